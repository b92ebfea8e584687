"""The open nodes, in the order that they are to be solved."""

import heapq
import itertools
import math

from semifluid.colgen.nodes import TreeNode

_NODE_BYTES, _COLUMNS_BYTES = 700, 2000  # Python's own and the small arrays, beside the large ones.
_LOOSE = 1.2  # Times the gap that the estimates leave.
_KEEPS_COLUMNS = 1 / 3  # Past this share of the memory limit, new nodes keep their prices only.


class NodeQueue:
    """Best first, by estimate or by proven bound. No node is ever dropped.

    By estimate, a node whose estimate would close it goes first, as its loose bound holds the run's bound up.
    """

    def __init__(self, by_bound: bool, megabytes: float) -> None:
        self._by_bound, self._most_bytes = by_bound, megabytes * 1e6
        self._heap: list[tuple[float, int, TreeNode]] = []
        self._order, self._bytes = itertools.count(), 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return max((node.bound for *_, node in self._heap), default=-math.inf)

    @property
    def is_full(self) -> bool:
        return self._bytes > self._most_bytes

    def peek(self) -> TreeNode:
        return self._heap[0][2]

    def pop(self) -> TreeNode:
        *_, node = heapq.heappop(self._heap)
        self._bytes -= _size(node)
        return node

    def promote_loosest(self, cutoff: float) -> None:
        """Let the node of the greatest bound go first, if that lies well above every estimate."""
        if self._by_bound or not self._heap:
            return
        at = max(range(len(self._heap)), key=lambda at: self._heap[at][2].bound)
        _, order, node = self._heap[at]
        if node.bound - cutoff > _LOOSE * (max(other.estimate for *_, other in self._heap) - cutoff):
            node.needs_proof = True
            self._heap[at] = -math.inf, order, node
            heapq.heapify(self._heap)

    def push(self, node: TreeNode, cutoff: float, first: bool = False) -> None:
        """Of the nodes that are pushed as ``first``, the newest is taken first."""
        if self._bytes > _KEEPS_COLUMNS * self._most_bytes and not first:
            node.columns = None
        self._bytes += _size(node)
        order, worth = next(self._order), node.bound if self._by_bound else node.estimate
        rank = -math.inf if first or (node.estimate <= cutoff and not self._by_bound) else -worth
        heapq.heappush(self._heap, (rank, -order if first else order, node))

    def promote_closable(self, cutoff: float) -> None:
        """Call this when the cutoff has risen."""
        if self._by_bound:
            return
        self._heap = [
            (-math.inf if node.estimate <= cutoff else rank, order, node) for rank, order, node in self._heap
        ]
        heapq.heapify(self._heap)


def _size(node: TreeNode) -> int:
    size = _NODE_BYTES + node.prices.nbytes + 8 * len(node.decisions)
    if (columns := node.columns) is not None:
        size += _COLUMNS_BYTES + columns.forests.nbytes + columns.heights.nbytes + columns.slopes.nbytes
    return size
