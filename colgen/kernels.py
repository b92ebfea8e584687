"""The three kinds of Numba function here. The distinctions keep compiling short and inner calls cheap."""

from collections.abc import Callable
from functools import partial
from typing import Any

from semifluid.model.compiling import kernel

entry: Callable[..., Any] = partial(kernel, error_model="numpy")
"""A kernel that Python calls."""

allocating: Callable[..., Any] = partial(entry, no_cpython_wrapper=True)
"""A kernel that only kernels may call."""

inner: Callable[..., Any] = partial(allocating, _nrt=False)
"""The same, making no arrays and so counting no references."""
