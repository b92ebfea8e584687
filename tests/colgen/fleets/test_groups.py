"""The cost that prices prove, against an LP; and branches, against every fleet."""

import math
import random
from fractions import Fraction
from itertools import product

import highspy
import pytest

from semifluid.colgen.decisions import CONTAINER, CoreDecision
from semifluid.colgen.fleets.groups import ANY_NUMBER, ContainerGroup, CountSplit, LoadSplit, least_cost
from semifluid.colgen.fleets.rounding import apportioned


@pytest.mark.parametrize("seed", range(60))
def test_the_least_cost_is_that_of_an_lp(seed):
    rng, costs = random.Random(seed), [Fraction(3), Fraction(9, 2), Fraction(7)]
    lows = [rng.choice([0, 0, 1, 2]) for _ in range(rng.randint(1, 4))]
    groups = tuple(
        ContainerGroup(rng.randrange(3), low, rng.choice([low, low + 2, ANY_NUMBER])) for low in lows
    )
    earnings, total = [rng.choice([None, 0, *map(Fraction, range(1, 9))]) for _ in groups], rng.randint(0, 30)
    solver = highspy.Highs()
    solver.silent()
    counts = [solver.addVariable(group.low, group.high) for group in groups]
    for count, earned in zip(counts, earnings, strict=True):
        if earned is None:
            solver.addConstr(count <= 0)
    solver.addConstr(
        sum(float(earned or 0) * count for count, earned in zip(counts, earnings, strict=True)) >= total
    )
    solver.minimize(
        sum(float(costs[group.type]) * count for group, count in zip(groups, counts, strict=True))
    )
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    expected = solver.getObjectiveValue() if solved else math.inf
    assert least_cost(groups, costs, Fraction(total), earnings) == pytest.approx(expected)


def test_every_count_is_on_one_side_of_a_branch():
    for at_most, count in product(range(1, 4), range(1, 5)):
        sides = CountSplit(0, at_most).children((ContainerGroup(0, 1, 4),))
        assert sum(group.low <= count <= group.high for (group,) in sides) == 1


def test_every_number_of_containers_with_a_piece_is_on_one_side_of_a_branch():
    for at_least, having in product(range(1, 5), range(5)):
        sides = LoadSplit(0, at_least, CoreDecision(CONTAINER, 0, 0, True)).children(
            (ContainerGroup(0, 4, 4),)
        )
        assert all(sum(group.low for group in side) == 4 for side in sides)
        known = [side[0] for side in sides]
        assert sum((having if one.decisions[0].present else 4 - having) >= one.low for one in known) == 1


def test_seats_go_to_the_largest_remainders():
    assert apportioned([1.6, 0.7, 0.7], 3) == [1, 1, 1]
    assert apportioned([2.9999999, 0.0000001], 3) == [3, 0]
