"""The rows of a table that are items. Each other row is left out by a rule, if the mapping names its kind."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES, SUMS, ListColumn, Rank
from semifluid.instances.lists.headers.rows import header_score
from semifluid.instances.lists.mapping import ROW_KINDS, ListMapping
from semifluid.instances.lists.sizes import NoTubeError, feet_and_inches, looks_like_section
from semifluid.instances.lists.tables.sheet import LIST_SCORE, Sheet, SheetLine, Uncalculated
from semifluid.instances.notation.vocabulary import folded, meanings, said_in
from semifluid.instances.numerals import has_digit, is_blank, is_number, is_zero
from semifluid.instances.units import ROW, Measure, cell_unit
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

from .cells import CellReader, ItemRow
from .descriptions import switch_state
from .totals import TotalLabel, Totals, find_label

_FAULT = re.compile(r"#[A-Z/0]+[!?]?|[+-]?(?i:nan|inf)")
"""What a program leaves in place of a number."""

_SEVERAL = re.compile(r"\b(?:[2-9]|[1-9]\d+) ?x? ?([^\W\d]+)")
_RECENT_ROWS = 50


class Reason(NamedTuple):
    """Why a row is no item. It gets a warning if cargo may be lost with it."""

    kind: str
    why: str
    warns: bool = True


class LeftOut(NamedTuple):
    line: SheetLine
    reason: Reason

    @property
    def has_goods(self) -> bool:
        return self.reason.kind in ("no tube", "switched off", "skipped") and not find_label(self.line)


_TOTAL = Reason("total", "is a total", warns=False)
_EMPTY_FORM = Reason("remark", "is not filled in", warns=False)
_UNUSED = Reason("unused", "is unused", warns=False)
_CHARGE = Reason("charge", "is a charge or a tax", warns=False)
_SKIPPED = Reason("skipped", "is skipped by the mapping", warns=False)
_SWITCHED_OFF = Reason("switched off", "is switched off")
_SUM = Reason("sum", "sums those above it")
_REMARK = Reason("remark", "has no numbers")
_NO_SIZES = Reason("no tube", "has no length and no section, so it is no tube")
_OTHER_PROFILE = Reason("no tube", "has a section whose name gives no outer sizes")


class SortedRows:
    """Sorts the rows under a header into ``items``, and the others with their reasons into ``left_out``."""

    def __init__(self, sheet: Sheet, mapping: ListMapping, doubts: Doubts) -> None:
        self._sheet, self._mapping, self._doubts = sheet, mapping, doubts
        self._numeric = [column for column in mapping.used if column.role in (*SIZES, *SUMS, "count")]
        self._across = [each for each in self._numeric if each.role in SIZES and each.role != "length"]
        self._amounts = [
            each for each in self._numeric if each.role in SUMS and each.per == ROW and not each.is_bare
        ]
        self._skip = set(map(folded, mapping.skip))
        self._width = min((len(line.cells) for line in sheet.rows if _states(line, self._numeric)), default=0)
        self.reader = CellReader(sheet, mapping, doubts)
        self._totals = Totals(mapping, doubts)
        self.items: list[ItemRow] = []
        self.left_out: list[LeftOut] = []
        for line in sheet.rows:
            with doubts.refusing(line.place):
                self._take(line)
        self._totals.finish()
        lost = [row for row in self.left_out if row.has_goods]
        if lost and not self.items:
            fix = f"if a wrong column was read, give {column_text('ROLE')}"
            doubts.refuse(f"no row is left to load: {lost[0].line.place} {lost[0].reason.why}: {fix}")

    def _take(self, own: SheetLine) -> None:
        skips = self._skip and any(folded(str(cell)) in self._skip for cell in own.cells if cell is not None)
        if skips or own.place in self._mapping.skipped_places:
            self._leave_out(own, _SKIPPED)
            return
        line = _joined(own, self._sheet, self._mapping)
        label = None if self._sheet.only_items else find_label(own)
        if not self._sheet.only_items and self._leave_out(line, self._reason(own, line, label)):
            return
        try:
            row, fault = self.reader.row(line, self._name(line))
        except NoTubeError as error:
            if self._sheet.only_items:
                raise InputError(f"{error} is no section of a tube") from None
            self._leave_out(line, _OTHER_PROFILE)
            return
        numbers = self._rough(row.measures)
        if label or fault or self._sheet.only_items or not self._leave_out(line, self._as_sum(row, numbers)):
            self._totals.add(numbers)
            self.items.append(row)
        if fault:
            raise fault

    def _leave_out(self, line: SheetLine, reason: Reason | None) -> bool:
        """Leave a row out, if there is a reason and the mapping allows it. Say whether that was so."""
        if reason is None:
            return False
        if reason.kind in ROW_KINDS and reason.kind not in self._mapping.leave_out:
            if reason.kind == "no tube":
                self._totals.add(self._numbers(line), item=False)
                fix = "to load it, write its length and outer section"
                raise self._mapping.with_remedy(InputError(f"{self._shown(line)} {reason.why}: {fix}"), line)
            if reason in (_SUM, _TOTAL):
                self._refuse_as_total()
            return False
        self.left_out.append(LeftOut(line, reason))
        if reason.warns:
            why = reason.why if reason == _REMARK else f"{reason.why},"
            self._doubts.add(f"{self._shown(line)} {why} and was left out", line.place, reason)
        is_average = any("average" in folded(cell) for cell in line.cells if type(cell) is str)
        if reason == _TOTAL and not is_average:
            self._totals.close(line.place, self._numbers(line))
        elif reason.kind in ("total", "sum", "remark") or (reason == _SKIPPED and find_label(line)):
            self._totals.start_group()
        elif reason != _UNUSED:
            self._totals.add(self._numbers(line), item=False)
        return True

    def _shown(self, line: SheetLine) -> str:
        texts = (cell for cell in (self._name(line), *line.cells) if type(cell) is str)
        return next((quote(text) for text in texts if not _is_filler(text)), "this row")

    def _refuse_as_total(self) -> None:
        """Refuse a row that may be goods or a total, unless the user has chosen the column of counts."""
        column = self._mapping.first("count") or self._mapping.first("length")
        if column and column.rank != Rank.CHOSEN:
            fix = f"delete it if it is one, and else give {column_text(column.label)}"
            raise InputError("this row may be a total", remedy=fix, option="columns")

    def _reason(self, own: SheetLine, line: SheetLine, label: TotalLabel | None) -> Reason | None:
        """Return why a row is no item. ``line`` is ``own`` with what merged cells show."""
        mapping = self._mapping
        sized = _states(line, mapping.all("length") or self._across)
        sized = sized and (not self._across or _states(line, self._across + mapping.all("volume")))
        unknown = [cell for column in mapping.used if isinstance(cell := line.at(column.index), Uncalculated)]
        if label and (not sized or (unknown and label.alone)):
            return _TOTAL
        if unknown:
            raise unknown[0].error()
        if reason := self._as_remark(own) or self._as_switched_off(line):
            return reason
        self._check_width(own)
        complete = sized and (not mapping.all("count") or _states(line, mapping.all("count")))
        if not complete and (reason := self._as_incomplete(line)):
            # Without a column of lengths, every row would pass for no tube.
            return None if reason.kind == "no tube" and "length" in mapping.missing else reason
        return self._as_labelled_total(line, label) if label else None

    def _as_labelled_total(self, line: SheetLine, label: TotalLabel) -> Reason | None:
        """Take a row with sizes and a total's label, if its numbers are the sums of the rows above."""
        is_sum = self._totals.confirms(self._numbers(line))
        if label.alone or any(each.index == label.column for each in self._mapping.used):
            if is_sum:
                return _TOTAL
            self._refuse_as_total()
        # In an unused column it may be a customer's name, which then stands in other rows too.
        earlier = [row.line.at(label.column) for row in self.items[-_RECENT_ROWS:]]
        if is_sum and line.at(label.column) not in earlier:
            self._refuse_as_total()
        return None

    def _as_remark(self, line: SheetLine) -> Reason | None:
        """Take a row without numbers: a heading, a remark, or a row of a form that nobody filled in."""
        cells = [line.at(column.index) for column in self._numeric]
        filled = [cell for cell in line.cells if cell is not None]
        if any(map(has_digit, cells)) and (len(filled) > 1 or is_number(filled[0])):
            return None
        if any(isinstance(cell, str) and _FAULT.fullmatch(cell) for cell in cells):
            return None
        if len(filled) > 1 and header_score(line.cells, {}) >= LIST_SCORE:
            if cells == [self._sheet.header.at(column.index) for column in self._numeric]:
                return Reason("remark", "repeats the header", warns=False)
            raise InputError("a second table starts here, under another header: keep one header in the file")
        texts = [cell for cell in filled if type(cell) is str and not _is_filler(cell)]
        if not texts:
            return _EMPTY_FORM
        if len(re.findall(r"[,;\t|]\s*\d", texts[0])) >= max(1, len(self._numeric) - 1):
            raise InputError(f"{quote(texts[0])} is not split into columns as the header is")
        return self._as_text(line, texts, cells)

    def _as_text(self, line: SheetLine, texts: list[str], cells: list[object]) -> Reason | None:
        """Take a row of ``texts`` as a remark. ``cells`` has what stands in the columns of numbers."""
        if any(meanings(word) & {"assemblies", "factor"} for word in _SEVERAL.findall(" ".join(texts))):
            fault = f"{quote(texts[0])} may multiply the counts: write the total counts, and delete this row"
            raise self._mapping.with_remedy(InputError(fault), line)
        if len(cells) > 2 and all(cell in texts for cell in cells):
            return None  # Goods, with words in place of their numbers.
        return _REMARK

    def _as_switched_off(self, line: SheetLine) -> Reason | None:
        for column in self._mapping.all("stop"):
            if meanings(str(line.at(column.index))) & {"yes", "stop"}:
                return _SWITCHED_OFF
        for column in self._mapping.all("switch"):
            state = switch_state(line.at(column.index))
            if state is False:
                return _SWITCHED_OFF
            if state is None and _states(line, self._mapping.all("count") or self._numeric):
                fix = f"fill it in, or give {column_text('switch', '')} to load every row"
                raise InputError(f"{column.title} says neither yes nor no", remedy=fix, option="columns")
        return None

    def _as_incomplete(self, line: SheetLine) -> Reason | None:
        """Take a row that lacks a number, where that is because it is unused, a total or no tube."""
        mapping, name = self._mapping, self._name(line)
        lengths, counts = [line.at(each.index) for each in mapping.all("length")], mapping.all("count")
        has_length = any(not (is_blank(cell) or is_zero(cell)) for cell in lengths)
        # In a row without a length, only what looks like a section counts as one.
        across = [
            each
            for each in self._across
            if has_length or each.role != "section" or looks_like_section(line.at(each.index))
        ]
        has_section = _states(line, across)
        has_size = has_section or _states(line, mapping.all("volume"))
        has_length = has_length or (not lengths and has_section)
        none_wanted = any(is_zero(line.at(each.index)) for each in counts[:1])
        if not _states(line, counts + self._amounts) and (not has_length or (none_wanted and not has_size)):
            named = name and not none_wanted and not any(map(is_zero, lengths))
            return Reason("remark" if counts else "no tube", "has no length") if named else _UNUSED
        return self._as_lacking_sizes(line, has_length=has_length, has_section=has_section, has_size=has_size)

    def _as_lacking_sizes(
        self, line: SheetLine, *, has_length: bool, has_section: bool, has_size: bool
    ) -> Reason | None:
        """Take a row that is in use as a charge, no tube or a total, by the sizes that it lacks."""
        name = self._name(line)
        if not (has_length or has_size) and self._is_charge(line):
            return _CHARGE
        if not (has_length and has_size) and "no_tube" in said_in(name or ""):
            return Reason("no tube", "is no tube")
        is_sum = self._totals.is_sum(self._numbers(line))
        if is_sum and not (name or has_section) and (self._across or not has_length):
            return _TOTAL
        return None if has_length or has_size else _NO_SIZES

    def _as_sum(self, row: ItemRow, numbers: Mapping[int, float]) -> Reason | None:
        """Take a row with sizes and no label that is a total all the same. Refuse one that may be."""
        if len(self.items) < 2:
            return None
        nameless = row.name is None and self.items[-1].name is not None
        signs = self._totals.signs_of_sum(numbers)
        if signs + nameless > 1 or (nameless and self._totals.is_sum(numbers)):
            return _SUM
        last = row.place == self._sheet.rows[-1].place and self._totals.is_sum(numbers)
        if last and row.sides and len(self.items) == 2:
            last = sum(each.sides[0].number for each in self.items if each.sides) == row.sides[0].number
        if signs or last:
            self._refuse_as_total()
        return None

    def _is_charge(self, line: SheetLine) -> bool:
        """Say whether a row is only money, as freight and VAT are, so that no cargo is lost with it."""
        numbers = self._numbers(line)
        cargo = (each for each in self._numeric if each.role != "value" and each.index in numbers)
        if any(numbers[each.index] > (each.role == "count") for each in cargo):
            return False
        says = {meaning for cell in line.cells if type(cell) is str for meaning in said_in(cell)}
        return "charge" in says and not says & {"thing", "assembly"}

    def _name(self, line: SheetLine) -> str | None:
        """Return a name in one spelling, whichever system or web page it came from."""
        column = self._mapping.first("name")
        cell = line.at(column.index) if column else None
        if cell is None or isinstance(cell, Uncalculated):
            return None
        return unicodedata.normalize("NFC", re.sub("[\u00a0\u202f]", " ", str(cell)))

    def _numbers(self, line: SheetLine) -> dict[int, float]:
        """Return those numbers that can be read of a row that may be no item."""
        measures = {}
        for column in self._numeric:
            if column not in self._across and is_number(line.at(column.index)):
                with suppress(InputError):
                    measures[column.index] = self.reader.measure(column, line, alone=True)
        return self._rough(measures)

    def _rough(self, measures: Mapping[int, Measure]) -> dict[int, float]:
        """Return numbers as floats, and a weight or a size in its column's unit."""
        numbers = {}
        for column in self._numeric:
            if measure := measures.get(column.index):
                numbers[column.index] = float(measure.number)
                if measure.unit and measure.unit is not column.unit and column.role != "count":
                    numbers[column.index] *= float(
                        measure.unit.size / (column.unit.size if column.unit else 1)
                    )
        return numbers

    def _check_width(self, line: SheetLine) -> None:
        """Refuse a row that an unquoted delimiter has shifted, as in 1,200 between commas."""
        width, delimiter = len(self._sheet.header.cells), self._sheet.delimiter
        if (
            delimiter
            and len(line.cells) > width
            and (len(line.cells) > self._width or any(line.cells[width:]))
        ):
            raise InputError(
                f"{len(line.cells)} cells under a header of {width}: "
                f"put quotes around a name or number that holds {delimiter!r}"
            )


