"""``semifluid score``."""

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
    quiet: Quiet = False,
) -> None:
    """Repair and verify the packings of another program, and record them as bench does."""
    from semifluid.campaigns.scoring import score

    follow(
        lambda tell: score(
            sources, packings, label, results, tolerance=tolerance, on_progress=tell, **reading
        ),
        results,
        quiet,
    )
