"""Lists whose numbers can be read, but may well mean something else. Each such doubt is a refusal."""

from collections.abc import Iterator
from difflib import get_close_matches

from semifluid.instances.doubts import Doubts, Findings
from semifluid.instances.lists.column import ROLES, ListColumn
from semifluid.instances.lists.strict.descriptions import switch_state
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.notation.vocabulary import meanings, words
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import quote

from . import plausibility, shapes, unused_columns


def run_checks(reading: ListReading, doubts: Doubts) -> None:
    """Refuse what the other cells of a list put in doubt. The items of JSON may have any sizes."""
    if reading.sheet.only_items:
        _check_keys(reading, doubts)
        return
    checks = (
        _stopped_rows,
        unused_columns.columns_that_may_matter,
        shapes.not_straight,
        shapes.round_or_not,
        shapes.not_the_outer_size,
        shapes.volume_of_material,
        shapes.packs,
        plausibility.sizes_in_another_unit,
        plausibility.volume_is_no_room,
        plausibility.weights_without_unit,
        plausibility.unclear_weights,
        plausibility.unclear_prices,
        plausibility.unclear_values,
    )
    for check in checks:
        for place, message in check(reading) if reading.items else ():
            doubts.refuse(message, place, check if place else None)


def _check_keys(reading: ListReading, doubts: Doubts) -> None:
    choices = reading.mapping.options.choices
    for column in [each for each in reading.mapping.unused if each.cells and each.label not in choices][:10]:
        key = f"the key {column.title} of an item"
        if column.header in ROLES:
            doubts.add(f"{key} was not used")
        elif like := get_close_matches(column.header[:100].lower(), ROLES, n=1, cutoff=0.75):
            doubts.refuse(f"{key} is unknown: did you mean {like[0]!r}?")
        else:
            doubts.add(f"{key} is unknown and was ignored: the keys are {', '.join(ROLES)}")


def _stopped_rows(reading: ListReading) -> Findings:
    """A cell such as "cancelled by customer" or "offcut" in an unused column."""
    if "switch" in reading.mapping.options.choices:
        return
    for column in reading.mapping.unused:
        places = {str(row.line.at(column.index)): row.place for row in reversed(reading.rows)}
        for text in _stopping(column, list(places), reading.mapping.is_guess):
            skip = reading.mapping.skip_advice(text)
            fix = f"to leave such rows out, {skip}, and to load them, give {column_text('switch', '')}"
            yield places[text], f"{column.title} says {quote(text)}: {fix}"


def _stopping(column: ListColumn, texts: list[str], is_guess: bool) -> Iterator[str]:
    is_switch = is_guess and column.says & {"switch", "stop"}
    for text in texts:
        plainly = any("stop" in word.meanings and len(word.text) > 6 for word in words(text)[:1])
        is_stock = is_guess and "kind" in column.says and len(texts) > 1 and "stock" in meanings(text)
        is_off = is_switch and switch_state(text) is ("stop" in column.says)
        if plainly or "stop" in meanings(text) or is_stock or is_off:
            yield text
