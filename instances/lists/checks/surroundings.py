"""What stands around the items and could change them: titles, assemblies and number formats."""

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import SIZES
from semifluid.instances.lists.strict.cells import NUMBERS
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.lists.tables.sheet import SheetLine
from semifluid.instances.notation.vocabulary import said_in, words
from semifluid.instances.numerals import rough
from semifluid.instances.units import unit_among
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote

_SHOWN_HARMLESSLY = {"money", "piece", "thing", "each", "unit", "neutral", "per"}


def title_states_another_unit(reading: ListReading) -> Findings:
    """Such as "All dimensions in inches", above sizes that were taken to be in mm."""
    unit = reading.guessed_unit("length") or reading.guessed_unit("diameter")
    for line in reading.sheet.above if unit and unit.kind == "length" else ():
        text = _text(line)
        found = words(text)
        named = [word for word in found if word.text not in ("in", "'") or word is found[-1]]
        stated = {own for word in named if (own := unit_among(word.meanings, "length"))}
        about_sizes = said_in(text) & {"length", "section", "unit", "uom"} or "units" in text.lower()
        if unit and about_sizes and stated and unit not in stated and not _numbers(text):
            yield (
                line.place,
                f"{quote(text)} was not used, and sizes were read in {unit.name}: give {option_text('unit')}",
            )


def title_states_sets(reading: ListReading) -> Findings:
    """Such as "Order for 5 sets"."""
    for line in reading.sheet.above:
        text = _text(line)
        numbers = _numbers(text)
        if said_in(text) & {"assemblies", "factor"} and len(numbers) == 1 and numbers[0] > 1:
            yield line.place, f"{quote(text)} was not used: the counts were not multiplied"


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
    numbers = set()
    for line, reason in reading.left_out:
        if reason.kind in ("no tube", "switched off") and (rough(line.at(count.index)) or 1) > 1:
            numbers.add(str(line.at(0)))
            if any(line.at(each.index) is not None for each in named):
                yield (
                    line.place,
                    "the counts of this assembly's parts were not multiplied by its own: export a flat list",
                )
    for row in reading.rows if numbers and count.index else ():
        if str(row.line.at(0)).rpartition(".")[0] in numbers:
            yield (
                row.place,
                "this part's count was not multiplied by that of its assembly: export a flat list of parts",
            )


def number_formats(reading: ListReading) -> Findings:
    """A cell's number format shows a word that is no unit, such as "dozen", or a second currency."""
    formats = reading.sheet.formats
    columns = [each for each in reading.mapping.used if each.role in (*NUMBERS, *SIZES)] if formats else []
    currency = ""
    for row in reading.rows:
        for column in columns:
            text = formats.get((row.place, column.index), "")
            shows = f"the number format of {column.title} shows {quote(text)}"
            if not all(word.meanings & (_SHOWN_HARMLESSLY | column.says) for word in words(text)):
                yield row.place, f"{shows}, which is not understood: the bare number was read"
            elif column.role == "value" and "money" in said_in(text):
                currency = currency or text
                if text != currency:
                    yield row.place, f"{shows} beside {quote(currency)}: all values were read in one currency"
