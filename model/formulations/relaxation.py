"""The LP relaxation of a formulation, with a bound that rests on no tolerance.

For any multipliers m of the rows, not negative on inequalities, no solution is worth more than

    m . limits + sum over the columns of upper * max(0, objective - m . column)

That holds wherever the LP solver stops. If it is negative with the objective left out, there is no solution.
"""

import time
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyscipopt

from semifluid.model.instance import Instance
from semifluid.model.run import Run
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import float_above
from semifluid.model.support.solvers import Ending, call_scip, new_lp, solve_lp
from semifluid.model.volume_bound import as_fluid, volume_bound

from .catalogue import formulate
from .positions import MAX_VARIABLES
from .rows import Formulation, Options, Tick
from .session import Stopped, ticker

NO_SOLUTION = Fraction(-1)
"""The bound of a relaxation that is proven infeasible."""

_TURN_SECONDS = 0.15
"""The LP solver returns to Python about this often, to notice limits and Ctrl-C."""

_BATCH = 5000


class LpBound(NamedTuple):
    """A valid bound on a model: the LP's optimum if ``converged``, and else at most the volume bound."""

    bound: Fraction
    rows: int = 0
    columns: int = 0
    iterations: int = 0
    converged: bool = True


def lp_bound(
    instance: Instance,
    run: Run,
    formulation: str = "layered",
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
) -> LpBound:
    """Solve the LP relaxation of an explicit formulation, with no presolve and no cuts."""
    try:
        rows = formulate(instance, formulation, 1, break_symmetry, tighten, True, max_variables, ticker(run))
    except Stopped:
        return LpBound(volume_bound(instance), converged=False)
    return _solve(rows, run, volume_bound(instance))


def volume_lp_bound(instance: Instance, run: Run) -> LpBound:
    """Fill the container's volume under the instance's constraints, whatever the shapes."""
    volume = volume_bound(instance)
    if not instance.constraints:
        return LpBound(volume)
    try:
        rows = Formulation(as_fluid(instance), "volume", Options(), ticker(run))
    except Stopped:
        return LpBound(volume, converged=False)
    found = _solve(rows, run, volume)
    return found._replace(bound=min(found.bound, volume))


def _solve(formulation: Formulation, run: Run, best: Fraction) -> LpBound:
    try:
        if not formulation.order:
            return LpBound(NO_SOLUTION if any(row.limit < 0 for row in formulation.rows()) else Fraction(0))
        relaxation = _Relaxation(formulation, formulation.tick)
    except Stopped:
        return LpBound(best, converged=False)
    lp, iterations, turn, converged = relaxation.lp, 0, 50, False
    if relaxation.has_false_row:
        best, converged = NO_SOLUTION, True
    while not converged and not run.stop_reason():
        started = time.perf_counter()
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.LPITLIM, turn)
        answer = solve_lp(lp, retry=lambda turn=turn: lp.getNIterations() < turn)  # type: ignore[misc]
        done = lp.getNIterations()
        iterations += done
        if answer.ending is Ending.INFEASIBLE:
            if converged := relaxation.is_refuted():
                best = NO_SOLUTION
            break
        if (bound := relaxation.bound()) is not None:
            converged = answer.optimal or bound < 0
            best = NO_SOLUTION if bound < 0 else bound if converged else min(best, bound)
        if not converged:
            run.report(0.0, float_above(best))
        if done < turn:
            break
        turn = max(20, min(2 * turn, int(turn * _TURN_SECONDS / (time.perf_counter() - started))))
    if not any(formulation.worth.values()):
        best = min(best, Fraction(0))
    return LpBound(best, lp.nrows(), lp.ncols(), iterations, converged)


class _Relaxation:
    """The LP, and a copy of its matrix."""

    def __init__(self, formulation: Formulation, tick: Tick) -> None:
        self.lp = lp = new_lp()
        self.value_unit = formulation.value_unit
        upper, objective = [], []
        for column in formulation.columns():
            tick()
            upper.append(column.upper)
            objective.append(column.objective)
        call_scip(lp.addCols, [[]] * len(upper), objective, [0.0] * len(upper), upper)
        self.upper, self.objective = np.array(upper), np.array(objective)
        limits, equations, sizes, blocks = [], [], [], [np.empty((0, 2))]
        rows = formulation.rows()
        while batch := list(islice(rows, _BATCH)):
            for row in batch:
                tick()
                limits.append(row.limit)
                equations.append(row.equation)
                sizes.append(len(row.entries))
            lows = [row.limit if row.equation else -lp.infinity() for row in batch]
            call_scip(lp.addRows, [row.entries for row in batch], lows, limits[-len(batch) :])
            blocks.append(np.array([entry for row in batch for entry in row.entries]).reshape(-1, 2))
        entries = np.concatenate(blocks)
        self.has_false_row = any(limit < 0 and not size for limit, size in zip(limits, sizes, strict=True))
        self.limits, self.equations = np.array(limits), np.array(equations, dtype=bool)
        self.rows = np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=np.int64))
        self.columns, self.coefficients = entries[:, 0].astype(np.int64), entries[:, 1]

    def bound(self) -> Fraction | None:
        """Return the bound from the present duals, if the solver has any."""
        try:
            duals = np.array(call_scip(self.lp.getDual))
        except SolverError:
            return None
        value = self._evaluate(duals, self.objective)
        return Fraction(value) * self.value_unit if np.isfinite(value) else None

    def is_refuted(self) -> bool:
        """Say whether the solver's ray, in either direction, proves that there is no solution."""
        ray, nothing = np.array(call_scip(self.lp.getDualRay)), np.zeros_like(self.objective)
        return any(self._evaluate(sign * ray, nothing) < 0 for sign in (1, -1))

    def _evaluate(self, duals: np.ndarray, objective: np.ndarray) -> float:
        """The formula above, raised by the most that rounding can have taken."""
        duals = np.nan_to_num(duals, posinf=0.0, neginf=0.0)
        multipliers = np.where(self.equations, duals, np.maximum(duals, 0.0))
        terms = multipliers[self.rows] * self.coefficients
        count = len(self.upper)
        gains = np.maximum(objective - np.bincount(self.columns, terms, count), 0.0)
        size = np.abs(multipliers) @ np.abs(self.limits)
        size += self.upper @ (objective + np.bincount(self.columns, np.abs(terms), count))
        operations = len(self.limits) + count + 10
        return float(multipliers @ self.limits + self.upper @ gains + size * operations * 2.0**-52)
