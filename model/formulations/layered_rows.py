"""The layered formulations as columns and rows, with no solver in them.

| family            | the paper's equation | row                                                    |
| ----------------- | -------------------- | ------------------------------------------------------ |
| the objective     | (1)                  | maximise the sum of w_i total_i                        |
| ``total``         | (2)                  | total_i is the sum of x over the positions of item i   |
| ``length``        | (3) to (4)           | the lengths on a layer fit the floor, or the piece     |
| ``link``          | (5) to (6)           | x <= y                                                 |
| ``support``       | (7) to (8)           | y <= y of the piece below                              |
| ``height``        | (9)                  | the sum of h_i x along a path <= H, h_i = v_i / (W l_i) |
| the bounds        | (10) to (11)         | total and x in [0, 1], y binary                        |

``volume`` comes with ``tighten``, and ``order_y``, ``order_x`` and ``order_floor`` with ``break_symmetry``.
The module ``rows`` has the rows for the instance's restrictions, such as its constraints.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise

from semifluid.model.positions import Position, position_tree
from semifluid.model.problem import Problem
from semifluid.model.solvers.linear import LinearColumn, LinearRow, Tick

from .rows import Formulation, Options, at_most, binary, equal_to_zero, up_to_one

_MAX_STEPS = 10**6
"""Lengths are written as whole numbers if the depth is at most this many common steps."""


class LayeredRows(Formulation):
    """The columns and rows over a tree of positions.

    ``y[position]`` and ``x[position]`` are column numbers. An item's ``x`` has the unit of its ``total``.
    """

    def __init__(self, problem: Problem, name: str, options: Options, tick: Tick) -> None:
        super().__init__(problem, name, options, tick)
        self.tree = position_tree(self.problem, name, self.containers, tick)
        self.floors = [Position((), container) for container in range(self.containers)]
        self.positions: list[Position] = [position for position in self.tree if position.path]
        count = len(self.positions)
        self.y = {position: at for at, position in enumerate(self.positions)}
        self.x = {position: count + at for at, position in enumerate(self.positions)}
        self.total = {item: 2 * count + at for at, item in enumerate(self.order)}

    def columns(self) -> Iterator[LinearColumn]:
        """Equations (1), (10) and (11)."""
        for position in self.positions:
            yield binary(f"y_{position.name}")
        for position in self.positions:
            yield up_to_one(f"x_{position.name}")
        yield from super().columns()

    def rows(self) -> Iterator[LinearRow]:
        yield from self._total()
        yield from self._length()
        yield from self._link()
        yield from self._support()
        yield from self._height()
        if self.tighten:
            yield from self._volume()
        if self.break_symmetry:
            yield from self._order_copies()
            yield from self._order_floors()
        yield from self._restrictions()

    def piece_columns(self) -> list[tuple[int, int]]:
        return [(y, self.x[position]) for position, y in self.y.items()]

    def _pieces(self, items: Iterable[int]) -> list[int]:
        wanted = set(items)
        return [column for position, column in self.y.items() if position.item in wanted]

    def _amounts_in(self, container: int) -> Mapping[int, list[int]]:
        amounts = defaultdict(list)
        for position, column in self.x.items():
            if position.container == container:
                amounts[position.item].append(column)
        return amounts

    def _total(self) -> Iterator[LinearRow]:
        """Equation (2)."""
        entries = {item: [(column, -1.0)] for item, column in self.total.items()}
        for position, column in self.x.items():
            entries[position.item].append((column, 1.0))
        for item in self.order:
            yield equal_to_zero("total", str(item), entries[item])

    def _length(self) -> Iterator[LinearRow]:
        """Equations (3) to (4), in whole steps where there is a small one, else in holder depths."""
        depth = self.problem.container.depth
        lengths = {item: self.problem.items[item].length for item in self.order}
        steps = math.lcm(*((length / depth).denominator for length in lengths.values()))
        whole = steps <= _MAX_STEPS
        sizes = {item: float(length / depth * (steps if whole else 1)) for item, length in lengths.items()}
        for holder, layer in self.tree.succ.items():
            if not layer:
                continue
            room = sizes[holder.item] if holder.path else float(steps if whole else 1)
            divisor = 1.0 if whole else room
            entries = [(self.y[position], sizes[position.item] / divisor) for position in layer]
            if holder.path:
                yield at_most("length", holder.name, [*entries, (self.y[holder], -room / divisor)])
            else:
                yield at_most("length", holder.name, entries, room / divisor)

    def _link(self) -> Iterator[LinearRow]:
        """Equations (5) to (6). Tightened, a piece is also no higher than H y."""
        ceiling, reach = self.problem.container.height, {}
        for item, unit in self.unit.items():
            most = self.most[item]
            reach[item] = float((min(most, ceiling) if item in self.tightened else most) / unit)
        for position, y in self.y.items():
            yield at_most("link", position.name, [(self.x[position], 1.0), (y, -reach[position.item])])

    def _support(self) -> Iterator[LinearRow]:
        """Equations (7) to (8)."""
        for position, y in self.y.items():
            if position.layer > 1:
                yield at_most("support", position.name, [(y, 1.0), (self.y[position.support], -1.0)])

    def _height(self) -> Iterator[LinearRow]:
        """Equation (9) over H, for each path that cannot go on. Tightened, H is H y of its first piece."""
        ceiling = self.problem.container.height
        rise = {item: float(unit / ceiling) for item, unit in self.unit.items()}
        for top in self.positions:
            if self.tree.succ[top]:
                continue
            path = [Position(top.path[: layer + 1], top.container) for layer in range(top.layer)]
            entries = self._without_thin([(self.x[position], rise[position.item]) for position in path])
            if self.tighten:
                yield at_most("height", top.name, [*entries, (self.y[path[0]], -1.0)])
            elif entries:
                yield at_most("height", top.name, entries, 1.0)

    def _order_copies(self) -> Iterator[LinearRow]:
        """Copies of an item on a layer can swap places with their loads: the highest comes first."""
        for position in self.positions:
            if position.copy:
                before = position.support.carrying(position.item, position.copy - 1)
                yield at_most("order_y", position.name, [(self.y[position], 1.0), (self.y[before], -1.0)])
                yield at_most("order_x", position.name, [(self.x[position], 1.0), (self.x[before], -1.0)])

    def _order_floors(self) -> Iterator[LinearRow]:
        """Containers can swap their loads: the one with the most stacks comes first."""
        for before, floor in pairwise(self.floors if self.positions else ()):
            entries = [(self.y[position], 1.0) for position in self.tree.succ[floor]]
            entries += [(self.y[position], -1.0) for position in self.tree.succ[before]]
            yield at_most("order_floor", floor.name, entries)
