from dataclasses import replace
from itertools import pairwise

import pytest
from tube_loads import random_load

import semifluid as sf
from semifluid.loading.cargo.cautions import cautions, gaps_to_block, side_gaps_to_block


def load(*pieces, unit="mm"):
    items = [
        sf.Item(length, 10**9, 1, None, 100, weight, 100) for length, weight in ((12000, 1000), (6000, 9000))
    ]
    return sf.Packing(sf.Instance(sf.Container(12100, 1000, 2000), items, unit=unit, whole=True), pieces)


@pytest.mark.parametrize("seed", range(10))
def test_the_gaps_are_the_widest_at_any_height(seed):
    packing, _ = random_load(seed)
    ends = [piece.x + packing.instance.items[piece.item].length for piece in packing]
    levels = sorted({level for piece in packing for level in (piece.z, piece.z + piece.height)})
    widest, loose = {}, set()
    for z in levels:
        row = sorted(
            (one.x, ends[at], at) for at, one in enumerate(packing) if one.z <= z < one.z + one.height
        )
        gaps = [far[0] - near[1] for near, far in pairwise([(0, 0), *row, (100, 100)])]
        for (*_, at), own in zip(row, pairwise(gaps), strict=True):
            widest[at] = tuple(map(max, own, widest.get(at, own)))
            if sum(gaps) > 100 / 80:
                loose.add(at)
    assert gaps_to_block(packing) == {at: widest[at] for at in loose if any(widest[at])}


@pytest.mark.parametrize("seed", range(10))
def test_the_empty_width_is_that_of_the_single_tubes(seed):
    packing, layers = random_load(seed)
    found = side_gaps_to_block(packing)
    for at, piece in enumerate(packing):
        width, thick = packing.instance.container.width, packing.instance.items[piece.item].diameter
        bottom, top = (width - layers[piece][end][1] * thick for end in (0, -1))
        if bottom > 100 / 80:
            assert bottom in found[at]
        if top >= 2 * thick:
            assert found[at].top == top
        if max(bottom, top) <= 100 / 80:
            assert at not in found


@pytest.mark.parametrize(("gap", "blocked"), [(37, []), (38, [0, 1, 2, 3])])
def test_small_gaps_add_up(gap, blocked):
    box = sf.Container(4 * (3000 + gap), 1000, 2000)
    order = sf.Instance(box, [sf.Item(3000, 10**9, count=40, diameter=100)], unit="mm", whole=True)
    packing = sf.Packing(order, [sf.Piece(0, k * (3000 + gap), 0, 100, 10) for k in range(4)])
    assert sorted(gaps_to_block(packing)) == blocked


def test_each_caution_is_given_only_where_it_is_due():
    light = sf.Piece(0, 0, 0, 500, 50)
    assert cautions(load(light)) == []
    assert cautions(load(light, unit="cm")) == [
        "empty space of up to 100 cm along the depth must be blocked, at the ends of 1 piece"
    ]
    few, many = (load(light, sf.Piece(1, 3000, 500, 100, tubes)) for tubes in (5, 6))
    assert cautions(few) == [
        "empty space of up to 3100 mm along the depth must be blocked, at the ends of 1 piece",
        "empty space of up to 500 mm across the width must be blocked, in the layers of 1 piece",
    ]
    assert cautions(many)[0].startswith("540 kg of item 1 lie on 500 kg of item 0")
    assert cautions(load(sf.Piece(1, 2445, 0, 100, 10)))[0].startswith("empty space")
    assert (
        "is 5.1% of the depth from the middle, towards the far wall"
        in cautions(load(sf.Piece(1, 2444, 0, 100, 10)))[0]
    )


def test_a_fleet_names_every_container_that_a_warning_concerns():
    good, bad = load(sf.Piece(0, 0, 0, 500, 50)), load(sf.Piece(1, 6100, 0, 100, 10))
    fleet = sf.Fleet(
        good.instance, (bad, good, bad, replace(bad, pieces=bad.pieces)), 1, sf.Status.COMPLETE, 0.0
    )
    warnings = [line for line in str(fleet).splitlines() if line.startswith("Warning")]
    assert [line.partition(":")[0] for line in warnings] == ["Warning, containers 0, 2-3"] * 2
    assert "towards the door" in warnings[0]
