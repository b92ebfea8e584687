"""An instance as the solver sees it: length classes on integers, heights and values near one."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model import Instance, volume_bound

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Codes = NDArray[np.int32]

_FINEST = 2**60
_MOST_CELLS = 16384
_LEAST_CELLS = 256
_MOST_ARCS = 4_000_000


class ClassArrays(NamedTuple):
    """What the kernels read. Classes run from the longest, and a class's items from the worthiest.

    A *step* is the common unit of the lengths, and a *cell* is the unit of the pricing table. Lengths
    are rounded down to both, which can only make more fit.
    """

    steps: Ints  # The length of each class, in steps.
    cells: Ints  # The same, in cells.
    depth: int  # The container's depth, in steps.
    cell: int  # Steps in a cell.
    filled: Ints  # For each depth in cells, the most of it that a slice of pieces can fill.
    first: Ints  # The items of class c are first[c] to first[c + 1] - 1.
    height: Floats  # The height of each item that could be packed, as a share of the container's.
    value: Floats  # The value of that much. The greatest is one.


@dataclass(frozen=True)
class LengthClasses:
    """The items that can earn anything, by length.

    ``items`` gives their indices in the instance. Items too short for one cell are left out of the
    search, and their whole value, ``left_out``, is added to every bound.
    """

    instance: Instance
    containers: int
    lengths: tuple[Fraction, ...]
    items: tuple[int, ...]
    whole_lengths: tuple[int, ...]  # The exact lengths, times their common denominator.
    whole_depth: int
    step: Fraction
    value_unit: Fraction
    left_out: Fraction
    arrays: ClassArrays

    def __len__(self) -> int:
        return len(self.lengths)

    def to_bound(self, scaled: float) -> Fraction:
        """Return a bound of the search in the instance's units."""
        if scaled == math.inf:
            return volume_bound(self.instance) * self.containers
        return Fraction(max(scaled, 0.0)) * self.value_unit + self.left_out

    def to_scaled(self, value: Fraction) -> float:
        return float(value / self.value_unit)


def length_classes(instance: Instance, containers: int = 1) -> LengthClasses:
    """Merge the items of one length, and scale the instance for ``containers`` equal containers."""
    box = instance.container
    by_length: dict[Fraction, list[int]] = defaultdict(list)
    for index, item in enumerate(instance.items):
        if item.length <= box.depth and item.volume and item.unit_value:
            by_length[item.length].append(index)
    heights = {
        index: min(instance.heights[index] / box.height, Fraction(box.depth // length * containers))
        for length, members in by_length.items()
        for index in members
    }
    values = {
        index: height
        * box.height
        * box.width
        * instance.items[index].length
        * instance.items[index].unit_value
        for index, height in heights.items()
    }
    step = _common_unit(by_length, box.depth)
    depth = box.depth // step
    cell = -(-depth // min(_MOST_CELLS, max(_LEAST_CELLS, _MOST_ARCS // max(1, len(by_length)))))
    lengths = sorted((length for length in by_length if length >= cell * step), reverse=True)
    members = [sorted(by_length[length], key=lambda i: -instance.items[i].unit_value) for length in lengths]
    items = [index for group in members for index in group]
    value_unit = max((values[index] for index in items), default=Fraction(1))
    steps = np.array([length // step for length in lengths], np.int64)
    arrays = ClassArrays(
        steps,
        steps // cell,
        depth,
        cell,
        _fillable(set((steps // cell).tolist()), depth // cell),
        np.cumsum([0, *map(len, members)], dtype=np.int64),
        np.array([float(heights[index]) for index in items]),
        np.array([float(values[index] / value_unit) for index in items]),
    )
    left_out = sum((values[index] for index in values.keys() - set(items)), Fraction(0))
    scale = math.lcm(*(length.denominator for length in lengths))
    whole = tuple(int(length * scale) for length in lengths), math.floor(box.depth * scale)
    return LengthClasses(
        instance, containers, tuple(lengths), tuple(items), *whole, step, value_unit, left_out, arrays
    )


def _common_unit(lengths: Iterable[Fraction], depth: Fraction) -> Fraction:
    """Return the greatest common divisor of the lengths, or a 2**60th of the depth if that is more."""
    above, below = 0, 1
    for length in lengths:
        above, below = math.gcd(above, length.numerator), math.lcm(below, length.denominator)
        if depth * below > above * _FINEST:
            return depth / _FINEST
    return Fraction(above, below) if above else depth


def _fillable(lengths: set[int], depth: int) -> Ints:
    sums, mask = 1, (2 << depth) - 1
    for length in lengths:
        while length <= depth:
            sums |= (sums << length) & mask
            length *= 2
    bits = np.frombuffer(sums.to_bytes(depth // 8 + 1, "little"), np.uint8)
    reached = np.unpackbits(bits, count=depth + 1, bitorder="little")
    return np.maximum.accumulate(reached * np.arange(depth + 1, dtype=np.int64))
