"""The best heights for the forest of a given packing."""

from semifluid.colgen.classes import length_classes
from semifluid.model import Instance, Packing, Run

from .completion import completed
from .heights_lp import HeightsLP, packings_of, pieces_of


def fit_heights(instance: Instance, packing: Packing, run: Run) -> Packing | None:
    """Keep what rests on what, add pieces that displace nothing, and choose the heights anew.

    ``packing`` need only be valid in its shapes. Return None if no heights meet the instance's constraints.
    """
    classes = length_classes(instance)
    layout = HeightsLP(classes).solve(completed(classes, pieces_of(classes, packing)), run.remaining)
    return packings_of(classes, layout)[0]
