"""The explicit formulations as columns and rows, with no solver in them.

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
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from semifluid.model.instance import Instance

from .positions import Position, item_order, position_tree

TALL = 1000
"""An item over this many containers high is measured in container heights: its shares would vanish."""

SCALED_VALUE = 1000
"""The largest coefficient of a scaled objective. SCIP's absolute tolerances are negligible beside it."""

THIN = 1e-7
"""A scaled model gives a thinner item no height. That relaxes it, so its bounds stay valid."""

_MAX_STEPS = 10**6
"""Lengths are written as whole numbers if the depth is at most this many common steps."""


class Column(NamedTuple):
    """A variable between zero and ``upper``."""

    name: str
    binary: bool
    upper: float
    objective: float


class Row(NamedTuple):
    """The sum of coefficient times column is at most ``limit``, or equals it."""

    family: str
    subscript: str
    entries: list[tuple[int, float]]
    limit: float = 0.0
    equation: bool = False


class Formulation:
    """The columns and rows over a tree of positions.

    ``y[position]``, ``x[position]`` and ``total[item]`` are column numbers. One unit of an item's ``x``
    and ``total`` is ``unit[item]`` high: the whole item, as in the paper, unless it is scaled. One unit
    of the objective is worth ``value_unit``.
    """

    def __init__(
        self,
        instance: Instance,
        name: str,
        containers: int,
        break_symmetry: bool,
        tighten: bool,
        scaled: bool,
        tick: Callable[[], None],
    ) -> None:
        self.instance, self.name, self.containers = instance, name, containers
        self.break_symmetry, self.tighten, self.scaled = break_symmetry, tighten, scaled
        self.order = item_order(instance)
        self.tree = position_tree(instance, name, containers, tick)
        self.floors = [Position((), container) for container in range(containers)]
        self.positions: list[Position] = [position for position in self.tree if position.path]
        count = len(self.positions)
        self.y = {position: at for at, position in enumerate(self.positions)}
        self.x = {position: count + at for at, position in enumerate(self.positions)}
        self.total = {item: 2 * count + at for at, item in enumerate(self.order)}

        box, heights = instance.container, instance.heights
        self._tall = {item for item in self.order if heights[item] > TALL * box.height}
        self.unit = {
            item: min(heights[item], box.height) if scaled or item in self._tall else heights[item]
            for item in self.order
        }
        self.worth = {
            item: instance.items[item].value * unit / heights[item] for item, unit in self.unit.items()
        }
        most = max(self.worth.values(), default=Fraction(0))
        self.value_unit = most / SCALED_VALUE if scaled and most else Fraction(1)

    def columns(self) -> Iterator[Column]:
        """Equations (1), (10) and (11)."""
        box, heights = self.instance.container, self.instance.heights
        for position in self.positions:
            yield Column(f"y_{position.name}", True, 1.0, 0.0)
        for position in self.positions:
            yield Column(f"x_{position.name}", False, 1.0, 0.0)
        for item in self.order:
            most = heights[item]
            if self.tighten or item in self._tall:
                abreast = box.depth // self.instance.items[item].length
                most = min(most, self.containers * abreast * box.height)
            objective = self.worth[item] / self.value_unit
            yield Column(f"total_{item}", False, float(most / self.unit[item]), float(objective))

    def rows(self) -> Iterator[Row]:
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

    def _total(self) -> Iterator[Row]:
        """Equation (2)."""
        entries = {item: [(column, -1.0)] for item, column in self.total.items()}
        for position, column in self.x.items():
            entries[position.item].append((column, 1.0))
        for item in self.order:
            yield Row("total", str(item), entries[item], equation=True)

    def _length(self) -> Iterator[Row]:
        """Equations (3) to (4), in whole steps where there is a small one, else in holder depths."""
        depth = self.instance.container.depth
        lengths = {item: self.instance.items[item].length for item in self.order}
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
                yield Row("length", holder.name, [*entries, (self.y[holder], -room / divisor)])
            else:
                yield Row("length", holder.name, entries, room / divisor)

    def _link(self) -> Iterator[Row]:
        """Equations (5) to (6). Tightened, a piece is also no higher than H y."""
        ceiling, reach = self.instance.container.height, {}
        for item, unit in self.unit.items():
            height = self.instance.heights[item]
            reach[item] = float(
                (min(height, ceiling) if self.tighten or item in self._tall else height) / unit
            )
        for position, y in self.y.items():
            yield Row("link", position.name, [(self.x[position], 1.0), (y, -reach[position.item])])

    def _support(self) -> Iterator[Row]:
        """Equations (7) to (8)."""
        for position, y in self.y.items():
            if position.layer > 1:
                yield Row("support", position.name, [(y, 1.0), (self.y[position.support], -1.0)])

    def _height(self) -> Iterator[Row]:
        """Equation (9) over H, for each path that cannot go on. Tightened, H is H y of its first piece."""
        ceiling = self.instance.container.height
        rise = {item: float(unit / ceiling) for item, unit in self.unit.items()}
        for top in self.positions:
            if self.tree.succ[top]:
                continue
            path = [Position(top.path[: layer + 1], top.container) for layer in range(top.layer)]
            entries = self._without_thin([(self.x[position], rise[position.item]) for position in path])
            if self.tighten:
                yield Row("height", top.name, [*entries, (self.y[path[0]], -1.0)])
            elif entries:
                yield Row("height", top.name, entries, 1.0)

    def _volume(self) -> Iterator[Row]:
        """All that is packed fits the containers' volume."""
        box, items = self.instance.container, self.instance.items
        entries = self._without_thin(
            [
                (self.total[item], float(unit * items[item].length / (box.depth * box.height)))
                for item, unit in self.unit.items()
            ]
        )
        if entries:
            yield Row("volume", "all", entries, float(self.containers))

    def _order_copies(self) -> Iterator[Row]:
        """Copies of an item on a layer can swap places with their loads: the highest comes first."""
        for position in self.positions:
            if position.copy:
                before = position.support.carrying(position.item, position.copy - 1)
                yield Row("order_y", position.name, [(self.y[position], 1.0), (self.y[before], -1.0)])
                yield Row("order_x", position.name, [(self.x[position], 1.0), (self.x[before], -1.0)])

    def _order_floors(self) -> Iterator[Row]:
        """Containers can swap their loads: the one with the most stacks comes first."""
        for before, floor in pairwise(self.floors if self.positions else ()):
            entries = [(self.y[position], 1.0) for position in self.tree.succ[floor]]
            entries += [(self.y[position], -1.0) for position in self.tree.succ[before]]
            yield Row("order_floor", floor.name, entries)

    def _without_thin(self, entries: list[tuple[int, float]]) -> list[tuple[int, float]]:
        return [entry for entry in entries if entry[1] >= THIN] if self.scaled else entries
