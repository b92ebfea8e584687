"""The sides of the constraints, as rows of a master LP."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses

_DEAREST = 1e4
"""The highest multiplier. Breaking a side at this price keeps a restricted master feasible."""


class SideRows:
    """Adds the rows to an LP, and a costly column for each side that the empty packing breaks."""

    def __init__(self, classes: LengthClasses, lp: Any) -> None:
        limits, items, count = classes.arrays.limits, len(classes.items), len(classes.true_limits)
        self._limits, self._own = limits, slice(items, items + count)
        self._rows = slice(lp.nrows(), lp.nrows() + count)
        self._terms: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for side, limit in enumerate(limits.limit[self._own].tolist()):
            row = lp.nrows()
            lp.addRow([], -lp.infinity(), limit)
            if limit < 0:
                lp.addCol([(row, -1.0)], -_DEAREST * limits.weight[items + side])
            for term in range(*limits.first[side : side + 2]):
                self._terms[int(limits.lot[term])].append((row, float(limits.coefficient[term])))

    def entries(self, shares: Mapping[int, float]) -> list[tuple[int, float]]:
        """Return the entries in these rows of a column that takes such a share of each lot."""
        sums: dict[int, float] = defaultdict(float)
        for lot, share in shares.items():
            for row, coefficient in self._terms.get(lot, ()):
                sums[row] += coefficient * share
        return list(sums.items())

    def prices(self, duals: Floats) -> Floats:
        """Return all prices, with the multipliers that the LP's duals give, and the others at zero."""
        prices = np.zeros(len(self._limits.limit))
        prices[self._own] = duals[self._rows] / self._limits.weight[self._own]
        return prices.clip(0.0, self._limits.highest)
