"""``report``: the tables and pictures of a campaign, written to a folder."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path

from semifluid.model import InputError, Run, SemifluidWarning
from semifluid.model.run import DEFAULT_TIME_LIMIT
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.text import counted

from .markup import Table, markdown_text
from .optima import Prover
from .study import COMPUTED, RUNS, TABLED, Study, load_study
from .tables import all_tables, runs_table

MAX_MARKDOWN_ROWS = 100


@dataclass(frozen=True)
class Report:
    """The files written, with ``report.md`` first, and each table under the name of its files."""

    files: tuple[Path, ...]
    tables: Mapping[str, Table] = field(repr=False)


def report(
    results: PathLike | Iterable[PathLike],
    to: PathLike,
    *,
    methods: Sequence[str] | None = None,
    pictures: bool = True,
    time_limit: float = DEFAULT_TIME_LIMIT,
    jobs: int = 1,
    tolerance: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Report:
    """Write ``report.md``, each table as CSV and LaTeX, and each picture as PNG and PDF.

    An optimum that neither the results nor the table of best known values give is computed, and kept in
    ``RESULTS.optima`` for the next report. A warning says if one could not be proven.

    Args:
        results: One or more results files of ``bench`` or ``score``.
        to: The folder, which is made if missing.
        methods: The methods to show, in order. The default is all.
        pictures: Whether to draw the pictures.
        time_limit: Seconds for each optimum that must be computed. With 0, none is.
        jobs: The number of processes that compute optima.
        tolerance: The share of the greater by which any two values may differ and tie. The default is exact,
            except where a packing was repaired.
        on_progress: Called with the number of optima computed, and the number that are to be.

    Returns:
        The files written, and the tables by name.

    Raises:
        InputError: A setting is out of range, a file cannot be read or written, or a method has no run.
    """
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    _check_settings(time_limit, jobs, tolerance)
    folder = Path(to)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{to}: cannot write: it is no folder")
    prover = Prover(time_limit, jobs, folder, on_progress)
    study = load_study(paths, [methods] if isinstance(methods, str) else methods, prover, tolerance)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{to}: cannot write: {error.strerror}") from None
    tables = all_tables(study)
    texts = {"runs.csv": runs_table(study).csv()}
    for name, table in tables.items():
        texts |= {f"{name}.csv": table.csv(), f"{name}.tex": table.latex()}
    files = [folder / name for name in ("report.md", *texts)]
    for path in paths:
        if os.path.realpath(path) in map(os.path.realpath, files):
            raise InputError(f"{path}: the report would overwrite this results file: choose another folder")
    for name, text in texts.items():
        write_text(folder / name, text)
    unproven = [case for case in study.cases if not case.closed]
    hidden = {"optima", *([] if unproven else ["loss-to-packing"]), *_without_figures(tables)}
    page = [_introduction(study), *(_section(name, tables[name]) for name in tables if name not in hidden)]
    if pictures:
        from .figures import all_figures
        from .style import save

        page.append("## Pictures\n")
        for name, caption, figure in all_figures(study):
            page.append(f"![{name}]({name}.png)\n\n{caption}\n")
            for suffix in ("png", "pdf"):
                files.append(folder / f"{name}.{suffix}")
                save(figure, files[-1])
    write_text(files[0], "\n".join(page))
    if unproven and time_limit:
        message = (
            f"the optimum of {counted(len(unproven), 'instance')} is not proven, so losses there are against "
            f"a bound ({unproven[0].name}: {unproven[0].obstacle}): see {folder / 'open.csv'}"
        )
        warnings.warn(message, SemifluidWarning, stacklevel=2)
    return Report(tuple(files), tables)


def _check_settings(time_limit: float, jobs: int, tolerance: float | None) -> None:
    Run(time_limit)
    if not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError(f"the number of jobs must be a whole number of 1 or more, not {jobs!r}")
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 <= tolerance < 1):
        raise InputError(f"the tolerance must be at least 0 and below 1, not {tolerance!r}")


def _without_figures(tables: Mapping[str, Table]) -> list[str]:
    """Return the tables that have no row, or no column for any method."""
    return [name for name, table in tables.items() if not table.rows or table.header[-1:] == ["closed"]]


def _introduction(study: Study) -> str:
    cases = study.cases
    sources = Counter(case.source for case in cases if case.closed)
    ways = {TABLED: "from the table of best known values", RUNS: "from the results", COMPUTED: "computed"}
    proofs = ", ".join(f"{sources[source]} {way}" for source, way in ways.items() if sources[source])
    closed, infeasible = sources.total(), sum(case.infeasible for case in cases)
    return (
        f"# Report\n\nRuns: {sum(len(case.runs) for case in cases)}. Instances: {len(cases)}, of which "
        f"{closed} are closed, which means that their optimum is known{proofs and f': {proofs}'}."
        + f" For {infeasible} of them, what is known is that no packing meets the constraints."
        * bool(infeasible)
        + f" **The optimum of the other {len(cases) - closed} is not proven.**" * (closed < len(cases))
        + " optima.csv has each instance's best value and bound.\n"
    )


def _section(name: str, table: Table) -> str:
    rest = len(table.rows) - MAX_MARKDOWN_ROWS
    shown = replace(table, rows=table.rows[:MAX_MARKDOWN_ROWS]).markdown()
    return f"## {table.title}\n\n{markdown_text(table.note)}\n\n{shown}" + (
        f"\n{rest} more are in {name}.csv.\n" * (rest > 0)
    )
