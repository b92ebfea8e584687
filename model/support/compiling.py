"""Numba kernels: how they are declared, cached, and compiled before the clock starts."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

_ready: set[tuple[object, ...]] = set()
_lock = threading.RLock()


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Declare a cached Numba function that releases the GIL: ``@kernel`` or ``@kernel(**options)``.

    The cache lies beside the source, or else in the user's cache folder. Where neither can be written,
    each process compiles for itself.
    """

    def declare(plain: Callable[..., Any]) -> Any:
        settings = {"cache": True, "nogil": True, "no_cfunc_wrapper": True, **options}
        try:
            compiled = numba.njit(**settings)(plain)
        except RuntimeError:  # Numba found no folder for the cache.
            return numba.njit(**{**settings, "cache": False})(plain)
        _tie_to_imported_kernels(compiled, plain)
        return compiled

    return declare if function is None else declare(function)


def ensure_compiled(what: str, kernels: Iterable[Any], exercise: Callable[[], object]) -> None:
    """Run ``exercise``, which calls the ``kernels`` on tiny data, once in this process.

    One line naming ``what`` goes to standard error if a kernel is not in the cache.
    """
    wanted = tuple(kernels)
    with _lock:
        if (what, *wanted) in _ready:
            return
        with event.install_listener("numba:compile", _Announcer(what, wanted)):
            exercise()
        _ready.add((what, *wanted))


class _Announcer(event.Listener):
    """Prints a line when the first of some kernels starts to compile. A cache hit raises no event."""

    def __init__(self, what: str, kernels: tuple[Any, ...]) -> None:
        self._what = what
        self._kernels = kernels
        self._said = False

    def on_start(self, started: Any) -> None:
        if self._said or not any(started.data["dispatcher"] is known for known in self._kernels):
            return
        self._said = True
        if _cache_index(started.data["dispatcher"]) is None:
            later = "No cache folder can be written: set NUMBA_CACHE_DIR to do this only once."
        else:
            later = "This happens once, and takes some seconds."
        print(f"Compiling {self._what}. {later}", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


def _cache_index(compiled: Any) -> Any:
    return getattr(getattr(compiled, "_cache", None), "_cache_file", None)


def _tie_to_imported_kernels(compiled: Any, plain: Callable[..., Any]) -> None:
    """Make the cached code stale when the file of a kernel that its module imports by name changes.

    Numba looks at a kernel's own file alone, although the cached code holds all that the kernel calls.
    """
    index = _cache_index(compiled)
    if not hasattr(index, "_source_stamp"):
        return
    stamps = {
        os.path.basename(other.py_func.__code__.co_filename): getattr(
            _cache_index(other), "_source_stamp", None
        )
        for other in plain.__globals__.values()
        if is_jitted(other) and other.py_func.__module__ != plain.__module__
    }
    if stamps:
        index._source_stamp = (index._source_stamp, *sorted(stamps.items()))
