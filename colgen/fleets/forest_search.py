"""A local search for fluids. It settles only what rests on what, so every height stays free to the end.

A dive settles containers as the master advises. If they then leave something, a few are freed and settled
again, and the change is kept unless more is left. Items that stay left over come to weigh more.
"""

import math
import random
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from semifluid.colgen.packings.layout import Forest

from .generation import COVERED, ColumnGeneration
from .groups import Groups
from .master import FixedForest
from .pricer import LoadColumn
from .problem import FleetProblem, RepeatedLoad
from .rounding import filled, forests_of

_ROUNDS = 6  # Of pricing, for a container that is settled again.
_MOST_UNUSED = 25  # So many that are no longer in use make the LP be built again.
_SAME = 1e-6

_Shape = tuple[int, Forest]
"""A group, and a forest for some of its containers."""


class Refill(NamedTuple):
    """How the single container's search fills a freed container."""

    bonus: float  # What the longest item weighs more than its price, as a share.
    nodes: int


TIGHT_REFILLS = (Refill(0.1, 3), Refill(0.01, 12), Refill(0.1, 3), Refill(0.3, 3))
"""Without room to spare the prices are all alike, and long items must go first."""

ROOMY_REFILLS = (Refill(0.0, 16), None, Refill(0.05, 16))


