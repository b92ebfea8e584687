"""``semifluid generate``."""

from pathlib import Path
from typing import Annotated

import typer

from semifluid.instances import benchmark_names, generate, write
from semifluid.model import InputError
from semifluid.model.support.outputs import INSTANCE, check_outputs, make_folder
from semifluid.model.support.text import counted, printable

from .common import say

FORMATS = ("dat", "json", "dat.gz", "json.gz")


def command(
    patterns: Annotated[
        list[str], typer.Argument(metavar="NAME_OR_PATTERN", help="Such as 'hard-e1.5-n0020-f2-*'.")
    ],
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to. It is made if missing.")],
    file_format: Annotated[
        str, typer.Option("--format", metavar="|".join(FORMATS), help="The kind of file to write.")
    ] = "dat",
) -> None:
    """Write regenerated benchmark instances to files."""
    if file_format not in FORMATS:
        raise InputError(f"unknown --format {file_format!r}: choose from {', '.join(FORMATS)}")
    names: dict[str, None] = {}
    for pattern in patterns:
        matches = benchmark_names(pattern)
        if not matches:
            raise InputError(
                f"{pattern}: no benchmark name matches; a name looks like hard-e1.5-n0020-f2-007"
            )
        names.update(dict.fromkeys(matches))
    make_folder(to)
    paths = {name: to / f"{name}.{file_format}" for name in names}
    check_outputs(*((path, INSTANCE) for path in paths.values()))
    for name, path in paths.items():
        write(generate(name), path)
    say(f"Wrote {counted(len(names), 'instance')} to {printable(str(to))}")
