"""Choosing the decision that splits a node."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.decisions import CONTAINER, Decision
from semifluid.colgen.masters.bundle import Bundle
from semifluid.colgen.masters.workspace import Workspace
from semifluid.colgen.packings.layout import Pieces
from semifluid.colgen.pricing.forests import CLASS, SUPPORT
from semifluid.model import FLOOR

from .range_scores import scored_ranges

_AGREED = 0.999
_WIDE = 3
"""A floor is wide when its longest piece fits on it this often."""


def candidates(workspace: Workspace, prices: Floats, wanted: int) -> list[Decision]:
    """Return up to ``wanted`` decisions that the columns disagree on, or none if they are one forest."""
    classes, bundle = workspace.classes, workspace.bundle
    return on_wide_floor(classes, bundle) or [
        decision for _, decision in scored_ranges(classes, bundle, prices, wanted, workspace.stop)
    ]


def on_wide_floor(classes: LengthClasses, bundle: Bundle) -> list[Decision]:
    """Go along the floor while nearly all columns agree, and cut in two the blocks of the next piece.

    This is for many stacks side by side, which can trade places and so dodge any decision high up.
    """
    heaviest = int(np.argmax(bundle.weights))
    longest = (
        classes.whole_lengths[bundle.forests[heaviest, 0, CLASS]] if bundle.sizes[heaviest] > 0 else None
    )
    if longest is None or _WIDE * longest > classes.whole_depth:
        return []
    floors = []
    for column in np.flatnonzero(bundle.weights > 1e-6):
        forest = bundle.forests[column, : bundle.sizes[column]]
        blocks = classes.arrays.block[forest[forest[:, SUPPORT] == FLOOR, CLASS]]
        floors.append((float(bundle.weights[column]), blocks.tolist()))
    block = [*classes.arrays.block.tolist(), len(classes)]
    address, first = CONTAINER, 0
    while True:
        weights: dict[int, float] = defaultdict(float)
        for weight, floor in floors:
            weights[floor[len(address) - 1] if len(floor) >= len(address) else len(classes)] += weight
        order, usual = sorted(weights), max(weights, key=weights.__getitem__)
        *sums, total = accumulate(weights[c] for c in order)
        if weights[usual] < _AGREED * total:
            cuts = zip(sums, pairwise(order), strict=True)
            _, cut = max((part * (total - part), sum(pair) // 2) for part, pair in cuts)
            return [Decision(address, first, bisect_right(block, block[cut]) - 1, True)]
        if usual == len(classes):
            return []
        floors = [entry for entry in floors if entry[1][len(address) - 1 : len(address)] == [usual]]
        address, first = (*address, usual), usual


def overfull_piece(classes: LengthClasses, pieces: Pieces, taken: Sequence[Decision]) -> list[Decision]:
    """Return a decision on a piece of a column that fits on rounded lengths only, if there is one.

    A holder that a decision names is priced on finer lengths, so neither child has that column, unless it
    fails to fit by less than a step.
    """
    places, block = {FLOOR: (CONTAINER, -1, classes.whole_depth)}, classes.arrays.block.tolist()
    for piece, (c, support, _) in enumerate(pieces):
        (address, below, room), length = places[support], classes.whole_lengths[c]
        if length > room:
            decision = Decision(address, c, c, True)
            return [] if decision in taken else [decision]
        step = block[c] if below < block[c] else c
        places[piece], places[support] = (address, c, length), ((*address, step), -1, room - length)
    return []
