"""The dual prices of a master LP: the rows that give the constraints' multipliers, and smoothing."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses

_DEAREST = 1e4
"""The highest multiplier. Breaking a side at this price keeps a restricted master feasible."""

_Prices = TypeVar("_Prices")


def blend(centre: Floats, duals: Floats, share: float) -> Floats:
    return share * centre + (1 - share) * duals


class Smoothing(Generic[_Prices]):
    """Wentges smoothing: pricing first tries a point between the LP's duals and the stability ``centre``.

    The centre has the prices of the best Lagrangian bound so far, and makes up ``share`` of that point.
    """

    def __init__(
        self, share: float, centre: _Prices | None, blend: Callable[[_Prices, _Prices, float], _Prices]
    ) -> None:
        self.centre, self.bound = centre, math.inf
        self._share, self._blend = share, blend

    def trials(self, duals: _Prices) -> list[_Prices]:
        """Return the prices to try until a column improves the LP. Only the duals can show that none does."""
        if self.centre is None:
            return [duals]
        return [self._blend(self.centre, duals, self._share), duals]

    def offer(self, prices: _Prices, bound: float) -> bool:
        """Move the centre to these prices if their bound is the least so far, and say whether it is."""
        is_least = bound < self.bound
        if is_least:
            self.centre, self.bound = prices, bound
        return is_least


class SideRows:
    """Adds a row for each side to an LP, and a costly column for each that the empty packing breaks."""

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
