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


class Kind(StrEnum):
    """How a bound is computed from its prices."""

    SLICE = "slice"
    STACK = "stack"


@dataclass(frozen=True, slots=True)
class Proof:
    """Prices, and the bound that they give on the packings of one node, in the search's units."""

    bound: float
    kind: Kind
    prices: Floats


def proof_prices(prices: Floats) -> Floats:
    """Return prices from 0 to 1 that a certificate can hold."""
    return np.ceil(np.fmin(1.0, np.fmax(0.0, prices)) * PRICE_UNITS) / PRICE_UNITS


def with_margin(bound: float, operations: int) -> float:
    """Return a computed bound, raised above anything that its rounding errors could have hidden."""
    return math.inf if math.isnan(bound) else bound * (1 + MARGIN + 4 * TIE * operations)
