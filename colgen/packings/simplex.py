"""A dense simplex method for a small LP whose variables have concave, piecewise linear values.

A step passes over breakpoints for as long as it gains, so a variable with thousands of them costs few pivots.
Every point on the way is feasible. No bound rests on the result.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import inlined, inner, wide

WALL = 1e30
"""The slope before a variable's first breakpoint, and its negative after the last."""

_ZERO = 1e-9  # An entry of the tableau that counts as none.
_GAIN = 1e-11


class Tableau(NamedTuple):
    """Raising the variable of column j by one lowers that of row i by ``entries[i, j]``.

    All variables' breakpoints are in ``points``, and ``slopes[k]`` holds from point k to the next.
    """

    entries: Floats
    points: Floats
    slopes: Floats
    row_variable: Ints
    row_piece: Ints  # The point at or before the variable's value.
    row_value: Floats
    column_variable: Ints
    column_point: Ints  # The point at which the variable stands.
    up: Floats  # For each column, the slopes after and before that point.
    down: Floats
    loss: Floats  # For each column, what the rows' variables lose when it is raised by one.
    moving: Ints  # Scratch, for each row that a step moves: the row, its speed, and its slope before.
    speed: Floats
    before: Floats
    reach: Floats  # The length of the step at which it comes to its next point.


def empty_tableau(rows: int, columns: int, points: int) -> Tableau:
    def ints(size: int) -> Ints:
        return np.zeros(size, np.int64)

    return Tableau(
        np.zeros(rows * columns),
        np.zeros(points),
        np.zeros(points),
        ints(rows),
        ints(rows),
        np.zeros(rows),
        ints(columns),
        ints(columns),
        np.zeros(columns),
        np.zeros(columns),
        np.zeros(columns),
        ints(rows),
        np.zeros(rows),
        np.zeros(rows),
        np.zeros(rows),
    )


@inner(fastmath=True)
def maximise(tableau: Tableau, rows: int, columns: int) -> float:
    """Go uphill from the tableau's point, and return the gain. ``entries`` holds the rows end to end."""
    up, down, loss, gained = tableau.up, tableau.down, tableau.loss, 0.0
    for _ in range(20 * rows):
        column, steepest = -1, _GAIN
        for j in range(np.uint64(columns)):
            gain = max(up[j] - loss[j], loss[j] - down[j])
            if gain > steepest:
                column, steepest = wide(j), gain
        if column < 0:
            break
        gained += _step(tableau, rows, columns, column, steepest)
    return gained


@inlined(fastmath=True)
def _step(tableau: Tableau, rows: int, columns: int, column: int, slope: float) -> float:
    """Move a column's variable as far as that gains, and return the gain."""
    entries, points, slopes, piece = tableau.entries, tableau.points, tableau.slopes, tableau.row_piece
    moving, speed, value, reach = tableau.moving, tableau.speed, tableau.row_value, tableau.reach
    sign = 1 if tableau.up[column] - tableau.loss[column] > 0.0 else -1
    count = 0
    for row in range(rows):
        entry = entries[np.uint64(row * columns + column)]
        if abs(entry) > _ZERO:
            moving[count], speed[count], tableau.before[count] = row, -sign * entry, slopes[piece[row]]
            reach[count] = (points[piece[row] + (speed[count] > 0.0)] - value[row]) / speed[count]
            count += 1
    point = tableau.column_point[column]
    start, length, gained, blocking = points[point], 0.0, 0.0, -1
    while slope > _GAIN:
        nearest, second, blocking = sign * (points[point + sign] - start), WALL, -1
        for at in range(count):
            second = min(second, max(nearest, reach[at]))
            if reach[at] < nearest:
                nearest, blocking = reach[at], at
        nearest = max(nearest, length)
        gained, length = gained + slope * (nearest - length), nearest
        if blocking < 0:
            point += sign
            slope -= slopes[point - 1] - slopes[point]
        else:
            slope, length, gained = _pass_points(tableau, blocking, second, slope, length, gained)
    for at in range(count):
        row = moving[at]
        value[row] += speed[at] * length
        if slopes[piece[row]] != tableau.before[at]:
            _add_row(
                tableau.loss, 0, slopes[piece[row]] - tableau.before[at], entries, row * columns, columns
            )
    if blocking >= 0:
        row = moving[blocking]
        corner, own = piece[row] + (speed[blocking] > 0.0), point - (sign < 0)
        _pivot(tableau, columns, count, row, column, slopes[piece[row]], slopes[own])
        piece[row], value[row], point = own, start + sign * length, corner
    tableau.column_point[column] = point
    tableau.up[column], tableau.down[column] = slopes[point], slopes[point - 1]
    return gained


@inlined(fastmath=True)
def _pass_points(
    tableau: Tableau, at: int, limit: float, slope: float, length: float, gained: float
) -> tuple[float, float, float]:
    """Take a moving row over its points, while that gains and the step's length is under the limit.

    It starts at one of them. Return the step's slope, length and gain at the last.
    """
    points, slopes, row, speed = tableau.points, tableau.slopes, tableau.moving[at], tableau.speed[at]
    rising, value, inverse = speed > 0.0, tableau.row_value[row], 1.0 / speed
    corner, direction = tableau.row_piece[row] + rising, 1 if rising else -1
    while True:
        slope -= abs(speed) * (slopes[np.uint64(corner - 1)] - slopes[np.uint64(corner)])
        if slope <= _GAIN:
            break
        corner += direction
        reach = max(length, (points[np.uint64(corner)] - value) * inverse)
        if reach >= limit:
            tableau.reach[at] = reach
            break
        gained, length = gained + slope * (reach - length), reach
    tableau.row_piece[row] = corner - rising
    return slope, length, gained


@inlined(fastmath=True)
def _pivot(
    tableau: Tableau, columns: int, count: int, row: int, column: int, leaving: float, entering: float
) -> None:
    """Exchange the variables of a row and a column, which have these slopes."""
    entries, own = tableau.entries, row * columns
    inverse = 1.0 / entries[own + column]
    entries[own + column] = 1.0
    for j in range(np.uint64(own), np.uint64(own + columns)):
        entries[j] *= inverse
    for at in range(count):
        if tableau.moving[at] != row:
            other = tableau.moving[at] * columns
            factor, entries[other + column] = entries[other + column], 0.0
            _add_row(entries, other, -factor, entries, own, columns)
    factor, tableau.loss[column] = entering - tableau.loss[column], leaving
    _add_row(tableau.loss, 0, factor, entries, own, columns)
    variables = tableau.row_variable[row], tableau.column_variable[column]
    tableau.column_variable[column], tableau.row_variable[row] = variables


@inner(fastmath=True)
def _add_row(target: Floats, to: int, factor: float, source: Floats, start: int, size: int) -> None:
    for j in range(np.uint64(size)):
        target[np.uint64(to) + j] += factor * source[np.uint64(start) + j]
