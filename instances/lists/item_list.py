"""From a table of items and a container to an instance."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from semifluid.instances.decoding import located, warn
from semifluid.instances.formats.json_text import warn_of_unknown_keys
from semifluid.model import Constraint, Container, InputError, Instance, Item
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.text import counted

from .columns import ROLES, VALUE_ROLES, Column, header_score
from .item_rows import ItemRow, item_rows
from .sheets import Sheet
from .spelling import is_number
from .unit_choice import CONTAINER, choose_units
from .units import MM, Unit

_SIZES = ("length", "diameter", "width", "height", "volume")


@dataclass(frozen=True)
class ReaderOptions:
    """The user's settings for reading, checked. ``unit`` is that of sizes that state none."""

    container: Container | None = None
    container_unit: Unit | None = None
    unit: Unit | None = None
    mark: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)


def sheet_instance(sheet: Sheet, options: ReaderOptions, name: str) -> Instance:
    """Return the instance, in the container's unit, with notes on what was read."""
    box = options.container
    columns, rows, notes = item_rows(sheet, options.choices, options.mark, options.unit is not None)
    if box is None:
        raise InputError("an item list needs a container: give --container 20ft, 40ft or DxWxH")
    units = _units(box, options, columns, rows)
    factors = _factors(units, columns)
    items = []
    for row in rows:
        with located(row.place):
            items.append(_item(row, columns, factors))
    instance = Instance(box, items, name, units[CONTAINER].name if units else None)
    unused = [
        (index, header)
        for index, header in enumerate(sheet.header.cells)
        if header is not None and all(column.index != index for column in columns.values())
    ]
    if sheet.only_items:
        warn_of_unknown_keys([header for _, header in unused], (*ROLES, "section"), "an item")
    if "value" not in options.choices:
        _warn_of_doubts(sheet, columns, unused)
    if not sheet.only_items:
        _warn_of_scale(instance)
    if sheet.only_items and not unused and all(column.header == role for role, column in columns.items()):
        notes = []
    else:
        notes = [
            *_describe(instance, columns, units, unused),
            *(f"  {note}" for note in (*sheet.notes, *notes)),
        ]
    return Instance(box, items, name, instance.unit, notes, _least_amounts(rows))


def _least_amounts(rows: list[ItemRow]) -> list[Constraint]:
    constraints = []
    for index, row in enumerate(rows):
        for role, whole in (("min_count", row.numbers.get("count")), ("min_share", Fraction(1))):
            if least := row.numbers.get(role):
                if whole is None or least > whole:
                    cause = "needs a count" if whole is None else f"is above {decimal_text(whole)}"
                    raise InputError(f"{row.place}: {role} {cause}")
                constraints.append(
                    Constraint({index: whole}, min=least, name=f"{role} of {row.name or index}")
                )
    return constraints


def _units(
    box: Container, options: ReaderOptions, columns: Mapping[str, Column], rows: list[ItemRow]
) -> dict[str, Unit]:
    """Return the unit of the container and of each size, or nothing if no unit is stated anywhere."""
    stated = {CONTAINER: options.container_unit or options.unit}
    numbers = {role: [row.numbers[role] for row in rows if role in row.numbers] for role in _SIZES}
    for role in _SIZES:
        if role == "length" or numbers[role]:
            given = options.unit.cubed() if options.unit and role == "volume" else options.unit
            stated[role] = columns[role].unit or given
    if not any(stated.values()) and not any(
        column.unit for role, column in columns.items() if role != "unit_weight"
    ):
        return {}
    units = choose_units(box, stated, numbers)
    if "unit_value" in columns:
        per = units.get("volume", (options.unit or units[CONTAINER]).cubed())
        units["unit_value"] = columns["unit_value"].unit or per
    return units


def _factors(units: Mapping[str, Unit], columns: Mapping[str, Column]) -> dict[str, Fraction]:
    """Return what turns each column's numbers into the container's unit."""
    base = units.get(CONTAINER, MM).size
    factors = {role: unit.size / base**unit.power for role, unit in units.items()}
    if "unit_value" in factors:
        factors["unit_value"] = 1 / factors["unit_value"]
    if "unit_price" in columns and (per := columns["unit_price"].unit):
        factors["unit_price"] = base / per.size
    for role in filter(columns.__contains__, ("weight", "unit_weight")):
        per = columns[role].unit
        if per and not units:
            raise InputError(f"{quote(columns[role].header)} needs the unit of the lengths: give --unit")
        factors[role] = columns[role].kilograms * (base / per.size if per else 1)
    return {role: factor for role, factor in factors.items() if factor != 1}


