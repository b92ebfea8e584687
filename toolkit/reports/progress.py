"""Quality over time: the curves of the loss, and the time that a run takes to reach a target."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from semifluid.model.run import DEFAULT_GAP

from .entries import Entry
from .evidence import loss
from .markup import Cell, Table
from .measures import margin
from .study import Case, Study, shared_cases

SHORTEST_TIME = 1e-4
"""Shorter times count as this many seconds, since they are mostly noise."""

_TIMES_A_DECADE = 20


def progress_labels(study: Study) -> list[str]:
    """Return the labels that have both packings and times."""
    return [label for label in study.timed_labels if label in study.packing_labels]


def best_packing_text(study: Study) -> str:
    """Return what the curves and the target are measured against."""
    return "the optimum" if all(case.closed for case in study.cases) else "the best known packing"


def target_text(study: Study, target: float) -> str:
    return f"within {100 * target:g}% of {best_packing_text(study)}"


def steps_of(run: Entry) -> list[tuple[float, float]]:
    """Return (seconds, value) of a timed run with a packing. No step is above the value that was verified."""
    if run.value is None or run.record.seconds is None:
        return []
    value = float(run.value)
    return [
        *((time, min(reached, value)) for time, reached in run.record.history),
        (run.record.seconds, value),
    ]


def time_to(run: Entry, value: float, *others: Entry) -> float:
    """Return the seconds after which a run had a value, or infinity. ``others`` add their tolerance."""
    slack = margin(value, run, *others)
    times = (time for time, reached in steps_of(run) if loss(reached + slack, value) <= DEFAULT_GAP)
    return max(SHORTEST_TIME, min(times, default=math.inf))


def times_to_target(
    cases: Sequence[Case], labels: Sequence[str], target: float
) -> list[list[tuple[str, float]]]:
    """Return (label, seconds) of each run, for each feasible instance that all labels ran on."""
    return [
        [
            (label, time_to(run, (1 - math.copysign(target, case.value)) * case.value))
            for label in labels
            for run in case.runs_of(label)
        ]
        for case in shared_cases(cases, labels)
        if not case.infeasible
    ]


def curve_times(study: Study) -> list[float]:
    """Return the seconds at which all curves are taken: evenly on a log scale, to just past the last run."""
    runs = (run for label in progress_labels(study) for run in study.runs(label))
    longest = max([10 * SHORTEST_TIME, *(run.record.seconds or 0.0 for run in runs)])
    count = math.ceil(_TIMES_A_DECADE * math.log10(longest / SHORTEST_TIME)) + 2
    return [float(f"{SHORTEST_TIME * 10 ** (at / _TIMES_A_DECADE):.3g}") for at in range(count)]


def loss_curves(cases: Sequence[Case], label: str, times: Sequence[float]) -> NDArray[np.float64]:
    """Return a row for each instance: its mean loss over the seeds at each time, in %.

    The loss is against the best known packing. It is 100% until a run has a packing.
    """
    counted = [case for case in cases if case.value > 0 and case.runs_of(label)]
    gains = np.zeros((len(counted), len(times) + 1))
    for row, case in enumerate(counted):
        runs = case.runs_of(label)
        for run in runs:
            best = 0.0
            for time, value in sorted(steps_of(run)):
                if value > best:
                    gains[row, bisect_left(times, time)] += (value - best) / case.value / len(runs)
                    best = value
    losses = 1 - np.cumsum(gains[:, :-1], axis=1)
    return np.where(losses > DEFAULT_GAP, 100 * losses, 0.0)


def progress_table(study: Study) -> Table:
    """Return the curves of the figure ``progress``, a point in each row."""
    labels, times = progress_labels(study), curve_times(study)
    rows: list[list[Cell]] = []
    for group, cases in study.groups.items():
        shared = shared_cases(cases, labels)
        for label in labels:
            curves = loss_curves(shared, label, times)
            if len(curves):
                figures = np.vstack([times, curves.mean(axis=0), np.percentile(curves, [25, 75], axis=0)])
                rows += [[*group, label, len(curves), *point] for point in figures.T.tolist()]
    header = ["family", study.grouped_by, "method", "instances", "seconds"]
    return Table("Loss over time", "", [*header, "mean loss", "first quartile", "third quartile"], rows)


def target_table(study: Study, target: float) -> Table:
    """Return how often and how soon each method reaches the target."""
    labels = progress_labels(study)
    rows: list[list[Cell]] = []
    for group, cases in study.rows.items():
        runs = [run for of_instance in times_to_target(cases, labels, target) for run in of_instance]
        for label in labels:
            if times := [time for own, time in runs if own == label]:
                reached, middle = sum(map(math.isfinite, times)), median_low(times)
                share = 100 * reached / len(times)
                rows.append([*group, label, len(times), share, middle if middle < math.inf else None])
    note = (
        f"The share of runs that come {target_text(study, target)}, and the time by which half of all runs "
        "have. A failed run is a miss."
    )
    header = ["family", study.grouped_by, "method", "runs", "reached %", "median seconds"]
    digits = {"reached %": ".1f", "median seconds": ".4f"}
    return Table("Time to the target", note, header, rows, digits, keys=3)
