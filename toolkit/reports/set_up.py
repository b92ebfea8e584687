"""The experimental set-up as a paragraph for a paper, and whether the times of a report can be compared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from semifluid.campaigns.line_format import RunRecord
from semifluid.model.support.errors import option_text
from semifluid.model.support.text import counted
from semifluid.variants.registry import PLAIN

from .entries import LATE, Entry
from .line_checks import NO_DATA
from .study import Study

_SOFTWARE = {
    "semifluid": "Semifluid",
    "python": "Python",
    "numpy": "NumPy",
    "numba": "Numba",
    "scip": "SCIP",
    "pyscipopt": "PySCIPOpt",
    "highs": "HiGHS",
    "pulp": "PuLP",
    "pyomo": "Pyomo",
    "ortools": "OR-Tools",
}
_LIMITS = {
    "threads": "a thread limit of {}",
    "time_limit": "a time limit of {} s",
    "node_limit": "a node limit of {}",
    "gap": "a relative gap tolerance of {}",
}
_MOST_LISTED = 4


def setup_paragraph(study: Study) -> str:
    """Say on what, with what and under which limits the runs were made, as far as their lines tell."""
    runs = _runs_made_here(study)
    sentences = []
    if runs:
        sentences = [_machines(runs), _software(runs), *_limits(study), *_repetitions(study)]
        sentences.append("Times are wall times without compiling.")
    sentences += [_late(study), _verification(study)]
    if elsewhere := [label for label in study.labels if not _ran_here(study, label)]:
        sentences.append(f"The results do not say where and how {_joined(elsewhere, 'and')} ran.")
    return " ".join(filter(None, sentences))


def unverified(study: Study) -> str:
    """Return a warning if some packings could not be verified."""
    unchecked = [case for case in study.cases for _, run in case.single_runs if run.unverified]
    if not unchecked:
        return ""
    return f"{counted(len(unchecked), 'packing')} could not be verified ({unchecked[0].name}: {NO_DATA})"


def unvalued(study: Study) -> str:
    """Return a warning if the runs are of a user's variant whose function is not at hand."""
    if study.problem.name == PLAIN or study.problem.variant is not None:
        return ""
    return (
        f"the values are as stated and were not verified, nor that the variant {study.problem.name} allows "
        f"the packings: give its function with {option_text('variant', 'module:name')}"
    )


def mixed_times(study: Study) -> str:
    """Return a warning if the timed runs are of several machines, or of several versions of any software."""
    timed = [run for run in _runs_made_here(study) if run.seconds is not None]
    mixed = []
    if len(processors := _values(timed, "cpu")) > 1:
        mixed.append(f"machines with different processors ({_joined(processors, 'and')})")
    elif len(hosts := _values(timed, "host")) > 1:
        mixed.append(f"{len(hosts)} machines")
    for name, versions in _versions(timed).items():
        if len(versions) > 1:
            mixed.append(f"the versions {_joined(versions, 'and')} of {name}")
    return f"the times may not be comparable, as they mix {', and '.join(mixed)}" if mixed else ""


def _runs_made_here(study: Study) -> list[RunRecord]:
    return [run.record for label in study.labels for run in study.runs(label) if _says_where(run.record)]


def _ran_here(study: Study, label: str) -> bool:
    return all(_says_where(run.record) for run in study.runs(label))


def _says_where(run: RunRecord) -> bool:
    return not run.is_scored and any((run.versions, run.host, run.cpu, run.started, run.jobs))


def _machines(runs: Sequence[RunRecord]) -> str:
    hosts: dict[str, set[str | None]] = defaultdict(set)
    described = {run.host: run for run in runs if run.cpu}
    for run in runs:
        hosts[_machine(run if run.cpu else described.get(run.host, run))].add(run.host)
    text = "The runs were made"
    if days := sorted({started[:10] for started in _values(runs, "started")}):
        text += f" on {days[0]}" if len(days) == 1 else f" from {days[0]} to {days[-1]}"
    text += " on " + " and on ".join(
        f"{counted(len(own), 'machine')} ({kind})" for kind, own in hosts.items()
    )
    if jobs := max(_values(runs, "jobs"), default=None):
        text += ", one at a time" if jobs == 1 else f", up to {jobs} at a time"
    return f"{text}."


