import io
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from orders import BEST, EXAMPLE, run_command, saved, table
from rich.console import Console

import semifluid as sf
from semifluid.cli import common, solve
from semifluid.model import Progress

NAME = "hard-e1.5-n0005-f2-000"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sf.write(EXAMPLE, "example.json")
    sf.write(BEST, "best.json")


def test_solve_writes_every_output_and_verify_accepts_it(capsys, tmp_path):
    source = [saved(tmp_path, table().replace("Duct", "[red]:x:")), "--container", "40ft"]
    outputs = ["--output", "r.json", "--plot", "p.svg", "--loading-list", "l.csv"]
    status, out, err = run_command(capsys, "solve", *source, *outputs)
    assert status == 0
    assert "[red]:x:" in out
    assert "length: 'length', in mm" in err
    assert all(os.path.getsize(name) for name in outputs[1::2])
    status, out, _ = run_command(capsys, "verify", *source, "r.json")
    assert status == 0
    assert "the bound is unchecked" in out


def test_json_is_alone_on_standard_output_and_a_start_is_kept(capsys):
    status, out, _ = run_command(
        capsys, "solve", "example.json", "-m", "lbf", "--start", "best.json", "--json"
    )
    result = json.loads(out)
    assert (status, result["value_exact"], result["bound"], result["status"]) == (0, "36", 36, "optimal")


def test_a_wrong_packing_is_rejected_by_verify_and_refused_as_a_start(capsys):
    sf.write(sf.Packing(EXAMPLE, BEST.pieces[1:]), "bad.json")
    for arguments, expected in ((["verify", "example.json"], 1), (["solve", "example.json", "--start"], 2)):
        status, out, err = run_command(capsys, *arguments, "bad.json")
        assert (status, out) == (expected, "")
        assert "piece 0 (item 1 'short') floats" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "Missing command"),
        ("slove", "slove"),
        ("solve", "SOURCE"),
        ("solve missing.csv", "missing.csv: no such file"),
        (f"solve {NAME} --colour", "--colour"),
        (f"solve {NAME} --time-limit soon", "--time-limit"),
        (f"solve {NAME} -m lbf --time-limit nan", "time limit"),
        (f"solve {NAME} --method magic", "unknown method 'magic'"),
        (f"solve {NAME} -m lbf --queue-limit 3", "--queue-limit is an option of"),
        (f"solve {NAME} -m layered --max-variables 1", "--max-variables"),
        (f"solve {NAME} --column length", "ROLE=HEADER"),
        (f"verify {NAME} example.json", "semifluid-result"),
        ("generate nothing* --to out", "no benchmark name matches"),
        (f"generate {NAME} --to best.json", "cannot make the folder"),
    ],
)
def test_bad_input_is_status_two_and_one_line(capsys, arguments, cause):
    status, out, err = run_command(capsys, *arguments.split())
    errors = [line for line in err.splitlines() if "ompiling" not in line]
    assert (status, out, len(errors)) == (2, "", 1)
    assert cause in errors[0]


@pytest.mark.parametrize(
    "outputs",
    [
        "-o no/r.json",
        "--plot p.gif",
        "--loading-list .",
        "--certificate no/c",
        "-o a --loading-list a",
        "-o example.json",
    ],
)
def test_outputs_are_checked_before_solving(capsys, monkeypatch, outputs):
    monkeypatch.setattr(solve, "solve", lambda *_, **__: pytest.fail("solved"))
    assert run_command(capsys, "solve", "example.json", *outputs.split())[0] == 2
    assert sf.read("example.json") == EXAMPLE


def test_one_lost_output_loses_no_other(capsys, monkeypatch):
    def solve_and_remove_the_folder(*arguments, **options):
        os.rmdir("gone")
        return sf.solve(*arguments, **options)

    os.mkdir("gone")
    monkeypatch.setattr(solve, "solve", solve_and_remove_the_folder)
    status, out, err = run_command(
        capsys, "solve", NAME, "-m", "lbf", "-o", "gone/r.json", "--loading-list", "l.csv"
    )
    assert (status, "value" in out, os.path.exists("l.csv")) == (2, True, True)
    assert "gone/r.json: cannot write" in err


def test_an_interrupted_result_is_written(capsys, monkeypatch):
    result = replace(sf.solve(EXAMPLE, "lbf"), status=sf.Status.INTERRUPTED)
    monkeypatch.setattr(solve, "solve", lambda *_, **__: result)
    assert run_command(capsys, "solve", "example.json", "-o", "r.json")[0] == 130
    assert sf.read_packing("r.json", EXAMPLE) == result.packing


def test_ctrl_c_that_an_import_turns_into_another_error(capsys, monkeypatch):
    def importing(*_, **__):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    monkeypatch.setattr(solve, "solve", importing)
    assert run_command(capsys, "solve", NAME) == (130, "", "interrupted\n")


def test_ctrl_c_while_the_package_is_imported(tmp_path):
    program = """import sys
class Interrupting:
    def find_spec(self, name, *_):
        if name == "semifluid.model":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
from semifluid.cli.app import main
"""
    os.mkdir("bin")
    done = subprocess.run(
        [sys.executable, saved(tmp_path, program, "bin/semifluid")], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (130, "interrupted\n")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "semifluid", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pyscipopt", "matplotlib", "pandas"}


def test_generate(capsys):
    assert run_command(capsys, "generate", "hard-e1.5-n0005-f2-00[01]", NAME, "--to", "a/b")[0] == 0
    assert len(os.listdir("a/b")) == 2
    assert sf.read(f"a/b/{NAME}.dat") == sf.read(NAME)


def test_progress_shows_only_on_a_terminal(monkeypatch):
    monkeypatch.setattr(common, "stderr", Console(file=io.StringIO(), force_terminal=False))
    with common.live_progress("m") as on_progress:
        assert on_progress is None
    screen = io.StringIO()
    monkeypatch.setattr(
        common, "stderr", Console(file=screen, force_terminal=True, _environ={"TERM": "xterm"})
    )
    with common.live_progress("m") as on_progress:
        on_progress(Progress(1.0, 3.0, 4.0, 17))
    assert "value 3  bound 4  gap 25.000%  nodes 17" in screen.getvalue()
