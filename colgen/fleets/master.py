"""The restricted master over whole containers, an LP: how many of each load cover the order."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats
from semifluid.colgen.packings.heights_lp import height_paths
from semifluid.colgen.packings.layout import Forest
from semifluid.model.support.solvers import new_lp, solve_lp

from .groups import Groups, Prices
from .pricer import LoadColumn, Pricer

_REWARD = 1e3
"""Where counts are open, covering the order is worth so many times its cost."""

_PLENTY = 2.0
_KEPT_AN_ITEM = 4  # So many columns are passed on from one master to the next.


class FixedForest(NamedTuple):
    """Containers of one forest. After the variable ``start``, their number, come their pieces' heights."""

    group: int
    forest: Forest
    start: int
    end: int


class RestrictedMaster:
    """Maximise the share ``covered`` of every item, and then minimise the cost.

    If all counts are fixed, the share may go above one, which tells a fleet with room from one without.
    Rows: each item; each group's count; each group's capacities, over all its containers. They are scaled to
    ``size``, a rough number of containers. With ``exactly``, no item is covered more than the others.
    """

    def __init__(
        self,
        pricers: Sequence[Pricer],
        costs: Floats,
        groups: Groups,
        demand: Floats,
        size: float,
        exactly: bool = False,
    ) -> None:
        self.groups, self.fixed = groups, all(group.low == group.high for group in groups)
        self.columns: list[tuple[int, LoadColumn, int]] = []  # With the group and the variable of each.
        self._variables: list[list[int]] = [[] for _ in groups]  # Of each group's columns.
        self.covered, self.solution, self.demand = 0.0, np.zeros(0), demand
        self.value, self.shortfall = 0.0, np.zeros(len(demand))
        self._short: slice | None = None
        self._pricers, self._size = pricers, size
        self._lp = lp = new_lp()
        self._wanted = np.flatnonzero(demand)
        self._costs = costs / costs.max() * (0.0 if self.fixed else 1.0)
        count, unbounded = len(self._wanted), lp.infinity()
        self._row = np.full(len(demand), -1)
        self._row[self._wanted] = range(count)
        sizes = [len(pricers[group.type].uses) for group in groups]
        self._capacities = np.cumsum([count + len(groups), *sizes]).tolist()
        lows = [0.0 if exactly else -unbounded] * count + [float(group.low) for group in groups]
        highs = [0.0] * count + [float(group.high) for group in groups] + [0.0] * sum(sizes)
        lp.addRows([[]] * len(highs), lows + [-unbounded] * sum(sizes), highs)
        most = size * (_PLENTY if self.fixed and not exactly else 1.0)
        lp.addCol([(row, 1.0) for row in range(count)], 1.0 if self.fixed else _REWARD, 0.0, most)
        self._idle = range(1, 1 + len(groups))
        for at, group in enumerate(groups):
            lp.addCol([(count + at, 1.0)], -self._costs[group.type])
        self._duals, self._per_share = np.zeros(len(highs)), size / np.where(demand > 0, demand, np.inf)

    def add(self, group: int, column: LoadColumn) -> None:
        self.columns.append((group, column, self._lp.ncols()))
        self._variables[group].append(self._lp.ncols())
        self._lp.addCol(self._entries(group, column), -self._costs[self.groups[group].type])

    def add_fixed_forest(self, group: int, forest: Forest) -> FixedForest:
        """Add any number of containers with this forest. Each has its own rows for paths and capacities."""
        lp, pricer, variable = self._lp, self._pricers[self.groups[group].type], self._lp.ncols()
        arrays, first_row = pricer.classes.arrays, lp.nrows()
        paths, totals, end = height_paths(forest, first_row + len(pricer.uses))
        lp.addRows([[]] * (end - first_row), [-lp.infinity()] * (end - first_row), [0.0] * (end - first_row))
        entries = [(len(self._wanted) + group, 1.0), *((row, -1.0) for row in range(first_row, end))]
        lp.addCol(entries, -self._costs[self.groups[group].type])
        caps = arrays.height.clip(max=1.0)
        parts, columns, uppers = caps / arrays.height * pricer.share, [], []
        for (c, _, _), path, total in zip(forest, paths, totals, strict=True):
            for lot in range(arrays.first[c], arrays.first[c + 1]):
                item, share = pricer.items[lot], total * parts[lot]
                entries = [(row, caps[lot]) for row in path]
                entries += [
                    (row, share * use) for row, use in enumerate(pricer.uses[:, item], first_row) if use
                ]
                if self._row[item] >= 0:
                    entries.append((self._row[item], -share * self._per_share[item]))
                columns.append(entries)
                uppers.append(lp.infinity() if self._row[item] >= 0 else 0.0)
        if columns:
            lp.addCols(columns, [0.0] * len(columns), [0.0] * len(columns), uppers)
        return FixedForest(group, forest, variable, lp.ncols())

    def require(self, fixed: FixedForest, least: int, exactly: bool = False) -> None:
        self._lp.chgBound(fixed.start, float(least), float(least) if exactly else self._lp.infinity())

    def weigh(self, weights: Floats) -> None:
        """From now on, minimise the sum of each item's weight times its ``shortfall``."""
        lp, count = self._lp, len(self._wanted)
        if self._short is None:
            self._short = slice(lp.ncols(), lp.ncols() + count)
            lp.addCols([[(row, -1.0)] for row in range(count)])
            lp.chgBound(0, self._size, self._size)
        for variable, weight in enumerate(weights[self._wanted].tolist(), self._short.start):
            lp.chgObj(variable, -weight)

    def solve(self, dual: bool = False) -> bool:
        if not (answer := solve_lp(self._lp, dual)).optimal:
            return False
        self.solution, self._duals = np.array(self._lp.getPrimal()), np.array(self._lp.getDual())
        if self._short is not None:
            self.shortfall[self._wanted] = self.solution[self._short] / self._size
        self.value, self.covered = answer.value, self.solution[0] / self._size - self.shortfall.max()
        return True

    @property
    def room(self) -> float:
        """A change of the objective that matters: the room to spare, or a tenth of the dearest container."""
        return abs(self.covered - 1) * self._size if self.fixed else 0.1

    def used(self, group: int) -> list[tuple[float, LoadColumn]]:
        """Return the columns of a group that the solution has, the heaviest first."""
        known = len(self.solution)
        pairs = [(self.solution[at], one) for own, one, at in self.columns if own == group and at < known]
        return sorted((pair for pair in pairs if pair[0] > 1e-9), key=lambda pair: -pair[0])

    def best_loads(self) -> list[tuple[int, LoadColumn]]:
        """Return (group, column) of the loads with the best reduced costs, which include all that are used.

        Slices are no loads.
        """
        loads = [entry for entry in self.columns if entry[1].heights is not None]
        if not loads or not len(self.solution):
            return []
        costs = self._lp.getRedcost()
        known = [(-costs[at], group, column) for group, column, at in loads if at < len(self.solution)]
        known.sort(key=lambda entry: entry[0])
        return [(group, column) for _, group, column in known[: _KEPT_AN_ITEM * len(self._wanted)]]

    def count(self, group: int) -> float:
        """Return the containers of a group that the solution has, fixed forests aside."""
        variables = self._variables[group]
        weights = self.solution[variables[: bisect_left(variables, len(self.solution))]]
        return self.solution[self._idle[group]] + sum(sorted(weights[weights > 1e-9].tolist(), reverse=True))

    def prices(self) -> Prices:
        """Return the duals, scaled so that the order pays one."""
        items, duals = np.zeros(len(self.demand)), self._duals.clip(min=0.0)
        items[self._wanted] = duals[: len(self._wanted)] * self._per_share[self._wanted]
        ends = zip(self._capacities, self._capacities[1:], strict=False)
        return Prices(items, tuple(duals[start:end] for start, end in ends)).normalised(self.demand)

    def gain(self, group: int, column: LoadColumn) -> float:
        """Return a column's reduced cost, as a share of what a container takes in."""
        count, duals = len(self._wanted), self._duals
        taken = duals[:count] @ (column.shares * self._per_share)[self._wanted]
        charged = duals[self._capacities[group] : self._capacities[group + 1]] @ (column.uses - 1.0)
        cost = self._costs[self.groups[group].type] + duals[count + group]
        return (taken - charged - cost) / max(duals[:count].sum(), 1e-9)

    def _entries(self, group: int, column: LoadColumn) -> list[tuple[int, float]]:
        shares = (column.shares * self._per_share)[self._wanted]
        rows = np.flatnonzero(shares)
        return [
            *zip(rows.tolist(), (-shares[rows]).tolist(), strict=True),
            (len(self._wanted) + group, 1.0),
            *enumerate((column.uses - 1.0).tolist(), self._capacities[group]),
        ]
