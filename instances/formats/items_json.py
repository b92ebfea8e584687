"""The items of our own JSON: the fields of ``Item``, with plain numbers. Nothing about them is guessed."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import located
from semifluid.instances.numerals import Numeral
from semifluid.instances.options import ReaderOptions, scaled
from semifluid.model import InputError, Instance, Item
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.items import SHARE_RULES

from .json_text import json_number

_NUMBERS = ("length", "volume", "unit_value", "count", "weight", "diameter")
_FRACTION = re.compile(r"[0-9]+(?:/[0-9]+)?")


def item_to_dict(item: Item) -> dict[str, Any]:
    """Return an item with the fields that it has."""
    numbers = {key: getattr(item, key) for key in _NUMBERS}
    return {
        **({} if item.name is None else {"name": item.name}),
        **{key: json_number(Fraction(number)) for key, number in numbers.items() if number is not None},
        **({} if item.section is None else {"section": list(map(json_number, item.section))}),
        **{key: json_number(share) for key, share in item.share_rules.items()},
    }


def are_own_items(records: Sequence[object], options: ReaderOptions, has_format: bool) -> bool:
    """Say whether items are as we write them, and no option asks to read them as an item list.

    A document that does not state our format was typed. If its items have a volume beside a count and a
    section, the list reader checks the one against the other.
    """
    if options.choices or options.given or options.mapping:
        return False
    items = [record for record in records if isinstance(record, Mapping) and _is_plain(record)]
    if len(items) < len(records) or len({"unit_value" in item for item in items}) > 1:
        return False
    for item in items:
        has_volume = "volume" in item
        has_tubes = "count" in item and ("diameter" in item or "section" in item)
        if not (has_volume or has_tubes) or (has_volume and has_tubes and not has_format):
            return False
    return True


def own_instance(records: Sequence[Mapping[str, Any]], options: ReaderOptions, name: str) -> Instance:
    """Return the instance of such items in the options' container, and in its unit."""
    assert options.container is not None
    if len(records) > MAX_ITEMS:
        raise InputError(f"more items than the limit of {MAX_ITEMS}")
    unit = options.container_unit or options.unit
    scale = options.unit.size / unit.size if options.unit and unit else Fraction(1)
    items = []
    for number, record in enumerate(records):
        with located(f"item {number}"):
            items.append(_item(record, scale))
    return Instance(options.container, items, name, unit.name if unit else None)


def _item(record: Mapping[str, Any], scale: Fraction) -> Item:
    # Without a value, a unit of the instance's volume is worth 1.
    fields = {"volume": 0, "unit_value": scale**3, **record}
    item = Item(**fields)
    if "volume" not in record and item.count and item.cell:
        fields["volume"] = item.count * item.cell[0] * item.cell[1] * item.length
        item = Item(**fields)
    return scaled(item, scale)


def _is_plain(record: Mapping[Any, object]) -> bool:
    for key, value in record.items():
        if key == "name":
            plain = isinstance(value, str) and value != "" and value == value.strip()
        elif key == "section":
            plain = isinstance(value, list | tuple) and len(value) == 2 and all(map(_is_number, value))
        else:
            plain = (key in _NUMBERS or key in SHARE_RULES) and _is_number(value)
        if not plain:
            return False
    return "length" in record


def _is_number(value: object) -> bool:
    if type(value) is str:
        return _FRACTION.fullmatch(value) is not None
    return type(value) in (Numeral, int, float, Fraction) and value == value
