"""A user's inequalities on one instance: the greatest violation of each, and the root gap they close.

SCIP's bound on the violation confirms an inequality. Only an exact solution refutes one. docs/cuts.md says
which violation counts.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from pyscipopt.scip import Expr, ExprCons

from semifluid.methods.frame import record_failure
from semifluid.methods.user_answers import describe_answer
from semifluid.model import InputError, Instance, Packing, Run, Status
from semifluid.model.explicit_solve import model_of
from semifluid.model.formulations.explicit_model import ExplicitModel
from semifluid.model.formulations.rows import SCALED_VALUE, Entries, Formulation
from semifluid.model.problem import lower
from semifluid.model.solvers.linear import LinearColumn, LinearModel, LinearRow, linear_part
from semifluid.model.solvers.session import Stopped
from semifluid.model.solvers.solver_options import SolverOptions
from semifluid.model.support.errors import SolverError
from semifluid.model.support.user_code import UserCodeError, call_user

from .cut_findings import CutViolation, RootGap
from .exact_solution import exact_solution
from .search import BrokeOff, NoVerdict, Verdict

_LEAST_HEIGHT = 1e-4
"""A piece counts as having a height from this share of the most that it can have."""

_ROUNDING = 1e-14
"""Floating point can leave an inequality off by this share of its terms."""

_RESOLUTION = 1e-12
"""SCIP cannot tell a violation of less than this share of an inequality's terms from none."""

_VISIBLE = 1e-5
"""An objective of this size is well above SCIP's absolute tolerances."""

_SHOWN_TERMS = 6
_END = object()


class _Inequality(NamedTuple):
    """One side of the function's inequality ``number``, as entries <= limit, in its own units."""

    number: int
    text: str
    entries: Entries
    limit: float


class _Maximum(NamedTuple):
    """It is from ``value`` to ``bound``. ``solution`` has the columns' values at ``value``."""

    value: float
    bound: float
    solution: list[float]
    is_final: bool


@dataclass
class _Checked:
    """What is known of the inequalities on one instance. It is ``decided`` if each is confirmed or false."""

    count: int = 0
    valid: list[_Inequality] = field(default_factory=list)
    violation: CutViolation | None = None
    decided: bool = True
    gap: RootGap | None = None

    @property
    def removes_a_packing(self) -> bool:
        return self.violation is not None and not self.violation.needs_empty_pieces


