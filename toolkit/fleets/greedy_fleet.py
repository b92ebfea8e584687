"""A fleet without any search."""

from collections.abc import Sequence

from semifluid.colgen.fleets.problem import FleetProblem, Load, spare_of
from semifluid.heuristics.greedy import GreedyLoader
from semifluid.model import Packing


def longest_first(problem: FleetProblem, loads: Sequence[Load]) -> list[Load] | None:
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
            loads.append(Load(kind, Packing(twins[kind], pieces), copies))
            spare[kind] -= copies
            for item, share in taken.items():
                left[item] -= copies * share
                unfinished -= not left[item]
    return None if unfinished else loads
