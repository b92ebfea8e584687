"""Every solve by SoPlex or SCIP goes through here, as any of them may fail or end short of optimal.

So do the solutions that an unsolved PySCIPOpt model holds, from which SCIP or HiGHS starts.
"""

import math
from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

import pyscipopt
from pyscipopt import SCIP_LPPARAM as PARAMETER

from .errors import SemifluidError, SolverError, VerificationError

_T = TypeVar("_T")

_TIGHTEST = 1e-10
_AGGRESSIVE_SCALING = 2
_RETRIES = (
    {PARAMETER.SCALING: _AGGRESSIVE_SCALING},
    {PARAMETER.SCALING: 0},
    {PARAMETER.FEASTOL: 1e-8, PARAMETER.DUALFEASTOL: 1e-8},
)
"""The settings of each further try at an LP, which starts from scratch."""


class Ending(Enum):
    """How far an LP's solve got. Only ``INFEASIBLE`` is a claim about the LP, and it is no proof."""

    OPTIMAL = auto()
    FEASIBLE = auto()
    INFEASIBLE = auto()
    NOTHING = auto()


class LpAnswer(NamedTuple):
    """``value`` is the objective if there is a solution, and else not a number."""

    ending: Ending
    value: float = math.nan

    @property
    def optimal(self) -> bool:
        return self.ending is Ending.OPTIMAL

    @property
    def solved(self) -> bool:
        """Whether there is a feasible solution to read."""
        return self.ending in (Ending.OPTIMAL, Ending.FEASIBLE)


def new_lp() -> Any:
    """Return an empty ``pyscipopt.LP`` to maximise, with SoPlex's tightest tolerances."""
    lp = pyscipopt.LP(sense="maximize")
    lp.setRealParam(PARAMETER.FEASTOL, _TIGHTEST)
    lp.setRealParam(PARAMETER.DUALFEASTOL, _TIGHTEST)
    lp.setIntParam(PARAMETER.PRESOLVING, 0)
    lp.setIntParam(PARAMETER.TIMING, 0)
    return lp


def solve_lp(lp: Any, dual: bool = True, retry: Callable[[], bool] = lambda: True) -> LpAnswer:
    """Solve a ``pyscipopt.LP``. This never raises.

    While the answer is neither optimal nor infeasible and ``retry()`` agrees, it is solved again with other
    settings. Pass a ``retry`` that says no when a limit of your own may have stopped the solve.
    """
    answer = _solve_once(lp, dual)
    for settings in _RETRIES:
        if answer.ending in (Ending.OPTIMAL, Ending.INFEASIBLE) or not retry():
            break
        usual = _change(lp, {PARAMETER.FROMSCRATCH: 1, **settings})
        dual = not dual
        answer = _solve_once(lp, dual)
        _change(lp, usual)
    return answer


def call_scip(function: Callable[..., _T], *arguments: Any, **keywords: Any) -> _T:
    """Call something of SCIP's, such as ``model.optimizeNogil``. Its failure becomes a ``SolverError``."""
    try:
        return function(*arguments, **keywords)
    except SemifluidError:
        raise
    except Exception as error:  # PySCIPOpt raises a bare Exception for most of SCIP's return codes.
        raise SolverError(f"SCIP failed: {str(error).removeprefix('SCIP: ').rstrip('!')}") from error


def add_start(scip: Any, values: Iterable[tuple[Any, float]]) -> None:
    """Give a model a solution, in which any other variable is 0. Raises ``VerificationError``."""
    solution = scip.createOrigSol()
    for variable, value in values:
        scip.setSolVal(solution, variable, value)
    if not call_scip(scip.checkSol, solution, printreason=False, original=True):
        scip.freeSol(solution)
        raise VerificationError("SCIP rejects the start: it breaks a constraint of the model")
    call_scip(scip.addSol, solution)


def best_start(scip: Any) -> tuple[float, Any] | None:
    """Return the best feasible solution with its objective, negated if the model minimises.

    Before a solve, SCIP has not checked its solutions, and ``getBestSol`` need not give the best.
    """
    sign = 1 if scip.getObjectiveSense() == "maximize" else -1
    feasible = [
        one for one in scip.getSols() if call_scip(scip.checkSol, one, printreason=False, original=True)
    ]
    return max(
        ((sign * scip.getSolObjVal(one), one) for one in feasible), key=lambda pair: pair[0], default=None
    )


def forget_solutions(scip: Any) -> None:
    """SCIP drops a model's solutions only on the way back from presolving, if it may keep none."""
    if scip.getNSols():
        limits = {"limits/maxorigsol": 0, "presolving/maxrounds": 0}
        before = {name: scip.getParam(name) for name in limits}
        scip.hideOutput()
        scip.setParams(limits)
        call_scip(scip.presolve)
        call_scip(scip.freeTransform)
        scip.setParams(before)


def _solve_once(lp: Any, dual: bool) -> LpAnswer:
    try:
        value = lp.solve(dual=dual)
        if lp.isOptimal() and math.isfinite(value):
            return LpAnswer(Ending.OPTIMAL, value)
        if lp.isPrimalFeasible() and math.isfinite(value):
            return LpAnswer(Ending.FEASIBLE, value)
        return LpAnswer(Ending.NOTHING if lp.getDualRay() is None else Ending.INFEASIBLE)
    except Exception:
        return LpAnswer(Ending.NOTHING)


def _change(lp: Any, settings: dict[int, float]) -> dict[int, float]:
    """Set parameters, and return their values from before."""
    before = {}
    for name, value in settings.items():
        real = isinstance(value, float)
        before[name] = (lp.getRealParam if real else lp.getIntParam)(name)
        (lp.setRealParam if real else lp.setIntParam)(name, value)
    return before
