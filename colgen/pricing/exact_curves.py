"""Curves as linear segments: pricing without a grid, for the nodes that a grid is too coarse to close."""

from semifluid.colgen.classes import Floats
from semifluid.colgen.kernels import inner

from .table import BELOW, FIRST_SCRATCH, SECOND_SCRATCH, ZERO, PricingTable, copy_curve

TIE = 2.0**-46
"""Two lines count as one where they differ by less than this share. Every bound allows for that."""

_INSERTED, _JOINED = FIRST_SCRATCH, SECOND_SCRATCH


@inner
def join_exactly(table: PricingTable, target: int, a: int, b: int) -> bool:
    """target = max(target, a + b). Return false if a curve is too narrow to hold that."""
    data, width = table.data, table.width
    i, j, k, start = target * width + 1, a * width + 1, b * width + 1, _JOINED * width
    data[start], z, changed = 0.0, 0.0, False
    while z < 1.0:
        if 3 * data[start] + 7 > width:
            return False
        end = min(data[i], min(data[j], data[k]))
        slope, intercept = data[j + 1] + data[k + 1], data[j + 2] + data[k + 2]
        old_left, old_right = data[i + 2] + data[i + 1] * z, data[i + 2] + data[i + 1] * end
        left, right = intercept + slope * z - old_left, intercept + slope * end - old_right
        tie_left, tie_right = TIE * abs(old_left), TIE * abs(old_right)
        if left <= tie_left and right <= tie_right:
            append_segment(data, start, end, data[i + 1], data[i + 2])
        else:
            changed = True
            if left < -tie_left:
                append_segment(
                    data, start, min(end, z + (end - z) * left / (left - right)), data[i + 1], data[i + 2]
                )
            if right < -tie_right:
                append_segment(data, start, min(end, z + (end - z) * left / (left - right)), slope, intercept)
                append_segment(data, start, end, data[i + 1], data[i + 2])
            else:
                append_segment(data, start, end, slope, intercept)
        i, j, k, z = i + 3 * (data[i] <= end), j + 3 * (data[j] <= end), k + 3 * (data[k] <= end), end
    if changed:
        copy_curve(table, target, _JOINED)
    return True


@inner
def stack_exactly(table: PricingTable, curve: int, rate: float, cap: float) -> bool:
    """Put under a curve a piece that earns ``rate`` per unit of height, up to ``cap``.

    The piece is best started where the curve's slope falls to ``rate`` or below. The result is the maximum,
    over those points, of the curve with the piece's segment inserted there. Return false if it does not fit.
    """
    data, below, start = table.data, BELOW * table.width, _INSERTED * table.width
    copy_curve(table, BELOW, curve)
    last = below + 3 * int(data[below]) - 2
    if last - below + 6 > table.width:
        return False
    for corner in range(below + 1, last + 1, 3):
        if data[corner + 1] > rate or (corner > below + 1 and data[corner - 2] <= rate):
            continue
        data[start] = 0.0
        for at in range(below + 1, corner, 3):
            append_segment(data, start, data[at], data[at + 1], data[at + 2])
        z = data[corner - 3] if corner > below + 1 else 0.0
        append_segment(data, start, min(1.0, z + cap), rate, data[corner + 2] + (data[corner + 1] - rate) * z)
        for at in range(corner, last + 1, 3):
            append_segment(
                data,
                start,
                min(1.0, data[at] + cap),
                data[at + 1],
                data[at + 2] + (rate - data[at + 1]) * cap,
            )
        if not join_exactly(table, curve, _INSERTED, ZERO):
            return False
    return True


@inner
def append_segment(data: Floats, start: int, end: float, slope: float, intercept: float) -> None:
    """Add a segment to the curve at ``start``, unless it is empty or only prolongs the last one."""
    at = start + 3 * int(data[start]) - 2
    if at > start and data[at + 1] == slope and data[at + 2] == intercept:
        data[at] = max(data[at], end)
    elif end > (data[at] if at > start else 0.0):
        data[at + 3], data[at + 4], data[at + 5] = end, slope, intercept
        data[start] += 1.0
