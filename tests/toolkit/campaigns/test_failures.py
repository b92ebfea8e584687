"""What goes wrong around a run: a solver that breaks off, a full disk, no locks, warnings."""

import errno
import json
import sys
import warnings
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pyscipopt
import pytest
from campaigns import lines, names
from orders import EXAMPLE, run_command
from report_lines import tables

import semifluid as sf
from semifluid.campaigns import commands, tasks
from semifluid.campaigns.best_known_merge import merge_best_known
from semifluid.model.support.errors import LostOutputWarning

RESULTS = Path("r.jsonl")
(NAME,) = names(1)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])


@pytest.fixture
def answering(monkeypatch, tmp_path):
    """Run tasks in this process, where ``answer(result, certificate)`` stands for what ``solve`` returns."""

    def here(waiting, jobs, finish):
        for task in waiting:
            finish(task, replace(task, folder=str(tmp_path)).run(task.method.unpack()))

    def install(answer):
        def solve(instance, method, certificate=None, **_):
            return answer(sf.solve(instance, lambda own: sf.Packing(own)), certificate)

        monkeypatch.setattr(tasks, "solve", solve)

    monkeypatch.setattr("semifluid.campaigns.campaign.run_locally", here)
    return install


def bench(capsys, *arguments):
    return run_command(capsys, "bench", NAME, "--results", RESULTS, *arguments)


def test_a_run_that_broke_off_has_failed_everywhere(answering, capsys, tmp_path):
    answering(lambda result, _: replace(result, failure="no basis"))
    for new in (1, 0):
        status, out, error = bench(capsys, "--method", "lbf")
        assert status == 3 and f"{new} new" in out and "(1 error)" in out and "1 run broke off" in error
    (line,) = sf.read_results(RESULTS)
    assert (line["bench_version"], line["status"], line["value"]) == (4, "error", None)
    assert line["failure"] == line["salvaged"]["failure"] == "no basis" and line["salvaged"]["packing"] == []
    assert tables(tmp_path / RESULTS)["failures"].rows == [
        [NAME, "lbf", "error", "the run broke off: no basis"]
    ]
    answering(lambda result, _: result)
    assert bench(capsys, "--method", "lbf", "--retry-failed")[0] == 0


def test_a_failure_that_is_raised_counts_the_same(answering, capsys):
    answering(lambda *_: 1 / 0)
    assert bench(capsys, "--method", "lbf")[0] == 3
    assert "ZeroDivisionError" in lines(RESULTS)[0]["failure"]


def test_a_method_of_ours_can_be_late(answering):
    answering(lambda result, _: replace(result, seconds=1.56))
    assert sf.bench(NAME, "lbf", RESULTS, time_limit=1).statuses == {"late": 1}
    answering(lambda result, _: replace(result, seconds=1.54))
    assert sf.bench(NAME, "lbf", RESULTS, time_limit=1, retry_failed=True).statuses == {"complete": 1}


def test_a_failure_among_the_stats_of_an_old_line_counts_too(tmp_path):
    sample = Path(__file__).parents[2] / "samples" / "bench-results-v1.jsonl"
    line = lines(sample)[0] | {"status": "truncated", "stats": {"failure": "SolverError: no basis"}}
    RESULTS.write_text(json.dumps(line) + "\n")
    assert tables(tmp_path / RESULTS)["methods"].rows[0][:3] == ["lbf", 1, 1]
    merge = merge_best_known([RESULTS], "table.csv")
    assert (merge.table, merge.skipped) == ({}, 1)


def test_a_lost_certificate_exits_with_2_and_is_made_up_for(answering, capsys):
    def losing(result, _):
        warnings.warn("the certificate is lost: no space left", LostOutputWarning, stacklevel=1)
        return result

    def writing(result, certificate):
        Path(certificate).touch()
        return result

    answering(losing)
    status, _, error = bench(capsys, "--method", "colgen", "--certificates", "proofs")
    assert status == 2 and "no space left" in error and "1 certificate could not be written" in error
    answering(writing)
    assert bench(capsys, "--method", "colgen", "--certificates", "proofs")[0] == 0
    lost, kept = lines(RESULTS)
    assert "no space left" in lost["lost_certificate"] and "certificate" not in lost
    assert kept["certificate"] == f"{NAME}.cert"


def test_a_full_disk_is_not_held_against_a_program(answering, capsys, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    status, _, error = bench(capsys, "--command", "cat {instance}")
    assert status == 2 and "No space left on device" in error and error.count("\n") == 1
    assert RESULTS.read_bytes() == b""


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_warning(code, monkeypatch):
    def refuse(*_):
        raise OSError(code, "no locks here")

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.warns(sf.SemifluidWarning, match="cannot lock it"):
        assert sf.score(EXAMPLE, ".", "mine", RESULTS).ran == 1
    assert len(list(sf.read_results(RESULTS))) == 1


def test_a_worker_tells_its_warnings_in_one_line_and_where_it_ran(capfd):
    Path("wary.py").write_text(
        "import warnings, semifluid as sf\n"
        "warnings.warn('imported')\n"
        "def rule(instance):\n"
        "    warnings.warn('two\\nlines')\n"
        "    return sf.Packing(instance)\n"
    )
    before = datetime.now(UTC).replace(microsecond=0)
    status, _, error = run_command(capfd, "bench", *names(2), "--method", "wary:rule", "--results", RESULTS)
    assert status == 0 and all(line.startswith("warning: ") for line in error.splitlines())
    assert error.count("two lines") == 1 and f"{NAME}, wary:rule: UserWarning: two lines" in error
    for line in lines(RESULTS):
        assert line["warnings"] == ["UserWarning: two lines"]
        assert before <= datetime.fromisoformat(line["started"]) <= datetime.now(UTC)
        assert line["cpu"] and line["jobs"] == 1
        assert line["versions"]["scip"].startswith(str(pyscipopt.Model().version()))


def test_a_batch_file_gets_no_name_that_cmd_would_act_on(monkeypatch, tmp_path):
    monkeypatch.setattr(commands, "_WINDOWS", True)
    monkeypatch.setattr("subprocess.call", lambda *_, **__: 0xC0000005)
    settings = {"time_limit": 1, "gap": 0, "node_limit": None, "threads": 1, "seed": 0}
    for program, name, error, message in (
        ("run.BAT", "a&b", sf.InputError, "its '&' could act as code"),
        ("run.cmd", "%PATH%", sf.InputError, "its '%' could act as code"),
        ("run.bat", NAME, commands.ProgramCrashed, "exception 0xC0000005"),
        ("run.exe", "a&b", commands.ProgramCrashed, "exception 0xC0000005"),
    ):
        command = commands.parse_command(f"{program} {{instance}} {{name}}")
        with pytest.raises(error, match=message):
            command.pack(replace(EXAMPLE, name=name), settings, tmp_path)
