"""The bound of the compiled search: the holders' volume, filled by falling unit value."""

import numpy as np

from semifluid.heuristics.scaled import Records
from semifluid.model.support.compiling import kernel

FILL = np.dtype([("volume", np.float64), ("value", np.float64), ("worth", np.float64), ("end", np.float64)])
"""The unpacked items, worthiest first: the sums before each. The column ``end`` is indexed by item."""

_MOST_VOLUME = 2.0
"""An item counts up to two containers in the fill, which is read at a room plus a piece, each at most one."""

_step = kernel(_nrt=False, inline="always")


@_step
def tabulate_fill(items: Records, worthiest: Records, fill: Records) -> tuple[int, int, int]:
    """Write the node's fill. Returns the count of unpacked items, and the last two of them, or -1."""
    unpacked, volume, value, last, before_last = 0, 0.0, 0.0, -1, -1
    for at in range(len(items)):
        item = worthiest[at]
        if items[item].left > 0:
            entry = fill[unpacked]
            entry.volume, entry.value, entry.worth = volume, value, items[item].worth
            amount = min(items[item].left * items[item].share, _MOST_VOLUME)
            volume, value, unpacked = volume + amount, value + amount * entry.worth, unpacked + 1
            fill[item].end = volume
            last, before_last = max(last, item), max(before_last, min(last, item))
    fill[unpacked].volume, fill[unpacked].value, fill[unpacked].worth = volume, value, 0.0
    return unpacked, last, before_last


@_step
def _fill_value(fill: Records, unpacked: int, volume: float) -> float:
    """Return F(volume), the value of that much of the unpacked items by falling unit value, by bisection."""
    low, span = 0, unpacked + 1
    while span > 1:
        half = span >> 1
        low += half if fill[low + half].volume <= volume else 0
        span -= half
    return fill[low].value + (volume - fill[low].volume) * fill[low].worth


@_step
def room_after(
    room: float, shortest: int, depth: int, height: float, length: int, excess: float, tolerance: float
) -> float:
    """Return the area of the holders at least ``shortest`` deep after a move, given that ``room`` before.

    The move closes a holder of ``depth`` and ``height``, and opens one beside the piece. It opens one on
    top if ``excess``, the item's height left less the holder's, is negative.
    """
    room -= depth * height if depth >= shortest else 0.0
    room += (depth - length) * height if depth - length >= shortest else 0.0
    room -= length * excess if excess < -tolerance and length >= shortest else 0.0
    return room


@_step
def child_bound(
    fill: Records, unpacked: int, item: int, amount: float, room: float, value: float, child_value: float
) -> float:
    """Return a child's value plus its own F(room), from the fill of its parent, which is worth ``value``.

    The move takes the volume a = ``amount`` of an item that ends at e in the parent's fill. So the child's
    F(r) is the parent's F(r) for r <= e - a, and F(r + a) less the value of a beyond.
    """
    base = child_value
    if room > fill[item].end - amount:
        room, base = room + amount, value
    return base + _fill_value(fill, unpacked, room)
