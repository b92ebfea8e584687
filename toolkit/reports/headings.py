"""What a report calls its columns, one for each method and setting, and its rows, which are ranges."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from semifluid.campaigns.line_format import RunKey
from semifluid.campaigns.masking import masked_command
from semifluid.methods.bound_kinds import BOUNDS
from semifluid.methods.registry import METHODS
from semifluid.model import InputError

from .entries import Entry

_MAX_SIZES = 8
_SIZE_STEPS = (5, 10, 20, 50, 100, 1000)

MOST_RANGES = 5
"""A feature with more values than this is cut into so many ranges."""

_Settings = frozenset[tuple[str, str]]
"""The settings that the runs of one column share, as names and texts."""


def label_runs(entries: Mapping[RunKey, Entry], wanted: Sequence[str]) -> dict[RunKey, str]:
    """Give each run the label of its column, in the columns' order. ``wanted`` are methods or labels."""
    by_method: dict[str, dict[RunKey, Entry]] = defaultdict(dict)
    for key, entry in entries.items():
        by_method[key.method][key] = entry
    of_bounds = {key.method for key, entry in entries.items() if entry.record.is_bound}
    ours = [method for method in METHODS if method in by_method and method not in of_bounds]
    ours += [kind for kind in BOUNDS if kind in of_bounds]
    labels = {}
    for method in [*ours, *sorted(set(by_method) - set(ours))]:
        columns = _column_settings(by_method[method])
        details = _details(list(dict.fromkeys(columns.values())))
        for key, column in columns.items():
            labels[key] = f"{method} ({details[column]})" if details[column] else method
    chosen: dict[RunKey, str] = {}
    for name in wanted:
        recorded = recorded_name(name, {*by_method, *labels.values()})
        chosen |= {key: label for key, label in labels.items() if recorded in (key.method, label)}
    return chosen or labels


def recorded_name(method: str, recorded: Collection[str]) -> str:
    """Return the name that the lines have for a method, in which a command's secrets are masked."""
    name = method if method in recorded else masked_command(method)
    if name not in recorded:
        raise InputError(f"there are no runs of {name!r}, only of {', '.join(sorted(recorded))}")
    return name


def flat_settings(entry: Entry) -> dict[str, Any]:
    """Return a run's settings with the method's options among them, unless a name is in both."""
    settings = dict(entry.record.settings)
    if isinstance(options := settings.get("options"), dict) and not options.keys() & settings.keys():
        settings |= settings.pop("options")
    if "certificates" in settings:
        settings["certificates"] = "written"  # The way to their folder may name a user's home.
    return settings


def setting_text(value: Any) -> str:
    """Return a setting's value as a table shows it."""
    if value is None or isinstance(value, str):
        return "none" if value is None else value
    text = repr(value) if type(value) in (int, float) else json.dumps(value, sort_keys=True)
    return text.removesuffix(".0")


def size_ranges(sizes: Collection[int]) -> dict[float, str]:
    """Name each number of items. Many different ones are gathered in ranges."""
    if len(set(sizes)) <= _MAX_SIZES:
        return {size: str(size) for size in sizes}
    steps = {size: next((step for step in _SIZE_STEPS if size <= step), None) for size in sizes}
    return {size: f"up to {step}" if step else f"over {_SIZE_STEPS[-1]}" for size, step in steps.items()}


def feature_ranges(values: Sequence[float]) -> dict[float, str]:
    """Name the range of each value. The ranges hold about equally many, and equal values share one."""
    ordered = sorted(values)
    few = len(set(ordered)) <= MOST_RANGES
    rank_of: dict[float, int] = {}
    for rank, value in enumerate(ordered):
        rank_of.setdefault(value, rank)
    ranges: dict[int, list[float]] = {}
    for value, rank in rank_of.items():
        ranges.setdefault(rank if few else rank * MOST_RANGES // len(ordered), []).append(value)
    text = _distinct_texts({end for held in ranges.values() for end in (held[0], held[-1])})
    names: dict[float, str] = {}
    for held in ranges.values():
        least, most = text[held[0]], text[held[-1]]
        names |= dict.fromkeys(held, least if len(held) == 1 else f"{least} to {most}")
    return names


def _distinct_texts(numbers: Collection[float]) -> dict[float, str]:
    """Round to three digits, or to as many more as keep the numbers apart."""
    for digits in range(3, 18):
        texts = {
            number: str(number) if isinstance(number, int) else f"{number:z.{digits}g}" for number in numbers
        }
        if len(set(texts.values())) == len(texts):
            break
    return texts


def _column_settings(entries: Mapping[RunKey, Entry]) -> dict[RunKey, _Settings]:
    """Runs of different code are always told apart, and other settings once they meet on an instance."""
    by_code: dict[tuple[str, str | None, str | None], dict[RunKey, _Settings]] = defaultdict(dict)
    for key, entry in entries.items():
        method, code = entry.record.method_name, setting_text(entry.record.settings.get("code"))
        settings = flat_settings(entry) | {"method": method, "release": entry.release}
        column = frozenset((name, setting_text(one)) for name, one in settings.items() if name != "seed")
        by_code[method, code, entry.release][key] = column
    columns: dict[RunKey, _Settings] = {}
    for own in by_code.values():
        instances = {key[:2] for key in own}
        meet = len({(key[:2], column) for key, column in own.items()}) > len(instances)
        columns |= own if meet else dict.fromkeys(own, frozenset.intersection(*set(own.values())))
    return columns


def _details(columns: Sequence[_Settings]) -> dict[_Settings, str]:
    """Say in what each column differs. The digest of the code is named only where nothing else tells."""
    shared = frozenset.intersection(*columns)
    own = [sorted(column - shared) for column in columns]
    plain = [tuple(pair for pair in pairs if pair[0] != "code") for pairs in own]
    shown = plain if len(set(plain)) == len(plain) else own
    texts = [", ".join(f"{name}={text}" for name, text in pairs) for pairs in shown]
    return dict(zip(columns, texts, strict=True))
