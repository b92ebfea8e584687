"""Branching decisions, and the rules that they add up to at a node.

The *spine* of a holder is its longest piece, the longest piece on that, and so on upwards. Beside each
piece of a spine is another holder. An *address* names a holder: the container's number, then the class
of each spine piece that one steps beside. A decision says that the spine at an address has a piece of
some range of classes, or has none.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .classes import Codes

Address = tuple[int, ...]


class Decision(NamedTuple):
    """The spine at ``address`` has (or has no) piece of a class from ``low`` to ``high``."""

    address: Address
    low: int
    high: int
    present: bool

    def opposite(self) -> "Decision":
        return self._replace(present=not self.present)


class Rules(NamedTuple):
    """The holders that decisions name, containers first, and each holder before those beside it."""

    containers: int
    banned: NDArray[np.bool_]  # [holder, c]: class c is not on the spine.
    reach: Codes  # [holder, c + 1]: the last class that may follow class c; past all if the spine may end.
    beside: Codes  # [holder, c]: the holder beside the spine's piece of class c, or -1 if it has no rules.
    last: Codes  # [holder]: the last class that a rule names. After it the spine is free.


def rules_of(decisions: Iterable[Decision], classes: int, containers: int) -> Rules:
    """Return the rules of a node. A piece that is present needs every piece of its address."""
    holders: dict[Address, int] = {(container,): container for container in range(containers)}
    bans, needs = [], set()
    for address, low, high, present in decisions:
        if address not in holders:
            for end in range(2, len(address) + 1):
                holders.setdefault(address[:end], len(holders))
        if present:
            needs.add((holders[address], low, high))
            needs.update((holders[address[:at]], address[at], address[at]) for at in range(1, len(address)))
        else:
            bans.append((holders[address], low, high))
    banned = np.zeros((len(holders), classes), np.bool_)
    reach = np.full((len(holders), classes + 1), classes, np.int32)
    beside = np.full((len(holders), classes), -1, np.int32)
    last = [-1] * len(holders)
    for holder, low, high in bans:
        banned[holder, low : high + 1] = True
        last[holder] = max(last[holder], high)
    for holder, low, high in needs:
        reach[holder, low] = min(high, reach[holder, low])
        last[holder] = max(last[holder], high)
    for address, holder in holders.items():
        if len(address) > 1:
            parent = holders[address[:-1]]
            beside[parent, address[-1]] = holder
            last[parent] = max(last[parent], address[-1])
    np.minimum.accumulate(reach[:, ::-1], axis=1, out=reach[:, ::-1])
    return Rules(containers, banned, reach, beside, np.array(last, np.int32))
