"""The runs of results files, arranged by method and instance, with what is known of each optimum."""

import json
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from semifluid.campaigns.results_file import RunKey, read_results, run_key
from semifluid.campaigns.tasks import fingerprint
from semifluid.instances import best_known, generate, parse_name
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, SemifluidWarning
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike

from .entries import Entry, entry_of
from .optima import Attempts, Wanted

OTHER = "other"
"""The family of every instance that is not benchmark data."""

TABLED, RUNS, COMPUTED = "best known table", "results", "computed"
"""Where a bound comes from."""

_MAX_SIZES = 8
_SIZE_STEPS = (5, 10, 20, 50, 100, 1000)
_ROUNDING = 1 + 1e-9


@dataclass(frozen=True)
class Case:
    """An instance and its runs by label.

    The optimum lies from ``value`` to ``bound``, each of which is minus infinity if no packing is known, or
    none exists. ``source`` says where the bound comes from, and ``obstacle`` why the two are apart, if they
    are. ``tabled``: the table of best known values has the instance.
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

    @property
    def infeasible(self) -> bool:
        return self.bound == -math.inf

    @property
    def closed(self) -> bool:
        """Whether the optimum is known, or it is proven that there is no packing."""
        return _meet(self.value, self.bound)


@dataclass(frozen=True)
class Study:
    """The labels, one per method and setting, and the instances by (family, size)."""

    labels: Sequence[str]
    groups: Mapping[tuple[str, str], Sequence[Case]]

    @property
    def cases(self) -> list[Case]:
        return [case for cases in self.groups.values() for case in cases]

    def runs(self, label: str) -> list[Entry]:
        return [case.runs[label] for case in self.cases if label in case.runs]


class _Evidence(NamedTuple):
    value: float
    bound: float
    source: str


def loss(value: Fraction | float, reference: float) -> float:
    """Return the share of ``reference`` by which a value falls short of it."""
    return max(0.0, 1 - float(value) / reference) if reference > 0 else 0.0


def load_study(
    paths: Iterable[PathLike],
    methods: Sequence[str] | None = None,
    prove: Callable[[Sequence[Wanted]], Sequence[Attempts]] | None = None,
    tolerance: float | None = None,
) -> Study:
    """Read results files. Of two lines for one run the later counts, unless it alone failed.

    A later line of ``score`` always counts: it judges a file that has replaced the earlier one.
    Methods that are left out still help to bound each optimum. ``prove`` is asked for the optima that are
    not known, or known from an explicit model alone, which must not be its own judge. ``tolerance`` replaces
    that of every run.
    """
    paths = list(paths)
    entries, sizes, homes = _read(paths)
    if not entries:
        raise InputError(f"{', '.join(map(str, paths))}: there are no runs to report")
    if tolerance is not None:
        entries = {key: replace(one, tolerance=tolerance, repaired_by=0.0) for key, one in entries.items()}
    labels = _labels(entries, methods)
    by_instance: dict[tuple[str, str], dict[RunKey, Entry]] = defaultdict(dict)
    for key, entry in sorted(entries.items()):
        by_instance[key[:2]][key] = entry
    namesakes = Counter(name for name, _ in by_instance)
    shown = {one: every for one, every in by_instance.items() if any(key[2:] in labels for key in every)}
    families = {one: _family(*one) for one in shown}
    tabled = {one: [] if families[one] == OTHER else _tabled(one[0]) for one in shown}

    def known(one: tuple[str, str]) -> bool:
        independent = (entry for entry in shown[one].values() if entry.claim is None)
        value, least, _ = _combined([*tabled[one], *_evidence(independent, RUNS)])
        return _meet(value, least.bound)

    unknown = [one for one in shown if not known(one)]
    wanted = [Wanted(*one, list(homes[one])) for one in unknown]
    attempts = {} if prove is None else dict(zip(unknown, prove(wanted), strict=True))
    cases = []
    for one, every in shown.items():
        name = one[0] if namesakes[one[0]] == 1 else f"{one[0]} ({one[1][:8]})"
        own = attempts.get(one, Attempts())
        evidence = [*tabled[one], *_evidence(own.entries, COMPUTED), *_evidence(every.values(), RUNS)]
        value, least, refuted = _combined(evidence)
        if refuted is not None:
            message = f"{name}: the bound {refuted} is below the value {value}, so the report does not use it"
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        runs = {labels[key[2:]]: entry for key, entry in every.items() if key[2:] in labels}
        bounds = (value, least.bound, least.source, bool(tabled[one]), own.obstacle)
        cases.append(Case(name, families[one], sizes[one], runs, *bounds))
    return Study(list(dict.fromkeys(labels.values())), _grouped(cases))


def _read(
    paths: Iterable[PathLike],
) -> tuple[dict[RunKey, Entry], dict[tuple[str, str], int], dict[tuple[str, str], dict[PathLike, None]]]:
    """Return the runs, and each instance's size and files."""
    entries: dict[RunKey, Entry] = {}
    sizes: dict[tuple[str, str], int] = {}
    homes: dict[tuple[str, str], dict[PathLike, None]] = defaultdict(dict)
    for path in paths:
        for line in read_results(path):
            key, entry = run_key(line), entry_of(line, path)
            if "file_digest" in line or not entry.failed or key not in entries or entries[key].failed:
                entries[key] = entry
            sizes[key[:2]], homes[key[:2]][path] = line["items"], None
    return entries, sizes, homes


