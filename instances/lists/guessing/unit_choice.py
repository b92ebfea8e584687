"""The unit of each size in an item list, where the list or the container leaves some unstated.

A column without a unit is in the container's. But beside a column in another unit it could be in that
one, and so could a container without a unit. Every such reading is then tried, and one is taken only
if all the others are absurd. A column of units, such as "UoM", settles the columns that it belongs to.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from statistics import median_low

from semifluid.instances.containers import STANDARD_CONTAINERS
from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES, SUMS, ListColumn
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.strict.cells import ItemRow
from semifluid.instances.lists.strict.rows import SortedRows
from semifluid.instances.numerals import rough
from semifluid.instances.units import (
    ANY_VOLUME,
    AS_CONTAINER,
    FOOT,
    METRE,
    MM,
    ROW,
    TUBE,
    Measure,
    Unit,
    cell_unit,
)
from semifluid.model import Container, InputError
from semifluid.model.support.errors import option_text

_CONTAINER = "container"

_LARGEST_DEPTH_MM = 100_000
_LEAST_DIAMETER_MM = 1
_FILL_RANGE = 10**4


def with_units(mapping: ListMapping, trial: SortedRows, doubts: Doubts) -> ListMapping:
    """Give a unit to each column with bare sizes. In the ``trial``, those were read as the container's."""
    options = mapping.options
    taken = _group_units(mapping, trial, doubts)
    used = []
    for column in mapping.used:
        group = column.role if column.role in ("length", "volume") else "diameter"
        bare, stating = column.index in trial.reader.without_unit, column.index in trial.reader.with_unit
        may_be_mixed = column.role == "section" or options.unit is not None
        if column.lacks_unit and (not stating or (bare and may_be_mixed)):
            column = replace(column, unit=taken.get(group, AS_CONTAINER), assumed=True)
        elif column.per == ANY_VOLUME:
            column = replace(column, per=taken.get("unit_value", ANY_VOLUME))
        used.append(column)
    own = taken.get(_CONTAINER) if not options.container_unit else None
    return replace(mapping, used=used, container_unit=own, diameter_unit=taken.get("diameter", AS_CONTAINER))


def _group_units(mapping: ListMapping, trial: SortedRows, doubts: Doubts) -> dict[str, Unit]:
    """Return the units of "container", "length", "diameter", "volume" and "unit_value", if any is stated.

    "diameter" stands for widths and heights too.
    """
    options, rows, volume = mapping.options, trial.items, mapping.first("volume")
    groups = _size_groups(rows, volume)
    by_volume = volume is not None and not (volume.only_checks and mapping.has_sections)
    stated, numbers = _stated_units(mapping, groups, by_volume)
    named = [column.per for column in mapping.all("value")] + [each.unit for each in mapping.all("count")[:1]]
    named += [*stated.values(), *(size.unit for sizes in groups.values() for size in sizes)]
    if not any(unit and unit.kind in ("length", "volume") for unit in named):
        return {}
    if options.container is None:  # As for inspect. Any standard container makes the same readings absurd.
        stated[_CONTAINER] = MM
    taken = _choose_units(options.container or STANDARD_CONTAINERS[-1].inside, stated, numbers, doubts)
    usual = options.unit or taken[_CONTAINER]
    taken = {"diameter": usual, "volume": usual.cubed()} | taken
    return taken | {"unit_value": taken["volume"] if by_volume else usual.cubed()}


def _stated_units(
    mapping: ListMapping, groups: Mapping[str, Sequence[Measure]], by_volume: bool
) -> tuple[dict[str, Unit | None], dict[str, list[Fraction]]]:
    """Return the stated unit of the container and each group of sizes, or None, and their numbers."""
    volume = mapping.first("volume")
    spare = {"volume": not by_volume, "diameter": by_volume and not mapping.all("diameter")}
    given, length = mapping.options.unit, mapping.first("length")
    stated = {_CONTAINER: mapping.unit, "length": (length and length.unit) or given}
    numbers: dict[str, list[Fraction]] = {"length": []}
    for group, sizes in groups.items():
        bare = [size.number for size in sizes if size.unit is AS_CONTAINER]
        if bare and not spare.get(group):
            stated[group] = given.cubed() if given and group == "volume" else given
            numbers[group] = bare
        elif sizes and not bare:
            stated[group] = first = sizes[0].unit
            numbers[group] = [size.scaled / first.size for size in sizes if size.unit and first]
    if volume and volume.per != ROW:
        numbers["volume"] = []
    return stated, numbers


def _size_groups(rows: Sequence[ItemRow], volume: ListColumn | None) -> dict[str, list[Measure]]:
    return {
        "length": [row.length for row in rows if row.length],
        "diameter": [side for row in rows for side in row.sides],
        "volume": [row.measures[volume.index] for row in rows if volume and volume.index in row.measures],
    }


def _choose_units(
    box: Container,
    stated: Mapping[str, Unit | None],
    numbers: Mapping[str, Sequence[Fraction]],
    doubts: Doubts,
) -> dict[str, Unit]:
    """Return the unit of the container and of each column of sizes. At least one unit must be stated.

    ``stated`` has the unit, or None, under "container", "length" and any of "diameter" and "volume".
    ``numbers`` has those columns.
    """
    readings = _possible_units(stated)
    if len(readings) == 1 or not numbers["length"]:
        return readings[0]
    plausible = [reading for reading in readings if _plausible(box, reading, numbers)]
    if len(plausible) == 1:
        if plausible[0] != readings[0]:
            taken = ", ".join(
                f"the {role} in {plausible[0][role].name}" for role in stated if not stated[role]
            )
            doubts.add(f"not every unit is stated: took {taken}, as nothing else fits")
        return plausible[0]
    rivals = plausible or readings
    choices = {role: list(dict.fromkeys(reading[role].name for reading in rivals)) for role in stated}
    role = next(role for role, names in choices.items() if len(names) > 1)
    place = "after its sizes, as in 12x2.35x2.39m" if role == _CONTAINER else "in its header"
    raise InputError(
        f"the {role} could be in {' or '.join(choices[role])}",
        remedy=f"state its unit {place}, or give {option_text('unit')}",
        option="unit",
    )


