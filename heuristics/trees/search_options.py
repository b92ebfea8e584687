"""The settings of a tree search, and its answer. The compiled and the plain version share them."""

from dataclasses import dataclass
from numbers import Integral, Real

from semifluid.model import InputError, Outcome, Packing, Status

TIES = ("oldest", "newest", "deepest", "random")
"""Which node ``bb`` takes on equal bounds."""

SEEDS = 2**32
"""A seed counts modulo this."""

DEFAULT_MEMORY_LIMIT = 1400
"""Megabytes for the nodes. With the interpreter and the libraries, a process stays under 2 GB."""


def scrambled(serial: int, seed: int) -> int:
    """Return a random-looking 32-bit number for a node, with the same result in Python and in a kernel.

    Each round multiplies by an odd number under 2^31, which cannot overflow, and folds the high half down.
    """
    bits = (serial + seed * 1_000_000_007) % SEEDS
    for _ in range(3):
        bits = bits * 1_327_217_885 % SEEDS
        bits ^= bits >> 16
    return bits


@dataclass(frozen=True)
class SearchOptions:
    """``order`` is bb, bfd or lds. None is no limit. ``memory_limit`` is in megabytes.

    ``discrepancy`` says what a move costs in lds: its ``rank`` in LFF's order of preference, or, by
    ``count``, one for any move but the first. ``ties`` says which node bb takes on equal bounds.
    """

    order: str
    queue_limit: int | None = None
    memory_limit: float = DEFAULT_MEMORY_LIMIT
    discrepancy_limit: int | None = None
    discrepancy: str = "count"
    ties: str = "oldest"

    def __post_init__(self) -> None:
        for name, least in (("queue_limit", 1), ("discrepancy_limit", 0)):
            limit = getattr(self, name)
            whole = isinstance(limit, Integral) and not isinstance(limit, bool)
            if limit is not None and not (whole and limit >= least):
                raise InputError(f"{name} must be a whole number of {least} or more, not {limit!r}")
        if not (isinstance(self.memory_limit, Real) and self.memory_limit >= 1):
            raise InputError(f"memory_limit must be 1 or more megabytes, not {self.memory_limit!r}")
        if self.discrepancy not in ("count", "rank"):
            raise InputError(f"discrepancy must be 'count' or 'rank', not {self.discrepancy!r}")
        if self.ties not in TIES:
            raise InputError(f"unknown rule for ties {self.ties!r}: choose from {', '.join(TIES)}")

    @staticmethod
    def names(order: str) -> list[str]:
        """Return the options that a user may give for this order."""
        own = {"lds": ["discrepancy_limit", "discrepancy"], "bb": ["ties"]}.get(order, [])
        return ["queue_limit", "memory_limit", *own]


@dataclass
class Counts:
    """Nodes branched on, still waiting, made (with the root), and dropped at a limit though promising."""

    explored: int = 0
    queued: int = 0
    created: int = 1
    chopped: int = 0

    def outcome(self, packing: Packing, stopped: Status | None, out_of_memory: bool) -> Outcome:
        """There is no bound: the tree leaves out packings that split an item below the ceiling.

        Chopping at the memory limit, which the user may not expect, shows even after the time limit.
        """
        status = stopped or (Status.TRUNCATED if self.chopped else Status.COMPLETE)
        stats: dict[str, int | str] = dict(vars(self))
        if out_of_memory and stopped is Status.TIME_LIMIT:
            status, stats["stopped_by"] = Status.TRUNCATED, str(stopped)
        return Outcome(packing, status, None, self.explored, stats)