def _machine(run: RunRecord) -> str:
    parts = [run.cpu or "processor not recorded"]
    if run.cores:
        parts.append(counted(run.cores, "logical core"))
    if run.memory_gb:
        parts.append(f"{run.memory_gb:.0f} GB of memory")
    if run.system:
        parts.append(run.system)
    return ", ".join(parts)


def _software(runs: Sequence[RunRecord]) -> str:
    named = [f"{name} {_joined(versions, 'or')}" for name, versions in _versions(runs).items()]
    return f"They used {_joined(named, 'and', len(named))}." if named else ""


def _limits(study: Study) -> list[str]:
    """State each limit for the methods that it reached, and for no others."""
    labels = [label for label in study.labels if _ran_here(study, label)]
    by_methods: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name in _LIMITS:
        by_text = defaultdict(list)
        for label in labels:
            if text := _limit_text(name, study.runs(label)):
                by_text[text].append(label)
        for text, own in by_text.items():
            by_methods[tuple(own)].append(text)
    sentences = []
    for methods, limits in sorted(by_methods.items(), key=lambda pair: -len(pair[0])):
        sentences.append(f"{_each_run(study, methods)} had {_joined(limits, 'and')}.")
    return sentences


def _limit_text(name: str, runs: Sequence[Entry]) -> str:
    if not all(name in run.reached for run in runs):
        return ""
    settings = [run.record.settings.get(name) for run in runs]
    numbers = sorted({number for number in settings if isinstance(number, int | float)})
    if not numbers:
        return "no time limit" if name == "time_limit" else ""
    text = _LIMITS[name].format(_joined([f"{number:.10g}" for number in numbers], "or"))
    return f"{text} or none" if None in settings else text


def _each_run(study: Study, labels: Sequence[str]) -> str:
    if len(labels) == len(study.labels):
        return "Each run"
    return f"Each run of {_joined(labels, 'and', len(labels))}"


def _repetitions(study: Study) -> list[str]:
    """Runs are over several seeds only if the seed reached the method."""
    by_text = defaultdict(list)
    for label in study.labels:
        counts = sorted({len(case.runs_of(label)) for case in study.cases} - {0})
        if counts != [1]:
            kind = "seeds" if all("seed" in run.reached for run in study.runs(label)) else "repeated runs"
            by_text[f"{_joined(list(map(str, counts)), 'or')} {kind}"].append(label)
    return [
        f"The figures of {_joined(labels, 'and', len(labels))} are means over {text} on each instance."
        for text, labels in by_text.items()
    ]


def _late(study: Study) -> str:
    late = sum(run.record.status == LATE for case in study.cases for _, run in case.single_runs)
    return f"{counted(late, 'run')} answered too late, which counts as a failure." if late else ""


def _verification(study: Study) -> str:
    packed = [run for case in study.cases for _, run in case.single_runs if run.value is not None]
    verified = sum(not run.unverified for run in packed)
    if packed and unvalued(study):
        return (
            f"The rules of the paper's problem were checked exactly for {verified} of "
            f"{counted(len(packed), 'packing')}. The variant's own rules and values were not verified."
        )
    if verified == len(packed):
        return "Every packing was verified in exact arithmetic." if packed else ""
    return (
        f"Only {verified} of the {counted(len(packed), 'packing')} could be verified, as the data of the "
        "other instances were not at hand."
    )


def _versions(runs: Iterable[RunRecord]) -> dict[str, list[str]]:
    found: dict[str, set[str]] = {name: set() for name in _SOFTWARE.values()}
    for run in runs:
        for package, version in run.versions.items():
            found.setdefault(_SOFTWARE.get(package, package), set()).add(str(version))
    return {name: sorted(versions) for name, versions in found.items() if versions}


def _values(runs: Iterable[RunRecord], name: str) -> list:
    return sorted({getattr(run, name) for run in runs if getattr(run, name)})


def _joined(texts: Sequence[str], word: str, most: int = _MOST_LISTED) -> str:
    if len(texts) > most:
        texts = [*texts[: most - 1], f"{len(texts) - most + 1} more"]
    return texts[0] if len(texts) == 1 else f"{', '.join(texts[:-1])} {word} {texts[-1]}"
