"""The payload, whole tubes, clearance and headroom, as a user asks for them beside any source."""

from dataclasses import replace
from fractions import Fraction

from semifluid.model import Constraint, InputError, Instance
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote

from .decoding import located
from .numerals import NumberReader, split_unit
from .options import ReaderOptions, replacement_note
from .units import KG, TON, Unit, find_unit, length_unit

PAYLOAD = "payload"
"""The name of the constraint on the weight."""


def with_rules(instance: Instance, options: ReaderOptions) -> Instance:
    """Return the instance with the rules of loading that the options add."""
    if options.payload is not None:
        with located(option_text("payload")):
            instance = _with_payload(instance, options.payload, options.mark)
    for name, given in (("clearance", options.clearance), ("headroom", options.headroom)):
        if given is not None:
            with located(option_text(name)):
                gap = length_for(instance, given, f"the {name}", options.unit, options.mark)
                instance = replace(instance, **{name: gap})  # type: ignore[arg-type]
    if options.whole or options.staggered or options.mixed:
        keyword = "mixed" if options.mixed else "staggered" if options.staggered else "whole"
        with located(option_text(keyword, True)):
            staggered, mixed = instance.staggered or options.staggered, instance.mixed or options.mixed
            instance = replace(instance, whole=True, staggered=staggered, mixed=mixed)
    return instance


def length_for(instance: Instance, given: object, what: str, unit: Unit | None, mark: str | None) -> Fraction:
    """Return a length such as "5 cm" in the instance's unit. Without a unit it is in ``unit``, if any."""
    number, suffix = measure(given, what, mark)
    unit = length_unit(suffix) if suffix else unit
    if unit is None or not number:
        return number
    if not instance.unit:
        raise InputError(
            f"{what} is in {unit.name}, but the instance has no unit",
            remedy=f"give {option_text('unit')}",
            option="unit",
        )
    return number * unit.size / length_unit(instance.unit).size


def kilograms(payload: object, mark: str | None) -> Fraction:
    """Return a payload such as "26 t" in kilograms, which a bare number is in."""
    number, suffix = measure(payload, "the payload", mark)
    unit = find_unit(suffix, "weight") if suffix else KG
    if unit is None:
        raise InputError(f"{quote(suffix)} is no unit of weight: use kg, t or lb")
    if unit == TON:
        raise InputError("a ton may be metric, short or long: use kg, t or lb")
    if number <= 0:
        raise InputError(f"the payload must be positive, not {quote(payload)}")
    return number * unit.size


def _with_payload(instance: Instance, payload: object, mark: str | None) -> Instance:
    most = kilograms(payload, mark)
    unweighed = [index for index, item in enumerate(instance.items) if item.weight is None and item.volume]
    if unweighed and all(item.weight is None for item in instance.items):
        raise InputError("the items have no weights: add a column weight or unit_weight")
    if unweighed:
        name = instance.items[unweighed[0]].name
        raise InputError(f"item {unweighed[0]}{f' {quote(name)}' if name else ''} has no weight")
    weights = [item.weight or 0 for item in instance.items]
    others = [constraint for constraint in instance.constraints if constraint.name != PAYLOAD]
    notes = [replacement_note("payload")] if len(others) < len(instance.constraints) else []
    limit = Constraint(weights, max=most, name=PAYLOAD)
    return replace(instance, constraints=(limit, *others), notes=(*instance.notes, *notes))


def measure(given: object, what: str, mark: str | None) -> tuple[Fraction, str]:
    """Return the number and the unit of an option. The file's decimal mark only settles a doubt."""
    cell, suffix = split_unit(given)
    own = NumberReader([cell], point_is_usual=False)
    return (own if own.clues or not mark else NumberReader([cell], mark=mark)).read(cell, what), suffix
