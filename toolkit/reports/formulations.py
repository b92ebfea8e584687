"""The table of formulations: what each explicit model says of itself, held against the true optimum."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from statistics import fmean

from semifluid.model.claim import CLAIM_TOLERANCE, TOO_HIGH, TOO_LOW, Claim, Optimum, claimed_range, verdict

from .entries import Entry
from .markup import Cell, Table
from .measures import WORST, Measure, explored, figures_by_label, finite, full_time, mean_of, seconds
from .study import Case, Study, shared_cases

TIME_SHIFT, NODE_SHIFT = 1.0, 100.0
"""The shifts of the geometric means, which keep the easiest instances from deciding them."""

NOT_STATED = "-"

_TERMS = ("solver", "start", "settings")
_COLUMNS = {
    **dict.fromkeys(("instances", "closed"), ""),
    **dict.fromkeys(("variables", "constraints"), ".0f"),
    "LP gap, %": ".2f",
    "solved, %": ".1f",
    "seconds": ".3f",
    "nodes": ".1f",
    "solved": "",
    "sgm seconds": ".3f",
    "sgm solver seconds": ".3f",
    "sgm nodes": ".1f",
    "root gap, %": ".2f",
    "PDI": ".3f",
    **dict.fromkeys(("lazy rows", *_TERMS, "wrong", "too low", "too high"), ""),
}
"""Each heading, with the format of its floats."""

_SHORT = ("instances", "solved", "sgm seconds", "sgm nodes", "LP gap, %", "root gap, %", "wrong")
"""These fit the width of a page."""

_NOTE = (
    "What each model says of itself, on the instances of the group that all ran on. The LP gap, and the "
    "root gap after presolving and cuts, are the mean (bound - optimum) / optimum on the closed instances. "
    "Solved: its solver closed the model, rightly or not. Seconds include building. sgm is the shifted "
    f"geometric mean, by {TIME_SHIFT:g} s and {NODE_SHIFT:g} nodes. PDI is the mean primal-dual integral, "
    "in seconds. In these two an unsolved or failed run counts with its time limit, and with no fewer "
    "nodes than a solved one. A figure that such a run lacks, or the gap of a wrong run, counts as the "
    f"worst of its instance or model. Wrong counts the runs whose claim is off by over {CLAIM_TOLERANCE:g}: "
    "too low if a packing beats its bound, too high if its value is above a proven bound. On an instance "
    "that is not closed a wrong claim can go unseen."
)


def shifted_geometric_mean(figures: Sequence[float], shift: float) -> float | None:
    """Return the geometric mean of the figures plus the shift, less the shift."""
    return shift * math.expm1(fmean(math.log1p(max(0, one) / shift) for one in figures)) if figures else None


def primal_dual_integral(claim: Claim, took: float, end: float) -> float:
    """Return the integral of the solver's gap over ``end`` seconds, for a run that ``took`` so many.

    The gap is (bound - value) / bound, and 1 while either is missing.
    """
    moments = [(0.0, None, None), *claim.history]
    moments += [(max(took, moments[-1][0]), claim.value, claim.bound), (end, None, None)]
    integral = 0.0
    for (start, value, bound), (stop, _, _) in pairwise(moments):
        if value is None or bound is None:
            gap = 1.0
        else:
            gap = min(1.0, (bound - value) / max(abs(bound), abs(value))) if bound > value else 0.0
        integral += gap * (min(stop, end) - min(start, end))
    return integral


def proof_time(case: Case, entry: Entry) -> float | None:
    """Return the seconds of a run that settled its instance, and infinity if it did not or is wrong."""
    return entry.record.seconds if entry.solved and _verdict(case, entry) is None else math.inf


def formulation_tables(study: Study) -> dict[str, Table]:
    """Return a row for each group and model, a choice of its columns, and the wrong claims."""
    labels = [label for label in study.labels if any(run.is_model for run in study.runs(label))]
    rows: list[list[Cell]] = []
    for group, cases in study.groups.items():
        present = [label for label in labels if any(label in case.runs for case in cases)]
        shared = shared_cases(cases, present)
        means = _means(shared, present)
        for label in present:
            cells = _counts(shared, label) | _wrong_counts(cases, label)
            cells |= {heading: own.get(label) for heading, own in means.items()}
            rows.append([*group, label, *(cells[heading] for heading in _COLUMNS)])
    keys = ["family", study.grouped_by, "formulation"]
    header, note = [*keys, *_COLUMNS], _NOTE
    if lazy := [label for label in labels if _has_lazy_rows(study.runs(label))]:
        note += f" The LP bound and the constraints lack the lazy rows of {', '.join(lazy)}."
    whole = Table("Formulations", note, header, rows, _COLUMNS, len(keys), _unequal_terms(study, labels))
    kept = [header.index(heading) for heading in (*keys, *_SHORT)]
    short = replace(whole, header=[*keys, *_SHORT], rows=[[row[at] for at in kept] for row in rows])
    return {"formulations": whole, "formulations-short": short, "wrong-claims": _wrong_claims(study)}


def _means(cases: Sequence[Case], labels: Sequence[str]) -> dict[str, dict[str, float | None]]:
    """Return the columns of means, by heading and label."""
    mean_time = partial(shifted_geometric_mean, shift=TIME_SHIFT)
    columns: dict[str, tuple[Measure, Callable[[Sequence[float]], float | None]]] = {
        "variables": (partial(_size, "variables"), mean_of),
        "constraints": (partial(_size, "constraints"), mean_of),
        "LP gap, %": (partial(_gap, "lp_bound"), mean_of),
        "root gap, %": (partial(_gap, "root_bound"), mean_of),
        "solved, %": (lambda _, run: 100.0 * run.solved, mean_of),
        "seconds": (seconds, mean_of),
        "nodes": (explored, mean_of),
        "sgm seconds": (_solving_time, mean_time),
        "sgm solver seconds": (_solver_time, mean_time),
        "sgm nodes": (explored, partial(shifted_geometric_mean, shift=NODE_SHIFT)),
        "PDI": (_integral, mean_of),
    }
    means = {}
    for heading, (measure, average) in columns.items():
        # A model that states a time only where it failed must not shrink the comparison to those instances.
        stating = [label for label in labels if _states(measure, cases, label)]
        figures = figures_by_label(measure, cases, stating)
        means[heading] = {label: average(own) for label, own in figures.items()}
    return means


def _states(measure: Measure, cases: Sequence[Case], label: str) -> bool:
    solved = [(case, run) for case in cases for run in case.runs_of(label) if run.solved]
    return not solved or any(measure(case, run) is not None for case, run in solved)


def _counts(cases: Sequence[Case], label: str) -> dict[str, Cell]:
    runs = [run for case in cases for run in case.runs_of(label)]
    claims = [run.record.claim for run in runs if run.record.claim is not None]
    return {
        "instances": len(cases),
        "closed": sum(case.closed for case in cases),
        "solved": sum(all(run.solved for run in case.runs_of(label)) for case in cases),
        "lazy rows": "yes" if _has_lazy_rows(runs) else "no",
        **{term: _stated(term, claims) for term in _TERMS},
    }


def _wrong_counts(cases: Sequence[Case], label: str) -> dict[str, Cell]:
    """These are of all runs, as another model's missing run must not hide a wrong claim."""
    verdicts = Counter(_verdict(case, run) for case in cases for run in case.runs_of(label))
    low, high = verdicts[TOO_LOW], verdicts[TOO_HIGH]
    return {"wrong": low + high, "too low": low, "too high": high}


