"""Algorithm 1 with holders of two sides, on exact numbers: a builder, and the paper's five rules."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from heapq import heappop, heappush
from numbers import Integral
from typing import NamedTuple

from semifluid.heuristics.rules import Fit, Rule
from semifluid.model import InputError, Instance
from semifluid.model.support.numbers import Number, brief, exact, quote

from .packing import DIRECTIONS, TurningPacking, TurningPiece

_LARGEST_DENOMINATOR = 10**30
_ROUNDING_DOWN = Context(prec=15, rounding=ROUND_FLOOR)


@dataclass(frozen=True, slots=True)
class TurningHolder:
    """An empty box that reaches the ceiling.

    Its ``number`` is 0 for the container. Piece k opens holder 2k + 1 beside it and 2k + 2 on top.
    """

    x: Fraction
    y: Fraction
    z: Fraction
    depth: Fraction
    width: Fraction
    height: Fraction
    number: int


class Placement(NamedTuple):
    """The arguments of ``TurningBuilder.place``."""

    item: int
    holder: TurningHolder
    along: str
    height: Fraction | None = None


class TurningBuilder:
    """A packing under construction, which is feasible after every step. Items are given by index.

    >>> from semifluid.model import Container, Item
    >>> builder = TurningBuilder(Instance(Container(5, 2, 1), [Item(4, 8, 1), Item(2, 2, 1)]))
    >>> [builder.place(item, *builder.places_for(item)[0]).along for item in (0, 1)]
    ['depth', 'width']
    >>> builder.packing().fill
    Fraction(1, 1)
    """

    def __init__(self, instance: Instance) -> None:
        box, zero = instance.container, Fraction(0)
        self.instance = instance
        self._open = {0: TurningHolder(zero, zero, zero, box.depth, box.width, box.height, 0)}
        self._left = [item.volume for item in instance.items]
        self._pieces: list[TurningPiece] = []

    def __len__(self) -> int:
        return len(self._pieces)

    @property
    def holders(self) -> list[TurningHolder]:
        """The open holders, oldest first."""
        return list(self._open.values())

    def holder(self, number: int) -> TurningHolder | None:
        """Return the holder with this ``number``, or None if it is not open."""
        return self._open.get(number)

    def volume_left(self, item: int) -> Fraction:
        """Return the volume that is left of an item."""
        if not (isinstance(item, Integral) and 0 <= item < len(self._left)):
            raise InputError(f"an item is given by its index, below {len(self._left)}, not by {quote(item)}")
        return self._left[item]

    def places_for(self, item: int) -> list[tuple[TurningHolder, str]]:
        """Return each holder and direction in which an item fits, oldest first, or none if it is used up."""
        if not self.volume_left(item):
            return []
        length = self.instance.items[item].length
        return [(one, along) for one in self.holders for along in DIRECTIONS if getattr(one, along) >= length]

    def place(
        self, item: int, holder: TurningHolder, along: str, height: Number | None = None
    ) -> TurningPiece:
        """Put a piece at a holder's near end, close the holder, and open one beside and one on top.

        The piece takes all that is left of the item, up to the ceiling, and at most ``height``. If the level
        of its top would need a denominator of over 30 digits, its height is rounded down to 15 digits.

        Raises:
            InputError: The item is unknown, used up or too long, the holder is not open, or ``along`` or
                ``height`` is not valid. The builder is then unchanged.
        """
        self._check(item, holder, along)
        x, y, z, length = holder.x, holder.y, holder.z, self.instance.items[item].length
        number = 2 * len(self._pieces)
        if along == "depth":
            depth, width = length, holder.width
            beside = TurningHolder(x + length, y, z, holder.depth - length, width, holder.height, number + 1)
        else:
            depth, width = holder.depth, length
            beside = TurningHolder(x, y + length, z, depth, holder.width - length, holder.height, number + 1)
        area = depth * width
        taken = min(self._left[item] / area, holder.height)
        if height is not None:
            taken = min(taken, exact(height, f"the height of a piece of item {item}"))
            if taken <= 0:
                raise InputError(f"cannot place item {item}: the height must be positive, not {height}")

        self._left[item] -= taken * area
        del self._open[holder.number]
        if beside.depth and beside.width:
            self._open[number + 1] = beside
        if taken != holder.height:
            if (z + taken).denominator > _LARGEST_DENOMINATOR:
                taken = Fraction(_ROUNDING_DOWN.divide(taken.numerator, taken.denominator))
            self._open[number + 2] = TurningHolder(
                x, y, z + taken, depth, width, holder.height - taken, number + 2
            )
        self._pieces.append(TurningPiece(int(item), along, x, y, z, depth, width, taken))
        return self._pieces[-1]

    def packing(self) -> TurningPacking:
        """Return the pieces placed so far, as a packing that later moves do not change."""
        return TurningPacking(self.instance, self._pieces)

    def _check(self, item: int, holder: TurningHolder, along: str) -> None:
        if not self.volume_left(item):
            fault = "none of it is left"
        elif not isinstance(holder, TurningHolder):
            fault = f"expected a TurningHolder, not {type(holder).__name__}"
        elif self._open.get(holder.number) != holder:
            fault = f"holder {holder.number} is not open"
        elif along not in DIRECTIONS:
            fault = f"it lies along 'depth' or 'width', not {quote(along)}"
        elif (side := getattr(holder, along)) < (length := self.instance.items[item].length):
            fault = f"it is {brief(length)} long, and the holder's {along} is {brief(side)}"
        else:
            return
        raise InputError(f"cannot place item {item}: {fault}")


def usable_items(instance: Instance) -> list[int]:
    """Return the items that have a volume and fit the container in one of the two directions."""
    longest = max(instance.container.depth, instance.container.width)
    return [index for index, item in enumerate(instance.items) if item.volume and item.length <= longest]


def placements_of_rule(builder: TurningBuilder, rule: Rule) -> Iterator[Placement | None]:
    """Yield a rule's pieces, each of which the caller places. At None it may look at the clock.

    A rule chooses among the holders' sides as the paper's does among their depths. A tie within one holder
    goes to the depth.
    """
    items, order = builder.instance.items, usable_items(builder.instance)
    if rule.fit is Fit.PAIR:
        yield from _tightest_pairs(builder, sorted((items[item].length, item) for item in order))
        return
    if rule.worthiest_first:
        order.sort(key=lambda item: (items[item].unit_value, items[item].length), reverse=True)
    else:
        order.sort(key=lambda item: (items[item].length, items[item].unit_value), reverse=True)
    sides = sorted((getattr(builder.holders[0], along), 0, along) for along in DIRECTIONS)
    for item in order:
        while builder.volume_left(item) and (fitting := sides[bisect_left(sides, (items[item].length,)) :]):
            if rule.fit is Fit.BEST:
                _, number, along = fitting[0]
            else:
                _, number, along = max(fitting, key=lambda side: (side[1], side[2] == "depth"))
            holder = builder.holder(number)
            assert holder is not None
            yield Placement(item, holder, along)
            for along in DIRECTIONS:
                del sides[bisect_left(sides, (getattr(holder, along), number, along))]
                for opened in _just_opened(builder):
                    insort(sides, (getattr(opened, along), opened.number, along))
        yield None


def _tightest_pairs(
    builder: TurningBuilder, rising: list[tuple[Fraction, int]]
) -> Iterator[Placement | None]:
    """A side's rank in the heap only worsens as items run out, so it is renewed when it comes first."""
    heap: list[tuple[Fraction, int, int, str]] = []

    def push(holder: TurningHolder, along: str) -> None:
        side = getattr(holder, along)
        if at := bisect_right(rising, side, key=lambda entry: entry[0]):
            length, item = rising[at - 1]
            heappush(heap, (side - length, -item, -holder.number, along))

    for along in DIRECTIONS:
        push(builder.holders[0], along)
    while heap:
        _, negated_item, negated_number, along = heappop(heap)
        item, holder = -negated_item, builder.holder(-negated_number)
        if holder is None:
            continue
        if not builder.volume_left(item):
            push(holder, along)
            yield None
            continue
        yield Placement(item, holder, along)
        if not builder.volume_left(item):
            del rising[bisect_left(rising, (builder.instance.items[item].length, item))]
        for opened in _just_opened(builder):
            for along in DIRECTIONS:
                push(opened, along)


def _just_opened(builder: TurningBuilder) -> list[TurningHolder]:
    last = 2 * len(builder)
    return [holder for holder in map(builder.holder, (last - 1, last)) if holder is not None]
