"""The lines that tell the user which columns and units were read."""

from collections.abc import Iterator

from semifluid.instances.units import AS_CONTAINER, QUANTITY, ROW
from semifluid.model import Instance
from semifluid.model.support.errors import option_text
from semifluid.model.support.text import counted

from .column import ROLES, SIZES, SUMS, ListColumn
from .mapping import ListMapping
from .strict.reader import ListReading

_MOST_UNUSED = 12
_MOST_ROWS = 10


def describe(instance: Instance, reading: ListReading) -> Iterator[str]:
    """Yield a line for each column, and for the first rows that were left out without a warning."""
    mapping = reading.mapping
    yield f"Read {counted(len(instance.items), 'item')} for a container of {instance.container_text}"
    roles = column_roles(reading)
    for column, role, how in roles:
        yield f"  {role}: {column.title}{', ' if how else ''}{how}"
    if not mapping.all("value"):
        yield "  no values, so volume is maximised"
    read = {column.index for column, _, _ in roles}
    if unused := [
        each.title for each in (*mapping.unused, *mapping.used) if each.header and each.index not in read
    ]:
        more = f" and {len(unused) - _MOST_UNUSED} more" if unused[_MOST_UNUSED:] else ""
        yield f"  not used: {', '.join(unused[:_MOST_UNUSED])}{more}"
    yield from (f"  {line}" for line in general_notes(reading))
    quiet = [row for row in reading.left_out if not row.reason.warns]
    yield from (f"  {line.place} {reason.why} and was left out" for line, reason in quiet[:_MOST_ROWS])
    if quiet[_MOST_ROWS:]:
        yield f"  and so were {len(quiet) - _MOST_ROWS} more rows"


def general_notes(reading: ListReading) -> list[str]:
    mapping = reading.mapping
    given = [f"{role}: as {option_text(role)} gives it" for role in mapping.options.given]
    return [*given, *reading.sheet.notes, *mapping.numbers.notes(), *mapping.notes]


def column_roles(reading: ListReading) -> list[tuple[ListColumn, str, str]]:
    """Return each column with its role and how it was read."""
    mapping, roles = reading.mapping, []
    for column in sorted(mapping.used, key=lambda column: ROLES.index(column.label)):
        parts = [
            _unit(column, mapping),
            _basis(column, mapping),
            "only as a check" if column.only_checks else "",
        ]
        roles.append((column, column.label, ", ".join(filter(None, parts))))
    roles += [(column, "description", "") for column in mapping.descriptions]
    return [*roles, (mapping.wall, "wall", "")] if mapping.wall else roles


def _unit(column: ListColumn, mapping: ListMapping) -> str:
    for owner in mapping.all("unit"):
        if mapping.unit_columns.get(column.index) == owner.index:
            return f"in the unit under {owner.title}"
    if column.unit and (column.unit is AS_CONTAINER or column.unit.kind in ("length", "volume", "weight")):
        guessed = column.assumed and column.unit is not AS_CONTAINER and mapping.is_guess
        return f"in {column.unit.name}{' (not stated)' if guessed else ''}"
    if column.role in (*SIZES, "volume"):
        return "as its cells say"
    return "in kg unless its cells say otherwise" if column.role == "weight" else ""


def _basis(column: ListColumn, mapping: ListMapping) -> str:
    if column.role not in SUMS or (column.role == "volume" and column.per == ROW):
        return ""
    if column.per == ROW:
        return "of the whole row"
    if column.role == "value" and (own := mapping.first("price_unit")):
        return f"per what {own.title} says"
    quantity = mapping.quantity
    if column.per == QUANTITY and not (
        quantity and (quantity.unit or quantity.index in mapping.unit_columns)
    ):
        return "per tube"
    return f"per {column.per.name}"
