"""The cache of compiled kernels. It never loads stale, foreign or damaged code.

Numba's own cache looks only at the date of a kernel's file, although compiled code holds every constant and
kernel that it uses. It also numbers its files through one index, which nodes with different processors can
mix up. Here a file's name holds a digest of all that went into its code, and its content a checksum.

Numba copies a callee's code into each caller, and optimises and translates it again there. For a large kernel
that takes seconds and gains nothing. So a *separate* kernel gives its callers only its symbol, and a caller's
file holds the steps that load the callee first. Numba's own cache lacks those steps, so no kernel that users
may call from their Numba functions may be separate, or call one that is.
"""

import contextlib
import hashlib
import inspect
import pickle
import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import binding

from .errors import InputError, SemifluidWarning
from .files import replacing

try:  # These are private to Numba, as are the attributes ``_cache`` and ``_cache_file``.
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps
except ImportError:
    FunctionCache, rtsys, dumps = object, None, None

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OTHER_FOLDER = "set NUMBA_CACHE_DIR to a folder that can be written"
_numba_has_changed = False
_loaders: dict[str, Callable[[], None]] = {}  # For each known symbol of a separate kernel.


class KernelCache(FunctionCache):
    """Numba finds the folder, and turns code into data and back. Making one without a folder is an error."""

    def __init__(self, compiled: Any, separate: bool) -> None:
        super().__init__(compiled.py_func)
        self._compiled, self._separate = compiled, separate
        if not (
            hasattr(self._cache_file, "load")
            and hasattr(self, "_load_overload")
            and hasattr(rtsys, "initialize")
        ):
            raise AttributeError("Numba loads from a cache in another way")
        self._cache_file: _Files = _Files(Path(self.cache_path), compiled)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that compiling needs, which takes longer than the loading."""
        try:
            rtsys.initialize(context)
            result = self._load_overload(signature, context)
            if result is not None and self._separate:
                _keep_separate(self._compiled, result)
            return result
        except Exception:  # Whatever cannot be loaded is compiled again.
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, _with_loaders(data))
            if self._separate:
                _keep_separate(self._compiled, data)
        except (OSError, InputError):
            _warn(f"cannot be saved in {self.cache_path}", _OTHER_FOLDER)
        except (AttributeError, TypeError):
            _warn_of_changed_numba()


def install_cache(compiled: Any, separate: bool) -> None:
    """Give a kernel our cache. It stays without any if there is no folder, or if Numba has changed."""
    global _numba_has_changed
    try:
        if not hasattr(compiled._cache, "load_overload"):
            raise AttributeError("Numba asks its cache in another way")
        compiled._cache = KernelCache(compiled, separate)
    except RuntimeError:  # Numba found no folder.
        pass
    except (AttributeError, TypeError):
        _numba_has_changed = True


def has_cache(compiled: Any) -> bool:
    return isinstance(getattr(compiled, "_cache", None), KernelCache)


def is_in_cache(compiled: Any) -> bool:
    """Say whether a kernel's present source has been compiled for any processor."""
    return has_cache(compiled) and compiled._cache._cache_file.has_any()


def warn_of_missing_cache() -> None:
    """Say why ``install_cache`` has left the kernels without one."""
    if _numba_has_changed:
        _warn_of_changed_numba()
    else:
        _warn("cannot be saved in any folder", _OTHER_FOLDER)


def _warn_of_changed_numba() -> None:
    _warn(f"cannot be cached with Numba {numba.__version__}", "install an earlier Numba or a later semifluid")


@cache
def _warn(trouble: str, remedy: str) -> None:
    """Warn, once for each trouble."""
    message = f"compiled kernels {trouble}, so each run compiles them again: {remedy}"
    warnings.warn(message, SemifluidWarning, stacklevel=1)


def _keep_separate(compiled: Any, result: Any) -> None:
    """Let later callers of a kernel, which Numba has just compiled or loaded, call it by address."""
    name = f"{compiled.py_func.__module__}:{compiled.py_func.__qualname__}"
    _define(result.fndesc.llvm_func_name, name, result)
    result.library._shared_module = binding.parse_assembly("")


