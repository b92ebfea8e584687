"""The runs of results files, arranged by method and instance, with what is known of each optimum."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from semifluid.campaigns.line_format import BOUND, METHOD, RunKey
from semifluid.campaigns.results_file import fingerprint, regenerated
from semifluid.instances import best_known, parse_name
from semifluid.instances.decoding import warn
from semifluid.instances.describing import features
from semifluid.model import InputError
from semifluid.model.support.errors import option_text
from semifluid.model.support.files import PathLike
from semifluid.model.support.runtime import without_garbage_collection
from semifluid.model.support.text import counted
from semifluid.variants.registry import PLAIN

from .entries import PLAIN_PROBLEM, Chosen, Entry, mean_entry, read_entries
from .evidence import COMPUTED, RUNS, TABLED, Evidence, combined, from_runs, meet, of_variant
from .headings import feature_ranges, label_runs, recorded_name, size_ranges
from .line_checks import NO_DATA, place_of
from .optima import Attempts, Stored

OTHER = "other"
"""The family of every instance that is not benchmark data."""

UNKNOWN = "unknown"
"""Stands for the feature of an instance whose data cannot be had."""

Prove = Callable[[Sequence[Stored]], Sequence[Attempts]]


@dataclass(frozen=True)
class Case:
    """An instance and its runs by label. A label with several seeds has the mean of its runs.

    Attributes:
        value: The optimum is at least this. It is minus infinity if no packing is known.
        bound: The optimum is at most this. It is minus infinity if no packing exists.
        source: Where the bound comes from.
        tabled: Whether the table of best known values has the instance.
        obstacle: Why the value and the bound are apart, if they are.
        stored: Where its data are found.
        best: The run with the best packing, shown or not, if any has one.
        feature: The feature by which the study is grouped.
    """

    name: str
    family: str
    items: int
    runs: Mapping[str, Entry]
    value: float
    bound: float
    source: str
    tabled: bool
    obstacle: str
    stored: Stored
    best: Entry | None = None
    feature: float | None = None

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def closed(self) -> bool:
        """Whether the optimum is known, or it is proven that there is no packing."""
        return meet(self.value, self.bound)

    def runs_of(self, label: str) -> Sequence[Entry]:
        """Return a label's single runs: one for each seed, or none."""
        return self.runs[label].each if label in self.runs else ()

    @cached_property
    def single_runs(self) -> list[tuple[str, Entry]]:
        return [(label, run) for label, entry in self.runs.items() for run in entry.each]

    @cached_property
    def leaders(self) -> list[Entry]:
        """For each tolerance, the run whose value is the hardest to tie with."""
        packed = (run for _, run in self.single_runs if run.value is not None)
        distinct = {(run.worth, run.tolerance, run.repaired_by): run for run in packed}
        runs = sorted(distinct.values(), key=lambda run: run.worth - Fraction(run.repaired_by))
        return list({run.tolerance: run for run in runs}.values())

    @cached_property
    def longest_times(self) -> dict[float, float]:
        """For each time limit, the most seconds of a run that came to its end."""
        times = [(run.time_limit, run.record.seconds or 0.0) for _, run in self.single_runs if run.finished]
        return dict(sorted(times))

    @cached_property
    def largest_proof(self) -> int:
        """The most nodes that a run needed to prove the optimum."""
        return max(
            (run.record.nodes for _, run in self.single_runs if run.seeks_proof and run.solved), default=0
        )


@dataclass(frozen=True)
class Study:
    """The labels, one per method and setting, and the instances by family and range.

    The ranges are of ``feature``, or else of size. ``reference`` is the method that defines the optimum.
    """

    labels: Sequence[str]
    groups: Mapping[tuple[str, str], Sequence[Case]]
    feature: str | None = None
    reference: str | None = None
    problem: Chosen = PLAIN_PROBLEM

    @property
    def grouped_by(self) -> str:
        return self.feature or "items"

    @cached_property
    def cases(self) -> list[Case]:
        return [case for cases in self.groups.values() for case in cases]

    @property
    def rows(self) -> dict[tuple[str, str], Sequence[Case]]:
        """The groups, and after them all instances together if there are several groups."""
        rows = dict(self.groups)
        if len(rows) > 1:
            rows["all", "all"] = self.cases
        return rows

    def runs(self, label: str) -> list[Entry]:
        return [run for case in self.cases for run in case.runs_of(label)]

    def of_subject(self, subject: str) -> "Study":
        """Return the study of the methods alone or of the bounds alone, on the instances that they ran on."""
        labels = [label for label in self.labels if self.runs(label)[0].record.subject == subject]
        if len(labels) == len(self.labels):
            return self
        groups = defaultdict(list)
        for group, cases in self.groups.items():
            for case in cases:
                if runs := {label: case.runs[label] for label in labels if label in case.runs}:
                    groups[group].append(replace(case, runs=runs))
        return replace(self, labels=labels, groups=dict(groups))

    @cached_property
    def packing_labels(self) -> list[str]:
        """All labels but those of models without a decoder, which is not a loss of everything."""
        return [label for label in self.labels if not _lacks_decoder(self.runs(label))]

    @cached_property
    def timed_labels(self) -> list[str]:
        """The labels that have a time for every run, or else for every run that did not fail."""
        return [label for label in self.labels if _is_timed(self.runs(label))]


