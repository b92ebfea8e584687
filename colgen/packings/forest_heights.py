"""The best heights of a forest's pieces, by our own simplex method.

The LP has a column for each piece, a row for each bare top, and a row for each item that has several pieces.
Heights are shares of the container's.
"""

from array import array
from functools import cache
from typing import TypeAlias

import numpy as np

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import allocating, entry, inner
from semifluid.model.packing import FLOOR
from semifluid.model.support.compiling import ensure_compiled

from .simplex import WALL, Tableau, empty_tableau, maximise

Indices: TypeAlias = "array[int]"  # Python's own arrays, which are quick to edit and need no converting.
Numbers: TypeAlias = "array[float]"

TOO_LARGE, STALLED = -1.0, -2.0
MOST_ENTRIES = 25_000_000
ONE_EACH = array("d")  # In place of the copies of each piece.

_NO_ROW = -1
_TILT = 1e-14  # Each top has this much less room than the one before, which keeps the LP from stalling.
_HIGHEST_RATE = 1e18  # Far under the walls of the simplex method.
_SETTLED = 1e-10  # A slope that counts as none, where the most valuable piece is worth 1.
_NOISE = 1e-14  # So does this share of the largest term in a slope.

_empty_tableau = allocating(empty_tableau)


@cache
def prepare() -> None:
    """Compile the kernel, or load it from the cache."""
    ensure_compiled("the LP of a forest", [fit_forest], fit_sample)


def fit_sample() -> None:
    one = array("d", [1.0])
    fit_forest(array("q", [0]), array("q", [FLOOR]), ONE_EACH, array("d", [0.0]), one, one)


@entry
def fit_forest(
    items: Indices, supports: Indices, copies: Numbers, heights: Numbers, wholes: Numbers, rates: Numbers
) -> float:
    """Write the best ``heights``, and return their value, or else ``TOO_LARGE`` or ``STALLED``.

    Each piece follows its support, and stands for so many ``copies`` in all. Heights stay as they are unless
    others are worth more. For each item, ``wholes`` has its height, and ``rates`` what it is worth for a
    container's height.
    """
    columns = len(items)
    top_row, item_row = np.empty(columns, np.int64), np.empty(len(wholes), np.int64)
    tops, rows = _number_rows(items, supports, top_row, item_row)
    if rows * columns > MOST_ENTRIES:
        return TOO_LARGE
    tableau = _empty_tableau(rows, columns, 3 * (columns + 1))
    counts = np.empty(columns)
    for piece in range(columns):
        counts[piece] = copies[piece] if len(copies) else 1.0
    _write_columns(tableau, items, counts, wholes, rates)
    for row in range(rows):
        tableau.row_variable[row], tableau.row_piece[row] = columns + row, 3 * columns + 1
    for piece in range(columns):
        row = item_row[items[piece]]
        if row != _NO_ROW:
            tableau.entries[row * columns + piece], tableau.row_value[row] = (
                counts[piece],
                wholes[items[piece]],
            )
        row = top_row[piece]
        if row != _NO_ROW:
            tableau.row_value[row], below = 1.0 - _TILT * row, piece
            while below != FLOOR:
                tableau.entries[row * columns + below] = 1.0
                below = supports[below]
    best, scratch = np.empty(columns), np.empty(columns)
    for _ in range(columns + 10):
        maximise(tableau, rows, columns)
        if _is_optimal(tableau, rows, columns, scratch):
            _read_heights(tableau, tops, rows, best)
            return _keep_better(items, counts, rates, heights, best)
    return STALLED


@inner
def _number_rows(items: Indices, supports: Indices, top_row: Ints, item_row: Ints) -> tuple[int, int]:
    """Give rows to the bare tops, and then to the items. Return the number of tops, and of all rows."""
    for item in range(len(item_row)):
        item_row[item] = 0
    for piece in range(len(items)):
        top_row[piece] = 0
        item_row[items[piece]] += 1
        if supports[piece] != FLOOR:
            top_row[supports[piece]] = _NO_ROW
    tops = 0
    for piece in range(len(items)):
        if top_row[piece] != _NO_ROW:
            top_row[piece] = tops
            tops += 1
    rows = tops
    for item in range(len(item_row)):
        several = item_row[item] > 1
        item_row[item] = rows if several else _NO_ROW
        rows += several
    return tops, rows


@inner
def _write_columns(tableau: Tableau, items: Indices, counts: Floats, wholes: Numbers, rates: Numbers) -> None:
    """Let each piece range from nothing to its whole item. The last range is that of all rows' slacks."""
    points, slopes, greatest = tableau.points, tableau.slopes, 0.0
    for item in items:
        greatest = max(greatest, rates[item] * min(wholes[item], 1.0))
    for piece in range(len(items)):
        item, zero = items[piece], 3 * piece + 1
        rate = min(counts[piece] * rates[item] / greatest, _HIGHEST_RATE) if greatest > 0.0 else 0.0
        slopes[zero - 1], slopes[zero], slopes[zero + 1] = WALL, rate, -WALL
        points[zero + 1] = min(wholes[item] / counts[piece], 2.0)
        tableau.column_variable[piece], tableau.column_point[piece] = piece, zero
        tableau.up[piece], tableau.down[piece] = rate, WALL
    zero = 3 * len(items) + 1
    slopes[zero - 1], slopes[zero + 1], points[zero + 1] = WALL, -WALL, WALL


@inner
def _is_optimal(tableau: Tableau, rows: int, columns: int, largest: Floats) -> bool:
    """Work out the losses afresh, as rates of very different sizes leave noise in them."""
    loss = tableau.loss
    for column in range(columns):
        loss[column], largest[column] = 0.0, 0.0
    for row in range(rows):
        slope, start = tableau.slopes[tableau.row_piece[row]], np.uint64(row * columns)
        for j in range(np.uint64(columns if slope else 0)):
            term = slope * tableau.entries[start + j]
            loss[j], largest[j] = loss[j] + term, max(largest[j], abs(term))
    for column in range(columns):
        gain = max(tableau.up[column] - loss[column], loss[column] - tableau.down[column])
        if gain > _SETTLED + _NOISE * largest[column]:
            return False
    return True


@inner
def _read_heights(tableau: Tableau, tops: int, rows: int, heights: Floats) -> None:
    """Give the tops their whole room back, and write each piece's value."""
    columns = len(heights)
    for column in range(columns):
        variable = tableau.column_variable[column]
        if variable < columns:
            heights[variable] = tableau.points[tableau.column_point[column]]
        elif variable < columns + tops:
            tilt = _TILT * (variable - columns)
            for row in range(rows):
                tableau.row_value[row] += tilt * tableau.entries[row * columns + column]
    for row in range(rows):
        piece = tableau.row_variable[row]
        if piece < columns:
            most = tableau.points[3 * piece + 2]
            height = min(tableau.row_value[row], most)
            heights[piece] = height if height > _TILT * most else 0.0


@inner
def _keep_better(items: Indices, counts: Floats, rates: Numbers, heights: Numbers, others: Floats) -> float:
    value, other_value = 0.0, 0.0
    for piece in range(len(items)):
        value += counts[piece] * rates[items[piece]] * heights[piece]
        other_value += counts[piece] * rates[items[piece]] * others[piece]
    if other_value <= value:
        return value
    for piece in range(len(items)):
        heights[piece] = others[piece]
    return other_value
