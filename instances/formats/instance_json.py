"""Instances as JSON."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import located
from semifluid.instances.lists.item_list import ReaderOptions, sheet_instance
from semifluid.instances.lists.sheets import records_sheet
from semifluid.instances.lists.units import length_unit, parse_container
from semifluid.model import InputError, Instance
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.numbers import exact, fraction_text, quote

from .json_text import VERSION, check_format, fields, parse_json

FORMAT = "semifluid-instance"
SIZES = ("depth", "width", "height")


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """Return an instance in the form of its JSON file.

    Args:
        instance: The instance to convert.

    Returns:
        A dict for ``json.dumps``. A number that JSON cannot hold exactly is a fraction as text.
    """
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


def instance_from_dict(
    document: object, name: str = "instance", options: ReaderOptions | None = None
) -> Instance:
    """Return the instance that ``instance_to_dict`` wrote. Its items may have any keys of an item list.

    Args:
        document: A dict with "container" and "items", or a list of items if ``options`` has a container.
        name: The instance's name, if the document has none.
        options: The container, unit, decimal mark and columns that ``read`` passes on, or None for the
            defaults.

    Returns:
        The instance, with exact numbers.

    Raises:
        InputError: The document is of another format or version, lacks its items or container, or has invalid
            data.
    """
    options = options or ReaderOptions()
    members = {"items": document} if isinstance(document, list) else fields(document, "an instance")
    check_format(members, FORMAT)
    if "items" not in members:
        raise InputError("there are no 'items' in the instance")
    if not isinstance(members["items"], list | tuple):
        raise InputError(f"'items' must be a list, not {quote(members['items'])}")
    if members.get("unit") is not None:
        with located("unit"):
            options = replace(options, unit=length_unit(members["unit"]))
    notes = []
    if options.container is None:
        if members.get("container") is None:
            raise InputError("there is no 'container' in the instance: add one, or give --container")
        box, unit = parse_container(_sizes(members["container"]), options.mark)
        options = replace(options, container=box, container_unit=unit)
    elif "container" in members:
        notes.append("--container replaces the source's own")
    if isinstance(members.get("name"), str):
        name = str(members["name"]).strip() or name
    instance = sheet_instance(records_sheet(members["items"], "item", only_items=True), options, name)
    return replace(instance, notes=(*instance.notes, *notes))


def parse_instance(text: str, name: str, options: ReaderOptions) -> Instance:
    """Return the instance in a JSON file's text. ``name`` is used if the file has none."""
    return instance_from_dict(parse_json(text, MAX_ITEMS, "items"), name, options)


def _sizes(container: object) -> object:
    if not isinstance(container, Mapping):
        return container
    members = fields(container, "the container")
    if "length" in members:
        members.setdefault("depth", members["length"])
    for size in SIZES:
        if size not in members:
            raise InputError(f"the container's {size} is missing")
    return [members[size] for size in SIZES]


def _number(value: Fraction) -> int | float | str:
    """Return a JSON number where every reader gets it exactly, else a fraction as text."""
    if value.denominator == 1 and value <= 2**53:
        return value.numerator
    return float(value) if exact(float(value), "a number") == value else fraction_text(value)
