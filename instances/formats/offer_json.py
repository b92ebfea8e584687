"""The types of container on offer, as JSON."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import located
from semifluid.model import Container, InputError
from semifluid.model.container_types import ContainerType
from semifluid.model.support.numbers import exact, quote

from .instance_json import SIZES
from .json_text import check_keys, fields, json_number

_KEYS = ("name", "container", "cost", "count", "payload", "door")


def type_to_dict(kind: ContainerType) -> dict[str, Any]:
    """Return a type with exact numbers. No limit on its count, payload or door is null."""
    return {
        "name": kind.name,
        "container": {size: json_number(getattr(kind.container, size)) for size in SIZES},
        "cost": json_number(kind.cost),
        "count": kind.count,
        "payload": None if kind.payload is None else json_number(kind.payload),
        "door": None if kind.door is None else list(map(json_number, kind.door)),
    }


def stated_offer(document: Mapping[str, Any]) -> tuple[ContainerType, ...]:
    """Return the types that a fleet's document defines under "offer", if any."""
    if (listed := document.get("offer")) is None:
        return ()
    if not isinstance(listed, list) or not listed:
        raise InputError(f"'offer' must be a list of one type or more, not {quote(listed)}")
    offer: dict[str, ContainerType] = {}
    for index, entry in enumerate(listed):
        with located(f"type {index} of the offer"):
            kind = _type(fields(entry, "a type"))
        if offer.setdefault(kind.name, kind) is not kind:
            raise InputError(f"two types on offer are both named {quote(kind.name)}")
    return tuple(offer.values())


def _type(entry: Mapping[str, Any]) -> ContainerType:
    check_keys(entry, _KEYS, "a type")
    _require(entry, _KEYS[:3])
    _require(box := fields(entry["container"], "its container"), SIZES)
    count: Fraction | None = None if entry.get("count") is None else exact(entry["count"], "the count", 20)
    if count is not None and count.denominator != 1:
        raise InputError(f"the count must be a whole number, not {quote(entry['count'])}")
    return ContainerType(
        Container(*(box[size] for size in SIZES)),
        entry["cost"],
        None if count is None else count.numerator,
        entry.get("payload"),
        entry["name"],
        entry.get("door"),
    )


def _require(members: Mapping[str, Any], keys: tuple[str, ...]) -> None:
    for key in keys:
        if members.get(key) is None:
            raise InputError(f"{key!r} is missing")
