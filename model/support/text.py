"""Text for people: safe on a terminal and in a spreadsheet, and aligned in columns."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

_UNSAFE = frozenset({"Cc", "Cs", "Zl", "Zp"})
_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")


def printable(text: str, most: int | None = None) -> str:
    r"""Return text as one line that cannot steer a terminal, cut to at most so many characters.

    >>> print(printable("a\x1b[31m"), printable("Conduit 50", 8))
    a\x1b[31m Condu...
    """
    if not text.isprintable():
        text = "".join(
            ascii(letter)[1:-1]
            if letter in _REORDERING or unicodedata.category(letter) in _UNSAFE
            else letter
            for letter in text
        )
    return text if most is None or len(text) <= most else text[: most - 3] + "..."


def percent(share: Fraction) -> str:
    """Return a share to one decimal. Only nothing shows as 0% and only everything as 100%.

    >>> percent(Fraction(9999, 10000)), percent(Fraction(10001, 10000)), percent(Fraction(9, 8))
    ('99.9%', '100.1%', '112.5%')
    """
    if share in (0, 1):
        return f"{share * 100}%"
    if share > 1:
        return f"{max(float(share), 1.001):.1%}"
    return f"{min(max(float(share), 0.001), 0.999):.1%}"


def counted(number: int, noun: str) -> str:
    """Return "1 item" or "2 items"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def failure_text(failure: str, most: int = 300) -> str:
    """Return what every output says of a run that failed, with at most so many characters of its cause."""
    return f"the run broke off: {printable(failure, most)}"


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """Return a table's lines. ``sides`` has < or > for each column, to align it left or right.

    >>> aligned([["item", "share"], ["a", "5%"]], "<>")
    ['item  share', 'a        5%']
    """
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, side: str) -> str:
        room = " " * (width - _width(cell))
        return cell + room if side == "<" else room + cell

    return ["  ".join(map(padded, row, widths, sides)).rstrip() for row in rows]


def csv_text(rows: Iterable[Iterable[object]], line_end: str = "\n") -> str:
    """Return rows as CSV, in which a spreadsheet takes no text for a formula.

    >>> print(csv_text([["=1+1", "Pipe;=1+1;", "Pipe 50", -1]], ""))
    '=1+1,"Pipe;'=1+1;",Pipe 50,-1
    """
    return "".join(",".join(map(_csv_cell, row)) + line_end for row in rows)


def _csv_cell(cell: object) -> str:
    if isinstance(cell, str):
        return _text_cell(cell)
    return "" if cell is None else str(cell)


@lru_cache(maxsize=4096)
def _text_cell(cell: str) -> str:
    # A spreadsheet that splits at another separator ignores our quotes, so each part needs its apostrophe.
    # Tabs and line breaks are spelled out.
    parts = re.split("([;|])", printable(cell))
    text = "".join(f"'{part}" if _is_formula(part) else part for part in parts)
    if re.search('[,;|"]', text) or any(map(_is_formula, text.split(" ")[1:])):
        return '"' + text.replace('"', '""') + '"'
    return text


def _is_formula(text: str) -> bool:
    return re.match(r'[\s"]*[=+\-@]', unicodedata.normalize("NFKC", text)) is not None


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def ranges_text(numbers: Sequence[int], most: int = 4) -> str:
    """Return rising numbers as at most so many ranges.

    >>> ranges_text([0, 1, 2, 5]), ranges_text(range(0, 12, 2))
    ('0-2, 5', '0, 2, 4, 6 and 2 more')
    """
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda at: at[1] - at[0])]
    text = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:most])
    return f"{text} and {sum(map(len, runs[most:]))} more" if runs[most:] else text


def containers_text(numbers: Sequence[int], most: int = 1000) -> str:
    """Return "container 3" or "containers 0-2, 5"."""
    return f"container{'s' * (len(numbers) > 1)} {ranges_text(numbers, most)}"
