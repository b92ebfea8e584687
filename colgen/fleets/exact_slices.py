"""The slice bound without a margin, for an order that exceeds a whole number of containers by a hair.

The master's prices for a unit of height are nearly always simple fractions, so the knapsack can be run on
whole numbers. Thin items, whose prices the LP cannot see, get the highest that improve no best slice.
"""

import math
from fractions import Fraction

import numpy as np

from semifluid.colgen.classes import Floats
from semifluid.colgen.masters.slice_master import best_slice
from semifluid.colgen.proofs import ProofKind

from .groups import FleetProof, Prices
from .pricer import Pricer
from .problem import PRICE_UNITS, FleetProblem

_MOST_ITEMS = 100
_THIN = 1e-6
_DENOMINATOR = 1000
_DIVISIBLE = 720720  # By every number of copies up to 16.
_MOST_SCALE = 2**28  # A slice's sum then stays exact, and any two sums are told apart.
_TOTAL = 2**100


def exact_slice_proof(problem: FleetProblem, prices: Prices) -> FleetProof | None:
    """Return the proof of fluids at prices near these, if they are simple enough."""
    heights = problem.twins[0].heights
    if len(heights) > _MOST_ITEMS or any(one.features for one in problem.twins):
        return None
    tall = np.array([float(height) for height in heights])
    rough = np.where(tall > _THIN, prices.items / tall, 0.0) * problem.demand
    if not rough.any():
        return None
    simple = [Fraction(rate).limit_denominator(_DENOMINATOR) for rate in (rough / rough.max()).tolist()]
    if (scale := math.lcm(_DIVISIBLE, *(rate.denominator for rate in simple))) > _MOST_SCALE:
        return None
    rates = np.array([float(rate * scale) for rate in simple])
    thin = [item for item in np.argsort(-tall) if tall[item] <= _THIN and problem.demand[item]]
    _price_thin_items(problem.pricers, rates, thin)
    most = [_best(pricer, rates)[0] for pricer in problem.pricers]
    pays = [int(rate) * height for rate, height in zip(rates.tolist(), heights, strict=True)]
    unit = sum(pays, Fraction(0)) / _TOTAL
    whole: np.ndarray = np.array([Fraction(pay // unit, PRICE_UNITS) for pay in pays])
    earnings = [
        (int(own) * one.container.height / unit + 1) / PRICE_UNITS
        for own, one in zip(most, problem.twins, strict=True)
    ]
    return FleetProof(
        whole.sum(), tuple(earnings), ProofKind.SLICE, Prices(whole, (np.zeros(0),) * len(most))
    )


def _price_thin_items(pricers: list[Pricer], rates: Floats, thin: list[int]) -> None:
    """Give each thin item in turn the highest rate at which no type's best slice earns more."""
    most = [_best(pricer, rates)[0] for pricer in pricers]
    for item in thin:
        rates[item] = max(most)
        for pricer, limit in zip(pricers, most, strict=True):
            earned, pieces = _best(pricer, rates)
            while earned > limit and pieces[item]:
                rates[item] += (limit - earned) // pieces[item]
                earned, pieces = _best(pricer, rates)


def _best(pricer: Pricer, rates: Floats) -> tuple[float, Floats]:
    """Return what the best slice earns, and its pieces of each item."""
    arrays = pricer.classes.arrays
    pieces, counts = np.zeros(len(rates)), np.empty(len(pricer.items), np.int64)
    earned = best_slice(arrays.cells, rates[pricer.items], arrays.depth // arrays.cell, counts)
    pieces[pricer.items] = counts
    return earned, pieces
