"""The ``semifluid`` program: its commands, and the exit status of each way to fail."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Annotated, Any, TextIO

from semifluid import __version__
from semifluid.model import SemifluidError, SemifluidWarning, VerificationError
from semifluid.model.support.errors import LostOutputWarning, naming_flags
from semifluid.model.support.runtime import without_garbage_collection
from semifluid.model.support.text import printable

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "solve",
    "verify",
    "inspect",
    "bound",
    "compare",
    "audit",
    "worst_case",
    "export",
    "solution",
    "generate",
    "bench",
    "score",
    "report",
    "containers",
    "best_known",
)
"""The modules of this package whose function ``command`` is a command."""

REJECTED, BAD_INPUT, FAILED, INTERRUPTED, BROKEN_PIPE = 1, 2, 3, 130, 141


def build_app(wanted: str = "") -> "typer.Typer":
    """Return the program with all its commands, or only the wanted one, which starts more quickly."""
    import typer

    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback(invoke_without_command=True)
    def semifluid(
        context: typer.Context,
        version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    ) -> None:
        """Pack semifluids, such as tubes, in a container. Try: semifluid solve hard-e1.5-n0020-f2-007"""
        if version:
            print(f"semifluid {__version__}")
            raise typer.Exit
        if context.invoked_subcommand is None:
            context.fail("Missing command")

    modules = {name.replace("_", "-"): f"{__package__}.{name}" for name in COMMANDS}
    for name in [wanted] if wanted in modules else modules:
        app.command(name)(import_module(modules[name]).command)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit status."""
    streams = sys.stdout, sys.stderr
    warned: list[type[Warning]] = []

    def show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        warned.append(category)
        complain(message, "warning")

    with _noting_ctrl_c() as ctrl_c, naming_flags(), warnings.catch_warnings():
        warnings.simplefilter("default", SemifluidWarning)
        warnings.showwarning = show_warning
        try:
            first = (sys.argv[1:] if arguments is None else arguments)[:1]
            with without_garbage_collection():
                app = build_app(*first)
            status = app(arguments, prog_name="semifluid", standalone_mode=False)
            sys.stdout.flush()
        except BaseException as error:
            sys.stdout, sys.stderr = streams  # Typer wraps them at a closed pipe.
            # An import or a compiler may turn a KeyboardInterrupt into any other error.
            status = INTERRUPTED if ctrl_c.is_set() else _report(error)
        if ctrl_c.is_set():
            print_aside("interrupted")
    if arguments is None:
        gc.freeze()  # The program ends, and a last search through Numba's objects would only delay that.
    if isinstance(status, int) and status:
        return status
    return BAD_INPUT if LostOutputWarning in warned else 0


def complain(message: object, kind: str = "error") -> None:
    """Print one line on standard error."""
    print_aside(f"{kind}: {printable(' '.join(str(message).splitlines()), 2000)}")


def print_aside(line: str) -> None:
    """Print on standard error. If nobody reads that any more, the work goes on, and its files are written."""
    try:
        print(line, file=sys.stderr)
    except BrokenPipeError:
        _drop_unread(sys.stderr)


def _report(error: BaseException) -> int:
    if isinstance(error, SemifluidError):
        complain(error)
        return REJECTED if isinstance(error, VerificationError) else BAD_INPUT
    # Typer and Rich answer a closed pipe themselves, by leaving with status 1.
    if isinstance(error.__context__ if isinstance(error, SystemExit) else error, BrokenPipeError):
        for stream in sys.stdout, sys.stderr:
            _drop_unread(stream)
        return BROKEN_PIPE
    if isinstance(error, OSError):
        complain(f"{error.filename or 'input or output'}: {error.strerror or error}")
        return BAD_INPUT
    # Typer's usage errors have no public base class that all its releases share.
    if hasattr(error, "format_message"):
        command = getattr(getattr(error, "ctx", None), "command_path", "semifluid")
        complain(f"{error.format_message().rstrip('.')} (see {command} --help)")
        return BAD_INPUT
    raise error


def _drop_unread(stream: TextIO) -> None:
    """Keep Python from failing as it ends, on what is left for a pipe that is closed."""
    try:
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def _noting_ctrl_c() -> Iterator[threading.Event]:
    """Note each Ctrl-C that raises ``KeyboardInterrupt``, and leave at once where Python would drop it."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def handle(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            print("interrupted", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)
        if not pressed.is_set():
            hook(event)

    previous = signal.signal(signal.SIGINT, handle)
    hook, sys.unraisablehook = sys.unraisablehook, unraisable
    try:
        yield pressed
    finally:
        sys.unraisablehook = hook
        signal.signal(signal.SIGINT, previous)
