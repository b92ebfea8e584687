"""Instances as JSON."""

from fractions import Fraction
from typing import Any

from semifluid.model import Container, Instance, Item
from semifluid.model.numbers import exact, fraction_text

from .json_text import VERSION

FORMAT = "semifluid-instance"
SIZES = ("depth", "width", "height")


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """Return an instance in the form of its JSON file."""
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        **({"unit": instance.unit} if instance.unit else {}),
        "container": {size: _number(getattr(instance.container, size)) for size in SIZES},
        "items": [
            {
                **({} if item.name is None else {"name": item.name}),
                **{key: _number(getattr(item, key)) for key in ("length", "volume", "unit_value")},
                **({} if item.count is None else {"count": item.count}),
            }
            for item in instance.items
        ],
    }


def _number(value: Fraction) -> int | float | str:
    """Return a JSON number where every reader gets it exactly, else a fraction as text."""
    if value.denominator == 1 and value <= 2**53:
        return value.numerator
    return float(value) if exact(float(value), "a number") == value else fraction_text(value)


def instance_from_dict(document: Any) -> Instance:
    """Return the instance that ``instance_to_dict`` wrote."""
    items = [Item(**item) for item in document["items"]]
    return Instance(Container(**document["container"]), items, document.get("name", "instance"))
