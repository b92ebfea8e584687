"""What the commands share: options, reading a SOURCE, printing, live progress and writing outputs.

A command that takes a SOURCE looks like this::

    @reads_source
    def command(instance: Instance, seed: Seed = 0, as_json: Json = False) -> None:
        with live_progress("solving") as on_progress:
            ...
"""

import functools
import inspect
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from semifluid.instances import read
from semifluid.model import InputError, Progress, Status
from semifluid.model.result import relative_gap
from semifluid.model.summary import printable
from semifluid.model.support.files import check_writable
from semifluid.model.support.numbers import decimal_text
from semifluid.plots.figures import check_picture_path

from .app import BAD_INPUT, INTERRUPTED, complain

TimeLimit = Annotated[float, typer.Option("--time-limit", metavar="S", help="Seconds of wall time.")]
Gap = Annotated[float, typer.Option("--gap", metavar="G", help="The relative gap that counts as optimal.")]
NodeLimit = Annotated[int | None, typer.Option("--node-limit", metavar="N", help="Stop after N nodes.")]
Threads = Annotated[int | None, typer.Option("--threads", metavar="T", help="Use at most T threads.")]
Seed = Annotated[int, typer.Option("--seed", metavar="K", help="The seed of any random choice.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .svg or .pdf file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of text.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress and no notes.")]

# Markup and emoji codes are off, so that "[bold]" or ":x:" in a name stays text. Pass names through
# ``printable`` too, and style with rich.text.Text.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)

_SOURCE = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A file, or a name like hard-e1.5-n0020-f2-007.")
]
_OUTPUT_OPTIONS = ("output", "loading_list", "plot", "certificate")
_READER_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "container": (str, "C", "20ft, 40ft or DxWxH, such as 12x2.35x2.39m. An item list needs it."),
    "unit": (str, "U", "The unit of lengths that name none: mm, cm, m, in or ft."),
    "decimal": (str, "point|comma", "The decimal mark, where a number like 1,200 leaves it open."),
    "encoding": (str, "NAME", "The code page of a file that is not Unicode, such as cp1250."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
    "column": (list[str], "ROLE=HEADER", "Which column is which, such as length=Cut. May be repeated."),
}


def reads_source(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command SOURCE and the reader's options, and pass it the instance as its first argument."""

    @functools.wraps(command)
    def wrapper(source: str, **arguments: Any) -> None:
        options = {name: arguments.pop(name, None) for name in _READER_OPTIONS}
        for path in filter(None, map(arguments.get, _OUTPUT_OPTIONS)):
            if os.path.isfile(source) and os.path.realpath(path) == os.path.realpath(source):
                raise InputError(f"{path}: this output would overwrite SOURCE")
        instance = read(source, columns=_column_choices(options.pop("column") or []), **options)
        if not arguments.get("quiet"):
            for line in instance.notes:
                note(line)
        command(instance, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [inspect.Parameter("source", keyword, annotation=_SOURCE)]
    parameters += [parameter.replace(kind=keyword) for parameter in own]
    for name, (kind, metavar, text) in _READER_OPTIONS.items():
        option = typer.Option(f"--{name}", metavar=metavar, help=text, rich_help_panel="Reading SOURCE")
        parameters.append(
            inspect.Parameter(name, keyword, default=None, annotation=Annotated[kind | None, option])
        )
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def say(text: str) -> None:
    """Print a result on standard output, as it is. Letters that the terminal lacks are spelled out."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def note(text: str) -> None:
    """Print one line on standard error."""
    print(printable(text), file=sys.stderr)


def print_json(document: object) -> None:
    """Print one JSON document on standard output."""
    print(json.dumps(document), flush=True)


def check_outputs(*paths: Path | None, plot: Path | None = None) -> None:
    """Refuse, before any work, an output that cannot be written or that is named twice."""
    if plot is not None:
        check_picture_path(plot)
    seen = set()
    for path in filter(None, (*paths, plot)):
        check_writable(path)
        if os.path.realpath(path) in seen:
            raise InputError(f"{path}: two outputs would be written to this one file")
        seen.add(os.path.realpath(path))


def write_outputs(*writers: Callable[[], object] | None) -> None:
    """Call every writer that is given, even after one has failed. Then exit with status 2 if any has."""
    failed = False
    crash: Exception | None = None
    for writer in filter(None, writers):
        try:
            writer()
        except InputError as error:
            complain(error)
            failed = True
        except Exception as error:
            crash = crash or error
    if crash is not None:
        raise crash
    if failed:
        raise typer.Exit(BAD_INPUT)


def exit_if_interrupted(status: Status | str) -> None:
    """End a command with status 130 after Ctrl-C. Call it when the outputs are written."""
    if status == Status.INTERRUPTED:
        raise typer.Exit(INTERRUPTED)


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


def _column_choices(choices: list[str]) -> dict[str, str]:
    for choice in choices:
        if "=" not in choice:
            raise InputError(f"--column takes ROLE=HEADER, such as length=Cut, not {choice!r}")
    return dict(choice.split("=", 1) for choice in choices)
