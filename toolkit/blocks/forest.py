"""``Forest``: a packing with floating-point heights, which can be edited. Importing it needs no Numba."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from math import isclose
from operator import mul
from types import ModuleType

from semifluid.model import InputError, Instance, Packing, Result, verify
from semifluid.model.heights.exact import RoughPiece, exact_packing, packing_as_given
from semifluid.model.packing import FLOOR, MAX_PIECES
from semifluid.model.support.errors import SolverError

from .sizes import ForestSizes, Length, checked_index

_DUST = 1e-14
"""Less than this share of the container's height, or of an item, is taken for a rounding error."""

_SAME_VALUE = 1e-11


@dataclass(slots=True, unsafe_hash=True)
class ForestPiece:
    """A piece as it was when the forest listed it. It names the same piece after edits, and in copies.

    Attributes:
        item: The item's index.
        height: Its height, which may be 0.
        on: The piece under it, or None for the floor.
    """

    item: int = field(compare=False)
    height: float = field(compare=False)
    on: "ForestPiece | None" = field(compare=False, repr=False)
    _key: object = field(repr=False)


@dataclass(slots=True)
class ForestHolder:
    """The free space on a piece or on the floor.

    Attributes:
        on: That piece, or None for the floor.
        depth: The length of the longest item that fits.
        height: The room up to the ceiling, which may be 0.
    """

    on: ForestPiece | None
    depth: float
    height: float


