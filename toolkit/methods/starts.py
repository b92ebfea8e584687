"""The packing that an exact method starts from: the user's, or that of our heuristics."""

from collections.abc import Set

from semifluid.heuristics.methods import first_packing
from semifluid.model import InputError, Packing, Result, Run, VerificationError, verify
from semifluid.model.packing import best_of
from semifluid.model.problem import Problem
from semifluid.model.relaxing import as_high_as_layers

_MANY_ITEMS = 1000
"""Listing the layers of more items could overrun a short limit, so the start keeps to those it has chosen."""


def given_start(problem: Problem, start: Packing | Result | None) -> Packing[Problem] | None:
    """Return a user's start as a packing of the problem, or raise ``VerificationError`` with the reason."""
    if start is None:
        return None
    packing = start.packing if isinstance(start, Result) else start
    if packing is None:
        raise InputError("the start is a result without a packing")
    try:
        verify(problem.instance, packing)
    except VerificationError as error:
        raise VerificationError(f"the start is not feasible: {error}") from None
    return Packing(problem, packing)


def warm_start(problem: Problem, run: Run) -> Packing[Problem] | None:
    """Return the heuristics' best packing, or None if no heights for its pieces meet the constraints."""
    if problem.in_layers:
        return _start_in_layers(problem, run)
    if problem.is_constrained:
        return fitted(problem, run, first_packing(problem.unconstrained, run.muted()))
    return first_packing(problem, run)


def _start_in_layers(problem: Problem, run: Run) -> Packing[Problem] | None:
    from semifluid.heuristics.greedy import greedy_by_value

    greedy = greedy_by_value(problem)
    if run.stop_reason():
        return greedy
    fluid = first_packing(as_high_as_layers(problem), run.muted())
    if len(problem.items) <= _MANY_ITEMS:
        return best_of([greedy, fitted(problem, run, fluid)])
    return best_of([greedy, fitted(problem, run, fluid, among=fluid.loaded.keys())])


def fitted(
    problem: Problem, run: Run, packing: Packing[Problem] | None, among: Set[int] | None = None
) -> Packing[Problem] | None:
    """Give a packing's pieces the best heights for this problem, with any items or only those ``among``."""
    from semifluid.colgen.packings.fitting import fit_heights

    return None if packing is None else fit_heights(problem, packing, run, among)
