"""``containers --use``, the outputs for a loader, and a pipe that is closed."""

import json
import os
import subprocess
import sys

import pytest
from orders import EXAMPLE, run_command, saved

import semifluid as sf
from semifluid.cli import containers
from semifluid.cli.app import COMMANDS, main

NAME = "hard-e1.5-n0005-f2-000"
ORDER = "Name,Length (m),Diameter (mm),Qty,Total weight (kg)\nMain,11.8,1000,4,4000\nPost,5,1000,4,2000\n"
OUTPUTS = [
    "-o",
    "fleet.json",
    "--loading-list",
    "list.csv",
    "--loading-sheet",
    "sheet.pdf",
    "--plot",
    "p.svg",
]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, ORDER)


def test_an_item_list_needs_no_container_with_types_on_offer(capsys):
    offer = ["--use", "20ft:1500", "--use", "40ft:2400:1:5t"]
    status, out, err = run_command(capsys, "containers", "order.csv", "--whole", *offer, *OUTPUTS, "--json")
    fleet = json.loads(out)
    assert (status, fleet["status"], fleet["cost"], fleet["cost_bound"]) == (0, "optimal", 3900, 3900)
    assert sorted(fleet["types"]) == ["20ft", "40ft"]
    assert [kind["payload"] for kind in fleet["offer"]] == [28250, 5000]
    assert "20ft takes its usual payload of 28250 kg" in err
    assert err.startswith("Read 2 items for the containers on offer, in mm\n")
    assert "warning" not in err
    assert all(os.path.getsize(name) for name in OUTPUTS[1::2])
    for container in [], ["--container", "1x1x1m"]:
        status, out, err = run_command(capsys, "verify", "order.csv", "fleet.json", "--whole", *container)
        assert (status, "They cost 3900" in out, "warning" in err) == (0, True, False)
    saved_fleet = json.dumps(fleet | {"types": fleet["types"][::-1]})
    with open("fleet.json", "w") as file:
        file.write(saved_fleet)
    assert run_command(capsys, "verify", "order.csv", "fleet.json", "--whole")[0] == 1


@pytest.mark.parametrize("box", [{"unit": "m", "container": [1, 1, 1]}, {"container": "1x1x1m"}])
def test_types_are_converted_to_the_unit_of_an_instance(capsys, tmp_path, box):
    source = saved(tmp_path, json.dumps(box | {"items": [{"length": 7, "volume": 7}]}), "order.json")
    offer = ["--use", "20ft:1", "--use", "8x2x2:2"]
    status, out, err = run_command(capsys, "containers", source, *offer, "--json", "-o", "fleet.json")
    fleet = json.loads(out)
    assert (status, fleet["unit"], fleet["types"], "warning" in err) == (0, "m", ["8x2x2"], False)
    assert "--container" not in err
    assert [kind["container"]["depth"] for kind in fleet["offer"]] == [5.898, 8]
    assert run_command(capsys, "verify", source, "fleet.json")[0] == 0


def test_an_offer_that_cannot_hold_the_order(capsys):
    status, out, err = run_command(
        capsys, "containers", "order.csv", "--whole", "--use", "40ft:1:1", *OUTPUTS
    )
    assert (status, "cannot hold the order" in out, err.count("is not written")) == (0, True, 3)
    assert sorted(os.listdir()) == ["fleet.json", "order.csv"]
    status, out, _ = run_command(capsys, "verify", "order.csv", "fleet.json", "--whole")
    assert (status, "its status infeasible and any bound are unchecked" in out) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--use 40ft", "TYPE:COST"),
        ("--use 40ft:1 --use 40ft:2", "both named"),
        ("--use 40ft:1 --loading-sheet sheet.png", "written as .pdf"),
        ("--use 40ft:1 --loading-sheet no/sheet.pdf", "cannot write"),
        ("--use 40ft:1 --loading-sheet a.pdf --plot a.pdf", "two outputs"),
        ("--use 40ft:1 --loading-list order.csv", "overwrite an input of the command"),
        ("--use 40ft:1 --certificate no/proof", "cannot write"),
    ],
)
def test_bad_options_are_refused_before_the_search(capsys, monkeypatch, arguments, cause):
    monkeypatch.setattr(containers, "containers", lambda *_, **__: pytest.fail("searched"))
    status, _, err = run_command(capsys, "containers", "order.csv", "-q", *arguments.split())
    assert (status, cause in err, err.count("\n")) == (2, True, 1)


def test_a_container_beside_an_offer_is_not_ignored_in_silence(capsys):
    _, _, err = run_command(
        capsys, "containers", "order.csv", "--container", "20ft", "--use", "40ft:1", "--whole"
    )
    assert [line for line in err.splitlines() if "warning" in line] == [
        "warning: --container 20ft is not on offer: with --use, only its types are"
    ]


def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    return open(writing, "w")


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"{name.replace('_', '-')} --help" for name in COMMANDS),
        "--version",
        f"solve {NAME} -m lbf --json",
        f"containers {NAME}",
        f"compare {NAME} --method lbf",
        f"generate {NAME} --to made",
        "verify example.json best.json",
        "best-known",
    ],
)
def test_a_closed_pipe_is_status_141(monkeypatch, arguments):
    sf.write(EXAMPLE, "example.json")
    sf.write(sf.Packing(EXAMPLE), "best.json")
    with closed_pipe() as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(arguments.split()) == 141


@pytest.mark.parametrize("both", [False, True])
def test_a_closed_pipe_loses_no_file_and_shows_no_traceback(both):
    solve = [
        "solve",
        "order.csv",
        "--container",
        "40ft",
        "--accept",
        "balance",
        "-o",
        "r.json",
        "--loading-list",
        "l.csv",
    ]
    with closed_pipe() as pipe:
        errors = pipe if both else subprocess.PIPE
        done = subprocess.run([sys.executable, "-m", "semifluid", *solve], stdout=pipe, stderr=errors)
    assert (done.returncode, b"Error" in (done.stderr or b"")) == (141, False)
    assert {"r.json", "l.csv"} <= set(os.listdir())
