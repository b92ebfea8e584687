"""Rows that were read as straight tubes, or as round ones, though the list names another shape."""

import re
from collections.abc import Iterable
from functools import lru_cache

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.strict.descriptions import (
    described_shape,
    is_spelled_out,
    said_of_product,
    texts,
)
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.notation.vocabulary import LONGEST_TEXT, meanings, said_in, words
from semifluid.instances.numerals import is_zero
from semifluid.model.support.numbers import quote

_BARE = re.compile(r"[\d.][\d.,/ \"-]*(?:mm)? ?[x\u00d7*\u0445] ?\.?\d.*", re.IGNORECASE)
_SHAPES = frozenset({"flat", "square", "rectangular", "round"})
_SHORT_NAMES = ("shs", "rhs", "chs", "box section")
_LIKE_A_SIDE = re.compile(r"(?:\d+[05]|[1-9])(?![\d.,])")
_LIKE_A_FLAT = re.compile(r"\d+[05] ?[x*\u00d7\u0445] ?(?:[3-9]|\d\d)", re.IGNORECASE)
_ROUND_SIGN = re.compile(r"[ø⌀∅φф]|chs|od", re.IGNORECASE)
_SHAPE_CODE = re.compile(r"[A-Za-z]?\d{1,3}[A-Za-z]?")
_DIGITS = re.compile(r"\d+")


def other_shape_beside_diameter(reading: ListReading) -> Findings:
    diameter = reading.mapping.first("diameter")
    for row in reading.rows if diameter else ():
        shape = described_shape(row.line, reading.mapping.describing)
        if diameter and len(row.sides) == 1 and shape in _SHAPES - {"round"}:
            fix = "write its section there, as in SHS 50x3 or RHS 60x40x3"
            yield row.place, f"a {shape} tube was read as round, as {diameter.title} has one size: {fix}"


def _shape_in_row(cell: str, descriptions: Iterable[str], shapes: Iterable[str], marked: str) -> str:
    """Return what speaks against a round tube in a row. ``marked`` is another row's section with an Ø."""
    others = [text for text in descriptions if _is_boxy(text, cell)]
    others += filter(_is_not_round, shapes)
    if others:
        return others[0]
    return marked if _LIKE_A_FLAT.fullmatch(cell) else ""


def other_shape_nearby(reading: ListReading) -> Findings:
    """A bare 50x3 that was read as round, though a title, another row or a remark names a shape."""
    mapping, column = reading.mapping, reading.mapping.first("section")
    if column is None or column.shape == "round" or mapping.all("diameter"):
        return
    yield from _round_despite_hints(reading, column)


def _round_despite_hints(reading: ListReading, column: ListColumn) -> Findings:
    mapping = reading.mapping
    items = {row.place: row for row in reading.rows}
    describing = [each for each in mapping.describing if each.index != column.index]
    of_shapes = list(filter(_holds_shapes, mapping.unused))
    heading, above = _hint(cell for line in reading.sheet.above for cell in line.cells), ""
    marked = next(filter(_ROUND_SIGN.match, (str(row.line.at(column.index)) for row in reading.rows)), "")
    for line in reading.sheet.rows:
        row = items.get(line.place)
        if row is None:
            if any(map(_named_shapes, _texts(line.cells))):
                heading = _hint(line.cells)
            above = ""
            continue
        own, shape = texts(row.line, describing), described_shape(row.line, describing)
        if own:
            above = ", ".join(own) if shape not in ("", "round") else ""
        cell = str(row.line.at(column.index))
        if shape or len(row.sides) != 1 or not _BARE.fullmatch(cell):
            continue
        hint = above or _shape_in_row(cell, own, texts(line, of_shapes), marked)
        hint = hint or _hint(texts(line, mapping.unused)) or heading
        if hint:
            fix = "write Ø before a round tube, SHS before a square one, or FL before a flat bar"
            yield (
                row.place,
                f"{quote(cell)} was read as a round tube, though the list says {quote(hint)}: {fix}",
            )


