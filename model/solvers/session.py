"""A solver on any model, ours or a user's, under the limits of a run.

The solver works in a thread of its own. It may not stop inside an LP, so the calling thread keeps the clock,
and answers without the solver if that does not stop in time.
"""

import math
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, ClassVar

from semifluid.model.claim import Claim, claimed_status
from semifluid.model.result import Status
from semifluid.model.run import Run

ValueOf = Callable[[Any], float]
"""A solution, as the value of each variable of the PySCIPOpt model."""

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.2
"""How long the solver may take to stop before the answer is given without it."""

_HISTORY_STEP = 1.03
"""A change of the bound alone enters the history once the time has grown by this factor."""

_STATUSES = {
    "optimal": Status.COMPLETE,
    "infeasible": Status.INFEASIBLE,
    "time_limit": Status.TIME_LIMIT,
    "node_limit": Status.NODE_LIMIT,
    "interrupted": Status.INTERRUPTED,
}


class Stopped(Exception):
    """The run ended while a model was being built."""

    def __init__(self, status: Status) -> None:
        super().__init__(status)
        self.status = status


def ticker(run: Run, value: float = 0.0) -> Callable[[], None]:
    """Return a function to call while building: it reports progress, and raises ``Stopped`` at a limit."""
    calls = 0

    def tick() -> None:
        nonlocal calls
        if calls % 256 == 0:
            if reason := run.stop_reason():
                raise Stopped(reason)
            run.report(value)
        calls += 1

    return tick


class Session(ABC):
    """One or more solves of the PySCIPOpt model ``scip``, by the solver of a subclass.

    ``primal``, ``dual`` and ``ending`` are the solver's last word, in the model's units. If the model
    minimises, the numbers are negated. ``readings`` gets what ``read`` makes of each better solution. The
    start is the best solution that the model holds. While the solver is ``busy``, leave the model alone.
    """

    solver: ClassVar[str]
    version: str

    def __init__(self, scip: Any, run: Run, read: Callable[[ValueOf], Any] | None = None) -> None:
        self.scip, self.run, self._read = scip, run, read
        self.size = scip.getNVars(False), scip.getNConss(False)
        self.readings: deque[Any] = deque()
        self.primal, self.dual, self.root_bound = -math.inf, math.inf, math.inf
        self.nodes, self.seconds, self.ending = 0, 0.0, "unknown"
        self.settings = "default"
        self.busy = self._stopping = False
        self._gap = run.gap
        self._earlier_nodes = 0
        self._history: list[tuple[float, float, float]] = []
        self._error: BaseException | None = None

    @abstractmethod
    def configure(self, plain: bool, tuned: bool, parameters: Mapping[str, Any], badly_scaled: bool) -> None:
        """Set the solver's parameters, and describe them in ``settings``. Raises ``InputError``."""

    def stop_at_gap(self, gap: float) -> None:
        """Go on until this gap, in place of the run's."""
        self._gap = gap

    def optimize(self, poll: Callable[[], None] = lambda: None) -> Status:
        """Solve, and call ``poll`` often. ``INFEASIBLE`` is no proof. Raises ``SolverError``."""
        run, began = self.run, self.run.elapsed
        reason = run.stop_reason(self.nodes)
        if reason is None:
            self._error, self._stopping, self._earlier_nodes = None, False, self.nodes
            self.primal, self.dual = -math.inf, math.inf
            try:
                self._prepare()
                reason = self._wait(poll)
            except Stopped as stop:
                reason = stop.status
            else:
                if not self.busy:
                    self.take_result()
                if not self.busy and self.ending != "interrupted":
                    reason = None
            finally:
                self.seconds += run.elapsed - began
        if reason is not None:
            self.ending = str(reason)
        return self.status

    @property
    def status(self) -> Status:
        return _STATUSES.get(self.ending, Status.TRUNCATED)

    def take_result(self) -> None:
        """Note how the solver has ended."""
        self._read_ending()
        if self.ending == "optimal":
            self.ending = claimed_status(self.primal, self.dual, self.run.gap)
        elif self.ending == "unbounded":
            self.primal = self.dual = math.inf
        elif self.ending == "infeasible":
            self.dual = -math.inf
        self._note_history(final=True)

    def note_failure(self) -> None:
        """After a ``SolverError``, no bound is trusted."""
        self.ending, self.dual, self.root_bound = "failed", math.inf, math.inf

    def claim(
        self, value_unit: Fraction = Fraction(1), lp_bound: float | None = None, **fields: Any
    ) -> Claim:
        """Return what the model says of itself, in the instance's units. ``fields`` are those of a claim."""

        def value(number: float | None) -> float | None:
            return number * float(value_unit) + 0.0 if number is not None and math.isfinite(number) else None

        return Claim(
            *self.size,
            value(lp_bound),
            value(self.primal),
            value(self.dual),
            self.nodes,
            status=self.ending,
            solver=self.solver,
            solver_version=self.version,
            settings=self.settings,
            root_bound=value(self.root_bound),
            solve_seconds=self.seconds,
            history=tuple((round(at, 6), value(low), value(high)) for at, low, high in self._history),
            **fields,
        )

    @abstractmethod
    def leave_solution(self) -> None:
        """Make the best solution found that of ``scip``, for ``getVal`` to read."""

    @abstractmethod
    def close(self) -> None:
        """Free a model of our own now, as the callbacks make a cycle that would keep its memory."""

    def _wait(self, poll: Callable[[], None]) -> Status | None:
        """Run the solver's thread. Return why the solver was asked to stop, if it was."""
        run, reason, give_up = self.run, None, math.inf
        thread = threading.Thread(target=self._work, name=self.solver, daemon=True)
        thread.start()
        try:
            while run.elapsed < give_up:
                thread.join(_POLL_SECONDS)
                if not thread.is_alive():
                    break
                poll()
                if reason := run.stop_reason():
                    give_up = min(give_up, run.elapsed + _GRACE_SECONDS)
                    self._stop()
        finally:
            self.busy = thread.is_alive()
            if self.busy:
                self._stop()
        if self._error is not None:
            raise self._error
        return reason

    def _work(self) -> None:
        try:
            self._solve()
        except BaseException as error:
            self._error = self._error or error

    def _note_solution(self, objective: float, value_of: ValueOf) -> None:
        self.primal = objective
        if self._read is not None:
            self.readings.append(self._read(value_of))
        self._note_history()

    def _note_bound(self, dual: float, nodes: int) -> None:
        self.dual, self.nodes = dual, self._earlier_nodes + nodes
        self._note_history()

    def _note_history(self, final: bool = False) -> None:
        now = self.run.elapsed
        then, primal, dual = self._history[-1] if self._history else (0.0, -math.inf, math.inf)
        is_due = final or now >= _HISTORY_STEP * then or dual == math.inf
        if self.primal != primal or (self.dual != dual and is_due):
            self._history.append((now, self.primal, self.dual))

    def _stop(self) -> None:
        """Ask the solver to stop. Either thread may call this."""
        self._stopping = True

    @abstractmethod
    def _prepare(self) -> None:
        """Give the solver the model and the run's limits. May raise ``Stopped``."""

    @abstractmethod
    def _solve(self) -> None:
        """Run the solver, in its thread."""

    @abstractmethod
    def _read_ending(self) -> None:
        """Note the last solution and the bounds, and ``ending`` in the words of a claim's status."""


def settings_text(tuned: bool, parameters: Mapping[str, Any]) -> str:
    """Return the ``settings`` of a claim."""
    return ", ".join(["tuned" if tuned else "default", *(f"{k}={v}" for k, v in sorted(parameters.items()))])
