"""The one column that a list lacks, and which of its columns may be meant."""

import re
from collections.abc import Iterator, Sequence

from semifluid.instances.lists.column import ListColumn
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.sizes import looks_like_section
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.model import InputError
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import quote


def check_needs(sheet: Sheet, mapping: ListMapping) -> None:
    """Refuse a list that lacks a column, and say which of its columns may be meant."""
    missing = mapping.missing
    if missing and len(sheet.header.cells) == 1 and re.search(r"\S  +\S", str(sheet.header.at(0))):
        raise InputError("columns that are lined up with spaces are not read: save the list as CSV")
    if missing:
        _refuse_missing(sheet, mapping)
    loose = mapping.first("loose")
    if loose and not mapping.all("per_bundle"):
        fix = f"give {column_text('bundles')} and {column_text('per_bundle')}"
        raise InputError(f"{loose.title} comes on top of full bundles, and there are none: {fix}")


def _refuse_missing(sheet: Sheet, mapping: ListMapping) -> None:
    missing = ["length"] if "length" in mapping.missing else mapping.missing
    what = "volume, or for count and diameter" if missing[1:] else missing[0]
    chosen_first = sorted([*mapping.unused, *mapping.used], key=lambda each: not each.is_settled)
    if hint := next((hint for role in missing for hint in _hints(role, chosen_first)), None):
        raise InputError(f"no column for {what}: {hint}")
    shown = ", ".join(quote(cell) for cell in sheet.header.cells[:12] if cell is not None)
    fix = (
        f"give {column_text('ROLE')}, {option_text('count', 'N')} or {option_text('diameter', 'D')}"
        if missing[1:]
        else _fix(missing[0])
    )
    raise InputError(f"no column for {what}{',' if missing[1:] else ''} among {shown}: rename one, or {fix}")


def _fix(role: str) -> str:
    return f"give {column_text(role)}{_for_all_rows(role)}"


def _for_all_rows(role: str) -> str:
    if role == "count":
        return f", or {option_text('count', '1')} if each row is one tube"
    return f", or {option_text('diameter', 'D')} for all rows" if role == "diameter" else ""


def _hints(role: str, columns: Sequence[ListColumn]) -> Iterator[str]:
    """Yield why each column that comes close to a role does not fill it, and what to do."""
    for column in columns:
        if role == column.role == "count" and "multiple" in column.says:
            yield f"{column.title} does not count single tubes: add a column of pieces"
        elif column.unknown and column.role in (role, *(("section", "volume") if role == "diameter" else ())):
            yield f"{column.unclear()}: {_fix(column.role)}"
    hinter = {"length": _length_hint, "count": _count_hint, "diameter": _diameter_hint}[role]
    yield from filter(None, map(hinter, columns))
    for column in columns:
        if {role, "empty"} <= column.says:
            yield f"{column.title} is empty: fill it in, or {_fix(role)}"


def _length_hint(column: ListColumn) -> str:
    if column.role == "count" and column.unit and "length" in column.unit.kind and "count" not in column.says:
        return f"{column.title} is taken for all tubes of a row: if it is of one, {_fix('length')}"
    return ""


def _count_hint(column: ListColumn) -> str:
    header = column.title
    if column.role == "count" and column.unit and column.unit.kind in ("weight", "volume"):
        return f"the quantity {header} is a {column.unit.kind}, not a number of tubes: add a column of pieces"
    if column.role == "per_bundle":
        options = f"{column_text('bundles')}, or {column_text('count', again=True)}"
        return f"{header} is per bundle: give {options} if each row is one bundle"
    if column.label == "bundles" and not column.is_weak:
        return f"{header} counts bundles: add a column of tubes per bundle"
    if column.may_be_count:
        return f"{header} may be money or the count: {_fix('count')}"
    return ""


def _diameter_hint(column: ListColumn) -> str:
    header = column.title
    if column.role == "nominal":
        fix = f"add a column with the outer diameter, or give {column_text('diameter')} if this is it"
        return f"{header} is only nominal, and tubes may be thicker: {fix}"
    if column.role == "inner":
        return f"{header} is the inner diameter, and the outer one is needed: add a column with it"
    if column.role in ("width", "height"):
        other = "height" if column.role == "width" else "width"
        return f"{header} needs a {other} beside it: {_fix(other)}"
    if any(map(looks_like_section, column.cells)):
        return f"{header} seems to hold sections: {_fix('section')}{_for_all_rows('diameter')}"
    return ""
