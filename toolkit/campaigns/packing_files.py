"""The packing that another program wrote: reading its JSON or CSV, and judging it within a tolerance."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from semifluid.instances import check_result, packing_from_list, packing_to_list
from semifluid.instances.decoding import decode, located, read_bytes
from semifluid.instances.formats.json_text import fields, parse_json
from semifluid.instances.formats.result_checks import CheckedResult
from semifluid.instances.formats.result_json import MAX_RESULT_BYTES, SPARE_DIGITS, digit_limit
from semifluid.instances.numerals import NumberReader
from semifluid.model import InputError, Instance, Result, Status, VerificationError, volume_bound
from semifluid.model.packing import MAX_PIECES
from semifluid.model.repairing import Repair, measured_repair
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import Number, decimal_text, exact, float_above, quote

from .line_format import Repaired

COLUMNS = ("item", "x", "z", "height")

_MAX_HEADER_ROW = 100
_MAX_SECONDS = 10**12
_HEADER = re.compile(r"#?\s*(.*?)\s*(?:[(\[](.*)[)\]])?", re.DOTALL)
_JSON_START = re.compile(r"\s*+(?:(?://|/\*|#)[^\n]*+\s*+)*+[{\[]")
"""Comments above JSON still make it JSON, whose reader then names them as the fault."""

_Row = tuple[int, list[str]]


class Judged(NamedTuple):
    """A program's packing as a result, the program's time if that is known, and any repair."""

    result: Result
    seconds: float | None
    repair: Repaired | None = None


def read_document(path: PathLike, instance: Instance) -> dict[str, Any]:
    """Return the members of a JSON file, or those of a CSV file as if it were one. The content says which."""
    with located(path):
        return parse_document(read_bytes(path, MAX_RESULT_BYTES), instance)


def parse_document(content: bytes, instance: Instance) -> dict[str, Any]:
    """Do the same for a file's content."""
    text = decode(content)
    if not _JSON_START.match(text):
        return _table(text, instance)
    document = parse_json(text, MAX_PIECES, "pieces")
    return {"packing": document} if isinstance(document, list) else fields(document, "a result")


def _repaired(instance: Instance, document: Mapping[str, Any], tolerance: Number) -> Repair:
    if "packing" not in document:
        raise InputError("there is no 'packing' in the result")
    if document["packing"] is None:
        raise InputError("the result has no packing")
    return measured_repair(instance, packing_from_list(instance, document["packing"]), tolerance)


def check_rounded_result(
    instance: Instance, document: Mapping[str, Any], tolerance: Number
) -> tuple[Repair, CheckedResult]:
    """Do what ``check_result`` does, on the repaired packing and with the stated figures as rounded."""
    repair = _repaired(instance, document, tolerance)
    exact_parts = {key: document[key] for key in ("format", "version", "status") if key in document}
    checked = check_result(instance, exact_parts | {"packing": packing_to_list(repair.packing)})
    value, doubt = repair.packing.value, _value_doubt(repair)
    for key in ("value", "value_exact"):
        if (stated := _stated_number(instance, document, key)) is not None and abs(stated - value) > doubt:
            raise VerificationError(
                f"{key} is {decimal_text(stated, 12)}, but the packing is worth {decimal_text(value, 12)}"
            )
    bound, gap = (_stated_number(instance, document, key) for key in ("bound", "gap"))
    if bound is not None and bound < value - doubt:
        raise VerificationError(
            f"the bound is {decimal_text(bound, 12)}, but the packing is worth {decimal_text(value, 12)}"
        )
    if gap is not None and not -repair.tolerance <= gap <= 1:
        raise VerificationError(f"the gap is {decimal_text(gap)}, but a gap lies from 0 to 1")
    if gap is not None and bound and abs(bound * (1 - gap) - value) > doubt + bound * repair.tolerance:
        raise VerificationError(
            f"the result states the gap {decimal_text(gap)}, "
            f"but its own value and bound leave {decimal_text(1 - value / bound)}"
        )
    return repair, replace(checked, bound=bound)


def _value_doubt(repair: Repair) -> Fraction:
    """Return by how much a program that rounds within the tolerance may misstate the packing's value."""
    instance = repair.packing.instance
    share = repair.tolerance + Fraction(1, 10**9)
    doubt = abs(repair.value_change) + share * repair.packing.value
    for piece in () if instance.whole else repair.packing:
        height = min(piece.height, repair.tolerance * instance.container.height)
        doubt += instance.items[piece.item].value * height / instance.heights[piece.item]
    return doubt


def _stated_number(instance: Instance, document: Mapping[str, Any], key: str) -> Fraction | None:
    """Return a number of the document, if it has one under this key."""
    return None if document.get(key) is None else exact(document[key], key, digit_limit(instance))


def stated_seconds(document: Mapping[str, Any]) -> float | None:
    """Return the time that a program gave for itself, if it gave one."""
    if document.get("seconds") is None:
        return None
    if not 0 <= (seconds := exact(document["seconds"], "seconds")) <= _MAX_SECONDS:
        raise InputError(f"seconds must be from 0 to 1e12, not {decimal_text(seconds)}")
    return float(seconds)


