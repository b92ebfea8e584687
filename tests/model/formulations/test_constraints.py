"""Every explicit model under constraints, gaps and bad scaling."""

import warnings
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from brute_force import optimum, tiny_instance
from random_problems import badly_scaled_instance, constrained_instance, constrained_optimum

import semifluid as sf
from semifluid.model.solvers import callbacks

COMPLETE = ["layered", "intervals"]
EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])
TUBES = sf.Instance(sf.Container(4, 2, 2), [sf.Item(2, 8, count=4, diameter=1)], whole=True)


def under(*constraints, instance=EXAMPLE):
    return replace(instance, constraints=constraints)


@cache
def case(seed):
    return (instance := constrained_instance(seed)), constrained_optimum(instance)


@pytest.mark.parametrize("method", COMPLETE)
def test_the_optimum_under_constraints_is_that_of_enumeration(method):
    for seed in range(40):
        instance, best = case(seed)
        result = sf.solve(instance, method, tighten=seed % 3 > 0, break_symmetry=seed % 4 > 0)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            assert float(sf.verify(instance, result.packing)) == pytest.approx(best, rel=1e-6), seed
            assert result.bound >= best * (1 - 1e-9)
    assert 5 < sum(case(seed)[1] is None for seed in range(40)) < 30


def test_every_bound_holds_under_constraints_and_some_prove_infeasibility():
    refuted = dict.fromkeys(["volume", *COMPLETE], 0)
    for instance, best in map(case, range(40)):
        for kind, bound in sf.bounds(instance, refuted).items():
            assert bound.status in ("complete", "infeasible")
            assert best is None or bound.value >= best * (1 - 1e-9)
            refuted[kind] += bound.status == "infeasible"
    assert 0 < refuted["volume"] <= min(refuted.values())


def test_the_volume_bound_honours_a_payload():
    bound = sf.bound(under(sf.Constraint([24, 36], max=30)), "volume")
    assert 27 <= bound.value == pytest.approx(27)  # 21 of the first item and 3 of the second fill both.


def test_an_lp_can_be_infeasible_where_the_volume_is_not():
    long = sf.Instance(sf.Container(4, 1, 6), [sf.Item(3, 12), sf.Item(3, 9)])
    both = under(sf.Constraint([1, 1], min=2), instance=long)
    found = sf.bounds(both, ["volume", "intervals"])
    assert [bound.status for bound in found.values()] == ["complete", "infeasible"]
    assert found["intervals"].value == -float("inf")


@pytest.mark.parametrize("name", [*COMPLETE, "single-stack"])
@pytest.mark.parametrize("scaled", [False, True])
def test_the_builder_meets_an_equation_exactly_and_takes_its_packing_back(name, scaled):
    instance = under(sf.Constraint([7, -3], min="1/11", max="1/11"))
    model = sf.build(instance, name, scaled=scaled)
    model.scip.optimize()
    packing = model.packing()
    assert 7 * packing.shares[0] - 3 * packing.shares[1] == Fraction(1, 11)
    assert [held.value for held in sf.build(instance, name).warm_start(packing)] == [packing.value]
    with pytest.raises(sf.VerificationError, match="constraint 0"):
        sf.build(instance, name).warm_start(sf.Packing(instance))


@pytest.mark.parametrize("method", [*COMPLETE, "single-stack"])
@pytest.mark.parametrize("share", ["1/2", "1e-12"])
def test_a_required_item_of_no_value_is_packed(method, share):
    worthless = sf.Instance(EXAMPLE.container, [sf.Item(4, 24, 0), sf.Item(4, 24, 1)])
    instance = under(sf.Constraint({0: 1}, min=share), instance=worthless)
    assert sf.solve(instance, method).packing.shares == (Fraction(share), 1 - Fraction(share))


@pytest.mark.parametrize("method", COMPLETE)
def test_a_limit_far_below_the_tolerance_is_met_and_proven(method):
    result = sf.solve(under(sf.Constraint([1, 2], max="1e-15")), method)
    assert (result.value, result.status) == (Fraction(24, 10**15), "optimal")


