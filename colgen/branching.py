"""Choosing decisions that the master's columns disagree on."""

import numpy as np

from .bundle import Bundle
from .kernels import allocating, entry, inner
from .classes import ClassArrays, Codes, Floats
from .decisions import Decision
from .forests import BESIDE, CLASS, SUPPORT, first_on

_MOST_COLUMNS = 48
_ABSENT = -2


def candidates(classes: ClassArrays, bundle: Bundle, prices: Floats, containers: int, wanted: int, mode) -> list[Decision]:
    """Return up to ``wanted`` decisions that split the columns in different ways, the likeliest first."""
    columns = np.argsort(-bundle.weights, kind="stable")[:_MOST_COLUMNS]
    columns = columns[bundle.weights[columns] > 1e-7]
    scores, found, holders = _score_ranges(classes, bundle, columns, prices, containers, wanted, mode)
    decisions = []
    for at in np.argsort(-scores, kind="stable"):
        if scores[at] > 0:
            holder, low, high = found[at].tolist()
            address = []
            while holder >= 0:
                holder, step = holders[holder].tolist()
                address.append(step)
            decisions.append(Decision(tuple(reversed(address)), low, high, True))
    return decisions


@entry
def _score_ranges(
    classes: ClassArrays, bundle: Bundle, columns: Codes, prices: Floats, containers: int, wanted: int, mode
) -> tuple[Floats, Codes, Codes]:
    count, used = len(classes.cells), len(columns)
    scores, found, splits = np.zeros(wanted), np.zeros((wanted, 3), np.int64), np.zeros(wanted, np.int64)
    most = containers
    for k in columns:
        most += bundle.sizes[k]
    holders = np.empty((most, 2), np.int64)  # The holder that it is beside, and the class there.
    starts = np.full((most, used), _ABSENT, np.int64)
    depths, rooms = np.empty((most, used)), np.empty((most, used))
    length = np.empty(count)
    for c in range(count):
        length[c] = classes.steps[c] / classes.depth
    worth = np.zeros(count)
    for c in range(count):
        for item in range(classes.first[c], classes.first[c + 1]):
            worth[c] = max(worth[c], (mode[5] + 1.0 - prices[item]) * classes.value[item] / classes.height[item])
        if mode[5] >= 1:
            worth[c] = length[c]
    earned = np.empty((used, bundle.forests.shape[1]))
    for j in range(used):
        k = columns[j]
        for piece in range(bundle.sizes[k]):
            earned[j, piece] = worth[bundle.forests[k, piece, CLASS]] * bundle.heights[k, piece]
        for piece in range(bundle.sizes[k] - 1, -1, -1):
            if bundle.forests[k, piece, SUPPORT] >= 0:
                earned[j, bundle.forests[k, piece, SUPPORT]] += earned[j, piece]
    for holder in range(containers):
        holders[holder, 0], holders[holder, 1] = -1, holder
        for j in range(used):
            starts[holder, j] = first_on(bundle.forests[columns[j]], bundle.sizes[columns[j]], -1 - holder)
            depths[holder, j], rooms[holder, j] = 1.0, 1.0
    masks, beside = np.empty(count, np.int64), np.empty(count, np.int64)
    area = np.empty((count, used))
    upper, lower, height = np.empty((count, used)), np.empty((count, used)), np.empty((count, used))
    removed = np.empty(used)
    items = len(classes.value)
    mean = np.zeros(items)
    for j in range(used):
        for item in range(items):
            mean[item] += bundle.weights[columns[j]] * bundle.slopes[columns[j], item]
    part = np.empty(items)
    holder, known = 0, containers
    while holder < known:
        for c in range(count):
            masks[c] = 0
        for j in range(used):
            k, piece = columns[j], starts[holder, j]
            forest, depth, room, c = bundle.forests[k], depths[holder, j], rooms[holder, j], 0
            while piece >= 0:
                own, taken, other = forest[piece, CLASS], 0.0, np.int64(forest[piece, BESIDE])
                content = 0.0
                while other >= 0:
                    content += earned[j, other]
                    taken += length[forest[other, CLASS]]
                    other = np.int64(forest[other, BESIDE])
                while c < own:
                    upper[c, j] = 1.0 if length[c] > depth else length[own] + taken - length[c]
                    lower[c, j] = 1.0 if length[c] > depth else length[c] + taken - depth
                    height[c, j], area[c, j] = room if mode[6] >= 1 else mode[6] * room + content / (taken + 1e-9), 0.0
                    c += 1
                if masks[own] == 0:
                    beside[own] = known
                    holders[known, 0], holders[known, 1] = holder, own
                    known += 1
                masks[own] |= 1 << j
                at = beside[own]
                starts[at, j], depths[at, j], rooms[at, j] = forest[piece, BESIDE], depth - length[own], room
                area[own, j] = worth[own] * bundle.heights[k, piece]
                depth, room, c = length[own], room - bundle.heights[k, piece], own + 1
                piece = first_on(forest, bundle.sizes[k], piece)
            while c < count:
                absent = starts[holder, j] == _ABSENT
                upper[c, j] = lower[c, j] = 0.0 if absent or length[c] <= depth else length[c] - depth
                height[c, j], area[c, j] = 0.0 if absent else room, 0.0
                c += 1
        for low in range(count):
            if masks[low] == 0:
                continue
            split, yes, spread = 0, 0.0, 0.0
            for j in range(used):
                removed[j] = 0.0
            for item in range(items):
                part[item] = 0.0
            for high in range(low, count):
                if masks[high] == 0:
                    continue
                new = masks[high] & ~split
                split |= masks[high]
                if split == (1 << used) - 1:
                    break
                to_add, to_remove, no = 0.0, 0.0, 0.0
                for j in range(used):
                    weight = bundle.weights[columns[j]]
                    if new >> j & 1:
                        yes += weight
                        for item in range(items):
                            part[item] += weight * bundle.slopes[columns[j], item]
                    if split >> j & 1:
                        removed[j] += area[high, j]
                        to_remove += weight * removed[j]
                    elif starts[holder, j] != _ABSENT:
                        no += weight
                        to_add += weight * height[low, j] * max(0.0, min(upper[low, j], lower[high, j]))
                if new:
                    spread = 0.0
                    for item in range(items):
                        spread += (part[item] - yes * mean[item]) ** 2 / classes.value[item]
                score = (
                    (to_add + mode[0] * no + 1e-12) ** mode[1]
                    * (to_remove + 1e-12) ** mode[2]
                    * (spread + 1e-12) ** mode[3]
                    * (yes * no + 1e-12) ** mode[4]
                )
                worst = 0
                for at in range(wanted):
                    if splits[at] == split:
                        worst = at
                        break
                    if scores[at] < scores[worst]:
                        worst = at
                if score > scores[worst]:
                    scores[worst], splits[worst] = score, split
                    found[worst, 0], found[worst, 1], found[worst, 2] = holder, low, high
        holder += 1
    return scores, found, holders
