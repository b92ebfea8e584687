"""Choices in the search: what the answers to "is this lot used?" make of the limits, and of a proof.

The answers change no forest. A lot that is unused may take no share, and one that is used takes its least.
A side's term on a lot's use is a constant once the question is answered, and until then is replaced by a
term on its share that is never greater. So each node has linear limits only. See docs/method.md.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .limits import OUT_OF_REACH, Limits, ScaledLimits, UsedTerm

Answers = Mapping[int, bool]
"""Whether each of some lots is used."""

_PRICED_OUT = 2.0  # Twice a lot's value.
_CRUSHING = 1e6  # Times the value of the worthiest lot.

_TINY_LOT = Fraction(1, 1000)
"""A gain from using a smaller lot counts in full, as a term on its share would be too steep to price."""


class NodeLimits(NamedTuple):
    """The fields of ``Limits`` that differ from node to node."""

    limit: NDArray[np.float64]
    coefficient: NDArray[np.float64]


class LotChoices:
    """``least`` has the least share of each lot for which use is a question. Its item has no other lot.

    ``too_large`` are those whose least is more than any packing holds. They are unused at every node.
    """

    def __init__(self, least: Mapping[int, Fraction], scaled: ScaledLimits) -> None:
        self.least = {lot: float(share) for lot, share in least.items() if share <= 1}
        self.too_large = least.keys() - self.least.keys()
        self.terms = [term for term in scaled.used_terms if term.lot in self.least]
        self.share_coefficient = scaled.arrays.coefficient  # Zero at the place of each term on use.
        self._scaled, self._lots = scaled, len(scaled.units) - len(scaled.allowed)
        self._terms_of: dict[int, list[UsedTerm]] = defaultdict(list)
        self._slopes: dict[UsedTerm, Fraction] = {}
        self._coefficient = self.share_coefficient.copy()
        self._allowed = list(scaled.allowed)  # With the gains that count in full.
        self._spare = list(scaled.spare)  # What is left of that if every lot helps as much as it can.
        for term in self.terms:
            self._terms_of[term.lot].append(term)
            self._spare[term.side] -= min(term.size, Fraction(0))
            if term.size < 0 and least[term.lot] < _TINY_LOT:
                self._allowed[term.side] -= term.size
            else:  # A lot's use is at least its share, and at most its share over its least.
                self._slopes[term] = term.size if term.size > 0 else term.size / least[term.lot]
                self._coefficient[term.place] = self._slopes[term]
        self._limit = scaled.arrays.limit.copy()
        self._limit[list(self.too_large)] = 0.0
        self._write_sides(self._limit, dict(enumerate(self._allowed)))

    def limits(self, answers: Answers) -> NodeLimits:
        """Return linear limits that every packing with these answers meets."""
        limit, coefficient = self._limit.copy(), self._coefficient.copy()
        allowed: dict[int, Fraction] = {}  # In fractions, as the terms may cancel.
        spare: dict[int, Fraction] = {}
        for lot, is_used in answers.items():
            if is_used:
                limit[lot - self._lots] = -self.least[lot]  # The last sides are those of the least shares.
            else:
                limit[lot] = 0.0
            for term in self._terms_of.get(lot, ()):
                side, size = term.side, term.size if is_used else 0
                counted = 0 if term in self._slopes else term.size
                allowed[side] = allowed.get(side, self._allowed[side]) + counted - size
                spare[side] = spare.get(side, self._spare[side]) + min(term.size, Fraction(0)) - size
                coefficient[term.place] = 0.0
        hopeless = {side for side, own in enumerate(self._spare) if spare.get(side, own) < 0}
        for term in self._slopes if hopeless else ():  # Counting the gains in full shows that at once.
            if term.side in hopeless and term.size < 0 and term.lot not in answers:
                allowed[term.side] = allowed.get(term.side, self._allowed[term.side]) - term.size
                coefficient[term.place] = 0.0
        self._write_sides(limit, allowed)
        return NodeLimits(limit, coefficient)

    def _write_sides(self, limit: NDArray[np.float64], allowed: Mapping[int, Fraction]) -> None:
        for side, most in allowed.items():
            limit[self._lots + side] = min(float(most), OUT_OF_REACH)

    def signed_prices(self, answers: Answers, prices: Sequence[float], price_unit: int) -> list[int]:
        """Return a node's prices for a certificate, in multiples of one over ``price_unit``.

        There a lot has one price, of either sign, for all that its share is charged in place of its use.
        """
        lots, units, coefficient = self._lots, self._scaled.units, self.limits(answers).coefficient
        signed = [int(price * price_unit) for price in prices[: len(units)]]
        for lot, price in enumerate(prices[len(units) :]):
            signed[lot] -= int(price * price_unit)
        charges: dict[int, Fraction] = defaultdict(Fraction)
        for term, slope in self._slopes.items():
            if coefficient[term.place] and (multiplier := signed[lots + term.side]):
                weight = Fraction(self._scaled.arrays.weight[lots + term.side])
                charges[term.lot] += multiplier * weight * slope
        for lot, charge in charges.items():
            signed[lot] += math.floor(charge * self._scaled.value_unit / units[lot])
        return signed


def starting_prices(limits: Limits, prices: NDArray[np.float64]) -> NDArray[np.float64]:
    """Raise the prices that column generation would take long to raise, as nothing speaks against them.

    An unused lot's price adds nothing to the bound. A broken side that no share helps makes it negative.
    """
    raised, lots = prices.copy(), len(prices) - len(limits.first) + 1
    raised[:lots] = np.maximum(prices[:lots], _PRICED_OUT * (limits.limit[:lots] == 0))
    for side in np.flatnonzero(limits.limit[lots:-lots] < 0):
        if (limits.coefficient[limits.first[side] : limits.first[side + 1]] >= 0).all():
            at = lots + side
            raised[at] = min(limits.highest[at], _CRUSHING / -limits.limit[at] / limits.weight[at])
    return raised
