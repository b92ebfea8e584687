"""A user's own function: finding it, calling it, and saying in one line what went wrong."""

import importlib
import os
import sys
import sysconfig
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache, partial, reduce
from typing import Any

from .errors import InputError


class UserCodeError(InputError):
    """A user's function or module raised. The original exception is the ``__cause__``."""


def function_name(method: str | Callable[..., Any]) -> str:
    """Return the name that results carry: ``module:function``, with ``main`` for a script."""
    if isinstance(method, str):
        return method
    if isinstance(method, partial):
        return function_name(method.func)
    module = getattr(method, "__module__", None) or "__main__"
    name = getattr(method, "__name__", type(method).__name__)
    return f"{'main' if module == '__main__' else module}:{name}"


def load_function(method: str | Callable[..., Any], role: str = "method") -> Callable[..., Any]:
    """Import ``package.module:function``, from Python's path or else from the current folder."""
    if callable(method):
        return method
    function = load_object(method, role)
    if not callable(function):
        path = method.partition(":")[2]
        raise InputError(f"{role} {method!r}: {path} is a {type(function).__name__}, not a function")
    return function


def load_object(method: str, role: str) -> Any:
    """Do the same for anything that a module names."""
    module_name, _, path = method.partition(":")
    if module_name.endswith(".py") or not all(
        part.isidentifier() for part in (*module_name.split("."), *path.split("."))
    ):
        raise InputError(f"{role} {method!r}: expected package.module:function, such as my_rules:shortest")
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
                f"{role} {method!r}: no module {error.name!r} in the current folder or on Python's path"
            ) from None
        raise UserCodeError(f"{role} {method!r}: importing it raised {describe_error(error)}") from error
    try:
        return reduce(getattr, path.split("."), module)
    except AttributeError:
        place = getattr(module, "__file__", None) or module_name
        raise InputError(f"{role} {method!r}: {place} has no {path!r}") from None


def call_user(name: str, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a user's function, and turn whatever it raises into one line with its place."""
    try:
        return function(*arguments, **keywords)
    except (Exception, SystemExit) as error:
        raise UserCodeError(f"{name} raised {describe_error(error)}") from error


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
    # In a checkout the sub-packages lie beside the package's own folder, and not in it.
    names = ("colgen", "heuristics", "instances", "loading", "model")
    parent = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
    ours = (*sys.modules["semifluid"].__path__, *(os.path.join(parent, name) for name in names))
    folders = (sysconfig.get_path("stdlib"), *ours)
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)
