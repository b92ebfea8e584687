import json
import math
import time
from fractions import Fraction

import highspy
import pyscipopt
import pytest

import semifluid as sf
from semifluid.cli.app import main

SMALL, OPTIMUM, VOLUME = "hard-e1.5-n0005-f2-000", 0.460357863, 0.533246525
NAMES = "hard-e1.5-n0005-f2-00[0-2]"
MODULE = """
import semifluid as sf

def loose(instance, factor=2):
    print("chatter")
    return factor * sf.bound(instance, "volume").value

def low(instance):
    return 0.1
"""


def knapsack(instance):
    model = pyscipopt.Model()
    volumes = [model.addVar(ub=float(item.volume), obj=float(item.unit_value)) for item in instance.items]
    model.addCons(pyscipopt.quicksum(volumes) <= float(instance.container.volume))
    model.setMaximize()
    return model


def negated_in_highspy(instance):
    lp = highspy.Highs()
    volumes = [lp.addVariable(0, float(item.volume), -float(item.unit_value)) for item in instance.items]
    lp.addConstr(sum(volumes) <= float(instance.container.volume))
    return lp


def low(instance):
    return 0.1


def falling(instance):
    yield from (3, 1, 2, Fraction(2, 3))


def rows_of(table):
    return {row["bound"]: row for row in (dict(zip(table.header, row, strict=True)) for row in table.rows)}


@pytest.mark.parametrize("function", [knapsack, negated_in_highspy, lambda one: sf.bound(one, "volume")])
def test_a_relaxation_gives_its_optimum_as_a_claim(function):
    found = sf.bound(SMALL, function)
    assert (found.value, found.status, found.refuted_by) == (pytest.approx(VOLUME), "complete", None)
    assert found.claim is not None and sf.bound(SMALL).claim is None


def test_a_model_that_is_stopped_gives_its_dual_bound():
    weak = {"presolving/maxrounds": 0, "separating/maxroundsroot": 0}
    found = sf.bound(SMALL, lambda one: sf.build(one).scip, node_limit=1, scip_parameters=weak)
    assert found.status == "node_limit" and found.value == found.claim.bound > OPTIMUM
    assert sf.bound(SMALL, knapsack, time_limit=0).value >= VOLUME * (1 - 1e-6)


def test_a_generator_gives_its_least_number_within_the_limits():
    whole, stopped = sf.bound(SMALL, falling), sf.bound(SMALL, falling, node_limit=3)
    assert Fraction(2, 3) <= whole.value < 0.667 and whole.status == "complete"
    assert (stopped.value, stopped.status, stopped.iterations) == (1, "node_limit", 3)


@pytest.mark.parametrize("claimed", [0.45, -1, -math.inf])
def test_a_bound_under_a_packing_is_refuted(claimed):
    with pytest.warns(sf.SemifluidWarning, match="refuted"):
        assert sf.bound(SMALL, lambda _: claimed).refuted_by == pytest.approx(OPTIMUM)


def test_functions_of_one_name_are_kept_apart_and_get_their_options():
    found = sf.bounds(SMALL, ["stack", lambda _, k=1: k, lambda _: 2], k=5)
    assert [bound.value for bound in found.values()][1:] == [5, 2]
    with pytest.raises(sf.InputError, match="no option 'j'"):
        sf.bounds(SMALL, ["stack", low], j=1)
    with pytest.raises(sf.InputError, match="no model to solve"):
        sf.bound(SMALL, low, solver="highs")


@pytest.mark.parametrize("answer", [None, math.nan, "1", True, sf.Packing(sf.read(SMALL))])
def test_what_is_no_bound_is_refused(answer):
    with pytest.raises(sf.InputError, match="which is no bound"):
        sf.bound(SMALL, lambda _: answer)


def test_an_audit_takes_our_bounds_and_generators():
    assert not sf.audit("stack", SMALL).violations
    assert sf.audit(lambda _: (one for one in (1, 0.1)), SMALL, shrink=0).violations


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    path = tmp_path_factory.mktemp("bounds") / "runs.jsonl"
    kinds = ["volume", "slice", "stack", "intervals", knapsack, low]
    assert sf.bench(NAMES, ["lbf", "intervals"], path, bounds=kinds).failed == 0
    assert sf.bench(NAMES, [], path, bounds=kinds).ran == 0
    return path


def reported(path, tmp_path, **options):
    with pytest.warns(sf.SemifluidWarning, match="refuted"):
        return sf.report(path, tmp_path / "out", pictures=False, **options).tables


