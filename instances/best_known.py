"""The best known value and bound of each benchmark instance. No solver reads this table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from semifluid.model import InputError, Instance
from semifluid.model.result import relative_gap
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.numbers import quote
from semifluid.model.support.outputs import Kind
from semifluid.model.support.text import csv_text

from .generators import generate, parse_name

TABLE = Path(__file__).with_name("best_known.csv")
_FIRST_LINE = "# semifluid-best-known, version 1"
TABLE_KIND = Kind("table of best known values", rb"# semifluid-best-known, ")
_COLUMNS = ["instance", "value", "bound", "checked"]


@dataclass(frozen=True)
class BestKnown:
    """What is known of a benchmark instance: its optimum lies from ``value`` to ``bound``.

    Attributes:
        value: The value of a verified packing, rounded down.
        bound: An upper bound on the optimum, rounded up.
        checked: Whether the independent checker confirmed the bound from a certificate.
    """

    value: float
    bound: float
    checked: bool = False

    @property
    def gap(self) -> float:
        """The relative gap, (bound - value) / bound."""
        return relative_gap(self.value, self.bound)


def best_known(instance: Instance | str) -> BestKnown | None:
    """Look up the best known value and bound of a benchmark instance.

    Args:
        instance: A benchmark name, or an instance, which is found only if its data are those of its name.

    Returns:
        The entry of the shipped table, or None if there is none.
    """
    if isinstance(instance, str):
        return _shipped().get(instance)
    known = _shipped().get(instance.name)
    if known is None or not instance.is_plain:
        return None
    original = generate(instance.name)
    return known if original.container == instance.container and _data(original) == _data(instance) else None


def read_table(path: PathLike) -> dict[str, BestKnown]:
    """Read a table of best known values."""
    try:
        first, *lines = Path(path).read_text(encoding="utf-8-sig").splitlines() or [""]
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', None) or error}") from None
    if first != _FIRST_LINE or lines[:1] != [",".join(_COLUMNS)]:
        raise InputError(f"{path}, line 1: not a table of best known values, which starts {_FIRST_LINE!r}")
    table = {}
    for number, line in enumerate(lines[1:], 3):
        try:
            name, value, bound, checked = line.split(",")
            table[name] = row = BestKnown(float(value), float(bound), {"yes": True, "no": False}[checked])
        except (ValueError, KeyError):
            raise InputError(f"{path}, line {number}: expected a name, two numbers and yes or no") from None
        if not parse_name(name):
            raise InputError(f"{path}, line {number}: {quote(name)} is not a benchmark name")
        if not 0 <= row.value <= row.bound < math.inf:
            raise InputError(f"{path}, line {number}: the value must lie between 0 and a finite bound")
    return table


def write_table(path: PathLike, table: Mapping[str, BestKnown]) -> None:
    """Write a table of best known values, sorted by name."""
    rows = [
        (name, row.value, row.bound, "yes" if row.checked else "no") for name, row in sorted(table.items())
    ]
    write_text(path, f"{_FIRST_LINE}\n{csv_text([_COLUMNS, *rows])}")


@cache
def _shipped() -> dict[str, BestKnown]:
    return read_table(TABLE)


def _data(instance: Instance) -> list[tuple[object, ...]]:
    return [(item.length, item.volume, item.unit_value) for item in instance.items]
