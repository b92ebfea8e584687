"""The most that a forest earns: step 5 of the proof, from the shortest class to the longest.

This source runs as it stands on Python's integers, and ``machine.py`` compiles it. There each table of the
problem is an array, whose rows are unpacked as the tuples are here.
"""

from collections.abc import Sequence
from operator import mul as times
from typing import NamedTuple

from .curves import Curve, gains, join, thinned, under, value_at
from .spines import FREE, NO_PIECE, Joint, Link

SPENT, ALLOWED, HELD, THINNED = range(4)
"""The places in a meter: steps taken, steps allowed, runs in the tables, and stacks that were thinned."""

MAX_CELLS = 2**14
MAX_HELD = 2**25
MACHINE_LIMIT = 2**53
"""The most ticks, and the steepest slope, in compiled code."""

NO_FOREST = -1

_COPIES = 8
"""About how many curves of its result's size ``under`` goes through and holds."""

_WORTH_THINNING = 2
"""Thinning must divide the number of runs by more than this."""


class PricedLeaf(NamedTuple):
    ticks: int
    classes: Sequence[tuple[int, int]]  # Each length, as ``Lengths.split`` gives it.
    offers: Sequence[tuple[int, int, int]]  # The class, rate and cap of each item that earns, by class.
    joints: Sequence[Joint]
    links: Sequence[Link]
    parts: int = 0  # If not zero, free holders take stacks that are thinned to so many runs.


