"""The tables of a report."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from semifluid.campaigns.line_format import SETTINGS
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS

from .entries import Entry
from .formulations import formulation_tables
from .headings import flat_settings, setting_text
from .markup import Cell, Table
from .measures import (
    NODE_COUNTS,
    Measure,
    bound_loss,
    compare,
    figures_by_seed,
    finite,
    is_best,
    is_finished,
    is_optimal,
    is_proven,
    mean_of,
    node_count,
    packing_loss,
    seconds,
)
from .pairs import pair_tables, tie_rule
from .study import Case, Study, shared_cases


def all_tables(study: Study) -> dict[str, Table]:
    """Return each table under the name of its files."""
    tables = {"methods": _methods(study), "open": _open(study)}
    for name, (title, note, measure, digits) in _measures(study).items():
        columns = [(label, label, measure) for label in study.labels]
        tables[name] = by_group(study, title, note, columns, digits)
    return tables | {
        "replications": _replications(study),
        **pair_tables(study),
        "nodes": _nodes(study),
        **formulation_tables(study),
        "failures": _failures(study),
        "optima": _optima(study),
    }


def instance_tables(study: Study) -> dict[str, Table]:
    """Return the tables that are about the instances and runs of both methods and bounds."""
    return {"open": _open(study), "failures": _failures(study), "optima": _optima(study)}


def loss_reference(study: Study) -> str:
    """Return what losses are taken against. It is the optimum only if that is known on every instance."""
    if any(case.bound == math.inf for case in study.cases):
        return "the best bound, or else the best value found"
    return "the optimum" if all(case.closed for case in study.cases) else "the optimum or best bound"


def by_group(
    study: Study, title: str, note: str, columns: Sequence[tuple[str, str, Measure]], digits: str
) -> Table:
    """Return means by group, and over all of several. A column is (heading, label, measure).

    The means of a row are over the same instances, which the row counts.
    """
    rows: list[list[Cell]] = []
    measured = [(label, measure) for _, label, measure in columns if label in labels_for(study, measure)]
    for (family, size), cases in study.rows.items():
        counted, figures = compare(shared_cases(cases, [label for label, _ in measured]), measured)
        by_column = dict(zip(measured, figures, strict=True))
        means = [mean_of(by_column.get((label, measure), [])) for _, label, measure in columns]
        rows.append([family, size, len(counted), sum(case.closed for case in counted), *means])
    header = ["family", study.grouped_by, "instances", "closed", *(heading for heading, _, _ in columns)]
    return Table(title, note, header, rows, digits, keys=2)


def labels_for(study: Study, measure: Measure) -> Sequence[str]:
    """Return the labels that a measure applies to."""
    if measure is seconds:
        return study.timed_labels
    if measure in (bound_loss, packing_loss, is_optimal, is_best):
        return study.packing_labels
    return study.labels


def runs_table(study: Study) -> Table:
    """Return one row for each run."""
    header = ["instance", "family", "items", "method", "status", "value", "bound", "seconds", "nodes"]
    rows: list[list[Cell]] = []
    for case in study.cases:
        for label, run in sorted(case.single_runs, key=lambda pair: study.labels.index(pair[0])):
            figures: list[Cell] = [None, None, run.record.seconds, None, None, None, None]
            if not run.failed:
                figures = [
                    None if run.value is None else float(run.value),
                    finite(run.bound),
                    run.record.seconds,
                ]
                figures += [run.record.nodes, finite(case.value), finite(case.bound), _optimum(case)]
            rows.append([case.name, case.family, case.items, label, run.record.status, *figures, _seed(run)])
            if study.grouped_by != "items":
                rows[-1].append(case.feature)
    header += ["best value", "best bound", "optimum", "seed"]
    if study.grouped_by != "items":
        header.append(study.grouped_by)
    return Table("Runs", "", header, rows)


def _seed(run: Entry) -> int | None:
    seed = run.record.settings.get("seed")
    return seed if isinstance(seed, int) else None


def _measures(study: Study) -> dict[str, tuple[str, str, Measure, str]]:
    cases = study.cases
    unproven = sum(not case.closed for case in cases)
    all_lost = " A run without a packing, such as a failed or late one, counts as a loss of 100%."
    missed = "A run without a packing counts as a miss."
    if any(case.infeasible for case in cases):
        missed += " Infeasible instances are left out."
    if unproven:
        losses = (
            f"The mean of (bound - value) / bound. The optimum is not proven on {unproven} of the instances, "
            "so this may overstate the loss in the rows that are not all closed."
        )
        if any(case.bound == math.inf for case in cases):
            losses += (
                " Where the variant has no bound, it is against the best value found, and may be too low."
            )
    else:
        losses = "The mean of (optimum - value) / optimum."
    reached = f"The value is within {DEFAULT_GAP:g} of the best bound"
    if any(run.tolerance for case in cases for run in case.runs.values()):
        reached += ", or within its tolerance"
    reached += ", whichever method proved that."
    if unproven:
        reached += " Where the optimum is not proven, an optimal value may be missed."
    return {
        "loss": (f"Loss against {loss_reference(study)} (%)", losses + all_lost, bound_loss, ".3f"),
        "loss-to-packing": (
            "Loss against the best known packing (%)",
            f"On an instance that is not closed this may understate the loss.{all_lost}",
            packing_loss,
            ".3f",
        ),
        "optimal": (
            "Optimal answers (%)",
            f"{reached} {missed}",
            is_optimal,
            ".1f",
        ),
        "proven": (
            "Proven optimal (%)",
            "The run itself ended with the status optimal, or infeasible. A failed run counts as a miss.",
            is_proven,
            ".1f",
        ),
        "best": (
            "Best value found (%)",
            f"No run of this report has a greater value. {missed} {tie_rule(study)}",
            is_best,
            ".1f",
        ),
        "finished": (
            "Runs finished (%)",
            "The status is optimal, infeasible or complete. A finished tree search proves no optimum.",
            is_finished,
            ".1f",
        ),
        "seconds": (
            "Mean time (s)",
            "Wall time. A run that failed or ran out of time counts with at least its time limit.",
            seconds,
            ".4f",
        ),
    }


def _methods(study: Study) -> Table:
    rows: list[list[Cell]] = []
    for label in study.labels:
        runs = study.runs(label)
        failed = sum(run.failed for run in runs)
        unpacked = sum(run.value is None for run in runs) - failed
        counts = [len(case.runs_of(label)) for case in study.cases]
        missing = max(counts) * len(counts) - len(runs)
        rows.append([label, len(runs), failed, missing, unpacked, _settings_text(runs)])
    note = "A row of another table is over the instances that all of its methods ran on."
    return Table("Methods", note, ["method", "runs", "failed", "missing", "no packing", "settings"], rows)


def _settings_text(runs: Sequence[Entry]) -> str:
    """List the settings, without the limits and the solver's options that did not reach the method."""
    settings = [flat_settings(run) for run in runs]
    names = {name for one in settings for name in one}
    names -= set(SETTINGS) - {name for run in runs for name in run.reached}
    if not any(run.is_model for run in runs):
        names -= set(SOLVER_OPTIONS) - {name for run in runs for name in run.record.method_settings or ()}
    shown = []
    for name in sorted(names):
        values = list(dict.fromkeys(setting_text(one.get(name)) for one in settings))
        shown.append(f"{name} {' or '.join(values) if len(values) <= 3 else 'varies'}")
    return ", ".join(shown)


