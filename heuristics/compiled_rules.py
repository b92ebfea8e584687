"""Algorithm 1 as a kernel. It chooses the moves, and an exact replay confirms them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semifluid.model import Outcome, Run, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.support.compiling import kernel

from .allowance import Allowance, report_found
from .rules import RULES, Fit, pack_plainly
from .scaled import ENDS_AT_CEILING, ENDS_BELOW, IS_SPLIT, MOVE, Records, Replay, Scaled, enlarged

HOLDER = np.dtype([("depth", np.int64), ("height", np.float64), ("number", np.int64), ("next", np.int64)])
_FIRST, _PAIR = int(Fit.FIRST), int(Fit.PAIR)
_TURN = 10_000_000
"""Holders looked at in one call of the kernel."""


@kernel
def construct(
    fit: int,
    order: Records,
    items: Records,
    holders: Records,
    moves: Records,
    forbidden: int,
    tolerance: float,
    position: int,
    opened: int,
    count: int,
) -> tuple[bool, int, int, int, float, int, int]:
    """Go on with Algorithm 1 from ``order[position]``, with ``opened`` holders and ``count`` moves made.

    Returns whether it is finished, those three numbers, the value gained, the number of pieces that ended
    within ``tolerance`` of the ceiling, and the work done. For the rule BF a holder's ``next`` is a
    position in ``order`` before which nothing is left that fits in it. ``order`` may leave items out.
    """
    size = len(order)
    if count == 0:
        for item in range(len(items)):
            items[item].left = 0.0 if items[item].listed == forbidden else items[item].height
    gained, ties, work = 0.0, 0, 0
    while position < size and count < len(moves) and work < _TURN:
        item, chosen, least = order[position], -1, 0
        work += 1
        if fit == _PAIR:
            work += 4 * opened
            for at in range(opened):
                depth, ahead = holders[at].depth, holders[at].next
                while ahead < size and (items[order[ahead]].length > depth or items[order[ahead]].left == 0):
                    ahead += 1
                work += ahead - holders[at].next
                holders[at].next = ahead
                if ahead < size:
                    other = order[ahead]
                    spare = depth - items[other].length
                    later = items[other].listed >= items[item].listed
                    if chosen < 0 or spare < least or (spare == least and later):
                        item, chosen, least = other, at, spare
        elif items[item].left > 0:
            work += opened
            for at in range(opened):
                spare = holders[at].depth - items[item].length
                if spare >= 0 and (fit == _FIRST or chosen < 0 or spare < least):
                    chosen, least = at, spare
        if chosen < 0:
            position = size if fit == _PAIR else position + 1
            continue

        height, ahead = holders[chosen].height, holders[chosen].next
        excess = items[item].left - height
        ending = IS_SPLIT if excess > tolerance else ENDS_BELOW if excess < -tolerance else ENDS_AT_CEILING
        ties += ending == ENDS_AT_CEILING
        gained += min(height, items[item].left) * items[item].share * items[item].worth
        items[item].left = excess if ending == IS_SPLIT else 0.0
        moves[count].item, moves[count].holder, moves[count].ending = item, holders[chosen].number, ending
        opened -= 1
        for at in range(chosen, opened):
            holders[at] = holders[at + 1]
        if least >= items[len(items) - 1].length:
            new = holders[opened]
            new.depth, new.height, new.number, new.next = least, height, 2 * count + 1, ahead
            opened += 1
        if ending == ENDS_BELOW:
            new = holders[opened]
            new.depth, new.height, new.number, new.next = items[item].length, -excess, 2 * count + 2, ahead
            opened += 1
        count += 1
    return position >= size, position, opened, count, gained, ties, work


@dataclass
class Draft:
    """A construction before its replay. ``doubtful``: floats may have misjudged a piece at the ceiling."""

    scaled: Scaled
    run: Run
    moves: Records
    value: float
    doubtful: bool
    stopped: Status | None

    @property
    def items(self) -> list[int]:
        """The items in the order packed, one for each piece."""
        return self.scaled.items["listed"][self.moves["item"]].tolist()

    @cached_property
    def replay(self) -> Replay:
        return self.scaled.replay(self.moves, self.run)

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.replay.packing, self.replay.stopped or self.stopped or Status.COMPLETE)


class Drafter:
    """Runs rules on one problem, again and again, in the same working memory."""

    def __init__(self, scaled: Scaled, run: Run) -> None:
        self.scaled, self.run = scaled, run
        self.work = 0
        self._moves = np.empty(2 * len(scaled.items) + 64, MOVE)
        self._holders = np.empty(len(self._moves) + 1, HOLDER)

    def draft(self, name: str, forbidden: int | None = None) -> Draft:
        """Run a rule without the item ``forbidden``."""
        scaled, rule, allowance = self.scaled, RULES[name], Allowance(self.run)
        order = scaled.worthiest if rule.worthiest_first else scaled.longest
        order = scaled.last_listed if rule.fit is Fit.PAIR else order
        self._holders[0] = (scaled.depth, scaled.ceiling, 0, 0)
        position, opened, count, value, doubtful, stopped = 0, 1, 0, 0.0, False, None
        while stopped is None:
            finished, position, opened, count, gained, ties, work = construct(
                int(rule.fit),
                order,
                scaled.items,
                self._holders,
                self._moves,
                -1 if forbidden is None else forbidden,
                scaled.tolerance,
                position,
                opened,
                count,
            )
            value += gained
            doubtful |= bool(ties and scaled.tolerance)
            self.work += work
            if finished:
                break
            stopped = Status.TRUNCATED if count >= MAX_PIECES else allowance.spent()
            if count == len(self._moves) and stopped is None:
                self._moves = enlarged(self._moves, min(4 * count, MAX_PIECES), count)
                self._holders = enlarged(self._holders, len(self._moves) + 1, opened)
        moves = enlarged(self._moves, count, count)
        return Draft(scaled, self.run, moves, value * scaled.unit, doubtful, stopped)


def pack(scaled: Scaled, name: str, run: Run) -> Outcome:
    """Return exactly what ``pack_plainly`` would, by the kernel wherever that can be confirmed."""
    if scaled.exact_lengths:
        draft = Drafter(scaled, run).draft(name)
        if not draft.doubtful or draft.replay.faithful:
            report_found(run, draft.value, len(draft.moves))
        if draft.replay.faithful:
            return draft.outcome
    outcome = pack_plainly(scaled.problem, name, run)
    run.report(float(outcome.packing.value))
    return outcome
