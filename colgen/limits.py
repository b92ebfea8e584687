"""The dualised constraints: the limit on each lot, and each side of a constraint, scaled to near one."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model.problem import Problem
from semifluid.model.support.numbers import ratio

from .lots import Lot, helpful_items

UNLIMITED = 2.0**60
"""The highest price of what has no natural one."""

OUT_OF_REACH = 2.0
"""A side's coefficients sum to at most one, so a limit beyond this says no more than this does."""


class Limits(NamedTuple):
    """For the kernels. The prices are those of the lots and then the multipliers of the sides.

    With s the share packed of each lot, a lot's limit reads s[i] <= limit[i], and side k reads: the sum of
    coefficient[t] s[lot[t]], for t from first[k] to first[k + 1] - 1, is at most limit[lots + k].
    """

    limit: NDArray[np.float64]
    weight: NDArray[np.float64]  # What a price of one charges for a use of one, in the search's value.
    highest: NDArray[np.float64]  # No higher price can lower a bound.
    first: NDArray[np.int64]
    lot: NDArray[np.int64]
    coefficient: NDArray[np.float64]


class UsedTerm(NamedTuple):
    """A side counts ``size`` if a lot is used. ``place`` is kept for it in the coefficients of ``Limits``."""

    side: int
    lot: int
    place: int
    size: Fraction

    def __hash__(self) -> int:
        return self.place


class ScaledLimits(NamedTuple):
    """``units`` holds what a price of one is, exactly: for a lot its charge, for a side its multiplier.

    The bounds allow for the most that lots outside the search could help. ``true_limits`` are those of the
    sides without that allowance. The ``arrays`` leave out the ``used_terms``, which ``LotChoices`` adds.
    """

    arrays: Limits
    units: tuple[Fraction, ...]
    true_limits: tuple[float, ...]
    value_unit: Fraction
    used_terms: tuple[UsedTerm, ...]
    allowed: tuple[Fraction, ...]  # The limit of each side, exactly.
    spare: tuple[Fraction, ...]  # The same, once every share helps as much as it can.


def scaled_limits(
    problem: Problem, lots: Sequence[Lot], left_out: Sequence[Lot], value_unit: Fraction
) -> ScaledLimits:
    """With whole tubes or choices, each lot also gets a side for its least share, which branching raises."""
    helpful = helpful_items(problem)
    units = _lot_units(lots, helpful, value_unit)
    weight = [ratio(unit, value_unit) for unit in units]
    has_least = problem.in_layers or bool(problem.choices)
    highest = [UNLIMITED if has_least or lot.item in helpful else 1.0 for lot in lots]
    limit, true_limits, exact_limits, spare = [1.0] * len(lots), [], [], []
    first, entries, used_terms = [0], list[tuple[int, float]](), []
    lot_of = {lot.item: at for at, lot in enumerate(lots)}
    for side, own in enumerate(_terms_by_lot(problem, lots)):
        _, terms, on_items, most = problem.sides[side]
        used = {lot_of[item]: term for item, term in on_items.items() if item in lot_of}
        every = [*own.values(), *used.values()]
        size, allowed = _size(every, most), most + _help_from(left_out, terms, on_items)
        entries += [(at, float(term / size)) for at, term in own.items()]
        for at, term in used.items():
            used_terms.append(UsedTerm(side, at, len(entries), term / size))
            entries.append((at, 0.0))
        first.append(len(entries))
        true_limits.append(min(float(most / size), OUT_OF_REACH))
        limit.append(min(float(allowed / size), OUT_OF_REACH))
        exact_limits.append(allowed / size)
        spare.append((allowed - _extremes(own.values())[0]) / size)
        highest.append(UNLIMITED if allowed < _extremes(every)[1] else 0.0)
        # A multiplier of one charges its lots about as much as their own prices of one would.
        weight.append(sum(weight[at] for at in own | used) or 1.0)
        units.append(Fraction(weight[-1]) * value_unit / size)
    for at in range(len(lots)) if has_least else ():
        entries.append((at, -1.0))
        first.append(len(entries))
        limit.append(0.0)
        highest.append(UNLIMITED)
        weight.append(weight[at])
    arrays = Limits(
        np.array(limit, np.float64),
        np.array(weight, np.float64),
        np.array(highest, np.float64),
        np.array(first, np.int64),
        np.array([at for at, _ in entries], np.int64),
        np.array([coefficient for _, coefficient in entries], np.float64),
    )
    return ScaledLimits(
        arrays=arrays,
        units=tuple(units),
        true_limits=tuple(true_limits),
        value_unit=value_unit,
        used_terms=tuple(used_terms),
        allowed=tuple(exact_limits),
        spare=tuple(spare),
    )


def _size(terms: Collection[Fraction], limit: Fraction) -> Fraction:
    """Return what a side is divided by."""
    return Fraction(sum(abs(float(term)) for term in terms) or abs(float(limit)) or 1.0)


def _extremes(terms: Collection[Fraction]) -> tuple[Fraction, Fraction]:
    """Return the least and the most that the terms can add up to."""
    zero = Fraction(0)
    return sum((term for term in terms if term < 0), zero), sum((term for term in terms if term > 0), zero)


def _help_from(
    lots: Sequence[Lot], on_shares: Mapping[int, Fraction], on_use: Mapping[int, Fraction]
) -> Fraction:
    """Return the most by which these lots can lower a side's sum."""
    terms = [on_shares.get(lot.item, Fraction(0)) * lot.share for lot in lots]
    terms += [on_use.get(lot.item, Fraction(0)) for lot in lots]
    return -_extremes(terms)[0]


def _lot_units(lots: Sequence[Lot], helpful: set[int], value_unit: Fraction) -> list[Fraction]:
    """A price of one charges a lot its value. One that helps may have none, and pays at least the mean."""
    if not lots or not helpful:
        return [lot.value for lot in lots]
    mean = sum((lot.value for lot in lots), Fraction(0)) / len(lots)
    least = Fraction(float(mean / value_unit) or 1.0) * value_unit
    return [max(lot.value, least) if lot.item in helpful else lot.value for lot in lots]


def _terms_by_lot(problem: Problem, lots: Sequence[Lot]) -> list[dict[int, Fraction]]:
    """Return, for each side, the coefficient of the whole of each lot that it names."""
    of_item = defaultdict(list)
    for at, lot in enumerate(lots):
        of_item[lot.item].append(at)
    return [
        {at: term * lots[at].share for item, term in side.terms.items() for at in of_item.get(item, ())}
        for side in problem.sides
    ]
