"""One claim on one instance, held against verified packings and proven bounds."""

import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from semifluid.methods.registry import method_for
from semifluid.methods.user_answers import MODELS, describe_answer, tool_of
from semifluid.methods.user_bounds import least_yielded, stated_number
from semifluid.methods.user_functions import UserFunction, offered_keywords
from semifluid.methods.user_packings import verified_packing
from semifluid.model import (
    InputError,
    Instance,
    Packing,
    Result,
    Run,
    SemifluidWarning,
    Status,
    VerificationError,
    volume_bound,
)
from semifluid.model.claim import (
    CLAIM_TOLERANCE,
    NEAR_ZERO,
    SOLVER_TOLERANCE,
    TOO_HIGH,
    TOO_LOW,
    Optimum,
    Tolerance,
    claimed_range,
    exceeds,
    verdict,
)
from semifluid.model.solvers.solver_options import SolverOptions
from semifluid.model.support.user_code import UserCodeError, call_user
from semifluid.solving import solve

from .findings import INVALID, Violation
from .search import BrokeOff, NoVerdict, Verdict

_GAP = 1e-9


class NamedFunction(NamedTuple):
    """A function that makes a claim, and what messages call it."""

    name: str
    function: Callable[..., Any]


class _Said(NamedTuple):
    """Where a function puts the optimum. A decoder gives a ``packing``, or the ``fault`` of its solution.

    A model that ``is_searched`` has a bound that may yet fall, so only a solution confirms it.
    """

    optimum: Optimum
    by_solver: bool = False
    is_searched: bool = False
    packing: Packing | None = None
    fault: str = ""


