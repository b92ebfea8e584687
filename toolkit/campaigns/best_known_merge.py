"""Merging a campaign's results into a table of best known values."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from semifluid.certifying import certified_bound, naming
from semifluid.instances import BestKnown, check_result, generate, parse_name
from semifluid.instances.best_known import TABLE_KIND, read_table, write_table
from semifluid.model import InputError, VerificationError, verify, volume_bound
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import float_above
from semifluid.model.support.outputs import check_outputs

from .line_format import RunRecord
from .results_file import certificate_file, read_runs, regenerated

_WORTH_UNCHECKING = 1e-6
"""A checked bound gives way to an unchecked one only if that is lower by more than this share."""


@dataclass(frozen=True)
class Merge:
    """The table after a merge, how many of its rows changed, and how many lines were of no use to it."""

    table: dict[str, BestKnown]
    changed: int
    skipped: int


def merge_best_known(
    results: Iterable[PathLike],
    table: PathLike,
    *,
    check: bool = False,
    jobs: int = 1,
    on_progress: Callable[[int, int], None] | None = None,
) -> Merge:
    """Take better values and bounds from results files of ``bench``. Every packing is verified again.

    With ``check``, the certificates of bounds that are not yet checked are confirmed, the smallest first.
    The table is saved as that goes, so a merge that is stopped can be repeated.
    """
    if jobs < 1:
        raise InputError(f"the number of jobs must be 1 or more, not {jobs}")
    if jobs > 1 and not check:
        raise InputError(f"{option_text('jobs')} is for {option_text('check', True)}", option="jobs")
    results = list(results)
    check_outputs((table, TABLE_KIND), inputs=results)
    before = read_table(table) if os.path.exists(table) and os.path.getsize(table) else {}
    rows, skipped, waiting = dict(before), 0, []
    for path in results:
        for run in read_runs(path):
            with naming(f"{path}: {run.instance}"):
                row = _verified_row(run)
                if row is None:
                    skipped += 1
                    continue
                rows[run.instance] = _better(rows.get(run.instance), row)
            if check and run.certificate is not None:
                waiting.append((run.instance, replace(row, checked=True), certificate_file(path, run)))
    write_table(table, rows)
    unchecked = [(name, file) for name, row, file in waiting if _better(rows[name], row) != rows[name]]
    unchecked.sort(key=_effort)
    saved = time.monotonic()
    try:
        for done, (name, proven) in enumerate(_confirmed(unchecked, jobs), 1):
            rows[name] = _better(rows[name], BestKnown(rows[name].value, float_above(proven), True))
            if on_progress is not None:
                on_progress(done, len(unchecked))
            if time.monotonic() > saved + 5:
                write_table(table, rows)
                saved = time.monotonic()
    finally:
        write_table(table, rows)
    return Merge(rows, sum(row != before.get(name) for name, row in rows.items()), skipped)


def _verified_row(run: RunRecord) -> BestKnown | None:
    """Return what a run shows of a benchmark instance, if anything. Only our methods' bounds are taken.

    The table is of the paper's problem, so a variant's run shows nothing.
    """
    if run.failed or run.variant is not None or run.value is None or run.bound is None:
        return None
    instance = regenerated(run.instance, run.fingerprint)
    if instance is None:
        return None
    value = -float_above(-verify(instance, check_result(instance, run.to_line()).packing))
    return BestKnown(value, float_above(volume_bound(instance)) if run.ours is None else run.bound)


def _better(old: BestKnown | None, new: BestKnown) -> BestKnown:
    if old is None:
        return new
    best = min(old, new, key=lambda row: row.bound * (1 - _WORTH_UNCHECKING * row.checked))
    value, least = max(old.value, new.value), min(old.bound, new.bound)
    if value > least:
        raise VerificationError(f"a packing is worth {value}, which is above the bound {least}")
    return replace(best, value=value)


def _effort(certificate: tuple[str, Path]) -> tuple[int, ...]:
    name, file = certificate
    parts = parse_name(name)
    return (parts.size, parts.digits, file.stat().st_size) if parts and file.exists() else ()


def _confirmed(certificates: list[tuple[str, Path]], jobs: int) -> Iterator[tuple[str, Fraction]]:
    if jobs == 1 or not certificates:
        yield from map(_confirm, certificates)
        return
    with multiprocessing.get_context("spawn").Pool(
        jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        answers, left = pool.imap_unordered(_confirm, certificates), len(certificates)
        while left:
            with suppress(multiprocessing.TimeoutError):  # On Windows, Ctrl-C cannot break into a wait.
                yield answers.next(timeout=0.2)
                left -= 1


def _confirm(certificate: tuple[str, Path]) -> tuple[str, Fraction]:
    name, file = certificate
    return name, certified_bound(generate(name), file)
