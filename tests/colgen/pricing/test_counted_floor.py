"""The floor of whole tubes as a bounded knapsack."""

import random
from fractions import Fraction

import pytest
from orders import flat_order
from reference_mip import optimum

import semifluid as sf
from semifluid.colgen.classes import length_classes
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


def test_many_lots_of_few_lengths_keep_the_floor_small():
    rows = [(1001 + 7 * (at % 20), 1, 1 + at) for at in range(2000)]
    arrays = length_classes(lower(flat_order(60_000, rows))).arrays
    assert len(arrays.cells) * len(arrays.filled) < 9_000_000
