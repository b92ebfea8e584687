"""Units of length, volume and weight."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from semifluid.model import InputError
from semifluid.model.support.numbers import quote


@dataclass(frozen=True)
class Unit:
    """A unit of length (``power`` 1), volume (3) or weight (0). ``size`` is in mm, cubic mm or kg."""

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

KG = Unit("kg", Fraction(1), 0)
_WEIGHTS = {
    name: unit
    for unit, names in {
        KG: "kg kgs kilogram kilograms",
        Unit("g", Fraction(1, 1000), 0): "g gram grams",
        Unit("t", Fraction(1000), 0): "t tonne tonnes mt",
        Unit("lb", Fraction("0.45359237"), 0): "lb lbs pound pounds",
    }.items()
    for name in names.split()
}


def find_weight_unit(text: str) -> Unit | None:
    """Return the unit of weight that is spelled so, if any."""
    return _WEIGHTS.get(text.strip(" .").casefold())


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
