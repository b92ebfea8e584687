"""The loop of the tree search (Algorithm 3) as a kernel. ``plain_search`` is the same on fractions.

Items are numbered longest first. Both symmetry rules then say that a holder takes only items from some
``first`` on: beside a piece of item i that is i, and on top of it the first item with i's length and
unit value.

``advance`` is the loop. It selects a node, ``restore`` replays that node's moves, and ``branch`` creates
its children. Their small steps are inlined. Volumes are shares of the container's, and values are shares
of the root's bound. ``s`` is the one record of ``state``.
"""

from typing import Any

import numpy as np

from semifluid.heuristics.options import TIES
from semifluid.heuristics.scaled import ENDS_AT_CEILING, ENDS_BELOW, IS_SPLIT, Records
from semifluid.model.support.compiling import kernel

from .plain_search import scrambled
from .search_bound import child_bound, room_after, tabulate_fill
from .search_queue import CLOSED, NODE_BITS, NODE_MASK, pop, push

Record = Any
"""One entry of an array of records. Writing to it writes to the array."""

BB, BFD, LDS = range(3)
NEWEST, RANDOM = TIES.index("newest"), TIES.index("random")
PAUSED, FINISHED, AT_NODE_LIMIT, NEEDS_NODES, NEEDS_PATH = range(5)

SLACK = 1e-12
"""A value or bound must exceed the best value by this share of the root's bound to count."""

_BOUND_STEPS = 2.0**30
"""``bb`` orders bounds from 1 down to 0 in so many steps, which fit in a node's 32-bit priority."""

_STEP_OFFSET = 0.4142
"""About sqrt(2) - 1. It keeps the steps' edges off round bounds, where rounding error would split a tie."""

_TIED_BOUNDS = 2 / _BOUND_STEPS
"""No node later in the queue of ``bb`` has a bound higher by this much: one step, and one to spare."""

_MOST_DISCREPANCY = 2**29
"""Discrepancies are counted up to here, so that twice the count fits in a priority."""

# Rough costs, in looks at one holder for one item. They decide when the kernel pauses, not what it finds.
_WORK_PER_ITEM = 2  # Restoring an item and adding it to the fill.
_WORK_PER_PIECE = 8  # Replaying a piece and listing its holders.
_WORK_PER_CHILD = 8  # Bounding a child and queueing it.
_WORK_PER_SELECTION = 40  # Taking a node from the front of the queue.
_WORK_PER_CHOP = 10  # Taking one from the back.

SEARCH = np.dtype(
    [(name, np.float64) for name in ("ceiling", "tolerance", "best", "value")]
    + [
        (name, np.int64)
        for name in (
            *("order", "ties", "seed", "by_rank", "discrepancy_limit", "queue_limit", "node_limit", "depth"),
            *("explored", "queued", "created", "chopped"),
            *("nodes", "front", "back"),  # the entries in use in those arrays
            "best_pieces",
            *("restored", "pieces"),  # the node that holders, path and value describe, and its level
            *("branching", "next_item", "rank", "discrepancy"),  # the node under way, or -1, and how far
        )
    ]
)
HOLDER = np.dtype([("depth", np.int64), ("height", np.float64), ("first", np.int64), ("live", np.int64)])
"""Indexed by number, with depth 0 when closed. The column ``live`` is a list of numbers."""

_step = kernel(_nrt=False, inline="always")
_scrambled = _step(scrambled)


@kernel(_nrt=False)
def restore(state: Records, items: Records, nodes: Records, holders: Records, path: Records, to: int) -> None:
    """Set the items' heights left, the holders and the value to those of node ``to``.

    Piece k opens holder 2k + 1 beside it and 2k + 2 on top. A child of the node restored last costs one move.
    """
    s = state[0]
    done = s.pieces
    if nodes[to].parent == s.restored:
        s.pieces += 1
    else:
        done, s.pieces, s.value, at = 0, 0, 0.0, to
        while at:
            s.pieces, at = s.pieces + 1, nodes[at].parent
        for item in range(len(items)):
            items[item].left = items[item].height
        holders[0].depth, holders[0].height, holders[0].first = s.depth, s.ceiling, 0
    s.restored = at = to
    for piece in range(s.pieces - 1, done - 1, -1):
        path[piece].item, path[piece].holder, at = nodes[at].item, nodes[at].holder, nodes[at].parent
    for piece in range(done, s.pieces):
        placed, holder = items[path[piece].item], holders[path[piece].holder]
        beside, top = holders[2 * piece + 1], holders[2 * piece + 2]
        excess = placed.left - holder.height
        s.value += min(placed.left, holder.height) * placed.share * placed.worth
        beside.depth, beside.height = holder.depth - placed.length, holder.height
        top.depth, top.height = placed.length if excess < -s.tolerance else 0, -excess
        beside.first, top.first = path[piece].item, placed.twin
        placed.left = excess if excess > s.tolerance else 0.0
        path[piece].ending = IS_SPLIT if placed.left else ENDS_BELOW if top.depth else ENDS_AT_CEILING
        holder.depth = 0


