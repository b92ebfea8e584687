"""Sizes that make no sense in the unit that was taken, and amounts that may be of one tube or of the row."""

import math
from fractions import Fraction
from statistics import median_low, pstdev

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ListColumn, Rank
from semifluid.instances.lists.strict.cells import ItemRow
from semifluid.instances.lists.strict.descriptions import said_of_product, texts
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.units import IMPERIAL, METRE, MM, QUANTITY, ROW, TON
from semifluid.model import Item
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import decimal_text

_LIGHTEST, _HEAVIEST = 8, 12_000
"""Kilograms in a cubic metre of cells: less than thin ducts weigh, and more than solid lead does."""
_SOLID = 9000
"""More than square bars of copper weigh, or round ones of lead."""
_STEEL, _THICKEST_WALL = 7850, 50
"""No pipe is taken to be heavier than one of steel with a wall of so many mm."""
_MOST_SLENDER = 2400
_LEAST_ROOM, _MOST_ROOM = 0.7, 2
"""The shares of its tubes' cells that a row's volume may be. A cylinder is 0.785 of its cell."""


def sizes_in_another_unit(reading: ListReading) -> Findings:
    """Sizes that state no unit, and are absurd in the container's or look like inches or centimetres."""
    if doubt := _odd_sizes(reading):
        bare = " and ".join(each.title for each in reading.mapping.used if each.assumed)
        yield (
            "",
            f"{doubt}: state the unit of {bare or option_text('diameter')}, or give {option_text('unit')}",
        )


def _odd_sizes(reading: ListReading) -> str:
    bare_length, bare_side = reading.guessed_unit("length"), reading.guessed_unit("diameter")
    box = reading.mapping.options.container
    if reading.mapping.unit is None or not (bare_length or bare_side):
        return ""
    sized = [(row.place, item.length, max(item.cell)) for row, item in reading.pairs() if item.cell]
    if sized and all(side > length for _, length, side in sized):
        return "every tube is thicker than it is long"
    for place, length, side in sized:
        if length > _MOST_SLENDER * side:
            return f"the tube in {place} is only {decimal_text(side)} thick"
    sides, longest = [side for _, _, side in sized], max(item.length for item in reading.items)
    if bare_length and box and 100 * longest < box.depth:
        return f"the longest item is only {decimal_text(longest)} long"
    return _unlike_millimetres(reading, sides, longest) if sides and bare_side == MM else ""


def _unlike_millimetres(reading: ListReading, sides: list[Fraction], longest: Fraction) -> str:
    bare_length = reading.guessed_unit("length")
    typical = median_low(sides)
    if bare_length and ((longest < 1300 and typical < 13) or (longest <= 600 and typical < 25)):
        return "such sizes are hardly millimetres"
    in_eighths = any(side * 8 % 2 == 1 for side in sides)
    if max(sides) < (49 if _is_imperial(reading) else 25 if in_eighths else 10):
        return "the diameters look like inches"
    return ""


def _is_imperial(reading: ListReading) -> bool:
    length, sides = reading.rows[0].length, [side for row in reading.rows for side in row.sides[:1]]
    if length and length.unit in IMPERIAL:
        return True
    return bool(sides) and all(side.unit in IMPERIAL for side in sides)


def volume_is_no_room(reading: ListReading) -> Findings:
    """A volume that is far from what the tubes take, as that of their steel is."""
    column, box = reading.mapping.first("volume"), reading.mapping.options.container
    if column is None or column.is_settled:
        return
    for row, item in reading.pairs():
        if item.count and item.cell:
            share = item.volume / (item.count * item.cell[0] * item.cell[1] * item.length)
            if not _LEAST_ROOM <= share <= _MOST_ROOM:
                fix = f"give {column_text(column.label, '')}, or {column_text(column.label)} if it is right"
                taken = f"{decimal_text(share, 2)} times what count and section take"
                yield row.place, f"{column.title} is {taken}: {fix}"
    total = sum(item.volume for item in reading.items)
    if box and column.assumed and reading.mapping.unit and 0 < total * 10**6 < box.volume:
        yield "", f"all items fill under a millionth of the container: state the unit of {column.title}"


def weights_without_unit(reading: ListReading) -> Findings:
    """A bare weight may be in pounds, and a ton a short one, where sizes are in feet or inches."""
    column = reading.mapping.first("weight")
    if column and reading.mapping.is_guess and _is_imperial(reading):
        units = {row.measures[column.index].unit for row in reading.rows if column.index in row.measures}
        if units & {None, TON}:
            yield "", f"{column.title} stands beside feet or inches: write kg, t or lb in its header"


