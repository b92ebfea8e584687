"""Constraints, weights and whole tubes: in JSON, in item lists and as options."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from orders import EXAMPLE, read_silently, saved

import semifluid as sf
from semifluid.cli.app import main
from semifluid.instances import instance_to_dict, standard_container
from semifluid.model.identity import extra_lines
from semifluid.sources import read_all

SAMPLE = Path(__file__).parents[1] / "samples" / "instance-v2.json"
RULED = sf.Instance(
    sf.Container(5898, 2352, 2393),
    [
        sf.Item(2400, 100 * 80 * 80 * 2400, "1/3840000", "Post", 100, 1300, diameter=80),
        sf.Item(3000, 200 * 60 * 40 * 3000, "1/1600000", "Rail", 200, 2580.5, section=(60, 40)),
    ],
    "posts and rails",
    "mm",
    constraints=[
        sf.Constraint([1300, 2580.5], max=3000, name="payload"),
        sf.Constraint([200, -200], 0, 0, "a post to two rails"),
    ],
    staggered=True,
    clearance=50,
    headroom=120,
)
ROW = {"name": "A", "length": 6000, "diameter": 100, "count": 10}


def document(**more):
    items = [{"name": "a", "length": 4, "volume": 24}, {"name": "b", "length": 2, "volume": 12}]
    return {"container": {"depth": 4, "width": 1, "height": 6}, "items": items} | more


def tubes(instance):
    return [(item.weight, item.diameter, item.section) for item in instance.items]


def test_version_two_is_as_in_its_sample(tmp_path):
    instance = read_silently(SAMPLE)
    assert (instance, tubes(instance), extra_lines(instance)) == (RULED, tubes(RULED), extra_lines(RULED))
    sf.write(RULED, tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text()) == json.loads(SAMPLE.read_text()) | {"version": 4}


def test_every_instance_gets_the_newest_version_and_only_a_plain_one_is_a_dat(tmp_path):
    plain = sf.Instance(RULED.container, RULED.items)
    assert instance_to_dict(plain)["version"] == 4
    assert tubes(read_silently(instance_to_dict(plain))) == tubes(plain)
    for rule in ({"whole": True}, {"clearance": 1}, {"headroom": 1}, {"constraints": RULED.constraints}):
        assert instance_to_dict(replace(plain, **rule))["version"] == 4
        with pytest.raises(sf.InputError, match=r"a\.dat: \.dat holds no constraints"):
            sf.write(replace(plain, **rule), tmp_path / "a.dat")
    assert not list(tmp_path.iterdir())


def test_a_sparse_constraint_reads_back_where_names_are_numbers(tmp_path):
    items = [sf.Item(1, 1, name=str(99 - index)) for index in range(100)]
    instance = sf.Instance(EXAMPLE.container, items, constraints=[sf.Constraint({3: "-1/3", "7": 2}, max=1)])
    sf.write(instance, tmp_path / "a.json")
    assert instance_to_dict(instance)["constraints"][0]["items"] == [3, 92]
    assert read_silently(tmp_path / "a.json") == instance


@pytest.mark.parametrize(
    "terms",
    [
        {"coefficients": [0, "1930.5"]},
        {"coefficients": {"b": "1.930,5"}},
        {"items": ["b"], "coefficients": [1930.5]},
    ],
)
def test_a_file_without_a_version_may_have_constraints(tmp_path, terms):
    path = saved(tmp_path, json.dumps(document(constraints=[terms | {"max": 4000}])), "a.json")
    (constraint,) = read_silently(path).constraints
    assert (constraint.coefficients, constraint.min, constraint.max) == ((0, 1930.5), None, 4000)


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ({"coefficients": [1], "max": 1}, "constraint 0 has 1 coefficients for 2 items"),
        ({"coefficients": {"c": 1}, "max": 1, "name": "cap"}, "constraint 'cap' names the item 'c'"),
        ({"coefficients": [1, 1]}, "constraint 0 has no side"),
        ({"coefficients": [1, 1], "min": 2, "max": 1}, "constraint 0: min is 2, which is above"),
        (
            {"coefficients": [1, float("nan")], "max": 1},
            "constraint 0: the coefficient of item 1 must be a finite",
        ),
        ({"max": 1}, "constraint 0: 'coefficients' is missing"),
        ({"coefficients": [1, 1], "items": [0, 0], "max": 1}, "constraint 0: 'items' holds 0 twice"),
        ({"coefficients": [1], "items": [0.5], "max": 1}, "no name and no index"),
        (7, "constraint 0 must be an object"),
    ],
)
def test_a_bad_constraint_is_named(tmp_path, constraint, message):
    with pytest.raises(sf.InputError, match=rf"a\.json.*{message}"):
        sf.read(saved(tmp_path, json.dumps(document(constraints=[constraint])), "a.json"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"constrains": []}, "'constrains' of the instance.*did you mean 'constraints'"),
        (
            {"container": {"depth": 4, "width": 1, "height": 6, "heigth": 5}},
            "'heigth' of the container.*'height'",
        ),
        ({"Pay load": 5}, "'pay load' of the instance.*mean 'payload'"),
        ({"max_weight": 5}, "'max_weight' of the instance.*seems to set a limit"),
        ({"time-limit": 5}, "'time-limit' of the instance.*the name of an option"),
        ({"fluid": True}, 'write "whole": false'),
        ({"container": {"depth": 4, "width": 1, "height": 6, "payload": 5}}, "'payload' of the container"),
        (
            {"constraints": [{"coefficients": [1, 1], "max": 1, "mni": 0}]},
            "'mni' of constraint 0.*mean 'min'",
        ),
    ],
)
def test_a_key_that_was_meant_to_count_is_refused(change, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(document(**change))


@pytest.mark.parametrize("key", ["comment", "notes", "description", "customer", "date"])
def test_any_other_key_gets_a_warning(key):
    with pytest.warns(sf.SemifluidWarning, match=f"{key}' of the instance is unknown and was ignored"):
        assert sf.read(document(**{key: "a"})) == sf.read(document())


@pytest.mark.parametrize(
    ("extra", "kilograms"),
    [
        ({"weight": 700}, 700),
        ({"Weight (t)": 0.7}, 700),
        ({"unit_weight": 70}, 700),
        ({"Weight (kg/m)": 10}, 600),
        ({"Unit weight (lb)": 100}, Fraction("453.59237")),
    ],
)
def test_a_payload_limits_the_weights(extra, kilograms):
    (payload,) = read_silently([ROW | extra], "40ft", payload="0.5t").constraints
    assert (payload.name, payload.coefficients, payload.max) == ("payload", (kilograms,), 500)


def test_least_amounts_become_constraints():
    instance = read_silently([ROW | {"min_count": 4}, ROW, ROW | {"min_share": 0.5}], "40ft")
    assert [(each.coefficients, each.min) for each in instance.constraints] == [
        ((10, 0, 0), 4),
        ((0, 0, 1), 0.5),
    ]


def test_rules_follow_a_change_of_unit():
    for source in (RULED, SAMPLE):
        instance = read_silently(source, "5.898x2.352x2.393m", headroom="1 in", payload=2000)
        assert (instance.clearance, instance.headroom) == (Fraction("0.05"), Fraction("0.0254"))
        assert [item.cell for item in instance.items] == [
            (Fraction("0.08"),) * 2,
            (Fraction("0.06"), Fraction("0.04")),
        ]
        assert [each.max for each in instance.constraints] == [2000, 0]
        assert instance.staggered


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ([ROW], {"payload": "26t"}, "payload=...: the items have no weights"),
        ([ROW | {"weight": 700}, ROW], {"payload": "26t"}, "record 1 has no weight"),
        ([ROW | {"weight": 700}], {"payload": "26m"}, "'m' is no unit of weight"),
        ([ROW | {"weight": 700}], {"payload": "26.000kg"}, "ambiguous"),
        ([ROW | {"min_count": 11}], {}, "record 0: min_count is above"),
        ([{"length": 6000, "volume": 10**9, "count": 3}], {"whole": True}, "whole tubes need a diameter"),
        ([{"length": 6000, "volume": 10**9, "diameter": 30}], {"staggered": True}, "need a count$"),
        ([ROW], {"headroom": "3m"}, "headroom=...: .* leaves nothing"),
        ([ROW], {"clearance": "-1"}, "clearance=...: .* negative"),
    ],
)
def test_a_rule_that_cannot_be_used_is_refused(source, options, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(source, "40ft", **options)


def test_rules_apply_to_every_kind_of_source():
    name = "hard-e1.5-n0010-f2-007"
    assert [each.headroom for each in read_all([name, EXAMPLE], headroom=0.25)] == [0.25, 0.25]
    with pytest.raises(sf.InputError, match="the instance has no unit"):
        sf.read(name, clearance="5mm")


def test_the_commands_take_the_rules(tmp_path, capsys):
    path = str(saved(tmp_path, "length,volume\n6000,9e9\n"))
    assert main(["solve", path, "--container", "20ft", "--container", "40HC", "--whole"]) == 2
    assert "--container is given more than once" in capsys.readouterr().err
    assert main(["solve", path, "--container", "40HC", "--whole"]) == 2
    assert "whole tubes need a count, and a diameter" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("given", "name", "depth", "door"),
    [
        ("20GP", "20ft", 5898, 2280),
        ("40' gp", "40ft", 12032, 2280),
        ("40HQ", "40HC", 12032, 2585),
        ("45hc", "45HC", 13556, 2585),
        ("589.8x235.2x239.3cm", "20ft", Fraction("589.8"), 228),
    ],
)
def test_standard_containers_are_known_by_name_and_by_size(given, name, depth, door):
    instance = sf.read([{"length": "3 m", "diameter": "10 cm", "count": 10}], given)
    standard = standard_container(instance)
    assert (standard.name, instance.container.depth, standard.door_height) == (name, depth, door)
    assert standard_container(replace(instance, unit="in")) is None
    assert standard_container(replace(instance, unit=None)) is None
