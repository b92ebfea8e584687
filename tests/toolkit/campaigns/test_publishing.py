"""What a line may say: no secret or private path, no credit for a late answer, and only limits that held."""

import json
import platform
import re
import shlex
import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import lines
from orders import EXAMPLE, run_command

import semifluid as sf
from semifluid.campaigns.masking import masked_command, masked_options, masked_text
from semifluid.campaigns.results_file import read_runs

RESULTS = Path("r.jsonl")
PYTHON = f"{shlex.quote(sys.executable)} -S"
SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])


def test_a_late_function_or_program_has_failed():
    def slow(instance):
        import time

        time.sleep(0.6)
        return sf.Packing(instance, [sf.Piece(0, 0, 0, 6)])

    command = "sh -c 'sleep 0.6; echo []' {instance}"
    assert sf.bench(EXAMPLE, slow, RESULTS, command=command, time_limit=0).statuses == {"late": 2}
    for line in sf.read_results(RESULTS):
        assert line["value"] is None and line["seconds"] >= 0.6 and "packing" in line["salvaged"]
    assert sf.bench(EXAMPLE, slow, RESULTS, command=command, time_limit=60).statuses == {"complete": 2}


def test_score_holds_stated_times_against_a_limit(capsys):
    Path("theirs").mkdir()
    for name, seconds in ("a", 1.55), ("b", 1.56), ("c", None):
        sf.write(replace(EXAMPLE, name=name), f"{name}.json")
        Path("theirs", f"{name}.json").write_text(json.dumps({"packing": [], "seconds": seconds}))
    options = ["--packings", "theirs", "--label", "x", "--results", RESULTS, "--time-limit", "1"]
    assert run_command(capsys, "score", "a.json", "b.json", "c.json", *options)[0] == 0
    assert [(line["status"], line["reached"]) for line in lines(RESULTS)] == [
        ("complete", []),
        ("late", []),
        ("error", []),
    ]


def test_a_line_says_which_settings_reached_its_method():
    def deaf(instance):
        return sf.Packing(instance)

    def seeded(instance, seed):
        raise ValueError(seed)

    def own_solver(instance, time_limit):
        return sf.Claim(value=1, bound=2, solver="scip")

    def model(instance):
        Path("m.lp").write_text("Maximize\n x\nSubject To\n c: x <= 1\nEnd\n")
        return "m.lp"

    methods = [deaf, seeded, own_solver, model, "lbf", "lds"]
    with pytest.warns(sf.SemifluidWarning):
        sf.bench(EXAMPLE, methods, RESULTS, command="sh -c 'echo []' {instance} {threads} {seed}")
    assert [line["reached"] for line in lines(RESULTS)] == [
        [],
        ["seed"],
        ["time_limit"],
        ["time_limit", "gap", "node_limit", "seed"],
        ["time_limit"],
        ["time_limit", "node_limit"],
        ["threads", "seed"],
    ]


def test_no_secret_path_or_host_is_written_and_runs_stay_distinct(tmp_path, monkeypatch):
    monkeypatch.setenv("SOLVER_TOKEN", "inherited-value")
    Path("tell.py").write_text(
        "import os, platform, sys, warnings\n"
        'told = f\'{os.environ.get("KEY")} {os.environ["SOLVER_TOKEN"]} {platform.node()} {__file__}\'\n'
        "if __name__ == '__main__':\n"
        "    sys.exit(f'refused {told} {sys.argv}')\n"
        "def rule(instance, licence):\n"
        "    warnings.warn(f'{told} {licence}')\n"
        "    raise ValueError(f'refused {licence}')\n"
    )
    for secret, new in ("hunter2", 2), ("hunter3", 2), ("hunter2", 0):
        command = f"env KEY={secret} {PYTHON} {tmp_path}/tell.py {{instance}}"
        options = [{"licence": secret}, None]
        with pytest.warns(sf.SemifluidWarning) if new else nullcontext():
            assert sf.bench(EXAMPLE, "tell:rule", RESULTS, command=command, options=options).ran == new
    assert all("refused ***" in line["error"] for line in lines(RESULTS))
    for private in "hunter", "inherited", str(tmp_path.parent), "semifluid-", sys.prefix:
        assert private not in RESULTS.read_text()
    assert not re.search(rf"\b{re.escape(platform.node())}\b", RESULTS.read_text())


@pytest.mark.parametrize(
    "command",
    [
        "env KEY=@ prog {instance}",
        "/usr/bin/env -i grb='a @' prog {instance}",
        "env 'KEY=a @' prog {instance}",
        'sh -c "KEY=@ prog {instance}"',
        "sh -c 'export a=@; prog \"$0\"' {instance}",
        "prog --api-key @ {instance}",
        "prog --Licence=@ {instance}",
        "prog password=@ {instance}",
        "prog https://me:@@solver.example/run {instance}",
        "prog 0123456789abcdef@ {instance}",
        "/home/@/prog {instance}",
        "'/home/Ann B @/prog' {instance}",
        "prog --home /home/@ {instance}",
        "sh -c 'cd x && grb=@ prog {instance}'",
        "prog --data=/srv/@/d.txt {instance}",
        "prog -I/srv/@/include {instance}",
        "java -cp lib.jar:/srv/@/x.jar Main {instance}",
        r"'C:\Users\@\prog.exe' {instance}",
    ],
)
def test_a_command_is_masked(command):
    first, second = (masked_command(command.replace("@", secret, 1)) for secret in ("s3cret", "other"))
    assert "s3cret" not in first and "{instance}" in first and first != second
    assert masked_command(first) == first


