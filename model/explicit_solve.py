"""The methods ``layered``, ``single-stack`` and ``intervals``: build a model, search, and make it exact."""

import math
import warnings
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, cast

from .claim import Claim
from .formulations.catalogue import COARSE, COMPLETE, formulate
from .formulations.explicit_model import ExplicitModel, Reading
from .formulations.interval_rows import IntervalRows
from .formulations.layered_rows import LayeredRows
from .formulations.rows import SCALED_VALUE, Formulation
from .intervals import IntervalModel
from .layered import LayeredModel
from .packing import Packing, empty_packing
from .positions import MAX_VARIABLES
from .problem import Problem
from .result import Outcome, Status, relative_gap
from .run import Run
from .solvers.linear import Tick
from .solvers.scip_session import lp_optimum
from .solvers.session import Session, Stopped, ticker
from .solvers.solver_options import SolverOptions
from .support.errors import SemifluidWarning
from .support.numbers import float_above
from .support.solvers import call_scip

MARGIN = Fraction(1, 10**7)
"""The solver's bound is raised by this share of itself, or of the number of variables if that is more.

In a scaled model, each variable can hide so much value within the tolerance for reduced costs. At most
``SCALED_VALUE`` are counted, which a model without constraints is worth at the least.
"""

WIDE_MARGIN = 4 * MARGIN
"""The same for a badly scaled model."""

_SAFE_WORTH = (1e-4, 1e15)
"""The range for the largest objective coefficient in which a solver's tolerances do no harm."""


def model_of(rows: Formulation, tick: Tick = lambda: None) -> ExplicitModel:
    """Hand the columns and rows to SCIP."""
    most = max(rows.worth.values(), default=0)
    if not rows.scaled and most and not _SAFE_WORTH[0] <= most <= _SAFE_WORTH[1]:
        warnings.warn(
            f"the largest coefficient of the objective is {float(most):.3g}, which a solver's tolerances "
            "may distort: change the unit of value, or build the model with scaled=True",
            SemifluidWarning,
            stacklevel=3,
        )
    if isinstance(rows, IntervalRows):
        return IntervalModel(rows, tick)
    return LayeredModel(cast(LayeredRows, rows), tick)


def solve_explicit(
    problem: Problem,
    run: Run,
    start: Packing[Problem] | None = None,
    formulation: str = "layered",
    is_warm: bool = False,
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
    solver: str = "scip",
    plain: bool = False,
    tuned: bool | None = None,
    scaled: bool | None = None,
    scip_parameters: Mapping[str, Any] | None = None,
    highs_parameters: Mapping[str, Any] | None = None,
    relax: bool = True,
) -> Outcome:
    """Build and solve an explicit formulation. The options are those of ``build`` and ``SolverOptions``.

    Unless it is ``plain``, the model is ``scaled`` and ``tuned``. Only a complete model gives a bound, and
    only then and without parameters, as ``MARGIN`` covers nothing else. The packing of ``single-stack`` is a
    solution of that model, so it may be worse than a start that was cut down. A warning says so, unless the
    start ``is_warm``: that of our heuristics. The status ``infeasible`` is the solver's word, and no proof.
    """
    tuned = not plain if tuned is None else tuned
    scaled = not plain if scaled is None else scaled
    options = SolverOptions(solver, plain, tuned, scip_parameters, highs_parameters, relax)
    complete, began = formulation in COMPLETE, run.elapsed
    fallback = start if start is not None and complete else empty_packing(problem)
    tick = ticker(run, 0.0 if fallback is None else float(fallback.value))
    try:
        rows = formulate(problem, formulation, 1, break_symmetry, tighten, scaled, max_variables, tick)
        model = model_of(rows, tick)
    except Stopped as stop:
        return Outcome(fallback if start is None else start, stop.status)
    build_seconds = run.elapsed - began
    session = options.session(model.scip, run, model.read_values, model.is_badly_scaled)
    proves = complete and tuned and scaled and not options.parameters
    if tuned:
        session.stop_at_gap(max(0.0, run.gap - 5 * float(MARGIN)))
    search = _ModelSearch(model, session, fallback, proves, restarts_warm=not plain)
    run.keep(lambda: search.best)
    lp_bound = lp_optimum(model.scip, run) if relax and run.remaining > build_seconds else None
    is_started = search.start_from(start, warn=not is_warm)
    status = search.solve()
    origin = "heuristic" if is_warm else "given"
    claim = session.claim(
        model.value_unit, lp_bound, build_seconds=build_seconds, start=origin if is_started else "none"
    )
    if status is Status.INFEASIBLE and search.best is not None:
        status = Status.COMPLETE  # A verified packing refutes that.
    open_because = f"{COARSE}: use the method colgen" if search.is_open else None
    session.close()
    return Outcome(
        search.best,
        status,
        search.bound,
        session.nodes,
        _sizes(rows, claim),
        claim=claim,
        open_because=open_because,
    )


