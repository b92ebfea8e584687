import itertools
import random
from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.colgen.classes import length_classes
from semifluid.colgen.packings import layers_fitter
from semifluid.colgen.packings.layers_fitter import LayersFitter
from semifluid.model import FLOOR, Run
from semifluid.model.problem import lower

WIDTH, HEIGHT = 12, 20
LENGTHS, SUPPORTS = [20, 19, 10, 9, 8, 7], [FLOOR, 0, 1, 1, 3, 2]
PATHS = [0, 1, 2, 5], [0, 1, 3, 4]


def tubes(length, diameter, count, value):
    volume = length * diameter**2 * count
    return sf.Item(length, volume, Fraction(value * count, volume), count=count, diameter=diameter)


def best_on_the_forest(diameters, counts, values, weights, payload):
    best = 0
    for taken in itertools.product(*(range(count + 1) for count in counts)):
        heights = [-(-own // (WIDTH // d)) * d for own, d in zip(taken, diameters, strict=True)]
        fits = all(sum(heights[piece] for piece in path) <= HEIGHT for path in PATHS)
        if fits and sum(own * weight for own, weight in zip(taken, weights, strict=True)) <= payload:
            best = max(best, sum(own * value for own, value in zip(taken, values, strict=True)))
    return best


@pytest.mark.parametrize("has_payload", [False, True])
def test_layers_are_valid_and_as_good_as_the_best_choice_for_each_piece(has_payload):
    found = best = 0
    for seed in range(15):
        rng = random.Random(seed)
        diameters, counts, values, weights = (
            [rng.randint(*span) for _ in LENGTHS] for span in [(4, 7), (2, 4), (1, 50), (1, 9)]
        )
        payload = 40 if has_payload else 10**6
        rows = [count * weight for count, weight in zip(counts, weights, strict=True)]
        order = sf.Instance(
            sf.Container(20, WIDTH, HEIGHT),
            list(map(tubes, LENGTHS, diameters, counts, values)),
            constraints=[sf.Constraint(rows, max=payload)] * has_payload,
            whole=True,
        )
        classes = length_classes(lower(order))
        pieces = [(classes.items.index(item), support, 0) for item, support in enumerate(SUPPORTS)]
        packing = LayersFitter(classes).fit(pieces, Run()).packing
        sf.verify(order, packing)
        optimum = best_on_the_forest(diameters, counts, values, weights, payload)
        assert has_payload or packing.value >= optimum, seed
        found, best = found + min(packing.value, optimum), best + optimum
    assert found >= 0.97 * best


def test_equal_stacks_that_stay_folded_share_their_tubes(monkeypatch):
    monkeypatch.setattr(layers_fitter, "_MOST_UNFOLDED", 0)
    order = sf.Instance(sf.Container(50, 4, 6), [tubes(10, 2, 18, 5), tubes(9, 2, 40, 1)], whole=True)
    classes = length_classes(lower(order))
    pieces = [piece for at in range(0, 10, 2) for piece in [(0, FLOOR, 0), (classes.items.index(1), at, 0)]]
    packing = LayersFitter(classes).fit(pieces, Run()).packing
    sf.verify(order, packing)
    # Each of five stacks gets two layers of the first item, as far as there are nine, and one of the second.
    assert packing.value == 18 * 5 + 10 * 1


def test_a_broken_constraint_is_mended_although_the_longest_item_has_no_value(monkeypatch):
    monkeypatch.setattr(layers_fitter, "_TURNS", [(1, 0.0)])
    items, allowance = [tubes(10, 1, 1, 0), tubes(9, 1, 9, 1)], sf.Constraint([-1, 9], max=4)
    order = sf.Instance(sf.Container(10, 9, 2), items, constraints=[allowance], whole=True)
    packing = LayersFitter(length_classes(lower(order))).fit([(0, FLOOR, 0), (1, 0, 0)], Run()).packing
    sf.verify(order, packing)
    assert packing.value >= 4
