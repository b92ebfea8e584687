"""From a path to text: the one place that opens, unzips and decodes input."""

import codecs
import gzip
import io
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO

from semifluid.model import InputError, SemifluidWarning
from semifluid.model.instance import MAX_ITEMS
from semifluid.model.support.errors import option_text, within
from semifluid.model.support.files import PathLike

MAX_FILE_BYTES = 32 * 2**20
"""The largest instance file, before and after unzipping."""

MAX_LINES = 2**20
MAX_ROWS = MAX_ITEMS + 100
"""The most lines with content: the items, and those above them."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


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


def decode(
    data: bytes,
    encoding: str | None = None,
    warn_of_guess: bool = True,
    guess: Callable[[bytes], str] | None = None,
) -> str:
    """Return text with plain line ends. A byte-order mark settles the encoding, else ``encoding`` does.

    Text that is not Unicode is read in the code page that ``guess`` gives, or else as Windows-1252.
    """
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _wide(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from None
    except ValueError as error:
        if chosen:
            raise InputError(f"the file is cut off or is not {chosen} text: {error}") from None
        text, code_page = _legacy_text(data, guess)
        if warn_of_guess and "\0" not in text:
            name = re.sub("cp(?=12)", "Windows-", code_page)
            fix = f"if names look wrong, give {option_text('encoding')}"
            warn(f"the file is not UTF-8 and was read as {name}: {fix}")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("a NUL character: the file is damaged or is not text", places=[f"line {line}"])
    if not text or text.isspace():
        raise InputError("the file is empty")
    if fence := re.match(r"\s*```\w*\n", text):  # Copied with its Markdown fence.
        text = "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text


def check_lines(text: str) -> None:
    """Refuse text that has too many lines, or too many with a number, before any is parsed."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"more lines than the limit of {MAX_LINES}")
    if next(islice(re.finditer(r"\d[^\n]*", text), MAX_ROWS, None), None):
        raise InputError(f"more items than the limit of {MAX_ITEMS}")


def _legacy_text(data: bytes, guess: Callable[[bytes], str] | None) -> tuple[str, str]:
    """Read a code page, or UTF-8 into which a few bytes of Windows-1252 have strayed. Also return which."""
    mixed = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(mixed.encode("utf-8", "ignore"))
    sound = len(mixed) - len(mixed.encode("ascii", "ignore")) - strays
    if sound < 2 * strays:
        code_page = guess(data) if guess else "cp1252"
        return data.decode(code_page, "replace"), code_page
    stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return mixed.translate(stray), "cp1252"


def _at_most(file: IO[bytes] | gzip.GzipFile, limit: int) -> bytes | None:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        content.write(chunk)
        if content.tell() > limit:
            return None
    return content.getvalue()


def _wide(data: bytes) -> str | None:
    """Recognise UTF-16 without a mark by its zero bytes, which fall on one side."""
    even, odd = data[:400:2], data[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return name
    return None
