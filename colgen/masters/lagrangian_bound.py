"""The Lagrangian bound of a node at given prices, safe from rounding. Python and kernels both call this."""

import math

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats
from semifluid.colgen.kernels import entry, shared_inlined
from semifluid.colgen.pricing.program import Program
from semifluid.colgen.pricing.rates import write_rates
from semifluid.colgen.pricing.recurrence import fill_table
from semifluid.colgen.pricing.table import PricingTable
from semifluid.colgen.proofs import bound_of, round_prices


@shared_inlined
def lagrangian_bound(
    classes: ClassArrays, program: Program, table: PricingTable, prices: Floats, stop: NDArray[np.bool_]
) -> float:
    """Round the prices, in place, to those of a proof, and return their bound on a lifted table."""
    rates, terms = np.empty(len(classes.value)), np.empty(len(prices))
    write_proof_terms(classes, program.limit, prices, rates, terms)
    return most_earned(classes, program, table, rates, terms, prices, stop)


@shared_inlined
def most_earned(
    classes: ClassArrays,
    program: Program,
    table: PricingTable,
    rates: Floats,
    terms: Floats,
    factors: Floats,
    stop: NDArray[np.bool_],
) -> float:
    """Return a safe bound on what a forest earns, plus terms times factors.

    It is -inf if no forest obeys the rules, and infinite if pricing was cut short.
    """
    earned = fill_table(classes, program, rates, table, stop)
    return bound_with_forced(earned, terms, factors, rates, classes.height, program.forced, program.size)


@entry(_nrt=False)
def write_proof_terms(
    classes: ClassArrays, limit: Floats, prices: Floats, rates: Floats, terms: Floats
) -> None:
    """Round the prices, and write the items' rates and what each price of one adds to the bound."""
    round_prices(prices, classes.limits.highest)
    write_rates(classes, prices, rates)
    for at in range(len(terms)):
        terms[at] = classes.limits.weight[at] * limit[at]


@entry
def bound_with_forced(
    earned: float, terms: Floats, factors: Floats, rates: Floats, heights: Floats, forced: Floats, size: int
) -> float:
    """Add the terms of the tubes that decisions force, which the curves of a program leave out."""
    if earned < -1:
        return -math.inf
    count = len(terms)
    all_terms, all_factors = np.empty(count + len(forced)), np.empty(count + len(forced))
    for at in range(count):
        all_terms[at], all_factors[at] = terms[at], factors[at]
    for lot in range(len(forced)):
        all_terms[count + lot], all_factors[count + lot] = rates[lot] * heights[lot], forced[lot]
    return bound_of(earned, all_terms, all_factors, size)
