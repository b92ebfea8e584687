import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest
from campaigns import MOODS, count_lines, has_ended, lines, names, start, wait_until, write_methods

import semifluid as sf
from semifluid.campaigns.campaign import _with_certificates
from semifluid.campaigns.results_file import fingerprint, stored_instance
from semifluid.campaigns.shipping import PackedMethod, pack_method
from semifluid.campaigns.tasks import Task
from semifluid.cli.app import main
from semifluid.instances import packing_from_list


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    return write_methods(tmp_path)


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results.jsonl"


def test_lines_are_the_results_of_solve(results):
    campaign = sf.bench("hard-e1.5-n0005-f2-00[0-2]", ["lbf", "wff", "lbf"], results, jobs=2)
    assert (campaign.total, campaign.ran, campaign.failed) == (6, 6, 0)
    for line in sf.read_results(results):
        instance = sf.read(line["instance"])
        value = sf.verify(instance, packing_from_list(instance, line["packing"]))
        assert str(value) == line["value_exact"] == str(sf.solve(instance, line["method"]).value)
        assert line["history"][-1][1] == pytest.approx(line["value"])
        assert line["versions"]["semifluid"] == sf.__version__ and line["host"]
        assert line["settings"] == {
            "time_limit": 60,
            "gap": 1e-6,
            "node_limit": None,
            "threads": 1,
            "seed": 0,
        }


def test_only_missing_runs_are_done(module, results):
    method = f"{module}:floor"
    assert sf.bench(names(2), method, results).ran == 2
    before = results.read_bytes()
    assert sf.bench(names(2), method, results, time_limit=60.0, jobs=2).ran == 0
    assert results.read_bytes() == before
    assert sf.bench(names(3), method, results).ran == 1


class Planned(Exception):
    pass


def missing(*arguments, **settings):
    """Return how many runs bench would do."""

    def stop(state):
        raise Planned(state.missing)

    with pytest.raises(Planned) as planned:
        sf.bench(*arguments, on_progress=stop, **settings)
    return planned.value.args[0]


def test_other_settings_data_or_code_are_never_done(module, results, tmp_path):
    method = f"{module}:floor"
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1)], "same")
    edited = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 2)], "same")
    sf.bench(instance, method, results)
    assert missing(instance, method, results) == 0
    changes = {
        "time_limit": 59,
        "gap": 0,
        "node_limit": 0,
        "seed": 1,
        "options": {"relax": False},
    }
    for name, value in changes.items():
        assert missing(instance, method, results, **{name: value}) == 1
    assert missing([instance, edited], method, results) == 1
    with (tmp_path / f"{module}_parts.py").open("a") as imported:
        imported.write("EDITED = True\n")
    assert missing(instance, method, results) == 1


def test_functions_differ_by_code_and_captured_data():
    def scaled(factor):
        return lambda instance: factor

    functions = [
        scaled(1),
        scaled(2),
        lambda instance: 3,
        lambda instance: 4,
        partial(max, 1),
        partial(max, 2),
    ]
    functions += [scaled(range(2)), scaled(range(3)), scaled({"a", "b"}), scaled({"a": [1.5]})]
    assert len({pack_method(function).code for function in functions}) == len(functions)
    assert pack_method(scaled(1)).code == pack_method(functions[0]).code


CAPTURED = """
import random, threading
import numpy as np, pandas as pd
import semifluid as sf
from semifluid.campaigns.code_digest import function_digest

def data(k):
    frame = pd.DataFrame({"a": range(1000), "b": "text"})
    frame.loc[500, "a"] = k
    limited = sf.Instance(sf.Container(1, 1, 1), [sf.Item(1, 1)], constraints=[sf.Constraint([1], max=k)])
    used = np.random.default_rng(0)
    used.random(k)
    generators = [np.random.default_rng(k), used, np.random.RandomState(k), random.Random(k)]
    return [frame, pd.Series([1], index=[k]), limited, *generators, random.Random(k).random, threading.Lock()]

for thing in (*data(1), *data(2), random.choice, random.random, np.random.rand):
    print(function_digest(lambda: thing)[0])
"""


