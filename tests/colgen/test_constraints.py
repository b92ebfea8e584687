"""SEEDS=500 runs the long comparison."""

import gzip
import json
import os
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from reference_mip import constrained_instance, optimum

import semifluid as sf
from semifluid import Constraint, Container, Instance, Item

SAMPLES = Path(__file__).parents[1] / "samples"
SEEDS = int(os.environ.get("SEEDS", 80))
EXAMPLE = Instance(Container(4, 1, 6), [Item(4, 24, 1, "long"), Item(2, 12, 2, "short")])
ALL_LONG = Constraint({"long": 1}, min=1, name="all long")
SOME_SHORT = Constraint({"short": 1}, min="1/3", name="some short")

pytestmark = pytest.mark.filterwarnings("ignore:.*(door|too thick|--payload)")


def having(instance, *constraints):
    return replace(instance, constraints=(*instance.constraints, *constraints))


@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_it_agrees_with_an_explicit_model_and_the_checker_with_both(first, tmp_path):
    statuses = set()
    for seed in range(first, first + 20):
        instance = constrained_instance(seed)
        result = sf.solve(instance, "colgen", threads=1, certificate=tmp_path / "proof")
        proven, best = sf.verify_certificate(instance, result, tmp_path / "proof"), optimum(instance)
        if best is None:
            assert (result.status, result.packing, proven.infeasible) == ("infeasible", None, True), seed
        else:
            assert float(result.value) == pytest.approx(best, rel=1e-6, abs=1e-9), seed
            assert proven.optimal or (best == 0 and result.bound < 1e-6), seed
        statuses.add(result.status)
    assert "optimal" in statuses and (first or "infeasible" in statuses)


@pytest.mark.parametrize("seed", range(12))
def test_a_bound_holds_at_any_stop(seed):
    best = optimum(instance := constrained_instance(seed))
    for limits in {"node_limit": 0}, {"node_limit": 1}, {"time_limit": 0}:
        result = sf.solve(instance, "colgen", **limits)
        assert best is None or (result.status != "infeasible" and result.bound >= best * (1 - 1e-9))


@pytest.mark.parametrize(
    ("payload", "required", "best"),
    [
        (None, [], 15631.323),
        ("20000kg", [], 15156.187),
        (None, ["Main 200"], 15519.572),
        ("20t", ["Main 200"], 15133.600),
        (None, ["Drain 110", "Drain 90", "Duct 160", "Conduit 50"], None),
    ],
)
def test_the_optima_of_a_weighed_order(payload, required, best):
    order = sf.read(SAMPLES / "tubes-weighed.csv", "12032x2352x2393mm", whole=False, payload=payload)
    result = sf.solve(having(order, *(Constraint({name: 1}, min=1, name=name) for name in required)))
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or float(result.value) == pytest.approx(best, abs=1e-3)


def test_an_equation_is_met_exactly():
    instance = having(
        sf.read("hard-e1.5-n0020-f2-007"), Constraint({0: 7, 3: -3, 11: 1}, min="1/7", max="1/7")
    )
    assert instance.constraints[0].use(sf.solve(instance).packing.shares) == Fraction(1, 7)


def test_a_conflict_names_only_the_constraints_that_conflict():
    result = sf.solve(
        having(EXAMPLE, Constraint([1, 1], max=2), ALL_LONG, Constraint([1, 5], min=1), SOME_SHORT)
    )
    assert (result.status, result.value, result.conflict) == ("infeasible", None, ("all long", "some short"))


def test_a_constraint_missed_by_a_hair_is_neither_met_nor_called_infeasible():
    instance = having(EXAMPLE, Constraint([2, 1], min="2.000000000001"))
    with pytest.warns(sf.SemifluidWarning, match="met or missed by less"):
        result = sf.solve(instance, "colgen")
    assert (result.status, result.packing) == ("complete", None)


@pytest.mark.parametrize("method", ["lbf", "ascent", "lds", "fit"])
def test_a_heuristics_heights_are_fitted_to_the_constraints(method):
    instance = having(sf.read("hard-e1.5-n0010-f2-000"), Constraint(range(1, 11), max=9))
    result = sf.solve(instance, method, node_limit=200)
    assert 0 < sf.verify(instance, result.packing) <= sf.solve(instance).bound


def test_a_certificate_of_version_2_opens_and_cannot_claim_more(tmp_path):
    instance, sample = (
        having(EXAMPLE, Constraint([3, 1], min="2.7", max=3)),
        SAMPLES / "certificate-v2.jsonl.gz",
    )
    assert sf.certified_bound(instance, sample) == pytest.approx(optimum(instance))
    header, *nodes = gzip.decompress(sample.read_bytes()).decode().splitlines()
    for change, cause in [
        ({"bound": "-1"}, "claims that there is no packing"),
        ({"bound": "25"}, "proves only"),
        ({"units": ["0"] * 4}, "proves only"),
    ]:
        (tmp_path / "proof").write_text("\n".join([json.dumps(json.loads(header) | change), *nodes]))
        with pytest.raises(sf.VerificationError, match=cause):
            sf.certified_bound(instance, tmp_path / "proof")
    with pytest.raises(sf.VerificationError, match="another instance"):
        sf.certified_bound(EXAMPLE, sample)
