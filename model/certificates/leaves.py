"""The bound that a leaf's prices prove, in integers. docs/certificates.md has the recurrences."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from operator import neg
from typing import Any

from semifluid.model.instance import Instance
from semifluid.model.support.errors import InputError, VerificationError
from semifluid.model.support.numbers import quote

from .curves import Curve, gains, join, under, value_at
from .file_format import Address, Branch, Header, Leaf

MAX_CELLS = 16384
MAX_WORK = 30_000_000
"""The most table entries and runs for one leaf."""

_FINENESS = 2**64
"""The ticks in the lowest item, and the units of value in the worthiest piece."""

Decision = tuple[Branch, bool]
"""A branch, and whether its piece is present."""

_Call = tuple[Any, ...]
_Recurrence = Generator[_Call, Any, Curve | None]


class Classes:
    """The listed items by length class, on integers."""

    def __init__(self, instance: Instance, header: Header) -> None:
        box, items = instance.container, instance.items
        heights = _usable_heights(instance)
        for index in header.items:
            if index not in heights:
                raise VerificationError(
                    f"item {quote(index)} is listed, but is no item that fits and has value or can help"
                )
        lengths = sorted({items[index].length for index in header.items}, reverse=True)
        if lengths and box.depth // header.cell > MAX_CELLS:
            raise InputError(f"the cell is too small: the depth is over the limit of {MAX_CELLS} cells")
        if lengths and lengths[-1] < header.cell:
            raise VerificationError("the shortest class is shorter than a cell")
        rates = {index: items[index].unit_value * items[index].length * box.width for index in heights}
        self.unlisted, self.unlisted_items = Fraction(0), sorted(heights.keys() - set(header.items))
        for index in self.unlisted_items:
            if lengths and items[index].length >= lengths[-1]:
                raise VerificationError(f"item {index} has no price, and is not shorter than every class")
            self.unlisted += rates[index] * heights[index]

        scale = math.lcm(header.cell.denominator, *(length.denominator for length in lengths))
        self.lengths = [int(length * scale) for length in lengths]
        self.depth, self.cell = math.floor(box.depth * scale), int(header.cell * scale)
        self.cells = [length // self.cell for length in self.lengths]
        self.rounded = any(length % self.cell for length in self.lengths)
        number = {length: c for c, length in enumerate(lengths)}
        self.class_of = [number[items[index].length] for index in header.items]

        caps = [min(heights[index], box.height) for index in header.items]
        self.values = [rates[index] * heights[index] for index in header.items]
        self.units = self.values if header.units is None else header.units
        if len(self.units) != len(header.items) + len(instance.sides):
            raise VerificationError("there must be a unit for each listed item and each side of a constraint")
        worthiest: Fraction = max(
            (unit * cap / heights[i] for unit, i, cap in zip(self.units, header.items, caps, strict=False)),
            default=Fraction(0),
        ) or Fraction(1)
        self.ticks = math.ceil(box.height / min(caps, default=box.height)) * _FINENESS
        self.caps = [math.ceil(cap / box.height * self.ticks) for cap in caps]
        self.unit = worthiest / self.ticks / _FINENESS  # The value that a curve counts as one.
        self.per_tick = [box.height / self.ticks / self.unit / heights[index] for index in header.items]
        self.price_unit = header.price_unit

        # Each side, on the usable part of the listed items. The others help it as much as they could.
        place = {index: at for at, index in enumerate(header.items)}
        self.sides: list[tuple[list[tuple[int, Fraction]], Fraction]] = []
        for _, terms, limit in instance.sides:
            usable = {i: own * heights[i] / instance.heights[i] for i, own in terms.items() if i in heights}
            limit -= sum(own for i, own in usable.items() if own < 0 and i not in place)
            self.sides.append(([(place[i], own) for i, own in usable.items() if i in place], limit))


def _usable_heights(instance: Instance) -> dict[int, Fraction]:
    """Return the most height that a packing can hold of each item that has value, or can help a side.

    Leaving out the other items loses no value and breaks no constraint.
    """
    box = instance.container
    helpful = {index for side in instance.sides for index, own in side.terms.items() if own < 0}
    heights = {
        index: min(instance.heights[index], box.height * (box.depth // item.length))
        for index, item in enumerate(instance.items)
        if (item.value or index in helpful) and item.length <= box.depth
    }
    ruled_out: set[int] = set()
    while True:  # A side that no item can help limits each of its items, and may rule them out.
        before = set(ruled_out)
        for _, terms, limit in instance.sides:
            if limit >= 0 and all(own > 0 or index in before for index, own in terms.items()):
                ruled_out |= set() if limit else terms.keys()
                for index in (terms.keys() - before) & heights.keys():
                    heights[index] = min(heights[index], instance.heights[index] * limit / terms[index])
        if ruled_out == before:
            return {index: height for index, height in heights.items() if height}


def leaf_bound(classes: Classes, leaf: Leaf, decisions: Iterable[Decision]) -> Fraction | None:
    """Return a bound on the packings that obey the decisions, or None if there are no such packings."""
    prices = [
        unit * price / classes.price_unit for unit, price in zip(classes.units, leaf.prices, strict=True)
    ]
    listed = len(classes.values)
    paid = sum(prices[:listed], Fraction(0))
    profits = [value - price for value, price in zip(classes.values, prices, strict=False)]
    for multiplier, (terms, limit) in zip(prices[listed:], classes.sides, strict=True):
        paid += multiplier * limit
        for at, coefficient in terms if multiplier else ():
            profits[at] -= multiplier * coefficient
    earned = most_earned(classes, profits, leaf.kind, decisions)
    if earned is None or paid + earned < 0:  # No packing has a negative value.
        return None
    return classes.unlisted + paid + earned


def most_earned(
    classes: Classes, profits: Sequence[Fraction], kind: str, decisions: Iterable[Decision]
) -> Fraction | None:
    """Return a bound on what a forest earns that obeys the decisions, or None if there is no such forest.

    ``profits`` has what the usable part of each listed item earns.
    """
    forests = _Forests(classes, profits)
    earned = forests.best_slices() if kind == "slice" else forests.best(decisions)
    return None if earned is None else earned * classes.unit


@dataclass
class _Rules:
    """What the decisions say of one spine. They name no class after ``last``."""

    present: list[tuple[int, int]] = field(default_factory=list)
    absent: set[int] = field(default_factory=set)
    last: int = -1


def _rules(decisions: Iterable[Decision]) -> dict[Address, _Rules]:
    rules: dict[Address, _Rules] = defaultdict(_Rules, {(0,): _Rules()})
    for (address, low, high), present in decisions:
        steps = [(address[:at], address[at], address[at]) for at in range(1, len(address))]
        for holder, first, last in [*steps, (address, low, high)]:
            rules[holder].last = max(rules[holder].last, last)
            if present:
                rules[holder].present.append((first, last))
        if not present:
            rules[address].absent.update(range(low, high + 1))
    return dict(rules)


class _Forests:
    """The most that forests earn, given what the usable part of each listed item earns.

    A recurrence is a generator. It yields (recurrence, *arguments) to ask for a curve, and ``_evaluate``
    answers from memory or runs that one first, so Python's own stack stays shallow.
    """

    def __init__(self, classes: Classes, profits: Sequence[Fraction]) -> None:
        self.classes, self.work = classes, 0
        self.zero: Curve = [(classes.ticks, 0, 0)]
        self.offers: list[list[tuple[int, int]]] = [[] for _ in classes.lengths]
        for c, scale, cap, profit in zip(
            classes.class_of, classes.per_tick, classes.caps, profits, strict=True
        ):
            if profit > 0:
                self.offers[c].append((math.ceil(profit * scale), cap))
        self.known: dict[_Call, Curve | None] = {}
        self.rules: dict[Address, _Rules] = {}
        self.stacks: dict[int, Curve] = {}
        # A class is useful if its stack beats its own load in some room. Each of these tables is for
        # the classes from c on: the first useful one and that room, the depths that useful classes can
        # fill (as bits), and the most that each depth earns on the floor.
        count, cells = len(classes.lengths), classes.depth // classes.cell if classes.lengths else 0
        self.useful = {count: (count, 0)}
        self.fillable = {count: 1}
        self.floors = {count: [0] * (cells + 1)}

    def best_slices(self) -> int:
        """Return the height times the best rate of pieces that fit side by side."""
        floor = self.floors[len(self.offers)]
        for c in reversed(range(len(self.offers))):
            floor = self._knapsack(floor, c, max((rate for rate, _ in self.offers[c]), default=0))
        return floor[-1] * self.classes.ticks

    def best(self, decisions: Iterable[Decision]) -> int | None:
        """Return the most that a forest earns that obeys the decisions, or None if none does."""
        self.rules = _rules(decisions)
        for c in reversed(range(len(self.offers))):
            self._add_class(c)
        curve = self._evaluate(self._spine, (0,), -1, self.classes.depth, True)
        return None if curve is None else value_at(curve, self.classes.ticks)

    def _add_class(self, c: int) -> None:
        length, deepest = self.classes.cells[c], len(self.floors[c + 1]) - 1
        load = self._evaluate(*self._free_call(c + 1, length, False))
        assert load is not None
        self.stacks[c] = stack = self._piece_under(load, c)
        self.useful[c], self.fillable[c] = self.useful[c + 1], self.fillable[c + 1]
        self.floors[c] = self._knapsack(self.floors[c + 1], c, value_at(stack, self.classes.ticks))
        if better := gains(load, stack, self.zero, 0):
            self.useful[c] = (c, better[0][0])
            while length <= deepest:
                self.fillable[c] |= (self.fillable[c] << length) & ((2 << deepest) - 1)
                length *= 2

    def _knapsack(self, best: list[int], c: int, value: int) -> list[int]:
        """Return the best value of each depth, given any number of copies of class c as well."""
        length = self.classes.cells[c]
        if value > best[length]:
            self._spend(len(best))
            best = best.copy()
            for depth in range(length, len(best)):
                if (total := best[depth - length] + value) > best[depth]:
                    best[depth] = total
        return best

    def _piece_under(self, curve: Curve, c: int) -> Curve:
        for rate, cap in self.offers[c]:
            curve = under(curve, rate, cap)
            self._spend(len(curve))
        return curve

    def _free_call(self, c: int, cells: int, on_floor: bool) -> _Call:
        """Ask for a free holder with classes from c on, less the classes and depth that cannot count."""
        if on_floor:
            return self._floor, c, cells
        cells = (self.fillable[c] & ((2 << cells) - 1)).bit_length() - 1
        if c < len(self.offers) and self.classes.cells[c] > cells:
            c = bisect_left(self.classes.cells, -cells, c, key=neg)
        return self._free, self.useful[c][0], cells

    def _floor(self, c: int, cells: int) -> _Recurrence:
        yield from ()
        return [(self.classes.ticks, 0, self.floors[c][cells])]

    def _free(self, c: int, cells: int) -> _Recurrence:
        """free(c, d) = max(free(c + 1, d), stack(c) + free(c, d - cells of c))."""
        if cells == 0:
            return self.zero
        without = yield self._free_call(c + 1, cells, False)
        beside = yield self._free_call(c, cells - self.classes.cells[c], False)
        return join(without, self.stacks[c], beside, self.useful[c][1])

    def _spine(self, address: Address, below: int, depth: int, on_floor: bool) -> _Recurrence:
        """The best way to go on with a spine, on its piece of class ``below`` or, for -1, at its base.

        On the floor the curve holds only at the full height.
        """
        classes, rules = self.classes, self.rules[address]
        due = [high for low, high in rules.present if low > below]
        best = None if due else self.zero
        start = classes.ticks if on_floor else 0
        self._spend(len(rules.present) + len(classes.lengths) // 8)
        for c in range(max(below + 1, address[-1]), min(due, default=len(classes.lengths) - 1) + 1):
            gap = depth - classes.lengths[c]
            if gap < 0 or c in rules.absent:
                continue
            if c > rules.last and not classes.rounded:
                rest = yield self._free_call(c, depth // classes.cell, on_floor)
                return join(best or self.zero, rest, self.zero, start)
            stack = self.stacks[c] if c >= rules.last else (yield self._spine_stack, address, c)
            if stack is None:
                continue
            if (*address, c) in self.rules:
                beside = yield self._spine, (*address, c), -1, gap, on_floor
            else:
                beside = yield self._free_call(c, gap // classes.cell, on_floor)
            if beside is not None:
                best = join(best or self.zero, stack, beside, start)
        return best

    def _spine_stack(self, address: Address, c: int) -> _Recurrence:
        load = yield self._spine, address, c, self.classes.lengths[c], False
        return None if load is None else self._piece_under(load, c)

    def _evaluate(self, recurrence: Callable[..., _Recurrence], *arguments: object) -> Curve | None:
        waiting = [((recurrence, *arguments), recurrence(*arguments))]
        answer = None
        while waiting:
            call, running = waiting[-1]
            try:
                asked = running.send(answer)
            except StopIteration as finished:
                self.known[call] = answer = finished.value
                waiting.pop()
            else:
                if asked in self.known:
                    answer = self.known[asked]
                else:
                    waiting.append((asked, asked[0](*asked[1:])))
                    answer = None
            self._spend(len(answer or ()) // 8 + 4)
        return answer

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > MAX_WORK:
            raise InputError(f"the leaf is too large to check: it takes over {MAX_WORK} steps")
