"""Skeletons: forests in which each run of pieces, one on the other, is a single *chain*.

A chain has a base class, and carries either nothing or two or more chains side by side. It may hold every
class from its base down to the shortest that is still as long as those together. So a skeleton has a few
dozen chains however many lengths there are, and only their bases are to be chosen.

A skeleton is an array with a line for each chain. Line 0 is the floor, whose ``SUPPORT`` counts the lines.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, Ints, LengthClasses
from semifluid.colgen.kernels import inner

SUPPORT = 0  # The line of the chain below.
BASE = 1  # The longest class that the chain may hold. Past all classes for a chain that is gone.
TOP = 2  # The shortest class that it is meant to hold, which limits what is on it.
PINNED = 3  # Whether a move has just chosen its base, so that others give way first.
FIELDS = 4

MOST_CHAINS = 96
_FINEST = 2**40  # Units in the depth, so that no sum of lengths overflows.
_HIGHEST_RATE = 1e18  # Far under the walls of the simplex method.


class Stock(NamedTuple):
    """The lots, for the kernels. Lengths are exact, unless their common unit is too fine."""

    lengths: Ints  # Of each class, and then a zero.
    depth: int
    first: Ints  # As in ``ClassArrays``.
    height: Floats
    rate: Floats  # What each lot is worth for a container's height.
    class_of: Ints
    by_rate: Ints  # The lots, from the highest rate.
    run_end: Ints  # For each of those, the end of the run of lots that follow it in their own order too.


def stock_of(classes: LengthClasses, rates: Floats) -> Stock:
    arrays, unit = classes.arrays, -(-classes.integer_depth // _FINEST)
    depth, rate = classes.integer_depth // unit, np.fmin(np.fmax(rates, 0.0), _HIGHEST_RATE)
    lengths = [min(depth, -(-length // unit)) for length in classes.integer_lengths]
    by_rate = np.argsort(-rate, kind="stable").astype(np.int64)
    lasts = np.flatnonzero(np.diff(by_rate, append=-1) != 1)
    return Stock(
        np.array([*lengths, 0], np.int64),
        depth,
        arrays.first,
        arrays.height,
        rate,
        np.repeat(np.arange(len(classes), dtype=np.int64), np.diff(arrays.first)),
        by_rate,
        np.repeat(by_rate[lasts] + 1, np.diff(lasts, prepend=-1)),
    )


def bare_floor() -> Ints:
    skeleton = np.zeros((MOST_CHAINS, FIELDS), np.int64)
    skeleton[0, SUPPORT] = 1
    return skeleton


@inner
def longest_within(lengths: Ints, room: int) -> int:
    """Return the longest class that fits in the room, or the number of classes."""
    low, size = 0, len(lengths)
    while size > 1:  # A bisection with no branch to mispredict.
        half = size // 2
        low += half * (lengths[np.uint64(low + half - 1)] > room)
        size -= half
    return low


@inner
def copy_skeleton(target: Ints, source: Ints) -> None:
    for chain in range(source[0, SUPPORT]):
        for field in range(FIELDS):
            target[chain, field] = source[chain, field]


@inner
def add_chain(skeleton: Ints, support: int, base: int, top: int) -> int:
    chain = skeleton[0, SUPPORT]
    skeleton[0, SUPPORT] += 1
    skeleton[chain, SUPPORT], skeleton[chain, BASE] = support, base
    skeleton[chain, TOP], skeleton[chain, PINNED] = max(base, top), 0
    return chain
