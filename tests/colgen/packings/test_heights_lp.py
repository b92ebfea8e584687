"""The dense kernel gives a forest the same heights as SoPlex, and as the exact LP."""

import random

import pytest

import semifluid as sf
from semifluid import Container, Instance, Item
from semifluid.colgen.classes import length_classes
from semifluid.colgen.packings import heights_lp
from semifluid.colgen.packings.heights_lp import HeightsLP
from semifluid.colgen.packings.layout import packing_of
from semifluid.model import FLOOR, Run
from semifluid.model.problem import lower


def random_case(seed):
    """Return classes in which some items share a length, and a forest with copies that fits."""
    rng = random.Random(seed)
    items = [Item(rng.randint(2, 14), rng.randint(1, 90), rng.randint(1, 9)) for _ in range(12)]
    classes = length_classes(lower(Instance(Container(30, 1, 10), items)))
    lengths, forest = classes.integer_lengths, []
    holders = [(FLOOR, classes.integer_depth, 0)]
    while holders and len(forest) < 25:
        support, room, first = holders.pop(rng.randrange(len(holders)))
        if fitting := [c for c in range(first, len(lengths)) if lengths[c] <= room]:
            c = rng.choice(fitting[:3])
            copies = rng.randint(1, min(3, room // lengths[c]))
            holders += (len(forest), lengths[c], c + 1), (support, room - copies * lengths[c], c)
            forest.append((c, support, copies))
    return classes, tuple(forest)


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_and_soplex_agree(seed, monkeypatch):
    classes, forest = random_case(seed)
    with monkeypatch.context() as patch:
        patch.delattr(heights_lp, "solve_lp")
        dense = HeightsLP(classes).solve(forest, Run())
    monkeypatch.setattr(heights_lp, "_MOST_DENSE", 0)
    monkeypatch.delattr(heights_lp, "fit_forest")
    sparse = HeightsLP(classes).solve(forest, Run())
    assert dense.value == pytest.approx(sparse.value, rel=1e-9)
    packing = packing_of(classes, dense, lambda: False)
    verified = sf.verify(classes.problem.instance, sf.Packing(classes.problem.instance, packing.pieces))
    assert classes.to_scaled(verified) == pytest.approx(sparse.value, rel=1e-9)
