import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest
from campaigns import lines
from orders import BEST, EXAMPLE, run_command

import semifluid as sf
from semifluid.campaigns.packing_files import parse_document
from semifluid.campaigns.results_file import stored_instance
from semifluid.instances import check_result, packing_from_list
from semifluid.reports.study import load_study

TABLE = "item,x,z,height\n0,0,0,3.000001\n1,0,3,3\n1,2,3,2.999999\n"
PIECES = [
    {"item": 0, "x": 0, "z": 0, "height": 3.000001},
    {"item": 1, "x": 0, "z": 3, "height": 3},
    {"item": 1, "x": 2, "z": 3, "height": 2.999999},
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    sf.write(EXAMPLE, "example.json")
    return tmp_path / "out"


def score(names, **keywords):
    return sf.score([replace(EXAMPLE, name=name) for name in names], "out", "mine", "r.jsonl", **keywords)


def test_each_instance_gets_a_line_whatever_its_file(folder):
    timed = {"packing": PIECES, "seconds": 1.5, "bound": 1, "status": "OK", "value": 99}
    files = {
        "timed.json": json.dumps(timed),
        "table.CSV": TABLE,
        "exact.json": json.dumps(PIECES[1:2]).replace('"z": 3', '"z": 0'),
        "overlap.csv": TABLE.replace("1,2,3", "1,1,3"),
        "cut.json": json.dumps(timed)[:40],
        "early.json": json.dumps(timed | {"seconds": -1}),
        "twice.csv": TABLE,
        "twice.json": json.dumps(PIECES),
        "stray.csv": TABLE,
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "zipped.csv.gz").write_bytes(gzip.compress(TABLE.encode()))
    names = ["timed", "table", "zipped", "exact", "overlap", "cut", "early", "twice", "../example"]
    with pytest.warns(sf.SemifluidWarning, match="stray.csv"):
        campaign = score(names)
    assert (campaign.total, campaign.ran, campaign.failed) == (9, 9, 5)
    timed, table, zipped, exact, *failed = sf.read_results("r.jsonl")
    for line in (timed, table, zipped, exact):
        assert check_result(EXAMPLE, line).packing.value == line["value"] and line["bound"] == 36
        assert stored_instance(["r.jsonl"], line["instance"], line["fingerprint"]).items == EXAMPLE.items
    assert (timed["method"], timed["seconds"], table["seconds"]) == ("mine", 1.5, None)
    assert table["value"] == zipped["value"] == 36 and table["status"] == "optimal"
    assert table["repair"] == {"tolerance": 1e-5, "moved": pytest.approx(1e-6 / 6), "value_change": 0}
    assert "repair" not in exact and (exact["value"], exact["status"]) == (12, "complete")
    assert [line["status"] for line in failed] == ["invalid"] + ["error"] * 4
    causes = [
        "piece 1 (item 1 'short') overlaps piece 2",
        "cut off",
        "seconds must be",
        "both",
        "there is no",
    ]
    assert all(cause in line["error"] for cause, line in zip(causes, failed, strict=True))


def test_only_a_new_or_changed_file_is_scored_again(folder):
    (folder / "a.csv").write_text(TABLE)
    assert (score("ab").failed, score("ab").ran) == (1, 0)
    (folder / "b.csv").write_text(TABLE)
    again = score("ab")
    assert (again.ran, again.skipped, again.failed) == (1, 1, 0)
    (folder / "a.csv").write_text("item,x,z,height\n0,0,0,6\n")
    assert score("ab").ran == 1 and lines(Path("r.jsonl"))[-1]["value"] == 24
    assert score("ab", tolerance=0).statuses == {"complete": 1, "invalid": 1}


def test_the_command_takes_the_rules_of_loading(folder, capsys):
    (folder / "example.csv").write_text(TABLE)
    command = ["score", "example.json", "--packings", "out", "--label", "mine", "--results", "r.jsonl"]
    assert run_command(capsys, *command) == (0, "1 run: 1 new, 0 done before (1 optimal)\n", "")
    status, out, err = run_command(capsys, *command, "--headroom", "1")
    assert status == 0 and "1 invalid" in out and "leaves less than the headroom" in err


def test_no_packing_is_an_answer_only_with_constraints(folder):
    (folder / "example.json").write_text('{"packing": null}')
    required = replace(EXAMPLE, constraints=[sf.Constraint([1, 1], min=2)])
    for instance in (required, EXAMPLE):
        sf.score(instance, "out", "mine", "r.jsonl")
    assert [(line["status"], line["value"]) for line in sf.read_results("r.jsonl")] == [
        ("complete", None),
        ("error", None),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"packings": "absent"}, "cannot read the folder"),
        ({"label": "colgen"}, "built-in method's name"),
        ({"label": " "}, "must be a name"),
        ({"tolerance": 5}, "from 0 to 0.1"),
        ({"head_room": 1}, "no option 'head_room'"),
        ({"sources": [EXAMPLE, replace(EXAMPLE, headroom=1)]}, "two instances are named 'example'"),
    ],
)
def test_bad_input_writes_nothing(change, message):
    with pytest.raises(sf.InputError, match=message):
        sf.score(**{"sources": EXAMPLE, "packings": "out", "label": "mine", "results": "r.jsonl"} | change)
    assert not Path("r.jsonl").exists()