def _item(row: ItemRow, columns: Mapping[str, Column], factors: Mapping[str, Fraction]) -> Item:
    numbers = {
        role: number * factors[role] if role in factors else number for role, number in row.numbers.items()
    }
    for role, number in numbers.items():
        if number.numerator < 0 or (role in ("length", "diameter") and not number):
            least = "positive" if role in ("length", "diameter") else "zero or more"
            raise InputError(f"{role} must be {least}, but is {decimal_text(row.numbers[role])}")

    def need(role: str) -> Fraction:
        if role not in numbers:
            raise InputError(f"{role} is missing: {quote(columns[role].header)} holds no number")
        return numbers[role]

    length = need("length")
    section = None
    if "diameter" not in numbers and {"width", "height"} <= set(numbers):
        section = numbers["width"], numbers["height"]
    if (
        "volume" not in numbers
        and "count" in columns
        and (section or ("diameter" not in columns and "volume" not in columns))
    ):
        volume = need("count") * need("width") * need("height") * length
    elif "volume" in numbers or not {"count", "diameter"} <= set(columns):
        volume = need("volume")
    else:
        volume = need("count") * need("diameter") ** 2 * length
    priced = [role for role in VALUE_ROLES if role in columns]
    values = {}
    for role in [role for role in priced if role in numbers] or priced[:1]:
        values[role] = need(role)
        if role == "unit_price":
            values[role] *= need("count") * (length if columns[role].unit else 1)
        elif role == "unit_value":
            values[role] *= volume
    if len(values) > 1 and 100 * min(values.values()) < 99 * max(values.values()):
        both = " and ".join(
            f"{decimal_text(value)} by {quote(columns[role].header)}" for role, value in values.items()
        )
        raise InputError(f"the row is worth {both}: leave one out, as with --column {list(values)[-1]}=")
    source = next(iter(values), None)
    if source is None or source == "unit_value":
        unit_value = numbers.get("unit_value", Fraction(1))
    else:
        unit_value = values[source] / volume if volume else Fraction(0)
    weight = numbers.get("weight")
    if weight is None and "unit_weight" in numbers and "count" in numbers:
        weight = numbers["unit_weight"] * numbers["count"] * (length if columns["unit_weight"].unit else 1)
    return Item(
        length, volume, unit_value, row.name, numbers.get("count"), weight, numbers.get("diameter"), section
    )


def _warn_of_doubts(sheet: Sheet, columns: Mapping[str, Column], unused: list[tuple[int, object]]) -> None:
    if not any(role in columns for role in VALUE_ROLES):
        for index, header in unused:
            if not header_score([header], {}) and any(is_number(row.at(index)) for row in sheet.rows[:20]):
                warn(
                    f"no values were found, so volume is maximised: "
                    f"if {quote(header)} holds them, give --column value=HEADER"
                )
                break
    elif "value" in columns and "count" in columns and columns["value"].rank > 1:
        header = columns["value"].header
        if not any(word in header.lower() for word in ("total", "amount")):
            warn(
                f"{quote(header)} was read as the whole row's value: "
                "if it is per tube, give --column unit_price=HEADER"
            )


def _warn_of_scale(instance: Instance) -> None:
    items, box = instance.items, instance.container
    if items and 0 < max(item.volume for item in items) * len(items) * 10**6 < box.volume:
        warn("all items together fill under a millionth of the container: check the units, or give --unit")
    elif items and all(item.count and item.volume > item.count * item.length**3 for item in items):
        warn("every tube is thicker than it is long: check the units, or state them in the headers")


def _describe(
    instance: Instance,
    columns: Mapping[str, Column],
    units: Mapping[str, Unit],
    unused: list[tuple[int, object]],
) -> list[str]:
    lines = [f"Read {counted(len(instance.items), 'item')} for a container of {instance.container_text}"]
    for role in filter(columns.__contains__, ROLES):
        column, detail = columns[role], ""
        if role in _SIZES:
            detail = f", in {units[role].name}" if role in units else ", in the container's unit"
            detail += " (not stated)" if role in units and not column.unit else ""
        elif role == "unit_value":
            detail = f", per {units[role].name if role in units else 'unit of volume'}"
        elif role == "unit_price":
            detail = f", per {column.unit.name if column.unit else 'tube'}"
        elif role == "value":
            detail = ", of the whole row"
        lines.append(f"  {role}: {quote(column.header)}{detail}")
    if not any(role in columns for role in VALUE_ROLES):
        lines.append("  no values, so volume is maximised")
    if unused:
        lines.append(f"  not used: {', '.join(quote(header) for _, header in unused[:12])}")
    return lines