def shared_cases(cases: Sequence[Case], labels: Iterable[str]) -> list[Case]:
    """Return the instances that all the labels ran on, leaving aside the labels that ran on none of them."""
    present = {label for label in labels if any(label in case.runs for case in cases)}
    return [case for case in cases if present <= case.runs.keys()]


@dataclass
class _InstanceRuns:
    """All the runs on one instance, shown or not, and the files that they are in."""

    items: int
    entries: dict[RunKey, Entry] = field(default_factory=dict)
    paths: dict[PathLike, None] = field(default_factory=dict)


def load_study(
    paths: Iterable[PathLike],
    methods: Sequence[str] | None = None,
    prove: Prove | None = None,
    tolerance: float | None = None,
    feature: str | None = None,
    reference: str | None = None,
    problem: Chosen = PLAIN_PROBLEM,
    allow_unverified: bool = False,
) -> Study:
    """Read and verify results files. Of two lines for one run the later counts, unless it alone failed.

    A later line of ``score`` always counts: it judges a file that has replaced the earlier one.
    Methods that are left out still help to bound each optimum. ``prove`` is asked for the optima that are
    not known, or known from an explicit model alone, which must not be its own judge. ``tolerance`` replaces
    that of every run. Only the lines of ``problem`` are read.
    """
    paths = list(paths)
    with without_garbage_collection():
        instances = _read(paths, tolerance, problem, allow_unverified)
    entries = {key: entry for runs in instances.values() for key, entry in runs.entries.items()}
    if not entries:
        raise InputError(f"{', '.join(map(str, paths))}: there are no runs to report")
    if reference is not None:
        reference = recorded_name(reference, {key.method for key in entries if key.subject == METHOD})
    labels = label_runs(entries, methods or ())
    namesakes = Counter(name for name, _ in instances)
    cases = []
    for (name, digest), runs in sorted(instances.items()):
        if any(key in labels for key in runs.entries):
            title = name if namesakes[name] == 1 else f"{name} ({digest[:8]})"
            cases.append(_case(title, Stored(name, digest, list(runs.paths)), runs, labels))
    unknown = [case for case in cases if not case.closed]
    attempts = {}
    if prove is not None:
        attempts = dict(
            zip((case.name for case in unknown), prove([case.stored for case in unknown]), strict=True)
        )
    for at, case in enumerate(cases):
        runs = instances[case.stored.name, case.stored.fingerprint]
        cases[at] = _with_all_evidence(case, runs.entries, attempts.get(case.name, Attempts()), reference)
    groups = _by_size(cases) if feature is None else _by_feature(cases, feature)
    return Study(list(dict.fromkeys(labels.values())), groups, feature, reference, problem)


def best_run(entries: Iterable[Entry]) -> Entry | None:
    """Return the run with the most valuable packing, if any has a packing."""
    packed = (entry for entry in entries if entry.value is not None)
    return max(packed, key=lambda entry: entry.worth, default=None)


def _read(
    paths: Sequence[PathLike], tolerance: float | None, problem: Chosen, allow_unverified: bool
) -> dict[tuple[str, str], _InstanceRuns]:
    """Return the runs by the name and fingerprint of their instance. No bound keeps a method's name."""
    instances: dict[tuple[str, str], _InstanceRuns] = {}
    for entry in read_entries(paths, paths, problem):
        record, (path, _) = entry.record, entry.place
        runs = instances.setdefault((record.instance, record.fingerprint), _InstanceRuns(record.items))
        runs.paths[path] = None
        if tolerance is not None:
            entry = replace(entry, tolerance=tolerance, repaired_by=0.0)
        key = record.key._replace(release=entry.release or "")
        earlier = runs.entries.get(key)
        if earlier is None or earlier.failed or not entry.failed or record.is_scored:
            runs.entries[key] = entry
    if not allow_unverified:
        _require_verified(instances.values(), problem)
    methods = {key.method for runs in instances.values() for key in runs.entries if key.subject == METHOD}
    for runs in instances.values():
        for key in [key for key in runs.entries if key.subject == BOUND and key.method in methods]:
            runs.entries[key._replace(method=f"{key.method} bound")] = runs.entries.pop(key)
    return instances


