"""Rows of cells from delimited text, workbooks and Python records."""

import csv
import io
import re
import sys
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from semifluid.instances.formats.json_text import Numeral
from semifluid.model import InputError
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.numbers import quote

from .columns import header_score

MAX_HEADER_ROW = 100
"""The header is looked for among so many rows that are not empty."""

MAX_LINES = 2**20
MAX_COLUMNS = 16_384
MAX_CELLS = 5_000_000
MAX_UNZIPPED_BYTES = 64 * 2**20

_MAX_ROWS = MAX_ITEMS + MAX_HEADER_ROW
_END = "\0"


class SheetLine(NamedTuple):
    """``place`` is such as "line 7". An empty cell is None, and text has no spaces around it."""

    place: str
    cells: Sequence[object]

    def at(self, index: int) -> object:
        return self.cells[index] if index < len(self.cells) else None


@dataclass(frozen=True)
class Sheet:
    """A header and the rows under it.

    ``delimiter`` is set for delimited text. ``point_is_usual`` says that 1.200 may be taken to have a
    decimal point. ``only_items`` says that no row can be a total, a heading or a row of units.
    """

    header: SheetLine
    rows: list[SheetLine]
    delimiter: str = ""
    point_is_usual: bool = True
    only_items: bool = False
    notes: tuple[str, ...] = ()


def delimited_sheet(text: str, choices: Mapping[str, str]) -> Sheet:
    """Split text at the delimiter that gives the best header."""
    check_lines(text)
    scores = {}
    for delimiter in ",;\t|":
        rows: list[SheetLine] = []
        # The rows before a fault still count, and the fault comes up again if this delimiter wins.
        with suppress(InputError):
            rows.extend(islice(_delimited_rows(text, delimiter), MAX_HEADER_ROW))
        scores[delimiter] = _best_header(rows, choices)[0], len(rows[0].cells) if rows else 0
    delimiter = max(scores, key=scores.__getitem__)
    header, rows = _split_at_header(_delimited_rows(text, delimiter), choices)
    return Sheet(header, rows, delimiter, point_is_usual=delimiter == ",")


