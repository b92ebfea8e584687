"""From the numbers of a row to an item. What a row says twice is checked, as a price by the amount."""

from fractions import Fraction

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import Rank
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.units import ROW
from semifluid.model import InputError, Item
from semifluid.model.items import SHARE_RULES
from semifluid.model.support.errors import column_text

from .cells import ItemRow
from .counts import settle_count
from .facts import Facts, Statement, surest

_VALUE_TOLERANCE = 0.01


def row_facts(mapping: ListMapping, row: ItemRow, doubts: Doubts) -> Facts:
    """Return a row's sizes, count, weight and volume."""
    if row.length is None:
        raise _missing(mapping, "length")
    sides = [mapping.converted(side) for side in row.sides]
    facts = Facts(mapping, doubts, row, mapping.converted(row.length), sides, mapping.options.count)
    roles = ("length", "diameter") if len(sides) == 1 else ("length", "width", "height")
    for role, size in zip(roles, (facts.length, *sides), strict=False):
        _check_size(facts, role, size)
    if facts.count is None:
        settle_count(facts)
    facts.weight = _weight(facts)
    facts.volume = _volume(facts)
    for column in mapping.all("discount")[:1]:
        if (measure := row.measures.get(column.index)) and measure.number:
            facts.discounts = (1 - measure.number / 100, 1 - measure.number)
    return facts


def make_item(facts: Facts) -> Item:
    """Return the item of a row's facts, with its value."""
    mapping, sides = facts.mapping, facts.sides
    if facts.volume is None:
        if need := facts.unmet_need("volume"):
            raise InputError(need)
        if mapping.all("count") and (sides or mapping.has_sections):
            raise _missing(mapping, *(["count"] if facts.count is None else ["diameter", "section", "width"]))
        raise _missing(mapping, "volume", "diameter", "section", "width")
    diameter, section = (sides[0], None) if len(sides) == 1 else (None, sides or None)
    value = _unit_value(facts)
    rules = {role: measure.scaled for role in SHARE_RULES for _, measure in facts.measures(role)[:1]}
    name, count, weight = facts.row.name, facts.count, facts.weight
    return Item(facts.length, facts.volume, value, name, count, weight, diameter, section, **rules)


def _missing(mapping: ListMapping, *roles: str) -> InputError:
    """Return the error for a row without a number in the first of these roles that has a column."""
    column = next((column for role in roles for column in mapping.all(role)), None)
    if column is None:
        return InputError(f"{roles[0]} is missing")
    return InputError(f"{column.label} is missing: {column.title} holds no number")


def _check_size(facts: Facts, role: str, taken: Fraction) -> None:
    """Check any second column of a size. One in another unit may be rounded."""
    columns = facts.mapping.all(role)
    for column in columns[1:]:
        if measure := facts.row.measures.get(column.index):
            other = facts.mapping.converted(measure)
            rounding = taken / 100 + measure.slack * other / measure.number
            if abs(other - taken) > (rounding if measure.unit != columns[0].unit else 0):
                facts.differ(columns[0], column)


def _volume(facts: Facts) -> Fraction | None:
    sides = facts.sides
    cells = facts.count * sides[0] * sides[-1] * facts.length if sides and facts.count is not None else None
    stated = facts.statements("volume")
    if not stated:
        return cells
    if cells is not None and stated[0].column.only_checks:
        return cells
    for other in stated[1:]:
        if not other.agrees(stated[0], 0.01):
            facts.differ(stated[0].column, other.column)
    return stated[0].total


def weights_agree(said: Statement, other: Statement, facts: Facts) -> bool:
    """Say whether two weights of a row are close, or as close as a net and a gross one are."""
    packed = ("gross" in said.column.says) != ("gross" in other.column.says)
    return said.agrees(other, 0.3 if packed else 0.1)


def _weight(facts: Facts) -> Fraction | None:
    """Return the gross weight rather than the net one, and the row's rather than one per tube or metre."""

    def preference(said: Statement) -> tuple[bool, ...]:
        says = said.column.says
        return said.column.only_checks, "gross" not in says, "estimated" in says, said.per is not ROW

    stated = facts.statements("weight")
    if not stated:
        if need := facts.unmet_need("weight"):
            fix = f"add that, or give {column_text(facts.measures('weight')[0][0].label, '')} to read none"
            raise InputError(need, remedy=fix, option="columns")
        return None
    if len(stated) == 1 or stated[0].column.rank == Rank.CHOSEN:
        return stated[0].total
    anchor = surest(stated)
    for said in stated:
        if not weights_agree(said, anchor, facts):
            facts.differ(anchor.column, said.column, f"the row's weight in kg is {anchor} and {said}")
    return min(stated, key=preference).total


def _unit_value(facts: Facts) -> Fraction:
    """Return the value of a unit of a row's volume."""
    if not facts.mapping.all("value"):
        return Fraction(1)
    stated = facts.statements("value")
    if not stated:
        need = facts.unmet_need("value")
        raise InputError(need) if need else _missing(facts.mapping, "value")
    source = stated[0]
    if len(stated) == 1:
        if facts.discounts and (source.per is not ROW or source.column.is_bare):
            fix = f"add a column with the net amounts, or give {column_text('discount', '')} if it is net"
            raise InputError("the discount may still come off the price", remedy=fix, option="columns")
    elif source.column.rank != Rank.CHOSEN:
        source = _checked_value(facts, stated)
    if "volume" in source.per.kind:
        return source.measure.number / facts.mapping.factor(source.per)
    return source.total / facts.volume if facts.volume else Fraction(0)


def values_agree(said: Statement, amount: Statement, facts: Facts) -> bool:
    """Say whether a price makes an amount, with or without the row's discount."""
    return said.agrees(amount, _VALUE_TOLERANCE) or any(
        said.agrees(amount._replace(total=amount.total / factor), _VALUE_TOLERANCE)
        for factor in facts.discounts
        if factor > 0
    )


def _checked_value(facts: Facts, stated: list[Statement]) -> Statement:
    """Return the first statement, or else the amount, where a discount lies between them."""
    source, amount = stated[0], surest(stated)
    for said in stated:
        column = said.column
        if said.agrees(amount, _VALUE_TOLERANCE):
            continue
        if values_agree(said, amount, facts):
            source = amount
        elif ("gross" in column.says) == ("gross" in amount.column.says):  # Else a tax lies between them.
            check, read = (amount.column, column) if amount.column.only_checks else (column, amount.column)
            facts.differ(read, check, f"the row is worth {amount} and {said}")
    return source
