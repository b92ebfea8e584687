"""The interval model as columns and rows, with no solver in them. docs/intervals.md proves it.

A piece of class c that starts at s has a binary ``y``, and a height of ``x`` times ``cap[c]``.

| family     | row                                                                                        |
| ---------- | ------------------------------------------------------------------------------------------ |
| ``total``  | the heights of a class's pieces sum to the heights packed of its items                     |
| ``item``   | an item that shares its class is packed only if the class has a piece                      |
| ``link``   | x <= y                                                                                     |
| ``height`` | ``load[t]``, at most 1, is the height over the start t, over H                             |
| ``end``    | ``e[c, t]`` >= y of each piece, at least as long as c, that starts or ends at t            |
| ``cross``  | ``e[c, t]`` + the sum of y over the pieces of class c with t strictly inside is at most 1  |
| ``count``  | ``n[c, t]`` is that sum, in a class where it would have many terms                         |

``tighten`` adds ``across`` and ``clear``. ``break_symmetry`` adds ``pushed``.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.problem import Problem
from semifluid.model.solvers.linear import Entries, LinearColumn, LinearRow, Tick

from .interval_starts import LengthClass, Point, length_classes, steps_per_unit
from .rows import Formulation, Options, at_most, binary, equal_to_zero, restriction_columns, up_to_one

_COUNTED = 300_000
"""A refusal counts exactly up to this many variables, and from below past it."""

_MOST_TERMS = 40
"""A longer sum over the pieces around a point is written as a change from the point before."""


class ClassColumns(NamedTuple):
    """The columns of one class: ``y`` and ``x`` by start, and the rest by inner point."""

    rank: int
    own: LengthClass
    y: range
    x: range
    e: range
    n: range
    across: range

    def name(self, number: int) -> str:
        return f"{self.rank}_{number}"


def count_interval_variables(problem: Problem, tighten: bool, limit: int) -> tuple[int, bool]:
    """Return the number of variables, and whether that is all of them. If not, it is over ``limit``."""
    most, count, loads = max(limit, _COUNTED), 0, 0
    for own in length_classes(problem, most):
        count += sum(_block_sizes(own, tighten)) + len(own.items)
        loads = len(own.starts)
        if count > most:
            return count, False
    return count + loads, True


def _block_sizes(own: LengthClass, tighten: bool) -> tuple[int, ...]:
    starts, inner = len(own.starts), len(own.inner)
    return starts, starts, inner, inner * _is_wide(own), inner * tighten


def _is_wide(own: LengthClass) -> bool:
    return len(own.starts) > _MOST_TERMS and any(len(own.around(t)) > _MOST_TERMS for t in own.inner)


class IntervalRows(Formulation):
    """``blocks[rank]`` has the columns of a class, from the longest, and ``cap[rank]`` its highest piece."""

    def __init__(self, problem: Problem, name: str, options: Options, tick: Tick) -> None:
        super().__init__(problem, name, options, tick)
        self.steps, ceiling = steps_per_unit(self.problem), self.problem.container.height
        self.classes = list(length_classes(self.problem, tick=tick))
        self.cap = [
            min(ceiling, sum((self.most[item] for item in own.items), Fraction(0))) for own in self.classes
        ]
        self._rise = [float(cap / ceiling) for cap in self.cap]
        self._starts = self.classes[-1].starts if self.classes else []
        self._count = len(self.total) + restriction_columns(problem)
        self.blocks = [
            ClassColumns(rank, own, *map(self._take, _block_sizes(own, self.tighten)))
            for rank, own in enumerate(self.classes)
        ]
        self._loads = self._take(len(self._starts))

    def columns(self) -> Iterator[LinearColumn]:
        """The longer a piece is, the sooner SCIP branches on it."""
        yield from super().columns()
        for block in self.blocks:
            for number in range(len(block.y)):
                yield binary(f"y_{block.name(number)}", priority=len(self.blocks) - block.rank)
            for letter, columns in ("x", block.x), ("e", block.e), ("n", block.n), ("across", block.across):
                for number in range(len(columns)):
                    yield up_to_one(f"{letter}_{block.name(number)}")
        for number in range(len(self._loads)):
            yield up_to_one(f"load_{number}")

    def rows(self) -> Iterator[LinearRow]:
        for block in self.blocks:
            yield from self._total(block)
            for number, (x, y) in enumerate(zip(block.x, block.y, strict=True)):
                yield at_most("link", block.name(number), [(x, 1.0), (y, -1.0)])
            yield from self._cross(block)
            if self.tighten:
                yield from self._clear(block)
        yield from self.definitions()
        if self.break_symmetry:
            yield from self._pushed()
        yield from self._restrictions()

    def definitions(self) -> Iterator[LinearRow]:
        """Yield the rows that give the auxiliary columns their values.

        Each has such a column last, with the coefficient -1, and before it only columns that are settled.
        """
        yield from self._height()
        yield from self._ends()
        for block in self.blocks:
            for number, entries in enumerate(_sums(block, block.y, 1.0, block.n) if block.n else ()):
                yield equal_to_zero("count", block.name(number), [*entries, (block.n[number], -1.0)])
        if self.tighten:
            yield from self._across()

    def piece_columns(self) -> list[tuple[int, int]]:
        return [pair for block in self.blocks for pair in zip(block.y, block.x, strict=True)]

    def _take(self, count: int) -> range:
        self._count += count
        return range(self._count - count, self._count)

    def _pieces(self, items: Iterable[int]) -> list[int]:
        wanted = set(items)
        return [y for block in self.blocks if not wanted.isdisjoint(block.own.items) for y in block.y]

    def _total(self, block: ClassColumns) -> Iterator[LinearRow]:
        items, cap = [item for item in block.own.items if self.most[item]], self.cap[block.rank]
        packed = self._without_thin((self.total[item], -float(self.unit[item] / cap)) for item in items)
        yield equal_to_zero("total", str(block.rank), [(x, 1.0) for x in block.x] + packed)
        for item in items if len(items) > 1 else ():
            reach = float(min(self.most[item], cap) / self.unit[item])
            yield at_most("item", str(item), [(self.total[item], 1.0), *((y, -reach) for y in block.y)])

    def _height(self) -> Iterator[LinearRow]:
        """The load over a start is that over the start before, with what begins and less what has ended."""
        starts = self._starts
        changes: list[Entries] = [[] for _ in range(len(starts) + 1)]
        for block in self.blocks:
            for start, x in zip(block.own.starts, block.x, strict=True):
                self.tick()
                changes[bisect_left(starts, start)].append((x, self._rise[block.rank]))
                changes[bisect_left(starts, start + block.own.length)].append((x, -self._rise[block.rank]))
        for number, load in enumerate(self._loads):
            entries = [*self._without_thin(changes[number]), *[(load - 1, 1.0)] * bool(number), (load, -1.0)]
            yield equal_to_zero("height", str(number), entries)

    def _ends(self) -> Iterator[LinearRow]:
        """An ``e`` stands for all the longer pieces that touch its point, so the next needs only that."""
        touching: dict[Point, list[int]] = defaultdict(list)
        for block in self.blocks:
            for start, y in zip(block.own.starts, block.y, strict=True):
                touching[start].append(y)
                touching[start + block.own.length].append(y)
            for number, (point, e) in enumerate(zip(block.own.inner, block.e, strict=True)):
                for which, column in enumerate(touching[point]):
                    yield at_most("end", f"{block.name(number)}_{which}", [(column, 1.0), (e, -1.0)])
                touching[point] = [e]

    def _cross(self, block: ClassColumns) -> Iterator[LinearRow]:
        for number, (point, e) in enumerate(zip(block.own.inner, block.e, strict=True)):
            inside = [block.n[number]] if block.n else [block.y[at] for at in block.own.around(point)]
            yield at_most("cross", block.name(number), [(column, 1.0) for column in (e, *inside)], 1.0)

    def _across(self) -> Iterator[LinearRow]:
        """``across[c, t]`` is the height, over H, of the pieces no longer than c with t strictly inside."""
        shorter: dict[Point, int] = {}
        for block in reversed(self.blocks):
            below = [shorter.get(point) for point in block.own.inner]
            for number, own in enumerate(_sums(block, block.x, self._rise[block.rank], block.across)):
                earlier = below[number - 1] if block.n and number else None
                rest = [(below[number], 1.0), (earlier, -1.0), (block.across[number], -1.0)]
                entries = self._without_thin(own) + [(at, sign) for at, sign in rest if at is not None]
                yield equal_to_zero("across", block.name(number), entries)
            shorter.update(zip(block.own.inner, block.across, strict=True))

    def _clear(self, block: ClassColumns) -> Iterator[LinearRow]:
        """Where a piece starts or ends, all the shorter ones across that point together have no height."""
        for number, (e, across) in enumerate(zip(block.e, block.across, strict=True)):
            yield at_most("clear", block.name(number), [(e, 1.0), (across, 1.0)], 1.0)

    def _pushed(self) -> Iterator[LinearRow]:
        """A piece starts at the wall, where one at least as long ends, or where a longer one starts."""
        touching: dict[Point, Entries] = defaultdict(list)
        for block in self.blocks:
            for number, (start, y) in enumerate(zip(block.own.starts, block.y, strict=True)):
                if start:
                    yield at_most("pushed", block.name(number), [(y, 1.0), *touching[start]])
                touching[start].append((y, -1.0))
                touching[start + block.own.length].append((y, -1.0))


def _sums(block: ClassColumns, columns: range, weight: float, results: range) -> Iterator[Entries]:
    """Yield the sum over the pieces around each inner point: if wide, as a change of the last result."""
    before = range(0)
    for number, point in enumerate(block.own.inner):
        now = block.own.around(point)
        entries = [(columns[at], weight) for at in range(max(now.start, before.stop), now.stop)]
        if before:
            entries += [(columns[at], -weight) for at in range(before.start, min(before.stop, now.start))]
            entries.append((results[number - 1], 1.0))
        yield entries
        before = now if block.n else before
