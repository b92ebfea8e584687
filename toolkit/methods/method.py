"""What a method is: an object that declares what it supports, and solves a core problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from semifluid.model import Outcome, Packing, Run
from semifluid.model.problem import Feature, Problem
from semifluid.model.run import check_options
from semifluid.model.support.runtime import without_garbage_collection
from semifluid.model.support.user_code import function_name

Options = Mapping[str, Any]


class Start(NamedTuple):
    """A feasible packing to start from, if there is one. ``is_warm`` says that our heuristics found it."""

    packing: Packing[Problem] | None = None
    is_warm: bool = False


class Method(ABC):
    """Subclasses import their code, with Numba or SCIP, only when it is asked for.

    Attributes:
        name: What users and results call it.
        features: What it supports beyond the paper's problem. Anything else is refused.
        flags: Those of its options that have a flag of their own on the command line.
        proves_bound: Whether its search bounds the true optimum.
        certifies: Whether it can write the proof of that bound, and record its tree.
        uses_solver: Whether it may hand a model to SCIP or HiGHS, and so takes the options for those.
        is_quick: Whether it ends at once, with no search.
        is_ours: False for a user's function, whose errors are the user's to see.
        keeps_warm_start: Whether a warm start counts as its own answer, should it find nothing better.
    """

    features: frozenset[Feature] = frozenset()
    flags: tuple[str, ...] = ()
    proves_bound = False
    certifies = False
    uses_solver = False
    is_quick = False
    is_ours = True
    keeps_warm_start = True

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        """Return a packing of the problem, not yet verified, and whatever bound is proven."""

    @abstractmethod
    def option_names(self, options: Options) -> Sequence[str]:
        """Return the options that it takes. They may depend on the ``options`` that are given."""

    @property
    def without_tolerances(self) -> "Method":
        """The method to run instead, if this one may choose a solver whose bound rests on tolerances."""
        return self

    def wants_warm_start(self, options: Options) -> bool:
        """Say whether our heuristics should give it a start, if the user gives none."""
        return False

    def heeded_limits(self, options: Options) -> set[str]:
        """Return the settings of a ``Run`` that it acts on, for reports to state."""
        return {"time_limit"}

    def refusal(self, problem: Problem) -> str | None:
        """Say why it cannot take a problem with its default options, if it cannot."""
        feature = problem.unsupported(self.features)
        return None if feature is None else f"it cannot {feature}"

    def require_support(self, problem: Problem) -> None:
        """Raise ``InputError`` for a feature that it has not declared."""
        problem.require(self.features, f"the method {self.name}", "use the method colgen")

    def checked(self, options: Options) -> dict[str, Any]:
        """Raise ``InputError`` for an option that it cannot use. Return them as a result records them."""
        if not options:
            return {}
        check_options(f"the method {self.name}", options, self.option_names(options))
        return {name: _as_json(value) for name, value in self._checked_values(options).items()}

    def prepare(self, problem: Problem | None = None) -> None:
        """Compile the kernels that a problem needs, or else all, so that the clock can start."""
        with without_garbage_collection():
            self._compile(problem)
            if self.is_ours and problem is not None and problem.is_constrained:
                compile_branch_and_price(problem)  # It fits heights to constraints, or refutes them.

    def prepare_options(self, problem: Problem, options: Options) -> None:  # noqa: B027
        """Prepare any other method that the options name."""

    @abstractmethod
    def _checked_values(self, options: Options) -> Options:
        """Check the values of options that it has, and return those that a result should record."""

    @abstractmethod
    def _compile(self, problem: Problem | None) -> None: ...


def compile_branch_and_price(problem: Problem | None) -> None:
    from semifluid import colgen, heuristics
    from semifluid.colgen.strategies import has_local_search

    colgen.prepare(problem is None or has_local_search(problem), meanwhile=heuristics.prepare)
    heuristics.prepare()


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float) and math.isfinite(value):
        return value
    return function_name(value) if callable(value) else str(value)
