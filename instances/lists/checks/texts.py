"""Names and remarks that contradict the numbers of their rows, as where a diameter is only nominal."""

import re
from collections.abc import Iterator
from functools import lru_cache

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.sizes import SizeReader, looks_like_section
from semifluid.instances.lists.strict.descriptions import said_of_product, texts
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.lists.tables.sheet import SheetLine
from semifluid.instances.notation.vocabulary import folded, meanings, words
from semifluid.instances.numerals import NumberReader
from semifluid.instances.units import INCH
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import decimal_text, quote

_SCALES = (1, 10, 25.4)
"""The sizes in a name may be in mm, cm or inches."""
_PACK = re.compile(r"\b(\w{1,9}) of ([1-9]\d{0,4})\b")
_N_PACK = re.compile(r"\b([1-9]\d{0,3})[ -]?(pack|pk)\b", re.IGNORECASE)
_PER_PACK = re.compile(r"\b([1-9]\d{0,4}) ?(?:[^\W\d]{1,6}\.? ?)?(?:/|\b(?:per|pro|je|par|por)\b) ?(\w{1,9})")

_DN = frozenset((15, 20, 25, 32, 40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 450, 500, 600))
_ONLY_DN = 65
"""The one of those that hardly any tube measures outside."""

_INCHES = (0.125, 0.25, 0.375, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10, 12)
_NPS = frozenset(round(25.4 * inches, 3) for inches in _INCHES)
"""In mm. From 14 inches on, the nominal size is the outer diameter."""

_PLASTIC = re.compile(r"(?<![a-z])(?:(?:hd|md|ld)?pe(?:hd|ad|x)?|u?pvc|ppr?|sdr)(?![a-z])")
"""Plastic pipes in mm are named by their outer diameter."""


def name_states_another_section(reading: ListReading) -> Findings:
    """Such as "RHS 100x50" beside a diameter of 50."""
    mapping = reading.mapping
    name, section, unit = mapping.first("name"), mapping.first("section"), mapping.unit
    if unit is None or name is None or (section and section.index == name.index):
        return
    for row, item in reading.pairs():
        if item.cell and item.count and (named := _named_section(item.name or "")):
            own = sorted(float(side * unit.size) for side in item.cell)
            errors = [
                max(abs(a * scale / b - 1) for a, b in zip(named, own, strict=True)) for scale in _SCALES
            ]
            if min(errors) >= 0.1:
                sides = " x ".join(map(decimal_text, item.section or item.cell[:1]))
                yield row.place, f"{quote(item.name)} names another section than the {sides} that was read"


def packs(reading: ListReading) -> Findings:
    """A "Pack of 10" that does not divide the count, or "bundles of 61" beside a smaller count."""
    mapping, count = reading.mapping, reading.mapping.first("count")
    may_count_packs = count and not (count.is_settled or count.unit or count.says & {"piece", "total"})
    remarks = [*mapping.all("name"), *mapping.unused] if may_count_packs else []
    for row, item in reading.pairs():
        pack = _PACK.search(item.name or "")
        if item.count and pack and "bundle" in meanings(pack[1]) and item.count % int(pack[2]):
            yield row.place, f"{quote(item.name)} names a pack, but its count was read as single tubes"
        for text in texts(row.line, remarks):
            if count and item.count and item.count < _pack_size(text):
                yield row.place, f"{quote(text)} names a pack, but {count.title} was read as single tubes"


def volume_of_material(reading: ListReading) -> Findings:
    """A volume that is far from what the section in a description takes, as that of the steel is."""
    mapping, volume = reading.mapping, reading.mapping.first("volume")
    if volume is None or volume.is_settled or mapping.has_sections or mapping.unit is None:
        return
    for row, item in reading.pairs():
        for text in texts(row.line, mapping.describing):
            if item.count and item.volume and (named := _named_section(text)):
                area = float(item.volume / (item.length * item.count) * mapping.unit.size**2)
                if not any(0.7 < area / (named[0] * named[1] * scale**2) < 2 for scale in (1, 25.4)):
                    options = f"{column_text('section')} and {column_text('volume', '')}"
                    fix = f"if it is the material's, give {options}"
                    yield (
                        row.place,
                        f"{volume.title} was read, but is not the room that {quote(text)} takes: {fix}",
                    )