@_step
def _list_live_holders(
    holders: Records, pieces: int, shortest: int, next_shortest: int
) -> tuple[int, int, float, float]:
    """List in the column ``live`` the holders that the shortest item fits in.

    Returns their count, their greatest depth, their area, and the area of those that the next shortest fits.
    """
    live, deepest, room, next_room = 0, 0, 0.0, 0.0
    for number in range(2 * pieces + 1):
        depth = holders[number].depth
        if depth >= shortest:
            holders[live].live, live, deepest = number, live + 1, max(deepest, depth)
            room += depth * holders[number].height
            next_room += depth * holders[number].height if depth >= next_shortest else 0.0
    return live, deepest, room, next_room


@_step
def _longest_that_fits(items: Records, depth: int) -> int:
    """Return the first unpacked item that is no longer than ``depth``, or the number of items."""
    item = 0
    while item < len(items) and (items[item].left == 0 or items[item].length > depth):
        item += 1
    return item


@_step
def _best_fit(holders: Records, live: int, length: int) -> int:
    """Return the shallowest live holder that is deep enough, the earliest on a tie, or -1."""
    best = -1
    for at in range(live):
        depth = holders[holders[at].live].depth
        if depth >= length and (best < 0 or depth < holders[best].depth):
            best = holders[at].live
    return best


@_step
def _priority(s: Record, bound: float, rank: int, dives: bool) -> int:
    """Return a child's priority, least first, or ``CLOSED`` if it is over the limit of discrepancies.

    ``rank`` is its place among its siblings. For ``lds`` the priority is twice the discrepancies, plus one
    for any child but the first.
    """
    if s.order == BB:
        return max(0, int((1.0 - bound) * _BOUND_STEPS + _STEP_OFFSET))
    if s.order == BFD:
        return 0 if dives else 1
    discrepancy = min(s.discrepancy + (rank if s.by_rank else min(rank, 1)), _MOST_DISCREPANCY)
    return CLOSED if discrepancy > s.discrepancy_limit else 2 * discrepancy + min(rank, 1)


@_step
def _tie(s: Record) -> int:
    """Return the number that orders a new child among nodes of its priority, least first."""
    if s.ties == RANDOM:
        return _scrambled(s.created, s.seed)
    return -s.created if s.ties == NEWEST else -s.pieces


@_step
def _queue_new_node(s: Record, ties: Records, front: Records, back: Records, priority: int) -> None:
    """Count the node just written at ``s.nodes``, and push its key on the heaps that are in use."""
    key = priority << NODE_BITS | s.nodes
    if len(ties):
        ties[s.nodes] = _tie(s)
    push(front, s.front, key, ties)
    if len(back):
        push(back, s.back, ~key, ties)
        s.back += 1
    s.front, s.nodes, s.queued = s.front + 1, s.nodes + 1, s.queued + 1


@_step
def _keep_as_best(
    s: Record, path: Records, best_path: Records, item: int, holder: int, excess: float
) -> None:
    """Store the restored node's moves and one more. ``excess`` is as in ``room_after``."""
    for piece in range(s.pieces):
        best_path[piece] = path[piece]
    move = best_path[s.pieces]
    move.item, move.holder, s.best_pieces = item, holder, s.pieces + 1
    move.ending = IS_SPLIT if excess > s.tolerance else ENDS_AT_CEILING
    if excess < -s.tolerance:
        move.ending = ENDS_BELOW


