"""Rows of cells from delimited text and from Python records."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, pairwise
from typing import Any

from semifluid.instances.decoding import check_lines
from semifluid.instances.numerals import is_number
from semifluid.model import InputError
from semifluid.model.support.numbers import quote

from .sheet import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_HEADER_ROW,
    HeaderFinder,
    Sheet,
    SheetLine,
    bounded,
    filled_lines,
    plain_cell,
    split_at_header,
)

_END = "\0"


def delimited_sheet(text: str, find_header: HeaderFinder) -> Sheet:
    """Split text at the delimiter that gives the best header."""
    check_lines(text)
    scores = {}
    for delimiter in ",;\t|":
        rows: list[SheetLine] = []
        # The rows before a fault still count, and the fault comes up again if this delimiter wins.
        with suppress(InputError):
            rows.extend(islice(_delimited_rows(text, delimiter), MAX_HEADER_ROW))
        split = sum(len(row.cells) > 1 for row in rows)
        # Where a comma and another split as many rows, the comma is a decimal mark.
        scores[delimiter] = split > 0, find_header(rows)[0], split, split > 0 and delimiter != ","
    delimiter = max(scores, key=scores.__getitem__)
    sheet = split_at_header(_delimited_rows(text, delimiter), find_header)
    if not sheet.has_header:
        _check_widths(sheet.rows, delimiter)
    return replace(sheet, delimiter=delimiter, point_is_usual=delimiter == ",")


def _check_widths(rows: Sequence[SheetLine], delimiter: str) -> None:
    """Refuse rows of unlike widths, as without a header nothing else shows that cells have shifted."""
    split = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
    for before, row in pairwise(split):
        if len(row.cells) != len(before.cells):
            cause = f"{len(row.cells)} cells after {len(before.cells)} in {before.place}, and no header"
            fix = f"add a header, or put quotes around a name or number that holds {delimiter!r}"
            raise InputError(cause, places=[row.place], remedy=fix)


def records_sheet(records: Any, noun: str = "record", only_items: bool = False) -> Sheet:
    """Take mappings or named tuples, a mapping of columns, or a data frame."""
    if isinstance(records, Mapping):
        records = _zipped(records)
    elif hasattr(records, "columns") and hasattr(records, "itertuples"):
        records = _frame_records(records)
    keys: dict[str, int] = {}
    header: list[object] = []
    rows = []
    for number, record in enumerate(bounded(records)):
        record = record._asdict() if hasattr(record, "_asdict") else record
        if not isinstance(record, Mapping):
            raise InputError(f"{noun} {number}: expected names and values, not {quote(record)}")
        cells: dict[int, object] = {}
        for key, value in record.items():
            index = keys.setdefault(str(key).strip().lower(), len(keys))
            if index == len(header):
                header.append(str(key).strip())
            if index in cells:
                raise InputError(f"{noun} {number}: the key {quote(header[index])} stands twice")
            cells[index] = plain_cell(value)
        if len(keys) > MAX_COLUMNS or len(keys) * (number + 1) > MAX_CELLS:
            raise InputError(f"more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
        if only_items or any(cell is not None for cell in cells.values()):
            rows.append(SheetLine(f"{noun} {number}", [cells.get(index) for index in range(len(keys))]))
    return Sheet(SheetLine("", header or ["length", "volume"]), rows, only_items=only_items)


def _zipped(columns: Mapping[Any, Any]) -> Iterator[dict[Any, Any]]:
    try:
        for values in zip(*columns.values(), strict=True):
            yield dict(zip(columns, values, strict=True))
    except (TypeError, ValueError):
        raise InputError("a mapping of columns needs a list of the same length under each name") from None


def _frame_records(frame: Any) -> Iterator[dict[Any, Any]]:
    if len(set(frame.columns)) < len(frame.columns):
        raise InputError("two columns of the frame have the same name")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    # Column by column, so that a float32 keeps its own short decimal form.
    return _zipped({name: frame[name].array for name in frame.columns})


def _delimited_rows(text: str, delimiter: str) -> Iterator[SheetLine]:
    def lines() -> Iterator[str]:
        for match in re.finditer(r"[^\n]*\n|[^\n]+", text):
            if match.end() - match.start() > 2**20:
                raise csv.Error(f"a line is longer than the limit of {2**20} characters")
            yield match[0] if match[0].endswith("\n") else match[0] + "\n"

    def numbered() -> Iterator[tuple[str, list[str]]]:
        reader = csv.reader(chain(lines(), [_END]), delimiter=delimiter, skipinitialspace=True)
        first = 1
        try:
            for values in reader:
                if values == [_END]:
                    return
                if values and values[-1].endswith(_END):
                    raise csv.Error("a quotation mark is never closed: is the file cut off?")
                yield f"line {first}", values
                first = reader.line_num + 1
        except csv.Error as error:
            raise InputError(str(error), places=[f"line {first}"]) from None

    return filled_lines(numbered())
