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

_NEAR = {
    "length": {"total_length": "is taken for all tubes of a row: add the length of one"},
    "count": {
        "weight as count": "is a weight, not a number of tubes: add a column of pieces",
        "volume as count": "is a volume, not a number of tubes: add a column of pieces",
        "per_bundle": "is per bundle: add a column of bundles",
        "bundles": "counts bundles: add a column of tubes per bundle",
        "amount": "may be money or the count: rename it",
    },
    "diameter": {
        "nominal": "is only nominal, and tubes may be thicker: add the outer diameter",
        "inner": "is the inner diameter: add the outer one",
        "width": "needs a height beside it: add one",
        "height": "needs a width beside it: add one",
    },
}
"""For each role that may be missing, what to say of a column that comes close to it."""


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
    alike = ("diameter", "section", "volume") if role == "diameter" else (role,)
    for column in columns:
        if role == column.role == "count" and "multiple" in column.says:
            yield f"{column.title} does not count single tubes: add a column of pieces"
        elif column.unknown and column.role in alike:
            yield f"{column.unclear()}: {_fix(column.role)}"
    for column in columns:
        if hint := _NEAR[role].get(_kind(column)):
            yield f"{column.title} {hint}, or {_fix(role)}"
    for column in columns:
        if {role, "empty"} <= column.says:
            yield f"{column.title} is empty: fill it in, or {_fix(role)}"
        elif role == "diameter" and any(map(looks_like_section, column.cells)):
            yield f"{column.title} seems to hold sections: {_fix('section')}{_for_all_rows(role)}"


def _kind(column: ListColumn) -> str:
    if column.role == "count" and column.unit and column.unit.kind in ("weight", "volume"):
        return column.unit.kind + " as count"
    return "amount" if column.may_be_count else column.label
