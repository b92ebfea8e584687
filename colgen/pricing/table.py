"""The pricing table: curves that give what a holder or a stack earns, by the room under the ceiling.

On a grid, a curve holds the function at ``cells + 1`` even heights. In an exact table, a curve holds a count
and then (end, slope, intercept) of that many linear segments, which cover the heights from 0 to 1.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes, Floats, Ints
from semifluid.colgen.kernels import inlined, inner, shared, wide

from .knapsack import FEW_STATES, MANY_STATES
from .simd import LANES, copy_run, set_run, single_at

EXACT = 0
"""In place of a number of grid points: no grid."""

_LARGE, _MOST_NUMBERS = 1_000_000, 24_000_000
_MOST_STEPS = 300_000  # Numbers in an exact curve of whole tubes.

IMPOSSIBLE = -1e30
"""What a spine earns that cannot obey its rules."""

# The curves of every table. The two pads are impossible, so a read past the next curve's left finds nothing.
ZERO, PAD_OF_BELOW, BELOW, PAD_OF_FIRST, FIRST_SCRATCH, SECOND_SCRATCH, _FIXED_CURVES = map(wide, range(7))


class PricingTable(NamedTuple):
    """Curves of ``width`` numbers, end to end. That is a whole number of blocks."""

    data: Floats
    floor: (
        Floats  # The knapsack of stacks on the floor, by depth. For a counted floor, what each stack earns.
    )
    stacks: Ints  # On each lot, in the best counted floor.
    open_depths: Codes  # Scratch: the holders without rules that later classes are still offered to.
    width: int
    cells: int  # The container's height, in steps of the grid. One in an exact table.
    exact: bool
    lifted: bool  # Whether a grid is kept above the true function, so that it gives a bound.
    stepped: bool  # Whether pieces hold whole layers, so that curves are step functions.
    most_states: int  # In a list of the counted floor's knapsack.
    single: bool = (
        False  # Whether numbers have single precision. Only a fluid's grid that is not lifted does.
    )


@shared
def aligned(size: int) -> Floats:
    """Return an empty array that starts on a cache line."""
    spare = np.empty(size + LANES)
    start = -wide(spare.ctypes.data) % 64 // spare.itemsize
    return spare[start : start + size]


@shared
def sized_table(
    classes: ClassArrays, old: PricingTable, curves: int, points: int, lifted: bool
) -> PricingTable:
    """Return a table of so many points, or as many as memory allows, in the old one's memory if it fits."""
    states = MANY_STATES if lifted or points == EXACT else FEW_STATES
    layers = classes.tubes.exact_grid if old.stepped else 0
    widest = max(LANES, _MOST_NUMBERS // curves // LANES * LANES)
    if points == EXACT and 0 < layers < widest:
        points = layers + 1
    exact = points == EXACT
    segments = _MOST_STEPS if old.stepped else 96 * len(classes.value) + 1000
    width = min(widest, -(-(segments if exact else points) // LANES) * LANES)
    data, numbers = old.data, curves * width
    if len(data) < numbers + LANES:
        # Memory costs only once it is written to, so a large table gets room for all later ones.
        data = aligned(max(numbers, _MOST_NUMBERS if numbers > _LARGE else 2 * numbers) + LANES)
    cells = 1 if exact else layers if 0 < layers < width else width - 1
    single = not (exact or lifted or old.stepped)
    return PricingTable(
        data, old.floor, old.stacks, old.open_depths, width, cells, exact, lifted, old.stepped, states, single
    )


@inner
def load_curve(c: int) -> int:
    """Return the curve of the best load, without rules, on a piece of class c."""
    return _FIXED_CURVES + 2 * c


@inner
def stack_curve(c: int) -> int:
    """Return the curve of the best stack, without rules, on class c."""
    return load_curve(c) + 1


@inner
def first_spare_curve(classes: int) -> int:
    """Return the first curve after those of the classes."""
    return load_curve(classes)


@inner
def read(table: PricingTable, curve: int, z: float) -> float:
    """Return a curve's value at z, which on a grid must be one of its points."""
    start = curve * table.width
    if table.single:
        return single_at(table.data, start + int(z))
    if not table.exact:
        return table.data[start + int(z)]
    low, high = 0, int(table.data[start]) - 1
    while low < high:
        middle = (low + high) // 2
        if table.data[start + 1 + 3 * middle] < z:
            low = middle + 1
        else:
            high = middle
    return table.data[start + 3 * low + 3] + table.data[start + 3 * low + 2] * z


@inner
def segment_end(table: PricingTable, curve: int, segment: int) -> float:
    """Return the room at which a segment of an exact curve ends."""
    return table.data[curve * table.width + 1 + 3 * segment]


@inlined
def set_curve(table: PricingTable, curve: int, value: float) -> None:
    """Make a curve constant."""
    data, start = table.data, curve * table.width
    if table.exact:
        data[start], data[start + 1], data[start + 2], data[start + 3] = 1.0, 1.0, 0.0, value
    else:
        set_run(data, table.single, table.width, start, value)


@inlined
def copy_curve(table: PricingTable, target: int, source: int) -> None:
    data, to, start = table.data, target * table.width, source * table.width
    copy_run(data, table.single, 1 + 3 * int(data[start]) if table.exact else table.width, to, start)
