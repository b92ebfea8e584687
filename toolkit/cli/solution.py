"""``semifluid solution``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.exporting import read_solution
from semifluid.instances import write
from semifluid.model import Instance
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import PLOT, RESULT, check_outputs
from semifluid.model.support.text import counted, printable
from semifluid.plots.figures import plot_side_by_side, save_figure

from .common import Plot, Quiet, say, write_outputs
from .export import MaxVariables, Tighten
from .source import reads_source


@reads_source
def command(
    instance: Instance,
    path: Annotated[Path, typer.Argument(metavar="SOLUTION", help="A file of SCIP, HiGHS, CBC or Gurobi.")],
    formulation: Annotated[
        str | None,
        typer.Option(
            "--formulation", metavar="F", help="The model that was exported. Default: from the file."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="PACKING.json", help="Write the packing.")
    ] = None,
    plot: Plot = None,
    quiet: Quiet = False,
    tighten: Tighten = None,
    max_variables: MaxVariables = MAX_VARIABLES,
) -> None:
    """Read another solver's solution of an exported model, as a verified packing."""
    check_outputs((output, RESULT), (plot, PLOT), inputs=[path])
    packing = read_solution(instance, path, formulation, tighten=tighten, max_variables=max_variables)
    figures = f"value {decimal_text(packing.value)} in {counted(len(packing), 'piece')}"
    write_outputs(
        (lambda: write(packing, output)) if output else None,
        (lambda: save_figure(plot_side_by_side([packing], [figures], instance.name), plot)) if plot else None,
        lambda: say(f"{printable(str(path))}: a verified packing of {figures}"),
    )
