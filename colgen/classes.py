"""A problem as the search sees it: length classes on integers, heights and values near one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model.problem import Problem
from semifluid.model.support.numbers import common_unit, ratio

from .choices import LotChoices
from .limits import Limits, ScaledLimits, scaled_limits
from .lots import Lot, lots_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Codes = NDArray[np.int32]

MOST_CLASSES = 2000
"""With more classes the root is not split: a spine with rules takes memory by their square."""

_FINEST = 2**60  # Steps in the depth, so that lengths fit machine integers.
_MOST_CELLS = 16384  # In the depth. It is the checker's limit too.
_MOST_FLOOR_CELLS, _FLOOR_FACTOR = 2**16, 2  # The floor of whole tubes may have so many, or times as many.
_MOST_FLAT_CELLS = 2**20  # Where nothing can stand on anything, and fewer would leave tubes out.
_LEAST_CELLS = 256  # With fewer, rounding lengths down adds over 1% to a bound.
_MOST_ARCS = 4_000_000  # Classes times cells, which is about the operations of one pricing.
_MOST_POINTS = 8192  # In a grid that is exact for whole layers.
_LARGE_TABLE = 400_000  # Classes times cells. The paper's instances stay under 100,000.
_SHORT, _BLOCK_SPAN = 0.1, 0.3  # A quantile of the lengths, and the share of it that a block may span.
_NEAR_ZERO, _NEARLY = 1e-9, 0.999  # Room for rounding, in a cutoff.
_MOST_JOINTS = 500_000  # For one holder that a decision names. Each has a curve in the table.


class TubeArrays(NamedTuple):
    """The lots of whole tubes, for the kernels. There each lot is a class of its own. Empty for fluids."""

    units: Ints  # Of each lot.
    first: Ints  # The steps of lot i are first[i] to first[i + 1] - 1.
    step_height: Floats  # As a share of the container's.
    step_units: Ints
    exact_grid: int  # A number of steps in the container's height that divides every height, or 0.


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
    limits: Limits
    tubes: TubeArrays
    block: Ints  # For each class, the first class of its block. See ``decisions``.


@dataclass(frozen=True)
class LengthClasses:
    """The items that can earn anything, or help to meet a constraint, by length.

    ``items`` gives the index in the problem of each of the ``lots``. Items too short for one cell are left
    out of the search, and their whole value, ``left_out``, is added to every bound.
    """

    problem: Problem
    lengths: tuple[Fraction, ...]
    items: tuple[int, ...]
    integer_lengths: tuple[int, ...]  # The exact lengths, times their common denominator.
    integer_depth: int
    step: Fraction
    value_unit: Fraction
    left_out: Fraction
    arrays: ClassArrays
    lots: tuple[Lot, ...]
    price_units: tuple[Fraction, ...]
    true_limits: tuple[float, ...]
    unsearched: frozenset[int]  # The items that are left out.
    value_step: Fraction  # Whole tubes of the lots are worth a multiple of this. Zero for fluids.
    choices: LotChoices | None = None

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def has_large_table(self) -> bool:
        """Whether one pricing on exact lengths is expensive, as it is for a long list."""
        return len(self) * len(self.arrays.filled) > _LARGE_TABLE

    @property
    def can_branch(self) -> bool:
        return len(self) <= MOST_CLASSES

    @property
    def is_constrained(self) -> bool:
        """Whether a packing must obey more than its shapes and the volumes."""
        return bool(self.true_limits) or self.choices is not None

    def to_bound(self, scaled: float) -> Fraction:
        """Return a bound of the search in the problem's units. A negative one proves infeasibility."""
        if scaled < 0 and self.problem.sides:
            return Fraction(-1)
        if scaled == math.inf:
            return self.problem.volume_bound
        return Fraction(max(scaled, 0.0)) * self.value_unit + self.left_out

    def to_reachable_bound(self, scaled: float) -> Fraction:
        """Return the same, rounded down to a value that whole tubes can have."""
        bound = self.to_bound(scaled)
        if self.value_step and 0 <= scaled < math.inf:
            bound -= (bound - self.left_out) % self.value_step
        return bound

    def cutoff(self, incumbent: float, gap: float) -> float:
        """Return the bound that closes a node: it is within the gap, or short of the next value."""
        if incumbent < 0:
            return -_NEAR_ZERO  # Without an incumbent, only a negative bound does.
        return max(incumbent * (1 + gap), incumbent + self._scaled_step, _NEAR_ZERO)

    @cached_property
    def _scaled_step(self) -> float:
        return _NEARLY * self.to_scaled(self.value_step)

    def to_scaled(self, value: Fraction) -> float:
        return ratio(value, self.value_unit)


