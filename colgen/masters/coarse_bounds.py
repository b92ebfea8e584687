"""The root's bound on a table in which classes of nearly one length are merged."""

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, LengthClasses, merged
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.schedules import cut_list_points
from semifluid.colgen.proofs import Proof
from semifluid.colgen.rules import rules_of

from .bundle import FIRST_PROXIMAL
from .workspace import StoppingRule, Workspace

_POINTS, _ROUNDS = 48, 120
_MOST_JOINS = 6e7  # In all rounds. On a fine table, the prices from a coarser one need only a few.
_PROOF_ERROR = 1.5  # Over the cells: what the proof's grid may add, which is less than rounding does.
_ROUNDING = 0.1  # Over the cells: a fall of the bound that is small beside what rounding adds to it.
_JOIN_EFFORT, _POINT_EFFORT = 0.02, 4e-4  # Microseconds.


class MergedTable:
    """The pricing problem in cells of ``cell`` steps. ``effort`` is about the microseconds of its proof."""

    def __init__(self, classes: LengthClasses, cell: int) -> None:
        self.cell, self._classes = cell, merged(classes, cell)
        arrays = self._classes.arrays
        self._program = build_program(arrays, rules_of((), arrays))
        joins = self._program.size
        self._rounds = min(_ROUNDS, int(_MOST_JOINS / joins))
        self._proof_points = max(
            _POINTS, min(arrays.depth, cut_list_points(len(classes.items), _PROOF_ERROR / arrays.depth))
        )
        self.effort = (
            _JOIN_EFFORT * min(_ROUNDS * joins, _MOST_JOINS) + _POINT_EFFORT * self._proof_points * joins
        )

    def prove(self, prices: Floats, stop: NDArray[np.bool_]) -> Proof:
        """Lower the Lagrangian bound from these prices on. It is infinite if that was cut short."""
        workspace, program, prices = Workspace(self._classes, stop), self._program, prices.copy()
        scale, *_ = workspace.improve(program, prices, _POINTS, FIRST_PROXIMAL, StoppingRule(), 1)
        until = StoppingRule(tolerance=abs(scale) * _ROUNDING / self._classes.arrays.depth)
        workspace.improve(program, prices, _POINTS, FIRST_PROXIMAL, until, self._rounds)
        return workspace.prove(program, prices, self._proof_points)
