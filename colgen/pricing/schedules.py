"""Pricing schedules: on which lengths and which grid of heights a node is priced, and its bound proven.

A grid is a number of points, or ``EXACT``. Whatever a schedule chooses relaxes the pricing problem, so it
decides only how tight a bound is and how long that takes.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from semifluid.colgen.classes import ClassArrays, LengthClasses
from semifluid.colgen.decisions import CoreDecision, answers_of
from semifluid.colgen.kernels import shared
from semifluid.colgen.rules import NodeRules, rules_of
from semifluid.colgen.settings import Settings

from .program import Program, build_program, with_limits
from .table import EXACT

FEWEST_CELLS = 256

_FEWEST_POINTS, _MOST_POINTS = 16, 256  # In the coarsest grid, which has a point for every two lots.
_LONG_LIST_POINTS = 32  # There, rounding the lengths costs more accuracy than this grid does.
_LAYER_POINTS = 2047  # For layers whose heights have no common unit.
_GRID_ERROR = 0.002  # A lifted grid overshoots by about this share, times the lots, over its points.
_LONG_LIST_ERROR = 0.013  # For a long list: this share, times the lots, over the points to the power 1.5.
_MOST_ERROR = 0.003  # A coarser proof saves little beside the rounds.
_CHILD_SHARE = 0.3  # The share of a child's way to the cutoff that its grid may add to its bound.
_CHILD_ERROR = 0.05  # The share of the run's gap that the grid may add to a child's bound in a long list.
_POINTS_A_LOT = 8  # Beyond so many, exact curves are quicker than a grid.
_FINER_GRIDS = 1, 2, 4, 16  # Of a long list, over its coarsest. Exact curves are very slow there.
_MUCH_OVERSHOOT = 0.5  # Of the run's gap. A child whose bound is so far over its estimate gets the next grid.
_LEVELS_BY_OVERSHOOT = 2  # That happens at most so often.
_CELLS_A_GAP = 20.0  # Rounding lengths down adds about 4 over the cells to the bound of a long list.
_CELLS_A_DECISION = 100  # Deep nodes get finer cells in any case, as rounding may be what keeps their gap.


class ProofGrid(NamedTuple):
    """A grid of ``scale`` over the error allowed, and of at ``least`` so many points.

    Where that would be over ``most``, the grid is ``otherwise``.
    """

    least: int
    scale: float = 0.0
    most: int = 0
    otherwise: int = EXACT


@shared
def proof_points(grid: ProofGrid, error: float) -> int:
    points = grid.scale / max(error, 1e-9)
    return grid.otherwise if points > grid.most else max(int(points), grid.least)


@shared
def distance_to(cutoff: float, estimate: float) -> float:
    """Return how far the cutoff is from a node's estimate, as a share of that."""
    return abs(1 - cutoff / estimate) if estimate > 0 else math.inf


