"""Instances that are hard on floating point, and solvers that fail."""

from pathlib import Path

import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.colgen.tree import evaluation
from semifluid.model.support import solvers

FAULTS = Path(__file__).parents[1] / "samples" / "faults"
OPTIMA = {
    "bulk-and-singles-1": 64163030400,
    "bulk-and-singles-2": 65645864000,
    "thin-items": 1.0046713,
    "near-fit": 1.8049915,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["auto", "colgen"])
@pytest.mark.parametrize("name", OPTIMA)
def test_thin_items_and_near_fits_are_solved(name, method):
    result = sf.solve(sf.read(FAULTS / f"{name}.json"), method)
    assert (result.status, float(result.value)) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-7))


@pytest.mark.parametrize(("name", "count"), [("thin-fleet-1", 4), ("thin-fleet-2", 1)])
def test_thin_items_get_the_fewest_containers(name, count):
    fleet = sf.containers(sf.read(FAULTS / f"{name}.json"))
    assert (fleet.status, fleet.count) == ("optimal", count)


@pytest.mark.parametrize(
    ("items", "count"),
    [([("0.84", 2), ("0.4", "3e-12")], 3), ([("0.79999993", "5e-6"), ("0.4", "7.5")], 5)],
)
def test_a_hair_too_much_is_proven_to_need_a_container(items, count, tmp_path):
    items = [
        sf.Item(length, sf.Item(length, 0).length * sf.Item(height, 0).length) for length, height in items
    ]
    order = sf.Instance(sf.Container(1, 1, 1), items)
    fleet = sf.containers(order, certificate=tmp_path / "proof")
    assert fleet.count == count and sf.verify_fleet(order, fleet, tmp_path / "proof").optimal


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_found_although_every_lp_fails(seed, monkeypatch):
    monkeypatch.setattr(solvers, "_solve_once", lambda *_: solvers.LpAnswer(solvers.Ending.NOTHING))
    result = sf.solve(instance := tiny_instance(seed), "colgen")
    assert (result.status, float(result.value)) == ("optimal", pytest.approx(optimum(instance), rel=1e-6))


@pytest.mark.usefixtures("lenient")
def test_a_failure_in_the_search_leaves_the_best_packing_and_a_valid_bound(monkeypatch):
    instance, evaluate, calls = sf.read("hard-e1.5-n0020-f2-007"), evaluation.Evaluator.evaluate, []

    def fail_later(self):
        calls.append(self)
        return evaluate(self) if len(calls) < 4 else [][0]

    monkeypatch.setattr(evaluation.Evaluator, "evaluate", fail_later)
    with pytest.warns(sf.SemifluidWarning, match="broke off .IndexError"):
        result = sf.solve(instance, "colgen", threads=1)
    assert result.status == "truncated"
    assert (
        result.start_value < result.value <= 0.583388118 < result.bound < sf.bound(instance, "volume").value
    )


@pytest.mark.usefixtures("lenient")
def test_auto_goes_on_with_colgen_when_scip_fails(monkeypatch):
    monkeypatch.setattr(
        "semifluid.model.explicit_solve.solve_explicit", lambda *_, **__: solvers.call_scip(int, "x")
    )
    with pytest.warns(sf.SemifluidWarning, match="going on with colgen"):
        result = sf.solve(sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)]))
    assert (result.method, result.value, result.status) == ("colgen", 36, "optimal")
