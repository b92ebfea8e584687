"""Unused columns that could change what a list means.

Each question takes one such column (and perhaps its texts), and returns the doubt about it or nothing.
"""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ROLES, SUMS, ListColumn
from semifluid.instances.lists.strict.descriptions import switch_state
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.notation.vocabulary import folded, meanings, words
from semifluid.instances.numerals import is_number, rough
from semifluid.instances.units import BUNDLE, MEASURES, ROW, TUBE, cell_unit
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

_NUMBERS = ("length", "diameter", "width", "height", *SUMS, "count", "per_bundle", "min_count", "min_share")
_MOST_TEXTS = 1000


def unknown_keys(reading: ListReading) -> Findings:
    for column in _unused(reading)[:10]:
        like = get_close_matches(column.header[:100].lower(), ROLES, n=1)
        if column.header in ROLES:
            yield "", f"the key {column.title} of an item was not used"
        else:
            hint = f"did you mean {like[0]!r}?" if like else f"the keys are {', '.join(ROLES)}"
            yield "", f"the key {column.title} of an item is unknown and was ignored: {hint}"


def values_not_found(reading: ListReading) -> Findings:
    if column := next((each for each in reading.mapping.unused if _may_hold_values(each, reading)), None):
        cause = f"if {column.title} holds them, give {column_text('value')}"
        if "price" in column.says:
            cause += f", or {column_text('unit_price', again=True)} for a price"
        if not column.cells:
            cause = f"{column.title} is empty"
        yield "", f"no values were found, so volume is maximised: {cause}"


def columns_that_may_matter(reading: ListReading) -> Findings:
    """Give the first doubt about each column. With a mapping file, only look for cancelled rows."""
    for column in _unused(reading):
        if _may_hold_values(column, reading):
            continue
        if doubt := next(filter(None, _answers(column, reading)), ""):
            yield "", doubt


def _answers(column: ListColumn, reading: ListReading) -> Iterator[str]:
    if reading.mapping.is_guess and _is_about_numbers(column, reading):
        yield from (question(column, reading) for question in _ABOUT_NUMBERS)
    cells = (cell for line in reading.sheet.rows if (cell := line.at(column.index)) is not None)
    texts = list(dict.fromkeys(map(str, cells)))[:_MOST_TEXTS]
    for question in _ABOUT_WORDS if reading.mapping.is_guess else (_stops_rows,):
        yield question(column, texts, reading)


def _unused(reading: ListReading) -> list[ListColumn]:
    """Return the unused columns that have cells, and whose role the user did not give to another."""
    choices = reading.mapping.options.choices
    return [column for column in reading.mapping.unused if column.cells and column.label not in choices]


def _may_hold_values(column: ListColumn, reading: ListReading) -> bool:
    mapping, choices = reading.mapping, reading.mapping.options.choices
    if mapping.all("value") or choices.keys() & {"value", column.label} or not mapping.is_guess:
        return False
    if not column.cells:
        return "value" in column.says
    may_be_money = column.role == "value" or (not column.role and column.says <= {"neutral", "net", "gross"})
    return may_be_money and bool(column.unknown) and column.holds_numbers and not column.numbers_rows(1)


def _is_about_numbers(column: ListColumn, reading: ListReading) -> bool:
    if column.role == "count" and reading.mapping.options.choices.get("count"):
        return False
    return column.holds_numbers and (column.role in _NUMBERS or "other" not in column.says)


def _open_count(reading: ListReading) -> ListColumn | None:
    """Return the count, unless its header says that it is the total."""
    count = reading.mapping.first("count")
    return count if count and "total" not in count.says else None


def _pairs(reading: ListReading, first: ListColumn, second: ListColumn) -> list[tuple[float, float]]:
    pairs = ((rough(row.at(first.index)), rough(row.at(second.index))) for row in reading.sheet.rows)
    return [(one, other) for one, other in pairs if one and other]


