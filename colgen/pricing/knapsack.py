"""The bounded knapsack on exact lengths, by lists of undominated states. docs/method.md has the proof.

It starts from the greedy filling. *Changes* to that, each of which adds or removes some copies of one class,
are tried outwards from the class at which the filling broke off. A *state* is the length and the earning of
the filling after some of the changes so far. Its work depends on the states, and not on the depth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import entry, inner, wide

FEW_STATES, MANY_STATES = 2**10, 2**20
"""The longest list: for finding a column, and for a bound."""

_TIE = 1.0 + 2.0**-40  # A state that cannot beat the best by this factor is dropped.
_BITS = 32  # A path has a bit for each of the last changes, and above those the place of its start in a log.
_LOGGED_LISTS = 8  # The log has room for so many of the longest lists, or for more of the short ones.
_LEAST_LOG = 2**20


class _States(NamedTuple):
    """By rising length, and so by rising earning."""

    length: Ints
    earning: Floats
    path: Ints


class _Outlook(NamedTuple):
    """What the changes that are still to come can do for a state."""

    depth: int
    gain: float  # The most that a step of length earns when it is added.
    loss: float  # The least that a step loses when it is removed.
    removable: int  # The length that can be removed.
    shortest: int  # No shorter piece can be added.


@entry(_nrt=True, separate=True)
def solve_knapsack(
    lengths: Ints,
    copies: Ints,
    earnings: Floats,
    depth: int,
    most_states: int,
    counts: Ints,
    stop: NDArray[np.bool_],
) -> float:
    """Write the ``counts`` of a filling, and return a bound on what any earns.

        max  sum of earnings[c] counts[c]   with   sum of lengths[c] counts[c] <= depth,  counts <= copies

    The filling meets the bound unless a list outgrew ``most_states``. After a ``stop`` the bound is infinite.
    """
    order, slopes = np.empty(len(lengths), np.int64), np.empty(len(lengths))
    ranked = _rank(lengths, copies, earnings, depth, order, slopes)
    used, earned, split = wide(0), 0.0, wide(0)
    for c in range(len(lengths)):
        counts[c] = 0
    while split < ranked:
        c = order[split]
        counts[c] = min(copies[c], (depth - used) // lengths[c])
        used, earned = used + counts[c] * lengths[c], earned + counts[c] * earnings[c]
        if counts[c] < copies[c]:
            break
        split += 1
    if split == ranked:
        return earned
    changes = np.empty((_BITS * 2 * (ranked + 1), 2), np.int64)
    total = _write_changes(lengths, copies, counts, depth, order, ranked, split, changes)
    slope, shortest = slopes[order[split]], depth
    for at in range(split, ranked):
        shortest = min(shortest, lengths[order[at]])
    greedy_bound = earned + (depth - used) * slope

    room = 2 * min(most_states, 2 * depth + 1)
    states = _States(np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64))
    merged = _States(np.empty(room, np.int64), np.empty(room), np.empty(room, np.int64))
    log = np.empty(min(max(_LEAST_LOG, _LOGGED_LISTS * most_states), room * (total // _BITS + 4)), np.int64)
    states.length[0], states.earning[0], states.path[0] = used, earned, 0
    size, logged, tried, removable = wide(1), wide(0), wide(0), used
    best, best_path, best_tried, lost = earned, wide(0), wide(0), 0.0
    for at in range(total):
        if stop[0]:
            return np.inf
        c, number = changes[at, 0], changes[at, 1]
        length, earning = number * lengths[c], number * earnings[c]
        removable += min(0, length)
        if size == 0 or greedy_bound + earning - length * slope <= best * _TIE:
            continue
        gain, loss = _next_slopes(changes, at + 1, total, slopes)
        outlook = _Outlook(depth, gain, loss, removable, shortest)
        changes[tried, 0], changes[tried, 1] = c, number
        size, found, path = _merge(states, size, length, earning, 1 << tried % _BITS, outlook, best, merged)
        states, merged, tried = merged, states, tried + 1
        if found > best:
            best, best_path, best_tried = found, path, tried
        while size > min(most_states, (len(log) - logged) // 2):
            size, dropped = _halve(states, size, outlook)
            lost = max(lost, dropped)
        if tried % _BITS == 0:
            for state in range(size):
                log[logged], states.path[state] = states.path[state], logged << _BITS
                logged += 1
    for at in range(best_tried - 1, -1, -1):
        counts[changes[at, 0]] += changes[at, 1] * (best_path >> at % _BITS & 1)
        if at and at % _BITS == 0:
            best_path = log[best_path >> _BITS]
    return max(best * _TIE, lost)


@inner
def _rank(lengths: Ints, copies: Ints, earnings: Floats, depth: int, order: Ints, slopes: Floats) -> int:
    """Order the classes that fit and earn by falling earning per step, with Shell's sort. Count them."""
    ranked = 0
    for c in range(len(lengths)):
        if earnings[c] > 0.0 and copies[c] > 0 and lengths[c] <= depth:
            order[ranked], slopes[c] = c, earnings[c] / lengths[c]
            ranked += 1
    stride = ranked
    while stride > 1:
        stride = (stride + 1) // 3
        for start in range(stride, ranked):
            c, at = order[start], start
            while at >= stride and slopes[order[at - stride]] < slopes[c]:
                order[at] = order[at - stride]
                at -= stride
            order[at] = c
    return ranked


