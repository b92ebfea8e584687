"""The layered formulations as PySCIPOpt models. The rows are in ``formulations.layered_rows``."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

import networkx as nx
import pyscipopt

from .formulations.explicit_model import ExplicitModel, Reading
from .formulations.layered_rows import LayeredRows
from .formulations.layered_start import heights_by_position
from .heights.exact import RoughPiece
from .packing import FLOOR, Packing, Piece
from .positions import Position
from .problem import Problem
from .solvers.linear import Tick

__all__ = ["LayeredModel"]


class LayeredModel(ExplicitModel):
    """The unsolved model ``layered`` or ``single-stack``, made by ``build``.

    ``scip`` is the ``pyscipopt.Model``, and ``tree`` the NetworkX tree of positions. ``y[position]``
    says whether a piece stands there, ``x[position]`` is the share of the item in it, and
    ``shares[item]`` is the share packed in all. ``constraints[family]`` lists a family's rows. The
    objective times ``value_unit`` is the value packed.

    Args:
        formulation: The columns and rows.
        tick: Called often while building. It may raise to stop.
    """

    formulation: LayeredRows

    def __init__(self, formulation: LayeredRows, tick: Tick = lambda: None) -> None:
        super().__init__(formulation, tick)
        self.tree: nx.DiGraph = formulation.tree
        self.y = {position: self._variables[column] for position, column in formulation.y.items()}
        self.x = {}
        for position, column in formulation.x.items():
            tick()
            self.x[position] = self._times(self._factors[position.item], column)

    def forbid(self, overfull: Sequence[Position]) -> None:
        """Forbid these positions together, on every layer of the same depth that has them all.

        Args:
            overfull: Positions on one layer that are too long together.
        """
        depth = self._depth(overfull[0].support)
        for holder, layer in self.tree.succ.items():
            if layer and self._depth(holder) == depth:
                together = [holder.carrying(*position.path[-1]) for position in overfull]
                if all(position in self.y for position in together):
                    used = pyscipopt.quicksum(self.y[position] for position in together)
                    self.scip.addCons(used <= len(together) - 1, f"cover_{self.scip.getNConss()}")

    def _depth(self, holder: Position) -> Fraction:
        problem = self.formulation.problem
        return problem.items[holder.item].length if holder.path else problem.container.depth

    def _express(
        self, packings: list[Packing[Problem]]
    ) -> tuple[Mapping[int, float], list[Packing[Problem]]]:
        formulation = self.formulation
        values: dict[int, float] = defaultdict(float)
        pieces: list[list[Piece]] = [[] for _ in formulation.floors]
        corners = dict.fromkeys(formulation.floors, (Fraction(0), Fraction(0)))  # Of the next piece on each.
        for position, height in heights_by_position(formulation, packings).items():
            amount = float(height / formulation.unit[position.item])
            values[formulation.y[position]], values[formulation.x[position]] = 1.0, amount
            values[formulation.total[position.item]] += amount
            x, z = corners[position.support]
            corners[position.support], corners[position] = (x + self._depth(position), z), (x, z + height)
            if height:
                pieces[position.container].append(Piece(position.item, x, z, height))
        return values, [Packing(formulation.problem, own) for own in pieces]

    def _read(self, value_of: Callable[[int], float]) -> Reading:
        formulation, reading = self.formulation, Reading([], [])

        def visit(holder: Position, support: int) -> None:
            room = self._depth(holder)
            standing: list[Position] = []
            for position in self.tree.succ[holder]:
                if value_of(formulation.y[position]) < 0.5:
                    continue
                if self._depth(position) > room:
                    reading.overfull.append([*standing, position])
                    continue
                room -= self._depth(position)
                standing.append(position)
                height = max(0.0, value_of(formulation.x[position])) * float(formulation.unit[position.item])
                reading.forest.append(RoughPiece(position.item, support, height))
                visit(position, len(reading.forest) - 1)

        for floor in formulation.floors:
            visit(floor, FLOOR - floor.container)
        return reading
