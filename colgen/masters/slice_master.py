"""The slice bound. A slice through a container is a cutting-stock pattern, and the LP stacks slices."""

from collections.abc import Iterator

import numpy as np

from semifluid.colgen.classes import Floats, Ints, LengthClasses
from semifluid.colgen.kernels import entry
from semifluid.colgen.pricing.rates import class_rates, item_rates
from semifluid.colgen.pricing.recurrence import add_to_knapsack
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.proofs import Proof, ProofKind, bound_of, proof_prices
from semifluid.model.support.solvers import new_lp, solve_lp

from .dual_prices import SideRows, Smoothing, blend

_SMOOTHING = 0.7


@entry
def best_slice(lengths: Ints, prices: Floats, depth: int, counts: Ints) -> float:
    """Return the most that a slice of pieces earns within ``depth``, and write how many of each it has.

    K[d] = max(K[d], prices[c] + K[d - lengths[c]]), for each class c in turn.
    """
    best = np.empty(depth + LANES + 1)
    for d in range(len(best)):
        best[d] = 0.0
    for c in range(len(lengths)):
        counts[c] = 0
        if prices[c] > 0.0:
            add_to_knapsack(best, depth, lengths[c], prices[c])
    left = depth
    for c in range(len(lengths)):
        while (
            prices[c] > 0.0
            and lengths[c] <= left
            and prices[c] + best[left - lengths[c]] >= best[left] * (1 - 1e-13)
        ):
            counts[c] += 1
            left -= lengths[c]
    return best[depth]


class SliceMaster:
    """One row for each class, the height, and each side. A column is an item's share, or a slice's height."""

    def __init__(self, classes: LengthClasses) -> None:
        self._classes, arrays = classes, classes.arrays
        self._class_of = np.repeat(np.arange(len(classes)), np.diff(arrays.first))
        self.lp = lp = new_lp()
        rows = len(classes) + 1
        lp.addRows([[]] * rows, [-lp.infinity()] * rows, [0.0] * len(classes) + [1.0])
        self._sides = SideRows(classes, lp)
        pairs = zip(self._class_of.tolist(), arrays.height.tolist(), strict=True)
        entries = [[pair, *self._sides.entries({item: 1.0})] for item, pair in enumerate(pairs)]
        lp.addCols(entries, arrays.value.tolist(), [0.0] * len(entries), [1.0] * len(entries))
        copies = (arrays.depth // arrays.cell // arrays.cells).tolist()
        lp.addCols([[(c, -float(count)), (len(classes), 1.0)] for c, count in enumerate(copies)])
        self.converged, self._known = False, set[object]()

    def iterate(self) -> Iterator[Proof]:
        """Yield the best proof so far after each LP, until no slice improves it or the LP fails."""
        best: Proof | None = None
        smoothing, count = Smoothing[Floats](_SMOOTHING, None, blend), len(self._classes)
        while not self.converged and (answer := solve_lp(self.lp, dual=False)).optimal:
            duals = np.maximum(0.0, self.lp.getDual())
            self.converged = True
            for trial in smoothing.trials(duals):
                proof, counts = self._price(trial)
                if smoothing.offer(trial, proof.bound) or best is None:
                    best = proof
                if best.bound >= 0 and counts @ duals[:count] > duals[count] + 1e-9 * abs(answer.value):
                    entries = [(c, -float(pieces)) for c, pieces in enumerate(counts.tolist()) if pieces]
                    self.converged = tuple(entries) in self._known
                    self._known.add(tuple(entries))
                    self.lp.addCol([*entries, (count, 1.0)])
                    break
            assert best is not None
            yield best

    def _price(self, duals: Floats) -> tuple[Proof, Ints]:
        """Each item is priced so that it earns no more than its class's price for a unit of height."""
        arrays, items = self._classes.arrays, len(self._classes.items)
        limits, class_prices = arrays.limits, duals[: len(self._classes)]
        prices = proof_prices(self._sides.prices(duals), limits.highest)
        surplus = item_rates(arrays, prices) - class_prices[self._class_of]
        prices[:items] = surplus * arrays.height / limits.weight[:items]
        prices = proof_prices(prices, limits.highest)
        counts, depth = np.empty(len(class_prices), np.int64), arrays.depth // arrays.cell
        earned = best_slice(arrays.cells, class_rates(arrays, prices), depth, counts)
        best_slice(arrays.cells, class_prices, depth, counts)
        bound = bound_of(earned, limits.weight * limits.limit, prices, depth)
        return Proof(bound, ProofKind.SLICE, prices), counts
