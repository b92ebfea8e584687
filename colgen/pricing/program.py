"""The pricing recurrence of one node, unrolled into operations on the curves of a table.

A curve is a function of the room under the ceiling. Only curves that the node can reach are kept, so a
program is built once for a node and run at every price.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes
from semifluid.colgen.decisions import Rules
from semifluid.colgen.kernels import entry, inner

# An operation is (kind, target, a, b). The operations run from the last to the first.
JOIN = 0  # target = max(target, curve a + curve b): a stack, and what stands beside it.
STACK = 1  # target = a piece of class b under curve a.
FREE = 2  # The best stack on class b, under curve a. The JOINs down to operation `target` spread it.
FLOOR = 3  # Put the best stack on class b into the floor's knapsack, up to depth a.
FLOOR_JOIN = 4  # JOIN at full height only, with the floor's knapsack at depth b, or with curve -b.

# A link is one way to go on with a spine: (class, curve on top, curve beside or -1, gap in cells, next link).
LINK_CLASS, LINK_TOP, LINK_BESIDE, LINK_GAP, LINK_NEXT = range(5)

# Curve 0 is zero and curves 1 to 5 are scratch. Then come, for each class c, the best content of the holder
# on it (curve TOPS + 2c) and the best stack on it (the next curve).
TOPS = 6

# What a curve of a spine is.
MUST_GO_ON = 1
ON_FLOOR = 2


class Program(NamedTuple):
    """The operations, and what is needed to read a forest back from the curves."""

    operations: Codes
    links: Codes
    first_link: Codes  # For each curve of a spine, its link to the shortest class; -1 for other curves.
    flags: Codes  # For each curve: MUST_GO_ON and ON_FLOOR.
    depth_curve: Codes  # For each depth in cells, the curve of a holder without rules, or -1.
    containers: int  # Their curves follow those of the classes.


def build_program(classes: ClassArrays, rules: Rules) -> Program:
    return Program._make((*unroll(classes, rules), rules.containers))


@entry
def unroll(classes: ClassArrays, rules: Rules) -> tuple[Codes, Codes, Codes, Codes, Codes]:
    """Go from the longest class to the shortest, noting which curves each class will need from the rest.

    A *slot* is a place where a spine goes on: a holder's base, or the top of a spine piece.
    """
    count, holders, deepest = len(classes.steps), len(rules.last), len(classes.filled) - 1
    most_slots, most_links = _room(rules, np.empty(holders, np.int32))
    operations = np.empty((most_links + most_slots + count * (deepest + 3), 4), np.int32)
    links = np.empty((most_links, 5), np.int32)
    most_curves = TOPS + 2 * count + 2 * most_slots + deepest + 1
    first_link, flags = np.empty(most_curves, np.int32), np.empty(most_curves, np.int32)
    depth_curve, first_slot = np.empty(deepest + 1, np.int32), np.empty(holders, np.int32)
    for curve in range(most_curves):
        first_link[curve], flags[curve] = -1, 0
    for depth in range(deepest + 1):
        depth_curve[depth] = -1 if depth else 0
    for holder in range(holders):
        first_slot[holder] = -1
    slot_depth = np.empty(most_curves, np.int64)  # These three are indexed by the slot's curve.
    slot_reach = np.empty(most_curves, np.int32)
    slot_next = np.empty(most_curves, np.int32)
    curves, done, linked, widest, floor = TOPS + 2 * count, 0, 0, 0, 0
    for holder in range(rules.containers):
        slot_depth[curves], slot_reach[curves], slot_next[curves] = classes.depth, rules.reach[holder, 0], -1
        flags[curves] = ON_FLOOR | (MUST_GO_ON if rules.reach[holder, 0] < count else 0)
        first_slot[holder] = curves
        curves += 1
    for c in range(count):
        length, wanted = classes.cells[c], False
        for holder in range(holders):
            if rules.banned[holder, c]:
                continue
            top, slot, other = -1, first_slot[holder], rules.beside[holder, c]
            free = c >= rules.last[holder]
            while slot >= 0:
                steps = slot_depth[slot] - classes.steps[c]
                if steps >= 0 and slot_reach[slot] >= c:
                    if top < 0:
                        top = TOPS + 2 * c if free else curves
                        curves += 0 if free else 2
                    gap, kind, beside = steps // classes.cell, JOIN, -1
                    if other >= 0:
                        beside = operand = curves
                        if flags[slot] & ON_FLOOR:
                            kind, operand = FLOOR_JOIN, -beside
                        curves += 1
                        slot_depth[beside], slot_reach[beside] = steps, rules.reach[other, 0]
                        slot_next[beside], first_slot[other] = first_slot[other], beside
                        flags[beside] = flags[slot] & ON_FLOOR | (
                            MUST_GO_ON if slot_reach[beside] < count else 0
                        )
                    elif flags[slot] & ON_FLOOR:
                        kind, operand, floor = FLOOR_JOIN, gap, max(floor, gap)
                    else:
                        depth = classes.filled[gap]
                        if depth_curve[depth] < 0:
                            depth_curve[depth] = curves
                            curves += 1
                        operand, widest = depth_curve[depth], max(widest, depth)
                    _put(operations, done, kind, slot, top + 1, operand)
                    _put(links, linked, c, top, beside, gap)
                    links[linked, LINK_NEXT], first_link[slot] = first_link[slot], linked
                    done, linked = done + 1, linked + 1
                slot = slot_next[slot]
            if top >= 0 and free:
                wanted = True
            elif top >= 0:
                _put(operations, done, STACK, top + 1, top, c)
                done += 1
                slot_depth[top], slot_reach[top] = classes.steps[c], rules.reach[holder, c + 1]
                slot_next[top], first_slot[holder] = first_slot[holder], top
                flags[top] = MUST_GO_ON if slot_reach[top] < count else 0
        if floor >= length:
            _put(operations, done, FLOOR, 0, floor, c)
            done += 1
        if wanted or max(widest, floor) >= length:
            spread = done
            for depth in range(widest, length - 1, -1):
                if depth_curve[depth] >= 0:
                    rest = classes.filled[depth - length]
                    if depth_curve[rest] < 0:
                        depth_curve[rest] = curves
                        curves += 1
                    _put(operations, done, JOIN, depth_curve[depth], TOPS + 2 * c + 1, depth_curve[rest])
                    done += 1
            if depth_curve[length] < 0:
                depth_curve[length] = curves
                curves += 1
            widest = max(widest, length)
            _put(operations, done, FREE, spread, depth_curve[length], c)
            done += 1
    return operations[:done], links[:linked], first_link[:curves], flags[:curves], depth_curve


@inner
def _room(rules: Rules, slots: Codes) -> tuple[int, int]:
    """Return upper limits on the number of slots and of links."""
    holders, count = rules.banned.shape
    all_slots, all_links = 0, 0
    for holder in range(holders):
        slots[holder] = holder < rules.containers
    for holder in range(holders):
        for c in range(count):
            if not rules.banned[holder, c]:
                all_links += slots[holder]
                if rules.beside[holder, c] >= 0:
                    slots[rules.beside[holder, c]] = slots[holder]
                if c < rules.last[holder]:
                    slots[holder] += 1
        all_slots += slots[holder]
    return all_slots, all_links


@inner(inline="always")
def _put(array: Codes, at: int, a: int, b: int, c: int, d: int) -> None:
    array[at, 0], array[at, 1], array[at, 2], array[at, 3] = a, b, c, d
