"""The optimum with constraints or whole tubes, from a MIP in HiGHS that shares no code with any method.

Seen from above, pieces are intervals that nest. Lengths and the depth must be whole numbers. A stack of
whole tubes picks their number from a table of least heights, which is found by trying every way to pile them.
"""

import random
from fractions import Fraction
from functools import cache
from itertools import combinations

import highspy

from semifluid.model import Constraint, Container, Instance, Item


def optimum(instance):
    """Return the greatest value of any packing, or None if none meets the constraints."""
    solver = _solver()
    shares = _container(solver, instance)
    solver.maximize(
        sum(float(item.value) * share for item, share in zip(instance.items, shares, strict=True))
    )
    return solver.getObjectiveValue() if _feasible(solver) else None


def holds(homes):
    """Say whether one container for each of these instances holds their common items."""
    solver, items = _solver(), homes[0].items
    loads = [_container(solver, home) for home in homes]
    for index in (index for index, item in enumerate(items) if item.volume):
        solver.addConstr(sum(shares[index] for shares in loads) == 1)
    solver.run()
    return _feasible(solver)


def _solver():
    solver = highspy.Highs()
    solver.silent()
    for option, value in ("mip_rel_gap", 1e-9), ("mip_abs_gap", 0.0), ("mip_feasibility_tolerance", 1e-9):
        solver.setOptionValue(option, value)
    return solver


def _feasible(solver):
    assert solver.getModelStatus() in (
        highspy.HighsModelStatus.kOptimal,
        highspy.HighsModelStatus.kInfeasible,
    )
    return solver.getModelStatus() == highspy.HighsModelStatus.kOptimal


def _container(solver, instance):
    """Add one container with its constraints, and return the share of each item in it."""
    box, gap = instance.container, int(instance.clearance)
    depth, ceiling = int(box.depth) + gap, box.height - instance.headroom
    lengths = [int(item.length) + gap for item in instance.items]
    starts = _sums(lengths, depth)
    spans = {(x, x + length) for length in lengths for x in starts if x + length <= depth}
    used = {span: solver.addBinary() for span in sorted(spans)}
    for (a, b), (c, d) in combinations(used, 2):
        if a < c < b < d:
            solver.addConstr(used[a, b] + used[c, d] <= 1)
    heights, shares = [], []
    for index, item in enumerate(instance.items):
        share = solver.addVariable(0 if item.volume else 1, 1)
        parts = []
        for span in used if item.volume else ():
            if span[1] - span[0] == lengths[index]:
                height, part = _piece(solver, instance, index, ceiling, used[span])
                heights.append((span, height))
                parts.append(part)
        if item.volume:
            solver.addConstr(sum(parts, -share) == 0)
        shares.append(share)
    for x in starts:
        if over := [height for (near, far), height in heights if near <= x < far]:
            solver.addConstr(sum(over) <= float(ceiling))
    for constraint in instance.constraints:
        use = sum(float(own) * share for own, share in zip(constraint.coefficients, shares, strict=True))
        if constraint.min is not None:
            solver.addConstr(use >= float(constraint.min))
        if constraint.max is not None:
            solver.addConstr(use <= float(constraint.max))
    return shares


def _sums(lengths, depth):
    sums = {0}
    for x in range(depth):
        if x in sums:
            sums.update(x + length for length in lengths if x + length < depth)
    return sorted(sums)


def _piece(solver, instance, index, ceiling, used):
    """Return the height of an item's piece in one interval, and the share of the item in it."""
    item = instance.items[index]
    if not instance.whole:
        height = solver.addVariable(0, float(ceiling))
        solver.addConstr(height <= float(ceiling) * used)
        return height, height * float(1 / instance.heights[index])
    grooves = instance.staggered and item.diameter is not None
    table = {t: least_height(instance.container.width, *item.cell, grooves, t) for t in range(item.count + 1)}
    picks = {t: solver.addBinary() for t, height in table.items() if height is not None and height <= ceiling}
    solver.addConstr(sum(picks.values()) == used)
    return (
        sum(float(table[tubes]) * pick for tubes, pick in picks.items()),
        sum(tubes / item.count * pick for tubes, pick in picks.items()),
    )


@cache
def least_height(width, across, high, grooves, tubes):
    """Return the height of the lowest pile of pieces with so many tubes, or None if they are too wide."""
    if not tubes or across > width:
        return None if tubes else 0
    ways = [high + least_height(width, across, high, grooves, max(0, tubes - width // across))]
    held = 0
    for layer in range(2 * tubes if grooves else 0):
        held += (width - across / 2) // across if layer % 2 else width // across
        height = high * (1 + Fraction("0.86603") * layer)
        ways.append(height + least_height(width, across, high, grooves, max(0, tubes - held)))
    return min(ways)


def random_constraints(rng, count):
    """Payloads, required items, ranges, ratios and equations, with negative coefficients too."""
    constraints = []
    for _ in range(rng.randint(1, 3)):
        kind, first, second = rng.randrange(6), rng.randrange(count), rng.randrange(count)
        numbers = [rng.randint(-4 * (kind == 5), 9) for _ in range(count)]
        side = Fraction(rng.randint(1, 9), 10) * sum(numbers)
        share = Fraction(rng.randint(1, 7), 7)
        constraints.append(
            [
                Constraint(numbers, max=side),
                Constraint({first: 1}, min=share),
                Constraint({first: 1}, min=share / 2, max=share / 2),
                Constraint({first: 1, second: -rng.randint(1, 3)}, min=0, max=rng.choice([0, None])),
                Constraint(numbers, min=side - abs(side) / 2, max=side),
                Constraint(numbers, min=side),
            ][kind]
        )
    return constraints


def constrained_instance(seed):
    rng = random.Random(seed)
    depth, height, count = rng.choice([10, 12, 15]), rng.randint(3, 8), rng.randint(2, 6)
    items = [
        Item(
            rng.randint(2, depth + (rng.random() < 0.2)),
            Fraction(rng.randint(0, 25 * depth * height // count), 10),
            rng.randint(1, 9) * (rng.random() < 0.8),
        )
        for _ in range(count)
    ]
    gaps = {"clearance": 1, "headroom": Fraction(1, 2)} if seed % 7 == 0 else {}
    return Instance(Container(depth, 1, height), items, constraints=random_constraints(rng, count), **gaps)


def tiny_order(seed):
    """Whole tubes: every third order is staggered, and half have constraints."""
    rng = random.Random(seed)
    box, items = Container(rng.choice([8, 10, 12]), rng.randint(6, 12), rng.randint(6, 14)), []
    for _ in range(count := rng.randint(2, 4)):
        length, tubes = rng.randint(3, int(box.depth)), rng.randint(1, 14)
        size = Fraction(rng.randint(4, 14 if rng.random() < 0.9 else 26), 2)
        shape = {"diameter": size} if rng.random() < 0.8 else {"section": (size, rng.randint(1, 4))}
        value = Fraction(rng.randint(0, 9), rng.randint(1, 3))
        items.append(Item(length, tubes * length * size**2, value, count=tubes, **shape))
    return Instance(
        box,
        items,
        constraints=random_constraints(rng, count)[:2] if seed % 2 else (),
        whole=True,
        staggered=seed % 3 == 0,
        clearance=1 if seed % 5 == 0 else 0,
        headroom=1 if seed % 7 == 0 else 0,
    )
