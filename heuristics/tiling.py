"""An exact fit: whole items that fill containers with no room to spare.

Where the items' volume equals the containers', one wasted sliver means failure, and neither the rules nor
an LP notices it in time. This search does: it keeps only holders that the items left could fill exactly.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from semifluid.model import Instance, Packing, Piece, Run

_MOST_ENTRIES = 400_000
_MOST_BITS = 2**30
_MOST_NODES = 200_000

_Holder = tuple[int, int, int, int]
"""(depth, room, x, container), in whole units."""


def exact_fit(instance: Instance, run: Run, containers: int = 1) -> list[Packing] | None:
    """Return packings that fill the containers with every item in one piece, or None if none is found.

    It gives up at once unless the volumes match and the lengths and heights have small common units.
    """
    box, heights = instance.container, instance.heights
    order = [index for index, item in enumerate(instance.items) if item.volume and item.length <= box.depth]
    if sum(instance.items[index].volume for index in order) != containers * box.volume or not order:
        return None
    order.sort(key=lambda index: (-instance.items[index].length, -heights[index]))
    depth = _steps([instance.items[index].length / box.depth for index in order], _MOST_ENTRIES // len(order))
    room = depth and _steps([heights[index] / box.height for index in order], _MOST_BITS // len(order) // depth)
    if not room or run.stop_reason():
        return None
    sizes = [(int(instance.items[i].length / box.depth * depth), int(heights[i] / box.height * room)) for i in order]
    places = _search(sizes, _fillable(sizes, depth, room), [(depth, room, 0, k) for k in range(containers)], run)
    if places is None:
        return None
    pieces: list[list[Piece]] = [[] for _ in range(containers)]
    for index, (_, left, x, container) in zip(order, places, strict=True):
        pieces[container].append(Piece(index, box.depth * x / depth, box.height * (room - left) / room, heights[index]))
    return [Packing(instance, own) for own in pieces]


def _steps(shares: Sequence[Fraction], most: int) -> int:
    """Return the common denominator of the shares, or 0 if it is over ``most``."""
    common = 1
    for share in shares:
        if (common := math.lcm(common, share.denominator)) > most:
            return 0
    return common


def _fillable(sizes: Sequence[tuple[int, int]], depth: int, room: int) -> list[list[int]]:
    """Bit z of entry [i][d] is set if the items from i on might fill a holder of depth d and room z.

    An item may be counted again in another branch, so a set bit promises nothing, but a clear one does.
    """
    every = (2 << room) - 1
    tables = [[every, *[1] * depth]]
    for length, height in reversed(sizes):
        rest = tables[-1]
        stack = (rest[length] << height) & every
        tables.append(rest[:length] + [own | (stack & beside) for own, beside in zip(rest[length:], rest, strict=False)])
    return tables[::-1]


def _search(
    sizes: Sequence[tuple[int, int]], fillable: list[list[int]], holders: list[_Holder], run: Run
) -> list[_Holder] | None:
    """Return each item's holder. The longest item left must stand on the floor of some open holder."""
    seen: set[int] = set()

    def moves(item: int, holders: list[_Holder]) -> Iterator[tuple[_Holder, list[_Holder]]]:
        (length, height), later = sizes[item], fillable[item + 1]
        needy = [holder for holder in holders if not later[holder[0]] >> holder[1] & 1]
        for holder in () if len(needy) > 1 else needy or holders:
            depth, room, x, container = holder
            if depth < length or room < height:
                continue
            opened = [(length, room - height, x, container), (depth - length, room, x + length, container)]
            if all(later[new[0]] >> new[1] & 1 for new in opened):
                after = sorted([*(old for old in holders if old is not holder), *(new for new in opened if all(new[:2]))])
                if (state := hash((item, *(new[:2] for new in after)))) not in seen:
                    seen.add(state)
                    yield holder, after

    path: list[_Holder] = []
    branches = [moves(0, holders)]
    while branches and len(seen) < _MOST_NODES and not run.stop_reason():
        del path[len(branches) - 1 :]
        if (move := next(branches[-1], None)) is None:
            branches.pop()
            continue
        path.append(move[0])
        if len(path) == len(sizes):
            return path
        branches.append(moves(len(path), move[1]))
    return None
