"""The heuristics' names, and the options of each."""

from dataclasses import dataclass
from numbers import Integral, Real

from semifluid.model import InputError

from .rules import RULES

QUICK = (*RULES, "ascent")
SEARCHES = ("bb", "bfd", "lds")

TIES = ("oldest", "newest", "deepest", "random")
"""Which node ``bb`` takes on equal bounds."""

DEFAULT_MEMORY_LIMIT = 1400
"""Megabytes for the nodes. With the interpreter and the libraries, a process stays under 2 GB."""


def option_names(name: str) -> tuple[str, ...]:
    """Return the options that a user may give to a heuristic."""
    if name in QUICK:
        return ("compiled",)
    own = {"lds": ("discrepancy_limit", "discrepancy"), "bb": ("ties",)}.get(name, ())
    return ("queue_limit", "memory_limit", *own, "warm_start", "compiled")


@dataclass(frozen=True)
class HeuristicOptions:
    """The heuristic's ``name`` and its options. None is no limit. ``memory_limit`` is in megabytes.

    ``discrepancy`` says what a move costs in lds: its ``rank`` in LFF's order of preference, or, by
    ``count``, one for any move but the first. ``ties`` says which node bb takes on equal bounds.
    """

    name: str
    compiled: bool = True
    warm_start: str | None = None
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
        if self.discrepancy == "rank" and self.discrepancy_limit == 0:
            raise InputError(
                "the option discrepancy has no effect at a discrepancy limit of 0, which allows none",
                remedy="leave it out",
                option="discrepancy",
            )
        if self.ties not in TIES:
            raise InputError(f"unknown rule for ties {self.ties!r}: choose from {', '.join(TIES)}")
        if self.warm_start not in (None, *QUICK):
            raise InputError(f"warm_start must be one of {', '.join(QUICK)}, not {self.warm_start!r}")
        if self.compiled not in (True, False):
            raise InputError(f"the option compiled must be true or false, not {self.compiled!r}")
