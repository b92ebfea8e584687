"""Reading SOURCE where types of container take the place of ``--container``.

The order is read for the least box that holds every type, so that the reader misses no item that fits one.
"""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from typing import Any

from semifluid.fleets.offers import offer_notes, offer_of, room_of
from semifluid.instances import read, read_result
from semifluid.instances.containers import parse_container
from semifluid.instances.decoding import located, warn
from semifluid.instances.formats.offer_json import stated_offer
from semifluid.instances.loading_rules import length_for, with_headroom
from semifluid.instances.numerals import decimal_mark
from semifluid.instances.options import replacement_note
from semifluid.instances.reading import read_with, reader_options
from semifluid.instances.units import Unit, length_unit
from semifluid.model import Container, InputError, Instance
from semifluid.model.container_types import enclosing
from semifluid.model.fleet import Fleet
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import counted, failure_text
from semifluid.summaries.fleet_summary import describe_offer


def read_for_use(source: str, reading: dict[str, Any], arguments: dict[str, Any]) -> Instance:
    """Return the order of ``containers``, and turn the texts of its argument ``use`` into types."""
    if not (use := arguments["use"]):
        return read(source, **reading)
    spelling, unit = (reading.get("unit"), reading.get("decimal")), None
    if "container" in reading:
        with located("--container"):
            unit = parse_container(reading["container"], decimal_mark(reading.get("decimal")))[1]
        warn(f"--container {reading['container']} is not on offer: with --use, only its types are")
    headroom = reading.pop("headroom", None)
    order = _read_in(source, reading, *room_of(use, *spelling, unit or _own_unit(source)))
    if headroom is not None:
        order = _with_headroom(order, use, headroom, *spelling)
    arguments["use"] = offer = offer_of(order, use, *spelling)
    room = enclosing([kind.container for kind in offer])
    return replace(order, container=room, notes=(*order.notes, *offer_notes(order, use, *spelling)))


def read_for_result(source: str, reading: dict[str, Any], arguments: dict[str, Any]) -> Instance:
    """Return the instance of ``verify``. A fleet with types brings its own containers and unit."""
    document = _members(arguments["result"])
    reading["only_given_rules"] = is_of_release_0_2(document)
    with located(arguments["result"]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are given when the fleet is checked.
        offer = stated_offer(document) if "packings" in document else ()
        unit = length_unit(document["unit"]) if offer and document.get("unit") else None
    if not offer:
        return read_with(source, reader_options(**reading))
    room = enclosing([kind.container for kind in offer])
    return replace(_read_in(source, reading, room, unit), container=room)


def is_of_release_0_2(document: Mapping[str, Any]) -> bool:
    """Say whether we wrote a result when only the options given were rules, and a name gave only sizes."""
    is_ours = document.get("format") in ("semifluid-result", "semifluid-containers") and "seconds" in document
    return is_ours and document.get("version") in ("1", "2", "3")


def checked_fleet_text(fleet: Fleet) -> str:
    """Say what was verified of a fleet. Its types are the file's own word, so they are shown."""
    text = f"The packings are valid: {counted(fleet.count, 'container')} with every item packed exactly."
    lines = [text if fleet.found else "The result has no packings."]
    if fleet.failure is not None:
        lines.append(f"The result says that {failure_text(fleet.failure)}.")
    if fleet.offer:
        cost = "" if fleet.cost is None else f"They cost {decimal_text(fleet.cost, 15)}. "
        lines.append(f"{cost}The types on offer are those that the result states:")
        lines.append(describe_offer(fleet.instance, fleet.offer, fleet.loads))
    return "\n".join(lines)


def _with_headroom(
    order: Instance, use: Sequence[str], headroom: str, unit: str | None, decimal: str | None
) -> Instance:
    """The reader knows only the box that holds all types, so it could not name the one that is too low."""
    lowest = min(offer_of(order, use, unit, decimal), key=lambda kind: kind.container.height)
    with located("--headroom"):
        gap = length_for(
            order, headroom, "the headroom", length_unit(unit) if unit else None, decimal_mark(decimal)
        )
        if gap >= lowest.container.height:
            raise InputError(
                f"type {lowest.name!r}: the headroom of {decimal_text(gap)} leaves nothing of the height"
            )
        return with_headroom(order, gap)


def _read_in(source: str, reading: dict[str, Any], room: Container, unit: Unit | None) -> Instance:
    upwards = Context(prec=15, rounding=ROUND_CEILING)
    sizes = (upwards.divide(*size.as_integer_ratio()) for size in (room.depth, room.width, room.height))
    text = "x".join(f"{size:f}" for size in sizes) + (unit.name if unit else "")
    reading["container"] = text
    order = read_with(source, reader_options(**reading))
    box = f"a container of {order.container_text}"
    offer = f"the containers on offer, in {order.unit}" if order.unit else "the containers on offer"
    notes = (note.replace(box, offer) for note in order.notes if note != replacement_note("container"))
    return replace(order, notes=tuple(notes))


def _own_unit(source: str) -> Unit | None:
    """Return the unit that an instance in JSON states, for itself or for its container."""
    members = _members(source)
    box = members.get("container")
    with suppress(InputError):
        if members.get("unit"):
            return length_unit(members["unit"])
        return parse_container(list(box.values()) if isinstance(box, Mapping) else box)[1]
    return None


def _members(path: str) -> dict[str, Any]:
    """Return what a JSON file holds. A pipe can be read only once, and a fault is left to the true reader."""
    with suppress(InputError):
        return read_result(path) if os.path.isfile(path) else {}
    return {}
