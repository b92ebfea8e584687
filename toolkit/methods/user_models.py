"""A user's formulation as a method. What its model says is a claim: only a decoded packing is ours."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from pyscipopt import SCIP_STAGE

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
from semifluid.model.claim import CLAIM_TOLERANCE, NEAR_ZERO
from semifluid.model.formulations.explicit_model import ExplicitModel
from semifluid.model.packing import empty_packing, same_pieces
from semifluid.model.problem import lower
from semifluid.model.repairing import repair
from semifluid.model.solvers.callbacks import beyond_linear, has_lazy_rows
from semifluid.model.solvers.linear import linear_part
from semifluid.model.solvers.scip_session import ScipSession, lp_optimum
from semifluid.model.solvers.session import Session, Stopped, ticker
from semifluid.model.solvers.solver_options import SolverOptions
from semifluid.model.support.errors import SolverError
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.solvers import add_start, call_scip, forget_solutions
from semifluid.model.support.user_code import UserCodeError, call_user

from .frame import record_failure
from .starts import warm_start
from .user_answers import completed, parts_of, tool_of
from .user_packings import Judge
from .user_tools import ByName, as_scip


class Solved(NamedTuple):
    """What came of a user's model. ``decode`` returns its best solution's pieces, if those can be had."""

    status: Status
    claim: Claim
    has_decoder: bool
    decode: Callable[[], Any] | None = None
    failure: str | None = None


def model_outcome(
    name: str,
    instance: Instance,
    run: Run,
    answer: Any,
    build_seconds: float,
    start: Packing | None = None,
    options: SolverOptions | None = None,
    judge: Judge | None = None,
) -> Outcome:
    """Solve a user's model. The outcome has no bound, and is never ``infeasible``."""
    solving = run if judge is None else run.muted()  # A variant's values come from its judge alone.
    solved = solve_answer(name, instance, solving, answer, build_seconds, start, options or SolverOptions())
    claim, packing, found_at = (
        solved.claim,
        same_pieces(instance, empty_packing(lower(instance))),
        run.elapsed,
    )
    if not solved.has_decoder:
        rules = sorted(lower(instance).features)
        unchecked = f", and nothing checks that it can {' and '.join(rules)}" if rules else ""
        _warn(f"{name} returned no decoder, so its model gives a claim and no packing{unchecked}")
    elif solved.decode is not None:
        packing = decoded_packing(name, instance, solved.decode)
        worth = packing.value if judge is None else judge(name, packing, "decoded")[1]
        said, value = claim.value, float(worth)
        run.report(value, nodes=claim.nodes, found_at=found_at)
        if said is not None and not math.isclose(said, value, rel_tol=CLAIM_TOLERANCE, abs_tol=NEAR_ZERO):
            _warn(
                f"the model of {name} claims the value {decimal_text(said)}, "
                f"but its decoded packing is worth {decimal_text(worth)}"
            )
    elif claim.value is not None and solved.failure is None:
        _warn(f"the solver did not stop in time, so the solution of {name} could not be decoded")
    status = Status.COMPLETE if solved.status is Status.INFEASIBLE else solved.status
    return Outcome(packing, status, None, claim.nodes, claim=claim, failure=solved.failure)


def solve_answer(
    name: str,
    instance: Instance,
    run: Run,
    answer: Any,
    build_seconds: float,
    start: Packing | None,
    options: SolverOptions,
) -> Solved:
    """Solve the model that the function ``name`` returned, or take its claim."""
    tool, (model, *rest) = tool_of(answer), parts_of(answer)
    if tool == "claim":
        return _stated(name, run, model, rest)
    if len(rest) > 2 or not all(function is None or callable(function) for function in rest):
        raise UserCodeError(f"{name} returned a model with {quote(rest[-1])}: expected (model, decode)")
    began = run.elapsed
    try:
        user_model = UserModel(name, str(tool), run, model, *rest)
    except Stopped as stop:
        claim = Claim(build_seconds=build_seconds, status=str(stop.status), solver=options.solver)
        return Solved(stop.status, claim, has_decoder=bool(rest))
    except InputError as error:
        raise UserCodeError(f"{name} returned a model that cannot be used: {error}") from None
    return user_model.solve(instance, options, start, build_seconds + run.elapsed - began)


