"""The checker's curves: integer functions of the room under the ceiling, which is a whole number of ticks.

A curve is a list of runs (end, slope, intercept). A run starts one tick after the last one's end, or at 0,
and gives the value slope * room + intercept. The last run ends at the container's height.
"""

from bisect import bisect_left

Curve = list[tuple[int, int, int]]
Gains = list[tuple[int, int, int, int]]


def value_at(curve: Curve, room: int) -> int:
    _, slope, intercept = curve[bisect_left(curve, (room,))]
    return slope * room + intercept


def gains(best: Curve, left: Curve, right: Curve, start: int) -> Gains:
    """Return the stretches (start, end, slope, intercept) from ``start`` on where left + right beats best."""
    found, height = [], best[-1][0]
    i, j, k = bisect_left(best, (start,)), bisect_left(left, (start,)), bisect_left(right, (start,))
    while start <= height:
        best_end, best_slope, best_intercept = best[i]
        left_end, left_slope, left_intercept = left[j]
        right_end, right_slope, right_intercept = right[k]
        end = left_end if left_end < right_end else right_end
        if best_end <= end:
            end = best_end
            i += 1
        if left_end == end:
            j += 1
        if right_end == end:
            k += 1
        slope, intercept = left_slope + right_slope, left_intercept + right_intercept
        rise, deficit = slope - best_slope, best_intercept - intercept  # The lead is rise * room - deficit.
        if rise > 0:
            if rise * end > deficit:
                found.append((max(start, -(-deficit // rise)), end, slope, intercept))
        elif rise * start > deficit:
            found.append((start, min(end, deficit // rise) if rise else end, slope, intercept))
        start = end + 1
    return found


def join(best: Curve, left: Curve, right: Curve, start: int) -> Curve:
    """Return max(best, left + right) for rooms from ``start`` on, and ``best`` for smaller rooms."""
    curve: Curve = []
    done = 0  # The curve is complete for rooms below this.
    for first, end, slope, intercept in gains(best, left, right, start):
        if done < first:
            last = bisect_left(best, (first - 1,))
            curve += best[bisect_left(best, (done,)) : last]
            curve.append((first - 1, best[last][1], best[last][2]))
        if curve and curve[-1][1] == slope and curve[-1][2] == intercept:
            curve.pop()
        curve.append((end, slope, intercept))
        done = end + 1
    return curve + best[bisect_left(best, (done,)) :] if curve else best


def under(load: Curve, rate: int, cap: int) -> Curve:
    """Return the curve of ``load`` on an item that earns ``rate`` a tick, for up to ``cap`` ticks.

    That is the maximum of load(y) + rate * (room - y) over room - cap <= y <= room. The best y is an end
    of that window or a peak of load(y) - rate * y. So it is enough to let the item in at each peak.
    """
    corners, start = [], 0
    for end, slope, intercept in load:
        corners += [(y, (slope - rate) * y + intercept) for y in (start, end)]
        start = end + 1
    best, zero = load, [(load[-1][0], 0, 0)]
    for at, (y, level) in enumerate(corners[:-1]):
        if (at == 0 or corners[at - 1][1] <= level) and level > corners[at + 1][1]:
            lifted = [(end + cap, slope, base + (rate - slope) * cap) for end, slope, base in load if end > y]
            best = join(best, [(y + cap, rate, level), *lifted], zero, y)
    return best
