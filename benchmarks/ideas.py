"""Measure the tie rules of bb and the paper's two closing ideas, and refresh their tables in docs/paper.md.

The searches have the node limits of paper.py, so no figure depends on the machine. A run that the results
hold is skipped, so this can be stopped and started again.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from paper import (
    COMPARED,
    ROOT,
    SEARCHES,
    TABLE_2,
    TIES,
    TIME_LIMIT,
    complete_study,
    node_limit,
    progress_log,
    refreshed,
    run_script,
)

import semifluid as sf
from semifluid.heuristics import options as heuristic_options
from semifluid.instances import benchmark_names
from semifluid.model.support.files import write_text
from semifluid.reports.markup import Cell, Table
from semifluid.reports.measures import bound_loss, is_finished, is_optimal, mean, node_count
from semifluid.reports.pairs import strictly_better
from semifluid.reports.study import Case

BASES = ("lbf", "wbf", "ascent", *SEARCHES)
RIVALS = [method for method in COMPARED if method != "bb"]
PAPER_INSTANCES = 3000


def variants() -> dict[str, tuple[str, dict[str, Any]]]:
    """Return the method and options of each label. Unless a label says otherwise, bb has ``TIES``."""
    own = {name: {"ties": TIES} if name == "bb" else {} for name in BASES}
    return (
        {name: (name, own[name]) for name in BASES}
        | {f"bb-{rule}": ("bb", {"ties": rule}) for rule in heuristic_options.TIES if rule != TIES}
        | {f"{name}-warm": (name, own[name] | {"warm_start": "ascent"}) for name in SEARCHES}
        | {f"{name}-fit": ("fit", own[name] | {"base": name}) for name in BASES}
    )


def measured(names: Sequence[str], folder: Path, jobs: int) -> list[Case]:
    """Do the runs that are missing, with a file for each label, and return the instances with all of them."""
    cases: dict[str, Case] = {}
    for label, (method, options) in variants().items():
        results = folder / f"{label}.jsonl"
        search = options.get("base", method)
        sf.bench(
            names,
            method,
            results,
            time_limit=TIME_LIMIT,
            node_limit=lambda instance, _, search=search: node_limit(instance, search),
            options=options,
            jobs=jobs,
            retry_failed=True,
            on_progress=progress_log(),
        )
        for case in complete_study([results], [method]).cases:
            earlier = cases[case.name].runs if case.name in cases else {}
            cases[case.name] = replace(case, runs={**earlier, label: case.runs[method]})
    return [cases[name] for name in names]


def tie_table(cases: Sequence[Case]) -> str:
    """Return the cells of Table 2 that involve bb for each rule, and how far they are from the paper's."""
    at, scale = COMPARED.index, len(cases) / PAPER_INSTANCES
    paper = [(scale * TABLE_2[at("bb")][at(m)], scale * TABLE_2[at(m)][at("bb")]) for m in RIVALS]
    rows: list[list[Cell]] = [["the paper", *(f"{won:.0f} : {lost:.0f}" for won, lost in paper), *[None] * 3]]
    for rule in heuristic_options.TIES:
        label = "bb" if rule == TIES else f"bb-{rule}"
        ours = [(strictly_better(cases, label, m), strictly_better(cases, m, label)) for m in RIVALS]
        distance = sum(abs(a - c) + abs(b - d) for (a, b), (c, d) in zip(ours, paper, strict=True))
        figures = [mean(measure, cases, label) for measure in (bound_loss, is_optimal)]
        rows.append([rule, *(f"{won} : {lost}" for won, lost in ours), round(distance), *figures])
    header = ["ties", *(f"against {m}" for m in RIVALS), "distance", "loss, %", "optimal, %"]
    closest = min(rows[1:], key=lambda row: row[header.index("distance")])[0]
    return f"{Table('', '', header, rows, '.1f').markdown()}\nOn these instances `{closest}` comes closest.\n"


def before_and_after(cases: Sequence[Case], methods: Sequence[str], idea: str, columns: Mapping) -> str:
    """Return means without and with an idea, and on how many instances it gained and lost."""
    rows: list[list[Cell]] = []
    for family in sorted({case.family for case in cases}):
        some = [case for case in cases if case.family == family]
        for old in methods:
            new = f"{old}-{idea}"
            means = [
                " → ".join(format(mean(measure, some, label), digits) for label in (old, new))
                for measure, digits in columns.values()
            ]
            rows.append(
                [family, old, *means, strictly_better(some, new, old), strictly_better(some, old, new)]
            )
    return Table("", "", ["family", "method", *columns, "better", "worse"], rows).markdown()


def blocks(cases: Sequence[Case]) -> dict[str, str]:
    """Return the text that goes between each pair of markers."""
    quality = {"loss, %": (bound_loss, ".2f"), "optimal, %": (is_optimal, ".1f")}
    work = {"finished, %": (is_finished, ".1f"), "nodes created": (node_count("created"), ".0f")}
    easy = sum(case.family == "easy" for case in cases)
    return {
        "sample": f"The sample has {len(cases)} instances, {easy} easy and {len(cases) - easy} hard: "
        f"the first {len(cases) // 30} seeds of each kind.\n"
        f'Except in the first table, `bb` has `ties="{TIES}"`.\n',
        "ties": tie_table(cases),
        "warm": before_and_after(cases, SEARCHES, "warm", quality | work),
        "fit": before_and_after(cases, BASES, "fit", quality),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--to", type=Path, default=ROOT / "out" / "ideas", help="the folder of the results")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=10, help="instances of each of the 30 kinds, up to 100")
    parser.add_argument("--print-only", action="store_true", help="leave docs/paper.md as it is")
    arguments = parser.parse_args()
    names = [name for name in benchmark_names() if int(name[-3:]) < arguments.seeds]
    texts = blocks(measured(names, arguments.to, arguments.jobs))
    print("\n".join(f"## {name}\n\n{text}" for name, text in texts.items()))
    if not arguments.print_only:
        page = ROOT / "docs" / "paper.md"
        write_text(page, refreshed(page.read_text(encoding="utf-8"), texts))


if __name__ == "__main__":
    run_script(main)
