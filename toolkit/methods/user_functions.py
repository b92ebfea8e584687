"""A user's own function as a method: calling it, and telling a packing from a model."""

import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from semifluid.model import (
    InputError,
    Instance,
    Outcome,
    Packing,
    Result,
    Run,
    Status,
    VerificationError,
    verify,
)
from semifluid.model.packing import same_pieces
from semifluid.model.problem import Feature, Problem
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS, SOLVERS, SolverOptions
from semifluid.model.support.user_code import call_user, function_name, load_function

from .method import Method, Options, Start
from .user_answers import MODELS, describe_answer, tool_of

UserFunction = Callable[[Instance], Any]
"""It returns a packing or a model. docs/own-formulations.md lists the forms that a model may take."""


def names_function(method: object) -> bool:
    """Say whether this is a user's function, as itself or as ``package.module:function``."""
    return callable(method) or (isinstance(method, str) and ":" in method)


class UserMethod(Method):
    """A user's function. It gets the instance with its clearance and headroom in its sizes.

    It also gets ``time_limit`` and ``seed`` if it has parameters of those names. The options of
    ``SolverOptions`` are for its model, and any others are its own. Only the verifier can tell whether it
    honours a feature.
    """

    features = frozenset(Feature)
    flags = ("solver", "plain")
    uses_solver = True
    is_ours = False

    def __init__(self, method: str | UserFunction, for_model: Options | None = None) -> None:
        """``for_model`` are options for the solver that count only if the function returns a model."""
        super().__init__(function_name(method))
        self._given, self._for_model = method, for_model or {}

    @cached_property
    def function(self) -> Callable[..., Any]:
        return load_function(self._given)

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        name, instance = self.name, problem.instance.without_gaps
        own, for_solver = split_options(self.function, {**self._for_model, **options})
        # A function named on the command line must not print into the results.
        with redirect_stdout(sys.stderr) if isinstance(self._given, str) else nullcontext():
            began = run.elapsed
            answer = call_user(name, self.function, instance, **offered_keywords(self.function, run) | own)
            returned = run.elapsed
            tool = tool_of(answer)
            unused = sorted(for_solver.keys() & options.keys() - own.keys())
            if tool in (None, "claim") and unused:
                cause = f"{name} returned no model to solve, so {' and '.join(unused)} can have no effect"
                raise InputError(cause, option=unused[0])
            if tool is not None:
                from .user_models import model_outcome

                given = same_pieces(instance, start.packing)
                return model_outcome(
                    name, instance, run, answer, returned - began, given, SolverOptions(**for_solver)
                )
        packing = verified_packing(name, instance, answer)
        run.report(float(packing.value), found_at=returned)
        return Outcome(packing, Status.INTERRUPTED if run.interrupted else Status.COMPLETE)

    def option_names(self, options: Options) -> Sequence[str]:
        parameters = _parameters(self.function)
        if not parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
            return list(options)
        return list(dict.fromkeys([*list(parameters)[1:], *SOLVER_OPTIONS]))

    def heeded_limits(self, options: Options) -> set[str]:
        return set(offered_keywords(self.function, Run()))

    def _checked_values(self, options: Options) -> Options:
        if for_solver := split_options(self.function, options)[1]:
            SolverOptions(**for_solver)
        return options

    def _compile(self, problem: Problem | None) -> None:
        self.function  # noqa: B018  Its module is imported before the clock starts.


def split_options(function: Callable[..., Any], options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options for the function, and those for the solver of its model.

    A function that has a parameter such as ``solver`` gets it too, and may know solvers that we do not.
    """
    parameters = _parameters(function)
    takes_any = any(one.kind is one.VAR_KEYWORD for one in parameters.values())
    own = {
        key: value
        for key, value in options.items()
        if key not in SOLVER_OPTIONS or key in parameters or takes_any
    }
    for_solver = {key: value for key, value in options.items() if key in SOLVER_OPTIONS}
    if "solver" in own and own["solver"] not in SOLVERS:
        del for_solver["solver"]
    return own, for_solver


def offered_keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    """Return ``time_limit`` and ``seed``, where the function has such a parameter."""
    names = set(_parameters(function)) - set(function.keywords if isinstance(function, partial) else ())
    offered = {"time_limit": run.remaining, "seed": run.seed}
    return {key: value for key, value in offered.items() if key in names}


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


def verified_packing(name: str, instance: Instance, answer: Any) -> Packing:
    """Return a user's packing as one of ``instance``, or raise ``VerificationError`` with the reason."""
    packing: Any = answer.packing if isinstance(answer, Result) else answer
    if not isinstance(packing, Packing):
        raise VerificationError(f"{name} returned {describe_answer(packing)}: return an sf.Packing, {MODELS}")
    try:
        verify(instance, packing)
    except VerificationError as error:
        raise VerificationError(f"{name} returned an invalid packing: {error}") from None
    pieces = (replace(one, item=int(one.item), tubes=one.tubes and int(one.tubes)) for one in packing)
    return Packing(instance, pieces)
