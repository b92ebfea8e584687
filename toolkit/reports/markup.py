"""A table as Markdown, CSV and LaTeX. Whatever a cell's text holds, it stays text."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from semifluid.model.support.text import csv_text, printable

Cell = str | int | float | None

_LATEX = {char: f"\\{char}" for char in "#$%&_{}"} | {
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


@dataclass(frozen=True)
class Table:
    """Rows under a header. None is an empty cell. ``digits`` formats floats, except in CSV."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    digits: str = ".2f"

    def markdown(self) -> str:
        """Return the header and rows as a Markdown table."""
        cells = [[self._shown(cell, markdown_text) for cell in row] for row in (self.header, *self.rows)]
        cells.insert(1, ["---" if text else "---:" for text in self._text_columns()])
        return "".join(f"| {' | '.join(row)} |\n" for row in cells)

    def csv(self) -> str:
        """Return the header and rows as CSV, with floats in full."""
        rows = (self.header, *self.rows)
        return csv_text([one_line(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)

    def latex(self) -> str:
        """Return a ``tabular`` that needs no package."""
        header, *rows = (
            " & ".join(self._shown(cell, latex_text) for cell in row) + r" \\"
            for row in (self.header, *self.rows)
        )
        columns = "".join("l" if text else "r" for text in self._text_columns())
        lines = [f"% {self.title}. {self.note}", rf"\begin{{tabular}}{{{columns}}}", r"\hline", header]
        return "\n".join([*lines, r"\hline", *rows, r"\hline", r"\end{tabular}", ""])

    def _text_columns(self) -> list[bool]:
        return [any(isinstance(row[at], str) for row in self.rows) for at in range(len(self.header))]

    def _shown(self, cell: Cell, escape: Callable[[str], str]) -> str:
        if isinstance(cell, str):
            return escape(cell)
        return "" if cell is None else format(cell, self.digits if isinstance(cell, float) else "d")


def one_line(text: str) -> str:
    """Return text with its control characters spelled out."""
    return printable(text, 1000)


def markdown_text(text: str) -> str:
    """Escape all that Markdown would take for markup, a link or HTML."""
    text = re.sub(
        r"[\\`*\[\]|~$#!@]|(?<![^\W_])_|_(?![^\W_])|:(?=//|\w+:)|(?<=www)\.", r"\\\g<0>", one_line(text)
    )
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    """Escape all that LaTeX would take for a command."""
    return "".join(_LATEX.get(char, char) for char in one_line(text)).replace("--", "-{}-{}")
