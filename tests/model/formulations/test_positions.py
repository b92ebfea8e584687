import pickle
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest
from brute_force import tiny_instance

from semifluid import build
from semifluid.model import Container, InputError, Instance, Item
from semifluid.model.formulations.catalogue import check_size
from semifluid.model.positions import (
    ModelTooLargeError,
    Position,
    count_positions,
    position_tree,
)
from semifluid.model.problem import lower

BOX = Container(1, 1, 1)


@pytest.mark.parametrize("formulation", ["layered", "single-stack"])
def test_counts_equal_what_is_built(formulation):
    for seed in range(25):
        instance = tiny_instance(seed, 5)
        tree = position_tree(lower(instance), formulation)
        assert nx.is_arborescence(tree)
        assert count_positions(instance, formulation) == len(tree) - 1
        model = build(instance, formulation, containers=2)
        assert check_size(lower(instance), formulation, containers=2) == model.scip.getNVars()


def test_the_tree_has_every_copy_that_fits_and_nothing_else():
    items = [Item(2, 1), Item(5, 1), Item(7, 1), Item(3, 0)]
    names = {position.name for position in position_tree(lower(Instance(Container(6, 1, 1), items)))}
    assert names == {"floor", "1", "1_0", "1_0c1", "0", "0c1", "0c2"}


def test_a_position_knows_its_place():
    position = Position(container=1).carrying(4).carrying(2, 3)
    assert (position.item, position.copy, position.layer, position.name) == (2, 3, 2, "k1_4_2c3")
    assert position.support == Position(((4, 0),), 1)


def test_a_limited_count_is_exact_or_over_the_limit():
    for seed in range(30):
        instance = tiny_instance(seed, 5)
        count = count_positions(instance)
        assert count_positions(instance, limit=count) == count
        for limit in range(count):
            assert limit < count_positions(instance, limit=limit) <= count


def test_a_refusal_gives_the_count_and_the_alternative():
    with pytest.raises(ModelTooLargeError, match=r"have 2,000,000,001 variables.*100,000.*colgen") as caught:
        build(Instance(BOX, [Item(1e-9, 1)]), "layered")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("formulation", "words"), [("layered", "at least"), ("single-stack", "about 3.9e3010")]
)
def test_ten_thousand_items_are_refused_with_a_count(formulation, words):
    instance = Instance(BOX, [Item(Fraction(k + 1, 10_000), 1) for k in range(10_000)])
    with pytest.raises(ModelTooLargeError, match=words):
        build(instance, formulation)


def test_a_count_from_below_is_below():
    for length in (lambda k: Fraction(k + 1, 200)), (lambda k: 1):
        instance = Instance(BOX, [Item(length(k), 1) for k in range(160)])
        with pytest.raises(ModelTooLargeError) as caught:
            check_size(lower(instance), "layered")
        assert not caught.value.exact
        assert 2**160 < caught.value.variables <= 2 * count_positions(instance) + 160


def test_the_limit_is_adjustable():
    instance = Instance(BOX, [Item(0.1, 1)])
    assert check_size(lower(instance), "layered", 21) == check_size(lower(instance), "layered", None) == 21
    with pytest.raises(ModelTooLargeError):
        check_size(lower(instance), "layered", 20)


@pytest.mark.parametrize(
    "options", [{"name": "stacked"}, {"containers": 0}, {"containers": None}, {"max_variables": -1}]
)
def test_bad_options_are_input_errors(options):
    with pytest.raises(InputError, match=r"unknown formulation|whole number"):
        build(tiny_instance(0), **{"name": "layered"} | options)


def test_counting_imports_no_solver():
    code = "import sys, semifluid.model.positions; print({'pyscipopt', 'networkx'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
