"""The payload, whole tubes, gaps and least lots, from the user's options and a container's name."""

from dataclasses import replace
from fractions import Fraction

from semifluid.model import InputError, Instance
from semifluid.model.container_types import payload_constraint
from semifluid.model.support.errors import fluid_text, option_text
from semifluid.model.support.numbers import quote

from .containers import StandardContainer, named_container
from .decoding import located
from .numerals import NumberReader, split_unit
from .options import ReaderOptions, replacement_note
from .units import KG, TON, Unit, find_unit, length_unit

PAYLOAD = "payload"
"""The name of the constraint on the weight."""


def with_rules(instance: Instance, options: ReaderOptions, is_list: bool = False) -> Instance:
    """Return the instance with the rules of loading that the options and the container's name add.

    Counted tubes are whole if the source ``is_list``, and so has not said whether they are.
    """
    standard = options.standard or _named_earlier(instance)
    if standard is not None:
        instance = instance.without_type_rules  # The options may lower or lift them.
    instance = with_item_rules(instance, options)
    if options.payload is not None:
        with located(option_text("payload")):
            instance = with_payload(instance, options.payload, options.mark)
    if options.clearance is not None:
        with located(option_text("clearance")):
            gap = length_for(instance, options.clearance, "the clearance", options.unit, options.mark)
            instance = replace(instance, clearance=gap)
    if options.headroom is not None:
        with located(option_text("headroom")):
            gap = length_for(instance, options.headroom, "the headroom", options.unit, options.mark)
            instance = with_headroom(instance, gap)
    instance = _with_layers(instance, options, is_list and not options.only_given_rules)
    if standard is None or options.only_given_rules:
        return instance
    return standard.in_unit(length_unit(instance.unit)).type_for(instance).holding(instance)


def _named_earlier(instance: Instance) -> StandardContainer | None:
    """Return the container by whose name an instance was read, if it was."""
    if instance.type_rules is None or not instance.unit:
        return None
    kind = instance.type_rules
    standard = named_container(kind.name)
    if standard is None or standard.inside != instance.container:
        return None
    return standard if kind.door and kind.payload in (None, standard.payload) else None


def with_item_rules(instance: Instance, options: ReaderOptions) -> Instance:
    """Return the instance with the rules that the options give to every item."""
    if not options.all_or_nothing:
        return instance
    items = (item if item.min_lot == 1 else replace(item, min_lot=Fraction(1)) for item in instance.items)
    return replace(instance, items=tuple(items))


def with_headroom(instance: Instance, gap: Fraction) -> Instance:
    """Return the instance with the user's headroom. One of zero also lifts a door's height."""
    lifted = instance.lifted - {"headroom"} if gap else instance.lifted | {"headroom"}
    return replace(instance, headroom=gap, lifted=lifted)


def _with_layers(instance: Instance, options: ReaderOptions, whole_by_default: bool) -> Instance:
    """Return the instance as whole tubes or as a fluid."""
    keyword = "mixed" if options.mixed else "staggered" if options.staggered else "whole"
    if options.whole is not None and not options.whole:
        if keyword != "whole":
            raise InputError(
                f"{option_text(keyword, True)} is for whole tubes, and cannot go with {fluid_text()}"
            )
        return replace(instance, whole=False, staggered=False, mixed=False) if instance.whole else instance
    if options.whole or keyword != "whole":
        with located(option_text(keyword, True)):
            staggered, mixed = instance.staggered or options.staggered, instance.mixed or options.mixed
            return replace(instance, whole=True, staggered=staggered, mixed=mixed)
    if not whole_by_default or not any(item.count is not None and item.cell for item in instance.items):
        return instance
    try:
        return replace(instance, whole=True)
    except InputError as error:
        remedy = (
            f"other items are whole tubes, so complete this one, or give {fluid_text()} for the paper's model"
        )
        raise InputError(error.cause, remedy=remedy, option="whole") from None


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


def with_payload(instance: Instance, payload: object, mark: str | None) -> Instance:
    """Return the instance with a payload in place of its own. "none" also lifts a named container's."""
    others = [constraint for constraint in instance.constraints if constraint.name != PAYLOAD]
    if len(others) < len(instance.constraints):
        instance = replace(instance, notes=(*instance.notes, replacement_note("payload")))
    if isinstance(payload, str) and payload.strip().lower() == "none":
        return replace(instance, constraints=tuple(others), lifted=instance.lifted | {"payload"})
    most = kilograms(payload, mark)
    if all(item.weight is None for item in instance.items) and any(item.volume for item in instance.items):
        raise InputError("the items have no weights: add a column weight or unit_weight")
    limit = payload_constraint(instance, most, PAYLOAD)
    return replace(instance, constraints=(limit, *others), lifted=instance.lifted - {"payload"})


def measure(given: object, what: str, mark: str | None) -> tuple[Fraction, str]:
    """Return the number and the unit of an option. The file's decimal mark only settles a doubt."""
    cell, suffix = split_unit(given)
    own = NumberReader([cell], point_is_usual=False)
    return (own if own.clues or not mark else NumberReader([cell], mark=mark)).read(cell, what), suffix
