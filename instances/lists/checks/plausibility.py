"""Warnings about sizes and weights that make no sense, which is how a wrong unit or column shows."""

import math
from collections.abc import Sequence
from statistics import fmean, median_low

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.numerals import rough
from semifluid.instances.units import IMPERIAL, MM, ROW, TON
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import decimal_text

_DENSITIES = (8, 12_000)
"""Kilograms in a cubic metre of tubes: less than thin ducts weigh, and more than solid lead does."""
_SOLID_STEEL = 8000
_MOST_SLENDER = 2400


def odd_sizes(reading: ListReading) -> Findings:
    """Sizes that are odd for the container or for each other: of the whole list, or else of single rows."""
    unit = reading.mapping.unit
    thick = [
        bool(item.count) and float(item.volume) > (item.count or 0) * float(item.length) ** 3
        for item in reading.items
    ]
    if doubt := "every tube is thicker than it is long" if all(thick) else _too_small(reading):
        yield "", f"{doubt}: {_unit_fix()}"
        return
    for (row, item), is_thick in zip(reading.pairs(), thick, strict=True):
        side = float(max(item.cell or (0,)))
        if is_thick:
            yield row.place, f"this tube is thicker than it is long: {_unit_fix()}"
        elif unit and side and (float(item.length) > _MOST_SLENDER * side or side * float(unit.size) < 1):
            yield row.place, f"this tube is only {decimal_text(side)} thick: {_unit_fix()}"


def _too_small(reading: ListReading) -> str:
    """Return why all sizes seem to be in a larger unit than they were read in, if they do."""
    items, unit, box = reading.items, reading.mapping.unit, reading.mapping.options.container
    if box is None:
        return ""
    sides = [float(max(item.cell)) for item in items if item.cell]
    longest, depth = max(float(item.length) for item in items), float(box.depth)
    if _are_too_short(reading, longest, sides, depth):
        name = f" {unit.name}" if unit else ""
        sizes = f"{decimal_text(longest)}{name} long, in a container {decimal_text(depth)}{name} deep"
        return (
            f"the longest item is {sizes}: such sizes are hardly {'millimetres' if unit == MM else 'meant'}"
        )
    if 0 < max(float(item.volume) for item in items) * len(items) * 10**6 < box.volume:
        return "all items together fill under a millionth of the container"
    if sides and reading.guessed_unit("diameter") and unit == MM and _look_like_inches(sides, reading):
        return "the diameters look like inches, if they are not mm"
    return ""


def _are_too_short(reading: ListReading, longest: float, sides: list[float], depth: float) -> bool:
    unit, bare_length = reading.mapping.unit, reading.guessed_unit("length")
    if (sides or unit) and longest * (100 if bare_length else 500) < depth:
        return True
    if unit == MM and bare_length and sides and reading.guessed_unit("diameter") and depth > 2000:
        typical = median_low(sides)  # As inches or centimetres are, when they are taken for mm.
        return (longest < 1300 and typical < 13) or (longest <= 600 and typical < 25)
    return False


def _look_like_inches(sides: list[float], reading: ListReading) -> bool:
    if _is_imperial(reading):
        return max(sides) < 49
    in_eighths = any(side * 8 % 2 == 1 for side in sides)
    return max(sides) < (25 if in_eighths else 10)


def _is_imperial(reading: ListReading) -> bool:
    length, sides = reading.rows[0].length, [side for row in reading.rows for side in row.sides[:1]]
    return bool(length and length.unit in IMPERIAL) or (
        bool(sides) and all(side.unit in IMPERIAL for side in sides)
    )