def _tabled(name: str) -> list[_Evidence]:
    known = best_known(name)
    return [] if known is None else [_Evidence(known.value, known.bound, TABLED)]


def _evidence(entries: Iterable[Entry], source: str) -> list[_Evidence]:
    return [
        _Evidence(-math.inf if entry.value is None else float(entry.value), entry.bound, source)
        for entry in entries
    ]


def _combined(evidence: Sequence[_Evidence]) -> tuple[float, _Evidence, float | None]:
    """Return the best value, what gives the least bound, and the least bound that the value refutes."""
    value = max((one.value for one in evidence), default=-math.inf)
    standing = [one for one in evidence if value <= one.bound * _ROUNDING]
    refuted = min((one.bound for one in evidence if value > one.bound * _ROUNDING), default=None)
    return value, min(standing, key=lambda one: one.bound, default=_Evidence(value, math.inf, "")), refuted


def _meet(value: float, bound: float) -> bool:
    return bound == -math.inf or (value >= 0 and bound < math.inf and loss(value, bound) <= DEFAULT_GAP)


def _labels(entries: Mapping[RunKey, Entry], wanted: Sequence[str] | None) -> dict[tuple[str, ...], str]:
    """Label each (method, settings). Settings are told apart once they meet on one instance."""
    variants: dict[str, dict[str, Mapping[str, Any]]] = defaultdict(dict)
    for (_, _, method, text), entry in entries.items():
        variants[method][text] = flat_settings(entry)
    repeated = {key[2] for key, count in Counter(key[:3] for key in entries).items() if count > 1}
    for method in wanted or ():
        if method not in variants:
            raise InputError(f"there are no runs of {method!r}, only of {', '.join(sorted(variants))}")
    order = wanted or [*(m for m in METHODS if m in variants), *sorted(set(variants) - set(METHODS))]
    labels: dict[tuple[str, ...], str] = {}
    for method in order:
        settings = variants[method]
        names = sorted({name for one in settings.values() for name in one})
        differing = [n for n in names if len({setting_text(one.get(n)) for one in settings.values()}) > 1]
        for text, one in settings.items():
            details = ", ".join(f"{name}={setting_text(one[name])}" for name in differing if name in one)
            labels[method, text] = f"{method} ({details})" if method in repeated and details else method
    return labels


def flat_settings(entry: Entry) -> dict[str, Any]:
    """Return a run's settings with the method's options among them, unless a name is in both."""
    settings = dict(entry.settings)
    if isinstance(options := settings.get("options"), dict) and not options.keys() & settings.keys():
        settings |= settings.pop("options")
    return settings


def setting_text(value: Any) -> str:
    """Return a setting's value as a table shows it."""
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    return json.dumps(value, sort_keys=True).removesuffix(".0")


def _family(name: str, digest: str) -> str:
    parts = parse_name(name)
    with suppress(InputError):
        if parts is not None and fingerprint(generate(name)) == digest:
            return parts.family
    return OTHER


def _grouped(cases: Sequence[Case]) -> dict[tuple[str, str], list[Case]]:
    """Group by family and size. A family with many sizes is grouped by ranges of size."""
    sizes = Counter(family for family, _ in {(case.family, case.items) for case in cases})
    groups: dict[tuple[str, str], list[Case]] = defaultdict(list)
    for case in sorted(cases, key=lambda case: (case.family == OTHER, case.family, case.items)):
        size = str(case.items)
        if sizes[case.family] > _MAX_SIZES:
            above = next((step for step in _SIZE_STEPS if case.items <= step), None)
            size = f"over {_SIZE_STEPS[-1]}" if above is None else f"up to {above}"
        groups[case.family, size].append(case)
    return dict(groups)