def _require_verified(instances: Iterable[_InstanceRuns], problem: Chosen) -> None:
    """The runs that are not shown count too, as their values help to find each optimum."""
    as_stated = f"To take the values as stated, give {option_text('allow_unverified', True)}"
    if problem.name != PLAIN and problem.variant is None:
        raise InputError(
            f"the values of the variant {problem.name} cannot be verified without its function",
            remedy=f"give {option_text('variant', 'module:name')}. {as_stated}",
        )
    for runs in instances:
        for entry in runs.entries.values():
            if entry.unverified:
                place = place_of(*entry.place, entry.record)
                raise InputError(f"{place}: the packing cannot be verified, as {NO_DATA}. {as_stated}")


def _case(name: str, stored: Stored, runs: _InstanceRuns, labels: Mapping[RunKey, str]) -> Case:
    """Return an instance with what is known of it without any explicit model."""
    is_benchmark = regenerated(stored.name, stored.fingerprint) is not None
    is_plain = all(entry.record.variant is None for entry in runs.entries.values())
    tabled = _from_table(stored.name) if is_benchmark and is_plain else []
    independent = (entry for entry in runs.entries.values() if entry.record.claim is None)
    known, _ = combined([*tabled, *from_runs(independent, RUNS)])
    return Case(
        name,
        _family(stored, is_benchmark),
        runs.items,
        _by_label(runs.entries, labels),
        value=known.value,
        bound=known.bound,
        source=known.source,
        tabled=bool(tabled),
        obstacle="",
        stored=stored,
    )


def _with_all_evidence(
    case: Case, entries: Mapping[RunKey, Entry], attempts: Attempts, reference: str | None
) -> Case:
    tabled = _from_table(case.stored.name) if case.tabled else []
    known, refuted = combined(
        [*tabled, *from_runs(attempts.entries, COMPUTED), *from_runs(entries.values(), RUNS)]
    )
    if refuted is not None:
        warn(
            f"{case.name}: the bound {refuted} is below the value {known.value}, "
            "so the report does not use it"
        )
    obstacle, candidates = attempts.obstacle, [*attempts.entries, *entries.values()]
    if reference is not None:
        candidates = [entry for key, entry in entries.items() if key.method == reference]
        known, obstacle = of_variant(candidates, known)
    best = best_run(candidates)
    return replace(
        case, value=known.value, bound=known.bound, source=known.source, obstacle=obstacle, best=best
    )


def _lacks_decoder(runs: Sequence[Entry]) -> bool:
    return any(run.undecoded for run in runs) and not any(run.value for run in runs)


def _is_timed(runs: Sequence[Entry]) -> bool:
    if any(run.record.seconds is None and not run.failed for run in runs):
        return False
    return any(run.record.seconds is not None or run.time_limit < math.inf for run in runs)


def _by_label(entries: Mapping[RunKey, Entry], labels: Mapping[RunKey, str]) -> dict[str, Entry]:
    replications = defaultdict(list)
    for key, entry in entries.items():
        if key in labels:
            replications[labels[key]].append(entry)
    return {label: mean_entry(runs) for label, runs in replications.items()}


def _from_table(name: str) -> list[Evidence]:
    known = best_known(name)
    return [] if known is None else [Evidence(known.value, known.bound, TABLED)]


def _family(stored: Stored, is_benchmark: bool) -> str:
    """Benchmark data under further rules are another problem, so they have a family beside their own."""
    parts = parse_name(stored.name)
    if parts is None:
        return OTHER
    if is_benchmark:
        return parts.family
    if (instance := stored.instance()) is None:
        return OTHER
    plain = replace(instance.unrestricted, clearance=Fraction(0), headroom=Fraction(0))
    return OTHER if regenerated(stored.name, fingerprint(plain)) is None else f"restricted {parts.family}"


def _by_size(cases: Sequence[Case]) -> dict[tuple[str, str], list[Case]]:
    families = {case.family for case in cases}
    ranges = {name: size_ranges([case.items for case in cases if case.family == name]) for name in families}
    groups = defaultdict(list)
    for case in sorted(cases, key=lambda case: (case.family == OTHER, case.family, case.items)):
        groups[case.family, ranges[case.family][case.items]].append(case)
    return dict(groups)


def _by_feature(cases: Sequence[Case], feature: str) -> dict[tuple[str, str], list[Case]]:
    """All families have the same ranges."""
    described = []
    for case in cases:
        instance = case.stored.instance()
        described.append(case if instance is None else replace(case, feature=features(instance)[feature]))
    if lost := [case.name for case in described if case.feature is None]:
        warn(f"the {feature} of {counted(len(lost), 'instance')} is unknown ({lost[0]}: {NO_DATA})")
    ranges = feature_ranges([case.feature for case in described if case.feature is not None])
    described.sort(key=lambda case: (case.family == OTHER, case.family, case.feature is None, case.feature))
    groups = defaultdict(list)
    for case in described:
        groups[case.family, UNKNOWN if case.feature is None else ranges[case.feature]].append(case)
    return dict(groups)
