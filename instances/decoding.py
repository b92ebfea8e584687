"""From a path to text: the one place that opens, unzips and decodes input."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO

from semifluid.model import InputError, SemifluidWarning
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.errors import within
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import quote

MAX_FILE_BYTES = 32 * 2**20
"""The largest instance file, before and after unzipping."""

MAX_LINES = 2**20
MAX_ROWS = MAX_ITEMS + 100
"""The most lines with content: the items, and those above them."""

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp866", "gb18030", "big5")
"""A list has little text to judge by, so each further code page makes the others harder to tell."""

_LATIN = ("cp1252", "cp1250")
"""A few accents or signs are too little to tell these from each other, or from the rest."""

_FIRST_ACCENT = re.compile(rb"[\x80-\xff][^\n]*")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place in front of any ``InputError`` from the block."""
    try:
        yield
    except InputError as error:
        if not place:
            raise
        raise within(place, error) from None


def error_with_note(error: InputError, note: str) -> InputError:
    """Return an error whose message goes on with a note. It keeps its places and its option."""
    cause, remedy = (error.cause, error.remedy + note) if error.remedy else (error.cause + note, "")
    return InputError(cause, places=error.places, remedy=remedy, option=error.option)


def warn(message: str) -> None:
    """Give a ``SemifluidWarning`` about the input."""
    warnings.warn(message, SemifluidWarning, stacklevel=2)


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return a file's content, unzipped if it is gzipped."""
    try:
        with open(path, "rb") as file:
            too_large = file.seekable() and file.seek(0, io.SEEK_END) > limit
            if file.seekable():
                file.seek(0)
            data = None if too_large else _at_most(file, limit)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    if data is None:
        raise InputError(f"the file is larger than the limit of {limit >> 20} MiB")
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), limit)
        except (OSError, EOFError, zlib.error):
            raise InputError("the gzipped file is cut off or damaged") from None
        if data is None:
            raise InputError(f"the file unzips to more than the limit of {limit >> 20} MiB")
    return data


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def detected_encoding(data: bytes) -> str:
    """Return the form of Unicode or the code page that the bytes are in."""
    import chardet  # Only a file needs it, and a benchmark name should not wait for it.

    # It reads to the end of the first line that is not ASCII, as rows of figures would drown the few words.
    accent = _FIRST_ACCENT.search(data)
    most = accent.end() if accent else len(data) + 1
    found = chardet.detect(
        data, include_encodings=[*UNICODE, *CODE_PAGES], max_bytes=most, compat_names=False
    )
    if found["encoding"] is None:
        raise InputError("the file has NUL or other control characters: it is damaged or is not text")
    return found["encoding"]


def check_names(names: Collection[str], guessed: str, understood: str = "") -> None:
    """Refuse a name whose letters depend on a guessed code page.

    ``understood`` are the words of the file that have a known meaning. They rule out the code pages in which
    they would be other words.
    """
    for other in _LATIN:
        if _reread(understood, guessed, other) != understood:
            continue
        for name in names:
            if (reread := _reread(name, guessed, other)) != name:
                raise InputError(f"a name is {quote(name)} in {guessed}, but {quote(reread)} in {other}")


def _reread(text: str, encoding: str, other: str) -> str:
    return text.encode(encoding, "replace").decode(other, "replace")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return text with plain line ends, in the given encoding or the detected one. A byte-order mark wins."""
    if not encoding or data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = detected_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from None
    except ValueError as error:
        raise InputError(f"the file is cut off or is not {encoding} text: {error}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("a NUL character: the file is damaged or is not text", places=[f"line {line}"])
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def check_lines(text: str) -> None:
    """Refuse text that has too many lines, or too many with a number, before any is parsed."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"more lines than the limit of {MAX_LINES}")
    if next(islice(re.finditer(r"\d[^\n]*", text), MAX_ROWS, None), None):
        raise InputError(f"more items than the limit of {MAX_ITEMS}")


def _at_most(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes | None:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        content.write(chunk)
        if content.tell() > limit:
            return None
    return content.getvalue()
