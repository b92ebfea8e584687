"""The options of methods on the command line of ``bench``: those of ``solve``, and those of a function."""

import functools
import inspect
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from semifluid import solving
from semifluid.methods.registry import BUILT_IN, is_built_in
from semifluid.model import InputError

from . import solve

_OPTION = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="module:function: a keyword for it, as JSON or text. May be repeated.",
        rich_help_panel="Options of some methods",
    ),
]


@dataclass(frozen=True)
class MethodOptions:
    """``flags`` go to the built-in methods that take them, and ``keywords`` to a user's functions."""

    flags: dict[str, Any]
    keywords: dict[str, Any]

    def of(self, method: str) -> dict[str, Any]:
        if not is_built_in(method):
            return self.keywords
        return {name: value for name, value in self.flags.items() if name in BUILT_IN[method].flags}

    def check(self, methods: Sequence[str]) -> None:
        """Refuse an option that none of the methods would get."""
        if self.keywords and all(map(is_built_in, methods)):
            raise InputError("--option is for a --method that is module:function")
        for name in self.flags:
            takers = [method for method, entry in BUILT_IN.items() if name in entry.flags]
            if not set(takers) & set(methods):
                raise InputError(f"--{name.replace('_', '-')} is an option of --method {' or '.join(takers)}")


def takes_method_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, and pass it a ``MethodOptions`` as its second argument."""
    names = {name for entry in BUILT_IN.values() for name in entry.flags}
    flags = [own for own in inspect.signature(solve.command).parameters.values() if own.name in names]

    @functools.wraps(command)
    def wrapper(first: object, option: list[str] | None = None, **arguments: Any) -> None:
        given = {own.name: value for own in flags if (value := arguments.pop(own.name, None)) is not None}
        command(first, MethodOptions(given, dict(map(_keyword, option or ()))), **arguments)

    first, _, *rest = inspect.signature(command, eval_str=True).parameters.values()
    option = inspect.Parameter("option", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_OPTION)
    wrapper.__signature__ = inspect.Signature([first, *rest, *flags, option])  # type: ignore[attr-defined]
    return wrapper


def _keyword(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals or not name.isidentifier():
        raise InputError(f"--option takes NAME=VALUE, such as width=3, not {text!r}")
    if name != "options" and name in inspect.signature(solving.solve).parameters:
        raise InputError(f"--option cannot set {name}, which is an argument of solve itself")
    try:
        return name, json.loads(value)
    except (ValueError, RecursionError):
        return name, value