def decoded_packing(name: str, instance: Instance, decode: Callable[[], Any]) -> Packing:
    """Return a solution as a verified packing. The pieces may be off by the solver's tolerances."""
    pieces = call_user(f"the decoder of {name}", decode)
    if hasattr(pieces, "__next__"):  # A generator runs the user's code only now.
        pieces = call_user(f"the decoder of {name}", list, pieces)
    try:
        return repair(instance, pieces, CLAIM_TOLERANCE)
    except (VerificationError, InputError) as error:
        raise VerificationError(f"{name} decoded an invalid packing: {error}") from None


def _stated(name: str, run: Run, claim: Claim, rest: list[Any]) -> Solved:
    """Take the claim of a solver that the user ran, and its pieces."""
    if len(rest) > 1 or any(map(callable, rest)):
        raise UserCodeError(f"{name} returned a claim with {quote(rest[-1])}: expected (claim, pieces)")
    try:
        claim = completed(claim, run.gap)
    except InputError as error:
        raise UserCodeError(f"{name} returned a claim that cannot be used: {error}") from None
    pieces, status = rest[0] if rest else None, Status.COMPLETE
    if claim.status not in ("optimal", "infeasible"):
        at_limit = claim.status in (Status.TIME_LIMIT, Status.NODE_LIMIT)
        status = Status(claim.status) if at_limit else run.stop_reason() or Status.TRUNCATED
    if pieces is None or (claim.value is None and claim.status == "infeasible"):
        return Solved(status, claim, has_decoder=claim.value is None)
    return Solved(status, claim, True, lambda: pieces)


