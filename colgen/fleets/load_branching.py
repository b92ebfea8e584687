"""Choosing how to split a node whose counts are fixed."""

import math

from semifluid.colgen.branching.floor import on_wide_floor
from semifluid.colgen.branching.ranges import scored_ranges
from semifluid.colgen.branching.rules import Scored, overfull_piece, unit_decisions
from semifluid.colgen.masters.columns import load_columns

from .groups import LoadSplit
from .master import RestrictedMaster
from .problem import FleetProblem

_CANDIDATES = 3  # Of each group, by the single container's scores.
_LEAST_MERIT = 0.02  # Of a decision that a whole number of the group's containers obey.


def load_branch(problem: FleetProblem, lp: RestrictedMaster) -> LoadSplit | None:
    """Return the likeliest branch on which some group's loads disagree, if there is any."""
    ranked = []
    for at, group in enumerate(lp.groups):
        pricer = problem.pricers[group.type]
        if not pricer.classes.can_branch:
            continue
        for _, column in lp.used(at):
            if overfull := overfull_piece(pricer.classes, column.pieces, group.decisions):
                return LoadSplit(at, 1, *overfull)
        for score, decision in _decisions(problem, lp, at):
            having = sum(weight for weight, column in lp.used(at) if column.obeys(decision))
            at_least = min(group.low, max(1, math.ceil(having - 1e-6)))
            part = min(1.0, having - at_least + 1)
            merit = score * group.low**2 * (_LEAST_MERIT + part * (1 - part))
            ranked.append((merit, LoadSplit(at, at_least, decision)))
    return max(ranked)[1] if ranked else None


def _decisions(problem: FleetProblem, lp: RestrictedMaster, at: int) -> Scored:
    """Ask the single container's rules of branching about the group's columns."""
    group, prices = lp.groups[at], lp.prices()
    pricer = problem.pricers[group.type]
    classes, bundle = pricer.classes, pricer.workspace.bundle
    used = [pair for pair in lp.used(at) if pair[1].heights is not None][: len(bundle.sizes)]
    if not used:
        return []
    load_columns(bundle)
    total = sum(weight for weight, _ in used)
    for slot, (weight, column) in enumerate(used):
        size = bundle.sizes[slot] = len(column.forest)
        bundle.forests[slot, :size], bundle.heights[slot, :size] = column.forest, column.heights
        bundle.weights[slot] = weight / total
    scored: Scored = []
    if pricer.schedule.step_curves:
        scored = unit_decisions(classes, bundle, pricer.rules(group.decisions))[1][:_CANDIDATES]
    elif len(used) > 1:
        scored = scored_ranges(
            classes,
            bundle,
            pricer.lot_prices(prices.items, prices.multipliers[at]),
            _CANDIDATES,
            pricer.workspace.stop,
        )
        first = 2 * max((score for score, _ in scored), default=0.0)
        scored += [(first, decision) for decision in on_wide_floor(classes, bundle)]
    return [pair for pair in scored if not {pair[1], pair[1].opposite()} & set(group.decisions)]
