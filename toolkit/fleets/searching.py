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
from semifluid.model.loads import Load, cost_of, numbered
from semifluid.model.problem import Problem

from .order_checks import check_count
from .planner import FleetPlanner

_BEYOND = 10  # A fleet may have so many times the containers that its order may be known to need.


class FleetOutcome(NamedTuple):
    """What a search for the cheapest fleet ends with. Nothing in it is verified yet.

    Attributes:
        loads: The loads, or None if no fleet is known.
        bound: No fleet costs less. It is infinite if there is none.
        nodes: The nodes explored.
        stopped: The limit that ended the search, if any.
        failure: The cause, if the search broke off.
        obstacle: Why a gap is left, should the search have run to its end.
    """

    loads: list[Load] | None
    bound: Fraction | float
    nodes: int
    stopped: Status | None
    failure: str | None
    obstacle: str

    @property
    def status(self) -> Status:
        """Why the search ended. Whether that is optimal is for the frame to say."""
        if self.bound == math.inf:
            return Status.INFEASIBLE
        return Status.TRUNCATED if self.failure else self.stopped or Status.COMPLETE

    @property
    def cost(self) -> Fraction | float:
        return math.inf if self.loads is None else cost_of(self.loads)


def search_fleet(planner: FleetPlanner, homes: Sequence[Instance], run: Run) -> FleetOutcome:
    """Let a planner search, and lift its loads to the ``homes``: the order in each type of container."""
    failure = planner.solve()
    stopped = run.stop_reason(planner.nodes)
    loads = None
    if planner.best is not None:
        check_count(homes[0].name, sum(load.copies for load in planner.best) // _BEYOND)
        loads = numbered(
            (Packing(homes[kind], packing), planner.kinds[kind], copies)
            for kind, packing, copies in planner.problem.merged.shared_out(planner.best)
        )
    obstacle = "" if stopped or failure or planner.cost == planner.bound else planner.obstacle()
    return FleetOutcome(loads, planner.bound, planner.nodes, stopped, failure, obstacle)


def slice_cost(homes: Sequence[Problem], kinds: Sequence[ContainerType], run: Run) -> Fraction | float:
    """Return the least cost of a fleet, as far as its volume, its capacities and slices prove it."""
    tree = FleetTree(FleetProblem(homes, kinds, run), lambda _: None)
    while tree.root.level == SLICES and tree.has_work(math.inf) and not run.stop_reason():
        tree.advance(math.inf)
    return tree.bound
