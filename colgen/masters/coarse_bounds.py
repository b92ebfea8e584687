"""The root's bound on a table in which classes of nearly one length are merged."""

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, LengthClasses, merged
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.proofs import Proof
from semifluid.colgen.rules import rules_of

from .bundle import FIRST_PROXIMAL
from .workspace import Aim, Workspace

_POINTS, _ROUNDS = 48, 120
_MOST_JOINS = 6e7  # In all rounds. On a fine table, the prices from a coarser one need only a few.
_POINTS_A_LOT = 2  # For the proof, unless there are fewer cells, whose rounding then costs more.
_ROUNDING = 0.1  # Over the cells: a fall of the bound that is small beside what rounding adds to it.
_JOIN_EFFORT, _POINT_EFFORT = 0.02, 4e-4  # Microseconds.


def coarse_effort(classes: LengthClasses, cell: int) -> float:
    """Return about the microseconds that ``coarse_proof`` takes."""
    own = merged(classes, cell)
    joins = len(build_program(own.arrays, rules_of((), own.arrays)).operations)
    points = min(own.arrays.depth, _POINTS_A_LOT * len(own.items))
    return _JOIN_EFFORT * min(_ROUNDS * joins, _MOST_JOINS) + _POINT_EFFORT * points * joins


def coarse_proof(classes: LengthClasses, cell: int, prices: Floats, stop: NDArray[np.bool_]) -> Proof:
    """Lower the bound from these prices on, in cells of so many steps. It is infinite if cut short."""
    workspace, prices = Workspace(own := merged(classes, cell), stop), prices.copy()
    program, cells = build_program(own.arrays, rules_of((), own.arrays)), own.arrays.depth
    scale, *_ = workspace.improve(program, prices, _POINTS, FIRST_PROXIMAL, Aim(), 1)
    rounds = min(_ROUNDS, int(_MOST_JOINS / len(program.operations)))
    workspace.improve(
        program, prices, _POINTS, FIRST_PROXIMAL, Aim(0.0, abs(scale) * _ROUNDING / cells), rounds
    )
    return workspace.prove(program, prices, min(cells, _POINTS_A_LOT * len(own.items)))
