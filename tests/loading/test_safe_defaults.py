"""What a plan heeds without being asked: whole tubes, the payload, the door, balance and crushing."""

import csv
import json
import os
import warnings
from dataclasses import replace

import pandas as pd
import pytest
from orders import run_command, saved

import semifluid as sf
from semifluid.instances import fleet_from_dict, fleet_to_dict, result_to_dict
from semifluid.loading.documents.loading_sheet import sheet_pages

HEAD = "Name,Length (m),OD (mm),Qty,Total weight (kg)\n"
HEAVY = HEAD + "Bar,11.8,100,200,145000\n"
LARGE_PIPES = "Name,Length (m),OD (mm),Qty\nPipe,11.8,1220,3\n"
OFF_CENTRE = HEAD + "Steel,3,560,16,24000\nPVC,9,560,16,2000\n"
STEEL_ON_PLASTIC = HEAD + "PVC,11.8,160,112,2960\nSteel,5.8,114.3,200,18653\n"
SIZES_OF_40FT = "12032x2352x2393mm"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys, tmp_path):
    """Run a command on a list, and return its status, its output and its errors."""

    def run(text, line):
        command, *options = line.split()
        return run_command(capsys, command, saved(tmp_path, text), *options)

    return run


def row(length, diameter, count, kilograms=None):
    weight = {} if kilograms is None else {"total weight (kg)": kilograms}
    return {"length (m)": length, "diameter (mm)": diameter, "count": count, **weight}


@pytest.mark.parametrize(
    ("text", "options", "count"),
    [
        (HEAVY, "--container 40ft", 6),
        (HEAVY, "--use 40ft:1", 6),
        (HEAVY, "--container 40ft --fluid", 6),
        (HEAVY, "--container 40ft --payload 14.5t", 10),
        (HEAVY, "--container 40ft --payload 200t", 6),
        (HEAVY, "--container 40ft --payload none", 1),
        (HEAVY, "--use 40ft:1 --payload none", 1),
        (HEAVY, "--use 40ft:1::72.5t", 2),
        (HEAVY, f"--container {SIZES_OF_40FT}", 1),
        (HEAD + "Pipe,11.8,100,200,28000\n", "--use 40HC:1 --payload 28t", 2),
        (LARGE_PIPES, "--container 40ft", 3),
        (LARGE_PIPES, "--use 40ft:1", 3),
        (LARGE_PIPES, "--container 40ft --fluid", 1),
        # Two layers are 2300 mm high, and the door 2280 mm.
        (LARGE_PIPES.replace("1220", "1150"), "--container 40ft", 2),
        (LARGE_PIPES.replace("1220", "1150"), "--container 40ft --headroom 10mm", 2),
        (LARGE_PIPES.replace("1220", "1150"), "--use 40ft:1", 2),
        (LARGE_PIPES.replace("1220", "1150"), "--container 40ft --headroom 0", 1),
        (LARGE_PIPES.replace("1220", "1150"), "--use 40ft:1 --headroom 0", 1),
        (LARGE_PIPES.replace("1220", "1150"), f"--use {SIZES_OF_40FT}:1", 1),
    ],
)
def test_the_containers_needed(run, text, options, count):
    status, out, _ = run(text, f"containers {options} --json -o fleet.json")
    assert (status, json.loads(out)["count"], json.loads(out)["status"]) == (0, count, "optimal")
    same_rules = options.split(maxsplit=2)[2:] if "--use" in options else [options]
    assert run(text, " ".join(["verify fleet.json", *same_rules]))[0] == 0


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (HEAVY + "Cap,1,100,5,\n", "containers --use 40ft:1", "line 3 has no weight"),
        (HEAVY + "Cap,1,100,5,\n", "solve --container 40ft", "line 3 has no weight"),
        ("Length (m),OD (mm),Qty\n5,2345,1\n", "containers --container 40HC", "the door is 2340 mm wide"),
        ("Length (m),OD (mm),Qty\n5,2345,1\n", "containers --use 40HC:1 --fluid", "the door is 2340 mm wide"),
        ("Length (m),OD (mm),Qty\n5,2300,1\n", "containers --use 40ft:1", "the door is 2280 mm high"),
        (LARGE_PIPES, "solve --container 40ft --method lbf", "give --fluid"),
        (LARGE_PIPES, "solve --container 40ft --certificate proof.gz", "give --fluid"),
        (LARGE_PIPES, "containers --container 40ft --certificate proof.gz", "give --fluid"),
        (LARGE_PIPES, "export --container 40ft model.lp", "give --fluid"),
        (LARGE_PIPES, "compare --container 40ft --method lbf", "give --fluid"),
        (LARGE_PIPES, "bound --container 40ft --kind stack", "give --fluid"),
        (LARGE_PIPES, "solve --container 40ft --fluid --whole", "contradict"),
        (LARGE_PIPES, "solve --container 40ft --fluid --mixed", "cannot go with --fluid"),
        (LARGE_PIPES, "solve --container 40ft --fluid --loading-list l.csv", "cannot be loaded"),
        (LARGE_PIPES, "containers --use 40ft:1 --fluid --loading-sheet s.pdf", "cannot be loaded"),
        (LARGE_PIPES, "solve --container 40ft --loading-sheet s.pdf --accept all", "balance or crushing"),
        (LARGE_PIPES, "solve --container 40ft --accept balance", "needs --loading-sheet"),
    ],
)
def test_a_refusal_names_its_cause(run, text, line, cause):
    status, out, err = run(text, f"{line} -q")
    assert (status, out, os.listdir()) == (2, "", ["order.csv"])
    assert cause in err.splitlines()[-1]


