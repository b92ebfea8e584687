"""Curves on a grid of heights, read as linear between its points.

Sums and maxima, point by point, keep a curve above the true function. Putting a piece under a curve can leave
a corner between two points, so a lifted table raises both until the line between them clears it.
"""

import numpy as np

from semifluid.colgen.kernels import inner

from .simd import LANES, raise_backwards, raise_between
from .table import BELOW, FIRST_SCRATCH, SECOND_SCRATCH, PricingTable, copy_curve, set_curve

_WINDOW, _EXCESS = FIRST_SCRATCH, SECOND_SCRATCH
_STEEP = 100.0  # Times the slope of a curve's first step. Such a piece is under a hundredth of a step high.


@inner
def stack_on_grid(table: PricingTable, curve: int, rate: float, cap: float) -> None:
    """Put under a curve a piece that earns ``rate`` per unit of height, up to ``cap``.

    With U the curve, the cap k + f steps high, and g the earning in one step:

        W[j] = max over i <= min(j, k) of U[j - i] + g i
        M[j] = max(W[j], g (k + f) + (1 - f) U[j - k] + f U[j - k - 1])

    M is exact at the points. Between j and j + 1 its only corner is at j + f, of height W[j] + g f.
    """
    data, single, width = table.data, table.single, table.width
    whole = int(cap * table.cells)
    part, gain = cap * table.cells - whole, rate / table.cells
    own, below, window, excess = curve * width, BELOW * width, _WINDOW * width, _EXCESS * width
    copy_curve(table, BELOW, curve)
    copy_curve(table, _WINDOW, curve)
    covered = 0
    while covered < whole:
        shift = min(covered + 1, whole - covered)
        first = shift - shift % LANES
        raise_backwards(data, single, width - first, window + first, window + first - shift, gain * shift)
        covered += shift
    copy_curve(table, curve, _WINDOW)
    first = whole - whole % LANES
    raise_between(data, single, width - first, own + first, below + first - whole, part, rate * cap)
    if not table.lifted:
        return
    set_curve(table, _EXCESS, 0.0)
    for j in range(np.uint64(table.cells)):
        at = np.uint64(own) + j
        line = (1.0 - part) * data[at] + part * data[at + np.uint64(1)]
        data[np.uint64(excess) + j] = max(0.0, data[np.uint64(window) + j] + gain * part - line)
    if gain > _STEEP * data[own + 1]:
        # A very low and rich piece raises the point 0 alone: it would otherwise count twice above it.
        data[own] += data[excess] / (1.0 - part)
        data[excess] = 0.0
    data[own] += data[excess]
    for j in range(np.uint64(table.cells)):
        at = np.uint64(excess) + j
        data[np.uint64(own + 1) + j] += max(data[at], data[at + np.uint64(1)])
