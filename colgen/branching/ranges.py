"""Scoring every range of classes, at every address, that the master's columns disagree on."""

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints, LengthClasses
from semifluid.colgen.decisions import CONTAINER, CoreDecision, step_of
from semifluid.colgen.kernels import entry, inner, wide
from semifluid.colgen.masters.columns import Bundle
from semifluid.colgen.pricing.forests import BESIDE, CLASS, GROUND, SUPPORT, first_on
from semifluid.colgen.pricing.rates import class_rates

_MOST_COLUMNS = 48
_ABSENT = -2
_BASE, _BASE_A_GAP = 0.02, 10.0
"""The share of its value that a piece counts for even where its price takes all: the most, and over the gap.

Without the second, pieces that earn nothing would outscore the few that keep a small gap open.
"""

# For each class and column, at one holder. If the spine has the class: what its piece earns. If not: by
# how much a piece of that class would squeeze what is beside the spine, from below and from above, and
# what a unit of that depth earns.
_EARNS, _SQUEEZE_BELOW, _SQUEEZE_ABOVE, _DENSITY = range(4)


def scored_ranges(
    classes: LengthClasses,
    bundle: Bundle,
    prices: Floats,
    wanted: int,
    stop: NDArray[np.bool_],
    gap: float = 1.0,
) -> list[tuple[float, CoreDecision]]:
    """Return (score, decision) for up to ``wanted`` ways to split the columns, the likeliest first.

    ``gap`` is that of the node, as a share. Setting ``stop[0]`` cuts the search for them short.
    """
    arrays, base = classes.arrays, min(_BASE, _BASE_A_GAP * gap)
    columns = np.argsort(-bundle.weights, kind="stable")[:_MOST_COLUMNS]
    columns = columns[bundle.weights[columns] > 1e-7]
    rates = class_rates(arrays, np.append(prices[: len(arrays.value)] - base, prices[len(arrays.value) :]))
    if len(prices) > len(arrays.value):  # A piece that a decision or a constraint forces may earn nothing.
        rates = np.maximum(
            rates,
            base
            * np.maximum.reduceat(
                arrays.limits.weight[: len(arrays.value)] / arrays.height, arrays.first[:-1]
            ),
        )
    scores, found = np.zeros(wanted), np.zeros((wanted, 4), np.int64)
    holders = np.empty((1 + bundle.sizes[columns].sum(), 2), np.int64)
    holders[0] = -1, *CONTAINER
    starts = np.full((len(holders), len(columns)), _ABSENT, np.int64)
    score_ranges(arrays, bundle, columns, rates, base, holders, starts, scores, found, stop)
    decisions = []
    for at in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]:
        (holder, low, high, _), address = found[at].tolist(), []
        while holder >= 0:
            holder, step = holders[holder].tolist()
            address.append(step)
        decisions.append((float(scores[at]), CoreDecision(tuple(reversed(address)), low, high, True)))
    return decisions


