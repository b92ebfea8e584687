"""The compiled tree search: turns of the kernel, with the clock and the memory managed between them."""

import math
from collections.abc import Iterator

import numpy as np

from semifluid.heuristics.options import TIES, HeuristicOptions
from semifluid.heuristics.scaled import MOVE, Scaled, enlarged
from semifluid.model import Outcome, Packing, Run, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.problem import Problem
from semifluid.model.support.compiling import ensure_compiled

from .plain_search import SEEDS, Counts
from .search_bound import FILL
from .search_kernel import (
    AT_NODE_LIMIT,
    BB,
    BFD,
    FINISHED,
    HOLDER,
    LDS,
    NEEDS_NODES,
    NEEDS_PATH,
    SEARCH,
    SLACK,
    advance,
)
from .search_queue import CLOSED, NODE, NODE_BITS, compact, enqueue, mark

_NO_LIMIT = 2**63 - 1
_MOST_NODES = 2**31 - 1
_FIRST_NODES = 4096
_FIRST_TURN, _LONGEST_TURN = 20_000, 4_000_000
_SWEEP = 1_000_000
"""Nodes swept between two looks at the clock."""


def search(problem: Problem, run: Run, start: Packing[Problem] | None, options: HeuristicOptions) -> Outcome:
    """Search the tree of all (item, holder) choices in floating point, and replay the best moves."""
    scaled = Scaled(problem)
    best = Packing(problem) if start is None else start
    run.report(float(best.value))
    tree = _CompiledSearch(scaled, run, options, float(best.value) / scaled.unit)
    stopped = tree.finish()
    state = tree.state[0]
    replay = scaled.replay(tree.best_path[: state["best_pieces"]], run)
    if replay.packing.value > best.value:
        best = replay.packing
    stopped = stopped or replay.stopped
    if not replay.faithful and float(best.value) / scaled.unit < state["best"] - 1000 * SLACK:
        stopped = stopped or Status.TRUNCATED
    counts = Counts(*(int(state[name]) for name in ("explored", "queued", "created", "chopped")))
    return counts.outcome(best, stopped, tree.out_of_memory)


def prepare_search(sample: Problem) -> None:
    """Compile the kernels, or load them from the cache."""

    def exercise() -> None:
        tree = _CompiledSearch(Scaled(sample), Run(math.inf), HeuristicOptions("bb"), 0.0)
        tree.finish()
        tree.collect(0.0, _NO_LIMIT)

    ensure_compiled("the tree search", [advance, mark, compact, enqueue], exercise)


