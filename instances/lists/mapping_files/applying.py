"""A mapping file on one table: its columns are found by their headers, wherever they stand."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import ROLES, SIZES, SUMS, ListColumn, Rank, role_of
from semifluid.instances.lists.headers.meanings import table_columns
from semifluid.instances.lists.headers.rows import (
    best_header,
    chosen_columns,
    column_keys,
    place_index,
    with_one_header,
)
from semifluid.instances.lists.mapping import ANSWERS, ROW_KINDS, ListMapping, without_replaced
from semifluid.instances.lists.strict.cells import UNIT_KINDS
from semifluid.instances.lists.tables.sheet import LIST_SCORE, Sheet, SheetLine
from semifluid.instances.notation.vocabulary import folded
from semifluid.instances.numerals import NumberReader, is_number
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import (
    ANY_VOLUME,
    AS_CONTAINER,
    QUANTITY,
    ROW,
    Unit,
    cell_basis,
    find_unit,
    length_unit,
)
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

from .loading import FILE_ROLES, MappingFile

PER_NAMES = {"row": ROW, "quantity": QUANTITY, "volume": ANY_VOLUME}
_IDLE = (["unused"], ["empty"])
_LEFT_OUT = tuple(kind for kind in ROW_KINDS if kind not in ("sum", "no tube"))
_MULTIPLYING = {"assembly", "assemblies", "factor"}


def mapped_header(saved: MappingFile, rows: Sequence[SheetLine]) -> tuple[int, int]:
    """Return the row that, with its upper and lower rows, has most of the file's headers, and its score."""
    every = set(map(folded, saved.columns))
    used = {folded(header) for header, fields in saved.columns.items() if fields["role"] not in _IDLE}
    if all(place_index(key) is not None for key in every):
        by_place = {fields["role"][0]: header for header, fields in saved.columns.items()}
        return best_header(rows, by_place)
    scores = []
    for at, line in enumerate(rows):
        joined = with_one_header(Sheet(line, list(rows[at + 1 : at + 4]), rows[:at])).header
        found, in_line = (set(map(folded, column_keys(each.cells))) for each in (joined, line))
        scores.append((len(found & used), len(found & every), len(in_line & every)))
    if not scores:
        return 0, 0
    return LIST_SCORE * max(scores)[0] // max(len(used), 1), scores.index(max(scores))


def applied(saved: MappingFile, sheet: Sheet, options: ReaderOptions, doubts: Doubts) -> ListMapping:
    """Return the mapping that a file states for a table. ``--column`` comes before the file."""
    every, settings = table_columns(sheet), saved.settings
    by_key = dict(zip(map(folded, column_keys(sheet.header.cells)), every, strict=True))
    chosen = chosen_columns(every, options.choices)
    notes = _check_headers(saved, by_key, doubts)
    _check_new_columns(saved, by_key, chosen, doubts)
    columns, unit_columns, places = _mapped_columns(saved, by_key, chosen, options, doubts)
    used = without_replaced(
        [_with_given_unit(each, options) for each in columns if each.role in ROLES], options, doubts
    )
    indices = {column.index for column in used}
    mapping = ListMapping(
        options,
        used,
        unused=[each for each in every if each.index not in indices and (each.header or each.cells)],
        unit_columns=unit_columns,
        descriptions=[each for each in columns if each.role == "description"],
        wall=next((each for each in columns if each.role == "wall"), None),
        quantity_index=_quantity_index(saved, by_key, used, doubts),
        numbers=NumberReader([], mark=options.mark, point_is_usual=False),
        # Without a container, as for inspect, any unit serves.
        container_unit=settings.get("container_unit", None if options.container else length_unit("mm")),
        diameter_unit=options.unit or settings.get("diameter_unit", AS_CONTAINER),
        leave_out=settings.get("leave_out", _LEFT_OUT),
        skip=settings.get("skip", ()),
        skipped_places={place for place, mark in sheet.marked if settings.get(f"{mark}_rows") == "skip"},
        answers={key: settings[key] for key in ANSWERS if key in settings},
        places=places,
        notes=[f"read by the mapping {saved.path}", *notes],
    )
    if not doubts.faults:
        _check_roles(saved, mapping, doubts)
    return mapping


