"""Rows whose words say that their numbers are not the outer sizes of single, straight tubes."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import Rank
from semifluid.instances.lists.sizes import SizeReader, looks_like_section
from semifluid.instances.lists.strict.cells import ItemRow
from semifluid.instances.lists.strict.descriptions import (
    described_shape,
    is_spelled_out,
    said_of_product,
    texts,
)
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.notation.vocabulary import LONGEST_TEXT, folded, meanings, said_in, words
from semifluid.instances.numerals import NumberReader, is_zero
from semifluid.instances.units import INCH
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import decimal_text, quote

_BARE = re.compile(r"[\d.][\d.,/ \"-]*(?:mm)? ?[x\u00d7*\u0445] ?\.?\d[^a-zø]*(?:mm?|ga)?", re.IGNORECASE)
_LIKE_A_FLAT = re.compile(r"\d+0 ?[x*\u00d7\u0445] ?(?:8|\d\d)(?![\d.,])", re.IGNORECASE)
_SHAPES = frozenset({"flat", "square", "rectangular", "round"})
_MAY_BE_ROUND = ("", "round", "hss")
_SHAPE_CODE = re.compile(r"[A-Za-z]?\d{1,3}[A-Za-z]?")
_PACK = re.compile(r"\b(\w{1,9}) of ([1-9]\d{0,4})\b")
_PER_PACK = re.compile(
    r"\b([1-9]\d{0,4})(?: ?(?:[^\W\d]{1,6}\.? ?)?(?:/|per|pro|je|par|por) ?|[ -]?(?=pk|pack))(\w+)"
)
_JACKET = re.compile(r"(\d+(?:[.,]\d)?) ?/ ?(\d{2,4})\b")

_PIPES = (21.3, 26.9, 33.7, 42.4, 48.3, 60.3, 76.1, 88.9, 114.3, 139.7, 168.3, 219.1, 273, 323.9, 406.4)
"""The outer diameters of steel pipes in mm, which no square tube has."""
_DN = frozenset((15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600))
_ONLY_DN = 65
"""The one of those that hardly any tube measures outside."""
_INCHES = (0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12)
_NPS = frozenset(round(25.4 * inches, 3) for inches in _INCHES)
"""In mm. From 14 inches on, the nominal size is the outer diameter."""
_PLASTIC = re.compile(r"(?<![a-z])(?:(?:hd|md|ld)?pe(?:hd|ad|x)?|u?pvc|ppr?|sdr)(?![a-z])")
"""Plastic pipes in mm are named by their outer diameter."""
_SCHEDULE = re.compile(r"(?i)\bsch(?:ed|edule)?(?:\.? ?\d|\.?$)")


def not_straight(reading: ListReading) -> Findings:
    """A name such as "Soft coil", a remark such as "Stirrup", or a shape code other than 00."""
    mapping = reading.mapping
    coded = [each for each in (*mapping.unused, *mapping.descriptions) if "shape" in each.says]
    worded = [] if mapping.options.choices.get("name") == "" else [*mapping.all("name"), *mapping.unused]
    for row in reading.rows:
        codes = [str(row.line.at(column.index)) for column in coded]
        signs = [code for code in codes if _SHAPE_CODE.fullmatch(code) and not is_zero(code)]
        for text in texts(row.line, worded):
            said = said_of_product(text)
            if "bent" in said or "coil" in (said if text == row.name else meanings(text)):
                signs.append(text)
        if signs:
            fix = f"give the row its outer length and section, or {mapping.skip_advice(signs[0])}"
            if signs[0] not in codes:
                fix += f"; if it is straight, give {column_text('name', '')}"
            yield row.place, f"by {quote(signs[0])} these may be bent or coiled: {fix}"


def round_or_not(reading: ListReading) -> Findings:
    """A bare 100x5 is a round tube, unless the list names another shape or the plan depends on it."""
    mapping, column = reading.mapping, reading.mapping.first("section")
    if column is None or column.shape or mapping.all("diameter"):
        return
    rows = {row.place: row for row in reading.rows}
    heading, above = _other_shape(cell for line in reading.sheet.above for cell in line.cells), ""
    for line in reading.sheet.rows:
        row, cell = rows.get(line.place), str(line.at(column.index))
        if row is None:
            heading = _other_shape(line.cells, heading)
            above = ""
            continue
        own = [text for text in texts(line, mapping.describing) if text != cell]
        shape = described_shape(line, mapping.describing)
        if own:  # A row without a description may go on with that above it.
            above = own[0] if shape not in _MAY_BE_ROUND else ""
        if shape not in ("round", "hss") and len(row.sides) == 1 and _BARE.fullmatch(cell):
            hint = above or _other_shape(texts(line, mapping.unused), heading)
            if why := f"the list says {quote(hint)}" if hint else _why_shape_matters(reading, row, cell, own):
                fix = f"write Ø, SHS, FL or L before it, or give {column_text('diameter')} if all are round"
                yield row.place, f"{quote(cell)} may be round or not, and {why}: {fix}"


def _why_shape_matters(reading: ListReading, row: ItemRow, cell: str, own: list[str]) -> str:
    says = {meaning for text in own for meaning in said_of_product(text)}
    if "pipe" in says or float(row.sides[0].scaled) in _PIPES:
        return ""
    if reading.mapping.options.staggered:
        return "only round tubes can be staggered"
    is_tube = says & {"thing", "boxy"} and not any("bar" in folded(text) for text in own)
    if _LIKE_A_FLAT.match(cell) and not (is_tube or reading.mapping.wall):
        return "a flat bar takes less room"
    return ""


def _other_shape(cells: Iterable[object], default: str = "") -> str:
    """Return a text that names a shape, or nothing if any of them names round tubes."""
    named = {text: shapes for text in cells if type(text) is str and (shapes := _named_shapes(text))}
    return "" if any("round" in shapes for shapes in named.values()) else next(iter(named), default)


@lru_cache(maxsize=4096)
def _named_shapes(text: str) -> frozenset[str]:
    """Return the shapes that a free text gives to tubes, and not to a place or a cut.

    >>> [sorted(_named_shapes(text)) for text in ("Square tubes", "SHS S355", "12 Market Square")]
    [['square'], ['square'], []]
    """
    found = words(text[:LONGEST_TEXT])
    shapes = set(meanings(text) & {"open_profile", "rectangular"})
    for at, word in enumerate(found):
        beside = {meaning for each in found[max(at - 1, 0) : at + 2] for meaning in each.meanings}
        tubular = beside & {"thing", "piece", "section"} or "hollow" in text.casefold()
        if word.text.endswith(("shs", "rhs", "chs", "box section")) or (
            tubular and is_spelled_out(found, at)
        ):
            shapes |= word.meanings & _SHAPES
    return frozenset(shapes)


def not_the_outer_size(reading: ListReading) -> Findings:
    """A diameter that the row's words show to be nominal or inner, or not of the whole section."""
    mapping, unit = reading.mapping, reading.mapping.unit
    column = mapping.first("diameter") or mapping.first("section")
    if column is None or unit is None or column.rank == Rank.CHOSEN:
        return
    fix = f"write the outer size there, or give {column_text(column.role)} if this is it"
    sizes = set()
    for row, item in reading.pairs():
        cell = str(row.line.at(column.index))
        if item.diameter is None:
            continue
        size, own = round(float(item.diameter * unit.size), 3), texts(row.line, mapping.describing)
        signs = [text for text in own if text != cell and _names_larger_size(text, size)]
        if column.role == "diameter" and _is_other_shape(reading, row):
            signs += own
        if not (
            column.is_settled or "outer" in column.says or re.search(r"(?i)^[ø⌀∅φф]|o\.?d|chs|hss", cell)
        ):
            sizes.add(size)
            signs += _signs_of_nominal(reading, row, own, size)
        if signs:
            yield row.place, f"{column.title} may not be the outer size of {quote(signs[0])}: {fix}"
    if len(sizes) > 2 and _ONLY_DN in sizes and sizes <= _DN:
        yield "", f"{column.title} holds only nominal sizes: {fix}"