@pytest.mark.parametrize(
    "content",
    [
        TABLE.replace(",", ";").replace(".", ",").encode("utf-16"),
        b"\xef\xbb\xbf" + TABLE.replace(",", "\t").replace("\n", "\r\n\r\n").encode(),
        b"solving...\n# " + TABLE.replace(",", "   ").upper().encode() + b"# done\n",
        b'note,Height,z,x,item\n"a, b",3.000001,0,0,0.0\n,3e0,3,0,1\n,2999999/1000000,3,2,1\n',
    ],
)
def test_spellings_of_a_table(content):
    assert packing_from_list(EXAMPLE, parse_document(content, EXAMPLE)["packing"]) == packing_from_list(
        EXAMPLE, PIECES
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,0,0,3\n", "neither JSON nor a table"),
        ("// by hand\n[]", "JSON allows no comments"),
        ("item,x,y,height\n0,0,0,3\n", "the header lacks z"),
        ("item,x,x,z,height\n", "the column x stands twice"),
        ("item,x (m),z,height\n", "x is in 'm', but the instance has no unit"),
        ("item,x,z,height\n0,0,0,2,5\n", "line 2: there are 5 cells under a header of 4"),
        ("item,x,z,height\n0,0,0,3\n1,0,3\n", "line 3: height is missing"),
        ("item,x,z,height\nlong,0,0,3\n", "line 2: item must be an item's index"),
        ("item,x,z,height\n0,0,0,nan\n", "line 2: height must be a finite number"),
        ("item;x;z;height\n0;0;0;1,500\n", "line 2: height '1,500' is ambiguous"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(text, message):
    with pytest.raises(sf.InputError, match=message):
        parse_document(text.encode(), EXAMPLE)


def test_a_loading_list_is_a_packing(folder):
    sf.write_loading_list(BEST, folder / "example.csv")
    assert score(["example"]).statuses == {"optimal": 1}


@pytest.mark.filterwarnings("error")
def test_a_report_counts_the_latest_file_even_if_it_fails(folder):
    values = []
    for table in (TABLE, TABLE.replace("1,2,3", "1,1,3"), "item,x,z,height\n0,0,0,6\n", ""):
        (folder / "a.csv").write_text(table)
        score("a")
        (run,) = load_study(["r.jsonl"]).runs("mine")
        values.append(run.record.status if run.failed else round(run.value))
    assert values == [36, "invalid", 24, "error"]