def test_a_tube_that_is_wider_than_the_door_stays_behind():
    with pytest.warns(sf.SemifluidWarning, match="wider than the container's door, 2345 against 2340 mm"):
        order = sf.read([row(5, 2345, 1), row(5, 100, 46)], "40HC")
    assert sf.solve(order).packing.tubes == (0, 46)


def test_every_kind_of_list_is_whole_tubes(tmp_path):
    rows = [row(11.8, 1220, 3)]
    typed = {"items": [{"length": 11800, "diameter": 1220, "count": 3}]}
    for source in rows, pd.DataFrame(rows), typed, saved(tmp_path, json.dumps(rows), "order.json"):
        assert sf.read(source, "40ft").whole
        assert not sf.read(source, "40ft", whole=False).whole
    assert not sf.read(typed | {"whole": False}, "40ft").whole
    assert not sf.read(sf.read(rows, "40ft", staggered=True), whole=False).whole


def test_a_list_of_tubes_and_bulk_is_no_fluid_by_default():
    rows = {"items": [{"length": 11800, "diameter": 1220, "count": 3}, {"length": 5000, "volume": 10**9}]}
    with pytest.raises(sf.InputError, match=r"item 1: whole tubes need a count.*whole=False"):
        sf.read(rows, "40ft")
    assert len(sf.read(rows, "40ft", whole=False).items) == 2


@pytest.mark.parametrize(
    "rules", [{}, {"whole": False}, {"payload": "none", "headroom": 0}, {"payload": "30t"}]
)
def test_a_saved_instance_is_the_same_problem(rules):
    order = sf.read([row(11.8, 100, 200, 145_000)], "40ft", **rules)
    sf.write(order, "order.json")
    assert sf.read("order.json") == order == sf.read(order)


def test_another_container_takes_the_place_of_the_names_rules():
    rows = [row(5.8, 100, 200, 28_000)]
    order = sf.read(rows, "40ft", headroom="5cm")
    assert (order.payload, order.headroom) == (26_760, 113)
    assert sf.read(order, "20ft") == sf.read(rows, "20ft", headroom="5cm")
    assert sf.read(order, "6x2x2m") == sf.read(order.without_type_rules, "6x2x2m")
    assert (sf.read(order, "6x2x2m").payload, sf.read(order, SIZES_OF_40FT).headroom) == (None, 50)
    assert sf.read(order, payload="none", headroom=0).constraints == ()
    fleet = sf.containers(order, use=["20ft:1"])
    assert (fleet.count, fleet_from_dict(order, fleet_to_dict(fleet)).count) == (1, 1)


def test_the_certificate_of_a_fleet_knows_the_doors():
    order = sf.read([{"length (m)": 12, "volume (m3)": 66}], "40HC")  # 2338 mm high in a 40ft.
    fleet = sf.containers(order, use=["40ft:1"], certificate="proof.gz")
    sf.write(fleet, "fleet.json")
    assert [sf.verify_fleet(order, each, "proof.gz").bound for each in (fleet, "fleet.json")] == [2, 2]


def test_verify_rejects_a_plan_that_needs_a_limit_lifted(run):
    assert run(HEAVY, "solve --container 40ft --payload none -o plan.json")[0] == 0
    status, _, err = run(HEAVY, "verify plan.json --container 40ft")
    assert (status, "payload of 40ft" in err) == (1, True)
    assert run(LARGE_PIPES, "solve --container 40ft --fluid -o plan.json")[0] == 0
    status, _, err = run(LARGE_PIPES, "verify plan.json --container 40ft")
    assert (status, "give --fluid" in err) == (1, True)


