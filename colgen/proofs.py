"""What a bound rests on, and the margin that keeps it safe from rounding."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .classes import Floats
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
    return np.ceil(np.fmin(highest, np.fmax(0.0, prices)) * PRICE_UNITS) / PRICE_UNITS


def with_margin(bound: float, operations: int, cancelled: float = 0.0) -> float:
    """Return a computed bound, raised above anything that its rounding errors could have hidden.

    ``cancelled`` is the sum of its negative terms, without the sign.
    """
    if not math.isfinite(bound):
        return math.inf if math.isnan(bound) else bound
    share = 4 * TIE * operations
    return bound * (1 + math.copysign(MARGIN, bound) + math.copysign(share, bound)) + 2 * share * cancelled


def bound_of(earned: float, terms: Floats, factors: Floats, operations: int) -> float:
    """Return a safe bound: what the best forest earns, plus the sum of terms times factors."""
    cancelled = -float(np.minimum(0.0, terms * factors).sum())
    return with_margin(earned + float(terms @ factors), operations + len(terms), cancelled)