def _is_other_shape(reading: ListReading, row: ItemRow) -> bool:
    """Say whether a row's words name another shape than round. Only staggering tells a square from that."""
    shape = described_shape(row.line, reading.mapping.describing)
    return reading.mapping.options.staggered if shape == "square" else shape not in _MAY_BE_ROUND


def _signs_of_nominal(reading: ListReading, row: ItemRow, own: list[str], size: float) -> Iterator[str]:
    """Yield each text that shows a diameter in mm to be inner or nominal, such as "Hose" or "Sch 40"."""
    for text in own:
        if "by_bore" in said_of_product(text) or re.search(rf"(?i)\bi[./]?d\.? ?{round(size)}\b", text):
            yield text
    if size not in _NPS and (size not in _DN or any(_PLASTIC.search(folded(text)) for text in own)):
        return
    yield from (text for text in own if _SCHEDULE.search(text) or "nominal" in said_of_product(text))
    for column in reading.mapping.unused:
        cell = folded(str(row.line.at(column.index)))
        if _SCHEDULE.search(column.header) and re.fullmatch(r"(?:sch ?)?(?:5|\d\d?0)s?|std|xx?s", cell):
            yield f"{column.header} {cell}"


def _names_larger_size(text: str, size: float) -> bool:
    """Say whether a name is such as "RHS 100x50" or "Pre-insulated 50/125", beside a diameter of 50."""
    if (pair := _JACKET.search(text)) and abs(float(pair[1].replace(",", ".")) - size) < 1:
        return 1.1 * size < int(pair[2]) < 4 * size
    sides = _named_sides(text)
    return len(sides) == 2 and all(abs(max(sides) * scale / size - 1) >= 0.1 for scale in (1, 10, 25.4))