def test_data_frames_and_generators_differ_by_content_and_not_by_process():
    first, second = (
        subprocess.run([sys.executable, "-c", CAPTURED], capture_output=True, check=True).stdout.split()
        for _ in range(2)
    )
    assert len(set(first)) == len(first) == 21
    locks = [8, 17]  # Their content cannot be told, so their runs are done again.
    assert [at for at in range(21) if first[at] != second[at]] == locks


def test_failures_are_recorded_and_the_rest_go_on(module, results, capfd):
    limits = ["--time-limit", "0", "--grace", "1.5", "--jobs", "2"]
    assert main(["bench", *names(7), "--method", f"{module}:moody", "--results", str(results), *limits]) == 0
    found = sorted(lines(results), key=lambda line: line["instance"])
    assert [line["status"] for line in found] == MOODS
    assert "ZeroDivisionError" in found[1]["error"] and f"{module}.py, line 17" in found[1]["error"]
    assert "exit status 7" in found[2]["error"] and "SIGKILL" in found[5]["error"]
    assert "piece 0 (item 0) floats" in found[4]["error"]
    out, err = capfd.readouterr()
    assert out.startswith("7 runs: 7 new") and "5 of the runs failed" in err and "Traceback" not in err
    assert missing(names(7), f"{module}:moody", results, time_limit=0) == 0
    assert missing(names(7), f"{module}:moody", results, time_limit=0, retry_failed=True) == 5


def test_an_interrupted_run_is_not_recorded(module, results):
    campaign = sf.bench(names(1), f"{module}:interrupted", results)
    assert (campaign.ran, campaign.missing) == (0, 1) and results.read_bytes() == b""


def test_kills_lose_nothing_and_double_nothing(module, results, tmp_path):
    command = ["bench", *names(24), "--method", f"{module}:slow", "--results", results, "--jobs", "2"]
    kept = b""
    for stop, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
        process = start(*command, cwd=tmp_path)
        least = kept.count(b"\n") + 3
        wait_until(lambda least=least: count_lines(results) >= least)
        process.send_signal(stop)
        assert "Traceback" not in process.communicate(timeout=60)[1] and process.returncode == status
        assert results.read_bytes().startswith(kept)
        kept = results.read_bytes()
        results.write_bytes(kept + kept[:70])
    assert kept.count(b"\n") < 24
    assert main(list(map(str, command))) == 0
    assert results.read_bytes().startswith(kept)
    assert sorted(line["instance"] for line in lines(results)) == names(24)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a worker needs the GIL to leave")
def test_a_second_bench_is_refused_and_workers_die_with_the_first(module, results, tmp_path):
    process = start("bench", *names(1), "--method", f"{module}:stuck", "--results", results, cwd=tmp_path)
    try:
        wait_until((tmp_path / "stuck").exists)
        (worker,) = psutil.Process(process.pid).children()
        with pytest.raises(sf.InputError, match="another bench is writing"):
            sf.bench(names(1), "lbf", results)
    finally:
        process.kill()
    wait_until(lambda: has_ended(worker), 10)
    process.communicate()
    assert missing(names(1), "lbf", results) == 1


SCRIPT = """
import semifluid as sf
SHARE = 2
class Cutter:
    def height(self, instance):
        return min(instance.heights[0], 1) / SHARE
def rule(instance):
    return sf.Packing(instance, [sf.Piece(0, 0, 0, Cutter().height(instance))])
print(sf.bench("hard-e1.5-n0005-f2-00[01]", rule, "results.jsonl", jobs=2))
"""


