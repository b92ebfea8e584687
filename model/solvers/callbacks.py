"""A user's callbacks in a PySCIPOpt model: finding them, and running SCIP safely beside them."""

import ctypes
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import pyscipopt

from semifluid.model.support.errors import SolverError
from semifluid.model.support.solvers import call_scip


@cache
def default_parameters() -> dict[str, Any]:
    return dict(pyscipopt.Model().getParams())


def callbacks_of(scip: Any) -> set[tuple[str, str]]:
    """Return the kind and name of each plug-in that a new model lacks, such as ("pricers", "mine").

    SCIP does not list its plug-ins, but gives each one parameters of the form kind/name/...
    """
    added = (name.split("/") for name in scip.getParams().keys() - default_parameters().keys())
    return {(parts[0], parts[1]) for parts in added if len(parts) > 2}


def has_lazy_rows(scip: Any) -> bool:
    """Say whether a constraint handler of the user's may add rows while SCIP solves."""
    return any(kind == "constraints" for kind, _ in callbacks_of(scip))


def beyond_linear(scip: Any) -> str | None:
    """Name what a model has besides its columns, its linear rows and lazy rows, if anything."""
    callbacks = callbacks_of(scip)
    for kind, what in ("pricers", "a pricer"), ("benders", "a Benders decomposition"):
        if any(own == kind for own, _ in callbacks):
            return what
    for row in scip.getConss(False):
        if row.isModifiable():
            return "a row that awaits a pricer"
        if not row.isLinearType() and ("constraints", row.getConshdlrName()) not in callbacks:
            return f"a constraint of the type {row.getConshdlrName()}"
    return None


def optimize(scip: Any) -> None:
    """Solve, and let other threads run where that is safe. Raises ``SolverError``.

    After any model's ``redirectOutput()``, SCIP prints all its errors through Python without taking Python's
    lock, which crashes unless we hold it. So the printing is set back first. A callback could redirect it
    again, so with callbacks the lock is kept, and other threads run only while those do.
    """
    reset = _reset_error_printing()
    if reset is not None and not callbacks_of(scip):
        reset()
        call_scip(scip.optimizeNogil)
        return
    dropped: list[BaseException] = []
    thread, usual = threading.current_thread(), sys.unraisablehook

    def keep(event: Any) -> None:
        """PySCIPOpt drops what a callback raises, and SCIP then fails for no stated cause."""
        if threading.current_thread() is thread:
            dropped.append(event.exc_value)
        else:
            usual(event)

    sys.unraisablehook = keep
    try:
        call_scip(scip.optimize)
    except SolverError:
        if not dropped:
            raise
    finally:
        sys.unraisablehook = usual
    if dropped:
        raise SolverError(f"a callback raised {type(dropped[0]).__name__}: {dropped[0]}") from dropped[0]


@cache
def _reset_error_printing() -> Callable[[], None] | None:
    """Return SCIP's own function for this, which PySCIPOpt does not wrap, if the system can find it."""
    try:
        return ctypes.CDLL(pyscipopt.scip.__file__).SCIPmessageSetErrorPrintingDefault
    except (OSError, AttributeError):
        return None
