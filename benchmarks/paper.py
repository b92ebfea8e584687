"""Repeat the paper's experiments on the regenerated instances, and refresh the tables of docs/paper.md.

A run that the results file holds is skipped, so this can be stopped and started again.
"""

import argparse
import math
import re
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import semifluid as sf
from semifluid.campaigns.campaign import Campaign
from semifluid.heuristics import options as heuristic_options
from semifluid.instances import benchmark_names
from semifluid.model.support.files import write_text
from semifluid.reports.markup import Cell, Table
from semifluid.reports.measures import (
    NODE_COUNTS,
    bound_loss,
    is_best,
    is_finished,
    is_optimal,
    mean,
    node_count,
)
from semifluid.reports.pairs import strictly_better
from semifluid.reports.study import Case, Study, load_study
from semifluid.reports.tables import by_group

ROOT = Path(__file__).resolve().parent.parent
RULES = ("bf", "lff", "lbf", "wff", "wbf")
SEARCHES = ("bb", "bfd", "lds")
COMPARED = ("lbf", "ascent", *SEARCHES)
TIES = "random"
"""The tie rule of bb that comes closest to the paper's Table 2, as ideas.py measures."""

TIME_LIMIT = 3600
"""Far above what a run needs, so that no result depends on the machine."""

PRINTED_ONLY = ("rules-hard", "explored", "queued", "created", "best", "finished", "optimal", "coverage")
"""The blocks that docs/paper.md leaves out."""

TABLE_1 = [
    [0, 225, 51, 2526, 2397],
    [338, 0, 101, 2525, 2396],
    [338, 237, 0, 2529, 2404],
    [339, 342, 336, 0, 91],
    [398, 401, 391, 1737, 0],
]
TABLE_2 = [
    [0, 0, 1627, 306, 42],
    [2041, 0, 1744, 849, 187],
    [909, 633, 0, 108, 101],
    [1520, 1092, 1895, 0, 329],
    [2007, 1350, 1915, 1192, 0],
]
TABLE_3 = {  # mean nodes explored, in the queue and created, each for bb, bfd and lds
    ("easy", 5): [(10.38, 5, 25.96), (0, 0, 0), (27.84, 16.545, 16.695)],
    ("easy", 10): [(3193.46, 11.97, 103.195), (4379.28, 0, 0), (13790, 82.42, 78.09)],
    ("easy", 20): [(8113.42, 165.94, 1895.53), (17430.8, 998.705, 3699.11), (37510.8, 3348.65, 5502.44)],
    ("easy", 50): [(1973.79, 139.17, 6052.78), (17811.1, 6167.86, 109864), (23525.5, 8231.42, 115697)],
    ("easy", 100): [(574.07, 54.485, 4487.73), (13399.5, 7131.38, 208455), (14544.6, 7811.54, 212709)],
    ("hard", 5): [(1895.21, 4691.01, 9091.66), (1279.15, 2830.75, 4108.38), (4563.49, 9964.85, 12813.2)],
    ("hard", 10): [(5586.23, 7454.29, 28896.2), (7979.26, 12363.2, 23270.6), (20654, 32700.7, 51551.2)],
    ("hard", 20): [(4951, 3429.5, 34053.7), (25272.2, 22851, 73126.3), (40219.9, 40261.3, 106639)],
    ("hard", 50): [(890.347, 446.882, 10487.9), (26709.5, 16993.2, 268792), (27603.2, 18228.7, 278513)],
    ("hard", 100): [(290.43, 83.8375, 4649.9), (18534.9, 7564.85, 256590), (18824.5, 7675.5, 260851)],
}


def node_limit(instance: sf.Instance, method: str) -> int | None:
    """Return the paper's mean of nodes explored for this family, size and search, rounded up.

    Where its mean queue is 0, all its runs came to their end, so ours get no limit either.
    """
    if method not in SEARCHES:
        return None
    explored, queued, _ = TABLE_3[instance.name.partition("-")[0], len(instance.items)]
    column = SEARCHES.index(method)
    return math.ceil(explored[column]) if queued[column] else None


def matrix(cases: Sequence[Case], methods: Sequence[str], paper: Sequence[Sequence[int]] | None) -> str:
    """Return the counts of strictly better values, with the paper's in brackets."""

    def cell(row: int, column: int) -> Cell:
        ours = strictly_better(cases, methods[row], methods[column])
        return None if row == column else ours if paper is None else f"{ours} ({paper[row][column]})"

    places = range(len(methods))
    rows = [[methods[row], *(cell(row, column) for column in places)] for row in places]
    return Table("", "", ["", *methods], rows).markdown()


def nodes(study: Study, which: int) -> str:
    """Return one third of Table 3, with the paper's figures in brackets."""
    measure = node_count(list(NODE_COUNTS.values())[which])
    rows: list[list[Cell]] = []
    for (family, size), cases in study.groups.items():
        pairs = zip(SEARCHES, TABLE_3[family, int(size)][which], strict=True)
        rows.append([family, size, *(f"{mean(measure, cases, m):.0f} ({paper:.0f})" for m, paper in pairs)])
    return Table("", "", ["family", "items", *SEARCHES], rows).markdown()


