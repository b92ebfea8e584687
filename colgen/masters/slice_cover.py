"""The slice LP for the fewest containers: the least total height of slices that holds every item."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import length_classes
from semifluid.colgen.proofs import with_margin
from semifluid.model import Instance, Run
from semifluid.model.support.solvers import new_lp, solve_lp

from .slice_master import best_slice


class Cover(NamedTuple):
    """``bound`` containers are needed. Each slice has its height in containers, and its items with repeats.

    ``prices`` give the containers that a container's height of each item takes, at the margin.
    """

    bound: int
    slices: list[tuple[float, list[int]]]
    prices: list[float]


class SliceCover:
    """The LP for an instance whose items have different lengths. It keeps its columns when volumes change."""

    def __init__(self, instance: Instance) -> None:
        self._classes = classes = length_classes(instance)
        self._slices: list[list[int]] = []
        self._lp = lp = new_lp()
        rows = len(classes)
        lp.addRows([[]] * rows, [0.0] * rows, [lp.infinity()] * rows)
        for c, length in enumerate(classes.arrays.cells.tolist()):
            self._add({c: classes.arrays.depth // classes.arrays.cell // length})

    def solve(self, instance: Instance, run: Run) -> Cover:
        """Cover the volumes of ``instance``, which has the same items. The bound holds at any stop.

        No slice earns more than K at the prices p, so the slices are at least (sum of p_i h_i) / K high.
        """
        classes, lp = self._classes, self._lp
        prices = [0.0] * len(instance.items)
        if not classes.items:
            return Cover(0, [], prices)
        heights = [instance.heights[index] / instance.container.height for index in classes.items]
        for row, height in enumerate(heights):
            lp.chgSide(row, float(height), lp.infinity())
        depth, counts = classes.arrays.depth // classes.arrays.cell, np.empty(len(heights), np.int64)
        rough, best, proof = np.array([float(height) for height in heights]), 0.0, None
        duals, solution, known = np.zeros(len(heights)), [], -1
        while len(self._slices) > known and solve_lp(lp, dual=False).optimal:
            known = len(self._slices)
            duals, solution = np.abs(lp.getDual()), lp.getPrimal()
            earned = best_slice(classes.arrays.cells, duals, depth, counts)
            if earned > 0 and rough @ duals / earned > best:
                best, proof = rough @ duals / earned, (duals, with_margin(earned, depth))
            if earned <= 1 + 1e-9 or run.stop_reason():
                break
            self._add({c: count for c, count in enumerate(counts.tolist()) if count})
        bound = 0
        if proof is not None:
            needed = sum(
                Fraction(price) * height for price, height in zip(proof[0].tolist(), heights, strict=True)
            )
            bound = math.ceil(needed / Fraction(proof[1]))
        for index, price in zip(classes.items, duals.tolist(), strict=True):
            prices[index] = price
        return Cover(
            bound, [pair for pair in zip(solution, self._slices, strict=False) if pair[0] > 0], prices
        )

    def _add(self, counts: dict[int, int]) -> None:
        items = [self._classes.items[c] for c, count in counts.items() for _ in range(count)]
        if items not in self._slices:
            self._slices.append(items)
            self._lp.addCol([(c, float(count)) for c, count in counts.items()], -1.0)
