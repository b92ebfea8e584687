"""The kernels of the search: decoding a list of orders into a packing, and annealing that list.

An order is a row that says which item to pack next, how much of it, and how to choose its holders. A holder
is its long side, its short side and its room under the ceiling. Sides and lengths are integers of up to
about ``SCALE``. Rooms and volumes are floats, with ``SCALE`` and the container's height as units.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model.support.compiling import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

ITEM, SHARE, ALONG_SHORT, ONE_PIECE, LONG, SHORT, ROOM, BOTH = range(8)
"""The columns of an order. The last four weigh a holder's sides, its room, and the item fitting both ways."""

SCALE = 2**60
DRAWS = 13
"""The random numbers that one step of the annealing takes."""

_LEAST_SHARE = 1e-9
"""Less of an item or of the height than this may be an error of rounding, and is left unused."""

_ENOUGH_HOLDERS = 500
"""Of more holders than this, the older ones are looked at only until one fits."""

_MOST_WORK = 2 * 10**8
"""A decoding ends when it has looked at so many holders, which takes some tenths of a second."""

_COST_A_PIECE = 2e-9
"""This share of the bound steers the annealing to the packing of fewer pieces, among those of equal value."""


class KernelData(NamedTuple):
    """An instance for the kernels. The values are such that the volume bound is 1."""

    lengths: Integers
    volumes: Floats
    unit_values: Floats
    long_side: int
    short_side: int
    most_pieces: int


