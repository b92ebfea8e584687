"""A user's variant, what variants refuse, and that campaigns and reports keep them apart."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest
from tube_loads import order

import semifluid as sf
from semifluid.campaigns.best_known_merge import merge_best_known
from semifluid.cli.app import main
from semifluid.methods.registry import METHODS

NAME = "hard-e1.5-n0005-f2-003"
INSTANCE = sf.read(NAME)


def net(instance, packing):
    return packing.value - Fraction(len(packing), 200)


def at_most_one(instance, packing):
    if len(packing) > 1:
        raise sf.VerificationError("too many pieces")
    return packing.value


def one_piece(instance):
    return sf.Packing(instance, sf.solve(instance, "lbf").packing.pieces[:1])


COST = sf.Variant("piece-cost", value=net)
CAP = sf.Variant("cap", at_most_one, bound=sf.model.volume_bound)
DEBT = sf.Variant("debt", lambda instance, packing: packing.value - len(packing) - 5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_judged_and_states_no_bound(method):
    bonus = sf.Variant("bonus", lambda instance, packing: packing.value + len(packing))
    result = sf.solve(INSTANCE, method, node_limit=50, variant=bonus)
    assert result.value == result.packing.value + len(result.packing) == sf.verify(result)
    assert (result.bound, result.gap, result.claim) == (math.inf, math.inf, None)
    assert result.status != "optimal"
    assert [value for _, value in result.history] == [float(result.value)]
    assert "none is known" in str(result)


def test_a_users_bound_can_close_the_gap_or_be_refuted():
    best = sf.solve(INSTANCE).value
    assert (
        sf.solve(INSTANCE, variant=sf.Variant("same", lambda i, p: p.value, lambda i: best)).status
        == "optimal"
    )
    with pytest.raises(sf.VerificationError, match="below the value"):
        sf.solve(INSTANCE, variant=sf.Variant("same", lambda i, p: p.value, lambda i: best / 2))


def test_the_best_of_a_generator_and_of_a_start_is_by_the_variant():
    def search(instance):
        yield sf.solve(instance).packing
        yield one_piece(instance)
        yield sf.solve(instance, "lbf")

    assert len(sf.solve(INSTANCE, search, variant=DEBT).packing) == 1
    assert sf.solve(INSTANCE, start=sf.Packing(INSTANCE), variant=DEBT).value == -5


def test_a_forbidden_packing_is_a_failed_run():
    with pytest.raises(sf.VerificationError, match="the variant cap forbids it: too many pieces"):
        sf.solve(INSTANCE, variant=CAP)
    comparison = sf.compare(INSTANCE, ["colgen", one_piece], variant=CAP)
    assert list(comparison.failures) == ["colgen"]
    assert comparison.bound >= sf.model.volume_bound(INSTANCE)
    assert "variant cap" in str(comparison)


def test_a_comparison_without_a_bound_calls_nothing_optimal():
    comparison = sf.compare(INSTANCE, ["lbf", "colgen"], variant=COST)
    assert min(map(comparison.loss, comparison.results)) == 0
    assert not any(map(comparison.is_optimal, comparison.results))
    assert json.loads(json.dumps(comparison.to_dict(), allow_nan=False))["variant"] == "piece-cost"


def test_a_comparison_of_bridging_takes_no_best_known_bound():
    comparison = sf.compare(INSTANCE, ["auto", one_piece], variant="bridging")
    assert comparison.bound >= comparison["auto"].value >= sf.best_known(INSTANCE).value


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: sf.solve(INSTANCE, variant="overflow"), "is no variant"),
        (lambda: sf.solve(INSTANCE, "colgen", variant="bridging"), "has no method"),
        (lambda: sf.solve(INSTANCE, variant="bridging", diving=False), "has no option"),
        (lambda: sf.solve(INSTANCE, variant=COST, tidy=True), "cannot be tidied"),
        (lambda: sf.solve(INSTANCE, variant=COST, certificate="proof"), "no certificates"),
        (lambda: sf.solve(replace(INSTANCE, headroom=0.1), variant="bridging"), "headroom"),
        (lambda: sf.solve(INSTANCE, lambda i: sf.Claim(value=1), variant="bridging"), "only packings"),
        (lambda: sf.solve(INSTANCE, variant=sf.Variant("odd", lambda i, p: None)), "must be a number"),
        (lambda: sf.write_loading_list(sf.solve(INSTANCE, variant=COST), "list.csv"), "no plan for loading"),
        (lambda: sf.bench(NAME, [], "runs.jsonl", bounds="slice", variant=COST), "only methods"),
        (lambda: sf.bench(NAME, lambda i, **own: 0, "runs.jsonl", options={"variant": 1}), "no option"),
        (lambda: sf.containers(INSTANCE, variant="bridging"), "variant"),
        (lambda: sf.audit(one_piece, INSTANCE, variant="bridging"), "variant"),
        (lambda: sf.Variant("turning", net), "other than"),
    ],
)
def test_what_is_not_supported_is_refused(call, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sf.InputError, match=cause):
        call()


def test_campaigns_and_reports_keep_variants_apart(tmp_path):
    runs, folder = tmp_path / "runs.jsonl", tmp_path / "report"
    changed = sf.Variant("piece-cost", DEBT.functions["value"])
    assert sf.bench(NAME, ["auto", "lbf"], runs, variant=COST).ran == 2
    assert sf.bench(NAME, ["auto", "lbf"], runs, variant=COST).skipped == 2
    assert sf.bench(NAME, ["auto", one_piece], runs, variant=CAP).statuses == {"invalid": 1, "complete": 1}
    assert sf.bench(NAME, one_piece, runs, variant="bridging").ran == 1
    assert merge_best_known([runs], tmp_path / "best.csv").table == {}
    assert sf.bench(NAME, "auto", runs).ran == 1
    lines = list(sf.read_results(runs))
    assert [line.get("variant") for line in lines] == [*["piece-cost"] * 2, *["cap"] * 2, "bridging", None]

    def best(variant, **options):
        table = sf.report(runs, folder, variant=variant, pictures=False, **options).tables["optima"]
        return table.rows[0][3]

    with pytest.raises(sf.InputError, match="no table mixes"):
        best(None)
    assert best("piece-cost", allow_unverified=True) == best(COST) == max(line["value"] for line in lines[:2])
    assert best(COST, reference="auto") == lines[0]["value"]
    assert best("plain") == pytest.approx(lines[-1]["value"])
    assert best("bridging") == float(sf.solve(INSTANCE, variant="bridging").value)
    with pytest.raises(sf.VerificationError):
        best(changed)
    assert sf.bench(NAME, "lbf", runs, variant=changed).ran == 1
    with pytest.raises(sf.InputError, match="different code"):
        best("piece-cost")
    assert best(changed) < 0
    sf.report(runs, folder, variant=changed)


def test_verify_needs_the_function_to_check_a_value(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    variant = ["--variant", f"{__name__}:DEBT"]
    assert main(["solve", NAME, "-o", "result.json", *variant]) == 0
    assert main(["bench", NAME, "--method", "lbf", "--results", "runs.jsonl", *variant]) == 0
    for files in [NAME, "result.json"], ["runs.jsonl"]:
        assert main(["verify", *files, *variant]) == 0
        assert main(["verify", *files]) == 2
        assert main(["verify", *files, "--variant", f"{__name__}:COST"]) == 2


@pytest.mark.parametrize("variant", ["bridging", "turning", f"{__name__}:COST"])
def test_verify_judges_the_packing_of_a_plain_result(variant, tmp_path, capsys):
    sf.write(result := sf.solve(INSTANCE, "lbf"), tmp_path / "result.json")
    assert main(["verify", NAME, str(tmp_path / "result.json"), "--variant", variant]) == 0
    value = net(INSTANCE, result.packing) if ":" in variant else result.value
    assert f"value {float(value):.12g}" in capsys.readouterr().out


def test_a_users_variant_works_with_constraints_and_whole_tubes():
    none = replace(INSTANCE, constraints=[sf.Constraint([1] * 5, min=5)])
    assert sf.solve(none, variant=COST).status == "infeasible"
    tubes = replace(order(), clearance=1)
    result = sf.solve(tubes, node_limit=1, variant=COST)
    assert result.value == sf.verify(tubes, result.packing) - Fraction(len(result.packing), 200) > 0


def test_a_model_is_held_to_the_variants_value():
    def claimed(instance):
        packing = one_piece(instance)
        return sf.Claim(value=float(net(instance, packing)), status="optimal"), packing.pieces

    result = sf.solve(INSTANCE, claimed, variant=COST)
    assert float(result.value) == result.claim.value == result.history[-1][1]
    assert result.status == "complete"


def test_a_plain_solve_imports_no_variant():
    code = (
        f"import sys, semifluid as sf; sf.verify(result := sf.solve({NAME!r}, 'lbf')); str(result);"
        "assert 'semifluid.variants' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
