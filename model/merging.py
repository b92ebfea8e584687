"""Merging the items of one length, for questions in which values play no part."""

from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from .instance import Container, Instance, Item
from .packing import Packing, Piece


@dataclass(frozen=True)
class Merged:
    """``instance`` has a container of 1 x 1 x 1 and one item for each length, from the longest.

    Each of those is worth one, so that a solver does not overlook a small one.
    """

    original: Instance
    instance: Instance
    members: tuple[tuple[int, ...], ...]

    def shared_out(self, packings: Sequence[Packing]) -> list[Packing]:
        """Return the original's packings: each piece is scaled back, and cut into pieces of its members."""
        original, box = self.original, self.original.container
        waiting = [deque((index, original.heights[index]) for index in group) for group in self.members]
        shared = []
        for packing in packings:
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
            shared.append(Packing(original, pieces))
        return shared


def merge_lengths(instance: Instance) -> Merged:
    """Merge the items that have a volume and fit the container."""
    box = instance.container
    members: dict[Fraction, list[int]] = defaultdict(list)
    for index, item in enumerate(instance.items):
        if item.volume and item.length <= box.depth:
            members[item.length].append(index)
    lengths = sorted(members, reverse=True)
    volumes = [
        sum(instance.items[index].volume for index in members[length]) / box.volume for length in lengths
    ]
    items = [
        Item(length / box.depth, volume, 1 / volume) for length, volume in zip(lengths, volumes, strict=True)
    ]
    groups = tuple(tuple(members[length]) for length in lengths)
    return Merged(instance, Instance(Container(1, 1, 1), items, instance.name), groups)
