"""A user's formulation as a method. What its model says is a claim: only a decoded packing is ours."""

import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import pyscipopt

from semifluid.model import (
    Claim,
    InputError,
    Instance,
    Outcome,
    Packing,
    Run,
    SemifluidWarning,
    Status,
    VerificationError,
)
from semifluid.model.formulations.explicit_model import ExplicitModel
from semifluid.model.formulations.session import Session
from semifluid.model.repairing import repair
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.solvers import call_scip

from .user_functions import CLAIM_TOLERANCE, UserCodeError, call_user


class UserModel:
    """What the function ``name`` returned: a model, a model with its decoder, or one of our builders."""

    def __init__(self, name: str, answer: Any) -> None:
        model, *rest = answer if isinstance(answer, tuple | list) else [answer]
        if len(rest) > 1 or not all(decode is None or callable(decode) for decode in rest):
            raise UserCodeError(f"{name} returned a model with {quote(rest[-1])}: expected (model, decode)")
        self.name, self.scip, self.value_unit = name, model, Fraction(1)
        self.decode: Callable[[Any], Any] | None = rest[0] if rest else None
        if isinstance(model, ExplicitModel):
            self.scip, self.value_unit = model.scip, model.value_unit
            self.decode = self.decode or (lambda _: model.packing())
        if self.scip.getStage() == pyscipopt.SCIP_STAGE.INIT:
            raise UserCodeError(f"{name} returned a model that has been freed")
        if self.scip.getObjectiveSense() != "maximize":
            raise UserCodeError(f"{name} returned a model that minimises: it must maximise the value packed")

    def solve(self, run: Run, build_seconds: float = 0.0, relax: bool = True) -> "Solved":
        """Solve under the run's limits, with the model's other settings. A solved model is only read."""
        scip, session = self.scip, Session(self.scip, run)
        if relax and run.remaining > build_seconds:
            session.relax()
        failure = None
        try:
            if scip.getStatus() == "unknown":
                call_scip(scip.freeTransform)
                scip.setParam("limits/gap", run.gap)
                if run.seed:
                    scip.setParam("randomization/randomseedshift", int(run.seed) % 2**30)
                status = session.optimize(lambda: run.report(0.0, nodes=session.nodes))
            else:
                status = session.take_result()
        except SolverError as error:
            status, failure, session.ending = Status.TRUNCATED, error, "failed"
            session.forget_bound()
        claim = session.claim(status, build_seconds, self.value_unit)
        low, high = (number * float(self.value_unit) for number in (session.primal, session.dual))
        readable = claim.value is not None and not session.busy and failure is None
        return Solved(status, claim, low, high, readable, failure)

    def packing(self, instance: Instance) -> Packing:
        """Return the best solution as a verified packing. The pieces may be off by SCIP's tolerances."""
        assert self.decode is not None
        pieces = call_user(f"the decoder of {self.name}", self.decode, self.scip)
        if hasattr(pieces, "__next__"):  # A generator runs the user's code only now.
            pieces = call_user(f"the decoder of {self.name}", list, pieces)
        try:
            return repair(instance, pieces, CLAIM_TOLERANCE)
        except (VerificationError, InputError) as error:
            raise VerificationError(f"{self.name} decoded an invalid packing: {error}") from None


class Solved(NamedTuple):
    """The model says that its optimum is from ``low`` to ``high``. If ``readable``, it can be decoded."""

    status: Status
    claim: Claim
    low: float
    high: float
    readable: bool
    failure: SolverError | None


def model_outcome(name: str, instance: Instance, run: Run, answer: Any, build_seconds: float) -> Outcome:
    """Solve a user's model. The outcome has no bound, and is never ``infeasible``."""
    model = UserModel(name, answer)
    status, claim, low, _, readable, failure = model.solve(run, build_seconds)
    solved = run.elapsed
    packing = Packing(instance) if all(side.limit >= 0 for side in instance.sides) else None
    if failure is not None:
        _warn(f"the model of {name} broke off ({failure}): its claim has no bound")
    if model.decode is None:
        rules = ["the constraints"] * bool(instance.constraints) + ["whole tubes"] * instance.whole
        unchecked = f", and nothing checks that it honours {' and '.join(rules)}" if rules else ""
        _warn(f"{name} returned no decoder, so its model gives a claim and no packing{unchecked}")
    elif readable:
        packing = model.packing(instance)
        run.report(float(packing.value), nodes=claim.nodes, found_at=solved)
        if abs(low - packing.value) > CLAIM_TOLERANCE * max(abs(low), float(packing.value)) + 1e-9:
            _warn(
                f"the model of {name} claims the value {decimal_text(low)}, "
                f"but its decoded packing is worth {decimal_text(packing.value)}"
            )
    elif claim.value is not None and failure is None:
        _warn(f"SCIP did not stop in time, so the solution of {name} could not be decoded")
    status = Status.COMPLETE if status is Status.INFEASIBLE else status
    return Outcome(packing, status, None, claim.nodes, claim=claim)


def _warn(message: str) -> None:
    warnings.warn(message, SemifluidWarning, stacklevel=3)
