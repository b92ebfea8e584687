"""From prices to what each item earns. Everything else in pricing reads only these rates."""

import numpy as np

from semifluid.colgen.classes import ClassArrays, Floats
from semifluid.colgen.kernels import entry


@entry(_nrt=False)
def write_rates(classes: ClassArrays, prices: Floats, rates: Floats) -> None:
    """Write what each item earns per container height. A price is a share of its item's value."""
    for item in range(len(rates)):
        rates[item] = classes.value[item] * (1.0 - prices[item]) / classes.height[item]


def item_rates(classes: ClassArrays, prices: Floats) -> Floats:
    rates = np.empty(len(classes.value))
    write_rates(classes, prices, rates)
    return rates


def class_rates(classes: ClassArrays, prices: Floats) -> Floats:
    """Return the best rate in each class."""
    return np.maximum.reduceat(item_rates(classes, prices), classes.first[:-1])
