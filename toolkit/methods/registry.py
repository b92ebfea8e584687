"""The methods by name. A method's code, with Numba or SCIP, is imported only when it is asked for.

To add a method, add one entry to ``BUILT_IN``. Commands, options, comparisons and reports all read it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from semifluid import heuristics
from semifluid.heuristics import methods as heuristic_names
from semifluid.model import InputError, Instance, Outcome
from semifluid.model.support.garbage import without_garbage_collection

from .user_functions import UserFunction, function_name, user_method

Function = Callable[..., Outcome]


class Kind(IntEnum):
    """In the order in which ``compare`` runs them: those that tend to finish go first."""

    QUICK = 0
    CERTIFYING = 1
    SEARCH = 2
    FORMULATION = 3


@dataclass(frozen=True)
class BuiltIn:
    """``load(name, instance)`` compiles and returns the method. ``flags`` are its options as a command."""

    kind: Kind
    load: Callable[[str, Instance | None], Function]
    flags: tuple[str, ...] = ()


def _branch_and_price(name: str, instance: Instance | None) -> Function:
    from semifluid import colgen
    from semifluid.colgen.strategies import has_local_search

    from .auto import solve_auto

    heuristics.prepare()
    colgen.prepare(instance is None or has_local_search(instance))
    return solve_auto if name == "auto" else colgen.solve_colgen


def _formulation(name: str, _: Instance | None) -> Function:
    from semifluid.model.explicit_solve import solve_explicit

    heuristics.prepare()
    return partial(solve_explicit, formulation=name)


def _heuristic(name: str, _: Instance | None) -> Function:
    return heuristics.heuristic(name)


def _best_heights(*_: object) -> Function:
    from .best_heights import load_fit

    return load_fit()


_EXPLICIT = ("max_variables", "solver", "plain")
_QUEUE = ("queue_limit", "memory_limit")

BUILT_IN = {
    "auto": BuiltIn(Kind.CERTIFYING, _branch_and_price, ("memory_limit",)),
    "colgen": BuiltIn(Kind.CERTIFYING, _branch_and_price, ("memory_limit",)),
    "layered": BuiltIn(Kind.FORMULATION, _formulation, _EXPLICIT),
    "single-stack": BuiltIn(Kind.FORMULATION, _formulation, _EXPLICIT),
    "intervals": BuiltIn(Kind.FORMULATION, _formulation, _EXPLICIT),
    **dict.fromkeys(heuristic_names.QUICK, BuiltIn(Kind.QUICK, _heuristic)),
    **dict.fromkeys(heuristic_names.SEARCHES, BuiltIn(Kind.SEARCH, _heuristic, _QUEUE)),
    "bb": BuiltIn(Kind.SEARCH, _heuristic, (*_QUEUE, "ties")),
    "lds": BuiltIn(Kind.SEARCH, _heuristic, (*_QUEUE, "discrepancy_limit")),
    "fit": BuiltIn(Kind.QUICK, _best_heights, ("base",)),
}

METHODS = tuple(BUILT_IN)
QUICK, CERTIFYING, SEARCHES, FORMULATIONS = (
    tuple(name for name, entry in BUILT_IN.items() if entry.kind is kind) for kind in Kind
)


@dataclass(frozen=True)
class Method:
    """``function(instance, run, start, **options)``, and whether it gets a heuristic warm start."""

    name: str
    function: Function
    warm: bool = False


def is_built_in(method: str | UserFunction) -> bool:
    """Tell one of our names from a user's function. Anything else is an ``InputError``."""
    if callable(method) or (isinstance(method, str) and ":" in method):
        return False
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)} or module:function")
    return True


def load_method(method: str | UserFunction, instance: Instance | None = None) -> Method:
    """Return a method with its kernels compiled, so that the clock can start: all, or an instance's."""
    name = function_name(method) if callable(method) else method
    if not is_built_in(method):
        return Method(name, user_method(method))
    entry = BUILT_IN[name]
    with without_garbage_collection():
        function = entry.load(name, instance)
    return Method(name, function, warm=entry.kind in (Kind.CERTIFYING, Kind.FORMULATION))
