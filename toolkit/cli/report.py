"""``semifluid report``."""

from pathlib import Path
from typing import Annotated

import typer

from .common import say


def command(
    results: Annotated[list[Path], typer.Argument(metavar="FILE.jsonl...", help="Results files of bench.")],
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and pictures.")],
    method: Annotated[
        list[str] | None, typer.Option("--method", metavar="M", help="Only these methods, in this order.")
    ] = None,
    pictures: Annotated[bool, typer.Option(help="Draw the pictures.")] = True,
) -> None:
    """Write tables (Markdown, CSV, LaTeX) and pictures from the results of bench."""
    from semifluid.reports.reporting import report

    written = report(results, to, methods=method, pictures=pictures)
    say(f"Wrote {len(written.files)} files. Start with {written.files[0]}")
