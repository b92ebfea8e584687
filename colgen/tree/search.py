"""Branch-and-price: the queue of nodes, the threads, and the bound over all that is left."""

import heapq
import itertools
import math
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.decisions import Decision, RuleBook
from semifluid.colgen.masters.slice_master import SliceMaster
from semifluid.colgen.masters.workspace import Workspace
from semifluid.colgen.packings.fitting import Fitter, fitter_for
from semifluid.colgen.packings.layout import Layout, empty_layout
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.proofs import Kind, Proof, bound_of, cutoff_for, proof_prices
from semifluid.model import Run, Status

from .evaluation import Evaluator, Node, Verdict

MEMORY_LIMIT = 600
"""Megabytes for the queue. Past a third, new nodes lose their columns. Past all, it is depth first."""

_SLICE_ROUNDS = 8
_HIGHEST_START = 8.0  # A restricted master that is not yet feasible has far higher prices.
_POLL_SECONDS = 0.05
_NODE_BYTES = 700


@dataclass(slots=True)
class Branch:
    """A node of the tree, for a certificate. The first child has the piece that ``decision`` names."""

    proof: Proof | None = None
    decision: Decision | None = None
    children: list["Branch"] = field(default_factory=list)


class Stage(NamedTuple):
    """How one search goes about its work."""

    candidates: int = 2  # The decisions tried at a node.
    nodes: int | None = None  # After so many, the next stage takes over.
    flowing: bool = (
        False  # Whether whole tubes are priced as fluids, which is quick but cannot close the gap.
    )
    cells: int = 0  # If not zero, lengths are rounded up to so many cells, which is quick but proves nothing.
    dives: float = 0.15  # The share of the pricing rounds that is spent on following one child down.
    careful: bool = (
        False  # Whether a fluid layout is made exact before it counts, and layers get a longer MIP.
    )

    @property
    def rough(self) -> bool:
        """Whether it cannot be expected to close the gap."""
        return bool(self.flowing or self.cells)


