"""The floor of whole tubes as a bounded knapsack."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from orders import flat_order
from reference_mip import optimum

import semifluid as sf
from semifluid.colgen.classes import length_classes
from semifluid.colgen.decisions import ANYWHERE, CONTAINER, CoreDecision
from semifluid.colgen.masters.workspace import Workspace
from semifluid.colgen.pricing import table
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.rules import rules_of
from semifluid.model.problem import lower

pytestmark = pytest.mark.filterwarnings("ignore")


def knapsack_optimum(depth, rows):
    best = [0] * (depth + 1)
    for size, count, value in rows:
        for _ in range(count):
            best = [max(own, best[at - size] + value) if at >= size else own for at, own in enumerate(best)]
    return best[-1]


@pytest.mark.parametrize("seed", range(30))
def test_a_bounded_knapsack_closes_at_the_root(seed):
    rng = random.Random(seed)
    depth, longest = rng.choice([7, 50, 300, 1000]), rng.choice([5, 40, 400])
    rows = [(rng.randint(1, longest), rng.choice([1, 1, 2, 5, 11]), rng.randint(1, 99)) for _ in range(30)]
    result = sf.solve(flat_order(depth, rows), threads=1, warm_start=False)
    assert result.value == result.bound == knapsack_optimum(depth, rows)
    assert result.nodes <= 1


@pytest.mark.parametrize("seed", range(40))
def test_the_roots_bound_holds_where_few_tubes_can_stand_on_each_other(seed):
    """Some tubes are too tall to stand on any other, and some fit exactly."""
    rng = random.Random(seed)
    items = []
    for _ in range(rng.randint(3, 4)):
        length, count, height = rng.randint(2, 8), rng.randint(1, 3), rng.choice([1, 2, 3, Fraction(7, 3)])
        items.append(
            sf.Item(length, count * length * height, rng.randint(1, 9), count=count, section=(1, height))
        )
    order = sf.Instance(sf.Container(10, 1, rng.choice([3, 4, Fraction(10, 3)])), items, whole=True)
    best = optimum(order)
    assert sf.solve(order, threads=1, node_limit=1, fluid_start=False).bound >= best - 1e-6
    assert float(sf.solve(order, threads=1).value) == pytest.approx(best)


def test_a_bound_under_the_value_of_any_tube_proves_an_optimum_of_zero():
    order = flat_order(10, [(4, 2, 5), (3, 2, 7)])
    parity = sf.Constraint([4, -2 * Fraction(3, 7)], min=0, max=0)
    result = sf.solve(sf.Instance(order.container, order.items, constraints=[parity], whole=True))
    assert (result.value, result.bound, result.status) == (0, 0, "optimal")


def fine_rows(rng, count, depth):
    """Lengths of which some fill the depth exactly, or miss that by one step."""
    lengths = []
    while len(lengths) < count:
        cuts = [0, *sorted(rng.sample(range(1, 20), rng.randint(1, 3))), 20]
        own = [
            (end - start) * depth // 20 - rng.randrange(depth // 99)
            for start, end in itertools.pairwise(cuts)
        ]
        lengths += [*own[1:], depth - sum(own[1:]) + rng.randint(0, 1)]
    return [
        (length, rng.choice([1, 1, 2]), 100 * length // depth + rng.randint(1, 3))
        for length in lengths[:count]
    ]


def fillings(depth, lengths, copies):
    for counts in itertools.product(*(range(most + 1) for most in copies)):
        if dot(counts, lengths) <= depth:
            yield counts


def dot(counts, numbers):
    return sum(count * number for count, number in zip(counts, numbers, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_fine_lengths_under_a_payload_agree_with_enumeration(seed):
    rng = random.Random(seed)
    depth = rng.choice([10**6, 10**9, 10**17])
    lengths, copies, values = zip(*(rows := fine_rows(rng, 7, depth)), strict=True)
    weights, payload = [rng.randint(1, 9) for _ in rows], rng.choice([10, 15, 1000])
    limit = sf.Constraint([own * count for own, count in zip(weights, copies, strict=True)], max=payload)
    order = flat_order(depth, rows)
    result = sf.solve(sf.Instance(order.container, order.items, constraints=[limit], whole=True), threads=1)
    allowed = (counts for counts in fillings(depth, lengths, copies) if dot(counts, weights) <= payload)
    assert result.value == result.bound == max(dot(counts, values) for counts in allowed)


@pytest.mark.parametrize("seed", range(30))
def test_the_floor_is_exact_under_decisions_on_totals_and_a_bound_under_those_on_spines(seed):
    rng = random.Random(seed)
    classes = length_classes(lower(flat_order(10**12, fine_rows(rng, 7, 10**12))))
    arrays, nothing = classes.arrays, np.zeros(0)
    rates = np.array([float(length) / 10**12 + rng.choice([-0.3, 0, 0, 0.01]) for length in classes.lengths])
    limited, banned = rng.randrange(len(classes)), rng.randrange(len(classes))
    copies = arrays.tubes.units.tolist()
    on_total = CoreDecision(ANYWHERE, limited, limited, False, copies[limited])
    copies[limited] -= 1
    every = list(fillings(10**12, classes.lengths, copies))

    def bound(*decisions):
        program = build_program(arrays, rules_of(decisions, arrays, whole=True))
        return Workspace(classes, step_curves=True).most_earned(program, rates, 2, nothing, nothing)

    assert bound(on_total) == pytest.approx(max(dot(counts, rates) for counts in every), rel=1e-8)
    obeying = (counts for counts in every if any(counts[:banned]) or not counts[banned])
    on_spine = CoreDecision(CONTAINER, banned, banned, False)
    assert bound(on_total, on_spine) >= max(dot(counts, rates) for counts in obeying)


def fewest_bins(depth, lengths):
    """Over all subsets: the fewest bins, and then the least in the last one."""
    best = [(1, 0)] + [(math.inf, 0)] * (2 ** len(lengths) - 1)
    for packed in range(len(best)):
        bins, used = best[packed]
        for at, length in enumerate(lengths):
            if not packed >> at & 1:
                step = (bins, used + length) if used + length <= depth else (bins + 1, length)
                best[packed | 1 << at] = min(best[packed | 1 << at], step)
    return best[-1][0]


@pytest.mark.parametrize("seed", range(25))
def test_fine_bin_packing_agrees_with_enumeration(seed):
    rng = random.Random(seed)
    rows = [(length, 1, 1) for length, _, _ in fine_rows(rng, rng.randint(8, 11), 10**12)]
    fleet = sf.containers(flat_order(10**12, rows), threads=1)
    assert fleet.count == fleet.bound == fewest_bins(10**12, [length for length, _, _ in rows])


@pytest.mark.parametrize("seed", range(10))
def test_bounds_hold_when_the_lists_are_too_short(seed, monkeypatch):
    monkeypatch.setattr(table, "FEW_STATES", 1)
    monkeypatch.setattr(table, "MANY_STATES", 2)
    rng = random.Random(seed)
    rows = [(length, 1, length + 10) for length in rng.sample(range(20, 99), 15)]
    result = sf.solve(flat_order(400, rows), threads=1, warm_start=False, node_limit=20)
    assert result.value <= knapsack_optimum(400, rows) <= result.bound


def test_the_shortest_tubes_of_a_flat_container_are_searched():
    rows = [(500_001, 1, 500_000), (500_000, 1, 500_000), (499_998, 1, 499_990), (1, 3, 2), (3, 1, 7)]
    result = sf.solve(flat_order(10**6, rows), threads=1, gap=0)
    assert result.value == result.bound == 999_994


def test_many_lots_of_few_lengths_keep_the_floor_small():
    rows = [(1001 + 7 * (at % 20), 1, 1 + at) for at in range(2000)]
    arrays = length_classes(lower(flat_order(60_000, rows))).arrays
    assert len(arrays.cells) * len(arrays.filled) < 9_000_000
