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


def badly_scaled_instance(seed):
    """Heights from 1e-12 to 10 of the container's, with near fits, ties and items of no value."""
    rng = random.Random(seed)
    box = rng.choice([Container(1, 1, 1), Container(12032, 2352, 2393), Container("1e-3", 7, "3e5")])

    def hair():
        return (
            rng.choice([-1, 1]) * Fraction(rng.randint(1, 9), 10 ** rng.randint(6, 11)) * (rng.random() < 0.3)
        )

    items = []
    for _ in range(rng.randint(2, 7)):
        length = (
            Fraction(rng.randint(2, 10), 10) if rng.random() < 0.5 else Fraction(rng.randint(15, 100), 100)
        )
        length = min(1, length + hair() * (seed % 2)) * box.depth
        if rng.random() < 0.35:
            height = Fraction(rng.randint(1, 9), 10 ** rng.randint(3, 12))
        else:
            height = Fraction(rng.randint(1, rng.choice([4, 4, 8, 40])), 4) + hair()
        value = rng.choice([0, 1, 1, Fraction(rng.randint(1, 99), 10), Fraction(10) ** rng.randint(-6, 6)])
        items.append(Item(length, length * box.width * height * box.height, value))
    return Instance(box, items, f"scaled-{seed}")