def test_what_is_not_private_stays():
    for command in (
        "env OMP_NUM_THREADS=4 SEED={seed}  ./bin/prog ../a/b.txt {instance} --mode=greedy alpha=1/2",
        "sh -c 'prog {instance} > {output}' -q",
    ):
        assert masked_command(command) == command
    options = {"rule": "my_rules:last", "share": "1/3", "parameters": {"limits/gap": 0.1}, "max_tokens": 5}
    assert masked_options(options) == options
    assert masked_text("piece 0 at 1/2 and/or 3 / 4", []) == "piece 0 at 1/2 and/or 3 / 4"


def test_nested_options_and_cut_messages_are_masked():
    masked = masked_options({"env": {"WLSSecret": "abc", "LICENSEID": 123456}, "files": ["/home/ann/a.lic"]})
    assert not any(private in json.dumps(masked) for private in ("abc", "123456", "ann"))
    assert masked_text("key 'correct-horse-b...' at /home/Ann Lee/a.py", ["correct-horse-battery"]) == (
        "key '***...' at .../a.py"
    )


def test_old_lines_are_masked_for_reports_and_read_whole_otherwise():
    line = lines(SAMPLES / "bench-results-v1.jsonl")[1]
    line |= {"method": "env KEY=hunter2 /home/ann/prog {instance}", "error": "node1: hunter2 in /home/ann/a"}
    RESULTS.write_text(json.dumps(line) + "\n")
    (run,) = read_runs(RESULTS)
    assert run.error == "***: *** in .../a" and not re.search("hunter2|ann|node1", json.dumps(run.to_line()))
    assert list(sf.read_results(RESULTS)) == [line]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("sh -c 'cat {instance}; echo {name}'", "a; touch marker"),
        ("sh -c 'cat {instance}; echo \"{name}\"'", "$(touch marker)"),
        ("sh -c {name} {instance}", "touch marker"),
        ("python3 -c \"print('{name}')\" {instance}", "'); open('marker', 'w'); ('"),
        ("env -Sprog\\ {name} {instance}", "a b"),
        ("cp {instance} logs/{name}", "../marker"),
        ("sh -c 'cp {instance} logs/{name}'", "../marker"),
        ("cat {name} {instance}", "--help"),
    ],
)
def test_a_name_never_acts_as_code_option_or_path(command, name):
    Path("logs").mkdir()
    with pytest.raises(sf.InputError, match="rename the instance"):
        sf.bench([EXAMPLE, replace(EXAMPLE, name=name)], [], RESULTS, command=command)
    assert not Path("marker").exists() and not RESULTS.exists()


def test_any_name_reaches_a_shell_as_an_argument():
    name = "a; touch marker"
    command = "sh -c 'echo \"$1\" > seen; echo []' {instance} {name}"
    assert sf.bench(replace(EXAMPLE, name=name), [], RESULTS, command=command).failed == 0
    assert Path("seen").read_text() == f"{name}\n" and not Path("marker").exists()


def test_a_temporary_folder_never_acts_as_code(tmp_path, monkeypatch):
    Path("a;touch marker;").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "a;touch marker;"))
    with pytest.raises(sf.InputError, match="set TMPDIR"):
        sf.bench(EXAMPLE, [], RESULTS, command="sh -c 'echo {instance}'")
    assert not Path("marker").exists() and RESULTS.read_bytes() == b""


def test_best_known_merges_only_into_a_table_that_is_named(capsys):
    status, _, error = run_command(capsys, "best-known", SAMPLES / "bench-results-v1.jsonl")
    assert status == 2 and "give --table" in error


def test_best_known_replaces_only_a_table_and_keeps_its_mode(capsys):
    RESULTS.write_bytes(runs := (SAMPLES / "bench-results-v1.jsonl").read_bytes())
    Path("notes.csv").write_text("mine")
    for precious in RESULTS, "notes.csv":
        assert run_command(capsys, "best-known", RESULTS, "--table", precious)[0] == 2
    assert (RESULTS.read_bytes(), Path("notes.csv").read_text()) == (runs, "mine")
    Path("table.csv").touch(0o600)
    assert run_command(capsys, "best-known", RESULTS, "--table", "table.csv")[0] == 0
    assert "hard-e1.5-n0005" in Path("table.csv").read_text()
    assert Path("table.csv").stat().st_mode & 0o777 == 0o600
