"""``infer``: every guess about a list, in the order in which they are made."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES, ListColumn
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.strict.cells import NUMBERS
from semifluid.instances.lists.strict.rows import SortedRows
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.instances.notation.vocabulary import LONGEST_TEXT
from semifluid.instances.numerals import NumberReader, split_unit
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import AS_CONTAINER, MEASURES, find_unit

from .bases import with_bases
from .columns import choose_columns
from .needed_columns import check_needs
from .rivals import only_checks
from .unit_choice import with_units

_TRIAL_ROWS = 2000
"""Units and what prices are per are judged by so many rows."""


def infer(sheet: Sheet, options: ReaderOptions, doubts: Doubts) -> ListMapping:
    """Return the mapping that a table's headers and cells point to."""
    mapping = choose_columns(sheet, options, doubts)
    with doubts.refusing(sheet.header.place):
        check_needs(sheet, mapping)
    used = [replace(each, only_checks=only_checks(each, mapping.all(each.role)[0])) for each in mapping.used]
    mapping = replace(mapping, used=used, numbers=_number_reader(sheet, mapping))

    first_rows = replace(sheet, rows=sheet.rows[:_TRIAL_ROWS])
    unitless = [replace(each, unit=AS_CONTAINER, assumed=True) if each.lacks_unit else each for each in used]
    trial = SortedRows(first_rows, replace(mapping, used=unitless), Doubts(tolerant=True))
    with doubts.refusing():
        mapping = with_units(mapping, trial, doubts)
    if len(sheet.rows) <= _TRIAL_ROWS and not any(row.reason.kind == "sum" for row in trial.left_out):
        mapping = replace(mapping, leave_out=[kind for kind in mapping.leave_out if kind != "sum"])
    if mapping.all("weight") or mapping.all("value")[1:]:
        mapping = with_bases(mapping, SortedRows(first_rows, mapping, Doubts(tolerant=True)).items, doubts)
    return mapping


def _number_reader(sheet: Sheet, mapping: ListMapping) -> NumberReader:
    """Return a reader whose decimal mark is settled by the main columns, or else by any that is used."""

    def cells(columns: Sequence[ListColumn]) -> Iterator[object]:
        for column in columns:
            texts = (cell for row in sheet.rows if type(cell := row.at(column.index)) is str)
            for cell in dict.fromkeys(cell for cell in texts if not cell.isdigit()):
                yield (number := split_unit(cell)[0])
                if column.role in SIZES and number is cell and not NumberReader.fits(cell):
                    yield from re.findall(r"\d[\d.,]*\d", cell[:LONGEST_TEXT])

    def is_whole(column: ListColumn) -> bool:
        suffixes = {split_unit(row.at(column.index))[1] for row in sheet.rows}
        measured = any(find_unit(suffix, *MEASURES) for suffix in suffixes)
        return not (measured or column.unit or column.index in mapping.unit_columns)

    counts = list(filter(is_whole, mapping.all("count")[:1]))
    whole = list(cells(counts))
    numeric = [
        each for each in mapping.used if each.role in (*NUMBERS, *SIZES, "inches") and each not in counts
    ]
    main = [each for each in numeric if each.role != "weight" and each is mapping.first(each.role)]
    reader = NumberReader(cells(main), whole, mapping.options.mark, sheet.point_is_usual)
    if reader.clues or len(main) == len(numeric):
        return reader
    return NumberReader(cells(numeric), whole, mapping.options.mark, sheet.point_is_usual)
