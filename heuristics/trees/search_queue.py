"""The nodes of the compiled search, and its queue.

A node is one move and a link to its parent. A key is ``priority << NODE_BITS | node``, so the least key is
the least priority, and the oldest node on a tie. The queue is a heap of keys. A node that has left the queue
has the priority ``CLOSED``, and a heap's key for it is skipped.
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


@kernel(_nrt=False)
def push(heap: Records, size: int, key: int) -> None:
    """Add a key to a 4-ary heap of ``size`` keys. The parent of entry k is (k - 1) >> 2."""
    while size > 0 and heap[(size - 1) >> 2] > key:
        heap[size] = heap[(size - 1) >> 2]
        size = (size - 1) >> 2
    heap[size] = key


@kernel(_nrt=False)
def pop(heap: Records, size: int) -> int:
    """Remove and return the least of ``size`` keys."""
    size -= 1
    top, key, at = heap[0], heap[size], 0
    while 4 * at + 1 < size:
        below = 4 * at + 1
        least = heap[below]
        for other in range(below + 1, min(below + 4, size)):
            if heap[other] < least:
                below, least = other, heap[other]
        if least >= key:
            break
        heap[at], at = least, below
    heap[at] = key
    return top


@kernel(_nrt=False)
def mark(nodes: Records, marks: Records, first: int, last: int, floor: float, cutoff: int) -> int:
    """Mark the nodes to keep, from ``last - 1`` down to ``first``. Returns how many it chopped.

    A waiting node is closed if its bound is at most ``floor``, or chopped if its key is above ``cutoff``.
    A node is kept if it still waits or is marked already, and then its parent is marked.
    """
    chopped = 0
    for index in range(last - 1, first - 1, -1):
        node = nodes[index]
        if node.priority != CLOSED:
            if node.bound <= floor:
                node.priority = CLOSED
            elif (np.int64(node.priority) << NODE_BITS | index) > cutoff:
                node.priority = CLOSED
                chopped += 1
            else:
                marks[index] = 1
        if marks[index]:
            marks[node.parent] = 1
    return chopped


@kernel(_nrt=False)
def compact(nodes: Records, marks: Records, first: int, last: int, kept: int) -> int:
    """Move the marked nodes down behind the ``kept`` ones. A mark becomes the node's new index."""
    for index in range(first, last):
        if marks[index]:
            marks[index] = kept
            nodes[kept] = nodes[index]
            nodes[kept].parent = marks[nodes[kept].parent]
            kept += 1
    return kept


@kernel(_nrt=False)
def enqueue(nodes: Records, front: Records, back: Records, first: int, last: int, size: int) -> int:
    """Push the waiting nodes on ``front``, and their negated keys on ``back`` if that is in use."""
    for index in range(first, last):
        if nodes[index].priority != CLOSED:
            key = np.int64(nodes[index].priority) << NODE_BITS | index
            push(front, size, key)
            if len(back):
                push(back, size, -key)
            size += 1
    return size
