"""What a piece can be made of while a load is rearranged: a fluid, an item's tubes, or one mixed layer.

Sizes are scaled so that they are whole numbers, which are exact and several times faster than fractions.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from semifluid.loading.cargo.tube_layers import laying_of
from semifluid.loading.cargo.weights import space_of
from semifluid.model import Instance, Packing, Piece
from semifluid.model.layers import SAVING
from semifluid.model.packing import Tubes
from semifluid.model.problem import lower

Size = int | Fraction
"""A scaled size, or an amount. It is a fraction only for cargo that came from another container."""

Name = int | tuple[Tubes, ...]
"""Which cargo it is, in any container: an item's index, or the mix of a layer."""

_PARTS = 720
"""Heights are scaled by this too, so that a piece of a fluid divides into equal parts."""


class Scale(NamedTuple):
    """Lengths are multiplied by ``along`` and heights by ``up``.

    An item without a weight is taken to have this ``density``.
    """

    along: int
    up: int
    density: float


def scale_of(packing: Packing) -> Scale:
    instance, box = packing.instance, packing.instance.container
    loaded = sorted({item for piece in packing for item, _ in piece.contents})
    problem = lower(instance)
    items = [problem.items[index] for index in loaded]
    lengths = [box.depth, problem.container.depth, *(item.length for item in items)]
    heights = [box.height, problem.container.height, *(piece.height for piece in packing)]
    heights += [item.layers.pitch * share for item in items if item.layers for share in (1, SAVING)]
    weighed = [index for index in loaded if instance.items[index].weight]
    kilograms = sum(float(instance.items[index].weight or 0) for index in weighed)
    space = sum(float(space_of(instance, index)) for index in weighed)
    return Scale(
        math.lcm(*(length.denominator for length in lengths)),
        math.lcm(*(height.denominator for height in heights)) * _PARTS,
        kilograms / space if weighed else 1.0,
    )


def scaled(size: Fraction, factor: int) -> Size:
    size *= factor
    return size.numerator if size.denominator == 1 else size