def judged(
    instance: Instance,
    document: Mapping[str, Any],
    tolerance: Number,
    seconds: float | None,
    gap: float = DEFAULT_GAP,
) -> Judged:
    """Repair and verify a program's packing.

    The bound is the volume bound. Whatever value, bound or status the program states is not taken over.
    """
    bound = float_above(volume_bound(instance))
    if instance.constraints and document.get("packing", ()) is None:
        return Judged(Result(None, "", Status.COMPLETE, bound, seconds or 0.0, instance=instance), seconds)
    repair = _repaired(instance, document, tolerance)
    history = () if seconds is None else ((seconds, float(repair.packing.value)),)
    result = Result(repair.packing, "", Status.COMPLETE, bound, seconds or 0.0, history=history)
    if result.gap <= gap:
        result = replace(result, status=Status.OPTIMAL)
    changes = Repaired(float(repair.tolerance), float(repair.moved), float(repair.value_change))
    return Judged(result, seconds, changes if repair.rounded else None)


def _table(text: str, instance: Instance) -> dict[str, Any]:
    delimiter, (line, header) = _header(text)
    with located(f"line {line}"):
        columns = _columns(header, instance)
    titles = _titles(header)
    rows = (row for row in _rows(text, delimiter) if row[0] > line and _titles(row[1]) != titles)
    body = list(islice((row for row in rows if not row[1][0].startswith("#")), MAX_PIECES + 1))
    if len(body) > MAX_PIECES:
        raise InputError(f"more pieces than the limit of {MAX_PIECES}")
    numbers = (cells[at] for _, cells in body for at in columns.values() if at < len(cells))
    reader = NumberReader(numbers, point_is_usual=delimiter != ";")
    pieces, times = [], set()
    for line, cells in body:
        with located(f"line {line}"):
            if len(cells) > len(header) or (delimiter == " " and len(cells) < len(header)):
                raise InputError(f"there are {len(cells)} cells under a header of {len(header)}")
            piece = _piece(cells, columns, reader)
        times.add(piece.pop("seconds", None))
        pieces.append(piece)
    times.discard(None)
    if len(times) > 1:
        raise InputError("the column seconds has several different times, where the run has one")
    return {"packing": pieces, "seconds": times.pop() if times else None}


def _piece(cells: list[str], columns: Mapping[str, int], reader: NumberReader) -> dict[str, Fraction]:
    given = {name: cells[at] for name, at in columns.items() if at < len(cells) and cells[at]}
    for name in columns:
        if name not in given and name != "seconds":
            raise InputError(f"{name} is missing")
    return {name: _number(reader, cell, name) for name, cell in given.items()}


def _header(text: str) -> tuple[str, _Row]:
    """Return the delimiter, and the first row that names the columns."""
    lacking = set(COLUMNS)
    for delimiter in ",;\t| ":
        with suppress(InputError):
            for line, cells in islice(_rows(text, delimiter), _MAX_HEADER_ROW):
                lacking = min(lacking, set(COLUMNS) - set(_titles(cells)), key=len)
                if not lacking:
                    return delimiter, (line, cells[1:] if delimiter == " " and cells[0] == "#" else cells)
    if len(lacking) < len(COLUMNS) - 1:
        raise InputError(f"the header lacks {' and '.join(sorted(lacking))}: it needs {','.join(COLUMNS)}")
    raise InputError(f"this is neither JSON nor a table with the header {','.join(COLUMNS)}")


def _columns(header: list[str], instance: Instance) -> dict[str, int]:
    titles, columns = _titles(header), {}
    needed = (*COLUMNS, "tubes") if instance.whole else COLUMNS
    for name in (*needed, "seconds"):
        if titles.count(name) > 1:
            raise InputError(f"the column {name} stands twice")
        if name in titles:
            columns[name] = titles.index(name)
        elif name == "tubes":
            raise InputError("whole tubes need the column tubes")
    for name in COLUMNS[1:]:
        if (unit := _title_and_unit(header[columns[name]])[1]) and unit != instance.unit:
            own = f"is in {instance.unit}" if instance.unit else "has no unit"
            raise InputError(
                f"{name} is in {quote(unit)}, but the instance {own}: write the instance's numbers"
            )
    return columns


def _titles(cells: list[str]) -> list[str]:
    return [_title_and_unit(cell)[0] for cell in cells]


def _title_and_unit(cell: str) -> tuple[str, str]:
    match = _HEADER.fullmatch(cell[:100].lower())
    assert match is not None
    return match[1], (match[2] or "").strip()


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    """Yield each row that is not empty, with the number of its line and without empty cells at its end."""
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=delimiter != " "
    )
    try:
        for row in reader:
            cells = [unicodedata.normalize("NFKC", cell).strip().strip("\u200b\ufeff") for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _number(reader: NumberReader, cell: str, name: str) -> Fraction:
    if "/" in cell:
        return exact(cell, name, SPARE_DIGITS)
    try:
        return reader.read(cell, name)
    except InputError as error:
        if name == "item":
            raise InputError(f"item must be an item's index, counted from 0, not {quote(cell)}") from None
        # The option that the reader offers for an ambiguous number is for SOURCE.
        if error.option == "decimal":
            raise InputError(error.cause, remedy="write it without a thousands mark") from None
        raise
