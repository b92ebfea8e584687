"""Staggered tubes' square cells overlap, so a load can fill more than the container."""

import json
from pathlib import Path

import pytest

import semifluid as sf
from semifluid.cli.app import main

READING = ["--container", "1000x1000x1000mm", "--staggered"]


@pytest.mark.parametrize(("command", "tubes"), [("solve", 500), ("containers", 856)])
def test_a_fill_over_one_is_shown_written_and_verified(command, tubes, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("order.csv").write_text(f"Length (mm),Diameter (mm),Qty\n1000,50,{tubes}\n")
    outputs = ["--output", "r.json", "--plot", "r.svg", "--loading-sheet", "r.pdf", "--loading-list", "r.csv"]
    assert main([command, "order.csv", *READING, *outputs]) == 0
    shown, document = capsys.readouterr().out, json.loads(Path("r.json").read_text())
    order = sf.read("order.csv", READING[1], staggered=True)
    if command == "solve":
        fills = [float(sf.read_packing("r.json", order).fill)]
    else:
        fills = document["fills"]
        assert fills == [float(fill) for fill in sf.instances.fleet_from_dict(order, document).fills]
    assert (document["status"], len(fills)) == ("optimal", 1 if command == "solve" else 2)
    assert max(fills) > 1.06 and f"{max(fills):.1%}" in shown
    assert main(["verify", "order.csv", "r.json", *READING]) == 0
