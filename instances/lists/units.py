"""Units of length and volume, and containers by name or size."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from semifluid.model import Container, InputError
from semifluid.model.support.numbers import quote

from .spelling import NumberReader, split_unit


@dataclass(frozen=True)
class Unit:
    """A unit of length (``power`` 1) or of volume (``power`` 3). ``size`` is in mm or cubic mm."""

    name: str
    size: Fraction
    power: int = 1

    def cubed(self) -> "Unit":
        return Unit(f"{self.name}3", self.size**3, 3)


MM, METRE = Unit("mm", Fraction(1)), Unit("m", Fraction(1000))

_LENGTHS = {
    MM: "millimetre millimeter",
    Unit("cm", Fraction(10)): "centimetre centimeter",
    Unit("dm", Fraction(100)): "decimetre decimeter",
    METRE: "metre meter metro mtr",
    Unit("in", Fraction("25.4")): "inch inches \" '' \u201d",
    Unit("ft", Fraction("304.8")): "foot feet ' \u2019",
    Unit("yd", Fraction("914.4")): "yard",
}
_UNITS = {name: unit for unit, names in _LENGTHS.items() for name in (unit.name, *names.split())}
_UNITS |= {
    form.format(name): unit.cubed()
    for name, unit in _UNITS.items()
    for form in ("{}3", "{}^3", "cubic{}", "cu{}")
    if name.isalpha()
}
_UNITS |= dict.fromkeys(("l", "litre", "liter", "ltr"), Unit("l", Fraction(10**6), 3))
_UNITS |= {"ml": Unit("ml", Fraction(1000), 3), "cc": _UNITS["cm3"], "cbm": _UNITS["m3"]}

CONTAINERS = {"20ft": Container(5898, 2352, 2393), "40ft": Container(12032, 2352, 2393)}
"""The inside of standard dry containers, in mm."""


def find_unit(text: str) -> Unit | None:
    """Return the unit that is spelled so, if any.

    >>> find_unit("Metres").name, find_unit("m³").size
    ('m', Fraction(1000000000, 1))
    """
    key = re.sub(r"[\s.]", "", unicodedata.normalize("NFKC", text[:40]).casefold())
    return _UNITS.get(key) or (_UNITS.get(key.removesuffix("s")) if len(key) > 3 else None)


def length_unit(text: object) -> Unit:
    """Return a unit of length, or say which ones there are."""
    unit = find_unit(text) if isinstance(text, str) else None
    if unit is None or unit.power != 1:
        raise InputError(
            f"{quote(text)} is no unit of length: use {', '.join(unit.name for unit in _LENGTHS)}"
        )
    return unit


def parse_container(given: object, mark: str | None = None) -> tuple[Container, Unit | None]:
    """Return a container from a name, DxWxH or three sizes, with the unit of its sizes if that is stated.

    >>> box, unit = parse_container("12 x 2,35 x 2,4 m")
    >>> box.width, unit.name
    (Fraction(47, 20), 'm')
    """
    if isinstance(given, Container):
        return given, None
    parts = given
    if isinstance(given, str):
        name = re.sub(r"[\s-]", "", given.lower()).replace("'", "ft")
        if name in CONTAINERS:
            return CONTAINERS[name], MM
        parts = [part.strip() for part in re.split("[xX\u00d7*]", given)]
    if not isinstance(parts, list | tuple) or len(parts) != 3:
        raise InputError(f"the container must be {', '.join(CONTAINERS)} or DxWxH, not {quote(given)}")
    cells, suffixes = zip(*map(split_unit, parts), strict=True)
    if any(suffixes) and not (all(suffixes) or suffixes[:2] == ("", "")):
        raise InputError("give the container's unit once at the end, or after each of its three sizes")
    numbers = NumberReader(cells, mark=None if any("." in str(cell) for cell in cells) else mark)
    names = ("depth", "width", "height")
    sizes = [numbers.read(cell, f"the container's {name}") for cell, name in zip(cells, names, strict=True)]
    if not any(suffixes):
        return Container(*sizes), None
    units = [length_unit(suffix or suffixes[-1]) for suffix in suffixes]
    return Container(
        *(size * unit.size / units[0].size for size, unit in zip(sizes, units, strict=True))
    ), units[0]
