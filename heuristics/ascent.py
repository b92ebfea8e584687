"""Local ascent (Algorithm 2), and the best of it and the five rules as a warm start."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from semifluid.model import Outcome, Packing, Run, Status
from semifluid.model.problem import Problem

from .allowance import AFTERMATH, CLOSE, GRACE, long_number_seconds, report_found
from .compiled_rules import Draft, Drafter
from .rules import RULES, pack_plainly
from .scaled import Scaled

_MANY_PIECES = 1000
"""From here on, the time for the last replay is measured and set aside."""

_WARM_START_WORK = 300_000_000
"""The holders that the ascent of a warm start may look at: enough to finish at a thousand items."""


class Construction(Protocol):
    """A result of Algorithm 1. ``value`` is approximate and ``outcome`` exact, but perhaps costly."""

    @property
    def items(self) -> list[int]: ...
    @property
    def value(self) -> float: ...
    @property
    def stopped(self) -> Status | None: ...
    @property
    def outcome(self) -> Outcome: ...


@dataclass(frozen=True)
class _Plain:
    outcome: Outcome

    @property
    def items(self) -> list[int]:
        return [piece.item for piece in self.outcome.packing]

    @property
    def value(self) -> float:
        return float(self.outcome.packing.value)

    @property
    def stopped(self) -> Status | None:
        return None if self.outcome.status is Status.COMPLETE else self.outcome.status


def local_ascent(problem: Problem, run: Run, compiled: bool = True) -> Outcome:
    """Improve LBF's packing by forbidding one item at a time. Both versions give the same packing."""
    drafter = Drafter(Scaled(problem), run) if compiled else None

    def pack(forbidden: int | None) -> Construction:
        if drafter is not None and drafter.scaled.exact_lengths:
            draft = drafter.draft("lbf", forbidden)
            if not draft.doubtful or draft.replay.faithful:
                return draft
        return _Plain(pack_plainly(problem, "lbf", run, forbidden))

    def better(new: Construction, old: Construction) -> bool:
        if abs(new.value - old.value) > CLOSE * old.value:
            return new.value > old.value
        return new.outcome.packing.value > old.outcome.packing.value

    def found(best: Construction) -> None:
        report_found(run, best.value, len(best.items))

    def note() -> Status | None:
        run.report(0.0)
        return stop()

    first = pack(None)
    found(first)
    stop = _stop_in_time(run, first)
    best, stopped, count = _ascend(first, pack, better, note, found)
    outcome = _exact(best, first)
    return replace(outcome, status=stopped or outcome.status, stats={"constructions": count})


def best_of_rules_and_ascent(problem: Problem, run: Run) -> Packing[Problem]:
    """Compare the five rules and local ascent in floating point, and replay the winner alone."""
    drafter = Drafter(Scaled(problem), run)

    def pack(name: str, forbidden: int | None = None) -> Draft:
        draft = drafter.draft(name, forbidden)
        if drafter.scaled.exact_lengths and not draft.doubtful:  # Else only the replay knows the value.
            report_found(run, draft.value, len(draft.moves))
        return draft

    drafts = [pack("lbf")]
    for name in RULES:
        if name != "lbf" and (run.stop_reason() is None or len(drafts[0].moves) < _MANY_PIECES):
            drafts.append(pack(name))
    leader = max(drafts, key=lambda draft: draft.value)
    stop = _stop_in_time(run, leader)
    climbed, _, _ = _ascend(
        drafts[0],
        lambda forbidden: pack("lbf", forbidden),
        lambda new, old: new.value > old.value * (1 + CLOSE),
        lambda: Status.TRUNCATED if drafter.work > _WARM_START_WORK else stop(),
    )
    return _exact(climbed if climbed.value > leader.value else leader, leader).packing


def _ascend(
    best: Construction,
    pack: Callable[[int], Construction],
    better: Callable[[Construction, Construction], bool],
    stop: Callable[[], Status | None],
    found: Callable[[Construction], None] = lambda _: None,
) -> tuple[Construction, Status | None, int]:
    """Algorithm 2. Returns the best construction, why it stopped early, and the constructions made."""
    tried: set[int] = set()
    stopped, improved = best.stopped, True
    while improved and not stopped:
        improved = False
        for item in best.items:
            if item in tried:
                continue
            if stopped := stop():
                break
            tried.add(item)
            neighbour = pack(item)
            if stopped := neighbour.stopped:
                break
            if better(neighbour, best):
                best, improved = neighbour, True
                found(best)
                break
    return best, stopped, len(tried) + 1


def _stop_in_time(run: Run, sample: Construction) -> Callable[[], Status | None]:
    """Return a test that stops early enough to replay and verify a packing like ``sample``."""
    if len(sample.items) < _MANY_PIECES:
        return run.stop_reason
    started = time.perf_counter()
    if sample.outcome.status is not Status.COMPLETE:
        return lambda: sample.outcome.status
    reserve = 1.5 * AFTERMATH * (time.perf_counter() - started) - GRACE
    reserve += 1.5 * sum(map(long_number_seconds, sample.outcome.packing))
    return lambda: run.stop_reason() or (Status.TIME_LIMIT if run.remaining < reserve else None)


def _exact(best: Construction, fallback: Construction) -> Outcome:
    """Replay ``best``. If time cuts that short, ``fallback`` may be worth more."""
    outcome = best.outcome
    if outcome.status is not Status.COMPLETE and fallback.outcome.packing.value > outcome.packing.value:
        return replace(fallback.outcome, status=outcome.status)
    return outcome
