"""``compare``: every method on one instance, each measured against the best proven bound."""

import math
import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from .comparison import TABLE, Comparison, best_value
from .instances import best_known
from .methods.method import Method, Options
from .methods.registry import METHODS, method_for
from .methods.user_functions import UserFunction, UserMethod, names_function, options_only_for_models
from .model import (
    InputError,
    Instance,
    Progress,
    Result,
    Run,
    Status,
    VerificationError,
    volume_bound,
)
from .model.problem import lower
from .model.result import relative_gap
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from .model.solvers.solver_options import SolverOptions
from .model.support.errors import fluid_text, option_text
from .model.support.files import PathLike
from .model.support.numbers import float_above
from .model.support.user_code import function_name
from .solving import able_for, solve
from .sources import instance_of
from .variants.base import BaseVariant, ForbiddenError
from .variants.judging import method_of, supported
from .variants.registry import GivenVariant

_EXACT_WEIGHT = 3
"""``colgen`` and ``auto`` prove the bound for all, so each gets this many times another method's time."""

_GRACE = 0.1
"""A rule still runs this long after the limit, as it takes next to no time."""


def compare(
    instance: Instance | PathLike,
    methods: Iterable[str | UserFunction] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    use_best_known: bool = True,
    solver: str | None = None,
    plain: bool = False,
    reference: str | UserFunction | None = None,
    variant: GivenVariant | None = None,
    on_progress: Callable[[str, Progress], None] | None = None,
) -> Comparison:
    """Run methods in turn. None sees another's packing. Ctrl-C ends with the results so far.

    Args:
        instance: The instance, or a benchmark name or a path to ``read``.
        methods: Names or functions, as for ``solve``. The default is all but ``auto``.
        time_limit: Seconds for all methods. Time that one leaves goes to the rest.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes for each method.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        use_best_known: Whether a benchmark instance may take its bound from the shipped table.
        solver: The solver of the formulations, ours and yours: ``scip`` unless it is ``highs``.
        plain: Whether to solve them with the solver's own settings and no start.
        reference: For a variant of the problem, the method whose answer is its optimum. It runs too.
        variant: "bridging", "turning" or a ``Variant``. A method whose packing it forbids has failed.
        on_progress: Called with the running method's name and its ``Progress``.

    Returns:
        Each method's result, and its loss against the best proven bound.

    Raises:
        InputError: A setting or method cannot be used, or no method is left to run.
        VerificationError: A user's function returned a packing that is not feasible.
    """
    instance = instance_of(instance)
    Run(time_limit, gap, node_limit, 1 if threads is None else threads, seed)  # Fail before compiling.
    for_models = _solver_options(solver, plain)
    judge = None if variant is None else supported(variant, instance)
    chosen, skipped = _load(instance, methods, reference, for_models, judge)
    run = Run(time_limit, gap)
    waiting = sorted(chosen.values(), key=_turn)
    results: dict[str, Result] = {}
    with run.catching_ctrl_c():
        while waiting:
            share = _weight(waiting[0]) / sum(map(_weight, waiting))
            method = waiting.pop(0)
            name = method.name
            stopped = run.stop_reason()
            if results and stopped is Status.INTERRUPTED:
                skipped[name] = "interrupted"
            elif results and stopped and not (method.is_quick and run.elapsed < time_limit + _GRACE):
                skipped[name] = "no time was left"
            else:
                results[name] = _solve_or_fail(
                    instance,
                    method,
                    run.remaining * share,
                    gap,
                    node_limit=node_limit,
                    threads=threads,
                    seed=seed,
                    variant=judge,
                    on_progress=None if on_progress is None else partial(on_progress, name),
                    **(for_models if method.is_ours and method.uses_solver else {}),
                )
                if results[name].status is Status.INTERRUPTED:
                    run.interrupt()
    if for_models and len(results) == len(chosen):
        _check_solver_was_used(chosen.values(), results.values(), for_models)
    ordered = tuple(replace(results[name], method=name) for name in chosen if name in results)
    bound, source = _best_bound(instance, ordered, gap, use_best_known, judge)
    interrupted = run.stop_reason() is Status.INTERRUPTED
    named = None if reference is None else function_name(reference)
    comparison = Comparison(instance, ordered, skipped, bound, source, gap, run.elapsed, interrupted, named)
    return comparison if judge is None else replace(comparison, variant=judge.name)


