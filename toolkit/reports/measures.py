"""The figures of one run, and their means over the same instances for every method."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from semifluid.model import Status
from semifluid.model.run import DEFAULT_GAP

from .entries import Entry
from .evidence import loss
from .line_checks import is_refuted
from .study import Case, shared_cases

Measure = Callable[[Case, Entry], float | None]
"""A figure of one run. None takes the instance out of the comparison, for every method."""

WORST = math.inf
"""The figure of a run that failed to give one. It counts as the worst on its instance or of its method."""

DEFAULT_TARGET = 0.01
"""The loss to which runs are timed."""

NODE_COUNTS = {"explored": "explored", "in queue": "queued", "created": "created"}


def finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def margin(size: float, *entries: Entry) -> float:
    """Return by how much values of this size may differ and still tie: 0 unless one was repaired."""
    return abs(size) * max(entry.tolerance for entry in entries) + sum(entry.repaired_by for entry in entries)


def beats(one: Entry, other: Entry) -> bool:
    """Say whether the first's exact value is the greater by more than the margin.

    No packing is worth 0, but less than one of a negative value.
    """
    if None in (one.value, other.value) and min(one.worth, other.worth) < 0:
        return other.value is None
    return one.worth > other.worth and one.worth - other.worth > margin(float(one.worth), one, other)


def reaches(entry: Entry, target: float, *others: Entry) -> bool:
    """Say whether a run's value is within the default gap, and the margin, of a finite target."""
    if entry.value is None or target == math.inf:
        return False
    return loss(float(entry.value) + margin(target, entry, *others), target) <= DEFAULT_GAP


def bound_loss(case: Case, entry: Entry) -> float | None:
    """Only a user's variant can lack a bound. The best value then stands in for it."""
    return _loss(case, entry, case.value if case.bound == math.inf else case.bound)


def packing_loss(case: Case, entry: Entry) -> float | None:
    return _loss(case, entry, case.value)


def _loss(case: Case, entry: Entry, reference: float) -> float | None:
    """A run without a packing has lost everything, unless there was none to find."""
    if case.infeasible:
        return None
    return 100.0 if entry.value is None else 100 * loss(entry.value, reference)


def is_optimal(case: Case, entry: Entry) -> float | None:
    return None if case.infeasible else 100.0 * reaches(entry, case.bound)


def is_best(case: Case, entry: Entry) -> float | None:
    if case.infeasible:
        return None
    return 100.0 * (entry.value is not None and not any(beats(other, entry) for other in case.leaders))


def is_finished(case: Case, entry: Entry) -> float:
    return 100.0 * entry.finished


def is_proven(case: Case, entry: Entry) -> float:
    claims_proof = entry.record.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return 100.0 * (claims_proof and not is_refuted(entry.bound, case.value))


def seconds(case: Case, entry: Entry) -> float | None:
    if entry.failed or entry.record.status == Status.TIME_LIMIT:
        return full_time(case, entry)
    return entry.record.seconds


def full_time(case: Case, entry: Entry) -> float:
    """Return the seconds of a run that did not get through: its limit, or what it or a finished run took."""
    return max(entry.time_limit, entry.record.seconds or 0.0, case.longest_times.get(entry.time_limit, 0.0))


def explored(case: Case, entry: Entry) -> float:
    """Return the nodes. A proof that was cut short counts as no smaller than any that was completed."""
    if entry.failed:
        return WORST
    if entry.seeks_proof and not entry.solved:
        return max(entry.record.nodes, case.largest_proof) if entry.record.nodes else WORST
    return entry.record.nodes


def node_count(kind: str) -> Measure:
    """Return the measure of the nodes explored, or of another count in a method's stats."""

    def count(case: Case, entry: Entry) -> float:
        number = WORST if entry.failed else entry.record.stats.get(kind)
        return number if isinstance(number, int | float) else 0

    return explored if kind == "explored" else count


def figures_by_seed(measure: Measure, case: Case, label: str) -> list[float]:
    """Return a measure of each of one label's runs on an instance that has one."""
    figures = (measure(case, run) for run in case.runs_of(label))
    return [figure for figure in figures if figure is not None]


def compare(
    cases: Sequence[Case], columns: Sequence[tuple[str, Measure]]
) -> tuple[list[Case], list[list[float]]]:
    """Return the instances that all columns have a figure for, and each column's figures on them.

    A column is a label and a measure, and its figure is the mean over the seeds. A column that has none on
    any of the instances stays empty.
    """
    seeded = [[figures_by_seed(measure, case, label) for case in cases] for label, measure in columns]
    greatest = [[max(filter(math.isfinite, own), default=-math.inf) for own in column] for column in seeded]
    worst_of_each = [max(column, default=-math.inf) for column in greatest]
    worst_of = {at: worst for at, worst in enumerate(worst_of_each) if worst > -math.inf}
    kept = [place for place in range(len(cases)) if all(seeded[at][place] for at in worst_of)]
    figures: list[list[float]] = [[] for _ in columns]
    for at, own_worst in worst_of.items():
        rivals = [greatest[other] for other in worst_of if columns[other][1] is columns[at][1]]
        for place in kept:
            worst = max(own_worst, *(rival[place] for rival in rivals))
            figures[at].append(fmean([min(figure, worst) for figure in seeded[at][place]]))
    return [cases[place] for place in kept], figures


def figures_by_label(
    measure: Measure, cases: Sequence[Case], labels: Sequence[str]
) -> dict[str, list[float]]:
    """Return each label's figures of one measure, on the same instances."""
    _, figures = compare(shared_cases(cases, labels), [(label, measure) for label in labels])
    return dict(zip(labels, figures, strict=True))


def mean(measure: Measure, cases: Sequence[Case], label: str) -> float | None:
    """Return the mean of a measure over one label's instances, or None if none counts."""
    return mean_of(figures_by_label(measure, cases, [label])[label])


def mean_of(figures: Sequence[float]) -> float | None:
    return fmean(figures) if figures else None
