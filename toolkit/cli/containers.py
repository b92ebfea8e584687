"""``semifluid containers``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.fleets.fewest_containers import containers
from semifluid.instances import fleet_to_dict, write
from semifluid.model import Instance, Progress
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.plots.figures import plot_fleet, save_figure

from .common import (
    Json,
    NodeLimit,
    Plot,
    Quiet,
    Seed,
    Threads,
    TimeLimit,
    check_outputs,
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
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    node_limit: NodeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="RESULT.json", help="Write the result.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Pack every item completely, into as few containers as possible."""
    check_outputs(output, plot=plot)
    with live_progress("containers", quiet, _progress_line) as on_progress:
        fleet = containers(
            instance, time_limit, node_limit=node_limit, threads=threads, seed=seed, on_progress=on_progress
        )
    write_outputs(
        (lambda: write(fleet, output)) if output else None,
        lambda: print_json(fleet_to_dict(fleet)) if as_json else say(str(fleet)),
        (lambda: save_figure(plot_fleet(fleet), plot)) if plot else None,
    )
    exit_if_interrupted(fleet.status)


def _progress_line(progress: Progress, age: float) -> str:
    figures = f"count {progress.value:.0f}  bound {progress.bound:.0f}  nodes {progress.nodes}"
    return f"{progress.seconds + age:.1f} s  {figures}"