def _quantity_index(
    saved: MappingFile, by_key: Mapping[str, ListColumn], used: Sequence[ListColumn], doubts: Doubts
) -> int | None:
    if "quantity" in saved.settings:
        with doubts.refusing(saved.place("quantity")):
            return _index(saved, by_key, saved.settings["quantity"], "count", "total_length", "bundles")
    return next((each.index for each in used if each.role == "count" and not each.unit), None)


def _mapped_columns(
    saved: MappingFile,
    by_key: dict[str, ListColumn],
    chosen: list[ListColumn],
    options: ReaderOptions,
    doubts: Doubts,
) -> tuple[list[ListColumn], dict[int, int], dict[str | int, str]]:
    """Return the columns with their roles, and the ``unit_columns`` and ``places`` of their mapping."""
    columns = list(chosen)
    taken = {column.index for column in chosen}
    unit_columns = {}
    places: dict[str | int, str] = {"decimal": saved.place("decimal")}
    for header, fields in saved.columns.items():
        own = by_key.get(folded(header))
        if own and own.index not in taken:
            places[own.index] = saved.place("columns", header)
            with doubts.refusing(places[own.index]):
                columns += _mapped(own, fields, options)
                if "unit_column" in fields:
                    unit_columns[own.index] = _index(saved, by_key, fields["unit_column"], "unit")
    return columns, unit_columns, places


def _with_given_unit(column: ListColumn, options: ReaderOptions) -> ListColumn:
    """Give ``--unit`` to a column of sizes that has no unit of its own."""
    if options.unit and column.unit in (None, AS_CONTAINER) and column.role in (*SIZES, "volume"):
        return replace(
            column, unit=options.unit.cubed() if column.role == "volume" else options.unit, assumed=True
        )
    return column


def _check_headers(saved: MappingFile, by_key: Mapping[str, ListColumn], doubts: Doubts) -> list[str]:
    """Refuse a column that has gone or changed. Return notes on unused ones."""
    known, notes = set(map(folded, saved.columns)), []
    new = [column.title for key, column in by_key.items() if key not in known and column.cells]
    for header, fields in saved.columns.items():
        column, place = by_key.get(folded(header)), saved.place("columns", header)
        if column is None and fields["role"] in _IDLE and not re.search(r" #\d+$", header):
            notes.append(f"the unused column {quote(header)} has gone")
        elif column is None:
            now = f", and the list now has {', '.join(new[:9])}" if new else ""
            doubts.refuse(
                f"the column {quote(header)} has gone or changed{now}: edit or delete this line", place
            )
        elif fields["role"] == ["empty"] and column.cells:
            doubts.refuse(f"the column {quote(header)} was empty, and is not now: give it a role", place)
        elif is_number(header) and set(fields["role"]) & set(SIZES):
            fix = 'name the columns by their places, as in "column 3"'
            doubts.refuse(f"{quote(header)} is a size and no header, so its row would be lost: {fix}", place)
    return notes


def _check_new_columns(
    saved: MappingFile, by_key: Mapping[str, ListColumn], chosen: Sequence[ListColumn], doubts: Doubts
) -> None:
    """Refuse a column that the file does not know, if its header says that it bears on the items."""
    known, taken = set(map(folded, saved.columns)), {column.index for column in chosen}
    keys = column_keys([column.header for column in by_key.values()])
    for key, column in zip(keys, by_key.values(), strict=True):
        if folded(key) in known or column.index in taken or not column.cells:
            continue
        if column.role or column.says & _MULTIPLYING:
            role = column.label if column.label in FILE_ROLES else "ROLE"
            line = f'{json.dumps(key, ensure_ascii=False)} = {{ role = "{role}" }}'
            fix = f'add the line {line} to {saved.path}, or give it the role "unused"'
            doubts.refuse(f"{column.title} is a new column, which may change the items: {fix}")
        else:
            doubts.add(f"{column.title} is a new column, and was not used: add a line for it to {saved.path}")


