"""The bound from the LP of the complete layered model.

For any multipliers m of the rows, not negative on inequalities, no solution is worth more than

    m . limits + sum over the columns of upper * max(0, objective - m . column)

So the bound rests on no tolerance of the LP solver, and holds wherever that stops.
"""

import time
from collections.abc import Callable
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyscipopt

from semifluid.model.instance import Instance
from semifluid.model.run import Run
from semifluid.model.support.numbers import float_above
from semifluid.model.volume_bound import volume_bound

from .layered_model import formulate
from .layered_rows import Formulation
from .layered_solve import Stopped, ticker
from .positions import MAX_VARIABLES

_TURN_SECONDS = 0.15
"""The LP solver returns to Python about this often, to notice limits and Ctrl-C."""

_BATCH = 5000


class LayeredBound(NamedTuple):
    """A valid bound. It is the LP's optimum if ``converged``, and else at most the volume bound."""

    bound: Fraction
    rows: int
    columns: int
    iterations: int
    converged: bool


def layered_bound(
    instance: Instance,
    run: Run,
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
) -> LayeredBound:
    """Solve the LP relaxation of ``layered``, with no presolve and no cuts."""
    tick, volume = ticker(run), volume_bound(instance)
    try:
        formulation = formulate(instance, "layered", 1, break_symmetry, tighten, True, max_variables, tick)
        if not any(formulation.worth.values()):
            return LayeredBound(Fraction(0), 0, 0, 0, True)
        relaxation = _Relaxation(formulation, tick)
    except Stopped:
        return LayeredBound(volume, 0, 0, 0, False)
    lp, best, iterations, turn = relaxation.lp, volume, 0, 50
    while not run.stop_reason():
        started = time.perf_counter()
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, turn)
        lp.solve()
        done = lp.getNIterations()
        iterations += done
        bound = Fraction(relaxation.bound()) * formulation.value_unit
        if lp.isOptimal():
            return LayeredBound(bound, lp.nrows(), lp.ncols(), iterations, True)
        best = min(best, bound)
        run.report(0.0, float_above(best))
        if not done:
            break
        turn = max(20, min(2 * turn, int(turn * _TURN_SECONDS / (time.perf_counter() - started))))
    return LayeredBound(best, lp.nrows(), lp.ncols(), iterations, False)


class _Relaxation:
    """The LP, which minimises the negated objective, and a copy of its matrix."""

    def __init__(self, formulation: Formulation, tick: Callable[[], None]) -> None:
        self.lp = lp = pyscipopt.LP("layered")
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.PRESOLVING, 0)
        upper, objective = [], []
        for column in formulation.columns():
            tick()
            upper.append(column.upper)
            objective.append(column.objective)
        lp.addCols([[]] * len(upper), [-value for value in objective], [0.0] * len(upper), upper)
        self.upper, self.objective = np.array(upper), np.array(objective)
        limits, equations, sizes, blocks = [], [], [], []
        rows = formulation.rows()
        while batch := list(islice(rows, _BATCH)):
            for row in batch:
                tick()
                limits.append(row.limit)
                equations.append(row.equation)
                sizes.append(len(row.entries))
            lows = [row.limit if row.equation else -lp.infinity() for row in batch]
            lp.addRows([row.entries for row in batch], lows, limits[-len(batch) :])
            blocks.append(np.array([entry for row in batch for entry in row.entries]))
        entries = np.concatenate(blocks)
        self.limits, self.equations = np.array(limits), np.array(equations)
        self.rows = np.repeat(np.arange(len(sizes)), sizes)
        self.columns, self.coefficients = entries[:, 0].astype(np.int64), entries[:, 1]

    def bound(self) -> float:
        """Return the bound from the present duals, raised by the most that rounding can have taken."""
        duals = -np.nan_to_num(np.array(self.lp.getDual()), posinf=0.0, neginf=0.0)
        multipliers = np.where(self.equations, duals, np.maximum(duals, 0.0))
        terms = multipliers[self.rows] * self.coefficients
        count = len(self.upper)
        gains = np.maximum(self.objective - np.bincount(self.columns, terms, count), 0.0)
        size = np.abs(multipliers) @ self.limits
        size += self.upper @ (self.objective + np.bincount(self.columns, np.abs(terms), count))
        operations = len(self.limits) + count + 10
        return float(multipliers @ self.limits + self.upper @ gains + size * operations * 2.0**-52)