def _has_unknown_word(column: ListColumn, reading: ListReading) -> str:
    """Such as "Stock length"."""
    if not column.unknown or column.role not in _NUMBERS:
        return ""
    taken, label = reading.mapping.first(column.role), column.role
    if taken and taken.cells == column.cells and "spare" not in column.says:
        return ""
    if column.role in SUMS and "per" in meanings(column.unknown[0].text.split()[0]):
        label = "unit_price" if column.role == "value" else f"unit_{column.role}"
    outcome = f"{taken.title} was read" if taken else "it was not read"
    return f"{column.unclear()}, so {outcome}: choose with {column_text(label)}"


def _multiplies_count(column: ListColumn, reading: ListReading) -> str:
    """A factor, assemblies, or bundles among which most rows' tubes cannot be shared evenly."""
    count = _open_count(reading)
    if count is None or all(rough(cell) in (1, None) for cell in column.cells):
        return ""
    several = column.role == "factor" or (column.role == "count" and column.says & {"assembly", "assemblies"})
    if not several and column.label == "bundles" and not column.is_weak:
        uneven = [tubes % bundles != 0 for tubes, bundles in _pairs(reading, count, column) if bundles > 1]
        several = 2 * sum(uneven) > len(uneven)
    fix = f"if {count.title} is per one of those, add a column with the total"
    return f"{column.title} was not used: {fix}" if several else ""


def _holds_spares(column: ListColumn, reading: ListReading) -> str:
    count = _open_count(reading)
    if count and "spare" in column.says and any(map(rough, column.cells)):
        return f"{column.title} was not used: if those are to be loaded too, add them to {count.title}"
    return ""


def _may_be_pack_size(column: ListColumn, reading: ListReading) -> str:
    """A column "Pack" that is neither a numbering nor a number of bundles."""
    count = _open_count(reading)
    if count is None or "piece" in count.says or column.label != "bundles" or not column.is_weak:
        return ""
    if min(column.steps, default=0) < 0 and any(
        size > tubes for size, tubes in _pairs(reading, column, count)
    ):
        fix = f"if it is the tubes in one, give {column_text('per_bundle')} and {column_text('bundles')}"
        return f"{column.title} was not used, and is more than {count.title}: {fix}"
    return ""


def _changes_price(column: ListColumn, reading: ListReading) -> str:
    """A surcharge, a discount or unknown per cents, beside the one column of values."""
    values = reading.mapping.all("value")
    if not any(map(rough, column.cells)):
        return ""
    if "surcharge" in column.says and len(values) == 1:
        return f"{column.title} was not used: if it comes on top of the price, add a column with the amounts"
    per_cents = not column.role and column.unknown and "percent" in column.says
    if column.role == "discount" or (per_cents and len(values) == 1 and values[0].per != ROW):
        return f"{column.title} was not used: if it is a discount, add a column with the net amounts"
    return ""


def _may_be_wider(column: ListColumn, reading: ListReading) -> str:
    """A width beside the diameter, or a size that is somewhat over it, as that of a jacket is."""
    diameter = reading.mapping.first("diameter")
    if diameter is None:
        return ""
    if column.role in ("width", "height") and column.cells != diameter.cells:
        return f"{column.title} was not used: {diameter.title} was read as the tube's width and height"
    if column.unknown and not column.role and column.unit and column.unit == diameter.unit:
        ratios = [size / tube for size, tube in _pairs(reading, column, diameter)]
        if ratios and min(ratios) > 1 and max(ratios) < 4:
            fix = f"if tubes are that wide, give {column_text('diameter')}"
            return f"{column.title} was not used, and is more than {diameter.title}: {fix}"
    return ""


def _holds_lengths(column: ListColumn, reading: ListReading) -> str:
    if column.unit and not (column.role or column.unknown):
        return f"{column.title} holds lengths, and was not used: write a length in one cell, as in 20'-6\""
    return ""


def _may_change_counts(column: ListColumn, reading: ListReading) -> str:
    """Small whole numbers under an unknown header, in a list where nothing confirms the count."""
    count = _open_count(reading)
    if count is None or count.is_settled or column.role or column.says - {"neutral"} or not column.unknown:
        return ""
    confirmed = any(reading.mapping.all(role)[1:] for role in ("count", "value", "weight"))
    numbers = [rough(cell) or 0 for cell in column.cells]
    if confirmed or column.numbers_rows() or any(each % 1 for each in numbers) or not 1 < max(numbers) < 100:
        return ""
    fix = f"if it adds to {count.title} or multiplies it, add a column with the total"
    return f"{column.title} is not understood, and was not used: {fix}"