@dataclass
class CutJudge:
    """The function under audit. The last three fields gather those of ``CutAudit`` over all instances."""

    name: str
    function: Callable[..., Any]
    formulate: Callable[..., Formulation]
    tolerance: float
    inequalities: int = 0
    confirmed: int = 0
    gaps: list[RootGap] = field(default_factory=list)

    def judge(self, instance: Instance, time_limit: float) -> Verdict:
        try:
            checked = self._check(instance, time_limit, in_full=True)
        except InputError as error:
            raise NoVerdict(str(error)) from error
        except SolverError as error:
            cause = record_failure("audit_cuts", error, f"{instance.name} has no verdict")
            raise BrokeOff(f"the audit broke off ({cause})") from error
        self.inequalities += checked.count
        if checked.count and checked.decided and checked.violation is None:
            self.confirmed += 1
        if checked.gap is not None:
            self.gaps.append(checked.gap)
        return Verdict(checked.violation, checked.decided)

    def same_fault(self, violation: CutViolation, instance: Instance, time_limit: float) -> Any:
        """A cut that removes a packing is not shrunk to one that removes only pieces without height."""
        checked = self._check(instance, time_limit, in_full=False)
        return checked.violation if checked.removes_a_packing or violation.needs_empty_pieces else None

    def _check(self, instance: Instance, time_limit: float, in_full: bool) -> _Checked:
        """Unless it is ``in_full``, the check ends at the first packing removed, and measures no gap."""
        run, checked = Run(time_limit, gap=0.0), _Checked()

        def tick() -> None:
            if reason := run.stop_reason():
                raise Stopped(reason)

        try:
            model = _AuditedModel(model_of(self.formulate(lower(instance), tick=tick), tick), run, tick)
            for number, cut in enumerate(self._cuts(model.built)):
                checked.count += 1
                for inequality in self._sides(model, number, cut):
                    tick()
                    self._check_one(model, inequality, checked)
                    if checked.removes_a_packing and not in_full:
                        return checked
        except Stopped:
            checked.decided = False
            return checked
        if in_full and checked.valid:
            with suppress(Stopped):
                checked.gap = model.root_gap(checked.valid)
        return checked

    def _check_one(self, model: "_AuditedModel", inequality: _Inequality, checked: _Checked) -> None:
        search = _ViolationSearch(model, inequality, self.tolerance)
        if search.confirms():
            checked.valid.append(inequality)
        elif not checked.removes_a_packing:
            violation = search.violation()
            if violation is None:
                checked.decided = False
            elif checked.violation is None or not violation.needs_empty_pieces:
                checked.violation = violation

    def _cuts(self, built: ExplicitModel) -> Iterator[Any]:
        """Take the cuts one at a time, so that the time limit also ends a long generator."""
        scip = built.scip
        size = scip.getNVars(False), scip.getNConss(False)
        answer = call_user(self.name, self.function, built)
        if isinstance(answer, str) or not isinstance(answer, Iterable):
            answer = [answer]
        cuts = call_user(self.name, iter, answer)
        while True:
            cut = call_user(self.name, next, cuts, _END)
            if size != (scip.getNVars(False), scip.getNConss(False)):
                raise UserCodeError(f"{self.name} changed the model: yield each inequality, and add nothing")
            if cut is _END:
                return
            yield cut

    def _sides(self, model: "_AuditedModel", number: int, cut: Any) -> list[_Inequality]:
        """A sum without terms is the number 0, so comparing it gives True or False."""
        if isinstance(cut, bool):
            return [_Inequality(number, str(cut), [], 0.0 if cut else -1.0)]
        if not isinstance(cut, ExprCons):
            raise UserCodeError(
                f"{self.name} gave {describe_answer(cut)}: yield inequalities, such as quicksum(...) <= 3"
            )
        what = f"inequality {number} of {self.name}"
        if not isinstance(cut.expr, Expr) or cut.expr.degree() > 1:
            raise UserCodeError(f"{what} is not linear")
        terms = [(term[0], float(factor)) for term, factor in cut.expr.terms.items() if len(term) and factor]
        if not all(variable.ptr() in model.column_of for variable, _ in terms):
            raise UserCodeError(f"{what} has a variable of another model")
        sides = []
        for sign, relation, limit in (1.0, "<=", cut._rhs), (-1.0, ">=", cut._lhs):
            if limit is None or sign * limit == math.inf:
                continue
            if not (math.isfinite(limit) and all(math.isfinite(factor) for _, factor in terms)):
                raise UserCodeError(f"{what} has a number that is not finite")
            entries = [(model.column_of[variable.ptr()], sign * factor) for variable, factor in terms]
            text = f"{_sum_text(terms)} {relation} {limit + 0.0:.10g}"
            sides.append(_Inequality(number, text, entries, sign * limit))
        return sides


