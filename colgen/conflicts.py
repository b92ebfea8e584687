"""Whether constraints can be met at all, and which of them conflict."""

from dataclasses import replace
from fractions import Fraction

from semifluid.model import Constraint, Outcome, Run, Status
from semifluid.model.problem import Problem

from .solver import branch_and_price

_NODES = 300
"""For each trial without some constraints. One that stays undecided keeps them."""


def feasibility(problem: Problem, run: Run) -> Outcome:
    """Search with all values set aside, so that the first feasible packing ends the search."""
    worthless = problem.with_items(replace(item, unit_value=Fraction(0)) for item in problem.items)
    return branch_and_price(worthless, run.muted())


def conflict(problem: Problem, run: Run) -> tuple[Constraint, ...]:
    """Return constraints of an infeasible problem that are proven infeasible together.

    Ever smaller groups are left out for as long as the rest stays infeasible. If the time allows and every
    trial is decided, none of those returned can be left out.
    """
    kept, size = problem.constraints, len(problem.constraints)
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(kept) and not run.stop_reason():
            rest = kept[:at] + kept[at + size :]
            trial = run.part(run.remaining / 2, _NODES)
            if rest and feasibility(problem.with_constraints(rest), trial).status is Status.INFEASIBLE:
                kept = rest
            else:
                at += size
    return kept
