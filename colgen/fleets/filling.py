"""A dive in which the single container's solver fills one container after another."""

import random
from fractions import Fraction
from functools import partial

from semifluid.model import Packing

from .generation import ColumnGeneration
from .groups import Groups, Prices
from .pricer import SLICES, LoadColumn
from .problem import FleetProblem, Left, RepeatedLoad, spare_of

_ROUNDS = 40
_EMPTIEST = 2
_DENSEST = Fraction(6, 5)  # Staggered tubes can fill more than all of a container's volume with their cells.


def fill_dive(
    problem: FleetProblem,
    groups: Groups,
    rng: random.Random,
    cutoff: Fraction | float | None,
) -> list[RepeatedLoad]:
    """Fill one container at a time with what is worth most at the master's prices for the rest.

    A bonus favours long items, and in some dives those that are nearly used up. With a ``cutoff`` the dive
    is a random one, and ends as soon as it cannot beat that. The loads may leave something.
    """
    bonus, ending = (rng.choice([0.02, 0.01, 0.002, 0.0002]), rng.choice([0, 2])) if cutoff else (0.01, 0)
    loads, left = list[RepeatedLoad](), problem.left_by([])
    columns: list[tuple[int, LoadColumn]] = []
    while any(left) and not problem.run.stop_reason():
        rest = tuple(
            group._replace(low=0, high=spare)
            for group, spare in zip(groups, spare_of(groups, loads), strict=True)
        )
        lp = problem.master(rest, left)
        if not lp.demand.any() or not any(group.high for group in rest):
            break
        for at, column in columns:
            lp.add(at, column)
        generation = ColumnGeneration(problem, lp, level=SLICES)
        generation.run(20 * len(lp.demand) + _ROUNDS, partial(generation.settled, 1e-4))
        counts = (
            [lp.count(at) if group.high else 0.0 for at, group in enumerate(rest)] if len(lp.solution) else []
        )
        least = problem.cost(loads) + generation.least_cost * (1 - 1e-9)
        if not any(counts) or (cutoff and least > cutoff - problem.step):
            break
        columns = [(at, column) for at in range(len(rest)) for _, column in lp.used(at)]
        kind = _next_type(problem, counts, rng if cutoff else None)
        values = _values(problem, left, lp.prices(), rng, bonus, ending)
        if not (packing := problem.fill(kind, left, values, bonus / 10)):
            break
        load = problem.repeated(kind, packing, left, max(1, min(rest[kind].high, int(counts[kind] / 8))))
        loads, left = [*loads, load], problem.left_by([load], left)
    return loads


def _next_type(problem: FleetProblem, counts: list[float], rng: random.Random | None) -> int:
    """Take a type that the master wants a whole container of, or else the one that it wants most."""
    if rng is not None and len(counts) > 1:
        return rng.choices(range(len(counts)), [min(1.0, count) ** 2 for count in counts])[0]
    return max(range(len(counts)), key=lambda at: (min(1.0, counts[at]), problem.costs[at]))


def _values(
    problem: FleetProblem, left: Left, prices: Prices, rng: random.Random, bonus: float, ending: int
) -> list[float]:
    deepest = max(twin.container.depth for twin in problem.twins)
    box, values = problem.twins[0].container, []
    volume = float(sum(item.volume * share for item, share in zip(problem.items, left, strict=True)))
    for item, share, price in zip(problem.items, left, prices.items.tolist(), strict=True):
        last = item.volume * share < item.length * box.width * box.height
        extra = bonus * (rng.random() + 2 * float(item.length / deepest) + ending * last)
        values.append(price + extra * float(item.volume) / volume)
    return values


def moved_down(problem: FleetProblem, loads: list[RepeatedLoad]) -> list[RepeatedLoad]:
    """Move each of the emptiest loads into the cheapest type that takes all of it."""
    loads = sorted(loads, key=lambda load: load.packing.fill)
    volumes = [float(item.volume) for item in problem.items]
    for at, (own, packing, copies) in enumerate(loads[:_EMPTIEST]):
        for kind in sorted(range(len(problem.costs)), key=problem.costs.__getitem__):
            inside = problem.twins[kind].container.volume
            if problem.costs[kind] >= problem.costs[own] or problem.run.stop_reason():
                break
            if spare_of(problem.root, loads)[kind] >= copies and sum(packing.volumes) <= _DENSEST * inside:
                moved = Packing(problem.twins[kind], problem.fill(kind, packing.shares, volumes, 0.0))
                if moved.shares == packing.shares:
                    loads[at] = RepeatedLoad(kind, moved, copies)
                    break
    return loads
