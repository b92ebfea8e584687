"""SOURCE and the options for reading it.

A command that takes a SOURCE looks like this::

    @reads_source
    def command(instance: Instance, seed: Seed = 0, as_json: Json = False) -> None:
        with live_progress("solving") as on_progress:
            ...
"""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

import typer

from semifluid.instances import read
from semifluid.model import InputError

from .common import note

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


def _column_choices(choices: list[str]) -> dict[str, str]:
    for choice in choices:
        if "=" not in choice:
            raise InputError(f"--column takes ROLE=HEADER, such as length=Cut, not {choice!r}")
    return dict(choice.split("=", 1) for choice in choices)