def test_an_unguarded_script_and_code_without_a_file(tmp_path, results):
    def run(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True
        ).stdout

    (tmp_path / "script.py").write_text(SCRIPT)
    assert run("script.py") == "2 runs: 2 new, 0 done before (2 complete)\n"
    assert run("-c", SCRIPT) == "2 runs: 0 new, 2 done before (2 complete)\n"
    assert (
        run("-c", SCRIPT.replace("SHARE = 2", "SHARE = 4")) == "2 runs: 2 new, 0 done before (2 complete)\n"
    )
    values = sorted(line["value"] for line in lines(results) if line["instance"].endswith("000"))
    assert values[1] == 2 * values[0] > 0


def test_files_folders_and_patterns(tmp_path, results):
    (tmp_path / "data").mkdir()
    for name in names(3):
        sf.write(sf.read(name), tmp_path / "data" / f"{name}.json")
    assert missing(tmp_path / "data", "lbf", results) == 3
    assert missing(str(tmp_path / "data" / "*[01].json"), "lbf", results) == 2
    assert missing([tmp_path / "data", *names(4)], "lbf", results) == 4


def test_only_instances_that_no_name_regenerates_are_copied(results):
    own = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1)], names(1)[0])
    missing([own, *names(2)], "lbf", results)
    assert len(list(results.with_suffix(".jsonl.instances").iterdir())) == 1
    for instance in (own, *map(sf.read, names(2))):
        assert stored_instance([results], instance.name, fingerprint(instance)) == instance


def test_certificates_never_share_a_file(tmp_path):
    def task(name, method):
        return Task(sf.Instance(sf.Container(1, 1, 1), [], name), "0", PackedMethod(method), {}, 1)

    (tmp_path / "old.cert").touch()
    tasks = [task("../a b", "colgen"), task("../a b", "auto"), task("old", "auto"), task("x", "lbf")]
    first, second, third, none = (task.certificate for task in _with_certificates(tasks, tmp_path))
    assert first == str(tmp_path / "_a_b.cert") and none is None
    assert second.startswith(str(tmp_path / "_a_b-")) and third.startswith(str(tmp_path / "old-"))


def test_a_certificate_is_passed_on_recorded_and_part_of_the_settings(tmp_path, results, monkeypatch):
    def certifying(instance, method, time_limit, certificate, **settings):
        Path(certificate).touch()
        return sf.solve(instance, lambda instance: sf.Packing(instance))

    def in_this_process(tasks, jobs, finish):
        for task in tasks:
            finish(task, task.run(task.method.name))

    monkeypatch.setattr("semifluid.campaigns.tasks.solve", certifying)
    monkeypatch.setattr("semifluid.campaigns.local_executor.run_locally", in_this_process)
    sf.bench(names(1), "colgen", results, certificates=tmp_path / "proofs")
    (line,) = lines(results)
    assert (line["settings"]["certificates"], line["certificate"]) == ("proofs", f"{names(1)[0]}.cert")
    assert missing(names(1), "colgen", results, certificates=tmp_path / "proofs") == 0
    assert missing(names(1), "colgen", results) == 1

    def on_another_drive(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as windows:
        windows.setattr("os.path.relpath", on_another_drive)
        sf.bench(names(1), "colgen", results, certificates=tmp_path / "far")
    line = lines(results)[-1]
    assert Path(line["settings"]["certificates"], line["certificate"]).is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing*", "--method", "lbf"], "matches no file and no benchmark name"),
        (["--method", "best"], "unknown method 'best'"),
        (["--method", "absent:rule"], "no module 'absent'"),
        (["--method", "lbf", "--jobs", "0"], "number of jobs"),
        (["--method", "lbf", "--time-limit", "-1"], "time limit"),
        (["--method", "bb", "--node-limit", "-1"], "node limit"),
        (["--method", "lbf", "--jobs", "2", "--scheduler", "unused"], "not both"),
        (["--method", "colgen", "--certificates", "c", "--scheduler", "unused"], "local jobs only"),
        (["--method", "lbf", "--certificates", "c"], "only the methods auto and colgen"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(arguments, message, module, results, capsys):
    assert main(["bench", *names(1), *arguments, "--results", str(results)]) == 2
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1 and not results.exists()
