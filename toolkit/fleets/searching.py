"""The planner's answer in the order's own items, and the bound that slices alone prove."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.colgen.fleets.pricer import SLICES
from semifluid.colgen.fleets.problem import FleetProblem
from semifluid.colgen.fleets.tree import FleetTree
from semifluid.model import Instance, Packing, Run, Status
from semifluid.model.container_types import ContainerType
from semifluid.model.problem import Problem

from .order_checks import check_count
from .planner import FleetPlanner

_BEYOND = 10  # A fleet may have so many times the containers that its order may be known to need.


class Found(NamedTuple):
    """What a search for the cheapest fleet ends with. Nothing in it is verified yet.

    Attributes:
        loads: For each container, the index of its type and its packing. None if no fleet is known.
        bound: No fleet costs less. It is infinite if there is none.
        nodes: The nodes explored.
        stopped: The limit that ended the search, if any.
        failure: The cause, if the search broke off.
        obstacle: Why a gap is left, should the search have run to its end.
    """

    loads: list[tuple[int, Packing]] | None
    bound: Fraction | float
    nodes: int
    stopped: Status | None
    failure: str | None
    obstacle: str

    def cost(self, kinds: Sequence[ContainerType]) -> Fraction | float:
        if self.loads is None:
            return math.inf
        return sum((kinds[kind].cost for kind, _ in self.loads), Fraction(0))


def search_fleet(planner: FleetPlanner, homes: Sequence[Instance], run: Run) -> Found:
    """Let a planner of these homes search. Containers that are packed alike share one packing."""
    failure = planner.solve()
    stopped = run.stop_reason(planner.nodes)
    check_count(homes[0], sum(load.copies for load in planner.best or ()) // _BEYOND)
    loads = []
    for kind, packing, copies in planner.problem.merged.shared_out(planner.best or []):
        loads += [(kind, Packing(homes[kind], packing))] * copies
    obstacle = "" if stopped or failure or planner.cost == planner.bound else planner.obstacle()
    return Found(
        None if planner.best is None else loads, planner.bound, planner.nodes, stopped, failure, obstacle
    )


def slice_cost(homes: Sequence[Problem], kinds: Sequence[ContainerType], run: Run) -> Fraction | float:
    """Return the least cost of a fleet, as far as its volume, its capacities and slices prove it."""
    tree = FleetTree(FleetProblem(homes, kinds, run), lambda _: None)
    while tree.root.level == SLICES and tree.has_work(math.inf) and not run.stop_reason():
        tree.advance(math.inf)
    return tree.bound
