"""The rows of a table that are items, with their numbers read. Totals and headings are left out."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from semifluid.instances.decoding import located, warn
from semifluid.model import InputError
from semifluid.model.support.numbers import quote

from .columns import VALUE_ROLES, Column, find_columns, is_currency, is_tube
from .sheets import Sheet, SheetLine
from .spelling import NumberReader, is_number, split_unit
from .units import Unit, find_unit

_TOTAL = re.compile(
    r"(grand |sub[ -]?|order )?(totals?|sum|summe|gesamt|gesamtsumme|totale|totaal|soma|suma|somme)\b"
    r"(\W*|\W+\d+ \w+\W*| of .*| geral| general)",
    re.IGNORECASE,
)
_SIZE_POWERS = {"length": 1, "diameter": 1, "width": 1, "height": 1, "volume": 3}


@dataclass(frozen=True)
class ItemRow:
    """``numbers`` holds the cells that are not empty, by role and in their column's unit."""

    place: str
    name: str | None
    numbers: dict[str, Fraction]


def item_rows(
    sheet: Sheet, choices: Mapping[str, str], mark: str | None, unit_given: bool
) -> tuple[dict[str, Column], list[ItemRow], list[str]]:
    """Return the columns with their units, the rows that are items, and notes on the others."""
    rows = sheet.rows
    with located(sheet.header.place):
        columns = find_columns(sheet.header.cells, choices)
        if rows and not sheet.only_items and _holds_units(rows[0], columns):
            columns, rows = find_columns(sheet.header.cells, choices, rows[0].cells), rows[1:]
        columns = {role: _with_unit(column, unit_given) for role, column in columns.items()}
    numeric = {role: column for role, column in columns.items() if role != "name"}
    if not sheet.only_items:
        rows = _without_headings(sheet, rows, numeric)
    _check_widths(sheet, rows)
    split = [
        {
            role: split_unit(cell)
            for role, column in numeric.items()
            if (cell := row.at(column.index)) is not None
        }
        for row in rows
    ]
    reader = NumberReader(
        (cell for cells in split for role, (cell, _) in cells.items() if role != "count"),
        (cells["count"][0] for cells in split if "count" in cells),
        mark,
        sheet.point_is_usual,
    )
    suffixes = _Suffixes(columns)
    totals, notes = _Totals(), reader.notes()
    items: list[ItemRow] = []
    for row, cells in zip(rows, split, strict=True):
        labelled = not sheet.only_items and _says_total(row)
        if labelled and not is_number(row.at(columns["length"].index)):
            totals.restart()
            notes.append(f"{row.place} is a total and was left out")
            continue
        with located(row.place):
            numbers = {
                role: reader.read(cell, role) * suffixes.factor(role, suffix)
                for role, (cell, suffix) in cells.items()
            }
        name = row.at(columns["name"].index) if "name" in columns else None
        nameless = name is None and bool(items) and items[-1].name is not None
        if not sheet.only_items and totals.matched_by(numbers, labelled, nameless):
            totals.restart()
            notes.append(f"{row.place} is a total and was left out")
            continue
        if labelled or (row is rows[-1] and not sheet.only_items and totals.all_equal(numbers)):
            warn(f"{row.place} was read as an item: delete it if it is a total")
        totals.add(numbers)
        items.append(ItemRow(row.place, None if name is None else _name(name), numbers))
    return suffixes.columns, items, notes


class _Totals:
    """The sums of the columns, over all items so far and over those since the last total."""

    def __init__(self) -> None:
        self._overall: dict[str, float] = {}
        self._recent: dict[str, float] = {}
        self._rows = 0

    def add(self, numbers: Mapping[str, Fraction]) -> None:
        self._rows += 1
        for sums in (self._overall, self._recent):
            for role, number in numbers.items():
                sums[role] = sums.get(role, 0.0) + _rough(number)

    def restart(self) -> None:
        self._recent = {}

    def all_equal(self, numbers: Mapping[str, Fraction]) -> bool:
        return self._rows > 1 and self._equal(numbers) == set(numbers)

    def matched_by(self, numbers: Mapping[str, Fraction], labelled: bool, nameless: bool) -> bool:
        """Say whether a row is a total. The less its label says so, the more its numbers must."""
        if labelled:
            return bool(self._equal(numbers) & {"count", "volume", "value"})
        return (nameless and self.all_equal(numbers)) or (
            "length" not in numbers and bool(numbers) and self._equal(numbers) == set(numbers)
        )

    def _equal(self, numbers: Mapping[str, Fraction]) -> set[str]:
        return {
            role
            for role, number in numbers.items()
            for sums in (self._overall, self._recent)
            if role in sums and abs(_rough(number) - sums[role]) <= 1e-4 * sums[role]
        }