def value_ignores_count(reading: ListReading) -> Findings:
    """A lone "Value" that follows the size of one tube closely, and not that of its row."""
    column = _lone_value(reading)
    items = [item for item in reading.items if item.count and item.unit_value]
    if column is None or len(items) < 3 or column.per != ROW or column.is_bare:
        return
    if column.stated and column.says - {"total", "sum_row"}:
        return
    # Walls grow more slowly than diameters, so a thick tube is worth less for the room that it takes.
    densities = [float(item.unit_value) * math.sqrt(item.cell[0] if item.cell else 1) for item in items]
    each = [density * (item.count or 1) for density, item in zip(densities, items, strict=True)]
    margin = max(2, 1 + 3 / (len(items) - 2))  # Few rows agree by chance more easily.
    if _spread(densities) > max(0.6, margin * _spread(each)):
        price, value = column_text("unit_price"), column_text("value", again=True)
        fix = f"if it is per tube, give {price}, and else {value}"
        yield "", f"{column.title} was read as the whole row's value, but does not grow with the count: {fix}"


def net_amounts(reading: ListReading) -> Findings:
    """An unknown column that is somewhat under price times count in every row."""
    price = _lone_value(reading)
    if price is None or price.per == ROW or len(reading.rows) < 2:
        return
    for column in (each for each in reading.mapping.unused if each.unknown and not each.role):
        shares = [
            (rough(row.line.at(column.index)) or 0) / float(item.value)
            for row, item in reading.pairs()
            if item.value
        ]
        if shares and 0.4 < min(shares) < 0.99 and max(shares) < 1.01:
            fix = f"if it is the net amount, give {column_text('value')}"
            yield "", f"{column.title} was not used, and is less than {price.title} makes: {fix}"


def _lone_value(reading: ListReading) -> ListColumn | None:
    values = reading.mapping.all("value")
    return values[0] if len(values) == 1 and not values[0].is_settled else None


def worthless(reading: ListReading) -> Findings:
    if not any(item.unit_value for item in reading.items):
        yield "", f"every row is worth 0: give {column_text('value', '')} to maximise the volume instead"


def metric_weight_beside_feet(reading: ListReading) -> Findings:
    for column in reading.mapping.all("weight")[:1] if _is_imperial(reading) else ():
        units = {row.measures[column.index].unit for row in reading.rows if column.index in row.measures}
        if units & {None, TON}:
            taken = "kg" if None in units else "metric tonnes"
            yield "", f"{column.title} was read in {taken}, beside feet or inches: state its unit"


def _fit_better_per_tube(densities: list[float], counts: list[int]) -> bool:
    each = [density * count for density, count in zip(densities, counts, strict=True)]
    if each == densities or max(each) > _SOLID_STEEL:
        return False
    return min(densities) < 40 or _spread(each) < 0.7 * _spread(densities) - 1e-9


def odd_weights(reading: ListReading) -> Findings:
    """Weights that no tubes have, or that look as if they were per tube."""
    columns, unit = reading.mapping.all("weight"), reading.mapping.unit
    items = [item for item in reading.items if item.weight and item.volume]
    if not (columns and unit and items):
        return
    header, cube = columns[0].title, float(unit.size / 1000) ** 3
    densities = [float(item.weight or 0) / (float(item.volume) * cube) for item in items]
    may_be_per_tube = all(column.is_bare and not column.is_settled for column in columns)
    odd = [density for density in densities if not _DENSITIES[0] <= density <= _DENSITIES[1]]
    if odd:
        fix = "say in the header what it is in and per, as in 'Weight (kg/m)' or 'Weight (t each)'"
        yield "", f"{header} makes tubes weigh {decimal_text(odd[0], 3)} kg for each m3 that they take: {fix}"
    elif may_be_per_tube and _fit_better_per_tube(densities, [item.count or 1 for item in items]):
        fix = f"if it is per tube, give {column_text('unit_weight')}"
        yield "", f"{header} was read as the whole row's weight: {fix}"


def _spread(numbers: Sequence[float]) -> float:
    """Return the standard deviation of the logarithms."""
    logs = list(map(math.log, numbers))
    mean = fmean(logs)
    return math.sqrt(fmean((each - mean) ** 2 for each in logs))


def _unit_fix() -> str:
    return f"check the units, and state them in the headers or give {option_text('unit')}"