def test_the_table_has_the_figures_of_each_bound(results, tmp_path):
    tables = reported(results, tmp_path)
    rows, names = rows_of(tables["bounds"]), [f"hard-e1.5-n0005-f2-00{at}" for at in range(3)]
    excess = {
        kind: sum(100 * (sf.bound(name, kind).value / sf.best_known(name).value - 1) for name in names) / 3
        for kind in ("volume", "stack")
    }
    mine, wrong = rows[f"{__name__}:knapsack"], rows[f"{__name__}:low"]
    assert rows["stack"]["excess, %"] == pytest.approx(excess["stack"], abs=1e-6)
    assert rows["stack"]["gap closed, %"] == pytest.approx(100 - 100 * excess["stack"] / excess["volume"])
    assert mine["excess, %"] == pytest.approx(excess["volume"]) and mine["refuted"] == 0
    assert "volume" in rows["stack"]["dominates"] and not mine["dominates"] and "intervals bound" in rows
    assert (wrong["refuted"], wrong["excess, %"], wrong["dominates"]) == (3, None, "")
    assert len(tables["refuted-bounds"].rows) == 3 and not tables["wrong-claims"].rows
    assert tables["loss"].header[4:] == ["intervals", "lbf"]
    assert [row[2] for row in tables["optima"].rows] == pytest.approx([sf.best_known(n).value for n in names])


@pytest.mark.parametrize("status", ["error", "late"])
def test_a_failed_run_improves_no_figure(status, results, tmp_path):
    before = rows_of(reported(results, tmp_path)["bounds"])["stack"]
    lines = list(sf.read_results(results))
    next(one for one in lines if one["method"] == "stack").update(status=status, error="lost", bound=None)
    (tmp_path / "failed.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    after = rows_of(reported(tmp_path / "failed.jsonl", tmp_path)["bounds"])["stack"]
    assert (after["instances"], after["failed"], after["dominates"]) == (3, 1, "")
    assert after["excess, %"] > before["excess, %"] and after["seconds"] >= 60 / 3


def test_verify_names_a_refuted_claim_and_fails_a_false_bound_of_ours(results, tmp_path, capsys):
    assert main(["verify", str(results)]) == 0
    assert capsys.readouterr().err.count("refuted") == 3
    lines = list(sf.read_results(results))
    next(one for one in lines if one["method"] == "stack")["bound"] = 0.1
    (tmp_path / "false.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert main(["verify", str(tmp_path / "false.jsonl")]) == 1


def test_a_claim_never_closes_an_instance_and_a_late_one_fails(tmp_path):
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(3, 12, 2)], name="mine")
    value = float(sf.solve(instance, "lbf").value)

    def slow(instance):
        time.sleep(0.8)
        return 99

    path = tmp_path / "runs.jsonl"
    campaign = sf.bench(instance, "lbf", path, bounds=[lambda _: value, slow], time_limit=0.2)
    assert campaign.statuses["late"] == 1
    assert (
        sf.report(path, tmp_path / "out", pictures=False, time_limit=0).tables["optima"].rows[0][1] == "open"
    )


def test_the_commands_take_a_function_by_name(tmp_path, monkeypatch, capsys):
    (tmp_path / "my_bounds.py").write_text(MODULE)
    monkeypatch.chdir(tmp_path)
    assert main(["bound", SMALL, "--kind", "my_bounds:loose", "--option", "factor=3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"my_bounds:loose": pytest.approx(3 * VOLUME)}
    assert main(["bound", SMALL, "--kind", "stack", "--kind", "my_bounds:low"]) == 0
    assert "REFUTED" in capsys.readouterr().out

    bench = ["bench", SMALL, "--results", "runs.jsonl", "--bound", "intervals", "--bound", "my_bounds:loose"]
    options = ["--option", "factor=4", "--option", "tighten=false"]
    assert main([*bench, *options, "--label", "intervals", "--label", "x"]) == 0
    ours, mine = sf.read_results("runs.jsonl")
    assert ours["settings"]["options"] == {"tighten": False} and ours["subject"] == "bound"
    assert (mine["method"], mine["bound"]) == ("x", pytest.approx(4 * VOLUME))
    assert main(["report", "runs.jsonl", "--to", "out"]) == 0
    assert "## Bounds" in (tmp_path / "out" / "report.md").read_text()
    assert main([*bench, "--option", "nothing=1"]) == main([*bench, "--bound", "single-stack"]) == 2


def test_a_label_cannot_pass_a_function_off_as_our_bound(tmp_path):
    with pytest.raises(sf.InputError, match="built-in bound's name"):
        sf.bench(SMALL, [], tmp_path / "runs.jsonl", bounds=low, label="stack")


def test_the_line_of_a_bound_is_masked(tmp_path):
    def leaky(instance, token):
        raise ValueError(f"cannot use {token}")

    path = tmp_path / "runs.jsonl"
    assert sf.bench(SMALL, [], path, bounds=leaky, options={"token": "made-up-secret"}).failed == 1
    assert "cannot use" in path.read_text() and "made-up-secret" not in path.read_text()


def test_a_worst_case_takes_a_generator_of_bounds():
    def doubled(instance):
        yield from (factor * sf.bound(instance, "volume").value for factor in (3, 2))

    found = sf.worst_case(bound=doubled, trials=3, time_limit=20)
    assert found.bound == pytest.approx(2 * sf.bound(found.instance, "volume").value)
