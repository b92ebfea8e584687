"""The methods ``layered`` and ``single-stack``.

SCIP works in a thread of its own. It cannot be interrupted inside an LP, so the calling thread keeps
the clock and the best packing, and answers without SCIP if that does not stop in time.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import pyscipopt

from semifluid.model.instance import Instance
from semifluid.model.packing import Packing
from semifluid.model.result import Outcome, Status
from semifluid.model.run import Run
from semifluid.model.support.errors import InputError
from semifluid.model.support.numbers import float_above

from .layered_model import LayeredModel, Reading, formulate
from .positions import MAX_VARIABLES, Position

MARGIN = Fraction(1, 10**7)
"""SCIP's bound is a floating-point number. It is raised by this share before it counts as a bound."""

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.2
"""How long SCIP may take to stop before the answer is given without it."""

_STATUSES = {
    "optimal": Status.COMPLETE,
    "gaplimit": Status.COMPLETE,
    "timelimit": Status.TIME_LIMIT,
    "totalnodelimit": Status.NODE_LIMIT,
    "nodelimit": Status.NODE_LIMIT,
    "userinterrupt": Status.INTERRUPTED,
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


def solve_layered(
    instance: Instance,
    run: Run,
    start: Packing | None = None,
    formulation: str = "layered",
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
    scip_parameters: Mapping[str, Any] | None = None,
    warn_start: bool = True,
) -> Outcome:
    """Build and solve an explicit formulation. The options are those of ``build_layered``.

    Only ``layered`` gives a bound, and only without ``scip_parameters``, as they can void it. The
    packing of ``single-stack`` is a solution of that model, so it may be worse than a start that was
    cut down. ``warn_start`` says whether to warn of that.
    """
    complete = formulation == "layered"
    fallback = start if start is not None and complete else Packing(instance)
    tick = ticker(run, float(fallback.value))
    try:
        rows = formulate(instance, formulation, 1, break_symmetry, tighten, True, max_variables, tick)
        if not any(rows.worth.values()):
            return Outcome(fallback, bound=Fraction(0) if complete else None)
        model = LayeredModel(rows, tick)
    except Stopped as stop:
        return Outcome(fallback if start is None else start, stop.status)
    scip = model.scip
    stats = {"positions": len(rows.positions), "variables": scip.getNVars(), "constraints": scip.getNConss()}
    _configure(scip, run)
    _set_parameters(scip, scip_parameters or {})
    search = _Search(model, run, fallback, proves=complete and not scip_parameters)
    if start is not None:
        search.offer(model.warm_start(start, warn_start)[0])
    status = search.solve()
    if not run.stop_reason():
        # The event handler makes a cycle, which would keep SCIP's memory until the next collection.
        scip.freeProb()
    return Outcome(search.best, status, search.bound, search.nodes, stats)


def _configure(scip: Any, run: Run) -> None:
    """On these models, cuts, costly heuristics and the search for symmetry take more time than they save."""
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
    scip.setParam("misc/usesymmetry", 0)
    scip.setParam("misc/catchctrlc", False)
    scip.setParam("randomization/randomseedshift", int(run.seed) % 2**30)
    scip.setParam("limits/gap", max(0.0, run.gap - 5 * float(MARGIN)))


def _set_parameters(scip: Any, parameters: Mapping[str, Any]) -> None:
    for name, value in parameters.items():
        try:
            scip.setParam(name, value)
        except LookupError:
            raise InputError(f"SCIP has no parameter {name!r}") from None
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"SCIP's parameter {name!r} cannot be {value!r}") from None


