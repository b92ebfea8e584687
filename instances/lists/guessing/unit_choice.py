"""The unit of each size in an item list, where the list or the container leaves some unstated.

A column without a unit is in the container's. But beside a column in another unit it could be in that
one, and so could a container without a unit. The list is then refused, if both
readings make sense. A column of units, such as "UoM", settles the columns that it belongs to.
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
    TUBE,
    Measure,
    Unit,
    cell_unit,
)
from semifluid.model import Container, InputError
from semifluid.model.support.errors import column_text, option_text

_LARGEST_DEPTH_MM = 100_000
_LEAST_DIAMETER_MM = 1
_FILL_RANGE = 10**4


_Sizes = Mapping[str, Sequence[Measure]]
"""The sizes under "length", "volume" and "diameter", which stands for widths and heights too."""


def with_units(mapping: ListMapping, trial: SortedRows) -> ListMapping:
    """Give a unit to each column with bare sizes. In the ``trial``, those were read as the container's."""
    options, sizes = mapping.options, _sizes(mapping, trial.items)
    usual = cubic = AS_CONTAINER
    box_unit, per_volume = None, ANY_VOLUME
    if _states_a_unit(mapping, sizes):
        box_unit = _container_unit(mapping, sizes)
        usual = options.unit or box_unit
        cubic = usual.cubed()
        per_volume = next(iter(_units_of(sizes["volume"])), cubic)
    used = []
    for column in mapping.used:
        bare, stating = column.index in trial.reader.without_unit, column.index in trial.reader.with_unit
        may_be_mixed = column.role == "section" or options.unit is not None
        if column.lacks_unit and (not stating or (bare and may_be_mixed)):
            column = replace(column, unit=cubic if column.role == "volume" else usual, assumed=True)
        elif column.per == ANY_VOLUME:
            column = replace(column, per=per_volume)
        used.append(column)
    own = None if options.container_unit else box_unit
    return replace(mapping, used=used, container_unit=own, diameter_unit=usual)


def _sizes(mapping: ListMapping, rows: Sequence[ItemRow]) -> _Sizes:
    """Return the sizes on which the items depend."""
    volume, sides = mapping.first("volume"), [side for row in rows for side in row.sides]
    volumes = []
    if volume and not (volume.only_checks and mapping.has_sections):
        volumes = [row.measures[volume.index] for row in rows if volume.index in row.measures]
        sides = [side for side in sides if mapping.all("diameter") or side.unit is not AS_CONTAINER]
    return {"length": [row.length for row in rows if row.length], "diameter": sides, "volume": volumes}


def _units_of(sizes: Sequence[Measure]) -> list[Unit]:
    return list(dict.fromkeys(size.unit for size in sizes if size.unit and size.unit is not AS_CONTAINER))


def _states_a_unit(mapping: ListMapping, sizes: _Sizes) -> bool:
    stated = [mapping.unit, *(each.per for each in mapping.all("value"))]
    stated += [each.unit for each in (*mapping.all("count")[:1], *mapping.all("length"))]
    in_headers = any(unit and unit.kind in ("length", "volume") for unit in stated)
    return in_headers or any(map(_units_of, sizes.values()))


def _container_unit(mapping: ListMapping, sizes: _Sizes) -> Unit:
    """Return the unit of the container. Refuse bare sizes that make sense in another unit of the list."""
    unit, box = mapping.unit or MM, mapping.options.container or STANDARD_CONTAINERS[-1].inside
    if mapping.options.unit or not sizes["length"]:
        return unit
    named = _units_of([*sizes["length"], *sizes["diameter"]])
    bare = [role for role, own in sizes.items() if AS_CONTAINER in (size.unit for size in own)]
    if mapping.options.container and not mapping.unit:
        tried = list(dict.fromkeys([MM, *named, METRE if "length" in bare else MM]))
        units = [each for each in tried if _make_sense(box, each, sizes, dict.fromkeys(bare, each))] or tried
        if len(units) > 1:
            raise _unclear_unit("container", units, "after its sizes, as in 12x2.35x2.39m")
        unit = units[0]
    for role, other in product(bare, named):
        if other != unit and _make_sense(box, unit, sizes, dict.fromkeys(bare, unit) | {role: other}):
            raise _unclear_unit(role, [unit, other], "in its header")
    return unit


