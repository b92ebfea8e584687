"""Curves as linear segments: pricing without a grid, for the nodes that a grid is too coarse to close."""

import numpy as np

from semifluid.colgen.classes import Floats
from semifluid.colgen.kernels import inner, wide

from .table import BELOW, FIRST_SCRATCH, SECOND_SCRATCH, ZERO, PricingTable, copy_curve

TIE = 2.0**-46
"""Two lines count as one where they differ by less than this share. Every bound allows for that."""

_INSERTED, _JOINED = FIRST_SCRATCH, SECOND_SCRATCH

# The places in a segment after its end, and its size. An index without a sign is quicker.
_SLOPE, _INTERCEPT, _SEGMENT = map(np.uint64, (1, 2, 3))


@inner
def join_exactly(table: PricingTable, target: int, a: int, b: int) -> bool:
    """target = max(target, a + b). Return false if a curve is too narrow to hold that.

    Most joins gain little or nothing, so the target's own segments are written only once a gain follows.
    """
    data, width = table.data, table.width
    i, j, k = np.uint64(target * width + 1), np.uint64(a * width + 1), np.uint64(b * width + 1)
    start, unwritten, z = _JOINED * width, wide(i), 0.0
    data[start] = 0.0
    while z < 1.0:
        end = min(data[i], min(data[j], data[k]))
        slope, intercept = data[j + _SLOPE] + data[k + _SLOPE], data[j + _INTERCEPT] + data[k + _INTERCEPT]
        old_left = data[i + _INTERCEPT] + data[i + _SLOPE] * z
        old_right = data[i + _INTERCEPT] + data[i + _SLOPE] * end
        left, right = intercept + slope * z - old_left, intercept + slope * end - old_right
        tie_left, tie_right = TIE * abs(old_left), TIE * abs(old_right)
        if not (left <= tie_left and right <= tie_right):
            gain_from, gain_to = z, end
            if left < -tie_left:
                gain_from = min(end, z + (end - z) * left / (left - right))
            elif right < -tie_right:
                gain_to = min(end, z + (end - z) * left / (left - right))
            if not _keep_segments(data, width, unwritten, wide(i), gain_from):
                return False
            append_segment(data, start, gain_to, slope, intercept)
            unwritten = wide(i)
        i += _SEGMENT * np.uint64(data[i] <= end)
        j += _SEGMENT * np.uint64(data[j] <= end)
        k += _SEGMENT * np.uint64(data[k] <= end)
        z = end
    if data[start] == 0.0:
        return True
    if not _keep_segments(data, width, unwritten, wide(i) - 3, 1.0):
        return False
    copy_curve(table, target, _JOINED)
    return True


@inner
def _keep_segments(data: Floats, width: int, first: int, last: int, end: float) -> bool:
    """Go on with the joined curve along these segments, up to ``end``. Say whether they and one more fit."""
    start = _JOINED * width
    if 3 * data[start] + (last - first) + 7 > width:
        return False
    at = np.uint64(first)
    while at <= np.uint64(last):
        append_segment(data, start, min(end, data[at]), data[at + _SLOPE], data[at + _INTERCEPT])
        at += _SEGMENT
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
    count = data[np.uint64(start)]
    at = np.uint64(start + 3 * int(count) - 2)
    if count and data[at + _SLOPE] == slope and data[at + _INTERCEPT] == intercept:
        data[at] = max(data[at], end)
    elif end > (data[at] if count else 0.0):
        at += _SEGMENT
        data[at], data[at + _SLOPE], data[at + _INTERCEPT] = end, slope, intercept
        data[np.uint64(start)] = count + 1.0
