"""What the runs on an instance, and the table of best known values, say of its optimum."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.model import Status
from semifluid.model.claim import exceeds
from semifluid.model.run import DEFAULT_GAP

from .entries import Entry, is_solved
from .line_checks import is_refuted

TABLED, RUNS, COMPUTED, REFERENCE = "best known table", "results", "computed", "reference"
"""Where a bound comes from."""


class Evidence(NamedTuple):
    """The optimum lies from ``value`` to ``bound``. Minus infinity is no packing known, or none at all."""

    value: float
    bound: float
    source: str


def loss(value: Fraction | float, reference: float) -> float:
    """Return the share of ``reference`` by which a value falls short of it. A variant's may be negative."""
    if reference > 0:
        return max(0.0, 1 - float(value) / reference)
    if value >= reference:
        return 0.0
    return float(value) / reference - 1 if reference else 1.0


def meet(value: float, bound: float) -> bool:
    """Say whether a value and a bound settle an instance."""
    return bound == -math.inf or (
        bound < math.inf and value > -math.inf and loss(value, bound) <= DEFAULT_GAP
    )


def from_runs(entries: Iterable[Entry], source: str) -> list[Evidence]:
    return [Evidence(_value_of(entry), entry.bound, source) for entry in entries]


def combined(evidence: Sequence[Evidence]) -> tuple[Evidence, float | None]:
    """Return the best value with the least bound, and the least of the bounds that this value refutes."""
    value = max((one.value for one in evidence), default=-math.inf)
    standing = [one for one in evidence if not is_refuted(one.bound, value)]
    refuted = min((one.bound for one in evidence if is_refuted(one.bound, value)), default=None)
    least = min(standing, key=lambda one: one.bound, default=Evidence(value, math.inf, ""))
    return least._replace(value=value), refuted


def of_variant(reference: Sequence[Entry], relaxation: Evidence) -> tuple[Evidence, str]:
    """Return what the reference's runs say of a variant's optimum, and the reason to give if it stays open.

    No other packing need be one of the variant, so only the bound of ``relaxation`` carries over.
    """
    bound_alone = relaxation._replace(value=-math.inf)
    said = [_as_reference(entry) for entry in reference if not entry.failed]
    if not said:
        return bound_alone, "the reference failed on it" if reference else "the reference has no run on it"
    value, bound = max(one.value for one in said), min(one.bound for one in said)
    if exceeds(value, relaxation.bound):
        return bound_alone, f"the reference's value {value:.7g} is above the bound for any packing"
    if exceeds(value, bound):
        return bound_alone._replace(value=value), "the reference's runs contradict each other"
    least = min(Evidence(value, bound, REFERENCE), relaxation, key=lambda one: one.bound)
    return Evidence(value, max(value, least.bound), least.source), "the reference did not solve it"


def _as_reference(entry: Entry) -> Evidence:
    """A model is taken at its word. So is a function that returns a packing and has run to its end."""
    value, claim = _value_of(entry), entry.record.claim
    if claim is None:
        finished = entry.record.status == Status.COMPLETE and entry.record.open_because is None
        finished = finished and entry.value is not None
        return Evidence(value, value if finished else entry.bound, REFERENCE)
    if claim.status == Status.INFEASIBLE:
        return Evidence(-math.inf, -math.inf, REFERENCE)
    if claim.value is None:
        value = -math.inf
    elif exceeds(value, claim.value) or exceeds(claim.value, value):  # Else the packing's is the exact one.
        value = max(claim.value, 0.0)
    if claim.value is not None and is_solved(claim, 0.0):
        return Evidence(value, value, REFERENCE)
    return Evidence(value, math.inf if claim.bound is None else claim.bound, REFERENCE)


def _value_of(entry: Entry) -> float:
    return -math.inf if entry.value is None else float(entry.value)
