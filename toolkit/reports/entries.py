"""What a verified run counts as in a report."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

from msgspec.structs import replace

from semifluid.campaigns.line_format import SETTINGS, RunRecord
from semifluid.campaigns.results_file import numbered_runs, read_runs
from semifluid.campaigns.shipping import variant_code
from semifluid.model import InputError, Status, VerificationError
from semifluid.model.claim import Claim, exceeds
from semifluid.model.run import DEFAULT_GAP, deadline
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.text import counted
from semifluid.variants.base import BaseVariant
from semifluid.variants.registry import OURS, PLAIN, GivenVariant, variant_for

from .line_checks import LineVerifier, bound_of, exact_value, place_of, problem_of

LATE = "late"

_MOST_SUMMED_EXACTLY = 100
"""The exact sum of more different fractions takes a time that is quadratic in their number."""

_NOTHING = Fraction(0)


@dataclass(frozen=True, slots=True)
class Entry:
    """A run's record with what a report makes of it, or the mean of runs that differ only in their seed.

    Attributes:
        record: The line without its packing. Its ``seconds`` are None if the run was not timed, or failed
            otherwise than by being late.
        value: The exact value, or None without a packing.
        bound: Minus infinity if the run proved that there is no packing.
        stated_bound: What the run of a bound gave, or infinity. That is under test, and is no ``bound``.
        tolerance: That of the packing's repair, if it had one.
        repaired_by: How much the repair changed the value.
        undecoded: Whether it is a model with a solution but no decoder, and so without a packing.
        unverified: Whether it has a packing whose instance is not at hand.
        place: The file and the number of the line.
        replications: The runs of which this is the mean. Only its value and its tolerance then count.
    """

    record: RunRecord
    value: Fraction | None = None
    bound: float = math.inf
    stated_bound: float = math.inf
    tolerance: float = 0.0
    repaired_by: float = 0.0
    undecoded: bool = False
    unverified: bool = False
    place: tuple[PathLike, int] = ("", 0)
    replications: tuple["Entry", ...] = ()

    @property
    def failed(self) -> bool:
        return self.record.failed

    @property
    def finished(self) -> bool:
        return self.record.status in (Status.OPTIMAL, Status.COMPLETE, Status.INFEASIBLE)

    @property
    def solved(self) -> bool:
        """Whether it says that it settled its instance. A model whose start was optimal has no claim."""
        if self.record.claim is None:
            return self.record.status in (Status.OPTIMAL, Status.INFEASIBLE)
        gap = self.record.settings.get("gap")
        return is_solved(self.record.claim, gap if isinstance(gap, int | float) else DEFAULT_GAP)

    @property
    def is_model(self) -> bool:
        ours = self.record.ours
        return self.record.claim is not None or (ours is not None and ours.uses_solver)

    @property
    def seeks_proof(self) -> bool:
        ours = self.record.ours
        return self.is_model or (ours is not None and ours.proves_bound)

    @property
    def release(self) -> str | None:
        """That of Semifluid, unless it only judged the packing."""
        return None if self.record.is_scored else self.record.release

    @property
    def reached(self) -> Sequence[str]:
        """The settings known to have reached the method. Before version 4 a line tells little of them."""
        if self.record.reached is not None:
            return self.record.reached
        if self.record.ours is not None:
            return ["time_limit"]
        return [name for name in SETTINGS if f"{{{name}}}" in self.record.method_name]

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
        limit = self.record.settings.get("time_limit")
        return limit if isinstance(limit, int | float) else math.inf


def is_solved(claim: Claim, gap: float) -> bool:
    """Say whether a solver closed a model to within the run's gap, and not just to a wider one of its own."""
    if claim.status != Status.OPTIMAL or claim.value is None or claim.bound is None:
        return claim.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return not exceeds(claim.bound * (1 - gap), claim.value)


def mean_entry(runs: Sequence[Entry]) -> Entry:
    """Return one entry for the replications of a run.

    In its mean value, a run without a packing has 0, or the least of the values if that is negative.
    """
    if len(runs) == 1:
        return runs[0]
    values = Counter(run.value for run in runs if run.value is not None)
    if len(values) <= _MOST_SUMMED_EXACTLY:
        total = sum((value * count for value, count in values.items()), _NOTHING)
    else:
        total = Fraction(math.fsum(map(float, values.elements())))
    total += min([_NOTHING, *values]) * (len(runs) - values.total())
    return Entry(
        runs[0].record,
        total / len(runs) if values else None,
        tolerance=max(run.tolerance for run in runs),
        repaired_by=fmean(run.repaired_by for run in runs),
        replications=tuple(runs),
    )