def _states(line: SheetLine, columns: Sequence[ListColumn]) -> bool:
    """Say whether a row has a number other than zero in any of these columns."""
    for column in columns:
        cell = line.at(column.index)
        if (type(cell) is str and cell[0] in "123456789") or (has_digit(cell) and not is_zero(cell)):
            return True
    return False


def _is_filler(cell: str) -> bool:
    """Say whether a text is what a form holds before it is filled in."""
    return is_blank(cell) or is_number(cell) or switch_state(cell) is not None or cell_unit(cell) is not None


def _joined(line: SheetLine, sheet: Sheet, mapping: ListMapping) -> SheetLine:
    """Repeat a name or a size that is merged over several rows, and add the inches to the feet."""
    length, inches = mapping.first("length"), mapping.first("inches")
    if not (sheet.merged or inches):
        return line
    cells = [*line.cells, *[None] * (len(sheet.header.cells) - len(line.cells))]
    for column in mapping.used:
        shown, left = (sheet.merged.get((line.place, column.index - back)) for back in (0, 1))
        counts_once = column.role in ("count", *SUMS) and column.per == ROW
        if not counts_once and cells[column.index] is None and shown is not left:
            cells[column.index] = shown
    if length and inches and (has_digit(cells[length.index]) or has_digit(cells[inches.index])):
        cells[length.index] = feet_and_inches(cells[length.index], cells[inches.index])
        if cells[length.index] is None:
            fault = f"{length.title} and {inches.title} must be whole feet, and inches under 12"
            raise mapping.with_remedy(InputError(fault), line, inches)
    return SheetLine(line.place, cells)
