"""The search loop: take nodes from the queue, solve them, queue the children.

The leading thread solves quick nodes itself, so a small tree starts no thread. Others go to a pool, while the
leading thread watches the clock. Which is which follows from the effort so far, so runs repeat.
"""

import math
import threading
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from semifluid.colgen.choices import starting_prices
from semifluid.colgen.classes import Floats
from semifluid.colgen.masters.workspace import POLL_SECONDS, Workspace, wait_for
from semifluid.colgen.nodes import NodeResult, TreeNode
from semifluid.colgen.packings.fitting import Fitter, fitter_for
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.proofs import Proof, ProofKind, bound_of, proof_prices
from semifluid.colgen.state import Job, SolveState
from semifluid.colgen.strategies import Stage
from semifluid.model import Status

from .evaluation import Evaluator
from .proof_tree import ProofTree
from .queue import NodeQueue

_TIGHTEN_EVERY = 8  # Nodes between two looks for a loose bound in the queue.
_QUEUED_A_NODE = 20  # In a long queue such a look takes time, so it is rarer.
_SMALL_TREE = (
    20_000.0  # Microseconds of pricing. Until then, further threads would mostly solve needless nodes.
)
_HANDING_OVER = 200.0  # Microseconds under Python's lock, to pass a node to another thread and back.
_LONG_NODE = 20_000.0  # Microseconds. After such a node, the next is watched.


