"""The methods that search for the optimum: branch-and-price, the explicit models, and ``auto``."""

from collections.abc import Sequence
from dataclasses import fields, replace
from fractions import Fraction

from semifluid import heuristics
from semifluid.model import Outcome, Packing, Run, Status
from semifluid.model.formulations.catalogue import COARSE, COMPLETE, FEATURES, check_size
from semifluid.model.positions import ModelTooLargeError, positions_of
from semifluid.model.problem import RESTRICTIONS, Feature, Problem
from semifluid.model.result import relative_gap
from semifluid.model.solvers.solver_options import SOLVER_LIMITS, SOLVER_OPTIONS, SolverOptions

from .frame import record_failure
from .method import Method, Options, Start, compile_branch_and_price

MOST_POSITIONS = 150
"""Up to here the layered model takes about 0.1 s or less. docs/benchmarks.md has the measurement."""

MOST_NODES = 200
"""The layered model hands over after so many nodes: a count and not a time, so that runs repeat."""

_LEAST_SHARE = Fraction(1, 10**4)
"""SCIP's tolerances would blur an item that is lower or worth less than this share of the most."""


class BranchAndPrice(Method):
    """``colgen``. Beside the fields of ``Settings``, ``solve`` gives it the ``certificate`` to fill."""

    features = RESTRICTIONS | {Feature.WHOLE_TUBES}
    flags = ("memory_limit",)
    proves_bound = True
    certifies = True

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from semifluid.colgen.settings import Settings
        from semifluid.colgen.solver import branch_and_price

        settings = dict(options)
        certificate = settings.pop("certificate", None)
        outcome = branch_and_price(problem, run, start.packing, Settings(**settings), certificate)
        return replace(outcome, method="colgen")

    def option_names(self, options: Options) -> Sequence[str]:
        from semifluid.colgen.settings import Settings

        return [field.name for field in fields(Settings)]

    def wants_warm_start(self, options: Options) -> bool:
        return options.get("warm_start", True)

    def heeded_limits(self, options: Options) -> set[str]:
        return {*SOLVER_LIMITS, "threads"}

    def _checked_values(self, options: Options) -> Options:
        from semifluid.colgen.settings import Settings

        return Settings(**options).changed

    def _compile(self, problem: Problem | None) -> None:
        compile_branch_and_price(problem)


class Auto(BranchAndPrice):
    """``auto``: the layered model where it is tiny, and then ``colgen`` if need be.

    A certificate, a plug-in or a setting of the search asks for ``colgen`` alone.
    """

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        first: Outcome = Outcome(start.packing)
        if not self._asks_for_colgen(options) and _suits_scip(problem):
            first = _try_layered(problem, run, start.packing)
            is_bounded = first.packing is not None and first.bound is not None
            if is_bounded and relative_gap(first.packing.value, first.bound or 0) <= run.gap:
                return first
            if stopped := run.stop_reason(first.nodes):
                return replace(first, status=stopped)
        left = None if run.node_limit is None else run.node_limit - first.nodes
        last = super().solve(problem, run.part(node_limit=left), Start(first.packing), options)
        value = 0 if last.packing is None else last.packing.value
        bounds = [one.bound for one in (first, last) if one.bound is not None and one.bound >= value]
        nodes = first.nodes + last.nodes
        return replace(last, bound=min(bounds, default=None), nodes=nodes, failure=first.failure)

    @property
    def without_tolerances(self) -> Method:
        return BranchAndPrice("colgen")

    def _asks_for_colgen(self, options: Options) -> bool:
        if not options:
            return False
        return "certificate" in options or bool(self._checked_values(options).keys() - {"memory_limit"})

    def _compile(self, problem: Problem | None) -> None:
        super()._compile(problem)
        if problem is None or _suits_scip(problem):
            _import_scip()


