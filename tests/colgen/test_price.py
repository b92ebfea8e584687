import random
from dataclasses import replace

import highspy
import numpy as np
import pytest
import reference_mip
from brute_force import forests, optimum, tiny_instance

import semifluid as sf
from semifluid.colgen import StackMaster

PAIR = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])


def heights_of(instance):
    return np.array([float(item.volume / item.length / instance.container.width) for item in instance.items])


def test_an_example_by_hand():
    """At these prices a unit of height earns 3 and 2. The two short stacks earn 24, and the prices 18."""
    priced = sf.price(PAIR, [1, 2])
    assert priced.bound == pytest.approx(42) and priced.bound >= 42
    assert priced.column.shares == pytest.approx((0, 2)) and priced.column.value == pytest.approx(48)
    assert priced.subgradient == pytest.approx([6, -6])
    assert [(piece.length, piece.height) for piece in priced.column.pieces if piece.height] == [(2, 6)] * 2


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_holds_and_the_column_attains_it(seed):
    instance, draw = tiny_instance(seed), random.Random(seed)
    if seed % 4 == 0:
        instance = replace(instance, clearance=instance.container.depth / 20)
    inner = instance.without_gaps
    best, heights = optimum(inner), heights_of(inner)
    rates = np.array([float(item.unit_value * item.length * inner.container.width) for item in inner.items])
    shares = [0, 0.3, 0.7, 1, 1 - 1e-15, 1.5, 1e9]
    points = [rates * [draw.choice(shares) for _ in rates] for _ in range(8)]
    answers = [sf.price(instance, prices) for prices in points]
    for prices, priced in zip(points, answers, strict=True):
        assert priced.bound >= best * (1 - 1e-9)
        assert sf.price(instance, prices, points=8).bound >= priced.bound * (1 - 1e-8)
        assert priced.subgradient == pytest.approx(heights * (1 - np.array(priced.column.shares)))
        assert priced.bound == pytest.approx(priced.column.value + prices @ priced.subgradient, rel=1e-8)
        for other, there in zip(points, answers, strict=True):
            assert there.bound >= (priced.column.value + other @ priced.subgradient) * (1 - 1e-8) - 1e-9


def most_earned(instance, rates):
    """Try every forest, with an LP for its heights in which only each piece is held to its item."""
    box, heights, best = instance.container, heights_of(instance), 0.0
    lp = highspy.Highs()
    lp.silent()
    for forest in forests(tuple(item.length for item in instance.items), box.depth):
        lp.clearModel()
        waiting = [(stack, 0) for stack in forest]
        while waiting:
            (item, carried), below = waiting.pop()
            top = below + lp.addVariable(0, heights[item], -rates[item])
            lp.addConstr(top <= float(box.height))
            waiting += [(stack, top) for stack in carried]
        lp.run()
        best = max(best, -lp.getObjectiveValue())
    return best


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_the_lagrangian_by_brute_force(seed):
    draw = random.Random(seed)
    items = [sf.Item(length, length * draw.randint(1, 9), draw.randint(0, 4)) for length in (7, 5, 3)]
    instance = sf.Instance(sf.Container(draw.choice([6, 8, 10]), 1, 6), items)
    prices = np.array([draw.uniform(0, 12) for _ in items])
    rates = np.array([float(item.unit_value * item.length) for item in items]) - prices
    expected = prices @ heights_of(instance) + most_earned(instance, rates)
    assert sf.price(instance, prices).bound == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_with_constraints_the_bound_holds_at_any_multipliers(seed):
    instance, draw = reference_mip.constrained_instance(seed), random.Random(seed)
    best = reference_mip.optimum(instance)
    for _ in range(6):
        prices = np.array([draw.uniform(0, 5) for _ in instance.items])
        multipliers = np.array(
            [
                draw.uniform(-9 * (one.min is not None), 9 * (one.max is not None))
                for one in instance.constraints
            ]
        )
        priced = sf.price(instance, prices, multipliers)
        assert best is None or priced.bound >= best - 1e-7 * (1 + best)
        attained = priced.column.value + prices @ priced.subgradient + multipliers @ priced.slacks
        assert priced.bound == pytest.approx(attained, rel=1e-7, abs=1e-7)


def test_a_multiplier_makes_a_worthless_item_earn():
    instance = replace(
        PAIR, items=[sf.Item(4, 24, 0), sf.Item(4, 24, 1)], constraints=[sf.Constraint([2, 0], min=1)]
    )
    assert sf.price(instance, [0, 0]).slacks == pytest.approx([1])
    assert sf.price(instance, [0, 0], [-12]).bound == pytest.approx(12)
    assert sf.price(instance, [0, 0], [-20]).column.shares == pytest.approx((1, 0))


def test_the_prices_of_the_master_give_the_stack_bound():
    instance = sf.read("hard-e1.5-n0020-f2-007")
    *_, last = StackMaster(instance).iterate()
    assert sf.price(instance, last.prices).bound == pytest.approx(sf.bound(instance).value, rel=1e-6)


def test_an_item_too_short_for_the_table_counts_in_full():
    instance = sf.Instance(sf.Container(1, 1, 1), [sf.Item(1, "1/2"), sf.Item("1/1000000", "1/4")])
    assert sf.price(instance, [0, 0]).bound == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1],), "give 2 prices"),
        (([1, -1],), "item 1 is -1"),
        (([1, float("nan")],), "item 1 is nan"),
        ((["1", "2"],), "list of numbers"),
        (([1e308, 1e308],), "charge over"),
        (([1, 1], [1]), "give 0 multipliers"),
    ],
)
def test_prices_that_give_no_bound_are_refused(arguments, cause):
    with pytest.raises(sf.InputError, match=cause):
        sf.price(PAIR, *arguments)


def test_whole_tubes_and_a_multiplier_without_its_side_are_refused():
    tubes = sf.Instance(sf.Container(4, 2, 2), [sf.Item(2, 1, 8, count=4, diameter=1)], whole=True)
    with pytest.raises(sf.InputError, match="whole tubes"):
        sf.price(tubes, [0])
    with pytest.raises(sf.InputError, match="has no min"):
        sf.price(replace(PAIR, constraints=[sf.Constraint([1, 1], max=1)]), [0, 0], [-1])
