"""The decision on a floor of many short pieces."""

import numpy as np

from semifluid.colgen.classes import Floats, Ints, LengthClasses
from semifluid.colgen.decisions import CoreDecision, last_class
from semifluid.colgen.kernels import entry, inner
from semifluid.colgen.masters.columns import Bundle
from semifluid.colgen.pricing.forests import BESIDE, CLASS

_AGREED = 0.999  # The weight of columns that counts as all of them.
_WIDE = 3
"""A floor is wide when its longest piece fits on it this often."""


def on_wide_floor(classes: LengthClasses, bundle: Bundle) -> list[CoreDecision]:
    """Go along the floor while nearly all columns agree, and cut in two the blocks of the next piece.

    This is for many stacks side by side, which can trade places and so dodge any decision high up.
    """
    heaviest = bundle.weights.argmax()
    longest = (
        classes.integer_lengths[bundle.forests[heaviest, 0, CLASS]] if bundle.sizes[heaviest] > 0 else None
    )
    if longest is None or _WIDE * longest > classes.integer_depth:
        return []
    steps = np.empty(bundle.forests.shape[1] + 2, np.int64)
    size, high = walk_floors(classes.arrays.block, bundle, steps)
    address = tuple(steps[:size].tolist())
    return [CoreDecision(address, address[-1], high, True)] if size else []


@entry
def walk_floors(block: Ints, bundle: Bundle, steps: Ints) -> tuple[int, int]:
    """Write the address at which the floors part. Return its size, or 0, and the cut's last class."""
    count, size, steps[0] = len(block), 1, 0
    pieces, weights = np.empty(len(bundle.sizes), np.int64), np.empty(count + 1)
    blocks = np.empty_like(pieces)  # Of each column's next piece: past all at its end, -1 if it has left.
    for k in range(len(pieces)):
        pieces[k], blocks[k] = 0 if bundle.sizes[k] > 0 else -1, 0 if bundle.weights[k] > 1e-6 else -1
    while True:
        total, usual = 0.0, count
        for c in range(count + 1):
            weights[c] = 0.0
        for k in range(len(pieces)):
            if blocks[k] >= 0:
                blocks[k] = block[bundle.forests[k, pieces[k], CLASS]] if pieces[k] >= 0 else count
                weights[blocks[k]], total = weights[blocks[k]] + bundle.weights[k], total + bundle.weights[k]
                usual = blocks[k] if weights[blocks[k]] > weights[usual] else usual
        if weights[usual] < _AGREED * total:
            return size, last_class(block, block[_even_cut(weights, total)])
        if usual == count:
            return 0, 0
        for k in range(len(pieces)):
            if blocks[k] == usual:
                pieces[k] = bundle.forests[k, pieces[k], BESIDE]
            else:
                blocks[k] = -1
        steps[size], size = usual, size + 1


@inner
def _even_cut(weights: Floats, total: float) -> int:
    """Return the class midway between the two with weight that part the total most evenly."""
    best, cut, part, before = -1.0, 0, 0.0, -1
    for c in range(len(weights)):
        if weights[c] > 0.0:
            if before >= 0 and part * (total - part) >= best:
                best, cut = part * (total - part), (before + c) // 2
            part, before = part + weights[c], c
    return cut