def length_classes(problem: Problem, among: Set[int] | None = None) -> LengthClasses:
    """Merge the items of one length, and scale the problem.

    Classes of only the items ``among`` give packings of the problem, but no bound on it.
    """
    box, whole = problem.container, problem.in_layers
    by_length, scale = _by_length(problem, list(lots_of(problem, among)))
    step, steps_of = _in_steps(by_length.keys(), scale, box.depth)
    depth, shortest = box.depth // step, min(steps_of.values(), default=1)
    cell = _cell(by_length, max(steps_of.values(), default=1), depth, whole)
    if whole and depth <= shortest * _MOST_FLAT_CELLS and _is_flat(by_length, box.height):
        cell = min(cell, shortest)
    too_short = [length for length, steps in steps_of.items() if steps < cell]
    left_out = [lot for length in too_short for lot in by_length.pop(length)]
    lengths, members = _members(by_length, whole)
    lots = list(chain.from_iterable(members))
    value_unit = max((lot.value for lot in lots), default=None) or Fraction(1)
    limits = scaled_limits(problem, lots, left_out, value_unit)
    choices, at_root = _choices(problem, lots, limits)
    ceiling, tubes = _tubes(lots if whole else (), box.height)
    steps = np.array([steps_of[length] for length in lengths], np.int64)
    arrays = ClassArrays(
        steps=steps,
        cells=steps // cell,
        depth=depth,
        cell=cell,
        filled=_fillable(set((steps // cell).tolist()), depth // cell),
        first=np.cumsum([0, *map(len, members)], dtype=np.int64),
        height=np.array([ratio(lot.height, ceiling) for lot in lots]),
        value=np.array([ratio(lot.value, value_unit) for lot in lots]),
        limits=at_root,
        tubes=tubes,
        block=np.arange(len(lengths), dtype=np.int64),
    )
    spare = math.gcd(scale, *lengths)  # Lengths that are left out may have made the scale finer.
    return LengthClasses(
        problem=problem,
        lengths=tuple(problem.items[group[0].item].length for group in members),
        items=tuple(lot.item for lot in lots),
        integer_lengths=tuple(length // spare for length in lengths),
        integer_depth=math.floor(box.depth * (scale // spare)),
        step=step,
        value_unit=value_unit,
        left_out=sum((lot.value for lot in left_out), Fraction(0)),
        arrays=arrays,
        lots=tuple(lots),
        price_units=limits.units,
        true_limits=limits.true_limits,
        unsearched=frozenset(lot.item for lot in left_out),
        value_step=_value_step(lots),
        choices=choices,
    )


def _choices(problem: Problem, lots: Sequence[Lot], limits: ScaledLimits) -> tuple[LotChoices | None, Limits]:
    """Return the choices of the lots, if there are any, and the limits before any is made."""
    if not (of_items := problem.choices):
        return None, limits.arrays
    least = {at: of_items[lot.item] / lot.share for at, lot in enumerate(lots) if lot.item in of_items}
    choices = LotChoices(least, limits)
    limit, coefficient = choices.limits({})
    return choices, limits.arrays._replace(limit=limit, coefficient=coefficient)


def _value_step(lots: Sequence[Lot]) -> Fraction:
    return common_unit([lot.value / (lot.units * lot.tubes) for lot in lots if lot.units])


def _by_length(problem: Problem, lots: Sequence[Lot]) -> tuple[dict[int, list[Lot]], int]:
    """Return the lots by their length times a common denominator, and that denominator.

    They run from the longest, and those of one length from the worthiest.
    """
    lengths = [problem.items[lot.item].length.as_integer_ratio() for lot in lots]
    scale = math.lcm(*{below for _, below in lengths})
    by_length: dict[int, list[Lot]] = defaultdict(list)
    for lot, (above, below) in zip(lots, lengths, strict=True):
        by_length[above * (scale // below)].append(lot)
    for own in by_length.values():
        own.sort(key=lambda lot: problem.items[lot.item].unit_value, reverse=True)
    return dict(sorted(by_length.items(), reverse=True)), scale


def _in_steps(lengths: Set[int], scale: int, depth: Fraction) -> tuple[Fraction, dict[int, int]]:
    """Return the step of lengths that are given times ``scale``, and the whole steps in each."""
    step = _common_unit([Fraction(math.gcd(*lengths), scale)], depth) if lengths else depth
    above, below = (step * scale).as_integer_ratio()
    return step, {length: length * below // above for length in lengths}


def _members(by_length: dict[int, list[Lot]], whole: bool) -> tuple[list[int], list[list[Lot]]]:
    """Return the length and the lots of each class. A lot of whole tubes is a class alone."""
    if not whole:
        return list(by_length), list(by_length.values())
    lengths = [length for length, own in by_length.items() for _ in own]
    return lengths, [[lot] for own in by_length.values() for lot in own]


def _cell(by_length: dict[int, list[Lot]], longest: int, depth: int, whole: bool) -> int:
    """Return the steps in the smallest cell that keeps the pricing table within its limits."""
    count = sum(map(len, by_length.values())) if whole else len(by_length)
    most_cells = max(_LEAST_CELLS, _MOST_ARCS // max(1, count))
    if not whole:
        return -(-depth // min(_MOST_CELLS, most_cells))
    # Whole tubes have no certificate, and their floor has one number for a cell, where a holder has a curve.
    on_floor = min(_MOST_FLOOR_CELLS, _FLOOR_FACTOR * most_cells)
    return max(-(-longest // min(_MOST_CELLS, most_cells)), -(-depth // on_floor))


def _is_flat(by_length: dict[int, list[Lot]], ceiling: Fraction) -> bool:
    """Say whether all layers of whole tubes have one height, and only one fits under the ceiling."""
    lots = [lot for own in by_length.values() for lot in own]
    heights = {lot.tick * lot.steps[end][0] for lot in lots for end in (0, -1)}
    return len(heights) == 1 and 2 * min(heights) > ceiling


def coarsened(classes: LengthClasses, cell: int) -> LengthClasses:
    """Return the classes with a table in cells of so many steps, which is no longer than the shortest."""
    arrays, cells = classes.arrays, classes.arrays.steps // cell
    filled = _fillable(set(cells.tolist()), arrays.depth // cell)
    return replace(classes, arrays=arrays._replace(cells=cells, cell=cell, filled=filled))


def merged(classes: LengthClasses, cell: int) -> LengthClasses:
    """Round all lengths down to such cells, and make one class of those that are then equal.

    The lots stay, so prices and bounds carry over. Forests and decisions do not.
    """
    arrays = coarsened(classes, cell).arrays
    last = np.flatnonzero(np.diff(arrays.cells, append=0))
    cells, first = arrays.cells[last], np.append(0, arrays.first[last + 1])
    block = np.arange(len(cells), dtype=np.int64)
    return replace(
        classes,
        lengths=tuple(classes.step * cell * own for own in cells.tolist()),
        arrays=arrays._replace(
            steps=cells, cells=cells, depth=arrays.depth // cell, cell=1, first=first, block=block
        ),
    )


def in_blocks(classes: LengthClasses) -> LengthClasses:
    """Return the classes with neighbours in blocks, so that one decision speaks of lengths that are alike.

    A named holder has a joint for each support and each choice of classes from its steps' blocks. Those steps
    fit side by side, so sizes of at most K ** (length / depth) leave at most K choices.
    """
    steps, block = classes.arrays.steps, classes.arrays.block.copy()
    span = _BLOCK_SPAN * np.quantile(steps, _SHORT)
    sizes = (_MOST_JOINTS / len(steps)) ** (steps / classes.arrays.depth)
    for c in range(1, len(steps)):
        if steps[block[c - 1]] - steps[c] < span and c - block[c - 1] + 1 <= sizes[c]:
            block[c] = block[c - 1]
    return replace(classes, arrays=classes.arrays._replace(block=block))


def _tubes(lots: Sequence[Lot], ceiling: Fraction) -> tuple[Fraction, TubeArrays]:
    """Return the ceiling, lowered to a height that layers can reach, and the steps under it."""
    unit = _common_unit({lot.tick * math.gcd(*(ticks for ticks, _ in lot.steps)) for lot in lots}, ceiling)
    grid = ceiling // unit if lots and ceiling // unit <= _MOST_POINTS else 0
    ceiling = grid * unit or ceiling
    heights = []
    for lot in lots:
        above, below = (lot.tick / ceiling).as_integer_ratio()
        heights += [ticks * above / below for ticks, _ in lot.steps]
    return ceiling, TubeArrays(
        np.array([lot.units for lot in lots], np.int64),
        np.cumsum([0, *(len(lot.steps) for lot in lots)], dtype=np.int64),
        np.array(heights, np.float64),
        np.array([units for lot in lots for _, units in lot.steps], np.int64),
        grid,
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
