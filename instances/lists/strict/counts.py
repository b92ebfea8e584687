"""How many tubes a row has: as it says, or from its bundles or its metres. The other ways check it."""

from fractions import Fraction

from semifluid.instances.lists.column import ListColumn
from semifluid.instances.units import ANY_LENGTH, BUNDLE, FOOT, METRE, MM, Measure, Unit
from semifluid.model import InputError
from semifluid.model.support.errors import column_text
from semifluid.model.support.numbers import decimal_text

from .facts import Facts


def settle_count(facts: Facts) -> None:
    """Fill in a row's count and bundles, as far as its columns give them."""
    mapping, stated = facts.mapping, facts.measures("count")
    sizes = facts.measures("per_bundle")
    per_bundle = sizes[0][1].number if sizes else None
    facts.bundles = next((measure.number for _, measure in stated if measure.unit is BUNDLE), None)
    source = None
    for column, measure in stated:
        if source:
            _check(facts, source, column, measure, per_bundle)
        elif measure.unit or not column.only_checks or stated[0][0] is mapping.first("count"):
            facts.count = _tubes(facts, column, measure, per_bundle)
            source = None if facts.count is None else column
    if not stated:
        facts.count = _loose(facts) or facts.count
        return
    if source is None:
        if not mapping.all("volume"):
            _refuse_quantity_in(stated[0][1].unit, facts)
        return
    if source.is_weak and source.unit not in (None, BUNDLE):
        fix = f"give {column_text('total_length')} or {column_text('count', again=True)}"
        raise InputError(f"{source.title} may be the length of all tubes", remedy=fix, option="columns")
    if per_bundle and facts.bundles is None and facts.count is not None:
        facts.bundles = facts.count / per_bundle
        if facts.bundles.denominator > 1:
            _check_broken_bundle(facts, source)


def _check_broken_bundle(facts: Facts, source: ListColumn) -> None:
    """A count that makes no whole bundles may itself count bundles, unless its column says otherwise."""
    is_clear = source.says & {"total", "piece"} or source.index in facts.mapping.unit_columns or source.unit
    if not (is_clear or source.is_settled):
        fix = f"give {column_text('bundles')}, or {column_text('count', again=True)} for tubes"
        raise InputError(f"{source.title} may count bundles", remedy=fix, option="columns")


def _refuse_quantity_in(unit: Unit | None, facts: Facts) -> None:
    """Refuse a quantity whose unit could not be made into tubes."""
    if unit is BUNDLE:
        raise InputError("the quantity is in bundles or sets: add a column of tubes per bundle")
    if unit:
        fix = "add a column of pieces"
        if any(str(cell).casefold() == "mt" for cell in facts.row.line.cells):
            fix += ", or write m if MT means metres"
        raise InputError(f"the quantity is a {unit.kind}, not a number of tubes: {fix}")


def _loose(facts: Facts) -> Fraction:
    """Return the tubes that come on top of the full bundles."""
    return sum((measure.number for _, measure in facts.measures("loose")), Fraction(0))


def _tubes(
    facts: Facts, column: ListColumn, measure: Measure, per_bundle: Fraction | None
) -> Fraction | None:
    if measure.unit is None:
        return measure.number
    if measure.unit is BUNDLE:
        return None if per_bundle is None else measure.number * per_bundle + _loose(facts)
    if "length" not in measure.unit.kind:
        return None
    tubes = facts.mapping.converted(Measure(measure.number, _units_of(measure, facts)[0])) / facts.length
    if abs(tubes - round(tubes)) > min(0.05, measure.slack * tubes / (measure.number or 1)):
        made = f"{column.title} is a length that makes {decimal_text(tubes, 6)} tubes"
        raise InputError(f"{made}: add a column of pieces")
    return Fraction(round(tubes))


def _units_of(measure: Measure, facts: Facts) -> list[Unit | None]:
    """Return the units that a total length may be in, the likeliest first."""
    own = facts.row.length.unit if facts.row.length else None
    return [own, METRE, FOOT, MM] if measure.unit is ANY_LENGTH else [measure.unit]


def _check(
    facts: Facts, source: ListColumn, column: ListColumn, measure: Measure, per_bundle: Fraction | None
) -> None:
    count, number = facts.count or Fraction(0), measure.number
    if measure.unit is None:
        if count not in (number, number * (facts.bundles or 1), number * (per_bundle or 1)):
            facts.differ(source, column)
        return
    if measure.unit is BUNDLE and per_bundle:
        found = [number * per_bundle + _loose(facts)]
        agrees = abs(found[0] - count) < per_bundle and (count != number or per_bundle == 1)
    elif "length" in measure.unit.kind and facts.mapping.unit:
        found = [
            facts.mapping.converted(Measure(number, unit)) / facts.length
            for unit in _units_of(measure, facts)
        ]
        agrees = any(abs(each - count) <= count / 50 + measure.slack * each / (number or 1) for each in found)
    else:
        return
    if not agrees:
        gives = f"{source.title} gives {decimal_text(count)} tubes"
        facts.differ(source, column, f"{gives}, but {column.title} makes {decimal_text(found[0], 6)}")
