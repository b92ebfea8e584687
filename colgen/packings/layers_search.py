"""Good whole layers for a fixed forest, by a local search whose steps are knapsacks.

A *place* is a lot in a piece of its length. If each tube is offered to one place only, the best choice among
the offers is a dynamic program over the height, from the tops down. A step offers the packed tubes where they
lie, but for a few, and all others at random. Constraints are charged for by multipliers, which rise while
they are broken.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints
from semifluid.colgen.kernels import between, entry, inner, uniform

_MOST_MOVED = 4  # Places that give up their tubes in one step.
_TEMPERATURE = 1e-3  # A step that loses this share of the value is taken with a chance of 1 / e.
_NOTHING = 0  # The line of the curve that is zero throughout.
_ROUNDING = 1e-12  # By so much a side may seem broken. The packing is checked exactly afterwards.
_CHARGE_STEP = 0.5  # Of all lots' value, for each share by which a side is broken.


class Places(NamedTuple):
    """The places of a forest. Those of piece p are ``first[p]`` to ``first[p + 1] - 1``."""

    support: Ints  # Of each piece.
    copies: Ints  # Of each piece, in all. They share its units.
    first: Ints
    lot: Ints  # Of each place.
    by_lot: Ints  # The places of lot i are by_lot[first_of_lot[i] : first_of_lot[i + 1]].
    first_of_lot: Ints


class Knapsacks(NamedTuple):
    """The memory of the dynamic program. Heights are in points of a grid, rounded up."""

    step_points: Ints  # The height of each of the lots' steps.
    curves: NDArray[np.float32]  # A line holds what some places earn, by the room under the ceiling.
    line_above: Ints  # For each place, the line of all that is on it.
    load: Ints  # For each piece, the line of its load.
    room: Ints  # For each piece, the room that it leaves.


@entry
def search_layers(
    classes: ClassArrays,
    limits: Floats,
    places: Places,
    knapsacks: Knapsacks,
    held: Ints,
    best: Ints,
    multipliers: Floats,
    seed: Ints,
    best_value: float,
    steps: int,
) -> float:
    """Go on from the units ``held`` in each place, and return the value of the ``best`` so far.

    That is negative while none meets the sides' ``limits``. If ``best_value`` is -inf, ``held`` need not fit.
    """
    lots = len(classes.value)
    gain, packed, taken = np.empty(lots), np.empty(lots, np.int64), np.empty(len(held), np.int64)
    for _ in range(steps):
        _write_gains(classes, multipliers, gain)
        _offer(classes, places, held, taken, seed)
        _fill_curves(classes, places, knapsacks, gain, taken)
        _keep_best_offers(classes, places, knapsacks, gain, taken)
        least = _earned(places, gain, held) * (1.0 + _TEMPERATURE * np.log1p(-uniform(seed)))
        if best_value == -np.inf or _earned(places, gain, taken) >= least:
            _copy(held, taken)
        _count(places, taken, packed)
        _charge(classes, limits, packed, multipliers)
        value = _trimmed_value(classes, limits, places, taken, packed)
        if value > best_value:
            best_value = value
            _copy(best, taken)
    return best_value


@inner
def _write_gains(classes: ClassArrays, multipliers: Floats, gain: Floats) -> None:
    """Write what a unit of each lot is worth, less what the sides charge."""
    sides = classes.limits
    for lot in range(len(gain)):
        gain[lot] = classes.value[lot] / classes.tubes.units[lot]
    for side in range(len(multipliers)):
        for term in range(sides.first[side], sides.first[side + 1]):
            lot = sides.lot[term]
            gain[lot] -= multipliers[side] * sides.coefficient[term] / classes.tubes.units[lot]


@inner
def _offer(classes: ClassArrays, places: Places, held: Ints, offered: Ints, seed: Ints) -> None:
    in_use = 0
    for place in range(len(held)):
        in_use += held[place] > 0
    chance = uniform(seed) * _MOST_MOVED / max(1, in_use)
    for lot in range(len(classes.value)):
        first, end, spare = places.first_of_lot[lot], places.first_of_lot[lot + 1], classes.tubes.units[lot]
        for at in range(first, end):
            place = places.by_lot[at]
            offered[place] = min(spare, held[place])
            if offered[place] and uniform(seed) < chance:
                offered[place] = between(seed, 0, offered[place])
            spare -= offered[place]
        if first < end:
            offered[places.by_lot[between(seed, first, end)]] += spare


@inner
def _fill_curves(
    classes: ClassArrays, places: Places, knapsacks: Knapsacks, gain: Floats, offered: Ints
) -> None:
    """From the tops down: a place goes under what is on it, and stacks side by side add up."""
    curves, load, tubes, lines = knapsacks.curves, knapsacks.load, classes.tubes, _NOTHING
    points = curves.shape[1]
    for z in range(points):
        curves[_NOTHING, z] = 0.0
    for piece in range(len(load)):
        load[piece] = _NOTHING
    for piece in range(len(load) - 1, -1, -1):
        line = load[piece]
        for place in range(places.first[piece + 1] - 1, places.first[piece] - 1, -1):
            lot, knapsacks.line_above[place] = places.lot[place], line
            if not offered[place] or gain[lot] <= 0.0:
                continue
            above, line, lines = line, lines + 1, lines + 1
            _copy(curves[line], curves[above])
            for step in range(tubes.first[lot], tubes.first[lot + 1]):
                height, units = knapsacks.step_points[step], tubes.step_units[step] * places.copies[piece]
                units = min(units, offered[place])
                _raise(curves[line, height:], curves[above, : points - height], np.float32(gain[lot] * units))
                if units == offered[place]:
                    break
        support = places.support[piece]
        if support >= 0 and line != _NOTHING:
            if load[support] != _NOTHING:
                _add(curves[lines + 1], curves[line], curves[load[support]])
                line, lines = lines + 1, lines + 1
            load[support] = line


@inner
def _keep_best_offers(
    classes: ClassArrays, places: Places, knapsacks: Knapsacks, gain: Floats, offered: Ints
) -> None:
    """From the floor up, lower each offer to what the best packing takes of it."""
    curves, tubes = knapsacks.curves, classes.tubes
    for piece in range(len(places.support)):
        support = places.support[piece]
        room = knapsacks.room[support] if support >= 0 else curves.shape[1] - 1
        for place in range(places.first[piece], places.first[piece + 1]):
            lot, above = places.lot[place], knapsacks.line_above[place]
            most, taken, used = float(curves[above, room]), 0, 0
            for step in range(tubes.first[lot], tubes.first[lot + 1]):
                height, units = knapsacks.step_points[step], tubes.step_units[step] * places.copies[piece]
                units = min(units, offered[place])
                if height > room or not units:
                    break
                earned = gain[lot] * units + curves[above, room - height]
                if earned > most:
                    most, taken, used = earned, units, height
            offered[place], room = taken, room - used
        knapsacks.room[piece] = room


@inner
def _earned(places: Places, gain: Floats, held: Ints) -> float:
    earned = 0.0
    for place in range(len(held)):
        earned += gain[places.lot[place]] * held[place]
    return earned


@inner
def _count(places: Places, held: Ints, packed: Ints) -> None:
    for lot in range(len(packed)):
        packed[lot] = 0
    for place in range(len(held)):
        packed[places.lot[place]] += held[place]


@inner
def _excess(classes: ClassArrays, limits: Floats, side: int, packed: Ints) -> float:
    sides, used = classes.limits, 0.0
    for term in range(sides.first[side], sides.first[side + 1]):
        used += sides.coefficient[term] * packed[sides.lot[term]] / classes.tubes.units[sides.lot[term]]
    return used - limits[side]


@inner
def _charge(classes: ClassArrays, limits: Floats, packed: Ints, multipliers: Floats) -> None:
    """Take a subgradient step."""
    all_value = 0.0
    for lot in range(len(packed)):
        all_value += classes.value[lot]
    for side in range(len(limits)):
        change = _CHARGE_STEP * all_value * _excess(classes, limits, side, packed)
        multipliers[side] = max(0.0, multipliers[side] + change)


@inner
def _trimmed_value(classes: ClassArrays, limits: Floats, places: Places, held: Ints, packed: Ints) -> float:
    """Take out the units that mend broken sides most cheaply. Return what is left, or -1 if that fails."""
    for side in range(len(limits)):
        _trim(classes, limits, places, side, held, packed)
    for side in range(len(limits)):
        if _excess(classes, limits, side, packed) > _ROUNDING:
            return -1.0
    value = 0.0
    for lot in range(len(packed)):
        value += classes.value[lot] * packed[lot] / classes.tubes.units[lot]
    return value


@inner
def _trim(classes: ClassArrays, limits: Floats, places: Places, side: int, held: Ints, packed: Ints) -> None:
    sides, excess = classes.limits, _excess(classes, limits, side, packed)
    while excess > _ROUNDING:
        lot, relief = 0, 0.0
        for term in range(sides.first[side], sides.first[side + 1]):
            other, own = sides.lot[term], sides.coefficient[term]
            is_cheaper = relief == 0.0 or classes.value[other] * relief < classes.value[lot] * own
            if packed[other] and own > 0.0 and is_cheaper:
                lot, relief = other, own
        if relief <= 0.0:
            return
        fewer = int(min(np.ceil(excess * classes.tubes.units[lot] / relief), packed[lot]))
        packed[lot] -= fewer
        excess -= fewer * relief / classes.tubes.units[lot]
        for at in range(places.first_of_lot[lot], places.first_of_lot[lot + 1]):
            removed = min(fewer, held[places.by_lot[at]])
            held[places.by_lot[at]] -= removed
            fewer -= removed


@inner
def _copy(target: NDArray, source: NDArray) -> None:
    for at in range(len(target)):
        target[at] = source[at]


@inner
def _add(total: NDArray[np.float32], one: NDArray[np.float32], other: NDArray[np.float32]) -> None:
    for z in range(len(total)):
        total[z] = one[z] + other[z]


@inner(fastmath=True)
def _raise(curve: NDArray[np.float32], above: NDArray[np.float32], earning: np.float32) -> None:
    for z in range(len(curve)):
        curve[z] = max(curve[z], above[z] + earning)
