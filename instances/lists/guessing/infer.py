"""``infer``: every guess about a list, in the order in which they are made."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES, ListColumn, Rank
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.strict.cells import NUMBERS, ItemRow
from semifluid.instances.lists.strict.facts import Facts, Statement, surest
from semifluid.instances.lists.strict.items import row_facts, values_agree, weights_agree
from semifluid.instances.lists.strict.rows import SortedRows
from semifluid.instances.lists.tables.sheet import Sheet
from semifluid.instances.notation.vocabulary import LONGEST_TEXT
from semifluid.instances.numerals import NumberReader, split_unit
from semifluid.instances.options import ReaderOptions
from semifluid.instances.units import (
    AS_CONTAINER,
    FOOT,
    KG,
    MEASURES,
    METRE,
    POUND,
    QUANTITY,
    ROW,
    TONNE,
    TUBE,
    find_unit,
)
from semifluid.model import InputError

from .columns import choose_columns
from .needed_columns import check_needs
from .unit_choice import with_units

_TRIAL_ROWS = 2000
"""Units and what prices are per are judged by so many rows."""
_WITHOUT_GOODS = ("total", "remark", "unused", "charge")
_PLAIN = (QUANTITY, TUBE, ROW)
_BASES = {
    "weight": (*_PLAIN, METRE, FOOT),
    "value": (*_PLAIN, METRE, FOOT, KG, TONNE, POUND, QUANTITY.times(100), METRE.times(100), FOOT.times(100)),
}


def infer(sheet: Sheet, options: ReaderOptions, doubts: Doubts) -> ListMapping:
    """Return the mapping that a table's headers and cells point to."""
    mapping = choose_columns(sheet, options, doubts)
    with doubts.refusing(sheet.header.place):
        check_needs(sheet, mapping)
    used = [
        replace(each, only_checks=each.role == "volume" and each.rank > Rank.LOOSE) for each in mapping.used
    ]
    mapping = replace(mapping, used=used, leave_out=_WITHOUT_GOODS, numbers=_number_reader(sheet, mapping))

    first_rows = replace(sheet, rows=sheet.rows[:_TRIAL_ROWS])
    unitless = [replace(each, unit=AS_CONTAINER, assumed=True) if each.lacks_unit else each for each in used]
    trial = SortedRows(first_rows, replace(mapping, used=unitless), Doubts(tolerant=True))
    with doubts.refusing():
        mapping = with_units(mapping, trial)
    if mapping.all("weight") or mapping.all("value")[1:]:
        mapping = _with_bases(mapping, SortedRows(first_rows, mapping, Doubts(tolerant=True)).items)
    return mapping


def _number_reader(sheet: Sheet, mapping: ListMapping) -> NumberReader:
    """Return a reader whose decimal mark is settled by the columns that are used."""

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
    return NumberReader(cells(numeric), whole, mapping.options.mark, sheet.point_is_usual)


def _with_bases(mapping: ListMapping, rows: Sequence[ItemRow]) -> ListMapping:
    """Take a price or a weight to be per what makes it agree with the surest column of its role."""
    for role in _BASES:  # Weights come first, as a price may be per tonne.
        columns = mapping.all(role)
        if not columns or columns[0].is_settled or (role == "value" and len(columns) == 1):
            continue
        # The columns may not agree yet, so the rows are read without them.
        without = replace(mapping, used=[each for each in mapping.used if each.role != role])
        known = []
        for row in rows:
            with suppress(InputError):  # The strict reader names the fault.
                known.append(replace(row_facts(without, row, Doubts()), mapping=mapping))
        for column in columns:
            if not column.stated:
                mapping = _with_basis(mapping, column, known)
    return mapping


def _with_basis(mapping: ListMapping, column: ListColumn, rows: Sequence[Facts]) -> ListMapping:
    """Take the first basis that fits every row. Without one, the strict reader refuses the difference."""
    pairs = [(facts, surer) for facts in rows if (surer := _surer(column, facts))]
    agree = values_agree if column.role == "value" else weights_agree
    for per in (column.per, *_BASES[column.role]):
        stated = ((facts.statement(column, per), surer, facts) for facts, surer in pairs)
        if all(said and agree(said, surer, facts) for said, surer, facts in stated):
            if per == column.per:
                break
            others = [each for each in mapping.used if each != column]
            return replace(mapping, used=[*others, replace(column, per=per, stated=True)])
    return mapping


def _surer(column: ListColumn, facts: Facts) -> Statement | None:
    """Return what a surer column says of a row, unless this one's cell is blank or says what it is per."""
    measure, stated = facts.row.measures.get(column.index), facts.statements(column.role)
    if measure is None or measure.per or not stated or surest(stated).column.index == column.index:
        return None
    return surest(stated)
