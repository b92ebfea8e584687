"""A user's own function as a bound. It returns a number or a relaxation, or yields numbers."""

import inspect
import math
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import nullcontext, redirect_stdout
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Rational, Real
from typing import Any

from semifluid.model import Claim, InputError, Instance, Run, Status
from semifluid.model.claim import claimed_range
from semifluid.model.problem import Feature, Problem
from semifluid.model.solvers.solver_options import SOLVER_LIMITS, SOLVERS, SolverOptions
from semifluid.model.support.numbers import float_above, quote
from semifluid.model.support.user_code import UserCodeError, call_user, function_name, load_function

from .bound_kinds import BOUNDS, KINDS, Bound, BoundKind, Computed
from .method import Options
from .user_answers import MODELS, describe_answer, tool_of
from .user_functions import UserFunction, UserMethod, names_function, offered_keywords, split_options

_GREATEST = Fraction(sys.float_info.max)
_ENDED = object()


def kind_for(kind: str | UserFunction | BoundKind) -> BoundKind:
    """Return one of our kinds by its name, or a user's function as a kind."""
    if isinstance(kind, BoundKind):
        return kind
    if names_function(kind):
        return UserBound(kind)
    if not isinstance(kind, str) or kind not in BOUNDS:
        shown = quote(kind) if isinstance(kind, str) else describe_answer(kind)
        raise InputError(f"unknown kind of bound {shown}: choose from {', '.join(KINDS)} or module:function")
    return BOUNDS[kind]


def stated_number(answer: Any) -> Fraction | float | None:
    """Return the bound in a function's answer, as a fraction if it is exact, or None if it is no number."""
    if isinstance(answer, Bound):
        answer = answer.value
    if isinstance(answer, bool) or not isinstance(answer, Real | Decimal) or answer != answer:
        return None
    if isinstance(answer, Rational):
        return Fraction(int(answer.numerator), int(answer.denominator))
    return float(answer)


class UserBound(BoundKind):
    """A user's function. It is called as a user's method is, and whatever it says is a claim."""

    features = frozenset(Feature)
    is_ours = False

    def __init__(self, function: str | UserFunction, shared: Collection[str] = ()) -> None:
        """The options named in ``shared`` count only if the function returns a model."""
        super().__init__(function_name(function), effort=3)
        self._given, self._shared = function, frozenset(shared)

    @cached_property
    def function(self) -> Callable[..., Any]:
        return load_function(self._given, "bound")

    def sharing(self, options: Collection[str]) -> "UserBound":
        """Return this bound, for options of a solver that were given to other functions too."""
        return UserBound(self._given, options)

    def option_names(self, options: Options) -> Sequence[str]:
        return UserMethod(self.function).option_names(options)

    def check(self, options: Options) -> None:
        super().check(options)
        if for_solver := split_options(self.function, options)[1]:
            SolverOptions(**for_solver)

    def heeded_limits(self, claim: Claim | None) -> set[str]:
        heeded = UserMethod(self.function).heeded_limits({})
        if claim is not None and claim.solver in SOLVERS and claim.settings:
            heeded.update(SOLVER_LIMITS)
        return heeded

    def prepare(self, problem: Problem | None = None) -> None:
        """Import the function's module, and load the kernels that it may call through ``price``."""
        self.function  # noqa: B018
        BOUNDS["stack"].prepare(problem)

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        instance, began = problem.instance.without_gaps, run.elapsed
        own, for_solver = split_options(self.function, options)
        keywords = offered_keywords(self.function, run) | own
        # A function named on the command line must not print into the results.
        with redirect_stdout(sys.stderr) if isinstance(self._given, str) else nullcontext():
            answer = call_user(self.name, self.function, instance, **keywords)
            tool = tool_of(answer)
            unused = sorted(for_solver.keys() - own.keys() - self._shared)
            if tool in (None, "claim") and unused:
                cause = (
                    f"{self.name} returned no model to solve, so {' and '.join(unused)} can have no effect"
                )
                raise InputError(cause, option=unused[0])
            if tool is not None:
                solving = SolverOptions(**{"relax": False, **for_solver})
                return self._dual_bound(instance, run, answer, run.elapsed - began, solving)
            if isinstance(answer, Iterator):
                return least_yielded(self.name, answer, run)
        if isinstance(answer, Bound) and answer.status not in (Status.COMPLETE, Status.INFEASIBLE):
            return _claimed(answer.value)._replace(converged=False, stopped=answer.status)
        return _claimed(_number(self.name, answer, "returned"))

    def _dual_bound(
        self, instance: Instance, run: Run, answer: Any, build_seconds: float, options: SolverOptions
    ) -> Computed:
        """A relaxation's solutions need not be packings, so only its solver's dual bound counts."""
        from .user_models import solve_answer

        solved = solve_answer(self.name, instance, run.muted(), answer, build_seconds, None, options)
        claim = solved.claim
        converged = solved.status in (Status.COMPLETE, Status.OPTIMAL, Status.INFEASIBLE)
        return Computed(
            value=float(claimed_range(claim).high),
            rows=claim.constraints,
            columns=claim.variables,
            iterations=claim.nodes,
            converged=converged,
            stopped=solved.status,
            claim=claim,
            failure=solved.failure,
        )


def _number(name: str, answer: Any, verb: str) -> float:
    number = stated_number(answer)
    if number is None:
        wanted = f"return a number, {MODELS}" if verb == "returned" else "yield numbers"
        raise UserCodeError(f"{name} {verb} {describe_answer(answer)}, which is no bound: {wanted}")
    if isinstance(number, float):
        return number
    return math.inf if number > _GREATEST else float_above(max(number, -_GREATEST))


def least_yielded(name: str, numbers: Iterator[Any], run: Run) -> Computed:
    """Stop a generator at a limit. A number that comes after the time limit counts only as the first."""
    least, count, stopped = math.inf, 0, None
    try:
        while stopped is None:
            answer = call_user(name, next, numbers, _ENDED)
            if answer is _ENDED:
                break
            count += 1
            if answer is not None and (run.remaining > 0 or least == math.inf):
                least = min(least, _number(name, answer, "yielded"))
            run.report(0.0, least)
            stopped = run.stop_reason(count)
    finally:
        if inspect.isgenerator(numbers):
            call_user(name, numbers.close)
    return _claimed(least)._replace(iterations=count, converged=stopped is None, stopped=stopped)


def _claimed(bound: float) -> Computed:
    status = "infeasible" if bound == -math.inf else ""
    return Computed(bound, claim=Claim(bound=bound if math.isfinite(bound) else None, status=status))
