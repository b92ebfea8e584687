"""Forests for the heights LP: made to fit, with equal stacks folded and free pieces added."""

from bisect import bisect_left
from collections import deque
from collections.abc import Sequence
from operator import neg

from semifluid.colgen.classes import LengthClasses
from semifluid.colgen.masters.columns import Bundle
from semifluid.colgen.pricing.forests import BESIDE
from semifluid.model import FLOOR

from .layout import Forest, Pieces

_Load = Sequence[tuple[int, int]]
"""(stack, copies) of the stacks on one support, from the longest."""


def column_pieces(bundle: Bundle, column: int) -> Pieces:
    return bundle.forests[column, : max(0, bundle.sizes[column]), :BESIDE].tolist()


def heaviest_column(bundle: Bundle) -> Pieces:
    return column_pieces(bundle, int(bundle.weights.argmax()))


def completed(classes: LengthClasses, pieces: Pieces, snug: bool = False) -> Forest:
    """Return the forest of ``pieces``, whose units play no part.

    A stack that does not fit on exact lengths is dropped. Pieces are added, from the floor up, wherever
    they displace nothing. Pricing leaves such a piece out when it earns nothing, although it has value.
    The longest is taken, or with ``snug`` the longest that leaves gaps which can be filled completely.
    """
    stacks, floor = _folded(pieces)
    lengths = classes.integer_lengths
    forest: list[tuple[int, int, int]] = []
    spare = len(stacks) + 20
    tasks = deque([(FLOOR, classes.integer_depth, 0, floor)])
    while tasks:
        support, room, first, load = tasks.popleft()
        if not load and (first == len(lengths) or room < lengths[-1]):
            continue
        c = bisect_left(lengths, -room, first, key=neg) if spare else len(lengths)
        used = 0
        for stack, wanted in load:
            used += lengths[stacks[stack][0]] * wanted
        copies = room // lengths[c] if c < len(lengths) and not load else 1
        if snug:
            c, copies = _snug(classes, c, room, used) or (c, copies)
        if c < len(lengths) and (not load or (c < stacks[load[0][0]][0] and used <= lengths[c])):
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


def _snug(classes: LengthClasses, first: int, room: int, used: int) -> tuple[int, int] | None:
    """Return (class, copies) that waste no depth beside them, nor beside a load so deep on them."""
    lengths, filled = classes.integer_lengths, classes.arrays.filled
    scale = lengths[0] // classes.arrays.steps[0]
    if classes.arrays.cell > 1 or lengths[0] % classes.arrays.steps[0]:
        return None

    def waste(depth: int) -> int:
        return depth - int(filled[depth // scale]) * scale

    for c in range(first, len(lengths)):
        if lengths[c] < used:
            continue
        on_top = waste(lengths[c] - used) if used else 0
        for copies in range(1 if used else room // lengths[c], 0, -1):
            if waste(room - copies * lengths[c]) + on_top <= waste(room - used):
                return c, copies
    return (len(lengths), 0) if used else None


def _folded(pieces: Pieces) -> tuple[list[tuple[int, _Load]], _Load]:
    """Number the different stacks. Return (class, load on it) of each, and the load on the floor."""
    numbers: dict[tuple[int, _Load], int] = {}
    on: list[list[int]] = [
        [] for _ in range(len(pieces) + 1)
    ]  # The floor is the last, by its negative index.
    for piece in reversed(range(len(pieces))):
        stack = pieces[piece][0], _load_of(on[piece])
        on[pieces[piece][1]].append(numbers.setdefault(stack, len(numbers)))
    return list(numbers), _load_of(on[FLOOR])


def _load_of(stacks: list[int]) -> _Load:
    """Count the copies of each of these stacks, which come from the shortest."""
    if len(stacks) < 2:
        return ((stacks[0], 1),) if stacks else ()
    copies: dict[int, int] = {}
    for stack in reversed(stacks):
        copies[stack] = copies.get(stack, 0) + 1
    return tuple(copies.items())
