"""Branch-and-price: the queue of nodes, the threads, and the bound over all that is left."""

import heapq
import itertools
import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from queue import SimpleQueue

import numpy as np

from semifluid.model import Run, Status

from .classes import LengthClasses
from .decisions import Decision
from .evaluation import Evaluator, Node, Verdict, o
from .heights import EMPTY, Layout
from .proofs import Kind, Proof, with_margin
from .slice_master import SliceMaster

_SLICE_ROUNDS = 20
_POLL = 0.05


@dataclass(slots=True)
class Branch:
    """A node of the tree, as a certificate needs it. The first child has the piece that ``decision`` names."""

    proof: Proof | None = None
    decision: Decision | None = None
    children: list["Branch"] = field(default_factory=list)


class Search:
    def __init__(self, classes: LengthClasses, run: Run, gap: float, start: Layout = EMPTY, keep_tree: bool = False) -> None:
        self.classes, self.run, self.gap = classes, run, gap
        self.best, self.nodes, self.rounds = start, 0, 0
        self.floor = 0.0
        self.tree = Branch() if keep_tree else None
        self._closed = -math.inf
        self._open: list[tuple[float, int, Node, Branch | None]] = []
        self._busy: deque[tuple[Node, Branch | None, Future[Verdict]]] = deque()
        self._order = itertools.count()
        self._stop = np.zeros(1, np.bool_)
        self._idle: SimpleQueue[Evaluator] = SimpleQueue()
        self._dive_rounds = 0
        self._dives = 0

    @property
    def incumbent(self) -> float:
        return max(self.best.value, self.floor)

    @property
    def bound(self) -> float:
        waiting = (entry[2].bound for entry in self._open)
        return max(self._closed, *(node.bound for node, _, _ in self._busy), max(waiting, default=-math.inf))

    def solve(self) -> Status:
        self._start()
        threads = self.run.threads
        with ThreadPoolExecutor(threads) as pool:
            try:
                return self._loop(pool, 1 if threads == 1 else o("win", 2) * threads)
            finally:
                self._stop[0] = True

    def _start(self) -> None:
        arrays = self.classes.arrays
        prices = np.ones(len(arrays.value))
        proof = Proof(with_margin(float(arrays.value.sum()), len(prices)), Kind.SLICE, prices)
        if not self.run.stop_reason(0):
            for found in itertools.islice(SliceMaster(self.classes).iterate(), o("slice", _SLICE_ROUNDS)):
                proof = min(proof, found, key=lambda proof: proof.bound)
                if self.run.stop_reason():
                    break
        if self.tree is not None:
            self.tree.proof = proof
        self._push(Node((), proof.bound, proof.bound, proof.prices * o("p0", 0.5)), self.tree)

    def _loop(self, pool: ThreadPoolExecutor, window: int) -> Status:
        """Keep a few nodes in work, and take their verdicts in order, so that threads change nothing."""
        while True:
            while self._open and len(self._busy) < window and not self.run.stop_reason(self.nodes + len(self._busy)):
                _, _, node, branch = heapq.heappop(self._open)
                if node.bound <= self.incumbent * (1 + self.gap):
                    self._closed = max(self._closed, node.bound)
                else:
                    self._busy.append((node, branch, pool.submit(self._evaluate, node, self.incumbent)))
            if not self._busy:
                return self.run.stop_reason(self.nodes) or Status.COMPLETE if self._open else Status.COMPLETE
            while not wait([self._busy[0][2]], min(_POLL, self.run.remaining + 0.001)).done:
                self._stop[0] = self.run.stop_reason() is not None
            node, branch, future = self._busy.popleft()
            self._take(node, branch, future.result())
            if self.floor and self.best.value > self.floor:
                return Status.COMPLETE

    def _evaluate(self, node: Node, incumbent: float) -> Verdict:
        evaluator = self._idle.get() if not self._idle.empty() else Evaluator(self.classes, self.run, self.gap, self._stop)
        try:
            return evaluator.evaluate(node, incumbent)
        finally:
            self._idle.put(evaluator)

    def _take(self, node: Node, branch: Branch | None, verdict: Verdict) -> None:
        self.nodes += 1
        self.rounds += verdict.rounds
        if node.diving:
            self._dive_rounds += verdict.rounds
        if verdict.layout.value > self.best.value * (1 + 1e-12):
            self.best = verdict.layout
            if o("v", 0): print(f"{self.run.elapsed:.2f}", self.nodes, len(node.decisions), node.diving, self.best.value, self.bound, node.bound)
        if verdict.proof is not None:
            node.bound = verdict.proof.bound
            if branch is not None:
                branch.proof = verdict.proof
        if not verdict.finished:
            self._push(node, branch)
        elif not verdict.children:
            self._closed = max(self._closed, node.bound)
        dive = node.diving or self._dive_rounds < o("dive", 0) * self.rounds
        first = max(verdict.children, key=lambda child: child.estimate, default=None)
        for child in verdict.children:
            child.diving = dive and child is first
            twig = None
            if branch is not None:
                branch.decision = child.decisions[-1]
                branch.children.append(twig := Branch())
            self._push(child, twig)

    def _push(self, node: Node, branch: Branch | None) -> None:
        heapq.heappush(self._open, (-math.inf if node.diving else -node.estimate, o('tie', 1) * next(self._order), node, branch))
