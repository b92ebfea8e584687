"""What a kind of bound is: an object that declares what it supports, and bounds a core problem.

To add one, write a subclass of ``BoundKind`` and list it in ``BOUNDS``.
"""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from semifluid.model import Claim, InputError, Run, SemifluidWarning, Status
from semifluid.model.claim import SOLVER_TOLERANCE, TOO_LOW, Optimum, Tolerance, verdict
from semifluid.model.formulations.catalogue import FEATURES, check_size
from semifluid.model.positions import MAX_VARIABLES
from semifluid.model.problem import RESTRICTIONS, Feature, Problem
from semifluid.model.run import check_options
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import float_above

from .frame import record_failure
from .method import Options

if TYPE_CHECKING:
    from semifluid.model.formulations.explicit_model import ExplicitModel

NUMBER_TOLERANCE = 1e-7
"""By this share a float that a user's function computed may be off."""


@dataclass(frozen=True)
class Bound:
    """An upper bound on the optimum, and the size of the LP behind it.

    Attributes:
        kind: The kind of bound, or ``module:function`` for a user's.
        value: The bound, rounded up to a float. It is minus infinity if the status is ``infeasible``, and
            infinity if a model was stopped before it had a bound.
        status: ``complete`` if it converged, and ``infeasible`` if it proves that no packing meets the
            constraints. Otherwise it is weaker, but still holds.
        rows: The rows of the last LP, or of a user's model.
        columns: Its columns.
        iterations: Rounds of pricing, simplex iterations for an explicit model, the nodes of a user's model,
            or the yields of a user's generator.
        seconds: Wall time, with building and without compiling.
        failure: The cause, if the computation broke off. The value is then the volume bound.
        is_bound: False for the LP of ``single-stack``, whose value and status say nothing of the optimum.
        claim: What a user's function or its model said, of which nothing is proven. None for our bounds.
        refuted_by: The value of a verified packing that beats a user's bound, if one was found.
    """

    kind: str
    value: float
    status: Status
    rows: int
    columns: int
    iterations: int
    seconds: float
    failure: str | None = None
    is_bound: bool = True
    claim: Claim | None = None
    refuted_by: float | None = None

    def __float__(self) -> float:
        return self.value


class Computed(NamedTuple):
    """What a kind found. ``value`` is minus infinity if there is no solution.

    ``stopped`` says why it did not converge, where the run cannot tell.
    """

    value: Fraction | float
    rows: int = 0
    columns: int = 0
    iterations: int = 0
    converged: bool = True
    stopped: Status | None = None
    claim: Claim | None = None
    failure: str | None = None


def refutes(value: Fraction | float, bound: float, claim: Claim | None) -> bool:
    """Say whether a packing of this value beats a bound, by more than rounding or its solver explains."""
    by_solver = claim is not None and bool(claim.solver)
    tolerance = SOLVER_TOLERANCE if by_solver else Tolerance(NUMBER_TOLERANCE)
    return verdict(Optimum(-math.inf, bound), Optimum(value, math.inf), tolerance) == TOO_LOW


class BoundKind(ABC):
    """Subclasses import their code, with Numba or SCIP, only when it is asked for.

    Attributes:
        name: What users and results call it.
        features: What it supports beyond the paper's problem. Anything else is refused.
        is_bound: False if its value can be below the optimum.
        is_ours: False for a user's function, whose bound is a claim.
        effort: Kinds that share a time limit take their turns from the least, and pass on what they leave.
    """

    features: frozenset[Feature] = frozenset()
    is_bound = True
    is_ours = True

    def __init__(self, name: str, effort: int = 0) -> None:
        self.name, self.effort = name, effort

    def option_names(self, options: Options) -> Sequence[str]:
        """Return the options that it takes. They may depend on the ``options`` that are given."""
        return ()

    def check(self, options: Options) -> None:
        """Raise ``InputError`` for an option that it cannot use."""
        check_options(f"the {self.name} bound", options, self.option_names(options))

    def require_support(self, problem: Problem, options: Options) -> None:
        """Raise ``InputError`` for a feature that it has not declared, or for a model that is too large."""
        problem.require(self.features, f"the {self.name} bound", "use the kind slice or volume")

    def heeded_limits(self, claim: Claim | None) -> set[str]:
        """Return the settings of a ``Run`` that it acted on when it made this claim, for reports to state."""
        return {"time_limit"}

    def prepare(self, problem: Problem | None = None) -> None:
        """Import and compile what a problem needs, or else all, so that the clock can start."""
        import_module("semifluid.model.formulations.relaxation")

    def measure(self, problem: Problem, run: Run, options: Options) -> Bound:
        """Compute the bound and time it. If an LP breaks off, a weaker bound takes its place."""
        started = run.elapsed
        try:
            found = self._compute(problem, run, options)
        except SolverError as error:
            failure = record_failure(f"of the {self.name} bound", error, "a weaker bound stands in for it")
            found = Computed(self._fallback(problem), converged=False, failure=failure)
        status = Status.COMPLETE
        if found.value == -math.inf:
            status = Status.INFEASIBLE
        elif not found.converged:
            status = found.stopped or run.stop_reason() or Status.TRUNCATED
        return Bound(
            kind=self.name,
            value=found.value if isinstance(found.value, float) else float_above(found.value),
            status=status,
            rows=found.rows,
            columns=found.columns,
            iterations=found.iterations,
            seconds=run.elapsed - started,
            failure=found.failure,
            is_bound=self.is_bound,
            claim=found.claim,
        )

    @abstractmethod
    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed: ...

    def _fallback(self, problem: Problem) -> Fraction | float:
        return problem.volume_bound


