"""The slice bound and the stack bound on their own, each from its LP at the root."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import length_classes
from semifluid.colgen.masters.bundle import FIRST_PROXIMAL
from semifluid.colgen.masters.slice_master import SliceMaster
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.preparing import prepare
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.rules import rules_of
from semifluid.model import Instance, Run
from semifluid.model.problem import RESTRICTIONS, Feature, lower
from semifluid.model.relaxing import for_any_mixing
from semifluid.model.support.numbers import float_above

from .stack_master import FIRST_PRICE, STACK_FEATURES

SLICE_FEATURES = RESTRICTIONS | {Feature.WHOLE_TUBES, Feature.MIXED_LAYERS}

_FIRST_ROUNDS, _MOST_ROUNDS = 8, 128  # Between two proofs.
_LEAST_SCALE = 1e-3  # A tolerance is a share of the bound, or of this if constraints leave less.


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
    """Solve the LP over stacks by the bundle method, on ever finer grids. The bound holds however it stops.

    The LP's rows are the prices and the sum of the weights, and its columns are the bundle's forests.
    """
    problem = lower(instance)
    problem.require(STACK_FEATURES, "the stack bound", "use the slice bound")
    prepare(local_search=False)
    classes, bound = length_classes(problem), problem.volume_bound
    lots, limits = len(classes.items), classes.arrays.limits.limit
    if not lots:
        return RootBound(min(bound, classes.to_bound(-1.0 if (limits < 0).any() else 0.0)))
    workspace, program = Workspace(classes), build_program(classes.arrays, rules_of((), classes.arrays))
    prices = np.where(np.arange(len(limits)) < lots, FIRST_PRICE, 0.0)
    stages = [(min(256, max(16, lots // 2)), 1e-4), (min(2048, 4 * max(16, lots)), 1e-6), (EXACT, 1e-9)]
    estimate, proximal, rounds, seconds_a_round = 1.0, FIRST_PROXIMAL, 0, 1e-6
    while stages and bound >= 0 and not run.stop_reason():
        points, tolerance = stages[0]
        until = StoppingRule(tolerance=tolerance * max(estimate, _LEAST_SCALE))
        # A run that reaches its time limit should have a recent proof, so a turn takes half of what is left.
        affordable = max(3.0, run.remaining / 2 / seconds_a_round)
        allowed, started = int(min(_MOST_ROUNDS, max(_FIRST_ROUNDS, 2 * rounds), affordable)), run.elapsed
        estimate, proximal, done = workspace.watched(
            run, workspace.improve, program, prices, points, proximal, until, allowed
        )
        rounds, seconds_a_round = rounds + done, max(1e-6, run.elapsed - started) / max(1, done)
        if estimate == math.inf:  # Pricing was cut short, or exact curves outgrew the table.
            break
        proof = workspace.watched(run, workspace.prove, program, prices, points)
        bound = min(bound, classes.to_bound(proof.bound))
        run.report(0.0, float_above(bound))
        if done < allowed and proof.bound < math.inf:
            stages, proximal = stages[1:], min(proximal, FIRST_PROXIMAL)
    columns = int((workspace.bundle.sizes >= 0).sum())
    return RootBound(bound, len(prices) + 1, columns, rounds, converged=not stages or bound < 0)
