"""Rows that sum others. They are no items, and what they state is checked."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from semifluid.instances.doubts import Doubts
from semifluid.instances.lists.column import SUMS
from semifluid.instances.lists.mapping import ListMapping
from semifluid.instances.lists.tables.sheet import SheetLine
from semifluid.instances.notation.vocabulary import folded, spellings
from semifluid.instances.units import ROW
from semifluid.model.support.numbers import decimal_text

Numbers = Mapping[int, float]
"""A row's numbers by their column's index."""

_ROWS, _RUN, _NO_COLUMN = -1, -2, -3
"""Keys beside those: of the number of rows, of count times length, and of a role without a column."""

_MOST_GROUPS = 30
_MOST_TAX = 1.3


class TotalLabel(NamedTuple):
    """A cell that starts or ends with a word like "total". ``alone`` says that it says no more."""

    column: int
    alone: bool


class _Mark(NamedTuple):
    """The sums at some row: of the items, and of those together with the rows that were left out."""

    items: Mapping[int, float]
    every: Mapping[int, float]


def _between(first: _Mark, second: _Mark) -> list[dict[int, float]]:
    """Return the sums of the rows between two marks, without and with those that were left out."""
    return [
        {key: abs(one.get(key, 0) - other.get(key, 0)) for key in (_ROWS, *one, *other)}
        for one, other in zip(first, second, strict=True)
    ]


def find_label(line: SheetLine) -> TotalLabel | None:
    for index, cell in enumerate(line.cells):
        if type(cell) is str and len(cell) < 100 and not (cell[0].isdigit() and cell[-1].isdigit()):
            text = folded(cell)
            if match := _label().search(text):
                return TotalLabel(index, not re.search(r"\w", text[: match.start()] + text[match.end() :]))
    return None


@cache
def _label() -> re.Pattern[str]:
    phrases = sorted((r"\W*".join(phrase) for phrase in spellings("sum_row")), key=len, reverse=True)
    label, letter = "|".join(phrases), "[a-z\u0430-\u044f]"
    return re.compile(rf"^\W*(?:{label})(?!{letter})|(?<!{letter})(?:{label})\W*$")


class Totals:
    """Running sums of the columns. A total may be that of the rows up to a total, heading or end."""

    def __init__(self, mapping: ListMapping, doubts: Doubts) -> None:
        self._doubts = doubts
        summed = (
            each for each in mapping.used if each.role == "count" or (each.role in SUMS and each.per == ROW)
        )
        self._additive = {column.index: column for column in summed}
        firsts = (mapping.first(role) for role in ("length", "count"))
        self._length, self._count = (column.index if column else _NO_COLUMN for column in firsts)
        self._now = _Mark(Counter(), Counter())
        self._marks = [_Mark({}, {})]
        self._last_count = 0.0
        self._stated: list[tuple[str, Numbers, int]] = []
        """Each total's place, its numbers and the index of its mark."""

    def add(self, numbers: Numbers, item: bool = True) -> None:
        """Count a row. One that is no item may or may not be part of a total."""
        self._last_count = numbers.get(self._count, 0)
        run = numbers.get(self._length, 0) * numbers.get(self._count, 1)
        for sums in self._now if item else self._now[1:]:
            for key, number in (*numbers.items(), (_ROWS, 1), (_RUN, run)):
                sums[key] += number  # type: ignore[index]

    def start_group(self) -> None:
        """Note a heading or a total."""
        self._marks.append(_Mark(*map(dict, self._now)))

    def close(self, place: str, numbers: Numbers) -> None:
        """Take a row that is a total."""
        self._stated.append((place, numbers, len(self._marks)))
        self.start_group()

    def finish(self) -> None:
        """Refuse each total that is not the sum of any rows. That of the values may include a tax."""
        self.start_group()
        for place, numbers, at in self._stated:
            for index in sorted(numbers.keys() & self._additive.keys() & self._now.items.keys()):
                self._check(place, index, numbers[index], at)

    def _check(self, place: str, index: int, stated: float, at: int) -> None:
        marks, column = self._marks, self._additive[index]
        above = [*reversed(marks[max(at - _MOST_GROUPS, 0) : at]), marks[0]]
        below = [*marks[at : at + _MOST_GROUPS], marks[-1]]
        groups = [sums for mark in (*above, *below) for sums in _between(mark, marks[at]) if sums[_ROWS]]
        if not any(self._is_close(index, stated, sums) for sums in groups):
            found = groups[0].get(index, 0)
            differs = f"the total of {column.title} is {decimal_text(stated)}"
            differs += f", but the rows add up to {decimal_text(found)}"
            if column.role == "value" and 1 / _MOST_TAX < stated / (found or 1) < _MOST_TAX:
                self._doubts.add(differs, place)
            else:
                fix = "correct the rows or the total, or name the total's label under skip in a mapping"
                self._doubts.refuse(f"{differs}: {fix}", place)

    def confirms(self, numbers: Numbers) -> bool:
        """Say whether a row that is labelled as a total has the sum of some column."""
        marks = [self._marks[0], *self._marks[-_MOST_GROUPS:]]
        return bool(self._matches(numbers, 1, marks) & (self._additive.keys() or {self._length}))

    def is_sum(self, numbers: Numbers) -> bool:
        """Say whether every number of a row without a label is the sum of its column."""
        sized = self._length in numbers
        own = numbers.keys() if sized else numbers.keys() & self._additive.keys()
        return bool(own) and self._matches(numbers, 1 + sized, self._ends()) >= own

    def signs_of_sum(self, numbers: Numbers) -> int:
        """Return how much else shows that a row is a total, if its count is the sum of those above it.

        Each other column that is a sum gives 1, and a length that is the run of all those tubes gives 2.
        """
        count, length, signs = numbers.get(self._count), numbers.get(self._length, 0), 0
        for mark in self._ends():
            if self._now.items[self._count] - mark.items.get(self._count, 0) != count:
                continue
            sums = _between(mark, self._now)[0]
            progression = sums[_ROWS] == 2 and 3 * self._last_count == 2 * sums[self._count]  # 10, 20, 30
            if sums[_ROWS] > 1 and not progression:
                signs = max(
                    signs, len(self._matches(numbers, 2, [mark])) - 1 + self._is_close(_RUN, length, sums)
                )
            elif sums[_ROWS] > 1 and self._is_close(_RUN, length, sums):
                signs = 2
        return signs

    def _ends(self) -> list[_Mark]:
        return [self._marks[0], self._marks[-1]]

    def _matches(self, numbers: Numbers, least_rows: int, marks: list[_Mark]) -> set[int]:
        """Return the columns in which a row's number is the sum of at least so many rows since a mark."""

        def matching(sums: Numbers) -> Iterator[int]:
            for index, number in numbers.items():
                keys = (index, _RUN) if index == self._length else (index,)
                if any(self._is_close(key, number, sums) for key in keys):
                    yield index

        groups = (sums for mark in marks for sums in _between(mark, self._now) if sums[_ROWS] >= least_rows)
        return {index for sums in groups for index in matching(sums)}

    def _is_close(self, key: int, stated: float, sums: Numbers) -> bool:
        """Compare counts and lengths exactly, and allow for the rounding of each row's weight or value."""
        column, found = self._additive.get(key), sums.get(key, 0)
        exact = column is None or (column.role == "count" and column.unit is None and found % 1 == 0)
        slack = 1e-9 * found if exact else max(found / 1000, min(sums[_ROWS] / 2, found / 100))
        return abs(stated - found) <= slack