def _is_misspelled(column: ListColumn, reading: ListReading) -> str:
    like = get_close_matches(folded(column.header), ROLES, n=1, cutoff=0.8) if column.unknown else []
    return f"{column.title} was not used: did you mean {like[0]!r}?" if like else ""


def _stops_rows(column: ListColumn, texts: Sequence[str], reading: ListReading) -> str:
    """A cell such as "hold" or "cancelled by customer"."""
    for text in texts:
        plainly = any("stop" in word.meanings and len(word.text) > 6 for word in words(text)[:1])
        if plainly or "stop" in meanings(text):
            return _switch_doubt(column, text, reading)
    return ""


def _may_be_switch(column: ListColumn, texts: Sequence[str], reading: ListReading) -> str:
    """Yes and no, marks in some rows, or several statuses."""
    if "switch" in reading.mapping.options.choices:
        return ""
    states = {switch_state(text): text for text in reversed(texts)}
    yes_and_no = states.keys() == {True, False} and column.says <= {"neutral", "stage"}
    if (yes_and_no or column.says & {"switch", "stop"}) and (off := states.get("stop" in column.says)):
        return _switch_doubt(column, off, reading)
    marks = states.keys() == {True} and column.unknown and "other" not in column.says
    if (
        marks
        and not any(map(is_number, texts))
        and any(row.at(column.index) is None for row in reading.sheet.rows)
    ):
        return f"{column.title} marks some rows, and all were read alike"
    if column.role == "status" and len(set(map(folded, texts))) > 1:
        return f"{column.title} was not used: rows were read whatever their status"
    return ""


def _switch_doubt(column: ListColumn, text: str, reading: ListReading) -> str:
    if "switch" in reading.mapping.options.choices or folded(text) in map(folded, reading.mapping.skip):
        return ""
    fix = f"give {column_text('switch')}, or delete them"
    return f"{column.title} says {quote(text)} in some rows, and they were read all the same: {fix}"


def _marks_stock(column: ListColumn, texts: Sequence[str], reading: ListReading) -> str:
    stock = [text for text in texts if "stock" in meanings(text)]
    if stock and len(stock) < len(texts):
        fix = "delete them if they are none"
        return f"{column.title} says {quote(stock[0])} in some rows, and they were read as cargo: {fix}"
    return ""


def _names_several_bundles(column: ListColumn, texts: Sequence[str], reading: ListReading) -> str:
    count = _open_count(reading)
    for text in texts if column.says & {"bundle", "bundles"} else ():
        if count and re.fullmatch(r"\d+ ?[-~] ?\d+", text):
            doubt = f"{column.title} names several bundles, as in {quote(text)}"
            return f"{doubt}: {count.title} was read as their total"
    return ""


def _holds_units(column: ListColumn, texts: Sequence[str], reading: ListReading) -> str:
    if "unit" in reading.mapping.options.choices:
        return ""
    count, fix = _open_count(reading), f"give {column_text('unit')}"
    units = [unit for text in texts if (unit := cell_unit(text))]
    if BUNDLE in units and TUBE in units and count and not count.unit and "piece" not in count.says:
        return f"{column.title} names both pieces and bundles, but {count.title} was read as tubes: {fix}"
    if column.says & {"other", "name", "code", "price_unit"} or set(texts) <= set("LGT"):  # Codes, not units.
        return ""
    if 2 * len(units) > len(texts) and any(unit.kind in MEASURES for unit in units):
        return f"{column.title} holds units, and was not used: {fix}"
    return ""


_ABOUT_NUMBERS = (
    _has_unknown_word,
    _multiplies_count,
    _holds_spares,
    _may_be_pack_size,
    _changes_price,
    _may_be_wider,
    _holds_lengths,
    _may_change_counts,
    _is_misspelled,
)
_ABOUT_WORDS = (_stops_rows, _may_be_switch, _marks_stock, _names_several_bundles, _holds_units)