class _Suffixes:
    """Units typed in the cells. The first one becomes the column's, if its header has none."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self.columns = dict(columns)
        self._in_header = {role for role, column in columns.items() if column.unit}
        self._first: dict[str, str] = {}
        self._currency = ""

    def factor(self, role: str, suffix: str) -> Fraction | int:
        """Return what turns a cell with this suffix into the column's unit."""
        first = self._first.setdefault(role, suffix)
        if role in _SIZE_POWERS and role not in self._in_header and bool(first) != bool(suffix):
            raise InputError(f"only some cells of {role} have a unit: state one in the header for the others")
        if not suffix or (role == "count" and is_tube(suffix)):
            return 1
        if role in VALUE_ROLES and is_currency(suffix):
            self._currency = self._currency or suffix
            if suffix != self._currency:
                raise InputError(f"values are in both {self._currency} and {suffix}: use one currency")
            return 1
        unit = find_unit(suffix)
        if unit is None or unit.power != _SIZE_POWERS.get(role):
            raise InputError(f"{role} must be a number, but has {quote(suffix)} beside it")
        own = self.columns[role].unit
        if own is None:
            self.columns[role] = replace(self.columns[role], unit=unit)
        return unit.size / (own or unit).size


def _says_total(row: SheetLine) -> bool:
    return any(isinstance(cell, str) and len(cell) < 60 and _TOTAL.fullmatch(cell) for cell in row.cells)


def _name(cell: object) -> str:
    """Return a name in one spelling, whichever system or web page it came from."""
    return unicodedata.normalize("NFC", re.sub("[\u00a0\u202f]", " ", str(cell)))


def _rough(number: Fraction) -> float:
    return float(number) if number.numerator.bit_length() < 1000 else 0.0


def _with_unit(column: Column, unit_given: bool) -> Column:
    if column.role not in _SIZE_POWERS or not column.remark:
        return column
    found = filter(None, map(find_unit, [column.remark.lstrip("/"), *re.split(r"[\s,;]+", column.remark)]))
    unit: Unit | None = next(found, None)
    if unit is None and unit_given:
        return column
    if (
        unit is None
        or unit.power != _SIZE_POWERS[column.role]
        or re.search(r"\w ?/|\bper\b|\b\d", column.remark)
    ):
        known = "mm3, cm3, l, m3, in3 or ft3" if column.role == "volume" else "mm, cm, m, in or ft"
        raise InputError(f"{quote(column.header)}: unknown unit {quote(column.remark)}: use {known}")
    return replace(column, unit=unit)


def _holds_units(row: SheetLine, columns: Mapping[str, Column]) -> bool:
    cells = [row.at(column.index) for role, column in columns.items() if role != "name"]
    texts = [cell.strip("()[] ") for cell in cells if type(cell) is str]
    stated = any(find_unit(text) or is_currency(text) for text in texts)
    return not any(map(is_number, cells)) and (stated or set(texts) == {"-"})


def _without_headings(sheet: Sheet, rows: list[SheetLine], numeric: Mapping[str, Column]) -> list[SheetLine]:
    """Leave out a repeated header, and a row that is only a remark."""
    kept, remarks = [], []
    indices = [column.index for column in numeric.values()]
    for row in rows:
        cells = [cell for index in indices if (cell := row.at(index)) is not None]
        lone = (
            len(cells) == 1 and not is_number(cells[0]) and sum(cell is not None for cell in row.cells) == 1
        )
        if (not cells or lone) and not _says_total(row):
            remarks.append(row)
        elif not all(isinstance(cell, str) for cell in cells) or cells != [
            sheet.header.at(at) for at in indices
        ]:
            kept.append(row)
    for row in remarks:
        text = next(cell for cell in row.cells if cell is not None)
        if isinstance(text, str) and len(re.findall(r"[,;\t|]\s*\d", text)) >= len(numeric) - 1:
            raise InputError(f"{row.place}: {quote(text)} is not split into columns as the header is")
    if remarks:
        more = f", and so were {len(remarks) - 1} more" if remarks[1:] else ""
        text = next(cell for cell in remarks[0].cells if cell is not None)
        warn(f"{remarks[0].place} ({quote(text)}) has no numbers and was left out{more}")
    return kept


def _check_widths(sheet: Sheet, rows: list[SheetLine]) -> None:
    """Refuse a row that an unquoted delimiter has shifted, as in 1,200 between commas."""
    width = len(sheet.header.cells)
    usual = min((len(row.cells) for row in rows), default=0)
    for row in rows if sheet.delimiter else ():
        if len(row.cells) > width and (len(row.cells) > usual or any(row.cells[width:])):
            raise InputError(
                f"{row.place}: {len(row.cells)} cells under a header of {width}: "
                f"put quotes around a name or number that holds {sheet.delimiter!r}"
            )