class _AuditedModel:
    """A formulation's columns and rows, over which to maximise. Each column is from 0 to a finite bound.

    ``tick`` raises ``Stopped`` at the time limit.
    """

    def __init__(self, built: ExplicitModel, run: Run, tick: Callable[[], None]) -> None:
        self.built, self.run, self.tick = built, run, tick
        self.linear, variables = linear_part(built.scip, tick)
        self.column_of = {variable.ptr(): column for column, variable in enumerate(variables)}

    def with_objective(self, entries: Entries, offset: float = 0.0) -> LinearModel:
        costs = dict(entries)
        columns = [one._replace(objective=costs.get(at, 0.0)) for at, one in enumerate(self.linear.columns)]
        return LinearModel(columns, list(self.linear.rows), offset)

    def maximise(self, linear: LinearModel) -> _Maximum:
        scip, variables = linear.to_scip(self.tick)
        session = SolverOptions(tuned=True).session(scip, self.run, badly_scaled=self.built.is_badly_scaled)
        with self.run.catching_ctrl_c():
            status = session.optimize()
        if self.run.interrupted:
            raise KeyboardInterrupt
        if session.busy or session.primal == -math.inf:
            value, solution = -math.inf, []
        else:
            value, solution = session.primal, [scip.getVal(variable) for variable in variables]
        session.close()
        return _Maximum(value, session.dual, solution, status in (Status.COMPLETE, Status.INFEASIBLE))

    def root_gap(self, valid: list[_Inequality]) -> RootGap | None:
        """The objective and the cuts are scaled, so that the solver's tolerances are negligible."""
        costs = [column.objective for column in self.linear.columns]
        unit = max(costs, default=0.0) / SCALED_VALUE or 1.0
        plain = self.with_objective([(column, cost / unit) for column, cost in enumerate(costs)])
        tightened = replace(plain, rows=list(plain.rows))
        for inequality in valid:
            self.tick()
            largest = max((abs(number) for _, number in inequality.entries), default=1.0)
            entries = [(column, number / largest) for column, number in inequality.entries]
            tightened.rows.append(LinearRow(entries, -math.inf, inequality.limit / largest))
        maxima = [self.maximise(one) for one in (plain.relaxed(), tightened.relaxed(), plain)]
        if not all(maximum.is_final and math.isfinite(maximum.value) for maximum in maxima):
            return None
        return RootGap(self.built.instance.name, *(maximum.value * unit for maximum in maxima))

    def packing(self, solution: Sequence[Fraction]) -> Packing | None:
        reading = self.built.read_values(lambda variable: float(solution[self.column_of[variable.ptr()]]))
        if reading.overfull:
            return None
        return next(iter(self.built.exact(reading, stop=self.run.stop_reason)), None)