@entry
def score_ranges(
    classes: ClassArrays,
    bundle: Bundle,
    columns: Ints,
    rates: Floats,
    base: float,
    holders: Ints,
    starts: Ints,
    scores: Floats,
    found: Ints,
    stop: NDArray[np.bool_],
) -> None:
    """Walk through every address in the columns, and keep the best ranges of classes on its spine.

    ``holders`` gets (the holder that it is beside, the class there) of each address, and ``starts`` its
    first piece in each column. ``found`` gets (holder, low, high, columns with the piece) for each score.
    """
    count, used = len(rates), len(columns)
    depths, rooms = np.empty((len(holders), used)), np.empty((len(holders), used))
    earned = np.empty((used, bundle.forests.shape[1]))  # What each piece earns with all that is on it.
    facts, removed = np.empty((4 * count, used)), np.empty(used)
    masks, beside = np.empty(count, np.int64), np.empty(count, np.int64)
    for j in range(used):
        forest, size = bundle.forests[columns[j]], bundle.sizes[columns[j]]
        for piece in range(size):
            earned[j, piece] = rates[forest[piece, CLASS]] * bundle.heights[columns[j], piece]
        for piece in range(size - 1, -1, -1):
            if forest[piece, SUPPORT] >= 0:
                earned[j, forest[piece, SUPPORT]] += earned[j, piece]
        starts[0, j], depths[0, j], rooms[0, j] = first_on(forest, size, GROUND), 1.0, 1.0
    holder, known = wide(0), wide(1)
    while holder < known and not stop[0]:
        for c in range(count):
            masks[c], beside[c] = 0, 0
        for j in range(used):
            forest, piece, c = bundle.forests[columns[j]], starts[holder, j], 0
            depth, room, below = depths[holder, j], rooms[holder, j], GROUND
            while piece != _ABSENT:
                own, taken, content = count, 0.0, 0.0
                if piece >= 0:
                    own, other = forest[piece, CLASS], wide(forest[piece, BESIDE])
                    while other >= 0:
                        taken += classes.steps[forest[other, CLASS]] / classes.depth
                        content += earned[j, other]
                        other = wide(forest[other, BESIDE])
                length = classes.steps[own] / classes.depth if piece >= 0 else 0.0
                while c < own:
                    new = classes.steps[c] / classes.depth
                    facts[4 * c + _EARNS, j] = 0.0
                    facts[4 * c + _SQUEEZE_BELOW, j] = 1.0 if new > depth else length + taken - new
                    facts[4 * c + _SQUEEZE_ABOVE, j] = 1.0 if new > depth else new + taken - depth
                    facts[4 * c + _DENSITY, j] = (
                        base * room + content / (taken + 1e-9) if piece >= 0 else room
                    )
                    c += 1
                if piece < 0:
                    break
                step = step_of(classes.block, below, wide(own))
                if beside[step] == 0:
                    beside[step], holders[known, 0], holders[known, 1] = known, holder, step
                    known += 1
                masks[own] |= 1 << j
                starts[beside[step], j], below = forest[piece, BESIDE], wide(own)
                depths[beside[step], j], rooms[beside[step], j] = depth - length, room
                facts[4 * own + _EARNS, j] = rates[own] * bundle.heights[columns[j], piece]
                depth, room, c = length, room - bundle.heights[columns[j], piece], own + 1
                piece = first_on(forest, bundle.sizes[columns[j]], piece)
        _keep_best(bundle.weights, columns, holder, starts, masks, facts, removed, scores, found)
        holder += 1


@inner
def _keep_best(
    weights: Floats,
    columns: Ints,
    holder: int,
    starts: Ints,
    masks: Ints,
    facts: Floats,
    removed: Floats,
    scores: Floats,
    found: Ints,
) -> None:
    """Score a range as what the columns with a piece in it would lose, times what the others would.

    A range scores little if one side can dodge it, as by a piece of height zero that is in nobody's way.
    """
    used = len(columns)
    for low in range(len(masks)):
        split = 0
        for j in range(used):
            removed[j] = 0.0
        for high in range(low, len(masks) if masks[low] else 0):
            split |= masks[high]
            if split == (1 << used) - 1:
                break
            if masks[high] == 0:
                continue
            to_add, to_remove = 1e-12, 1e-12
            for j in range(used):
                if split >> j & 1:
                    removed[j] += facts[4 * high + _EARNS, j]
                    to_remove += weights[columns[j]] * removed[j]
                elif starts[holder, j] != _ABSENT:
                    squeeze = min(facts[4 * low + _SQUEEZE_BELOW, j], facts[4 * high + _SQUEEZE_ABOVE, j])
                    to_add += weights[columns[j]] * (1e-3 + facts[4 * low + _DENSITY, j] * max(0.0, squeeze))
            worst = 0
            for at in range(len(scores)):
                if found[at, 3] == split:
                    worst = at
                    break
                if scores[at] < scores[worst]:
                    worst = at
            if to_add * to_remove > scores[worst]:
                scores[worst] = to_add * to_remove
                found[worst, 0], found[worst, 1], found[worst, 2], found[worst, 3] = holder, low, high, split
