"""The recurrence compiled for machine integers. It is the only way from the checker to Numba."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import chain
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from semifluid.model.support.compiling import ensure_compiled, kernel

from . import curves, recurrence
from .recurrence import ALLOWED, PricedLeaf, fits_machine, new_meter
from .spines import Joint, Link
from .wide import WORD_BITS, quotient, times, words


def _compiled(module: ModuleType, replaced: dict[str, Any]) -> dict[str, Any]:
    """Return a module's names, with a kernel for each of its functions and with some others replaced."""
    names = {name: replaced.get(name, thing) for name, thing in vars(module).items()}
    for name, thing in vars(module).items():
        if isinstance(thing, FunctionType) and thing.__module__ == module.__name__:
            names[name] = kernel(
                FunctionType(thing.__code__, names), no_cpython_wrapper=True, boundscheck=True
            )
    return names


_CURVES = _compiled(curves, {"times": times, "quotient": quotient})
_KERNELS = _compiled(recurrence, _CURVES)
_best_slices, _best_forest = _KERNELS["best_slices"], _KERNELS["best_forest"]


@kernel
def _best(problem: PricedLeaf, slices: bool, meter: Any) -> tuple[int, int]:
    return words(_best_slices(problem, meter) if slices else _best_forest(problem, meter))


def _table(rows: Sequence[Sequence[int]], width: int) -> Any:
    return np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width)


def _on_arrays(problem: PricedLeaf) -> PricedLeaf:
    ticks, classes, offers, joints, links, parts = problem
    return PricedLeaf(
        ticks,
        _table(classes, 2),
        _table(offers, 3),
        _table(joints, len(Joint._fields)),
        _table(links, len(Link._fields)),
        parts,
    )


def load() -> None:
    """Compile the recurrence, or load it from the cache."""

    def exercise() -> None:
        empty = PricedLeaf(1, [], [], [Joint(0, 0, True, True)], [])
        _best(_on_arrays(empty), True, np.array(new_meter(0), np.int64))

    ensure_compiled("the certificate checker", [_best], exercise)


def best(problem: PricedLeaf, slices: bool, meter: list[int]) -> int:
    """Return what ``best_slices`` or ``best_forest`` would. Raise ``OverflowError`` if that is not sure."""
    if not fits_machine(problem):
        raise OverflowError("the problem is too large for machine integers")
    shared = np.array(meter, np.int64)
    load()
    with ThreadPoolExecutor(1) as pool:  # This thread only waits, and so hears Ctrl-C.
        try:
            running = pool.submit(_best, _on_arrays(problem), slices, shared)
            while not wait([running], timeout=1).done:  # On Windows only a wait that ends hears it.
                pass
        finally:
            shared[ALLOWED] = -1
    high, low = running.result()
    shared[ALLOWED] = meter[ALLOWED]
    meter[:] = shared.tolist()
    return (high << WORD_BITS) + low
