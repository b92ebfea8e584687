"""How long exact work may go on, so that a run still ends within its time limit."""

import time

from semifluid.model import Run, Status

GRACE = 0.3
"""Seconds past the limit that may go into a first packing, so that small instances always get one."""

AFTERMATH = 4.0
"""Placing pieces exactly, valuing them and verifying them takes about this many times the placing."""

MAX_PIECES = 1_000_000
"""A construction stops here. Only an item far shorter than the container needs as many."""


class Allowance:
    """Starts when it is made. ``spent`` turns true when the work since then can just be verified in time."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._started = time.perf_counter()
        self._seconds = max(GRACE / 3, run.time_limit + GRACE - run.elapsed)

    def spent(self) -> Status | None:
        cost = (time.perf_counter() - self._started) * AFTERMATH
        if cost < GRACE / 3:
            return None
        if cost >= 2 * GRACE and self._run.stop_reason() is Status.INTERRUPTED:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if cost >= self._seconds else None
