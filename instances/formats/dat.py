"""The paper's .dat format: D W H n, then length, volume and unit value for each item.

A volume is a share of the container's, and a unit value is per such share.
"""

import re
from collections.abc import Iterator
from itertools import islice

from semifluid.instances.decoding import check_lines, located, warn
from semifluid.instances.numerals import NumberReader, split_unit
from semifluid.model import Container, InputError, Instance, Item
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.numbers import fraction_text, quote
from semifluid.model.support.text import counted, printable

VERSION = 1

_HEAD = ("the container's depth", "the container's width", "the container's height", "the number of items")
_FIELDS = ("length", "volume", "unit_value")
_WORD = re.compile(r"(?:[^\s;]++|(?<=\d)[\u00a0\u202f](?=\d{3}(?!\d)))++")
_NUMERIC = re.compile(r"\"?[+-]?(?:[.,]?\d|(?:nan|inf|infinity)$)", re.IGNORECASE)

_Line = tuple[int, list[str]]


def parse_dat(text: str, name: str, mark: str | None = None) -> Instance:
    """Return the instance in a .dat file's text."""
    version = re.match(r"# semifluid-dat, version (\d{1,9})", text)
    if version and int(version[1]) != VERSION:
        raise InputError(f"the format's version is {version[1]}, and this release reads version {VERSION}")
    check_lines(text)
    lines, notes = _data_lines(text)
    words = [(number, split_unit(word), word) for number, line in lines for word in line]
    tokens = [(number, word if unit else plain) for number, (plain, unit), word in words]
    if len(tokens) < len(_HEAD):
        raise InputError(f"the file is cut off or is no .dat file: {_HEAD[len(tokens)]} is missing")
    cells = [cell for _, cell in tokens]
    reader = NumberReader(cells[:3] + cells[4:], cells[3:4], mark)
    head = []
    for (number, cell), what in zip(tokens, _HEAD, strict=False):
        with located(f"line {number}"):
            head.append(reader.read(cell, what))
    with located(f"line {tokens[0][0]}"):
        box = Container(*head[:3])
    if head[3].denominator != 1 or not 0 <= head[3] <= MAX_ITEMS:
        rule = f"must be a whole number from 0 to the limit of {MAX_ITEMS}"
        raise InputError(f"{_HEAD[3]} {rule}, not {quote(cells[3])}", places=[f"line {tokens[3][0]}"])
    width = _row_width(lines, tokens[3][0], int(head[3]), len(tokens) - 4)
    items, volume = [], box.volume
    for start in range(4, len(tokens), width):
        with located(f"line {tokens[start][0]}"):
            length, share, value = (reader.read(cells[start + at], what) for at, what in enumerate(_FIELDS))
            items.append(Item(length, share * volume, value / volume))
    return Instance(box, items, name, notes=[*notes, *reader.notes()])


def dat_text(instance: Instance) -> str:
    """Return an instance as a .dat file. Names become comments, and counts are lost."""
    if not instance.is_plain:
        rules = instance.rules_text
        others = f" or other rules ({rules})" if rules else ""
        raise InputError(f".dat holds no constraints{others}: write .json instead")
    box = instance.container
    lines = [
        f"# semifluid-dat, version {VERSION}: D W H, n, then length, share of the volume, value per share",
        " ".join(map(fraction_text, (box.depth, box.width, box.height))),
        str(len(instance.items)),
    ]
    for item in instance.items:
        numbers = (item.length, item.volume / box.volume, item.unit_value * box.volume)
        comment = f"  # {printable(item.name)}" if item.name else ""
        lines.append(" ".join(map(fraction_text, numbers)) + comment)
    return "\n".join(lines) + "\n"


def starts_like_dat(text: str) -> bool:
    """Say whether the first line with content starts with numbers between spaces."""
    _, words = next(_lines(text[:100_000]), (0, ["none"]))
    return all(_NUMERIC.match(word) and word.count(",") < 2 for word in words)


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(re.finditer(r"([^\n#]*)[^\n]*\n?", text), 1):
        if line[1] and (
            words := [word[0].strip('"') for word in islice(_WORD.finditer(line[1]), 4 * MAX_ITEMS)]
        ):
            yield number, words


def _data_lines(text: str) -> tuple[list[_Line], list[str]]:
    """Return the lines with numbers, and notes on a title, a line of column names or a total."""
    lines: list[_Line] = []
    skipped, total = [], 0
    for number, words in _lines(text):
        total += len(words)
        if total > 4 * MAX_ITEMS - 1:
            raise InputError(
                f"more numbers than the limit of {MAX_ITEMS} items needs", places=[f"line {number}"]
            )
        numeric = [_NUMERIC.match(word) is not None for word in words]
        title = not lines and not numeric[0] and not (len(words) in (3, 4) and all(numeric[1:]))
        if title or (len(words) > 1 and not any(numeric)) or re.match(r"(?i)(totals?|sum):?$", words[0]):
            skipped.append(number)
        else:
            lines.append((number, words))
    return lines, [f"line {number} holds no item and was left out" for number in skipped[:10]]


def _row_width(lines: list[_Line], head_end: int, count: int, found: int) -> int:
    """Return the words per item: three, or more where every item has a line with the same extra columns."""
    if found == 3 * count:
        return 3
    rows = [(number, len(words)) for number, words in lines if number > head_end]
    if len(rows) == count > 1 and found > 3 * count and all(size * count == found for _, size in rows):
        warn(f"only the first three of the {found // count} columns were read: length, volume and unit value")
        return found // count
    odd = next((row for row in rows if row[1] != 3), None)
    if odd is not None and odd is not rows[-1]:
        raise InputError(
            f"{counted(odd[1], 'number')}, where an item has {', '.join(_FIELDS)}", places=[f"line {odd[0]}"]
        )
    cause = "the file is cut off" if found < 3 * count else "the file goes on"
    raise InputError(
        f"{cause}: {count} items need {3 * count} numbers, but there are {found}",
        places=[f"line {lines[-1][0]}"],
    )
