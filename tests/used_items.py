"""Random choices, and their optimum by brute force: one MIP without choices for each set of used items."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

from reference_mip import optimum, random_constraints, tiny_order

from semifluid import Constraint, Container, Instance, Item


def best_over_used_items(instance):
    """Return the optimum, or None if there is no packing."""
    return max((value for _, value in optima_by_used_items(instance)), default=None)


def optima_by_used_items(instance):
    """Yield each answer to "is it used?" for all items that allows a packing, with the best value."""
    fluids = [replace(item, min_lot=0) for item in instance.items]
    for used in product(*((0, 1) if item.volume else (0,) for item in instance.items)):
        constraints = []
        for index, item in enumerate(instance.items):
            if item.volume:
                least = max(item.min_lot, Fraction(1, item.count) if instance.whole else 0)
                constraints.append(Constraint({index: 1}, min=least * used[index], max=used[index]))
        for one in instance.constraints:
            fixed = sum(own * is_used for own, is_used in zip(one.used, used, strict=True))
            sides = (None if side is None else side - fixed for side in (one.min, one.max))
            constraints.append(Constraint(one.coefficients, *sides))
        if (value := optimum(replace(instance, items=fluids, constraints=constraints))) is not None:
            yield used, value


def with_choices(instance, rng):
    """Add least lots, and perhaps incompatible items, a number of items, a dependency or a set-up charge."""
    count = len(instance.items)
    lots = [rng.choice([0, 1, 1, Fraction(rng.randint(1, 6), 7)]) for _ in range(count)]
    constraints = list(instance.constraints)
    for _ in range(rng.randint(0, 2)):
        first, second = rng.sample(range(count), 2)
        numbers = [rng.randint(0, 9) for _ in range(count)]
        rule = rng.choice(
            [
                Constraint(used={first: 1, second: 1}, max=1),
                Constraint(used=[1] * count, max=rng.randint(1, count - 1)),
                Constraint(used={first: 1, second: -1}, max=0),
                Constraint(used={first: 1, second: 1}, min=1, max=rng.choice([1, None])),
                Constraint(numbers, max=Fraction(sum(numbers), 2) + 1, used=[2] * count),
                Constraint({first: 1}, max="1/3", used={second: "-1/2"}),
            ]
        )
        for item, own in rule.used_terms:
            if not instance.whole and (own < 0 or rule.min is not None):
                lots[item] = lots[item] or Fraction(1, rng.choice([3, 100]))
        constraints.append(rule)
    items = [replace(item, min_lot=lot) for item, lot in zip(instance.items, lots, strict=True)]
    return replace(instance, items=items, constraints=constraints)


def fluid_with_choices(seed):
    """A few items, of which some have no volume, no value or no room. Some have gaps or constraints."""
    rng = random.Random(seed)
    depth, height, count = rng.choice([7, 10]), rng.randint(3, 8), rng.randint(2, 4)
    items = [
        Item(
            rng.randint(3, depth + (rng.random() < 0.2)),
            Fraction(rng.randint(1, 20 * depth * height // count), 10) * (rng.random() < 0.93),
            rng.randint(1, 9) * (rng.random() < 0.9),
        )
        for _ in range(count)
    ]
    gaps = {"clearance": 1, "headroom": Fraction(1, 2)} if seed % 5 == 0 else {}
    constraints = random_constraints(rng, count)[:1] if seed % 3 == 0 else ()
    return with_choices(Instance(Container(depth, 1, height), items, constraints=constraints, **gaps), rng)


def tubes_with_choices(seed):
    return with_choices(tiny_order(seed), random.Random(seed))
