"""A linear model as plain lists, by which a model goes from one tool or solver to another."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

TOLERANCE = 1e-7
"""SCIP's feasibility tolerance. At a smaller one, its LP solver prints complaints."""

Entries = list[tuple[int, float]]
"""Columns with their coefficients."""

Tick = Callable[[], None]
"""Called often while a model is built. It may raise to stop."""


class LinearColumn(NamedTuple):
    """A variable. A missing bound is infinite. SCIP branches first on those of a higher ``priority``."""

    lower: float
    upper: float
    objective: float = 0.0
    integer: bool = False
    name: str = ""
    priority: int = 0


class LinearRow(NamedTuple):
    """The sum of coefficient times column is from ``lower`` to ``upper``. Our own rows have names."""

    entries: Entries
    lower: float
    upper: float
    family: str = ""
    subscript: str = ""


@dataclass
class LinearModel:
    """Columns and rows. The objective, with its constant ``offset``, is always to be maximised."""

    columns: list[LinearColumn] = field(default_factory=list)
    rows: list[LinearRow] = field(default_factory=list)
    offset: float = 0.0

    def negated(self) -> "LinearModel":
        """Return the model with the opposite objective."""
        columns = [column._replace(objective=-column.objective) for column in self.columns]
        return replace(self, columns=columns, offset=-self.offset)

    def relaxed(self) -> "LinearModel":
        """Return the LP relaxation."""
        return replace(self, columns=[column._replace(integer=False) for column in self.columns])

    def objective_range(self) -> tuple[float, float]:
        """Return the least and the greatest objective that the columns' bounds allow."""
        least = most = self.offset
        for column in self.columns:
            if column.objective:
                ends = column.objective * column.lower, column.objective * column.upper
                least, most = least + min(ends), most + max(ends)
        return least, most

    def is_finite(self) -> bool:
        """Say whether every coefficient is finite, and every bound is a number."""
        coefficients = [self.offset, *(column.objective for column in self.columns)]
        coefficients += [coefficient for row in self.rows for _, coefficient in row.entries]
        ranged: Iterable[LinearColumn | LinearRow] = (*self.columns, *self.rows)
        has_bounds = all(one.lower < math.inf and one.upper > -math.inf for one in ranged)
        return has_bounds and all(map(math.isfinite, coefficients))

    def to_scip(self, tick: Tick = lambda: None) -> tuple[Any, list[Any]]:
        """Return a silent PySCIPOpt model, and its variables in the order of the columns."""
        from pyscipopt.scip import Expr, ExprCons, Model, Term

        scip, variables = Model(), []
        scip.hideOutput()
        scip.setMaximize()
        scip.addObjoffset(self.offset)
        largest = scip.infinity()
        for number, (lower, upper, objective, integer, *_) in enumerate(self.columns):
            tick()
            if integer:
                lower, upper = _rounded_inwards(lower, upper)
            kind, name = "I" if integer else "C", f"x{number}"
            variables.append(scip.addVar(name, kind, max(lower, -largest), max(lower, upper), objective))
            if upper < lower:  # SCIP takes no such bounds, but finds that this row cannot be met.
                scip.addCons(variables[-1] <= upper)
        terms = [Term(variable) for variable in variables]
        for entries, lower, upper, *_ in self.rows:
            tick()
            activity = Expr({terms[column]: coefficient for column, coefficient in entries})
            scip.addCons(ExprCons(activity, max(lower, -largest), min(upper, largest)))
        return scip, variables


def linear_part(scip: Any, tick: Tick = lambda: None) -> tuple[LinearModel, list[Any]]:
    """Return a PySCIPOpt model without the constraints that are not linear, and its variables by column.

    Implied integrality is dropped, as it is a hint and no restriction.
    """
    largest = scip.infinity()

    def bound(number: float) -> float:
        return number if abs(number) < largest else math.copysign(math.inf, number)

    model, variables = LinearModel(offset=scip.getObjoffset()), scip.getVars()
    for variable in variables:
        tick()
        lower, upper = bound(variable.getLbOriginal()), bound(variable.getUbOriginal())
        integer = variable.vtype() in ("BINARY", "INTEGER")
        model.columns.append(LinearColumn(lower, upper, variable.getObj(), integer))
    column_of = {variable.ptr(): column for column, variable in enumerate(variables)}
    for row in scip.getConss(False):
        tick()
        if row.isLinearType():
            merged: dict[int, float] = {}
            for variable, coefficient in zip(scip.getConsVars(row), scip.getConsVals(row), strict=True):
                column = column_of[variable.ptr()]
                merged[column] = merged.get(column, 0.0) + coefficient
            model.rows.append(
                LinearRow(list(merged.items()), bound(scip.getLhs(row)), bound(scip.getRhs(row)))
            )
    return (model if scip.getObjectiveSense() == "maximize" else model.negated()), variables


def _rounded_inwards(lower: float, upper: float) -> tuple[float, float]:
    """An integer's bound that misses a whole number only by rounding counts as that number."""
    return (
        math.ceil(lower - 1e-9) if math.isfinite(lower) else lower,
        math.floor(upper + 1e-9) if math.isfinite(upper) else upper,
    )
