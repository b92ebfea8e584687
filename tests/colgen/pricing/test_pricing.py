"""The kernels against a plain enumeration of forests, with and without decisions."""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from semifluid import Container, Instance, Item
from semifluid.colgen import prepare
from semifluid.colgen.classes import length_classes
from semifluid.colgen.decisions import CoreDecision, encoded
from semifluid.colgen.masters.columns import keep_obeying, load_columns
from semifluid.colgen.masters.slice_master import best_slice
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.rules import rules_of
from semifluid.instances import generate
from semifluid.model.problem import lower

STEPS = 12


@cache
def rows(lengths, depth, first):
    """Every content of a holder, as a tuple of (class, content) from the longest."""
    found = [()]
    for c in range(first, len(lengths)):
        if lengths[c] <= depth:
            tops, rests = rows(lengths, lengths[c], c + 1), rows(lengths, depth - lengths[c], c)
            found += [((c, top), *rest) for top in tops for rest in rests]
    return found


def spine(row):
    """(class, the row beside it) up the spine."""
    return [(row[0][0], row[1:]), *spine(row[0][1])] if row else []


def obeys(row, decision, block):
    for step in decision.address[1:]:
        beside = {}
        for c, other in spine(row):
            beside[c if block[c] in beside else block[c]] = other
        row = beside.get(step, ())
    return any(decision.low <= c <= decision.high for c, _ in spine(row)) == decision.present


def earner(arrays, prices):
    """Return a function from a row to what it earns under each whole number of steps."""

    @cache
    def earns(row):
        total = np.zeros(STEPS + 1)
        for c, top in row:
            best = earns(top)
            for item in range(arrays.first[c], arrays.first[c + 1]):
                tall = round(arrays.height[item] * STEPS)
                rate = arrays.value[item] * (1 - prices[item]) / tall
                best = [
                    max(best[z - t] + rate * t for t in range(min(z, tall) + 1)) for z in range(STEPS + 1)
                ]
            total += best
        return total

    return earns


def case(seed, blocks):
    rng = random.Random(seed)
    lengths = [rng.randint(3, 10) for _ in range(rng.randint(2, 5))]
    items = [Item(length, length * rng.randint(1, 16), rng.randint(1, 9)) for length in lengths]
    classes = length_classes(lower(Instance(Container(rng.choice([10, 11]), 1, STEPS), items)))
    prices = np.array([rng.choice([0, 0.25, 0.5, 0.875, 1]) for _ in items], float)
    decisions = []
    for _ in range(rng.randint(0, 3)):
        *path, low, high = sorted(rng.randrange(len(classes)) for _ in range(rng.choice([2, 2, 3, 4])))
        decisions.append(CoreDecision((0, *path), low, high, rng.random() < 0.4))
    if blocks:  # The decisions are those of one forest, as random ones can seldom be obeyed.
        block = np.maximum.accumulate([c * (rng.random() < 0.4) for c in range(len(classes))])
        classes = replace(classes, arrays=classes.arrays._replace(block=block))
        witness = rng.choice(rows(classes.integer_lengths, classes.integer_depth, 0))
        asked = [
            CoreDecision(
                (0, *sorted(rng.choices(range(len(block)), k=rng.choice([1, 1, 2])))), low, high, True
            )
            for low, high in (sorted(rng.choices(range(len(block)), k=2)) for _ in range(12))
        ]
        decisions = [one if obeys(witness, one, block) else one.opposite() for one in asked]
    return classes, prices, decisions


