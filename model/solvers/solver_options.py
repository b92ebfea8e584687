"""Which solver gets a formulation, and with which settings. A solver is imported only when it is needed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from semifluid.model.run import Run
from semifluid.model.support.errors import InputError
from semifluid.model.support.numbers import quote

from .session import Session, ValueOf

SOLVERS = ("scip", "highs")

SOLVER_LIMITS = ("time_limit", "gap", "node_limit", "seed")
"""The settings of a run that the solver gets. It always has one thread."""


@dataclass(frozen=True)
class SolverOptions:
    """The options that our formulations and a user's have in common.

    Args:
        solver: ``scip`` or ``highs``.
        plain: Solve with the solver's own settings and no start, whatever the model has set.
        tuned: Solve with the settings that we chose for our formulations.
        scip_parameters: Parameters of SCIP, which are set last.
        highs_parameters: Likewise for HiGHS.
        relax: Whether the claim gets its LP bound.

    Raises:
        InputError: An option cannot be used, two contradict each other, or the solver is not installed.
    """

    solver: str = "scip"
    plain: bool = False
    tuned: bool = False
    scip_parameters: Mapping[str, Any] | None = None
    highs_parameters: Mapping[str, Any] | None = None
    relax: bool = True

    def __post_init__(self) -> None:
        if self.solver not in SOLVERS:
            raise InputError(f"unknown solver {quote(self.solver)}: choose from {', '.join(SOLVERS)}")
        for name, flag in ("plain", self.plain), ("tuned", self.tuned):
            if flag not in (True, False):
                raise InputError(f"the option {name} must be True or False, not {quote(flag)}")
        if self.plain and self.tuned:
            raise InputError("a model is solved plain or tuned, not both")
        for solver, parameters in ("scip", self.scip_parameters), ("highs", self.highs_parameters):
            if not isinstance(parameters, Mapping | None):
                raise InputError(f"{solver}_parameters must map names to values, not be {quote(parameters)}")
            if parameters and solver != self.solver:
                raise InputError(f"{solver}_parameters are for the solver {solver}, not for {self.solver}")
        self._session_class()

    @property
    def parameters(self) -> Mapping[str, Any]:
        return self.scip_parameters or self.highs_parameters or {}

    def session(
        self, scip: Any, run: Run, read: Callable[[ValueOf], Any] | None = None, badly_scaled: bool = False
    ) -> Session:
        """Return the solver, ready to solve a PySCIPOpt model. Raises ``InputError``."""
        session = self._session_class()(scip, run, read)
        session.configure(self.plain, self.tuned, self.parameters, badly_scaled)
        if (own_gap := scip.getParam("limits/gap")) and not self.plain:
            session.stop_at_gap(own_gap)
        return session

    def _session_class(self) -> type[Session]:
        if self.solver == "scip":
            from .scip_session import ScipSession

            return ScipSession
        try:
            from .highs_session import HighsSession
        except ModuleNotFoundError:
            raise InputError("the solver highs needs highspy: pip install 'semifluid[highs]'") from None
        except ImportError as error:
            raise InputError(f"the solver highs needs highspy, which cannot be loaded: {error}") from None
        return HighsSession


SOLVER_OPTIONS = tuple(field.name for field in fields(SolverOptions))
