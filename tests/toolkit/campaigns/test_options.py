"""Seeds, options for each label, and functions as options."""

import sys
from pathlib import Path

import pytest
from campaigns import lines
from orders import EXAMPLE, run_command

import semifluid as sf
from semifluid.cli.bench_options import MethodOptions

RESULTS = Path("r.jsonl")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    sf.write(EXAMPLE, "example.json")


def test_one_method_under_two_functions_and_several_seeds():
    def rule(instance, seed, height):
        return sf.Packing(instance, [sf.Piece(0, 0, 0, height(seed))])

    def campaign(factor, **settings):
        options = [{"height": lambda seed: seed}, {"height": lambda seed: factor * seed}]
        return sf.bench(EXAMPLE, [rule, rule], RESULTS, label=["low", "high"], options=options, **settings)

    assert campaign(2, seed=1, seeds=3).ran == 6
    found = [(line["method"], line["settings"]["seed"], line["value"]) for line in lines(RESULTS)]
    assert found == [
        (label, seed, 4 * k * seed) for label, k in (("low", 1), ("high", 2)) for seed in (1, 2, 3)
    ]
    assert campaign(2, seed=2, seeds=2).ran == 0
    assert campaign(1, seed=1).ran == 1


def test_an_option_goes_to_the_methods_that_take_it():
    Path("two_rules.py").write_text(
        "def narrow(instance, width): ...\ndef based(instance, base, **more): ..."
    )
    methods = ["lbf", "bb", "bb", "intervals", "two_rules:narrow", "two_rules:based"]
    commands = ["prog {instance}", "prog {instance} {model.lp}"]
    labels = ["lbf", "bb", "bb:x=1", *methods[3:], "packs", "models"]
    texts = ["bb:x=1:ties=a=b", "ties=deepest", "width=3", "solver=highs", "two_rules:narrow:width=[4]"]
    assert MethodOptions({}, texts).of_each(methods, commands, labels) == [
        {},
        {"ties": "deepest"},
        {"ties": "a=b"},
        {"solver": "highs"},
        {"width": [4], "solver": "highs"},
        {"width": 3, "solver": "highs"},
        {},
        {"solver": "highs"},
    ]
    with pytest.warns(sf.SemifluidWarning, match="goes to your function alone"):
        assert MethodOptions({}, ["base=2"]).of_each(["fit", "two_rules:based"], [], []) == [{}, {"base": 2}]


def test_our_branching_rule_beside_a_users(capsys):
    rule = "def last(node):\n    open('called', 'w').close()\n    return node.candidates[-1]\n"
    Path("branching.py").write_text(rule)
    arguments = ["bench", "hard-e1.5-n0010-f2-003", "--results", RESULTS, "--option", "diving=false"]
    arguments += ["--method", "colgen", "--label", "ours", "--method", "colgen", "--label", "mine"]
    arguments += ["--option", "mine:branching_rule=branching:last"]
    assert run_command(capsys, *arguments)[:2] == (0, "2 runs: 2 new, 0 done before (2 optimal)\n")
    ours, mine = lines(RESULTS)
    assert ours["method_settings"] == {"diving": False} and Path("called").exists()
    assert mine["method_settings"] == {"diving": False, "branching_rule": "branching:last"}
    header = sf.report(RESULTS, "report", pictures=False).tables["nodes"].header
    assert {"ours explored", "mine explored"} <= set(header)
    Path("branching.py").write_text(rule.replace("node.candidates[-1]", "1 / 0"))
    status, out, error = run_command(capsys, *arguments)
    assert (status, out) == (0, "2 runs: 1 new, 1 done before (1 error, 1 optimal)\n")
    assert "branching:last raised ZeroDivisionError" in error


def test_a_heuristic_runs_beside_a_model_that_has_the_solvers_options():
    def nothing(instance):
        return sf.Packing(instance)

    def model(instance):
        return sf.build(instance, "intervals")

    def own_solver(instance, plain):
        return sf.Packing(instance)

    assert sf.bench(EXAMPLE, [nothing, model, own_solver], RESULTS, plain=True).failed == 0
    assert [line["value"] for line in lines(RESULTS)] == [0, 36, 0]
    rows = sf.report(RESULTS, "report", pictures=False).tables["methods"].rows
    stated = {row[0].partition(":")[2]: "plain true" in row[-1] for row in rows}
    assert stated == {"nothing": False, "model": True, "own_solver": True}
    assert sf.bench(EXAMPLE, [nothing, "lbf"], "alone.jsonl", plain=True).failed == 1
    assert "plain can have no effect" in lines(Path("alone.jsonl"))[0]["error"]


@pytest.mark.parametrize("setting", [{"solver": "highs"}, {"node_limit": 3}])
def test_a_setting_for_models_is_refused_if_no_function_returns_one(setting):
    def nothing(instance):
        return sf.Packing(instance)

    def by_rule(instance):
        return sf.solve(instance, "lbf").packing

    cause = f"{next(iter(setting))}.* had no effect"
    for _ in "new", "resumed":
        with pytest.raises(sf.InputError, match=cause):
            sf.bench(EXAMPLE, [nothing, by_rule, "lbf"], RESULTS, **setting)
        assert len(lines(RESULTS)) == 3
    if "solver" in setting:
        with pytest.raises(sf.InputError, match=cause):
            sf.compare(EXAMPLE, [nothing, "lbf"], **setting)


