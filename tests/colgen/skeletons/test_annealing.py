"""Skeletons against SoPlex and the verifier, and the local search against enumeration."""

import random
from fractions import Fraction

import numpy as np
import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.colgen.classes import length_classes
from semifluid.colgen.packings.heights_lp import HeightsLP
from semifluid.colgen.packings.layout import empty_layout, packing_of
from semifluid.colgen.skeletons.annealing import BEST, anneal, new_walk
from semifluid.colgen.skeletons.filling import empty_filling
from semifluid.colgen.skeletons.local_search import Annealer, Hints, best_layout, skeleton_of
from semifluid.colgen.skeletons.skeleton import BASE, MOST_CHAINS, SUPPORT, bare_floor, stock_of
from semifluid.colgen.tree.merged_root import MergedTable
from semifluid.model import FLOOR, Run
from semifluid.model.problem import lower

GO_ON = np.zeros(1, np.bool_)


def random_instance(seed):
    """Lengths repeat, and every third instance has heights and values over many orders."""
    rng, orders = random.Random(seed), 9 if seed % 3 == 0 else 0
    items = [
        sf.Item(
            length := rng.randint(4, 60),
            length * Fraction(rng.randint(1, 99), 200 * 10 ** rng.randint(0, orders)),
            rng.choice([1, rng.randint(1, 9)]) * 10 ** rng.randint(0, orders),
        )
        for _ in range(rng.randint(1, 25))
    ]
    return sf.Instance(sf.Container(100, 1, 1), items)


def full_forest(classes, skeleton):
    """Every class that each chain may hold."""
    lengths, lines = classes.integer_lengths, skeleton[1 : skeleton[0, SUPPORT]].tolist()
    forest, tops = [], [FLOOR]
    for chain, line in enumerate(lines, 1):
        load = sum(lengths[other[BASE]] for other in lines if other[SUPPORT] == chain)
        top = tops[line[SUPPORT]]
        for c in range(line[BASE], len(lengths)):
            if lengths[c] >= load:
                forest.append((c, top, 1))
                top = len(forest) - 1
        tops.append(top)
    return tuple(forest)


def annealed(instance, effort=20_000.0, seed=0):
    classes = length_classes(lower(instance))
    layout = Annealer(classes, seed).turn(
        effort, Hints(empty_layout(classes)), HeightsLP(classes), Run(), GO_ON
    )
    return packing_of(classes, layout, lambda: False)


@pytest.mark.parametrize("seed", range(60))
def test_a_skeleton_is_worth_the_heights_lp_of_all_that_it_may_hold(seed):
    classes = length_classes(lower(instance := random_instance(seed)))
    stock = stock_of(classes, classes.arrays.value / classes.arrays.height)
    filling, walk = empty_filling(stock), new_walk(seed)
    for steps in 1, 30, 300:
        walk.begin(bare_floor(), 0.1, 0.01, steps)
        anneal(stock, filling, walk, 1e9, GO_ON)
        layout = best_layout(stock, filling, walk)
        expected = HeightsLP(classes).solve(full_forest(classes, walk.best), Run()).value
        assert walk.numbers[BEST] == pytest.approx(expected, rel=1e-6)
        assert layout.value == pytest.approx(expected, rel=1e-6)
        value = sf.verify(instance, packing_of(classes, layout, lambda: False))
        assert classes.to_scaled(value) == pytest.approx(layout.value, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_optimum_of_a_tiny_instance(seed):
    instance = tiny_instance(seed)
    assert sf.verify(instance, annealed(instance)) == pytest.approx(optimum(instance), rel=1e-7)


def test_lengths_that_fail_to_fit_by_a_hair_are_not_packed():
    hair = Fraction(1, 10**15)
    items = [sf.Item(1 - hair, "0.3", 9), sf.Item(Fraction(1, 2), 1), sf.Item(Fraction(1, 3) + hair, 1)]
    instance = sf.Instance(sf.Container(1, 1, 1), items)
    assert 2.7 < sf.verify(instance, annealed(instance, 200_000.0)) <= optimum(instance) * (1 + 1e-9)


def test_a_forest_of_more_chains_than_there_are_lines_is_cut_off():
    assert skeleton_of([(0, FLOOR, 0)] * 500)[0, SUPPORT] == MOST_CHAINS
    instance = sf.Instance(sf.Container(1000, 1, 1), [sf.Item(length, 400) for length in (1, 2, 5)])
    assert sf.verify(instance, annealed(instance)) > 400


def test_the_merged_root_gives_its_columns_in_the_true_classes():
    classes = length_classes(lower(sf.read("mill-e1.5-n0170-f1-022")))
    lengths, cell = classes.integer_lengths, classes.integer_depth // 64
    _, columns = MergedTable(classes, cell).prove(np.full(len(classes.arrays.limits.limit), 0.1), GO_ON)
    assert len(columns) > 1
    for column in columns:
        floor = sum(lengths[c] // cell for c, support, _ in column if support == FLOOR)
        assert 60 <= floor <= 64


def test_a_walk_starts_from_a_column_of_the_root():
    classes = length_classes(lower(sf.read("mill-e1.5-n0170-f1-022")))
    hints, fitter = Hints(empty_layout(classes)), HeightsLP(classes)
    good = Annealer(classes, 0).turn(200_000.0, hints, fitter, Run(), GO_ON)
    values = []
    for columns in [], [good.forest]:
        annealer = Annealer(classes, 1)
        for _ in range(3):  # One step of each kind of walk.
            layout = annealer.turn(1.0, hints._replace(root_columns=columns), fitter, Run(), GO_ON)
        values.append(layout.value)
    assert values[0] < 0.99 * good.value < values[1]


def test_the_seed_decides_the_walk():
    instance = sf.read("mill-e1.5-n0170-f1-050")
    first, again, other = (annealed(instance, seed=seed).value for seed in (1, 1, 2))
    assert first == again != other
