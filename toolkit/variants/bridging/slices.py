"""The slice LP by column generation, with slices that fit on the exact lengths.

The master of the slice bound rounds fine lengths down. That suits a bound, but its slices need not fit.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from semifluid.model import Run
from semifluid.model.problem import Problem
from semifluid.model.support.compiling import ensure_compiled, kernel
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import common_unit
from semifluid.model.support.solvers import new_lp, solve_lp

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Slice = dict[int, int]
"""The number of pieces of each length class."""

MOST_ABREAST = 2**16
"""An item of which more fit side by side is not packed."""

_FINEST = 2**50  # Steps in the depth.
_MOST_CELLS, _MOST_ARCS = 2**20, 2**27
_GREEDY_CELLS = 2**17
_NEW_SLICES = 150  # In one round.
_SLICES_A_CLASS, _KEPT_A_CLASS = 2.0, 1.3  # With more slices in the LP, the worst are dropped.
_TOLERANCE = 1e-10


@kernel
def good_slices(lengths: Ints, prices: Floats, depth: int, cell: int) -> tuple[Ints, Floats, Ints]:
    """Return for each cell the length, the earnings and the last class of the best slice that ends in it.

    A slice grows only if it earns more than all shorter ones, and only by classes up to its last. So classes
    should come by falling price for their length. With cells of one step, that finds the best slices.
    """
    cells = depth // cell + 1
    ends, earned, last = np.zeros(cells, np.int64), np.zeros(cells), np.full(cells, len(lengths) - 1)
    record = -1.0
    for at in range(cells):
        if earned[at] <= record:
            earned[at] = -1.0
            continue
        record = earned[at]
        for c in range(last[at] + 1):
            end = ends[at] + lengths[c]
            if end <= depth:
                to, more = end // cell, record + prices[c]
                if to > at and (more > earned[to] or (more == earned[to] and c < last[to])):
                    ends[to], earned[to], last[to] = end, more, c
    return ends, earned, last


def prepare() -> None:
    def exercise() -> None:
        good_slices(np.ones(1, np.int64), np.ones(1), 1, 1)

    ensure_compiled("the kernel of bridging", [good_slices], exercise)


def greedy_slices(lengths: Sequence[int], depth: int, wanted: list[float]) -> Iterator[Slice]:
    """Use up the ``wanted`` height of each class, the longest first, in slices that are as full as can be.

    The classes of which most volume is left fill a slice, one piece of each.
    Bit k of a sum says that the length k can be filled.
    """
    left = [c for c, height in enumerate(wanted) if height and lengths[c] <= depth]
    while left:
        room, sums, tried = depth - lengths[left[0]], [1], []
        within = (2 << room) - 1
        for c in sorted(left[1:], key=lambda c: -wanted[c] * lengths[c]):
            if lengths[c] <= room:
                sums.append((sums[-1] | sums[-1] << lengths[c]) & within)
                tried.append(c)
                if sums[-1] >> room:
                    break
        pieces, filled = [left[0]], sums.pop().bit_length() - 1
        for c, without in zip(reversed(tried), reversed(sums), strict=True):
            if not without >> filled & 1:
                pieces.append(c)
                filled -= lengths[c]
        height = min(wanted[c] for c in pieces)
        for c in pieces:
            wanted[c] -= height
        left = [c for c in left if wanted[c]]
        yield dict.fromkeys(pieces, 1)


class SliceLp:
    """A row for each length class, and one for the height. A column is an item's share, or a slice's height.

    Heights are shares of the container's, and values are shares of the volume bound.

    Attributes:
        lengths: The length of each class, from the longest.
        members: The items of each class, from the worthiest.
        slices: Those in the LP.
        solution: After ``solve``, each slice that is used, with its height.
        prices: After ``solve``, the dual price of each class.
    """

    def __init__(self, problem: Problem) -> None:
        box, items = problem.container, problem.items
        by_length = defaultdict(list)
        for index in sorted(range(len(items)), key=lambda index: -items[index].unit_value):
            if items[index].value and 1 <= box.depth // items[index].length <= MOST_ABREAST:
                by_length[items[index].length].append(index)
        self.lengths = sorted(by_length, reverse=True)
        self.members = [by_length[length] for length in self.lengths]
        self.slices: list[Slice] = []
        self._value = self._dropped_at = 0.0
        self._known: set[frozenset[tuple[int, int]]] = set()

        step = max(common_unit(self.lengths), box.depth / _FINEST) if self.lengths else box.depth
        self._steps = np.array([-(-length // step) for length in self.lengths], np.int64)
        self._depth = int(box.depth // step)
        cells = min(_MOST_CELLS, max(MOST_ABREAST, _MOST_ARCS // max(1, len(self.lengths))))
        self._cell = -(-self._depth // cells)

        self._lp = lp = new_lp()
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
        lp.addCols(entries, values, [0.0] * self._items, [1.0] * self._items)
        self._add([{c: int(box.depth // length)} for c, length in enumerate(self.lengths)])

    def add_greedy_slices(self, problem: Problem, run: Run) -> None:
        """Add slices for the items of the volume bound. With many items, they come very near to it."""
        room, wanted = float(problem.container.volume), [0.0] * len(self.lengths)
        members = [(problem.items[index], c) for c, own in enumerate(self.members) for index in own]
        for item, c in sorted(members, key=lambda member: -float(member[0].unit_value)):
            taken = min(room, float(item.volume))
            room -= taken
            wanted[c] += taken / float(item.length)
        cell = -(-self._depth // _GREEDY_CELLS)
        for pieces in greedy_slices((-(-self._steps // cell)).tolist(), self._depth // cell, wanted):
            if run.stop_reason():
                break
            self._add([pieces])

    def solve(self) -> float:
        """Return the LP's value."""
        answer = solve_lp(self._lp, dual=False)
        if not answer.optimal:
            raise SolverError("the LP over slices could not be solved")
        duals = np.maximum(0.0, self._lp.getDual())
        self.prices, self._height_price = duals[:-1], duals[-1]
        heights = self._lp.getPrimal()[self._items :]
        self.solution = [
            (one, height) for one, height in zip(self.slices, heights, strict=True) if height > 0
        ]
        self._value = answer.value
        return answer.value

    def add_slices(self) -> bool:
        """Add the slices that earn most, each around another class. Say whether any improves the LP."""
        order = np.argsort(-self.prices / self._steps, kind="stable")[: np.count_nonzero(self.prices)]
        steps, prices = self._steps[order], self.prices[order]
        ends, earned, last = good_slices(steps, prices, self._depth, self._cell)
        kept = np.flatnonzero(earned >= 0)
        beside = kept[np.searchsorted(ends[kept], self._depth - steps, side="right") - 1]
        gains = prices + earned[beside] - self._height_price
        found = []
        for first in np.argsort(-gains, kind="stable")[: min(_NEW_SLICES, (gains > _TOLERANCE).sum())]:
            pieces, end = Counter([int(order[first])]), ends[beside[first]]
            while end:
                c = last[end // self._cell]
                pieces[int(order[c])] += 1
                end -= steps[c]
            found.append(dict(pieces))
        is_large = len(self.slices) > _SLICES_A_CLASS * len(self.lengths) + _NEW_SLICES
        if is_large and self._value > self._dropped_at + _TOLERANCE:
            self._drop_worst()
        return self._add(found)

    def _drop_worst(self) -> None:
        """Keep the LP small. That is done only after its value has risen, so the search cannot cycle."""
        gains = self._lp.getRedcost()[self._items :]
        least = min(-10 * _TOLERANCE, sorted(gains)[-int(_KEPT_A_CLASS * len(self.lengths))])
        for at in reversed(range(len(gains))):
            if gains[at] < least:
                self._lp.delCols(self._items + at, self._items + at)
                self._known.remove(frozenset(self.slices.pop(at).items()))
        self._dropped_at = self._value

    def _add(self, slices: list[Slice]) -> bool:
        before = len(self.slices)
        for pieces in slices:
            if (key := frozenset(pieces.items())) not in self._known:
                self._known.add(key)
                self.slices.append(pieces)
                self._lp.addCol(
                    [*((c, -float(count)) for c, count in pieces.items()), (len(self.lengths), 1.0)]
                )
        return len(self.slices) > before
