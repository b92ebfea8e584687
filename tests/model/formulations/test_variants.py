"""The recipes of docs/intervals.md where items share a length, against the same rules on positions."""

import random
import re
from pathlib import Path

import pytest
from pyscipopt import quicksum

import semifluid as sf

PAGE = (Path(__file__).parents[3] / "docs" / "intervals.md").read_text(encoding="utf-8")
RECIPES = {}
exec(re.search(r'title="variants.py"\n(.*?)```', PAGE, re.DOTALL)[1], RECIPES)
NO_CUTS = {"separating/maxroundsroot": 0}


def sharing_lengths(seed):
    rng = random.Random(seed)
    lengths = [rng.choice((3, 5))] * 2 + [rng.choice((2, 3, 5))]
    items = [sf.Item(length, length * rng.randint(1, 7), rng.randint(1, 5)) for length in lengths]
    return sf.Instance(sf.Container(5, 1, 5), items)


def few_positions(instance):
    built = sf.build(instance, "layered")
    built.scip.addCons(quicksum(built.y.values()) <= 2)
    return built


def high_positions(instance):
    built = sf.build(instance, "layered")
    for position, y in built.y.items():
        built.scip.addCons(float(instance.heights[position.item]) * built.x[position] >= 2 * y)
    return built


@pytest.mark.parametrize(
    ("recipe", "reference", "holds"),
    [
        ("few_pieces", few_positions, lambda packing: len(packing) <= 2),
        ("least_height", high_positions, lambda packing: all(one.height > 2 - 1e-6 for one in packing)),
    ],
)
def test_a_recipe_gives_the_best_packing_that_keeps_its_rule(recipe, reference, holds):
    binds = False
    for instance in map(sharing_lengths, range(4)):
        own, other = (
            sf.solve(instance, one, relax=False, scip_parameters=NO_CUTS)
            for one in (RECIPES[recipe], reference)
        )
        assert holds(own.packing) and float(own.value) == pytest.approx(float(other.value))
        binds |= own.value < sf.solve(instance, "intervals", relax=False).value
    assert binds


def test_a_start_is_shared_out_among_the_items_too():
    instance = sharing_lengths(0)
    start, built = sf.solve(instance, "ascent").packing, sf.build(instance)
    built.item_pieces()
    built.warm_start(start)
    assert built.packing().shares == pytest.approx(start.shares)
