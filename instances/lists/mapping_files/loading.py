"""Parsing a mapping file, and checking all that does not depend on a list."""

import codecs
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from semifluid.instances.decoding import decode, located, read_bytes
from semifluid.instances.lists.column import ROLES
from semifluid.instances.lists.mapping import ANSWERS, ROW_KINDS
from semifluid.instances.lists.sizes import given_section
from semifluid.instances.lists.strict.cells import SHAPE_SIGNS
from semifluid.instances.notation.vocabulary import folded
from semifluid.instances.numerals import decimal_mark
from semifluid.instances.options import ReaderOptions, whole_count
from semifluid.instances.units import length_unit
from semifluid.model import InputError
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import quote

FORMAT, VERSION = "semifluid-mapping", 2

FILE_ROLES = (*ROLES, "description", "wall", "unused", "empty")
_SETTINGS = (
    "format", "version", "sheet", "code_page", "decimal", "container_unit", "count", "diameter",
    "diameter_unit", "quantity", "leave_out", "skip", *ANSWERS, "columns",
)  # fmt: skip
_FIELDS = ("role", "unit", "unit_column", "per", "shape", "only_checks")
_MOST_BYTES = 2**20


@dataclass(frozen=True)
class MappingFile:
    """The checked content of a file. ``columns`` has each header's fields, with a list of roles."""

    path: str
    settings: Mapping[str, Any]
    columns: Mapping[str, Mapping[str, Any]]
    lines: Mapping[tuple[str, ...], int]

    def place(self, *keys: str) -> str:
        """Return where a key stands, such as "decimal", or "columns" and a header."""
        return f"{self.path}, line {self.lines[keys]}" if keys in self.lines else self.path

    def completed(self, options: ReaderOptions) -> ReaderOptions:
        """Return the options, with the file's settings for those that are not given."""
        own: dict[str, Any] = {name: self.settings.get(name) for name in ("sheet", "count", "diameter")}
        own["mark"] = self.settings.get("decimal")
        return replace(
            options, **{name: value for name, value in own.items() if getattr(options, name) is None}
        )


def load_mapping(path: str) -> MappingFile:
    with located(path or option_text("mapping")):
        text = decode(read_bytes(path, _MOST_BYTES))
        try:
            document = {key.lower(): value for key, value in tomllib.loads(text).items()}
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid TOML: {error}") from None
    settings: dict[str, Any] = {}
    columns: dict[str, dict[str, Any]] = {}
    saved = MappingFile(path, settings, columns, dict(_key_lines(text)))
    for key, value in document.items():
        with located(saved.place(key)):
            settings[key] = _setting(_one_of(key, _SETTINGS, "key"), value)
    if not settings.get("columns"):
        raise InputError(f"{path}: there are no [columns]: semifluid inspect --save-mapping writes a mapping")
    seen = set()
    for header, fields in settings["columns"].items():
        with located(saved.place("columns", header)):
            if folded(header) in seen:
                raise InputError(f"the column {quote(header)} stands twice")
            seen.add(folded(header))
            columns[header] = _fields(fields)
    return saved


def _setting(key: str, value: Any) -> Any:
    """Return the value of a key outside the columns, in the form that the reader takes."""
    if key == "columns":
        if not isinstance(value, dict):
            raise InputError("columns must be a table, with a line for each column under [columns]")
        return value
    if key == "leave_out":
        return [_one_of(kind, ROW_KINDS, "kind of row") for kind in _texts(value, key)]
    if key == "skip":
        return _texts(value, key)
    if key == "count":
        return whole_count(value, key)
    text = _text(value, key)
    if key == "format" and text != FORMAT:
        raise InputError(f"the format is {quote(text)}, where {FORMAT!r} is needed")
    if key == "version" and text not in ("1", str(VERSION)):
        raise InputError(f"the format's version is {quote(text)}, and this release reads 1 and {VERSION}")
    if key in ANSWERS:
        return _one_of(text, ANSWERS[key], f"value of {key}")
    if key == "decimal":
        return decimal_mark(_one_of(text, ("point", "comma"), "decimal mark"))
    if key in ("container_unit", "diameter_unit"):
        return length_unit(text)
    if key == "diameter":
        given_section(text, None)
    if key == "code_page":
        try:
            b"a".decode(codecs.lookup(text).name, "replace")
        except (LookupError, ValueError):
            raise InputError(f"unknown code page {quote(text)}: try cp1252") from None
    return text


def _fields(value: object) -> dict[str, Any]:
    """Return what a file says of one column. A role alone may stand for the table."""
    given = value if isinstance(value, dict) else {"role": value}
    fields: dict[str, Any] = {_one_of(key, _FIELDS, "key"): each for key, each in given.items()}
    roles = _texts(fields.get("role", []), "role")
    fields["role"] = [_one_of(role or "unused", FILE_ROLES, "role") for role in roles]
    if not roles or len(set(fields["role"]) - {"name"}) > 1:
        raise InputError(
            'a column needs one role, such as role = "length" or "unused", and may be the name too'
        )
    for key in fields.keys() & {"unit", "unit_column", "per"}:
        fields[key] = _text(fields[key], key)
    if "shape" in fields:
        fields["shape"] = _one_of(_text(fields["shape"], "shape"), SHAPE_SIGNS, "shape")
    if not isinstance(fields.get("only_checks", False), bool):
        raise InputError(f"only_checks must be true or false, not {quote(fields['only_checks'])}")
    return fields


def _text(value: object, key: str) -> str:
    if type(value) not in (str, int, float):
        raise InputError(f"{key} must be a text in quotes, not {quote(value)}")
    return str(value).strip()


def _texts(value: object, key: str) -> list[str]:
    return [_text(each, key) for each in (value if isinstance(value, list) else [value])]


def _one_of(text: str, known: Collection[str], what: str) -> str:
    if text.lower() not in known:
        raise InputError(f"unknown {what} {quote(text)}: choose from {', '.join(known)}")
    return text.lower()


def _key_lines(text: str) -> Iterator[tuple[tuple[str, ...], int]]:
    """Yield the line of each setting and of each column, which ``tomllib`` does not tell."""
    table: tuple[str, ...] = ()
    for number, line in enumerate(text.split("\n"), 1):
        match = re.match(r"""\s*(\[?)((?:"(?:[^"\\]|\\.)*+"|'[^']*+'|[\w. \t-])++)[=\]]""", line)
        if match is None:
            continue
        with suppress(ValueError, RecursionError):  # A line within a long value.
            keys, nested = list[str](), tomllib.loads(f"{match[2]} = 0")
            while isinstance(nested, dict):
                ((key, nested),) = nested.items()
                keys.append(key)
            if match[1]:
                table = tuple(keys)
            yield table if match[1] else (*table, *keys), number
