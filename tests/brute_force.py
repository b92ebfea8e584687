"""The optimum of a tiny instance by enumeration, sharing no code with any method.

Every forest is listed in which no further piece would fit, and HiGHS finds its best heights. Pieces
may have height zero, so these forests cover all others. Of the items of one length, only one order
is listed, as swapping two pieces of one length that rest on each other changes nothing.
"""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

import highspy
import numpy as np

from semifluid.model import Container, Instance, Item


def optimum(instance) -> float:
    """Return the greatest value of any packing, to about nine digits."""
    box = instance.container
    items = [item for item in instance.items if item.length <= box.depth and item.value]
    items.sort(key=lambda item: -item.length)
    if not items:
        return 0.0
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.setOptionValue("small_matrix_value", 1e-12)
    heights = [item.volume / (box.width * item.length) for item in items]
    units = [min(height, box.height) for height in heights]
    values = [item.value * unit / height for item, unit, height in zip(items, units, heights, strict=True)]
    data = (
        [float(value / max(values)) for value in values],
        [float(unit / box.height) for unit in units],
        [float(min(height / unit, 10**6)) for height, unit in zip(heights, units, strict=True)],
    )
    all_forests = forests(tuple(item.length for item in items), box.depth)
    return max(_best_heights(solver, forest, *data) for forest in all_forests) * float(max(values))


@cache
def forests(lengths, depth, first=0):
    """Return the full forests on a holder, of items from ``first`` on, each a tuple of (item, forest)."""

    def fill(item, room):
        if item == len(lengths):
            if first == len(lengths) or room < lengths[-1]:
                yield ()
            return
        most = room // lengths[item]
        stacks = [(item, load) for load in forests(lengths, lengths[item], item + 1)] if most else []
        for count in range(most + 1):
            for rest in fill(item + 1, room - count * lengths[item]):
                for chosen in combinations_with_replacement(stacks, count):
                    yield chosen + rest

    return list(fill(first, depth))


def _best_heights(solver, forest, values, rises, supplies):
    pieces, paths = [], []

    def walk(stacks, path):
        for item, load in stacks:
            pieces.append(item)
            here = [*path, len(pieces) - 1]
            if load:
                walk(load, here)
            else:
                paths.append(here)

    walk(forest, [])
    solver.clearModel()
    count = len(pieces)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, np.arange(count, dtype=np.int32), np.array([-values[i] for i in pieces]))
    rows = [(path, [rises[pieces[at]] for at in path], 1.0) for path in paths]
    for item in set(pieces):
        members = [at for at in range(count) if pieces[at] == item]
        rows.append((members, [1.0] * len(members), supplies[item]))
    for members, weights, limit in rows:
        solver.addRow(-np.inf, limit, len(members), np.array(members, dtype=np.int32), np.array(weights))
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -solver.getObjectiveValue()


def tiny_instance(seed, most_items=4) -> Instance:
    """Return a seeded instance that ``optimum`` solves in a few hundredths of a second.

    Equal lengths are common. Now and then an item is too long, or has no volume or no value.
    """
    rng = random.Random(seed)
    depth, width, height = rng.choice([10, 12, 15]), rng.choice([1, 2]), rng.randint(3, 8)
    count = rng.randint(min(2, most_items), most_items)
    items = []
    for _ in range(count):
        length = rng.randint(3, rng.choice([depth // 2, depth]))
        if items and rng.random() < 0.15:
            length = rng.choice(items).length
        volume = Fraction(rng.randint(1, 30 * depth * width * height // count), 10)
        value = rng.randint(1, 9)
        oddity = rng.randrange(40)
        items.append(
            Item(depth + 1 if oddity == 0 else length, volume * (oddity != 1), value * (oddity != 2))
        )
    return Instance(Container(depth, width, height), items, f"tiny-{seed}")
