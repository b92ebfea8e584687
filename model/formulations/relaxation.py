"""The LP relaxation of a formulation, with a bound that rests on no tolerance.

For any multipliers m of the rows, with the gain g = objective - m . column of each column, no solution is
worth more than

    the sum over the rows of max(m * lower, m * upper) + the sum over the columns of max(g * lower, g * upper)

That holds wherever the LP solver stops. If it is negative with the objective left out, there is no solution.
"""

import math
import time
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.problem import Problem
from semifluid.model.run import Run
from semifluid.model.solvers.linear import LinearColumn, LinearModel, Tick, linear_part
from semifluid.model.solvers.session import Stopped, ticker
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import float_above
from semifluid.model.support.solvers import Ending, call_scip, new_lp, solve_lp

from .catalogue import formulate
from .rows import Formulation, Options

NO_SOLUTION = -math.inf
"""The bound of a relaxation that is proven infeasible."""

_TURN_SECONDS = 0.15
"""The LP solver returns to Python about this often, to notice limits and Ctrl-C."""

_BATCH = 5000

_NO_GAIN = 1e-9
"""Towards a missing bound, which only a user's variable has, a gain under this counts as rounding."""


class LpBound(NamedTuple):
    """A valid bound on a model: the LP's optimum if ``converged``, and else at most the volume bound."""

    bound: Fraction | float
    rows: int = 0
    columns: int = 0
    iterations: int = 0
    converged: bool = True


def lp_bound(
    problem: Problem,
    run: Run,
    formulation: str = "layered",
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
) -> LpBound:
    """Solve the LP relaxation of an explicit formulation, with no presolve and no cuts."""
    try:
        rows = formulate(problem, formulation, 1, break_symmetry, tighten, True, max_variables, ticker(run))
    except Stopped:
        return LpBound(problem.volume_bound, converged=False)
    return _solve(rows, run, problem.volume_bound)


def volume_lp_bound(problem: Problem, run: Run) -> LpBound:
    """Fill the container's volume under the instance's constraints, whatever the shapes."""
    volume = problem.volume_bound
    if not problem.constraints:
        return LpBound(volume)
    try:
        rows = Formulation(problem.as_fluid, "volume", Options(), ticker(run))
    except Stopped:
        return LpBound(volume, converged=False)
    found = _solve(rows, run, volume)
    return found._replace(bound=min(found.bound, volume))


def changed_lp_bound(scip: Any, value_unit: Fraction, run: Run) -> LpBound:
    """Solve the LP relaxation of a builder's model, whatever was done to it. It must be linear.

    Its objective may have changed, so the bound is infinite until the LP gives one.
    """
    try:
        tick = ticker(run)
        model, _ = linear_part(scip, tick)
        model.columns = model.columns or [LinearColumn(0.0, 0.0)]
        relaxation = _Relaxation(model, value_unit, tick)
    except Stopped:
        return LpBound(math.inf, converged=False)
    return _iterate(relaxation, run, math.inf)


def _solve(formulation: Formulation, run: Run, best: Fraction) -> LpBound:
    tick, model = formulation.tick, LinearModel()
    try:
        if not formulation.order:
            return LpBound(NO_SOLUTION if any(row.upper < 0 for row in formulation.rows()) else Fraction(0))
        for column in formulation.columns():
            tick()
            model.columns.append(column)
        for row in formulation.rows():
            tick()
            model.rows.append(row)
        relaxation = _Relaxation(model, formulation.value_unit, tick)
    except Stopped:
        return LpBound(best, converged=False)
    found = _iterate(relaxation, run, best)
    if found.bound < 0:  # No packing is worth less than nothing.
        return found._replace(bound=NO_SOLUTION, converged=True)
    return found if any(formulation.worth.values()) else found._replace(bound=Fraction(0))


