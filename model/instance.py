"""The problem's data, on exact numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice

from .support.errors import InputError
from .support.numbers import Number, decimal_text, exact, quote

MAX_ITEMS = 100_000
"""The most items in an instance."""

MAX_MAGNITUDE = 10**30
"""Data other than zero lie between this and its inverse, so that their products fit in a float."""


@dataclass(frozen=True, init=False)
class Container:
    """A box. Pieces lie along its depth and fill its width.

    Args:
        depth: The size along which items lie. Any number or text such as "3/7" is read exactly.
        width: The size that every piece fills.
        height: The size up to the ceiling.

    Raises:
        InputError: A size is not a number from 1e-30 to 1e30.
    """

    depth: Fraction
    width: Fraction
    height: Fraction

    def __init__(self, depth: Number, width: Number, height: Number) -> None:
        for name, size in (("depth", depth), ("width", width), ("height", height)):
            object.__setattr__(self, name, _datum(size, f"the container's {name}", allow_zero=False))

    @property
    def volume(self) -> Fraction:
        return self.depth * self.width * self.height


@dataclass(frozen=True, init=False)
class Item:
    """A semifluid of one length.

    Args:
        length: Its size along the container's depth. Any number or text such as "3/7" is read exactly.
        volume: How much there is of it.
        unit_value: The value of a unit of volume.
        name: A name for summaries and pictures.
        count: The number of tubes that make up the volume, if known.

    Raises:
        InputError: A number is negative, not finite, or outside 1e-30 to 1e30.
    """

    length: Fraction
    volume: Fraction
    unit_value: Fraction
    name: str | None
    count: int | None

    def __init__(
        self,
        length: Number,
        volume: Number,
        unit_value: Number = 1,
        name: str | None = None,
        count: Number | None = None,
    ) -> None:
        object.__setattr__(self, "length", _datum(length, "length", allow_zero=False))
        object.__setattr__(self, "volume", _datum(volume, "volume", allow_zero=True))
        object.__setattr__(self, "unit_value", _datum(unit_value, "unit_value", allow_zero=True))
        object.__setattr__(self, "name", None if name is None else str(name))
        object.__setattr__(self, "count", None if count is None else _count(count))

    @property
    def value(self) -> Fraction:
        """The value of the whole item: the paper's w_i."""
        return self.volume * self.unit_value


@dataclass(frozen=True, init=False)
class Instance:
    """A container and the items offered for it.

    Args:
        container: The container.
        items: The items. A piece names one by its index.
        name: A name for results.
        unit: The unit of length, where it is known.
        notes: Lines that say how a file was read.

    Raises:
        InputError: An argument has the wrong type, or there are over 100,000 items.

    >>> instance = Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2, name="short")])
    >>> instance.heights
    (Fraction(6, 1), Fraction(6, 1))
    """

    container: Container
    items: tuple[Item, ...]
    name: str
    unit: str | None = field(compare=False, repr=False)
    notes: tuple[str, ...] = field(compare=False, repr=False)

    def __init__(
        self,
        container: Container,
        items: Iterable[Item],
        name: str = "instance",
        unit: str | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if not isinstance(container, Container):
            raise InputError(f"the container must be a Container, not {type(container).__name__}")
        object.__setattr__(self, "container", container)
        object.__setattr__(self, "items", tuple(islice(items, MAX_ITEMS + 1)))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "unit", unit)
        object.__setattr__(self, "notes", tuple(notes))
        if len(self.items) > MAX_ITEMS:
            raise InputError(f"{name}: more items than the limit of {MAX_ITEMS}")
        for index, item in enumerate(self.items):
            if not isinstance(item, Item):
                raise InputError(f"item {index} must be an Item, not {type(item).__name__}")

    @cached_property
    def heights(self) -> tuple[Fraction, ...]:
        """The height of each item as one piece: h_i = v_i / (W l_i)."""
        return tuple(item.volume / (self.container.width * item.length) for item in self.items)

    @property
    def container_text(self) -> str:
        """The container's sizes for people, with their unit where it is known."""
        box = self.container
        sizes = " x ".join(map(decimal_text, (box.depth, box.width, box.height)))
        return f"{sizes} {self.unit}" if self.unit else sizes

    def label(self, index: int) -> str:
        """Return an item's name, or its index where it has none.

        Args:
            index: The item's index.
        """
        return self.items[index].name or str(index)


def _count(number: Number) -> int:
    value = _datum(number, "count", allow_zero=True)
    if value.denominator != 1:
        raise InputError(f"count must be a whole number, not {quote(float(value))}")
    return value.numerator


def _datum(number: Number, what: str, allow_zero: bool) -> Fraction:
    value = exact(number, what)
    if value == 0 and allow_zero:
        return value
    if value <= 0:
        shown = "zero" if value == 0 else "negative"
        raise InputError(f"{what} must be {'zero or more' if allow_zero else 'positive'}, but is {shown}")
    if value > MAX_MAGNITUDE or value * MAX_MAGNITUDE < 1:
        raise InputError(f"{what} is outside the limits of 1e-30 to 1e30")
    return value
