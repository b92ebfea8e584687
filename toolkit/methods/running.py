"""Running a method on a core problem, and the one way up from its answer to a verified result."""

import math
from dataclasses import replace
from fractions import Fraction

from semifluid.model import InputError, Outcome, Packing, Result, Run, Status, VerificationError, verify
from semifluid.model.packing import best_of
from semifluid.model.problem import Feature, Problem
from semifluid.model.support.numbers import float_above

from .frame import record_failure
from .method import Method, Options, Start
from .starts import warm_start


def run_method(
    method: Method, problem: Problem, run: Run, given: Packing[Problem] | None, options: Options
) -> Result:
    """Return a verified result, whatever happens inside one of our methods. ``given`` is feasible."""
    if given is not None and options.get("plain"):
        raise InputError("a plain solve has no start", remedy="leave out one of the two", option="plain")
    start, kept = Start(given), given
    by_volume = float_above(problem.volume_bound)
    try:
        if given is None and method.wants_warm_start(options):
            run.report(0.0, by_volume)
            start = Start(warm_start(problem, run if method.keeps_warm_start else run.muted()), is_warm=True)
            kept = start.packing if method.keeps_warm_start else None
        run.report(0.0 if kept is None else float(kept.value), by_volume)
        outcome = method.solve(problem, run, start, options)
        outcome = _lift(problem, replace(outcome, packing=best_of([outcome.packing, kept])))
    except Exception as error:
        if not method.is_ours:
            raise
        failure = record_failure(method.name, error, "the result is the best packing and bound so far")
        outcome = replace(_salvaged(problem, run, kept, error), failure=failure)
    bound, conflict = by_volume, tuple[str, ...]()
    if outcome.status is Status.INFEASIBLE:
        bound, conflict = -math.inf, _conflict(problem, run)
    elif method.proves_bound and outcome.bound is not None:
        bound = min(bound, float_above(outcome.bound))
    run.report(0.0 if outcome.packing is None else float(outcome.packing.value), bound, outcome.nodes)
    return Result(
        packing=outcome.packing,
        method=outcome.method or method.name,
        status=outcome.status,
        bound=bound,
        seconds=run.elapsed,
        nodes=outcome.nodes,
        start_value=None if kept is None else kept.value,
        history=run.history,
        stats=outcome.stats,
        claim=outcome.claim,
        conflict=conflict,
        instance=problem.instance,
        failure=outcome.failure,
        bound_history=run.bound_history,
        tree=outcome.tree,
        open_because=outcome.open_because if outcome.status is Status.COMPLETE else None,
    )


def _lift(problem: Problem, outcome: Outcome) -> Outcome:
    """Return the outcome for the user's instance, with its packing verified and held against its bound."""
    outcome = outcome.lifted(problem.instance)
    if outcome.packing is not None:
        value = verify(problem.instance, outcome.packing)
        if outcome.status is Status.INFEASIBLE or (outcome.bound is not None and outcome.bound < value):
            raise VerificationError("its bound is below the value of a verified packing")
    return outcome


def _salvaged(problem: Problem, run: Run, start: Packing[Problem] | None, error: Exception) -> Outcome:
    """Keep what a method had reported before it broke off. After a wrong answer, its bound is not trusted."""
    reported, bound, nodes = run.salvage()
    valid = []
    for packing in start, *reported, Packing(problem):
        try:
            valid.append(_lift(problem, Outcome(packing)).packing)
        except VerificationError:
            continue
    best = best_of(valid)
    value = 0 if best is None else best.value
    is_trusted = not isinstance(error, VerificationError) and value <= bound < math.inf
    return Outcome(best, Status.TRUNCATED, Fraction(bound) if is_trusted else None, nodes)


def _conflict(problem: Problem, run: Run) -> tuple[str, ...]:
    """Return the names of constraints that no packing meets together."""
    from semifluid.colgen.solver import conflict

    # What conflicts in layers of one item may not conflict in mixed ones.
    constraints = problem.constraints if Feature.MIXED_LAYERS in problem.features else conflict(problem, run)
    return tuple(str(constraint.name) for constraint in constraints)
