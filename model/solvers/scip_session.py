"""SCIP as the solver of a session, and the LP bound of a claim."""

import itertools
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_STAGE

from semifluid.model.result import Status
from semifluid.model.run import Run
from semifluid.model.support.errors import InputError, SolverError
from semifluid.model.support.solvers import best_start, call_scip

from . import callbacks
from .linear import TOLERANCE, linear_part
from .session import Session, Stopped, ValueOf, settings_text, ticker

_LP_SHARE = 0.25
"""The share of the time that the LP relaxation of a claim may take."""

_ENDINGS = {
    "gaplimit": "optimal",
    "timelimit": "time_limit",
    "totalnodelimit": "node_limit",
    "nodelimit": "node_limit",
    "userinterrupt": "interrupted",
    "inforunbd": "infeasible_or_unbounded",
}

_LIMITS = ("limits/time", "limits/gap", "limits/totalnodes")
"""The run sets these for one solve. Then the model gets its own back, as it may be solved again."""

_NO_SETTINGS = ("display/", "limits/time", "limits/totalnodes", "misc/catchctrlc")
"""These parameters are for output, or are limits that the run sets."""

_NUMBERS = itertools.count()


class ScipSession(Session):
    """SCIP solves the model itself, so any callbacks of the model run."""

    solver = "scip"

    def __init__(self, scip: Any, run: Run, read: Callable[[ValueOf], Any] | None = None) -> None:
        super().__init__(scip, run, read)
        self.version = f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
        self._sign = 1.0 if scip.getObjectiveSense() == "maximize" else -1.0
        self._own_limits: dict[str, Any] = {}
        self._parameters: Mapping[str, Any] = {}
        self._watching = False

    def configure(self, plain: bool, tuned: bool, parameters: Mapping[str, Any], badly_scaled: bool) -> None:
        scip = self.scip
        if plain:
            for name in self._changed(callbacks.default_parameters()):
                scip.resetParam(name)
            for variable in scip.getVars():
                scip.chgVarBranchPriority(variable, 0)
        if tuned:
            _tune(scip, badly_scaled)
        for name, value in parameters.items():
            _set_parameter(scip, name, value)
        usual = _tuned_parameters(badly_scaled) if tuned else callbacks.default_parameters()
        own = {
            name: value for name, value in self._changed(usual).items() if not name.startswith(_NO_SETTINGS)
        }
        self.settings = settings_text(tuned, {**own, **parameters})
        self._parameters = parameters

    def leave_solution(self) -> None:
        """SCIP has it there already."""

    def close(self) -> None:
        if not self.busy and not self.run.stop_reason():
            with suppress(SolverError):  # The answer is complete, and only memory is at stake.
                call_scip(self.scip.freeProb)

    def _changed(self, usual: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: value for name, value in self.scip.getParams().items() if usual.get(name, value) != value
        }

    def _prepare(self) -> None:
        scip, run = self.scip, self.run
        scip.hideOutput()
        scip.setParam("misc/catchctrlc", False)
        if not self._own_limits:
            self._own_limits = {name: scip.getParam(name) for name in _LIMITS}
            call_scip(scip.includeEventhdlr, _Watcher(self), f"semifluid{next(_NUMBERS)}", "notes the state")
        scip.setParam("limits/time", min(self._own_limits["limits/time"], run.remaining))
        if "limits/gap" not in self._parameters:
            scip.setParam("limits/gap", self._gap)
        if run.seed and "randomization/randomseedshift" not in self._parameters:
            scip.setParam("randomization/randomseedshift", int(run.seed) % 2**30)
        if run.node_limit is not None:
            own_nodes = self._own_limits["limits/totalnodes"]
            most = 2**62 if own_nodes < 0 else own_nodes
            scip.setParam("limits/totalnodes", min(int(run.node_limit) - self.nodes, most))
        if (held := best_start(scip)) is not None:
            self.primal = held[0]
            self._note_history()

    def _solve(self) -> None:
        self._watching = True
        try:
            callbacks.optimize(self.scip)
        finally:
            self._watching = False
            self.scip.setParams(self._own_limits)

    def _stop(self) -> None:
        """Ask now if SCIP's stage allows that, and again at each event."""
        super()._stop()
        if self.scip.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            with suppress(SolverError):  # It may just have left that stage.
                call_scip(self.scip.interruptSolve)

    def on_event(self, kind: int) -> None:
        """Note, in SCIP's thread, the last solution, bound and node count."""
        if not self._watching:  # The model's owner has taken it up again.
            return
        try:
            if kind == SCIP_EVENTTYPE.BESTSOLFOUND:
                self._read_solution()
            elif kind != SCIP_EVENTTYPE.PRESOLVEROUND:
                self._read_bound()
            if kind & SCIP_EVENTTYPE.NODESOLVED and self.scip.getDepth() == 0:
                self.root_bound = self.dual
        except BaseException as error:
            self._error, self._stopping = error, True
        if self._stopping:
            self._stop()

    def _read_ending(self) -> None:
        scip = self.scip
        self.ending = _ENDINGS.get(scip.getStatus(), scip.getStatus())
        self._read_bound()
        if scip.getNSols():
            self._read_solution()
        if self.ending == "optimal" and self.nodes <= 1:
            self.root_bound = self.dual
        elif self.root_bound == math.inf and self.nodes > 1:  # Its owner solved it.
            self.root_bound = self._as_maximum(scip.getDualboundRoot())

    def _read_bound(self) -> None:
        self._note_bound(self._as_maximum(self.scip.getDualbound()), self.scip.getNTotalNodes())

    def _read_solution(self) -> None:
        best = self.scip.getBestSol()
        self._note_solution(self._sign * self.scip.getSolObjVal(best), partial(self.scip.getSolVal, best))

    def _as_maximum(self, bound: float) -> float:
        return self._sign * (math.copysign(math.inf, bound) if self.scip.isInfinity(abs(bound)) else bound)


