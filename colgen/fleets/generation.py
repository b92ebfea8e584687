"""Column generation at one node of the fleet's search, with smoothed prices."""

import math
from collections.abc import Callable, Iterator
from itertools import compress

from semifluid.colgen.masters.dual_prices import Smoothing

from .groups import ANY_NUMBER, FleetProof, Prices, least_cost
from .master import RestrictedMaster
from .pricer import SLICES, LoadColumn
from .problem import FleetProblem

COVERED = 1 - 1e-8
"""A master that covers this share may hold the order. The exact packings decide."""

IMPROVES = 1e-9

_SMOOTHING = (30, 0.5), (100, 0.8), (math.inf, 0.9)  # Under so many items, this share is the centre's.


class ColumnGeneration:
    """Adds columns to a restricted master, with Wentges smoothing of its dual prices.

    The stability ``centre`` has the prices of the best Lagrangian bound so far, and ``earnings`` what each
    group's best column takes in at them. Those are estimates: only ``proofs`` proves anything.
    """

    def __init__(
        self, problem: FleetProblem, lp: RestrictedMaster, centre: Prices | None = None, level: int = 0
    ) -> None:
        self.lp, self.level, self.failed = lp, level, False
        self.earnings: list[float | None] | None = None
        self.free = [True] * len(lp.groups)  # The groups that are priced.
        self.has_fixed_forests = False  # The estimates know nothing of those.
        self._problem, self._pricers = problem, [problem.pricers[group.type] for group in lp.groups]
        share = next(share for items, share in _SMOOTHING if len(lp.demand) < items)
        self._smoothing = Smoothing(share, centre, Prices.blend)
        self._finest = SLICES if level == SLICES else len(self._pricers[0].grids) - 1

    @property
    def centre(self) -> Prices | None:
        return self._smoothing.centre

    @property
    def most_covered(self) -> float:
        """An estimate of the greatest share of the order that the groups, all full, can hold."""
        return math.inf if self.earnings is None else self._covers(self.earnings)

    @property
    def least_cost(self) -> float:
        """An estimate of the node's bound."""
        return 0.0 if self.earnings is None else self._costs(self.earnings)

    def run(self, rounds: int, enough: Callable[[], bool], finest: int | None = None) -> bool:
        """Go on until ``enough()``, or until no column improves the LP. Return false if cut short."""
        finest = self._finest if finest is None else min(finest, self._finest)
        for _ in range(rounds):
            if self._problem.run.stop_reason():
                return False
            if not self.lp.solve():
                self.failed = True
                return False
            if enough():
                return True
            duals = self.lp.prices()
            while (added := self._add_columns(duals)) == 0 and self.level < finest and not enough():
                self.refine()
            if not added:
                self.failed = added is None and not self._problem.run.stop_reason()
                return added is not None
        return self.lp.solve() and enough()

    def settled(self, share: float) -> bool:
        """Say whether a master with open counts is so near its optimum, or cannot cover the order."""
        lp, costs, least = self.lp, self._problem.costs, self.least_cost
        cost = sum(lp.count(at) * float(costs[group.type]) for at, group in enumerate(lp.groups))
        near = cost - least <= min(share * cost, 0.05 * min(costs))
        return least == math.inf or (lp.covered >= COVERED and near)

    def refine(self) -> bool:
        """Go on with a finer table, if there is one."""
        if self.level >= self._finest:
            return False
        self.level, self.earnings = self.level + 1, None
        return True

    def proofs(self) -> Iterator[FleetProof]:
        """Yield what the centre proves, on a grid and then exactly."""
        assert self.centre is not None
        groups, unlimited = self.lp.groups, [group.high == ANY_NUMBER for group in self.lp.groups]
        for level in dict.fromkeys([self.level, self._finest]):
            if self.lp.covered < COVERED and any(unlimited) and not all(unlimited):
                # To prove that there is no fleet, a type of which there is any number must earn nothing.
                items = self.centre.items.copy()
                for pricer in compress(self._pricers, unlimited):
                    items[pricer.items] = 0.0
                multipliers = tuple(
                    own * (not free) for own, free in zip(self.centre.multipliers, unlimited, strict=True)
                )
                yield self._problem.proof(groups, Prices(items, multipliers), level)
            yield self._problem.proof(groups, self.centre, level)

    def _add_columns(self, duals: Prices) -> int | None:
        """Return how many columns were added, or None if pricing was cut short."""
        trials = self._smoothing.trials(duals)
        if self.centre is not None and self.earnings is None and not self.has_fixed_forests:
            trials.insert(0, self.centre)
        added = 0
        # The estimates take the order to pay one, and a blend with duals that are all zero pays less.
        for trial in (prices.normalised(self.lp.demand) for prices in trials):
            self._problem.rounds += max(1, sum(self.free))
            earnings: list[float | None] = []
            for at, (group, pricer) in enumerate(zip(self.lp.groups, self._pricers, strict=True)):
                own = trial.multipliers[at]
                column = (
                    pricer.best(group.decisions, trial.items, own, self.level, self.lp.demand)
                    if self.free[at] and group.high
                    else 0.0
                )
                if not isinstance(column, LoadColumn):
                    if column == math.inf:
                        return None
                    earnings.append(None if column else 0.0)
                    continue
                earnings.append(float(trial.items @ column.shares + own @ (1.0 - column.uses)))
                if self.lp.gain(at, column) > IMPROVES:
                    self.lp.add(at, column)
                    added += 1
            self._consider(trial, earnings)
            if added:
                break
        return added

    def _consider(self, trial: Prices, earnings: list[float | None]) -> None:
        def merit(own: list[float | None]) -> tuple[float, float]:
            return 0.0 if self.lp.fixed else self._costs(own), -self._covers(own)

        if not trial.items.any():
            return
        if self.earnings is None or self.has_fixed_forests or merit(earnings) > merit(self.earnings):
            self._smoothing.centre = trial
            self.earnings = None if self.has_fixed_forests else earnings

    def _covers(self, earnings: list[float | None]) -> float:
        pairs = list(zip(self.lp.groups, earnings, strict=True))
        if any(group.low and earned is None for group, earned in pairs):
            return 0.0
        return sum(group.high * (earned or 0.0) for group, earned in pairs)

    def _costs(self, earnings: list[float | None]) -> float:
        return float(least_cost(self.lp.groups, self._problem.costs, 1.0, earnings))
