"""A program that writes a model, and one that decodes its solution."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import lines
from orders import EXAMPLE

import semifluid as sf

PROGRAM = """
import csv, json, os, signal, sys
name, job, file = json.load(open(sys.argv[1]))["name"], *sys.argv[2:]
if job == "model":
    if name == "dies":
        os.kill(os.getpid(), signal.SIGTERM)
    if name != "forgets":
        model = "Minimize\\n - 4 h\\nSubject To\\n h <= 6\\nEnd\\n"
        open(file, "w").write("rubbish" if name == "garbles" else model)
else:
    height = float(dict(csv.reader(open(file)))["h"])
    print("nothing" if name == "mumbles" else f"item,x,z,height\\n0,0,0,{height + (name == 'cheats')}")
"""
RUN = f"{shlex.quote(sys.executable)} -S program.py {{instance}}"


def test_every_way_for_a_model_to_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("program.py").write_text(PROGRAM)
    names = ("fine", "dies", "forgets", "garbles", "mumbles", "cheats")
    commands = {"command": f"{RUN} model {{model.lp}}", "decoder": f"{RUN} decode {{solution.csv}}"}
    instances = [replace(EXAMPLE, name=name) for name in names]
    campaign = sf.bench(instances, [], "r.jsonl", **commands, solver="highs", plain=True)
    assert (campaign.failed, campaign.broke_off) == (5, 0)
    solved, *failed = lines(Path("r.jsonl"))
    assert (solved["bench_version"], solved["value"], solved["bound"]) == (4, 24, 36)
    assert solved["reached"] == ["time_limit", "gap", "node_limit", "seed"]
    claim = solved["claim"]
    assert (claim["solver"], claim["start"], claim["bound"]) == ("highs", "none", pytest.approx(24))
    assert solved["versions"]["highs"] == claim["solver_version"] and claim["build_seconds"] > 0
    assert [line["status"] for line in failed] == ["crashed", "error", "error", "error", "invalid"]
    causes = ["SIGTERM", "no model file", "model.lp", "the decoder's output", "through the ceiling"]
    assert all(cause in line["error"] for cause, line in zip(causes, failed, strict=True))
