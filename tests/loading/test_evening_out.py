import math
import random
from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.loading.arranging.evening_out import evened_out
from semifluid.loading.arranging.stowage import Work
from semifluid.loading.cargo.weights import load_weight, weigh
from semifluid.model.loads import by_container, loads_from
from semifluid.model.verifier import verify_all

STEEL = {"length": 5800, "diameter": 114.3, "count": 1205, "unit_weight": 93.3}


def even(packings):
    return [load.packing for load in by_container(evened_out(loads_from(packings), Work(math.inf)))]


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize("whole", [True, False])
def test_four_full_containers_and_a_light_one_become_even(whole):
    fleet = sf.containers(sf.read([STEEL], "40ft", whole=whole, headroom=120), use=["40ft:1"])
    weights = [load_weight(packing) for packing in fleet.packings]
    assert (fleet.count, fleet.status) == (5, "optimal")
    assert max(weights) - min(weights) < 1000
    assert not whole or all(abs(weigh(one).centre[0] / 12032 - 0.5) < 0.05 for one in fleet.packings)


def loads(order, *contents):
    """Return a packing for each list of (item, tubes), as one stack of tubes that lie singly."""
    packings = []
    for content in contents:
        bases = [sum(tubes for _, tubes in content[:at]) for at in range(len(content))]
        pieces = (sf.Piece(item, 0, z, tubes, tubes) for (item, tubes), z in zip(content, bases, strict=True))
        packings.append(sf.Packing(order, pieces))
    return packings


def order_of(*rows, height=10):
    items = [sf.Item(5, 5 * count, count=count, weight=count * each, diameter=1) for count, each in rows]
    return sf.Instance(sf.Container(5, 1, height), items, whole=True)


def test_full_containers_exchange_heavy_tubes_for_light_ones():
    order = order_of((10, 9), (10, 1))
    evened = even(loads(order, [(0, 10)], [(1, 10)]))
    assert [packing.tubes for packing in evened] == [(5, 5), (5, 5)]


def test_even_containers_gather_their_items():
    order = order_of((10, 2), (10, 2))
    evened = even(loads(order, [(0, 5), (1, 5)], [(0, 5), (1, 5)]))
    assert sorted(packing.tubes for packing in evened) == [(0, 10), (10, 0)]


@pytest.mark.parametrize("seed", range(10))
def test_random_fleets_stay_valid_and_within_their_range(seed):
    draw = random.Random(seed)
    contents = [[(item, draw.randint(1, 5)) for item in draw.sample(range(4), 2)] for _ in range(5)]
    counts = [sum(tubes for content in contents for at, tubes in content if at == item) for item in range(4)]
    order = order_of(*((count, Fraction(10) ** draw.randint(-3, 3)) for count in counts))
    given = loads(order, *contents)
    evened = even(given)
    verify_all(order, loads_from(evened))
    before, after = (sorted(map(load_weight, packings)) for packings in (given, evened))
    assert before[0] <= after[0] and after[-1] <= before[-1]


def test_many_equal_containers_stay_few_different_loads():
    order = sf.read([STEEL | {"count": 280 * 500 + 7}], "40ft", whole=True, payload=280 * 93.3, headroom=120)
    fleet = sf.containers(order)
    assert fleet.count == 501 and len(fleet.loads) < 8
    assert min(packing.tubes[0] for packing in fleet.packings) > 250