class Forest:
    """Pieces and what each rests on, with exact lengths and floating-point heights. It is always feasible.

    ``Forest(instance)`` is empty. Where a method takes a piece, give an entry of ``pieces`` or its index.

    Raises:
        InputError: The instance has constraints or whole tubes.

    >>> from semifluid import Container, Item
    >>> forest = Forest(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> long = forest.insert(0)
    >>> _ = forest.insert(1, on=long), forest.insert(1, on=long)
    >>> forest.value, round(forest.fit(), 9), forest.packing().value
    (24.0, 36.0, Fraction(36, 1))
    """

    __slots__ = ("_heights", "_items", "_keys", "_sizes", "_supports", "_value")

    def __init__(self, instance: Instance) -> None:
        self._hold(ForestSizes(instance, "a Forest"), [], [], [])

    def _hold(self, sizes: ForestSizes, items: list[int], supports: list[int], heights: list[float]) -> None:
        """Each piece follows its support. A piece's key stays with it when its index changes."""
        self._sizes = sizes
        self._items, self._supports = array("q", items), array("q", supports)
        self._heights = array("d", heights)
        self._keys = [object() for _ in items]
        self._value: float | None = None

    @staticmethod
    def of(packing: Packing | Result, instance: Instance | None = None) -> "Forest":
        """Return the forest of a packing, or of a result's.

        Args:
            packing: A packing that is feasible for its own instance.
            instance: A changed instance with the same items in the same order. From the floor up, a piece
                that is now too long is removed, and the others are cut to the ceiling and to their items.

        Raises:
            VerificationError: The packing is not feasible for its own instance.
            InputError: The instance has another number of items, constraints or whole tubes.
        """
        given = packing.packing if isinstance(packing, Result) else packing
        if not isinstance(given, Packing):
            what = "a result without one" if isinstance(packing, Result) else type(packing).__name__
            raise InputError(f"Forest.of needs a Packing, not {what}")
        sizes = ForestSizes(given.instance if instance is None else instance, "a Forest")
        if (before := len(given.instance.items)) != (now := len(sizes.lengths)):
            raise InputError(f"the packing is of {before} items, and the instance has {now}")
        verify(given.instance, given)
        pieces, ceiling = given.pieces, sizes.problem.container.height
        rising = sorted(range(len(pieces)), key=lambda at: (pieces[at].z, pieces[at].x))
        place = {FLOOR: FLOOR} | {at: new for new, at in enumerate(rising)}
        rough = (
            RoughPiece(int(pieces[at].item), place[given.supports[at]], float(pieces[at].height / ceiling))
            for at in rising
        )
        return cut_to_fit(sizes, rough)

    @property
    def instance(self) -> Instance:
        """The instance that is packed."""
        return self._sizes.instance

    @property
    def value(self) -> float:
        """The value of the pieces, at their present heights."""
        if self._value is None:
            self._value = sum(map(mul, map(self._sizes.rates.__getitem__, self._items), self._heights), 0.0)
        return self._value

    @property
    def pieces(self) -> list[ForestPiece]:
        """The pieces, each after the one under it. Changing this list or its entries changes no forest."""
        pieces: list[ForestPiece] = []
        ceiling = self._sizes.ceiling
        for item, on, height, key in zip(self._items, self._supports, self._heights, self._keys, strict=True):
            pieces.append(ForestPiece(item, height * ceiling, None if on == FLOOR else pieces[on], key))
        return pieces

    @property
    def holders(self) -> list[ForestHolder]:
        """The free space on the floor, and then on each piece, wherever some depth is left."""
        return self._holders(0)

    def holders_for(self, item: int) -> list[ForestHolder]:
        """Return the holders that are deep enough for an item, which is decided exactly."""
        return self._holders(self._sizes.lengths[self._sizes.checked_item(item)])

    def copy(self) -> "Forest":
        """Return a forest that goes on from here independently."""
        other = object.__new__(Forest)
        other._sizes, other._value, other._keys = self._sizes, self._value, self._keys[:]
        other._items, other._supports, other._heights = self._items[:], self._supports[:], self._heights[:]
        return other

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> "Forest":
        return self.copy()

    def __repr__(self) -> str:
        return f"<Forest of {self.instance.name}: {len(self._items)} pieces, value {self.value:.9g}>"

    def remove(self, piece: ForestPiece | int) -> None:
        """Take a piece out. What lay on it comes down onto its support, and later indices fall by one.

        Raises:
            InputError: The forest has no such piece.
        """
        at = self._index(piece)
        below = self._supports[at]
        del self._items[at], self._supports[at], self._heights[at], self._keys[at]
        self._supports = array("q", [below if on == at else on - (on > at) for on in self._supports])
        self._value = None

    def insert(self, item: int, on: ForestPiece | int | None = None) -> ForestPiece:
        """Put a piece of an item on a piece, or on the floor, beside what is there. Return the new piece.

        It takes what is left of the item, up to the ceiling. That may be nothing, until ``fit`` makes room.

        Raises:
            InputError: There is no such item or piece, or too little depth. The forest is then unchanged.
        """
        sizes, items, supports, heights = self._sizes, self._items, self._supports, self._heights
        item, support = sizes.checked_item(item), FLOOR if on is None else self._index(on)
        if (spare := self._spare_depths()[support]) < sizes.lengths[item]:
            where = "the floor" if support == FLOOR else f"piece {support}"
            length, free = sizes.free_depth(sizes.lengths[item]), max(0.0, sizes.free_depth(spare))
            raise InputError(f"item {item} does not fit on {where}: it is {length} long, and {free} is free")
        if len(items) == MAX_PIECES:
            raise InputError(f"the forest would have more pieces than the limit of {MAX_PIECES}")
        room, below = 1.0, support
        while below != FLOOR:
            room, below = room - heights[below], supports[below]
        whole = sizes.wholes[item]
        used = sum(height for own, height in zip(items, heights, strict=True) if own == item)
        height = min(_without_dust(room, 1.0), _without_dust(whole - used, whole))
        if on is not None and not isinstance(on, ForestPiece):
            on = self.pieces[support]
        items.append(item)
        supports.append(support)
        heights.append(height)
        self._keys.append(object())
        self._value = None
        return ForestPiece(item, height * sizes.ceiling, on, self._keys[-1])

    def fit(self) -> float:
        """Choose the best heights for these pieces, and return the value. A piece may get the height 0.

        Raises:
            InputError: The LP would have over 25 million entries, which takes about 5000 pieces.
        """
        lp, sizes, count = _heights_lp(), self._sizes, len(self._items)
        value = lp.fit_forest(
            self._items, self._supports, lp.ONE_EACH, self._heights, sizes.wholes, sizes.rates
        )
        if value == lp.TOO_LARGE:
            raise InputError(f"the LP of {count} pieces is over the limit of {lp.MOST_ENTRIES:,} entries")
        if value == lp.STALLED:
            raise SolverError(f"the simplex method found no best heights for {count} pieces")
        self._value = value
        return value

    def packing(self) -> Packing:
        """Return the exact, feasible packing, which is worth ``value`` up to rounding.

        Pieces of height 0 are left out. This takes far longer than any edit.
        """
        ceiling = self._sizes.ceiling
        pieces = zip(self._items, self._supports, self._heights, strict=True)
        rough = [RoughPiece(item, support, height * ceiling) for item, support, height in pieces]
        packing = exact_packing(self._sizes.problem, rough)
        if not isclose(packing.value, self.value, rel_tol=_SAME_VALUE):
            # The nearest vertex is too far, as some piece is very low and very valuable.
            packing = packing_as_given(self._sizes.problem, rough)
        return Packing(self.instance, packing)

    def _index(self, piece: ForestPiece | int) -> int:
        if not isinstance(piece, ForestPiece):
            return checked_index(piece, len(self._items), "piece")
        try:
            return self._keys.index(piece._key)
        except ValueError:
            raise InputError(
                f"this piece of item {piece.item} was removed, or is of another forest"
            ) from None

    def _spare_depths(self) -> list[Length]:
        """Return what is free on each piece, and last on the floor, so that ``FLOOR`` is its index."""
        lengths = self._sizes.lengths
        spare = [lengths[item] for item in self._items] + [self._sizes.depth]
        for item, support in zip(self._items, self._supports, strict=True):
            spare[support] -= lengths[item]
        return spare

    def _holders(self, least: Length) -> list[ForestHolder]:
        sizes, spare = self._sizes, self._spare_depths()
        tops: list[ForestPiece | None] = [*self.pieces, None]
        rooms = [1.0] * len(tops)
        for at, support in enumerate(self._supports):
            rooms[at] = rooms[support] - self._heights[at]
        return [
            ForestHolder(tops[at], sizes.free_depth(spare[at]), _without_dust(rooms[at], 1.0) * sizes.ceiling)
            for at in range(FLOOR, len(self._items))
            if spare[at] >= least and spare[at] > sizes.clearance
        ]


