"""Slices that earn much at given prices. Lengths are whole steps, and every slice fits on them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from semifluid.model.support.compiling import ensure_compiled, kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

Slice = dict[int, int]
"""The number of pieces of each length class."""

_HALF_CELLS = 2**11


@kernel
def good_slices(lengths: Ints, prices: Floats, depth: int, cell: int) -> tuple[Ints, Floats, Ints]:
    """Return for each cell the length, the earnings and the last class of the best slice that ends in it.

    A slice grows only if it earns more than all shorter ones, and only by classes up to its last. So classes
    should come by falling price for their length. With cells of one step, that finds the best slices.
    """
    cells = depth // cell + 1
    ends, earned, last = np.zeros(cells, np.int64), np.zeros(cells), np.full(cells, len(lengths) - 1)
    record = -1.0
    for at in range(cells):
        if earned[at] <= record:
            earned[at] = -1.0
            continue
        record = earned[at]
        for c in range(last[at] + 1):
            end = ends[at] + lengths[c]
            if end <= depth:
                to, more = end // cell, record + prices[c]
                if to > at and (more > earned[to] or (more == earned[to] and c < last[to])):
                    ends[to], earned[to], last[to] = end, more, c
    return ends, earned, last


@kernel
def best_pair(
    ends: Ints, earned: Floats, other_ends: Ints, other_earned: Floats, depth: int
) -> tuple[int, int]:
    """Return the cells of the two slices, one of each list, that earn most side by side."""
    best, pair, other = 0.0, (0, 0), len(other_ends) - 1
    for at in range(len(ends)):
        if earned[at] >= 0:
            while other_earned[other] < 0 or ends[at] + other_ends[other] > depth:
                other -= 1
            if earned[at] + other_earned[other] > best:
                best, pair = earned[at] + other_earned[other], (at, other)
    return pair


def prepare() -> None:
    def exercise() -> None:
        slice_around(0, np.arange(1), np.ones(1, np.int64), np.ones(1), 2)

    ensure_compiled("the kernels of bridging", [good_slices, best_pair], exercise)


def _traced(ends: Ints, last: Ints, lengths: Ints, cell: int, at: int) -> Iterator[int]:
    """Yield the class of each piece of the slice that ``good_slices`` has in a cell."""
    end = int(ends[at])
    while end:
        yield (c := last[end // cell])
        end -= int(lengths[c])


def slice_around(first: int, others: Ints, lengths: Ints, prices: Floats, depth: int) -> Slice:
    """Fill the room beside a piece from a few classes, by meeting in the middle.

    Each half of the classes gives a short list of slices. Their pairs are many, so some fit very closely.
    """
    room = depth - int(lengths[first])
    cell, halves = room // _HALF_CELLS + 1, []
    for half in others[::2], others[1::2]:
        ends, earned, last = good_slices(lengths[half], prices[half], room, cell)
        halves.append((half, ends, earned, last))
    (_, ends, earned, _), (_, other_ends, other_earned, _) = halves
    pieces = [first]
    pair = best_pair(ends, earned, other_ends, other_earned, room)
    for (half, ends, _, last), at in zip(halves, pair, strict=True):
        pieces += [int(half[c]) for c in _traced(ends, last, lengths[half], cell, at)]
    return Counter(pieces)


def best_slices(lengths: Ints, prices: Floats, depth: int, cell: int, count: int) -> Iterator[Slice]:
    """Yield the slices that earn most, each around another class."""
    ends, earned, last = good_slices(lengths, prices, depth, cell)
    kept = np.flatnonzero(earned >= 0)
    beside = kept[np.searchsorted(ends[kept], depth - lengths, side="right") - 1]
    for first in np.argsort(-prices - earned[beside], kind="stable")[:count]:
        yield Counter([first, *_traced(ends, last, lengths, cell, beside[first])])
