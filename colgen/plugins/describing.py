"""From the search's arrays and scaled units to what a plug-in sees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from semifluid.colgen.classes import LengthClasses
from semifluid.colgen.decisions import CoreDecision
from semifluid.colgen.masters.columns import Bundle, by_weight
from semifluid.colgen.nodes import NodeState
from semifluid.colgen.packings.completion import column_pieces
from semifluid.colgen.packings.layout import spines_of
from semifluid.model import Instance
from semifluid.model.support.numbers import float_above

from .node import Column, ColumnPiece, Decision, Node


class Describer:
    """``instance`` is the user's own. The lengths of the ``classes`` include any clearance."""

    def __init__(self, instance: Instance, classes: LengthClasses) -> None:
        self._instance, self._classes, first = instance, classes, classes.arrays.first.tolist()
        self._items = [classes.items[first[c] : first[c + 1]] for c in range(len(classes))]
        self._lengths = [instance.items[own[0]].length for own in self._items]
        self._ceiling = float(classes.lots[0].height) / float(classes.arrays.height[0])
        self._lot_shares = np.array([float(lot.share) for lot in classes.lots])
        self._charges = np.array([float(unit) for unit in classes.price_units[: len(classes.lots)]])
        self._heights = self._by_item(np.array([float(lot.height) for lot in classes.lots]))
        self._values = np.array([float(item.value) for item in instance.items])

    def node(self, state: NodeState, candidates: Sequence[CoreDecision]) -> Node:
        node, classes, columns = state.node, self._classes, by_weight(state.columns)
        weights = (columns.weights / (columns.weights.sum() or 1.0)).tolist()
        spines = [spines_of(column_pieces(columns, k), classes.arrays.block) for k in range(len(weights))]
        described = []
        for one in candidates:
            having = [own for own, column in zip(weights, spines, strict=True) if one.is_obeyed_by(column)]
            described.append(replace(self.decision(one), weight=sum(having, 0.0)))
        charges = self._by_item(node.prices[: len(self._charges)] * self._charges)
        return Node(
            self._instance,
            node.number,
            node.parent,
            len(node.decisions),
            self.bound(node.bound),
            self.bound(node.estimate),
            self.value(state.incumbent),
            tuple((charges / np.where(self._heights > 0, self._heights, 1.0)).tolist()),
            tuple(self._column(state, columns, k) for k in range(len(weights))),
            tuple(weights),
            tuple(map(self.decision, node.decisions)),
            tuple(described),
        )

    def bound(self, scaled: float) -> float:
        return -1.0 if scaled < 0 else float_above(self._classes.to_bound(scaled))

    def value(self, scaled: float) -> float | None:
        return None if scaled < 0 else scaled * float(self._classes.value_unit)

    def decision(self, decision: CoreDecision) -> Decision:
        address, low, high, present, units = decision
        if decision.is_choice:
            item = self._classes.items[low]
            length = self._instance.items[item].length
            return Decision(None, length, length, (item,), present)
        return Decision(
            tuple(self._lengths[step] for step in address[1:]) if address else None,
            self._lengths[low],
            self._lengths[high],
            tuple(dict.fromkeys(item for own in self._items[low : high + 1] for item in own)),
            present,
            self._tubes(low, units),
        )

    def _column(self, state: NodeState, columns: Bundle, k: int) -> Column:
        pieces = tuple(
            ColumnPiece(
                self._lengths[c], self._items[c], support, height * self._ceiling, self._tubes(c, units)
            )
            for (c, support, units), height in zip(
                column_pieces(columns, k), columns.heights[k].tolist(), strict=False
            )
        )
        taken = state.limits - columns.slopes[k] / self._classes.arrays.limits.weight
        shares = self._by_item(taken[: len(self._lot_shares)].clip(min=0.0) * self._lot_shares)
        return Column(pieces, tuple(shares.tolist()), float(shares @ self._values))

    def _tubes(self, c: int, units: int) -> int:
        return units * self._classes.lots[c].tubes if units else 0

    def _by_item(self, of_lots: np.ndarray) -> np.ndarray:
        return np.bincount(self._classes.items, of_lots, len(self._instance.items))
