"""Branching on whether a lot is used, beside the questions on the forest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from semifluid.colgen.choices import Answers
from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import CoreDecision, answers_of, is_used
from semifluid.colgen.limits import UsedTerm
from semifluid.colgen.nodes import NodeState

from .rules import BranchingRule

_CLEARLY, _AT_ALL = 1e-3, 1e-9  # The shares by which the master's solution may break a choice.
_LARGE = 0.5  # Of the way to the cutoff. A choice that moves more of the master's value is asked at once.
_LEAST_SHORTFALL, _MOST_SHORTFALL = 1e-7, 1e-2  # The shares by which a least lot is missed narrowly.
_GREATEST_PROXIMAL = 1e9
_SMALL_GAP = 2e-5  # Ranges are scored as at this gap: see "Choices" in docs/method.md.


@dataclass(frozen=True)
class ChoiceBranching:
    """Ask whether a lot is used where no question of ``forests`` could close the node."""

    forests: BranchingRule

    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        on_lots = dict.fromkeys(_in_heaviest_forest(state) + _ranked(_scores(state, _CLEARLY)))
        return list(on_lots)[:most] + self.forests.candidates(_at_small_gap(state), most)

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        if on_lots := _in_heaviest_forest(state):
            return on_lots[:wanted]
        scores = _scores(state, _CLEARLY)
        if max(scores.values(), default=0.0) > _LARGE * max(0.0, state.node.estimate - state.cutoff):
            return _ranked(scores)[:1]
        return self.forests.choose(_at_small_gap(state), wanted) or _ranked(scores)[:1]


def _at_small_gap(state: NodeState) -> NodeState:
    return state._replace(cutoff=max(state.cutoff, state.node.estimate * (1 - _SMALL_GAP)))


def _ranked(scores: Mapping[int, float]) -> list[CoreDecision]:
    return [is_used(lot) for lot in sorted(scores, key=scores.__getitem__, reverse=True)]


def _in_heaviest_forest(state: NodeState) -> list[CoreDecision]:
    """Return the choices that the heaviest column's forest breaks, if it beats the cutoff by that."""
    if not (open_lots := state.open_lots()):
        return []
    weights, in_master = state.classes.arrays.limits.weight, mean_shares(state).clip(0.0, 1.0)
    spread = in_master * (1 - in_master)
    return _ranked({lot: weights[lot] * (own * (1 - own) + spread[lot]) for lot, own in open_lots.items()})


def mean_shares(state: NodeState) -> Floats:
    """Return the share of each lot in the master's solution."""
    columns, lots = state.columns, len(state.classes.lots)
    slopes = columns.weights @ columns.slopes[:, :lots] / (columns.weights.sum() or 1.0)
    return state.limits[:lots] - slopes / state.classes.arrays.limits.weight[:lots]


def proximal_for_shortfall(state: NodeState) -> float | None:
    """Return a proximal parameter for a master that misses the least of a used lot by a hair, or None.

    Such a node often has no packing, but its bound falls only at enormous prices. With this parameter, one
    step along the shortfall would lower the bound by twice the way to the cutoff.
    """
    way, lots = state.node.estimate - state.cutoff, len(state.classes.lots)
    shortfall = (-state.limits[-lots:] - mean_shares(state)).clip(min=0.0)
    if not (0 < way < math.inf and _LEAST_SHORTFALL < shortfall.max() < _MOST_SHORTFALL):
        return None
    slope = float(state.classes.arrays.limits.weight[:lots] @ shortfall**2)
    return min(_GREATEST_PROXIMAL, 2 * way / slope)


def rounded_answers(state: NodeState) -> Answers | None:
    """Return the node's answers, with each other lot used if the master's solution has most of its least."""
    choices = state.classes.choices
    if choices is None:
        return None
    shares = mean_shares(state).tolist()
    rounded = {lot: shares[lot] > max(_AT_ALL, least / 2) for lot, least in choices.least.items()}
    return rounded | answers_of(state.node.decisions)


def last_choice(state: NodeState) -> list[CoreDecision]:
    """Return a choice for a node that has no other candidate: one broken by a hair, or any with a share.

    An LP may meet within its tolerance what no packing meets, so even a lot that seems settled is asked.
    """
    choices = state.classes.choices
    if choices is None:
        return []
    answers, shares = answers_of(state.node.decisions), mean_shares(state)
    packed = {lot: shares[lot] for lot in choices.least if lot not in answers and shares[lot] > _AT_ALL}
    return _ranked(_scores(state, _AT_ALL) or packed)[:1]


def _scores(state: NodeState, tolerance: float) -> dict[int, float]:
    """Return about the value at stake in each open lot that is short of its least, or breaks a side."""
    choices = state.classes.choices
    if choices is None:
        return {}
    answers, shares, scores = answers_of(state.node.decisions), mean_shares(state), {}
    weights = (state.classes.arrays.limits.weight[: len(shares)]).tolist()
    for lot, share in enumerate(shares.tolist()):
        least = choices.least.get(lot, 0.0)
        if tolerance * least < share < least * (1 - tolerance) and lot not in answers:
            scores[lot] = weights[lot] * share * (1 - share / least)
    for _, lot, _, size in _miscounted(state, shares, tolerance):
        share = min(1.0, max(0.0, shares[lot]))
        # A gain that is counted many times over can stand in for all the other lots that the side asks for.
        at_stake = share / _CLEARLY if size < 0 else share * (1 - share) + _CLEARLY * share
        scores[lot] = max(scores.get(lot, 0.0), weights[lot] * at_stake)
    return scores


def _miscounted(state: NodeState, shares: Floats, tolerance: float) -> list[UsedTerm]:
    """Return the terms of open lots that count for less than their use, in sides that it would break."""
    choices, limits = state.classes.choices, state.classes.arrays.limits
    if choices is None or not choices.terms:
        return []
    answers, sides = answers_of(state.node.decisions), len(state.classes.true_limits)
    node = choices.limits(answers)
    side_of = np.repeat(np.arange(len(limits.first) - 1), np.diff(limits.first))
    sums = np.bincount(side_of, choices.share_coefficient * shares[limits.lot])[:sides].tolist()
    short = []
    for term in choices.terms:
        size, share = float(term.size), shares[term.lot]
        has_share = share > tolerance * (choices.least[term.lot] or 1.0)
        counts = size if answers.get(term.lot, has_share) else 0.0
        sums[term.side] += counts
        relaxed = node.coefficient[term.place] * share if node.coefficient[term.place] else size
        if term.lot not in answers and counts - relaxed > tolerance * abs(size):
            short.append(term)
    return [term for term in short if sums[term.side] > state.classes.true_limits[term.side]]
