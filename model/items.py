"""An item, on exact numbers, and the rules that it may have on its share."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from .support.errors import InputError
from .support.numbers import Number, decimal_text, exact, limited, quote


class ShareRule(NamedTuple):
    """A field of ``Item`` that restricts the share packed. It is itself a share, from 0 to 1."""

    title: str
    unset: Fraction  # The value that restricts nothing.
    digest_word: str


SHARE_RULES = {"min_lot": ShareRule("least lot", unset=Fraction(0), digest_word="lot")}
"""By the field's name, which is also its key in JSON and its column in an item list.

Readers, writers, digests, summaries and shrinking follow this table.
"""


@dataclass(frozen=True, init=False)
class Item:
    """A semifluid of one length.

    Args:
        length: Its size along the container's depth. Any number or text such as "3/7" is read exactly.
        volume: How much there is of it.
        unit_value: The value of a unit of volume.
        name: A name for summaries and pictures.
        count: The number of tubes that make up the volume, if known.
        weight: The weight of the whole item, in kilograms. It limits nothing without a constraint.
        diameter: The outer diameter of a round tube. Only whole tubes need it.
        section: (width, height) of a rectangular tube, as it is to lie, in place of ``diameter``.
        min_lot: The least share of it that may be packed, if any is. 1 is all or nothing.

    Raises:
        InputError: A number is negative, not finite, or outside 1e-30 to 1e30, or ``min_lot`` is above 1.
    """

    length: Fraction
    volume: Fraction
    unit_value: Fraction
    name: str | None
    count: int | None
    weight: Fraction | None = field(repr=False)
    diameter: Fraction | None = field(repr=False)
    section: tuple[Fraction, Fraction] | None = field(repr=False)
    min_lot: Fraction = field(repr=False)

    def __init__(
        self,
        length: Number,
        volume: Number,
        unit_value: Number = 1,
        name: str | None = None,
        count: Number | None = None,
        weight: Number | None = None,
        diameter: Number | None = None,
        section: Iterable[Number] | None = None,
        min_lot: Number | None = None,
    ) -> None:
        object.__setattr__(self, "length", datum(length, "length", allow_zero=False))
        object.__setattr__(self, "volume", datum(volume, "volume", allow_zero=True))
        object.__setattr__(self, "unit_value", datum(unit_value, "unit_value", allow_zero=True))
        object.__setattr__(self, "name", None if name is None else str(name))
        object.__setattr__(self, "count", None if count is None else _count(count))
        if diameter is not None and section is not None:
            raise InputError("a tube has a diameter or a section, not both")
        vars(self).update(
            weight=None if weight is None else datum(weight, "weight", allow_zero=True),
            diameter=None if diameter is None else datum(diameter, "diameter", allow_zero=False),
            section=None if section is None else _section(section),
            min_lot=_share(min_lot, "min_lot"),
        )

    @property
    def cell(self) -> tuple[Fraction, Fraction] | None:
        """The width and height that one tube takes, if they are known."""
        return self.section if self.diameter is None else (self.diameter, self.diameter)

    @property
    def share_rules(self) -> dict[str, Fraction]:
        """The fields that restrict its share, such as a ``min_lot`` above 0."""
        rules = SHARE_RULES.items()
        return {name: share for name, rule in rules if (share := getattr(self, name)) != rule.unset}

    @cached_property
    def value(self) -> Fraction:
        """The value of the whole item: the paper's w_i."""
        return self.volume * self.unit_value


def _section(section: Iterable[Number]) -> tuple[Fraction, Fraction]:
    sizes = list(section) if isinstance(section, Iterable) and not isinstance(section, str) else []
    if len(sizes) != 2:
        raise InputError(f"section must be a width and a height, not {quote(section)}")
    return datum(sizes[0], "width", allow_zero=False), datum(sizes[1], "height", allow_zero=False)


def _share(number: Number | None, name: str) -> Fraction:
    if number is None:
        return SHARE_RULES[name].unset
    share = datum(number, name, allow_zero=True)
    if share > 1:
        raise InputError(f"{name} is a share of the item, from 0 to 1, but is {decimal_text(share)}")
    return share


def _count(number: Number) -> int:
    value = datum(number, "count", allow_zero=True)
    if value.denominator != 1:
        raise InputError(f"count must be a whole number, not {quote(float(value))}")
    return value.numerator


def datum(number: Number, what: str, allow_zero: bool) -> Fraction:
    """Return a size, an amount or a value exactly, or raise ``InputError``."""
    value = exact(number, what)
    if not value and allow_zero:
        return value
    if value.numerator <= 0:
        shown = "zero" if value == 0 else "negative"
        raise InputError(f"{what} must be {'zero or more' if allow_zero else 'positive'}, but is {shown}")
    return limited(value, what)
