"""From a table of items and a container to an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from semifluid.instances.decoding import located
from semifluid.model import Constraint, Container, InputError, Instance, Item
from semifluid.model.constraints import MAX_CONSTRAINTS
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.text import counted

from .cells import CellReader, ItemRow, Measure, number_reader
from .column_checks import check_needs, check_titles, check_unused
from .columns import find_layout
from .doubts import Doubts
from .facts import Reckoner
from .header_rows import with_one_header
from .headers import SIZES, SUMS, Column, Rank
from .item_rows import item_rows
from .items import make_item
from .layout import ROLES, Layout
from .plausibility import check_sizes, check_weights
from .sizes import Size, SizeReader
from .tables import Sheet
from .unit_choice import CONTAINER, choose_units
from .units import ANY_VOLUME, IMPERIAL, PERCENT, QUANTITY, ROW, TON, Unit


@dataclass(frozen=True)
class ReaderOptions:
    """The user's settings for reading, checked.

    ``unit`` is that of sizes that state none. ``count`` holds for every row, and so does ``sides``: a
    diameter, or a width and a height.
    """

    container: Container | None = None
    container_unit: Unit | None = None
    unit: Unit | None = None
    mark: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    count: Fraction | None = None
    sides: tuple[Size, ...] = ()


def sheet_instance(sheet: Sheet, options: ReaderOptions, name: str, checked: bool = True) -> Instance:
    """Return the instance, in the container's unit, with notes on what was read.

    Unless ``checked``, the numbers are taken as they are, as those of a file that we wrote.
    """
    doubts, box = Doubts(), options.container
    sheet = sheet if sheet.only_items else with_one_header(sheet)
    given = ["count"] * bool(options.count) + ["diameter"] * bool(options.sides)
    with located(sheet.header.place):
        layout = find_layout(sheet, options.choices, given, options.unit is not None, doubts)
        check_needs(sheet, layout, given, options.choices)
    numbers = number_reader(sheet, layout, options.mark)
    unitless = not (options.container_unit or options.unit or any(column.unit for column in layout.used))
    sizes = SizeReader(numbers, options.unit or options.container_unit, divides=sheet.only_items or unitless)
    rows, notes = item_rows(sheet, layout, CellReader(sheet, layout, sizes, doubts), doubts)
    if box is None:
        raise InputError("an item list needs a container: give --container 20ft, 40ft, 40HC, 45HC or DxWxH")
    rows = [replace(row, sides=options.sides) for row in rows] if options.sides else rows
    units, unstated = _units(box, options, layout, rows)
    reckoner, items = Reckoner(layout, units, doubts if checked else Doubts()), []
    for row in rows:
        with located(row.place):
            items.append(make_item(reckoner, row, options.count))
    unit = units.get(CONTAINER)
    instance = Instance(box, items, name, unit and unit.name, constraints=_least_amounts(layout, rows, items))
    check_unused(sheet, layout, options.choices, doubts)
    check_titles(
        sheet,
        next((units.get(size) for size in ("length", "diameter") if size in unstated), None),
        options.choices,
        doubts,
    )
    if not sheet.only_items:
        imperial = units.get("length") in IMPERIAL or units.get("diameter") in IMPERIAL
        check_sizes(instance, [row.place for row in rows], unit, unstated, imperial, doubts)
        _check_weights(instance, layout, rows, unit, imperial, doubts)
    doubts.give()
    if (
        sheet.only_items
        and not layout.unused
        and all(column.header == column.label for column in layout.used)
    ):
        return instance
    lines = _describe(instance, layout, units, unstated, reckoner.bases, options)
    return replace(
        instance, notes=(*lines, *(f"  {note}" for note in (*sheet.notes, *numbers.notes(), *notes)))
    )


def _units(
    box: Container, options: ReaderOptions, layout: Layout, rows: Sequence[ItemRow]
) -> tuple[dict[str, Unit], set[str]]:
    """Return the unit of the container and of each size, or nothing if no unit is stated anywhere.

    Also return the sizes whose unit nobody has stated.
    """
    volume = layout.first("volume")
    by_volume = volume and (volume.rank <= Rank.LOOSE or not layout.has_sections)
    groups: dict[str, list[Size | Measure]] = {
        "length": [row.length for row in rows if row.length],
        "diameter": [side for row in rows for side in row.sides],
        "volume": [row.measures[volume.index] for row in rows if volume and volume.index in row.measures],
    }
    stated: dict[str, Unit | None] = {CONTAINER: options.container_unit or options.unit}
    numbers, unstated = {}, set()
    for group, sizes in groups.items():
        bare = [size.number for size in sizes if size.unit is None]
        own = None if bare or not sizes else sizes[0].unit
        unstated |= {group} if bare and not options.unit else set()
        spare = (
            by_volume and not layout.all("diameter")
            if group == "diameter"
            else group == "volume" and not by_volume
        )
        if group == "length" or (sizes and not (spare and bare)):
            stated[group] = own or (
                options.unit and (options.unit.cubed() if group == "volume" else options.unit)
            )
            numbers[group] = bare or [_in_unit(size, own) for size in sizes]
    if not rows and (length := layout.first("length")):
        stated["length"] = length.unit or options.unit
    if volume and volume.per != ROW:
        numbers["volume"] = []
    measured = [column.per for column in layout.all("value")] + [
        column.unit for column in layout.all("count")[:1]
    ]
    converts = any(unit and unit.kind in ("length", "volume") for unit in measured)
    converts = converts or any(size.unit for sizes in groups.values() for size in sizes)
    if not (converts or any(stated.values())):
        return {}, unstated
    units = choose_units(box, stated, numbers)
    units["unit_value"] = (
        units["volume"] if by_volume and "volume" in units else (options.unit or units[CONTAINER]).cubed()
    )
    return {"diameter": options.unit or units[CONTAINER], "volume": units["unit_value"]} | units, unstated


def _in_unit(size: Size | Measure, unit: Unit | None) -> Fraction:
    return (
        size.number
        if size.unit is unit or not (size.unit and unit)
        else size.number * size.unit.size / unit.size
    )


def _least_amounts(layout: Layout, rows: Sequence[ItemRow], items: Sequence[Item]) -> list[Constraint]:
    """Return a constraint for each row that asks for a least count or share."""
    constraints = []
    for column in layout.all("min_count") + layout.all("min_share"):
        for index, (row, item) in enumerate(zip(rows, items, strict=True)):
            measure = row.measures.get(column.index)
            if measure is None or not measure.number:
                continue
            whole = item.count if column.role == "min_count" else 1
            least = measure.number * (PERCENT.size if measure.unit == PERCENT else 1)
            if whole is None or (measure.unit not in (None, PERCENT)):
                raise InputError(f"{row.place}: min_count needs a count, and both must be in tubes")
            if least > whole:
                most = (
                    f"the count of {whole}"
                    if column.role == "min_count"
                    else "1: write a share as 0.5 or 50%"
                )
                raise InputError(f"{row.place}: {column.role} is above {most}")
            if len(constraints) == MAX_CONSTRAINTS:
                raise InputError(
                    f"{row.place}: more least amounts than the limit of {MAX_CONSTRAINTS} constraints"
                )
            constraints.append(
                Constraint({index: whole}, min=least, name=f"{column.role} of {item.name or index}")
            )
    return constraints


def _check_weights(
    instance: Instance,
    layout: Layout,
    rows: Sequence[ItemRow],
    unit: Unit | None,
    imperial: bool,
    doubts: Doubts,
) -> None:
    columns = layout.all("weight")
    if not columns:
        return
    first = columns[0]
    units = {row.measures[first.index].unit for row in rows if first.index in row.measures}
    if imperial and units & {None, TON}:
        taken = "kg" if None in units else "metric tonnes"
        doubts.add(f"{quote(first.header)} was read in {taken}, beside feet or inches: state its unit")
    check_weights(instance, first, unit, all(column.is_bare for column in columns), doubts)


def _describe(
    instance: Instance,
    layout: Layout,
    units: Mapping[str, Unit],
    unstated: set[str],
    bases: Mapping[int, Unit],
    options: ReaderOptions,
) -> list[str]:
    lines = [f"Read {counted(len(instance.items), 'item')} for a container of {instance.container_text}"]
    columns = [replace(column, per=bases.get(column.index, column.per)) for column in layout.used]
    for column in sorted(columns, key=lambda column: (*ROLES, "stop").index(column.label)):
        lines.append(f"  {column.label}: {quote(column.header)}{_detail(column, layout, units, unstated)}")
    if options.count:
        lines.append(f"  count: {options.count} in every row")
    if options.sides:
        sides = " x ".join(decimal_text(side.number) for side in options.sides)
        unit = options.sides[0].unit or units.get("diameter")
        lines.append(f"  diameter: {sides}{f' {unit.name}' if unit else ''} in every row")
    if not layout.all("value"):
        lines.append("  no values, so volume is maximised")
    if unused := [column for column in layout.unused if column.header]:
        more = f" and {len(unused) - 12} more" if unused[12:] else ""
        lines.append(f"  not used: {', '.join(quote(column.header) for column in unused[:12])}{more}")
    return lines


def _detail(column: Column, layout: Layout, units: Mapping[str, Unit], unstated: set[str]) -> str:
    role, detail = column.role, ""
    if column.index in layout.units:
        owner = next(each for each in layout.all("unit") if each.index == layout.units[column.index])
        detail = f", in the unit under {quote(owner.header)}"
    elif role in (*SIZES, "volume"):
        unit = column.unit or units.get(role if role in ("length", "volume") else "diameter")
        detail = (
            f", in {unit.name}{'' if column.unit else ' (not stated)'}"
            if unit
            else ", in the container's unit"
        )
        group = role if role in ("length", "volume") else "diameter"
        detail = (
            detail.removesuffix(" (not stated)")
            if group not in unstated and column.rank != Rank.CHOSEN
            else detail
        )
    elif role == "weight" or (role == "count" and column.unit and column.unit.kind in ("length", "weight")):
        detail = f", in {column.unit.name}" if column.unit else ", in kg unless a cell says otherwise"
    if role in SUMS and column.per == ROW:
        return detail + ", of the whole row" * (role != "volume")
    if role in SUMS:
        quantity = layout.quantity
        in_tubes = not quantity or not (quantity.unit or quantity.index in layout.units)
        per = units.get("unit_value", column.per) if column.per == ANY_VOLUME else column.per
        return f"{detail}, per {'tube' if per == QUANTITY and in_tubes else per.name}"
    return detail
