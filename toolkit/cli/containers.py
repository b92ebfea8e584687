"""``semifluid containers``."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from semifluid.fewest_containers import containers
from semifluid.fleets.given_fleet import InfeasibleStartError, Start
from semifluid.instances import (
    fleet_to_dict,
    read_packing,
    read_result,
    write,
)
from semifluid.instances.decoding import located
from semifluid.instances.formats.fleet_json import unverified_fleet
from semifluid.loading.documents.loading_list import write_loading_list
from semifluid.loading.documents.loading_sheet import write_loading_sheet
from semifluid.model import InputError, Instance, Progress, VerificationError
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import (
    CERTIFICATE,
    LOADING_LIST,
    LOADING_SHEET,
    PLOT,
    RESULT,
    check_outputs,
)
from semifluid.plots.figures import plot_fleet, save_figure

from .common import (
    Accept,
    Json,
    LoadingList,
    LoadingSheet,
    NodeLimit,
    Option,
    Plot,
    Quiet,
    Seed,
    Threads,
    TimeLimit,
    check_documents,
    exit_if_failed,
    exit_if_interrupted,
    live_progress,
    parse_option,
    print_json,
    renewing,
    say,
    without_output,
    write_outputs,
)
from .offer import read_for_use
from .source import reads_source


@partial(reads_source, reader=read_for_use)
def command(
    instance: Instance,
    use: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TYPE:COST[:COUNT[:PAYLOAD]]",
            help="A container on offer, such as 40HC:2400 or 20ft:1500:3:21t. May be repeated.",
        ),
    ] = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    node_limit: NodeLimit = None,
    threads: Threads = None,
    seed: Seed = 0,
    start: Annotated[
        Path | None,
        typer.Option(metavar="RESULT.json", help="Start from this fleet, or from one load of everything."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="RESULT.json", help="Write the result.")
    ] = None,
    plot: Plot = None,
    loading_list: LoadingList = None,
    loading_sheet: LoadingSheet = None,
    accept: Accept = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a proof of the lower bound.")
    ] = None,
    option: Option = None,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Pack every item completely, into the fewest containers, or the cheapest of those on offer."""
    of_packing = (loading_list, LOADING_LIST), (plot, PLOT), (loading_sheet, LOADING_SHEET)
    check_outputs((output, RESULT), (certificate, CERTIFICATE), *of_packing)
    accepted = check_documents(instance, accept, loading_list, loading_sheet)
    given = None if start is None else _read_start(instance, start)
    line = partial(_progress_line, "cost" if use else "count")
    with (
        _naming_start(start),
        renewing(certificate, CERTIFICATE),
        live_progress("containers", quiet, line) as on_progress,
    ):
        fleet = containers(
            instance,
            time_limit,
            node_limit=node_limit,
            threads=threads,
            seed=seed,
            on_progress=on_progress,
            use=use or (),
            start=given,
            certificate=certificate,
            **dict(map(parse_option, option or ())),
        )
    if not fleet.found:
        for path, kind in of_packing:
            without_output(path, kind)
        loading_list = plot = loading_sheet = None
    write_outputs(
        (lambda: write(fleet, output)) if output else None,
        (lambda: write_loading_list(fleet, loading_list, accepted)) if loading_list else None,
        lambda: print_json(fleet_to_dict(fleet)) if as_json else say(str(fleet)),
        (lambda: save_figure(plot_fleet(fleet), plot)) if plot else None,
        (lambda: write_loading_sheet(fleet, loading_sheet, accepted)) if loading_sheet else None,
    )
    exit_if_failed(fleet.failure)
    exit_if_interrupted(fleet.status)


def _read_start(instance: Instance, path: Path) -> Start:
    """Return the start as it is stated. ``containers`` verifies it."""
    document = read_result(path)
    if "packings" not in document:
        return read_packing(path, instance)
    with located(path):
        try:
            fleet = unverified_fleet(instance, document)
        except VerificationError as error:
            raise InputError(str(error)) from None
        if not fleet.found:
            raise InputError(f"the start must hold the whole order, but its status is {fleet.status}")
    return fleet


@contextmanager
def _naming_start(path: Path | None) -> Iterator[None]:
    try:
        yield
    except InfeasibleStartError as error:
        raise InputError(f"{path}: {error}") from None


def _progress_line(measure: str, progress: Progress, age: float) -> str:
    figures = f"{measure} {decimal_text(progress.value)}  bound {decimal_text(progress.bound)}"
    return f"{progress.seconds + age:.1f} s  {figures}  nodes {progress.nodes}"