def check_lines(text: str) -> None:
    """Refuse text that has too many lines, or too many with a number, before any is parsed."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"more lines than the limit of {MAX_LINES}")
    if next(islice(re.finditer(r"\d[^\n]*", text), _MAX_ROWS, None), None):
        raise InputError(f"more items than the limit of {MAX_ITEMS}")


def workbook_sheet(data: bytes, sheet: str | None, choices: Mapping[str, str]) -> Sheet:
    """Read the sheet that is named, or else the only visible one that holds an item list."""
    try:
        _check_archive(data)
        try:
            import openpyxl
        except ImportError:
            raise InputError("reading .xlsx needs openpyxl: pip install openpyxl, or save as CSV") from None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = _choose_sheet(book.worksheets, sheet, choices)
            header, rows = _split_at_header(_sheet_rows(chosen), choices)
    except InputError:
        raise
    except Exception as error:  # A damaged archive or part raises whatever its parser likes.
        raise InputError(
            f"not an .xlsx workbook, or a cut-off or damaged one ({type(error).__name__})"
        ) from None
    return Sheet(header, rows, point_is_usual=False, notes=(f"sheet {quote(chosen.title)}",))


def records_sheet(records: Any, noun: str = "record", only_items: bool = False) -> Sheet:
    """Take mappings or named tuples, a mapping of columns, or a data frame."""
    if isinstance(records, Mapping):
        records = _zipped(records)
    elif hasattr(records, "columns") and hasattr(records, "itertuples"):
        records = _frame_records(records)
    keys: dict[str, int] = {}
    header: list[object] = []
    rows = []
    for number, record in enumerate(_bounded(records)):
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
            cells[index] = _cell(value)
        if len(keys) > MAX_COLUMNS or len(keys) * (number + 1) > MAX_CELLS:
            raise InputError(f"more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
        if only_items or any(cell is not None for cell in cells.values()):
            rows.append(SheetLine(f"{noun} {number}", [cells.get(index) for index in range(len(keys))]))
    return Sheet(SheetLine("", header or ["length", "volume"]), rows, only_items=only_items)


def _cell(value: Any) -> object:
    if isinstance(value, Numeral) or value is None:
        return value
    if isinstance(value, str):
        return str(value).strip().strip("\u200b\ufeff") or None
    pandas = sys.modules.get("pandas")
    missing = value != value if isinstance(value, float) else pandas is not None and value is pandas.NA
    return None if missing else value


def _bounded(rows: Iterable[Any], most: int = MAX_ITEMS) -> list[Any]:
    kept = list(islice(rows, most + 1))
    if len(kept) > most:
        raise InputError(f"more items than the limit of {MAX_ITEMS}")
    return kept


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


def _best_header(rows: Sequence[SheetLine], choices: Mapping[str, str]) -> tuple[int, int]:
    """Return the score and the index of the first row that does best as the header."""
    scores = [header_score(row.cells[:1000], choices) for row in rows[:MAX_HEADER_ROW]]
    return (max(scores), scores.index(max(scores))) if scores else (0, 0)


def _split_at_header(
    rows: Iterator[SheetLine], choices: Mapping[str, str]
) -> tuple[SheetLine, list[SheetLine]]:
    kept = _bounded(rows, _MAX_ROWS)
    if not kept:
        raise InputError("the table is empty")
    at = _best_header(kept, choices)[1]
    return kept[at], _bounded(kept[at + 1 :])


def _filled(rows: Iterable[tuple[str, Sequence[object]]]) -> Iterator[SheetLine]:
    total = 0
    for place, values in rows:
        total += len(values)
        if len(values) > MAX_COLUMNS or total > MAX_CELLS:
            raise InputError(f"{place}: more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
        if values:
            cells = [None if value == "" else _cell(value) for value in values]
            if cells.count(None) < len(cells):
                yield SheetLine(place, cells)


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
            raise InputError(f"line {first}: {error}") from None

    return _filled(numbered())


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNZIPPED_BYTES:
            raise InputError(f"the workbook unzips to more than the limit of {MAX_UNZIPPED_BYTES >> 20} MiB")
        if "mimetype" in archive.namelist():
            raise InputError("this is an OpenDocument file: save it as .xlsx or CSV")
        for part in parts:
            with archive.open(part) as file:
                content = file.read(part.file_size)
            if b"<!ENTITY" in content:
                raise InputError("the workbook defines XML entities, which no spreadsheet does")
            if content.count(b"</v></c></row>") + content.count(b"</is></c></row>") > _MAX_ROWS:
                raise InputError(f"more items than the limit of {MAX_ITEMS}")


def _choose_sheet(sheets: Sequence[Any], name: str | None, choices: Mapping[str, str]) -> Any:
    if name is not None:
        found = [sheet for sheet in sheets if sheet.title.strip().casefold() == str(name).strip().casefold()]
        if not found:
            raise InputError(
                f"no sheet {quote(name)} among {', '.join(quote(sheet.title) for sheet in sheets[:9])}"
            )
        return found[0]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    scores = [_best_header(list(islice(_sheet_rows(sheet), MAX_HEADER_ROW)), choices)[0] for sheet in visible]
    lists = [quote(sheet.title) for sheet, score in zip(visible, scores, strict=True) if score >= 12]
    if len(lists) > 1:
        raise InputError(f"the sheets {', '.join(lists[:9])} each hold an item list: choose one with --sheet")
    return visible[scores.index(max(scores))]


def _sheet_rows(sheet: Any) -> Iterator[SheetLine]:
    sheet.reset_dimensions()  # The stated size of a sheet is often wrong.
    rows = islice(sheet.iter_rows(values_only=True), MAX_LINES)
    # A spreadsheet shows 15 digits, and what lies beyond them is the noise of its formulas.
    return _filled(
        (f"row {number}", [Numeral(f"{value:.15g}") if type(value) is float else value for value in values])
        for number, values in enumerate(rows, 1)
    )
