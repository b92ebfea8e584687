"""What the commands share: options, printing, live progress and writing outputs."""

import inspect
import json
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from semifluid.model import InputError, Instance, Progress, Status, VerificationError
from semifluid.model.result import relative_gap
from semifluid.model.support.errors import LostOutputWarning
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import Kind, remove_earlier
from semifluid.model.support.text import printable
from semifluid.solving import solve

from .app import BAD_INPUT, FAILED, INTERRUPTED, REJECTED, complain, print_aside

TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="S", help="Seconds of wall time.")]
Gap = Annotated[float, typer.Option("--gap", metavar="G", help="The relative gap that counts as optimal.")]
NodeLimit = Annotated[int | None, typer.Option("--node-limit", metavar="N", help="Stop after N nodes.")]
Threads = Annotated[
    int | None,
    typer.Option("--threads", metavar="T", help="Use at most T threads. The default is the cores, up to 4."),
]
Seed = Annotated[int, typer.Option("--seed", metavar="K", help="The seed of any random choice.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .svg or .pdf file.")
]
LOADING_PANEL = "Loading"


def _loading_option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=LOADING_PANEL)


LoadingList = Annotated[
    Path | None, _loading_option("--loading-list", "FILE.csv", "Write the pieces in loading order.")
]
LoadingSheet = Annotated[
    Path | None, _loading_option("--loading-sheet", "FILE.pdf", "Write pages for the loader.")
]
Accept = Annotated[
    list[str] | None,
    _loading_option("--accept", "FAULT", "Write those in spite of balance or crushing. May be repeated."),
]
Solver = Annotated[
    str | None, typer.Option("--solver", metavar="NAME", help="The solver of formulations: scip or highs.")
]
Plain = Annotated[
    bool, typer.Option("--plain", help="Solve formulations with the solver's own settings and no start.")
]
Reference = Annotated[
    str | None,
    typer.Option("--reference", metavar="M", help="For a variant, the method that defines the optimum."),
]
VariantName = Annotated[
    str | None,
    typer.Option("--variant", metavar="V", help="A variant: bridging, turning, or module:name of your own."),
]
Option = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE", help="An option, as JSON or text, such as diving=false. May be repeated."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress and no notes.")]

# Markup and emoji codes are off, so that "[bold]" or ":x:" in a name stays text. Pass names through
# ``printable`` too, and style with rich.text.Text.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)

_AS_IN_PYTHON = {"True": True, "False": False, "None": None}


def parse_option(text: str) -> tuple[str, Any]:
    """Return the name and the value, which is JSON or else text."""
    name, equals, value = text.partition("=")
    if not equals or not name.isidentifier():
        raise InputError(f"--option takes NAME=VALUE, such as diving=false, not {text!r}")
    if name != "options" and (name == "use" or name in inspect.signature(solve).parameters):
        raise InputError(f"--option cannot set {name}, which is an argument of solve itself")
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, _AS_IN_PYTHON.get(value, value)


def say(text: str) -> None:
    """Print a result on standard output, as it is. Letters that the terminal lacks are spelled out."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def note(text: str) -> None:
    """Print one line on standard error."""
    print_aside(printable(text))


def print_json(document: object) -> None:
    """Print one JSON document on standard output."""
    print(json.dumps(document), flush=True)


def check_documents(instance: Instance, accept: list[str] | None, *paths: Path | None) -> set[str]:
    """Return the faults accepted. Raise ``InputError`` if no plan could get the sheet or list asked for."""
    if not any(paths):
        if accept:
            raise InputError("--accept is for the documents, so it needs --loading-sheet or --loading-list")
        return set()
    from semifluid.loading.documents.withholding import accepted_faults, refuse_fluid_tubes

    refuse_fluid_tubes(instance)
    return accepted_faults(accept or ())


def without_output(path: Path | None, kind: Kind, cause: str = "there is no packing") -> None:
    """Warn that an output that was asked for is not written, and remove that of an earlier run."""
    if path is not None:
        complain(f"{path} is not written, as {cause}", "warning")
        _remove_stale(path, kind)


@contextmanager
def renewing(path: Path | None, kind: Kind) -> Iterator[None]:
    """Remove an earlier run's output, if the block ends without having written its own."""
    earlier = path.stat() if path is not None and path.exists() else None
    yield
    # A new file is written beside the earlier one and then moved, so it is never the same file.
    if path is not None and earlier is not None and path.exists() and os.path.samestat(earlier, path.stat()):
        _remove_stale(path, kind)


def _remove_stale(path: Path, kind: Kind) -> None:
    try:
        if remove_earlier(path, kind):
            complain(f"{path} is removed, as it was the {kind.name} of an earlier run", "warning")
    except InputError as error:  # The other outputs are still to be written.
        warnings.warn(str(error), LostOutputWarning, stacklevel=1)


def write_outputs(*writers: Callable[[], object] | None) -> None:
    """Call every writer that is given, even after one has failed. Then exit with status 2 if any has.

    A document that is withheld from an unsafe load gives status 1.
    """
    status = 0
    crash: Exception | None = None
    for writer in filter(None, writers):
        try:
            writer()
        except InputError as error:
            complain(error)
            status = BAD_INPUT
        except VerificationError as error:
            complain(error)
            status = status or REJECTED
        except Exception as error:
            crash = crash or error
    if crash is not None:
        raise crash
    if status:
        raise typer.Exit(status)


def exit_if_interrupted(status: Status | str) -> None:
    """End a command with status 130 after Ctrl-C. Call it when the outputs are written."""
    if status == Status.INTERRUPTED:
        raise typer.Exit(INTERRUPTED)


def exit_if_failed(failure: str | None) -> None:
    """End a command with status 3 if its run broke off. Call it when the outputs are written."""
    if failure is not None:
        raise typer.Exit(FAILED)


@contextmanager
def live_progress(
    label: str, quiet: bool = False, line: Callable[[Progress, float], str] | None = None
) -> Iterator[Callable[[Progress], None] | None]:
    """Show value, bound, gap and nodes on a terminal. Yield the ``on_progress`` callback, or None."""
    if quiet or not stderr.is_terminal:
        yield None
        return
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner, latest = Spinner("dots"), list[tuple[Progress, float]]()

    def remember(progress: Progress) -> None:
        latest[:] = [(progress, time.perf_counter())]

    def render() -> Spinner:
        figures = "".join(
            (line or progress_line)(progress, time.perf_counter() - at) for progress, at in latest[:]
        )
        spinner.update(text=Text(f"{printable(label)}  {figures}"))
        return spinner

    with Live(
        console=stderr, get_renderable=render, transient=True, refresh_per_second=5, redirect_stdout=False
    ):
        yield remember


def progress_line(progress: Progress, age: float = 0.0) -> str:
    """Return the state of a run, as reported ``age`` seconds ago, in one line."""
    parts = [f"{progress.seconds + age:.1f} s", f"value {decimal_text(progress.value, 7)}"]
    if math.isfinite(progress.bound):
        gap = max(0.0, relative_gap(progress.value, progress.bound))
        parts += [f"bound {decimal_text(progress.bound, 7)}", f"gap {gap:.3%}"]
    return "  ".join([*parts, f"nodes {progress.nodes}"])