def _sizes(rows: Formulation, claim: Claim) -> dict[str, int]:
    positions = {"positions": len(rows.positions)} if isinstance(rows, LayeredRows) else {}
    return positions | {"variables": claim.variables, "constraints": claim.constraints}


class _ModelSearch:
    """The best exact packing and the least bound over one or more runs of the solver."""

    def __init__(
        self,
        model: ExplicitModel,
        session: Session,
        best: Packing[Problem] | None,
        proves: bool,
        restarts_warm: bool,
    ) -> None:
        self.model, self.session, self.run, self.best = model, session, session.run, best
        self.proves, self._restarts_warm = proves, restarts_warm
        self._worthless = not any(model.formulation.worth.values())
        self._bound = Fraction(0) if proves and self._worthless else None
        self._last = Reading([], [])

    @property
    def bound(self) -> Fraction | None:
        """The least bound, unless a verified packing refutes it."""
        return self._bound if self._bound is not None and self._bound >= self._value else None

    @property
    def is_open(self) -> bool:
        """Whether a packing or a bound is missing that a finished search should have given."""
        if self.best is None:
            return True
        return self.proves and (self.bound is None or relative_gap(self._value, self.bound) > self.run.gap)

    @property
    def _value(self) -> Fraction:
        return Fraction(0) if self.best is None else self.best.value

    def offer(self, packing: Packing) -> None:
        if self.best is None or packing.value > self.best.value:
            self.best = Packing(self.model.formulation.problem, packing)

    def start_from(self, start: Packing[Problem] | None, warn: bool) -> bool:
        """Give the solver what the model can express of a start, and say whether it got any."""
        held: list[Packing] = []
        with suppress(Stopped):  # The search then ends at once.
            held = [] if start is None else self.model.warm_start(Packing(self.model.instance, start), warn)
        for packing in held:
            self.offer(packing)
        return bool(held)

    def solve(self) -> Status:
        """Solve, and again with cuts while the solution has a layer that is too long in exact numbers."""
        model, session = self.model, self.session
        while True:
            status = session.optimize(self._collect)
            if status in (Status.TRUNCATED, Status.INFEASIBLE) and not self._worthless:
                # Neither says anything about the value of a packing, and both may be numerical trouble.
                self.proves, self._bound = False, None
            self._collect()
            if status is not Status.COMPLETE or not self._last.overfull:
                break
            call_scip(model.scip.freeTransform)
            for pieces in self._last.overfull:
                model.forbid(pieces)
            if self.best is not None and self._restarts_warm:
                model.warm_start(Packing(model.instance, self.best), warn=False)
        if math.isfinite(session.primal):
            enough = Fraction(session.primal) * model.value_unit * (1 - MARGIN)
            if self._value < enough:
                self._take(self._last, enough)
                self._collect()
        return status

    def _take(self, reading: Reading, enough: Fraction = Fraction(0)) -> None:
        for packing in self.model.exact(reading, enough, self.run.stop_reason):
            self.offer(packing)

    def _collect(self) -> None:
        session = self.session
        while session.readings:
            self._last = session.readings.popleft()
            self._take(self._last)
        if self.proves and math.isfinite(dual := session.dual):
            scaled = Fraction(max(0.0, dual, session.primal))
            margin = WIDE_MARGIN if self.model.is_badly_scaled else MARGIN
            bound = (
                scaled + margin * max(scaled, Fraction(min(session.size[0], SCALED_VALUE)))
            ) * self.model.value_unit
            self._bound = bound if self._bound is None else min(self._bound, bound)
        shown = math.inf if self.bound is None else float_above(self.bound)
        self.run.report(float(self._value), shown, session.nodes)