class Search:
    """Looks for the best layout, until nothing left can beat it by more than the share ``gap``.

    With a ``target``, it looks only for a layout worth more than that, depth first, and ends at the first.
    ``prices`` are where the root starts.
    """

    def __init__(
        self,
        classes: LengthClasses,
        run: Run,
        gap: float,
        start: Layout | None = None,
        target: float | None = None,
        keep_tree: bool = False,
        memory_limit: float = MEMORY_LIMIT,
        stage: Stage = Stage(),  # noqa: B008
        prices: Floats | None = None,
    ) -> None:
        self.best, self.nodes, self.rounds = start or empty_layout(classes), 0, 0
        self.root_prices, self.stage = prices, stage
        self.tree = Branch() if keep_tree else None
        self._classes, self._run, self._gap, self._target = classes, run, gap, target
        self._closed = -math.inf
        self._open: list[tuple[float, int, Node, Branch | None]] = []
        self._busy: deque[tuple[Node, Branch | None, Future[Verdict]]] = deque()
        self._order = itertools.count()
        self._bytes, self._most_bytes = 0, memory_limit * 1e6
        self._dive_rounds = 0
        self._stop = np.zeros(1, np.bool_)
        self._local = threading.local()
        self._start()

    @property
    def bound(self) -> float:
        """No layout is worth more than this."""
        nodes = itertools.chain((entry[2] for entry in self._open), (entry[0] for entry in self._busy))
        return max(self._closed, max((node.bound for node in nodes), default=-math.inf))

    @property
    def closed(self) -> bool:
        """Whether nothing can beat the best layout by more than the gap."""
        return self.bound <= self._cutoff

    def solve(self, report: Callable[["Search"], None] = lambda _: None) -> Status:
        """Search until the end or a limit of the run. ``report`` is called now and then."""
        threads = self._run.threads
        # Verdicts are taken in the order that the nodes were started, so timing changes nothing.
        count = 1 if threads == 1 else 2 * threads
        fitters = [fitter_for(self._classes, self.stage.careful) for _ in range(count)]
        reported = -math.inf
        with ThreadPoolExecutor(threads, "colgen") as pool:
            try:
                while self._start_nodes(pool, fitters):
                    value = self.best.value
                    if wait([self._busy[0][2]], min(_POLL_SECONDS, self._run.remaining + 0.001)).done:
                        node, branch, future = self._busy.popleft()
                        self._take(node, branch, future.result())
                    self._stop[0] = self._found or self._run.stop_reason() is not None
                    if self.best.value > value or self._run.elapsed > reported + 2 * _POLL_SECONDS:
                        report(self)
                        reported = self._run.elapsed
            finally:
                self._stop[0] = True
        if self._found or not self._open:
            return Status.COMPLETE
        return self._run.stop_reason(self.nodes) or Status.NODE_LIMIT

    @property
    def _found(self) -> bool:
        return self._target is not None and self.best.value > self._target

    @property
    def _incumbent(self) -> float:
        return self.best.value if self._target is None else max(self.best.value, self._target)

    @property
    def _cutoff(self) -> float:
        return cutoff_for(self._incumbent, self._gap)

    def _start(self) -> None:
        """A few rounds of the slice master give the root a first bound and its first prices."""
        arrays, items = self._classes.arrays, len(self._classes.items)
        limits, prices = arrays.limits, np.zeros(len(arrays.limits.limit))
        prices[:items] = arrays.value / limits.weight[:items]
        prices = proof_prices(prices, limits.highest)  # Each lot pays its value, and earns nothing.
        proof = Proof(bound_of(0.0, limits.weight * limits.limit, prices, 0), Kind.SLICE, prices)
        if not self._run.stop_reason():
            for found in itertools.islice(SliceMaster(self._classes).iterate(), _SLICE_ROUNDS):
                proof = min(proof, found, key=lambda proof: proof.bound)
                if self._run.stop_reason():
                    break
        if self.root_prices is not None and not self._run.stop_reason():
            workspace = Workspace(self._classes)
            program = build_program(arrays, RuleBook.empty(len(self._classes), workspace.stepped).rules)
            found = workspace.watched(
                self._run,
                workspace.prove,
                program,
                self.root_prices,
                workspace.levels[0] * (1 if workspace.stepped else 2),
            )
            proof = min(proof, found, key=lambda proof: proof.bound)
        if self.tree is not None:
            self.tree.proof = proof
        first = np.minimum(proof.prices / 2, _HIGHEST_START) if self.root_prices is None else self.root_prices
        if items:
            self._push(Node((), proof.bound, proof.bound, first, self.stage.candidates), self.tree)
        else:
            self._closed = proof.bound

    def _start_nodes(self, pool: ThreadPoolExecutor, fitters: list[Fitter]) -> bool:
        """Give the threads work, and say whether they have any."""
        while self._open and len(self._busy) < len(fitters) and not self._found:
            node, started = self._open[0][2], self.nodes + len(self._busy)
            closed = node.bound <= self._cutoff
            if not closed and self._run.stop_reason(started):
                break
            branch = heapq.heappop(self._open)[3]
            self._bytes -= _size(node)
            if closed:
                self._closed = max(self._closed, node.bound)
            else:
                future = pool.submit(self._evaluate, node, self._incumbent, fitters[started % len(fitters)])
                self._busy.append((node, branch, future))
        return bool(self._busy)

    def _evaluate(self, node: Node, incumbent: float, fitter: Fitter) -> Verdict:
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self._classes, self._stop, self.stage.flowing)
        return Evaluator(self._local.workspace, fitter, self._run, self._gap, incumbent).evaluate(node)

    def _take(self, node: Node, branch: Branch | None, verdict: Verdict) -> None:
        self.nodes += 1
        if not node.decisions and verdict.prices is not None:
            self.root_prices = verdict.prices
        self.rounds += verdict.rounds
        self._dive_rounds += verdict.rounds * node.diving
        if verdict.layout.value > self.best.value + 1e-12 * abs(self.best.value):
            self.best = verdict.layout
            self._open = [(self._rank(entry[2], entry[0]), *entry[1:]) for entry in self._open]
            heapq.heapify(self._open)
        if verdict.proof is not None:
            node.bound = verdict.proof.bound
            if branch is not None:
                branch.proof = verdict.proof
        if not verdict.finished:
            self._push(node, branch)
        elif not verdict.children:
            self._closed = max(self._closed, node.bound)
        else:
            twigs = [None if branch is None else Branch(proof) for _, proof in verdict.children]
            if branch is not None:
                branch.decision, branch.children = verdict.decision, list(filter(None, twigs))
            self._push_children(node, [child for child, _ in verdict.children], twigs)

    def _push_children(self, parent: Node, children: list[Node], twigs: list[Branch | None]) -> None:
        """Queue the better child last, so that a dive or a depth-first search takes it next."""
        present, absent = children
        to_target = self._target is not None
        better = present if present.estimate > (self._incumbent if to_target else absent.estimate) else absent
        dive = parent.diving or self._dive_rounds < self.stage.dives * self.rounds
        deep = self._bytes > self._most_bytes
        for child, twig in sorted(zip(children, twigs, strict=True), key=lambda pair: pair[0] is better):
            child.diving = to_target or (dive and child is better)
            self._push(child, twig, first=deep or child.diving)

    def _push(self, node: Node, branch: Branch | None, first: bool = False) -> None:
        if self._bytes > self._most_bytes / 3 and not first:
            node.columns = None
        self._bytes += _size(node)
        order = next(self._order)
        rank = self._rank(node, -math.inf if first else -node.estimate)
        heapq.heappush(self._open, (rank, -order if first else order, node, branch))

    def _rank(self, node: Node, rank: float) -> float:
        """A node that can probably be closed goes first, as its loose bound would hold the run's bound up."""
        return -math.inf if node.estimate <= self._cutoff else rank


def _size(node: Node) -> int:
    columns = sum(part.nbytes + 128 for part in node.columns or ())
    return _NODE_BYTES + node.prices.nbytes + 8 * len(node.decisions) + columns
