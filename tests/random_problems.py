"""Seeded small instances with random constraints or badly scaled numbers, and their optima by enumeration."""

import random
from dataclasses import replace
from fractions import Fraction

import highspy
import numpy as np
from brute_force import forests, tiny_instance

from semifluid.model import Constraint, Container, Instance, Item, Packing, Piece


def with_constraints(instance, seed):
    """Add a few of: a payload, a least or an exact share, a ratio, and a range with mixed signs."""
    rng, count = random.Random(seed), len(instance.items)

    def draw():
        one, other, share = rng.randrange(count), rng.randrange(count), Fraction(rng.randint(1, 7), 21)
        weights = [rng.randint(0, 9) * Fraction(10) ** (seed % 5 * 4 - 8) for _ in range(count)]
        mixed = [rng.randint(-5, 5) for _ in range(count)]
        return rng.choice(
            [
                Constraint(weights, max=share * sum(weights)),
                Constraint({one: 1}, min=rng.choice([share, share, 1])),
                Constraint({one: 3}, min=share, max=share),
                Constraint({one: 3} | {other: -7}, min=0, max=0),
                Constraint(mixed, min=-share, max=rng.randint(0, 2)),
            ]
        )

    items = [Item(it.length, it.volume, it.unit_value * (rng.random() > 0.15)) for it in instance.items]
    return replace(instance, items=items, constraints=[draw() for _ in range(rng.randint(1, 3))])


def constrained_instance(seed, most_items=3):
    return with_constraints(tiny_instance(seed, most_items), seed)


def badly_scaled_instance(seed, most_items=4):
    """Heights from 1e-12 to 10 of the container's, lengths that nearly fit, ties, and values far apart."""
    rng, items = random.Random(seed), []
    for _ in range(rng.randint(2, most_items)):
        length = rng.choice([Fraction(rng.randint(18, 100), 100), Fraction(1, rng.randint(1, 4))])
        length += rng.choice([0, 0, 1, -1]) * Fraction(1, 10 ** rng.randint(6, 10))
        height = Fraction(rng.randint(10, 100), 10 ** rng.choice([1, 2, 2, rng.randint(3, 13)]))
        value = rng.choice([1, Fraction(rng.randint(0, 200), 100), 1 / height, 10 ** rng.randint(0, 9)])
        items.append(Item(length, length * height, value if seed % 2 else min(value, 2)))
    return Instance(Container(1, 1, 1), items, f"badly-scaled-{seed}")


def constrained_optimum(instance):
    """Return the best value over all full forests, with heights from HiGHS, or None if infeasible."""
    box, heights = instance.container, instance.heights
    order = [index for index, item in enumerate(instance.items) if item.volume and item.length <= box.depth]
    order.sort(key=lambda index: -instance.items[index].length)
    solver, values = highspy.Highs(), []
    solver.silent()
    for forest in forests(tuple(instance.items[index].length for index in order), box.depth):
        pieces, rows = [], []

        def walk(stacks, path, pieces=pieces, rows=rows):
            for rank, load in stacks:
                pieces.append(order[rank])
                here = path | {len(pieces) - 1: heights[order[rank]]}
                rows.append((here, None, box.height))
                walk(load, here)

        walk(forest, {})
        rows += [({at: 1 for at, own in enumerate(pieces) if own == item}, None, 1) for item in order]
        for one in instance.constraints:
            numbers = one.coefficients
            fixed = sum(
                number for number, item in zip(numbers, instance.items, strict=True) if not item.volume
            )
            size = max(map(abs, numbers)) or 1
            sides = (None if side is None else (side - fixed) / size for side in (one.min, one.max))
            rows.append(({at: numbers[item] / size for at, item in enumerate(pieces)}, *sides))
        solver.clearModel()
        for item in pieces:
            solver.addCol(-float(instance.items[item].value), 0, 1, 0, [], [])
        solver.addCol(0, 0, 0, 0, [], [])
        for terms, low, high in rows:
            limits = -np.inf if low is None else float(low), np.inf if high is None else float(high)
            solver.addRow(*limits, len(terms), list(terms), [float(number) for number in terms.values()])
        solver.run()
        if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            values.append(-solver.getObjectiveValue())
    return max(values, default=None)


def random_packing(instance, rng):
    """Pieces in any order, with items of one length interleaved."""
    left, pieces = list(instance.heights), []

    def fill(x, z, depth):
        for _ in range(4):
            item = rng.randrange(len(left))
            length = instance.items[item].length
            height = min(left[item], instance.container.height - z) * Fraction(rng.randint(1, 4), 4)
            if height and length <= depth:
                left[item] -= height
                pieces.append(Piece(item, x, z, height))
                fill(x, z + height, length)
                x, depth = x + length, depth - length

    fill(0, 0, instance.container.depth)
    rng.shuffle(pieces)
    return Packing(instance, pieces)
