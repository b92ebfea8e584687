"""JSON with exact numbers and limits, and what our JSON formats have in common."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from semifluid.instances.decoding import warn
from semifluid.instances.numerals import Numeral
from semifluid.model import InputError
from semifluid.model.support.numbers import exact, fraction_text, quote

MAX_NESTING = 32
MAX_VALUES = 2_000_000

_OPTIONS = re.compile(
    "container|unit|decimal|encoding|sheet|columns?|diameter|count|mapping|payload|whole|fluid|staggered"
    "|mixed|clearance|headroom|use|accept|tidy|method|options?|(time|node)_limit|gap|threads|seed|start"
    "|output|plot|certificate|loading_(list|sheet)|solver|variant|all_or_nothing"
)
"""The options of ``read``, ``solve`` and ``containers``."""

_WORDS_OF_LIMITS = frozenset(
    ("max", "maximum", "min", "minimum", "limit", "capacity", "door", "clearance", "headroom")
)


def parse_json(text: str, max_objects: int, what: str) -> Any:
    """Parse a document that holds at most about ``max_objects`` of ``what``. Numbers become ``Numeral``."""
    if (
        text.count("{") > max_objects + 1000
        and len(re.findall(r'\{\s*["}]', text[: 2**26])) > max_objects + 1000
    ):
        raise InputError(f"more {what} than the limit of {max_objects}")
    if text.count(",") + text.count("[") > MAX_VALUES:
        raise InputError(f"more values than the limit of {MAX_VALUES}")
    too_deep = InputError(f"the JSON is nested deeper than the limit of {MAX_NESTING}")
    try:
        document = json.loads(
            text, parse_int=Numeral, parse_float=Numeral, parse_constant=Numeral, object_pairs_hook=_unique
        )
    except json.JSONDecodeError as error:
        raise InputError(_cause(error), places=[f"line {error.lineno}, column {error.colno}"]) from None
    except RecursionError:
        raise too_deep from None
    level = [document]
    for _ in range(MAX_NESTING):
        members = (
            node.values() if isinstance(node, dict) else node for node in level if type(node) in (dict, list)
        )
        level = [child for children in members for child in children if type(child) in (dict, list)]
    if level:
        raise too_deep
    return document


def json_text(document: Mapping[str, Any]) -> str:
    """Return a document with one line for each key, and one for each member of a list of objects."""
    lines = []
    for key, value in document.items():
        text = json.dumps(value)
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n" + ",\n".join(f"  {json.dumps(member)}" for member in value) + "\n ]"
        lines.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def fields(value: object, what: str) -> dict[str, Any]:
    """Return an object's members under lower-case keys without stray spaces."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object in braces, not {quote(value)}")
    return _unique([(str(key).strip().lower(), member) for key, member in value.items()])


def check_keys(keys: Iterable[str], known: Sequence[str], place: str) -> None:
    """Refuse a key that is not known, but looks as if it were meant to count. Warn of any other."""
    unknown = [key for key in keys if key not in known]
    for key in unknown:
        if remedy := _remedy_for(key[:100], known):
            raise InputError(f"the key {quote(key)} of {place} is unknown", remedy=remedy)
    for key in unknown[:10]:
        warn(f"the key {quote(key)} of {place} is unknown and was ignored: the keys are {', '.join(known)}")
    if unknown[10:]:
        warn(f"{len(unknown) - 10} more keys of {place} are unknown and were ignored")


def _remedy_for(key: str, known: Sequence[str]) -> str | None:
    """Say what to do about a key that is an option's name, nearly a known key, or that of a limit."""
    words = re.findall(r"[a-z0-9]+", key)
    like = get_close_matches("_".join(words), known, n=1, cutoff=0.75)
    like += [name for name in known if sorted(name) == sorted(key)]
    if words == ["fluid"] and "whole" in known:
        return 'write "whole": false'
    if like:
        return f"did you mean {like[0]!r}?"
    if _OPTIONS.fullmatch("_".join(words)):
        return f"it is the name of an option, and the keys here are {', '.join(known)}"
    if _WORDS_OF_LIMITS.intersection(words) or any(word in key for word in ("payload", "weight")):
        return f"it seems to set a limit, and the keys here are {', '.join(known)}"
    return None


def json_number(value: Fraction) -> int | float | str:
    """Return a JSON number where every reader gets it exactly, else a fraction as text."""
    if value.denominator == 1 and abs(value) <= 2**53:
        return value.numerator
    return float(value) if exact(float(value), "a number") == value else fraction_text(value)


def check_format(document: Mapping[str, Any], expected: str, newest: int) -> int:
    """Return the version, or refuse a document that says it has another format or a later version.

    Both may be left out.
    """
    stated, version = document.get("format", expected), document.get("version", newest)
    if not isinstance(stated, str) or stated.strip().lower() != expected:
        raise InputError(f"the format is {quote(stated)}, where {expected!r} is needed")
    text = str(version).strip().removesuffix(".0") if isinstance(version, str | int | float) else ""
    if text not in map(str, range(1, newest + 1)):
        known = f"version {newest} and earlier" if newest > 1 else "version 1"
        raise InputError(f"the format's version is {quote(version)}, and this release reads {known}")
    return int(text)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quote(key)} stands twice in one object")
            seen.add(key)
    return members


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(0, error.pos - 200) : error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "the JSON is cut off"
    if after[0] in "]}," and (before.endswith(",") or "trailing comma" in error.msg):
        return "JSON allows no comma before a closing bracket"
    if after.startswith(("//", "/*", "#")):
        return "JSON allows no comments"
    if after[0] in "'\u201c\u201d\u2018":
        return 'JSON needs straight double quotes (")'
    if re.search(r"\d,$", before) and after[0].isdigit():
        return "a JSON number has a decimal point and no commas: write 1.5, or quote it"
    return f"not valid JSON: {error.msg.removesuffix(' at').lower()} at {quote(after[:12])}"
