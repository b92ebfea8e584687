"""The local search as a primal heuristic. Each thread's annealer works in turns between the nodes."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, Ints, LengthClasses
from semifluid.colgen.nodes import NodeResult
from semifluid.colgen.packings.fitting import Fitter
from semifluid.colgen.packings.layout import Layout, Pieces, pieces_of, unfolded
from semifluid.colgen.pricing.rates import item_rates
from semifluid.colgen.state import Effort, Job
from semifluid.model import FLOOR, Run

from .annealing import BEST, STEPS_LEFT, Walk, anneal, fill_best, new_walk
from .filling import PARTS, Filling, empty_filling
from .skeleton import BASE, MOST_CHAINS, SUPPORT, TOP, Stock, bare_floor, stock_of

_IDLE = 0.2  # Of its usual share, once it has long found nothing.
_LATELY = 3.0  # That is when the effort has grown so many times since the last incumbent.
_MANY_LOTS = 50  # With fewer it gets far less, as the tree then finds the best packing itself.
_MOST_SLOTS = 2**20  # Keeps the seeds of different runs' annealers apart.


class _Schedule(NamedTuple):
    """A walk cools from ``hot`` to ``cold``, in ``growth`` times the steps of the one before."""

    hot: float
    cold: float
    steps: int
    growth: float
    weight: float  # Of its walks in the effort.


# A walk seldom leaves the floor that it first settles on, so many short walks beat a few long ones.
_AFRESH = _Schedule(5e-3, 2e-4, 1500, 1.06, 0.5)
_FROM_BEST = _Schedule(1e-3, 2e-5, 2500, 1.06, 0.5)
_FROM_COLUMN = _Schedule(1e-3, 1e-4, 1500, 1.02, 1.0)

_MOST_STEPS = 500_000
_BETTER = 1 + 1e-9
_CHARGED = 0.9  # Of the multipliers. In full, they would leave nothing to the items that a side cuts short.


class Hints(NamedTuple):
    """What the rest of the solve knows: its best layout, and the heaviest column and prices of a node."""

    best: Layout
    column: Pieces | None = None
    prices: Floats | None = None
    root_columns: Sequence[Pieces] = ()  # For when the node's column has had its walk.


@dataclass
class _Track:
    """The walks of one schedule."""

    schedule: _Schedule
    walk: Walk
    stock: Stock
    steps: float
    spent: float = 0.0

    @property
    def under_way(self) -> bool:
        return bool(self.walk.numbers[STEPS_LEFT] > 0)


class Annealer:
    """Shares its effort among walks from a bare floor, from the best layout, and from nodes' columns."""

    def __init__(self, classes: LengthClasses, seed: int) -> None:
        self._classes, stock = classes, stock_of(classes, classes.arrays.value / classes.arrays.height)
        self._filling = empty_filling(stock)
        only_shapes = not classes.is_constrained and not any(lot.units for lot in classes.lots)
        # Otherwise a skeleton is only a proposal, for the heights LP.
        self._trusted = only_shapes and stock.depth == classes.integer_depth
        schedules = _AFRESH, _FROM_BEST, _FROM_COLUMN
        self._random = np.random.default_rng(seed % 2**64)
        self._last_column: Pieces | None = None
        seeds = self._random.integers(2**62, size=len(schedules)).tolist()
        self._tracks = [
            _Track(schedule, new_walk(own), stock, schedule.steps)
            for schedule, own in zip(schedules, seeds, strict=True)
        ]

    def turn(self, effort: float, hints: Hints, fitter: Fitter, run: Run, stop: NDArray[np.bool_]) -> Layout:
        """Spend about so many microseconds, and return the best layout known then."""
        while effort > 0 and not stop[0]:
            track = min(self._tracks, key=lambda track: track.spent)
            if not track.under_way:
                self._begin(track, hints)
            spent = anneal(track.stock, self._filling, track.walk, effort, stop)
            effort, track.spent = effort - spent, track.spent + spent / track.schedule.weight
            if (found := self._result(track, hints.best.value, fitter, run)) is not None:
                hints = hints._replace(best=found)
        return hints.best

    def _begin(self, track: _Track, hints: Hints) -> None:
        classes, (hot, cold, _, growth, _) = self._classes, track.schedule
        start: Pieces = ()
        if track.schedule is _FROM_COLUMN:
            start = self._next_column(hints)
        elif track.schedule is _FROM_BEST and hints.best.packing is not None:
            start = pieces_of(classes, hints.best.packing)
        elif track.schedule is _FROM_BEST:
            start = unfolded(hints.best.forest, MOST_CHAINS * len(classes))
        if classes.true_limits and hints.prices is not None:
            multipliers = np.where(np.arange(len(hints.prices)) < len(classes.items), 0.0, hints.prices)
            track.stock = stock_of(classes, item_rates(classes.arrays, _CHARGED * multipliers))
        track.walk.begin(skeleton_of(start), hot, cold, track.steps)
        track.steps = min(_MOST_STEPS, track.steps * growth)

    def _next_column(self, hints: Hints) -> Pieces:
        if hints.root_columns and hints.column in (None, self._last_column):
            return hints.root_columns[int(self._random.integers(len(hints.root_columns)))]
        self._last_column = hints.column
        return hints.column or ()

    def _result(self, track: _Track, beat: float, fitter: Fitter, run: Run) -> Layout | None:
        """Return the layout of a walk's best skeleton, if that is ready and worth more than ``beat``."""
        if self._trusted and track.walk.numbers[BEST] > max(0.0, beat) * _BETTER:
            layout = best_layout(track.stock, self._filling, track.walk)
        elif not (self._trusted or track.under_way):
            forest = best_layout(track.stock, self._filling, track.walk).forest
            layout = fitter.fit([(c, support, 0) for c, support, _ in forest], run, beat)
        else:
            return None
        return layout if layout.value > beat else None


