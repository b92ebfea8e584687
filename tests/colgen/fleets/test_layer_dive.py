import math
import random
from collections import Counter

import pytest
from orders import flat_order

import semifluid as sf
from semifluid.colgen import prepare
from semifluid.colgen.fleets.layer_dive import LayerDive
from semifluid.colgen.fleets.problem import FleetProblem
from semifluid.model import Run
from semifluid.model.problem import lower


def triplets(rng, bins):
    """Three sizes fill each bin exactly."""
    sizes = Counter()
    for _ in range(bins):
        first = rng.randint(380, 490)
        second = rng.randint(250, (1000 - first) // 2)
        sizes.update([first, second, 1000 - first - second])
    return flat_order(1000, [(size, count, 1) for size, count in sizes.items()])


@pytest.mark.parametrize("seed", range(4))
def test_dives_find_planted_triplets(seed):
    prepare()
    order = triplets(random.Random(seed), 16)
    problem = FleetProblem([lower(order)], [sf.ContainerType(order.container)], Run())
    dive = LayerDive(problem, problem.root, random.Random(0))
    loads = next(loads for _ in range(200) if not any(problem.left_by(loads := dive.dive(17))))
    assert sum(load.copies for load in loads) == 16
    for load in loads:
        sf.verify(order, problem.merged.shared_out([load])[0][1])


def test_a_dive_keeps_to_the_containers_on_offer_and_ends_where_the_cutoff_is_out_of_reach():
    prepare()
    order = triplets(random.Random(0), 6)
    problem = FleetProblem([lower(order)], [sf.ContainerType(order.container, 1, 7)], Run())
    assert LayerDive(problem, problem.root, random.Random(0)).dive(6) == []
    assert 6 <= problem.cost(LayerDive(problem, problem.root, random.Random(0)).dive(math.inf)) <= 7
