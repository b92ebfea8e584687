"""What the explicit formulations have in common: columns and rows, units, and the instance's constraints.

| family       | row                                                                        |
| ------------ | -------------------------------------------------------------------------- |
| ``volume``   | all that is packed fits the containers' volume                             |
| ``side``     | one side of a constraint of the instance, over its largest coefficient     |
| ``needed``   | a side that the empty packing breaks needs a piece, however low            |
| ``unused``   | nothing is packed of an item whose binary ``used`` is 0                    |
| ``lot``      | at least the least lot is packed of an item whose ``used`` is 1            |
| ``present``  | an item with a tiny least lot is used only if it has a piece, however low  |
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from semifluid.model.constraints import Side
from semifluid.model.positions import item_order
from semifluid.model.problem import Problem
from semifluid.model.solvers.linear import Entries, LinearColumn, LinearRow, Tick

TALL = 1000
"""An item this many times higher than its highest piece is measured in those: its shares would vanish."""

SCALED_VALUE = 1000
"""The largest coefficient of a scaled objective. SCIP's absolute tolerances are negligible beside it."""

THIN = 1e-7
"""A scaled model leaves out a smaller coefficient, in a way that relaxes it, so its bounds stay valid."""

_TINY_LOT = 1e-3
"""A solver's tolerances could let a smaller lot, in its item's unit, be packed without any piece."""

_PASSES = 3
"""How often the limits that constraints put on single items are passed on to other items."""


def binary(name: str, priority: int = 0) -> LinearColumn:
    return LinearColumn(0.0, 1.0, integer=True, name=name, priority=priority)


def up_to_one(name: str) -> LinearColumn:
    return LinearColumn(0.0, 1.0, name=name)


def at_most(family: str, subscript: str, entries: Entries, limit: float = 0.0) -> LinearRow:
    return LinearRow(entries, -math.inf, limit, family, subscript)


def equal_to_zero(family: str, subscript: str, entries: Entries) -> LinearRow:
    return LinearRow(entries, 0.0, 0.0, family, subscript)


class Options(NamedTuple):
    """How to build a formulation. ``build`` explains each."""

    containers: int = 1
    break_symmetry: bool = False
    tighten: bool = False
    scaled: bool = True


class _Term(NamedTuple):
    """What some columns add to a side: for each unit of theirs, and at their upper bound."""

    columns: list[int]
    per_unit: Fraction
    in_full: Fraction


def restriction_columns(problem: Problem) -> int:
    """Return how many columns follow the totals in every formulation."""
    return len(problem.choices)


