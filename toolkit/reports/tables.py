"""The tables of a report."""

from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from semifluid.model import Status
from semifluid.model.run import DEFAULT_GAP

from .markup import Cell, Table
from .study import Case, Entry, Study, loss, setting_text

Measure = Callable[[Case, Entry], float | None]
"""A figure of one run, or None where the run does not count."""


def bound_loss(case: Case, entry: Entry) -> float | None:
    return None if entry.value is None else 100 * loss(entry.value, case.bound)


def packing_loss(case: Case, entry: Entry) -> float | None:
    return None if entry.value is None else 100 * loss(entry.value, case.value)


def is_optimal(case: Case, entry: Entry) -> float:
    return 100.0 * (entry.value is not None and loss(entry.value, case.bound) <= DEFAULT_GAP)


def is_best(case: Case, entry: Entry) -> float:
    return 100.0 * (entry.value == case.found)


def is_finished(case: Case, entry: Entry) -> float:
    return 100.0 * (entry.status in (Status.OPTIMAL, Status.COMPLETE))


def is_proven(case: Case, entry: Entry) -> float:
    return 100.0 * (entry.status == Status.OPTIMAL)


def seconds(case: Case, entry: Entry) -> float | None:
    return None if entry.value is None else entry.seconds


def node_count(kind: str) -> Measure:
    """Return the measure of the nodes explored, or of another count in a method's stats."""

    def count(case: Case, entry: Entry) -> float | None:
        number = None if entry.stats is None else entry.nodes if kind == "explored" else entry.stats.get(kind)
        return number if isinstance(number, int | float) else None

    return count


NODE_COUNTS = {"explored": "explored", "in queue": "queued", "created": "created"}


def mean(measure: Measure, cases: Iterable[Case], label: str) -> float | None:
    """Return the mean of a measure over one label's runs, or None if none counts."""
    figures = (measure(case, case.runs[label]) for case in cases if label in case.runs)
    counted = [figure for figure in figures if figure is not None]
    return fmean(counted) if counted else None


def strictly_better(cases: Iterable[Case], first: str, second: str) -> int:
    """Count the instances on which both have a packing, and the first's exact value is the greater."""
    pairs = (
        (c.runs[first].value, c.runs[second].value) for c in cases if first in c.runs and second in c.runs
    )
    return sum(one is not None and other is not None and one > other for one, other in pairs)


def all_tables(study: Study) -> dict[str, Table]:
    """Return each table under the name of its files."""
    failed = "A failed run counts as a miss."
    measures: dict[str, tuple[str, str, Measure]] = {
        "loss": (
            "Loss against the optimum or best bound (%)",
            "The mean of (bound - value) / bound. On a closed instance the bound is the optimum. "
            "On the others this overstates the loss. Failed runs are left out.",
            bound_loss,
        ),
        "loss-to-packing": (
            "Loss against the best known packing (%)",
            "On an instance that is not closed this understates the loss. Failed runs are left out.",
            packing_loss,
        ),
        "optimal": (
            "Optimal answers (%)",
            f"The value is within {DEFAULT_GAP:g} of the best bound, whichever method proved that. "
            f"An instance that is not closed counts as a miss for every method. {failed}",
            is_optimal,
        ),
        "proven": (
            "Proven optimal (%)",
            f"The run itself ended with the status optimal. {failed}",
            is_proven,
        ),
        "best": ("Best value found (%)", f"No method of this report has a greater value. {failed}", is_best),
        "finished": (
            "Runs finished (%)",
            "The status is optimal or complete. A finished tree search has not proven optimality.",
            is_finished,
        ),
        "seconds": ("Mean time (s)", "Wall time. Failed runs are left out.", seconds),
    }
    tables = {"methods": _methods(study), **_pairwise(study)}
    for name, (title, note, measure) in measures.items():
        columns = [(label, label, measure) for label in study.labels]
        digits = {"seconds": ".4f", "loss": ".3f", "loss-to-packing": ".3f"}.get(name, ".1f")
        tables[name] = by_group(study, title, note, columns, digits)
    return tables | {"nodes": _nodes(study), "failures": _failures(study)}


def by_group(
    study: Study, title: str, note: str, columns: Sequence[tuple[str, str, Measure]], digits: str
) -> Table:
    """Return means by family and size. A column is (heading, label, measure)."""
    rows: list[list[Cell]] = []
    for (family, size), cases in (*study.groups.items(), (("all", "all"), study.cases)):
        means = [mean(measure, cases, label) for _, label, measure in columns]
        rows.append([family, size, len(cases), sum(case.closed for case in cases), *means])
    header = ["family", "items", "instances", "closed", *(heading for heading, _, _ in columns)]
    return Table(title, note, header, rows, digits)


def runs_table(study: Study) -> Table:
    """Return one row for each run."""
    header = ["instance", "family", "items", "method", "status", "value", "bound", "seconds", "nodes"]
    rows: list[list[Cell]] = []
    for case in study.cases:
        for label, run in case.runs.items():
            figures: list[Cell] = [None] * 6
            if run.value is not None:
                figures = [float(run.value), run.bound, run.seconds, run.nodes, case.value, case.bound]
            rows.append([case.name, case.family, case.items, label, run.status, *figures])
    return Table("Runs", "", [*header, "best value", "best bound"], rows)


def _methods(study: Study) -> Table:
    rows: list[list[Cell]] = []
    cases = study.cases
    for label in study.labels:
        runs = [case.runs[label] for case in cases if label in case.runs]
        shown = []
        for name in sorted({name for run in runs for name in run.settings}):
            values = list(dict.fromkeys(setting_text(run.settings.get(name)) for run in runs))
            shown.append(f"{name} {' or '.join(values) if len(values) <= 3 else 'varies'}")
        failed = sum(run.value is None for run in runs)
        rows.append([label, len(runs), failed, len(cases) - len(runs), ", ".join(shown)])
    note = "Means are over the runs that exist, so a method with missing runs is judged on other instances."
    return Table("Methods", note, ["method", "runs", "failed", "missing", "settings"], rows)


def _pairwise(study: Study) -> dict[str, Table]:
    labels, cases = study.labels, study.cases
    wins = {(a, b): strictly_better(cases, a, b) for a in labels for b in labels}
    header = ["method", *labels]
    return {
        "better": Table(
            "Strictly better",
            "The instances on which the row's exact value is above the column's, where both have a packing.",
            header,
            [[a, *(wins[a, b] for b in labels)] for a in labels],
        ),
        "better-net": Table(
            "Strictly better, net",
            "The row's wins over the column, less the column's wins over the row.",
            header,
            [[a, *(wins[a, b] - wins[b, a] for b in labels)] for a in labels],
        ),
    }


def _nodes(study: Study) -> Table:
    cases = study.cases
    searching = [label for label in study.labels if mean(node_count("explored"), cases, label)]
    columns = [
        (f"{label} {heading}", label, node_count(kind))
        for heading, kind in NODE_COUNTS.items()
        for label in searching
        if mean(node_count(kind), cases, label) is not None
    ]
    note = "Mean nodes explored, left in the queue and created, for the methods that count them."
    return by_group(study, "Nodes", note, columns, ".1f")


def _failures(study: Study) -> Table:
    rows = [
        [case.name, label, run.status, run.error]
        for case in study.cases
        for label, run in case.runs.items()
        if run.value is None
    ]
    return Table(
        "Failed runs", "Runs without a verified packing.", ["instance", "method", "status", "error"], rows
    )