@dataclass(frozen=True)
class ClaimJudge:
    """The function under audit, and the settings of ``audit``."""

    audited: NamedFunction
    methods: Sequence[str | UserFunction]
    tolerance: float
    exact: bool
    options: SolverOptions
    reference: NamedFunction | None = None

    def judge(self, instance: Instance, time_limit: float) -> Verdict:
        results = self._results(instance, time_limit)
        said = self._said(self.audited, instance, time_limit, self.options)
        bound = min(result.bound for result in results)
        if self.reference is None:
            offered = [*(result.packing for result in results), said.packing]
            packings = [packing for packing in offered if packing is not None]
            best = max(packings, key=lambda packing: packing.value, default=None)
            known = Optimum(-math.inf if best is None else best.value, bound)
        else:
            known, best = self._variant(self.reference, instance, time_limit, bound)
        tolerance = self._tolerance(instance, said)
        side = verdict(said.optimum, known, tolerance)
        violation = partial(Violation, instance, packing=best, proven=float(known.high))
        if side == TOO_LOW:
            reached = None if self.reference is None else float(known.low)
            return Verdict(violation(said.optimum.high, side=TOO_LOW, reference_value=reached))
        if side == TOO_HIGH and self.exact:
            return Verdict(violation(said.optimum.low, side=TOO_HIGH))
        if said.fault:
            return Verdict(violation(said.optimum.low, side=INVALID, reason=said.fault))
        return Verdict(None, self._is_confirmed(said, known, tolerance))

    def same_fault(self, violation: Violation, instance: Instance, time_limit: float) -> Violation | None:
        other = self.judge(instance, time_limit).violation
        return other if isinstance(other, Violation) and other.side == violation.side else None

    def _tolerance(self, instance: Instance, said: _Said) -> Tolerance:
        """A reference may be a model too, whose solver may be off by its tolerance."""
        scale = volume_bound(instance)
        if said.by_solver or self.reference is not None:
            return Tolerance(max(self.tolerance, CLAIM_TOLERANCE), NEAR_ZERO, scale)
        return Tolerance(0.0 if isinstance(said.optimum.high, Fraction) else self.tolerance, scale=scale)

    def _is_confirmed(self, said: _Said, known: Optimum, tolerance: Tolerance) -> bool:
        """Our value and bound meet only within their gap. No absolute tolerance confirms tiny values."""
        low, high = said.optimum
        if said.is_searched and low == -math.inf:
            return high == known.high == -math.inf
        within = Tolerance(max(tolerance.share, 2 * _GAP), scale=tolerance.scale)
        if self.exact and exceeds(high, known.low, within):
            return False
        within = within._replace(share=max(within.share, self.tolerance))
        return (low if said.is_searched else high) >= within.below(known.high)

    def _results(self, instance: Instance, time_limit: float) -> list[Result]:
        """A method that refuses the instance is passed over, as long as another does not."""
        results, refusals = [], []
        for method in self.methods:
            try:
                result = solve(instance, method_for(method).without_tolerances, time_limit, _GAP)
            except UserCodeError:
                raise
            except InputError as error:
                refusals.append(error)
                continue
            if result.status is Status.INTERRUPTED:
                raise KeyboardInterrupt
            if result.failure is not None:
                raise BrokeOff(f"the method {result.method} broke off ({result.failure})")
            results.append(result)
        if not results:
            raise NoVerdict(f"no method gave a reference: {refusals[0]}")
        for refusal in refusals:
            warnings.warn(f"the audit goes on without a method: {refusal}", SemifluidWarning, stacklevel=2)
        return results

    def _variant(
        self, reference: NamedFunction, instance: Instance, time_limit: float, bound: float
    ) -> tuple[Optimum, Packing | None]:
        """Our packings need not be solutions of a variant, but our ``bound`` holds for it."""
        said = self._said(reference, instance, time_limit, SolverOptions(relax=False), takes_packing=True)
        low, high = said.optimum
        if said.fault:
            raise NoVerdict(f"the reference is wrong: {said.fault}")
        if exceeds(low, bound, SOLVER_TOLERANCE._replace(scale=volume_bound(instance))):
            raise NoVerdict(
                f"the reference {reference.name} is wrong: its value {float(low):.10g} "
                f"is above our bound {bound:.10g}, which holds for any variant"
            )
        return Optimum(low, min(bound, float(high))), said.packing

    def _said(
        self,
        source: NamedFunction,
        instance: Instance,
        time_limit: float,
        options: SolverOptions,
        takes_packing: bool = False,
    ) -> _Said:
        name, function = source
        inner, keywords = instance.without_gaps, _needed_keywords(function, Run(time_limit, _GAP))
        try:
            answer = call_user(name, function, inner, **keywords)
            if inspect.isgenerator(answer):
                answer = least_yielded(name, answer, Run(time_limit)).value
            if tool_of(answer) in (None, "claim") and options != SolverOptions(relax=False):
                raise InputError(f"{name} returned no model to solve, so solver and plain can have no effect")
            if tool_of(answer) is not None:
                return _model_claim(name, instance, answer, Run(time_limit, _GAP), options)
        except UserCodeError as error:
            raise NoVerdict(str(error)) from error
        if takes_packing and isinstance(answer, Packing | Result):
            try:
                packing = Packing(instance, verified_packing(name, inner, answer))
            except VerificationError as error:
                return _Said(Optimum(-math.inf, math.inf), fault=str(error))
            return _Said(Optimum(packing.value, packing.value), packing=packing)
        if (number := stated_number(answer)) is None:
            raise NoVerdict(
                f"{name} returned {describe_answer(answer)}, which is no number and no model: "
                f"return a number, {MODELS}"
            )
        return _Said(Optimum(number, number))


def _model_claim(name: str, instance: Instance, answer: Any, run: Run, options: SolverOptions) -> _Said:
    from semifluid.methods.user_models import decoded_packing, solve_answer

    inner = instance.without_gaps
    with run.catching_ctrl_c():
        solved = solve_answer(name, inner, run, answer, 0.0, None, options)
    if run.interrupted or solved.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if solved.failure is not None:
        raise BrokeOff(f"the model of {name} broke off ({solved.failure})")
    low, high = claimed_range(solved.claim)
    only_a_bound = tool_of(answer) == "claim" and low == -math.inf and math.isfinite(high)
    said = _Said(Optimum(low, high), by_solver=True, is_searched=not only_a_bound)
    if solved.decode is None:
        return said
    try:
        return said._replace(packing=Packing(instance, decoded_packing(name, inner, solved.decode)))
    except VerificationError as error:
        return said._replace(fault=str(error))


def _needed_keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    """Return what ``solve`` offers a function, where that has no default."""
    offered = offered_keywords(function, run)
    parameters = inspect.signature(function).parameters if offered else {}
    return {
        key: value for key, value in offered.items() if parameters[key].default is inspect.Parameter.empty
    }