def _with_loaders(result: Any) -> Any:
    """Return what Numba has compiled, with the steps that load the separate kernels which it calls."""
    called = [function.name for function in result.library._final_module.functions if function.is_declaration]
    loaders = [_loaders[symbol] for symbol in called if symbol in _loaders]
    return result._replace(reload_init=[*(result.reload_init or ()), *loaders])


def _load_callee(symbol: str, name: str, arguments: tuple[Any, ...]) -> None:
    """A symbol holds a serial number from the process that compiled, so the callee's own may differ."""
    compiled = pkgutil.resolve_name(name)
    compiled.compile(arguments)
    _define(symbol, name, compiled.overloads[arguments])


def _define(symbol: str, name: str, result: Any) -> None:
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    if not address:
        raise AttributeError("Numba finds compiled code in another way")
    binding.add_symbol(symbol, address)
    _loaders[symbol] = partial(_load_callee, symbol, name, tuple(result.signature.args))


class _Files:
    """One file for each signature and processor, which Numba's ``key`` names."""

    def __init__(self, folder: Path, compiled: Any) -> None:
        self._folder, self._compiled = folder, compiled
        self._name = f"{compiled.py_func.__module__.rpartition('.')[2]}.{compiled.py_func.__name__}"

    @cached_property
    def _stamp(self) -> str:
        """This is first needed at a call, when all that the kernel uses has been defined."""
        return _digest(_ingredients(self._compiled, set()))

    def _path(self, key: Any) -> Path:
        return (
            self._folder / f"{self._name}.{self._stamp}.{_digest((key, sys.version, numba.__version__))}.nbc"
        )

    def has_any(self) -> bool:
        return any(self._folder.glob(f"{self._name}.{self._stamp}.*.nbc"))

    def load(self, key: Any) -> Any:
        content = self._path(key).read_bytes()
        checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(data) if hashlib.sha256(data).digest() == checksum else None

    def save(self, key: Any, compiled: Any) -> None:
        data = dumps(compiled)
        with replacing(self._path(key)) as scratch:
            scratch.write_bytes(hashlib.sha256(data).digest() + data)
        self.flush(keep=f"{self._name}.{self._stamp}.")

    def flush(self, keep: str = "\0") -> None:
        for file in self._folder.glob(f"{self._name}.*.nbc"):
            if not file.name.startswith(keep):
                with contextlib.suppress(OSError):
                    file.unlink()


def _digest(thing: object) -> str:
    return hashlib.sha256(repr(thing).encode()).hexdigest()[:20]


def _ingredients(thing: Any, seen: set[int]) -> object:
    """Return all that decides what a kernel, or something that a kernel names, compiles to."""
    if isinstance(thing, ModuleType):
        return thing.__name__, getattr(thing, "__version__", None) or _source(getattr(thing, "__file__", ""))
    if isinstance(thing, type):  # The layout of a named tuple.
        return thing.__name__, [(name, _ingredients(kind, seen)) for name, kind in _annotations(thing)]
    plain = getattr(thing, "py_func", None) or getattr(thing, "_defn", None)  # A kernel or an intrinsic.
    if isinstance(thing, FunctionType):  # Registered with Numba.
        plain = thing
    if plain is None:
        return thing.tolist() if isinstance(thing, np.ndarray) else repr(thing).partition(" at 0x")[0]
    if id(thing) in seen:
        return plain.__name__
    seen.add(id(thing))
    named = [(name, plain.__globals__[name]) for name in _names(plain.__code__) if name in plain.__globals__]
    return (
        _source(inspect.getfile(plain)),
        sorted(getattr(thing, "targetoptions", {}).items()),
        [(name, _ingredients(value, seen)) for name, value in (*named, *_annotations(plain))],
    )


def _annotations(thing: type | Callable[..., Any]) -> list[tuple[str, Any]]:
    return list(getattr(thing, "__annotations__", {}).items())


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _source(file: str | None) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else ""
