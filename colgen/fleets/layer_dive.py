"""A dive for whole tubes that fixes the master's own columns, and backs up where that costs too much."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from .generation import ColumnGeneration
from .groups import Groups, Prices
from .master import RestrictedMaster
from .pricer import LoadColumn
from .problem import FleetProblem, Left, RepeatedLoad, spare_of
from .rounding import layered

_ROUNDS_AN_ITEM = 30
_SETTLED = 1e-5  # Of the master's cost.
_WHOLE = 1 - 1e-6  # A weight from here on counts as a whole container.
_RIVALS = 3  # After backing up, one of the so many heaviest columns is fixed.


class LayerDive:
    """Each call of ``dive`` but the first takes back some of the last one's steps, and chooses anew."""

    def __init__(self, problem: FleetProblem, groups: Groups, rng: random.Random) -> None:
        self._problem, self._groups, self._rng = problem, groups, rng
        self._steps: list[list[RepeatedLoad]] = []
        self._columns: list[list[tuple[int, LoadColumn]]] = [[]]  # Those of the master before each step.
        self._centre: Prices | None = None

    def start_from(self, lp: RestrictedMaster) -> None:
        """Take over the loads and prices of a master for the whole order."""
        if loads := lp.best_loads():
            self._columns, self._centre = [loads], lp.prices()

    def dive(self, cutoff: Fraction | float) -> list[RepeatedLoad]:
        """Fix loads for as long as a fleet under the cutoff is in reach. They may leave something."""
        problem, is_retry = self._problem, bool(self._steps)
        if is_retry:  # Any order of size is as likely, as a mistake is mostly but not always a late one.
            kept = len(self._steps) - int((len(self._steps) + 1) ** self._rng.random())
            del self._steps[kept:], self._columns[kept + 1 :]
        loads = [load for step in self._steps for load in step]
        left = problem.left_by(loads)
        while lp := self._solved_master(loads, left, cutoff):
            if not (step := self._fixed(lp, left, is_retry)):
                break
            self._steps.append(step)
            self._columns.append(self._columns[-1])
            loads, left, is_retry = loads + step, problem.left_by(step, left), False
        return loads

    def _solved_master(
        self, loads: list[RepeatedLoad], left: Left, cutoff: Fraction | float
    ) -> RestrictedMaster | None:
        """Return the master of what the loads leave, unless that is nothing, or too much for the cutoff."""
        problem, spare = self._problem, spare_of(self._groups, loads)
        rest = tuple(group._replace(low=0, high=own) for group, own in zip(self._groups, spare, strict=True))
        lp = problem.master(rest, left)
        if not lp.demand.any() or not any(spare):
            return None
        for at, column in self._columns[-1]:
            if (shares := np.minimum(column.shares, lp.demand)).any():
                lp.add(at, replace(column, shares=shares))
        generation = ColumnGeneration(problem, lp, self._first_prices(lp))
        affordable = float(cutoff - problem.step - problem.cost(loads)) + 1e-6 * float(problem.step)
        settled = partial(generation.settled, _SETTLED)
        items = int(np.count_nonzero(lp.demand))
        rounds = _ROUNDS_AN_ITEM * (1 + items)
        generation.run(rounds, lambda: generation.least_cost > affordable or settled(), finest=0)
        if generation.least_cost > affordable or not len(lp.solution) or problem.run.stop_reason():
            return None
        self._columns[-1] = lp.best_loads()
        self._centre = generation.centre
        return lp

    def _first_prices(self, lp: RestrictedMaster) -> Prices | None:
        """Return the last master's prices for the items that are left, unless those pay nothing."""
        if self._centre is None or not self._centre.items @ lp.demand:
            return None
        return self._centre._replace(items=self._centre.items * (lp.demand > 0))

    def _fixed(self, lp: RestrictedMaster, left: Left, is_retry: bool) -> list[RepeatedLoad]:
        """Return the loads that the master wants whole containers of, or else one of its heaviest."""
        used = [(weight, at, column) for at in range(len(lp.groups)) for weight, column in lp.used(at)]
        used.sort(key=lambda entry: -entry[0])
        if is_retry and used:
            chosen = [self._rng.choice(used[: _RIVALS + len(used) // 2])]
        else:
            chosen = [entry for entry in used if entry[0] >= _WHOLE] or used[:1]
        step: list[RepeatedLoad] = []
        for weight, at, column in chosen:
            count = min(spare_of(lp.groups, step)[at], max(1, int(weight / _WHOLE)))
            more = layered(self._problem, at, column, left, count)
            step += more
            left = self._problem.left_by(more, left)
        return step
