"""Results and packings as JSON."""

import math
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from functools import singledispatch
from typing import Any, Protocol

from semifluid.instances.decoding import decode, located, read_bytes
from semifluid.model import InputError, Instance, Packing, Piece, Result, Status, VerificationError, verify
from semifluid.model.packing import MAX_PIECES
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import brief, decimal_text, exact, fraction_text, quote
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

_ROUNDING = Fraction(1, 10**9)
_GAP_ROUNDING = Fraction(1, 2**50)
"""What a gap can be off by when it and the bound are written as floats."""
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
    return _stated_text(document, "failure")


def _stated_text(document: Mapping[str, Any], key: str) -> str | None:
    text = document.get(key)
    if text is not None and not isinstance(text, str):
        raise InputError(f"{key!r} must be text or null, not {quote(text)}")
    return text


def _stated_cause(document: Mapping[str, Any], key: str, version: int) -> str | None:
    """Return a result's ``failure`` or ``open_because``, from where its version keeps it."""
    stats = document.get("stats")
    if version < 4 and key not in document and isinstance(stats, Mapping):
        return _stated_text(stats, key)
    return _stated_text(document, key)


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
        return _packing_of(instance, document, variant)


@dataclass(frozen=True)
class CheckedResult:
    """A result's verified packing, and the bound that the result states, if any.

    Attributes:
        packing: The packing, which has passed the verifier.
        bound: The stated bound, or None. It is not proven.
        status: The stated status, or None.
        failure: The cause, if the run broke off.
        settings: The method's options that were not at their default.
        bound_history: (seconds, bound) at each improvement, as stated.
        open_because: Why a method that ran to its end has left a gap, if it says.
        value: The packing's verified value, which in a variant is the variant's.
    """

    packing: Packing | None
    bound: Fraction | None
    status: Status | None = None
    failure: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)
    bound_history: tuple[tuple[float, float], ...] = ()
    open_because: str | None = None
    value: Fraction | None = None


def check_result(
    instance: Instance, document: Mapping[str, Any], variant: VariantFormat | None = None
) -> CheckedResult:
    """Verify a result's packing, and that the values and the bound it states agree with the packing.

    That the bound holds for every other packing takes a certificate, and is not checked here.

    Args:
        instance: The instance that was packed.
        document: A result, as from ``result_to_dict`` or ``read_result``.
        variant: The variant that judges it, as an object. A result that names one needs it.

    Returns:
        The verified ``packing``, and the stated ``bound`` or None.

    Raises:
        InputError: The document is malformed, or of another format or version.
        VerificationError: The packing is infeasible, a stated value is not the packing's, or the bound is
            below it.
    """
    version = check_format(document, FORMAT, VERSION)
    _require_variant(document, variant)
    digits, status = digit_limit(instance), stated_status(document)
    rounded, precise, bound, gap = (
        None if document.get(key) is None else exact(document[key], key, digits)
        for key in ("value", "value_exact", "bound", "gap")
    )
    stated = CheckedResult(
        packing=None,
        bound=bound,
        status=status,
        failure=_stated_cause(document, "failure", version),
        settings=stated_settings(document),
        bound_history=_stated_bound_history(document),
        open_because=_stated_cause(document, "open_because", version),
    )
    if version > 1 and document.get("packing", ()) is None and status is not None:
        _check_no_packing(instance, status, (rounded, precise, gap), bound)
        return stated
    packing = _packing_of(instance, document, variant)
    value = verify(instance, packing) if variant is None else variant.verify(instance, packing)
    worth = f"the packing is worth {decimal_text(value, 17)}"
    if precise is not None and precise != value:
        raise VerificationError(f"value_exact is {brief(precise)}, but the packing is worth {brief(value)}")
    if rounded is not None and abs(rounded - value) > abs(value) * _ROUNDING:
        raise VerificationError(f"value is {decimal_text(rounded, 17)}, but {worth}")
    # A float's shortest text may lie up to half a step below the float itself.
    if bound is not None and bound < value - abs(value) / 2**52:
        raise VerificationError(f"the bound is {decimal_text(bound, 17)}, but {worth}")
    if status is Status.INFEASIBLE:
        raise VerificationError("the status is infeasible, but the packing is feasible")
    if gap is not None:
        _check_gap(gap, value, bound)
    return replace(stated, packing=packing, value=value)


def _require_variant(document: Mapping[str, Any], variant: VariantFormat | None) -> None:
    """A packing alone may be judged by any variant, but what a run states holds only for its own."""
    stated, given = _stated_text(document, "variant"), None if variant is None else variant.name
    if stated != given and (stated is not None or "semifluid_version" in document):
        names = [
            "the paper's problem" if one is None else f"the variant {quote(one)}" for one in (stated, given)
        ]
        raise InputError("the result is of {}, and is being checked as one of {}".format(*names))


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


def _stated_bound_history(document: Mapping[str, Any]) -> tuple[tuple[float, float], ...]:
    history = document.get("bound_history") or []
    fault = InputError("'bound_history' must be a list of pairs of seconds and bound")
    if not isinstance(history, list) or not all(isinstance(pair, list) for pair in history):
        raise fault
    try:
        return tuple((float(seconds), float(bound)) for seconds, bound in history)
    except (TypeError, ValueError):
        raise fault from None


def _check_gap(gap: Fraction, value: Fraction, bound: Fraction | None) -> None:
    if gap < 0 or (gap > 1 and value >= 0):
        raise VerificationError(f"the gap is {decimal_text(gap)}, but a gap lies from 0 to 1")
    if bound is None:
        return
    true = (bound - value) / abs(bound) if bound else Fraction(0)
    if abs(gap - true) > _GAP_ROUNDING + abs(true) * _ROUNDING:
        raise VerificationError(
            f"the result states the gap {decimal_text(gap)}, "
            f"but its own value and bound leave {decimal_text(true)}"
        )


def _check_no_packing(
    instance: Instance, status: Status, figures: tuple[Fraction | None, ...], bound: Fraction | None
) -> None:
    if status is Status.OPTIMAL or any(figure is not None for figure in figures):
        raise VerificationError("there is no packing, but the result states a value, a gap or optimality")
    if status is Status.INFEASIBLE and bound is not None:
        raise VerificationError("the status is infeasible, but the result states a bound")
    if status is Status.INFEASIBLE and all(side.limit >= 0 for side in instance.sides):
        raise VerificationError("the status is infeasible, but the empty packing is feasible")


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


def _packing_of(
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
