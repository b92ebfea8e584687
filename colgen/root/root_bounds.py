"""The slice bound and the stack bound on their own, each from its LP at the root."""

from fractions import Fraction
from typing import NamedTuple

from semifluid.colgen.classes import length_classes
from semifluid.colgen.masters.slice_master import SliceMaster
from semifluid.model import Instance, Run, volume_bound
from semifluid.model.problem import Feature, lower
from semifluid.model.relaxing import for_any_mixing
from semifluid.model.support.numbers import float_above

from .stack_master import StackMaster

SLICE_FEATURES = frozenset({Feature.CONSTRAINTS, Feature.WHOLE_TUBES, Feature.MIXED_LAYERS})


class RootBound(NamedTuple):
    """A valid bound, at most the volume bound, and the size of the LP that gave it.

    Attributes:
        bound: The bound. It is negative if it proves that no packing meets the constraints.
        rows: The LP's rows.
        columns: Its columns.
        iterations: The rounds of pricing.
        converged: Whether no column could improve the LP.
    """

    bound: Fraction
    rows: int = 0
    columns: int = 0
    iterations: int = 0
    converged: bool = True


def slice_bound(instance: Instance, run: Run) -> RootBound:
    """Solve the LP over slices by column generation. The bound holds however the run stops."""
    problem = lower(instance)
    problem.require(SLICE_FEATURES, "the slice bound", "use the volume bound")
    if Feature.MIXED_LAYERS in problem.features:
        problem = for_any_mixing(problem)
    classes, bound, rounds = length_classes(problem), problem.volume_bound, 0
    if not classes.items and not problem.sides:
        return RootBound(bound)
    master = SliceMaster(classes)
    for proof in master.iterate():
        bound, rounds = min(bound, classes.to_bound(proof.bound)), rounds + 1
        run.report(0.0, float_above(bound))
        if run.stop_reason():
            break
    return RootBound(bound, master.lp.nrows(), master.lp.ncols(), rounds, master.converged)


def stack_bound(instance: Instance, run: Run) -> RootBound:
    """Solve the LP over stacks by column generation. The bound holds however the run stops."""
    master, bound, rounds = StackMaster(instance), volume_bound(instance), 0
    for step in master.iterate(run):
        bound, rounds = step.bound, step.number
        run.report(0.0, float_above(bound))
    return RootBound(bound, *master.size, rounds, master.converged)
