"""HiGHS as the solver of a session. It gets a copy of the model's columns and rows."""

import atexit
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any

import highspy

from semifluid.model.run import Run
from semifluid.model.support.errors import InputError, SolverError
from semifluid.model.support.solvers import best_start, call_scip, forget_solutions

from .callbacks import beyond_linear, callbacks_of, has_lazy_rows
from .linear import TOLERANCE, LinearColumn, LinearModel, linear_part
from .session import Session, ValueOf, settings_text, ticker

_MOST = 2**31 - 1
"""The largest whole number that an option of HiGHS takes."""

_OLDEST = 1, 10
"""The presolving of 1.8 and 1.9 loses the optimum of an interval model of two items."""

_EXIT_SECONDS = 3.0
"""More than Python takes to shut down."""

_SEARCHING = ("branching", "cutselection", "heuristics", "nodeselection")
"""These kinds of SCIP's plug-ins only guide its search. Another may change the optimum."""

_ENDINGS = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible_or_unbounded",
    "kTimeLimit": "time_limit",
    "kInterrupt": "interrupted",
    "kSolutionLimit": "solution_limit",
    "kIterationLimit": "iteration_limit",
    "kMemoryLimit": "memory_limit",
    "kObjectiveBound": "objective_limit",
    "kObjectiveTarget": "objective_limit",
}
"""Any other ending is a failure."""