def _iterate(relaxation: "_Relaxation", run: Run, best: Fraction | float) -> LpBound:
    """Raises ``SolverError`` if the LP solver gives up."""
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
        if answer.ending is Ending.NOTHING and done < turn:
            raise SolverError("SoPlex failed: it ended without a solution")
        if (bound := relaxation.bound()) is not None:
            converged = answer.optimal
            best = bound if converged else min(best, bound)
        if not converged and 0 <= best < math.inf:
            run.report(0.0, float_above(Fraction(best)))
        if done < turn:
            break
        turn = max(20, min(2 * turn, int(turn * _TURN_SECONDS / (time.perf_counter() - started))))
    return LpBound(best, lp.nrows(), lp.ncols(), iterations, converged)


class _Relaxation:
    """The LP, and a copy of its matrix."""

    def __init__(self, model: LinearModel, value_unit: Fraction, tick: Tick) -> None:
        self.lp = lp = new_lp()
        self.value_unit, self.offset, rows = value_unit, model.offset, model.rows
        numbers = [(column.lower, column.upper, column.objective) for column in model.columns]
        self.lower, self.upper, self.objective = np.array(numbers, dtype=float).T
        self.row_lower = np.array([row.lower for row in rows], dtype=float)
        self.row_upper = np.array([row.upper for row in rows], dtype=float)

        def finite(bounds: np.ndarray) -> list[float]:
            return list(np.clip(bounds, -lp.infinity(), lp.infinity()))

        empty: list[list[Any]] = [[]] * len(model.columns)
        call_scip(lp.addCols, empty, list(self.objective), finite(self.lower), finite(self.upper))
        blocks = [np.empty((0, 2))]
        for first in range(0, len(rows), _BATCH):
            part, batch = slice(first, first + _BATCH), []
            for row in rows[part]:
                tick()
                batch.append(row.entries)
            call_scip(lp.addRows, batch, finite(self.row_lower[part]), finite(self.row_upper[part]))
            blocks.append(np.array([entry for entries in batch for entry in entries]).reshape(-1, 2))
        entries = np.concatenate(blocks)
        self.has_false_row = any(not row.entries and not row.lower <= 0 <= row.upper for row in rows)
        self.has_false_row |= bool((self.lower > self.upper).any() or (self.row_lower > self.row_upper).any())
        self.rows = np.repeat(
            np.arange(len(rows)), np.array([len(row.entries) for row in rows], dtype=np.int64)
        )
        self.columns, self.coefficients = entries[:, 0].astype(np.int64), entries[:, 1]

    def bound(self) -> Fraction | None:
        """Return the bound from the present duals, if the solver has any."""
        try:
            duals = np.array(call_scip(self.lp.getDual))
        except SolverError:
            return None
        value = self._evaluate(duals, self.objective, self.offset)
        return Fraction(value) * self.value_unit if np.isfinite(value) else None

    def is_refuted(self) -> bool:
        """Say whether the solver's ray, in either direction, proves that there is no solution."""
        ray, nothing = np.array(call_scip(self.lp.getDualRay)), np.zeros_like(self.objective)
        return any(self._evaluate(sign * ray, nothing) < 0 for sign in (1, -1))

    def _evaluate(self, duals: np.ndarray, objective: np.ndarray, offset: float = 0.0) -> float:
        """The formula above, raised by the most that rounding can have taken."""
        duals = np.nan_to_num(duals, posinf=0.0, neginf=0.0)
        limits = np.where(duals > 0, self.row_upper, self.row_lower)
        multipliers = np.where(np.isinf(limits), 0.0, duals)
        limits = np.where(np.isinf(limits), 0.0, limits)
        terms, count = multipliers[self.rows] * self.coefficients, len(self.upper)
        gains = objective - np.bincount(self.columns, terms, count)
        best_ends = np.where(gains > 0, self.upper, self.lower)
        if (np.abs(gains[np.isinf(best_ends)]) > _NO_GAIN).any():
            return math.inf
        ends = np.nan_to_num(best_ends, posinf=0.0, neginf=0.0)
        reach = np.nan_to_num(np.abs([self.lower, self.upper]), posinf=0.0).max(axis=0)
        size = abs(offset) + np.abs(multipliers) @ np.abs(limits)
        size += reach @ (np.abs(objective) + np.bincount(self.columns, np.abs(terms), count))
        operations = len(limits) + count + 10
        return float(offset + multipliers @ limits + ends @ gains + size * operations * 2.0**-52)
