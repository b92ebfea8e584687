"""Forests as arrays, and their best heights at given prices.

A forest has a line for each piece: its class, its support, its units of whole tubes, and the next piece
beside it or -1. The floor is the support -1. Pieces come in preorder, and those on one support from the
longest, so the longest piece on a piece directly follows it.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes, Floats, Ints
from semifluid.colgen.decisions import step_of
from semifluid.colgen.kernels import inner, shared, wide

CLASS, SUPPORT, UNITS, BESIDE = range(4)
GROUND = wide(-1)


class Scratch(NamedTuple):
    """The memory of ``arrange`` and ``best_heights``, a row for each of their lists."""

    ints: Ints
    floats: Floats


@shared
def empty_scratch(cells: Ints, first: Ints, depth: int, pieces: int) -> Scratch:
    """Return room for a forest of so many pieces. The classes have these ``cells`` and ``first`` items."""
    entries = 0  # One for each piece and item of its class. No piece stands over another of its class.
    for c in range(len(cells)):
        entries += min(pieces, depth // cells[c]) * (first[c + 1] - first[c])
    ints = np.empty((4, max(pieces, first[-1]) + 1), np.int64)
    return Scratch(ints, np.empty((4, 2 * entries + 2)))


@inner
def arrange(pieces: Codes, size: int, classes: int, forest: Codes, scratch: Scratch) -> None:
    """Write pieces, which lack ``BESIDE`` and follow their supports, to ``forest``. Ties keep their order."""
    first, following, place, latest = scratch.ints[0], scratch.ints[1], scratch.ints[2], scratch.ints[3]
    first[GROUND] = -1  # The floor is at the end, by its negative index.
    for c in range(classes):
        latest[c] = -1
    for piece in range(size):
        c = pieces[piece, CLASS]
        first[piece], following[piece], latest[c] = -1, latest[c], piece
    for c in range(classes - 1, -1, -1):  # Move each piece from its class's list to its support's.
        piece = latest[c]
        while piece >= 0:
            earlier, support = following[piece], pieces[piece, SUPPORT]
            following[piece], first[support] = first[support], piece
            piece = earlier
    written, piece = 0, first[GROUND]
    while piece >= 0:
        support = pieces[piece, SUPPORT]
        place[piece] = written
        forest[written, CLASS], forest[written, UNITS] = pieces[piece, CLASS], pieces[piece, UNITS]
        forest[written, SUPPORT] = place[support] if support >= 0 else support
        written += 1
        if first[piece] >= 0:
            piece = first[piece]
            continue
        while piece >= 0 and following[piece] < 0:
            piece = pieces[piece, SUPPORT]
        if piece >= 0:
            piece = following[piece]
    for piece in range(size):
        forest[place[piece], BESIDE] = place[following[piece]] if following[piece] >= 0 else -1


@inner
def first_on(forest: Codes, size: int, support: int) -> int:
    """Return the longest piece on a support, or -1."""
    return support + 1 if support + 1 < size and forest[support + 1, SUPPORT] == support else -1


@inner
def has_piece(block: Ints, forest: Codes, size: int, address: Ints, low: int, high: int, units: int) -> bool:
    """Say whether the spine at an address has a piece of a class from ``low`` to ``high``, with the units."""
    piece = first_on(forest, size, GROUND)
    for at in range(1, len(address)):
        below = GROUND
        while piece >= 0 and forest[piece, CLASS] < address[at]:
            below, piece = wide(forest[piece, CLASS]), first_on(forest, size, piece)
        if piece < 0 or step_of(block, below, wide(forest[piece, CLASS])) != address[at]:
            return False
        piece = wide(forest[piece, BESIDE])
    while piece >= 0 and forest[piece, CLASS] < low:
        piece = first_on(forest, size, piece)
    return piece >= 0 and forest[piece, CLASS] <= high and forest[piece, UNITS] >= units


@inner
def read_units(classes: ClassArrays, forest: Codes, size: int, heights: Floats, shares: Floats) -> None:
    """For whole tubes, write the share of each lot that a forest takes, and the heights if they flowed."""
    for lot in range(len(classes.value)):
        shares[lot] = 0.0
    for piece in range(size):
        lot = forest[piece, CLASS]
        share = forest[piece, UNITS] / classes.tubes.units[lot]
        heights[piece] = share * classes.height[lot]
        shares[lot] += share


@inner(separate=True)
def best_heights(
    classes: ClassArrays,
    rates: Floats,
    forest: Codes,
    size: int,
    heights: Floats,
    shares: Floats,
    scratch: Scratch,
) -> None:
    """Write the heights that earn the most in a fixed forest, and the share of each item that they take.

    What a stack earns is concave in its room, and is kept as segments (length, slope) by falling slope.
    A piece inserts a segment for each of its items. Stacks side by side add their slopes.
    """
    order, owner, begin = scratch.ints[0], scratch.ints[1], scratch.ints[2]
    starts = scratch.floats[0]  # For each piece and item, the room from which the item is worth its place.
    lengths, slopes, above = scratch.floats[1], scratch.floats[2], scratch.floats[3]
    for c in range(len(classes.cells)):
        for item in range(classes.first[c], classes.first[c + 1]):
            shares[item] = 0.0
            at = item
            while at > classes.first[c] and rates[order[at - 1]] < rates[item]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = item
    entries = 0
    for piece in range(size):
        entries += classes.first[forest[piece, CLASS] + 1] - classes.first[forest[piece, CLASS]]
    open_lists, end = 0, wide(0)
    for piece in range(size - 1, -1, -1):
        c = forest[piece, CLASS]
        if open_lists == 0 or owner[open_lists - 1] != piece:
            begin[open_lists] = end
            open_lists += 1
        own = begin[open_lists - 1]
        entries -= classes.first[c + 1] - classes.first[c]
        for rank in range(classes.first[c], classes.first[c + 1]):
            item, at, room = order[rank], own, 0.0
            while at < end and slopes[at] >= rates[item]:
                room += lengths[at]
                at += 1
            starts[entries + rank - classes.first[c]] = room if rates[item] > 0.0 else np.inf
            if rates[item] > 0.0 and room < 1.0:
                for moved in range(end, at, -1):
                    lengths[moved], slopes[moved] = lengths[moved - 1], slopes[moved - 1]
                lengths[at], slopes[at] = classes.height[item], rates[item]
                end += 1
        owner[open_lists - 1] = forest[piece, SUPPORT]
        if open_lists > 1 and owner[open_lists - 2] == forest[piece, SUPPORT]:
            open_lists -= 1
            end = _add_segments(lengths, slopes, begin[open_lists - 1], own, end)
    for piece in range(size):
        c, support = forest[piece, CLASS], forest[piece, SUPPORT]
        room, heights[piece] = above[support] if support >= 0 else 1.0, 0.0
        for rank in range(classes.first[c], classes.first[c + 1]):
            item = order[rank]
            taken = max(0.0, min(room - starts[entries], classes.height[item]))
            heights[piece] += taken
            shares[item] += taken / classes.height[item]
            entries += 1
        above[piece] = room - heights[piece]


@inner
def _add_segments(lengths: Floats, slopes: Floats, start: int, middle: int, end: int) -> int:
    """Replace the functions from ``start`` to ``middle`` and on to ``end`` by their sum; return its end."""
    a, b, out, room = start, middle, end, 0.0
    while (a < middle or b < end) and room < 1.0:
        length = min(lengths[a] if a < middle else np.inf, lengths[b] if b < end else np.inf)
        lengths[out] = length
        slopes[out] = (slopes[a] if a < middle else 0.0) + (slopes[b] if b < end else 0.0)
        out, room = out + 1, room + length
        if a < middle:
            lengths[a] -= length
            a += lengths[a] <= 0.0
        if b < end:
            lengths[b] -= length
            b += lengths[b] <= 0.0
    for at in range(out - end):
        lengths[start + at], slopes[start + at] = lengths[end + at], slopes[end + at]
    return start + out - end
