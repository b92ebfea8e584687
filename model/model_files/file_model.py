"""What an LP or MPS file states, gathered while it is read.

We read both formats ourselves. Each solver's reader refuses some forms that other tools write, and takes
others for a different model without a word.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from pyscipopt import quicksum

from semifluid.model.solvers.linear import Entries, LinearColumn, LinearModel, LinearRow, Tick
from semifluid.model.support.errors import InputError

Products = list[tuple[int, int, float]]
"""Quadratic terms: two columns and a coefficient."""

_INFINITE = 1e20
"""From here on, files and solvers mean no limit."""


def as_limit(number: float) -> float:
    return number if abs(number) < _INFINITE else math.copysign(math.inf, number)


@dataclass
class FileColumn:
    """A bound is None until the file states it. A semi-continuous variable is 0 or within its bounds."""

    lower: float | None = None
    upper: float | None = None
    objective: float = 0.0
    integer: bool = False
    semi_continuous: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower bound is 0 unless stated, or unless the upper bound is negative."""
        upper = math.inf if self.upper is None else self.upper
        if self.lower is not None:
            return self.lower, upper
        return -math.inf if upper < 0 else 0.0, upper

    def make_binary(self) -> None:
        lower, upper = self.bounds
        self.lower, self.upper, self.integer = max(lower, 0.0), min(upper, 1.0), True

    def as_linear(self) -> LinearColumn:
        lower, upper = self.bounds
        if self.semi_continuous:
            lower, upper = min(lower, 0.0), max(upper, 0.0)
        return LinearColumn(lower, upper, self.objective, self.integer)


@dataclass
class FileRow:
    """With ``only_if``, the row holds only while that binary column has that value."""

    entries: Entries = field(default_factory=list)
    lower: float = -math.inf
    upper: float = math.inf
    products: Products = field(default_factory=list)
    only_if: tuple[int, bool] | None = None

    @property
    def is_linear(self) -> bool:
        return not self.products and self.only_if is None


@dataclass
class FileModel:
    """``products`` are the objective's. An ordered set is its type, 1 or 2, and its weighted columns."""

    maximises: bool = False
    offset: float = 0.0
    column_of: dict[str, int] = field(default_factory=dict)
    columns: list[FileColumn] = field(default_factory=list)
    rows: list[FileRow] = field(default_factory=list)
    products: Products = field(default_factory=list)
    ordered_sets: list[tuple[int, Entries]] = field(default_factory=list)

    def column(self, name: str) -> int:
        """Return the number of a variable's column, which is added if it is new."""
        if name not in self.column_of:
            self.column_of[name] = len(self.columns)
            self.columns.append(FileColumn())
        return self.column_of[name]

    def linear_part(self) -> LinearModel:
        """The objective is the file's, whatever its sense."""
        rows = [LinearRow(row.entries, row.lower, row.upper) for row in self.rows if row.is_linear]
        return LinearModel([column.as_linear() for column in self.columns], rows, self.offset)

    def add_the_rest(self, scip: Any, variables: list[Any], tick: Tick) -> None:
        """Add to the PySCIPOpt model of the linear part all that is not linear. Raises ``InputError``."""
        for row in self.rows:
            tick()
            if not row.is_linear:
                _add_row(scip, variables, row)
        if self.products:  # SCIP's objective is linear, so a variable stands for the quadratic part.
            part = scip.addVar("quadratic_part", lb=None, obj=1.0)
            scip.addCons(part == _sum(variables, FileRow(products=self.products)))
        for kind, members in self.ordered_sets:
            add = scip.addConsSOS1 if kind == 1 else scip.addConsSOS2
            add([variables[column] for column, _ in members], [weight for _, weight in members])
        for column, variable in zip(self.columns, variables, strict=True):
            if column.semi_continuous:
                _add_semi_continuous(scip, variable, *column.bounds)


def _add_semi_continuous(scip: Any, variable: Any, lower: float, upper: float) -> None:
    """By indicators, as SCIP calls some models infeasible that state this as a disjunction."""
    if lower <= 0 <= upper:
        return
    is_used = scip.addVar(vtype="B")
    sign, least = (1, lower) if lower > 0 else (-1, -upper)
    scip.addConsIndicator(-sign * variable <= -least, is_used)
    scip.addConsIndicator(sign * variable <= 0, is_used, activeone=False)


def _sum(variables: list[Any], row: FileRow) -> Any:
    linear = quicksum(number * variables[column] for column, number in row.entries)
    return linear + quicksum(number * variables[i] * variables[j] for i, j, number in row.products)


def _add_row(scip: Any, variables: list[Any], row: FileRow) -> None:
    activity = _sum(variables, row)
    sides = []
    if row.upper < math.inf:
        sides.append(activity <= row.upper)
    if row.lower > -math.inf:
        sides.append(-activity <= -row.lower)
    for side in sides:
        if row.only_if is None:
            scip.addCons(side)
            continue
        column, value = row.only_if
        if row.products or variables[column].vtype() != "BINARY":
            raise InputError("an indicator constraint needs a binary variable and a linear row")
        scip.addConsIndicator(side, variables[column], activeone=value)