class ExplicitFormulation(Method):
    """``layered``, ``single-stack`` and ``intervals``: one of our models in SCIP or HiGHS."""

    features = FEATURES
    flags = ("max_variables", "solver", "plain")
    uses_solver = True

    def __init__(self, name: str) -> None:
        super().__init__(name)
        # A model that cannot express every packing bounds nothing, and our start need not be its solution.
        self.proves_bound = self.keeps_warm_start = name in COMPLETE

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        from semifluid.model.explicit_solve import solve_explicit

        outcome = solve_explicit(problem, run, start.packing, self.name, start.is_warm, **options)
        if outcome.packing is None and outcome.status in (Status.INFEASIBLE, Status.COMPLETE):
            return self._confirmed(problem, run, outcome, start.packing)
        return outcome

    def option_names(self, options: Options) -> Sequence[str]:
        return ("break_symmetry", "tighten", "max_variables", "scaled", *SOLVER_OPTIONS)

    def wants_warm_start(self, options: Options) -> bool:
        return not options.get("plain")

    def heeded_limits(self, options: Options) -> set[str]:
        return set(SOLVER_LIMITS)

    def refusal(self, problem: Problem) -> str | None:
        if cause := super().refusal(problem):
            return cause
        try:
            check_size(problem, self.name)
        except ModelTooLargeError as error:
            return f"its model has {error.size} variables, over the limit of {error.limit:,}"
        return None

    def _checked_values(self, options: Options) -> Options:
        given = {name: value for name, value in options.items() if value is not None}
        SolverOptions(**{name: value for name, value in given.items() if name in SOLVER_OPTIONS})
        return options

    def _compile(self, problem: Problem | None) -> None:
        heuristics.prepare()
        _import_scip()

    def _confirmed(
        self, problem: Problem, run: Run, outcome: Outcome, start: Packing[Problem] | None
    ) -> Outcome:
        """That the solver finds no solution rests on its tolerances, and perhaps on an incomplete model."""
        from semifluid.colgen.solver import feasibility

        found = feasibility(problem, run) if start is None else Outcome(start)
        if found.packing is None:
            undecided = "the constraints can neither be met exactly nor be proven to conflict"
            return replace(outcome, status=found.status, bound=None, open_because=undecided)
        packing, cause = (
            None,
            f"{self.name} expresses no packing that meets the constraints, but there is one",
        )
        if self.proves_bound:
            packing, cause = Packing(problem, found.packing), COARSE
        open_because = f"{cause}: use the method colgen"
        return replace(outcome, packing=packing, status=Status.COMPLETE, open_because=open_because)


def _import_scip() -> None:
    """Importing takes a tenth of a second, which the clock should not count."""
    import semifluid.model.explicit_solve  # noqa: F401


def _try_layered(problem: Problem, run: Run, start: Packing[Problem] | None) -> Outcome:
    from semifluid.model.explicit_solve import solve_explicit

    nodes = MOST_NODES if run.node_limit is None else min(MOST_NODES, run.node_limit)
    try:
        outcome = solve_explicit(problem, run.part(node_limit=nodes), start, relax=False)
    except Exception as error:
        outcome = Outcome(start, failure=record_failure("layered", error, "going on with colgen"))
    return replace(outcome, method="layered", claim=None)


def _suits_scip(problem: Problem) -> bool:
    """The bound of ``layered`` rests on SCIP's tolerances, so it is used on well-scaled data alone."""
    if problem.features or positions_of(problem, "layered", MOST_POSITIONS) > MOST_POSITIONS:
        return False
    box = problem.container
    heights, values = [], []
    for item, whole_height in zip(problem.items, problem.heights, strict=True):
        if item.value and item.length <= box.depth:
            heights.append(min(whole_height, box.height))
            values.append(heights[-1] * item.length * item.unit_value)
    if not values:
        return True
    return min(heights) >= _LEAST_SHARE * box.height and min(values) >= _LEAST_SHARE * max(values)