def slope_limit(problem: PricedLeaf) -> int:
    """Return a number that no curve's slope is above: the cells times the most that one earns in a tick."""
    per_cell = [-(-rate // problem.classes[c][0]) for c, rate, _ in problem.offers]
    return problem.joints[0][0] * max(per_cell, default=0)


def fits_machine(problem: PricedLeaf) -> bool:
    """Return whether nothing can overflow in compiled code. docs/certificates.md has the proof."""
    return (
        problem.joints[0][0] <= MAX_CELLS
        and max(problem.ticks, slope_limit(problem)) <= MACHINE_LIMIT
        and all(rate > 0 and 0 < cap <= problem.ticks for _, rate, cap in problem.offers)
    )


def new_meter(allowed: int) -> list[int]:
    return [0, allowed, 0, 0]


def exhausted(meter: list[int]) -> bool:
    return meter[SPENT] > meter[ALLOWED] or meter[HELD] > MAX_HELD


def best_slices(problem: PricedLeaf, meter: list[int]) -> int:
    """Return the height times the best rate of pieces that fit side by side."""
    floor = [times(0, 0) for _ in range(problem.joints[0][0] + 1)]
    for c, rate, _ in problem.offers[::-1]:
        if not exhausted(meter):
            _offer_to_floor(floor, problem.classes[c][0], times(rate, problem.ticks), meter)
    return floor[-1]


def best_forest(problem: PricedLeaf, meter: list[int]) -> int:
    """Return the most that a forest earns, or ``NO_FOREST``. It means nothing if the meter is exhausted.

    At class c, ``free[d]`` is free(c, d) and ``floor[d]`` is its value at the full height. ``crowded[c]`` is
    the best load for c without the classes that could only stand alone on it. An empty curve is minus
    infinity.
    """
    ticks, classes, offers, joints, links, parts = problem
    zero = [(ticks, 0, times(0, 0))]
    wanted_from, offered = _wanted(problem, meter)
    free, floor = [zero for _ in wanted_from], [times(0, 0) for _ in wanted_from]
    spines = [zero if may_end else zero[:0] for _, _, _, may_end in joints]
    crowded, ahead = [zero for _ in range(len(classes))], len(classes) - 1
    stack, offer, link = zero, len(offers), len(links)
    for c in range(len(classes) - 1, -1, -1):
        if exhausted(meter):
            break
        length, end = classes[c][0], offer
        while offer and offers[offer - 1][0] == c:
            offer -= 1
        while ahead >= 0 and classes[ahead][0] < length + classes[-1][0]:
            _keep(crowded, ahead, free[classes[ahead][0]], meter)
            ahead -= 1
        if c + 1 < len(classes) and classes[c + 1][0] < length:
            meter[SPENT] += len(stack) + len(crowded[c])
            stack = join(stack, crowded[c], zero, 0, ticks)
        _keep(crowded, c, zero, meter)
        stack = _piece_under(stack, offers[offer:end], meter)
        _offer_to_floor(floor, length, value_at(stack, ticks), meter)
        if offered[c]:
            thin = 0 < _WORTH_THINNING * parts < len(stack)
            meter[THINNED] += thin
            _offer_to_holders(free, wanted_from, c, length, thinned(stack, parts) if thin else stack, meter)
        link = _follow_links(problem, c, link, stack, offers[offer:end], spines, free, floor, meter)
    return value_at(spines[0], ticks) if spines[0] else times(NO_FOREST, 1)


def _follow_links(
    problem: PricedLeaf,
    c: int,
    link: int,
    stack: Curve,
    offers: Sequence[tuple[int, int, int]],
    spines: list[Curve],
    free: list[Curve],
    floor: list[int],
    meter: list[int],
) -> int:
    """Follow the links of class c, which end before ``link``, and return where they begin."""
    links, zero = problem.links, [(problem.ticks, 0, times(0, 0))]
    carrying, piece = FREE, stack
    while link and links[link - 1][0] == c and not exhausted(meter):
        link -= 1
        top = links[link][3]
        if top != carrying:
            carrying, piece = top, zero if top == NO_PIECE else stack
            if top >= 0:
                piece = _piece_under(spines[top], offers, meter)
                _keep(spines, top, zero[:0], meter)
        if piece:
            _follow(problem, link, piece, spines, free, floor, meter)
    return link


def _gap(problem: PricedLeaf, link: int, joint: int) -> int:
    """Return the whole cells that a link's piece leaves of a joint: negative if it does not fit."""
    cells, excess = problem.joints[joint][0], problem.joints[joint][1]
    if problem.links[link][3] == NO_PIECE:
        return cells
    c = problem.links[link][0]
    return cells - problem.classes[c][0] - (excess < problem.classes[c][1])


def _wanted(problem: PricedLeaf, meter: list[int]) -> tuple[list[int], list[bool]]:
    """Return for each depth d the first c for which free(c, d) is read, and for each class whether any is."""
    _, classes, _, joints, links, _ = problem
    count, link = len(classes), 0
    wanted_from = [count for _ in range(joints[0][0] + 1)]
    offered = [c == 0 or classes[c - 1][0] > classes[c][0] for c in range(count)]
    for c in range(count):
        while link < len(links) and links[link][0] == c and not exhausted(meter):
            _, first, stop, _, beside = links[link]
            meter[SPENT] += stop - first
            for joint in range(first, stop):
                gap = _gap(problem, link, joint)
                if beside == FREE and gap >= 0 and not joints[joint][2]:
                    wanted_from[gap], offered[c] = min(wanted_from[gap], c), True
            link += 1
        length = classes[c][0]
        if offered[c] and not exhausted(meter):
            meter[SPENT] += len(wanted_from) - length
            for depth in range(len(wanted_from) - 1, length - 1, -1):
                if wanted_from[depth] <= c < wanted_from[depth - length]:
                    wanted_from[depth - length] = c
        wanted_from[length] = min(wanted_from[length], c + 1)
    return wanted_from, offered


def _piece_under(curve: Curve, offers: Sequence[tuple[int, int, int]], meter: list[int]) -> Curve:
    for _, rate, cap in offers:
        if curve and not exhausted(meter):
            curve = under(curve, rate, cap)
            meter[SPENT] += _COPIES * len(curve)
            if _COPIES * len(curve) > MAX_HELD:
                meter[HELD] += _COPIES * len(curve)
    return curve


def _offer_to_floor(floor: list[int], length: int, value: int, meter: list[int]) -> None:
    """Let each depth hold any number of pieces of a length and a value as well."""
    if value > floor[length]:
        meter[SPENT] += len(floor) - length
        for depth in range(length, len(floor)):
            total = floor[depth - length] + value
            if total > floor[depth]:
                floor[depth] = total


def _offer_to_holders(
    free: list[Curve], wanted_from: list[int], c: int, length: int, stack: Curve, meter: list[int]
) -> None:
    """Do the same for curves, in the rooms where the stack beats what its length held before."""
    meter[SPENT] += len(stack) + len(free[length])
    better = gains(free[length], stack, free[0], 0, stack[-1][0])
    if not better:
        return
    meter[SPENT] += len(free) - length
    without, beside, joined = stack[:0], stack, stack  # Neighbouring depths often have the same curves.
    for depth in range(length, len(free)):
        if wanted_from[depth] <= c and not exhausted(meter):
            if free[depth] is not without or free[depth - length] is not beside:
                without, beside = free[depth], free[depth - length]
                joined = join(without, stack, beside, better[0][0], better[-1][1])
                meter[SPENT] += len(without) + len(stack) + len(beside)
            _keep(free, depth, joined, meter)


def _follow(
    problem: PricedLeaf,
    link: int,
    piece: Curve,
    spines: list[Curve],
    free: list[Curve],
    floor: list[int],
    meter: list[int],
) -> None:
    """Let a link's joints go on with ``piece``. On the floor a curve holds only at the full height."""
    _, first, stop, _, named = problem.links[link]
    ticks = problem.ticks
    for joint in range(first, stop):
        gap = _gap(problem, link, joint)
        if gap < 0 or (named != FREE and not spines[named]) or exhausted(meter):
            continue
        best = spines[joint] if spines[joint] else free[0]
        if problem.joints[joint][2]:
            value = value_at(piece, ticks) + (floor[gap] if named == FREE else value_at(spines[named], ticks))
            best = [(ticks, 0, value)] if value > value_at(best, ticks) else best
        else:
            beside = free[gap] if named == FREE else spines[named]
            meter[SPENT] += len(best) + len(piece) + len(beside)
            best = join(best, piece, beside, 0, ticks)
        _keep(spines, joint, best, meter)


def _keep(table: list[Curve], at: int, curve: Curve, meter: list[int]) -> None:
    meter[HELD] += len(curve) - len(table[at])
    table[at] = curve