@pytest.mark.parametrize("method", COMPLETE)
def test_infeasible_by_a_hair_is_not_taken_for_feasible(method):
    result = sf.solve(under(sf.Constraint([2, 1], min="2.00000002")), method)
    assert (result.status, result.packing) == ("infeasible", None)


def test_single_stack_does_not_call_infeasible_what_it_cannot_express():
    short = sf.Instance(EXAMPLE.container, [sf.Item(2, 24)])
    instance = under(sf.Constraint([1], min=1), instance=short)
    with pytest.warns(sf.SemifluidWarning, match="but there is one"):
        result = sf.solve(instance, "single-stack")
    assert (result.status, result.packing, result.claim.status) == ("complete", None, "infeasible")
    with pytest.warns(sf.SemifluidWarning, match="not used"):
        assert sf.build(instance, "single-stack").warm_start(sf.solve(instance).packing) == []


def test_a_capacity_holds_for_each_container_and_a_least_share_for_all():
    items = [sf.Item(4, 48, 2), sf.Item(4, 24, 0)]
    constraints = [sf.Constraint([48, 0], max=10), sf.Constraint({1: 1}, min=1)]
    instance = sf.Instance(EXAMPLE.container, items, constraints=constraints)
    model = sf.build(instance, "layered", containers=2)
    model.scip.optimize()
    packings = model.packings()
    assert [packing.volumes[0] for packing in packings] == [10, 10]
    assert sum(packing.shares[1] for packing in packings) == 1
    assert len(sf.build(instance, "layered", containers=2).warm_start(packings)) == 2


@pytest.mark.parametrize("name", COMPLETE)
def test_clearance_and_headroom_reach_the_builder_and_the_bound(name):
    for seed in range(6):
        instance = replace(tiny_instance(seed, 3), clearance=1, headroom=1)
        model = sf.build(instance, name)
        model.scip.optimize()
        best = optimum(instance.without_gaps)
        assert float(sf.verify(instance, model.packing())) == pytest.approx(best, rel=1e-6)
        assert best * (1 - 1e-9) <= sf.bound(instance, name).value


@pytest.mark.parametrize("name", [*COMPLETE, "single-stack"])
def test_whole_tubes_are_refused(name, tmp_path):
    for call in sf.solve, sf.build, sf.bound, lambda *both: sf.export(both[0], tmp_path / "m.lp", both[1]):
        with pytest.raises(sf.InputError, match="whole tubes"):
            call(TUBES, name)


@pytest.mark.parametrize("method", COMPLETE)
def test_badly_scaled_data_give_no_failure_and_no_wrong_bound(method):
    bulk = [sf.Item(2600, 41600), sf.Item(2200, 35200), sf.Item(8500, 136000), sf.Item(11400, 7638 * 10**7)]
    # On 369, SCIP's presolving gives a bound that is 4e-7 too low.
    instances = [
        *map(badly_scaled_instance, range(350, 380)),
        sf.Instance(sf.Container(12032, 2352, 2393), bulk),
    ]
    for instance in instances:
        with warnings.catch_warnings(action="error"):
            result = sf.solve(instance, method)
        assert result.status == "optimal", instance.name
        assert result.bound >= sf.solve(instance, "colgen", gap=1e-7).value


@pytest.mark.usefixtures("lenient")
@pytest.mark.parametrize("method", COMPLETE)
def test_a_failure_of_scip_leaves_the_start_and_a_valid_bound(method, monkeypatch):
    def fail(function, *arguments, **keywords):
        if getattr(function, "__name__", "") == "optimizeNogil":
            function = lambda: 1 / 0  # noqa: E731
        return call_scip(function, *arguments, **keywords)

    call_scip = callbacks.call_scip
    monkeypatch.setattr(callbacks, "call_scip", fail)
    with pytest.warns(sf.SemifluidWarning, match="SCIP failed: division by zero"):
        result = sf.solve(tiny_instance(5), method)
    assert result.failure == "SCIP failed: division by zero"
    assert 0 < result.start_value <= result.value <= optimum(tiny_instance(5)) * (1 + 1e-9) <= result.bound
