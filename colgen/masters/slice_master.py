"""The slice bound. A slice through a container is a cutting-stock pattern, and the LP stacks slices."""

from collections.abc import Iterator

import numpy as np

from semifluid.colgen.classes import Floats, Ints, LengthClasses
from semifluid.colgen.kernels import entry
from semifluid.colgen.packings.heights_lp import new_lp
from semifluid.colgen.pricing.rates import class_rates
from semifluid.colgen.pricing.recurrence import add_to_knapsack
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.proofs import Kind, Proof, proof_prices, with_margin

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
    """One row for each class, and one for the height. A column is an item's share, or a slice's height."""

    def __init__(self, classes: LengthClasses) -> None:
        self._classes, arrays = classes, classes.arrays
        self._class_of = np.repeat(np.arange(len(classes)), np.diff(arrays.first))
        self.lp = lp = new_lp()
        rows = len(classes) + 1
        lp.addRows([[]] * rows, [-lp.infinity()] * rows, [0.0] * len(classes) + [float(classes.containers)])
        entries = [[pair] for pair in zip(self._class_of.tolist(), arrays.height.tolist(), strict=True)]
        lp.addCols(entries, arrays.value.tolist(), [0.0] * len(entries), [1.0] * len(entries))
        copies = (arrays.depth // arrays.cell // arrays.cells).tolist()
        lp.addCols([[(c, -float(count)), (len(classes), 1.0)] for c, count in enumerate(copies)])
        self.converged = False

    def iterate(self) -> Iterator[Proof]:
        """Yield the best proof so far after each LP, until no slice improves it."""
        best, centre = None, None
        while not self.converged:
            value = self.lp.solve(dual=False)
            *duals, rent = np.maximum(0.0, self.lp.getDual())
            prices = np.array(duals)
            self.converged = True
            for trial in (
                [prices] if centre is None else [_SMOOTHING * centre + (1 - _SMOOTHING) * prices, prices]
            ):
                proof, counts = self._price(trial)
                if best is None or proof.bound < best.bound:
                    best, centre = proof, trial
                if self.lp.isOptimal() and counts @ prices > rent + 1e-9 * value:
                    entries = [(c, -float(count)) for c, count in enumerate(counts.tolist()) if count]
                    self.lp.addCol([*entries, (len(prices), 1.0)])
                    self.converged = False
                    break
            assert best is not None
            yield best

    def _price(self, class_prices: Floats) -> tuple[Proof, Ints]:
        """Each item is priced so that it earns no more than its class's price for a unit of height."""
        arrays = self._classes.arrays
        rates = arrays.value / arrays.height
        prices = proof_prices(1.0 - class_prices[self._class_of] / rates)
        earnings = class_rates(arrays, prices)
        counts = np.empty(len(earnings), np.int64)
        depth = arrays.depth // arrays.cell
        bound = (
            self._classes.containers * best_slice(arrays.cells, earnings, depth, counts)
            + arrays.value @ prices
        )
        best_slice(arrays.cells, class_prices, depth, counts)
        return Proof(with_margin(float(bound), depth + len(prices)), Kind.SLICE, prices), counts
