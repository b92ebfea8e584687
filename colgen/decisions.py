"""Branching decisions, and the rules that they add up to at a node.

The *spine* of a holder is its longest piece, the longest piece on that, and so on upwards. Beside each
piece of a spine is another holder. An *address* names a holder: 0 for the container, then a *step* for each
spine piece that one goes beside. Neighbouring classes may form a *block*. The step of a spine's first piece
in a block is that block's first class, and the step of any other piece is its own class.

A decision says that the spine at an address has a piece of some range of classes, or has none. With whole
tubes it may also say how many that piece holds, or how many are packed in all.
"""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .classes import ClassArrays, Codes, Ints

Address = tuple[int, ...]
ANYWHERE: Address = ()
CONTAINER: Address = (0,)

NO_LIMIT = 2**62
_FLUID = np.zeros((0, 0), np.int64)


class Decision(NamedTuple):
    """The spine at ``address`` has (or has no) piece of a class from ``low`` to ``high``.

    With ``units``, only a piece with at least so many units of its lot counts. At the address ``ANYWHERE``
    the units of all pieces of that lot count together.
    """

    address: Address
    low: int
    high: int
    present: bool
    units: int = 0

    def opposite(self) -> "Decision":
        return self._replace(present=not self.present)


class Rules(NamedTuple):
    """The holders that decisions name, the container first, and each holder before those beside it."""

    banned: NDArray[np.bool_]  # [holder, c]: class c is not on the spine.
    reach: Codes  # [holder, c + 1]: the last class that may follow class c; past all if the spine may end.
    beside: Codes  # [holder, c]: the holder beside the spine's piece of class c, or -1 if it has no rules.
    last: Codes  # [holder]: the last class that a rule names. After it the spine is free.
    least: Ints  # [holder, c]: the fewest units in the spine's piece of class c. Empty for fluids.
    most: Ints  # [holder, c]: the most units in it.
    totals: Ints  # [c]: the fewest and the most units of the lot in all. Empty for fluids.


class RuleBook:
    """The rules of a node. Those of a child are made from them, without reading every decision again."""

    def __init__(self, holders: dict[Address, int], rules: Rules, block: list[int]) -> None:
        self._holders, self.rules, self._block = holders, rules, block

    @classmethod
    def empty(cls, classes: ClassArrays, whole: bool = False) -> "RuleBook":
        return cls({CONTAINER: 0}, _blank(1, len(classes.block), whole), classes.block.tolist())

    def extended(self, decisions: Iterable[Decision]) -> "RuleBook":
        """Add decisions. A piece that is present needs every piece of its address."""
        holders, known = self._holders.copy(), len(self._holders)
        ranges, needed = set(), set()
        counts = []
        for address, low, high, present, units in decisions:
            if address not in holders:
                for end in range(2, len(address) + 1):
                    holders.setdefault(address[:end], len(holders))
            if units:
                counts.append((holders.get(address), low, present, units))
            if address != ANYWHERE and (present or not units):
                ranges.add((holders[address], low, high, present))
            while present and len(address) > 1 and address not in needed:
                needed.add(address)
                address, step = address[:-1], address[-1]
                ranges.add((holders[address], step, self._last_class(step), True))
                if self._block[step] < step:
                    ranges.add((holders[address], self._block[step], step - 1, True))
        rules = _grown(self.rules, len(holders) - known)
        banned, reach, beside, last, least, most, totals = rules
        for place, c, present, units in counts:
            fewest, greatest = totals.T if place is None else (least[place], most[place])
            if present:
                fewest[c] = max(fewest[c], units)
            else:
                greatest[c] = min(greatest[c], units - 1)
            if place is not None:
                last[place] = max(last[place], c + 1)  # The piece then has a stack of its own.
        for address, holder in islice(holders.items(), known, None):
            parent = holders[address[:-1]]
            beside[parent, address[-1]], last[parent] = (
                holder,
                max(last[parent], self._last_class(address[-1])),
            )
        for holder, low, high, present in ranges:
            if present:
                reach[holder, low] = min(high, reach[holder, low])
            else:
                banned[holder, low : high + 1] = True
            last[holder] = max(last[holder], high)
        np.minimum.accumulate(reach[:, ::-1], axis=1, out=reach[:, ::-1])
        return RuleBook(holders, rules, self._block)

    def _last_class(self, step: int) -> int:
        """Return the last class that a step's piece may have."""
        return bisect_right(self._block, step) - 1 if self._block[step] == step else step


def rules_of(decisions: Iterable[Decision], classes: ClassArrays) -> Rules:
    return RuleBook.empty(classes).extended(decisions).rules


def _blank(holders: int, classes: int, whole: bool) -> Rules:
    return Rules(
        np.zeros((holders, classes), np.bool_),
        np.full((holders, classes + 1), classes, np.int32),
        np.full((holders, classes), -1, np.int32),
        np.full(holders, -1, np.int32),
        np.zeros((holders, classes), np.int64) if whole else _FLUID,
        np.full((holders, classes), NO_LIMIT, np.int64) if whole else _FLUID,
        np.tile(np.array([0, NO_LIMIT], np.int64), (classes, 1)) if whole else _FLUID,
    )


def _grown(rules: Rules, more: int) -> Rules:
    """Return a copy with so many more holders, which have no rules yet."""
    whole = bool(rules.totals.size)
    own: tuple[NDArray[Any], ...] = rules[:6] if whole else rules[:4]
    grown: list[NDArray[Any]]
    if more:
        blank: tuple[NDArray[Any], ...] = _blank(more, rules.banned.shape[1], whole)
        grown = [np.concatenate(pair) for pair in zip(own, blank, strict=False)]
    else:
        grown = [part.copy() for part in own]
    return Rules(*grown, *([rules.totals.copy()] if whole else rules[4:]))
