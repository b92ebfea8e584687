"""No setting changes an optimum or spoils a certificate, and each one has an effect."""

import json
import random
from dataclasses import FrozenInstanceError, fields, replace
from functools import cache

import pytest
from brute_force import tiny_instance
from known_optima import assert_optimal, tiny_problem
from orders import flat_order, run_command

import semifluid as sf
from semifluid.colgen import Settings
from semifluid.colgen.settings import PLUG_INS
from semifluid.colgen.skeletons.local_search import LocalSearch

SWITCHES = [field.name for field in fields(Settings) if field.default is True]
NUMBERS = {
    "node_rounds": 5,
    "early_branching": 0.0,
    "grid_points": 40,
    "candidates": 5,
    "strong_branching_rounds": 2,
    "diving_share": 1.0,
    "local_search_share": 3.0,
    "memory_limit": 0.001,
}
CHANGES = dict.fromkeys(SWITCHES, False) | NUMBERS
SWITCH_OF = {
    "candidates": "strong_branching",
    "strong_branching_rounds": "strong_branching",
    "diving_share": "diving",
    "local_search_share": "local_search",
}


def test_every_setting_is_tried_here():
    assert {field.name for field in fields(Settings)} == {*CHANGES, *PLUG_INS, "record_tree"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(80))
def test_any_settings_give_the_optimum(seed, tmp_path):
    rng = random.Random(seed)
    options = {name: value for name, value in CHANGES.items() if rng.random() < 0.4}
    options = {name: value for name, value in options.items() if SWITCH_OF.get(name) not in options}
    instance, best = tiny_problem(seed)
    proof = None if instance.whole else tmp_path / "proof"
    result = sf.solve(instance, threads=rng.randint(1, 2), certificate=proof, **options)
    assert result.settings == options
    assert_optimal(instance, result, best, proof)


def tubes():
    rng = random.Random(0)
    rows = [{"length": 100 * rng.randint(15, 70), "diameter": 200 + 20 * k, "count": 30} for k in range(8)]
    return sf.read(rows, "12032x2352x2393mm")


def shows(name):
    """Return an instance and a number of nodes on which a setting matters."""
    if name in ("coarse_to_fine", "merged_root", "blocks", "local_search"):
        return "long list", 6
    if name == "counted_floor":
        return "knapsack", 3
    if name == "diving":
        return "hard", 120
    return ("tubes", 5) if name == "fluid_start" else ("short", 120)


@cache
def course(kind, nodes, **options):
    names = {
        "short": "short-e1.5-n0010-f3-024",
        "hard": "hard-e1.5-n0020-f2-007",
        "long list": "mill-e1.5-n0040-f1-027",
    }
    made = {
        "tubes": tubes,
        "knapsack": lambda: flat_order(50, [(size, 1, size**2 % 23) for size in range(3, 20)]),
    }
    instance = made[kind]() if kind in made else sf.read(names[kind])
    result = sf.solve(instance, "colgen", node_limit=nodes, threads=1, **options)
    return result.value, result.bound, result.nodes, result.stats["pricing_rounds"], result.start_value


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", [name for name in CHANGES if name not in ("local_search_share", "tightening")]
)
def test_each_setting_changes_the_course_of_a_search(name):
    assert course(*shows(name), **{name: CHANGES[name]}) != course(*shows(name))


def test_a_loose_bound_that_waits_in_the_queue_does_not_stay_the_runs_bound():
    instance = sf.read("hard-e1.5-n0050-f3-067")
    loose, tight = (
        sf.solve(instance, "colgen", node_limit=300, threads=1, tightening=on) for on in (False, True)
    )
    assert sf.best_known(instance).value <= tight.bound
    assert tight.gap < loose.gap / 2


def test_the_local_search_gets_its_share_of_the_effort(monkeypatch):
    efforts = []
    monkeypatch.setattr("semifluid.colgen.strategies._DELAY", 0.0)
    monkeypatch.setattr(
        LocalSearch, "anneal", lambda _, job, effort, *hints: efforts.append(effort) or job.incumbent
    )
    for share in 0.5, 2.0:
        sf.solve(sf.read("hard-e1.5-n0050-f2-007"), "colgen", node_limit=1, local_search_share=share)
    assert efforts[1] == pytest.approx(4 * efforts[0]) and efforts[0] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"divng": False}, "no option 'divng': did you mean diving"),
        ({"zzz": 1}, "no option 'zzz': it takes node_rounds"),
        ({"diving": "no"}, "diving must be true or false"),
        ({"diving": 0}, "diving must be true or false"),
        ({"candidates": 0}, "candidates must be a whole number from 1 to 100"),
        ({"candidates": 2.5}, "candidates must be a whole number"),
        ({"candidates": True}, "candidates must be a whole number"),
        ({"diving_share": float("nan")}, "diving_share must be a number from 0 to 1"),
        ({"candidates": 3, "branching_rule": print}, "candidates has no effect with a branching_rule"),
        *(
            ({name: NUMBERS[name], switch: False}, f"{name} has no effect while {switch} is false")
            for name, switch in SWITCH_OF.items()
        ),
        ({"on_node": 3}, "on_node must be a function"),
        ({"branching_rule": "no_such_module:rule"}, "branching_rule 'no_such_module:rule': no module"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "colgen"])
def test_a_bad_option_is_one_line(method, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.solve(tiny_instance(0), method, **options)


def test_settings_are_frozen():
    with pytest.raises(FrozenInstanceError):
        Settings().diving = False
    assert replace(Settings(), on_node=print).changed == {"on_node": "builtins:print"}


def test_the_command_records_what_is_not_the_default(capsys):
    options = "--option=diving=false", "--option=blocks=True", "--option=candidates=4"
    status, out, _ = run_command(capsys, "solve", "hard-e1.5-n0005-f2-001", *options, "--json")
    assert (status, json.loads(out)["method"]) == (0, "colgen")
    assert json.loads(out)["settings"] == {"diving": False, "candidates": 4}
    for bad in (["--option=diving"], ["--option=seed=1"], ["--option=diving=false", "--method=lbf"]):
        status, _, error = run_command(capsys, "solve", "hard-e1.5-n0005-f2-001", *bad)
        assert (status, len(error.splitlines())) == (2, 1)
