"""``semifluid audit``."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from semifluid.auditing import Audit, audit
from semifluid.auditing.findings import audit_folder
from semifluid.model import Progress
from semifluid.model.support.text import counted
from semifluid.sources import input_files

from .app import FAILED, INTERRUPTED, REJECTED
from .common import Json, Plain, Quiet, Reference, Solver, live_progress, note, print_json, say, write_outputs
from .source import takes_reader_options

DEFAULT_SEARCH = 300


@takes_reader_options
def command(
    reading: dict[str, Any],
    function: Annotated[
        str, typer.Argument(metavar="FUNCTION", help="module:function, or one of our formulations.")
    ],
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="SOURCE", help="Benchmark names, files, folders or patterns."),
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Also refute a claim above the optimum.")] = False,
    search: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Try up to N tiny instances. Default: {DEFAULT_SEARCH} without a SOURCE."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="K", help="The seed of the search.")] = 0,
    shrink: Annotated[float, typer.Option(metavar="S", help="Seconds for shrinking each violation.")] = 10,
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save each smallest instance, its packing and a picture."),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="M", help="What finds packings and bounds. May be repeated."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for each method and the model, on each instance.")
    ] = 10,
    tolerance: Annotated[
        float, typer.Option(metavar="T", help="The share by which a float may be off.")
    ] = 1e-7,
    reference: Reference = None,
    solver: Solver = None,
    plain: Plain = False,
    as_json: Json = False,
    quiet: Quiet = False,
) -> None:
    """Look for instances that refute a bound or a formulation, and shrink them."""
    if to is not None:
        audit_folder(to)
    if search is None:
        search = 0 if sources else DEFAULT_SEARCH
    found = Audit(0, (), (), (), inputs=tuple(input_files(sources or (), **reading)))
    interrupted = False

    def line(*_: object) -> str:
        return f"{counted(found.checked, 'instance')}, {len(found.violations)} violated"

    with live_progress("auditing", quiet, line) as show, redirect_stdout(sys.stderr):

        def remember(latest: Audit) -> None:
            nonlocal found
            found = latest
            if show is not None:
                show(Progress(0.0, 0.0, 0.0, latest.checked))

        try:
            audit(
                function,
                sources or (),
                exact=exact,
                search=search,
                seed=seed,
                shrink=shrink,
                method=method or "auto",
                time_limit=time_limit,
                tolerance=tolerance,
                reference=reference,
                solver=solver or "scip",
                plain=plain,
                on_progress=remember,
                **reading,
            )
        except KeyboardInterrupt:
            interrupted = True

    def save() -> None:
        for path in found.save(to) if to is not None else ():
            if not quiet:
                note(f"wrote {path}")

    write_outputs(lambda: print_json(found.to_dict()) if as_json else say(str(found)), save)
    if interrupted:
        raise typer.Exit(INTERRUPTED)
    if not found.passed:
        raise typer.Exit(FAILED if found.failures else REJECTED)
