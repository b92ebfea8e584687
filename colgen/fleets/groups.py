"""Groups of containers, which are what a node says of a fleet, and the cost that prices prove of them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.colgen.classes import Floats
from semifluid.colgen.decisions import CoreDecision
from semifluid.colgen.masters.dual_prices import blend
from semifluid.colgen.proofs import ProofKind

ANY_NUMBER = 10**9
"""The most containers of a type without a count, in an LP. For a bound there is no most."""


class ContainerGroup(NamedTuple):
    """From ``low`` to ``high`` containers of one type, each of which obeys the ``decisions``."""

    type: int
    low: int
    high: int
    decisions: tuple[CoreDecision, ...] = ()


Groups = tuple[ContainerGroup, ...]


class Prices(NamedTuple):
    """What the whole of each item pays, and for each group what using up each of its capacities costs."""

    items: Floats
    multipliers: tuple[Floats, ...]

    def blend(self, other: "Prices", share: float) -> "Prices":
        """Return so much of these prices, and the rest of the other."""
        pairs = zip(self.multipliers, other.multipliers, strict=True)
        multipliers = tuple(blend(own, theirs, share) for own, theirs in pairs)
        return Prices(blend(self.items, other.items, share), multipliers)

    def normalised(self, demand: Floats) -> "Prices":
        """Return these prices scaled so that the order pays one, unless it pays nothing."""
        total = self.items @ demand or 1.0
        return Prices(self.items / total, tuple(own / total for own in self.multipliers))


class FleetProof(NamedTuple):
    """The order pays ``total``, and a container of each group takes in at most its ``earnings``.

    Those are None if no container obeys the group's decisions, and infinite if nothing is known. Without
    ``prices``, it is about the order's volume or one of its capacities.
    """

    total: Fraction
    earnings: tuple[Fraction | float | None, ...]
    kind: ProofKind | None = None
    prices: Prices | None = None


class CountSplit(NamedTuple):
    """A group has at most so many containers, or more."""

    group: int
    at_most: int

    def children(self, groups: Groups) -> list[Groups]:
        own = groups[self.group]
        halves = own._replace(high=self.at_most), own._replace(low=self.at_most + 1)
        return [(*groups[: self.group], half, *groups[self.group + 1 :]) for half in halves]


class LoadSplit(NamedTuple):
    """At least so many of a group's containers have a piece, or else all but fewer than that lack it.

    Containers of a group can trade places, so those that are known about become a group of their own.
    """

    group: int
    at_least: int
    decision: CoreDecision

    def children(self, groups: Groups) -> list[Groups]:
        own, children = groups[self.group], []
        for count, decision in (
            (self.at_least, self.decision),
            (own.low - self.at_least + 1, self.decision.opposite()),
        ):
            known, rest = ContainerGroup(own.type, count, count, (*own.decisions, decision)), own.low - count
            others = [own._replace(low=rest, high=rest)] if rest else []
            children.append((*groups[: self.group], known, *groups[self.group + 1 :], *others))
        return children


def least_cost(
    groups: Groups,
    costs: Sequence[Fraction],
    total: Fraction | float,
    earnings: Sequence[Fraction | float | None],
) -> Fraction | float:
    """Return the least cost of containers, in any fractions, that take in ``total``. It may be infinite."""
    cost: Fraction | float = sum(group.low * costs[group.type] for group in groups)
    offers = []
    for group, earned in zip(groups, earnings, strict=True):
        if earned is None and group.low:
            return math.inf
        if earned is not None and earned > 0 and group.high:
            total -= group.low * earned if group.low else 0
            more = math.inf if group.high == ANY_NUMBER else group.high - group.low
            if more > 0:
                offers.append((costs[group.type] / earned, earned, more))
    for rate, earned, more in sorted(offers):
        if total <= 0 or earned == math.inf:
            return cost
        taken = min(total, more * earned)
        cost, total = cost + rate * taken, total - taken
    return cost if total <= 0 else math.inf