@lru_cache(maxsize=4096)
def _named_sides(name: str) -> list[float]:
    """Return the diameter or the two sides that a name states beyond doubt, in mm, cm or inches."""
    if not looks_like_section(name):
        return []
    try:
        section = SizeReader(NumberReader([]), INCH).section(name, "section", None, round_tubes=False)
    except InputError:
        return []
    return [float(side.number) for side in (section.sides[0], section.sides[-1])]


def volume_of_material(reading: ListReading) -> Findings:
    """A volume that is far from what the section in a description takes, as that of the steel is."""
    mapping, volume = reading.mapping, reading.mapping.first("volume")
    if volume is None or volume.is_settled or mapping.has_sections or mapping.unit is None:
        return
    for row, item in reading.pairs():
        for text in texts(row.line, mapping.describing):
            if item.count and item.volume and (sides := _named_sides(text)):
                area = float(item.volume / (item.length * item.count) * mapping.unit.size**2)
                if not any(0.7 < area / (sides[0] * sides[1] * scale**2) < 2 for scale in (1, 25.4)):
                    fix = f"give {column_text('section')} and {column_text('volume', '')}"
                    yield row.place, f"{volume.title} is not the room that {quote(text)} takes: {fix}"


def packs(reading: ListReading) -> Findings:
    """A "Pack of 10" as the name, or "bundles of 61" beside a smaller count."""
    mapping, count = reading.mapping, reading.mapping.first("count")
    if count is None or count.is_settled or count.unit or count.says & {"piece", "total"}:
        return
    columns = [*mapping.all("name"), *mapping.unused]
    for row, item in reading.pairs():
        for text in texts(row.line, columns):
            size, tubes = _pack_size(text), item.count or 0
            if size and (0 < tubes < size or (text == row.name and tubes % size)):
                fix = f"add a column of tubes per bundle, or give {column_text('count')} if it counts tubes"
                counted = f"{decimal_text(tubes)} under {count.title}"
                yield row.place, f"{quote(text)} names a pack, and the {counted} may be packs: {fix}"


@lru_cache(maxsize=4096)
def _pack_size(text: str) -> int:
    """Return the tubes in a pack by "bundles of 61", "set of 4" or "61 pcs/bundle", or else 0."""
    pairs = [*_PACK.findall(text), *(pair[::-1] for pair in _PER_PACK.findall(text))]
    return next((int(size) for pack, size in pairs if said_in(pack) & {"bundle", "bundles", "assembly"}), 0)