@pytest.mark.parametrize("command", ["solve", "containers"])
def test_a_result_of_an_earlier_release_is_checked_by_its_own_rules(run, tmp_path, command):
    _, out, _ = run(HEAVY, f"{command} --container {SIZES_OF_40FT} --fluid --json")
    saved(tmp_path, json.dumps(json.loads(out) | {"version": 3}), "earlier.json")
    status, out, _ = run(HEAVY, "verify earlier.json --container 40ft")
    assert (status, "checked by the rules that it was made under" in out) == (0, True)
    assert run(HEAVY, "verify earlier.json --container 40ft --payload 26t")[0] == 1


def test_the_payload_in_json_is_read():
    document = {
        "container": "20ft",
        "items": [{"length": 5800, "diameter": 100, "count": 300, "weight": 30000}],
    }
    payloads = [
        sf.read(document | {"payload": given}).payload for given in (10000, "10 t", "29t", "none", None)
    ]
    assert payloads == [10_000, 10_000, 28_250, None, 28_250]
    assert sf.solve(sf.read(document | {"payload": 10000})).packing.tubes == (100,)
    assert sf.read(document | {"payload": 10000}, payload="12t").payload == 12_000
    assert [sf.read(document | gap).headroom for gap in ({}, {"headroom": 0})] == [113, 0]


@pytest.mark.parametrize(
    ("text", "line", "fault", "other", "words"),
    [
        (OFF_CENTRE, "containers --use 40ft:1", "balance", "crushing", "33.4% of the depth"),
        (STEEL_ON_PLASTIC, "solve --container 40HC", "crushing", "balance", "much lighter"),
    ],
)
def test_an_unsafe_load_gets_its_documents_only_if_that_is_accepted(run, text, line, fault, other, words):
    line += " --loading-sheet s.pdf --loading-list l.csv"
    assert run(text, f"{line} --accept {fault}")[0] == 0
    with open("l.csv") as file:
        assert all(words in step["accepted_fault"] for step in csv.DictReader(file))
    assert os.path.getsize("s.pdf")
    for accept in "", f"--accept {other}":
        status, _, err = run(text, f"{line} {accept} -o result.json")
        assert (status, sorted(os.listdir())) == (1, ["order.csv", "result.json"])
        assert err.count(f"give --accept {fault}") == 2


@pytest.mark.parametrize(
    ("write", "path"), [(sf.write_loading_list, "l.csv"), (sf.write_loading_sheet, "s.pdf")]
)
def test_python_withholds_the_documents_too(write, path, tmp_path):
    order = sf.read([row(3, 100, 23, 5000)], "40ft")
    packing = sf.Packing(order, [sf.Piece(0, 0, 0, 100, 23)])
    write(packing, path, accept=["balance"])
    with pytest.raises(sf.VerificationError, match=r'the earlier one is removed.*accept="balance"'):
        write(packing, path)
    assert os.listdir() == []
    (tmp_path / path).write_text("a file of the user's")
    with pytest.raises(sf.VerificationError):
        write(packing, path)
    with pytest.raises(sf.InputError, match="a fluid of counted tubes"):
        write(sf.Packing(sf.read(order, whole=False)), path)
    assert (tmp_path / path).read_text() == "a file of the user's"


@pytest.mark.parametrize("command", ["solve", "containers"])
def test_a_fluid_with_weights_is_tidied_for_its_list(run, command):
    text = "Length (m),Volume (m3),Total weight (kg)\n3,5,5000\n"
    assert run(text, f"{command} --container 40ft --loading-list l.csv")[0] == 0


def test_the_width_beside_each_layer_is_blocked():
    result = sf.solve(sf.read([row(11.95, 600, 10, 9000)], "40HC"))
    assert "empty space of up to 1750 mm across the width must be blocked" in str(result)
    (page,) = sheet_pages(result)
    step = "Then block the empty width: 550 mm in each full layer, and 1750 mm in the top layer."
    assert step in [text.get_text() for text in page.texts]
    sf.write_loading_list(result, "l.csv")
    with open("l.csv") as file:
        (step,) = csv.DictReader(file)
    assert (step["block_across (mm)"], step["block_across_top (mm)"]) == ("550", "1750")


def test_rows_that_the_mapping_leaves_out_are_counted():
    order = replace(sf.read([row(11.95, 100, 23, 900)], "40ft"), left_out=["line 3", "line 5"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result, fleet = sf.solve(order), sf.containers(order, use="40ft:1")
    for plan, document in (result, result_to_dict(result)), (fleet, fleet_to_dict(fleet)):
        sheet = " ".join(text.get_text() for page in sheet_pages(plan) for text in page.texts)
        for text in str(plan), sheet:
            assert "2 rows by the mapping: line 3, line 5" in text
            assert "nothing" not in text.lower()
        assert document["left_out"] == ["line 3", "line 5"]