def _of_our_lp(
    value: Fraction | float, rows: int, columns: int, iterations: int, converged: bool
) -> Computed:
    """No packing has a negative value, so a negative bound proves that there is none."""
    return Computed(-math.inf if value < 0 else value, rows, columns, iterations, converged)


class VolumeBound(BoundKind):
    features = RESTRICTIONS | {Feature.WHOLE_TUBES, Feature.MIXED_LAYERS}

    def prepare(self, problem: Problem | None = None) -> None:
        if problem is None or problem.constraints:
            super().prepare(problem)

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        if not problem.constraints:
            return Computed(problem.volume_bound)
        from semifluid.model.formulations.relaxation import volume_lp_bound

        return _of_our_lp(*volume_lp_bound(problem, run))


class RootLp(BoundKind):
    """A bound by column generation."""

    def prepare(self, problem: Problem | None = None) -> None:
        from semifluid import colgen

        colgen.prepare(local_search=False)


class SliceBound(RootLp):
    features = VolumeBound.features

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        from semifluid.colgen import slice_bound

        return _of_our_lp(*slice_bound(problem.instance, run))


class StackBound(RootLp):
    features = RESTRICTIONS

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        from semifluid.colgen import stack_bound

        return _of_our_lp(*stack_bound(problem.instance, run))


class FormulationLp(BoundKind):
    """The LP of one of our explicit models. That is a bound only if the model can express every packing."""

    features = frozenset(FEATURES)

    def __init__(self, name: str, effort: int, is_bound: bool = True) -> None:
        super().__init__(name, effort)
        self.is_bound = is_bound

    def option_names(self, options: Options) -> Sequence[str]:
        return "break_symmetry", "tighten", "max_variables"

    def require_support(self, problem: Problem, options: Options) -> None:
        super().require_support(problem, options)
        most = options.get("max_variables", MAX_VARIABLES)
        check_size(problem, self.name, most, tighten=options.get("tighten"))

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        from semifluid.model.formulations.relaxation import lp_bound

        defaults = {"break_symmetry": None, "tighten": None, "max_variables": MAX_VARIABLES}
        return _of_our_lp(*lp_bound(problem, run, self.name, **{**defaults, **options}))


class BuiltLp(BoundKind):
    """The LP of a model that a user built and changed. It bounds that user's problem, not the instance."""

    features = frozenset(Feature)

    def __init__(self, built: "ExplicitModel") -> None:
        super().__init__(built.formulation.name)
        self._built, self.is_bound = built, BOUNDS[self.name].is_bound

    def require_support(self, problem: Problem, options: Options) -> None:
        from semifluid.model.solvers.callbacks import beyond_linear, has_lazy_rows

        if obstacle := beyond_linear(self._built.scip):
            raise InputError(f"the builder's model has no LP relaxation here, as it has {obstacle}")
        if has_lazy_rows(self._built.scip):
            warnings.warn("the bound lacks the model's lazy rows", SemifluidWarning, stacklevel=3)

    def _compute(self, problem: Problem, run: Run, options: Options) -> Computed:
        from semifluid.model.formulations.relaxation import changed_lp_bound

        return Computed(*changed_lp_bound(self._built.scip, self._built.value_unit, run))

    def _fallback(self, problem: Problem) -> Fraction | float:
        return math.inf


_LISTED = (
    VolumeBound("volume"),
    FormulationLp("layered", effort=6),
    FormulationLp("intervals", effort=5),
    SliceBound("slice", effort=1),
    StackBound("stack", effort=2),
    FormulationLp("single-stack", effort=4, is_bound=False),
)

BOUNDS: dict[str, BoundKind] = {kind.name: kind for kind in _LISTED}

KINDS = tuple(name for name, kind in BOUNDS.items() if kind.is_bound)
"""The names of our kinds that are bounds."""
