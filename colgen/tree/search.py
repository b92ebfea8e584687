"""Branch-and-price: the queue of nodes, the threads, and the bound over all that is left."""

import heapq
import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.masters.slice_master import SliceMaster
from semifluid.colgen.masters.workspace import Workspace
from semifluid.colgen.packings.fitting import Fitter, fitter_for
from semifluid.colgen.packings.layout import Layout, empty_layout
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.proofs import Kind, Proof, bound_of, cutoff_for, proof_prices
from semifluid.colgen.rules import rules_of
from semifluid.colgen.skeletons.annealer import Advice, Annealer
from semifluid.colgen.skeletons.team import Team
from semifluid.model import Run, Status

from .evaluation import Evaluator, Node, Verdict
from .proof_tree import ROOT, ProofTree

MEMORY_LIMIT = 600
"""Megabytes for the queue. Past a third, new nodes lose their columns. Past all, it is depth first."""

_SLICE_ROUNDS = 8
_HIGHEST_START = 8.0  # A restricted master that is not yet feasible has far higher prices.
POLL_SECONDS = 0.05
_NODE_BYTES = 700
_LAST_SHARE = 0.06  # Of the time limit. It goes to the loose proofs that hold the bound up.


class Stage(NamedTuple):
    """How one search goes about its work."""

    candidates: int = 2  # The decisions tried at a node.
    nodes: int | None = None  # After so many, the next stage takes over.
    flowing: bool = (
        False  # Whether whole tubes are priced as fluids, which is quick but cannot close the gap.
    )
    dives: float = 0.15  # The share of the pricing rounds that is spent on following one child down.
    careful: bool = (
        False  # Whether a fluid layout is made exact before it counts, and layers get a longer MIP.
    )


