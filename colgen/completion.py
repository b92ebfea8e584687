"""Forests for the heights LP: made to fit, with equal stacks folded and free pieces added."""

from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from operator import neg

import numpy as np

from .bundle import Bundle
from .classes import LengthClasses
from .heights import Forest

_Row = Sequence[tuple[int, int]]
"""(stack, copies) of the stacks on one support, from the longest."""


def mixed(bundle: Bundle, containers: int) -> Iterator[list[list[int]]]:
    """Yield (class, support) of the heaviest column's pieces.

    With several containers, then yield a mix, in which each column fills containers as its weight says.
    """
    order = np.argsort(-bundle.weights, kind="stable")
    yield bundle.forests[order[0], : max(0, bundle.sizes[order[0]]), :2].tolist()
    if containers > 1 and 0 < bundle.weights[order[0]] < 1 - 0.5 / containers:
        chosen = np.searchsorted(np.cumsum(bundle.weights[order]), (np.arange(containers) + 0.5) / containers)
        pieces: list[list[int]] = []
        for container, column in enumerate(order[chosen.clip(max=len(order) - 1)]):
            place = {-1 - container: -1 - container}
            for piece, (c, support) in enumerate(
                bundle.forests[column, : max(0, bundle.sizes[column]), :2].tolist()
            ):
                if support in place:
                    place[piece] = len(pieces)
                    pieces.append([c, place[support]])
        yield pieces


def completed(classes: LengthClasses, pieces: Sequence[Sequence[int]]) -> Forest:
    """Return the forest of ``pieces``, given as (class, support) with supports first.

    A stack that does not fit on exact lengths is dropped. Pieces are added, from the floor up, wherever
    they displace nothing. Pricing leaves such a piece out when it earns nothing, although it has value.
    """
    stacks, floors = _folded(pieces, classes.containers)
    lengths = classes.whole_lengths
    forest: list[tuple[int, int, int]] = []
    spare = len(stacks) + 20
    tasks = deque((-1 - k, classes.whole_depth, 0, row) for k, row in enumerate(floors))
    while tasks:
        support, room, first, row = tasks.popleft()
        c = bisect_left(lengths, -room, first, key=neg) if spare else len(lengths)
        used = sum(lengths[stacks[stack][0]] * copies for stack, copies in row)
        if c < len(lengths) and (not row or (c < stacks[row[0][0]][0] and used <= lengths[c])):
            copies = 1 if row else room // lengths[c]
            tasks.append((len(forest), lengths[c], c + 1, row))
            tasks.append((support, room - copies * lengths[c], c, ()))
            forest.append((c, support, copies))
            spare -= 1
            continue
        for stack, wanted in row:
            own, above = stacks[stack]
            if copies := min(wanted, room // lengths[own]):
                tasks.append((len(forest), lengths[own], own + 1, above))
                forest.append((own, support, copies))
                room -= copies * lengths[own]
        if row:
            tasks.append((support, room, first, ()))
    return tuple(forest)


def _folded(pieces: Sequence[Sequence[int]], containers: int) -> tuple[list[tuple[int, _Row]], list[_Row]]:
    """Number the different stacks. Return (class, row on it) of each, and the row on each floor."""
    numbers: dict[tuple[int, _Row], int] = {}
    on: dict[int, list[int]] = defaultdict(list)

    def row_on(support: int) -> _Row:
        row = on.get(support, ())
        return ((row[0], 1),) if len(row) == 1 else tuple(Counter(reversed(row)).items())

    for piece in reversed(range(len(pieces))):
        c, support = pieces[piece]
        on[support].append(numbers.setdefault((c, row_on(piece)), len(numbers)))
    return list(numbers), [row_on(-1 - k) for k in range(containers)]
