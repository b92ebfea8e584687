"""The start of a long list: root bounds with similar lengths merged, beside the local search."""

import math
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, LengthClasses, merged
from semifluid.colgen.masters.bundle import FIRST_PROXIMAL
from semifluid.colgen.masters.workspace import StoppingRule, Workspace, wait_for
from semifluid.colgen.packings.completion import column_pieces
from semifluid.colgen.packings.fitting import fitter_for
from semifluid.colgen.packings.layout import Layout, Pieces
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.schedules import FEWEST_CELLS, long_list_points
from semifluid.colgen.proofs import Proof
from semifluid.colgen.rules import rules_of
from semifluid.colgen.skeletons.local_search import LocalSearch
from semifluid.colgen.state import Job, SolveState

from .proof_tree import ProofTree

_FINER, _MOST_CELLS = 4, 4096  # Each table has so many times the cells of the last.
_CELLS_A_CLASS = 3  # With more, few classes merge, and the tree's own root is as quick.
_FIRST_PRICE = 0.1
_EFFORT = 150_000.0  # Microseconds of local search in a turn, for each thread.
_LEAST_TURNS = 20  # Of the local search, where no tree follows.

_POINTS, _ROUNDS = 48, 120
_MOST_JOINS = 6e7  # In all rounds. On a fine table, the prices from a coarser one need only a few.
_PROOF_ERROR = 1.5  # Over the cells: what the proof's grid may add, which is less than rounding does.
_ROUNDING = 0.1  # Over the cells: a fall of the bound that is small beside what rounding adds to it.
_JOIN_EFFORT, _POINT_EFFORT = 0.02, 4e-4  # Microseconds.


class MergedTable:
    """The pricing problem in cells of ``cell`` steps. ``effort`` is about the microseconds of its proof."""

    def __init__(self, classes: LengthClasses, cell: int) -> None:
        self.cell, self._classes = cell, merged(classes, cell)
        arrays = self._classes.arrays
        self._longest = np.searchsorted(classes.arrays.first, arrays.first).tolist()  # Of each merged class.
        self._program = build_program(arrays, rules_of((), arrays))
        joins = self._program.size
        self._rounds = min(_ROUNDS, int(_MOST_JOINS / joins))
        self._proof_points = max(
            _POINTS, min(arrays.depth, long_list_points(len(classes.items), _PROOF_ERROR / arrays.depth))
        )
        self.effort = (
            _JOIN_EFFORT * min(_ROUNDS * joins, _MOST_JOINS) + _POINT_EFFORT * self._proof_points * joins
        )

    def prove(self, prices: Floats, stop: NDArray[np.bool_]) -> tuple[Proof, list[Pieces]]:
        """Lower the Lagrangian bound from these prices on. It is infinite if that was cut short.

        The columns of the master's solution come with it, in the true classes. They need not fit.
        """
        workspace, program, prices = Workspace(self._classes, stop), self._program, prices.copy()
        scale, *_ = workspace.improve(program, prices, _POINTS, FIRST_PROXIMAL, StoppingRule(), 1)
        until = StoppingRule(tolerance=abs(scale) * _ROUNDING / self._classes.arrays.depth)
        workspace.improve(program, prices, _POINTS, FIRST_PROXIMAL, until, self._rounds)
        columns: list[Pieces] = []
        for column in np.flatnonzero(workspace.bundle.weights > 0).tolist():
            pieces = column_pieces(workspace.bundle, column)
            columns.append([(self._longest[c], support, units) for c, support, units in pieces])
        return workspace.prove(program, prices, self._proof_points), columns


class MergedRoot:
    """``proof`` is the best for the root so far, in cells of ``cell`` steps."""

    def __init__(self, state: SolveState, local_search: LocalSearch | None) -> None:
        self.proof: Proof | None = None
        self.cell, self._state, self._local_search = 0, state, local_search
        self._stop = np.zeros(1, np.bool_)
        self._fitters = [fitter_for(state.classes) for _ in range(state.run.threads)]

    @property
    def bound(self) -> float:
        return math.inf if self.proof is None else self.proof.bound

    @property
    def root_prices(self) -> Floats | None:
        return None if self.proof is None else self.proof.prices

    @property
    def tree(self) -> ProofTree | None:
        return None if self.proof is None else ProofTree(self.proof)

    def solve(self, tree_follows: bool) -> None:
        """If no tree follows, it uses every table, and each further turn of the local search is a node."""
        state, cells, arrays = self._state, FEWEST_CELLS, self._state.classes.arrays
        shortest = int(arrays.steps[-1])
        while cells <= _MOST_CELLS and not self._ended:
            self._turn(MergedTable(state.classes, min(-(-arrays.depth // cells), shortest)))
            cells = _FINER * max(cells, arrays.depth // shortest)
            if tree_follows and cells > _CELLS_A_CLASS * len(state.classes):
                break
        while self._local_search is not None and not tree_follows and not self._ended:
            if state.nodes >= _LEAST_TURNS and not self._local_search.is_promising(state.effort):
                break
            self._turn(None)
            state.nodes += 1

    @property
    def _ended(self) -> bool:
        return self.bound <= self._state.cutoff or self._state.run.stop_reason(self._state.nodes) is not None

    def _turn(self, table: MergedTable | None) -> None:
        """Give the local search a turn, and meanwhile prove a bound on the table."""
        state, run, stop = self._state, self._state.run, self._stop
        if (prices := self.root_prices) is None:
            prices = np.zeros(len(state.classes.arrays.limits.limit))
            prices[: len(state.classes.items)] = _FIRST_PRICE
        # The other threads anneal for as long as the proof takes.
        efforts = [max(_EFFORT, table.effort if table else 0.0)] * (run.threads - 1) + [_EFFORT]
        turns: list[Future[Layout]] = []
        with ThreadPoolExecutor(run.threads, "colgen") as pool:
            proofs = [pool.submit(table.prove, prices, stop)] if table else []
            if self._local_search is not None:
                for slot, effort in enumerate(efforts):
                    job = Job(slot, state.incumbent, state.effort, self._fitters[slot], run, stop)
                    turns.append(pool.submit(self._local_search.anneal, job, effort, None, self.root_prices))
            wait_for([*proofs, *turns], run, stop, partial(state.report, self.bound))
        layouts = [state.incumbent, *(turn.result() for turn in turns)]
        state.offer(max(layouts, key=lambda layout: layout.value), sum(efforts))
        if table:
            proof, columns = proofs[0].result()
            if proof.bound < self.bound:
                self.proof, self.cell = proof, table.cell
            if self._local_search is not None:
                self._local_search.root_columns = columns
        state.report(self.bound)
