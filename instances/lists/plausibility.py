"""Warnings about sizes and weights that make no sense, which is how a wrong unit or column shows."""

import math
from collections.abc import Collection, Sequence
from statistics import median_low, pstdev

from semifluid.model import Instance
from semifluid.model.support.numbers import decimal_text, quote

from .doubts import Doubts
from .headers import Column
from .units import MM, Unit

_FIX = "check the units, and state them in the headers or give --unit"
_DENSITIES = (8, 12_000)
"""Kilograms in a cubic metre of tubes: less than thin ducts weigh, and more than solid lead does."""
_SOLID_STEEL = 8000
_MOST_SLENDER = 2400


def check_sizes(
    instance: Instance,
    places: Sequence[str],
    unit: Unit | None,
    unstated: Collection[str],
    imperial: bool,
    doubts: Doubts,
) -> None:
    """Warn of sizes that are odd for the container. ``unstated`` has those whose unit nobody gave."""
    items = instance.items
    lengths = [float(item.length) for item in items]
    sides = [float(max(item.cell)) if item.cell else None for item in items]
    thick = [
        bool(item.count) and float(item.volume) > (item.count or 0) * length**3
        for item, length in zip(items, lengths, strict=True)
    ]
    if items and (doubt := _doubt_of_all(instance, unit, unstated, imperial, all(thick))):
        doubts.add(f"{doubt}: {_FIX}")
        return
    for place, length, side, is_thick in zip(places, lengths, sides, thick, strict=True):
        if is_thick:
            doubts.add(f"this tube is thicker than it is long: {_FIX}", place)
        elif side and (length > _MOST_SLENDER * side or (unit and side * float(unit.size) < 1)):
            doubts.add(f"this tube is only {decimal_text(side)} thick: {_FIX}", place, "thin")


def _doubt_of_all(
    instance: Instance, unit: Unit | None, unstated: Collection[str], imperial: bool, thick: bool
) -> str:
    if thick:
        return "every tube is thicker than it is long"
    items, depth = instance.items, float(instance.container.depth)
    longest = max(float(item.length) for item in items)
    sides = [float(max(item.cell)) for item in items if item.cell]
    short = bool(sides or unit) and longest * (100 if "length" in unstated else 500) < depth
    if unit == MM and sides and depth > 2000 and {"length", "diameter"} <= set(unstated):
        typical = median_low(sides)  # As inches or centimetres are, when they are taken for mm.
        short = short or (longest < 1300 and typical < 13) or (longest <= 600 and typical < 25)
    if short:
        name = f" {unit.name}" if unit else ""
        sizes = f"{decimal_text(longest)}{name} long, in a container {decimal_text(depth)}{name} deep"
        return (
            f"the longest item is {sizes}: such sizes are hardly {'millimetres' if unit == MM else 'meant'}"
        )
    if 0 < max(float(item.volume) for item in items) * len(items) * 10**6 < instance.container.volume:
        return "all items together fill under a millionth of the container"
    if "diameter" in unstated and unit == MM and sides and _look_like_inches(sides, imperial):
        return "the diameters look like inches, if they are not mm"
    return ""


def _look_like_inches(sides: Sequence[float], beside_feet: bool) -> bool:
    eighths = any(side * 8 % 2 == 1 for side in sides)
    return max(sides) < (49 if beside_feet else 25 if eighths else 10)


def check_weights(instance: Instance, column: Column, unit: Unit | None, bare: bool, doubts: Doubts) -> None:
    """Warn of weights that no tubes have, or that look as if they were per tube where ``bare`` allows it."""
    items = [item for item in instance.items if item.weight and item.volume]
    if unit is None or not items:
        return
    header, cube = quote(column.header), float(unit.size / 1000) ** 3
    densities = [float(item.weight or 0) / (float(item.volume) * cube) for item in items]
    odd = next((density for density in densities if not _DENSITIES[0] <= density <= _DENSITIES[1]), None)
    if odd is not None:
        return doubts.add(
            f"{header} makes tubes weigh {decimal_text(odd, 3)} kg for each m3 that they take: say in "
            "the header what it is in and per, as in 'Weight (kg/m)' or 'Weight (t each)'"
        )
    each = [density * (item.count or 1) for density, item in zip(densities, items, strict=True)]
    if bare and each != densities and max(each) <= _SOLID_STEEL:
        spread_each, spread_row = (pstdev(map(math.log, own)) for own in (each, densities))
        if min(densities) < 40 or spread_each < 0.7 * spread_row:
            doubts.add(
                f"{header} was read as the whole row's weight: "
                "if it is per tube, give --column unit_weight=HEADER"
            )
    return None
