"""What the words of a row say about its numbers: "Flat bar" beside 100x10, or "Sch 40" beside a 2."""

import re
from collections.abc import Sequence
from functools import lru_cache

from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.tables.sheet import SheetLine
from semifluid.instances.notation.vocabulary import LONGEST_TEXT, Word, meanings, said_in, words

_SHAPES = ("flat", "square", "rectangular", "round", "open_profile")
_DIGITS = re.compile(r"\d+")


def switch_state(cell: object) -> bool | None:
    """Return whether a cell says yes, or None if it says neither yes nor no."""
    own = meanings(str(cell))
    return True if own & {"yes", "switch"} else False if own & {"no", "stop"} else None


def texts(line: SheetLine, columns: Sequence[ListColumn]) -> list[str]:
    return [cell[:LONGEST_TEXT] for column in columns if type(cell := line.at(column.index)) is str]


@lru_cache(maxsize=4096)
def said_of_product(text: str) -> set[str]:
    """Return the meanings of a description's words. Its numbers are dropped, as they differ in every row."""
    return said_in(_DIGITS.sub("0", text))


def described_shape(line: SheetLine, columns: Sequence[ListColumn]) -> str:
    """Return the one shape that a row's descriptions name, or nothing."""
    shapes = {shape for text in texts(line, columns) for shape in shapes_in(_DIGITS.sub("0", text))}
    if not shapes and any(text.strip().casefold() == "hss" for text in texts(line, columns)):
        return "hss"
    return shapes.pop() if len(shapes) == 1 else ""


@lru_cache(maxsize=4096)
def shapes_in(text: str) -> frozenset[str]:
    """Return the shapes in a text. That of "Flat roof purlin" is the roof's, and does not count.

    >>> [sorted(shapes_in(text)) for text in ("Flat bar", "Tubo cuadrado negro", "Flat roof purlin")]
    [['flat'], ['square'], []]
    """
    found = words(text)
    shapes: set[str] = set()
    for at, word in enumerate(found):
        own = word.meanings.intersection(_SHAPES)
        if not own or not is_spelled_out(found, at):
            continue
        after_thing = at > 0 and "thing" in found[at - 1].meanings
        if own & {"flat", "open_profile"}:  # A "pipe, flat" or a "tube angle" is a tube all the same.
            named = not any(map(_is_name_of_its_own, found[:at])) and not after_thing
            shapes |= own if named and _ends_a_name(found[at + 1 :]) else set()
        elif after_thing or _ends_a_name(found[at + 1 :]):
            shapes |= own
    return frozenset(shapes)


def is_spelled_out(found: Sequence[Word], at: int) -> bool:
    """Say whether a word for a shape can be trusted. Two letters can where alone, or as in "Sq tube"."""
    text, rest = found[at].text, found[at + 1 : at + 2]
    if len(text) != 2 or not text.isascii():
        return len(text) > 2 or not text.isascii()
    return len(found) == 1 or any(word.meanings & {"thing", "piece", "section"} for word in rest)


def _is_name_of_its_own(word: Word) -> bool:
    return len(word.text) > 2 and not word.meanings & {"neutral", "other", "material"}


def _ends_a_name(rest: Sequence[Word]) -> bool:
    """Say whether what follows a shape is nothing, a word such as "bar", a material, a size or a grade."""
    return (
        not rest or not _is_name_of_its_own(rest[0]) or bool(rest[0].meanings & {"thing", "piece", "section"})
    )
