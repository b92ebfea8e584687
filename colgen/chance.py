"""Random numbers for the kernels, from a state of one integer, so that each walk has its own."""

import numpy as np

from semifluid.colgen.classes import Ints
from semifluid.colgen.kernels import inner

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
