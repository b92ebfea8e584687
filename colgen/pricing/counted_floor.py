"""The floor of whole tubes as a bounded knapsack: a lot carries no more stacks than it has units.

A packing has no empty piece, so each stack on the floor uses up a unit of the lot at its bottom. A bottom
piece that earns nothing can be taken out, which lowers its load onto the floor and loses nothing. So among
the packings that earn the most is one that this knapsack counts. That holds only while no decision names a
spine, as a decision may require such a piece.
"""

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints
from semifluid.colgen.kernels import inner, wide

from .knapsack import solve_knapsack
from .step_curves import best_step, unit_gain
from .table import PricingTable, load_curve, read


@inner
def fill_counted_floor(
    classes: ClassArrays, copies: Ints, rates: Floats, table: PricingTable, stop: NDArray[np.bool_]
) -> float:
    """Return the most that a floor earns, once the table has the best load on each class.

    The stacks stand on their exact lengths. ``table.stacks`` gets how many each lot carries.
    """
    for c in range(len(copies)):
        table.floor[c], _, _ = best_floor_stack(classes, rates, table, c)
    return solve_knapsack(
        classes.steps, copies, table.floor, classes.depth, table.most_states, table.stacks, stop
    )


@inner
def best_floor_stack(
    classes: ClassArrays, rates: Floats, table: PricingTable, c: int
) -> tuple[float, float, int]:
    """Return what the best stack on a unit or more of lot c earns, and that piece's height and units."""
    gain, ceiling = unit_gain(classes, c, rates[c]), float(table.cells)
    if gain == 0.0:
        return 0.0, 0.0, 0
    most = classes.tubes.units[c]
    height, units = best_step(classes, table, load_curve(c), c, rates[c], wide(1), most, ceiling)
    return gain * units + read(table, load_curve(c), ceiling - height), height, units
