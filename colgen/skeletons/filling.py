"""The best way to fill a skeleton's chains with the lots.

The ends of the chains' ranges cut the classes into *bands*. All lots of a band can go into the same chains,
so the band is one variable, which takes them by falling rate. The LP has a row for each band and each bare
top, and a column for each band of each chain.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import inner, wide
from semifluid.colgen.packings.simplex import WALL, Tableau, empty_tableau, maximise

from .skeleton import BASE, MOST_CHAINS, SUPPORT, TOP, Stock, longest_within

_MOST_BANDS = 2 * MOST_CHAINS
_MOST_COLUMNS = 2400
_AT_ZERO = 1  # The first point of a variable that has no value and no limit.
_TILT = 1e-14  # Each bare top has this much less room than the one before, which keeps the LP from stalling.
_NOTHING = 1e-13  # A height that counts as none.
_LOT_EFFORT, _ROW_EFFORT, _ENTRY_EFFORT = 0.004, 0.3, 0.003  # Microseconds.

# The lines of ``Filling.chains``: the depth of its load, its classes and later bands, its first column.
_LOAD, _START, _END, _COLUMN = range(4)
# The lines of ``Filling.bands``: its first class, its first point, and its last point so far.
_CLASS, _FIRST_POINT, _LAST_POINT = range(3)
# The entries of ``Filling.sizes``.
_ROWS, _COLUMNS, _BANDS, PARTS = range(4)


class Filling(NamedTuple):
    """The memory for one thread. A *part* is the height of one lot in one chain."""

    tableau: Tableau
    chains: Ints
    bands: Ints
    band_of: Ints  # For each class.
    point_of: Ints  # For each lot, the point at which its band starts to take it.
    sizes: Ints
    solution: Floats  # For each column's first variable, and then for each band.
    part_chain: Ints
    part_lot: Ints
    part_height: Floats


def empty_filling(stock: Stock) -> Filling:
    lots = len(stock.height)
    parts = lots + _MOST_COLUMNS
    return Filling(
        empty_tableau(MOST_CHAINS + _MOST_BANDS, _MOST_COLUMNS, lots + 2 * _MOST_BANDS + 3),
        np.zeros((_COLUMN + 1, MOST_CHAINS), np.int64),
        np.zeros((_LAST_POINT + 1, _MOST_BANDS + 1), np.int64),
        np.zeros(len(stock.lengths), np.int64),
        np.zeros(lots, np.int64),
        np.zeros(PARTS + 1, np.int64),
        np.zeros(_MOST_COLUMNS + _MOST_BANDS + 1),
        np.zeros(parts, np.int64),
        np.zeros(parts, np.int64),
        np.zeros(parts),
    )


@inner
def best_value(stock: Stock, skeleton: Ints, filling: Filling) -> float:
    """Return the value of a skeleton whose chains fit and follow their supports, or -1 if it is too large."""
    _cut_bands(stock, skeleton, filling)
    if filling.sizes[_COLUMNS] > _MOST_COLUMNS:
        return -1.0
    _write_points(stock, filling)
    _write_tableau(skeleton, filling)
    return maximise(filling.tableau, filling.sizes[_ROWS], filling.sizes[_COLUMNS])


@inner
def _cut_bands(stock: Stock, skeleton: Ints, filling: Filling) -> None:
    chains, band_of, size = filling.chains, filling.band_of, skeleton[0, SUPPORT]
    cuts, count = filling.bands[_CLASS], wide(2)
    cuts[0], cuts[1] = 0, len(stock.lengths) - 1
    for chain in range(size):
        chains[_LOAD, chain] = 0
    for chain in range(size - 1, 0, -1):
        chains[_LOAD, skeleton[chain, SUPPORT]] += stock.lengths[skeleton[chain, BASE]]
        chains[_START, chain] = skeleton[chain, BASE]
        chains[_END, chain] = longest_within(stock.lengths, chains[_LOAD, chain] - 1)
        count = _insert(cuts, count, chains[_START, chain])
        count = _insert(cuts, count, chains[_END, chain])
    for band in range(count):
        band_of[cuts[band]] = band
    columns = 0
    for chain in range(1, size):
        start, end = band_of[chains[_START, chain]], band_of[chains[_END, chain]]
        chains[_START, chain], chains[_END, chain], chains[_COLUMN, chain] = start, end, columns
        columns += end - start
    filling.sizes[_BANDS], filling.sizes[_COLUMNS] = count - 1, columns


@inner
def _insert(cuts: Ints, count: int, c: int) -> int:
    """Put a class among the first ``count`` cuts, which rise, unless it is there. Return their new number."""
    at = 0
    for other in range(np.uint64(count)):
        at += cuts[other] < c
    if cuts[at] == c:
        return count
    for other in range(count, at, -1):
        cuts[other] = cuts[other - 1]
    cuts[at] = c
    return count + 1


@inner
def _write_points(stock: Stock, filling: Filling) -> None:
    """Give each band a breakpoint for each of its lots, between two walls."""
    points, slopes, bands = filling.tableau.points, filling.tableau.slopes, filling.bands
    slopes[_AT_ZERO - 1], points[_AT_ZERO], slopes[_AT_ZERO], points[_AT_ZERO + 1] = WALL, 0.0, 0.0, WALL
    slopes[_AT_ZERO + 1] = -WALL
    for band in range(filling.sizes[_BANDS]):
        at = _AT_ZERO + 3 + 2 * band + stock.first[bands[_CLASS, band]]
        bands[_FIRST_POINT, band], bands[_LAST_POINT, band], slopes[at - 1], points[at] = at, at, WALL, 0.0
        for c in range(np.uint64(bands[_CLASS, band]), np.uint64(bands[_CLASS, band + 1])):
            filling.band_of[c] = band
    rank = 0
    while rank < len(stock.by_rate):
        first = stock.by_rate[rank]
        band = filling.band_of[stock.class_of[first]]
        end, at = min(stock.run_end[rank], stock.first[bands[_CLASS, band + 1]]), bands[_LAST_POINT, band]
        total = points[at]
        for lot in range(np.uint64(first), np.uint64(end)):
            filling.point_of[lot], slopes[np.uint64(at)] = at, stock.rate[lot]
            at, total = at + 1, total + stock.height[lot]
            points[np.uint64(at)] = total
        slopes[at], bands[_LAST_POINT, band], rank = -WALL, at, rank + end - first


@inner
def _write_tableau(skeleton: Ints, filling: Filling) -> None:
    """Start with empty chains. Variables are numbered by column, then by band, and all tops share one."""
    tableau, chains, size = filling.tableau, filling.chains, skeleton[0, SUPPORT]
    entries, bands, columns = tableau.entries, filling.sizes[_BANDS], filling.sizes[_COLUMNS]
    rows = bands
    for chain in range(1, size):
        rows += chains[_LOAD, chain] == 0
    for at in range(np.uint64(rows * columns)):
        entries[at] = 0.0
    for band in range(bands):
        tableau.row_variable[band], tableau.row_value[band] = columns + band, 0.0
        tableau.row_piece[band] = filling.bands[_FIRST_POINT, band]
    row = bands
    for chain in range(1, size):
        for band in range(chains[_START, chain], chains[_END, chain]):
            column = chains[_COLUMN, chain] + band - chains[_START, chain]
            entries[band * columns + column] = -1.0
            tableau.column_variable[column], tableau.column_point[column] = column, _AT_ZERO
            tableau.up[column], tableau.down[column] = 0.0, WALL
            tableau.loss[column] = -tableau.slopes[tableau.row_piece[band]]
        if chains[_LOAD, chain] == 0:
            below = chain
            while below:
                start = row * columns + chains[_COLUMN, below]
                for at in range(start, start + chains[_END, below] - chains[_START, below]):
                    entries[at] = 1.0
                below = skeleton[below, SUPPORT]
            tableau.row_variable[row], tableau.row_piece[row] = columns + bands, _AT_ZERO
            tableau.row_value[row] = 1.0 - _TILT * (row - bands)
            row += 1
    filling.sizes[_ROWS] = rows


@inner
def share_out(stock: Stock, skeleton: Ints, filling: Filling) -> None:
    """After ``best_value``, write the parts from the longest on, and narrow each chain to what it holds.

    A chain that holds nothing gets a top of -1.
    """
    tableau, chains, solution = filling.tableau, filling.chains, filling.solution
    size, columns, parts = skeleton[0, SUPPORT], filling.sizes[_COLUMNS], 0
    for column in range(columns):
        solution[tableau.column_variable[column]] = tableau.points[tableau.column_point[column]]
    for row in range(filling.sizes[_ROWS]):
        solution[tableau.row_variable[row]] = tableau.row_value[row]
    for chain in range(1, size):
        skeleton[chain, TOP] = -1
    for band in range(filling.sizes[_BANDS]):
        chain, room, bands = 0, 0.0, filling.bands
        for lot in range(stock.first[bands[_CLASS, band]], stock.first[bands[_CLASS, band + 1]]):
            left = min(stock.height[lot], solution[columns + band] - tableau.points[filling.point_of[lot]])
            while left > _NOTHING and (room > _NOTHING or chain + 1 < size):
                if room <= _NOTHING:
                    chain += 1
                    if chains[_START, chain] <= band < chains[_END, chain]:
                        room = solution[chains[_COLUMN, chain] + band - chains[_START, chain]]
                    continue
                height = min(left, room)
                filling.part_chain[parts], filling.part_lot[parts] = chain, lot
                filling.part_height[parts] = height
                parts, left, room = parts + 1, left - height, room - height
                if skeleton[chain, TOP] < 0:
                    skeleton[chain, BASE] = stock.class_of[lot]
                skeleton[chain, TOP] = stock.class_of[lot]
    filling.sizes[PARTS] = parts


@inner
def effort(stock: Stock, filling: Filling) -> float:
    """Return about the microseconds that the last skeleton took, from its sizes alone."""
    rows, columns = filling.sizes[_ROWS], filling.sizes[_COLUMNS]
    return 1.0 + _LOT_EFFORT * len(stock.height) + rows * (_ROW_EFFORT + _ENTRY_EFFORT * columns)
