"""The checker's curves: integer functions of the room under the ceiling, which is a whole number of ticks.

A curve is a list of runs (end, slope, intercept). A run starts one tick after the last one's end, or at 0,
and gives the value slope * room + intercept. The last run ends at the container's height. No curve is
changed once it is made.

``machine.py`` compiles this source too. There an intercept or a value has 128 bits, and all else 64.
"""

from operator import floordiv as quotient
from operator import mul as times

Curve = list[tuple[int, int, int]]
Gains = list[tuple[int, int, int, int]]


def run_at(curve: Curve, room: int) -> int:
    """Return the index of the run that holds ``room``."""
    low, high = 0, len(curve) - 1
    while low < high:
        middle = (low + high) // 2
        if curve[middle][0] < room:
            low = middle + 1
        else:
            high = middle
    return low


def value_at(curve: Curve, room: int) -> int:
    _, slope, intercept = curve[run_at(curve, room)]
    return times(slope, room) + intercept


def gains(best: Curve, left: Curve, right: Curve, start: int, stop: int) -> Gains:
    """Return the stretches (first, last, slope, intercept) where left + right beats best.

    The search begins at the room ``start``, and ends with the stretch that holds ``stop``.
    """
    found = []
    i, j, k = run_at(best, start), run_at(left, start), run_at(right, start)
    while start <= stop:
        best_end, best_slope, best_intercept = best[i]
        left_end, left_slope, left_intercept = left[j]
        right_end, right_slope, right_intercept = right[k]
        end = left_end if left_end < right_end else right_end
        end = best_end if best_end < end else end
        i, j, k = i + (best_end == end), j + (left_end == end), k + (right_end == end)
        slope, intercept = left_slope + right_slope, left_intercept + right_intercept
        rise, deficit = slope - best_slope, best_intercept - intercept  # The lead is rise * room - deficit.
        if times(rise, end if rise > 0 else start) > deficit:
            first, last = start, end
            if deficit > times(rise, start):
                first = quotient(deficit + times(rise - 1, 1), rise)
            elif deficit > times(rise, end):
                last = quotient(intercept - best_intercept, -rise)
            found.append((first, last, slope, intercept))
        start = end + 1
    return found


def join(best: Curve, left: Curve, right: Curve, start: int, stop: int) -> Curve:
    """Return max(best, left + right) for rooms from ``start`` to ``stop``. Elsewhere it may be just best."""
    found = gains(best, left, right, start, stop)
    if not found:
        return best
    curve = best[:0]
    done, at = 0, 0  # The curve is complete for rooms below ``done``.
    for first, last, slope, intercept in found:
        while done < first:
            end, old_slope, old_intercept = best[at]
            if end >= done:
                curve.append((min(end, first - 1), old_slope, old_intercept))
                done = min(end + 1, first)
            at += end < first
        if curve and curve[-1][1] == slope and curve[-1][2] == intercept:
            curve[-1] = (last, slope, intercept)
        else:
            curve.append((last, slope, intercept))
        done = last + 1
    for run in best:
        if run[0] >= done:
            curve.append(run)
    return curve


def under(load: Curve, rate: int, cap: int) -> Curve:
    """Return the curve of ``load`` on an item that earns ``rate`` a tick, for up to ``cap`` ticks.

    That is the maximum of load(y) + rate * (room - y) over room - cap <= y <= room. The best y is an end
    of that window or a peak of load(y) - rate * y.
    """
    height = load[-1][0]
    zero = [(height, 0, times(0, 0))]
    filled = [(cap - 1, 0, times(0, 0))]  # With all of the item, where there is room for that.
    for end, slope, intercept in load:
        if filled[-1][0] < height:
            filled.append((min(end + cap, height), slope, intercept + times(rate - slope, cap)))
    with_peaks = join(load, _from_peaks(load, rate, cap), zero, 0, height)
    return join(with_peaks, filled, zero, cap, height)


def _from_peaks(load: Curve, rate: int, cap: int) -> Curve:
    """Return what ``under`` earns at best if the load's room is a peak, and zero if none is in reach."""
    height, peaks = load[-1][0], _peaks(load, rate)
    curve, window = load[:0], peaks[:0]  # From ``oldest`` on, the window has peaks of falling levels.
    room, oldest, coming = 0, 0, 0
    while room <= height:
        if coming < len(peaks) and peaks[coming][0] == room:
            while len(window) > oldest and not window[-1][1] > peaks[coming][1]:
                window.pop()
            window.append(peaks[coming])
            coming += 1
        end = peaks[coming][0] - 1 if coming < len(peaks) else height
        if oldest == len(window):
            curve.append((end, 0, times(0, 0)))
        else:
            place, level = window[oldest]
            if place + cap <= end:
                end, oldest = place + cap, oldest + 1
            curve.append((end, rate, level))
        room = end + 1
    return curve


def _peaks(load: Curve, rate: int) -> list[tuple[int, int]]:
    """Return each room y after which load(y) - rate * y begins to fall, with that level."""
    peaks, start, rising = [], 0, True
    place, level = 0, load[0][2]
    for end, slope, intercept in load:
        for corner in (start, end):
            if corner > place:
                following = times(slope - rate, corner) + intercept
                if rising and level > following:
                    peaks.append((place, level))
                place, level, rising = corner, following, not level > following
        start = end + 1
    return peaks


def thinned(curve: Curve, parts: int) -> Curve:
    """Return a curve that is nowhere lower, with one run for each of at most ``parts`` equal stretches.

    A run has the slope of its stretch's chord, kept from zero to the steepest there, and touches the curve.
    """
    height, thin = curve[-1][0], curve[:0]
    width = height // parts + 1
    for first in range(0, height + 1, width):
        last = min(first + width - 1, height)
        runs = curve[run_at(curve, first) : run_at(curve, last) + 1]
        slope = max([run[1] for run in runs])
        rise = value_at(curve, last) - value_at(curve, first)
        if times(slope, last - first) > rise:
            slope = quotient(rise, last - first) if rise > times(0, 0) else 0
        start, intercept = first, value_at(curve, first) - times(slope, first)
        for end, own_slope, own_intercept in runs:
            needed = times(own_slope - slope, min(end, last) if own_slope > slope else start) + own_intercept
            start, intercept = end + 1, needed if needed > intercept else intercept
        thin.append((last, slope, intercept))
    return thin
