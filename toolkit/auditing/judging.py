"""One claim on one instance, held against verified packings and proven bounds."""

import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NamedTuple

from semifluid.methods.user_functions import (
    CLAIM_TOLERANCE,
    UserCodeError,
    UserFunction,
    call_user,
    is_model,
    offered_keywords,
)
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
from semifluid.model.support.text import printable
from semifluid.solving import solve

from .findings import INVALID, TOO_HIGH, TOO_LOW, Violation

_GAP = 1e-9


class NoVerdict(InputError):
    """The function gave no claim, or no method gave a reference."""


class Verdict(NamedTuple):
    """Without a violation, ``decided`` says whether the claim is confirmed."""

    violation: Violation | None
    decided: bool = True


class _Claim(NamedTuple):
    """The optimum is said to be from ``low`` to ``high``. A decoder gives ``packing`` or ``fault``."""

    low: Fraction | float
    high: Fraction | float
    from_model: bool = False
    packing: Packing | None = None
    fault: str = ""


@dataclass(frozen=True)
class Judge:
    """The function under audit, and the settings of ``audit``."""

    name: str
    function: Callable[..., Any]
    methods: Sequence[str | UserFunction]
    tolerance: float
    exact: bool

    def __call__(self, instance: Instance, time_limit: float) -> Verdict:
        """Ctrl-C raises ``KeyboardInterrupt``."""
        results = self._references(instance, time_limit)
        try:
            claim = self._claim(instance, time_limit)
        except UserCodeError as error:
            raise NoVerdict(str(error)) from error
        packings = [
            packing for packing in (*(one.packing for one in results), claim.packing) if packing is not None
        ]
        best = max(packings, key=lambda packing: packing.value, default=None)
        value, proven = -math.inf if best is None else best.value, min(result.bound for result in results)
        short = 0.0 if isinstance(claim.high, Fraction) else self.tolerance
        over = max(short, CLAIM_TOLERANCE) if claim.from_model else short
        if claim.high < _moved(instance, value, -short):
            return Verdict(Violation(instance, claim.high, best, TOO_LOW, proven))
        if self.exact and claim.low > _moved(instance, proven, over):
            return Verdict(Violation(instance, claim.low, best, TOO_HIGH, proven))
        if claim.fault:
            return Verdict(Violation(instance, claim.low, best, INVALID, proven, claim.fault))
        is_bound = claim.high >= _moved(instance, proven, -max(self.tolerance, 2 * _GAP))
        is_reached = claim.high <= _moved(instance, value, max(over, 2 * _GAP))
        return Verdict(None, is_bound and (is_reached or not self.exact))

    def _references(self, instance: Instance, time_limit: float) -> list[Result]:
        """A method that refuses the instance is passed over, as long as another does not."""
        results, refusals = [], []
        for method in self.methods:
            try:  # The bound of colgen rests on no tolerance, as that of auto may.
                results.append(solve(instance, "colgen" if method == "auto" else method, time_limit, _GAP))
            except UserCodeError:
                raise
            except InputError as error:
                refusals.append(error)
            if results and results[-1].status is Status.INTERRUPTED:
                raise KeyboardInterrupt
        if not results:
            raise NoVerdict(f"no method gave a reference: {refusals[0]}")
        for refusal in refusals:
            warnings.warn(f"the audit goes on without a method: {refusal}", SemifluidWarning, stacklevel=2)
        return results

    def _claim(self, instance: Instance, time_limit: float) -> _Claim:
        name, inner, run = self.name, instance.without_gaps, Run(time_limit, _GAP)
        answer = call_user(name, self.function, inner, **_needed_keywords(self.function, run))
        if is_model(answer):
            return self._model_claim(instance, answer, Run(time_limit, _GAP))
        if isinstance(answer, bool) or not isinstance(answer, Real | Decimal) or answer != answer:
            raise UserCodeError(
                f"{name} returned {printable(repr(answer), 200)}, which is no number and no model"
            )
        if isinstance(answer, Rational):
            return _Claim(*[Fraction(int(answer.numerator), int(answer.denominator))] * 2)  # type: ignore[arg-type]
        return _Claim(float(answer), float(answer))

    def _model_claim(self, instance: Instance, answer: Any, run: Run) -> _Claim:
        from semifluid.methods.user_models import UserModel

        model = UserModel(self.name, answer)
        with run.catching_ctrl_c():
            solved = model.solve(run, relax=False)
        if run.interrupted or solved.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if solved.failure is not None:
            raise UserCodeError(f"the model of {self.name} broke off ({solved.failure})")
        claim = _Claim(solved.low, solved.high, from_model=True)
        if model.decode is None or not solved.readable:
            return claim
        try:
            return claim._replace(packing=Packing(instance, model.packing(instance.without_gaps)))
        except VerificationError as error:
            return claim._replace(fault=str(error))


def _needed_keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    """Return what ``solve`` offers a function, where that has no default."""
    offered = offered_keywords(function, run)
    parameters = inspect.signature(function).parameters if offered else {}
    return {
        key: value for key, value in offered.items() if parameters[key].default is inspect.Parameter.empty
    }


def _moved(instance: Instance, number: Fraction | float, share: float) -> Fraction | float:
    """Move a value or bound by a share of itself, or of the volume bound if it is zero."""
    if number < 0:
        return number
    return Fraction(number) + Fraction(share) * (Fraction(number) or volume_bound(instance))
