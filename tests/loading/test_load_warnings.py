import re
import warnings
from dataclasses import replace

import pytest

import semifluid as sf
from semifluid.cli.app import main
from semifluid.loading.cargo.load_warnings import load_warnings
from semifluid.model.loads import loads_from

CULVERT = [
    {"name": "Culvert", "length": 5800, "diameter": 2500, "count": 1},
    {"name": "Small", "length": 3000, "diameter": 100, "count": 10},
]
MAINS = [{"name": "Main", "length": 11800, "diameter": 1219, "count": 6}]
LINE = [{"name": "Line", "length": 11800, "diameter": 114.3, "count": 400, "weight": 75850, "value": 90000}]


def warned(function, rows, *arguments, container="40ft", use=None, **rules):
    """Return a result and the warnings that came with it, apart from the reader's."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        order = sf.read(rows, container, **rules)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(order, *arguments, **({"use": use} if use else {}))
    assert all(one.category is sf.SemifluidWarning and one.filename == __file__ for one in caught)
    return result, "\n".join(str(one.message) for one in caught)


def test_a_tube_that_is_wider_than_the_container():
    _, said = warned(sf.solve, CULVERT, "lbf")
    assert "item 0 'Culvert' (2500 mm) is too thick for the fluid model, as it does not fit" in said
    assert "--whole" in said
    result, said = warned(sf.solve, CULVERT, whole=True)
    assert (result.packing.tubes, result.status, said) == ((0, 10), "optimal", "")


def test_large_pipes_need_a_container_each():
    fleet, said = warned(sf.containers, MAINS)
    assert (fleet.count, said.count("the width or height takes only 1: give --whole")) == (2, 1)
    fleet, said = warned(sf.containers, MAINS, whole=True)
    assert (fleet.count, fleet.status, said) == (6, "optimal", "")


def test_a_load_above_the_usual_payload():
    _, said = warned(sf.solve, LINE, "lbf")
    assert said.endswith(
        "75850 kg, and a 40ft container usually takes 26760 kg: give --payload to limit the weight"
    )
    assert warned(sf.solve, LINE, "lbf", container="12x2.35x2.39m", unit="mm")[1] == ""
    result, said = warned(sf.solve, LINE, payload="30t", whole=True)
    assert (result.packing.tubes, said) == ((158,), "")
    assert "--payload" in warned(sf.containers, LINE)[1]
    fleet, said = warned(sf.containers, LINE, use=["40ft:1"], whole=True)
    assert (fleet.count, said) == (3, "")


@pytest.mark.parametrize(("container", "door"), [("20ft", "2280 mm"), ("12.032x2.35x2.697m", "2.585 m")])
def test_the_headroom_that_is_advised_clears_the_door(container, door):
    rows = [{"length (mm)": 5000, "diameter (mm)": 50, "count": 9000}]
    _, said = warned(sf.solve, rows, "lbf", container=container)
    assert f"is about {door} high" in said
    advice = said.split("--headroom ")[1].split()[0]
    result, said = warned(sf.solve, rows, "lbf", container=container, headroom=advice)
    assert (max(float(piece.z + piece.height) for piece in result.packing), said) == (
        float(door.split()[0]),
        "",
    )


def test_a_fleet_is_warned_of_once_and_an_instance_without_tubes_never():
    result, said = warned(sf.solve, [{"length": 12000, "volume": 10**11}], "lbf")
    assert (result.packing.pieces[0].height, said) == (2393, "")
    tubes = replace(result.instance, items=[replace(result.instance.items[0], count=1000)])
    assert len(load_warnings(loads_from([sf.Packing(tubes, result.packing) for _ in range(5)]))) == 1


@pytest.mark.parametrize("command", [["solve"], ["containers"], ["compare", "--method=lbf", "--method=wbf"]])
@pytest.mark.parametrize(
    ("diameters", "rules", "causes"),
    [
        ([2500], [], ["item 0.* is wider than the container.* give --whole"]),
        ([2500, 600], [], ["item 0.* is wider than the container", "item 1.* takes only 3"]),
        ([2300], ["--headroom", "200"], ["item 0.* does not fit in the container"]),
    ],
)
def test_one_cause_gives_one_warning_at_the_command_line(command, diameters, rules, causes, tmp_path, capsys):
    order = tmp_path / "order.csv"
    order.write_text(
        "Name,Length (mm),Diameter (mm),Qty\n" + "".join(f"D{d},5000,{d},1\n" for d in diameters)
    )
    assert main([*command, str(order), "--container", "12000x2350x2390mm", *rules]) == 0
    said = [line for line in capsys.readouterr().err.splitlines() if "warning" in line]
    assert len(said) == len(causes), said
    assert all(re.search(cause, line) for cause, line in zip(causes, said, strict=True))


def test_a_worker_does_not_repeat_the_readers_warning(tmp_path, capfd):
    order = tmp_path / "order.csv"
    order.write_text("Name,Length (mm),OD (mm),Qty\nCulvert,5000,2500,1\n")
    command = ["bench", str(order), "--container=40ft", "--method=lbf", f"--results={tmp_path / 'r.jsonl'}"]
    assert main(command) == 0
    assert capfd.readouterr().err.count("'Culvert'") == 1


def test_every_overweight_load_is_named_with_both_remedies():
    order = sf.read(LINE, "40ft", whole=True)
    pieces = [sf.Piece(0, 0, 0, -(-tubes // 20) * order.items[0].diameter, tubes) for tubes in (160, 80, 150)]
    (said,) = load_warnings(loads_from([sf.Packing(order, [piece]) for piece in pieces]))
    assert said.startswith("containers 0, 2: unlike --use 40ft, --container applies no payload")
    assert "30340, 28443.8 kg" in said
