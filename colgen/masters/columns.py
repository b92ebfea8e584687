"""The columns of a node's restricted master, and passing them on to its children."""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Codes, Floats, Ints
from semifluid.colgen.decisions import ADDRESS, HIGH, LOW, PRESENT, UNITS
from semifluid.colgen.kernels import allocating, entry, inner
from semifluid.colgen.limits import Limits
from semifluid.colgen.pricing.forests import BESIDE, has_piece

_LATELY = 3  # Rounds for which a column without weight is still passed on to children.


class Bundle(NamedTuple):
    """Slots for columns. At prices p, column k gives ``values[k] + slopes[k] @ p``."""

    forests: Codes
    heights: Floats
    sizes: Ints  # Pieces in each column, or -1 for an empty slot.
    slopes: Floats  # At each price: its weight times what the column leaves of its limit.
    values: Floats
    weights: Floats
    idle: Ints  # Rounds since the column had any weight.


def empty_bundle(slots: int, prices: int, pieces: int) -> Bundle:
    return Bundle(
        np.empty((slots, pieces, BESIDE + 1), np.int32),
        np.empty((slots, pieces)),
        np.full(slots, -1, np.int64),
        np.zeros((slots, prices)),
        np.zeros(slots),
        np.zeros(slots),
        np.zeros(slots, np.int64),
    )


_NO_COLUMNS = empty_bundle(0, 0, 0)


def load_columns(bundle: Bundle, columns: Bundle | None = None) -> None:
    """Empty the bundle, and put the columns in."""
    copy_columns(bundle, columns or _NO_COLUMNS)


@entry(_nrt=False, separate=True)
def copy_columns(target: Bundle, source: Bundle) -> None:
    """Make the target hold just the source's columns that were lately in use."""
    slot = 0
    for k in range(len(source.sizes)):
        if _in_use(source, k):
            for piece in range(source.sizes[k]):
                target.heights[slot, piece] = source.heights[k, piece]
                for field in range(BESIDE + 1):
                    target.forests[slot, piece, field] = source.forests[k, piece, field]
            for price in range(source.slopes.shape[1]):
                target.slopes[slot, price] = source.slopes[k, price]
            target.sizes[slot], target.values[slot] = source.sizes[k], source.values[k]
            target.weights[slot], target.idle[slot] = source.weights[k], source.idle[k]
            slot += 1
    for k in range(slot, len(target.sizes)):
        target.sizes[k], target.weights[k], target.idle[k] = -1, 0.0, 0


@allocating(separate=True)
def kept_columns(bundle: Bundle) -> Bundle:
    """Return a small copy of the columns that were lately in use."""
    count, pieces = 0, 0
    for k in range(len(bundle.sizes)):
        if _in_use(bundle, k):
            count, pieces = count + 1, max(pieces, bundle.sizes[k])
    kept = Bundle(
        np.empty((count, pieces, BESIDE + 1), np.int32),
        np.empty((count, pieces)),
        np.empty(count, np.int64),
        np.empty((count, bundle.slopes.shape[1])),
        np.empty(count),
        np.empty(count),
        np.empty(count, np.int64),
    )
    copy_columns(kept, bundle)
    return kept


@entry(_nrt=False)
def keep_obeying(block: Ints, bundle: Bundle, decision: Ints) -> None:
    """Drop the columns that break an encoded decision on a spine."""
    address, low, high = decision[ADDRESS:], decision[LOW], decision[HIGH]
    for k in range(len(bundle.sizes)):
        if bundle.sizes[k] >= 0:
            has = has_piece(block, bundle.forests[k], bundle.sizes[k], address, low, high, decision[UNITS])
            if has != decision[PRESENT]:
                bundle.sizes[k], bundle.weights[k] = -1, 0.0


@inner
def move_planes(
    limits: Limits, bundle: Bundle, old_limit: Floats, old_coefficient: Floats, limit: Floats
) -> None:
    """Give another node's columns their slopes under ``limit`` and the coefficients of ``limits``."""
    sides, weight, slopes = len(limits.first) - 1, limits.weight, bundle.slopes
    for k in range(len(bundle.sizes)):
        if bundle.sizes[k] < 0:
            continue
        for side in range(sides):
            at = len(limit) - sides + side
            for term in range(limits.first[side], limits.first[side + 1]):
                lot, change = limits.lot[term], limits.coefficient[term] - old_coefficient[term]
                if change != 0.0:
                    slopes[k, at] -= weight[at] * change * (old_limit[lot] - slopes[k, lot] / weight[lot])
        for at in range(len(limit)):
            slopes[k, at] += weight[at] * (limit[at] - old_limit[at])


@inner
def _in_use(bundle: Bundle, k: int) -> bool:
    return bundle.sizes[k] >= 0 and bundle.idle[k] <= _LATELY


def by_weight(bundle: Bundle) -> Bundle:
    """Return a copy of the columns in the master's solution, the heaviest first."""
    slots = np.argsort(-bundle.weights, kind="stable")
    slots = slots[(bundle.weights[slots] > 0) & (bundle.sizes[slots] >= 0)]
    forests, heights, sizes, slopes, values, weights, idle = bundle
    pieces = sizes[slots].max(initial=0)
    return Bundle(
        forests[slots, :pieces],
        heights[slots, :pieces],
        sizes[slots],
        slopes[slots],
        values[slots],
        weights[slots],
        idle[slots],
    )
