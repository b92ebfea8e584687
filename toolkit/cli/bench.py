"""``semifluid bench``."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from semifluid.model import InputError
from semifluid.model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from semifluid.model.support.text import counted

from .app import BAD_INPUT, FAILED, INTERRUPTED, complain
from .bench_options import MethodOptions, takes_method_options
from .common import Gap, NodeLimit, Plain, Quiet, Seed, Solver, TimeLimit, VariantName, note, say, stderr
from .source import takes_reader_options

if TYPE_CHECKING:
    from semifluid.campaigns.tally import Campaign

MAX_FAILURES_SHOWN = 20
LOG_SECONDS = 30
"""The time between two lines of progress when standard error is no terminal."""

SourceList = Annotated[
    list[str], typer.Argument(metavar="SOURCE", help="Benchmark names, files, folders or patterns.")
]
Results = Annotated[Path, typer.Option(metavar="FILE.jsonl", help="The file that gets a line per run.")]
_Tell = Callable[["Campaign"], None]


@takes_reader_options
@takes_method_options
def command(
    reading: dict[str, Any],
    options: MethodOptions,
    sources: SourceList,
    results: Results,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", metavar="M", help="A method or module:function. May be repeated."),
    ] = None,
    program: Annotated[
        list[str] | None,
        typer.Option(
            "--command", metavar="TEXT", help="Another program: 'prog {instance} {output}'. May be repeated."
        ),
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option("--bound", metavar="B", help="A kind of bound or module:function. May be repeated."),
    ] = None,
    decoder: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT", help="For each command with {model.lp}: 'prog {instance} {solution} {output}'."
        ),
    ] = None,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name for each method, then each command, then each bound."),
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="T", help="Repair a command's packings within this share: 1e-5 unless given."),
    ] = None,
    variant: VariantName = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    gap: Gap = DEFAULT_GAP,
    node_limit: NodeLimit = None,
    threads: Annotated[int, typer.Option(metavar="T", help="Threads for each run.")] = 1,
    seed: Seed = 0,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Repeat each run with N seeds, from --seed on.")
    ] = 1,
    solver: Solver = None,
    plain: Plain = False,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Local processes: 1 unless given.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    certificates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep a certificate of each run of colgen or auto.")
    ] = None,
    grace: Annotated[
        float | None,
        typer.Option(metavar="S", help="A run is hung S seconds after its limit: 5 + 10% unless given."),
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Repeat the runs that failed.")
    ] = False,
    quiet: Quiet = False,
) -> None:
    """Run methods and bounds on many instances. The same command again does only what is missing."""
    from semifluid.campaigns.campaign import bench

    if scheduler is not None:  # Dask logs tracebacks about a lost scheduler, which we report in one line.
        for name in ("distributed.client", "distributed.batched", "tornado.application"):
            logging.getLogger(name).addFilter(lambda record: False)
    if not method and not program and not bound:
        raise InputError("give a --method, a --command or a --bound (see semifluid bench --help)")
    each = options.of_each(method or [], program or [], label or [], bound or [])
    follow(
        lambda tell: bench(
            sources,
            method or [],
            results,
            bounds=bound or [],
            variant=variant,
            time_limit=time_limit,
            gap=gap,
            node_limit=node_limit,
            threads=threads,
            seed=seed,
            seeds=seeds,
            options=each,
            solver=solver,
            plain=plain,
            command=program or [],
            decoder=decoder or [],
            label=label or [],
            tolerance=tolerance,
            jobs=jobs,
            scheduler=scheduler,
            certificates=certificates,
            grace=grace,
            retry_failed=retry_failed,
            on_progress=tell,
            **reading,
        ),
        results,
        quiet,
    )


def follow(run: Callable[[_Tell], "Campaign"], results: Path, quiet: bool) -> None:
    """Run a campaign, show its progress and its end, and exit with the status of what went wrong."""
    latest: list[Campaign] = []
    try:
        with _progress(quiet, latest) as on_progress:
            campaign = run(on_progress)
    except KeyboardInterrupt:
        if not latest:
            raise
        say(f"{latest[-1]}. The same command goes on from here.")
        raise typer.Exit(INTERRUPTED) from None
    say(str(campaign))
    if campaign.failed:
        complain(f"{campaign.failed} of the runs failed: see the field error in {results}", "warning")
    if campaign.missing:
        complain("some runs were interrupted: the same command does them", "warning")
    if campaign.broke_off:
        complain(f"{counted(campaign.broke_off, 'run')} broke off: see the field failure in {results}")
    if campaign.lost_certificates:
        lost = counted(campaign.lost_certificates, "certificate")
        complain(f"{lost} could not be written: the same command repeats those runs")
        raise typer.Exit(BAD_INPUT)
    if campaign.broke_off or campaign.missing:
        raise typer.Exit(FAILED if campaign.broke_off else INTERRUPTED)


@contextmanager
def _progress(quiet: bool, latest: "list[Campaign]") -> Iterator[_Tell]:
    """Show the first failures, and a bar with the time left. A log gets a line now and then instead."""
    from datetime import timedelta
    from time import monotonic

    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=stderr, transient=True, refresh_per_second=2)
    row = bar.add_task("reading", total=None)
    started = logged = monotonic()
    shown = 0

    def update(state: "Campaign") -> None:
        nonlocal started, logged, shown
        latest[:] = [state]
        now, text = monotonic(), "starting"
        if state.ran > 1:
            text = f"{timedelta(seconds=round((now - started) / (state.ran - 1) * state.missing))} left"
        else:  # The first run also waits for the workers to start.
            started = now
        text += f", {state.failed} failed" if state.failed else ""
        bar.update(row, total=state.total, completed=state.total - state.missing, description=text)
        if state.failure and (shown := shown + 1) <= MAX_FAILURES_SHOWN:
            complain(state.failure, "warning")
        if not quiet and not stderr.is_terminal and now - logged >= LOG_SECONDS:
            logged = now
            note(f"{state.total - state.missing}/{state.total} runs, {text}")

    if quiet or not stderr.is_terminal:
        yield update
    else:
        with bar:
            yield update