class FluidSchedule:
    """The finest cells throughout. A node starts on a coarse grid, and goes on with finer ``grids``."""

    step_curves, counted_floor = False, True

    def __init__(self, classes: LengthClasses, settings: Settings) -> None:
        self._arrays, self._lots = classes.arrays, len(classes.items)
        self.finest_cell = classes.arrays.cell
        coarsest = settings.grid_points or self._coarsest_grid()
        self.grids: tuple[int, ...] = coarsest, 4 * coarsest, 12 * coarsest, EXACT
        scale, most = _GRID_ERROR * max(self._lots, 50), _POINTS_A_LOT * self._lots
        self._proof_grid = ProofGrid(coarsest, scale, most)
        self._child_grid = ProofGrid(coarsest, scale / _CHILD_SHARE, most, otherwise=2 * self._lots)

    def _coarsest_grid(self) -> int:
        return min(_MOST_POINTS, max(_FEWEST_POINTS, self._lots // 2))

    def rules(self, decisions: Iterable[CoreDecision], arrays: ClassArrays) -> NodeRules:
        return rules_of(decisions, arrays, self.step_curves, self.counted_floor)

    def program(self, decisions: Sequence[CoreDecision], classes: LengthClasses) -> Program:
        """Return the pricing problem of a node, with the limits that its decisions leave."""
        arrays = classes.arrays
        if classes.choices is not None:
            limit, coefficient = classes.choices.limits(answers_of(decisions))
            arrays = with_limits(arrays, limit, coefficient)
        return build_program(arrays, self.rules(decisions, arrays))

    def cell(self, gap: float, depth: int, before: int) -> int:
        """Return the steps in a cell at this gap, for a node of this depth that had ``before``, or 0."""
        return self.finest_cell

    def proof_grid(self, level: int, error: float) -> int:
        """Return a grid on which a bound overshoots by about this share."""
        return proof_points(self._proof_grid, error)

    def child_grid(self, level: int, run_gap: float) -> ProofGrid:
        """Return the grid for the first bound of a new child. It need not be tight, so it is never exact."""
        return self._child_grid

    def child_level(self, level: int, run_gap: float, overshoot: float) -> int:
        """Return the level of a child whose proven bound lies above its estimate by this share."""
        return level


def long_list_points(lots: int, error: float) -> int:
    """Return a grid on which a long list's bound overshoots by about this share. Finer ones are slow."""
    return int((_LONG_LIST_ERROR * lots / min(max(error, 1e-9), _MOST_ERROR)) ** (2 / 3))


class LongListSchedule(FluidSchedule):
    """For a large table: the smaller the run's gap, the finer the cells that its lengths are rounded to."""

    def __init__(self, classes: LengthClasses, settings: Settings) -> None:
        super().__init__(classes, settings)
        self.grids = *(factor * self.grids[0] for factor in _FINER_GRIDS), EXACT

    def _coarsest_grid(self) -> int:
        return min(super()._coarsest_grid(), _LONG_LIST_POINTS)

    def cell(self, gap: float, depth: int, before: int) -> int:
        """Double the finest cell while the container has enough cells, and every length at least one."""
        cells = max(_CELLS_A_GAP / max(gap, 1e-9), _CELLS_A_DECISION * depth, FEWEST_CELLS)
        largest = min(self._arrays.depth / cells, self._arrays.steps[-1], before or math.inf)
        cell = self.finest_cell
        while 2 * cell <= largest:
            cell *= 2
        return cell

    def proof_grid(self, level: int, error: float) -> int:
        points = long_list_points(self._lots, error)
        return EXACT if points > _POINTS_A_LOT * self._lots else max(int(points), self.grids[0])

    def child_grid(self, level: int, run_gap: float) -> ProofGrid:
        """The queue is ordered by proven bounds here, and a close one costs little beside the rounds."""
        return ProofGrid(self.proof_grid(level, _CHILD_ERROR * run_gap) or _POINTS_A_LOT * self._lots)

    def child_level(self, level: int, run_gap: float, overshoot: float) -> int:
        """Much overshoot means that the grid hides forests, and so leads to poor prices."""
        if overshoot > _MUCH_OVERSHOOT * run_gap and level < _LEVELS_BY_OVERSHOOT:
            return level + 1
        return level


class LayerSchedule(FluidSchedule):
    """For whole tubes: step curves, on one grid that holds the layers' heights and then exactly."""

    step_curves = True

    def __init__(self, classes: LengthClasses, settings: Settings) -> None:
        super().__init__(classes, settings)
        self.grids = (classes.arrays.tubes.exact_grid or _LAYER_POINTS) + 1, EXACT
        self.counted_floor = settings.counted_floor

    def proof_grid(self, level: int, error: float) -> int:
        return self.grids[level]

    def child_grid(self, level: int, run_gap: float) -> ProofGrid:
        return ProofGrid(self.grids[level])


def schedule_for(classes: LengthClasses, settings: Settings) -> FluidSchedule:
    if classes.problem.in_layers:
        return LayerSchedule(classes, settings)
    if classes.has_large_table and settings.coarse_to_fine:
        return LongListSchedule(classes, settings)
    return FluidSchedule(classes, settings)
