"""Instances as JSON."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from semifluid.instances.containers import named_container, parse_container
from semifluid.instances.decoding import located
from semifluid.instances.loading_rules import PAYLOAD, length_for, with_item_rules, with_payload, with_rules
from semifluid.instances.options import ReaderOptions, replacement_note
from semifluid.instances.units import length_unit
from semifluid.model import InputError, Instance
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote

from .constraints_json import constraint_to_dict, constraints_from_list
from .items_json import are_own_items, item_to_dict, own_instance
from .json_text import check_format, check_keys, fields, json_number

FORMAT = "semifluid-instance"
VERSION = 4
"""Version 1 holds the paper's problem. Version 2 added constraints, whole tubes and gaps, 3 mixes, and 4
choices and the rows left out."""

SIZES = ("depth", "width", "height")
_SWITCHES = ("whole", "staggered", "mixed")
_GAPS = ("clearance", "headroom")
_KEYS = (
    "format",
    "version",
    "name",
    "unit",
    "container",
    "items",
    "constraints",
    "payload",
    "left_out",
    *_SWITCHES,
    *_GAPS,
)


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """Return an instance in the form of its JSON file.

    Args:
        instance: The instance to convert.

    Returns:
        A dict for ``json.dumps``. A number that JSON cannot hold exactly is a fraction as text.
    """
    constraints = list(map(constraint_to_dict, instance.constraints))
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        **({"unit": instance.unit} if instance.unit else {}),
        "container": {size: json_number(getattr(instance.container, size)) for size in SIZES},
        **{key: True for key in _SWITCHES if getattr(instance, key)},
        **{key: json_number(getattr(instance, key)) for key in _GAPS if getattr(instance, key)},
        "items": list(map(item_to_dict, instance.items)),
        **({"constraints": constraints} if constraints else {}),
        **({"left_out": list(instance.left_out)} if instance.left_out else {}),
    }


def document_instance(
    document: object,
    name: str,
    options: ReaderOptions,
    read_list: Callable[[Sequence[object], ReaderOptions, str], Instance],
) -> Instance:
    """Return the instance in a parsed document. ``read_list`` reads items that are not in our own form.

    A document that does not state our format was typed, and its counted tubes are whole, as a list's are.
    """
    members = {"items": document} if isinstance(document, list) else fields(document, "an instance")
    check_format(members, FORMAT, VERSION)
    check_keys(members, _KEYS, "the instance")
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
            fix = f"add one, or give {option_text('container')}"
            raise InputError("there is no 'container' in the instance", remedy=fix, option="container")
        box, unit = parse_container(_sizes(members["container"]), options.mark)
        standard = named_container(members["container"])
        options = replace(options, container=box, container_unit=unit, standard=standard)
    elif "container" in members:
        notes.append(replacement_note("container"))
    if isinstance(members.get("name"), str):
        name = str(members["name"]).strip() or name
    own = are_own_items(members["items"], options, "format" in members)
    instance = (own_instance if own else read_list)(members["items"], options, name)
    rules = _rules(members, instance, options)
    instance = with_item_rules(instance, options)  # First, as a constraint may be refused without them.
    instance = replace(instance, notes=(*instance.notes, *notes), **rules)
    if members.get("payload") is not None:
        if any(constraint.name == PAYLOAD for constraint in instance.constraints):
            raise InputError("there is a 'payload', and a constraint of that name too: leave one out")
        with located("'payload'"):
            instance = with_payload(instance, members["payload"], options.mark)
    is_list = "format" not in members and members.get("whole") is None
    return with_rules(instance, options, is_list)


def _rules(members: Mapping[str, Any], instance: Instance, options: ReaderOptions) -> dict[str, Any]:
    """Return what a document adds to the paper's problem, as arguments of ``Instance``."""
    given = {key: value for key, value in members.items() if value is not None}
    rules: dict[str, Any] = {key: given[key] for key in _SWITCHES if key in given}
    for key, value in rules.items():
        if not isinstance(value, bool):
            raise InputError(f"{key!r} must be true or false, not {quote(value)}")
        if value and rules.get("whole") is False:
            raise InputError(f"{key!r} is true, which needs whole tubes, but 'whole' is false")
    for key in _GAPS:
        if key in given:
            rules[key] = length_for(instance, given[key], f"the {key}", options.unit, options.mark)
    if rules.get("headroom") == 0:
        rules["lifted"] = {"headroom"}
    places = given.get("left_out", [])
    if not isinstance(places, list | tuple) or not all(isinstance(place, str) for place in places):
        raise InputError(f"'left_out' must be a list of texts such as \"line 3\", not {quote(places)}")
    rules["left_out"] = (*places, *instance.left_out)
    own = constraints_from_list(given.get("constraints", []), options.mark)
    return rules | {"constraints": (*own, *instance.constraints)}


def _sizes(container: object) -> object:
    if not isinstance(container, Mapping):
        return container
    members = fields(container, "the container")
    if "length" in members and "depth" not in members:
        members["depth"] = members.pop("length")
    check_keys(members, SIZES, "the container")
    for size in SIZES:
        if size not in members:
            raise InputError(f"the container's {size} is missing")
    return [members[size] for size in SIZES]