def skeleton_of(pieces: Pieces) -> Ints:
    """Return the skeleton of a forest, as far as there are lines for it."""
    skeleton, loads, chain_of = bare_floor(), Counter(piece[1] for piece in pieces), {FLOOR: 0}
    for piece, (c, support, *_) in enumerate(pieces):
        if (chain := chain_of.get(support)) is None:
            continue
        if support == FLOOR or loads[support] > 1:
            if (new := int(skeleton[0, SUPPORT])) == MOST_CHAINS:
                continue
            skeleton[0, SUPPORT], skeleton[new, SUPPORT], skeleton[new, BASE], chain = new + 1, chain, c, new
        skeleton[chain, TOP], chain_of[piece] = c, chain
    return skeleton


def best_layout(stock: Stock, filling: Filling, walk: Walk) -> Layout:
    """Return the layout of a walk's best skeleton, with a piece for each class that a chain holds."""
    fill_best(stock, filling, walk)
    count, first, class_of = filling.sizes[PARTS], stock.first.tolist(), stock.class_of.tolist()
    lots, heights = filling.part_lot[:count], filling.part_height[:count]
    taken = (heights / stock.height.clip(max=1.0)[lots]).tolist()
    parts = defaultdict(list)
    for chain, lot, share in zip(filling.part_chain[:count].tolist(), lots.tolist(), taken, strict=True):
        parts[chain].append((lot, share))
    forest: list[tuple[int, int, int]] = []
    shares: list[float] = []
    tops = [FLOOR]
    for chain in range(1, walk.best[0, SUPPORT]):
        top, last = tops[walk.best[chain, SUPPORT]], -1
        for lot, share in parts[chain]:
            if (c := class_of[lot]) != last:
                forest.append((c, top, 1))
                shares += [0.0] * (first[c + 1] - first[c])
                top, last = len(forest) - 1, c
            shares[lot - first[c + 1]] = share
        tops.append(top)
    return Layout(tuple(forest), shares, float(stock.rate[lots] @ heights))


class LocalSearch:
    """After an effort of ``delay``, it gets ``share`` times the effort of each node."""

    def __init__(self, classes: LengthClasses, seed: int, share: float, delay: float) -> None:
        self._classes, self._seed, self._delay = classes, seed, delay
        self._share = share * min(1.0, len(classes.items) / _MANY_LOTS) ** 2
        self._annealers: dict[int, Annealer] = {}
        self.root_columns: Sequence[Pieces] = ()  # The merged root sets them, between turns.

    def __call__(self, job: Job, result: NodeResult) -> Layout:
        if job.effort.total < self._delay:
            return job.incumbent
        share = self._share if self.is_promising(job.effort) else self._share * _IDLE
        return self.anneal(job, share * result.effort, result.heaviest_column, result.prices)

    def is_promising(self, effort: Effort) -> bool:
        """Say whether the incumbent has improved lately."""
        return effort.total < _LATELY * max(effort.at_last_incumbent, self._delay)

    def anneal(self, job: Job, effort: float, column: Pieces | None, prices: Floats | None) -> Layout:
        """Each slot has its own annealer, which goes on where it stopped."""
        if job.slot not in self._annealers:
            self._annealers[job.slot] = Annealer(self._classes, self._seed * _MOST_SLOTS + job.slot)
        hints = Hints(job.incumbent, column, prices, self.root_columns)
        return self._annealers[job.slot].turn(effort, hints, job.fitter, job.run, job.stop)
