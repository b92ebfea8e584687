"""A verified run as a report keeps it: without its packing, and with what it counts as."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from statistics import fmean
from typing import Any

from semifluid.campaigns.line_format import FAILURES, RunRecord, deadline
from semifluid.campaigns.results_file import numbered_runs
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, Status, VerificationError
from semifluid.model.claim import Claim, exceeds
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike
from semifluid.model.support.text import counted

from .line_checks import LineVerifier, bound_of, exact_value, place_of

LATE = "late"

LIMITS = ("time_limit", "gap", "node_limit", "threads", "seed")
"""The settings that a campaign gives every run, and that may or may not reach its method."""

_PROVENANCE = ("versions", "host", "cpu", "cores", "memory_gb", "system", "jobs", "started")

_MOST_SUMMED_EXACTLY = 100
"""The exact sum of more different fractions takes a time that is quadratic in their number."""

_NOTHING = Fraction(0)


@dataclass(frozen=True, slots=True)
class Entry:
    """A run without its packing, or the mean of runs that differ only in their seed.

    Attributes:
        method: The method that ran, whatever its label.
        value: The exact value, or None without a packing.
        bound: Minus infinity if the run proved that there is no packing.
        seconds: None if the run was not timed, or failed otherwise than by being late.
        tolerance: That of the packing's repair, if it had one.
        repaired_by: How much the repair changed the value.
        provenance: What the line says of the run's machine, software and start. Empty for a line of
            ``score``, whose program ran elsewhere.
        release: That of Semifluid. None for a line of ``score``, too.
        reached: The ``LIMITS`` that are known to have reached the method.
        undecoded: Whether it is a model with a solution but no decoder, and so without a packing.
        unverified: Whether it has a packing whose instance is not at hand.
        place: The file and the number of the line.
        replications: The runs of which this is the mean. It then has only a value, and its tolerance.
    """

    status: str
    settings: Mapping[str, Any]
    method: str = ""
    value: Fraction | None = None
    bound: float = math.inf
    seconds: float | None = None
    nodes: int = 0
    stats: Mapping[str, Any] = field(default_factory=dict)
    open_because: str | None = None
    history: tuple[tuple[float, float], ...] = ()
    error: str = ""
    claim: Claim | None = None
    tolerance: float = 0.0
    repaired_by: float = 0.0
    provenance: Mapping[str, Any] = field(default_factory=dict)
    release: str | None = None
    reached: Sequence[str] = ()
    undecoded: bool = False
    unverified: bool = False
    place: tuple[PathLike, int] = ("", 0)
    replications: tuple["Entry", ...] = ()

    @property
    def failed(self) -> bool:
        return self.status in FAILURES

    @property
    def finished(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.COMPLETE, Status.INFEASIBLE)

    @property
    def solved(self) -> bool:
        """Whether it says that it settled its instance. A model whose start was optimal has no claim."""
        if self.claim is None:
            return self.status in (Status.OPTIMAL, Status.INFEASIBLE)
        gap = self.settings.get("gap")
        return is_solved(self.claim, gap if isinstance(gap, int | float) else DEFAULT_GAP)

    @property
    def is_model(self) -> bool:
        return self.claim is not None or (self.method in METHODS and METHODS[self.method].uses_solver)

    @property
    def seeks_proof(self) -> bool:
        return self.is_model or (self.method in METHODS and METHODS[self.method].proves_bound)

    @property
    def worth(self) -> Fraction:
        """The value, or 0 without a packing."""
        return _NOTHING if self.value is None else self.value

    @property
    def each(self) -> tuple["Entry", ...]:
        """The single runs: this one, or its replications."""
        return self.replications or (self,)

    @property
    def time_limit(self) -> float:
        limit = self.settings.get("time_limit")
        return limit if isinstance(limit, int | float) else math.inf


def is_solved(claim: Claim, gap: float) -> bool:
    """Say whether a solver closed a model to within the run's gap, and not just to a wider one of its own."""
    if claim.status != Status.OPTIMAL or claim.value is None or claim.bound is None:
        return claim.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return not exceeds(claim.bound * (1 - gap), claim.value)