def open_profiles(reading: ListReading) -> Findings:
    """An angle, a channel or a plate, unless its size says that it is a tube, as SHS 50x3 does."""
    mapping = reading.mapping
    column = mapping.first("section") or mapping.first("diameter")
    describing = [*mapping.describing, *(each for each in mapping.unused if "other" not in each.says)]
    for row in reading.rows:
        if row.sides and described_shape(row.line, describing) == "open_profile":
            cell = str(row.line.at(column.index) or "") if column else ""
            if not said_of_product(cell) & {*_SHAPES, "diameter", "hss", "thing"}:
                size = quote(cell) if cell else "this row"
                yield (
                    row.place,
                    f"{size} is described as an angle, a channel or a plate, but was read as a tube",
                )


def bent_by_code(reading: ListReading) -> Findings:
    """The shape codes of a bending schedule, in which 00 is a straight bar."""
    for column in (each for each in reading.mapping.unused if "shape" in each.says):
        cells = dict.fromkeys(str(row.line.at(column.index)) for row in reading.rows)
        if codes := [cell for cell in cells if _SHAPE_CODE.fullmatch(cell) and not is_zero(cell)]:
            bent = f"{column.title} says that some bars are bent, to the shapes {', '.join(codes[:20])}"
            yield "", f"{bent}, and they were read as straight: delete them, or skip them in a mapping"


def not_straight(reading: ListReading) -> Findings:
    """A name such as "Soft coil", or a name or a remark such as "Stirrup"."""
    for row in reading.rows:
        if row.name and "coil" in said_of_product(row.name):
            yield row.place, f"{quote(row.name)} may be coiled, and was read as straight tubes"
        for text in (row.name or "", *texts(row.line, reading.mapping.unused)):
            if "bent" in said_of_product(text):
                yield row.place, f"{quote(text)} may be bent, and was read as straight"


def _holds_shapes(column: ListColumn) -> bool:
    """Say whether a column names shapes, whatever its header. "Square" alone may be how ends are cut."""
    if "other" in column.says and "kind" not in column.says:
        return False
    cells = (cell for cell in _texts(column.cells) if len(cell) > 2)
    return any(meanings(cell) & (_SHAPES - {"square"}) for cell in cells)


def _is_not_round(text: str) -> bool:
    """Say whether a cell among shapes names another shape, or no tube at all."""
    says = said_in(text)
    return "round" not in says and (bool(says & _SHAPES) or not says & {"thing", "material"})


def _is_boxy(text: str, cell: str) -> bool:
    """Say whether a description is such as "Steel box", beside a size that square tubes have."""
    says = said_in(text)
    return "boxy" in says and "of" not in says and _LIKE_A_SIDE.match(cell) is not None


def _texts(cells: Iterable[object]) -> list[str]:
    return [cell[:LONGEST_TEXT] for cell in cells if type(cell) is str]


def _hint(cells: Iterable[object]) -> str:
    """Return a text that names a shape, unless any of them names round tubes."""
    named = {text: shapes for text in _texts(cells) if (shapes := _named_shapes(_DIGITS.sub("0", text)))}
    return "" if any("round" in shapes for shapes in named.values()) else next(iter(named), "")


@lru_cache(maxsize=4096)
def _named_shapes(text: str) -> frozenset[str]:
    """Return the shapes that a free text gives to tubes, and not to a place or a cut.

    >>> [sorted(_named_shapes(text)) for text in ("Square tubes", "SHS S355", "12 Market Square")]
    [['square'], ['square'], []]
    """
    found = words(text)
    shapes: set[str] = set()
    for at, word in enumerate(found):
        beside = {meaning for each in found[max(at - 1, 0) : at + 2] for meaning in each.meanings}
        tubular = beside & {"thing", "piece", "section"} or "hollow" in text.casefold()
        if word.text.endswith(_SHORT_NAMES) or (tubular and is_spelled_out(found, at)):
            shapes |= word.meanings & _SHAPES
    return frozenset(shapes)
