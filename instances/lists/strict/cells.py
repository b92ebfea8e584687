"""The numbers of one row, each with its unit."""

import re
from dataclasses import dataclass, replace
from datetime import date, time
from fractions import Fraction

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SIZES, SUMS, ListColumn, Rank
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.sizes import (
    NoTubeError,
    Section,
    SizeReader,
    given_section,
    looks_like_section,
)
from semifluid.instances.lists.tables.sheet import Sheet, SheetLine, Uncalculated
from semifluid.instances.notation.vocabulary import folded, meanings
from semifluid.instances.numerals import is_blank, is_zero, rough, split_unit
from semifluid.instances.units import (
    AS_CONTAINER,
    MEASURES,
    MM,
    ROW,
    TUBE,
    Measure,
    Unit,
    cell_basis,
    find_unit,
)
from semifluid.model import InputError
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import decimal_text, limited, quote

from .descriptions import described_shape

_SHARES = ("discount", "min_share", *SHARE_RULES)
NUMBERS = ("length", "count", "per_bundle", "loose", *SUMS, "min_count", *_SHARES)
"""The roles with one number in a cell."""

UNIT_KINDS = {
    "count": ("tube", "bundle", *MEASURES),
    "per_bundle": ("tube",),
    "loose": ("tube",),
    "min_count": ("tube",),
    "volume": ("volume",),
    "weight": ("weight",),
    **dict.fromkeys(_SHARES, ("share",)),
}
SHAPE_SIGNS = {"round": "Ø", "square": "SHS ", "rectangular": "RHS ", "flat": "FL ", "bar": ""}
"""What stands before the bare numbers of a column with a shape."""

_OPTIONAL = ("weight", "discount")
_NOT_DECIMAL = re.compile(r"[/\u00bc-\u00be\u2150-\u215e]|(?:'|ft)[ -]+\d|'\d\d?(?!\d)")
"""What shows a fraction, or feet and inches."""
_THINNEST = 0.6
"""A wall without a unit that is under this may be in inches."""


@dataclass(frozen=True)
class ItemRow:
    """``measures`` has the cells that are not blank, by their column's index. ``sides`` is the section."""

    place: str
    name: str | None
    measures: dict[int, Measure]
    length: Measure | None
    sides: tuple[Measure, ...]
    line: SheetLine


