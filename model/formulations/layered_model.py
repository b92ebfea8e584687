"""The explicit formulations as ordinary PySCIPOpt models. The rows are in ``layered_rows``."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from semifluid.model.heights.exact import RoughPiece, exact_packing
from semifluid.model.instance import Instance, Item
from semifluid.model.packing import FLOOR, Packing
from semifluid.model.support.errors import InputError, SemifluidWarning, VerificationError
from semifluid.model.support.numbers import MAX_MAGNITUDE
from semifluid.model.verifier import verify

from .layered_rows import Formulation
from .layered_start import heights_by_position
from .positions import MAX_VARIABLES, Position, check_size

TOLERANCE = 1e-7
"""SCIP's feasibility tolerance. At a smaller one, its LP solver prints complaints."""

_SAFE_WORTH = (1e-4, 1e15)
"""The range for the largest objective coefficient in which a solver's tolerances do no harm."""


class Reading(NamedTuple):
    """A solution as a forest for each container.

    ``overfull`` lists sets of positions on one layer that fit only within SCIP's tolerance. The
    forests leave out the last of each set.
    """

    forests: list[list[RoughPiece]]
    overfull: list[list[Position]]


class LayeredModel:
    """An unsolved formulation, made by ``build_layered``.

    ``scip`` is the ``pyscipopt.Model``, and ``tree`` the NetworkX tree of positions. ``y[position]``
    says whether a piece stands there, ``x[position]`` is the share of the item in it, and
    ``shares[item]`` is the share packed in all. ``constraints[family]`` lists a family's rows. The
    objective times ``value_unit`` is the value packed.

    Args:
        formulation: The columns and rows.
        tick: Called often while building. It may raise to stop.
    """

    def __init__(self, formulation: Formulation, tick: Callable[[], None] = lambda: None) -> None:
        self.formulation, self.instance = formulation, formulation.instance
        self.tree: nx.DiGraph = formulation.tree
        self.value_unit = formulation.value_unit
        self.scip = scip = pyscipopt.Model(formulation.name)
        scip.hideOutput()
        scip.setParam("numerics/feastol", TOLERANCE)
        scip.setMaximize()
        variables: list[Any] = []
        self._variables = variables
        for name, binary, upper, objective in formulation.columns():
            tick()
            variables.append(scip.addVar(name, "B" if binary else "C", 0.0, upper, objective))
        terms = [Term(variable) for variable in variables]
        self.constraints: dict[str, list[Any]] = {}
        for family, subscript, entries, limit, equation in formulation.rows():
            tick()
            activity = Expr({terms[column]: coefficient for column, coefficient in entries})
            row = scip.addCons(
                ExprCons(activity, limit if equation else None, limit), f"{family}_{subscript}"
            )
            self.constraints.setdefault(family, []).append(row)

        factors = {item: float(unit / self.instance.heights[item]) for item, unit in formulation.unit.items()}

        def share(item: int, column: int) -> Any:
            tick()
            return variables[column] if factors[item] == 1 else factors[item] * variables[column]

        self.y = {position: variables[column] for position, column in formulation.y.items()}
        self.x = {position: share(position.item, column) for position, column in formulation.x.items()}
        self.shares = [
            share(item, formulation.total[item]) if item in factors else Expr()
            for item in range(len(self.instance.items))
        ]

    @property
    def volumes(self) -> list[Any]:
        """The volume packed of each item, as a linear expression."""
        return [
            float(item.volume) * share for item, share in zip(self.instance.items, self.shares, strict=True)
        ]

    def warm_start(self, start: Packing | Sequence[Packing], warn: bool = True) -> list[Packing]:
        """Give SCIP a start. What the formulation cannot express is cut down.

        Args:
            start: A packing, or one for each container.
            warn: Whether to warn when it is cut down.

        Returns:
            What SCIP was given, for each container.

        Raises:
            VerificationError: The start is not feasible, or breaks a constraint added to the model.
        """
        formulation, scip = self.formulation, self.scip
        given = list(start) if isinstance(start, Sequence) else [start]
        if len(given) > formulation.containers:
            raise InputError(f"the start has {len(given)} packings for {formulation.containers} containers")
        value = sum(verify(self.instance, packing) for packing in given)
        heights = heights_by_position(formulation, [Packing(self.instance, packing) for packing in given])
        values: dict[int, float] = defaultdict(float)
        for position, height in heights.items():
            amount = float(height / formulation.unit[position.item])
            values[formulation.y[position]], values[formulation.x[position]] = 1.0, amount
            values[formulation.total[position.item]] += amount
        solution = scip.createOrigSol()
        for column, amount in values.items():
            scip.setSolVal(solution, self._variables[column], amount)
        if not scip.checkSol(solution, printreason=False, original=True):
            scip.freeSol(solution)
            raise VerificationError("SCIP rejects the start: it breaks a constraint of the model")
        scip.addSol(solution)
        kept = sum(
            formulation.worth[position.item] * height / formulation.unit[position.item]
            for position, height in heights.items()
        )
        if warn and kept < value:
            warnings.warn(
                f"the start has several stacks of an item on one layer, which {formulation.name} cannot "
                f"express: it is cut down from a value of {float(value):.8g} to {float(kept):.8g}",
                SemifluidWarning,
                stacklevel=2,
            )
        return self.exact(self._read(values.__getitem__))

    def packing(self, solution: Any = None) -> Packing:
        """Return a solution as an exact, verified packing. The default is SCIP's best.

        Args:
            solution: One of SCIP's solutions, or None for its best.

        Raises:
            InputError: There is no solution, or the model has several containers.
        """
        if self.formulation.containers > 1:
            raise InputError(f"the model has {self.formulation.containers} containers: call packings()")
        return self.packings(solution)[0]

    def packings(self, solution: Any = None) -> list[Packing]:
        """Return a solution as an exact, verified packing for each container.

        Args:
            solution: One of SCIP's solutions, or None for its best.

        Raises:
            InputError: There is no solution.
        """
        if solution is None:
            if not self.scip.getNSols():
                raise InputError(f"the model has no solution: SCIP's status is {self.scip.getStatus()}")
            solution = self.scip.getBestSol()
        reading = self.read(solution)
        if reading.overfull:
            warnings.warn(
                "the solution has pieces that fit only within SCIP's tolerance: they are left out",
                SemifluidWarning,
                stacklevel=2,
            )
        return self.exact(reading)

    def read(self, solution: Any) -> Reading:
        """Return the pieces of a solution. This is quick enough for a callback.

        Args:
            solution: One of SCIP's solutions.
        """
        return self._read(lambda column: self.scip.getSolVal(solution, self._variables[column]))

    def exact(self, reading: Reading) -> list[Packing]:
        """Return verified packings with nearly the heights read, which together exceed no item.

        Args:
            reading: What ``read`` returned.
        """
        instance, packings = self.instance, []
        for forest in reading.forests:
            packing = Packing(self.instance, exact_packing(instance, _under_ceiling(instance, forest)))
            verify(self.instance, packing)
            packings.append(packing)
            if len(packings) < len(reading.forests):
                instance = _without(instance, packing)
        return packings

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
        return self.instance.items[holder.item].length if holder.path else self.instance.container.depth

    def _read(self, value_of: Callable[[int], float]) -> Reading:
        formulation, reading = self.formulation, Reading([], [])

        def visit(holder: Position, support: int, forest: list[RoughPiece]) -> None:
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
                forest.append(RoughPiece(position.item, support, height))
                visit(position, len(forest) - 1, forest)

        for floor in formulation.floors:
            reading.forests.append([])
            visit(floor, FLOOR, reading.forests[-1])
        return reading


