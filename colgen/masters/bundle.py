"""Minimising the Lagrangian bound at a node: column generation, stabilised as a proximal bundle method.

A column is a forest with heights. It gives a plane: a linear function of the prices that lies under the
bound. Each round minimises the highest plane plus the squared distance from the centre over twice the
proximal parameter, and prices the result. If the bound falls by enough of what the planes predicted, the
centre moves there: a serious step. Otherwise only the new plane is kept: a null step. The weights of the
planes are the restricted master's solution. Nothing here has to be exact: any dual prices give a valid bound.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints
from semifluid.colgen.kernels import entry, inlined, inner, shared, wide
from semifluid.colgen.limits import Limits
from semifluid.colgen.pricing.forests import arrange, best_heights, empty_scratch, read_units
from semifluid.colgen.pricing.program import Program
from semifluid.colgen.pricing.rates import write_rates, write_slopes
from semifluid.colgen.pricing.recurrence import fill_table
from semifluid.colgen.pricing.table import PricingTable
from semifluid.colgen.pricing.tracing import empty_trace, trace_forest

from .columns import Bundle

INFEASIBLE = -1.0
FIRST_PROXIMAL = 0.3  # The greatest proximal parameter to start with.
_HOPELESS = -0.1  # No value is negative. Under this, the prices would only run away.
_LOOSEST = 2e-4  # A fall of this share of the bound is always worth another round.
_FAR = 1e-2  # Over the fall that counts: a proximal parameter that reaches any prices worth trying.
_SERIOUS, _VERY_GOOD = 0.1, 0.6  # Shares of the predicted fall: to move the centre, and to reach further.
_CHANGE = 1.5  # The factor by which the proximal parameter grows or shrinks.
_NULL_STEPS = 3  # So many in a row may shrink it.


@entry(separate=True)
def improve_prices(
    classes: ClassArrays,
    program: Program,
    table: PricingTable,
    bundle: Bundle,
    centre: Floats,
    proximal: float,
    cutoff: float,
    tolerance: float,
    patience: float,
    rounds: int,
    stop: NDArray[np.bool_],
) -> tuple[float, float, int]:
    """Move the prices ``centre`` downhill. Return the bound estimated there, the proximal parameter
    and the rounds.

    It ends once the fall that the planes predict is under ``tolerance``, or under ``patience`` times the
    distance to ``cutoff``. The estimate is ``INFEASIBLE`` if no forest obeys the node's rules, and infinite
    if pricing was cut short.
    """
    trial, rates = np.empty(len(centre)), np.empty(len(classes.value))
    for item in range(len(centre)):
        trial[item] = centre[item]
    pieces, depth = bundle.forests.shape[1], len(classes.filled) - 1
    trace, scratch = empty_trace(pieces, depth), empty_scratch(classes.cells, classes.first, depth, pieces)
    master = empty_master(len(bundle.sizes), len(centre))
    at_centre, at_trial, null_steps, done = 0.0, 0.0, 0, 0  # The highest plane at these prices.
    while done < rounds:
        write_rates(classes, trial, rates)
        earned = fill_table(classes, program, rates, table, stop)
        if earned < 0.0:
            return INFEASIBLE, proximal, done
        if earned == np.inf:
            return np.inf, proximal, done
        slot = _free_slot(bundle)
        forest, heights, slopes = bundle.forests[slot], bundle.heights[slot], bundle.slopes[slot]
        size = trace_forest(classes, program, rates, table, trace)
        arrange(trace.pieces, size, len(classes.cells), forest, scratch)
        if table.stepped:
            read_units(classes, forest, size, heights, slopes)
        else:
            best_heights(classes, rates, forest, size, heights, slopes, scratch)
        bundle.sizes[slot], bundle.idle[slot], bundle.values[slot] = size, 0, _dot(classes.value, slopes)
        write_slopes(classes, program.limit, slopes)
        predicted = at_centre - at_trial
        at_centre = max(at_centre, _plane(bundle, slot, centre)) if done else _highest(bundle, centre)
        found = max(at_trial, _plane(bundle, slot, trial))
        if done and at_centre - found >= _SERIOUS * predicted:
            if at_centre - found >= _VERY_GOOD * predicted:
                proximal *= _CHANGE
            at_centre, null_steps = found, 0
            for item in range(len(centre)):
                centre[item] = trial[item]
        elif done:
            null_steps += 1
            if null_steps >= _NULL_STEPS and found - at_centre > predicted:
                proximal, null_steps = max(proximal / _CHANGE, 1e-9), 0
        done += 1
        if at_centre < _HOPELESS:
            break
        enough = max(tolerance, min(patience * abs(at_centre - cutoff), _LOOSEST * at_centre))
        at_trial = solve_master(classes.limits, bundle, centre, proximal, at_centre, enough, trial, master)
        if at_centre - at_trial < enough:
            # A small parameter predicts little even far from the minimum.
            longer = max(4.0 * proximal, _FAR / enough)
            at_trial = solve_master(classes.limits, bundle, centre, longer, at_centre, enough, trial, master)
            if at_centre - at_trial < enough:
                break
            proximal = longer
    return at_centre, proximal, done


class Master(NamedTuple):
    """The memory of ``solve_master``."""

    columns: Ints  # The slots that are not empty.
    planes: Floats  # Of each slot, at the present prices.
    reach: Floats  # For each price, the proximal parameter over its weight.
    free: Floats  # The prices before they are kept in their range.
    mean: Floats  # Of the slopes, under the weights or under their change.
    active: Ints  # The slots whose weights may change.
    direction: Floats  # That change.
    differences: Floats  # Of each later active slope from the first, scaled. Row 0 is the scale.
    factor: Floats  # See ``_factorise``. Row 0 is scratch.


@shared
def empty_master(slots: int, prices: int) -> Master:
    return Master(
        np.empty(slots, np.int64),
        np.empty(slots),
        np.empty(prices),
        np.empty(prices),
        np.empty(prices),
        np.empty(slots, np.int64),
        np.empty(slots),
        np.empty((slots, prices)),
        np.empty((slots, slots)),
    )


@inner(separate=True)
def solve_master(
    limits: Limits,
    bundle: Bundle,
    centre: Floats,
    proximal: float,
    at_centre: float,
    enough: float,
    prices: Floats,
    master: Master,
) -> float:
    """Minimise the highest plane plus the sum of weight[i] (prices[i] - centre[i])**2 / (2 proximal).

    Return that plane, which is right to a tenth of ``enough`` or to a twentieth of its fall from the centre.

    Newton steps on the dual: weights that sum to one give the prices centre - proximal * slope / weight,
    kept in their range, where slope is the weighted mean of the planes' slopes.
    """
    weights, slopes, items = bundle.weights, bundle.slopes, len(centre)
    columns, planes, active, direction = master.columns, master.planes, master.active, master.direction
    reach, free, mean = master.reach, master.free, master.mean
    count, total, highest = 0, 0.0, 0.0
    for k in range(len(weights)):
        columns[count] = k
        count += bundle.sizes[k] >= 0
        total += weights[k]
    for k in range(len(weights)):
        weights[k] = weights[k] / total if total > 0.0 else 0.0
    for item in range(items):
        reach[item] = proximal / limits.weight[item]
    for _ in range(100):
        size = wide(0)
        for at in range(count):
            active[size] = columns[at]
            size += weights[columns[at]] > 0.0
        for item in range(items):
            mean[item] = 0.0
        for at in range(size):
            _add(mean, weights[active[at]], slopes[active[at]])
        for item in range(items):
            free[item] = centre[item] - reach[item] * mean[item]
            prices[item] = min(limits.highest[item], max(0.0, free[item]))
        top, highest, average = columns[0], -np.inf, 0.0
        for at in range(count):
            k = columns[at]
            planes[k] = _plane(bundle, k, prices)
            average += weights[k] * planes[k]
            if planes[k] > highest:
                top, highest = k, planes[k]
        if size == 0:
            weights[top] = 1.0
            continue
        if highest - average <= max(0.1 * enough, 0.05 * (at_centre - highest)):
            break
        if weights[top] == 0.0:
            active[size] = top
            size += 1
        _factorise(limits.highest, slopes, master, size)
        _newton(master, size)
        if weights[active[size - 1]] == 0.0 and direction[size - 1] <= 0.0:
            size -= 1
            _newton(master, size)
        if not _move_weights(limits.highest, bundle, prices, average, master, size):
            break
    return highest


@inner(fastmath=True)
def _factorise(highest: Floats, slopes: Floats, master: Master, size: int) -> None:
    """Write the dual's Hessian, in the active weights after the first, as L D L' with ones on L's diagonal.

    Row i of ``factor`` gets entry i of the solution y of L y = the planes' excess over the first, then L's
    row before the diagonal, and then one over D's entry. So its first rows hold for the first weights alone.
    """
    planes, free, active, factor = master.planes, master.free, master.active, master.factor
    differences, scale, times_d = master.differences, master.differences[0], master.factor[0]
    base = slopes[active[0]]
    for item in range(len(free)):  # A price at the end of its range does not move.
        scale[item] = np.sqrt(master.reach[item]) * ((free[item] > 0.0) & (free[item] < highest[item]))
    for at in range(1, size):
        slope, difference, row = slopes[active[at]], differences[at], factor[at]
        for item in range(len(free)):
            difference[item] = scale[item] * (slope[item] - base[item])
        for other in range(1, at + 1):
            row[other] = _dot(difference, differences[other])
        whole, row[0] = row[at], planes[active[at]] - planes[active[0]]
        for other in range(np.uint64(1), np.uint64(at)):
            entry = row[other]
            for i in range(np.uint64(1), other):
                entry -= times_d[i] * factor[other, i]
            times_d[other], row[other] = entry, entry * factor[other, other]
            row[at] -= entry * row[other]
            row[0] -= row[other] * factor[other, 0]
        row[at] = 1.0 / max(row[at], 1e-11 * whole + 1e-18)


@inner(fastmath=True)
def _newton(master: Master, size: int) -> None:
    """Write the change of the first active weights, summing to zero, that would make their planes equal."""
    direction, factor = master.direction, master.factor
    direction[0] = 0.0
    for at in range(size - 1, 0, -1):
        change = factor[at, 0] * factor[at, at]
        for other in range(np.uint64(at + 1), np.uint64(size)):
            change -= factor[other, at] * direction[other]
        direction[at] = change
        direction[0] -= change


@inner
def _move_weights(
    highest: Floats, bundle: Bundle, prices: Floats, average: float, master: Master, size: int
) -> bool:
    """Go along the direction, at most until a weight is zero. Return false if that cannot gain."""
    weights, direction = bundle.weights, master.direction
    longest, blocking, gain = np.inf, -1, 0.0
    for item in range(len(prices)):
        master.mean[item] = 0.0
    for at in range(size):
        k = master.active[at]
        _add(master.mean, direction[at], bundle.slopes[k])
        gain += direction[at] * (master.planes[k] - average)
        if direction[at] < 0.0 and weights[k] < -direction[at] * longest:
            longest, blocking = weights[k] / -direction[at], k
    if blocking < 0 or not gain > 0.0:
        return False
    step = _line_search(highest, master, prices, gain, longest)
    for at in range(size):
        weights[master.active[at]] = max(0.0, weights[master.active[at]] + step * direction[at])
    if step == longest:
        weights[blocking] = 0.0
    return True


@inner
def _line_search(highest: Floats, master: Master, prices: Floats, gain: float, longest: float) -> float:
    """Return nearly the best step up to ``longest``. The dual's derivative starts at ``gain`` and falls."""
    slope = master.mean
    low, high, at_low, at_high, step = 0.0, longest, gain, 0.0, min(1.0, longest)
    for _ in range(30):
        derivative = gain
        for item in range(len(prices)):
            moved = master.free[item] - step * master.reach[item] * slope[item]
            moved = min(highest[item], max(0.0, moved))
            derivative += slope[item] * (moved - prices[item])
        if abs(derivative) <= 0.02 * gain or (derivative > 0.0 and step == longest):
            return step
        if derivative > 0.0:
            low, at_low = step, derivative
        else:
            high, at_high = step, derivative
        share = 1.0 if at_high == 0.0 else min(0.9, max(0.1, at_low / (at_low - at_high)))
        step = high if share == 1.0 else low + share * (high - low)
    return step


@inner
def _free_slot(bundle: Bundle) -> int:
    """Return an empty slot, or else empty the one longest without weight, or with the least."""
    best, worst = 0, -np.inf
    for k in range(len(bundle.sizes)):
        bundle.idle[k] = 0 if bundle.weights[k] > 0.0 else bundle.idle[k] + 1
        score = np.inf if bundle.sizes[k] < 0 else bundle.idle[k] - bundle.weights[k]
        if score > worst:
            best, worst = k, score
    bundle.weights[best] = 0.0
    return best


@inner
def _highest(bundle: Bundle, prices: Floats) -> float:
    highest = -np.inf
    for k in range(len(bundle.sizes)):
        if bundle.sizes[k] >= 0:
            highest = max(highest, _plane(bundle, k, prices))
    return highest


@inlined
def _plane(bundle: Bundle, k: int, prices: Floats) -> float:
    return bundle.values[k] + _dot(bundle.slopes[k], prices)


@inner(fastmath=True)
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for at in range(len(a)):
        total += a[at] * b[at]
    return total


@inner
def _add(total: Floats, weight: float, term: Floats) -> None:
    for at in range(len(total)):
        total[at] += weight * term[at]
