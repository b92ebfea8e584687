"""Units: of length, volume and weight, and the things that a list counts in."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from semifluid.model import InputError
from semifluid.model.support.numbers import quote

LENGTH_UNITS = ("mm", "cm", "dm", "m", "in", "ft", "yd")


@dataclass(frozen=True)
class Unit:
    """``size`` is in mm, cubic mm or kg, or else it is how many of the ``kind`` are meant."""

    name: str
    size: Fraction
    kind: str = "length"

    def cubed(self) -> "Unit":
        return Unit(f"{self.name}3", self.size**3, "volume")

    def times(self, number: int) -> "Unit":
        return self if number == 1 else Unit(f"{number} {self.name}", self.size * number, self.kind)


class Measure(NamedTuple):
    """A number, with its unit if one is known. ``per`` is what its row says that it is per."""

    number: Fraction
    unit: Unit | None
    per: Unit | None = None

    @property
    def scaled(self) -> Fraction:
        """The number in mm, cubic mm or kg, or as it stands if it has no unit."""
        return self.number * self.unit.size if self.unit else self.number

    @property
    def slack(self) -> float:
        """How far off it may be by rounding: half of its last digit."""
        places = next((places for places in range(7) if 10**places % self.number.denominator == 0), 15)
        return 0.5 / 10**places


_ONE = Fraction(1)
_MILLIMETRES = ("1", "10", "100", "1000", "25.4", "304.8", "914.4")
_UNITS = {name: Unit(name, Fraction(size)) for name, size in zip(LENGTH_UNITS, _MILLIMETRES, strict=True)}
_UNITS |= {unit.cubed().name: unit.cubed() for unit in _UNITS.values()}
_UNITS |= {name: Unit(name, Fraction(size), "volume") for name, size in (("l", 10**6), ("ml", 1000))}
_UNITS |= {
    name: Unit(name, Fraction(size), "weight")
    for name, size in (("kg", 1), ("g", "0.001"), ("t", 1000), ("ton", 1000), ("lb", "0.45359237"))
}

MM, METRE, INCH, FOOT = (_UNITS[name] for name in ("mm", "m", "in", "ft"))
KG, TONNE, TON, POUND = (_UNITS[name] for name in ("kg", "t", "ton", "lb"))
IMPERIAL = (INCH, FOOT, _UNITS["yd"])

TUBE, BUNDLE, ROW = (Unit(kind, _ONE, kind) for kind in ("tube", "bundle", "row"))
PERCENT = Unit("%", Fraction(1, 100), "share")
QUANTITY = Unit("unit of the quantity", _ONE, "quantity")
"""What a unit price is per: a tube, or the metre or kilogram in which its row states the quantity."""
ANY_LENGTH = Unit("unit of length", _ONE, "any length")
ANY_VOLUME = Unit("unit of volume", _ONE, "any volume")
AS_CONTAINER = Unit("the container's unit", _ONE, "container")
"""The unit of a size, or cubed of a volume, in a list that states none."""

_UNITS |= dict.fromkeys(("piece", "thing", "each", "unit"), TUBE)
_UNITS |= dict.fromkeys(("bundle", "bundles", "assembly", "assemblies"), BUNDLE)
_UNITS |= {"row": ROW, "percent": PERCENT}

MEASURES = ("weight", "length", "volume")


def unit_among(own: Iterable[str], *kinds: str) -> Unit | None:
    """Return the unit among a word's meanings that is of the first possible kind."""
    units = [_UNITS[meaning] for meaning in sorted(own) if meaning in _UNITS]
    return next((unit for kind in kinds for unit in units if unit.kind == kind), None)


def find_unit(text: str, *kinds: str) -> Unit | None:
    """Return the unit that is spelled so, if any. The kinds settle a spelling such as "mt".

    >>> find_unit("Metres", "length").name, find_unit("м³", "volume").size
    ('m', Fraction(1000000000, 1))
    """
    if text in LENGTH_UNITS and kinds == ("length",):  # Our own files spell them so, and need no vocabulary.
        return _UNITS[text]
    from .notation.vocabulary import meanings

    return unit_among(meanings(text), *kinds)


def length_unit(text: object) -> Unit:
    """Return a unit of length, or say which ones there are."""
    unit = find_unit(text, "length") if isinstance(text, str) else None
    if unit is None:
        raise InputError(f"{quote(text)} is no unit of length: use {', '.join(LENGTH_UNITS)}")
    return unit


def cell_unit(cell: object) -> Unit | None:
    """Return the unit that a cell consists of, if any."""
    return find_unit(cell, *MEASURES, "tube", "bundle") if type(cell) is str else None


def cell_basis(text: str, usual: Unit | None = None) -> Unit | None:
    """Return what a text such as "m", "per 100 pcs", "EUR/m" or "100" says that a price is per."""
    pattern = r"(?:\D{0,4}/|per |pro |je )?\s*([1-9]\d{0,5})?(?:[.,]0{1,2})?\s*(\D.*)?"
    match = re.fullmatch(pattern, text[:100].casefold(), re.DOTALL)
    if match is None:
        return None
    unit = cell_unit(match[2]) if match[2] else usual or (TUBE if match[1] else None)
    return unit and unit.times(int(match[1] or 1))