def _stated(term: str, claims: Iterable[Claim]) -> str:
    return " or ".join(sorted({getattr(claim, term) or NOT_STATED for claim in claims})) or NOT_STATED


def _has_lazy_rows(runs: Iterable[Entry]) -> bool:
    return any(run.record.claim is not None and run.record.claim.lazy_rows for run in runs)


def _unequal_terms(study: Study, labels: Sequence[str]) -> str:
    """Return a warning if the models were not all solved in the same way."""
    terms: dict[str, dict[str, str]] = {term: {} for term in (*_TERMS, "time limit")}
    for label in labels:
        runs = study.runs(label)
        if claims := [run.record.claim for run in runs if run.record.claim is not None]:
            for term in _TERMS:
                terms[term][label] = _stated(term, claims)
        limits = sorted({run.time_limit for run in runs})
        terms["time limit"][label] = " or ".join(f"{limit:g} s" for limit in limits)
    differences = [
        f"{term} ({'; '.join(f'{label}: {text}' for label, text in texts.items())})"
        for term, texts in terms.items()
        if len(set(texts.values())) > 1
    ]
    if not differences:
        return ""
    advice = ""
    if any(len(set(terms[term].values())) > 1 for term in ("start", "settings")):
        advice = ": bench --plain gives them all the solver's own settings and no start"
    return (
        f"the formulations are not on equal terms, as they differ in {' and in '.join(differences)}{advice}"
    )


def _wrong_claims(study: Study) -> Table:
    rows: list[list[Cell]] = [
        [case.name, label, side, claim.value, claim.bound, finite(case.value), finite(case.bound)]
        for case in study.cases
        for label, run in case.single_runs
        if (claim := run.record.claim) is not None and (side := _verdict(case, run))
    ]
    header = ["instance", "formulation", "side", "its value", "its bound", "best value", "best bound"]
    judge = "a verified packing" if study.reference is None else f"the reference {study.reference}"
    note = f"The runs whose claim contradicts {judge} or a proven bound."
    return Table("Wrong claims", note, header, rows, ".7g", keys=2)


def _verdict(case: Case, entry: Entry) -> str | None:
    if entry.record.claim is None:
        return None
    return verdict(claimed_range(entry.record.claim), Optimum(case.value, case.bound))


def _size(count: str, case: Case, entry: Entry) -> float | None:
    if entry.record.claim is None or not entry.record.claim.variables:
        return None if entry.solved else WORST
    return float(getattr(entry.record.claim, count))


def _gap(kind: str, case: Case, entry: Entry) -> float | None:
    if not case.closed or case.value <= 0:
        return None
    bound: float | None = getattr(entry.record.claim, kind, None)
    if _verdict(case, entry):
        return WORST
    if bound is None:
        return None if entry.solved else WORST
    return 100 * (bound / case.value - 1)


def _solving_time(case: Case, entry: Entry) -> float | None:
    return entry.record.seconds if entry.solved else full_time(case, entry)


def _solver_time(case: Case, entry: Entry) -> float | None:
    if not entry.solved:
        return full_time(case, entry)
    return 0.0 if entry.record.claim is None else entry.record.claim.solve_seconds


def _integral(case: Case, entry: Entry) -> float | None:
    """An unsolved run keeps its last gap until the time limit."""
    end = _solving_time(case, entry)
    if entry.record.claim is None or entry.record.seconds is None or end is None or end == WORST:
        return end
    return primal_dual_integral(entry.record.claim, entry.record.seconds, end)
