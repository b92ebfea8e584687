"""Forests for the heights LP: made to fit, with equal stacks folded and free pieces added."""

from bisect import bisect_left
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from operator import neg

import numpy as np

from semifluid.colgen.classes import LengthClasses
from semifluid.colgen.masters.bundle import Bundle
from semifluid.colgen.pricing.forests import BESIDE

from .layout import Forest, Pieces

_Load = Sequence[tuple[int, int]]
"""(stack, copies) of the stacks on one support, from the longest."""


def column_pieces(bundle: Bundle, column: int) -> Pieces:
    return bundle.forests[column, : max(0, bundle.sizes[column]), :BESIDE].tolist()


def mixed(bundle: Bundle, containers: int) -> Iterator[Pieces]:
    """Yield the heaviest column's pieces.

    With several containers, then yield a mix, in which each column fills containers as its weight says.
    """
    order = np.argsort(-bundle.weights, kind="stable")
    yield column_pieces(bundle, order[0])
    if containers > 1 and 0 < bundle.weights[order[0]] < 1 - 0.5 / containers:
        chosen = np.searchsorted(np.cumsum(bundle.weights[order]), (np.arange(containers) + 0.5) / containers)
        pieces: list[list[int]] = []
        for container, column in enumerate(order[chosen.clip(max=len(order) - 1)]):
            place = {-1 - container: -1 - container}
            for piece, (c, support, units) in enumerate(column_pieces(bundle, column)):
                if support in place:
                    place[piece] = len(pieces)
                    pieces.append([c, place[support], units])
        yield pieces


def completed(classes: LengthClasses, pieces: Pieces) -> Forest:
    """Return the forest of ``pieces``, whose units play no part.

    A stack that does not fit on exact lengths is dropped. Pieces are added, from the floor up, wherever
    they displace nothing. Pricing leaves such a piece out when it earns nothing, although it has value.
    """
    stacks, floors = _folded(pieces, classes.containers)
    lengths = classes.whole_lengths
    forest: list[tuple[int, int, int]] = []
    spare = len(stacks) + 20
    tasks = deque((-1 - k, classes.whole_depth, 0, load) for k, load in enumerate(floors))
    while tasks:
        support, room, first, load = tasks.popleft()
        c = bisect_left(lengths, -room, first, key=neg) if spare else len(lengths)
        used = sum(lengths[stacks[stack][0]] * copies for stack, copies in load)
        if c < len(lengths) and (not load or (c < stacks[load[0][0]][0] and used <= lengths[c])):
            copies = 1 if load else room // lengths[c]
            tasks.append((len(forest), lengths[c], c + 1, load))
            tasks.append((support, room - copies * lengths[c], c, ()))
            forest.append((c, support, copies))
            spare -= 1
            continue
        for stack, wanted in load:
            own, above = stacks[stack]
            if copies := min(wanted, room // lengths[own]):
                tasks.append((len(forest), lengths[own], own + 1, above))
                forest.append((own, support, copies))
                room -= copies * lengths[own]
        if load:
            tasks.append((support, room, first, ()))
    return tuple(forest)


def _folded(pieces: Pieces, containers: int) -> tuple[list[tuple[int, _Load]], list[_Load]]:
    """Number the different stacks. Return (class, load on it) of each, and the load on each floor."""
    numbers: dict[tuple[int, _Load], int] = {}
    on: dict[int, list[int]] = defaultdict(list)

    def load_on(support: int) -> _Load:
        load = on.get(support, ())
        return ((load[0], 1),) if len(load) == 1 else tuple(Counter(reversed(load)).items())

    for piece in reversed(range(len(pieces))):
        c, support = pieces[piece][:2]
        on[support].append(numbers.setdefault((c, load_on(piece)), len(numbers)))
    return list(numbers), [load_on(-1 - k) for k in range(containers)]