class ForestSearch:
    """Where the groups' counts are open, there is only the dive.

    Without a ``refill``, freed containers are settled again from the master's columns.
    """

    def __init__(
        self,
        problem: FleetProblem,
        groups: Groups,
        rng: random.Random,
        refill: Refill | None,
    ) -> None:
        self._problem, self._groups, self._rng, self._refill = problem, groups, rng, refill
        self._settled: Counter[_Shape] = Counter()
        volumes = np.array([float(item.volume) for item in problem.items]) * problem.demand
        self._worth, self._weighed = np.sqrt(volumes / volumes.sum()), False
        lengths = np.array([float(item.length / problem.items[0].length) for item in problem.items])
        self._bonus = lengths * (refill.bonus if refill else 0.0)
        self._build([])

    def dive(self) -> list[RepeatedLoad] | None:
        """Settle all containers, and return their loads if they hold the order."""
        while self._improve(40 + 3 * len(self._worth)):
            if self._refill and not self._settled and not self._weighed:
                self._worth = self._lp.prices().items + 0.05 * self._worth**2
            if self._lp.covered < COVERED and self._lp.fixed and not self._weighed:
                self._weigh()
            elif not self._settle_one():
                return self._loads()
        return None

    @property
    def can_wander(self) -> bool:
        return self._weighed

    def wander(self, rounds: int) -> list[RepeatedLoad] | None:
        """After a dive that left something, go on for so many rounds of pricing."""
        end = self._problem.rounds + rounds
        while self._weighed and self._problem.rounds < end and not self._problem.run.stop_reason():
            if len(self._fixed_forests) > len(+self._settled) + _MOST_UNUSED or (
                self._refill and self._lp.columns
            ):
                kept = [] if self._refill else self._lp.columns[-3 * len(self._worth) :]
                self._build([(at, column) for at, column, _ in kept])
            if (left := self._left()) == math.inf:
                break
            before, short = self._settled.copy(), self._lp.shortfall > 1e-9
            for _ in range(self._rng.randint(2, 4) if self._refill else self._rng.randint(1, 3)):
                if shapes := list(+self._settled):
                    self._settle(self._rng.choice(shapes), -1)
            now = self._by_solver(self._refill.nodes) if self._refill else self._by_columns(left)
            if now < math.inf and (loads := self._loads()) is not None:
                return loads
            if now > left * (1 + _SAME):
                for shape in {**before, **self._settled}:
                    self._settle(shape, before[shape] - self._settled[shape])
            if now > left * (1 - _SAME):
                if self._refill:
                    self._bonus = 0.95 * self._bonus + 0.02 * short
                else:
                    self._worth = (self._worth * np.where(short, 1.0, 1 / 1.2)).clip(
                        min=1e-4 * self._worth.max()
                    )
                    self._worth /= self._worth.max()
                self._weigh()
        return None

    def _by_columns(self, most: float) -> float:
        """Settle the free containers as the master advises. Give up once it leaves more than ``most``."""
        while any(self._generation.free) and self._improve(_ROUNDS):
            if self._lp.shortfall @ self._weights > most * (1 + _SAME) or not self._settle_one():
                break
        return math.inf if any(self._generation.free) else self._left()

    def _by_solver(self, nodes: int) -> float:
        """Fill the free containers with what the others leave."""
        problem, rng = self._problem, self._rng
        while True:
            free = [at for at in range(len(self._groups)) if self._free(at)]
            if not free or not 0 < self._left() < math.inf:
                break
            at = rng.choice(free)
            kind = self._groups[at].type
            left = [Fraction(max(0, round(share * 1e9)), 10**9) for share in self._lp.shortfall.tolist()]
            values = [own * (1 + 0.01 * rng.random()) for own in self._weights.tolist()]
            self._settle((at, problem.forest(kind, left, values, nodes)), 1)
        return self._left()

    @property
    def _weights(self) -> np.ndarray:
        return self._worth * (1 + self._bonus)

    def _weigh(self) -> None:
        self._lp.weigh(self._weights)
        self._weighed = True

    def _left(self) -> float:
        """Return the weight of what the master leaves over."""
        self._problem.rounds += 1
        return float(self._lp.shortfall @ self._weights) if self._lp.solve(dual=True) else math.inf

    def _build(self, columns: list[tuple[int, LoadColumn]]) -> None:
        self._lp = lp = self._problem.master(self._groups)
        for at, column in columns:
            lp.add(at, column)
        if self._weighed:
            self._weigh()
        self._generation = ColumnGeneration(self._problem, lp)
        self._fixed_forests: dict[_Shape, FixedForest] = {}
        self._settled = +self._settled
        for shape in self._settled:
            self._settle(shape, 0)

    def _improve(self, rounds: int) -> bool:
        """Generate columns for the containers that are free. Return false if the LP has no solution."""
        lp, generation, seen = self._lp, self._generation, list[float]()

        def enough() -> bool:
            seen.append(lp.value)
            stalls = len(seen) > 4 and seen[-1] - seen[-5] <= 0.1 * lp.room
            return lp.covered >= COVERED and (stalls or self._weighed)

        generation.level = 0
        self._left()
        generation.run(rounds, enough, finest=int(not self._weighed))
        return not (generation.failed or self._problem.run.stop_reason())

    def _settle_one(self) -> bool:
        """Settle a forest that the master has much of, if it has any that is not settled."""
        lp, free, weights = self._lp, self._generation.free, dict[_Shape, float]()
        for at in (at for at in range(len(free)) if free[at]):
            weights |= {
                (at, forest): own for own, forest in forests_of(self._problem, lp, at, bool(self._refill))
            }
        for shape, fixed in self._fixed_forests.items():
            if free[shape[0]] and fixed.start < len(lp.solution):
                weights[shape] = weights.get(shape, 0.0) + lp.solution[fixed.start] - self._settled[shape]
        if not (shapes := [shape for shape, weight in weights.items() if weight > 1e-7]):
            for at in range(len(free) if lp.fixed else 0):
                self._settle((at, ()), self._free(at))
            return False
        if whole := [shape for shape in shapes if weights[shape] > 4]:
            for shape in whole:
                self._settle(shape, min(self._free(shape[0]), int(weights[shape]) - 2))
            return True
        self._settle(max(shapes, key=lambda shape: min(1.0, weights[shape]) * (1 + self._rng.random())), 1)
        return True

    def _loads(self) -> list[RepeatedLoad] | None:
        if self._lp.covered < COVERED:
            return None
        shapes = [(self._groups[at].type, forest, count) for (at, forest), count in self._settled.items()]
        return filled(self._problem, shapes)

    def _free(self, group: int) -> int:
        return self._groups[group].high - sum(
            count for (at, _), count in self._settled.items() if at == group
        )

    def _settle(self, shape: _Shape, count: int) -> None:
        if shape not in self._fixed_forests:
            self._fixed_forests[shape] = self._lp.add_fixed_forest(*shape)
        self._settled[shape] += count
        self._lp.require(self._fixed_forests[shape], self._settled[shape], exactly=not self._lp.columns)
        self._generation.has_fixed_forests, self._generation.earnings = True, None
        self._generation.free[shape[0]] = self._free(shape[0]) > 0