@lru_cache(maxsize=4096)
def _pack_size(text: str) -> int:
    """Return the tubes in a pack by "bundles of 61" or "61 pcs/bundle", or else 0."""
    pairs = [*_PACK.findall(text), *(pair[::-1] for pair in _PER_PACK.findall(text) + _N_PACK.findall(text))]
    return next((int(size) for pack, size in pairs if meanings(pack) & {"bundle", "bundles"}), 0)


@lru_cache(maxsize=4096)
def _named_section(name: str) -> list[float] | None:
    """Return the two sides that a name states beyond doubt, the lesser first."""
    if not looks_like_section(name):
        return None
    try:
        section = SizeReader(NumberReader([]), INCH).section(name, "section", None, round_tubes=False)
    except InputError:
        return None
    sides = [float(side.number) for side in section.sides]
    return None if section.doubt or not all(sides) else sorted([sides[0], sides[-1]])


def goes_by_bore(reading: ListReading) -> Findings:
    """A product such as a hose, whose trade states the inner diameter."""
    for column, line, size in _diameters(reading):
        if not re.search(r"(?i)o\.?d\b|\bo\.?d", str(line.at(column.index))):
            for text in texts(line, reading.mapping.describing):
                if _is_bore(text, size):
                    doubt = f"was read as the outer diameter, though {quote(text)} often goes by the inner"
                    yield line.place, f"{column.title} {doubt}: {_outer_fix()}"


def nominal_diameters(reading: ListReading) -> Findings:
    """Diameters of a nominal series, if a schedule, a name or a 65 among them shows that they are nominal."""
    schedules = [each for each in reading.mapping.unused if _names_schedule(each.header)]
    sizes, shown = set(), False
    for column, line, size in _diameters(reading):
        if re.match(r"(?i)[ø⌀∅φф]|od|chs|hss|dn", str(line.at(column.index))):
            continue
        sizes.add(size)
        own = texts(line, reading.mapping.describing)
        if (size not in _DN and size not in _NPS) or (
            size in _DN and any(_PLASTIC.search(folded(text)) for text in own)
        ):
            continue
        signs = [text for text in own if _names_schedule(text) or size in _nominal_sizes(text)]
        signs += [each.header for each in schedules if _is_schedule(line.at(each.index))]
        if signs:
            shown = True
            doubt = f"{column.title} looks nominal beside {quote(signs[0])}, and tubes are thicker than that"
            yield line.place, f"{doubt}: {_outer_fix()}"
    if not shown and len(sizes) > 2 and _ONLY_DN in sizes and sizes <= _DN:
        yield "", f"{column.title} holds only nominal sizes, and tubes are thicker than those: {_outer_fix()}"


def _diameters(reading: ListReading) -> Iterator[tuple[ListColumn, SheetLine, float]]:
    """Yield each round tube's diameter in mm, unless the header or the user says that it is the outer one."""
    column, unit = reading.mapping.first("diameter") or reading.mapping.first("section"), reading.mapping.unit
    if column and unit and not column.is_settled and "outer" not in column.says:
        for row, item in reading.pairs():
            if item.diameter:
                yield column, row.line, round(float(item.diameter) * float(unit.size), 3)


def _is_bore(text: str, size: float) -> bool:
    """Say whether a description is of such a product, or calls this size the inner one."""
    inner = re.search(r"(?i)\bi[./]?d\.? ?(\d+)", text)
    if inner and abs(int(inner[1]) - size) < 1:
        return True
    return "by_bore" in said_of_product(text)


def _names_schedule(text: str) -> bool:
    return re.search(r"(?i)\bsch(?:ed|edule)?(?:\.? ?\d|\.?$)", text) is not None


def _is_schedule(cell: object) -> bool:
    """Say whether a cell is a pipe's schedule, and not a date or a week."""
    return re.fullmatch(r"(?:sch ?)?(?:5|\d\d?0)s?|std|xx?s", folded(str(cell))) is not None


@lru_cache(maxsize=4096)
def _nominal_sizes(text: str) -> frozenset[float]:
    """Return the sizes in mm that "DN200" or "2 NPS" calls nominal. Without a number it may be any."""
    found = words(text)
    beside = (
        other.text
        for at, word in enumerate(found)
        if "nominal" in word.meanings
        for other in found[max(at - 1, 0) : at + 3]
    )
    numbers = [int(text) for text in beside if text.isdecimal()]
    if not numbers and any("nominal" in word.meanings for word in found):
        return frozenset(_DN | _NPS)
    return frozenset((*numbers, *(round(25.4 * number, 3) for number in numbers)))


def _outer_fix() -> str:
    return f"add a column with the outer diameter, or give {column_text('diameter')} if this is it"
