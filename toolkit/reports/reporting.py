"""``report``: the tables and pictures of a campaign, written to a folder."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from semifluid.model import InputError
from semifluid.model.support.files import PathLike, replacing, write_text

from .markup import Table
from .study import Study, load_study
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
) -> Report:
    """Write ``report.md``, each table as CSV and LaTeX, and each picture as PNG and PDF.

    Args:
        results: One or more results files of ``bench``.
        to: The folder, which is made if missing.
        methods: The methods to show, in order. The default is all.
        pictures: Whether to draw the pictures.

    Returns:
        The files written, and the tables by name.

    Raises:
        InputError: A file cannot be read or written, or holds no run of a method.
    """
    paths = [results] if isinstance(results, str | os.PathLike) else list(results)
    study = load_study(paths, [methods] if isinstance(methods, str) else methods)
    folder = Path(to)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is no folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{to}: cannot write: {cause}") from None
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
    page = [_introduction(study), *(_section(name, table) for name, table in tables.items() if table.rows)]
    if pictures:
        from .figures import all_figures

        page.append("## Pictures\n")
        for name, title, figure in all_figures(study):
            page.append(f"![{title}]({name}.png)\n")
            for suffix in ("png", "pdf"):
                files.append(folder / f"{name}.{suffix}")
                with replacing(files[-1]) as scratch, warnings.catch_warnings():
                    warnings.filterwarnings(
                        "ignore", "Glyph .* missing|Matplotlib currently does not support"
                    )
                    figure.savefig(scratch, dpi=130)
    write_text(files[0], "\n".join(page))
    return Report(tuple(files), tables)


def _introduction(study: Study) -> str:
    cases = study.cases
    return (
        f"# Report\n\nRuns: {sum(len(case.runs) for case in cases)}. Instances: {len(cases)}, of which "
        f"{sum(case.closed for case in cases)} are closed, which means that their optimum is known. "
        "An instance's best packing and best bound come from all its runs, and for "
        f"{sum(case.tabled for case in cases)} instances also from the table of best known values.\n"
    )


def _section(name: str, table: Table) -> str:
    rest = len(table.rows) - MAX_MARKDOWN_ROWS
    shown = replace(table, rows=table.rows[:MAX_MARKDOWN_ROWS]).markdown()
    return f"## {table.title}\n\n{table.note}\n\n{shown}" + (
        f"\n{rest} more are in {name}.csv.\n" * (rest > 0)
    )
