"""Results and packings as JSON."""

import math
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from fractions import Fraction
from functools import singledispatch
from typing import Any, Protocol

from semifluid.instances.decoding import decode, located, read_bytes
from semifluid.model import InputError, Instance, Packing, Piece, Result, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import exact, fraction_text, quote
from semifluid.model.support.runtime import RELEASE

from .json_text import MAX_VALUES, Numeral, check_format, fields, parse_json

FORMAT = "semifluid-result"
VERSION = 4
"""Version 2 added whole tubes, claims and results without a packing, and 3 failures, settings and mixes.

Version 4 has ``open_because`` and ``failure`` as keys alone. The earlier ones may have them in ``stats``.
It added the rows that a mapping leaves out, and ``variant``.
"""

MAX_RESULT_BYTES = 256 * 2**20
SPARE_DIGITS = 20_000
"""What a number in a result may have beyond four times the digits of the instance's data."""

_PACKINGS = re.compile(r'"packings"\s*:\s*\[')
_PACKING = re.compile(r"[ \t\n]*(\[[^][]*+(?:\[[^][]*+\][^][]*+)*+\])[ \t\n]*([],])")
"""A list of pieces, in which each mix is a further list."""


class VariantFormat(Protocol):
    """What checks a result of a variant. A packing of other pieces registers with ``packing_to_list``."""

    name: str

    def packing_from_list(self, instance: Instance, pieces: object) -> Packing: ...

    def verify(self, instance: Instance, packing: Packing) -> Fraction: ...


@singledispatch
def packing_to_list(packing: Packing) -> list[dict[str, Any]]:
    """Return the pieces as the ``packing`` of a result file.

    Each is a dict with the index "item", and "x", "z" and "height" as exact text. Whole tubes add "tubes",
    and a mixed layer "mix".
    """
    return [
        {
            "item": int(piece.item),
            "x": fraction_text(piece.x),
            "z": fraction_text(piece.z),
            "height": fraction_text(piece.height),
            **({} if piece.tubes is None else {"tubes": int(piece.tubes)}),
            **({"mix": [part._asdict() for part in piece.mix]} if piece.mix else {}),
        }
        for piece in packing
    ]


def packing_from_list(instance: Instance, pieces: object) -> Packing:
    """Return the packing that ``packing_to_list`` wrote. It is not yet verified.

    Args:
        instance: The instance that was packed.
        pieces: A list of dicts with "item", "x", "z" and "height".

    Returns:
        The packing, with its pieces in the order given.

    Raises:
        InputError: A piece is malformed, or there are too many pieces or digits.
    """
    if not isinstance(pieces, list | tuple):
        raise InputError(f"the packing must be a list of pieces, not {quote(pieces)}")
    if len(pieces) > MAX_PIECES:
        raise InputError(f"the packing has {len(pieces)} pieces, over the limit of {MAX_PIECES}")
    digits = digit_limit(instance)
    read, common = [], 1
    for index, entry in enumerate(pieces):
        with located(f"piece {index}"):
            piece = _piece(fields(entry, "a piece"), digits)
            read.append(piece)
            if common % piece.height.denominator:
                common = math.lcm(common, piece.height.denominator)
                if common.bit_length() > digits * math.log2(10):
                    raise InputError(f"the heights' common denominator is over the limit of {digits} digits")
    return Packing(instance, read)


def result_to_dict(result: Result) -> dict[str, Any]:
    """Return a result in the form of its JSON file.

    Args:
        result: What ``solve`` returned.

    Returns:
        A dict for ``json.dumps``, with the format "semifluid-result". "value" is a float, and "value_exact"
        is exact text.
    """
    packing, value = result.packing, result.value
    return {
        "format": FORMAT,
        "version": VERSION,
        "semifluid_version": RELEASE,
        "instance": result.instance.name,
        **({"left_out": list(result.instance.left_out)} if result.instance.left_out else {}),
        **({} if result.variant is None else {"variant": result.variant}),
        "method": result.method,
        **({"settings": _settings_to_dict(result.settings)} if result.settings else {}),
        "status": str(result.status),
        **({} if result.failure is None else {"failure": result.failure}),
        **({} if result.open_because is None else {"open_because": result.open_because}),
        "value": None if value is None else float(value),
        "value_exact": None if value is None else fraction_text(value),
        "bound": result.bound if math.isfinite(result.bound) else None,
        "gap": result.gap if math.isfinite(result.gap) else None,
        "seconds": result.seconds,
        "nodes": int(result.nodes),
        "start_value": None if result.start_value is None else float(result.start_value),
        "stats": dict(result.stats),
        "bound_history": [
            [seconds, bound] for seconds, bound in result.bound_history if math.isfinite(bound)
        ],
        **({"claim": asdict(result.claim)} if result.claim else {}),
        **({"conflict": list(result.conflict)} if result.conflict else {}),
        "packing": None if packing is None else packing_to_list(packing),
    }


def stated_status(document: Mapping[str, Any]) -> Status | None:
    """Return a document's status, if it has one. An unknown one is an ``InputError``."""
    status = document.get("status")
    if status is not None and status not in list(Status):
        raise InputError(f"the status {quote(status)} is unknown: it must be one of {', '.join(Status)}")
    return None if status is None else Status(status)


def stated_failure(document: Mapping[str, Any]) -> str | None:
    """Return the cause for which a document's run broke off, if it did."""
    return stated_text(document, "failure")