class Formulation:
    """A column for the amount packed of each item. On its own, this is the LP that ignores shapes.

    ``total[item]`` is a column's number, and one unit of it is
    ``unit[item]`` high and worth ``worth[item]``: the whole item, as in the paper, unless it is scaled. No
    more than the height ``most[item]`` is packed. One unit of the objective is worth ``value_unit``.
    """

    def __init__(self, problem: Problem, name: str, options: Options, tick: Tick) -> None:
        self.problem, self.name, self.tick = problem, name, tick
        self.containers, self.break_symmetry, self.tighten, self.scaled = options
        self.order = item_order(problem)
        self.total = {item: column for column, item in enumerate(self.order)}
        self.unit: dict[int, Fraction] = {}
        self.most: dict[int, Fraction] = {}
        self.worth: dict[int, Fraction] = {}
        self.tightened: set[int] = set()
        box, allowed = problem.container, self._allowed_shares()
        for item in self.order:
            tick()
            most = height = problem.heights[item]
            tall = height > TALL * min(box.height, height * allowed[item])
            if self.tighten or tall:
                self.tightened.add(item)
                abreast = box.depth // problem.items[item].length
                most = min(height * allowed[item], self.containers * abreast * box.height)
            self.most[item] = most
            self.unit[item] = unit = min(most or height, box.height) if self.scaled or tall else height
            self.worth[item] = problem.items[item].value * unit / height if most else Fraction(0)
        greatest = max(self.worth.values(), default=Fraction(0))
        self.value_unit = greatest / SCALED_VALUE if self.scaled and greatest else Fraction(1)

    @cached_property
    def used(self) -> dict[int, int]:
        """The binary column of each item that has a choice. They follow those of ``total``."""
        first = max(self.total.values(), default=0) + 1
        return {item: first + at for at, item in enumerate(self.problem.choices)}

    def columns(self) -> Iterator[LinearColumn]:
        for item in self.order:
            objective = float(self.worth[item] / self.value_unit)
            yield LinearColumn(0.0, float(self.most[item] / self.unit[item]), objective, name=f"total_{item}")
        for item in self.used:
            yield binary(f"used_{item}", priority=len(self.order) + 1)

    def rows(self) -> Iterator[LinearRow]:
        yield from self._volume()
        yield from self._restrictions()

    def piece_columns(self) -> list[tuple[int, int]]:
        """Return for each place of a piece its binary column, and the column of its height."""
        return []

    def _pieces(self, items: Iterable[int]) -> list[int]:
        """Return the binary columns of the pieces that can hold these items."""
        return []

    def _amounts_in(self, container: int) -> Mapping[int, list[int]]:
        """Return for each item the columns that sum to its amount in one of several containers."""
        raise NotImplementedError

    def _volume(self) -> Iterator[LinearRow]:
        box, items = self.problem.container, self.problem.items
        entries = self._without_thin(
            (self.total[item], float(unit * items[item].length / (box.depth * box.height)))
            for item, unit in self.unit.items()
        )
        if entries:
            yield at_most("volume", "all", entries, float(self.containers))

    def _restrictions(self) -> Iterator[LinearRow]:
        """Yield the rows that the instance adds to the paper's problem. Every formulation ends with them."""
        yield from self._choices()
        yield from self._sides()

    def _choices(self) -> Iterator[LinearRow]:
        for item, used in self.used.items():
            self.tick()
            total, unit = self.total[item], self.unit[item]
            if not self.most[item]:
                yield at_most("lot", str(item), [(used, 1.0)])
                continue
            yield at_most("unused", str(item), [(total, 1.0), (used, -float(self.most[item] / unit))])
            lot = float(self.problem.choices[item] * self.problem.heights[item] / unit)
            if lot and self._without_thin([(used, lot)]):
                yield at_most("lot", str(item), [(used, lot), (total, -1.0)])
            if 0 < lot < _TINY_LOT and (pieces := self._pieces([item])):
                yield at_most("present", str(item), [(used, 1.0), *((column, -1.0) for column in pieces)])

    def _sides(self) -> Iterator[LinearRow]:
        """A capacity holds for each container, and any other constraint for all together."""
        totals = {item: [column] for item, column in self.total.items()}
        previous = None
        for side in self.problem.sides:
            constraint = self.problem.constraints[side.constraint]
            is_max = constraint.max is not None and side.constraint != previous
            name, previous = f"{side.constraint}_{'max' if is_max else 'min'}", side.constraint
            if constraint.is_capacity and self.containers > 1:
                for container in range(self.containers):
                    yield from self._side(f"{name}_k{container}", side, self._amounts_in(container))
            else:
                yield from self._side(name, side, totals)
            if side.limit < 0 and (pieces := self._pieces(side.helpful)):
                yield at_most("needed", name, [(column, -1.0) for column in pieces], -1.0)

    def _side(self, name: str, side: Side, amounts: Mapping[int, list[int]]) -> Iterator[LinearRow]:
        """A side that nothing can meet is the row 0 <= -1, which no tolerance lets pass."""
        heights, limit = self.problem.heights, side.limit
        terms = [
            _Term(amounts[item], number * self.unit[item] / heights[item], number * most / heights[item])
            for item, number in side.terms.items()
            if (most := self.most[item])
        ]
        terms += [_Term([self.used[item]], own, own) for item, own in side.used.items() if self.most[item]]
        if sum(term.in_full for term in terms if term.in_full < 0) > limit:
            yield at_most("side", name, [], -1.0)
        elif sum(term.in_full for term in terms if term.in_full > 0) > limit:
            largest, entries = max(abs(term.per_unit) for term in terms), []
            for term in terms:
                self.tick()
                if self.scaled and abs(term.per_unit) < THIN * largest:
                    limit -= min(Fraction(0), term.in_full)
                else:
                    entries += [(column, float(term.per_unit / largest)) for column in term.columns]
            yield at_most("side", name, entries, float(limit / largest))

    def _allowed_shares(self) -> dict[int, Fraction]:
        """Return the greatest share of each item that each side allows, with the others at their best."""
        allowed = dict.fromkeys(self.order, Fraction(1))
        problem, box = self.problem, self.problem.container
        for _ in range(_PASSES if self.containers == 1 else 0):
            before = dict(allowed)
            for _, terms, used, limit in problem.sides:
                limit -= sum(own for own in used.values() if own < 0)
                room = max(
                    Fraction(0), limit - sum(own * allowed[at] for at, own in terms.items() if own < 0)
                )
                for item, number in terms.items():
                    self.tick()
                    if number * allowed[item] > room:
                        allowed[item] = room / number
            if allowed == before:
                break
        for item, least in problem.choices.items():
            room = box.depth // problem.items[item].length * box.height
            if least > min(allowed[item], room / problem.heights[item]):
                allowed[item] = Fraction(0)
        return allowed

    def _without_thin(self, entries: Iterable[tuple[int, float]]) -> Entries:
        return [entry for entry in entries if not self.scaled or abs(entry[1]) >= THIN]
