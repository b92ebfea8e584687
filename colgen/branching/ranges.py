"""Scoring every range of classes, at every address, that the master's columns disagree on."""

from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints, LengthClasses
from semifluid.colgen.decisions import CONTAINER, CoreDecision, step_of
from semifluid.colgen.kernels import allocating, entry, inner, wide
from semifluid.colgen.masters.columns import Bundle
from semifluid.colgen.pricing.forests import BESIDE, CLASS, GROUND, SUPPORT, first_on
from semifluid.colgen.pricing.rates import write_rates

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
    base = min(_BASE, _BASE_A_GAP * gap)
    scores, found, holders = score_ranges(classes.arrays, bundle, prices, base, wanted, stop)
    decisions = []
    for score, (holder, low, high, _) in zip(scores.tolist(), found.tolist(), strict=True):
        address = []
        while score and holder >= 0:
            holder, step = holders[holder].tolist()
            address.append(step)
        if address:
            decisions.append((score, CoreDecision(tuple(reversed(address)), low, high, True)))
    return sorted(decisions, key=itemgetter(0), reverse=True)


@entry
def score_ranges(
    classes: ClassArrays, bundle: Bundle, prices: Floats, base: float, wanted: int, stop: NDArray[np.bool_]
) -> tuple[Floats, Ints, Ints]:
    """Walk through every address in the columns, and keep the best ranges of classes on its spine.

    Return their scores, or zero, (holder, low, high, columns with the piece) for each score, and (the holder
    that it is beside, the class there) for each holder.
    """
    columns, rates = _heaviest_columns(bundle), _score_rates(classes, prices, base)
    count, used = len(rates), len(columns)
    holders, starts = _open_holders(bundle, columns)
    scores, found = np.empty(wanted), np.empty((wanted, 4), np.int64)
    for at in range(wanted):
        scores[at], found[at, 3] = 0.0, 0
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
        if _is_empty(starts, holder):  # As most are, in a long list.
            holder += 1
            continue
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
    return scores, found, holders


@allocating
def _heaviest_columns(bundle: Bundle) -> Ints:
    """Return the columns with weight, from the heaviest."""
    weights, columns, count = bundle.weights, np.empty(len(bundle.weights), np.int64), 0
    for k in range(len(weights)):
        if weights[k] > 1e-7:
            at, count = count, count + 1
            while at and weights[columns[at - 1]] < weights[k]:
                columns[at], at = columns[at - 1], at - 1
            columns[at] = k
    return columns[: min(count, _MOST_COLUMNS)]


@allocating
def _score_rates(classes: ClassArrays, prices: Floats, base: float) -> Floats:
    """Return the best rate in each class once each lot's price is lower by ``base``."""
    lots, weight = len(classes.value), classes.limits.weight
    lowered, own, rates = np.empty(len(prices)), np.empty(lots), np.empty(len(classes.steps))
    for at in range(len(prices)):
        lowered[at] = prices[at] - base if at < lots else prices[at]
    write_rates(classes, lowered, own)
    for c in range(len(rates)):
        rates[c] = 0.0
        for lot in range(classes.first[c], classes.first[c + 1]):
            rates[c] = max(rates[c], own[lot])
            if len(prices) > lots:  # A piece that a decision or a constraint forces may earn nothing.
                rates[c] = max(rates[c], base * (weight[lot] / classes.height[lot]))
    return rates


@allocating
def _open_holders(bundle: Bundle, columns: Ints) -> tuple[Ints, Ints]:
    """Return room for every holder, with the container in it, and for its first piece in each column."""
    most = 1
    for column in columns:
        most += bundle.sizes[column]
    holders, starts = np.empty((most, 2), np.int64), np.empty((most, len(columns)), np.int64)
    holders[0, 0], holders[0, 1] = -1, CONTAINER[0]
    for holder in range(most):
        for j in range(len(columns)):
            starts[holder, j] = _ABSENT
    return holders, starts


@inner
def _is_empty(starts: Ints, holder: int) -> bool:
    """Say whether no column has a piece in this holder."""
    pieces = 0
    for j in range(starts.shape[1]):
        pieces += starts[holder, j] >= 0
    return pieces == 0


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
