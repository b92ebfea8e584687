"""The tables of bounds: how tight each is, what it costs, which beats which, and which are refuted."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from semifluid.methods.bound_kinds import BOUNDS, refutes
from semifluid.model import Run
from semifluid.model.claim import exceeds
from semifluid.model.problem import lower
from semifluid.model.support.text import counted

from .entries import Entry
from .markup import Cell, Table
from .measures import finite, mean_of, seconds
from .study import Case, Study, shared_cases

_COLUMNS = {
    **dict.fromkeys(("instances", "closed"), ""),
    "excess, %": ".3f",
    "gap closed, %": ".1f",
    "seconds": ".4f",
    **dict.fromkeys(("converged", "failed", "refuted", "dominates"), ""),
}
"""Each heading, with the format of its floats."""

_NOTE = (
    "A group's rows are over the same instances: those that all its bounds ran on, and where a packing of "
    "some value is known. The excess is the mean (bound - optimum) / optimum. On an instance that is not "
    "closed the best packing stands for the optimum, which overstates it. The gap closed is the share of the "
    "volume bound's mean excess that the bound removes. A run that failed, was late, gave no bound or is "
    "refuted counts with the worst excess of its instance, of its bound and of the volume bound, and a "
    "failed or late one with its time limit. Converged, failed and refuted count all of a group's runs. One "
    "bound dominates another if it is nowhere greater and somewhere less, and all runs of both gave a bound "
    "that stands. A user's bound is a claim, which no optimum of this report rests on."
)


class _ComparedBounds(NamedTuple):
    """The instances on which some bounds are compared, with the volume bound's excess on each, if known."""

    labels: Sequence[str]
    cases: Sequence[Case]
    volume_excesses: Sequence[float | None]


def bound_tables(study: Study) -> dict[str, Table]:
    """Return each table under the name of its files, for a study of bounds alone."""
    volumes = {case.name: _volume_bound(case) for case in study.cases}
    rows: list[list[Cell]] = []
    pairs: list[list[Cell]] = []
    for key, cases in study.rows.items():
        labels = [label for label in study.labels if any(label in case.runs for case in cases)]
        shared = [case for case in shared_cases(cases, labels) if case.value > 0]
        group = _ComparedBounds(labels, shared, [_excess(case, volumes[case.name]) for case in shared])
        for label in labels:
            cells = _figures(group, label) | _counts(cases, label)
            rows.append([*key, label, *(cells[heading] for heading in _COLUMNS)])
        pairs += [[*key, *row] for row in _pairs(group)]
    keys = ["family", study.grouped_by, "bound"]
    note = (
        "On how many instances the bound is less than the other, equal to it within a solver's tolerance, or "
        "greater. It is undecided where a run of either gave no bound that stands."
    )
    header = [*keys, "other", "instances", "tighter", "equal", "weaker", "undecided"]
    return {
        "bounds": Table("Bounds", _NOTE, [*keys, *_COLUMNS], rows, _COLUMNS, len(keys), refutations(study)),
        "bounds-paired": Table("Bounds in pairs", note, header, pairs, keys=4),
        "refuted-bounds": _refuted(study),
        "bound-runs": _runs(study, volumes),
    }


def refutations(study: Study) -> str:
    """Return a warning if a packing beats some bound."""
    labels = Counter(
        label for case in study.cases for label, run in case.single_runs if _is_refuted(case, run)
    )
    listed = ", ".join(f"{label} in {counted(count, 'run')}" for label, count in labels.items())
    return f"some bounds are refuted ({listed}): see refuted-bounds.csv" if labels else ""


def _volume_bound(case: Case) -> float | None:
    instance = case.stored.instance()
    return None if instance is None else BOUNDS["volume"].measure(lower(instance), Run(), {}).value


def _is_refuted(case: Case, run: Entry) -> bool:
    return refutes(case.value, run.stated_bound, run.record.claim)


def _standing(case: Case, run: Entry) -> float | None:
    """Return a run's bound, unless it has none or that is refuted."""
    return None if run.stated_bound == math.inf or _is_refuted(case, run) else run.stated_bound


def _excess(case: Case, bound: float | None) -> float | None:
    if bound is None or case.value <= 0:
        return None
    return 100 * max(0.0, bound / case.value - 1)


def _gap_closed(excess: float | None, of_volume: float | None) -> float | None:
    if excess is None or of_volume is None or not exceeds(100 + of_volume, 100):
        return None
    return 100 * (1 - excess / of_volume)


