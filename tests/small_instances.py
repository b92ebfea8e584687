"""Small random instances that are full of ties, exact fits and awkward numbers."""

import random
from fractions import Fraction

from semifluid.model import Container, Instance, Item


def awkward_instance(seed, most_items, shortest=2):
    """One in three has whole numbers, one has heights with no common unit, and one such lengths too."""
    rng = random.Random(seed)
    kind = seed % 3
    items = []
    for _ in range(rng.randint(2, most_items)):
        length = Fraction(rng.randint(shortest, 13))
        height = Fraction(rng.randint(0, 8))
        if kind and rng.random() < 0.5:
            height += Fraction(rng.randrange(10**6), rng.randrange(10**6, 10**7))
        if kind == 2 and rng.random() < 0.6:
            length += Fraction(rng.randrange(10**11), rng.randrange(10**11, 10**12))
        items.append(Item(length, 2 * length * height, rng.randint(0, 4)))
    return Instance(Container(12, 2, 6), items)
