"""The slice LP by column generation, with slices that fit on the exact lengths.

The master of the slice bound rounds fine lengths down. That suits a bound, but its slices need not fit.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from pyscipopt import SCIP_LPPARAM

from semifluid.model import Run, Status
from semifluid.model.problem import Problem
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import common_unit
from semifluid.model.support.solvers import new_lp, solve_lp

from .pricing import Floats, Ints, Slice, best_slices, slice_around

MOST_ABREAST = 2**16
"""An item of which more fit side by side is not packed."""

_FINEST = 2**50  # Steps in the depth.
_MOST_CELLS, _MOST_ARCS = 2**20, 2**27
_GREEDY_CLASSES, _DRAWN_CLASSES = 200, 160  # From so many, a slice is filled.
_PIECE_COST = 1e-7  # The share of the depth that a greedy slice gives up to save a piece.
_NEW_SLICES = 100  # In one round.
_SMOOTHING = 0.6  # The weight of prices in proportion to length, which favour slices without waste.
_SLICES_A_CLASS, _KEPT_A_CLASS = 1.3, 1.0  # With more slices in the LP, the worst are dropped.
_PIVOTS = 1000  # Between two looks at the clock.
_TOLERANCE = 1e-10


class SliceLp:
    """A row for each length class, and one for the height. A column is an item's share, or a slice's height.

    Heights are shares of the container's, and values are shares of the volume bound.

    Attributes:
        lengths: The length of each class, from the longest.
        members: The items of each class, from the worthiest.
        slices: Those in the LP.
        solution: The best so far: each slice that is used, with its height.
        value: Its value, or at least that for the greedy slices.
        prices: The dual price of each class, but no more than a piece of it is worth.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        box, items = problem.container, problem.items
        by_length = defaultdict(list)
        for index in sorted(range(len(items)), key=lambda index: -items[index].unit_value):
            if items[index].value and 1 <= box.depth // items[index].length <= MOST_ABREAST:
                by_length[items[index].length].append(index)
        self.lengths = sorted(by_length, reverse=True)
        self.members = [by_length[length] for length in self.lengths]
        self.slices: list[Slice] = []
        self.solution: list[tuple[Slice, float]] = []
        self.value = self._dropped_at = 0.0
        self._known: set[frozenset[tuple[int, int]]] = set()

        step = max(common_unit(self.lengths), box.depth / _FINEST) if self.lengths else box.depth
        self._steps = np.array([-(-length // step) for length in self.lengths], np.int64)
        self._depth = int(box.depth // step)
        cells = min(_MOST_CELLS, max(MOST_ABREAST, _MOST_ARCS // max(1, len(self.lengths))))
        self._cell = -(-self._depth // cells)

        self._lp = lp = new_lp()
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, _PIVOTS)
        rows = len(self.lengths) + 1
        lp.addRows([[]] * rows, [-lp.infinity()] * rows, [0.0] * (rows - 1) + [1.0])
        entries, values = [], []
        for c, length in enumerate(self.lengths):
            for index in self.members[c]:
                height = min(problem.heights[index], box.height * (box.depth // length))
                entries.append([(c, float(height / box.height))])
                values.append(
                    float(height * length * box.width * items[index].unit_value / problem.volume_bound)
                )
        self._items = len(entries)
        scale = box.height * box.width / (problem.volume_bound or 1)
        worthiest = [items[members[0]] for members in self.members]
        self._rates = np.array([float(item.length * item.unit_value * scale) for item in worthiest])
        self.prices, self._height_price = self._rates, 0.0
        self._random = np.random.default_rng(seed)
        lp.addCols(entries, values, [0.0] * self._items, [1.0] * self._items)
        self._add([{c: int(box.depth // length)} for c, length in enumerate(self.lengths)])

    def add_greedy_slices(self, problem: Problem, run: Run) -> None:
        """Use up the items of the volume bound, the longest first, in slices that are as full as can be.

        The classes of which most volume is left fill a slice. With many items, that comes near to the bound.
        """
        by_value = defaultdict(list)
        for c, members in enumerate(self.members):
            for index in members:
                by_value[problem.items[index].unit_value].append((c, problem.items[index].volume))
        room, wanted = problem.container.volume, np.zeros(len(self.lengths))
        for value in sorted(by_value, reverse=True):
            if not room:
                break
            whole = sum(volume for _, volume in by_value[value])
            taken = min(room, whole)
            room -= taken
            for c, volume in by_value[value]:
                wanted[c] += float(volume * taken / whole / problem.container.volume)
        steps, sizes = self._steps, self._steps / self._depth
        stacked, placed = [], 0
        while len(left := np.flatnonzero(wanted)):
            first = int(left[0])
            if _stop_reason(run, placed + len(left)):  # Time is short, and this takes the fewest pieces.
                pieces = {first: int(self._depth // steps[first])}
            else:
                left = left[steps[left] <= self._depth - steps[first]]
                others = left[np.argsort(-wanted[left], kind="stable")[:_GREEDY_CLASSES]]
                pieces = slice_around(first, others, steps, sizes - _PIECE_COST, self._depth)
            height, spent = min((wanted[c] / (count * sizes[c]), c) for c, count in pieces.items())
            for c, count in pieces.items():
                wanted[c] = max(0.0, wanted[c] - height * count * sizes[c])
            wanted[spent] = 0.0
            stacked.append((pieces, height))
            placed += sum(pieces.values())
            if _stop_reason(run, placed):
                break
        self.solution = stacked
        self._add(pieces for pieces, _ in stacked)
        worth = sum(height * n * self._rates[c] for pieces, height in stacked for c, n in pieces.items())
        self.value = worth / max(1.0, sum(height for _, height in stacked))

    def stop_reason(self, run: Run, nodes: int | None = None) -> Status | None:
        """Say why to stop, so that there is time to stack and verify the solution."""
        return _stop_reason(run, sum(sum(pieces.values()) for pieces, _ in self.solution), nodes)

    def solve(self, run: Run) -> bool:
        """Solve the LP, and say whether there was time. If not, the solution is the best that was seen."""
        while True:
            answer = solve_lp(self._lp, dual=False, retry=lambda: self._lp.getNIterations() < _PIVOTS)
            if answer.solved and (answer.optimal or answer.value > self.value):
                heights = self._lp.getPrimal()[self._items :]
                self.solution = [one for one in zip(self.slices, heights, strict=True) if one[1] > 0]
                self.value = answer.value
            if answer.optimal:
                duals = np.maximum(0.0, self._lp.getDual())
                self.prices, self._height_price = np.minimum(duals[:-1], self._rates), duals[-1]
                return True
            if self._lp.getNIterations() < _PIVOTS:
                raise SolverError("the LP over slices could not be solved")
            if self.stop_reason(run):
                return False

    def add_slices(self) -> bool:
        """Add slices that improve the LP, and say whether there are any. Cheap pricing comes first."""
        is_large = len(self.slices) > _SLICES_A_CLASS * len(self.lengths) + _NEW_SLICES
        if is_large and self.value > self._dropped_at + _TOLERANCE:
            self._drop_worst()
        before = len(self.slices)
        order = np.argsort(-self.prices / self._steps, kind="stable")[: np.count_nonzero(self.prices)]
        by_length = np.minimum(self._rates, self._height_price * self._steps / self._depth)
        for prices in _SMOOTHING * by_length + (1 - _SMOOTHING) * self.prices, self.prices:
            if self._add(filter(self._improves, self._varied_slices(order, prices))) > _NEW_SLICES // 10:
                return True
        best = best_slices(self._steps[order], self.prices[order], self._depth, self._cell, _NEW_SLICES)
        self._add(filter(self._improves, ({int(order[c]): n for c, n in one.items()} for one in best)))
        return len(self.slices) > before

    def _varied_slices(self, order: Ints, prices: Floats) -> Iterator[Slice]:
        """Fill each slice from other classes. The best slices share most of theirs, so few would be used."""
        for first in self._drawn(order, _NEW_SLICES).tolist():
            fitting = order[self._steps[order] <= self._depth - self._steps[first]]
            yield slice_around(first, self._drawn(fitting, _DRAWN_CLASSES), self._steps, prices, self._depth)

    def _drawn(self, order: Ints, count: int) -> Ints:
        """Draw classes, the earlier ones more often, and keep their order."""
        keys = (np.arange(len(order)) + count / 2) * self._random.exponential(size=len(order))
        return order[np.sort(np.argsort(keys)[:count])]

    def _improves(self, pieces: Slice) -> bool:
        return bool(sum(self.prices[c] * n for c, n in pieces.items()) > self._height_price + _TOLERANCE)

    def _drop_worst(self) -> None:
        """Keep the LP small. That is done only after its value has risen, so the search cannot cycle."""
        gains = self._lp.getRedcost()[self._items :]
        least = min(-10 * _TOLERANCE, sorted(gains)[-int(_KEPT_A_CLASS * len(self.lengths))])
        for at in reversed(range(len(gains))):
            if gains[at] < least:
                self._lp.delCols(self._items + at, self._items + at)
                self._known.remove(frozenset(self.slices.pop(at).items()))
        self._dropped_at = self.value

    def _add(self, slices: Iterable[Slice]) -> int:
        columns = []
        for pieces in slices:
            if (key := frozenset(pieces.items())) not in self._known:
                self._known.add(key)
                self.slices.append(pieces)
                columns.append([*((c, -float(n)) for c, n in pieces.items()), (len(self.lengths), 1.0)])
        self._lp.addCols(columns)
        return len(columns)


def _stop_reason(run: Run, pieces: int, nodes: int | None = None) -> Status | None:
    return run.leaving_time_for(2 * pieces).stop_reason(nodes)
