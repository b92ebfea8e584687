"""Mixed layers in the verifier, the files, the commands and on the sheet."""

import csv
import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from orders import run_command, saved

import semifluid as sf
from semifluid.colgen import solve_colgen
from semifluid.instances import check_result, read_result
from semifluid.loading.cargo.weights import weigh
from semifluid.loading.documents.loading_sheet import sheet_pages
from semifluid.model import Run

SAMPLES = Path(__file__).parents[1] / "samples"
ORDER = sf.Instance(
    sf.Container(6, "0.5", "0.3"),
    [
        sf.Item(5, "0.15", 1, "Pipe", 3, 30, "0.1"),
        sf.Item(4, "0.16", 1, "Duct", 1, 20, "0.2"),
        sf.Item(2, "0.012", 1, "Rail", 2, 8, section=("0.06", "0.05")),
    ],
    "three rows",
    "m",
    mixed=True,
)
LAYER = sf.Piece(0, "0.5", 0, "0.2", mix=[(0, 3), (1, 1)])
LOAD = sf.Packing(ORDER, [LAYER, sf.Piece(2, 1, "0.2", "0.05", 2)])


def tally(joints, weighed=False):
    draw = random.Random(0)
    lengths = [10 * draw.randint(1090, 1195) for _ in range(joints)]
    rows = (f"J{at},{length},139.7" + f",{length // 33}" * weighed for at, length in enumerate(lengths))
    return "\n".join(["Joint,Length (mm),OD (mm)" + ",Weight (kg)" * weighed, *rows])


