import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from tube_loads import fleet, order

import semifluid as sf
from semifluid.instances import check_result, fleet_from_dict, fleet_to_dict, read_result
from semifluid.instances.formats import fleet_json, result_json

SAMPLES = Path(__file__).parents[2] / "samples"
DOCUMENT = json.loads(json.dumps(fleet_to_dict(fleet())))
SHORT, LONG = DOCUMENT["offer"]


def through_a_file(saved, folder):
    sf.write(saved, folder / "fleet.json")
    return read_result(folder / "fleet.json")


def test_the_samples_open():
    assert fleet_from_dict(order(), read_result(SAMPLES / "containers-v2.json")) == fleet()
    release = {"semifluid_version": sf.__version__, "version": 4}
    assert json.loads((SAMPLES / "containers-v4.json").read_text()) | release == DOCUMENT
    plain = fleet_from_dict(sf.read("hard-e1.5-n0005-f2-000"), read_result(SAMPLES / "containers-v1.json"))
    assert fleet_to_dict(plain) == json.loads((SAMPLES / "containers-v1.json").read_text()) | release
    checked = check_result(sf.read(SAMPLES / "instance-v2.json"), read_result(SAMPLES / "result-v2.json"))
    assert checked.packing.tubes == (77, 154)


def test_costs_are_numbers_and_a_rounded_bound_is_no_higher():
    assert (DOCUMENT["version"], DOCUMENT["cost"], DOCUMENT["types"]) == (4, 5400.5, ["20ft", "20ft", "40HC"])
    assert 2333.333 < Fraction(str(DOCUMENT["cost_bound"])) <= Fraction(7000, 3)
    best = fleet_to_dict(replace(fleet(), cost_bound=Fraction("5400.5"), status=sf.Status.OPTIMAL))
    rounded = {key: value for key, value in best.items() if not key.endswith("_exact")}
    assert fleet_from_dict(order(), rounded).status == "optimal"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": 5400, "cost_exact": None}, "the cost is 5400, but the containers cost 5400.5"),
        ({"cost": 5400}, "cost is 5400, but cost_exact"),
        ({"cost_bound": 5401, "cost_bound_exact": None}, "the cost bound is 5401"),
        ({"status": "optimal"}, "the status is optimal, but the cost bound is 2333"),
        ({"status": "optimal", "cost_bound": None, "cost_bound_exact": None}, "cost bound is missing"),
        ({"status": "infeasible"}, "the packings hold everything"),
        ({"count": 2}, "the count is 2"),
        ({"bound": 4}, "the bound is 4"),
        ({"types": ["20ft", "40HC"]}, "2 types for 3 packings"),
        ({"types": ["20ft", "45HC", "40HC"]}, "container 1: the type '45HC' is not on offer"),
        ({"types": ["20ft", "40HC", "40HC"]}, "2 containers are of the type '40HC', which has 1"),
        ({"offer": [SHORT | {"payload": 1249}, LONG]}, "container 0: the constraint 'payload of 20ft'"),
        (
            {"offer": [SHORT, LONG | {"container": {"depth": 4999, "width": 2350, "height": 900}}]},
            "sticks out",
        ),
        ({"fills": DOCUMENT["fills"][::-1]}, "container 0: the fill"),
        ({"packings": None}, "with no packings, but the result states 'count'"),
    ],
)
def test_a_contradiction_is_rejected(change, message):
    with pytest.raises(sf.VerificationError, match=message):
        fleet_from_dict(order(), DOCUMENT | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"offer": None}, "no 'offer'"),
        ({"offer": []}, "one type or more"),
        ({"offer": [SHORT, SHORT]}, "both named"),
        ({"offer": [SHORT | {"cost": None}]}, "type 0 of the offer: 'cost' is missing"),
        ({"offer": [SHORT | {"count": 1.5}]}, "whole number"),
        ({"offer": [SHORT | {"container": "20ft"}]}, "must be an object"),
        ({"types": None}, "'types' must be a list"),
        ({"unit": "m"}, "sizes are in 'm'"),
        ({"cost": "cheap"}, "cost must be a finite number"),
    ],
)
def test_a_malformed_fleet_is_refused(change, message):
    with pytest.raises(sf.InputError, match=message):
        fleet_from_dict(order(), DOCUMENT | change)


def test_a_fleet_that_was_not_found_has_nulls(tmp_path):
    stopped = replace(fleet(), packings=(), types=(), found=False)
    document = through_a_file(stopped, tmp_path)
    assert [document[key] for key in ("count", "cost", "types", "fills", "packings")] == [None] * 5
    assert fleet_from_dict(order(), document) == stopped
    for status, message in ("optimal", "status is optimal"), ("infeasible", "states 'bound'"):
        with pytest.raises(sf.VerificationError, match=message):
            fleet_from_dict(order(), document | {"status": status})
    document = through_a_file(replace(stopped, status=sf.Status.INFEASIBLE), tmp_path)
    assert fleet_from_dict(order(), document).cost_bound is None
    with pytest.raises(sf.VerificationError, match="each item fits a container that has no limit"):
        fleet_from_dict(order(), document | {"offer": [SHORT | {"payload": None}]})


def test_equal_containers_are_written_and_read_once(tmp_path, monkeypatch):
    calls = []
    for name in "packing_to_list", "packing_from_list":
        real = getattr(fleet_json, name)
        monkeypatch.setattr(fleet_json, name, lambda *given, real=real: calls.append(real) or real(*given))
    monkeypatch.setattr(result_json, "MAX_PIECES", 100)
    many = fleet(10_000)
    back = fleet_from_dict(many.instance, through_a_file(many, tmp_path))
    assert (back.count, back.cost, len(calls)) == (10_001, many.cost, 4)


@pytest.mark.parametrize(
    "text",
    [
        '{"packings": [[1], [2] , [1],[]], "a": "]"}',
        '{"packings": [["]", "a"], ["],["]]}',
        '{"packings": [[[1]], [2]]}',
        '{"a": {"packings": [[1]]}, "packings": [[2]]}',
        '{"a\\"packings": [[1]], "packings": []}',
    ],
)
def test_repeats_do_not_change_what_is_read(tmp_path, text):
    (tmp_path / "fleet.json").write_text(text)
    assert read_result(tmp_path / "fleet.json") == json.loads(text, parse_int=str)


def test_a_fault_in_a_packing_is_placed_in_the_file(tmp_path):
    (tmp_path / "fleet.json").write_text('{"packings": [[1],\n[1],\n[1 2]]}')
    with pytest.raises(sf.InputError, match="line 3, column 4"):
        read_result(tmp_path / "fleet.json")
