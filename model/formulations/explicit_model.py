"""An explicit formulation as an ordinary PySCIPOpt model: starts go in, and exact packings come out."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from semifluid.model.heights.exact import RoughPiece, feasible_packings, meet_constraints
from semifluid.model.packing import Packing
from semifluid.model.problem import Problem
from semifluid.model.solvers.linear import TOLERANCE, Tick
from semifluid.model.support.errors import InputError, SemifluidWarning, VerificationError
from semifluid.model.support.solvers import add_start
from semifluid.model.verifier import verify

from .rows import SCALED_VALUE, Formulation

_SMALL = 1e-4
"""A scaled model with a smaller coefficient, in a row or as a share of the objective's, is badly scaled."""

_MOVED = 1e-5
"""An amount has moved if it differs from SCIP's by this share of a piece."""


class Reading(NamedTuple):
    """A solution as a forest, in which the floor of container k is the support -1 - k.

    ``overfull`` lists sets of pieces that fit side by side only within SCIP's tolerance. The forest leaves
    out the last of each set.
    """

    forest: list[RoughPiece]
    overfull: list[list[Any]]


class ExplicitModel:
    """An unsolved formulation, made by ``build``.

    ``scip`` is the ``pyscipopt.Model``. ``shares[item]`` is the share packed of an item, ``used[item]`` the
    binary variable of an item that has a choice, and ``constraints[family]`` lists a family's rows. The
    objective times ``value_unit`` is the value packed.

    Args:
        formulation: The columns and rows.
        tick: Called often while building. It may raise to stop.
    """

    def __init__(self, formulation: Formulation, tick: Tick = lambda: None) -> None:
        self.formulation, self.instance = formulation, formulation.problem.instance
        self.value_unit = formulation.value_unit
        self.scip = scip = pyscipopt.Model(formulation.name)
        scip.hideOutput()
        scip.setParam("numerics/feastol", TOLERANCE)
        scip.setMaximize()
        self._variables: list[Any] = []
        self.is_badly_scaled = False
        for column in formulation.columns():
            tick()
            kind = "B" if column.integer else "C"
            self._variables.append(scip.addVar(column.name, kind, 0.0, column.upper, column.objective))
            self.is_badly_scaled |= 0 < column.objective < _SMALL * SCALED_VALUE
            if column.priority:
                scip.chgVarBranchPriority(self._variables[-1], column.priority)
        terms = [Term(variable) for variable in self._variables]
        self.constraints: dict[str, list[Any]] = {}
        for entries, lower, upper, family, subscript in formulation.rows():
            tick()
            self.is_badly_scaled |= any(0 < abs(coefficient) < _SMALL for _, coefficient in entries)
            activity = Expr({terms[column]: coefficient for column, coefficient in entries})
            row = scip.addCons(
                ExprCons(activity, lower if lower == upper else None, upper), f"{family}_{subscript}"
            )
            self.constraints.setdefault(family, []).append(row)
        heights = formulation.problem.heights
        self._factors = {item: float(unit / heights[item]) for item, unit in formulation.unit.items()}
        self.shares = [
            self._times(self._factors[item], formulation.total[item]) if item in self._factors else Expr()
            for item in range(len(heights))
        ]
        self.used = {item: self._variables[column] for item, column in formulation.used.items()}

    @property
    def volumes(self) -> list[Any]:
        """The volume packed of each item, as a linear expression."""
        return [
            float(item.volume) * share for item, share in zip(self.instance.items, self.shares, strict=True)
        ]

    @property
    def piece_variables(self) -> list[tuple[Any, Any]]:
        """For each place of a piece, the binary variable and the variable of its height, which is up to 1."""
        return [(self._variables[y], self._variables[x]) for y, x in self.formulation.piece_columns()]

    def warm_start(self, start: Packing | Sequence[Packing], warn: bool = True) -> list[Packing]:
        """Give SCIP a start. What the formulation cannot express is cut down.

        Args:
            start: A packing, or one for each container.
            warn: Whether to warn when it is cut down.

        Returns:
            What SCIP was given, for each container. The list is empty if cutting the start down breaks a
            constraint of the instance.

        Raises:
            VerificationError: The start is not feasible, or breaks a constraint added to the model.
        """
        formulation, scip = self.formulation, self.scip
        given = list(start) if isinstance(start, Sequence) else [start]
        if len(given) > formulation.containers:
            raise InputError(f"the start has {len(given)} packings for {formulation.containers} containers")
        value = self._verify(given)
        values, held = self._express([Packing(formulation.problem, packing) for packing in given])
        cut = f"the start has several stacks of an item on one layer, which {formulation.name} cannot express"
        if not meet_constraints(held):
            if warn:
                message = f"{cut}: it is not used, as it breaks a constraint when cut down"
                warnings.warn(message, SemifluidWarning, stacklevel=2)
            return []
        used = {formulation.used[item]: 1.0 for one in held for item in one.loaded if item in self.used}
        add_start(scip, ((self._variables[column], amount) for column, amount in {**values, **used}.items()))
        if warn and (kept := sum(packing.value for packing in held)) < value:
            message = f"{cut}: it is cut down from a value of {float(value):.8g} to {float(kept):.8g}"
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        return [Packing(self.instance, packing) for packing in held]

    def packing(self, solution: Any = None) -> Packing:
        """Return a solution as an exact, verified packing. The default is SCIP's best.

        Args:
            solution: One of SCIP's solutions, or None for its best.

        Raises:
            InputError: There is no solution, or the model has several containers.
            VerificationError: The solution meets the instance's constraints only within SCIP's tolerance.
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
            VerificationError: The solution meets the instance's constraints only within SCIP's tolerance.
        """
        if solution is None:
            if not self.scip.getNSols():
                raise InputError(f"the model has no solution: SCIP's status is {self.scip.getStatus()}")
            solution = self.scip.getBestSol()
        reading = self.read(solution)
        packings = self.exact(reading)
        if not packings:
            raise VerificationError(
                "the solution meets the instance's constraints only within SCIP's tolerance: "
                "no heights of its pieces meet them exactly"
            )
        if reading.overfull:
            message = "the solution has pieces that fit only within SCIP's tolerance: they are left out"
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        elif self.formulation.problem.is_constrained and self._moved(reading, packings):
            message = (
                "the solution's heights were chosen anew to meet the instance's constraints exactly: "
                "check any constraint that you added to the model"
            )
            warnings.warn(message, SemifluidWarning, stacklevel=2)
        return packings

    def read(self, solution: Any) -> Reading:
        """Return the pieces of a solution. This is quick enough for a callback.

        Args:
            solution: One of SCIP's solutions.
        """
        return self.read_values(partial(self.scip.getSolVal, solution))

    def read_values(self, value_of: Callable[[Any], float]) -> Reading:
        """Return the pieces of a solution from any solver.

        Args:
            value_of: Returns the value of a variable of ``scip``.
        """
        reading = self._read(lambda column: value_of(self._variables[column]))
        if not self.used:
            return reading
        unused = {item for item, variable in self.used.items() if value_of(variable) < 0.5}
        return reading._replace(forest=_as_chosen(self.formulation.problem, reading.forest, unused))

    def exact(
        self, reading: Reading, enough: Fraction = Fraction(0), stop: Callable[[], object] = lambda: False
    ) -> list[Packing]:
        """Return verified packings with nearly the heights read, or none if they cannot meet the constraints.

        Args:
            reading: What ``read`` returned.
            enough: If those heights are worth less, the best heights for the same pieces are taken.
            stop: Says when to give up the search for those.
        """
        problem, containers = self.formulation.problem, self.formulation.containers
        forest = _under_ceiling(float(problem.container.height), reading.forest)
        found = feasible_packings(problem, forest, containers, enough, stop)
        packings = [Packing(self.instance, packing) for packing in found or ()]
        if packings:
            self._verify(packings)
        return packings

    def forbid(self, overfull: Sequence[Any]) -> None:
        """Forbid pieces that ``read`` found too long together.

        Args:
            overfull: One of the sets in a reading.
        """
        raise NotImplementedError

    def _express(
        self, packings: list[Packing[Problem]]
    ) -> tuple[Mapping[int, float], list[Packing[Problem]]]:
        """Return the columns' values for valid packings, and the packings that those values stand for."""
        raise NotImplementedError

    def _read(self, value_of: Callable[[int], float]) -> Reading:
        raise NotImplementedError

    def _times(self, factor: float, column: int) -> Any:
        return self._variables[column] if factor == 1 else factor * self._variables[column]

    def _verify(self, packings: Sequence[Packing]) -> Fraction:
        """Return the value. A capacity holds for each container, and any other constraint for all."""
        instance = self.instance
        if self.formulation.containers == 1:
            return verify(instance, packings[0] if packings else Packing(instance))
        each = replace(instance, constraints=tuple(one for one in instance.constraints if one.is_capacity))
        value = sum((verify(each, packing) for packing in packings), Fraction(0))
        own = [Packing(instance, packing).shares for packing in packings]
        shares = [
            sum(one[index] for one in own) if item.volume else 1 for index, item in enumerate(instance.items)
        ]
        for constraint in instance.constraints:
            if not constraint.is_capacity and constraint.slack(shares) < 0:
                raise VerificationError(f"the containers together break the constraint {constraint.name!r}")
        return value

    def _moved(self, reading: Reading, packings: Sequence[Packing]) -> bool:
        formulation = self.formulation
        change = dict.fromkeys(formulation.order, 0.0)
        for rough in reading.forest:
            change[rough.item] -= rough.height
        for piece in (piece for packing in packings for piece in packing):
            change[piece.item] += float(piece.height)
        ceiling = formulation.problem.container.height
        return any(abs(change[item]) > _MOVED * min(unit, ceiling) for item, unit in formulation.unit.items())


def _as_chosen(problem: Problem, forest: list[RoughPiece], unused: set[int]) -> list[RoughPiece]:
    """Undo the solver's tolerances: an unused item has no height, and a used one with a least lot has."""
    least, packed = problem.choices, {piece.item for piece in forest if piece.height > 0}
    pieces = []
    for piece in forest:
        if piece.item in unused:
            piece = piece._replace(height=0.0)
        elif piece.item not in packed and least.get(piece.item):
            piece = piece._replace(height=float(least[piece.item] * problem.heights[piece.item]))
            packed.add(piece.item)
        pieces.append(piece)
    return pieces


def _under_ceiling(ceiling: float, forest: list[RoughPiece]) -> list[RoughPiece]:
    """Take any excess off the highest piece of each path, where it is the smallest share of a piece."""
    pieces = list(forest)
    paths: dict[int, list[int]] = {}
    for index, piece in enumerate(forest):
        paths[index] = path = [*paths.get(piece.support, ()), index]
        excess = sum(pieces[at].height for at in path) - ceiling
        if excess > 0:
            highest = max(path, key=lambda at: pieces[at].height)
            pieces[highest] = pieces[highest]._replace(height=max(0.0, pieces[highest].height - excess))
    return pieces
