"""A table in LaTeX that fits the page of the standard article class, and needs no package.

Widths are estimated in ems, a little above those of Computer Modern.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

PAGE_WIDTH = 345.0
"""Points: the narrowest text width of the article class on A4 or letter paper."""

MOST_LINES = 38
"""Lines of text in one ``tabular``, which cannot be broken across pages."""

_SIZES = (("", 10.0, 6.0), (r"\small", 9.3, 4.0), (r"\footnotesize", 8.6, 3.0))
"""The command, the width of an em, and the space on each side of a cell, in points."""

_WRAPPED_WIDTHS = (24.0, 20.0, 16.0, 12.0, 10.0)
_WIDEST_HEADING = 10.0

_ESCAPES = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_EMS = {
    **dict.fromkeys("il.,:;!'|[]", 0.28),
    **dict.fromkeys(" -fj", 0.34),
    **dict.fromkeys("rst()I", 0.4),
    **dict.fromkeys("cez", 0.45),
    **dict.fromkeys("0123456789ago_/$*", 0.5),
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("w=+<>#&@ABCDEFGHJKLNOPQRSTUVXYZ", 0.79),
    **dict.fromkeys("m%", 0.84),
}


@dataclass(frozen=True)
class PrintedColumn:
    """A heading and cells, not yet escaped. Text is set flush left and may wrap. Numbers are flush right."""

    heading: str
    cells: Sequence[str]
    is_text: bool


def latex_text(text: str) -> str:
    """Escape all that LaTeX would take for a command."""
    return "".join(_ESCAPES.get(char, char) for char in text).replace("--", "-{}-{}")


def tabulars(columns: Sequence[PrintedColumn], keys: int) -> str:
    """Return one ``tabular`` if the columns fit, in smaller type and with wrapped cells if need be.

    Otherwise return several below each other, each of which repeats the first ``keys`` columns.
    """
    for size, em, space in _SIZES:
        if sum(_plain_width(column) * em + 2 * space for column in columns) <= PAGE_WIDTH:
            return _set([[_stacked(column, None) for column in columns]], size, space)
    size, em, space = _SIZES[-1]

    def fits(part: Sequence[_Stacked]) -> bool:
        return sum(column.width * em + 2 * space for column in part) <= PAGE_WIDTH

    for most in _WRAPPED_WIDTHS:
        if fits(stacked := [_stacked(column, most) for column in columns]):
            break
    parts = [stacked[: keys + 1]]
    for column in stacked[keys + 1 :]:
        if fits([*parts[-1], column]):
            parts[-1].append(column)
        else:
            parts.append([*stacked[:keys], column])
    return _set(parts, size, space)


@dataclass(frozen=True)
class _Stacked:
    """A column with each cell as its lines, the heading first."""

    cells: Sequence[Sequence[str]]
    side: str

    @property
    def width(self) -> float:
        return max(_width(line) for cell in self.cells for line in cell)


def _width(text: str) -> float:
    return sum(_EMS.get(char, 1.03) for char in text)


def _plain_width(column: PrintedColumn) -> float:
    return max(map(_width, (column.heading, *column.cells)))


def _stacked(column: PrintedColumn, most: float | None) -> _Stacked:
    """Break text at ``most`` ems, and the heading at the width of the cells or of its longest word."""
    side = "l" if column.is_text else "r"
    if most is None:
        return _Stacked([[text] for text in (column.heading, *column.cells)], side)
    cells = [_lines(cell, most) if column.is_text else [cell] for cell in column.cells]
    words = min(_WIDEST_HEADING, max(map(_width, column.heading.split(" "))))
    room = max([words, *(_width(line) for cell in cells for line in cell)])
    return _Stacked([_lines(column.heading, room), *cells], side)


def _lines(text: str, most: float) -> list[str]:
    """Break between words, and else after a mark or anywhere."""
    lines = [""]
    for word in re.findall(r"\S+\s*", text):
        parts = [word] if _width(word.rstrip()) <= most else re.findall(r"[^-_:./]*[-_:./]?", word)
        for part in parts:
            for piece in [part] if _width(part.rstrip()) <= most else part:
                if lines[-1] and _width((lines[-1] + piece).rstrip()) > most:
                    lines.append("")
                lines[-1] += piece
    lines = [line.strip() for line in lines]
    return lines if len(lines) < MOST_LINES // 2 else [*lines[: MOST_LINES // 2], "..."]


def _set(parts: Sequence[Sequence[_Stacked]], size: str, space: float) -> str:
    blocks = [block for part in parts for block in _blocks(part)]
    body = "\\par\\medskip\\noindent\n".join(blocks)
    if not size:
        return body if len(blocks) == 1 else f"\\noindent\n{body}"
    return f"{{{size}\\setlength{{\\tabcolsep}}{{{space:g}pt}}\\noindent\n{body.rstrip()}\\par}}\n"


def _blocks(part: Sequence[_Stacked]) -> list[str]:
    """Return a ``tabular`` for each page of rows. Each line of a cell is a line of the ``tabular``."""
    header, *rows = (_row_lines(row) for row in zip(*(column.cells for column in part), strict=True))
    pages: list[list[str]] = [[]]
    for row in rows:
        if pages[-1] and len(header) + len(pages[-1]) + len(row) > MOST_LINES:
            pages.append([])
        pages[-1] += row
    begin = rf"\begin{{tabular}}{{{''.join(column.side for column in part)}}}"
    top = [begin, r"\hline", *header, r"\hline"]
    return ["\n".join([*top, *page, r"\hline", r"\end{tabular}", ""]) for page in pages]


def _row_lines(cells: Sequence[Sequence[str]]) -> list[str]:
    return [" & ".join(map(latex_text, line)) + r" \\" for line in zip_longest(*cells, fillvalue="")]
