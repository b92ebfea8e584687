"""The containers on offer, from text such as 40HC:2400:3:26t."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from semifluid.instances.containers import StandardContainer, named_container, parse_container
from semifluid.instances.decoding import located
from semifluid.instances.loading_rules import kilograms, measure
from semifluid.instances.numerals import decimal_mark
from semifluid.instances.units import Unit, length_unit
from semifluid.model import Container, InputError, Instance
from semifluid.model.container_types import ContainerType, enclosing
from semifluid.model.support.numbers import decimal_text, quote

Use = Iterable[ContainerType | str] | ContainerType | str

_FORM = "TYPE:COST[:COUNT[:PAYLOAD]], such as 40ft:2400 or 20ft:1500:3:21t"


@dataclass(frozen=True)
class _Written:
    """A type as the user wrote it. ``kind`` has its sizes in ``unit``, or in the order's if that is None."""

    kind: ContainerType
    unit: Unit | None
    standard: StandardContainer | None = None


def offer_of(
    instance: Instance, use: Use, unit: str | None = None, decimal: str | None = None
) -> tuple[ContainerType, ...]:
    """Return the types on offer, with their sizes in the order's unit.

    A text is TYPE:COST[:COUNT[:PAYLOAD]], and TYPE is its name. Sizes that state no unit are in ``unit``, or
    else in the order's. An order without a unit is taken to be in that of the types, as it is by ``read``.
    A standard container's name brings its door, and its payload unless the text states one.

    >>> order = sf.read([{"length": 6, "diameter": 0.11, "count": 9, "weight": 90}], "12x2x2m")
    >>> [(kind.name, float(kind.container.depth), kind.count, int(kind.payload))
    ...  for kind in offer_of(order, ["20ft:1500:3", "40HC:2400::21t"])]
    [('20ft', 5.898, 3, 28250), ('40HC', 12.032, None, 21000)]
    """
    written = _parsed(use, unit, decimal)
    own = _order_unit(instance, written)
    return tuple(_type_for(instance.without_type_rules, one, own) for one in written)


def _type_for(order: Instance, one: _Written, unit: Unit | None) -> ContainerType:
    kind = replace(one.kind, container=_converted(one, unit))
    if one.standard is None or unit is None:
        return kind
    usual = one.standard.in_unit(unit).type_for(order)
    return replace(kind, payload=kind.payload or usual.payload, door=usual.door)


def offer_notes(
    instance: Instance, use: Use, unit: str | None = None, decimal: str | None = None
) -> list[str]:
    """Return a line for each thing that ``offer_of`` assumes."""
    written = _parsed(use, unit, decimal)
    own = _order_unit(instance, written)
    notes = [
        f"{one.kind.name} takes its usual payload of {decimal_text(usual)} kg: for another, give "
        f"--use {one.kind.name}:COST:COUNT:PAYLOAD"
        for one in written
        if one.kind.payload is None and (usual := _type_for(instance, one, own).payload)
    ]
    if own and not instance.unit:
        notes.append(f"the order states no unit, and is taken to be in {own.name}, as the types are")
    return notes


def room_of(
    use: Use, unit: str | None = None, decimal: str | None = None, own: Unit | None = None
) -> tuple[Container, Unit | None]:
    """Return the least box that holds each type, and its unit: a container to read an order for.

    The unit is the order's ``own``, or else ``unit``, or else that of the first type that states one.
    """
    written = _parsed(use, unit, decimal)
    own = own or (length_unit(unit) if unit else next((one.unit for one in written if one.unit), None))
    return enclosing([_converted(one, own) for one in written]), own


def _parsed(use: Use, unit: str | None, decimal: str | None) -> list[_Written]:
    if isinstance(use, ContainerType | str):
        use = [use]
    if not isinstance(use, Iterable):
        raise InputError(f"use must be a list of ContainerType or of {_FORM}, not {quote(use)}")
    with located("--unit"):
        bare = None if unit is None else length_unit(unit)
    written: dict[str, _Written] = {}
    for given in use:
        if isinstance(given, ContainerType):
            one = _Written(given, None)
        elif isinstance(given, str):
            with located(f"--use {quote(given)}"):
                one = _parse(given, bare, decimal_mark(decimal))
        else:
            raise InputError(f"a type on offer must be a ContainerType or {_FORM}, not {quote(given)}")
        if written.setdefault(one.kind.name, one) is not one:
            raise InputError(f"two types on offer are both named {quote(one.kind.name)}")
    return list(written.values())


def _parse(text: str, bare: Unit | None, mark: str | None) -> _Written:
    parts = [part.strip() for part in text.split(":")]
    if not 2 <= len(parts) <= 4 or not all(parts[:2]):
        raise InputError(f"a type on offer is {_FORM}")
    name, cost, count, payload = parts + [""] * (4 - len(parts))
    box, unit = parse_container(name, mark)
    if count and not (count.isascii() and count.isdigit() and len(count) < 19):
        raise InputError(f"the count must be a whole number from 0 up, or empty, not {quote(count)}")
    price, suffix = measure(cost, "the cost", mark)
    if suffix:
        raise InputError(f"the cost must be a plain number, not {quote(cost)}")
    limit = kilograms(payload, mark) if payload else None
    kind = ContainerType(box, price, int(count) if count else None, limit, name)
    return _Written(kind, unit or bare, named_container(name))


def _order_unit(instance: Instance, written: Sequence[_Written]) -> Unit | None:
    if instance.unit:
        return length_unit(instance.unit) if any(one.unit for one in written) else None
    units = list(dict.fromkeys(one.unit for one in written if one.unit))
    if units[1:]:
        raise InputError(
            f"the types are in {units[0].name} and in {units[1].name}, but the order has no unit: give --unit"
        )
    return units[0] if units else None


def _converted(one: _Written, unit: Unit | None) -> Container:
    box, scale = one.kind.container, one.unit.size / unit.size if one.unit and unit else 1
    return Container(box.depth * scale, box.width * scale, box.height * scale)
