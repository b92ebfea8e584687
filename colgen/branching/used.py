"""Branching on whether a lot is used, beside the questions on the forest."""

from dataclasses import dataclass

import numpy as np

from semifluid.colgen.choices import Answers
from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import CoreDecision, answers_of, is_used
from semifluid.colgen.nodes import NodeState

from .rules import BranchingRule

_CLEARLY, _AT_ALL = 1e-3, 1e-9  # The shares by which the master's solution may break a choice.


@dataclass(frozen=True)
class ChoiceBranching:
    """Adds the lots whose choice the master's solution breaks to the candidates of another rule."""

    forests: BranchingRule

    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        return self.forests.candidates(state, most) + broken_choices(state, _CLEARLY)[:most]

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        on_forests = self.forests.choose(state, wanted)
        if state.node.diving and on_forests:
            return on_forests
        return on_forests + broken_choices(state, _CLEARLY)[:wanted]


def mean_shares(state: NodeState) -> Floats:
    """Return the share of each lot in the master's solution."""
    columns, lots = state.columns, len(state.classes.lots)
    slopes = columns.weights @ columns.slopes[:, :lots] / (columns.weights.sum() or 1.0)
    return state.limits[:lots] - slopes / state.classes.arrays.limits.weight[:lots]


def rounded_answers(state: NodeState) -> Answers | None:
    """Return the node's answers, with each other lot used if the master's solution has most of its least."""
    choices = state.classes.choices
    if choices is None:
        return None
    shares = mean_shares(state).tolist()
    rounded = {lot: shares[lot] > max(_AT_ALL, least / 2) for lot, least in choices.least.items()}
    return rounded | answers_of(state.node.decisions)


def broken_choices(state: NodeState, tolerance: float = _AT_ALL) -> list[CoreDecision]:
    """Return the open questions on lots that are short of their least, or whose use breaks a side.

    Those come first that would move the most value.
    """
    choices, shares = state.classes.choices, mean_shares(state)
    if choices is None:
        return []
    answers, scores = answers_of(state.node.decisions), {}
    weights = (state.classes.arrays.limits.weight[: len(shares)]).tolist()
    for lot, share in enumerate(shares.tolist()):
        least = choices.least.get(lot, 0.0)
        if tolerance * least < share < least * (1 - tolerance) and lot not in answers:
            scores[lot] = weights[lot] * share * (1 - share / least)
    for lot in _miscounted(state, shares, tolerance):
        share = min(1.0, max(0.0, shares[lot]))
        scores[lot] = max(scores.get(lot, 0.0), weights[lot] * (share * (1 - share) + _CLEARLY * share))
    return [is_used(lot) for lot in sorted(scores, key=scores.__getitem__, reverse=True)]


def _miscounted(state: NodeState, shares: Floats, tolerance: float) -> list[int]:
    """Return the open lots that count for less than their use in a side which that use would break."""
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
    return [term.lot for term in short if sums[term.side] > state.classes.true_limits[term.side]]
