"""``semifluid score``."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from semifluid.model.repairing import DEFAULT_TOLERANCE

from .bench import Results, SourceList, follow
from .common import Quiet
from .source import takes_reader_options


@takes_reader_options
def command(
    reading: dict[str, Any],
    sources: SourceList,
    packings: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder with NAME.json or NAME.csv for each instance.")
    ],
    label: Annotated[str, typer.Option(metavar="NAME", help="What the results call the program.")],
    results: Results,
    tolerance: Annotated[
        float, typer.Option(metavar="T", help="Repair faults up to this share of the depth and height.")
    ] = DEFAULT_TOLERANCE,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="The seconds that the program had: a longer run is late."),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Repair and verify the packings of another program, and record them as bench does."""
    from semifluid.campaigns.scoring import score

    limit = math.inf if time_limit is None else time_limit
    follow(
        lambda tell: score(
            sources,
            packings,
            label,
            results,
            tolerance=tolerance,
            time_limit=limit,
            on_progress=tell,
            **reading,
        ),
        results,
        quiet,
    )
