"""The choice of what gives a forest its best heights, and those heights for a given packing."""

from collections.abc import Set

from semifluid.colgen.classes import LengthClasses, length_classes
from semifluid.model import Packing, Run
from semifluid.model.problem import Problem

from .heights_lp import HeightsLP
from .layers_fitter import LayersFitter
from .layout import packing_of, pieces_of

Fitter = HeightsLP | LayersFitter

_GRACE_SECONDS = 0.2


def fitter_for(classes: LengthClasses, careful: bool = False) -> Fitter:
    """Return what turns forests into layouts. Each thread needs its own."""
    return LayersFitter(classes) if classes.problem.in_layers else HeightsLP(classes, careful)


def overdue(run: Run) -> bool:
    """Say whether even making the best packing exact must stop."""
    return run.interrupted or run.elapsed > run.time_limit + _GRACE_SECONDS


def fit_heights(
    problem: Problem, packing: Packing[Problem], run: Run, among: Set[int] | None = None
) -> Packing[Problem] | None:
    """Keep what rests on what, add pieces that displace nothing, and choose the heights anew.

    ``packing`` need only be valid in its shapes. Return None if no heights meet the constraints.
    With ``among``, only those items are used.
    """
    classes = length_classes(problem, among)
    layout = fitter_for(classes).fit(pieces_of(classes, packing), run)
    return packing_of(classes, layout, lambda: overdue(run))
