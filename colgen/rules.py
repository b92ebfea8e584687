"""The branching constraints of a node: the rules on each spine that its decisions add up to."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .classes import ClassArrays, Codes, Ints
from .decisions import (
    ADDRESS,
    ADDRESS_SIZE,
    HIGH,
    LOW,
    PRESENT,
    UNITS,
    CoreDecision,
    after,
    encoded,
    last_class,
)
from .kernels import entry, inner, wide

NO_LIMIT = 2**62


class NodeRules(NamedTuple):
    """The holders that decisions name, the container first, and each holder before those beside it."""

    banned: NDArray[np.bool_]  # [holder, c]: class c is not on the spine.
    reach: Codes  # [holder, c + 1]: the last class that may follow class c; past all if the spine may end.
    beside: Codes  # [holder, c]: the holder beside the spine's piece of class c, or -1 if it has no rules.
    last: Codes  # [holder]: the last class that a rule names. After it the spine is free.
    least: Ints  # [holder, c]: the fewest units in the spine's piece of class c. Empty for fluids.
    most: Ints  # [holder, c]: the most units in it.
    totals: Ints  # [c]: the fewest and the most units of the lot in all. Empty for fluids.


def rules_of(
    decisions: Iterable[CoreDecision], classes: ClassArrays, whole: bool = False, counted_floor: bool = True
) -> NodeRules:
    return add_up(classes.block, encoded(decisions), whole, counted_floor)


@entry(separate=True)
def add_up(block: Ints, codes: Ints, whole: bool, counted_floor: bool) -> NodeRules:
    """Return the rules of encoded decisions. A piece that is present needs every piece of its address.

    ``whole`` tubes have rules on their units too. Their floor is counted while no rule names it, if allowed.
    """
    count, lots, room, at = len(block), len(block) if whole else 0, 1, wide(0)
    while at < len(codes):
        room, at = room + max(0, codes[at + ADDRESS_SIZE] - 1), after(codes, at)
    rules = NodeRules(
        np.empty((room, count), np.bool_),
        np.empty((room, count + 1), np.int32),
        np.empty((room, count), np.int32),
        np.empty(room, np.int32),
        np.empty((room, lots), np.int64),
        np.empty((room, lots), np.int64),
        np.empty((lots, 2), np.int64),
    )
    banned, reach, beside, last, least, most, totals = rules
    for c in range(lots):
        totals[c, 0], totals[c, 1] = 0, NO_LIMIT
    _clear(rules, wide(0))
    if whole and not counted_floor:  # Naming the first class restricts nothing, but gives the floor a spine.
        last[0] = 0
    holders, at = wide(1), wide(0)
    while at < len(codes):
        holder = wide(0)
        for place in range(at + ADDRESS + 1, after(codes, at)):
            step, end = codes[place], last_class(block, codes[place])
            if codes[at + PRESENT]:
                reach[holder, step] = min(end, reach[holder, step])
            if codes[at + PRESENT] and block[step] < step:
                reach[holder, block[step]] = min(step - 1, reach[holder, block[step]])
            if beside[holder, step] < 0:
                _clear(rules, holders)
                beside[holder, step], holders = holders, holders + 1
            last[holder], holder = max(last[holder], end), wide(beside[holder, step])
        _add_answer(rules, holder, codes, at)
        at = after(codes, at)
    for holder in range(holders):
        for c in range(count - 1, -1, -1):
            reach[holder, c] = min(reach[holder, c], reach[holder, c + 1])
    return NodeRules(
        banned[:holders],
        reach[:holders],
        beside[:holders],
        last[:holders],
        least[:holders],
        most[:holders],
        totals,
    )


@inner
def _clear(rules: NodeRules, holder: int) -> None:
    count = rules.banned.shape[1]
    for c in range(count):
        rules.banned[holder, c], rules.reach[holder, c], rules.beside[holder, c] = False, count, -1
    for c in range(len(rules.totals)):
        rules.least[holder, c], rules.most[holder, c] = 0, NO_LIMIT
    rules.reach[holder, count], rules.last[holder] = count, -1


@inner
def _add_answer(rules: NodeRules, holder: int, codes: Ints, at: int) -> None:
    """Add what a decision says of its own holder, or of the totals. Pricing does not see a choice."""
    low, high, present, units = codes[at + LOW], codes[at + HIGH], codes[at + PRESENT], codes[at + UNITS]
    if not codes[at + ADDRESS_SIZE]:
        if units and present:
            rules.totals[low, 0] = max(rules.totals[low, 0], units)
        elif units:
            rules.totals[low, 1] = min(rules.totals[low, 1], units - 1)
        return
    if present:
        rules.reach[holder, low] = min(high, rules.reach[holder, low])
    if present and units:
        rules.least[holder, low] = max(rules.least[holder, low], units)
    elif units:
        rules.most[holder, low] = min(rules.most[holder, low], units - 1)
    elif not present:
        for c in range(low, high + 1):
            rules.banned[holder, c] = True
    # A piece with limits on its units has a stack of its own.
    rules.last[holder] = max(rules.last[holder], low + 1 if units else high)