@kernel(_nrt=False)
def branch(
    state: Records,
    items: Records,
    worthiest: Records,
    fill: Records,
    nodes: Records,
    ties: Records,
    front: Records,
    back: Records,
    holders: Records,
    path: Records,
    best_path: Records,
    budget: int,
) -> int:
    """Create the children of the restored node from ``next_item`` on. Returns the work done.

    It pauses between items when the budget or the node array is used up. A child's bound is its value
    plus F(room), where room is the volume of its holders that are as deep as its shortest item, and F
    fills by falling unit value.
    """
    s = state[0]
    size, unit, node = len(items), 1.0 / (s.depth * s.ceiling), s.branching
    unpacked, last, before_last = tabulate_fill(items, worthiest, fill)
    shortest = items[last].length if last >= 0 else s.depth + 1
    next_shortest = items[before_last].length if before_last >= 0 else s.depth + 1
    live, deepest, room, next_room = _list_live_holders(holders, s.pieces, shortest, next_shortest)
    longest = _longest_that_fits(items, deepest)
    dive = -1
    if s.order == BFD and longest < size:
        dive = _best_fit(holders, live, items[longest].length)

    work, best_item, best_holder = 0, -1, -1
    item = max(s.next_item, longest)
    while item < size and work < budget and s.nodes + live <= len(nodes):
        length, left, worth = items[item].length, items[item].left, items[item].worth
        work += 1 + live
        for at in range(live - 1 if left > 0 else -1, -1, -1):  # Last opened first; none for a packed item.
            number = holders[at].live
            depth, height = holders[number].depth, holders[number].height
            dives = item == longest and number == dive
            if depth < length or (item < holders[number].first and not dives):
                continue
            rank = s.rank
            s.rank, s.created, work = rank + 1, s.created + 1, work + _WORK_PER_CHILD
            amount = min(left, height) * items[item].share
            value = s.value + amount * worth
            if value > s.best + SLACK:
                s.best, best_item, best_holder = value, item, number

            excess = left - height
            uses_up_shortest = item == last and excess <= s.tolerance
            least, area = (next_shortest, next_room) if uses_up_shortest else (shortest, room)
            area = room_after(area, least, depth, height, length, excess, s.tolerance)
            bound = child_bound(fill, unpacked, item, amount, max(0.0, area * unit), s.value, value)
            if bound <= s.best + SLACK:
                continue

            priority = _priority(s, bound, rank, dives)
            if priority == CLOSED:
                s.chopped += 1
                continue
            child = nodes[s.nodes]
            child.bound, child.parent, child.priority = bound, node, priority
            child.item, child.holder = item, number
            _queue_new_node(s, ties, front, back, priority)
        item += 1

    if best_item >= 0:
        excess = items[best_item].left - holders[best_holder].height
        _keep_as_best(s, path, best_path, best_item, best_holder, excess)
    s.next_item = item
    if item >= size:
        s.branching = -1
    return work + _WORK_PER_ITEM * size + _WORK_PER_PIECE * s.pieces


@_step
def _select(s: Record, nodes: Records, ties: Records, front: Records) -> bool:
    """Take the first node from the queue, and start to branch on it unless it is closed or pruned.

    Returns False, and leaves the queue as it is, if branching would pass the node limit.
    """
    number = front[0] & NODE_MASK
    node = nodes[number]
    if node.priority != CLOSED:
        if node.bound > s.best + SLACK:
            if s.explored >= s.node_limit:
                return False
            s.branching, s.next_item, s.rank = number, 0, 0
            s.explored, s.discrepancy = s.explored + 1, node.priority // 2  # See ``_priority``.
        elif s.order == BB and node.bound + _TIED_BOUNDS <= s.best:
            s.queued = 1  # All other nodes are pruned with this one.
        s.queued, node.priority = s.queued - 1, CLOSED
    pop(front, s.front, ties)
    s.front -= 1
    return True


@_step
def _chop(s: Record, nodes: Records, ties: Records, back: Records) -> int:
    """Drop the nodes that would be explored last, down to the queue's limit. Returns the work done."""
    work = 0
    while s.queued > s.queue_limit:
        node = nodes[~pop(back, s.back, ties) & NODE_MASK]
        s.back, work = s.back - 1, work + _WORK_PER_CHOP
        if node.priority != CLOSED:
            s.queued, s.chopped, node.priority = s.queued - 1, s.chopped + 1, CLOSED
    return work


@kernel(_nrt=False)
def advance(
    state: Records,
    items: Records,
    worthiest: Records,
    fill: Records,
    nodes: Records,
    ties: Records,
    front: Records,
    back: Records,
    holders: Records,
    path: Records,
    best_path: Records,
    budget: int,
) -> int:
    """Select, prune, branch and chop for about ``budget`` steps of work. Returns why it stopped."""
    s = state[0]
    while budget > 0:
        if s.branching < 0:
            if s.queued == 0 or nodes[0].bound <= s.best + SLACK:
                s.queued = 0
                return FINISHED
            if not _select(s, nodes, ties, front):
                return AT_NODE_LIMIT
            budget -= _WORK_PER_SELECTION
            continue

        if s.restored != s.branching:
            restore(state, items, nodes, holders, path, s.branching)
        if s.pieces + 1 >= len(path):
            return NEEDS_PATH
        if s.nodes + s.pieces + 1 > len(nodes):  # An item has a child for each open holder at most.
            return NEEDS_NODES
        budget -= branch(
            state, items, worthiest, fill, nodes, ties, front, back, holders, path, best_path, budget
        )
        if s.branching < 0:
            budget -= _chop(s, nodes, ties, back)
    return PAUSED