class HighsSession(Session):
    """Each solve copies the model anew, so rows may be added between two."""

    solver = "highs"

    def __init__(self, scip: Any, run: Run, read: Callable[[ValueOf], Any] | None = None) -> None:
        super().__init__(scip, run, read)
        if obstacle := "lazy rows" if has_lazy_rows(scip) else beyond_linear(scip):
            raise InputError(f"HiGHS solves linear models, and this one has {obstacle}: use the solver scip")
        for kind, name in sorted(callbacks_of(scip)):
            if kind not in _SEARCHING:
                raise InputError(f"HiGHS cannot run the model's plug-in {kind}/{name}: use the solver scip")
        self._highs: Any = highspy.Highs()
        self.version = self._highs.version()
        if (self._highs.versionMajor(), self._highs.versionMinor()) < _OLDEST:
            raise InputError(f"HiGHS {self.version} can cut off the optimum: install a newer highspy")
        self._options: dict[str, Any] = {}
        self._variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._best: Sequence[float] = ()
        self._is_integer = self._has_heard = False
        self._bound_in_root = math.inf

    def configure(self, plain: bool, tuned: bool, parameters: Mapping[str, Any], badly_scaled: bool) -> None:
        if tuned:
            self._options = {"mip_feasibility_tolerance": TOLERANCE, "mip_detect_symmetry": False}
            if badly_scaled:
                self._options["presolve"] = "off"
        self._options |= parameters
        self._set_options()
        self.settings = settings_text(tuned, parameters)

    def leave_solution(self) -> None:
        forget_solutions(self.scip)
        solution = self.scip.createOrigSol()
        for variable, value in zip(self._variables, self._best, strict=False):
            self.scip.setSolVal(solution, variable, value)
        call_scip(self.scip.addSol, solution)

    def close(self) -> None:
        if not self.busy:
            self._highs = None

    def _set_options(self) -> None:
        """The run's limits come first, so that the caller's parameters can replace them."""
        run = self.run
        options: dict[str, Any] = {"output_flag": False, "threads": 1, "random_seed": int(run.seed) % _MOST}
        options |= {"mip_rel_gap": float(self._gap), "mip_abs_gap": 0.0}
        if run.node_limit is not None:
            options["mip_max_nodes"] = min(int(run.node_limit) - self.nodes, _MOST)
        for name, value in (options | self._options).items():
            self._set_option(name, value)
        self._set_option("time_limit", float(min(run.remaining, self._options.get("time_limit", math.inf))))

    def _set_option(self, name: str, value: Any) -> None:
        highs = self._highs
        if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS has no parameter {name!r}")
        is_plain = isinstance(value, bool | int | float | str)
        if not is_plain or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS's parameter {name!r} cannot be {value!r}")

    def _prepare(self) -> None:
        scip = self.scip
        model, self._variables = linear_part(scip, ticker(self.run))
        self._column_of = {variable.ptr(): column for column, variable in enumerate(self._variables)}
        self._is_integer = any(column.integer for column in model.columns)
        self._highs = highs = highspy.Highs()
        self._set_options()
        if highs.passModel(_as_highs_lp(model)) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model, as it does for a coefficient of 1e15 or more")
        if self._variables and (held := best_start(scip)) is not None:
            start = highspy.HighsSolution()
            start.col_value = values = [scip.getSolVal(held[1], variable) for variable in self._variables]
            highs.setSolution(start)
            self._take(held[0], values)
        highs.cbMipImprovingSolution += self._on_solution
        highs.cbMipInterrupt += self._on_progress
        highs.cbSimplexInterrupt += self._on_iteration
        highs.cbIpmInterrupt += self._on_iteration

    def _solve(self) -> None:
        atexit.register(self._before_exit, threading.current_thread())
        try:
            self._highs.run()
        except (RuntimeError, ValueError, MemoryError) as error:
            raise SolverError(f"HiGHS failed: {error}") from error
        finally:
            atexit.unregister(self._before_exit)
            self._highs.disableCallbacks()

    def _before_exit(self, thread: threading.Thread) -> None:
        """If HiGHS returns while Python shuts down, the process aborts. So it does before, or never."""
        self._stopping = False
        if self._has_heard or self.run.remaining < _EXIT_SECONDS:
            thread.join(2 * _EXIT_SECONDS)

    def _on_solution(self, event: Any) -> None:
        if (objective := event.data_out.objective_function_value) > self.primal:
            values = event.data_out.mip_solution  # In older releases it does not know its length.
            self._take(objective, [float(values[column]) for column in range(len(self._variables))])

    def _on_progress(self, event: Any) -> None:
        self._note_bound(event.data_out.mip_dual_bound, event.data_out.mip_node_count)
        if event.data_out.mip_node_count == 0:
            self._bound_in_root = self.dual
        elif self.root_bound == math.inf:
            self.root_bound = self._bound_in_root
        self._on_iteration(event)

    def _on_iteration(self, event: Any) -> None:
        if self._stopping:
            self._has_heard = True
            event.data_in.user_interrupt = True

    def _take(self, objective: float, values: Sequence[float]) -> None:
        self._best = values
        self._note_solution(objective, lambda variable: values[self._column_of[variable.ptr()]])

    def _read_ending(self) -> None:
        highs = self._highs
        status, info = highs.getModelStatus(), highs.getInfo()
        if status.name not in _ENDINGS:
            raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status).lower()}")
        self.ending = _ENDINGS[status.name]
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self._take(info.objective_function_value, list(highs.getSolution().col_value))
        if self._is_integer:
            self._note_bound(info.mip_dual_bound, max(0, info.mip_node_count))
        elif self.ending == "optimal":
            self._note_bound(self.primal, 0)
        if self.ending == "solution_limit" and self.run.stop_reason(self.nodes) == "node_limit":
            self.ending = "node_limit"
        if self.nodes <= 1 and self.ending in ("optimal", "node_limit"):
            self.root_bound = self.dual


def _as_highs_lp(model: LinearModel) -> Any:
    """HiGHS does not solve a model without columns, so that gets one which is fixed at 0."""
    columns, rows = model.columns or [LinearColumn(0.0, 0.0)], model.rows
    lp, kinds = highspy.HighsLp(), highspy.HighsVarType
    lp.num_col_, lp.num_row_ = len(columns), len(rows)
    lp.sense_, lp.offset_ = highspy.ObjSense.kMaximize, model.offset
    lp.col_cost_ = [column.objective for column in columns]
    lp.col_lower_, lp.col_upper_ = [column.lower for column in columns], [column.upper for column in columns]
    lp.row_lower_, lp.row_upper_ = [row.lower for row in rows], [row.upper for row in rows]
    if any(column.integer for column in columns):
        lp.integrality_ = [kinds.kInteger if column.integer else kinds.kContinuous for column in columns]
    matrix = lp.a_matrix_
    matrix.format_, matrix.num_col_, matrix.num_row_ = highspy.MatrixFormat.kRowwise, len(columns), len(rows)
    matrix.start_ = list(accumulate((len(row.entries) for row in rows), initial=0))
    matrix.index_ = [column for row in rows for column, _ in row.entries]
    matrix.value_ = [coefficient for row in rows for _, coefficient in row.entries]
    return lp
