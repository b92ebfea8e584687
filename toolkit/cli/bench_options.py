"""The options of methods on the command line of ``bench``: those of ``solve``, and those of a function."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import typer

from semifluid.campaigns.commands import parse_command
from semifluid.instances.decoding import warn
from semifluid.methods.bound_kinds import BoundKind
from semifluid.methods.method import Method
from semifluid.methods.registry import METHODS, method_for, takers_of
from semifluid.methods.user_bounds import kind_for
from semifluid.methods.user_functions import load_function
from semifluid.model import InputError
from semifluid.model.run import check_options
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS

from . import solve
from .common import parse_option

_OPTION = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="For the methods that take it, as JSON or text. LABEL:NAME=VALUE is for one. May be repeated.",
        rich_help_panel="Options of some methods",
    ),
]


@dataclass(frozen=True)
class MethodOptions:
    """``flags`` are such as ``--memory-limit``, by name. ``texts`` are what follows each ``--option``."""

    flags: dict[str, Any]
    texts: Sequence[str]

    def of_each(
        self,
        methods: Sequence[str],
        commands: Sequence[str],
        labels: Sequence[str],
        bounds: Sequence[str] = (),
    ) -> list[dict[str, Any]]:
        """Return the options of each method, command and bound. One that none would get is refused."""
        names = [*methods, *commands, *bounds]
        labels = labels if len(labels) == len(names) else names
        each: list[dict[str, Any]] = [{} for _ in names]
        for name, value in self.flags.items():
            takers = takers_of(name)
            of_bounds = _bound_takers(name, bounds, len(names) - len(bounds), ours_only=True)
            if not of_bounds and not set(takers) & set(methods):
                raise InputError(f"--{name.replace('_', '-')} is an option of --method {' or '.join(takers)}")
            for at in [*(at for at, method in enumerate(methods) if method in takers), *of_bounds]:
                each[at][name] = value
        parsed = [_parsed(text, labels) for text in self.texts]
        given: dict[tuple[str | None, str], Any] = {(None, name): value for name, value in self.flags.items()}
        for label, name, value in parsed:
            if given.setdefault((label, name), value) != value:
                raise InputError(f"the option {name} is given twice")
            if label is None:
                of_bounds = _bound_takers(name, bounds, len(names) - len(bounds))
                places = [*_takers(name, methods, commands, bool(of_bounds)), *of_bounds]
                if not places:
                    _refuse(name, methods, bounds)
                for at in places:
                    each[at][name] = value
        for label, name, value in parsed:  # An option for one label goes over one for all.
            for own_label, options in zip(labels, each, strict=True):
                if label == own_label:
                    options[name] = value
        return each


def takes_method_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these options, and pass it a ``MethodOptions`` as its second argument."""
    names = {name for method in METHODS.values() for name in method.flags} - {*SOLVER_OPTIONS}
    flags = [own for own in inspect.signature(solve.command).parameters.values() if own.name in names]

    @functools.wraps(command)
    def wrapper(first: object, option: list[str] | None = None, **arguments: Any) -> None:
        given = {own.name: value for own in flags if (value := arguments.pop(own.name, None)) is not None}
        command(first, MethodOptions(given, option or []), **arguments)

    first, _, *rest = inspect.signature(command, eval_str=True).parameters.values()
    option = inspect.Parameter("option", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_OPTION)
    wrapper.__signature__ = inspect.Signature([first, *rest, *flags, option])  # type: ignore[attr-defined]
    return wrapper


def _parsed(text: str, labels: Sequence[str]) -> tuple[str | None, str, Any]:
    """Return the label, if there is one, the name and the value. A label may itself hold : and =."""
    label = max((one for one in labels if text.startswith(f"{one}:")), key=len, default=None)
    option = text if label is None else text.removeprefix(f"{label}:")
    if "=" in option and ":" in option.partition("=")[0]:
        raise InputError(f"--option {text}: there is no such label, only {', '.join(dict.fromkeys(labels))}")
    return label, *parse_option(option)


def _bound_takers(name: str, bounds: Sequence[str], first: int, ours_only: bool = False) -> list[int]:
    """Return the places, from ``first`` on, of the bounds that have an option."""
    kinds = [
        (at, kind) for at, kind in enumerate(map(kind_for, bounds), first) if kind.is_ours or not ours_only
    ]
    return [at for at, kind in kinds if name in kind.option_names({name: None})]


def _takers(name: str, methods: Sequence[str], commands: Sequence[str], is_of_bound: bool) -> list[int]:
    """Return the places of the methods and commands that get an option without a label."""
    chosen = list(map(method_for, methods))
    ours = [at for at, method in enumerate(chosen) if method.is_ours and name in method.option_names({})]
    functions = [at for at, method in enumerate(chosen) if not method.is_ours]
    if any(_has_parameter(methods[at], name) for at in functions):
        if ours:
            warn(
                f"--option {name} goes to your function alone: for {methods[ours[0]]}, write LABEL:{name}=..."
            )
        return functions
    takers = ours if ours or is_of_bound else functions
    if name in SOLVER_OPTIONS:
        programs = enumerate(map(parse_command, commands), len(methods))
        takers = [*ours, *functions, *(at for at, program in programs if program.writes_model)]
    return takers


def _refuse(option: str, methods: Sequence[str], bounds: Sequence[str]) -> None:
    """Raise ``InputError`` for an option that none of them has, with those that they do have."""
    subjects: list[Method | BoundKind] = [*map(method_for, methods), *map(kind_for, bounds)]
    known = list(dict.fromkeys(name for subject in subjects for name in subject.option_names({})))
    check_options(" or ".join(dict.fromkeys([*methods, *bounds])) or "a command", [option], known)


def _has_parameter(method: str, name: str) -> bool:
    function = load_function(method)
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):  # A compiled function may have no signature.
        return False
