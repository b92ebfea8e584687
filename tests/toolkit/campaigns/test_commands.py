"""``bench`` on another program, with labels, and with options."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from campaigns import has_ended, lines, start, wait_until
from orders import EXAMPLE, run_command

import semifluid as sf

PROGRAM = """
import json, os, signal, subprocess, sys, time
name = json.load(open(sys.argv[1]))["name"]
open("seen", "a").write(json.dumps(sys.argv[1:]) + "\\n")
if name == "fails":
    sys.exit("out of ideas")
if name == "dies":
    os.kill(os.getpid(), signal.SIGTERM)
if name == "hangs":
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    open("ids", "w").write(f"{os.getpid()} {child.pid}\\n")
    time.sleep(600)
if name != "forgets":
    out = open(sys.argv[2], "w") if len(sys.argv) > 2 else sys.stdout
    print(f"item,x,z,height,seconds\\n0,0,0,{7 if name == 'cheats' else 6.000001},99", file=out)
"""
PYTHON = f"{shlex.quote(sys.executable)} -S"
COMMAND = f"{PYTHON} program.py {{instance}} {{output}}"
RESULTS = Path("r.jsonl")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    Path("program.py").write_text(PROGRAM)
    sf.write(EXAMPLE, "example.json")


def is_cleaned_up():
    ids = map(int, Path("ids").read_text().split())
    try:
        running = [
            number for number in ids if psutil.pid_exists(number) and not has_ended(psutil.Process(number))
        ]
    except psutil.NoSuchProcess:
        return False
    return not running and not any(Path(seen[0]).parent.exists() for seen in lines(Path("seen")))


def test_every_way_for_a_program_to_end():
    odd = "a b; touch hacked $(touch hacked) {seed}"
    instances = [replace(EXAMPLE, name=name) for name in (odd, "fails", "dies", "hangs", "forgets", "cheats")]
    command = f"{COMMAND} --name={{name}} '{{time_limit}} {{seed}}'"
    settings = {"command": command, "label": "mine", "time_limit": 0.5, "grace": 1.5, "seed": 7}
    assert sf.bench(instances, [], RESULTS, **settings).failed == 5
    solved, *failed = sf.read_results(RESULTS)
    assert (solved["method"], solved["value_exact"]) == ("mine", "24")
    assert solved["ran"].endswith(command.removeprefix(PYTHON))
    assert solved["repair"]["value_change"] == -4e-6 and solved["stats"] == {"own_seconds": 99}
    assert 0 < solved["seconds"] < 99
    assert lines(Path("seen"))[0][2:] == [f"--name={odd}", "0.5 7"] and not Path("hacked").exists()
    assert [line["status"] for line in failed] == ["error", "crashed", "hung", "error", "invalid"]
    causes = ["exit status 1: out of ideas", "SIGTERM", "no answer", "no output file", "through the ceiling"]
    assert all(cause in line["error"] for cause, line in zip(causes, failed, strict=True))
    wait_until(is_cleaned_up, 10)
    assert sf.bench(instances, [], RESULTS, **settings).ran == 0
    Path("program.py").write_text(f"{PROGRAM}# edited\n")
    assert sf.bench(instances[0], [], RESULTS, **settings).ran == 1


def test_a_program_and_its_children_end_with_a_killed_bench(tmp_path):
    sf.write(replace(EXAMPLE, name="hangs"), "hangs.json")
    process = start("bench", "hangs.json", "--command", COMMAND, "--results", RESULTS, cwd=tmp_path)
    try:
        wait_until(lambda: Path("ids").exists() and Path("ids").read_text().endswith("\n"))
    finally:
        process.kill()
    wait_until(is_cleaned_up, 10)
    process.communicate()
    assert RESULTS.read_bytes() == b""


def test_labels_options_and_rules_on_the_command_line(capsys):
    Path("own_rule.py").write_text(
        "import semifluid as sf\n"
        "def rule(instance, height, word):\n"
        "    return sf.Packing(instance, [sf.Piece(0, 0, 0, height * len(word))])"
    )
    methods = ["--method", "lbf", "--method", "lds", "--method", "own_rule:rule"]
    methods += ["--command", f"{PYTHON} program.py {{instance}}"]
    labels = [word for label in ("lbf", "narrow", "own", "printed") for word in ("--label", label)]
    options = ["--discrepancy-limit", "0", "--option", "height=2", "--option", "word=ab", "--clearance", "1"]
    assert (
        run_command(capsys, "bench", "example.json", *methods, *labels, *options, "--results", RESULTS)[0]
        == 0
    )
    lbf, narrow, own, printed = lines(RESULTS)
    assert "ran" not in lbf and "options" not in lbf["settings"]
    assert (narrow["method"], narrow["ran"]) == ("narrow", "lds")
    assert narrow["settings"]["options"] == {"discrepancy_limit": 0}
    assert (own["value"], printed["method"], printed["value"]) == (16, "printed", 24)
    assert sf.read(f"r.jsonl.instances/{own['fingerprint']}.json.gz").clearance == 1
    assert sf.bench(EXAMPLE, "wff", RESULTS, label="narrow", clearance=1).ran == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give a --method, a --command or a --bound"),
        (["--command", ""], "needs {instance}"),
        (["--command", "absent-program {instance}"], "'absent-program' is not on the PATH"),
        (["--command", "program.py {instance}"], "name its interpreter first"),
        (["--command", "cat {input}"], "unknown placeholder {input}"),
        (["--command", "cat {instance} > {output}"], "no shell runs it"),
        (["--command", "cat '{instance}"], "no closing quotation"),
        (["--command", COMMAND, "--tolerance", "2"], "from 0 to 0.1"),
        (["--method", "lbf", "--tolerance", "1e-5"], "for the packings of a command"),
        (["--method", "lbf", "--label", "colgen"], "built-in method's name"),
        (["--method", "lbf", "--method", "wff", "--label", "a"], "one label for each"),
        (["--method", "lbf", "--method", "wff", "--label", "a", "--label", "a"], "both lbf and wff"),
        (["--method", "lbf", "--discrepancy-limit", "1"], "an option of --method lds"),
        (["--method", "lbf", "--option", "a=1"], "lbf has no option 'a'"),
        (["--method", "a:b", "--option", "seed=1"], "cannot set seed"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(arguments, message, capsys):
    status, _, error = run_command(capsys, "bench", "example.json", *arguments, "--results", RESULTS)
    assert status == 2 and message in error and error.count("\n") == 1 and not RESULTS.exists()
