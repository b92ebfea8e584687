"""The pricing problem: the best load of one container at dual prices."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from semifluid.colgen.branching.rules import overfull_piece
from semifluid.colgen.classes import Floats, length_classes
from semifluid.colgen.decisions import CoreDecision, Spines
from semifluid.colgen.masters.columns import load_columns
from semifluid.colgen.masters.slice_master import best_slice
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.packings.completion import column_pieces
from semifluid.colgen.packings.layout import Forest, Pieces, spines_of
from semifluid.colgen.pricing.knapsack import FEW_STATES, MANY_STATES, solve_knapsack
from semifluid.colgen.pricing.program import Program, build_program
from semifluid.colgen.pricing.schedules import schedule_for
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.proofs import bound_of
from semifluid.colgen.rules import NodeRules
from semifluid.colgen.settings import Settings
from semifluid.model import Run
from semifluid.model.problem import Problem

SLICES = -1
"""In place of a level of the table: slices, which need not be stackable."""

_SAFE = 2.0**-44
_QUICK_WORK = 1e6  # Operations times points. More is run in a thread, which a stop can cut short.
_REMEMBERED = 64


@dataclass(frozen=True, eq=False)
class LoadColumn:
    """One container's load: the share of each item, and of each capacity, that it takes.

    ``forest`` and ``heights`` are as in a bundle. A slice has no heights.
    """

    shares: Floats
    uses: Floats
    pieces: Pieces
    forest: Any = None
    heights: Floats | None = None
    completions: dict[bool, Forest] = field(default_factory=dict)  # What ``completed`` has made of it.

    def obeys(self, decision: CoreDecision) -> bool:
        return decision.is_obeyed_by(self._spines)

    @cached_property
    def _spines(self) -> Spines:
        no_blocks = np.arange(1 + max((c for c, *_ in self.pieces), default=0))
        return spines_of(self.pieces, no_blocks)


class Pricer:
    """For one type of container. ``uses[k, i]`` is the share of its capacity k that all of item i takes."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.classes = classes = length_classes(problem)
        self.schedule = schedule_for(classes, Settings())
        self.grids, self._run = self.schedule.grids, run
        self.workspace = Workspace(classes, step_curves=self.schedule.step_curves)
        self.items = np.array(classes.items, np.int64)
        self.share = np.array([float(lot.share) for lot in classes.lots])
        self.uses = np.zeros((len(problem.capacities), len(problem.items)))
        for row, (_, terms, _, limit) in zip(self.uses, problem.capacities, strict=True):
            row[list(terms)] = [float(own / limit) if limit else 0.0 for own in terms.values()]
        self._programs: dict[tuple[CoreDecision, ...], Program] = {}

    @property
    def work(self) -> int:
        """The operations times the points of one pricing without decisions."""
        return self._program(()).size * self.grids[0]

    def rules(self, decisions: tuple[CoreDecision, ...]) -> NodeRules:
        return self.schedule.rules(decisions, self.classes.arrays)

    def best(
        self,
        decisions: tuple[CoreDecision, ...],
        prices: Floats,
        multipliers: Floats,
        level: int,
        demand: Floats | None = None,
    ) -> LoadColumn | float:
        """Return the best column, or -inf if none obeys the decisions, or inf if pricing was cut short.

        Its floor has no more stacks of whole tubes than the ``demand``, a share of each item, could carry.
        """
        if level == SLICES and self.classes.arrays.tubes.exact_grid == 1:
            level = 0  # In a container that is one layer high, a slice is a load.
        if level == SLICES or not len(self.items):
            return self._best_slice(self._rates(prices, multipliers), FEW_STATES)[1]
        arrays, bundle, program = self.classes.arrays, self.workspace.bundle, self._program(decisions)
        if program.copies.size and demand is not None:
            units = np.ceil(demand[self.items] / self.share * arrays.tubes.units * (1 - 1e-9))
            program = program._replace(copies=np.minimum(program.copies, units).astype(np.int64))
        load_columns(bundle)
        own = self.lot_prices(prices, multipliers)
        points = self.grids[level]
        work = self._work(program, MANY_STATES if points == EXACT else FEW_STATES)
        self._call(work, self.workspace.improve, program, own, points, 1.0, StoppingRule(), 1)
        if (size := bundle.sizes[0]) < 0:
            return math.inf if self.workspace.stop[0] or self._rules_allow(program) else -math.inf
        lots = (program.limit - bundle.slopes[0] / arrays.limits.weight)[: len(self.items)]
        forest, heights = bundle.forests[0, :size].copy(), bundle.heights[0, :size].copy()
        return self._column(lots, column_pieces(bundle, 0), forest, heights)

    def most(
        self, decisions: tuple[CoreDecision, ...], prices: Floats, multipliers: Floats, level: int
    ) -> float:
        """Return a safe bound on what a container takes in, or -inf if none obeys the decisions."""
        rates, ones = self._rates(prices, multipliers), np.ones(len(multipliers))
        if level == SLICES or not len(self.items):
            earned, _ = self._best_slice(rates, MANY_STATES)
            return bound_of(earned, multipliers, ones, len(self.classes.arrays.filled))
        program, points = self._program(decisions), self.grids[level]
        if not self.schedule.step_curves:  # The grid of layers holds their heights, and needs no refining.
            points *= 2
        scale = _scale(np.abs(rates) * self.classes.arrays.height.clip(max=1.0))
        work = self._work(program, MANY_STATES)
        earned = self._call(
            work, self.workspace.most_earned, program, rates / scale, points, multipliers / scale, ones
        )
        return earned * scale

    def obeying(self, columns: list[LoadColumn], decision: CoreDecision) -> list[LoadColumn]:
        """Return the columns that obey a decision, but none that fit only on rounded lengths."""
        rounded = self.classes.arrays.cell > 1
        kept = (column for column in columns if column.obeys(decision))
        return [
            column for column in kept if not (rounded and overfull_piece(self.classes, column.pieces, ()))
        ]

    def lot_prices(self, prices: Floats, multipliers: Floats) -> Floats:
        """Return the single container's prices at which each lot earns in proportion to these."""
        net = (prices - multipliers @ self.uses)[self.items]
        own = np.zeros(len(self.classes.arrays.limits.limit))
        own[: len(net)] = 1.0 - net / _scale(net)
        return own

    def _rates(self, prices: Floats, multipliers: Floats) -> Floats:
        charges = multipliers @ self.uses
        net = prices - charges + _SAFE * len(multipliers) * (prices + charges)
        return net[self.items] * self.share / self.classes.arrays.height

    def _best_slice(self, rates: Floats, states: int) -> tuple[float, LoadColumn]:
        """A slice of whole tubes has exact lengths, and cuts no more pieces of a lot than that has units."""
        arrays, lots = self.classes.arrays, np.zeros(len(rates))
        order = np.lexsort((-rates, np.repeat(np.arange(len(self.classes)), np.diff(arrays.first))))
        best, counts = order[arrays.first[:-1]], np.empty(len(self.classes), np.int64)
        if self.schedule.step_curves:
            knapsack = arrays.steps, arrays.tubes.units, rates, arrays.depth, states, counts
            earned = self._call(self._floor_work(states), solve_knapsack, *knapsack, self.workspace.stop)
        else:
            earned = best_slice(arrays.cells, rates[best], arrays.depth // arrays.cell, counts)
        lots[best] = counts / arrays.height[best]
        return earned, self._column(
            lots, [(c, -1, 0) for c in np.repeat(np.arange(len(counts)), counts).tolist()]
        )

    def _column(self, lots: Floats, pieces: Pieces, *in_bundle: Any) -> LoadColumn:
        shares = np.bincount(
            self.items, np.where(lots > 1e-14, lots, 0.0) * self.share, self.uses.shape[1]
        ).astype(float)
        return LoadColumn(shares, self.uses @ shares, pieces, *in_bundle)

    def _rules_allow(self, program: Program) -> bool:
        nothing = np.zeros(0)
        points = self.grids[0]
        return (
            self.workspace.most_earned(program, np.zeros(len(self.items)), points, nothing, nothing)
            > -math.inf
        )

    def _program(self, decisions: tuple[CoreDecision, ...]) -> Program:
        if (program := self._programs.pop(decisions, None)) is None:
            program = build_program(self.classes.arrays, self.rules(decisions))
        self._programs[decisions] = program
        is_small = max(program.size, len(program.depth_curve)) < 100_000
        while len(self._programs) > (_REMEMBERED if is_small else 8):
            del self._programs[next(iter(self._programs))]
        return program

    def _work(self, program: Program, states: int) -> int:
        return program.size * self.grids[0] + (self._floor_work(states) if program.copies.size else 0)

    def _floor_work(self, states: int) -> int:
        """Return about the most work of a knapsack with so many states. Short lists are always quick."""
        return 0 if states == FEW_STATES else len(self.items) * min(states, self.classes.arrays.depth)

    def _call(self, work: int, function: Callable[..., Any], *arguments: Any) -> Any:
        if work < _QUICK_WORK:
            return function(*arguments)
        return self.workspace.watched(self._run, function, *arguments)


def _scale(numbers: Floats) -> float:
    """Return a power of two near the greatest of the numbers."""
    return 2.0 ** math.frexp(numbers.max(initial=0.0))[1]