@kernel(error_model="numpy")
def decode(data: KernelData, orders: Floats, trace: Floats) -> tuple[float, int, int]:
    """Carry out the orders, and return the value, the number of pieces, and the holders looked at.

    An order fills the holder of least weighted sum that is long enough, then the next, until its share is
    packed. If ``trace`` has rows, row k gets piece k's item, the number of its holder, whether it lies along
    the short side (-1 for as the piece before), and its height (0 for as high as can be).
    """
    sides, size = np.empty((2, len(orders) + 1), np.int64), np.empty((3, len(orders) + 1))
    numbers = np.empty(len(orders) + 1, np.int64)
    _open(sides, size, numbers, 0, data.long_side, data.short_side, 1.0, 0)
    left, shortest = data.volumes.copy(), data.lengths.min()
    holders, pieces, work, value = 1, 0, 0, 0.0
    for row in range(len(orders)):
        item = int(orders[row, ITEM])
        length, volume = data.lengths[item], data.volumes[item]
        wanted = min(left[item], orders[row, SHARE] * volume)
        while wanted > _LEAST_SHARE * volume and pieces < data.most_pieces and work < _MOST_WORK:
            at, looked_at = _choose(sides, size, holders, length, orders, row)
            work += looked_at
            if at < 0:
                break
            short = int(orders[row, ALONG_SHORT] > 0 and sides[1, at] >= length)
            along, across, room, number = sides[short, at], sides[1 - short, at], size[2, at], numbers[at]
            area = length / SCALE * across / SCALE
            height, count = min(room, wanted / area), 1
            if height == room and not orders[row, ONE_PIECE]:
                count = max(1, int(min(along // length, wanted / (area * room), data.most_pieces - pieces)))
            for piece in range(pieces, min(pieces + count, len(trace))):
                trace[piece, 0], trace[piece, 1] = item, number if piece == pieces else 2 * piece - 1
                trace[piece, 2] = short if piece == pieces else -1
                trace[piece, 3] = height if height < room - 1e-14 and wanted < left[item] else 0.0
            taken = count * area * height
            wanted, left[item], pieces = wanted - taken, left[item] - taken, pieces + count
            value += taken * data.unit_values[item]
            if room - height > _LEAST_SHARE:
                _open(sides, size, numbers, holders, length, across, room - height, 2 * pieces)
                holders, wanted = holders + 1, 0.0
            rest = along - count * length
            if rest > 0 and max(rest, across) >= shortest:
                _open(sides, size, numbers, at, rest, across, room, 2 * pieces - 1)
            else:
                holders -= 1
                _open(
                    sides,
                    size,
                    numbers,
                    at,
                    sides[0, holders],
                    sides[1, holders],
                    size[2, holders],
                    numbers[holders],
                )
            if orders[row, ONE_PIECE]:
                break
    return value, pieces, work


@kernel(inline="always")
def _open(
    sides: Integers, size: Floats, numbers: Integers, at: int, one: int, other: int, room: float, number: int
) -> None:
    sides[0, at], sides[1, at], numbers[at] = max(one, other), min(one, other), number
    size[0, at], size[1, at], size[2, at] = sides[0, at] / SCALE, sides[1, at] / SCALE, room


@kernel(inline="always")
def _choose(
    sides: Integers, size: Floats, holders: int, length: int, orders: Floats, row: int
) -> tuple[int, int]:
    long, short, room, both = orders[row, LONG], orders[row, SHORT], orders[row, ROOM], orders[row, BOTH]
    chosen, least = -1, np.inf
    for at in range(holders - 1, -1, -1):
        if chosen >= 0 and at < holders - _ENOUGH_HOLDERS:
            return chosen, holders - at
        score = (
            long * size[0, at] + short * size[1, at] + room * size[2, at] + both * (sides[1, at] >= length)
        )
        if sides[0, at] >= length and score < least:
            chosen, least = at, score
    return chosen, holders


@kernel
def anneal(data: KernelData, orders: Floats, best: Floats, draws: Floats, heat: float) -> tuple[float, int]:
    """Take a step for each row of ``draws``, in place. Return the value and the pieces of ``best``.

    The temperature is ``heat`` times the best gap. The last orders, one for each item, never change.
    """
    no_trace = np.empty((0, 4))
    best_value, best_pieces, _ = decode(data, best, no_trace)
    value, pieces, _ = decode(data, orders, no_trace)
    score, trial = value - _COST_A_PIECE * pieces, orders.copy()
    for draw in draws:
        _copy(orders, trial)
        _change(trial, len(data.lengths), draw)
        value, pieces, _ = decode(data, trial, no_trace)
        if value > best_value + 1e-12:
            best_value, best_pieces = value, pieces
            _copy(trial, best)
        if value - _COST_A_PIECE * pieces >= score + heat * (1 - best_value) * np.log(1 - draw[12]):
            score = value - _COST_A_PIECE * pieces
            _copy(trial, orders)
    return best_value, best_pieces


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(8):
            target[row, column] = source[row, column]


@kernel
def _change(orders: Floats, items: int, draw: Floats) -> None:
    """Change one order's rule or share, swap two orders, or move one, perhaps as a new order."""
    free = len(orders) - items
    kind, one, other = draw[0], int(draw[1] * free), int(draw[2] * free)
    if draw[3] < 0.5:
        other = min(free - 1, max(0, one + int(draw[2] * 13) - 6))
    if kind < 0.2 or kind > 0.85:
        orders[one, ALONG_SHORT] = draw[4] < 0.5
        for k in range(4):
            orders[one, LONG + k] = draw[5 + k] - 0.5
    if kind > 0.85:
        orders[one, ITEM], orders[one, ONE_PIECE] = int(draw[9] * items), draw[10] < 0.5
        orders[one, SHARE] = min(1.0, max(1e-7, 5 * draw[11] - 1))  # The least share makes a divider.
    if kind > 0.65:
        step = 1 if one < other else -1
        for row in range(one, other, step):
            _swap(orders, row, row + step)
    elif kind > 0.55:
        _swap(orders, one, other)
    elif kind > 0.5:
        orders[one, SHARE] = draw[4] < 0.5
    elif kind > 0.32:
        orders[one, SHARE] = min(1.0, max(0.0, orders[one, SHARE] + (draw[4] - 0.5) * 3 * 0.002 ** draw[5]))
    elif kind > 0.2:
        column = ALONG_SHORT if kind < 0.27 else ONE_PIECE
        orders[one, column] = 1 - orders[one, column]


@kernel(inline="always")
def _swap(orders: Floats, one: int, other: int) -> None:
    for column in range(8):
        orders[one, column], orders[other, column] = orders[other, column], orders[one, column]
