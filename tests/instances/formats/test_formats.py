import csv
import gzip
import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import pytest
from orders import BEST, EXAMPLE, read_silently, saved

import semifluid as sf
from semifluid.instances import (
    check_result,
    instance_from_dict,
    instance_to_dict,
    packing_from_list,
    read_result,
    result_to_dict,
)
from semifluid.model.support.numbers import float_above

SAMPLES = Path(__file__).parents[2] / "samples"
DAT = "4 1 6\n2\n4 1 24\n2 0.5 48\n"


def data(instance):
    return instance.container, [(item.length, item.volume, item.unit_value) for item in instance.items]


def test_the_samples_of_version_one_open():
    assert sf.read(SAMPLES / "instance-v1.json") == EXAMPLE
    assert data(sf.read(SAMPLES / "instance-v1.dat")) == data(EXAMPLE)
    assert sf.read(SAMPLES / "items-v1.csv", "4x1x6").items == EXAMPLE.items
    assert check_result(EXAMPLE, read_result(SAMPLES / "result-v1.json")).packing == BEST


def test_the_loading_list_is_as_in_its_sample(tmp_path):
    sf.write_loading_list(sf.Packing(EXAMPLE, BEST.pieces[::-1]), tmp_path / "list.csv")
    in_newest_version = (SAMPLES / "loading-list-v1.csv").read_text().replace(",1\n", ",4\n")
    assert (tmp_path / "list.csv").read_text() == in_newest_version


def test_a_loading_list_loads_supports_first_and_holds_no_formula(tmp_path):
    witness = sf.instances.easy_witness("easy-e1.0-n0050-f2-001")
    items = [sf.Item(item.length, item.volume, name="=1+é") for item in witness.instance.items]
    sf.write_loading_list(
        sf.Packing(sf.Instance(sf.Container(1, 1, 1), items), witness), tmp_path / "list.csv"
    )
    rows = list(csv.DictReader(io.StringIO((tmp_path / "list.csv").read_text("utf-8-sig"))))
    assert len(rows) == 50
    for row in rows:
        assert row["name"] == "'=1+é"
        if row["rests_on"] == "floor":
            assert row["z"] == "0"
        else:
            below = rows[int(row["rests_on"]) - 1]
            assert int(below["step"]) < int(row["step"])
            assert Fraction(below["z"]) + Fraction(below["height"]) == Fraction(row["z"])


@pytest.mark.parametrize("suffix", ["json", "dat", "json.gz", "DAT.gz"])
def test_an_instance_reads_back(tmp_path, suffix):
    for instance in (
        sf.read("hard-e1.5-n0020-f3-007"),
        EXAMPLE,
        sf.Instance(sf.Container("1.125", "1/3", 7), []),
    ):
        sf.write(instance, path := tmp_path / f"{instance.name}.{suffix}")
        assert data(read_silently(path)) == data(instance)
        assert sf.read(path).name == instance.name


def test_json_keeps_names_counts_and_the_unit():
    instance = sf.read([{"name": "A", "length": 6.5, "diameter": 0.11, "count": 3, "value": 7}], "12x2x2m")
    again = instance_from_dict(json.loads(json.dumps(instance_to_dict(instance))))
    assert (again, again.unit) == (instance, "m")
    assert sf.read(instance_to_dict(instance), "40ft").items[0].length == 6500


@pytest.mark.parametrize(
    "text",
    [
        DAT.encode("utf-16"),
        "\ufeff# comment\r\n4 1 6 2 4 1 24 2 1/2 4.8e1 # all on one line",
        "Order of May\n\nD W H\n4;1;6\n2\nlength volume value\n4;1,0;24\n2;0,5;48\nTotal 1,5\n",
    ],
)
@pytest.mark.parametrize("name", ["a.dat", "a.DAT"])
def test_spellings_of_dat(tmp_path, text, name):
    assert data(read_silently(saved(tmp_path, text, name))) == data(EXAMPLE)


def test_dat_without_its_suffix_or_with_extra_columns(tmp_path):
    assert data(sf.read(saved(tmp_path, DAT, "a"))) == data(EXAMPLE)
    with pytest.warns(sf.SemifluidWarning, match="first three of the 4 columns"):
        assert data(sf.read(saved(tmp_path, "4 1 6 2\n4 1 24 a\n2 .5 48 b", "a.dat"))) == data(EXAMPLE)


def test_spellings_of_json(tmp_path):
    text = """{"Container": {"Depth ": "4", "WIDTH": 1.0, "height": 6}, "ITEMS": [
        {"Name": "long", "Len": 4, "volume": "24,0", "Unit Value": 1},
        {"name": " short", "len": "2", "Volume": 1.2e1, "unit value": "4/2"}]}"""
    assert read_silently(saved(tmp_path, text.encode("utf-16"), "example.json")) == EXAMPLE


