"""``semifluid worst-case``."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from semifluid.instances import write
from semifluid.methods.bound_kinds import KINDS
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, Progress
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.outputs import INSTANCE, PLOT, check_outputs
from semifluid.model.support.text import counted
from semifluid.plots.figures import save_figure
from semifluid.worst_cases import WorstCase, worst_case
from semifluid.worst_cases.findings import FILES, worst_case_folder
from semifluid.worst_cases.running import DEFAULT_HEIGHTS, DEFAULT_LENGTHS

from .bench_options import MethodOptions
from .common import (
    Json,
    Plot,
    Quiet,
    Seed,
    TimeLimit,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    note,
    print_json,
    say,
    write_outputs,
)


def command(
    method: Annotated[
        str | None,
        typer.Argument(metavar="METHOD", help="One of our methods or bounds, or module:function."),
    ] = None,
    bound: Annotated[
        str | None,
        typer.Option(metavar="KIND", help="In place of METHOD: a kind of bound, or module:function."),
    ] = None,
    program: Annotated[
        str | None,
        typer.Option("--command", metavar="TEXT", help="In place of METHOD: a program, as for bench."),
    ] = None,
    items: Annotated[int, typer.Option(metavar="N", help="The number of items.")] = 4,
    equal_values: Annotated[
        bool, typer.Option("--equal-values/--free-values", help="Whether all unit values are 1.")
    ] = False,
    lengths: Annotated[
        tuple[float, float], typer.Option(metavar="LOW HIGH", help="Lengths, as shares of the depth.")
    ] = DEFAULT_LENGTHS,
    heights: Annotated[
        tuple[float, float],
        typer.Option(metavar="LOW HIGH", help="Heights of whole items, in heights of the container."),
    ] = DEFAULT_HEIGHTS,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    trials: Annotated[
        int | None,
        typer.Option(metavar="N", help="Try at most N instances, which makes the search repeatable."),
    ] = None,
    trial_time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for the method on one instance.")
    ] = 1,
    node_limit: Annotated[
        int | None, typer.Option(metavar="N", help="Nodes for the method on one instance.")
    ] = None,
    base: Annotated[
        str | None, typer.Option(metavar="M", help="fit: the heuristic whose pieces get new heights.")
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="An option of the method, as JSON or text. May be repeated."),
    ] = None,
    seed: Seed = 0,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the instance, both packings and their picture.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write the instance, as .json or .dat."),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Search for the instance on which a method or a bound is furthest from the optimum."""
    names = [name for name in (method, bound) if name is not None]
    commands = [] if program is None else [program]
    if len(names) + len(commands) != 1:
        raise InputError("give one METHOD, or --bound, or --command")
    if (option or base) and names and names[0] in KINDS and names[0] not in METHODS:
        raise InputError(f"the {names[0]} bound takes no options")
    [options] = MethodOptions({} if base is None else {"base": base}, option or []).of_each(
        names, commands, []
    )
    if node_limit is not None:
        options["node_limit"] = node_limit
    _check_outputs(output, plot, to)

    def line(progress: Progress, age: float) -> str:
        return (
            f"{progress.seconds + age:.1f} s  {counted(progress.nodes, 'trial')}  ratio {progress.value:.4g}"
        )

    with live_progress("searching", quiet, line) as show, redirect_stdout(sys.stderr):

        def report(latest: WorstCase) -> None:
            if show is not None:
                show(Progress(latest.seconds, latest.ratio, 1.0, latest.trials))

        worst = worst_case(
            method,
            items,
            equal_values,
            time_limit,
            seed,
            bound=bound,
            command=program,
            lengths=lengths,
            heights=heights,
            trials=trials,
            trial_time_limit=trial_time_limit,
            on_progress=report,
            **options,
        )

    def save() -> None:
        for path in worst.save(to) if to is not None else ():
            if not quiet:
                note(f"wrote {path}")

    write_outputs(
        lambda: print_json(worst.to_dict()) if as_json else say(str(worst)),
        save,
        None if output is None else lambda: write(worst.instance, output),
        None if plot is None else lambda: save_figure(worst.plot(), plot),
    )
    exit_if_interrupted(worst.status)
    exit_if_failed(worst.failure)


def _check_outputs(output: Path | None, plot: Path | None, to: Path | None) -> None:
    if output is not None and not output.name.lower().removesuffix(".gz").endswith((".json", ".dat")):
        raise InputError(f"{output}: an instance is written as .json or .dat")
    if to is not None:
        worst_case_folder(to)
        for path in filter(None, (output, plot)):
            if path.name in FILES and path.resolve().parent == to.resolve():
                raise InputError(f"{path}: two outputs would be written to this one file")
    check_outputs((output, INSTANCE), (plot, PLOT))