def test_a_mixed_layer_counts_for_each_of_its_items():
    assert (sf.verify(ORDER, LOAD), LOAD.tubes, LAYER.tubes) == (LOAD.value, (3, 1, 2), 4)
    assert LOAD.shares == (1, 1, 1)
    along, up = 30 * 3 + 20 * 2.5 + 8 * 2, 30 * 0.05 + 20 * 0.1 + 8 * 0.225
    assert weigh(LOAD).centre == pytest.approx((along / 58, up / 58))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mix": [(0, 3), (1, 1), (2, 1)], "tubes": 5}, "14/25 wide together"),
        ({"height": "0.1"}, "its thickest tube is 1/5 high"),
        ({"height": "0.25"}, "its thickest tube is 1/5 high"),
        ({"item": 1}, "item 0 in it is longer"),
        ({"mix": [(1, 1), (2, 1)], "tubes": 2}, "holds no tube of that item"),
        ({"x": "1.5"}, "sticks out"),
        ({"tubes": 3}, "states 3 tubes, but its mix has 4"),
        ({"mix": [(0, 1), (1, 2)], "tubes": 3}, "exceeds the count of item 1"),
        ({"mix": [(0, 3), (1, 1), (2, -1)], "tubes": 3}, "from 1 up of item 2"),
        ({"mix": [(0, 3), (-1, 1)]}, "mixes in item -1"),
    ],
)
def test_the_verifier_checks_width_height_length_and_counts(change, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(ORDER, sf.Packing(ORDER, [replace(LAYER, **change)]))


def test_the_verifier_charges_the_payload_and_wants_the_option():
    with pytest.raises(sf.VerificationError, match="'payload' is broken: its sum is 58"):
        sf.verify(sf.read(ORDER, payload=57), LOAD)
    with pytest.raises(sf.VerificationError, match="give mixed=True"):
        sf.verify(replace(ORDER, mixed=False), LOAD)


@pytest.mark.parametrize("mix", ["ab", 3, [3], [{"item": 0}], [{"item": 0, "tubes": 1.5}], {"item": 0}])
def test_a_malformed_mix_is_refused(mix):
    with pytest.raises(sf.InputError, match=r"piece 0: .*mix"):
        check_result(ORDER, {"packing": [{"item": 0, "x": 0, "z": 0, "height": 1, "mix": mix}]})


def test_the_files_are_as_their_samples(tmp_path):
    writers = {
        "result-v4-mixed.json": lambda path: sf.write(LOAD, path),
        "loading-list-v4-mixed.csv": lambda path: sf.write_loading_list(LOAD, path, accept=["balance"]),
    }
    for name, write in writers.items():
        write(tmp_path / name)
        assert (tmp_path / name).read_text() == (SAMPLES / name).read_text()
    assert sf.read(SAMPLES / "instance-v3.json") == ORDER != replace(ORDER, mixed=False)
    assert check_result(ORDER, read_result(SAMPLES / "result-v3-mixed.json")).packing == LOAD


def test_the_sheet_lists_the_tubes_of_a_layer_with_sections_in_mm():
    (page,) = sheet_pages(LOAD)
    texts = [text.get_text().replace("\u00d7", "x") for text in page.texts]
    assert {"3 x Pipe (Ø100 mm, 5);  Duct (Ø200 mm, 4)", "60x50 mm", "0.5 / 1.5"} <= set(texts)


def test_a_rounded_layer_is_repaired_and_a_start_is_kept():
    pieces = [{"item": 0, "x": 0.5, "z": 0, "height": 0.2000001, "mix": [{"item": 0, "tubes": 3}, (1, 1)]}]
    assert sf.repair(ORDER, pieces).pieces == (LAYER,)
    assert sf.solve(ORDER, start=LOAD, time_limit=0).value == LOAD.value


@pytest.mark.parametrize(
    "attempt",
    [
        lambda folder: sf.solve(ORDER, certificate=folder / "proof"),
        lambda folder: sf.containers(ORDER, certificate=folder / "proof"),
        lambda folder: sf.export(ORDER, folder / "model.lp"),
        lambda _: sf.solve(ORDER, "layered"),
        lambda _: sf.solve(ORDER, "lbf"),
        lambda _: sf.bound(ORDER, "stack"),
        lambda _: solve_colgen(ORDER, Run()),
    ],
)
def test_what_cannot_mix_refuses(attempt, tmp_path):
    with pytest.raises(sf.InputError, match=r"whole tubes|cannot mix"):
        attempt(tmp_path)


def test_a_tally_is_warned_of_and_fits_in_one_container(tmp_path, capsys):
    source = saved(tmp_path, tally(40)), "--container=40ft", "--count=1", "--headroom=120mm"
    _, said, warned = run_command(capsys, "containers", *source, "--whole")
    assert "containers  3" in said and "give --mixed" in warned
    result, rows = tmp_path / "fleet.json", tmp_path / "list.csv"
    _, _, warned = run_command(capsys, "containers", *source, "--mixed", "-o", result, "--loading-list", rows)
    fleet = json.loads(result.read_text())
    assert (fleet["version"], fleet["count"], fleet["status"], "warning" in warned) == (
        4,
        1,
        "optimal",
        False,
    )
    assert [len(piece["mix"]) for piece in fleet["packings"][0]] == [16, 16, 8]
    assert sorted(int(row["item"]) for row in csv.DictReader(rows.read_text().splitlines())) == list(
        range(40)
    )
    assert run_command(capsys, "verify", source[0], result, *source[1:], "--mixed")[0] == 0
    assert run_command(capsys, "verify", source[0], result, *source[1:], "--whole")[0] == 1


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
def test_single_tubes_use_up_the_payload_that_whole_layers_leave(tmp_path):
    order = sf.read(saved(tmp_path, tally(48, weighed=True)), "40ft", count=1, mixed=True, payload="9t")
    assert sum(sf.solve(order, node_limit=5, threads=1).packing.tubes) > 24
    fleet = sf.containers(order, node_limit=5, threads=1)
    assert (fleet.count, fleet.status) == (2, "optimal")  # Two full layers would weigh 11 t.


@pytest.mark.parametrize("function", [sf.solve, sf.containers])
@pytest.mark.parametrize(("rows", "constraints", "seconds"), [(3000, 0, 2), (100, 100, 2), (3000, 3, 4)])
def test_a_time_limit_that_mixing_would_overrun_is_refused(function, rows, constraints, seconds):
    limits = [sf.Constraint([1] * rows, max=rows)] * constraints
    order = replace(ORDER, items=ORDER.items[:1] * rows, constraints=limits)
    with pytest.raises(sf.InputError, match=f"give a time limit of at least {seconds} s"):
        function(order, time_limit=1)
