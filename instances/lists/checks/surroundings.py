"""What stands around the items, or is hidden among them, and could change them. Each finding is a fault."""

from collections.abc import Iterator

from semifluid.instances.doubts import Doubts, Findings
from semifluid.instances.lists.column import SIZES
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.strict.cells import NUMBERS
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.lists.tables.sheet import Sheet, SheetLine
from semifluid.instances.notation.vocabulary import folded, said_in, words
from semifluid.instances.numerals import is_number, rough
from semifluid.instances.units import AS_CONTAINER, Unit, unit_among
from semifluid.model.support.errors import column_text, option_text
from semifluid.model.support.numbers import quote

_SHOWN_HARMLESSLY = {"money", "piece", "thing", "each", "unit", "neutral", "per"}
_MARKS = {"hidden": "hidden or filtered out", "struck": "struck out"}


def check_surroundings(reading: ListReading, doubts: Doubts) -> None:
    for check in (
        marked_rows,
        manual_formulas,
        items_above_the_header,
        title_states_another_unit,
        title_states_sets,
        parts_of_assemblies,
        number_formats,
    ):
        for place, message in check(reading):
            doubts.refuse(message, place, check)


def check_marked_columns(sheet: Sheet, mapping: ListMapping, doubts: Doubts) -> None:
    """Refuse a hidden or struck column that would be read, though the user has not asked for it."""
    for column in mapping.used:
        harmless = column.is_settled or column.only_checks or column.role == "name"
        if harmless or column.index not in sheet.marked_columns:
            continue
        own = column_text(column.label, f'"column {column.index + 1}"')
        doubts.refuse(
            f"the column {column.title} is {sheet.marked_columns[column.index]}, so it may be out of date: "
            f"give {own} to read it, or {column_text(column.label)} to read another"
        )


def marked_rows(reading: ListReading) -> Findings:
    mapping, marked = reading.mapping, reading.sheet.marked
    for row in reading.rows if marked else ():
        for mark, text in _MARKS.items():
            key = f"{mark}_rows"
            if (row.place, mark) in marked and key not in mapping.answers:
                fix = mapping.line_to_write(f'{key} = "skip" or {key} = "read"')
                yield row.place, f"this row is {text}: delete it, or {fix}"


def manual_formulas(reading: ListReading) -> Findings:
    """A workbook that is calculated by hand may hold the results of earlier numbers."""
    mapping, manual = reading.mapping, reading.sheet.manual
    if not manual or "manual_formulas" in mapping.answers:
        return
    unread = {line.place for line, reason in reading.left_out if reason.kind in ("total", "skipped")}
    places = {line.place for line in reading.sheet.rows} - unread
    indices = {column.index for column in mapping.used if column.role != "name"}
    for (place, index), address in manual.items():
        if place in places and index in indices:
            trust = mapping.line_to_write('manual_formulas = "read"')
            fix = f"set its calculation to automatic and save it, or if it is up to date {trust}"
            yield place, f"the result in {address} may be stale, as the workbook is calculated by hand: {fix}"
            return


def _titles(reading: ListReading) -> Iterator[SheetLine]:
    """Yield the rows above the header that the mapping does not skip."""
    skip = set(map(folded, reading.mapping.skip))
    for line in reading.sheet.above:
        if not any(folded(str(cell)) in skip for cell in line.cells if cell is not None):
            yield line


def _skip_advice(reading: ListReading, line: SheetLine) -> str:
    return reading.mapping.skip_advice(next(str(cell) for cell in line.cells if cell is not None))


def items_above_the_header(reading: ListReading) -> Findings:
    """As where the header was sorted in among the rows."""
    columns = [each for each in reading.mapping.used if each.role in (*SIZES, "count", "volume")]
    for line in _titles(reading) if len(columns) > 1 else ():
        is_title = "total" in said_in(_text(line)) or "container" in _text(line).lower()
        numbers_columns = all(rough(line.at(column.index)) == column.index + 1 for column in columns)
        if all(is_number(line.at(column.index)) for column in columns) and not (is_title or numbers_columns):
            fix = f"move it under the header, or if it is none {_skip_advice(reading, line)}"
            yield line.place, f"this row looks like an item, but stands above the header: {fix}"


