"""A bound from loads that each keep to the capacities, where a single tube takes much of one.

The tree's master meets a payload only on average over the containers, so it cannot see that tubes of 3 t
and 5 t never share one of 7 t. Here the single container's solver is the pricing problem.
That is slow, but it meets every capacity exactly.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from semifluid.colgen.settings import Settings
from semifluid.colgen.solver import branch_and_price
from semifluid.model import Packing
from semifluid.model.problem import Problem

from .generation import COVERED, IMPROVES
from .groups import FleetProof, Groups
from .pricer import LoadColumn
from .problem import FleetProblem

_ROUNDS = 40
_NODES = 100  # Of one pricing.


def are_too_few(problem: FleetProblem, groups: Groups, nodes_left: Callable[[], int]) -> bool:
    """Say whether it can be proven that fixed counts of containers do not hold the order."""
    lp, everything = problem.master(groups), problem.left_by([])
    for _ in range(_ROUNDS):
        if problem.run.stop_reason() or nodes_left() <= 0 or not lp.solve() or lp.covered >= COVERED:
            return False
        values, before = lp.prices().items.tolist(), len(lp.columns)
        orders = [problem.rest(group.type, everything, values) for group in groups]
        earnings: list[Fraction | float] = [math.inf] * len(groups)
        for at, order in enumerate(orders):
            if groups[at].high:
                packing, earnings[at] = _best_load(problem, order, max(0, min(_NODES, nodes_left())))
                shares = np.array([float(share) for share in packing.shares])
                column = LoadColumn(shares, np.zeros(len(problem.pricers[groups[at].type].uses)), ())
                if lp.gain(at, column) > IMPROVES:
                    lp.add(at, column)
        proof = FleetProof(sum((item.value for item in orders[0].items), Fraction(0)), tuple(earnings))
        if problem.bound(groups, proof) == math.inf:
            return True
        if len(lp.columns) == before:
            break
    return False


def _best_load(problem: FleetProblem, order: Problem, nodes: int) -> tuple[Packing[Problem], Fraction]:
    """Return the best packing found, and a bound on any."""
    run = replace(problem.run.part(node_limit=nodes).muted(), on_progress=None)
    outcome = branch_and_price(order, run, settings=Settings(fluid_start=False))
    problem.fills += outcome.nodes
    return outcome.packing or Packing(order), order.volume_bound if outcome.bound is None else outcome.bound
