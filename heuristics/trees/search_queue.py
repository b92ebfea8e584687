"""The nodes of the compiled search, and its queue.

A node is one move and a link to its parent. A key is ``priority << NODE_BITS | node``, so the least key is
the least priority, and the oldest node on a tie. The queue is a heap of keys. A node that has left the queue
has the priority ``CLOSED``, and a heap's key for it is skipped.

``ties`` has a number for each node, or is empty. On equal priority the lesser number goes first.
The heap ``back`` holds inverted keys, ``~key``, and so runs in the opposite order.
"""

import numpy as np

from semifluid.heuristics.scaled import Records
from semifluid.model.support.compiling import kernel

NODE = np.dtype(
    [
        ("bound", np.float64),
        ("parent", np.int32),
        ("item", np.int32),
        ("holder", np.int32),
        ("priority", np.int32),
    ]
)
CLOSED = -1
NODE_BITS = 32
"""The low bits of a key, which hold the node's index."""
NODE_MASK = 2**NODE_BITS - 1


@kernel(_nrt=False, inline="always")
def precedes(first: int, second: int, ties: Records) -> bool:
    """Compare two keys, or two inverted keys, by priority, then by ``ties``, then by age."""
    if len(ties) and first >> NODE_BITS == second >> NODE_BITS:
        one, other = (~second, ~first) if first < 0 else (first, second)
        if ties[one & NODE_MASK] != ties[other & NODE_MASK]:
            return ties[one & NODE_MASK] < ties[other & NODE_MASK]
    return first < second


@kernel(_nrt=False)
def push(heap: Records, size: int, key: int, ties: Records) -> None:
    """Add a key to a 4-ary heap of ``size`` keys. The parent of entry k is (k - 1) >> 2."""
    while size > 0 and precedes(key, heap[(size - 1) >> 2], ties):
        heap[size] = heap[(size - 1) >> 2]
        size = (size - 1) >> 2
    heap[size] = key


@kernel(_nrt=False)
def pop(heap: Records, size: int, ties: Records) -> int:
    """Remove and return the first of ``size`` keys."""
    size -= 1
    top, key, at = heap[0], heap[size], 0
    while 4 * at + 1 < size:
        below = 4 * at + 1
        least = heap[below]
        for other in range(below + 1, min(below + 4, size)):
            if precedes(heap[other], least, ties):
                below, least = other, heap[other]
        if not precedes(least, key, ties):
            break
        heap[at], at = least, below
    heap[at] = key
    return top


@kernel(_nrt=False)
def mark(
    nodes: Records, ties: Records, marks: Records, first: int, last: int, floor: float, cutoff: int
) -> int:
    """Mark the nodes to keep, from ``last - 1`` down to ``first``. Returns how many it chopped.

    A waiting node is closed if its bound is at most ``floor``, or chopped if its key comes after ``cutoff``.
    A node is kept if it still waits or is marked already, and then its parent is marked.
    """
    chopped = 0
    for index in range(last - 1, first - 1, -1):
        node = nodes[index]
        if node.priority != CLOSED:
            if node.bound <= floor:
                node.priority = CLOSED
            elif precedes(cutoff, np.int64(node.priority) << NODE_BITS | index, ties):
                node.priority = CLOSED
                chopped += 1
            else:
                marks[index] = 1
        if marks[index]:
            marks[node.parent] = 1
    return chopped


@kernel(_nrt=False)
def compact(nodes: Records, ties: Records, marks: Records, first: int, last: int, kept: int) -> int:
    """Move the marked nodes down behind the ``kept`` ones. A mark becomes the node's new index."""
    for index in range(first, last):
        if marks[index]:
            marks[index] = kept
            nodes[kept] = nodes[index]
            nodes[kept].parent = marks[nodes[kept].parent]
            if len(ties):
                ties[kept] = ties[index]
            kept += 1
    return kept


@kernel(_nrt=False)
def enqueue(
    nodes: Records, ties: Records, front: Records, back: Records, first: int, last: int, size: int
) -> int:
    """Push the waiting nodes on ``front``, and their inverted keys on ``back`` if that is in use."""
    for index in range(first, last):
        if nodes[index].priority != CLOSED:
            key = np.int64(nodes[index].priority) << NODE_BITS | index
            push(front, size, key, ties)
            if len(back):
                push(back, size, ~key, ties)
            size += 1
    return size
