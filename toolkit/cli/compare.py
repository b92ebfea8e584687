"""``semifluid compare``."""

import sys
from contextlib import ExitStack, redirect_stdout
from typing import Annotated

import typer

from semifluid.comparing import compare
from semifluid.model import Instance, Progress, Status
from semifluid.model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from semifluid.model.support.outputs import PLOT, check_outputs
from semifluid.plots.figures import save_figure

from .common import (
    Gap,
    Json,
    NodeLimit,
    Plain,
    Plot,
    Quiet,
    Reference,
    Seed,
    Solver,
    Threads,
    VariantName,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    print_json,
    say,
    write_outputs,
)
from .source import reads_source


@reads_source
def command(
    instance: Instance,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds of wall time for all methods together.")
    ] = DEFAULT_TIME_LIMIT,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="M", help="Only this method, or module:function. Repeat it."),
    ] = None,
    gap: Gap = DEFAULT_GAP,
    node_limit: NodeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    best_known: Annotated[
        bool, typer.Option(help="Also take the bound of a benchmark instance from the shipped table.")
    ] = True,
    solver: Solver = None,
    plain: Plain = False,
    variant: VariantName = None,
    reference: Reference = None,
    plot: Plot = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Run every method on one instance, and show what each loses against the best proven bound."""
    check_outputs((plot, PLOT))
    with ExitStack() as display, redirect_stdout(sys.stderr):
        shown = {}

        def show_progress(name: str, progress: Progress) -> None:
            if name not in shown:
                display.close()
                shown[name] = display.enter_context(live_progress(name, quiet))
            if update := shown[name]:
                update(progress)

        comparison = compare(
            instance,
            method or None,
            time_limit,
            gap,
            node_limit=node_limit,
            threads=threads,
            seed=seed,
            use_best_known=best_known,
            solver=solver,
            plain=plain,
            reference=reference,
            variant=variant,
            on_progress=show_progress,
        )
    write_outputs(
        lambda: print_json(comparison.to_dict()) if as_json else say(str(comparison)),
        (lambda: save_figure(comparison.plot(), plot)) if plot else None,
    )
    exit_if_interrupted(Status.INTERRUPTED if comparison.interrupted else Status.COMPLETE)
    exit_if_failed(next(iter(comparison.failures.values()), None))
