"""From dual prices to reduced profits: what each item earns. The pricing problem reads only these rates."""

import numpy as np

from semifluid.colgen.classes import ClassArrays, Floats
from semifluid.colgen.kernels import entry, inner

_SAFE = 2.0**-46
"""Where terms cancel, a rate is raised by this share of each, and by a little more for each further term."""


@entry(_nrt=False)
def write_rates(classes: ClassArrays, prices: Floats, rates: Floats) -> None:
    """Write what each item earns per container height: its value, less its price and what the sides charge.

    Rounding errors stay relative to the rate, or else leave it too high, so that bounds stay valid.
    """
    limits, items = classes.limits, len(rates)
    sides = len(limits.first) - 1
    safe = _SAFE + sides * 2.0**-52 if sides else 0.0
    for item in range(items):
        weight = limits.weight[item]
        # Nothing cancels for a worthless lot. An allowance there would be the whole gap over a value of 0.
        full = 1.0 if classes.value[item] else 0.0
        rates[item] = weight * (full - prices[item]) + (classes.value[item] - weight * full)
        rates[item] += safe * weight * (full + abs(prices[item]))
    for side in range(sides):
        multiplier = limits.weight[items + side] * prices[items + side]
        if multiplier != 0.0:
            for term in range(limits.first[side], limits.first[side + 1]):
                charge = multiplier * limits.coefficient[term]
                rates[limits.lot[term]] += safe * abs(charge) - charge
    for item in range(items):
        rates[item] /= classes.height[item]


@inner
def write_slopes(classes: ClassArrays, limit: Floats, slopes: Floats) -> None:
    """Turn the shares that a column takes, at the start of ``slopes``, into the slopes of its plane."""
    limits, items = classes.limits, len(classes.value)
    for side in range(len(limits.first) - 1):
        slopes[items + side] = 0.0
        for term in range(limits.first[side], limits.first[side + 1]):
            slopes[items + side] += limits.coefficient[term] * slopes[limits.lot[term]]
    for at in range(len(slopes)):
        slopes[at] = limits.weight[at] * (limit[at] - slopes[at])


def item_rates(classes: ClassArrays, prices: Floats) -> Floats:
    rates = np.empty(len(classes.value))
    write_rates(classes, prices, rates)
    return rates


def class_rates(classes: ClassArrays, prices: Floats) -> Floats:
    """Return the best rate in each class, or zero where none is positive."""
    return np.maximum.reduceat(np.maximum(0.0, item_rates(classes, prices)), classes.first[:-1])
