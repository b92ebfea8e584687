"""A run under a variant: its method, its start, and the way from an answer to a verified result."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any

from semifluid.methods.frame import record_failure
from semifluid.methods.method import Method, Options, Start
from semifluid.methods.running import run_method
from semifluid.methods.user_functions import UserFunction, UserMethod, names_function
from semifluid.methods.user_packings import given_packing, verified_packing
from semifluid.model import InputError, Instance, Outcome, Packing, Result, Run, Status, VerificationError
from semifluid.model.packing import same_pieces
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import decimal_text, float_above

from .base import BaseVariant
from .registry import GivenVariant, variant_for


@dataclass(frozen=True, kw_only=True)
class VariantResult(Result):
    """A result whose ``value`` and ``bound`` are those of the variant ``judge``. Its packing's is gross."""

    judge: BaseVariant = field(repr=False, compare=False)
    worth: Fraction | None = field(repr=False)

    @property
    def value(self) -> Fraction | None:
        return self.worth


def supported(given: GivenVariant, instance: Instance) -> BaseVariant:
    """Return a variant, or raise ``InputError`` if it cannot take the instance."""
    variant = variant_for(given)
    variant.require_support(instance)
    return variant


def verify_judged(given: GivenVariant, instance: Instance, packing: Packing | None) -> Fraction:
    variant = supported(given, instance)
    if not isinstance(packing, Packing):
        raise VerificationError(f"expected a Packing, not {type(packing).__name__}")
    # A packing of the paper's problem may be one of the variant, once it has that form.
    return variant.verify(
        instance, variant.adopted(instance, packing) if type(packing) is Packing else packing
    )


def method_of(variant: BaseVariant, method: str | UserFunction | Method) -> Method:
    """Return one of the variant's methods by its name, or a user's function as a method."""
    if isinstance(method, Method):
        return method
    if names_function(method):
        return UserMethod(method)
    methods = variant.methods()
    if not isinstance(method, str) or method not in methods:
        raise InputError(
            f"the variant {variant.name} has no method {method!r}: "
            f"choose from {', '.join(methods)} or module:function"
        )
    return methods[method]


def start_of(variant: BaseVariant, instance: Instance, start: Packing | Result | None) -> Packing | None:
    """Return a user's start as a packing of the variant, or raise ``VerificationError`` with the reason."""
    if start is None:
        return None
    packing = start.packing if isinstance(start, Result) else start
    if not isinstance(packing, Packing):
        raise InputError("the start must be a packing, or a result that has one")
    try:
        packing = variant.adopted(instance, packing)
        variant.verify(instance, packing)
    except VerificationError as error:
        raise VerificationError(f"the start is not feasible: {error}") from None
    return packing


def run_judged(
    variant: BaseVariant, method: Method, problem: Problem, run: Run, given: Packing | None, options: Options
) -> VariantResult:
    """Do what ``run_method`` does, with the variant's verifier, values and bound."""
    instance, stated = problem.instance, variant.bound(problem.instance)
    bound = math.inf if stated is None else float_above(stated)
    start_value = None if given is None else variant.verify(instance, given)
    run.report(float(start_value or 0), bound)
    conflict: tuple[str, ...] = ()
    if isinstance(method, UserMethod):
        judged = method.judged_by(partial(_judge_answer, variant, instance), takes_models=variant.narrows)
        outcome = judged.solve(problem, run, Start(same_pieces(problem, given)), options).lifted(instance)
        outcome = replace(outcome, bound=None)
    elif variant.narrows:  # The method's values, bounds and claims are those of the paper's problem.
        plain = run_method(method, problem, run.muted(), same_pieces(problem, given), options)
        outcome = Outcome(plain.packing, plain.status, None, plain.nodes, plain.stats, plain.method)
        outcome, conflict = replace(outcome, failure=plain.failure, tree=plain.tree), plain.conflict
    else:
        outcome = _outcome_of_ours(variant, method, problem, run, given, options)

    packing, value = outcome.packing, None
    if packing is not None:
        packing = variant.adopted(instance, packing)
        value = _value_of(variant, instance, packing, f"{method.name} returned")
    if start_value is not None and (value is None or value < start_value):
        packing, value = given, start_value
    if outcome.status is Status.INFEASIBLE:
        bound = -math.inf
    elif outcome.bound is not None:
        bound = min(bound, float_above(outcome.bound))
    if value is not None and value > bound:
        raise VerificationError(
            f"the bound {decimal_text(bound)} of the variant {variant.name} is below the value "
            f"{decimal_text(value)} of a verified packing"
        )
    run.report(float(value or 0), bound, outcome.nodes)
    status = Status.COMPLETE if outcome.status is Status.OPTIMAL else outcome.status
    return VariantResult(
        packing=packing,
        method=outcome.method or method.name,
        status=status,
        bound=bound,
        seconds=run.elapsed,
        nodes=outcome.nodes,
        start_value=start_value,
        history=run.history,
        stats=outcome.stats,
        claim=outcome.claim,
        conflict=conflict,
        instance=instance,
        failure=outcome.failure,
        bound_history=run.bound_history,
        tree=outcome.tree,
        open_because=outcome.open_because if status is Status.COMPLETE else None,
        variant=variant.name,
        judge=variant,
        worth=value,
    )


def _outcome_of_ours(
    variant: BaseVariant, method: Method, problem: Problem, run: Run, given: Any, options: Options
) -> Outcome:
    try:
        outcome = method.solve(problem, run, Start(given), options)
    except Exception as error:
        failure = record_failure(method.name, error, "the result is the start, or else is empty")
        empty = variant.adopted(problem.instance, Packing(problem.instance))
        return Outcome(empty, Status.TRUNCATED, failure=failure)
    return outcome if method.proves_bound else replace(outcome, bound=None)


def _judge_answer(
    variant: BaseVariant, instance: Instance, name: str, answer: Any, verb: str
) -> tuple[Packing, Fraction]:
    """Return what a user's function gave as a verified packing of the variant, with its value."""
    if variant.narrows:
        packing = Packing(instance, verified_packing(name, instance.without_gaps, answer, verb))
        return packing, _value_of(variant, instance, packing, f"{name} {verb}")
    given = given_packing(name, answer, verb)
    packing = variant.adopted(instance, given)
    try:
        return packing, _value_of(variant, instance, packing, f"{name} {verb}")
    except VerificationError as error:
        if type(given) is Packing:  # A rounded packing of the paper's problem is repaired as it is there.
            with suppress(VerificationError):
                packing = variant.adopted(instance, verified_packing(name, instance, given, verb))
                return packing, variant.verify(instance, packing)
        raise VerificationError(
            f"{error}. If that is rounding, which {variant.name} does not repair, {variant.exact_remedy}"
        ) from None


def _value_of(variant: BaseVariant, instance: Instance, packing: Packing, origin: str) -> Fraction:
    try:
        return variant.verify(instance, packing)
    except VerificationError as error:
        raise type(error)(f"{origin} an invalid packing: {error}") from None