def stated_text(document: Mapping[str, Any], key: str) -> str | None:
    text = document.get(key)
    if text is not None and not isinstance(text, str):
        raise InputError(f"{key!r} must be text or null, not {quote(text)}")
    return text


def read_result(path: PathLike) -> dict[str, Any]:
    """Return a result file's members under lower-case keys. Numbers are text, as they were typed.

    Args:
        path: A JSON file, which may be gzipped.

    Returns:
        The members, not yet checked. A file that is a bare list of pieces gives only "packing". Equal
        packings of a fleet are one list.

    Raises:
        InputError: The file cannot be read, is too large, or is not a JSON object or list.
    """
    with located(path):
        text = decode(read_bytes(path, MAX_RESULT_BYTES))
        document = _parse_fleet(text) or parse_json(text, MAX_PIECES, "pieces")
        return {"packing": document} if isinstance(document, list) else fields(document, "a result")


def read_packing(path: PathLike, instance: Instance, variant: VariantFormat | None = None) -> Packing:
    """Return the packing in a result file. It is not yet verified.

    Args:
        path: A result file, or a JSON list of pieces. It may be gzipped.
        instance: The instance that was packed.
        variant: For pieces of another kind, their variant as an object.

    Returns:
        The packing, with its pieces in the order of the file.

    Raises:
        InputError: The file cannot be read, is of another format or version, or holds no well-formed packing.
    """
    document = read_result(path)
    with located(path):
        return stated_packing(instance, document, variant)


def _settings_to_dict(settings: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so such a setting is written as text."""
    return {
        name: str(value) if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in settings.items()
    }


def stated_settings(document: Mapping[str, Any]) -> dict[str, Any]:
    settings = document.get("settings") or {}
    if not isinstance(settings, Mapping):
        raise InputError(f"'settings' must be an object in braces, not {quote(settings)}")
    return {name: _number(value) if isinstance(value, Numeral) else value for name, value in settings.items()}


def _number(numeral: Numeral) -> int | float:
    is_integer = numeral.removeprefix("-").isdigit()
    return int(exact(numeral, "a setting")) if is_integer else float(numeral)


def digit_limit(instance: Instance) -> int:
    """Return the most characters in a number of a result.

    A position is a sum of heights, so its denominator can grow to the product of all the data.
    """
    box = instance.container
    data = [box.depth, box.width, box.height]
    data += [number for item in instance.items for number in (item.length, item.volume, item.unit_value)]
    data += [number for constraint in instance.constraints for number in constraint.numbers]
    data += [share for shares in instance.share_rules.values() for share in shares.values()]
    bits = sum(number.numerator.bit_length() + number.denominator.bit_length() for number in data)
    return SPARE_DIGITS + math.ceil(4 * bits * math.log10(2))


def _parse_fleet(text: str) -> dict[str, Any] | None:
    """Parse a fleet, and each of its packings once, however often it is repeated.

    Any other text gives None, and so does a faulty one, whose fault the plain parser then places.
    """
    if not (start := _PACKINGS.search(text)):
        return None
    distinct: dict[str, int] = {}
    order: list[int] = []
    end, closed = start.end(), False
    while not closed:
        match = _PACKING.match(text, end)
        if not match or len(order) == MAX_VALUES:
            return None
        order.append(distinct.setdefault(match[1], len(distinct)))
        end, closed = match.end(), match[2] == "]"
    mark = secrets.token_hex()
    with suppress(InputError):
        document = parse_json(f'{text[: start.end() - 1]}"{mark}"{text[end:]}', MAX_PIECES, "pieces")
        packings = parse_json(f"[{','.join(distinct)}]", MAX_PIECES, "pieces")
        if isinstance(document, dict) and document.get("packings") == mark and len(packings) == len(distinct):
            return document | {"packings": [packings[index] for index in order]}
    return None


def stated_packing(
    instance: Instance, document: Mapping[str, Any], variant: VariantFormat | None = None
) -> Packing:
    version = check_format(document, FORMAT, VERSION)
    if "packing" not in document:
        raise InputError("there is no 'packing' in the result")
    if document["packing"] is None and version > 1:
        raise InputError(f"the result has no packing: its status is {quote(document.get('status'))}")
    read = packing_from_list if variant is None else variant.packing_from_list
    return read(instance, document["packing"])


def _piece(entry: Mapping[str, Any], digits: int) -> Piece:
    keys = ("item", "x", "z", "height")
    if "along" in entry:
        raise InputError("it has the key 'along', so it is a piece of the variant turning")
    for key in keys:
        if key not in entry:
            raise InputError(f"{key!r} is missing")
    item, x, z, height = (exact(entry[key], key, 20 if key == "item" else digits) for key in keys)
    if item.denominator != 1 or abs(item) > 10**20:
        raise InputError(f"item must be an item's index, not {quote(entry['item'])}")
    tubes = None if entry.get("tubes") is None else exact(entry["tubes"], "tubes", 40)
    if tubes is not None and tubes.denominator != 1:
        raise InputError(f"tubes must be a whole number, not {quote(entry['tubes'])}")
    mix = entry.get("mix") or ()
    if isinstance(mix, list):
        mix = [fields(part, "each item of a mix") for part in mix]
    return Piece(item.numerator, x, z, height, None if tubes is None else tubes.numerator, mix)
