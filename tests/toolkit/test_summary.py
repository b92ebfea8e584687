from dataclasses import replace

import pytest
from tube_loads import fleet, order, random_load

import semifluid as sf
from semifluid.loading.cargo.figures import LAYER_ASSUMPTION
from semifluid.loading.cargo.weights import weigh


def lines(thing):
    if isinstance(thing, sf.Packing):
        thing = sf.Result(thing, "m", sf.Status.COMPLETE, 1e30, 0.0)
    return [" ".join(line.split()) for line in str(thing).splitlines()]


@pytest.mark.parametrize("seed", range(30))
def test_the_centre_of_gravity_is_that_of_the_single_tubes(seed):
    packing, layers = random_load(seed)
    tubes = [
        (item.weight / item.count, piece.x + item.length / 2, z)
        for piece, own in layers.items()
        for item in [packing.instance.items[piece.item]]
        for z, count in own
        for _ in range(count)
    ]
    total = sum(weight for weight, _, _ in tubes)
    centre = [float(sum(tube[0] * tube[axis] for tube in tubes) / total) for axis in (1, 2)]
    assert weigh(packing) == (total, 0, pytest.approx(centre))


def test_the_summary_of_whole_tubes():
    # 1500 kg at (2500, 330), 400 kg at (1200, 701.5) and 100 kg at (3650, 680).
    shown = lines(sf.Packing(sf.read(order(), payload="2.5t"), fleet().packings[2]))
    assert shown[8:14] == [
        "rules whole tubes in square or staggered layers, clearance 50 mm",
        "tubes 130 of 180",
        "weight 2000 kg, of a payload of 2500 kg",
        "centre of gravity 2298 mm from the far wall (19.1% of the depth), 422 mm above the floor",
        "left over 50 tubes, 2500 kg, value 12100000000",
        LAYER_ASSUMPTION,
    ]
    assert shown[-2:] == ["0 Pipe 5000 1 37.5% 30 of 80 50 1500", "1 Rail 2400 2 100% 100 of 100 0 500"]


def test_no_centre_is_given_where_a_weight_is_unknown():
    items = [sf.Item(4, 12, weight=10), sf.Item(4, 12)]
    pieces = [sf.Piece(0, 0, 0, 3), sf.Piece(1, 0, 3, 1)]
    shown = lines(sf.Packing(sf.Instance(sf.Container(4, 1, 6), items), pieces))
    assert "weight at least 10 kg, with 1 item of unknown weight" in shown
    assert not any(line.startswith(("centre", "left over")) for line in shown)


def test_the_summary_of_a_fleet_groups_equal_containers():
    assert lines(fleet(10_000))[2:17] == [
        "containers 10001",
        "bound 1",
        "cost 15002400.5",
        "cost bound 2333.33333333333",
        "rules whole tubes in square or staggered layers, clearance 50 mm",
        "",
        "type inside payload (kg) cost on offer used",
        "20ft 5898 x 2352 x 2393 mm 2000 1500 any 10000",
        "40HC 12032 x 2350 x 2697 mm 2400.5 1 1",
        "",
        "container times type pieces tubes fill weight (kg) spare (kg) centre x (mm) z (mm)",
        "0-9999 10000 20ft 1 25 18.2% 1250 750 2500 262",
        "10000 1 40HC 3 130 10.3% 2000 2298 422",
        "Nothing is left over. The loads weigh 12502000 kg.",
        "The centre of gravity is measured from the far wall and from the floor.",
    ]


def test_a_fluid_has_no_estimate_of_its_tubes():
    tubes = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 48, count=7)])
    packings = tuple(sf.Packing(tubes, [sf.Piece(0, 0, 0, 6)]) for _ in range(2))
    shown = lines(sf.Fleet(tubes, packings, 2, sf.Status.OPTIMAL, 0.0))
    assert shown[-2:] == ["container times pieces fill", "0-1 2 1 100%"]
    assert not any("tubes" in line for line in lines(packings[0]))


@pytest.mark.parametrize(("status", "text"), [("infeasible", "cannot hold"), ("time_limit", "no way")])
def test_a_fleet_that_was_not_found_has_no_count(status, text):
    shown = lines(replace(fleet(), packings=(), types=(), found=False, status=sf.Status(status)))
    assert text in shown[2]
    assert not any("left over" in line for line in shown)
