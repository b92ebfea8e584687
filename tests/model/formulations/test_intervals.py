import random
import warnings
from fractions import Fraction
from itertools import combinations_with_replacement, product

import pytest
from brute_force import optimum, tiny_instance
from pyscipopt import quicksum
from random_problems import random_packing
from small_instances import awkward_instance

import semifluid as sf
from semifluid.model import Run
from semifluid.model.explicit_solve import solve_explicit
from semifluid.model.formulations import interval_rows
from semifluid.model.formulations.catalogue import check_size
from semifluid.model.intervals import Interval
from semifluid.model.problem import lower

EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])
OPTIONS = [{"break_symmetry": a, "tighten": b} for a, b in product([False, True], repeat=2)]


@pytest.fixture(params=[40, 1], ids=["sums", "running sums"])
def either_form(request, monkeypatch):
    monkeypatch.setattr(interval_rows, "_MOST_TERMS", request.param)


@pytest.mark.parametrize("options", OPTIONS)
def test_the_optimum_is_that_of_enumeration(options, either_form):
    for seed in range(10):
        instance = tiny_instance(seed + 10 * OPTIONS.index(options))
        outcome = solve_explicit(lower(instance), Run(), None, "intervals", relax=False, **options)
        best = optimum(instance)
        assert float(sf.verify(instance, outcome.packing)) == pytest.approx(best, rel=1e-6)
        assert best <= outcome.bound <= best * (1 + 1e-6)


def test_it_equals_colgen():
    for seed in range(15):
        instance = awkward_instance(seed, 6, shortest=3)
        intervals, colgen = (sf.solve(instance, method) for method in ("intervals", "colgen"))
        assert intervals.status == colgen.status == "optimal", seed
        assert min(intervals.bound, colgen.bound) >= max(intervals.value, colgen.value), seed


def test_the_starts_are_the_sums_of_lengths_that_are_no_shorter():
    for seed in range(20):
        instance = awkward_instance(seed, 5, shortest=3)
        lengths, depth = {item.length for item in instance.items if item.volume}, instance.container.depth
        sums = [own for count in range(4) for own in combinations_with_replacement(lengths, count)]
        assert set(sf.build(instance).y) == {
            Interval(length, sum(own))
            for length, own in product(lengths, sums)
            if min(own, default=length) >= length and sum(own) + length <= depth
        }


@pytest.mark.parametrize("options", OPTIONS)
def test_scip_accepts_any_packing_whole_and_the_count_is_right(options, either_form):
    for seed in range(10):
        instance = awkward_instance(seed, 6) if seed % 2 else tiny_instance(seed, 6)
        start = random_packing(instance, random.Random(seed))
        model = sf.build(instance, scaled=seed % 3 == 0, **options)
        assert check_size(lower(instance), "intervals", tighten=options["tighten"]) == model.scip.getNVars()
        with warnings.catch_warnings(action="error"):
            model.warm_start(start)
        held = model.packing(model.scip.getSols()[0])
        assert list(map(float, held.volumes)) == pytest.approx(list(map(float, start.volumes)))


def test_both_forms_have_one_lp_and_tightening_strengthens_it(monkeypatch):
    instance = sf.read("hard-e1.5-n0005-f2-001")
    tight, plain = (sf.bound(instance, "intervals", tighten=on).value for on in (True, False))
    assert 0.5704541 < tight < plain <= sf.bound(instance, "slice").value * (1 + 1e-9)
    monkeypatch.setattr(interval_rows, "_MOST_TERMS", 1)
    assert sf.bound(instance, "intervals", tighten=True).value == pytest.approx(tight, rel=1e-8)


def test_the_named_variables_mean_what_they_say():
    model = sf.build(EXAMPLE, "intervals")
    model.scip.addCons(model.h[Interval(4, 0)] >= 4)
    model.scip.addCons(quicksum(model.y.values()) <= 2)
    model.scip.optimize()
    assert [float(piece.height) for piece in model.packing()] == pytest.approx([4, 2])


def test_lengths_with_no_short_common_step_fit_exactly():
    long = Fraction(2, 3) + Fraction(1, 7**100)
    for short, fits in (1 - long, True), (1 - long + Fraction(1, 10**90), False):
        instance = sf.Instance(sf.Container(1, 1, 1), [sf.Item(long, long, 2), sf.Item(short, short)])
        result = sf.solve(instance, "intervals")
        assert (result.status, result.packing.shares == (1, 1)) == ("optimal", fits)


@pytest.mark.parametrize("items", [[], [sf.Item(2, 1)], [sf.Item(1, 0)], [sf.Item(1, 1, 0)]])
def test_nothing_worth_packing(items):
    result = sf.solve(sf.Instance(sf.Container(1, 1, 1), items), "intervals")
    assert (result.value, result.bound, result.status) == (0, 0, "optimal")


def test_a_large_model_is_refused_with_its_count():
    with pytest.raises(sf.ModelTooLargeError, match=r"at least [\d,]+ variables.*method colgen, or raise"):
        sf.build(sf.Instance(sf.Container(1, 1, 1), [sf.Item("1e-20", 1)]))
    with pytest.raises(sf.ModelTooLargeError, match="method colgen or intervals"):
        sf.solve(sf.read("hard-e1.5-n0020-f2-007"), "layered")
    count = sf.build(EXAMPLE).scip.getNVars()
    with pytest.raises(sf.ModelTooLargeError, match=f"have {count} variables"):
        sf.build(EXAMPLE, max_variables=count - 1)
    with pytest.raises(sf.InputError, match="one container"):
        sf.build(EXAMPLE, containers=2)


def test_the_claim_is_recorded_and_a_node_limit_leaves_a_valid_bound():
    instance = sf.read("hard-e1.5-n0005-f2-001")
    result = sf.solve(instance, "intervals", node_limit=1)
    claim = result.claim
    assert (result.status, claim.status, claim.nodes) == ("node_limit", "node_limit", 1)
    assert claim.variables == check_size(lower(instance), "intervals")
    assert claim.lp_bound == pytest.approx(sf.bound(instance, "intervals").value, rel=1e-5)
    assert claim.value == pytest.approx(float(result.value))
    assert result.value <= 0.5704542 < claim.bound < result.bound
