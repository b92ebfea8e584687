"""SOURCE and the options for reading it.

A command that takes a SOURCE looks like this::

    @reads_source
    def command(instance: Instance, seed: Seed = 0, as_json: Json = False) -> None:
        with live_progress("solving") as on_progress:
            ...

One that takes many gets the options as keywords for ``read`` and ``read_all``::

    @takes_reader_options
    def command(reading: dict[str, Any], sources: list[str]) -> None:
        for instance in read_all(sources, **reading):
            ...
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from semifluid.instances import read
from semifluid.model import InputError
from semifluid.model.support.outputs import refuse_input

from .common import LOADING_PANEL, note

_SOURCE = Annotated[
    str, typer.Argument(metavar="SOURCE", help="A file, or a name like hard-e1.5-n0020-f2-007.")
]
_KEYWORD = inspect.Parameter.KEYWORD_ONLY
_OUTPUT_OPTIONS = ("output", "loading_list", "loading_sheet", "plot", "tree", "certificate")
_DOCUMENT_OPTIONS = ("loading_list", "loading_sheet", "accept")
_READER_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "container": (
        list[str],
        "C",
        "20ft, 40ft, 40HC or 45HC, with its payload and door, or sizes such as 12x2.35x2.39m.",
    ),
    "unit": (str, "U", "The unit of lengths that name none: mm, cm, m, in or ft."),
    "decimal": (str, "point|comma", "The decimal mark, where a number like 1,200 leaves it open."),
    "encoding": (str, "NAME", "The code page of a file that is not Unicode, such as cp1250."),
    "sheet": (str, "NAME", "The sheet of a workbook."),
    "column": (
        list[str],
        "ROLE=HEADER",
        'A column for a role, as in length=Cut or "length=column 3". May be repeated.',
    ),
    "diameter": (str, "D", "The diameter or section of every row of an item list, such as 110mm or 60x40."),
    "count": (int, "N", "The tubes in every row of an item list: 1 for a tally."),
    "mapping": (
        str,
        "FILE.toml",
        "Read an item list by this file from inspect --save-mapping, and guess nothing.",
    ),
}
_RULE_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "payload": (
        str,
        "W",
        "The most weight in a container, such as 26t, if below its own. none lifts its own.",
    ),
    "fluid": (bool, "", "Take counted tubes for fluids, as in the paper. Such a plan cannot be loaded."),
    "whole": (bool, "", "Pack whole tubes in whole layers. The default for a list with counts and sections."),
    "staggered": (bool, "", "As --whole, and round tubes may lie in the grooves of the layer below."),
    "mixed": (bool, "", "As --whole, and tubes of different items may share a layer."),
    "clearance": (str, "L", "The room to leave between the ends of tubes, such as 50mm."),
    "headroom": (str, "L", "The room to leave under the roof, such as 12cm. 0 lifts the door's height."),
    "all_or_nothing": (bool, "", "Pack each item wholly or not at all."),
}
PANELS = {"Reading SOURCE": _READER_OPTIONS, LOADING_PANEL: _RULE_OPTIONS}


def reads_source(
    command: Callable[..., None], reader: Callable[..., Any] | None = None
) -> Callable[..., None]:
    """Give a command SOURCE and the reader's options, and pass it the instance as its first argument.

    ``reader`` takes the place of ``read``. It gets SOURCE, the reader's options and the other arguments.
    """

    @functools.wraps(command)
    def wrapper(source: str, **arguments: Any) -> None:
        reading = _take_reading(arguments)
        for path in filter(None, map(arguments.get, _OUTPUT_OPTIONS)):
            refuse_input(path, [source, reading.get("mapping")])
        instance = reader(source, reading, arguments) if reader else read(source, **reading)
        if not arguments.get("quiet"):
            for line in instance.notes:
                note(line)
        command(instance, **arguments)

    return _with_options(wrapper, command, inspect.Parameter("source", _KEYWORD, annotation=_SOURCE))


def takes_reader_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reader's options, and pass it those that were given as its first argument."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        reading = _take_reading(arguments)
        command(reading, **arguments)

    return _with_options(wrapper, command)


def _with_options(
    wrapper: Callable[..., None], command: Callable[..., None], *first: inspect.Parameter
) -> Callable[..., None]:
    """Show Typer the command's parameters, with ``first`` for its first and the reader's options last."""
    _, *own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [*first, *(parameter.replace(kind=_KEYWORD) for parameter in own)]
    # A panel stands where its first option does, and that of loading goes under the command's own.
    parameters.sort(key=lambda parameter: parameter.name in _DOCUMENT_OPTIONS)
    for panel, options in PANELS.items():
        for name, (kind, metavar, text) in options.items():
            flag = f"--{name.replace('_', '-')}"
            option = typer.Option(flag, metavar=metavar or None, help=text, rich_help_panel=panel)
            parameters.append(
                inspect.Parameter(name, _KEYWORD, default=None, annotation=Annotated[kind | None, option])
            )
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _take_reading(arguments: dict[str, Any]) -> dict[str, Any]:
    """Take the reader's options out of a command's arguments, and return them as keywords of ``read``."""
    taken = {name: arguments.pop(name, None) for options in PANELS.values() for name in options}
    reading = {
        name: value for name, value in taken.items() if value not in (None, [], ()) and value is not False
    }
    if reading.pop("fluid", False):
        if "whole" in reading:
            raise InputError("--fluid and --whole contradict each other: give one of them")
        reading["whole"] = False
    if "container" in reading:
        if len(reading["container"]) > 1:
            raise InputError("--container is given more than once: for several types, see containers --use")
        [reading["container"]] = reading["container"]
    if "column" in reading:
        reading["columns"] = _column_choices(reading.pop("column"))
    return reading


def _column_choices(choices: list[str]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for choice in choices:
        role, equals, header = choice.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADER, such as length=Cut, not {choice!r}")
        if headers.setdefault(role, header) != header:
            raise InputError(f"--column gives two headers for {role}")
    return headers
