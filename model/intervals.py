"""The interval model as a PySCIPOpt model. The rows are in ``formulations.interval_rows``."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from pyscipopt import quicksum

from .formulations.explicit_model import ExplicitModel, Reading
from .formulations.interval_rows import ClassColumns, IntervalRows
from .formulations.interval_starts import Point
from .heights.exact import RoughPiece
from .packing import FLOOR, Packing
from .problem import Problem
from .solvers.linear import Tick

__all__ = ["Interval", "IntervalModel"]

_DUST = 1e-9
"""An item is not split between two pieces for less than this share of it."""

_MOST_SPARE = 200
"""With constraints, each item of a class gets a place in each of its pieces, up to so many places."""


class Interval(NamedTuple):
    """A place for a piece, seen from above.

    Attributes:
        length: The length of its class. It includes any clearance.
        start: Its near end along the depth.
    """

    length: Fraction
    start: Fraction

    @property
    def end(self) -> Fraction:
        return self.start + self.length


class ItemPiece(NamedTuple):
    """One item's piece on an interval.

    Attributes:
        used: A binary variable, which is 1 if the piece has any height.
        height: Its height in the instance's units, as a linear expression.
    """

    used: Any
    height: Any


class IntervalModel(ExplicitModel):
    """The unsolved model ``intervals``, made by ``build``.

    ``scip`` is the ``pyscipopt.Model``. ``y[interval]`` says whether a length class has a piece there,
    ``h[interval]`` is its height, and ``e[length, point]`` is 1 if a piece at least that long starts or ends
    at the point. ``shares[item]`` is the share packed of an item, and ``constraints[family]`` lists a
    family's rows. The objective times ``value_unit`` is the value packed.

    Args:
        formulation: The columns and rows.
        tick: Called often while building. It may raise to stop.
    """

    formulation: IntervalRows

    def __init__(self, formulation: IntervalRows, tick: Tick = lambda: None) -> None:
        super().__init__(formulation, tick)
        self.y: dict[Interval, Any] = {}
        self.h: dict[Interval, Any] = {}
        self.e: dict[tuple[Fraction, Fraction], Any] = {}
        self._item_pieces: dict[tuple[int, Interval], ItemPiece] = {}
        self._parts: dict[tuple[int, int], tuple[int, int]] = {}
        steps = formulation.steps
        for block, cap in zip(formulation.blocks, formulation.cap, strict=True):
            length = Fraction(block.own.length, steps)
            for start, y, x in zip(block.own.starts, block.y, block.x, strict=True):
                tick()
                interval = Interval(length, Fraction(start, steps))
                self.y[interval], self.h[interval] = self._variables[y], self._times(float(cap), x)
            for point, e in zip(block.own.inner, block.e, strict=True):
                tick()
                self.e[length, Fraction(point, steps)] = self._variables[e]

    def item_pieces(self) -> dict[tuple[int, Interval], ItemPiece]:
        """Return the piece of each item on each interval of its length.

        A piece of a class may hold several items, so ``y`` does not count the pieces of the packing. The
        first call adds the variables that share it out, which ``packing`` then follows.
        """
        formulation = self.formulation
        for block in () if self._item_pieces else formulation.blocks:
            is_shared, cap = len(block.own.items) > 1, float(formulation.cap[block.rank])
            if is_shared:
                self._share_out(block)
            length = Fraction(block.own.length, formulation.steps)
            for number, start in enumerate(block.own.starts):
                interval, y = Interval(length, Fraction(start, formulation.steps)), block.y[number]
                for item in block.own.items:
                    used, part = self._parts[item, y] if is_shared else (y, block.x[number])
                    self._item_pieces[item, interval] = ItemPiece(
                        self._variables[used], self._times(cap, part)
                    )
        return self._item_pieces

    def _share_out(self, block: ClassColumns) -> None:
        """``_parts[item, y]`` has the columns ``used`` and ``part``, which is a share of the cap."""
        formulation, scip, variables = self.formulation, self.scip, self._variables
        parts: dict[int, list[Any]] = {item: [] for item in block.own.items}
        for number, (y, x) in enumerate(zip(block.y, block.x, strict=True)):
            for item, own in parts.items():
                name = f"{item}_{number}"
                used, part = scip.addVar(f"used_{name}", "B"), scip.addVar(f"part_{name}", ub=1.0)
                self._parts[item, y] = len(variables), len(variables) + 1
                variables += [used, part]
                own.append(part)
                scip.addCons(part <= used, f"part_link_{name}")
                scip.addCons(used <= variables[y], f"part_used_{name}")
            scip.addCons(
                quicksum(own[-1] for own in parts.values()) == variables[x], f"parts_{block.name(number)}"
            )
        for item, own in parts.items():
            total, cap = variables[formulation.total[item]], formulation.cap[block.rank]
            packed = float(formulation.unit[item] / cap) * total if cap else 0
            scip.addCons(quicksum(own) == packed, f"part_total_{item}")

    def _express(
        self, packings: list[Packing[Problem]]
    ) -> tuple[Mapping[int, float], list[Packing[Problem]]]:
        """Push the pieces towards the far wall, the longest first, and merge those of one length."""
        formulation, (packing,) = self.formulation, packings or [Packing(self.formulation.problem)]
        blocks = {item: block for block in formulation.blocks for item in block.own.items}
        values: dict[int, float] = defaultdict(float)
        on: dict[int, list[int]] = defaultdict(list)
        for index in sorted(range(len(packing)), key=lambda index: blocks[packing.pieces[index].item].rank):
            on[packing.supports[index]].append(index)
        waiting: list[tuple[int, Point]] = [(FLOOR, 0)]
        while waiting:
            support, start = waiting.pop()
            for index in on[support]:
                piece = packing.pieces[index]
                block = blocks[piece.item]
                number = bisect_left(block.own.starts, start)
                values[block.y[number]] = 1.0
                values[block.x[number]] += float(piece.height / formulation.cap[block.rank])
                if (columns := self._parts.get((piece.item, block.y[number]))) is not None:
                    values[columns[0]] = 1.0
                    values[columns[1]] += float(piece.height / formulation.cap[block.rank])
                values[formulation.total[piece.item]] += float(piece.height / formulation.unit[piece.item])
                waiting.append((index, start))
                start += block.own.length
        for row in formulation.definitions():
            formulation.tick()
            *others, (column, _) = row.entries
            value = sum(values.get(other, 0.0) * coefficient for other, coefficient in others)
            values[column] = max(values[column], value)
        return values, [packing]

    def _read(self, value_of: Callable[[int], float]) -> Reading:
        """A piece rests on the shortest longer piece that contains it."""
        formulation = self.formulation
        pieces: list[tuple[Point, int, Point, dict[int, float]]] = []
        for block, cap in zip(formulation.blocks, formulation.cap, strict=True):
            chosen = [number for number, y in enumerate(block.y) if value_of(y) > 0.5]
            if not chosen:
                continue
            if (block.own.items[0], block.y[0]) in self._parts:
                for number in chosen:
                    start, content = block.own.starts[number], self._shared_out(block, number, value_of)
                    pieces.append((start, block.rank, start + block.own.length, content))
                continue
            chosen.sort(key=lambda number: value_of(block.x[number]))
            rooms = [max(0.0, value_of(block.x[number])) * float(cap) for number in chosen]
            amounts = {
                item: max(0.0, value_of(formulation.total[item])) * float(formulation.unit[item])
                for item in block.own.items
            }
            spare = formulation.problem.is_constrained and len(rooms) * len(amounts) <= _MOST_SPARE
            for number, heights in zip(chosen, _poured(amounts, rooms), strict=True):
                start, content = (
                    block.own.starts[number],
                    dict.fromkeys(amounts if spare else (), 0.0) | heights,
                )
                pieces.append((start, block.rank, start + block.own.length, content))
        forest: list[RoughPiece] = []
        under: list[tuple[Point, int]] = []  # The end and the top of each piece over the present start.
        for start, _, end, content in sorted(pieces, key=lambda piece: piece[:2]):
            while under and under[-1][0] <= start:
                under.pop()
            top = under[-1][1] if under else FLOOR
            for item, height in content.items():
                forest.append(RoughPiece(item, top, height))
                top = len(forest) - 1
            under.append((end, top))
        return Reading(forest, [])

    def _shared_out(
        self, block: ClassColumns, number: int, value_of: Callable[[int], float]
    ) -> dict[int, float]:
        """Return the height of each item that is used in a piece of the class."""
        cap = float(self.formulation.cap[block.rank])
        columns = {item: self._parts[item, block.y[number]] for item in block.own.items}
        return {
            item: max(0.0, value_of(part)) * cap
            for item, (used, part) in columns.items()
            if value_of(used) > 0.5
        }


def _poured(amounts: Mapping[int, float], rooms: list[float]) -> list[dict[int, float]]:
    """Share out the items' heights among the pieces, the least first. The last piece takes any excess."""
    contents: list[dict[int, float]] = [{} for _ in rooms]
    at = 0
    for item, amount in sorted(amounts.items(), key=lambda pair: pair[1]):
        left, dust = amount, _DUST * amount
        while left > 0:
            fits = left <= rooms[at] + dust or at == len(rooms) - 1
            if fits or rooms[at] > dust:
                contents[at][item] = height = left if fits else rooms[at]
                left, rooms[at] = left - height, rooms[at] - height
            at += not fits
    return contents
