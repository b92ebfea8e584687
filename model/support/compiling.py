"""Numba kernels: how they are declared, cached, and compiled before the clock starts."""

import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

from .kernel_cache import KernelCache, warn_of_no_cache

_ready: set[tuple[object, ...]] = set()
_lock = threading.RLock()


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Declare a cached Numba function that releases the GIL: ``@kernel`` or ``@kernel(**options)``.

    The cache lies beside the source, or else in the user's cache folder. Where neither can be written,
    each process compiles for itself.
    """

    def declare(plain: Callable[..., Any]) -> Any:
        compiled = numba.njit(**{"nogil": True, "no_cfunc_wrapper": True, **options})(plain)
        if is_jitted(compiled):
            with suppress(RuntimeError):  # Numba found no folder for the cache.
                compiled._cache = KernelCache(compiled)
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
        cached = isinstance(started.data["dispatcher"]._cache, KernelCache)
        later = "This happens once, and takes some seconds." if cached else "This takes some seconds."
        print(f"Compiling {self._what}. {later}", file=sys.stderr, flush=True)
        if not cached:
            warn_of_no_cache()

    def on_end(self, ended: Any) -> None:
        pass
