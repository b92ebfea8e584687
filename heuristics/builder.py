"""Holders, and a builder that places one piece at a time on exact numbers: the body of Algorithm 1."""

import copy
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Generic

from semifluid.model import InputError, Instance, Packing, Piece
from semifluid.model.packing import Packed
from semifluid.model.problem import Feature, lower
from semifluid.model.support.numbers import Number, exact


@dataclass(frozen=True, slots=True)
class Holder:
    """An empty space that reaches the ceiling.

    Attributes:
        x: The position of its near end, along the depth.
        z: The level of its floor.
        depth: Its extent along the depth: the longest item that fits.
        height: The room from its floor to the ceiling.
        number: 0 for the container. Piece k opens holder 2k + 1 beside it and 2k + 2 on top.
    """

    x: Fraction
    z: Fraction
    depth: Fraction
    height: Fraction
    number: int


class PackingBuilder(Generic[Packed]):
    """A packing under construction, which is feasible after every step. Items are given by index.

    It starts with the container as its one holder. An index that no item has is an ``InputError``.

    Attributes:
        instance: The instance being packed.

    >>> from semifluid.model import Container, Item
    >>> builder = PackingBuilder(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> _ = builder.place(0, builder.holders[0], height=3)
    >>> while holders := builder.holders_for(1):
    ...     _ = builder.place(1, holders[0])
    >>> builder.packing().value
    Fraction(36, 1)
    """

    def __init__(self, instance: Packed) -> None:
        if isinstance(instance, Instance):
            lower(instance).require({Feature.CONSTRAINTS}, "the packing builder", "use solve")
            if instance.without_gaps is not instance:
                raise InputError(
                    "the packing builder knows no clearance or headroom: give it instance.without_gaps"
                )
        box = instance.container
        self.instance = instance
        self._open = {0: Holder(Fraction(0), Fraction(0), box.depth, box.height, 0)}
        self._left = list(instance.heights)
        self._pieces: list[Piece] = []

    @property
    def holders(self) -> list[Holder]:
        """The open holders, oldest first."""
        return list(self._open.values())

    @property
    def unpacked(self) -> list[int]:
        """The items of which some volume is left."""
        return [item for item, height in enumerate(self._left) if height]

    def holder(self, number: int) -> Holder | None:
        """Return the holder with this ``number``, or None if it is closed or was never opened."""
        return self._open.get(number)

    def height_left(self, item: int) -> Fraction:
        """Return the height of what is left of an item, as one piece. It may exceed the container's."""
        return self._left[self._checked(item)]

    def volume_left(self, item: int) -> Fraction:
        """Return the volume that is left of an item."""
        return self.height_left(item) * self.instance.items[item].length * self.instance.container.width

    def holders_for(self, item: int) -> list[Holder]:
        """Return the open holders that are deep enough, oldest first, or none if the item is used up."""
        if not self.height_left(item):
            return []
        length = self.instance.items[item].length
        return [holder for holder in self._open.values() if holder.depth >= length]

    def moves(self) -> list[tuple[int, Holder]]:
        """Return every (item, holder) that ``place`` would accept, by item and then oldest holder first."""
        return [(item, holder) for item in self.unpacked for holder in self.holders_for(item)]

    def place(self, item: int, holder: Holder, height: Number | None = None) -> Piece:
        """Put a piece at a holder's near end, close the holder, and open one beside and one on top.

        The piece takes all that is left of the item, up to the ceiling, and at most ``height``.

        Raises:
            InputError: The item is unknown or used up, the holder is not open or too shallow, or ``height``
                is not a positive number. The builder is then unchanged.
        """
        left, length = self.height_left(item), self.instance.items[item].length
        if not isinstance(holder, Holder):
            raise InputError(f"cannot place item {item}: expected a Holder, not {type(holder).__name__}")
        if self._open.get(holder.number) != holder:
            raise InputError(f"cannot place item {item}: holder {holder.number} is not open")
        if not left:
            raise InputError(f"cannot place item {item}: none of it is left")
        beside = holder.depth - length
        if beside.numerator < 0:
            raise InputError(
                f"cannot place item {item}: it is {length} long, and the holder is {holder.depth} deep"
            )
        taken = min(left, holder.height)
        if height is not None:
            taken = min(taken, exact(height, f"the height of a piece of item {item}"))
            if taken <= 0:
                raise InputError(f"cannot place item {item}: the height must be positive, not {height}")

        number = 2 * len(self._pieces)
        del self._open[holder.number]
        if beside:
            self._open[number + 1] = Holder(holder.x + length, holder.z, beside, holder.height, number + 1)
        if above := holder.height - taken:
            self._open[number + 2] = Holder(holder.x, holder.z + taken, length, above, number + 2)
        self._left[item] = left - taken
        self._pieces.append(Piece(int(item), holder.x, holder.z, taken))
        return self._pieces[-1]

    def close(self, holder: Holder) -> None:
        """Leave a holder empty for good. Nothing happens if it is closed already."""
        self._open.pop(holder.number, None)

    def copy(self) -> "PackingBuilder[Packed]":
        """Return a builder that goes on from here independently."""
        other = copy.copy(self)
        other._open, other._left, other._pieces = self._open.copy(), self._left.copy(), self._pieces.copy()
        return other

    def packing(self) -> Packing[Packed]:
        """Return the pieces placed so far, as a packing that later moves do not change.

        Raises:
            InputError: There are more than 200,000 pieces.
        """
        return Packing(self.instance, self._pieces)

    def _checked(self, item: int) -> int:
        if not ((type(item) is int or isinstance(item, Integral)) and 0 <= item < len(self._left)):
            raise InputError(f"an item is given by its index, below {len(self._left)}, not by {item!r}")
        return item
