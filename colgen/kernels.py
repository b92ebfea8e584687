"""What the kernels share: their kinds, and random numbers.

The distinctions between the kinds keep compiling short and inner calls cheap. Random numbers come from a
state of one integer, so that each walk has its own.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba.extending import register_jitable

from semifluid.model.support.compiling import kernel

from .classes import Ints

entry: Callable[..., Any] = partial(kernel, error_model="numpy")
"""A kernel that Python calls."""

allocating: Callable[..., Any] = partial(entry, no_cpython_wrapper=True)
"""A kernel that only kernels may call."""

inner: Callable[..., Any] = partial(allocating, _nrt=False)
"""The same, making no arrays and so counting no references."""

inlined: Callable[..., Any] = partial(inner, forceinline=True)
"""The same, for one that is called often with the large tuples, which a call would copy."""

shared: Callable[..., Any] = register_jitable
"""A plain function for Python, which kernels may call too."""

shared_inlined: Callable[..., Any] = register_jitable(inline="always")
"""The same, for one that calls a large kernel, whose code Numba would otherwise optimise once more."""

wide: Any = np.int64
"""Makes an integer 64 bits wide and no literal. Numba compiles a callee again for each other type."""

_FACTOR, _TERM = 6364136223846793005, 1442695040888963407  # Knuth's, for arithmetic modulo 2**64.
_BITS = 53


@inner
def uniform(seed: Ints) -> float:
    """Return a number from 0 up to 1."""
    seed[0] = seed[0] * _FACTOR + _TERM
    return (np.uint64(seed[0]) >> np.uint64(64 - _BITS)) / 2.0**_BITS


@inner
def between(seed: Ints, first: int, end: int) -> int:
    """Return a whole number from ``first`` to ``end - 1``."""
    return first + int(uniform(seed) * (end - first))


@inner
def near(seed: Ints, number: int, end: int) -> int:
    """Return a whole number under ``end``, whose distance from this one is as likely of any order of size."""
    distance = int((end + 1.0) ** uniform(seed))
    other = number + distance if uniform(seed) < 0.5 else number - distance
    return other if 0 <= other < end else int(uniform(seed) * end)
