"""The pricing recurrence of one node, unrolled into operations on the curves of a table.

A curve gives what a holder or a stack earns, by the room under the ceiling. Only curves that the node can
reach are kept, so a program is built once for a node and run at every price.

The recurrence runs from the shortest class to the longest, but what it needs is known only the other way
round. So the operations are written from the longest class on, and run from the last to the first.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes, Floats, Ints
from semifluid.colgen.decisions import step_of
from semifluid.colgen.kernels import entry, inlined, inner, shared, wide
from semifluid.colgen.limits import Limits
from semifluid.colgen.rules import NodeRules

from .table import ZERO, first_spare_curve, load_curve

# An operation is (kind, target, a, b).
JOIN = 0  # target = max(target, curve a + curve b): a stack, and what stands beside it.
STACK = 1  # target = a piece of class b, on the spine of holder a, under the curve before target.
FREE = 2  # The best stack on class b, under curve a. It is offered to the free holders before curve `target`.
FLOOR = 3  # Put the best stack on class b into the floor's knapsack, up to depth a.
FLOOR_JOIN = 4  # JOIN at full height only, with the floor's knapsack at depth b, or with curve -b.

# A *joint* is a place where a spine with rules goes on: a holder's base, or the top of a spine piece. It
# has a curve, whose number names it. A *link* is one way to go on from a joint, with these fields. The
# stack that the link makes has the curve after LINK_TOP.
LINK_CLASS = 0  # The class of the next piece.
LINK_TOP = 1  # The curve of what is on that piece.
LINK_BESIDE = 2  # The joint beside it, or NONE if that holder has no rules.
LINK_GAP = 3  # The depth left beside it, in cells.
LINK_HOLDER = 4  # The holder whose spine this is.
LINK_NEXT = 5  # The joint's link to the next longer class, or NONE.

# The flags of a joint.
MUST_GO_ON = 1  # A rule requires a further piece.
ON_FLOOR = 2  # Only the full height counts.

NONE = wide(-1)

_CLEARLY_OVER = 1.0 + 1e-9  # The container's height, and more than rounding could add.

# The counters of a draft: the curves, operations, offers of free stacks and links so far, and the greatest
# depths, in cells, that are wanted of holders without rules above the floor and on it.
_CURVES, _OPERATIONS, _OFFERS, _LINKS, _DEEPEST_HOLDER, _DEEPEST_FLOOR = range(6)


class Program(NamedTuple):
    """The operations, and what is needed to read a forest back from the curves."""

    operations: Codes
    size: int  # Those, and one more for each holder that a FREE makes an offer to.
    links: Codes
    first_link: Codes  # For each joint, its link to the shortest class; NONE for other curves.
    flags: Codes  # For each curve.
    depth_curve: Codes  # For each depth in cells, the curve of a holder without rules, or NONE.
    filled_curve: Codes  # The same, for the most of each depth that can be filled.
    limit: Floats  # The limit behind each price, at this node.
    coefficient: Floats  # Those of the sides, at this node.
    least: Ints  # As in the rules.
    most: Ints
    forced: Floats  # For each lot of whole tubes, the share that ``least`` forces. The curves leave it out.
    copies: Ints  # The most stacks on each lot, for a counted floor. Empty if the floor has a spine instead.


class _ProgramDraft(NamedTuple):
    """A program while it is written. The arrays about joints are indexed by their curves."""

    operations: Codes
    links: Codes
    first_link: Codes
    flags: Codes
    depth_curve: Codes
    first_joint: Codes  # For each holder with rules, its newest joint.
    next_joint: Codes  # The holder's joint before this one.
    joint_depth: Ints  # In steps.
    joint_first: Codes  # The first class that the next piece may have.
    joint_reach: Codes  # The last class that the next piece may have.
    counters: Ints


@entry(separate=True)
def build_program(classes: ClassArrays, rules: NodeRules) -> Program:
    """Go from the longest class to the shortest, noting which curves each class will need from the rest."""
    count, holders, deepest = len(classes.steps), len(rules.last), len(classes.filled) - 1
    most_joints, most_links = _most_joints_and_links(classes, rules, np.empty(holders, np.int64))
    most_curves = first_spare_curve(count) + 2 * most_joints + deepest + 1  # A joint may have a stack.
    draft = _ProgramDraft(
        np.empty((most_links + most_joints + 2 * count, 4), np.int32),  # A class has a FLOOR and a FREE.
        np.empty((most_links, LINK_NEXT + 1), np.int32),
        np.empty(most_curves, np.int32),
        np.empty(most_curves, np.int32),
        np.empty(deepest + 1, np.int32),
        np.empty(holders, np.int32),
        np.empty(most_curves, np.int32),
        np.empty(most_curves, np.int64),
        np.empty(most_curves, np.int32),
        np.empty(most_curves, np.int32),
        np.empty(_DEEPEST_FLOOR + 1, np.int64),
    )
    _open_container(draft, classes, rules)
    is_counted = len(rules.totals) > 0 and rules.last[0] == NONE
    copies = np.empty(count if is_counted else 0, np.int64)
    if is_counted:
        _write_counted_floor(draft, classes, rules, copies)
    else:
        _write_spines(draft, classes, rules)
    curves, counters = draft.counters[_CURVES], draft.counters
    operations, links = draft.operations[: counters[_OPERATIONS]], draft.links[: counters[_LINKS]]
    limit, forced = np.empty(len(classes.limits.limit)), np.empty(len(rules.totals))
    _write_limits(classes, rules, limit, forced)
    first_link, flags = draft.first_link[:curves], draft.flags[:curves]
    filled_curve = np.empty(deepest + 1, np.int32)
    for depth in range(deepest + 1):
        filled_curve[depth] = draft.depth_curve[classes.filled[depth]]
    return Program(
        operations,
        counters[_OPERATIONS] + counters[_OFFERS],
        links,
        first_link,
        flags,
        draft.depth_curve,
        filled_curve,
        limit,
        classes.limits.coefficient,
        rules.least,
        rules.most,
        forced,
        copies,
    )


@inlined
def _write_spines(draft: _ProgramDraft, classes: ClassArrays, rules: NodeRules) -> None:
    for c in range(len(classes.steps)):
        ends_a_spine = False
        for holder in range(len(rules.last)):
            if not rules.banned[holder, c]:
                ends_a_spine |= _extend_spine(draft, classes, rules, holder, c)
        counters, length = draft.counters, classes.cells[c]
        if counters[_DEEPEST_FLOOR] >= length:
            _emit(draft, wide(FLOOR), wide(0), counters[_DEEPEST_FLOOR], c)
        if ends_a_spine or max(counters[_DEEPEST_HOLDER], counters[_DEEPEST_FLOOR]) >= length:
            _add_free_stack(draft, classes, c, counters[_DEEPEST_HOLDER])


@inlined
def _write_counted_floor(draft: _ProgramDraft, classes: ClassArrays, rules: NodeRules, copies: Ints) -> None:
    """Ask for the best load on each lot. A lot that is too tall to stand on any piece is in no load."""
    tubes, lowest = classes.tubes, 1.0
    for c in range(len(copies)):
        copies[c] = min(tubes.units[c], rules.totals[c, 1])
        lowest = min(lowest, tubes.step_height[tubes.first[c]])
    for c in range(len(copies)):
        too_tall = lowest + tubes.step_height[tubes.first[c]] > _CLEARLY_OVER
        _add_free_stack(draft, classes, c, wide(0) if too_tall else draft.counters[_DEEPEST_HOLDER])


@inner
def _write_limits(classes: ClassArrays, rules: NodeRules, limit: Floats, forced: Floats) -> None:
    for at in range(len(limit)):
        limit[at] = classes.limits.limit[at]
    for lot in range(len(forced)):
        units, least = classes.tubes.units[lot], 0
        for holder in range(len(rules.least)):
            least += rules.least[holder, lot]
        forced[lot], limit[lot] = least / units, min(limit[lot], rules.totals[lot, 1] / units)
        side = len(limit) - len(forced) + lot  # That of the lot's least share.
        limit[side] = min(limit[side], -rules.totals[lot, 0] / units)


@inner
def _open_container(draft: _ProgramDraft, classes: ClassArrays, rules: NodeRules) -> None:
    """Clear the draft, and make the first spare curve the joint of the floor."""
    for curve in range(first_spare_curve(len(classes.steps))):
        draft.first_link[curve], draft.flags[curve] = NONE, 0
    for depth in range(len(draft.depth_curve)):
        draft.depth_curve[depth] = NONE if depth else ZERO
    for holder in range(len(draft.first_joint)):
        draft.first_joint[holder] = NONE
    for counter in range(len(draft.counters)):
        draft.counters[counter] = 0
    draft.counters[_CURVES] = first_spare_curve(len(classes.steps))
    _open_joint(draft, rules, _new_curve(draft), wide(0), wide(0), classes.depth, wide(ON_FLOOR))


@inlined
def _extend_spine(draft: _ProgramDraft, classes: ClassArrays, rules: NodeRules, holder: int, c: int) -> bool:
    """Link a piece of class c to each joint of a holder that can take it.

    Return whether the piece is used and no rule comes after it, so that it carries the best free load.
    """
    top, free = NONE, c >= rules.last[holder]
    joint = wide(draft.first_joint[holder])
    while joint != NONE:
        if draft.joint_depth[joint] >= classes.steps[c] and draft.joint_reach[joint] >= c:
            if top == NONE and free:
                top = load_curve(c)
            elif top == NONE:
                top = _new_curve(draft)
                _new_curve(draft)  # The stack under it.
            _link(draft, classes, rules, joint, holder, c, top)
        joint = wide(draft.next_joint[joint])
    if top != NONE and not free:
        _emit(draft, wide(STACK), top + 1, holder, c)
        _open_joint(draft, rules, top, holder, c + 1, classes.steps[c], wide(0))
    return top != NONE and free


@inlined
def _link(
    draft: _ProgramDraft, classes: ClassArrays, rules: NodeRules, joint: int, holder: int, c: int, top: int
) -> None:
    """Let a joint of a holder go on with a piece of class c, under the curve ``top``."""
    counters, on_floor = draft.counters, wide(draft.flags[joint] & ON_FLOOR)
    steps = draft.joint_depth[joint] - classes.steps[c]
    step = step_of(classes.block, wide(draft.joint_first[joint] - 1), c)
    gap, beside, other = steps // classes.cell, NONE, wide(rules.beside[holder, step])
    if other != NONE:
        beside = _new_curve(draft)
        _open_joint(draft, rules, beside, other, wide(0), steps, on_floor)
        operand = -beside if on_floor else beside
    elif on_floor:
        operand, counters[_DEEPEST_FLOOR] = gap, max(counters[_DEEPEST_FLOOR], gap)
    else:
        operand = _free_holder(draft, classes.filled[gap])
        counters[_DEEPEST_HOLDER] = max(counters[_DEEPEST_HOLDER], classes.filled[gap])
    _emit(draft, FLOOR_JOIN if on_floor else JOIN, joint, top + 1, operand)
    links, at = draft.links, counters[_LINKS]
    links[at, LINK_CLASS], links[at, LINK_TOP], links[at, LINK_BESIDE] = c, top, beside
    links[at, LINK_GAP], links[at, LINK_HOLDER], links[at, LINK_NEXT] = gap, holder, draft.first_link[joint]
    draft.first_link[joint], counters[_LINKS] = at, at + 1


@inlined
def _add_free_stack(draft: _ProgramDraft, classes: ClassArrays, c: int, deepest: int) -> None:
    """Make the best stack on class c, and offer it to the holders without rules: all so far, or none.

    ``deepest`` is the depth of the deepest, or zero. What the stack leaves of each gets a curve too.
    """
    counters, length, offers = draft.counters, classes.cells[c], 0
    for depth in range(deepest, length - 1, -1):
        if draft.depth_curve[depth] != NONE:
            _free_holder(draft, classes.filled[depth - length])
            offers += 1
    known = counters[_CURVES] if offers else 0
    _emit(draft, wide(FREE), known, _free_holder(draft, length), c)
    counters[_OFFERS] += offers
    counters[_DEEPEST_HOLDER] = max(counters[_DEEPEST_HOLDER], length)


@inlined
def _open_joint(
    draft: _ProgramDraft, rules: NodeRules, joint: int, holder: int, first: int, depth: int, on_floor: int
) -> None:
    """Make a curve the joint of a holder, ``depth`` steps deep, for the classes from ``first`` on."""
    reach = rules.reach[holder, first]
    draft.joint_depth[joint], draft.joint_first[joint], draft.joint_reach[joint] = depth, first, reach
    draft.next_joint[joint], draft.first_joint[holder] = draft.first_joint[holder], joint
    draft.flags[joint] = on_floor | (MUST_GO_ON if reach < rules.banned.shape[1] else 0)


@inner
def _free_holder(draft: _ProgramDraft, depth: int) -> int:
    """Return the curve of a holder without rules, which is made when it is first wanted."""
    if draft.depth_curve[depth] == NONE:
        draft.depth_curve[depth] = _new_curve(draft)
    return wide(draft.depth_curve[depth])


@inner
def _new_curve(draft: _ProgramDraft) -> int:
    curve = draft.counters[_CURVES]
    draft.first_link[curve], draft.flags[curve], draft.counters[_CURVES] = NONE, 0, curve + 1
    return curve


@inner
def _emit(draft: _ProgramDraft, kind: int, target: int, a: int, b: int) -> None:
    operations, at = draft.operations, draft.counters[_OPERATIONS]
    operations[at, 0], operations[at, 1], operations[at, 2], operations[at, 3] = kind, target, a, b
    draft.counters[_OPERATIONS] = at + 1


@inner
def _most_joints_and_links(classes: ClassArrays, rules: NodeRules, joints: Ints) -> tuple[int, int]:
    """Count them as if every piece fitted everywhere. ``joints`` is scratch, for each holder."""
    holders, count = rules.banned.shape
    all_joints, all_links = 0, 0
    for holder in range(holders):
        joints[holder] = holder == 0
    for c in range(count):
        for holder in range(holders):
            if not rules.banned[holder, c]:
                all_links += joints[holder]
                if rules.beside[holder, classes.block[c]] >= 0:
                    joints[rules.beside[holder, classes.block[c]]] += joints[holder]
                if classes.block[c] < c and rules.beside[holder, c] >= 0:
                    joints[rules.beside[holder, c]] += joints[holder]
                if c < rules.last[holder] and joints[holder]:
                    joints[holder] += 1
    for holder in range(holders):
        all_joints += joints[holder]
    return all_joints, all_links


@shared
def with_limits(classes: ClassArrays, limit: Floats, coefficient: Floats) -> ClassArrays:
    """Return the classes with the limits and the coefficients that choices give a node."""
    root = classes.limits
    return ClassArrays(
        steps=classes.steps,
        cells=classes.cells,
        depth=classes.depth,
        cell=classes.cell,
        filled=classes.filled,
        first=classes.first,
        height=classes.height,
        value=classes.value,
        limits=Limits(limit, root.weight, root.highest, root.first, root.lot, coefficient),
        tubes=classes.tubes,
        block=classes.block,
    )