@pytest.mark.parametrize(
    ("setting", "placeholder"),
    [({"seeds": 2}, "{seed}"), ({"seed": 1}, "{seed}"), ({"node_limit": 3}, "{node_limit}")],
)
def test_a_setting_that_cannot_reach_a_command_is_refused(setting, placeholder):
    command = "sh -c 'echo []' {instance}"
    with pytest.raises(sf.InputError, match=f"cannot reach the command.*put {placeholder} in it"):
        sf.bench(EXAMPLE, "lds", RESULTS, command=command, **setting)
    assert not RESULTS.exists()
    assert sf.bench(EXAMPLE, [], RESULTS, command=f"{command} {placeholder}", **setting).failed == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "example.json", "--all-items", "--json"], "no effect with --json"),
        (["report", RESULTS, "--to", "out", "--time-limit", "0", "--jobs", "2"], "--jobs has no effect"),
        (["export", "example.json", "m.lp", "--time-limit", "3"], "--time-limit is for"),
        (["best-known", "--check"], "are for merging"),
        (["best-known", RESULTS, "--table", "t.csv", "--jobs", "2"], "--jobs is for --check"),
        (["audit", "layered", "example.json", "--seed", "3"], "--seed is for --search"),
        (["audit", "semifluid.model:volume_bound", "example.json", "--plain"], "returned no model"),
        (["worst-case", "lbf", "--node-limit", "3"], "--node-limit has no effect on lbf"),
        (["worst-case", "--command", "cat {instance}", "--node-limit", "3"], "--node-limit has no effect"),
        (["worst-case", "semifluid.model:volume_bound", "--node-limit", "3"], "returned no model"),
        (["worst-case", "semifluid.model:volume_bound", "--option", "plain=true"], "returned no model"),
        (["worst-case", "semifluid.model:volume_bound", "--option", "width=1"], "no option 'width'"),
    ],
)
def test_other_commands_refuse_an_option_without_effect(arguments, message, capsys):
    status, _, error = run_command(capsys, *arguments)
    assert status == 2 and message in error and error.count("\n") == 1


def test_a_misspelt_keyword_is_refused_even_if_it_is_off():
    calls = {
        "bench": lambda **more: sf.bench(EXAMPLE, "lbf", RESULTS, **more),
        "score": lambda **more: sf.score(EXAMPLE, ".", "mine", RESULTS, **more),
        "audit": lambda **more: sf.audit("layered", EXAMPLE, **more),
        "audit_cuts": lambda **more: sf.audit_cuts(lambda built: [], EXAMPLE, **more),
    }
    for name, call in calls.items():
        with pytest.raises(sf.InputError, match=f"{name} has no option 'hole': did you mean whole"):
            call(hole=False)


def test_the_worst_case_of_a_model_takes_the_solvers_options():
    def model(instance):
        return sf.build(instance, "intervals")

    assert sf.worst_case(model, items=1, trials=1, lengths=(0.6, 1), time_limit=5, plain=True).failure is None


MODEL = "cat {instance} {model.lp}"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "lbf", "--node-limit", "5"], "--node-limit has no effect"),
        (["--command", "cat {instance}", "--node-limit", "5"], "--node-limit has no effect"),
        (["--method", "bb", "--threads", "2"], "--threads has no effect"),
        (["--method", "lbf", "--time-limit", "inf", "--grace", "2"], "--grace has no effect"),
        (["--method", "layered", "--solver", "scip", "--option", "solver=highs"], "--solver has no effect"),
        (["--method", "bb", "--ties", "random", "--option", "ties=deepest"], "ties is given twice"),
        (["--method", "bb", "--option", "bb:ties=random", "--option", "bb:ties=deepest"], "given twice"),
        (["--method", "lbf", "--container", "20ft", "--container", "40ft"], "more than once"),
        (["--method", "lbf", "--column", "length=A", "--column", "length=B"], "two headers for length"),
        (["--method", "lbf", "--seeds", "0"], "number of seeds"),
        (["--method", "lbf", "--option", "mine:ties=x"], "no such label, only lbf"),
        (["--method", "colgen", "--option", "on_node=absent:rule"], "no module 'absent'"),
        (["--method", "colgen", "--option", "colgen:divng=false"], "did you mean diving"),
        (["--method", "colgen", "--option", "record_tree=true"], "lines hold no tree"),
        (["--method", "bb", "--ties", "odd"], "unknown rule for ties"),
        (["--method", "fit", "--option", "fit:width=1"], "no option 'width'"),
        (["--method", "colgen", "--option", "divng=false"], "divng"),
        (["--method", "colgen", "--option", "diving=maybe"], "diving"),
        (["--method", "intervals", "--solver", "cplex"], "cplex"),
        (["--command", MODEL, "--solver", "cplex"], "cplex"),
        (["--method", "colgen", "--plain"], "plain: only for layered"),
        (["--command", "cat {instance}", "--label", "a", "--option", "a:b=1"], "into its command"),
        (["--command", f"{MODEL} {{output}}"], "two outputs"),
        (["--command", "cat {instance} {solution}"], "only a decoder gets"),
        (["--command", MODEL, "--decoder", "cat {instance}"], "must read {solution}"),
        (["--command", MODEL, "--decoder", "absent {instance} {solution}"], "'absent' is not on the PATH"),
        (["--method", "lbf", "--decoder", "cat {instance} {solution}"], "there are 1 for 0"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(arguments, message, capsys):
    status, _, error = run_command(capsys, "bench", "example.json", *arguments, "--results", RESULTS)
    assert status == 2 and message in error and error.count("\n") == 1 and not RESULTS.exists()