class Search:
    """Looks for the best layout, until nothing left can beat it by more than the share ``gap``.

    With a ``target``, it looks only for a layout worth more than that, depth first, and ends at the first.
    ``prices`` are where the root starts. A ``team`` gets a turn after each node.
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
        team: Team | None = None,
    ) -> None:
        self.best, self.nodes, self.rounds = start or empty_layout(classes), 0, 0
        self.root_prices, self.stage, self._team = prices, stage, team
        self._classes, self._run, self._gap, self._target = classes, run, gap, target
        self._closed = -math.inf
        self._cell = 0
        self._open: list[tuple[float, int, Node]] = []
        self._busy: deque[tuple[Node, Future[Verdict]]] = deque()
        self._order = itertools.count()
        self._bytes, self._most_bytes = 0, memory_limit * 1e6
        self._dive_rounds, self._jobs, self._ending = 0, 0, False
        self._stop = np.zeros(1, np.bool_)
        self._local = threading.local()
        proof = self._start()
        self.tree = ProofTree(proof) if keep_tree else None

    @property
    def bound(self) -> float:
        """No layout is worth more than this."""
        nodes = itertools.chain((entry[2] for entry in self._open), (entry[0] for entry in self._busy))
        return max(self._closed, max((node.bound for node in nodes), default=-math.inf))

    @property
    def cell(self) -> int:
        """The steps in a cell that divides those of all proofs."""
        return self._cell or self._classes.arrays.cell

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
                    if wait([self._busy[0][1]], min(POLL_SECONDS, self._run.remaining + 0.001)).done:
                        node, future = self._busy.popleft()
                        self._take(node, future.result())
                    if self._run.remaining < _LAST_SHARE * self._run.time_limit:
                        self._begin_to_end()
                    self._stop[0] = self._found or self._run.stop_reason() is not None
                    if self.best.value > value or self._run.elapsed > reported + 2 * POLL_SECONDS:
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

    def _start(self) -> Proof:
        """A few rounds of the slice master give the root a first bound and its first prices."""
        arrays, items = self._classes.arrays, len(self._classes.items)
        limits, prices = arrays.limits, np.zeros(len(arrays.limits.limit))
        prices[:items] = arrays.value / limits.weight[:items]
        prices = proof_prices(prices, limits.highest)  # Each lot pays its value, and earns nothing.
        proof = Proof(bound_of(0.0, limits.weight * limits.limit, prices, 0), Kind.SLICE, prices)
        if not (self._run.stop_reason() or (self._classes.slow and self.root_prices is not None)):
            self._cell = arrays.cell
            for found in itertools.islice(SliceMaster(self._classes).iterate(), _SLICE_ROUNDS):
                proof = min(proof, found, key=lambda proof: proof.bound)
                if self._run.stop_reason():
                    break
        if self.root_prices is not None and self._classes.instance.whole and not self._run.stop_reason():
            workspace = Workspace(self._classes)
            program = build_program(arrays, rules_of((), arrays, workspace.stepped))
            found = workspace.watched(
                self._run,
                workspace.prove,
                program,
                self.root_prices,
                workspace.levels[0],
            )
            proof = min(proof, found, key=lambda proof: proof.bound)
        first = np.minimum(proof.prices / 2, _HIGHEST_START) if self.root_prices is None else self.root_prices
        if items:
            self._push(Node((), proof.bound, proof.bound, first, self.stage.candidates, number=ROOT))
        else:
            self._closed = proof.bound
        return proof

    def _begin_to_end(self) -> None:
        """From now on take nodes by their bounds. Those of whole tubes or a slow table are close already."""
        if not (self._ending or self._classes.slow or self._classes.instance.whole):
            self._ending = True
            self._open = [(-node.bound, abs(order), node) for _, order, node in self._open]
            heapq.heapify(self._open)

    def _start_nodes(self, pool: ThreadPoolExecutor, fitters: list[Fitter]) -> bool:
        """Give the threads work, and say whether they have any."""
        while self._open and len(self._busy) < len(fitters) and not self._found:
            node, started = self._open[0][2], self.nodes + len(self._busy)
            closed = node.bound <= self._cutoff
            if not closed and self._run.stop_reason(started):
                break
            heapq.heappop(self._open)
            self._bytes -= _size(node)
            if closed:
                self._closed = max(self._closed, node.bound)
                continue
            slot, share = self._jobs % len(fitters), self._team.share if self._team else 0.0
            helper = (self._team.annealer(slot), share) if self._team and share else None
            arguments = (
                node,
                self.best,
                self._incumbent,
                fitters[slot],
                helper,
                self._ending and not node.tight,
            )
            self._busy.append((node, pool.submit(self._evaluate, *arguments)))
            self._jobs += 1
        return bool(self._busy)

    def _evaluate(
        self,
        node: Node,
        best: Layout,
        incumbent: float,
        fitter: Fitter,
        helper: tuple[Annealer, float] | None,
        tighten: bool,
    ) -> Verdict:
        """Work on a node, and then give the local search its share of that effort."""
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(self._classes, self._stop, self.stage.flowing)
        evaluator = Evaluator(self._local.workspace, fitter, self._run, self._gap, incumbent)
        if tighten:
            return evaluator.tighten(node)
        verdict = evaluator.evaluate(node)
        if helper is not None:
            annealer, share = helper
            best = max(best, verdict.layout, key=lambda layout: layout.value)
            advice = Advice(best, verdict.column, verdict.prices)
            verdict.layout = annealer.turn(share * verdict.effort, advice, fitter, self._run, self._stop)
        return verdict

    def _take(self, node: Node, verdict: Verdict) -> None:
        self.nodes += not verdict.tightened
        node.tight = verdict.tightened
        if not node.decisions and verdict.prices is not None:
            self.root_prices = verdict.prices
        self.rounds += verdict.rounds
        self._cell = math.gcd(self._cell, verdict.cell)
        self._dive_rounds += verdict.rounds * node.diving
        gained = verdict.layout.value > self.best.value + 1e-12 * abs(self.best.value)
        if self._team is not None:
            self._team.note(verdict.effort, gained)
        if gained:
            self.best = verdict.layout
            self._open = [(self._rank(entry[2], entry[0]), *entry[1:]) for entry in self._open]
            heapq.heapify(self._open)
        if verdict.proof is not None:
            node.bound = verdict.proof.bound
            if self.tree is not None:
                self.tree.prove(node.number, verdict.proof)
        if not verdict.finished:
            node.prices = node.prices if verdict.prices is None else verdict.prices
            self._push(node)
        elif verdict.decision is None:
            self._closed = max(self._closed, node.bound)
        else:
            children, proofs = zip(*verdict.children, strict=True)
            if self.tree is not None:
                for child, number in zip(
                    children, self.tree.split(node.number, verdict.decision, proofs), strict=True
                ):
                    child.number = number
            self._push_children(node, children)

    def _push_children(self, parent: Node, children: Sequence[Node]) -> None:
        """Queue the better child last, so that a dive or a depth-first search takes it next."""
        present, absent = children
        to_target = self._target is not None
        better = present if present.estimate > (self._incumbent if to_target else absent.estimate) else absent
        dive = parent.diving or self._dive_rounds < self.stage.dives * self.rounds
        deep = self._bytes > self._most_bytes
        for child in sorted(children, key=lambda child: child is better):
            child.diving = to_target or (dive and child is better)
            self._push(child, first=deep or (child.diving and not self._ending))

    def _push(self, node: Node, first: bool = False) -> None:
        if self._bytes > self._most_bytes / 3 and not first:
            node.columns = None
        self._bytes += _size(node)
        order = next(self._order)
        # The estimates on a slow table go with their cells.
        worth = node.bound if self._classes.slow or self._ending else node.estimate
        rank = self._rank(node, -math.inf if first else -worth)
        heapq.heappush(self._open, (rank, -order if first else order, node))

    def _rank(self, node: Node, rank: float) -> float:
        """A node that can probably be closed goes first, as its loose bound would hold the run's bound up."""
        return -math.inf if node.estimate <= self._cutoff and not self._ending else rank


def _size(node: Node) -> int:
    columns = sum(part.nbytes + 128 for part in node.columns or ())
    return _NODE_BYTES + node.prices.nbytes + 8 * len(node.decisions) + columns