BOX = '"container": {"depth": 4, "width": 1, "height": 6}'


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dat", "# nothing", "depth is missing"),
        ("a.dat", DAT[:-4], "line 4: the file is cut off"),
        ("a.dat", DAT + "1 1 1", "line 5: the file goes on"),
        ("a.dat", DAT.replace("4 1 24", "4 1"), "line 3: 2 numbers"),
        ("a.dat", DAT.replace("4 1 6", "4 0 6"), "line 1: the container's width must be positive"),
        ("a.dat", DAT.replace("4 1 6", "four 1 6"), "line 1: the container's depth must be a finite"),
        ("a.dat", DAT.replace("0.5", "nan"), "line 4: volume must be a finite"),
        ("a.dat", DAT.replace("0.5", "1e999999999"), "line 4: volume has an exponent over the limit"),
        ("a.dat", DAT.replace("0.5", "1,200"), "line 4: volume '1,200' is ambiguous"),
        ("a.dat", "1 1 1 99999999999", "limit of 100000"),
        ("a.dat", "# semifluid-dat, version 2\n" + DAT, "version is 2"),
        ("a.dat.gz", gzip.compress(DAT.encode(), mtime=0)[:-9], "cut off"),
        ("a.json", '{"items": [', "line 1, column 12: the JSON is cut off"),
        ("a.json", '{"items": [],}', "no comma before"),
        ("a.json", '{"items": [], "items": []}', "'items' stands twice"),
        ("a.json", '{"items": []}', "no 'container'"),
        ("a.json", '{"version": 5}', "version is '5'"),
        ("a.json", '{"format": "semifluid-result"}', "where 'semifluid-instance' is needed"),
        (
            "a.json",
            f'{{{BOX}, "items": [{{"length": true, "volume": 1}}]}}',
            "item 0: length must be a number",
        ),
        (
            "a.json",
            f'{{{BOX}, "items": [{{"length": 1e999999999, "volume": 1}}]}}',
            "exponent over the limit",
        ),
        ("a.json", f'{{{BOX}, "items": [{{"length": {"7" * 5000}, "volume": 1}}]}}', "5000 characters"),
        ("a.json", f'{{{BOX}, "items": [{{"length": 1, "volume": 1}}, {{}}]}}', "item 1: length is missing"),
        ("a.json", "[" * 40 + "]" * 40, "nested deeper"),
        ("a.json", "[" * 100_000, "nested deeper"),
        ("a.xls", b"\xd0\xcf\x11\xe0", "old .xls"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named(tmp_path, name, content, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(saved(tmp_path, content, name))


def test_a_missing_source(tmp_path):
    for source, message in (
        (tmp_path / "a.csv", "no such file"),
        (tmp_path, "cannot read"),
        ("hard", "benchmark"),
    ):
        with pytest.raises(sf.InputError, match=message):
            sf.read(source)


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.csv", lambda: b"1" * (2**25 + 1), "larger than the limit of 32 MiB"),
        ("a.dat.gz", lambda: gzip.compress(b"1" * 2**20) * 2000, "unzips to more than"),
        ("a.xlsx", lambda: zipped(b" " * (2**26 + 1)), "unzips to more than"),
        ("a.xlsx", lambda: zipped(b"<row><c><v>1</v></c></row>" * 200_000), "more items than"),
        ("a.csv", lambda: "length,volume\n" + "1,1\n" * 200_000, "more items than"),
        ("a.json", lambda: json.dumps([{"length": 1, "volume": 1}] * 100_001), "json: more items than"),
        ("a.csv", lambda: "\n" * 2**21 + "a", "more lines than"),
        ("a.csv", lambda: "," * 2**21, "a line is longer"),
        ("a.dat", lambda: "1 1 1 1\n" + "1 1 1\n" * 200_000, "more items than"),
        ("a.json", lambda: "[" + '{"length": 1},' * 200_000, "more items than"),
    ],
)
def test_limits(tmp_path, name, make, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(saved(tmp_path, make(), name), "1x1x1")


def test_a_million_pieces_are_refused(tmp_path):
    piece = '{"item":0,"x":0,"z":0,"height":1e-9}'
    with pytest.raises(sf.InputError, match="more pieces than the limit"):
        sf.read_packing(saved(tmp_path, '{"packing":[' + ",".join([piece] * 10**6) + "]}", "r.json"), EXAMPLE)


def test_heights_whose_sum_would_explode_are_refused():
    pieces = [{"item": 0, "x": 0, "z": 0, "height": f"1/{10**300 + k}"} for k in range(1000)]
    with pytest.raises(sf.InputError, match="common denominator"):
        packing_from_list(EXAMPLE, pieces)


def test_a_result_with_very_long_fractions_reads_back(tmp_path):
    scale = 10**400
    items = [
        sf.Item(Fraction(scale - k, scale), Fraction(1, 100), Fraction(scale, scale + k)) for k in range(40)
    ]
    instance, z, pieces = sf.Instance(sf.Container(1, 1, 1), items), Fraction(0), []
    for index, height in enumerate(instance.heights):
        pieces.append(sf.Piece(index, 0, z, height))
        z += height
    assert z.denominator > 10**10_000
    packing = sf.Packing(instance, pieces)
    sf.write(sf.Result(packing, "m", sf.Status.OPTIMAL, float_above(packing.value), 0.0), tmp_path / "r.json")
    assert check_result(instance, read_result(tmp_path / "r.json")).packing == packing


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"value": 36.001}, sf.VerificationError, "value is 36.001"),
        ({"value_exact": "36000000000000000001/1000000000000000000"}, sf.VerificationError, "value_exact"),
        ({"bound": 35.9999999}, sf.VerificationError, "the bound is 35.9999999"),
        ({"packing": [{"item": 2, "x": 0, "z": 0, "height": 1}]}, sf.VerificationError, "names item 2"),
        ({"packing": [{"item": 0.5, "x": 0, "z": 0, "height": 1}]}, sf.InputError, "piece 0: item must be"),
        ({"packing": [{"item": 0, "x": 0, "z": 0}]}, sf.InputError, "piece 0: 'height' is missing"),
        (
            {"packing": [{"item": 0, "x": "9" * 5000, "z": 0, "height": 1}]},
            sf.VerificationError,
            "sticks out",
        ),
        ({"packing": None, "version": 1}, sf.InputError, "list of pieces"),
    ],
)
def test_a_result_that_does_not_hold(change, error, message):
    document = result_to_dict(sf.Result(BEST, "m", sf.Status.OPTIMAL, 36.0, 0.0))
    assert check_result(EXAMPLE, document).bound == 36
    with pytest.raises(error, match=message):
        check_result(EXAMPLE, document | change)
