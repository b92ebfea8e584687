"""A mapping as the text of its file."""

import json
import re
from collections.abc import Iterator

from semifluid.instances.lists.column import ROLES, SIZES, SUMS, ListColumn
from semifluid.instances.lists.headers.meanings import read_header
from semifluid.instances.lists.headers.rows import column_keys
from semifluid.instances.lists.inspection import Inspection, first_values
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.numerals import COMMA
from semifluid.instances.units import ANY_LENGTH, AS_CONTAINER, BUNDLE, QUANTITY
from semifluid.model.support.text import printable

from .applying import PER_NAMES
from .loading import FORMAT, VERSION

_MOST_REMARKS = 5
_HELP = """\
# A line for each column, by its header. Of several with one role, the first is read and the others check it.
# role: name, length, count, diameter, section, width, height, volume, value, unit_price, weight, unit_weight,
#       bundles, per_bundle, total_length, switch, description, unused, or another of docs/item-lists.md
# unit: that of cells which state none, such as mm, cm, m, in, ft, m3, kg, t, lb, or container
# per:  row, tube, bundle, quantity (the unit of the row's count), or a unit such as m, 100 ft or t"""


def mapping_text(inspection: Inspection) -> str:
    """Return the commented TOML file by which a list reads as it did."""
    sheet, mapping = inspection.reading.sheet, inspection.reading.mapping
    keys = column_keys(sheet.header.cells)
    lines = [f"# How to read lists like {printable(inspection.name)}. Edit it, and give it with --mapping."]
    for title, remarks in (("To settle", inspection.faults), ("To check", inspection.doubts)):
        lines += [f"# {title}: {printable(remark)}" for remark in remarks[:_MOST_REMARKS]]
    lines += [f"format = {_toml(FORMAT)}", f"version = {VERSION}", ""]
    lines += [
        f"{key} = {_toml(value)}  # {remark}"
        for key, value, remark in _settings(inspection, keys)
        if value is not None
    ]
    lines += [f"{key} = {_toml(value)}" for key, value in mapping.answers.items()]
    for key in sorted({f"{mark}_rows" for _, mark in sheet.marked} - mapping.answers.keys()):
        lines.append(f'# {key} = "skip"  # or "read"')
    if mapping.numbers.mark is None:
        lines.append('# decimal = "point"  # or "comma": needed for a number such as 1,200')
    lines += ["", _HELP, "[columns]"]
    for role in mapping.missing:
        unit = "" if role == "count" else ', and its unit, as in unit = "mm"'
        lines.append(f'# MISSING: give one column role = "{role}"{unit}')
    others = {column.index for column in mapping.used if column.role != "name"}
    own = [column for column in mapping.used if column.role != "name" or column.index not in others]
    by_role = sorted(own, key=lambda column: ROLES.index(column.role))
    written, unsettled = set(), _unsettled_columns(inspection)
    for column in (*by_role, *mapping.unused):
        if column.index not in written:
            written.add(column.index)
            fields = ", ".join(f"{key} = {_toml(value)}" for key, value in _fields(column, mapping, keys))
            line = f"{_toml(keys[column.index])} = {{ {fields} }}  # {first_values(column.cells)}"
            # Without its line the column is refused as a new one, until the user has decided.
            lines.append(("# To settle: " if column.index in unsettled else "") + line.rstrip(" #"))
    return "\n".join(lines) + "\n"


def _unsettled_columns(inspection: Inspection) -> set[int]:
    """Return the columns whose guessed reading is refused as a whole, and not for one of their rows."""
    mapping = inspection.reading.mapping
    faults = [
        fault
        for fault in inspection.faults
        if re.search(r"^(?!(line|row) \d)|HEADER", fault) and "no column for" not in fault
    ]
    guessed = [column for column in mapping.used if not column.is_settled]
    return {column.index for column in guessed if any(column.title in fault for fault in faults)}


def _settings(inspection: Inspection, keys: list[str]) -> Iterator[tuple[str, object, str]]:
    """Yield each key outside the columns, with its value or None, and a remark."""
    sheet, mapping = inspection.reading.sheet, inspection.reading.mapping
    options, mark, quantity = mapping.options, mapping.numbers.mark, mapping.quantity
    yield "sheet", options.sheet, "of a workbook"
    yield "code_page", sheet.code_page, "of a file that is not Unicode"
    yield "decimal", mark and ("comma" if mark == COMMA else "point"), "point or comma"
    if options.container and mapping.unit and not options.container_unit:
        yield "container_unit", mapping.unit.name, "of a container that states none"
    yield "count", options.count and int(options.count), "the tubes in every row"
    if options.diameter is not None:
        yield "diameter", str(options.diameter), "of every row"
        if mapping.diameter_unit is not AS_CONTAINER:
            yield "diameter_unit", mapping.diameter_unit.name, "if it states none"
    if quantity and (quantity.unit or mapping.all("count")[1:]):
        yield "quantity", keys[quantity.index], 'the count that per = "quantity" means'
    yield "leave_out", list(mapping.leave_out), 'kinds of rows; "sum" is a total with sizes and no label'
    yield "skip", list(mapping.skip), 'a row is left out if a cell is one of these, as in ["Sample"]'


def _fields(column: ListColumn, mapping: ListMapping, keys: list[str]) -> Iterator[tuple[str, object]]:
    if column not in mapping.used:
        yield from _unused_fields(column, mapping)
        return
    is_name_too = column.role != "name" and any(each.index == column.index for each in mapping.all("name"))
    yield "role", [column.label, "name"] if is_name_too else column.label
    if column.unit not in (None, BUNDLE, ANY_LENGTH) and column.unit:
        yield "unit", "container" if column.unit is AS_CONTAINER else column.unit.name
    elif column.role == "weight":
        yield "unit", "kg"
    if column.index in mapping.unit_columns:
        yield "unit_column", keys[mapping.unit_columns[column.index]]
    if column.role in SUMS:
        names = {per: name for name, per in PER_NAMES.items()}
        yield "per", names.get(column.per, column.per.name.replace(QUANTITY.name, "quantity"))
    if column.shape and column.role in SIZES:
        yield "shape", column.shape
    if column.only_checks:
        yield "only_checks", True


def _unused_fields(column: ListColumn, mapping: ListMapping) -> Iterator[tuple[str, object]]:
    if mapping.wall and mapping.wall.index == column.index:
        yield "role", "wall"
        if mapping.wall.unit:
            yield "unit", mapping.wall.unit.name
    elif any(each.index == column.index for each in mapping.descriptions):
        yield "role", "description"
    else:
        # A column such as "Loose pcs" must not fill up unnoticed.
        may_matter = not column.cells and read_header(column.header).role in ROLES[1:]
        yield "role", "empty" if may_matter else "unused"


def _toml(value: object) -> str:
    """Return a text, a whole number, a truth value or a list of those, which TOML spells as JSON does."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
