"""A table as Markdown, CSV and LaTeX. Whatever a cell's text holds, it stays text."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from semifluid.model.support.text import csv_text, printable

from .latex import PrintedColumn, tabulars

Cell = str | int | float | None

_LONGEST_NOTE = 10_000


@dataclass(frozen=True)
class Table:
    """Rows under a header. None is an empty cell.

    ``digits`` formats floats, except in CSV: one format, or one for each heading. The first ``keys`` columns
    say what a row is about. ``warning`` says why the figures may mislead, if they may.
    """

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    digits: str | Mapping[str, str] = ".2f"
    keys: int = 1
    warning: str = ""

    def markdown(self) -> str:
        """Return the header and rows as a Markdown table."""
        cells = self._texts(markdown_text)
        cells.insert(1, ["---" if text else "---:" for text in self._text_columns()])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)

    def csv(self) -> str:
        """Return the header and rows as CSV, with floats in full."""
        rows = (self.header, *self.rows)
        return csv_text([one_line(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)

    def latex(self) -> str:
        """Return LaTeX that needs no package and fits the page: one ``tabular``, or several if need be."""
        header, *rows = self._texts(one_line)
        columns = [
            PrintedColumn(heading, [row[at] for row in rows], is_text)
            for at, (heading, is_text) in enumerate(zip(header, self._text_columns(), strict=True))
        ]
        comment = f"% {self.title}. {printable(self.note, _LONGEST_NOTE)}\n"
        if self.warning:
            comment += f"% Warning: {printable(self.warning, _LONGEST_NOTE)}.\n"
        return comment + tabulars(columns, self.keys)

    def _text_columns(self) -> list[bool]:
        return [any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.header))]

    def _texts(self, escape: Callable[[str], str]) -> list[list[str]]:
        def shown(cell: Cell, heading: str) -> str:
            if cell is None:
                return ""
            if isinstance(cell, float):
                digits = self.digits if isinstance(self.digits, str) else self.digits[heading]
                return format(cell, f"z{digits}")
            return escape(cell) if isinstance(cell, str) else format(cell, "d")

        return [list(map(shown, row, self.header)) for row in (self.header, *self.rows)]


def one_line(text: str) -> str:
    """Return text with its control characters spelled out."""
    return printable(text, _LONGEST_NOTE)


def markdown_text(text: str) -> str:
    """Escape all that Markdown would take for markup, a link or HTML."""
    text = re.sub(
        r"[\\`*\[\]|~$#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//|\w+:)|(?<=www)\.", r"\\\g<0>", one_line(text)
    )
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
