"""Our branching rules. Each names the decisions that strong branching is to choose from at a node."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np

from semifluid.colgen.classes import LengthClasses
from semifluid.colgen.decisions import ANYWHERE, CONTAINER, Address, CoreDecision, step_of
from semifluid.colgen.masters.columns import Bundle
from semifluid.colgen.nodes import NodeState
from semifluid.colgen.packings.completion import column_pieces, heaviest_column
from semifluid.colgen.packings.layout import Pieces, spines_of
from semifluid.colgen.rules import NodeRules, rules_of
from semifluid.model import FLOOR

from .floor import on_wide_floor
from .ranges import scored_ranges

_LEAST_GAP = 1e-6  # For the scores of decisions, which must stay positive.

Scored = list[tuple[float, CoreDecision]]

_WHOLE = 1e-3
"""A total this near a whole number of units counts as one."""


class BranchingRule(Protocol):
    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        """Return decisions that the master's columns disagree on, the likeliest first: ``most`` of a kind."""

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        """Return about so many candidates to try. Return none only if the columns are all one forest."""


@dataclass(frozen=True)
class RangeBranching:
    """Branch on whether a spine has a piece in a range of length classes.

    With ``overfull_first``, a piece that fits only on rounded lengths is a candidate at every node, as its
    column would hold the bound up under every other decision.
    """

    floor_first: bool
    overfull_first: bool = False

    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        return self._with_overfull(state, self._on_floor(state) + self._on_ranges(state, most))

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        return self._with_overfull(state, self._on_floor(state) or self._on_ranges(state, wanted))

    def _on_floor(self, state: NodeState) -> list[CoreDecision]:
        return on_wide_floor(state.classes, state.columns) if self.floor_first else []

    def _on_ranges(self, state: NodeState, most: int) -> list[CoreDecision]:
        estimate = state.node.estimate
        gap = max(_LEAST_GAP, 1 - state.cutoff / estimate) if estimate > 0 else 1.0
        scored = scored_ranges(state.classes, state.columns, state.node.prices, most, state.stop, gap)
        return [decision for _, decision in scored]

    def _with_overfull(self, state: NodeState, found: list[CoreDecision]) -> list[CoreDecision]:
        if found and self.overfull_first:
            found = (
                overfull_piece(state.classes, heaviest_column(state.columns), state.node.decisions) + found
            )
        return list(dict.fromkeys(found))


@dataclass(frozen=True)
class TubeBranching:
    """Branch on the tubes in a piece, on the forest as for fluids, or on the tubes of a lot in all."""

    forests: RangeBranching

    def candidates(self, state: NodeState, most: int) -> list[CoreDecision]:
        on_totals, on_pieces = self._on_tubes(state)
        return [*on_pieces[:most], *self.forests.candidates(_without_gap(state), most), *on_totals[:most]]

    def choose(self, state: NodeState, wanted: int) -> list[CoreDecision]:
        if state.node.as_fluid:
            return self.forests.choose(state, wanted)
        on_totals, on_pieces = self._on_tubes(state)
        if state.node.diving and on_pieces:
            return on_pieces[:1]
        return [*on_pieces[: wanted + 1], *self.forests.choose(_without_gap(state), 1), *on_totals[:1]]

    def _on_tubes(self, state: NodeState) -> list[list[CoreDecision]]:
        rules = rules_of(state.node.decisions, state.classes.arrays, whole=True)
        both = unit_decisions(state.classes, state.columns, rules)
        return [[decision for _, decision in scored] for scored in both]


def _without_gap(state: NodeState) -> NodeState:
    """Whole layers leave gaps that no piece without earnings explains, so those count at their full share."""
    return state._replace(cutoff=0.0)


def overfull_piece(
    classes: LengthClasses, pieces: Pieces, taken: Sequence[CoreDecision]
) -> list[CoreDecision]:
    """Return a decision on a piece of a column that fits on rounded lengths only, if there is one.

    A holder that a decision names is priced on finer lengths, so neither child has that column, unless it
    fails to fit by less than a step.
    """
    places, block = {FLOOR: (CONTAINER, -1, classes.integer_depth)}, classes.arrays.block
    for piece, (c, support, _) in enumerate(pieces):
        (address, below, room), length = places[support], classes.integer_lengths[c]
        if length > room:
            decision = CoreDecision(address, c, c, True)
            return [] if decision in taken else [decision]
        step = int(step_of(block, below, c))
        places[piece], places[support] = (address, c, length), ((*address, step), -1, room - length)
    return []


def unit_decisions(classes: LengthClasses, bundle: Bundle, rules: NodeRules) -> tuple[Scored, Scored]:
    """Return (score, decision) on totals and on pieces, each from the one that moves the most height.

    There is one on a piece whenever two columns with weight differ in their tubes.
    """
    arrays, columns = classes.arrays, np.flatnonzero((bundle.weights > 1e-7) & (bundle.sizes >= 0))
    tall = arrays.height / arrays.tubes.units
    totals, all_weight = np.zeros(len(classes)), float(bundle.weights[columns].sum())
    found: dict[tuple[Address, int], dict[int, tuple[float, int]]] = defaultdict(dict)
    for column in columns:
        weight = float(bundle.weights[column]) / all_weight
        for address, spine in spines_of(column_pieces(bundle, int(column)), arrays.block).items():
            for c, units in spine:
                if units:
                    totals[c] += weight * units
                    before, seen = found[address, c].get(units, (0.0, 0))
                    found[address, c][units] = before + weight, seen + 1
    on_totals = []
    for c, total in enumerate(totals.tolist()):
        part, units = total % 1, math.ceil(total)
        if _WHOLE < part < 1 - _WHOLE and rules.totals[c, 0] < units <= min(
            rules.totals[c, 1], arrays.tubes.units[c]
        ):
            on_totals.append((part * (1 - part) * tall[c], CoreDecision(ANYWHERE, c, c, True, units)))
    on_pieces = []
    for (address, c), spread in found.items():
        order = sorted(spread, reverse=True)
        lower = [*order[1:], 0] if sum(seen for _, seen in spread.values()) < len(columns) else order[1:]
        for above, high, low in zip(
            accumulate(spread[units][0] for units in order), order, lower, strict=False
        ):
            score = max(1e-12, above * (1 - above)) * (high - low) * tall[c] / len(address)
            on_pieces.append((score, CoreDecision(address, c, c, True, (high + low + 1) // 2)))
    return sorted(on_totals, reverse=True), sorted(on_pieces, reverse=True)