class _Watcher(pyscipopt.Eventhdlr):
    def __init__(self, session: ScipSession) -> None:
        self.session = session

    def eventinit(self) -> None:
        events = SCIP_EVENTTYPE
        for event in events.BESTSOLFOUND, events.PRESOLVEROUND, events.LPSOLVED, events.NODESOLVED:
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        self.session.on_event(event.getType())


def lp_optimum(scip: Any, run: Run) -> float | None:
    """Return the optimum of a model's linear rows without integrality, negated if the model minimises.

    It is None if there is none, if it takes too long, or if the model has more than linear and lazy rows.
    Raises ``SolverError``.
    """
    part = run.part(_LP_SHARE * run.remaining)
    if part.stop_reason() or callbacks.beyond_linear(scip):
        return None
    try:
        tick = ticker(part)
        lp, _ = linear_part(scip, tick)[0].relaxed().to_scip(tick)
    except Stopped:
        return None
    lp.setHeuristics(SCIP_PARAMSETTING.OFF)
    lp.setParams({"misc/usesymmetry": 0, "presolving/maxrounds": 0, "lp/scaling": 2})
    session = ScipSession(lp, part)
    session.stop_at_gap(0.0)
    try:
        return session.dual if session.optimize() is Status.COMPLETE else None
    finally:
        session.close()


def _tune(scip: Any, badly_scaled: bool) -> None:
    """On our models, cuts, costly heuristics and the search for symmetry take more time than they save."""
    scip.setSeparating(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.FAST)
    scip.setPresolve(SCIP_PARAMSETTING.FAST)
    scip.setParams({"misc/usesymmetry": 0, "numerics/feastol": TOLERANCE})
    if badly_scaled:
        # Presolving can then cut off the optimum, and the LP solver fails more often.
        scip.setParams({"presolving/maxrounds": 0, "lp/scaling": 2})


@cache
def _tuned_parameters(badly_scaled: bool) -> dict[str, Any]:
    scip = pyscipopt.Model()
    scip.hideOutput()
    _tune(scip, badly_scaled)
    return dict(scip.getParams())


def _set_parameter(scip: Any, name: str, value: Any) -> None:
    try:
        scip.setParam(name, value)
    except LookupError:
        raise InputError(f"SCIP has no parameter {name!r}") from None
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"SCIP's parameter {name!r} cannot be {value!r}") from None
