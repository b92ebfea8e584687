import json
import os
import random
import shlex
import shutil
import signal
import sys
import tempfile
import time
from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.cli.app import main
from semifluid.instances import instance_from_dict
from semifluid.worst_cases import judging, running, user_subject
from semifluid.worst_cases.space import Space


@pytest.fixture
def short_shrinking(monkeypatch):
    monkeypatch.setattr(running, "SHRINK_TRIALS", 10)


def first_item_only(instance, share=1):
    height = min(instance.heights[0], instance.container.height) * share
    return sf.Packing(instance, [sf.Piece(0, 0, 0, height)])


def fails_on_long_items(instance, how):
    if all(2 * item.length <= instance.container.depth for item in instance.items):
        return first_item_only(instance)
    if how == "hang":
        time.sleep(1000)
    if how == "crash":
        os._exit(7)
    if how == "raise":
        raise ZeroDivisionError("too long")
    return sf.Packing(instance, [sf.Piece(0, 0, 1, Fraction(1, 10**6))])


def test_the_search_finds_a_staircase_and_rounds_it():
    worst = sf.worst_case("lbf", items=4, equal_values=True, trials=500, seed=3, time_limit=1000)
    instance = worst.instance
    assert 0.25 < worst.ratio < 0.3 and worst.proven
    assert worst.value == sf.solve(instance, "lbf").value == sf.verify(instance, worst.packing)
    assert worst.optimum == sf.solve(instance, "intervals").value == sf.verify(instance, worst.best)
    assert worst.ratio == float(worst.value / worst.optimum)
    assert {item.unit_value for item in instance.items} == {1}
    sizes = [instance.container.depth, *instance.heights, *(item.length for item in instance.items)]
    assert all(size.denominator == 1 for size in sizes) and instance.container.depth <= 60


def test_a_seed_and_a_number_of_trials_repeat(short_shrinking):
    seen = []
    first, again, other = (
        sf.worst_case("wff", 3, trials=30, seed=seed, on_progress=seen.append) for seed in (1, 1, 2)
    )
    assert first == again and first.instance != other.instance
    assert [one.trials for one in seen[:30]] == list(range(1, 31))
    ratios = [one.ratio for one in seen[:30]]
    assert ratios == sorted(ratios, reverse=True) and first.ratio <= ratios[-1] * 1.01


@pytest.mark.parametrize(
    ("lengths", "heights"),
    [(("0.3", "0.45"), ("0.5", 2)), (("1/7", "1/7"), ("1e-6", "1e6")), (("0.33331", "0.33339"), (1, 1))],
)
def test_the_ranges_hold_in_the_search_and_after_shrinking(lengths, heights):
    space, rng = Space.of(3, False, lengths, heights), random.Random(0)
    point = space.draw(rng)
    instances = [space.instance(point := space.neighbour(point, rng)) for _ in range(100)]
    instances.append(sf.worst_case("lbf", 2, lengths=lengths, heights=heights, trials=5).instance)
    for instance in instances:
        for item, height in zip(instance.items, instance.heights, strict=True):
            assert Fraction(lengths[0]) <= item.length / instance.container.depth <= Fraction(lengths[1])
            assert Fraction(heights[0]) <= height / instance.container.height <= Fraction(heights[1])


def test_the_largest_gap_of_a_bound(short_shrinking):
    worst = sf.worst_case("volume", items=1, trials=60)
    assert worst.packing is None and worst.value == sf.bound(worst.instance, "volume").value
    assert 0.5 < worst.ratio == float(worst.optimum / worst.value) < 0.55  # Just over half the depth.
    assert "of the bound volume" in str(worst)


def test_a_function_that_returns_a_number_is_a_bound_and_may_be_refuted(short_shrinking):
    def of_one_item(instance):
        return max(item.value for item in instance.items)

    with pytest.warns(sf.SemifluidWarning, match="is no bound"):
        worst = sf.worst_case(of_one_item, trials=30)
    assert sf.verify(worst.instance, worst.best) > of_one_item(worst.instance)


def test_a_model_gives_its_dual_bound(short_shrinking):
    def everything(instance):
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setObjective(sum(float(item.value) * model.addVar(ub=1) for item in instance.items), "maximize")
        return model

    worst = sf.worst_case(bound=everything, items=2, trials=5)
    assert worst.bound == pytest.approx(sum(item.value for item in worst.instance.items))


@pytest.mark.parametrize(
    ("how", "cause"),
    [("raise", "ZeroDivisionError at .*test_worst_case.py"), ("float", "floats"), ("crash", "status 7")],
)
def test_a_failure_is_reported_with_its_instance(how, cause, monkeypatch):
    monkeypatch.setattr(running, "SHRINK_TRIALS", 0 if how == "crash" else 100)
    with pytest.warns(sf.SemifluidWarning, match=cause):
        worst = sf.worst_case(fails_on_long_items, trials=50, how=how)
    assert max(item.length for item in worst.instance.items) > worst.instance.container.depth / 2
    assert len(worst.instance.items) == (4 if how == "crash" else 1)
    assert worst.ratio == 0 and worst.packing is None and str(worst).startswith("failure: ")


def test_a_hang_is_reported_with_the_worst_case_before_it(monkeypatch):
    def impatient(latest):
        monkeypatch.setattr(user_subject, "GRACE", 0.5)

    with pytest.warns(sf.SemifluidWarning, match="hung"):
        worst = sf.worst_case(
            fails_on_long_items, 1, seed=3, trial_time_limit=0.5, on_progress=impatient, how="hang"
        )
    assert worst.instance.items[0].length > worst.instance.container.depth / 2
    assert worst.before_failure.value == first_item_only(worst.before_failure.instance).value