def without_counts(table: Table) -> Table:
    """Leave out the numbers of instances and of closed ones, which docs/benchmarks.md has."""
    kept = [at for at, heading in enumerate(table.header) if heading not in ("instances", "closed")]
    rows = [[row[at] for at in kept] for row in table.rows]
    return replace(table, header=[table.header[at] for at in kept], rows=rows)


def complete_study(files: Sequence[Path], methods: Sequence[str]) -> Study:
    """Read the runs of some methods, none of which may depend on the machine."""
    study, results = load_study(files, methods, tolerance=0), ", ".join(map(str, files))
    if list(study.labels) != list(methods):
        raise sf.InputError(f"{results}: there are runs with other settings too: start afresh")
    for case in study.cases:
        runs = [case.runs.get(label) for label in study.labels]
        if any(run is None or run.value is None or run.record.status == "time_limit" for run in runs):
            raise sf.InputError(f"{results}: a run on {case.name} is missing, failed or ran out of time")
    return study


def blocks(files: Sequence[Path], ties: str = TIES) -> dict[str, str]:
    """Return each table or sentence by its name, which is that of its markers on the page."""
    rules, compared = complete_study(files, RULES), complete_study(files, COMPARED)
    hard = [case for case in rules.cases if case.family == "hard"]
    texts = {
        "rule": f'In these tables `bb` has `ties="{ties}"`.\n',
        "rules": matrix(rules.cases, RULES, TABLE_1),
        "rules-hard": matrix(hard, RULES, None),
        "searches": matrix(compared.cases, COMPARED, TABLE_2),
        **{kind: nodes(compared, which) for which, kind in enumerate(NODE_COUNTS.values())},
    }
    measures = {"best": is_best, "finished": is_finished, "loss": bound_loss, "optimal": is_optimal}
    for name, measure in measures.items():
        columns = [(method, method, measure) for method in (SEARCHES if name == "finished" else COMPARED)]
        table = by_group(compared, "", "", columns, ".2f" if name == "loss" else ".1f")
        texts[name] = without_counts(table).markdown()
    cases = compared.cases
    texts["coverage"] = (
        f"The table of best known values has {sum(case.tabled for case in cases)} of these {len(cases)} "
        f"instances, and {sum(case.closed for case in cases)} are closed.\n"
    )
    return texts


def for_the_page(texts: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in texts.items() if name not in PRINTED_ONLY}


def refreshed(page: str, texts: dict[str, str]) -> str:
    """Return a page with new text between ``<!-- begin NAME -->`` and ``<!-- end NAME -->``."""
    for name, text in texts.items():
        begin, end = f"<!-- begin {name} -->", f"<!-- end {name} -->"
        match = re.search(f"{begin}.*?{end}", page, re.DOTALL)
        if match is None:
            raise sf.InputError(f"the page lacks the markers {begin} and {end}")
        page = f"{page[: match.start()]}{begin}\n\n{text}\n{end}{page[match.end() :]}"
    return page


def progress_log() -> Callable[[Campaign], None]:
    logged = -math.inf

    def log(state: Campaign) -> None:
        nonlocal logged
        if state.failure or not state.missing or time.monotonic() - logged > 30:
            logged = time.monotonic()
            print(state.failure or state, file=sys.stderr)

    return log


def run_script(main: Callable[[], None]) -> None:
    try:
        main()
    except sf.InputError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--to", type=Path, default=ROOT / "out" / "paper", help="the folder of the results")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=100, help="under 100: a sample, which is only printed")
    parser.add_argument("--ties", choices=heuristic_options.TIES, default=TIES, help="the tie rule of bb")
    parser.add_argument("--tables-only", action="store_true", help="run nothing, and draw nothing")
    arguments = parser.parse_args()
    names = [name for name in benchmark_names() if int(name[-3:]) < arguments.seeds]
    whole = arguments.seeds >= 100
    folder = arguments.to if whole else arguments.to / f"sample-{arguments.seeds}"
    files = results, own = folder / "results.jsonl", folder / f"bb-{arguments.ties}.jsonl"
    if not arguments.tables_only:
        limits = {"time_limit": TIME_LIMIT, "node_limit": node_limit, "retry_failed": True}
        limits |= {"jobs": arguments.jobs, "on_progress": progress_log()}
        sf.bench(names, [*RULES, "ascent", "bfd", "lds"], results, **limits)
        sf.bench(names, "bb", own, options={"ties": arguments.ties}, **limits)
        sf.report(files, folder / "report", methods=COMPARED, time_limit=0)
    if len({line["instance"] for line in sf.read_results(results)}) != len(names):
        raise sf.InputError(f"{results}: it does not hold runs on exactly {len(names)} instances")
    texts = blocks(files, arguments.ties)
    print("\n".join(f"## {name}\n\n{text}" for name, text in texts.items()))
    if whole:
        page = ROOT / "docs" / "paper.md"
        write_text(page, refreshed(page.read_text(encoding="utf-8"), for_the_page(texts)))


if __name__ == "__main__":
    run_script(main)