class _ViolationSearch:
    """The greatest violation of one inequality. Up to ``allowed``, in its own units, it does not count.

    SCIP gets the inequality without its big Ms, and divided by ``unit``: as ``entries`` <= ``limit``.
    """

    def __init__(self, model: _AuditedModel, inequality: _Inequality, tolerance: float) -> None:
        self.model, self.inequality, columns = model, inequality, model.linear.columns
        entries, limit, self.excess = _without_big_m(inequality, columns)
        smallest = _smallest(_sizes(inequality.entries, inequality.limit, columns))
        unseen = _RESOLUTION * sum(_sizes(entries, limit, columns))
        self.allowed = max(tolerance * min(1.0, smallest), unseen)
        self.can_confirm = unseen <= max(tolerance, _VISIBLE) * smallest
        self.unit = max(min(1.0, smallest), unseen / _VISIBLE)
        self.entries = [(column, number / self.unit) for column, number in entries]
        self.limit = limit / self.unit
        self.linear = LinearModel()
        self.most = _Maximum(-math.inf, math.inf, [], False)

    def confirms(self) -> bool:
        """Maximise the violation, unless the bounds of the variables already show that there is none."""
        if self.excess <= 0:
            return True
        self.linear = self.model.with_objective(self.entries, -self.limit)
        self.most = self.model.maximise(self.linear)
        return self.can_confirm and self.most.bound * self.unit <= self.allowed

    def violation(self) -> CutViolation | None:
        """Return what the inequality removes, after ``confirms``. None if that cannot be told."""
        model = self.model
        if self.most.value * self.unit <= self.allowed:
            return None
        solution = exact_solution(self.linear, self.most.solution, model.tick)
        if solution is None or (amount := self._amount(solution)) is None:
            return None
        with_heights = self._with_heights(amount)
        best = model.maximise(with_heights)
        needs_empty_pieces = best.value < _LEAST_HEIGHT
        if needs_empty_pieces and not best.is_final:
            return None
        if not needs_empty_pieces:
            solution = exact_solution(with_heights, best.solution, model.tick)
            if solution is None or not solution[-1] or self._amount(solution) is None:
                return None
        if (packing := model.packing(solution)) is None:
            return None
        number, text = self.inequality.number, self.inequality.text
        return CutViolation(model.built.instance, number, text, amount, packing, needs_empty_pieces)

    def _amount(self, solution: Sequence[Fraction]) -> float | None:
        """Return by how much an exact solution breaks the inequality as it was written, if that counts."""
        terms = [Fraction(number) * solution[column] for column, number in self.inequality.entries]
        terms.append(-Fraction(self.inequality.limit))
        counts = sum(terms) > max(self.allowed, _ROUNDING * sum(map(abs, terms)))
        return float(sum(terms)) if counts else None

    def _with_heights(self, amount: float) -> LinearModel:
        """Return the model of a violation by pieces that have heights. Its last column is t.

        Maximise t, such that each chosen piece has t of its greatest height, and the violation is t of the
        way from what is allowed to ``amount``. If t is 0, every violation needs a piece without height.
        """
        model = self.model
        linear, t = model.with_objective([]), len(model.linear.columns)
        linear.columns.append(LinearColumn(0.0, 1.0, 1.0))
        entries = [*self.entries, (t, (self.allowed - amount) / self.unit)]
        linear.rows.append(LinearRow(entries, self.limit + self.allowed / self.unit, math.inf))
        for pair in model.built.piece_variables:
            y, x = (model.column_of[variable.ptr()] for variable in pair)
            linear.rows.append(LinearRow([(t, 1.0), (y, 1.0), (x, -1.0)], -math.inf, 1.0))
        return linear


def _without_big_m(inequality: _Inequality, columns: Sequence[LinearColumn]) -> tuple[Entries, float, float]:
    """Return entries and a limit that the same solutions break by the same amounts, and the excess.

    The excess is the violation with each variable at its worse bound. A binary variable with a larger
    coefficient switches the inequality off at its other bound, and still does with the excess as coefficient.
    """
    terms = {column: Fraction(number) for column, number in inequality.entries}
    limit = Fraction(inequality.limit)
    greatest = [number * Fraction(columns[column].upper) for column, number in terms.items() if number > 0]
    excess = sum(greatest, Fraction(0)) - limit
    for column, number in terms.items():
        if columns[column].integer and columns[column].upper == 1 and abs(number) > excess > 0:
            terms[column] = excess if number > 0 else -excess
            limit -= max(Fraction(0), number - excess)
    return [(column, float(number)) for column, number in terms.items()], float(limit), float(excess)


def _sizes(entries: Entries, limit: float, columns: Sequence[LinearColumn]) -> list[float]:
    """Return the size of the limit, and the greatest size of each term."""
    return [abs(limit), *(abs(number) * columns[column].upper for column, number in entries)]


def _smallest(sizes: Sequence[float]) -> float:
    """Pass over zero, and what is left of it when rounded numbers cancel."""
    least = _ROUNDING * min(1.0, max(sizes))
    return min((size for size in sizes if size > least), default=1.0)


def _sum_text(terms: list[tuple[Any, float]]) -> str:
    parts = []
    for variable, factor in terms[:_SHOWN_TERMS]:
        size = "" if abs(factor) == 1 else f"{abs(factor):.6g} "
        parts.append(f"{'-' if factor < 0 else '+'} {size}{variable.name}")
    if len(terms) > _SHOWN_TERMS:
        parts.append(f"+ {len(terms) - _SHOWN_TERMS} more")
    return " ".join(parts).removeprefix("+ ") or "0"
