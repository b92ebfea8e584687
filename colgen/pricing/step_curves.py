"""Curves of whole tubes. What a piece earns is a step function of its height.

On a grid, a step's height is rounded to a point: down in a lifted table, which can only make more fit. On the
lot's exact grid nothing is rounded. An exact table takes each height a hair lower, as a segment is open at
its left end.
"""

import numpy as np

from semifluid.colgen.classes import ClassArrays
from semifluid.colgen.kernels import inner

from .exact_curves import append_segment, join_exactly
from .simd import LANES, raise_forwards
from .table import BELOW, FIRST_SCRATCH, IMPOSSIBLE, ZERO, PricingTable, copy_curve, read, set_curve

_HAIR = 1e-12
_ON_A_POINT = 1e-9  # A height this near under a point of the grid is on it.


@inner
def stack_in_layers(
    classes: ClassArrays, table: PricingTable, curve: int, c: int, rate: float, least: int, most: int
) -> bool:
    """Put under a curve a piece of lot c with ``least`` to ``most`` units. Return false if it does not fit.

        U(z) <- max over the steps (h, u) of  U(z - h) + earning(min(u, most) - least)

    The first ``least`` units earn nothing here: every forest of the node has them.
    """
    tubes, gain = classes.tubes, unit_gain(classes, c, rate)
    if least == 0 and (gain == 0.0 or most == 0):
        return True
    copy_curve(table, BELOW, curve)
    if least > 0:
        set_curve(table, curve, IMPOSSIBLE)
    end = tubes.first[c + 1]
    for step in range(tubes.first[c], end):
        units, height = min(tubes.step_units[step], most), _height(classes, table, step)
        last = units == most or gain == 0.0 or step == end - 1
        if units < least or (not last and _height(classes, table, step + 1) == height):
            continue
        if not table.exact:
            _raise_on_grid(table, curve, int(height), gain * (units - least))
        elif not _raise_exactly(table, curve, height, gain * (units - least)):
            return False
        if last:
            break
    return True


@inner
def best_step(
    classes: ClassArrays,
    table: PricingTable,
    top: int,
    c: int,
    rate: float,
    least: int,
    most: int,
    room: float,
) -> tuple[float, int]:
    """Return the height and the units of the best piece of lot c under the curve ``top``."""
    tubes, gain = classes.tubes, unit_gain(classes, c, rate)
    best, chosen, taken = read(table, top, room) if least == 0 else -np.inf, 0.0, 0
    for step in range(tubes.first[c], tubes.first[c + 1]):
        units, height = min(tubes.step_units[step], most), _height(classes, table, step)
        if height > room:
            break
        earned = gain * (units - least) + read(table, top, room - height)
        if units >= max(least, 1) and earned > best:
            best, chosen, taken = earned, height, units if gain > 0.0 else least
    return chosen, taken


@inner
def unit_gain(classes: ClassArrays, c: int, rate: float) -> float:
    """Return what one unit of lot c earns, or zero if it would lose."""
    return max(0.0, rate * classes.height[c] / classes.tubes.units[c])


@inner
def _height(classes: ClassArrays, table: PricingTable, step: int) -> float:
    height = classes.tubes.step_height[step]
    if table.exact:
        return height * (1.0 - _HAIR)
    return np.floor(height * table.cells + (_ON_A_POINT if table.lifted else 0.5))


@inner
def _raise_on_grid(table: PricingTable, curve: int, shift: int, earning: float) -> None:
    first, width = shift - shift % LANES, table.width
    own, below = curve * width + first, BELOW * width + first - shift
    raise_forwards(table.data, False, width - first, own, below, earning)


@inner
def _raise_exactly(table: PricingTable, curve: int, height: float, earning: float) -> bool:
    data, below, start = table.data, BELOW * table.width, FIRST_SCRATCH * table.width
    if 3 * data[below] + 7 > table.width:
        return False
    data[start] = 0.0
    append_segment(data, start, height, 0.0, IMPOSSIBLE)
    for at in range(below + 1, below + 3 * int(data[below]), 3):
        append_segment(data, start, min(1.0, data[at] + height), 0.0, data[at + 2] + earning)
    return join_exactly(table, curve, FIRST_SCRATCH, ZERO)
