"""``semifluid report``."""

import time
from pathlib import Path
from typing import Annotated

import typer

from semifluid.instances.describing import FEATURES
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.text import counted
from semifluid.reports.measures import DEFAULT_TARGET
from semifluid.reports.worst import DEFAULT_WORST

from .bench import LOG_SECONDS
from .common import Quiet, Reference, note, say


def command(
    results: Annotated[list[Path], typer.Argument(metavar="FILE.jsonl", help="Files of bench or score.")],
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and pictures.")],
    method: Annotated[
        list[str] | None, typer.Option("--method", metavar="M", help="Only these methods, in this order.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(metavar="FEATURE", help=f"Group rows by one of {', '.join(FEATURES)}.")
    ] = None,
    variant: Annotated[
        str | None, typer.Option(metavar="V", help="The variant to report: its name, plain, or module:name.")
    ] = None,
    reference: Reference = None,
    worst: Annotated[
        int, typer.Option(metavar="N", help="List and draw so many worst instances of each method.")
    ] = DEFAULT_WORST,
    pictures: Annotated[bool, typer.Option(help="Draw the pictures.")] = True,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for each optimum that must be computed. 0: none is.")
    ] = DEFAULT_TIME_LIMIT,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes that compute optima.")] = 1,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="T", help="Values this close tie. The default is exact, unless one was repaired."
        ),
    ] = None,
    target: Annotated[
        float, typer.Option(metavar="LOSS", help="Time the runs to this loss. 0.01 is 1% of the optimum.")
    ] = DEFAULT_TARGET,
    allow_unverified: Annotated[
        bool,
        typer.Option(
            "--allow-unverified", help="Take values as stated if an instance or your variant is missing."
        ),
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Write tables (Markdown, CSV, LaTeX) and pictures from results, against the true optima."""
    from semifluid.reports.reporting import report

    logged = time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal logged
        if not done:
            note(f"Solving {counted(total, 'instance')} for the optimum, in at most {time_limit:g} s each.")
        elif time.monotonic() - logged >= LOG_SECONDS:
            logged = time.monotonic()
            note(f"{done}/{total} instances")

    written = report(
        results,
        to,
        methods=method,
        by=by,
        variant=variant,
        reference=reference,
        worst=worst,
        pictures=pictures,
        time_limit=time_limit,
        jobs=jobs,
        tolerance=tolerance,
        target=target,
        allow_unverified=allow_unverified,
        on_progress=None if quiet else log,
    )
    say(f"Wrote {len(written.files)} files. Start with {written.files[0]}")