def test_ctrl_c_inside_the_solver_keeps_the_worst_so_far(monkeypatch):
    seen = []

    def solve(*arguments, **keywords):
        if len(seen) >= 10:
            keywords["on_progress"] = lambda _: pressed or pressed.append(os.kill(os.getpid(), signal.SIGINT))
        return sf.solve(*arguments, **keywords)

    pressed = []
    monkeypatch.setattr(judging, "solve", solve)
    worst = sf.worst_case("lbf", trials=200, on_progress=seen.append)
    assert (worst.status, worst.instance, worst.ratio) == ("interrupted", seen[-1].instance, seen[-1].ratio)
    assert not worst.proven and "at most" in str(worst)


def test_without_time_there_is_still_an_answer():
    worst = sf.worst_case("lbf", time_limit=0)
    assert (worst.trials, worst.status) == (1, "time_limit")


def test_the_command_saves_what_can_be_verified(tmp_path, capsys, short_shrinking):
    script = tmp_path / "nothing.py"
    script.write_text("print('{\"packing\": []}')")
    program = f"{shlex.join([sys.executable, '-S', str(script)])} {{instance}}"
    assert main(["worst-case", "--command", program, "--items", "1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ratio"] == 0
    arguments = ["fit", "--base", "lbf", "--trials", "25", "--lengths", "0.2", "0.9", "--to", str(tmp_path)]
    assert main(["worst-case", *arguments]) == 0
    document, instance = (
        json.loads((tmp_path / "worst-case.json").read_text()),
        sf.read(tmp_path / "instance.json"),
    )
    assert instance == instance_from_dict(document["instance"])
    own, best = (sf.read_packing(tmp_path / f"{name}.packing.json", instance) for name in ("method", "best"))
    assert sf.verify(instance, own) == sf.solve(instance, "fit", base="lbf").value
    assert float(own.value / sf.verify(instance, best)) == document["ratio"]
    assert (tmp_path / "worst-case.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_exits_with_3_at_a_failure(tmp_path, capsys, short_shrinking):
    program = f"{shlex.quote(sys.executable)} -S -c 'raise SystemExit(5)' {{instance}}"
    assert main(["worst-case", program, "--items", "1", "--output", str(tmp_path / "bad.dat")]) == 3
    assert "exit status 5" in capsys.readouterr().out and len(sf.read(tmp_path / "bad.dat").items) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "one method, one bound or one command"),
        ({"method": "lbf", "bound": "slice"}, "one method, one bound or one command"),
        ({"method": "best"}, "unknown method 'best'"),
        ({"bound": "lbf"}, "unknown bound 'lbf'"),
        ({"bound": "slice", "node_limit": 3}, "no option 'node_limit'"),
        ({"method": "lbf", "width": 3}, "no option 'width'"),
        ({"method": "lbf", "threads": 3}, "takes no threads"),
        ({"method": "lbf", "items": 0}, "items must be"),
        ({"method": "lbf", "trials": 0}, "trials must be"),
        ({"method": "lbf", "lengths": (0, 1)}, "lengths are multiples"),
        ({"method": "lbf", "heights": (2, 1)}, "low <= high"),
        ({"method": "lbf", "trial_time_limit": 0}, "time limit of a trial"),
        ({"method": "lbf", "equal_values": "no"}, "True or False"),
    ],
)
def test_a_bad_setting_is_refused(arguments, cause):
    with pytest.raises(sf.InputError, match=cause):
        sf.worst_case(**arguments)


def test_the_search_is_kept_if_the_certificate_cannot_be_written(
    tmp_path, monkeypatch, capsys, short_shrinking
):
    expected = sf.worst_case("lbf", trials=10)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    assert main(["worst-case", "lbf", "--trials", "10", "-o", str(tmp_path / "worst.json")]) == 2
    assert sf.read(tmp_path / "worst.json") == expected.instance
    said = capsys.readouterr()
    assert "at most" in said.out and "not certified" in said.err


def test_the_search_is_kept_if_a_program_cannot_be_given_its_instance(tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    script = tmp_path / "thin.py"
    script.write_text("""print('{"packing": [{"item": 0, "x": 0, "z": 0, "height": 1}]}')""")
    program, seen = f"{shlex.join([sys.executable, '-S', str(script)])} {{instance}}", []

    def remove_scratch(latest):
        seen.append(latest)
        shutil.rmtree(scratch, ignore_errors=True)

    with pytest.warns(sf.SemifluidWarning) as warned:
        worst = sf.worst_case(command=program, trials=5, on_progress=remove_scratch)
    assert "ended early" in str(warned[-1].message)
    assert (worst.status, worst.failure, worst.instance) == ("truncated", None, seen[0].instance)


def test_saving_replaces_only_an_earlier_search(tmp_path, capsys, short_shrinking):
    sf.worst_case("lbf", trials=2).save(tmp_path)
    sf.worst_case("volume", trials=2).save(tmp_path)
    assert not (tmp_path / "method.packing.json").exists()
    sf.write(own := sf.read("hard-e1.5-n0005-f2-000"), tmp_path / "instance.json")
    assert main(["worst-case", "lbf", "--to", str(tmp_path)]) == 2
    assert "not replaced" in capsys.readouterr().err and sf.read(tmp_path / "instance.json") == own