class Chosen(NamedTuple):
    """The one problem that a report is of. ``variant`` is None if that is the paper's, or is not at hand."""

    name: str = PLAIN
    code: str | None = None
    variant: BaseVariant | None = None


PLAIN_PROBLEM = Chosen()


def chosen_problem(files: Sequence[PathLike], given: GivenVariant | None) -> Chosen:
    """Return the variant that is given, or else the only one of the files. No table mixes variants."""
    found = {problem_of(record) for path in files for record in read_runs(path)}
    names = sorted({name for name, _ in found})
    if given is None and len(names) > 1:
        raise InputError(
            f"the results are of different variants ({', '.join(names)}), which no table mixes",
            remedy=f"choose one with {option_text('variant')}",
        )
    if given is None:
        given = names[0] if names else PLAIN
    variant = None if given == PLAIN or (given in names and given not in OURS) else variant_for(given)
    name = str(given) if variant is None else variant.name
    if names and name not in names:
        raise InputError(f"the results have no run of the variant {name}, but only of {', '.join(names)}")
    codes = {code for own, code in found if own == name} or {None}
    if len(codes) > 1 and variant_code(variant) not in codes:
        raise InputError(
            f"the runs of the variant {name} were valued by different code, which no table mixes",
            remedy=f"choose one by giving the variant itself, or {option_text('variant', 'module:name')}",
        )
    return Chosen(name, variant_code(variant) if len(codes) > 1 else codes.pop(), variant)


def read_entries(
    files: Sequence[PathLike], results: Sequence[PathLike], chosen: Chosen = PLAIN_PROBLEM
) -> Iterator[Entry]:
    """Verify each line of the ``chosen`` problem, and yield its entry. The instances are beside ``results``.

    Raises:
        VerificationError: A line is false. This comes last, so that it can count them.
    """
    verifier, false = LineVerifier(results, chosen.variant), []
    for path in files:
        for number, record in numbered_runs(path):
            if problem_of(record) != (chosen.name, chosen.code):
                continue
            try:
                verified = record.failed or verifier.verify(record)
            except VerificationError as error:
                false.append(f"{place_of(path, number, record)}: {error}")
            else:
                yield _entry_of(record, (path, number), verified)
    if len(false) > 1:
        raise VerificationError(f"{false[0]}. {counted(len(false), 'line')} are false: verify lists them all")
    if false:
        raise VerificationError(false[0])


def _entry_of(record: RunRecord, place: tuple[PathLike, int], verified: bool) -> Entry:
    if record.failed:
        seconds = record.seconds if record.status == LATE else None
        return Entry(_as_failed(record, record.status, record.error or "", seconds), place=place)
    if record.is_bound:
        return Entry(replace(record, bound_history=()), stated_bound=bound_of(record), place=place)
    if (answered := _late_answer(record)) is not None:
        error = f"its only answer came after {answered:.3g} s"
        return Entry(_as_failed(record, LATE, error, answered), place=place)
    claim, repair = record.claim, record.repair
    if repair is not None and not 0 <= repair.tolerance < 1:
        raise InputError(f"{place_of(*place, record)}: the tolerance is not between 0 and 1")
    undecoded = claim is not None and bool(claim.value) and record.packing == []
    value = None if undecoded else exact_value(record)
    nodes = record.nodes if claim is None else max(record.nodes, claim.nodes)
    return Entry(
        replace(record, packing=None, bound_history=(), nodes=nodes),
        value=value,
        bound=bound_of(record),
        tolerance=0.0 if repair is None else repair.tolerance,
        repaired_by=0.0 if repair is None else abs(repair.value_change),
        undecoded=undecoded,
        unverified=value is not None and not verified,
        place=place,
    )


def _as_failed(record: RunRecord, status: str, error: str, seconds: float | None) -> RunRecord:
    """Nothing that a failed run says of its result counts."""
    bare = replace(record.without_result(), nodes=0, stats={}, open_because=None)
    return replace(bare, status=status, error=error, seconds=seconds)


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