def _unclear_unit(role: str, units: Sequence[Unit], place: str) -> InputError:
    names = " or ".join((unit.cubed() if role == "volume" else unit).name for unit in units)
    fix = f"state its unit {place}, or give {option_text('unit')}"
    return InputError(f"the {role} could be in {names}", remedy=fix, option="unit")


def _make_sense(box: Container, box_unit: Unit, sizes: _Sizes, taken: Mapping[str, Unit]) -> bool:
    """Say whether tubes have such sizes and fit the container, with bare sizes in the units ``taken``."""

    def scaled(role: str, power: int = 1) -> list[Fraction]:
        if role not in taken:
            return [size.scaled for size in sizes[role]]
        return [size.number * taken[role].size ** power for size in sizes[role] if size.unit is AS_CONTAINER]

    lengths, sides, volumes = scaled("length"), scaled("diameter"), scaled("volume", 3)
    length, depth = median_low(lengths), box.depth * box_unit.size
    if min(lengths) > depth or depth > _LARGEST_DEPTH_MM or depth > 1000 * length:
        return False
    if sides and not _LEAST_DIAMETER_MM <= median_low(sides) <= min(length, box.width * box_unit.size):
        return False
    return (
        not any(volumes) or 1 / _FILL_RANGE <= max(volumes) / (box.volume * box_unit.size**3) <= _FILL_RANGE
    )


def unit_targets(mapping: ListMapping, doubts: Doubts) -> dict[int, int]:
    """Return, by a column's index, that of the column with its units."""
    targets: dict[int, int] = {}
    for column in mapping.all("unit"):
        units = {unit for cell in column.cells if (unit := cell_unit(cell))}
        owners = _by_header(column, mapping) or _by_place(column, units, mapping)
        owners = owners or _as_quantity(column, units, mapping, doubts)
        free = [each for each in owners if each.unit is None and each.index not in targets]
        targets |= {each.index: column.index for each in free}
        if not free and not units <= {TUBE, *(each.unit for each in owners or mapping.used)}:
            fix = f"correct them, or give {column_text('unit', '')} to go by the headers"
            doubts.refuse(f"{column.title} holds other units than the headers state: {fix}")
    return targets


def _by_header(column: ListColumn, mapping: ListMapping) -> list[ListColumn]:
    """Return the columns that a header such as "Length unit" names."""
    roles = set(SIZES) if "section" in column.says else column.says & {*SIZES, *SUMS, "count"}
    return [each for each in mapping.used if each.role in roles]


def _by_place(column: ListColumn, units: set[Unit], mapping: ListMapping) -> list[ListColumn]:
    """Return the columns that a plain "Unit" is of, if it suits that on its left, the sizes or the volume."""
    kinds = {unit.kind for unit in units}
    sizes = [each for each in mapping.used if each.role in SIZES]
    is_small = kinds == {"length"} and not units & {METRE, FOOT}  # Nobody orders by the mm or the inch.
    if is_small and len(mapping.all("unit")) == 1 and all(each.index < column.index for each in sizes):
        return sizes
    for left in mapping.used:
        suits = (kinds == {"length"} and not left.unit) if left in sizes else (kinds == {left.role})
        if suits and left.index == column.index - 1:
            return [left]
    if is_small:
        return sizes
    return mapping.all("volume") if kinds == {"volume"} else []


def _as_quantity(
    column: ListColumn, units: set[Unit], mapping: ListMapping, doubts: Doubts
) -> list[ListColumn]:
    """Return the quantity's column. Metres or feet may as well be those of a bare length."""
    kinds, length, quantity = {unit.kind for unit in units}, mapping.first("length"), mapping.quantity
    is_bare = length and not (length.unit or mapping.options.unit) and any(map(rough, length.cells))
    if kinds == {"length"} and is_bare:
        doubts.refuse(f"{column.title} may be the unit of the length: state that in the length's header")
    return [] if quantity is None or (kinds == {"weight"} and "piece" in quantity.says) else [quantity]
