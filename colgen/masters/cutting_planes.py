"""The last resort for a node's prices: plain cutting planes in a box, solved as an LP.

Where heights nearly fit, the bound falls along a valley that is a millionth as steep as its walls. The bundle
method's Newton steps lose such a slope in rounding, and the simplex method does not.
"""

import math

import numpy as np

from semifluid.colgen.classes import Floats
from semifluid.colgen.pricing.program import Program
from semifluid.colgen.pricing.table import EXACT
from semifluid.model.support.solvers import new_lp, solve_lp

from .columns import Bundle
from .workspace import StoppingRule, Workspace

_ROUNDS = 60
_FIRST_BOX, _CHANGE = 0.25, 2.0
_SETTLED = 1e-10


def polish_prices(workspace: Workspace, program: Program, centre: Floats, cutoff: float) -> float:
    """Move ``centre`` downhill, leave the master's weights in the bundle, and return the bound estimated."""

    def price(prices: Floats) -> float:
        return workspace.improve(program, prices.copy(), EXACT, 1.0, StoppingRule(), 1)[0]

    highest, box, best = workspace.classes.arrays.limits.highest, _FIRST_BOX, price(centre)
    for _ in range(_ROUNDS):
        low, high = np.maximum(0.0, centre - box), np.minimum(highest, centre + box)
        if not cutoff < best < math.inf or (lowest := _lowest(workspace.bundle, low, high)) is None:
            break
        trial, predicted = lowest
        if predicted > best - _SETTLED:
            break
        if (found := price(trial)) < best:
            centre[:], best, box = trial, found, box * _CHANGE
    return best


def _lowest(bundle: Bundle, low: Floats, high: Floats) -> tuple[Floats, float] | None:
    """Return the prices in a box at which the highest plane is lowest, and its value there."""
    lp, columns, count = new_lp(), np.flatnonzero(bundle.sizes >= 0), len(low)
    unbounded = lp.infinity()
    lp.addCols([[]] * (count + 1), [0.0] * count + [-1.0], [*low, -unbounded], [*high, unbounded])
    rows = [
        [*((at, slope) for at, slope in enumerate(bundle.slopes[k].tolist()) if slope), (count, -1.0)]
        for k in columns
    ]
    lp.addRows(rows, [-unbounded] * len(rows), (-bundle.values[columns]).tolist())
    if not (answer := solve_lp(lp)).optimal:
        return None
    bundle.weights[columns] = np.abs(lp.getDual())
    return np.array(lp.getPrimal()[:count]).clip(low, high), -answer.value
