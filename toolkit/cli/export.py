"""``semifluid export``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.exporting import EXPORTED_MODEL, FORMULATIONS, export
from semifluid.model import Instance
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.support.outputs import check_outputs
from semifluid.model.support.text import printable

from .common import Quiet, exit_if_interrupted, say
from .source import reads_source

_EXPLICIT = "The explicit models"

BreakSymmetry = Annotated[
    bool | None,
    typer.Option(
        "--break-symmetry/--no-break-symmetry",
        help="Allow one arrangement of the same pieces. Default: on for layered and intervals.",
        rich_help_panel=_EXPLICIT,
    ),
]
Tighten = Annotated[
    bool | None,
    typer.Option(
        "--tighten/--no-tighten",
        help="Strengthen the LP. Default: on for layered.",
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
        float | None,
        typer.Option(metavar="S", help="stacks: seconds for generating columns, 60 unless given."),
    ] = None,
    minimise: Annotated[
        bool | None,
        typer.Option("--minimise", "--minimize", help="Minimise the negated value, as MPS always does."),
    ] = None,
    quiet: Quiet = False,
    break_symmetry: BreakSymmetry = None,
    tighten: Tighten = None,
    max_variables: MaxVariables = MAX_VARIABLES,
) -> None:
    """Write a formulation as an LP or MPS file, for any solver."""
    check_outputs((path, EXPORTED_MODEL))
    written = export(
        instance,
        path,
        formulation,
        break_symmetry=break_symmetry,
        tighten=tighten,
        max_variables=max_variables,
        time_limit=time_limit,
        minimise=minimise,
    )
    say(f"{printable(str(path))}: {written.variables:,} variables, {written.constraints:,} constraints")
    say(written.description)
    exit_if_interrupted(written.status)
