"""The running program: its release, its cores and its garbage collector."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

RELEASE = "0.3.0"
"""The number of this release, which saved results record."""


def usable_cores() -> int:
    """Return how many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Importing and compiling make many objects that stay. Searching them again and again frees nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