@inner
def _write_changes(
    lengths: Ints, copies: Ints, counts: Ints, depth: int, order: Ints, ranked: int, split: int, changes: Ints
) -> int:
    """Write (class, copies added) of each change, additions and removals in turn. Count them.

    A class's copies come in bundles of 1, 2, 4 and so on, which add up to every number.
    """
    total, later, earlier = 0, split - 1, split + 1
    to_add, to_remove, adding, removing = 0, 0, 0, 0
    while True:
        while to_add == 0 and later + 1 < ranked:
            later += 1
            c = order[later]
            to_add, adding = min(copies[c], depth // lengths[c]) - counts[c], 1
        while to_remove == 0 and earlier > 0:
            earlier -= 1
            to_remove, removing = counts[order[earlier]], 1
        if to_add == 0 and to_remove == 0:
            return total
        if to_add:
            changes[total, 0], changes[total, 1] = order[later], adding
            total, to_add = total + 1, to_add - adding
            adding = min(2 * adding, to_add)
        if to_remove:
            changes[total, 0], changes[total, 1] = order[earlier], -removing
            total, to_remove = total + 1, to_remove - removing
            removing = min(2 * removing, to_remove)


@inner
def _next_slopes(changes: Ints, first: int, total: int, slopes: Floats) -> tuple[float, float]:
    """Return the earning per step of the next addition and of the next removal, or zero if there is none.

    While both kinds are left they take turns, so two changes tell.
    """
    gain, loss = 0.0, 0.0
    for at in range(min(first + 1, total - 1), first - 1, -1):
        if changes[at, 1] > 0:
            gain = slopes[changes[at, 0]]
        else:
            loss = slopes[changes[at, 0]]
    return gain, loss


@inner
def _bound(length: int, earning: float, outlook: _Outlook) -> float:
    """Return the most that a state can come to earn."""
    room = outlook.depth - length
    if room < -outlook.removable:
        return 0.0
    if room < 0:
        return earning + room * outlook.loss
    return earning + room * outlook.gain if room + outlook.removable >= outlook.shortest else earning


@inner
def _merge(
    states: _States,
    size: int,
    length: int,
    earning: float,
    bit: int,
    outlook: _Outlook,
    best: float,
    merged: _States,
) -> tuple[int, float, int]:
    """Merge the states without and with a change, and keep those that are undominated and may beat the best.

    Return their number, the best earning that fits, and its path if it is new.
    """
    end, one = np.uint64(size), np.uint64(1)
    plain, changed, kept = np.uint64(0), np.uint64(0), np.uint64(0)
    highest, last_length, best_path = -np.inf, -1, 0
    while plain < end or changed < end:
        if changed == end or (plain < end and states.length[plain] <= states.length[changed] + length):
            own, earned, path = states.length[plain], states.earning[plain], states.path[plain]
            plain += one
        else:
            own, earned = states.length[changed] + length, states.earning[changed] + earning
            path = states.path[changed] | bit
            changed += one
        if own > outlook.depth + outlook.removable:
            break
        if earned > highest:
            highest = earned
            if earned > best and own <= outlook.depth:
                best, best_path = earned, path
            if _bound(own, earned, outlook) > best * _TIE:
                kept -= np.uint64(own == last_length)
                merged.length[kept], merged.earning[kept], merged.path[kept] = own, earned, path
                kept, last_length = kept + one, own
    return wide(kept), best, best_path


@inner
def _halve(states: _States, size: int, outlook: _Outlook) -> tuple[int, float]:
    """Keep the more promising of each two neighbours. Return their number, and a bound on all the others."""
    lost = 0.0
    if size % 2:
        lost = _bound(states.length[size - 1], states.earning[size - 1], outlook)
    for kept in range(size // 2):
        first = _bound(states.length[2 * kept], states.earning[2 * kept], outlook)
        second = _bound(states.length[2 * kept + 1], states.earning[2 * kept + 1], outlook)
        at, lost = 2 * kept + (second > first), max(lost, min(first, second))
        states.length[kept], states.earning[kept] = states.length[at], states.earning[at]
        states.path[kept] = states.path[at]
    return size // 2, lost
