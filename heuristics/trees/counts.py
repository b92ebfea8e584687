"""The order of a tree search's ties, and its answer. The compiled and the plain version share them."""

from dataclasses import dataclass

from semifluid.model import Outcome, Packing, Status
from semifluid.model.problem import Problem

SEEDS = 2**32
"""A seed counts modulo this."""


def scrambled(serial: int, seed: int) -> int:
    """Return a random-looking 32-bit number for a node, with the same result in Python and in a kernel.

    Each round multiplies by an odd number under 2^31, which cannot overflow, and folds the high half down.
    """
    bits = (serial + seed * 1_000_000_007) % SEEDS
    for _ in range(3):
        bits = bits * 1_327_217_885 % SEEDS
        bits ^= bits >> 16
    return bits


@dataclass
class Counts:
    """Nodes branched on, still waiting, made (with the root), and dropped at a limit though promising."""

    explored: int = 0
    queued: int = 0
    created: int = 1
    chopped: int = 0

    def outcome(self, packing: Packing[Problem], stopped: Status | None, out_of_memory: bool) -> Outcome:
        """There is no bound: the tree leaves out packings that split an item below the ceiling.

        Chopping at the memory limit, which the user may not expect, shows even after the time limit.
        """
        status = stopped or (Status.TRUNCATED if self.chopped else Status.COMPLETE)
        stats: dict[str, int | str] = dict(vars(self))
        if out_of_memory and stopped is Status.TIME_LIMIT:
            status, stats["stopped_by"] = Status.TRUNCATED, str(stopped)
        return Outcome(packing, status, None, self.explored, stats)
