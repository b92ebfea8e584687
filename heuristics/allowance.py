"""How long exact work may go on, so that a run still ends within its time limit."""

import time

from semifluid.model import Piece, Run, Status

GRACE = 0.2
"""Seconds past the limit that may go into a first packing, so that small instances always get one."""

AFTERMATH = 4.0
"""Placing pieces exactly, valuing them and verifying them takes about this many times the placing."""

_FEW_PIECES = 500
"""So many pieces are placed whatever the clock says."""

CLOSE = 1e-10
"""Floating-point values within this share of each other are too close to call."""

_SECONDS_A_PIECE = 1e-3
"""Far more than it takes to place a piece exactly and verify it."""


def report_found(run: Run, value: float, pieces: int) -> None:
    """Report a floating-point value as soon as its moves are known, before they are replayed and verified.

    That is the point at which every heuristic takes its times. Where the time limit might cut the replay
    short, the value is not reported, as it may never be delivered.
    """
    in_time = pieces < _FEW_PIECES or run.remaining > _SECONDS_A_PIECE * pieces
    run.report(value * (1 - CLOSE) if in_time else 0.0)


def long_number_seconds(piece: Piece) -> float:
    """Estimate the verifier's extra time for a piece on thousands of others with unrelated heights.

    Its base then has thousands of digits, and comparing fractions multiplies them.
    """
    return 1.5e-10 * piece.z.denominator.bit_length() ** 1.6


class Allowance:
    """Starts when it is made. ``spent`` turns true when the work since then can just be verified in time."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._started = time.perf_counter()
        self._seconds = max(GRACE / 3, run.time_limit + GRACE - run.elapsed)
        self._pieces, self._extra = 0, 0.0

    def note(self, piece: Piece) -> None:
        """Count a piece that will have to be verified."""
        self._pieces += 1
        self._extra += long_number_seconds(piece)

    def spent(self) -> Status | None:
        cost = (time.perf_counter() - self._started) * AFTERMATH + self._extra
        if cost < GRACE / 3 or 0 < self._pieces < _FEW_PIECES:
            return None
        if cost >= 2 * GRACE and self._run.stop_reason() is Status.INTERRUPTED:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if cost >= self._seconds else None
