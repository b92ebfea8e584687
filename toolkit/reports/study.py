"""The runs of results files, arranged by method and instance, with what is known of each optimum."""

import json
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from semifluid.campaigns.results_file import FAILURES, Line, RunKey, read_results, run_key
from semifluid.campaigns.tasks import fingerprint
from semifluid.instances import best_known, generate, parse_name
from semifluid.methods.registry import METHODS
from semifluid.model import InputError, SemifluidWarning
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike

OTHER = "other"
"""The family of every instance that is not benchmark data."""

_MAX_SIZES = 8
_SIZE_STEPS = (5, 10, 20, 50, 100, 1000)


@dataclass(frozen=True, slots=True)
class Entry:
    """A run without its packing. ``value`` is exact, and None if the run failed."""

    status: str
    settings: Mapping[str, Any]
    value: Fraction | None = None
    bound: float = math.inf
    seconds: float = 0.0
    nodes: int = 0
    stats: Mapping[str, Any] | None = None
    history: tuple[tuple[float, float], ...] = ()
    error: str = ""


@dataclass(frozen=True)
class Case:
    """An instance and its runs by label.

    ``found`` is the best value of these runs. The optimum lies from ``value`` to ``bound``, which also
    draw on the table of best known values if ``tabled``.
    """

    name: str
    family: str
    items: int
    runs: Mapping[str, Entry]
    found: Fraction
    value: float
    bound: float
    tabled: bool

    @property
    def closed(self) -> bool:
        return self.bound < math.inf and loss(self.value, self.bound) <= DEFAULT_GAP


@dataclass(frozen=True)
class Study:
    """The labels, one per method and setting, and the instances by (family, size)."""

    labels: Sequence[str]
    groups: Mapping[tuple[str, str], Sequence[Case]]

    @property
    def cases(self) -> list[Case]:
        return [case for cases in self.groups.values() for case in cases]


def loss(value: Fraction | float, reference: float) -> float:
    """Return the share of ``reference`` by which a value falls short of it."""
    return max(0.0, 1 - float(value) / reference) if reference > 0 else 0.0


def load_study(paths: Iterable[PathLike], methods: Sequence[str] | None = None) -> Study:
    """Read results files. Of two lines for one run the later counts, unless only the earlier succeeded.

    Methods that are left out still help to bound each optimum, but do not count for ``found``.
    """
    entries: dict[RunKey, Entry] = {}
    sizes: dict[tuple[str, str], int] = {}
    paths = list(paths)
    for path in paths:
        for line in read_results(path):
            key, entry = run_key(line), _entry(line, path)
            if entry.value is not None or key not in entries or entries[key].value is None:
                entries[key] = entry
            sizes[key[:2]] = line["items"]
    if not entries:
        raise InputError(f"{', '.join(map(str, paths))}: there are no runs to report")
    labels = _labels(entries, methods)
    by_instance: dict[tuple[str, str], dict[RunKey, Entry]] = defaultdict(dict)
    for key, entry in entries.items():
        by_instance[key[:2]][key] = entry
    namesakes = Counter(name for name, _ in by_instance)
    cases = []
    for (name, digest), every in sorted(by_instance.items()):
        runs = {labels[key[2:]]: entry for key, entry in every.items() if key[2:] in labels}
        if runs:
            shown = name if namesakes[name] == 1 else f"{name} ({digest[:8]})"
            cases.append(_case(shown, _family(name, digest), name, sizes[name, digest], runs, every.values()))
    return Study(list(dict.fromkeys(labels.values())), _grouped(cases))


def _entry(line: Line, path: PathLike) -> Entry:
    if line["status"] in FAILURES:
        return Entry(line["status"], line["settings"], error=line["error"])
    try:
        parts = line["value_exact"].split("/")
        if len(parts) > 2 or not all(map(str.isdecimal, parts)):
            raise ValueError("value_exact is no fraction")
        value = Fraction(*(int(Decimal(part)) for part in parts))  # int() refuses very long text.
        history = tuple((float(seconds), float(reached)) for seconds, reached in line["history"])
        if not 0 <= float(value) <= line["bound"]:
            raise ValueError("the value is not between 0 and the bound")
    except (ValueError, TypeError, ArithmeticError) as error:
        raise InputError(f"{path}: the run of {line['method']} on {line['instance']}: {error}") from None
    figures = line["bound"], line["seconds"], line["nodes"], line["stats"]
    return Entry(line["status"], line["settings"], value, *figures, history)


def _labels(entries: Mapping[RunKey, Entry], wanted: Sequence[str] | None) -> dict[tuple[str, ...], str]:
    """Label each (method, settings). Settings are told apart once they meet on one instance."""
    variants: dict[str, dict[str, Mapping[str, Any]]] = defaultdict(dict)
    for (_, _, method, text), entry in entries.items():
        variants[method][text] = entry.settings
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
            details = ", ".join(f"{name}={setting_text(one.get(name))}" for name in differing)
            labels[method, text] = f"{method} ({details})" if method in repeated else method
    return labels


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


def _case(
    shown: str, family: str, name: str, items: int, runs: Mapping[str, Entry], every: Iterable[Entry]
) -> Case:
    solved = [(float(entry.value), entry.bound) for entry in every if entry.value is not None]
    known = None if family == OTHER else best_known(name)
    if known is not None:
        solved.append((known.value, known.bound))
    value = max((value for value, _ in solved), default=0.0)
    bound = min((bound for _, bound in solved), default=math.inf)
    if value > bound * (1 + 1e-9):
        message = f"{shown}: the bound {bound} is below the value {value}, so the report does not use it"
        warnings.warn(message, SemifluidWarning, stacklevel=2)
        bound = min(bound for _, bound in solved if value <= bound * (1 + 1e-9))
    found = max((entry.value for entry in runs.values() if entry.value is not None), default=Fraction(0))
    return Case(shown, family, items, runs, found, value, bound, known is not None)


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