class Cargo:
    """A fluid, whose amount is its height. The other kinds of cargo build on it.

    Attributes:
        length: Its scaled length, with the clearance.
        total: The amount of a whole item, or 1 for a mixed layer.
        shares: The share of each item in that amount.
        space: The space that that amount takes.
        density: Its mass in a unit of space.
        middle: How far its centre of gravity is from its near end, as a share of the depth.
        joins: Whether two pieces of it can be made one.
    """

    joins = True

    def __init__(
        self, instance: Instance, scale: Scale, name: Name, shares: dict[int, Fraction], total: Size
    ) -> None:
        self.name, self.shares, self.total = name, shares, total
        self._instance, self._scale = instance, scale
        self._longest = max(shares, key=lambda index: instance.items[index].length)
        self.length = scaled(lower(instance).items[self._longest].length, scale.along)
        self._masses, self.space = {}, 0.0
        for index, share in shares.items():
            weight, own_space = instance.items[index].weight, float(space_of(instance, index) * share)
            self._masses[index] = scale.density * own_space if weight is None else float(weight * share)
            self.space += own_space
        self._mass = sum(self._masses.values())
        self.density = self._mass / self.space
        halves = {index: instance.items[index].length / 2 / instance.container.depth for index in shares}
        self.middle = self._mean(halves)

    def mass(self, amount: Size) -> float:
        return self._mass * float(amount / self.total)

    def amount_of(self, share: Fraction) -> Size:
        return scaled(share * self.total, 1)

    def height(self, amount: Size, staggered: bool) -> Size:
        """Return the height of one piece of this amount. It is ``staggered`` only if that is lower."""
        return amount

    def holds(self, room: Size, staggered: bool) -> Size:
        """Return the greatest amount of which one piece fits in so much height."""
        return room

    def part(self, amount: Size, parts: int, staggered: bool) -> Size:
        """Return the first of so many parts that are about equal."""
        return min(amount, -(-amount // parts))

    def centre(self, amount: Size, height: Size) -> float:
        """Return the height of a piece's centre of gravity, as a share of its own."""
        return 0.5

    def is_staggered(self, amount: Size, height: Size) -> bool:
        return height != self.height(amount, staggered=False)

    def piece(self, amount: Size, x: Size, z: Size, height: Size) -> Piece:
        """Return a piece in the instance's own units."""
        along, up, _ = self._scale
        tubes, mix = self._contents(amount)
        return Piece(self._longest, Fraction(x, along), Fraction(z, up), Fraction(height, up), tubes, mix)

    def _contents(self, amount: Size) -> tuple[int | None, tuple[Tubes, ...]]:
        return None, ()

    def _mean(self, values: dict[int, Fraction]) -> float:
        """Return the mean of a value for each item, by their masses."""
        return sum(self._masses[index] * float(value) for index, value in values.items()) / (self._mass or 1)


class WholeTubes(Cargo):
    """An item of whole tubes, whose amount is their number."""

    def __init__(self, instance: Instance, scale: Scale, item: int) -> None:
        super().__init__(instance, scale, item, {item: Fraction(1)}, instance.items[item].count or 0)
        layers = lower(instance).layers(item)
        self._odd, self._even = layers.abreast, layers.abreast - layers.fewer
        self._pitch = scaled(layers.pitch, scale.up)
        self._rise = scaled(layers.pitch * (1 - SAVING), scale.up)
        self._centres: dict[tuple[Size, Size], float] = {}
        self._may_stagger = layers.may_stagger and self._even > 0

    def height(self, amount: Size, staggered: bool) -> Size:
        square = -(-amount // self._odd) * self._pitch
        if not (staggered and self._may_stagger):
            return square
        pairs, rest = divmod(amount, self._odd + self._even)
        layers = 2 * pairs + (rest > 0) + (rest > self._odd)
        return min(square, self._pitch + self._rise * (layers - 1))

    def holds(self, room: Size, staggered: bool) -> Size:
        square = room // self._pitch * self._odd
        if not (staggered and self._may_stagger and square):
            return square
        layers = 1 + (room - self._pitch) // self._rise
        return max(square, (layers + 1) // 2 * self._odd + layers // 2 * self._even)

    def part(self, amount: Size, parts: int, staggered: bool) -> Size:
        """Only the last part has a layer that is not full."""
        height = self.height(-(-amount // parts), staggered)
        return min(amount, self.holds(height, staggered))

    def centre(self, amount: Size, height: Size) -> float:
        if (amount, height) not in self._centres:
            piece = self.piece(amount, 0, 0, height)
            laying = laying_of(self._instance, piece)
            self._centres[amount, height] = float(laying.centre / piece.height) if laying else 0.5
        return self._centres[amount, height]

    def _contents(self, amount: Size) -> tuple[int | None, tuple[Tubes, ...]]:
        return int(amount), ()


class MixedLayer(Cargo):
    """A mixed layer, which is moved as it is. Its amount is the number of such layers, each a piece."""

    joins = False

    def __init__(self, instance: Instance, scale: Scale, mix: tuple[Tubes, ...]) -> None:
        shares, heights, width = dict[int, Fraction](), {}, Fraction(0)
        for index, tubes in mix:
            item = instance.items[index]
            assert item.cell and item.count
            shares[index] = shares.get(index, 0) + Fraction(tubes, item.count)
            width, heights[index] = width + tubes * item.cell[0], item.cell[1]
        super().__init__(instance, scale, mix, shares, 1)
        self._mix, self._fits = mix, width <= instance.container.width
        self._height = scaled(max(heights.values()), scale.up)
        self._centre = self._mean(heights) / 2 / float(max(heights.values()))

    def height(self, amount: Size, staggered: bool) -> Size:
        return self._height

    def holds(self, room: Size, staggered: bool) -> Size:
        return int(self._fits and self._height <= room)

    def part(self, amount: Size, parts: int, staggered: bool) -> Size:
        return 1

    def centre(self, amount: Size, height: Size) -> float:
        return self._centre

    def _contents(self, amount: Size) -> tuple[int | None, tuple[Tubes, ...]]:
        return None, self._mix


def cargo_of(instance: Instance, scale: Scale, name: Name) -> Cargo:
    if isinstance(name, tuple):
        return MixedLayer(instance, scale, name)
    if lower(instance).items[name].layers:
        return WholeTubes(instance, scale, name)
    return Cargo(instance, scale, name, {name: Fraction(1)}, scaled(instance.heights[name], scale.up))