class UserModel:
    """A model of any tool as the PySCIPOpt model ``scip``. Raises ``InputError`` and ``Stopped``."""

    def __init__(
        self,
        name: str,
        tool: str,
        run: Run,
        model: Any,
        decode: Callable[[Any], Any] | None = None,
        encode: Callable[[Packing], Any] | None = None,
    ) -> None:
        self.name, self.run, self._decode, self._encode = name, run, decode, encode
        self.builder: ExplicitModel | None = model if tool == "builder" else None
        self._variables: ByName | None = None
        if tool in ("builder", "pyscipopt"):
            self.scip = getattr(model, "scip", model)
        else:
            self.scip, self._variables = as_scip(tool, model, ticker(run))
        if self.scip.getStage() == SCIP_STAGE.INIT:
            raise InputError("it has been freed")
        if _minimises_the_value(self.scip):
            raise InputError(
                "it minimises what cannot be negative: "
                "it must maximise the value packed, or minimise its negation"
            )

    def solve(
        self, instance: Instance, options: SolverOptions, start: Packing | None, build_seconds: float
    ) -> Solved:
        """Solve under the run's limits. A solved model is only read, unless options ask for a new solve."""
        scip, run, builder = self.scip, self.run, self.builder
        is_solved = scip.getStatus() != "unknown" and options == SolverOptions(relax=options.relax)
        has_cutoff = not scip.isInfinity(abs(scip.getObjlimit()))
        if has_cutoff and (not is_solved or scip.getStatus() == "infeasible"):
            # SCIP calls a model infeasible if nothing beats the limit, and HiGHS never gets it.
            raise UserCodeError(
                f"{self.name} returned a model with an objective limit, which can hide its optimum: "
                "remove setObjlimit, and give a start to prune by a known value"
            )
        if not is_solved:
            call_scip(scip.freeTransform)
        session = options.session(scip, run, badly_scaled=builder is not None and builder.is_badly_scaled)
        lp_bound, failure, started = None, None, ""
        try:
            if options.relax and run.remaining > build_seconds:
                lp_bound = lp_optimum(scip, run)
        except SolverError as error:
            failure = record_failure(self.name, error, "its claim has no LP bound")
        try:
            if is_solved:
                session.take_result()
                session.seconds = scip.getSolvingTime()
            else:
                started = self._start(instance, options, start)
                session.optimize(lambda: run.report(0.0, nodes=session.nodes))
            if session.ending == "infeasible_or_unbounded":
                _tell_infeasible_from_unbounded(session)
        except SolverError as error:
            failure = record_failure(self.name, error, "its claim has no bound")
            session.note_failure()
        claim = session.claim(
            Fraction(1) if builder is None else builder.value_unit,
            lp_bound,
            build_seconds=build_seconds,
            start=started,
            lazy_rows=has_lazy_rows(scip),
        )
        has_decoder = self._decode is not None or builder is not None
        if not has_decoder or claim.value is None or session.busy or session.ending == "failed":
            return Solved(session.status, claim, has_decoder, None, failure)
        session.leave_solution()
        return Solved(session.status, claim, True, self._pieces, failure)

    def _pieces(self) -> Any:
        if self._decode is None:
            assert self.builder is not None
            return self.builder.packing()
        if self._variables is None:
            return self._decode(self.scip)
        best, values = self.scip.getBestSol(), ByName()
        for name, variable in self._variables.items():
            value = self.scip.getSolVal(best, variable)
            values[name] = value if variable.vtype() == "CONTINUOUS" else round(value)
        return self._decode(values)

    def _start(self, instance: Instance, options: SolverOptions, given: Packing | None) -> str:
        """Give the model the start that it is to have, and return the claim's word for that."""
        if options.plain:
            forget_solutions(self.scip)
            return "none"
        otherwise = "own" if self.scip.getNSols() else "none"
        if self._encode is None and self.builder is None:
            if given is not None:
                _warn(
                    f"the solver does not get the start, as {self.name} returned no (model, decode, encode)"
                )
            return otherwise
        start = given
        if start is None and (self._encode is not None or options.tuned):
            start = same_pieces(instance, warm_start(lower(instance), self.run.muted()))
        try:
            if start is None or not self._accepts(start, warn=given is not None):
                return otherwise
        except VerificationError:
            _warn(f"the solver does not get the start, which is no solution of the model of {self.name}")
            return otherwise
        return "heuristic" if given is None else "given"

    def _accepts(self, start: Packing, warn: bool) -> bool:
        if self._encode is None:
            assert self.builder is not None
            return bool(self.builder.warm_start(start, warn))
        encoder = f"the encoder of {self.name}"
        values = call_user(encoder, self._encode, start)
        if values is None:
            return False
        if not isinstance(values, Mapping):
            raise UserCodeError(f"{encoder} returned {quote(values)}: expected values by variable name")
        variables = self._variables or ByName({variable.name: variable for variable in self.scip.getVars()})
        try:
            pairs = [(variables[name], float(value)) for name, value in values.items()]
        except (KeyError, TypeError, ValueError) as error:
            raise UserCodeError(f"{encoder} returned values that cannot be used: {error.args[0]}") from None
        add_start(self.scip, pairs)
        return True


def _minimises_the_value(scip: Any) -> bool:
    """Tell a forgotten sense: the variables' bounds keep the objective from being a negated value."""
    if scip.getObjectiveSense() == "maximize":
        return False
    costs = [(variable.getObj(), variable) for variable in scip.getVars() if variable.getObj()]
    ends = [sorted((cost * one.getLbOriginal(), cost * one.getUbOriginal())) for cost, one in costs]
    least, most = (scip.getObjoffset() + sum(pair[side] for pair in ends) for side in (0, 1))
    return bool(least >= 0 and most > 0)


def _tell_infeasible_from_unbounded(session: Session) -> None:
    """Presolving may stop without knowing which. Without its objective, the model cannot be unbounded."""
    if beyond_linear(session.scip) or has_lazy_rows(session.scip):
        return
    model, _ = linear_part(session.scip)
    columns = [column._replace(objective=0.0) for column in model.columns]
    check = ScipSession(replace(model, columns=columns).to_scip()[0], session.run)
    endings = {Status.COMPLETE: "unbounded", Status.INFEASIBLE: "infeasible"}
    session.ending = endings.get(check.optimize(), session.ending)
    session.primal, session.dual = -math.inf, math.inf
    check.close()


def _warn(message: str) -> None:
    warnings.warn(message, SemifluidWarning, stacklevel=3)
