"""``semifluid best-known``."""

import time
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from semifluid.instances import BestKnown, parse_name
from semifluid.instances.best_known import TABLE, read_table
from semifluid.model import InputError
from semifluid.model.support.text import aligned, counted

from .common import Quiet, note, say


def command(
    results: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE.jsonl", help="Results of bench to merge in.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="The table to merge into, or to show.")
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Confirm the runs' certificates.")] = False,
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes for --check.")] = 1,
    quiet: Quiet = False,
) -> None:
    """Show the best known values by size, or merge better results into a table of your own."""
    if not results:
        if check or jobs != 1:
            raise InputError("--check and --jobs are for merging: give the results files")
        say(_summary(read_table(table or TABLE)))
        return
    if table is None:
        raise InputError("give --table FILE.csv, the table to merge the results into: it is made if need be")
    from semifluid.campaigns.best_known_merge import merge_best_known

    shown = time.monotonic()

    def progress(done: int, total: int) -> None:
        nonlocal shown
        if not quiet and time.monotonic() > shown + 10:
            note(f"checked {done} of {total} certificates")
            shown = time.monotonic()

    merge = merge_best_known(results, table, check=check, jobs=jobs, on_progress=progress)
    say(f"{counted(merge.changed, 'row')} changed, {counted(merge.skipped, 'line')} skipped.\n")
    say(_summary(merge.table))


def _summary(table: Mapping[str, BestKnown]) -> str:
    groups: dict[tuple[str, int], list[BestKnown]] = defaultdict(list)
    for name, row in table.items():
        if parts := parse_name(name):
            groups[parts.family, parts.size].append(row)
    lines = [["family", "items", "instances", "gap <= 1e-4", "gap <= 1e-6", "worst gap", "checked"]]
    for (family, size), rows in sorted(groups.items()):
        gaps = [row.gap for row in rows]
        counts = size, len(rows), *(sum(gap <= limit for gap in gaps) for limit in (1e-4, 1e-6))
        lines.append([family, *map(str, counts), f"{max(gaps):.1e}", str(sum(row.checked for row in rows))])
    return "\n".join(aligned(lines, "<>>>>>>"))
