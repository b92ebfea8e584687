"""Quick ways to a fleet: loading greedily, and packing the whole order into one container."""

from collections.abc import Sequence

from semifluid.colgen.fleets.problem import FleetProblem, RepeatedLoad, spare_of
from semifluid.colgen.solver import branch_and_price
from semifluid.heuristics.greedy import GreedyLoader
from semifluid.methods.starts import warm_start
from semifluid.model import Packing, Status

_FIRST_NODES = 20


def longest_first(problem: FleetProblem, loads: Sequence[RepeatedLoad]) -> list[RepeatedLoad] | None:
    """Load what the loads leave greedily, longest first. Only counts of containers can make it fail."""
    loads, left, spare = list(loads), problem.left_by(loads), spare_of(problem.root, loads)
    order = [index for index, share in enumerate(left) if share]  # The merged items run from the longest.
    unfinished, twins = len(order), problem.twins
    for kind in sorted(range(len(spare)), key=lambda at: problem.costs[at] / twins[at].container.volume):
        loader = GreedyLoader(twins[kind], order, left) if unfinished else None
        while loader and unfinished and spare[kind]:
            pieces, taken = loader.load()
            if not pieces:
                break
            copies = min(spare[kind], *(left[item] // share for item, share in taken.items()))
            loads.append(RepeatedLoad(kind, Packing(twins[kind], pieces), copies))
            spare[kind] -= copies
            for item, share in taken.items():
                left[item] -= copies * share
                unfinished -= not left[item]
    return None if unfinished else loads


class SingleContainer:
    """Where one container may hold the whole order, the solver of ``solve`` finds that load soonest.

    ``types`` are those that may still hold the order in one container, the cheapest first.
    """

    def __init__(self, problem: FleetProblem) -> None:
        self._problem = problem
        self.types = sorted(problem.roomy_types(), key=problem.costs.__getitem__)

    def try_type(self, kind: int, turn: int, most_nodes: int) -> RepeatedLoad | None:
        """Return a load of everything, if a search finds one. Each turn has twice the nodes of the last."""
        problem = self._problem
        order, run = problem.rest(kind, problem.left_by([])), problem.run.muted()
        nodes = min(_FIRST_NODES * 2**turn, most_nodes)
        outcome = branch_and_price(order, run.part(node_limit=nodes), warm_start(order, run))
        problem.fills += outcome.nodes
        if outcome.packing and all(share == 1 for share in outcome.packing.shares):
            return RepeatedLoad(kind, Packing(problem.twins[kind], outcome.packing), 1)
        total = sum(item.value for item in order.items)
        if outcome.status is Status.COMPLETE or (outcome.bound is not None and outcome.bound < total):
            self.types.remove(kind)
        return None
