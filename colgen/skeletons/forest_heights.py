"""The best heights of a forest's pieces, by the simplex method of the local search.

The LP has a column for each piece, a row for each bare top, and a row for each item that has several pieces.
Heights are shares of the container's.
"""

from functools import cache

import numpy as np

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import allocating, entry, inner
from semifluid.model.packing import FLOOR
from semifluid.model.support.compiling import ensure_compiled

from .simplex import WALL, Tableau, empty_tableau, maximise

SOLVED, TOO_LARGE, STALLED = range(3)
MOST_ENTRIES = 25_000_000

_NO_ROW = -1
_TILT = 1e-14  # Each top has this much less room than the one before, which keeps the LP from stalling.
_HIGHEST_RATE = 1e18  # Far under the walls of the simplex method.
_SETTLED = 1e-10  # A slope that counts as none, where the most valuable piece is worth 1.

_empty_tableau = allocating(empty_tableau)


@cache
def prepare() -> None:
    """Compile the kernel, or load it from the cache."""
    pieces = np.array([0], np.int64), np.array([FLOOR], np.int64)
    ensure_compiled("the LP of a forest", [fit_forest], lambda: fit_forest(*pieces, *np.ones((3, 1))))


@entry
def fit_forest(items: Ints, supports: Ints, wholes: Floats, rates: Floats, heights: Floats) -> int:
    """Write the best ``heights``, and say whether that was done. Each piece follows its support.

    For each item, ``wholes`` has its height, and ``rates`` what it is worth for a container's height.
    """
    columns = len(items)
    top_row, item_row = np.empty(columns, np.int64), np.empty(len(wholes), np.int64)
    tops, rows = _number_rows(items, supports, top_row, item_row)
    if rows * columns > MOST_ENTRIES:
        return TOO_LARGE
    tableau = _empty_tableau(rows, columns, 3 * (columns + 1))
    _write_columns(tableau, items, wholes, rates)
    for row in range(rows):
        tableau.row_variable[row], tableau.row_piece[row] = columns + row, 3 * columns + 1
    for piece in range(columns):
        row = item_row[items[piece]]
        if row != _NO_ROW:
            tableau.entries[row * columns + piece], tableau.row_value[row] = 1.0, wholes[items[piece]]
        row = top_row[piece]
        if row != _NO_ROW:
            tableau.row_value[row], below = 1.0 - _TILT * row, piece
            while below != FLOOR:
                tableau.entries[row * columns + below] = 1.0
                below = supports[below]
    for _ in range(columns + 10):
        maximise(tableau, rows, columns)
        if _is_optimal(tableau, rows, columns):
            _read_heights(tableau, tops, rows, heights)
            return SOLVED
    return STALLED


@inner
def _number_rows(items: Ints, supports: Ints, top_row: Ints, item_row: Ints) -> tuple[int, int]:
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
def _write_columns(tableau: Tableau, items: Ints, wholes: Floats, rates: Floats) -> None:
    """Let each piece range from nothing to its whole item. The last range is that of all rows' slacks."""
    points, slopes, greatest = tableau.points, tableau.slopes, 0.0
    for item in items:
        greatest = max(greatest, rates[item] * min(wholes[item], 1.0))
    for piece in range(len(items)):
        item, zero = items[piece], 3 * piece + 1
        rate = min(rates[item] / greatest, _HIGHEST_RATE) if greatest > 0.0 else 0.0
        slopes[zero - 1], slopes[zero], slopes[zero + 1] = WALL, rate, -WALL
        points[zero + 1] = min(wholes[item], 2.0)
        tableau.column_variable[piece], tableau.column_point[piece] = piece, zero
        tableau.up[piece], tableau.down[piece] = rate, WALL
    zero = 3 * len(items) + 1
    slopes[zero - 1], slopes[zero + 1], points[zero + 1] = WALL, -WALL, WALL


@inner
def _is_optimal(tableau: Tableau, rows: int, columns: int) -> bool:
    """Work out the losses afresh, as rates of very different sizes leave noise in them."""
    optimal = True
    for column in range(columns):
        loss, size = 0.0, 0.0
        for row in range(rows):
            term = tableau.slopes[tableau.row_piece[row]] * tableau.entries[row * columns + column]
            loss, size = loss + term, max(size, abs(term))
        tableau.loss[column] = loss
        if max(tableau.up[column] - loss, loss - tableau.down[column]) > _SETTLED + 1e-14 * size:
            optimal = False
    return optimal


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