def _check_roles(saved: MappingFile, mapping: ListMapping, doubts: Doubts) -> None:
    for role in mapping.missing:
        fix = f'write role = "{role}" in the line of its column, or give {column_text(role)}'
        doubts.refuse(f"{saved.place('columns')}: no column for {role}: {fix}")
    partners = {"width": "height", "height": "width", "inches": "length", "loose": "per_bundle"}
    for column in mapping.used:
        place = mapping.places.get(column.index, "")
        if column.role in partners and not mapping.all(partners[column.role]):
            doubts.refuse(
                f"{column.title} needs a column with the role {partners[column.role]} beside it", place
            )
        elif column.role == "section" and column is not mapping.first("section"):
            doubts.refuse("only one column can have the role section", place)
        elif column.role == "unit" and column.index not in mapping.unit_columns.values():
            doubts.refuse(
                f"{column.title} holds the units of no column: make it a unit_column, or unused",
                place,
            )


def _index(saved: MappingFile, by_key: Mapping[str, ListColumn], header: str, *roles: str) -> int:
    """Return the index of the column that another line refers to."""
    for own, fields in saved.columns.items():
        if folded(own) == folded(header) and folded(own) in by_key and set(fields["role"]) & set(roles):
            return by_key[folded(own)].index
    raise InputError(f"there is no column {quote(header)} with the role {roles[0]}")


def _mapped(own: ListColumn, fields: Mapping[str, Any], options: ReaderOptions) -> list[ListColumn]:
    """Return a column as its line states it, and again if it is the name too."""
    label = next((role for role in fields["role"] if role != "name"), "name")
    role = role_of(label)
    if label in ("unused", "empty") or label in options.choices:
        return []
    for key, roles in (("per", SUMS), ("shape", ("section",)), ("unit_column", (*SIZES, *SUMS, "count"))):
        if key in fields and role not in roles:
            raise InputError(f"a column with the role {label} has no {key}")
    column = ListColumn(own.header, unit=_unit(fields, role), says=own.says - {"length"}).labelled(label)
    per = _per(fields["per"], role) if "per" in fields else column.per
    if per is ANY_VOLUME and options.unit:
        per = options.unit.cubed()
    column = replace(
        column,
        rank=Rank.MAPPED,
        assumed=column.unit != own.unit,
        per=per,
        stated=own.stated or per != own.per,
        shape=fields.get("shape", ""),
        only_checks=fields.get("only_checks", False),
        index=own.index,
        cells=own.cells,
    )
    return [column, replace(own, role="name")] if label != "name" and "name" in fields["role"] else [column]


def _unit(fields: Mapping[str, Any], role: str) -> Unit | None:
    text = fields.get("unit")
    if text is None:
        return None
    if text == "container" and role in (*SIZES, "volume"):
        return AS_CONTAINER
    kinds = ("length",) if role in (*SIZES, "wall", "inches") else UNIT_KINDS.get(role, ())
    unit = find_unit(text, *kinds)
    if unit is None or (role == "inches" and unit.name != "in"):
        raise InputError(f"{quote(text)} is no unit of the {role}")
    return None if unit.kind == "tube" else unit


def _per(text: str, role: str) -> Unit:
    """Return what a text such as "row", "tube", "100 m" or "quantity" says that a number is per."""
    number, _, name = text.lower().rpartition(" ")
    per = PER_NAMES.get(text.lower()) or cell_basis(text)
    if name == "quantity" and re.fullmatch(r"[1-9][0-9]{0,5}", number):
        per = QUANTITY.times(int(number))
    if per is None or (role != "value" and per.kind not in ("row", "quantity", "tube", "bundle", "length")):
        raise InputError(f"a {role} cannot be per {quote(text)}: write row, tube, bundle, quantity or a unit")
    return per
