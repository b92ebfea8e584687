"""A user's own function as a method: finding it, calling it, and saying in one line what went wrong."""

import importlib
import inspect
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable
from contextlib import nullcontext, redirect_stdout
from functools import cache, partial, reduce
from typing import Any

from semifluid.model import (
    InputError,
    Instance,
    Outcome,
    Packing,
    Piece,
    Result,
    Run,
    Status,
    VerificationError,
    verify,
)

UserFunction = Callable[[Instance], Any]
"""It returns a packing, a PySCIPOpt model that maximises value, or such a model and its decoder."""

CLAIM_TOLERANCE = 1e-5
"""By this share a model's solution may be off: ten times SCIP's usual tolerance for a row."""


class UserCodeError(InputError):
    """A user's function or module raised. The original exception is the ``__cause__``."""


def user_method(method: str | UserFunction) -> Callable[..., Outcome]:
    """Wrap a user's function, given as itself or as ``package.module:function``.

    The function also gets ``time_limit`` and ``seed`` if it has parameters of those names.
    """
    name = function_name(method)
    function = load_function(method)

    def solve(instance: Instance, run: Run, start: Packing | None, **options: Any) -> Outcome:
        # A function named on the command line must not print into the results.
        with redirect_stdout(sys.stderr) if isinstance(method, str) else nullcontext():
            began = run.elapsed
            answer = call_user(name, function, instance, **offered_keywords(function, run) | options)
            returned = run.elapsed
            if is_model(answer):
                from .user_models import model_outcome

                return model_outcome(name, instance, run, answer, returned - began)
        packing = verified_packing(name, instance, answer)
        run.report(float(packing.value), found_at=returned)
        interrupted = run.stop_reason() is Status.INTERRUPTED
        return Outcome(packing, Status.INTERRUPTED if interrupted else Status.COMPLETE)

    return solve


def offered_keywords(function: Callable[..., Any], run: Run) -> dict[str, Any]:
    """Return ``time_limit`` and ``seed``, where the function has such a parameter."""
    try:
        parameters = set(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        parameters = set()
    parameters -= set(function.keywords if isinstance(function, partial) else ())
    offered = {"time_limit": run.remaining, "seed": run.seed}
    return {key: value for key, value in offered.items() if key in parameters}


def is_model(answer: Any) -> bool:
    """Say whether a function returned a model, without importing SCIP for one that did not."""
    first = answer[0] if isinstance(answer, tuple | list) and answer else answer
    return hasattr(getattr(first, "scip", first), "getDualbound")


def function_name(method: str | Callable[..., Any]) -> str:
    """Return the name that results carry: ``module:function``, with ``main`` for a script."""
    if isinstance(method, str):
        return method
    if isinstance(method, partial):
        return function_name(method.func)
    module = getattr(method, "__module__", None) or "__main__"
    name = getattr(method, "__name__", type(method).__name__)
    return f"{'main' if module == '__main__' else module}:{name}"


def load_function(method: str | Callable[..., Any]) -> Callable[..., Any]:
    """Import ``package.module:function``, from Python's path or else from the current folder."""
    if callable(method):
        return method
    module_name, _, path = method.partition(":")
    if module_name.endswith(".py") or not all(
        part.isidentifier() for part in (*module_name.split("."), *path.split("."))
    ):
        raise InputError(f"method {method!r}: expected package.module:function, such as my_rules:shortest")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    if module_name not in sys.modules:
        importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise InputError(
                f"method {method!r}: no module {error.name!r} in the current folder or on Python's path"
            ) from None
        raise UserCodeError(f"method {method!r}: importing it raised {describe_error(error)}") from error
    try:
        function: Any = reduce(getattr, path.split("."), module)
    except AttributeError:
        place = getattr(module, "__file__", None) or module_name
        raise InputError(f"method {method!r}: {place} has no {path!r}") from None
    if not callable(function):
        raise InputError(f"method {method!r}: {path} is a {type(function).__name__}, not a function")
    return function


def call_user(name: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a user's function, and turn whatever it raises into one line with its place."""
    try:
        return function(*arguments, **keywords)
    except (Exception, SystemExit) as error:
        raise UserCodeError(f"{name} raised {describe_error(error)}") from error


def verified_packing(name: str, instance: Instance, answer: Any) -> Packing:
    """Return a user's packing as one of ``instance``, or raise ``VerificationError`` with the reason."""
    packing: Any = answer.packing if isinstance(answer, Result) else answer
    try:
        verify(instance, packing)
    except VerificationError as error:
        raise VerificationError(f"{name} returned an invalid packing: {error}") from None
    return Packing(
        instance,
        (Piece(int(one.item), one.x, one.z, one.height, one.tubes and int(one.tubes)) for one in packing),
    )


def describe_error(error: BaseException) -> str:
    """Return an exception's type and message, with the last line of the user's own code that it passed."""
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    message = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno))
        message = error.msg
    own = [place for place in places if not is_installed(place[0])]
    place = " at {}, line {}".format(*own[-1]) if own else ""
    message = " ".join(message.split())
    message = message if len(message) <= 500 else message[:497] + "..."
    return f"{type(error).__name__}{place}{f': {message}' if message else ''}"


def is_installed(file: str) -> bool:
    """Say whether a source file belongs to Python, to an installed package or to this one."""
    if file.startswith("<frozen") or {"site-packages", "dist-packages"} & set(file.split(os.sep)):
        return True
    return os.path.realpath(file).startswith(_installed_folders())


@cache
def _installed_folders() -> tuple[str, ...]:
    ours = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    # In a checkout the sub-packages lie beside this folder.
    siblings = (
        os.path.join(ours, os.pardir, name) for name in ("colgen", "heuristics", "instances", "model")
    )
    return tuple(
        os.path.realpath(folder) + os.sep for folder in (sysconfig.get_path("stdlib"), ours, *siblings)
    )
