"""The kinds of Numba function here. The distinctions keep compiling short and inner calls cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba.extending import register_jitable

from semifluid.model.support.compiling import kernel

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

wide: Any = np.int64
"""Makes an integer 64 bits wide and no literal. Numba compiles a callee again for each other type."""