def mean_entry(runs: Sequence[Entry]) -> Entry:
    """Return one entry for the replications of a run. In its mean value, a run without a packing has 0."""
    if len(runs) == 1:
        return runs[0]
    values = Counter(run.value for run in runs if run.value is not None)
    if len(values) <= _MOST_SUMMED_EXACTLY:
        total = sum((value * count for value, count in values.items()), _NOTHING)
    else:
        total = Fraction(math.fsum(map(float, values.elements())))
    return Entry(
        "replicated",
        runs[0].settings,
        runs[0].method,
        total / len(runs) if values else None,
        tolerance=max(run.tolerance for run in runs),
        repaired_by=fmean(run.repaired_by for run in runs),
        replications=tuple(runs),
    )


def read_entries(
    files: Sequence[PathLike], results: Sequence[PathLike]
) -> Iterator[tuple[PathLike, RunRecord, Entry]]:
    """Verify each line of some files, and yield it with its entry. The instances are beside ``results``.

    Raises:
        VerificationError: A line is false. This comes last, so that it can count them.
    """
    verifier, false = LineVerifier(results), []
    for path in files:
        for number, record in numbered_runs(path):
            try:
                verified = record.failed or verifier.verify(record)
            except VerificationError as error:
                false.append(f"{place_of(path, number, record)}: {error}")
            else:
                yield path, record, _entry_of(record, (path, number), verified)
    if len(false) > 1:
        raise VerificationError(f"{false[0]}. {counted(len(false), 'line')} are false: verify lists them all")
    if false:
        raise VerificationError(false[0])


def _entry_of(record: RunRecord, place: tuple[PathLike, int], verified: bool) -> Entry:
    ran_here = record.file_digest is None
    shared: dict[str, Any] = {
        "settings": record.settings,
        "method": record.ran or record.method,
        "provenance": {name: one for name in _PROVENANCE if ran_here and (one := getattr(record, name))},
        "release": record.release if ran_here else None,
        "reached": _reached(record),
        "place": place,
    }
    if record.failed:
        late_after = record.seconds if record.status == LATE else None
        return Entry(record.status, seconds=late_after, error=record.error or "", **shared)
    if (answered := _late_answer(record)) is not None:
        return Entry(LATE, seconds=answered, error=f"its only answer came after {answered:.3g} s", **shared)
    claim, repair = record.claim, record.repair
    if repair is not None and not 0 <= repair.tolerance < 1:
        raise InputError(f"{place_of(*place, record)}: the tolerance is not between 0 and 1")
    undecoded = claim is not None and bool(claim.value) and record.packing == []
    value = None if undecoded else exact_value(record)
    return Entry(
        record.status,
        value=value,
        bound=bound_of(record),
        seconds=record.seconds,
        nodes=record.nodes if claim is None else max(record.nodes, claim.nodes),
        stats=record.stats,
        open_because=record.open_because,
        history=tuple(record.history),
        claim=claim,
        tolerance=0.0 if repair is None else repair.tolerance,
        repaired_by=0.0 if repair is None else abs(repair.value_change),
        undecoded=undecoded,
        unverified=value is not None and not verified,
        **shared,
    )


def _reached(record: RunRecord) -> Sequence[str]:
    """A line before version 4 tells only a command's placeholders, and that a method of ours had the time."""
    if record.reached is not None:
        return record.reached
    method = record.ran or record.method
    return ["time_limit"] if method in METHODS else [name for name in LIMITS if f"{{{name}}}" in method]


def _late_answer(record: RunRecord) -> float | None:
    """Return when a run first answered, if that was late. Lines before version 4 have no status for it."""
    limit = record.settings.get("time_limit")
    if record.seconds is None or not isinstance(limit, int | float):
        return None
    times = [seconds for seconds, value in record.history if value > 0]
    stopped_empty = not record.value and record.status == Status.TIME_LIMIT
    if not times and (stopped_empty or record.bench_version >= 4):
        return None
    first = min(times, default=record.seconds)
    return first if first > deadline(limit) else None