def forest_of(sizes: ForestSizes, items: list[int], supports: list[int], heights: list[float]) -> Forest:
    """Return the forest of pieces that are known to fit."""
    forest = object.__new__(Forest)
    forest._hold(sizes, items, supports, heights)
    return forest


def cut_to_fit(sizes: ForestSizes, pieces: Iterable[RoughPiece]) -> Forest:
    """Return the forest of as much of these pieces as fits. What is on a piece that does not, comes down."""
    items: list[int] = []
    supports: list[int] = []
    heights: list[float] = []
    left, spare, room = list(sizes.wholes), {FLOOR: sizes.depth}, {FLOOR: 1.0}
    place = {FLOOR: FLOOR}  # For each given piece, the kept one that carries its load.
    for given, (item, below, wanted) in enumerate(pieces):
        support = place[given] = place[below]
        if sizes.lengths[item] > spare[support]:
            continue
        height = min(wanted, left[item], room[support])
        new = place[given] = len(items)
        spare[support] -= sizes.lengths[item]
        spare[new], room[new] = sizes.lengths[item], room[support] - height
        left[item] -= height
        items.append(item)
        supports.append(support)
        heights.append(height)
    return forest_of(sizes, items, supports, heights)


@cache
def _heights_lp() -> ModuleType:
    import semifluid.colgen.packings.forest_heights as lp

    lp.prepare()
    return lp


def _without_dust(height: float, whole: float) -> float:
    return height if height > _DUST * whole else 0.0
