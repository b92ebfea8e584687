"""The loop of the tree search (Algorithm 3) as a kernel. ``plain_search`` is the same on fractions.

Items are numbered longest first. Both symmetry rules then say that a holder takes only items from some
``first`` on: beside a piece of item i that is i, and on top of it the first item with i's length and
unit value.
"""

import numpy as np

from semifluid.heuristics.scaled import ENDS_AT_CEILING, ENDS_BELOW, IS_SPLIT, Records
from semifluid.model.support.compiling import kernel

from .search_queue import CLOSED, NODE_MASK, pop, push

BB, BFD, LDS = range(3)
PAUSED, FINISHED, AT_NODE_LIMIT, NEEDS_NODES, NEEDS_PATH = range(5)

SLACK = 1e-12
"""A value or bound must exceed the best value by this share of the root's bound to count."""

_BOUND_STEPS = 2.0**30
_MOST_DISCREPANCY = 2**29

SEARCH = np.dtype(
    [(name, np.float64) for name in ("ceiling", "tolerance", "best", "value")]
    + [
        (name, np.int64)
        for name in (
            *("order", "by_rank", "discrepancy_limit", "queue_limit", "node_limit", "depth"),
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

FILL = np.dtype([("volume", np.float64), ("value", np.float64), ("worth", np.float64), ("end", np.float64)])
"""The unpacked items, worthiest first: the sums before each. The column ``end`` is indexed by item."""


@kernel(_nrt=False)
def restore(state: Records, items: Records, nodes: Records, holders: Records, path: Records, to: int) -> None:
    """Set the items' heights left, the holders and the value to those of node ``to``."""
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


@kernel(_nrt=False)
def branch(
    state: Records,
    items: Records,
    worthiest: Records,
    fill: Records,
    nodes: Records,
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
    fills by falling unit value. If the move takes volume a of an item that ends at e in the node's own
    fill, the child's F(r) is the node's F(r) for r <= e - a, and F(r + a) less the value of a beyond.
    """
    s = state[0]
    size, unit, node = len(items), 1.0 / (s.depth * s.ceiling), s.branching
    unpacked, volume, value, last, before_last = 0, 0.0, 0.0, -1, -1
    for at in range(size):
        item = worthiest[at]
        if items[item].left > 0:
            row = fill[unpacked]
            row.volume, row.value, row.worth = volume, value, items[item].worth
            amount = min(items[item].left * items[item].share, 2.0)
            volume, value, unpacked = volume + amount, value + amount * row.worth, unpacked + 1
            fill[item].end = volume
            last, before_last = max(last, item), max(before_last, min(last, item))
    fill[unpacked].volume, fill[unpacked].value, fill[unpacked].worth = volume, value, 0.0
    shortest = items[last].length if last >= 0 else s.depth + 1
    next_shortest = items[before_last].length if before_last >= 0 else s.depth + 1

    live, deepest, room, next_room = 0, 0, 0.0, 0.0
    for number in range(2 * s.pieces + 1):
        depth = holders[number].depth
        if depth >= shortest:
            holders[live].live, live, deepest = number, live + 1, max(deepest, depth)
            room += depth * holders[number].height
            next_room += depth * holders[number].height if depth >= next_shortest else 0.0
    longest = 0
    while longest < size and (items[longest].left == 0 or items[longest].length > deepest):
        longest += 1
    dive = -1
    if s.order == BFD and longest < size:
        for at in range(live):
            depth = holders[holders[at].live].depth
            if depth >= items[longest].length and (dive < 0 or depth < holders[dive].depth):
                dive = holders[at].live

    work, best_item, best_holder = 0, -1, -1
    item = max(s.next_item, longest)
    while item < size and work < budget and s.nodes + live <= len(nodes):
        length, left, worth = items[item].length, items[item].left, items[item].worth
        work += 1 + live
        for at in range(live - 1 if left > 0 else -1, -1, -1):
            number = holders[at].live
            depth, height = holders[number].depth, holders[number].height
            dives = item == longest and number == dive
            if depth < length or (item < holders[number].first and not dives):
                continue
            rank = s.rank
            s.rank, s.created, work = rank + 1, s.created + 1, work + 8
            amount = min(left, height) * items[item].share
            bound = s.value + amount * worth
            if bound > s.best + SLACK:
                s.best, best_item, best_holder = bound, item, number

            excess = left - height
            gone = item == last and excess <= s.tolerance
            least, space = (next_shortest, next_room) if gone else (shortest, room)
            space -= depth * height if depth >= least else 0.0
            space += (depth - length) * height if depth - length >= least else 0.0
            space -= length * excess if excess < -s.tolerance and length >= least else 0.0
            space = max(0.0, space * unit)
            if space > fill[item].end - amount:
                space, bound = space + amount, s.value
            low, span = 0, unpacked + 1
            while span > 1:
                half = span >> 1
                low += half if fill[low + half].volume <= space else 0
                span -= half
            bound += fill[low].value + (space - fill[low].volume) * fill[low].worth
            if bound <= s.best + SLACK:
                continue

            if s.order == BB:
                priority = max(0, int((1.0 - bound) * _BOUND_STEPS + 0.4142))
            elif s.order == BFD:
                priority = 0 if dives else 1
            else:
                discrepancy = min(s.discrepancy + (rank if s.by_rank else min(rank, 1)), _MOST_DISCREPANCY)
                if discrepancy > s.discrepancy_limit:
                    s.chopped += 1
                    continue
                priority = 2 * discrepancy + min(rank, 1)
            child = nodes[s.nodes]
            child.bound, child.parent, child.priority = bound, node, priority
            child.item, child.holder = item, number
            push(front, s.front, priority << 32 | s.nodes)
            if len(back):
                push(back, s.back, -(priority << 32 | s.nodes))
                s.back += 1
            s.front, s.nodes, s.queued = s.front + 1, s.nodes + 1, s.queued + 1
        item += 1

    if best_item >= 0:
        for piece in range(s.pieces):
            best_path[piece] = path[piece]
        move, excess = best_path[s.pieces], items[best_item].left - holders[best_holder].height
        move.item, move.holder, s.best_pieces = best_item, best_holder, s.pieces + 1
        move.ending = IS_SPLIT if excess > s.tolerance else ENDS_AT_CEILING
        if excess < -s.tolerance:
            move.ending = ENDS_BELOW
    s.next_item = item
    if item >= size:
        s.branching = -1
    return work + 2 * size + 8 * s.pieces


@kernel(_nrt=False)
def advance(
    state: Records,
    items: Records,
    worthiest: Records,
    fill: Records,
    nodes: Records,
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
            node = nodes[front[0] & NODE_MASK]
            if node.priority != CLOSED:
                if node.bound > s.best + SLACK:
                    if s.explored >= s.node_limit:
                        return AT_NODE_LIMIT
                    s.branching, s.next_item, s.rank = front[0] & NODE_MASK, 0, 0
                    s.explored, s.discrepancy = s.explored + 1, node.priority >> 1
                elif s.order == BB and node.bound + 2 / _BOUND_STEPS <= s.best:
                    s.queued = 1  # No other node has a higher bound.
                s.queued, node.priority = s.queued - 1, CLOSED
            pop(front, s.front)
            s.front, budget = s.front - 1, budget - 40
            continue

        if s.restored != s.branching:
            restore(state, items, nodes, holders, path, s.branching)
        if s.pieces + 1 >= len(path):
            return NEEDS_PATH
        if s.nodes + s.pieces + 1 > len(nodes):
            return NEEDS_NODES
        budget -= branch(state, items, worthiest, fill, nodes, front, back, holders, path, best_path, budget)
        while s.branching < 0 and s.queued > s.queue_limit:
            node = nodes[-pop(back, s.back) & NODE_MASK]
            s.back, budget = s.back - 1, budget - 10
            if node.priority != CLOSED:
                s.queued, s.chopped, node.priority = s.queued - 1, s.chopped + 1, CLOSED
    return PAUSED