class _CompiledSearch:
    """The kernel's arrays. They start small and grow up to the memory limit, where the queue is chopped."""

    def __init__(self, scaled: Scaled, run: Run, options: HeuristicOptions, best: float) -> None:
        self.scaled, self.run = scaled, run
        self.out_of_memory = False
        two_ended, ranked = options.queue_limit is not None, options.ties != "oldest"
        node_bytes = NODE.itemsize + 8 + 8 * two_ended + 8 * ranked
        self.most_nodes = int(min(options.memory_limit * 10**6 / node_bytes, _MOST_NODES))
        self.nodes = np.empty(_FIRST_NODES, NODE)
        self.ties = np.zeros(_FIRST_NODES if ranked else 0, np.int64)
        self.front = np.empty(_FIRST_NODES, np.int64)
        self.back = np.empty(_FIRST_NODES if two_ended else 0, np.int64)
        self.path, self.best_path = np.empty(64, MOVE), np.empty(64, MOVE)
        self.holders = np.empty(2 * len(self.path) + 1, HOLDER)
        self.fill = np.empty(len(scaled.items) + 1, FILL)
        self.nodes[0] = (float(scaled.items["worth"].any()), 0, -1, -1, 0)
        self.front[0] = 0

        self.state = np.zeros(1, SEARCH)
        settings = {
            "order": {"bb": BB, "bfd": BFD, "lds": LDS}[options.name],
            "ties": TIES.index(options.ties),
            "seed": run.seed % SEEDS,
            "by_rank": options.discrepancy == "rank",
            "discrepancy_limit": _limit(options.discrepancy_limit),
            "queue_limit": _limit(options.queue_limit),
            "node_limit": _limit(run.node_limit),
            "depth": scaled.depth,
            "ceiling": scaled.ceiling,
            "tolerance": scaled.tolerance,
            "best": best,
        }
        root = dict.fromkeys(("nodes", "front", "queued", "created"), 1) | {"restored": -1, "branching": -1}
        for name, value in (settings | root).items():
            self.state[name] = value

    def finish(self) -> Status | None:
        """Search until the queue is empty, or return why not. The first turn is made at any time limit."""
        state, turn = self.state[0], _FIRST_TURN
        while True:
            code = advance(
                self.state,
                self.scaled.items,
                self.scaled.worthiest,
                self.fill,
                self.nodes,
                self.ties,
                self.front,
                self.back,
                self.holders,
                self.path,
                self.best_path,
                turn,
            )
            turn = min(turn + turn // 2, _LONGEST_TURN)
            stopped = self._pause()
            if code == FINISHED:
                return None
            if code == AT_NODE_LIMIT:
                return Status.NODE_LIMIT
            if not stopped and code == NEEDS_NODES:
                stopped = self._make_room()
            if not stopped and code == NEEDS_PATH:
                stopped = self._lengthen_path(int(state["pieces"]))
            if stopped:
                return stopped

    def _pause(self) -> Status | None:
        state = self.state[0]
        value = float(state["best"] - 10 * SLACK) * self.scaled.unit
        self.run.report(max(0.0, value), nodes=int(state["explored"]))
        return self.run.stop_reason()

    def _lengthen_path(self, pieces: int) -> Status | None:
        if pieces >= MAX_PIECES:
            return Status.TRUNCATED
        size = len(self.path)
        self.path, self.best_path = (enlarged(moves, 2 * size, size) for moves in (self.path, self.best_path))
        self.holders = enlarged(self.holders, 4 * size + 1, len(self.holders))
        return None

    def _make_room(self) -> Status | None:
        """Free finished branches or grow. At the limit, chop until a quarter of the array is free."""
        state = self.state[0]
        if len(self.nodes) < self.most_nodes:
            if 8 * state["queued"] < state["nodes"] and (stopped := self.collect(-math.inf, _NO_LIMIT)):
                return stopped
            if 2 * (state["nodes"] + state["pieces"]) < len(self.nodes) or self._grow():
                return None
        keep = len(self.nodes) // 2
        while True:
            if stopped := self.collect(state["best"] + SLACK, self._cutoff(keep)):
                return stopped
            if 4 * (state["nodes"] + state["pieces"]) < 3 * len(self.nodes):
                return None
            if state["queued"] == 0:
                return Status.TRUNCATED
            keep = min(keep, int(state["queued"])) // 2

    def _grow(self) -> bool:
        """The last step is a long one, so that the old and the new arrays together stay under the limit."""
        state, size = self.state[0], 4 * len(self.nodes)
        size = size if 8 * size <= self.most_nodes else self.most_nodes
        try:
            self.nodes, self.ties, self.front, self.back = (
                enlarged(self.nodes, size, state["nodes"]),
                enlarged(self.ties, size, state["nodes"]) if len(self.ties) else self.ties,
                enlarged(self.front, size, state["front"]),
                enlarged(self.back, size if len(self.back) else 0, state["back"]),
            )
        except MemoryError:
            self.most_nodes = len(self.nodes)
            return False
        return True

    def _cutoff(self, keep: int) -> int:
        """Return a key that about ``keep`` of the waiting nodes do not come after, judged from a sample."""
        state = self.state[0]
        step = 1 + int(state["nodes"]) // 100_000
        sample = self.nodes[: state["nodes"] : step]
        waiting = np.flatnonzero((sample["priority"] != CLOSED) & (sample["bound"] > state["best"] + SLACK))
        if keep < step:
            return -1
        if keep // step >= len(waiting):
            return _NO_LIMIT
        priorities, indices = sample["priority"][waiting], waiting * step
        ties = self.ties[indices] if len(self.ties) else indices
        last = np.lexsort((ties, priorities))[keep // step - 1]
        return int(priorities[last]) << NODE_BITS | int(indices[last])

    def collect(self, floor: float, cutoff: int) -> Status | None:
        """Drop the nodes that ``mark`` rejects and the branches that are finished, and rebuild the queue.

        The queue's array holds the marks meanwhile. After a stop the search cannot go on.
        """
        state, marks = self.state[0], self.front
        used, branching, kept, queued = int(state["nodes"]), max(0, int(state["branching"])), 0, 0
        marks[:used] = 0
        marks[branching] = 1
        for first, last in reversed(list(_spans(used))):
            chopped = mark(self.nodes, self.ties, marks, first, last, float(floor), cutoff)
            state["chopped"] += chopped
            state["queued"] -= chopped
            self.out_of_memory |= chopped > 0
            if stopped := self._pause():
                return stopped
        for first, last in _spans(used):
            kept = compact(self.nodes, self.ties, marks, first, last, kept)
            if stopped := self._pause():
                return stopped
        if state["branching"] >= 0:
            state["branching"] = state["restored"] = marks[branching]
        for first, last in _spans(kept):
            queued = enqueue(self.nodes, self.ties, self.front, self.back, first, last, queued)
            if stopped := self._pause():
                return stopped
        state["nodes"], state["queued"], state["front"] = kept, queued, queued
        state["back"] = queued if len(self.back) else 0
        return None


def _limit(limit: int | None) -> int:
    return _NO_LIMIT if limit is None else min(limit, _NO_LIMIT)


def _spans(count: int) -> Iterator[tuple[int, int]]:
    return ((first, min(first + _SWEEP, count)) for first in range(0, count, _SWEEP))
