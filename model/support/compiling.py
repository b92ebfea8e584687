"""Numba kernels: how they are declared, cached, and compiled before the clock starts."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numba
from numba.core import event
from numba.extending import is_jitted

from .kernel_cache import has_cache, install_cache, is_in_cache, warn_of_missing_cache
from .runtime import usable_cores, without_garbage_collection

Step = Callable[[], object]

_ready: set[tuple[object, ...]] = set()
_lock = threading.RLock()

_HELPER = """
import gc, pkgutil, sys
gc.disable()
for name in sys.argv[1:]:
    pkgutil.resolve_name(name)()
"""


def kernel(function: Callable[..., Any] | None = None, /, separate: bool = False, **options: Any) -> Any:
    """Declare a cached Numba function that releases the GIL: ``@kernel`` or ``@kernel(**options)``.

    The cache lies beside the source, or else in the user's cache folder. Where neither can be written,
    each process compiles for itself. Callers get no copy of a ``separate`` kernel: see ``kernel_cache``.
    """

    def declare(plain: Callable[..., Any]) -> Any:
        compiled = numba.njit(**{"nogil": True, "no_cfunc_wrapper": True, **options})(plain)
        if is_jitted(compiled):
            install_cache(compiled, separate)
        return compiled

    return declare if function is None else declare(function)


def compile_for(compiled: Any, *arguments: Any) -> None:
    """Compile a kernel for the types of these arguments, or load it, without running it."""
    if is_jitted(compiled):
        compiled.compile(tuple(map(numba.typeof, arguments)))


def ensure_compiled(what: str, kernels: Iterable[Any], exercise: Step, steps: Sequence[Step] = ()) -> None:
    """Run ``exercise``, which calls the ``kernels`` on tiny data, once in this process.

    If a kernel is not in the cache, one line naming ``what`` goes to standard error, and the ``steps`` come
    first. They are functions of a module that compile the same in parts, so that two cores can share them.
    """
    wanted = tuple(kernels)
    with _lock:
        if (what, *wanted) in _ready:
            return
        with event.install_listener("numba:compile", _Announcer(what, wanted)), without_garbage_collection():
            if steps and all(map(has_cache, wanted)) and not all(map(is_in_cache, wanted)):
                with _helper_process(steps[::-1]):
                    for step in steps:
                        step()
            exercise()
        _ready.add((what, *wanted))


@contextmanager
def _helper_process(steps: Sequence[Step]) -> Iterator[None]:
    """Let a second process take steps, and so fill the cache. Whatever it fails to do, this one does."""
    names = [f"{step.__module__}:{step.__name__}" for step in steps]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    helper, nowhere = None, subprocess.DEVNULL
    if usable_cores() > 1 and sys.executable and not getattr(sys, "frozen", False):
        command = [sys.executable, "-P", "-c", _HELPER, *names]
        try:
            helper = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, env=environment)
        except OSError:
            helper = None
    try:
        yield
    finally:
        if helper is not None:
            helper.kill()
            helper.wait()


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
        cached = has_cache(started.data["dispatcher"])
        later = "This happens once, and takes some seconds." if cached else "This takes some seconds."
        print(f"Compiling {self._what}. {later}", file=sys.stderr, flush=True)
        if not cached:
            warn_of_missing_cache()

    def on_end(self, ended: Any) -> None:
        pass
