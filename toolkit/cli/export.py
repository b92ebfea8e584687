"""``semifluid export``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.exporting import FORMULATIONS, export
from semifluid.model import Instance
from semifluid.model.formulations.positions import MAX_VARIABLES
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.text import printable

from .common import Quiet, exit_if_interrupted, say
from .source import reads_source

_EXPLICIT = "The explicit models"

BreakSymmetry = Annotated[
    bool | None,
    typer.Option(
        "--break-symmetry/--no-break-symmetry",
        help="Order the copies of an item. Default: on for layered.",
        rich_help_panel=_EXPLICIT,
    ),
]
Tighten = Annotated[
    bool | None,
    typer.Option(
        "--tighten/--no-tighten",
        help="Use tighter coefficients than the paper. Default: on for layered.",
        rich_help_panel=_EXPLICIT,
    ),
]
MaxVariables = Annotated[
    int, typer.Option(metavar="N", help="The largest model to build.", rich_help_panel=_EXPLICIT)
]


@reads_source
def command(
    instance: Instance,
    path: Annotated[Path, typer.Argument(metavar="MODEL.lp|.mps", help="The file to write.")],
    formulation: Annotated[
        str, typer.Option("--formulation", metavar="F", help=f"{', '.join(FORMULATIONS)}.")
    ] = "layered",
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="stacks: seconds of wall time for generating columns.")
    ] = DEFAULT_TIME_LIMIT,
    quiet: Quiet = False,
    break_symmetry: BreakSymmetry = None,
    tighten: Tighten = None,
    max_variables: MaxVariables = MAX_VARIABLES,
) -> None:
    """Write a formulation as an LP or MPS file, for any solver."""
    written = export(
        instance,
        path,
        formulation,
        break_symmetry=break_symmetry,
        tighten=tighten,
        max_variables=max_variables,
        time_limit=time_limit,
    )
    say(f"{printable(str(path))}: {written.variables:,} variables, {written.constraints:,} constraints")
    say(written.description)
    exit_if_interrupted(written.status)
