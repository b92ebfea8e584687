"""Merging the items of one length, for questions in which values play no part."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from .constraints import Constraint
from .instance import Container
from .packing import Packing, Piece
from .problem import CoreItem, Problem


@dataclass(frozen=True)
class Merged:
    """An order in one or more containers, its ``homes``, which share their items.

    Each has one of the ``twins``, of width one, in which the first is 1 x 1 x 1. The twins have one item
    for the ``members`` of each length, from the longest. Each of those is worth one, so that a solver does
    not overlook a small one. Whole tubes are neither merged nor scaled.
    """

    homes: tuple[Problem, ...]
    twins: tuple[Problem, ...]
    members: tuple[tuple[int, ...], ...]

    def shared_out(
        self, loads: Sequence[tuple[int, Packing[Problem], int]]
    ) -> list[tuple[int, Packing[Problem], int]]:
        """Return (home, packing, copies) of the order's own items, given the same of the merged ones.

        Each piece is scaled back, and cut into pieces of its members. Copies stay equal while those last.
        """
        items = self.homes[0].items
        waiting: list[deque[list]] = [
            deque([index, items[index].volume] for index in group) for group in self.members
        ]
        shared = []
        for home, packing, copies in loads:
            scale = self.homes[home].container.volume / packing.instance.container.volume
            used = {item: volume * scale for item, volume in packing.loaded.items()}
            while copies:
                equal = max(1, min([copies, *(waiting[at][0][1] // volume for at, volume in used.items())]))
                shared.append(
                    (home, Packing(self.homes[home], self._cut(home, packing, equal, waiting)), equal)
                )
                copies -= equal
        return shared

    def _cut(
        self, home: int, packing: Packing[Problem], copies: int, waiting: list[deque[list]]
    ) -> Iterator[Piece]:
        box, twin, items = self.homes[home].container, packing.instance.container, self.homes[home].items
        deeper, taller = box.depth / twin.depth, box.height / twin.height
        for piece in packing:
            if piece.tubes is not None:
                yield Piece(self.members[piece.item][0], piece.x, piece.z, piece.height, piece.tubes)
                continue
            z, top, queue = piece.z * taller, (piece.z + piece.height) * taller, waiting[piece.item]
            area = items[self.members[piece.item][0]].length * box.width * copies
            while z < top:
                height = min(queue[0][1] / area, top - z)
                yield Piece(queue[0][0], piece.x * deeper, z, height)
                z, queue[0][1] = z + height, queue[0][1] - height * area
                if not queue[0][1]:
                    queue.popleft()


def merge_lengths(*homes: Problem) -> Merged:
    """Merge the items that have a volume and fit a container. Under a capacity they stay apart.

    Constraints that are no capacities are dropped.
    """
    first, deepest = homes[0], max(home.container.depth for home in homes)
    stay_apart = first.in_layers or any(home.capacities for home in homes)
    alike: dict[tuple[Fraction, int], list[int]] = defaultdict(list)
    for index, item in enumerate(first.items):
        if item.volume and item.length <= deepest:
            alike[item.length, -index if stay_apart else 0].append(index)
    members = tuple(tuple(alike[key]) for key in sorted(alike, reverse=True))
    place, unit = {group[0]: at for at, group in enumerate(members)}, first.container
    fluids = () if first.in_layers else tuple(_merged_fluid(first, group) for group in members)
    twins = []
    for home in homes:
        box = home.container
        if home.in_layers:
            tubes = (home.items[index] for (index,) in members)
            twin = Problem(box, tuple(replace(item, unit_value=1 / item.volume) for item in tubes))
        else:
            height = box.width * box.height / (unit.width * unit.height)
            twin = Problem(Container(box.depth / unit.depth, 1, height), fluids)
        capacities = (
            Constraint({place[index]: own for index, own in terms.items()}, max=limit)
            for _, terms, _, limit in home.capacities
        )
        twins.append(twin.with_constraints(capacities))
    return Merged(homes, tuple(twins), members)


def _merged_fluid(problem: Problem, group: Sequence[int]) -> CoreItem:
    """Return the items of one length as one that is worth one, in a container of 1 x 1 x 1."""
    box = problem.container
    volume = sum(problem.items[index].volume for index in group) / box.volume
    return CoreItem(problem.items[group[0]].length / box.depth, volume, 1 / volume, volume)
