"""``semifluid inspect``."""

import os
import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

from semifluid.instances.decoding import located, read_bytes
from semifluid.instances.lists.mapping_files.writing import mapping_text
from semifluid.instances.reading import inspect_list
from semifluid.model.support.files import replacing, write_text
from semifluid.model.support.outputs import MAPPING, check_outputs

from .common import Quiet, note, say
from .source import takes_reader_options


@takes_reader_options
def command(
    reading: dict[str, Any],
    source: Annotated[str, typer.Argument(metavar="LIST", help="A CSV, TSV or .xlsx file.")],
    save_mapping: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="Write the mapping, to edit and give with --mapping."),
    ] = None,
    quiet: Quiet = False,
) -> None:
    """Show how an item list is read: its columns, the rows left out, its totals, doubts and faults."""
    # It may replace the mapping that it reads by, of which a copy is kept.
    check_outputs((save_mapping, MAPPING), inputs=[source])
    inspection = inspect_list(source, **reading)
    if save_mapping:
        _save(save_mapping, mapping_text(inspection))
    say(str(inspection))
    if save_mapping and not quiet:
        note(f"Wrote {save_mapping}: edit it, and give it with --mapping")


def _save(path: Path, text: str) -> None:
    """Write a mapping. Keep a copy of the one that it replaces, as the user may have edited that."""
    if path.exists():
        with located(str(path)):
            earlier = read_bytes(path)
        if earlier and earlier != text.encode("utf-8", "backslashreplace"):
            note(f"Kept the earlier {path} as {_backed_up(path)}")
    write_text(path, text)


def _backed_up(path: Path) -> str:
    """Copy a file to the first of FILE.bak, FILE.2.bak, FILE.3.bak and so on that is free."""
    backup, number = f"{path}.bak", 1
    while os.path.lexists(backup):
        number += 1
        backup = f"{path}.{number}.bak"
    with replacing(backup) as scratch:
        shutil.copy(path, scratch)
    return backup