def title_states_another_unit(reading: ListReading) -> Findings:
    """Such as "All dimensions in inches", above sizes that were taken to be in mm."""
    unit = _assumed_unit(reading)
    if unit is None or unit.kind != "length":
        return
    for line in _titles(reading):
        text = _text(line)
        stated = _units_of_sizes(text)
        if stated and unit.name not in stated:
            if reading.mapping.is_guess:
                fix = f"give {option_text('unit', min(stated))}, or {option_text('unit', unit.name)}"
            else:
                fix = f"change the columns' units in the mapping, or {_skip_advice(reading, line)}"
            yield line.place, f"{quote(text)} names another unit than the {unit.name} of bare sizes: {fix}"


def _assumed_unit(reading: ListReading) -> Unit | None:
    """Return the unit of sizes whose header states none, unless ``--unit`` gives it."""
    mapping = reading.mapping
    if mapping.is_guess:
        return reading.guessed_unit("length") or reading.guessed_unit("diameter")
    if mapping.options.unit:
        return None
    unit = next((column.unit for column in mapping.all("length") if column.assumed), None)
    return mapping.unit if unit is AS_CONTAINER and mapping.options.container else unit


def _units_of_sizes(text: str) -> set[str]:
    """Return the names of the units that a title gives to sizes in general."""
    about_sizes = said_in(text) & {"length", "section", "unit", "uom"} or "units" in text.lower()
    if not about_sizes or _numbers(text):
        return set()
    found = words(text)
    named = [word for word in found if word.text not in ("in", "'") or word is found[-1]]
    return {unit.name for word in named if (unit := unit_among(word.meanings, "length"))}


def title_states_sets(reading: ListReading) -> Findings:
    """Such as "Order for 5 sets"."""
    for line in _titles(reading):
        text = _text(line)
        numbers = _numbers(text)
        if said_in(text) & {"assemblies", "factor"} and len(numbers) == 1 and numbers[0] > 1:
            fix = f"multiply them and delete this line, or if they are of all {_skip_advice(reading, line)}"
            yield line.place, f"{quote(text)} may mean that the counts are of one set: {fix}"


def _text(line: SheetLine) -> str:
    return " ".join(str(cell) for cell in line.cells if cell is not None)


def _numbers(text: str) -> list[int]:
    return [int(word.text) for word in words(text) if word.text.isdecimal()]


def parts_of_assemblies(reading: ListReading) -> Findings:
    """A row that was left out counts several times, and names an assembly or has parts such as 1.1."""
    mapping, count = reading.mapping, reading.mapping.first("count")
    if count is None:
        return
    named = [each for each in (*mapping.used, *mapping.unused) if "assembly" in each.says]
    numbers, fix = set(), "export a flat list of parts with their total counts, and no rows of assemblies"
    for line, reason in reading.left_out:
        if reason.kind in ("no tube", "switched off", "skipped") and (rough(line.at(count.index)) or 1) > 1:
            numbers.add(str(line.at(0)))
            if any(line.at(each.index) is not None for each in named):
                yield line.place, f"the counts of this assembly's parts may be of one assembly: {fix}"
    for row in reading.rows if numbers and count.index else ():
        if str(row.line.at(0)).rpartition(".")[0] in numbers:
            yield row.place, f"this part's count may be of one assembly: {fix}"


def number_formats(reading: ListReading) -> Findings:
    """A cell's number format shows a word that is no unit, such as "dozen", or a second currency."""
    formats = {} if "number_formats" in reading.mapping.answers else reading.sheet.formats
    ignore = reading.mapping.line_to_write('number_formats = "ignore"')
    columns = [each for each in reading.mapping.used if each.role in (*NUMBERS, *SIZES)] if formats else []
    currency = ""
    for row in reading.rows:
        for column in columns:
            text = formats.get((row.place, column.index), "")
            shows = f"the number format of {column.title} shows {quote(text)}"
            if not all(word.meanings & (_SHOWN_HARMLESSLY | column.says) for word in words(text)):
                fix = f"enter the number that is meant in the format General, or {ignore}"
                yield row.place, f"{shows}, which is not understood: {fix}"
            elif column.role == "value" and "money" in said_in(text):
                currency = currency or text
                if text != currency:
                    yield row.place, f"{shows} beside {quote(currency)}: use one currency, or {ignore}"
