"""Methods two by two: wins, ties, and a paired test."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations, groupby
from statistics import fmean

import numpy as np

from semifluid.model.support.text import counted

from .entries import Entry
from .markup import Cell, Table
from .measures import beats
from .study import Case, Study, shared_cases

_MOST_EXACT = 200
"""Up to so many differences, the test counts every choice of signs."""

_LEAST_P = 1e-300
"""A p-value is not shown as less than this, where floats would round it to 0."""


def strictly_better(cases: Iterable[Case], first: str, second: str) -> int:
    """Count the instances on which the first's value beats the second's. No packing is worth 0."""
    return sum(lead > 0 for lead in _leads(cases, first, second))


def tie_rule(study: Study) -> str:
    """Return the sentence that says how this study's values are compared."""
    tolerances = {label: {run.tolerance for run in study.runs(label)} - {0.0} for label in study.labels}
    stated = [
        f"{label}: {' or '.join(f'{tolerance:g}' for tolerance in sorted(own))}"
        for label, own in tolerances.items()
        if own
    ]
    if not stated:
        return "Values are compared exactly."
    return (
        f"Where a run has a tolerance ({'; '.join(stated)}), two values tie if they differ by at most that "
        "share of the greater, plus what a repair changed. Other values are compared exactly."
    )


def pair_tables(study: Study) -> dict[str, Table]:
    """Return the counts of wins, their differences, and the paired tests."""
    labels, rule = (
        study.packing_labels,
        f"A run without a packing has the value 0, and never wins. {tie_rule(study)}",
    )
    if any(entry.replications for case in study.cases for entry in case.runs.values()):
        rule += " With several seeds, a method's value on an instance is their mean."
    cases = shared_cases(study.cases, labels)
    wins = {(a, b): strictly_better(cases, a, b) for a in labels for b in labels}
    header = ["method", *labels]
    shared = f"Of the {counted(len(cases), 'instance')} that all methods ran on"
    return {
        "better": Table(
            "Strictly better",
            f"{shared}, those on which the row's value beats the column's. {rule}",
            header,
            [[a, *(wins[a, b] for b in labels)] for a in labels],
        ),
        "better-net": Table(
            "Strictly better, net",
            f"{shared}, the row's wins over the column, less the column's wins over the row. {rule}",
            header,
            [[a, *(wins[a, b] - wins[b, a] for b in labels)] for a in labels],
        ),
        "paired": _paired(study, rule),
    }


def signed_rank_p(differences: Iterable[float]) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test.

    Zeros are left out, and equal sizes share their mean rank, which SciPy's exact test cannot do. Past
    ``_MOST_EXACT`` differences the sum of ranks is taken as normal, with a correction for continuity.
    """
    ranks: list[int] = []  # Doubled, so that a mean rank is whole.
    positive = 0
    for _, group in groupby(sorted(filter(None, differences), key=abs), key=abs):
        equal = list(group)
        rank = 2 * len(ranks) + len(equal) + 1
        ranks += [rank] * len(equal)
        positive += rank * sum(difference > 0 for difference in equal)
    total = sum(ranks)
    lesser = min(positive, total - positive)
    if len(ranks) > _MOST_EXACT:
        deviation = math.sqrt(sum(rank * rank for rank in ranks)) / 2
        return max(_LEAST_P, math.erfc(max(0.0, total / 2 - lesser - 1) / deviation / math.sqrt(2)))
    chances = np.zeros(lesser + 1)  # Of each sum of the ranks that get a plus.
    chances[0] = 1.0
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return min(1.0, 2 * float(chances.sum()))


def holm(p_values: Sequence[float]) -> list[float]:
    """Return p-values adjusted by Holm's method for all of them being tested together."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for place, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[at] = highest = min(1.0, max(highest, (len(p_values) - place) * p_values[at]))
    return adjusted


def _paired(study: Study, rule: str) -> Table:
    rows: list[list[Cell]] = []
    p_values = []
    for a, b in combinations(study.packing_labels, 2):
        if leads := _leads(study.cases, a, b):
            won, lost = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
            rows.append([a, b, len(leads), won, len(leads) - won - lost, lost, fmean(leads)])
            p_values.append(signed_rank_p(map(float, leads)))
    for row, p_value, adjusted in zip(rows, p_values, holm(p_values), strict=True):
        row += [p_value, adjusted]
    return Table(
        "Paired tests",
        "On the instances that both ran on. The lead is the method's value less the other's, in % "
        "of the best known value. p is from Wilcoxon's two-sided signed-rank test of the leads, without the "
        f"ties, and Holm p allows for all the rows being tested together. {rule}",
        ["method", "against", "pairs", "wins", "ties", "losses", "mean lead, %", "p", "Holm p"],
        rows,
        {"mean lead, %": ".3f", "p": ".2g", "Holm p": ".2g"},
        keys=2,
    )


def _leads(cases: Iterable[Case], first: str, second: str) -> list[Fraction]:
    """Return the first's lead on each instance that both ran on, unless it is infeasible."""
    paired = (case for case in cases if first in case.runs and second in case.runs and not case.infeasible)
    return [_lead(case, case.runs[first], case.runs[second]) for case in paired]


def _lead(case: Case, one: Entry, other: Entry) -> Fraction:
    if not (beats(one, other) or beats(other, one)):
        return Fraction(0)
    winner, loser = (one, other) if beats(one, other) else (other, one)
    best = Fraction(case.value) if case.value > winner.worth else winner.worth
    difference = abs(winner.worth - loser.worth)
    lead = 100 * difference / (abs(best) or difference)
    return lead if winner is one else -lead
