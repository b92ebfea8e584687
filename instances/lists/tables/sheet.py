"""A table of cells, whichever kind of file it came from."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from semifluid.instances.decoding import MAX_ROWS
from semifluid.instances.numerals import Numeral
from semifluid.model import InputError
from semifluid.model.instance import MAX_ITEMS

MAX_HEADER_ROW = 100
"""The header is looked for among so many rows that are not empty."""

LIST_SCORE = 12
"""The least score of a row that is the header of an item list."""

NO_HEADER = -1
"""In place of the header's index, in a table that starts with its items."""

MAX_COLUMNS = 16_384
MAX_CELLS = 5_000_000


class SheetLine(NamedTuple):
    """``place`` is such as "line 7". An empty cell is None, and text has no spaces around it."""

    place: str
    cells: Sequence[object]

    def at(self, index: int) -> object:
        return self.cells[index] if index < len(self.cells) else None


class Uncalculated(NamedTuple):
    """A cell with a formula and no result. ``address`` is such as "E3"."""

    address: str

    def error(self) -> InputError:
        return InputError(
            f"the formula in {self.address} was never calculated: open the workbook in a spreadsheet "
            "program, recalculate all, and save it"
        )


@dataclass(frozen=True)
class Sheet:
    """A header, the rows under it and those ``above`` it.

    ``delimiter`` is set for delimited text. ``point_is_usual`` says that 1.200 may be taken to have a
    decimal point. ``only_items`` says that no row can be a total, a heading or a row of units. ``merged`` has
    what a cell shows, by its place and index, where that is another's. ``marked`` has the places
    of rows, and ``marked_columns`` the indices of columns, that are "hidden" or "struck". ``manual`` has the
    address of each formula in a workbook that is calculated by hand. ``formats`` has the text that a number
    format shows beside a cell, unless it is a unit. ``code_page`` is that of text which is not Unicode.
    """

    header: SheetLine
    rows: list[SheetLine]
    above: Sequence[SheetLine] = ()
    delimiter: str = ""
    point_is_usual: bool = True
    only_items: bool = False
    notes: tuple[str, ...] = ()
    merged: Mapping[tuple[str, int], object] = field(default_factory=dict)
    marked: Collection[tuple[str, str]] = ()
    marked_columns: Mapping[int, str] = field(default_factory=dict)
    manual: Mapping[tuple[str, int], str] = field(default_factory=dict)
    formats: Mapping[tuple[str, int], str] = field(default_factory=dict)
    code_page: str | None = None
    has_header: bool = True
    """Without one, ``header`` names the columns by their places."""


HeaderFinder = Callable[[Sequence[SheetLine]], tuple[int, int]]
"""Returns the score and the index of the row that does best as the header."""


def plain_cell(value: Any) -> object:
    """Return a value as a cell: text without spaces around it, and None for whatever is missing."""
    if isinstance(value, Numeral) or value is None:
        return value
    if isinstance(value, str):
        return str(value).strip().strip("\u200b\ufeff") or None
    pandas = sys.modules.get("pandas")
    missing = value != value if isinstance(value, float) else pandas is not None and value is pandas.NA
    return None if missing else value


def bounded(rows: Iterable[Any], most: int = MAX_ITEMS) -> list[Any]:
    kept = list(islice(rows, most + 1))
    if len(kept) > most:
        raise InputError(f"more items than the limit of {MAX_ITEMS}")
    return kept


def filled_lines(rows: Iterable[tuple[str, Sequence[object]]]) -> Iterator[SheetLine]:
    """Yield the rows that are not empty, within the limits on a table."""
    total = 0
    for place, values in rows:
        total += len(values)
        if len(values) > MAX_COLUMNS or total > MAX_CELLS:
            raise InputError(f"{place}: more than the limit of {MAX_COLUMNS} columns or {MAX_CELLS} cells")
        if values:
            cells = [None if value == "" else plain_cell(value) for value in values]
            if cells.count(None) < len(cells):
                yield SheetLine(place, cells)


def split_at_header(rows: Iterator[SheetLine], find_header: HeaderFinder) -> Sheet:
    """Return the rows as a table, under the one that does best as the header."""
    kept = bounded(rows, MAX_ROWS)
    if not kept:
        raise InputError("the table is empty")
    at = find_header(kept[:MAX_HEADER_ROW])[1]
    if at == NO_HEADER:
        places = [f"column {index + 1}" for index in range(max(len(row.cells) for row in kept))]
        return Sheet(SheetLine(kept[0].place, places), bounded(kept), has_header=False)
    return Sheet(kept[at], bounded(kept[at + 1 :]), kept[:at])
