"""The references of the Python API and of the commands, generated from the code."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from semifluid.cli.app import build_app
from semifluid.cli.source import PANELS

MODULES = (
    "semifluid",
    "semifluid.model",
    "semifluid.model.intervals",
    "semifluid.model.layered",
    "semifluid.model.positions",
    "semifluid.instances",
    "semifluid.heuristics",
    "semifluid.colgen",
)
"""Those whose ``__all__`` is public."""

_API_PAGE = Path(__file__).parents[1] / "api.md"
_ROW = re.compile(r"^\| (.+) \| (.+) \|$", re.MULTILINE)
_NAME = re.compile(r"`(\w+)`")
_HEADER = "| argument or option | meaning | default |", "| --- | --- | --- |"


def api_reference() -> str:
    """Return a section for each module. A name that several export is described in the first.

    The names of ``semifluid`` itself are grouped as in the tables of api.md.
    """
    lines, described = [], dict[str, Any]()
    for path in MODULES:
        module = import_module(path)
        things = {name: getattr(module, name) for name in module.__all__}
        repeated = [name for name, thing in things.items() if described.get(name) is thing]
        lines += f"## `{path}`", "", inspect.getdoc(module) or "", ""
        if repeated:
            lines += f"It also exports {', '.join(f'`{name}`' for name in repeated)}, described above.", ""
        own = sorted(things.keys() - repeated, key=lambda name: (name[0].isupper(), name))
        groups = names_by_job() if path == "semifluid" else {"": own}
        for job, names in groups.items():
            if job:
                lines += f"### {job}", ""
            for name in names:
                lines += "```{eval-rst}", *_directive(f"{path}.{name}", things[name]), "```", ""
        described |= things
    return "\n".join(lines)


def names_by_job() -> dict[str, list[str]]:
    """Return the names in the tables of api.md: those to start with, and then those of each job."""
    groups: dict[str, list[str]] = {}
    for first, second in _ROW.findall(_API_PAGE.read_text(encoding="utf-8")):
        if names := _NAME.findall(first):
            groups.setdefault("The first ten", []).extend(names)
        elif names := _NAME.findall(second):
            groups[first] = names
    return groups


def with_linked_names(page: str) -> str:
    """Return the text of api.md, where each name in a table links to its description."""
    return _ROW.sub(lambda row: _NAME.sub(r"{py:obj}`~semifluid.\1`", row[0]), page)


def _directive(name: str, thing: Any) -> list[str]:
    if inspect.isclass(thing):
        return [f".. autoclass:: {name}", "   :members:"]
    if callable(thing):
        return [f".. autofunction:: {name}"]
    return [f".. py:data:: {name}", f"   :value: {thing!r}"]


def command_reference() -> str:
    """Return a section for each command, with a table of its arguments and options.

    Those for reading a source are the same everywhere. ``--help`` shows them in panels of their own.
    """
    commands = typer.main.get_command(build_app()).commands  # type: ignore[attr-defined]
    lines: list[str] = []
    for name, command in commands.items():
        arguments = [_spelling(one) for one in command.params if one.param_type_name == "argument"]
        lines += f"## {name}", "", _escaped(inspect.cleandoc(command.help)), ""
        lines += "```text", " ".join(["semifluid", name, *arguments, "[OPTIONS]"]), "```", ""
        own = [one for one in command.params if one.name not in PANELS.get(one.rich_help_panel, ())]
        lines += *_HEADER, *map(_row, own), ""
        if len(own) < len(command.params):
            lines += "It also takes the [options for reading](formats.md#options-for-reading).", ""
    return "\n".join(lines)


def _row(parameter: Any) -> str:
    default = "" if parameter.default is None or parameter.default is False else f"`{parameter.default}`"
    spelling = _spelling(parameter).replace("|", r"\|")
    return f"| `{spelling}` | {_escaped(parameter.help or '')} | {default} |"


def _spelling(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _escaped(text: str) -> str:
    """Help is plain text, in which nothing is Markdown."""
    escaped = re.sub(r"([*_|<>$\[\]])", r"\\\1", text)
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", escaped)