def unclear_weights(reading: ListReading) -> Findings:
    """A weight is of its row if the header says so, or if no tube can be so heavy."""
    columns, unit = reading.mapping.all("weight"), reading.mapping.unit
    rows = [(row, item) for row, item in reading.pairs() if item.weight and item.volume]
    if not (columns and rows):
        return
    column = columns[0]
    if column.is_settled or (unit is None and column.rank == Rank.OWN_NAME):
        return
    cube = float(unit.size / 1000) ** 3 if unit else math.inf
    densities = [float(item.weight or 0) / (float(item.volume) * cube) for _, item in rows]
    if _are_bare(reading, columns) and _may_be_of_one_tube(reading, rows, cube):
        fix = f"give {column_text('unit_weight')}, or {column_text('weight', again=True)} for the row"
        yield "", f"{column.title} may be the weight of one tube or of the row: {fix}"
    elif unit and (odd := [each for each in densities if not _LIGHTEST <= each <= _HEAVIEST]):
        fix = f"state its unit in the header, or give {column_text(column.label)} if that is right"
        yield "", f"{column.title} makes tubes weigh {decimal_text(odd[0], 3)} kg for each m3: {fix}"


def _are_bare(reading: ListReading, columns: list[ListColumn]) -> bool:
    """Say whether no header tells what the weights are of. Records with our own keys follow our manual."""
    own_keys = all(each.header == each.label for each in reading.mapping.used)
    is_ours = own_keys and reading.rows[0].place.startswith("record")
    return not is_ours and all(each.is_bare for each in columns)


def _may_be_of_one_tube(reading: ListReading, rows: list[tuple[ItemRow, Item]], cube: float) -> bool:
    """Say whether it matters what the weights are of, and each could be one tube's. ``cube`` makes m3."""
    for row, item in rows:
        if (item.weight or 0) * (item.count or 1) > _most_density(reading, row) * item.volume * cube:
            return False
    return any((item.count or 1) > 1 for _, item in rows)


def _most_density(reading: ListReading, row: ItemRow) -> float:
    """Return the most kg that one tube can have in a m3 of its cell. What is called a pipe is hollow."""
    is_pipe = any("pipe" in said_of_product(text) for text in texts(row.line, reading.mapping.describing))
    if not is_pipe or len(row.sides) != 1 or row.sides[0].scaled < 4 * _THICKEST_WALL:
        return _SOLID
    bore = 1 - 2 * _THICKEST_WALL / float(row.sides[0].scaled)
    return _STEEL * math.pi / 4 * (1 - bore**2)


def _lone_value(reading: ListReading) -> ListColumn | None:
    values = reading.mapping.all("value")
    return values[0] if len(values) == 1 and not values[0].is_settled else None


def unclear_prices(reading: ListReading) -> Findings:
    """A lone price whose header leaves open what it is per."""
    mapping, column = reading.mapping, _lone_value(reading)
    if column is None or mapping.all("price_unit"):
        return
    quantity = mapping.quantity or mapping.first("count")
    counts = [item.count for row, item in reading.pairs() if not row.measures[column.index].per]
    is_open = any(counts) and not column.stated
    fix = "say in its header what it is per, as in 'per pc', 'per metre' or 'per 100 ft'"
    if column.is_bare and set(counts) - {None, 0, 1}:
        fix = f"give {column_text('unit_price')}, or {column_text('value', again=True)} for the row"
        yield "", f"{column.title} may be of one tube or of the row: {fix}"
    elif column.per == METRE and column.header.endswith("M") and _is_imperial(reading):
        yield "", f"{column.title} may be per metre or per thousand: {fix}"
    elif (
        is_open
        and "volume" in column.per.kind
        and column.header != "unit_value"
        and not mapping.all("volume")
    ):
        yield "", f"{column.title} may be per volume or not: {fix}"
    elif is_open and column.per is QUANTITY and quantity and quantity.unit:
        yield "", f"{column.title} may be per tube or per {quantity.unit.name}: {fix}"


def unclear_values(reading: ListReading) -> Findings:
    """A lone "Value" that follows the size of one tube closely, and not that of its row."""
    column = _lone_value(reading)
    if column is None:
        return
    items = [item for item in reading.items if item.count and item.unit_value]
    if not any(item.unit_value for item in reading.items):
        yield "", f"every row is worth 0: give {column_text('value', '')} to maximise the volume instead"
    if len(items) < 3 or column.per != ROW or (column.stated and column.says - {"total", "sum_row"}):
        return
    # Walls grow more slowly than diameters, so a thick tube is worth less for the room that it takes.
    as_rows = [math.log(item.unit_value) + math.log(item.cell[0] if item.cell else 1) / 2 for item in items]
    as_tubes = [log + math.log(item.count or 1) for log, item in zip(as_rows, items, strict=True)]
    margin = max(2, 1 + 3 / (len(items) - 2))  # Few rows agree by chance more easily.
    if pstdev(as_rows) > max(0.6, margin * pstdev(as_tubes)):
        fix = f"give {column_text('unit_price')}, or {column_text('value', again=True)} for the row"
        yield "", f"{column.title} does not grow with the count, and may be of one tube: {fix}"
