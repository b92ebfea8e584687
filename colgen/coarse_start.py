"""The start of a solve whose table is slow: bounds on ever finer merged tables, beside the local search."""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from semifluid.model import Run

from .classes import Floats, LengthClasses
from .masters.coarse_bounds import coarse_effort, coarse_proof
from .masters.workspace import FEWEST_CELLS
from .packings.fitting import fitter_for
from .packings.layout import Layout
from .proofs import Proof, cutoff_for
from .skeletons.annealer import Advice
from .skeletons.team import Team
from .tree.proof_tree import ProofTree
from .tree.search import POLL_SECONDS

_FINER, _MOST_CELLS = 4, 4096
_CELLS_A_CLASS = 6  # With more, few classes merge, and the tree's own root is as quick.
_FIRST_PRICE = 0.1
_EFFORT = 600.0  # Microseconds of local search in a turn, for each thread and lot.
_LOTS = 250, 1000  # The fewest and the most that count for that.
_LEAST_TURNS = 20


class CoarseStart:
    """``proof`` is the best for the root so far, in cells of ``cell`` steps."""

    def __init__(self, classes: LengthClasses, run: Run, gap: float, best: Layout, team: Team) -> None:
        self.best, self.cell, self.nodes = best, 0, 0
        self.proof: Proof | None = None
        self._classes, self._run, self._gap, self._team = classes, run, gap, team
        self._effort = _EFFORT * float(np.clip(len(classes.items), *_LOTS))
        self._stop = np.zeros(1, np.bool_)
        self._fitters = [fitter_for(classes) for _ in range(run.threads)]

    @property
    def bound(self) -> float:
        return math.inf if self.proof is None else self.proof.bound

    @property
    def prices(self) -> Floats | None:
        return None if self.proof is None else self.proof.prices

    @property
    def tree(self) -> ProofTree | None:
        return None if self.proof is None else ProofTree(self.proof)

    @property
    def closed(self) -> bool:
        return self.bound <= cutoff_for(self.best.value, self._gap)

    def solve(self, report: Callable[["CoarseStart"], None], alone: bool) -> None:
        """If no tree follows, it uses every table, and each further turn of the local search is a node."""
        cells, arrays = FEWEST_CELLS, self._classes.arrays
        while cells <= _MOST_CELLS and not self._ended:
            self._turn(report, min(-(-arrays.depth // cells), int(arrays.steps[-1])))
            cells = _FINER * max(cells, arrays.depth // int(arrays.steps[-1]))
            if cells > _CELLS_A_CLASS * len(self._classes) and not alone:
                return
        while alone and not self._ended and (self.nodes < _LEAST_TURNS or self._team.eager):
            self._turn(report, 0)
            self.nodes += 1

    @property
    def _ended(self) -> bool:
        return self.closed or self._run.stop_reason(self.nodes) is not None

    def _turn(self, report: Callable[["CoarseStart"], None], cell: int) -> None:
        """Give the local search a turn. Unless ``cell`` is zero, prove a bound in such cells meanwhile."""
        classes, run, stop, advice = (
            self._classes,
            self._run,
            self._stop,
            Advice(self.best, None, self.prices),
        )
        if (prices := advice.prices) is None:
            prices = np.zeros(len(classes.arrays.limits.limit))
            prices[: len(classes.items)] = _FIRST_PRICE
        # The other threads keep at it for as long as the proof takes.
        beside = max(self._effort, coarse_effort(classes, cell) if cell else 0.0)
        efforts = [beside] * (run.threads - 1) + [self._effort]
        with ThreadPoolExecutor(run.threads, "colgen") as pool:
            try:
                proofs = [pool.submit(coarse_proof, classes, cell, prices, stop)] if cell else []
                turns = [
                    pool.submit(self._team.annealer(slot).turn, effort, advice, fitter, run, stop)
                    for slot, (effort, fitter) in enumerate(zip(efforts, self._fitters, strict=True))
                ]
                jobs: list[Future[Any]] = [*proofs, *turns]
                while wait(jobs, min(POLL_SECONDS, run.remaining + 0.001)).not_done:
                    stop[0] = run.stop_reason() is not None
                    report(self)
            except BaseException:
                stop[0] = True
                raise
        self.best = max(self.best, *(turn.result() for turn in turns), key=lambda layout: layout.value)
        self._team.note(sum(efforts), self.best is not advice.best)
        for proof in (future.result() for future in proofs):
            if proof.bound < self.bound:
                self.proof, self.cell = proof, cell
        report(self)
