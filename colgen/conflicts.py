"""Whether constraints can be met at all, and which of them conflict."""

from dataclasses import replace

from semifluid.model import Constraint, Instance, Item, Outcome, Run, Status

from .solver import solve_colgen

_NODES = 300
"""For each trial without some constraints. One that stays undecided keeps them."""


def feasibility(instance: Instance, run: Run) -> Outcome:
    """Search with all values set aside, so that the first feasible packing ends the search."""
    items = tuple(
        Item(item.length, item.volume, 0, item.name, item.count, item.weight, item.diameter, item.section)
        for item in instance.items
    )
    return solve_colgen(replace(instance, items=items), run.muted())


def conflict(instance: Instance, run: Run) -> tuple[Constraint, ...]:
    """Return constraints of an infeasible instance that are proven infeasible together.

    Ever smaller groups are left out for as long as the rest stays infeasible. If the time allows and every
    trial is decided, none of those returned can be left out.
    """
    kept, size = instance.constraints, len(instance.constraints)
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(kept) and not run.stop_reason():
            rest = kept[:at] + kept[at + size :]
            trial = run.part(run.remaining / 2, _NODES)
            if rest and feasibility(replace(instance, constraints=rest), trial).status is Status.INFEASIBLE:
                kept = rest
            else:
                at += size
    return kept
