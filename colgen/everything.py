"""Packing everything: the search with values set aside, which ends at the first packing that leaves nothing."""

from collections import defaultdict, deque
from collections.abc import Sequence
from fractions import Fraction

from semifluid.model import Instance, Item, Packing, Piece, Run

from .classes import length_classes
from .heights import packings_of
from .search import Search

_SHORTFALL = 2e-7
"""A layout is taken to hold everything when it lacks less than this share. The exact packing decides."""


class EverythingSearch:
    """Decides whether some containers can hold all the items that are no longer than they are.

    The items of one length are merged, and every length gets the same value, so that none is overlooked.
    """

    def __init__(self, instance: Instance, containers: int, run: Run) -> None:
        self._instance = instance
        members: dict[Fraction, list[int]] = defaultdict(list)
        for index, item in enumerate(instance.items):
            if item.volume and item.length <= instance.container.depth:
                members[item.length].append(index)
        self._members = list(members.values())
        volumes = [sum(instance.items[index].volume for index in group) for group in self._members]
        self._merged = merged_instance(instance, list(members), volumes)
        self._classes = length_classes(self._merged, containers)
        self._total = sum(item.value for item in self._merged.items)
        target = self._classes.to_scaled(self._total) * (1 - _SHORTFALL)
        self.search = Search(self._classes, run, _SHORTFALL / 2, target=target)

    @property
    def impossible(self) -> bool:
        """Whether it is proven that something must be left over."""
        return self._classes.to_bound(self.search.bound) < self._total

    def packings(self) -> list[Packing] | None:
        """Return each container's packing, if the search has found ones that hold everything exactly."""
        merged = packings_of(self._classes, self.search.best)
        if sum(packing.value for packing in merged) < self._total:
            return None
        return shared_out(self._instance, self._members, merged)


def merged_instance(instance: Instance, lengths: Sequence[Fraction], volumes: Sequence[Fraction]) -> Instance:
    """Return an instance with these items, each of the same value, in a container of the same shape."""
    box = instance.container
    items = [
        Item(length / box.depth, share := volume / box.volume, 1 / share)
        for length, volume in zip(lengths, volumes, strict=True)
    ]
    return Instance(type(box)(1, 1, 1), items)


def shared_out(instance: Instance, members: Sequence[Sequence[int]], merged: Sequence[Packing]) -> list[Packing]:
    """Cut the pieces of each merged item into pieces of its members, at the instance's own scale."""
    box = instance.container
    waiting = [deque((index, instance.heights[index]) for index in group) for group in members]
    packings = []
    for packing in merged:
        pieces = []
        for piece in packing:
            z, top = piece.z * box.height, (piece.z + piece.height) * box.height
            while z < top:
                index, left = waiting[piece.item].popleft()
                height = min(left, top - z)
                pieces.append(Piece(index, piece.x * box.depth, z, height))
                if height < left:
                    waiting[piece.item].appendleft((index, left - height))
                z += height
        packings.append(Packing(instance, pieces))
    return packings