class _Watcher(pyscipopt.Eventhdlr):
    """Notes, in SCIP's thread, the last solution, bound and node count."""

    def __init__(self, read: Callable[[Any], Reading]) -> None:
        self.read = read
        self.readings: deque[Reading] = deque()
        self.dual, self.nodes = math.inf, 0
        self.error: BaseException | None = None
        self.stopping = False

    def eventinit(self) -> None:
        events = pyscipopt.SCIP_EVENTTYPE
        for event in events.BESTSOLFOUND, events.PRESOLVEROUND, events.LPSOLVED, events.NODESOLVED:
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        try:
            if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
                self.readings.append(self.read(self.model.getBestSol()))
            elif event.getType() != pyscipopt.SCIP_EVENTTYPE.PRESOLVEROUND:
                self.dual, self.nodes = self.model.getDualbound(), self.model.getNTotalNodes()
            if self.stopping:
                self.stop()
        except BaseException as error:
            self.error = error
            self.stop()

    def stop(self) -> None:
        """Ask SCIP to stop: now if its stage allows that, and again at each event."""
        self.stopping = True
        if self.model.getStage() in (pyscipopt.SCIP_STAGE.PRESOLVING, pyscipopt.SCIP_STAGE.SOLVING):
            self.model.interruptSolve()

    def optimize(self) -> None:
        try:
            self.model.optimizeNogil()
        except BaseException as error:
            self.error = error


class _Search:
    """The best exact packing and the least bound over one or more runs of SCIP."""

    def __init__(self, model: LayeredModel, run: Run, best: Packing, proves: bool) -> None:
        self.model, self.run, self.best, self.proves = model, run, best, proves
        self.nodes = 0
        self._bound: Fraction | None = None
        self._overfull: list[list[Position]] = []
        self._watcher = _Watcher(model.read)
        model.scip.includeEventhdlr(self._watcher, "semifluid", "notes solutions and bounds")

    @property
    def bound(self) -> Fraction | None:
        """The least bound, unless a verified packing refutes it."""
        return self._bound if self._bound is not None and self._bound >= self.best.value else None

    def offer(self, packing: Packing) -> None:
        if packing.value > self.best.value:
            self.best = packing

    def solve(self) -> Status:
        """Solve, and again with cuts while the solution has a layer that is too long in exact numbers."""
        scip, run = self.model.scip, self.run
        own_limit = scip.getParam("limits/time")
        while not (reason := run.stop_reason(self.nodes)):
            scip.setParam("limits/time", min(own_limit, run.remaining))
            if run.node_limit is not None:
                scip.setParam("limits/totalnodes", min(int(run.node_limit) - self.nodes, 2**62))
            status = self._optimize()
            if status != Status.COMPLETE or not self._overfull:
                return status
            scip.freeTransform()
            for positions in self._overfull:
                self.model.forbid(positions)
            self.model.warm_start(self.best, warn=False)
        return reason

    def _optimize(self) -> Status:
        scip, run, watcher, before = self.model.scip, self.run, self._watcher, self.nodes
        watcher.dual, watcher.nodes = math.inf, 0
        thread = threading.Thread(target=watcher.optimize, name="scip", daemon=True)
        thread.start()
        reason, give_up = None, math.inf
        try:
            while run.elapsed < give_up:
                thread.join(_POLL_SECONDS)
                if not thread.is_alive():
                    break
                self._collect(before)
                if reason := run.stop_reason():
                    give_up = min(give_up, run.elapsed + _GRACE_SECONDS)
                    watcher.stop()
        finally:
            if abandoned := thread.is_alive():
                watcher.stop()
        if watcher.error is not None:
            raise watcher.error
        if abandoned:
            self._collect(before)
            return reason or Status.INTERRUPTED
        status = _STATUSES.get(scip.getStatus())
        self._overfull = []
        if scip.getNSols():
            watcher.readings.append(self.model.read(scip.getBestSol()))
            self._overfull = watcher.readings[-1].overfull
        if status is None:
            # The empty packing is feasible, so any other status is a user's limit or numerical trouble.
            self.proves, self._bound = False, None
        watcher.dual, watcher.nodes = scip.getDualbound(), scip.getNTotalNodes()
        self._collect(before)
        return reason if reason and status == Status.INTERRUPTED else status or Status.TRUNCATED

    def _collect(self, nodes_before: int) -> None:
        watcher = self._watcher
        while watcher.readings:
            self.offer(self.model.exact(watcher.readings.popleft())[0])
        self.nodes = nodes_before + watcher.nodes
        if self.proves and 0 < (dual := watcher.dual) < 1e19:
            bound = Fraction(dual) * self.model.value_unit * (1 + MARGIN)
            self._bound = bound if self._bound is None else min(self._bound, bound)
        shown = math.inf if self.bound is None else float_above(self.bound)
        self.run.report(float(self.best.value), shown, self.nodes)