class TreeSearch:
    """One tree. ``root_prices`` are where its root starts."""

    def __init__(
        self, state: SolveState, stage: Stage, root_prices: Floats | None = None, keep_tree: bool = False
    ) -> None:
        self._root_prices, self._state, self._stage = root_prices, state, stage
        self._run = state.run
        self._queue = NodeQueue(stage.best_bound_first, stage.settings.memory_limit)
        self._in_flight: deque[tuple[TreeNode, Future[NodeResult]]] = deque()
        self._closed_bound = -math.inf
        self._cell, self._slot, self._rounds, self._diving_rounds = 0, -1, 0, 0
        self._solved, self._pricing_effort, self._last_effort = 0, 0.0, 0.0
        self._reported, self._next_tightening = -math.inf, 4 * _TIGHTEN_EVERY
        self._stop, self._local = np.zeros(1, np.bool_), threading.local()
        # With two slots each, no thread waits for its next node.
        self._slots = 1 if self._run.threads == 1 else 2 * self._run.threads
        self._fitters: dict[int, Fitter] = {}

        proof, number = self._first_proof(), next(state.node_numbers)
        self.tree = ProofTree(proof, number) if keep_tree else None
        prices = proof.prices / 2 if self._root_prices is None else self._root_prices
        if state.classes.choices is not None:
            prices = starting_prices(state.classes.arrays.limits, prices)
        if state.classes.items:
            root = TreeNode(
                (), proof.bound, proof.bound, prices, number, as_fluid=stage.relaxation is not None
            )
            self._queue.push(root, state.cutoff)
        else:
            self._closed_bound = proof.bound

    @property
    def bound(self) -> float:
        """The greatest bound of any node: closed, open or in work. So it holds whenever the search stops."""
        return max(self._closed_bound, self._queue.bound, *(node.bound for node, _ in self._in_flight))

    @property
    def _run_bound(self) -> float:
        """The least bound of this and any earlier stage. The queue's first node must have its greatest."""
        own = max([self._queue.peek().bound, *(node.bound for node, _ in self._in_flight)])
        return min(own, self._state.classes.to_scaled(self._state.bound))

    @property
    def cell(self) -> int:
        """The steps in a cell that divides those of all proofs."""
        return self._cell or self._state.classes.arrays.cell

    def solve(self) -> Status:
        """Search until no node is left, or until a limit of the run."""
        with ThreadPoolExecutor(self._run.threads, "colgen") as pool:
            try:
                while (solved := self._solve_next(pool)) is not None:
                    improved = self._take(*solved)
                    self._stop[0] = self._run.stop_reason() is not None
                    self._report(now=improved)
            finally:
                self._stop[0] = True
        if not self._queue:
            return Status.COMPLETE
        return self._run.stop_reason(self._state.nodes) or Status.NODE_LIMIT

    def _first_proof(self) -> Proof:
        """Return a bound for the root before it is solved."""
        classes, run, schedule = self._state.classes, self._run, self._stage.schedule
        arrays, limits, lots = classes.arrays, classes.arrays.limits, len(classes.items)
        prices = np.zeros(len(limits.limit))
        prices[:lots] = arrays.value / limits.weight[:lots]  # Each lot pays its value, and earns nothing.
        if not lots:  # No node will be solved. A side that the empty packing breaks makes the bound negative.
            prices[limits.limit < 0] = 1.0
        prices = proof_prices(prices, limits.highest)
        proof = Proof(bound_of(0.0, limits.weight * limits.limit, prices, 0), ProofKind.SLICE, prices)
        if not schedule.step_curves or self._stage.relaxation or not lots or run.stop_reason():
            return proof
        # The root of whole tubes may take long. Prices of zero give a good bound at once where the counted
        # floor keeps to the lots' limits by itself.
        workspace = Workspace(classes, step_curves=True)
        program = build_program(arrays, schedule.rules((), arrays))
        starts = [np.zeros_like(prices), prices / 2]
        proofs = [workspace.watched(run, workspace.prove, program, own, schedule.grids[0]) for own in starts]
        best = min(proofs, key=lambda proof: proof.bound)
        self._root_prices = best.prices
        return min(proof, best, key=lambda proof: proof.bound)

    def _solve_next(self, pool: ThreadPoolExecutor) -> tuple[TreeNode, NodeResult] | None:
        """Give the threads work, and return the oldest node with its result, or None at the end."""
        slots = self._slots if self._gains_from_threads else 1
        while len(self._in_flight) < slots and self._has_open_node():
            job, node = self._new_job(slots), self._queue.pop()
            if slots == 1 and self._stage.has_quick_kernels and self._last_effort < _LONG_NODE:
                return node, self._work(node, job)
            self._in_flight.append((node, pool.submit(self._work, node, job)))
        if not self._in_flight:
            return None
        # Results are taken in the order that the nodes were started, so timing changes nothing.
        wait_for([self._in_flight[0][1]], self._run, self._stop, self._report)
        node, future = self._in_flight.popleft()
        return node, future.result()

    @property
    def _gains_from_threads(self) -> bool:
        """Only pricing runs outside Python's lock, so it must be the greater part of a node."""
        if not self._stage.has_quick_kernels:
            return True
        under_lock = self._solved * (self._stage.node_effort + _HANDING_OVER)
        return self._pricing_effort > max(_SMALL_TREE, under_lock)

    def _has_open_node(self) -> bool:
        """Close the first nodes of the queue that their bounds allow, and say whether one may be started."""
        state, queue, cutoff = self._state, self._queue, self._state.cutoff
        while queue and queue.peek().bound <= cutoff:
            self._closed_bound = max(self._closed_bound, queue.pop().bound)
        return bool(queue) and not self._run.stop_reason(state.nodes + len(self._in_flight))

    def _new_job(self, slots: int) -> Job:
        """Return the job for the first node of the queue. It gets the slot after that of the one before."""
        state, stage = self._state, self._stage
        self._slot = 0 if slots == 1 else (self._slot + 1) % slots
        if self._slot not in self._fitters:
            self._fitters[self._slot] = fitter_for(state.classes, stage.careful)
        run_bound = self._run_bound if stage.best_bound_first else math.inf
        fitter = self._fitters[self._slot]
        return Job(self._slot, state.incumbent, state.effort, fitter, self._run, self._stop, run_bound)

    def _work(self, node: TreeNode, job: Job) -> NodeResult:
        """Solve a node, and then call the primal heuristics. This runs in one of the threads."""
        if not hasattr(self._local, "workspace"):
            self._local.workspace = Workspace(
                self._state.classes, self._stop, self._stage.schedule.step_curves
            )
        result = Evaluator(node, self._stage, job, self._local.workspace, self._state.gap).evaluate()
        for heuristic in self._stage.heuristics:
            best = max(job.incumbent, result.layout, key=lambda layout: layout.value)
            result.layout = max(
                best, heuristic(job._replace(incumbent=best), result), key=lambda one: one.value
            )
        return result

    def _take(self, node: TreeNode, result: NodeResult) -> bool:
        """Close a node, split it or put it back. Say whether it gave a better incumbent."""
        state = self._state
        state.nodes += 1
        state.rounds += result.rounds
        self._rounds += result.rounds
        self._solved, self._last_effort = self._solved + 1, result.effort
        self._pricing_effort += result.effort - self._stage.node_effort
        self._diving_rounds += result.rounds if node.diving else 0
        self._cell = math.gcd(self._cell, result.cell)
        if improved := state.offer(result.layout, result.effort):
            self._queue.promote_closable(state.cutoff)
        if self._stage.settings.tightening and state.nodes >= self._next_tightening:
            self._queue.promote_loosest(state.cutoff)
            self._next_tightening = state.nodes + max(_TIGHTEN_EVERY, len(self._queue) // _QUEUED_A_NODE)
        if result.proof is not None:
            node.bound = result.proof.bound
            if self.tree is not None:
                self.tree.prove(node.number, result.proof)
        for observer in self._stage.observers:
            observer(result)
        if result.requeued is not None:
            self._queue.push(result.requeued, state.cutoff)
        elif result.decision is None:
            self._closed_bound = max(self._closed_bound, node.bound)
        else:
            for child, _ in result.children:
                child.number = next(state.node_numbers)
            if self.tree is not None:
                self.tree.split(node.number, result.decision, result.children)
            self._push_children(node, *(child for child, _ in result.children))
        return improved

    def _push_children(self, parent: TreeNode, present: TreeNode, absent: TreeNode) -> None:
        """Queue the better child last, so that a dive or a depth-first search takes it next."""
        worse, better = (absent, present) if present.estimate > absent.estimate else (present, absent)
        worse.diving = False
        better.diving = parent.diving or self._diving_rounds < self._stage.diving_share * self._rounds
        depth_first = self._queue.is_full
        for child in worse, better:
            self._queue.push(child, self._state.cutoff, first=depth_first or child.diving)

    def _report(self, now: bool = False) -> None:
        if now or self._run.elapsed > self._reported + 2 * POLL_SECONDS:
            self._state.report(self.bound)
            self._reported = self._run.elapsed