def _possible_units(stated: Mapping[str, Unit | None]) -> list[dict[str, Unit]]:
    """Return every way to fill in the units that are not stated, the most usual first."""
    named = [unit for role, unit in stated.items() if unit and unit.kind == "length" and role != _CONTAINER]
    boxes = [stated[_CONTAINER] or MM]
    if stated[_CONTAINER] is None:
        boxes += named if stated["length"] else [*named, METRE]
    readings = []
    for box_unit in dict.fromkeys(boxes):
        lengths = list(dict.fromkeys([box_unit, *named]))
        options = {
            role: [unit] if unit else [length.cubed() for length in lengths] if role == "volume" else lengths
            for role, unit in stated.items()
        }
        options[_CONTAINER] = [box_unit]
        readings += [dict(zip(options, units, strict=True)) for units in product(*options.values())]
    return readings


def _plausible(box: Container, units: Mapping[str, Unit], numbers: Mapping[str, Sequence[Fraction]]) -> bool:
    scale = units[_CONTAINER].size
    typical = {role: median_low(column) for role, column in numbers.items() if column}
    length = typical["length"] * units["length"].size
    depth = box.depth * scale
    shortest = min(numbers["length"]) * units["length"].size
    if shortest > depth or depth > _LARGEST_DEPTH_MM or depth > 1000 * length:
        return False
    if "diameter" in typical:
        diameter = typical["diameter"] * units["diameter"].size
        if not _LEAST_DIAMETER_MM <= diameter <= min(length, box.width * scale):
            return False
    volume = max(numbers["volume"]) * units["volume"].size if "volume" in typical else 0
    return not volume or 1 / _FILL_RANGE <= volume / (box.volume * scale**3) <= _FILL_RANGE


def unit_targets(mapping: ListMapping, doubts: Doubts) -> dict[int, int]:
    """Return, by a column's index, that of the column with its units."""
    targets: dict[int, int] = {}
    for column in mapping.all("unit"):
        units = {unit for cell in column.cells if (unit := cell_unit(cell))}
        owners = _by_header(column, mapping) or _by_place(column, units, mapping)
        if owners is None:
            owners = _by_default(column, units, mapping, doubts)
        free = [each for each in owners if each.unit is None and each.index not in targets]
        targets |= {each.index: column.index for each in free}
        if not free and not units <= {TUBE, *(each.unit for each in owners or mapping.used)}:
            doubts.add(f"{column.title} was not used, and holds other units than the headers state")
    return targets


def _by_default(
    column: ListColumn, units: set[Unit], mapping: ListMapping, doubts: Doubts
) -> list[ListColumn]:
    """Return the quantity's column, or without one a bare length that the units suit."""
    length = mapping.first("length")
    owners = [mapping.quantity] if mapping.quantity else []
    if units and all(unit.kind == "weight" for unit in units):
        owners = [each for each in owners if "piece" not in each.says]
    bare_length = length and not length.unit and any(map(rough, length.cells))
    if length and bare_length and units and units <= {METRE, FOOT}:
        owners = owners or [length]
        doubts.add(
            f"{column.title} was read as the unit of {owners[0].title}: "
            "if that is wrong, state the units in the headers"
        )
    return owners


def _by_header(column: ListColumn, mapping: ListMapping) -> list[ListColumn]:
    """Return the columns that a header such as "Length unit" names."""
    roles = set(SIZES) if "section" in column.says else column.says & {*SIZES, *SUMS, "count"}
    return [each for each in mapping.used if each.role in roles]


def _by_place(column: ListColumn, units: set[Unit], mapping: ListMapping) -> list[ListColumn] | None:
    """Return the columns that the units and their place point to, or None if they are the quantity's."""
    kinds = {unit.kind for unit in units}
    sizes = [each for each in mapping.used if each.role in SIZES]
    left = _left_of(column, mapping)
    small = kinds == {"length"} and not units & {METRE, FOOT}  # Nobody orders by the mm or the inch.
    if left and left.role in SUMS and kinds == {left.role}:
        return [left]
    if left and left.role in SIZES and not left.unit and kinds == {"length"}:
        last = left.index == max(size.index for size in sizes)
        return sizes if small and last and len(mapping.all("unit")) == 1 else [left]
    if small:
        return _in_small_units(left, sizes, units)
    return mapping.all("volume") if kinds == {"volume"} and mapping.all("volume") else None


def _left_of(column: ListColumn, mapping: ListMapping) -> ListColumn | None:
    return next((each for each in mapping.used if each.index == column.index - 1), None)


def _in_small_units(left: ListColumn | None, sizes: list[ListColumn], units: set[Unit]) -> list[ListColumn]:
    """Return the sizes, or the count on the left if the sizes have other units of their own."""
    quantity = left if left and left.role == "count" and all(size.unit for size in sizes) else None
    return [quantity] if quantity and not units <= {size.unit for size in sizes} else sizes