def _solve_or_fail(instance: Instance, method: Method, *limits: float, **keywords: Any) -> Result:
    """Solve. If a variant forbids the packing, that method has failed, and the others still run."""
    began = time.perf_counter()
    try:
        return solve(instance, method, *limits, **keywords)
    except ForbiddenError as error:
        seconds, name = time.perf_counter() - began, keywords["variant"].name
        failed = Result(None, method.name, Status.TRUNCATED, math.inf, seconds, instance=instance)
        return replace(failed, failure=str(error), variant=name)


def _solver_options(solver: str | None, plain: bool) -> dict[str, Any]:
    """Check the options for the formulations' solver, and return those that are given."""
    SolverOptions(solver or "scip", plain)
    return {name: value for name, value in (("solver", solver), ("plain", plain)) if value}


def _check_solver_was_used(
    methods: Collection[Method], results: Iterable[Result], for_models: Options
) -> None:
    """Only its run shows whether a user's function returns a model."""
    if any(result.claim is not None or result.failure is not None for result in results):
        return
    if any(method.is_ours and method.uses_solver for method in methods):
        return
    functions = [(method.function, for_models) for method in methods if isinstance(method, UserMethod)]
    if unused := options_only_for_models(functions):
        cause = f"{option_text(unused[0])} had no effect, as no function returned a model to solve"
        raise InputError(cause, option=unused[0])


def _load(
    instance: Instance,
    methods: Iterable[str | UserFunction] | None,
    reference: str | UserFunction | None,
    for_models: Options,
    variant: BaseVariant | None,
) -> tuple[dict[str, Method], dict[str, str]]:
    """Compile the methods before the clock starts. Returns them by name, and why the others refuse."""
    if methods is None:
        methods = _default_methods() if variant is None or variant.narrows else list(variant.methods())
    listed: list[Any] = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    if reference is not None and function_name(reference) not in map(function_name, listed):
        listed.append(reference)
    problem, given = lower(instance), dict[str, object]()
    chosen: dict[str, Method] = {}
    skipped = {}
    ours = method_for if variant is None else partial(method_of, variant)
    for one in listed:
        method = UserMethod(one, for_models) if names_function(one) else ours(one)
        if given.setdefault(method.name, one) != one:
            raise InputError(f"two of the methods to compare have the name {method.name!r}")
        if cause := able_for(method, problem).refusal(problem):
            skipped[method.name] = cause
        else:
            method.prepare(problem)
            chosen[method.name] = method
    if not chosen:
        causes = "".join(f"; {name}: {why}" for name, why in skipped.items())
        remedy = f"give {fluid_text()} for the paper's model" if instance.whole else ""
        raise InputError(f"there is no method to compare{causes}", remedy=remedy)
    if for_models and not any(method.uses_solver for method in chosen.values()):
        raise InputError(f"{' and '.join(for_models)}: none of the methods to compare is a formulation")
    return chosen, skipped


def _default_methods() -> list[str]:
    """Return the heuristics, the explicit models and branch-and-price, but none that only chooses another."""
    ours = [method for method in METHODS.values() if method.without_tolerances is method]
    heuristics = sorted((one for one in ours if not (one.uses_solver or one.certifies)), key=_turn)
    models = [method for method in reversed(ours) if method.uses_solver]
    return [method.name for method in (*heuristics, *models, *(one for one in ours if one.certifies))]


def _turn(method: Method) -> int:
    """Methods that tend to finish go first, so that the rest share the time that they leave."""
    if method.is_quick:
        return 0
    if method.certifies:
        return 1
    return 3 if method.is_ours and method.uses_solver else 2


def _weight(method: Method) -> int:
    return _EXACT_WEIGHT if method.certifies else 1


def _best_bound(
    instance: Instance, results: tuple[Result, ...], gap: float, use_table: bool, variant: BaseVariant | None
) -> tuple[float, str]:
    """Return the least bound and its source. A bound below another method's packing is a fault."""
    value = best_value(results)
    tightest = min(results, key=lambda result: result.bound)
    if tightest.bound < value:
        reached = next(result for result in results if result.value == value)
        raise VerificationError(
            f"the bound {tightest.bound} of {tightest.method} is below "
            f"the value {float(value)} of {reached.method}"
        )
    if variant is not None and variant.narrows and tightest.bound > -math.inf:
        return tightest.bound, "variant"
    unproven = variant is None and instance.is_plain and relative_gap(value, tightest.bound) > gap
    known = best_known(instance) if use_table and unproven else None
    if known and value <= known.bound < tightest.bound:
        return known.bound, TABLE
    is_volume = tightest.bound == float_above(volume_bound(instance))
    return tightest.bound, "volume" if is_volume else tightest.method
