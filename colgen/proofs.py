"""What a bound rests on, and the margin that keeps it safe from rounding."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .classes import Floats
from .kernels import entry, shared
from .pricing.exact_curves import TIE

PRICE_UNITS = 2**32
"""The prices of a proof are whole multiples of one over this, so that a certificate holds them exactly."""

MARGIN = 1e-9
"""Every bound is raised by this share, and by 4 * TIE for each operation. See docs/method.md."""


class ProofKind(StrEnum):
    """How a bound is computed from its prices."""

    SLICE = "slice"
    STACK = "stack"


@dataclass(frozen=True, slots=True)
class Proof:
    """Dual prices, and the Lagrangian bound that they give at one node, in the search's units."""

    bound: float
    kind: ProofKind
    prices: Floats
    operations: int = 0  # In its pricing table, which tells how hard it is to check.


def proof_prices(prices: Floats, highest: Floats) -> Floats:
    """Return prices in their range that a certificate can hold."""
    rounded = np.array(prices, np.float64)
    round_prices(rounded, highest)
    return rounded


@entry(_nrt=False)
def round_prices(prices: Floats, highest: Floats) -> None:
    for at in range(len(prices)):
        price = min(highest[at], prices[at]) if prices[at] > 0.0 else 0.0
        prices[at] = np.ceil(price * PRICE_UNITS) / PRICE_UNITS


@shared
def with_margin(bound: float, operations: int, cancelled: float = 0.0) -> float:
    """Return a computed bound, raised above anything that its rounding errors could have hidden.

    ``cancelled`` is the sum of its negative terms, without the sign.
    """
    if not math.isfinite(bound):
        return math.inf if math.isnan(bound) else bound
    share = 4 * TIE * operations
    return bound * (1 + math.copysign(MARGIN, bound) + math.copysign(share, bound)) + 2 * share * cancelled


@entry(_nrt=False)
def bound_of(earned: float, terms: Floats, factors: Floats, operations: int) -> float:
    """Return a safe bound: what the best forest earns, plus the sum of terms times factors."""
    total, cancelled = 0.0, 0.0
    for at in range(len(terms)):
        product = terms[at] * factors[at]
        total += product
        cancelled -= min(0.0, product)
    return with_margin(earned + total, operations + len(terms), cancelled)