@pytest.mark.parametrize("batch", range(20))
def test_every_table_agrees_with_enumeration(batch):
    prepare()
    feasible = 0
    for seed in range(30 * batch, 30 * batch + 30):
        classes, prices, decisions = case(seed, blocks=batch >= 10)
        arrays, workspace = classes.arrays, Workspace(classes)
        program = build_program(arrays, rules_of(decisions, arrays))
        everything = rows(classes.integer_lengths, classes.integer_depth, 0)
        allowed = [
            row for row in everything if all(obeys(row, decision, arrays.block) for decision in decisions)
        ]
        if not allowed:
            assert (
                workspace.prove(program, prices, EXACT).bound
                == workspace.prove(program, prices, 16).bound
                < 0
            )
            continue
        feasible += 1
        earns = earner(arrays, prices)
        true = max(earns(row)[STEPS] for row in allowed) + arrays.value @ prices
        assert true <= workspace.prove(program, prices, EXACT).bound <= true * (1 + 2e-9), seed
        for points, slack in ((8, 0.5), (64, 0.05), (1024, 0.003)):
            assert true <= workspace.prove(program, prices, points).bound <= true * (1 + slack) + 1e-12, seed
        for points, slack in ((16, 0.5), (1024, 0.003), (EXACT, 1e-9)):
            load_columns(workspace.bundle)
            traced, _, _ = workspace.improve(program, prices.copy(), points, 1.0, StoppingRule(), 1)
            assert true * (1 - slack) <= traced <= true * (1 + 1e-9), seed
            forest = workspace.bundle.forests[0, : workspace.bundle.sizes[0], :2].tolist()

            def row_on(support, forest=forest):
                return tuple((c, row_on(piece)) for piece, (c, own) in enumerate(forest) if own == support)

            assert row_on(-1) in allowed, seed
        for decision in decisions:
            keep_obeying(arrays.block, workspace.bundle, encoded([decision]))
        assert workspace.bundle.sizes[0] >= 0, seed
        for decision in decisions[:1]:
            keep_obeying(arrays.block, workspace.bundle, encoded([decision.opposite()]))
            assert workspace.bundle.sizes[0] < 0, seed
    assert feasible >= 15


@pytest.mark.parametrize(
    "name", ["hard-e1.0-n0050-f2-040", "hard-e1.5-n0050-f3-041", "short-e1.0-n0020-f3-042"]
)
def test_a_lifted_grid_is_above_the_exact_rows_and_closes_in(name):
    classes = length_classes(lower(generate(name)))
    workspace, program = Workspace(classes), build_program(classes.arrays, rules_of((), classes.arrays))
    for seed in range(5):
        prices = np.random.default_rng(seed).random(len(classes.items)) ** seed
        exact = workspace.prove(program, prices, EXACT).bound
        grids = [workspace.prove(program, prices, points).bound for points in (8, 24, 200, 2048)]
        assert min(grids) >= exact * (1 - 1e-12)
        assert grids[-1] <= exact * 1.0005


@pytest.mark.parametrize("depth", [100, 3000])
def test_single_precision_traces_long_rows_beside_a_required_piece(depth):
    """Hundreds of sums in a row are off by more than one is."""
    rng = random.Random(depth)
    for _ in range(10):
        lengths = [depth, depth // 2, 13, 7, 3]
        items = [Item(length, 100 * depth * length, rng.uniform(1, 1.1)) for length in lengths]
        classes = length_classes(lower(Instance(Container(depth, 1, 1), items)))
        decisions = [CoreDecision((0,), 0, 0, True), CoreDecision((0,), 1, 1, False)]
        decisions.append(CoreDecision((0,), 2, 2, True))
        program = build_program(classes.arrays, rules_of(decisions, classes.arrays))
        workspace, prices = Workspace(classes), np.array([1.0, 0, 0, 0, 0])
        traced, _, _ = workspace.improve(program, prices.copy(), 16, 1.0, StoppingRule(), 1)
        earned = workspace.prove(program, prices, EXACT).bound - classes.arrays.value[0]
        assert traced - classes.arrays.value[0] == pytest.approx(earned, rel=1e-3)


def test_pricing_that_is_cut_short_proves_nothing():
    classes = length_classes(lower(generate("hard-e1.0-n0020-f2-000")))
    workspace, program = Workspace(classes), build_program(classes.arrays, rules_of((), classes.arrays))
    workspace.stop[0] = True
    assert [workspace.prove(program, np.zeros(20), points).bound for points in (16, EXACT)] == [np.inf] * 2


def test_the_best_slice_is_an_unbounded_knapsack():
    rng = random.Random(0)
    for _ in range(100):
        lengths, depth = [rng.randint(1, 60) for _ in range(5)], rng.randint(1, 150)
        prices, best = [rng.choice([0, rng.random()]) * length for length in lengths], [0.0]
        for d in range(1, depth + 1):
            best.append(
                max([0.0, *(p + best[d - n] for n, p in zip(lengths, prices, strict=True) if n <= d)])
            )
        counts = np.empty(5, np.int64)
        assert best_slice(np.array(lengths), np.array(prices, float), depth, counts) == pytest.approx(
            best[-1]
        )
        assert counts @ lengths <= depth
        assert counts @ prices == pytest.approx(best[-1])
