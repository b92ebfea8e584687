"""The dualised constraints: the limit on each lot, and each side of a constraint, scaled to near one."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model.problem import Problem

from .lots import Lot, helpful_items

UNLIMITED = 2.0**60
"""The highest price of what has no natural one."""

_OUT_OF_REACH = 2.0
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


class ScaledLimits(NamedTuple):
    """``units`` holds what a price of one is, exactly: for a lot its charge, for a side its multiplier.

    The bounds allow for the most that lots outside the search could help. ``true_limits`` are those of the
    sides without that allowance.
    """

    arrays: Limits
    units: tuple[Fraction, ...]
    true_limits: tuple[float, ...]


def scaled_limits(
    problem: Problem, lots: Sequence[Lot], left_out: Sequence[Lot], value_unit: Fraction
) -> ScaledLimits:
    """Lots of whole tubes also get a side each for their least share, which branching can raise."""
    helpful = helpful_items(problem)
    units = _lot_units(lots, helpful, value_unit)
    weight = [float(unit / value_unit) for unit in units]
    highest = [UNLIMITED if lot.item in helpful or lot.units else 1.0 for lot in lots]
    limit, true_limits, sides = [1.0] * len(lots), [], []
    for (_, terms, most), own in zip(problem.sides, _terms_by_lot(problem, lots), strict=True):
        size = Fraction(sum(abs(float(term)) for term in own.values()) or abs(float(most)) or 1.0)
        allowed = most - sum(min(0, terms.get(lot.item, 0)) * lot.share for lot in left_out)
        sides.append({at: float(term / size) for at, term in own.items()})
        true_limits.append(min(float(most / size), _OUT_OF_REACH))
        limit.append(min(float(allowed / size), _OUT_OF_REACH))
        highest.append(UNLIMITED if allowed < sum(term for term in own.values() if term > 0) else 0.0)
        weight.append(_side_weight(sides[-1], weight))
        units.append(Fraction(weight[-1]) * value_unit / size)
    for at, lot in enumerate(lots):
        if lot.units:
            sides.append({at: -1.0})
            limit.append(0.0)
            highest.append(UNLIMITED)
            weight.append(weight[at])
    arrays = Limits(
        np.array(limit, np.float64),
        np.array(weight, np.float64),
        np.array(highest, np.float64),
        np.cumsum([0, *map(len, sides)], dtype=np.int64),
        np.array([at for side in sides for at in side], np.int64),
        np.array([coefficient for side in sides for coefficient in side.values()], np.float64),
    )
    return ScaledLimits(arrays, tuple(units), tuple(true_limits))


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


def _side_weight(side: dict[int, float], weights: Sequence[float]) -> float:
    """Make a multiplier of one charge its lots about as much as their own prices of one would."""
    return sum(weights[at] for at in side) or 1.0
