"""The fleet's pricing problem and its Lagrangian bound, against listed forests and an explicit model."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from random_trees import all_forests, has_piece, most_earned
from reference_mip import holds

import semifluid as sf
from semifluid.colgen import prepare
from semifluid.colgen.decisions import CoreDecision
from semifluid.colgen.fleets.generation import ColumnGeneration
from semifluid.colgen.fleets.groups import Prices
from semifluid.colgen.fleets.problem import FleetProblem
from semifluid.model import Run
from semifluid.model.problem import lower


def tiny_problem(rng):
    prepare()
    lengths = sorted(rng.sample(range(3, 10), 3), reverse=True)
    order = sf.Instance(sf.Container(10, 1, 4), [sf.Item(own, own * rng.randint(1, 7)) for own in lengths])
    return order, FleetProblem([lower(order)], [sf.ContainerType(order.container)], Run())


@pytest.mark.parametrize("seed", range(30))
def test_pricing_finds_the_best_forest_that_obeys_a_decision(seed):
    rng = random.Random(seed)
    (order, problem), prices = tiny_problem(rng), [Fraction(rng.randint(1, 8), 8) for _ in range(3)]
    decision = CoreDecision(
        rng.choice([(0,), (0, 1), (0, 2)]), *sorted(rng.choices(range(3), k=2)), seed % 2 == 0
    )
    forests = all_forests(tuple(item.length for item in order.items), order.container.depth)
    offers = [[(price / height, height)] for price, height in zip(prices, order.heights, strict=True)]
    best = most_earned([one for one in forests if has_piece(one, decision) == decision.present], offers, 4)
    pricer = problem.pricers[0]
    question = (decision,), np.array(prices, float), np.zeros(0), len(pricer.grids) - 1
    if best is None:
        assert pricer.best(*question) == pricer.most(*question) == -math.inf
    else:
        column = pricer.best(*question)
        assert column.obeys(decision) and column.shares @ question[1] == pytest.approx(float(best))
        assert best <= pricer.most(*question) == pytest.approx(float(best))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("scale", [None, 0.25])
def test_the_bound_meets_the_masters_cost_whatever_the_first_prices_sum_to(seed, scale):
    order, problem = tiny_problem(random.Random(seed))
    centre = scale and Prices(np.full(3, scale / 3), (np.zeros(0),))
    generation = ColumnGeneration(problem, master := problem.master(problem.root), centre)
    assert generation.run(200, lambda: False)
    assert generation.least_cost == pytest.approx(master.count(0), rel=1e-4)
    fewest = max(problem.bound(problem.root, proof) for proof in generation.proofs())
    assert fewest == math.ceil(master.count(0) - 1e-6)
    assert fewest == 1 or not holds([order] * int(fewest - 1))
