"""The methods by name. A method's code, with Numba or SCIP, is imported only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from semifluid.model import InputError, Instance, Outcome, Packing

RULES = ("bf", "lff", "lbf", "wff", "wbf")
SEARCHES = ("bb", "bfd", "lds")
FORMULATIONS = ("layered", "single-stack")
CERTIFYING = ("auto", "colgen")
METHODS = (*CERTIFYING, *FORMULATIONS, *RULES, "ascent", *SEARCHES)

UserFunction = Callable[[Instance], Packing]


@dataclass(frozen=True)
class Method:
    """``function(instance, run, start, **options)``, and whether it gets a heuristic warm start."""

    name: str
    function: Callable[..., Outcome]
    warm: bool = False


def load_method(method: str | UserFunction) -> Method:
    """Return a method with its kernels compiled, so that the clock can start."""
    if callable(method) or (isinstance(method, str) and ":" in method):
        from .user_functions import user_method

        return user_method(method)
    if method in (*RULES, "ascent", *SEARCHES):
        from semifluid.heuristics import heuristic

        return Method(method, heuristic(method))
    if method in FORMULATIONS:
        from semifluid.heuristics import prepare
        from semifluid.model.formulations.layered_solve import solve_layered

        prepare()
        return Method(method, partial(solve_layered, formulation=method), warm=True)
    if method in CERTIFYING:
        from semifluid import colgen, heuristics

        from .auto import solve_auto

        heuristics.prepare()
        colgen.prepare()
        return Method(method, solve_auto if method == "auto" else colgen.solve_colgen, warm=True)
    raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)} or module:function")