def _figures(group: _ComparedBounds, label: str) -> dict[str, Cell]:
    excess, known = _mean_excess(group, label), [one for one in group.volume_excesses if one is not None]
    return {
        "instances": len(group.cases),
        "closed": sum(case.closed for case in group.cases),
        "excess, %": excess,
        "gap closed, %": _gap_closed(excess, mean_of(known) if len(known) == len(group.cases) else None),
        "seconds": _mean_seconds(group, label),
        "dominates": ", ".join(other for other in group.labels if _dominates(group, label, other)),
    }


def _mean_excess(group: _ComparedBounds, label: str) -> float | None:
    """A bound of which no run stands has no figure."""
    own = [[_excess(case, _standing(case, run)) for run in case.runs_of(label)] for case in group.cases]
    own_worst = max((one for seeds in own for one in seeds if one is not None), default=None)
    if own_worst is None:
        return None
    means = []
    for case, seeds, of_volume in zip(group.cases, own, group.volume_excesses, strict=True):
        rivals = [_excess(case, _standing(case, run)) or 0.0 for _, run in case.single_runs]
        worst = max(own_worst, of_volume or 0.0, *rivals)
        means.append(fmean(worst if one is None else one for one in seeds))
    return fmean(means)


def _mean_seconds(group: _ComparedBounds, label: str) -> float | None:
    """Without a time limit, a failed run counts with the longest time in the group."""
    times = [run.record.seconds for case in group.cases for _, run in case.single_runs]
    longest = max((one for one in times if one is not None), default=None)
    if longest is None:
        longest = math.inf
    means = []
    for case in group.cases:
        own = [seconds(case, run) or 0.0 for run in case.runs_of(label)]
        means.append(fmean(longest if one == math.inf else one for one in own))
    return finite(fmean(means)) if means else None


def _counts(cases: Sequence[Case], label: str) -> dict[str, Cell]:
    """These are of all runs, as another bound's missing run must not hide a refuted one."""
    runs = [(case, run) for case in cases for run in case.runs_of(label)]
    return {
        "converged": sum(run.finished for _, run in runs),
        "failed": sum(run.stated_bound == math.inf for _, run in runs),
        "refuted": sum(_is_refuted(case, run) for case, run in runs),
    }


def _compared(case: Case, label: str, other: str) -> str:
    """Compare two bounds on an instance, by their means over the seeds."""
    means = []
    for name in label, other:
        bounds = [one for run in case.runs_of(name) if (one := _standing(case, run)) is not None]
        if len(bounds) < len(case.runs_of(name)):
            return "undecided"
        means.append(fmean(bounds))
    if exceeds(means[1], means[0]):
        return "tighter"
    return "weaker" if exceeds(means[0], means[1]) else "equal"


def _dominates(group: _ComparedBounds, label: str, other: str) -> bool:
    return {_compared(case, label, other) for case in group.cases} - {"equal"} == {"tighter"}


def _pairs(group: _ComparedBounds) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for label, other in combinations(group.labels, 2):
        counts = Counter(_compared(case, label, other) for case in group.cases)
        outcomes = [counts[outcome] for outcome in ("tighter", "equal", "weaker", "undecided")]
        rows.append([label, other, len(group.cases), *outcomes])
    return rows


def _refuted(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [case.name, label, run.record.status, finite(run.stated_bound), case.value]
        for case in study.cases
        for label, run in case.single_runs
        if _is_refuted(case, run)
    ]
    judge = "a verified packing" if study.reference is None else f"the reference {study.reference}"
    note = f"The runs whose bound is below the value of {judge}."
    header = ["instance", "bound", "status", "its value", "best value"]
    return Table("Refuted bounds", note, header, rows, ".7g", keys=2)


def _runs(study: Study, volumes: Mapping[str, float | None]) -> Table:
    rows: list[list[Cell]] = []
    for case in study.cases:
        for label, run in case.single_runs:
            excess = _excess(case, _standing(case, run))
            status = "refuted" if _is_refuted(case, run) else run.record.status
            rows.append([case.name, label, status, finite(run.stated_bound), finite(case.value), excess])
            rows[-1] += [_gap_closed(excess, _excess(case, volumes[case.name])), run.record.seconds]
    header = [
        "instance",
        "bound",
        "status",
        "its value",
        "best value",
        "excess, %",
        "gap closed, %",
        "seconds",
    ]
    return Table("Runs of bounds", "One row for each run.", header, rows, ".7g", keys=2)