def _replications(study: Study) -> Table:
    labels = study.packing_labels
    repeated = [label for label in labels if any(len(case.runs_of(label)) > 1 for case in study.cases)]
    rows: list[list[Cell]] = []
    for group, cases in study.rows.items():
        shared = shared_cases(cases, labels)
        for label in repeated:
            losses = [own for case in shared if (own := figures_by_seed(bound_loss, case, label))]
            if losses:
                spread = mean_of([stdev(own) for own in losses if len(own) > 1])
                middle, best, worst = (fmean(map(pick, losses)) for pick in (fmean, min, max))
                rows.append([*group, label, len(losses), max(map(len, losses)), middle, spread, best, worst])
    note = (
        f"The loss against {loss_reference(study)}, in %. Its mean, standard deviation, best and worst are "
        "taken over the seeds, and then averaged over the instances. A seed without a packing loses 100%."
    )
    header = ["family", study.grouped_by, "method", "instances", "seeds"]
    header += ["mean", "deviation", "best", "worst"]
    return Table("Replications", note, header, rows, ".3f", keys=3)


def _optimum(case: Case) -> float | None:
    return finite(case.value) if case.closed else None


def _optima(study: Study) -> Table:
    rows: list[list[Cell]] = []
    for case in study.cases:
        state = "closed" if case.closed else "open"
        if case.infeasible:
            state = "infeasible"
        rows.append([case.name, state, _optimum(case), finite(case.value), finite(case.bound), case.source])
    note = f"An optimum is given only where the best value is within {DEFAULT_GAP:g} of a proven bound."
    header = ["instance", "state", "optimum", "best value", "best bound", "source"]
    return Table("Optima", note, header, rows, ".7g")


def _open(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [case.name, finite(case.value), finite(case.bound), case.obstacle]
        for case in study.cases
        if not case.closed
    ]
    note = "The optimum lies somewhere from the best value to the best bound."
    return Table(
        "Optima that are not proven", note, ["instance", "best value", "best bound", "why"], rows, ".7g"
    )


def _nodes(study: Study) -> Table:
    searching = [label for label in study.labels if any(run.record.nodes for run in study.runs(label))]
    columns = []
    for heading, kind in NODE_COUNTS.items():
        measure = node_count(kind)
        for label in searching:
            if kind == "explored" or any(kind in run.record.stats for run in study.runs(label)):
                columns.append((f"{label} {heading}", label, measure))
    note = (
        "Mean nodes explored, left in the queue and created, for the methods that count them. A failed run "
        "counts with the most of its instance or method, and an unfinished proof with no fewer than a "
        "finished one."
    )
    return by_group(study, "Nodes", note, columns, ".1f")


def _failures(study: Study) -> Table:
    rows = [
        [case.name, label, run.record.status, run.record.error]
        for case in study.cases
        for label, run in case.single_runs
        if run.failed
    ]
    header = ["instance", "method", "status", "error"]
    return Table(
        "Failed runs", "Runs that gave no verified result in time, or broke off.", header, rows, keys=2
    )