def build_layered(
    instance: Instance,
    formulation: str = "layered",
    *,
    containers: int = 1,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    scaled: bool = False,
    max_variables: int | None = MAX_VARIABLES,
) -> LayeredModel:
    """Build the paper's model, unsolved.

    ``break_symmetry`` and ``tighten`` are on for ``layered`` and off for ``single-stack`` unless given.
    With both off, the model is the paper's.

    Args:
        instance: The instance.
        formulation: ``layered`` or ``single-stack``.
        containers: The number of floors that share the items.
        break_symmetry: Whether the copies of an item on a layer are used in order.
        tighten: Whether to use tighter coefficients than the paper.
        max_variables: The largest model to build, or None for no limit.
        scaled: Whether to bring all coefficients to a safe range, whatever the instance's units.

    Returns:
        The PySCIPOpt model with its variables by name.

    Raises:
        ModelTooLargeError: The model is over ``max_variables``.
        InputError: An option cannot be used.

    >>> from semifluid import Container, Item
    >>> model = build_layered(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> model.scip.optimize()
    >>> model.packing().value
    Fraction(36, 1)
    """
    rows = formulate(instance, formulation, containers, break_symmetry, tighten, scaled, max_variables)
    most = max(rows.worth.values(), default=0)
    if not scaled and most and not _SAFE_WORTH[0] <= most <= _SAFE_WORTH[1]:
        warnings.warn(
            f"the largest coefficient of the objective is {float(most):.3g}, which a solver's tolerances "
            "may distort: change the unit of value, or build the model with scaled=True",
            SemifluidWarning,
            stacklevel=2,
        )
    return LayeredModel(rows)


def formulate(
    instance: Instance,
    formulation: str = "layered",
    containers: int = 1,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    scaled: bool = True,
    max_variables: int | None = MAX_VARIABLES,
    tick: Callable[[], None] = lambda: None,
) -> Formulation:
    """Count, settle the options and build the tree. ``tick`` is called often, and may raise to stop."""
    check_size(instance, formulation, max_variables, containers)
    complete = formulation == "layered"
    break_symmetry = complete if break_symmetry is None else break_symmetry
    tighten = complete if tighten is None else tighten
    return Formulation(instance, formulation, containers, break_symmetry, tighten, scaled, tick)


def _under_ceiling(instance: Instance, forest: list[RoughPiece]) -> list[RoughPiece]:
    """Take any excess off the highest piece of each path, where it is the smallest share of a piece."""
    ceiling, pieces = float(instance.container.height), list(forest)
    paths: dict[int, list[int]] = {FLOOR: []}
    for index, piece in enumerate(forest):
        paths[index] = path = [*paths[piece.support], index]
        excess = sum(pieces[at].height for at in path) - ceiling
        if excess > 0:
            highest = max(path, key=lambda at: pieces[at].height)
            pieces[highest] = pieces[highest]._replace(height=max(0.0, pieces[highest].height - excess))
    return pieces


def _without(instance: Instance, packing: Packing) -> Instance:
    """Return what is left of the items."""
    left = [item.volume - volume for item, volume in zip(instance.items, packing.volumes, strict=True)]
    pairs = zip(instance.items, left, strict=True)
    items = [
        Item(item.length, rest if rest * MAX_MAGNITUDE >= 1 else 0, item.unit_value) for item, rest in pairs
    ]
    return Instance(instance.container, items)