class CellReader:
    """Reads the rows of one table."""

    def __init__(self, sheet: Sheet, mapping: ListMapping, doubts: Doubts) -> None:
        self._sheet, self._mapping, self._doubts = sheet, mapping, doubts
        has_units = mapping.unit or any(column.unit and not column.assumed for column in mapping.used)
        usual = mapping.options.unit or mapping.options.container_unit
        self._sizes = SizeReader(mapping.numbers, usual, divides=sheet.only_items or not has_units)
        self._numeric = [column for column in mapping.used if column.role in NUMBERS]
        self._numeric += mapping.all("diameter")[1:] + mapping.all("width")[1:] + mapping.all("height")[1:]
        given = given_section(mapping.options.diameter, mapping.options.unit)
        self._given_sides = tuple(
            Measure(side.number, side.unit or mapping.diameter_unit) for side in given.sides
        )
        self._currency = ""
        self._sections: dict[tuple[object, ...], Section] = {}
        self._measures: dict[int, dict[str, Measure]] = {
            column.index: {}
            for column in self._numeric
            if column.index not in mapping.unit_columns
            and not (column.role == "value" and mapping.all("price_unit"))
        }
        """What each text has meant, in the columns where no other cell has a say."""
        self.with_unit: set[int] = set()
        """The indices of the columns in which some size or volume has stated its unit."""
        self.without_unit: set[int] = set()
        """Of those in which some has not."""

    def row(self, line: SheetLine, name: str | None) -> tuple[ItemRow, InputError | None]:
        """Return a row's numbers and its first fault. Raises ``NoTubeError`` for the section of a beam."""
        section, measures, faults = Section(self._given_sides), {}, []
        if column := self._section_column(line):
            try:
                section = self._section(column, line)
            except InputError as error:
                if isinstance(error, NoTubeError) and not self._is_spare(column):
                    raise
                faults += self._as_faults(column, line, error)
        for column in self._numeric:
            if not is_blank(cell := line.at(column.index)):
                try:
                    measures[column.index] = self._remembered(column, line, cell)
                except InputError as error:
                    faults += self._as_faults(column, line, error)
        for column in self._mapping.all("currency") if self._mapping.all("value") else ():
            if not is_blank(line.at(column.index)):
                self._note_currency(str(line.at(column.index)))
        length = section.length
        for column in self._mapping.all("length"):
            if column.index in measures and not column.only_checks:
                length = measures[column.index]
                if section.length and not _same(section.length, length):
                    fix = f"correct one, or give {column_text('length', '')} to read that of the section"
                    faults.append(InputError(f"the section states another length than {column.title}: {fix}"))
                break
        return ItemRow(line.place, name, measures, length, section.sides, line), faults[0] if faults else None

    def _as_faults(self, column: ListColumn, line: SheetLine, error: InputError) -> list[InputError]:
        if self._is_spare(column) and not isinstance(line.at(column.index), Uncalculated):
            self._doubts.add(f"{column.title} was not used: {error}", line.place, ("unread", column.index))
            return []
        if column.role in _OPTIONAL and not (error.option or self._sheet.only_items):
            fix = f"correct it, or give {column_text(column.label, '')} to read none"
            error = InputError(str(error), remedy=fix, option="columns")
        return [self._mapping.with_remedy(error, line, column)]

    def _is_spare(self, column: ListColumn) -> bool:
        """Say whether the items are the same without a column."""
        if column.rank == Rank.CHOSEN or self._sheet.only_items:
            return False
        if column.role == "volume":
            return column.only_checks and self._mapping.has_sections
        if column.role == "value" and column.per != ROW:
            return any(each.per == ROW for each in self._mapping.all("value"))
        by_volume = any(not each.only_checks and each.per == ROW for each in self._mapping.all("volume"))
        return column.only_checks or (by_volume and column.role in ("section", "width", "height"))

    def _remembered(self, column: ListColumn, line: SheetLine, cell: object) -> Measure:
        known = self._measures.get(column.index)
        if known is None or type(cell) is not str:
            return self.measure(column, line)
        if cell not in known:
            known[cell] = self.measure(column, line)
        return known[cell]

    def measure(self, column: ListColumn, line: SheetLine, alone: bool = False) -> Measure:
        """Return the number in a cell that is not blank. ``alone`` says that the row is no item."""
        cell, role = _checked(line, column), column.role
        if role in SIZES and alone:
            size = self._sizes.size(cell, role, column.unit)
            return Measure(_bounded(size.number, role), size.unit)
        if role in SIZES:
            return self._size(column, line)
        if (
            role == "count"
            and column.unit
            and "length" in column.unit.kind
            and _NOT_DECIMAL.search(str(cell))
        ):
            own = column if column.unit.kind == "length" else self._mapping.first("length") or column
            size = self._sizes.size(cell, column.label, own.unit)
            return Measure(_bounded(size.number, column.label), size.unit or column.unit)
        return self._amount(cell, column, line, alone)

    def _amount(self, cell: object, column: ListColumn, line: SheetLine, alone: bool) -> Measure:
        """Return a number that is no size, such as a count, a weight or a value."""
        role = column.role
        cell, suffix = split_unit(cell)
        if type(cell) is str and "/" in cell and role in ("count", "per_bundle") and not self._sizes.divides:
            raise InputError(f"{column.label} must be one number, not {quote(cell)}")
        number = _bounded(self._sizes.numbers.read(cell, column.label), column.label)
        if number.numerator < 0 and not alone:
            raise InputError(f"{column.label} must be zero or more, but is {decimal_text(number)}")
        unit, per = self._suffix(column, suffix) if suffix else (None, None)
        if not (unit or alone) and (beside := self._unit_cell(column, line)):
            unit, per = self._unit_beside(column, line, beside, per)
        if role == "value" and column.per is not ROW:
            per = per or self._price_basis(column, line)
        if role == "volume" and not alone:
            unit = self._unit(column, unit or _stated_unit(column))
        return Measure(number, None if unit is TUBE else unit or column.unit, per)

    def _unit_beside(
        self, column: ListColumn, line: SheetLine, beside: str, per: Unit | None
    ) -> tuple[Unit | None, Unit | None]:
        """Return the unit that a column of units gives a number, and what the number is then per."""
        unit = find_unit(beside, *UNIT_KINDS.get(column.role, ()))
        if unit is not None:
            return unit, per
        if column.role != "count":
            return self._suffix(column, beside)
        fix = f"write the count in tubes, or give {column_text('unit', '')} if it is"
        raise InputError(
            f"the unit {quote(beside)} of {column.title} is not known", remedy=fix, option="columns"
        )

    def _unit_cell(self, column: ListColumn, line: SheetLine) -> str:
        index = self._mapping.unit_columns.get(column.index)
        return "" if index is None or is_blank(line.at(index)) else str(line.at(index))

    def _size_unit(self, column: ListColumn, line: SheetLine) -> Unit | None:
        text = self._unit_cell(column, line)
        unit = find_unit(text, "length") if text else _stated_unit(column)
        if text and unit is None:
            raise InputError(f"{quote(text)} is no unit of the {column.role}: use mm, cm, m, in or ft")
        return unit

    def _size_reader(self, column: ListColumn) -> SizeReader:
        if column.assumed and column.unit not in (AS_CONTAINER, self._sizes.usual):
            return replace(self._sizes, usual=column.unit)
        return self._sizes

    def _size(self, column: ListColumn, line: SheetLine) -> Measure:
        size = self._size_reader(column).size(
            _checked(line, column), column.role, self._size_unit(column, line)
        )
        return self._positive(column, size)

    def _positive(self, column: ListColumn, size: Measure) -> Measure:
        if _bounded(size.number, column.role).numerator <= 0:
            raise InputError(f"{column.role} must be positive, but is {decimal_text(size.number)}")
        return Measure(size.number, self._unit(column, size.unit))

    def _unit(self, column: ListColumn, stated: Unit | None) -> Unit:
        """Return the unit of a size or a volume: the one that is stated, or else the mapping's."""
        (self.with_unit if stated else self.without_unit).add(column.index)
        if unit := stated or column.unit:
            return unit
        fault = f"{column.role} has no unit"
        if column.index in self.with_unit:
            fault = f"only some cells of {column.role} have a unit"
        # A header that is changed no longer fits the mapping.
        is_mapped = column.index in self._mapping.places
        where = "as the column's unit in the mapping" if is_mapped else "in the header"
        raise InputError(fault, remedy=f"state one {where}, or give {option_text('unit')}", option="unit")

    def _section_column(self, line: SheetLine) -> ListColumn | None:
        """Return the row's diameter, or else its width or height, or else its section."""
        filled = {
            role: column
            for role in ("diameter", "width", "height", "section")
            if (column := self._mapping.first(role)) and not is_blank(line.at(column.index))
        }
        if len(filled) > 1 and "diameter" in filled:
            cells = {str(line.at(each.index)) for role, each in filled.items() if role != "section"}
            rectangle = {"width", "height"} <= filled.keys()
            if is_zero(line.at(filled["diameter"].index)):
                del filled["diameter"]
            elif self._sheet.only_items and (rectangle or "section" in filled):
                raise InputError("a tube has a diameter or a section, not both")
            elif rectangle and len(cells) > 1 and "0" not in cells:
                fix = f"give {column_text('diameter', '')} or {column_text('width', '', again=True)}"
                raise InputError("the row has a diameter, a width and a height", remedy=fix, option="columns")
        return next(iter(filled.values()), None)

    def _section(self, column: ListColumn, line: SheetLine) -> Section:
        if column.role in ("width", "height"):
            sides = [self._mapping.all(role)[0] for role in ("width", "height")]
            for side in sides:
                if is_blank(line.at(side.index)):
                    raise InputError(f"{side.role} is missing beside {column.title}")
            return Section(tuple(self._size(side, line) for side in sides))
        cell, shape, wall = _checked(line, column), "", 0.0
        if column.role == "section" and not self._sheet.only_items:
            shape, wall = described_shape(line, self._mapping.describing), self._wall(column, line)
        key = (column.index, cell, self._unit_cell(column, line), shape, wall) if type(cell) is str else None
        if key in self._sections:
            return self._sections[key]
        written = self._written_section(column, cell, self._size_unit(column, line), shape, wall)
        length = written.length and self._positive(column, written.length)
        section = Section(tuple(self._positive(column, side) for side in written.sides), length)
        if key:
            self._sections[key] = section
        return section

    def _written_section(
        self, column: ListColumn, cell: object, unit: Unit | None, shape: str, wall: float
    ) -> Section:
        sizes = self._size_reader(column)
        if self._sheet.only_items and column.role == "diameter" and not looks_like_section(cell):
            return Section((sizes.size(cell, "diameter", unit),))
        if isinstance(cell, list | tuple) and column.role == "section":
            if len(cell) != 2:
                raise InputError(f"section must be a width and a height, but has {len(cell)} sizes")
            return Section((sizes.size(cell[0], "width", unit), sizes.size(cell[1], "height", unit)))
        if SHAPE_SIGNS.get(column.shape) and str(cell)[0].isdigit():
            cell = f"{SHAPE_SIGNS[column.shape]}{cell}"
        return sizes.section(cell, column.role, unit, column.role == "diameter", shape or column.shape, wall)

    def _wall(self, column: ListColumn, line: SheetLine) -> float:
        """Return the row's wall, if it has a column of its own in the unit of the sections, or else 0."""
        if self._mapping.wall is None:
            return 0
        cell, suffix = split_unit(line.at(self._mapping.wall.index))
        own = find_unit(suffix, "length") if suffix else self._mapping.wall.unit
        wall, usual = rough(cell) or 0, _stated_unit(column) or MM
        return wall if own == usual or (own is None and (usual != MM or wall >= _THINNEST)) else 0

    def _suffix(self, column: ListColumn, suffix: str) -> tuple[Unit | None, Unit | None]:
        """Return the unit that is typed beside a number, and what that is per, as in 3.56 kg/m."""
        head, slash, tail = (part.strip() for part in suffix.partition("/"))
        unit = find_unit(head, *UNIT_KINDS.get(column.role, ()))
        per = cell_basis(tail) if slash and column.role in SUMS else None
        if column.role == "value" and "money" in meanings(head):
            self._note_currency(head)
        elif column.role == "value" and not slash and find_unit(head, "tube"):
            per = TUBE
        elif unit is None and (head or column.role != "value"):
            per, slash = None, "/"
        if slash and per is None:
            raise InputError(f"{column.label} must be a number, but has {quote(suffix)} beside it")
        return unit, per

    def _price_basis(self, column: ListColumn, line: SheetLine) -> Unit | None:
        own = self._mapping.first("price_unit")
        cell = line.at(own.index) if own else None
        if own is None or is_blank(cell):
            return None
        basis = cell_basis(str(cell), column.per)
        if basis is None:
            raise InputError(
                f"{own.title} is {quote(cell)}: a price is per a number of tubes, m, ft, kg or t"
            )
        return basis

    def _note_currency(self, currency: str) -> None:
        self._currency = self._currency or currency
        if folded(currency) != folded(self._currency):
            both = f"{quote(self._currency)} and {quote(currency)}"
            fix = f"use one currency, or give {column_text('value', '')} for none"
            raise InputError(f"values are in both {both}", remedy=fix, option="columns")


def _stated_unit(column: ListColumn) -> Unit | None:
    return None if column.assumed else column.unit


def _bounded(number: Fraction, what: str) -> Fraction:
    """Refuse a number that is beyond an instance's limits, which few are long enough to be."""
    short = number.numerator.bit_length() + number.denominator.bit_length() < 90
    return number if short else limited(number, what)


def _checked(line: SheetLine, column: ListColumn) -> object:
    cell = line.at(column.index)
    if isinstance(cell, Uncalculated):
        raise cell.error()
    if isinstance(cell, date | time):
        raise InputError(f"{column.label} is a date: if it was a size like 1/2, type it as text")
    return cell


def _same(one: Measure, other: Measure) -> bool:
    """Say whether two lengths are equal, if one may be in mm and the other in m without saying so."""
    equal = bool(one.unit and other.unit) and one.scaled == other.scaled
    return equal or one.number in (other.number, 1000 * other.number)
