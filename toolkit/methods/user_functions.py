"""A user's own function as a method: calling it, and telling a packing from a model."""

import copy
import inspect
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from semifluid import blocks
from semifluid.model import InputError, Instance, Outcome, Packing, Run
from semifluid.model.packing import same_pieces
from semifluid.model.problem import Feature, Problem
from semifluid.model.solvers.solver_options import SOLVER_OPTIONS, SOLVERS, SolverOptions
from semifluid.model.support.user_code import call_user, function_name, load_function

from .method import Method, Options, Start
from .user_answers import tool_of
from .user_packings import Judge, recorded_stats, returned_outcome, yielded_outcome

UserFunction = Callable[[Instance], Any]
"""It returns or yields packings, as in docs/own-methods.md, or returns a model of own-formulations.md."""

_LIMITS = {"time_limit", "node_limit", "seed"}


def names_function(method: object) -> bool:
    """Say whether this is a user's function, as itself or as ``package.module:function``."""
    return callable(method) or (isinstance(method, str) and ":" in method)


class UserMethod(Method):
    """A user's function. It gets the instance with its clearance and headroom in its sizes.

    It also gets those of ``offered_keywords`` that it names. The options of ``SolverOptions`` are for its
    model, and any others are its own. Only the verifier can tell whether it honours a feature.
    """

    features = frozenset(Feature)
    flags = ("solver", "plain")
    uses_solver = True
    is_ours = False
    _judge: Judge | None = None
    _takes_models = True

    def __init__(self, method: str | UserFunction, for_model: Options | None = None) -> None:
        """``for_model`` are options for the solver that count only if the function returns a model."""
        super().__init__(function_name(method))
        self._given, self._for_model = method, for_model or {}

    @cached_property
    def function(self) -> Callable[..., Any]:
        return load_function(self._given)

    def judged_by(self, judge: Judge, takes_models: bool) -> "UserMethod":
        """Return this method under a variant, whose ``judge`` verifies and values what the function gives."""
        judged = copy.copy(self)
        judged._judge, judged._takes_models = judge, takes_models
        return judged

    def solve(self, problem: Problem, run: Run, start: Start, options: Options) -> Outcome:
        name, instance = self.name, problem.instance.without_gaps
        own, for_solver = split_options(self.function, {**self._for_model, **options})
        given, stats = same_pieces(instance, start.packing), dict[Any, Any]()
        # A function named on the command line must not print into the results.
        with redirect_stdout(sys.stderr) if isinstance(self._given, str) else nullcontext():
            keywords = offered_keywords(self.function, run, given, stats) | own
            began = run.elapsed
            answer = call_user(name, self.function, instance, **keywords)
            seconds = run.elapsed - began
            tool = tool_of(answer)
            unused = sorted(for_solver.keys() & options.keys() - own.keys())
            if tool in (None, "claim") and unused:
                cause = f"{name} returned no model to solve, so {' and '.join(unused)} can have no effect"
                raise InputError(cause, option=unused[0])
            if tool is not None and not self._takes_models:
                raise InputError(f"{name} returned a model or a claim, but this variant takes only packings")
            if tool is not None:
                from .user_models import model_outcome

                solver = SolverOptions(**for_solver)
                outcome = model_outcome(name, instance, run, answer, seconds, given, solver, self._judge)
            elif isinstance(answer, Iterator):
                outcome = yielded_outcome(name, instance, run, answer, self._judge)
            else:
                outcome = returned_outcome(name, instance, run, answer, began, self._judge)
        return replace(outcome, stats=recorded_stats({**outcome.stats, **stats}))

    def option_names(self, options: Options) -> Sequence[str]:
        parameters = _parameters(self.function)
        if not parameters or any(one.kind is one.VAR_KEYWORD for one in parameters.values()):
            return list(options)
        return list(dict.fromkeys([*list(parameters)[1:], *SOLVER_OPTIONS]))

    def heeded_limits(self, options: Options) -> set[str]:
        named = _LIMITS & _open_parameters(self.function).keys()
        return named | {"time_limit", "node_limit"} if _is_generator(self.function) else named

    def _checked_values(self, options: Options) -> Options:
        if for_solver := split_options(self.function, options)[1]:
            SolverOptions(**for_solver)
        return options

    def _compile(self, problem: Problem | None) -> None:
        if _is_generator(self.function) or _names_blocks(self.function):  # This imports its module too.
            blocks.prepare()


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


def options_only_for_models(methods: Iterable[tuple[Any, Options]]) -> list[str]:
    """Return the solver's options that have an effect only if a user's function returns a model.

    Each method comes with its options. One of ours takes all of them, and a function those that it names.
    """
    given, taken = set[str](), set[str]()
    for method, options in methods:
        given.update(options.keys() & set(SOLVER_OPTIONS))
        taken.update(split_options(load_function(method), options)[0] if names_function(method) else options)
    return sorted(given - taken)


def offered_keywords(
    function: Callable[..., Any], run: Run, start: Packing | None = None, stats: dict[Any, Any] | None = None
) -> dict[str, Any]:
    """Return ``time_limit``, ``seed``, ``node_limit``, ``start`` and ``stats``, where a function names them.

    If the run has no node limit or no start, a default of the function's own stands.
    """
    offered = {
        "time_limit": run.remaining,
        "seed": run.seed,
        "node_limit": run.node_limit,
        "start": start,
        "stats": {} if stats is None else stats,
    }
    return {
        name: offered[name]
        for name, parameter in _open_parameters(function).items()
        if name in offered and (offered[name] is not None or parameter.default is parameter.empty)
    }


def _open_parameters(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    """Return the parameters after the instance that ``partial`` has not fixed."""
    fixed = function.keywords if isinstance(function, partial) else {}
    return {name: one for name, one in list(_parameters(function).items())[1:] if name not in fixed}


def _is_generator(function: Callable[..., Any]) -> bool:
    """Say so beforehand where that is possible. A plain function may still return a generator."""
    return any(map(inspect.isgeneratorfunction, (inspect.unwrap(function), type(function).__call__)))


def _names_blocks(function: Callable[..., Any]) -> bool:
    """Say whether it, or a function of its module, names a building block that has kernels."""
    own = function.func if isinstance(function, partial) else function
    functions = filter(inspect.isfunction, [own, *getattr(own, "__globals__", {}).values()])
    return any({"Decoder", "Forest"} & set(one.__code__.co_names) for one in functions)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}
