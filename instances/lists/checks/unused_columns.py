"""Unused columns that could change what a list means. A mapping file settles them all."""

import re
from difflib import get_close_matches

from semifluid.instances.doubts import Findings
from semifluid.instances.lists.column import ROLES, SUMS, ListColumn
from semifluid.instances.lists.strict.reader import ListReading
from semifluid.instances.notation.vocabulary import folded, meanings
from semifluid.instances.numerals import rough
from semifluid.instances.units import BUNDLE, MEASURES, ROW, cell_unit
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.errors import column_text

_NUMBERS = ("length", "diameter", "width", "height", *SUMS, "count", "per_bundle", "min_count", "min_share")


def columns_that_may_matter(reading: ListReading) -> Findings:
    mapping, choices = reading.mapping, reading.mapping.options.choices
    for column in mapping.unused if mapping.is_guess else ():
        if not column.cells or column.label in choices or choices.get(column.role):
            continue
        doubt = _other_units(column, reading) or _share_rule(column, reading)
        if column.holds_numbers and (column.role in _NUMBERS or "other" not in column.says):
            doubt = doubt or _rival(column, reading) or _changes_count(column, reading)
            doubt = doubt or _changes_size(column, reading) or _changes_price(column, reading)
        if doubt:
            yield "", f'{doubt}; if it does not matter, give it role = "unused" in a mapping'


def _share_rule(column: ListColumn, reading: ListReading) -> str:
    """Such as "Minimum lot", which is read only under its own name."""
    header = re.sub(r"imum|[\W_]", "", column.header.lower())
    for name, rule in SHARE_RULES.items():
        if header.startswith(name.replace("_", "")) and name not in reading.mapping.options.choices:
            return f"{column.title} may be the item's {rule.title}, as a share: give {column_text(name)}"
    return ""


def _rival(column: ListColumn, reading: ListReading) -> str:
    """Such as "Lap length", or "vaule"."""
    if not column.unknown:
        return ""
    if column.role not in _NUMBERS:
        like = get_close_matches(folded(column.header), ROLES, n=1, cutoff=0.8)
        if like and not any(each.label == like[0] for each in reading.mapping.used):
            return f"{column.title} may be a misspelling: give {column_text(like[0])}"
        return ""
    taken, label = reading.mapping.first(column.role), column.role
    if taken and (taken.cells == column.cells or "stock" in column.says):
        return ""
    if taken and label == "value" and taken.per == ROW:
        return ""
    if label == "value" and "value" in reading.mapping.options.choices:
        return ""
    if label in SUMS and "per" in meanings(column.unknown[0].text.split()[0]):
        label = "unit_price" if label == "value" else f"unit_{label}"
    per_tube = f", or {column_text('unit_price', again=True)} if it is per tube" if label == "value" else ""
    return f"{column.unclear()}: choose with {column_text(label)}{per_tube}"


def _pairs(reading: ListReading, first: ListColumn, second: ListColumn) -> list[tuple[float, float]]:
    pairs = ((rough(row.line.at(first.index)), rough(row.line.at(second.index))) for row in reading.rows)
    return [(one, other) for one, other in pairs if one and other]


def _changes_count(column: ListColumn, reading: ListReading) -> str:
    """Spares, a factor, assemblies, or bundles among which most rows' tubes cannot be shared evenly."""
    count = reading.mapping.first("count")
    if count is None or "total" in count.says:
        return ""
    if "spare" in column.says and any(map(rough, column.cells)):
        return f"{column.title} may come on top of {count.title}: add a column with the total"
    pairs = [(tubes, number) for tubes, number in _pairs(reading, count, column) if number > 1]
    several = column.role == "factor" or (column.role == "count" and column.says & {"assembly", "assemblies"})
    if not several and column.label == "bundles" and not column.is_weak:
        several = 2 * sum(tubes % number != 0 for tubes, number in pairs) > len(pairs)
    elif not several and column.label == "bundles" and "piece" not in count.says:
        # A "Pack" whose numbers rise only numbers the packs.
        several = min(column.steps, default=0) < 0 and any(number > tubes for tubes, number in pairs)
    if several and pairs:
        return f"{column.title} may multiply {count.title}: add a column with the total"
    return ""


def _changes_size(column: ListColumn, reading: ListReading) -> str:
    """Inches beside a length, a width beside the diameter, or a size somewhat over it, as a jacket's is."""
    if column.unit and not (column.role or column.unknown):
        return f"{column.title} holds lengths: write a length in one cell, as in 20'-6\""
    diameter = reading.mapping.first("diameter")
    if diameter is None or diameter.is_settled:
        return ""
    wider = column.role in ("width", "height") and column.cells != diameter.cells
    if column.unknown and not column.role and column.unit and column.unit == diameter.unit:
        ratios = [size / tube for size, tube in _pairs(reading, column, diameter)]
        wider = bool(ratios) and min(ratios) > 1 and max(ratios) < 4
    fix = f"choose with {column_text('diameter')}"
    return f"{column.title} or {diameter.title} may be the outer size: {fix}" if wider else ""


def _changes_price(column: ListColumn, reading: ListReading) -> str:
    """A surcharge, a discount or unknown per cents, beside a price and no amount."""
    values = reading.mapping.all("value")
    per_cents = not column.role and column.unknown and "percent" in column.says
    changes = "surcharge" in column.says or column.role == "discount" or per_cents
    if changes and len(values) == 1 and values[0].per != ROW and any(map(rough, column.cells)):
        return f"{column.title} may change {values[0].title}: add a column with the net amounts"
    return ""


def _other_units(column: ListColumn, reading: ListReading) -> str:
    """Cells such as "m", "dozen" or "bundles", which may be the unit of the count."""
    count = reading.mapping.first("count")
    if "unit" in reading.mapping.options.choices or count is None or count.unit or "piece" in count.says:
        return ""
    texts = set(map(str, column.cells))
    units = [unit for text in texts if (unit := cell_unit(text))]
    is_code = column.says & {"other", "name", "code", "price_unit"} or texts <= set("LMGT")
    measured = not is_code and 2 * len(units) > len(texts) and any(unit.kind in MEASURES for unit in units)
    mixed = BUNDLE in units and any(unit.kind == "tube" for unit in units)
    if measured or mixed or any(meanings(text) & {"multiple", "assemblies"} for text in texts):
        return f"{column.title} may hold the unit of {count.title}: give {column_text('unit')}"
    if column.says & {"bundle", "bundles"} and any(re.fullmatch(r"\d+ ?[-~] ?\d+", text) for text in texts):
        return f"{column.title} names several bundles, and {count.title} may be of one: add the total"
    return ""
