"""``tidy`` keeps the amounts, and is never worse by measures that are worked out tube by tube."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from orders import BEST, run_command, saved
from tube_loads import GROOVE, random_load

import semifluid as sf
from semifluid.loading import single_load
from semifluid.loading.cargo.weights import weigh
from semifluid.loading.documents.loading_list import loading_steps

STEEL = {"name": "Steel", "length": 5800, "diameter": 114.3, "count": 270, "unit_weight": 93}
PLASTIC = {"name": "PVC", "length": 11800, "diameter": 160, "count": 112, "unit_weight": 26}


def centre(packing):
    """Return the centre of gravity as shares of the depth and height, laying each layer by hand."""
    instance, box, masses = packing.instance, packing.instance.container, []
    for piece in packing:
        item = instance.items[piece.item]
        square = piece.height == -(-piece.tubes // (box.width // item.diameter)) * item.diameter
        left, z, odd = piece.tubes, piece.z + item.diameter / 2, False
        while left:
            laid = min(left, (box.width - (0 if square else odd * item.diameter / 2)) // item.diameter)
            masses.append((laid * item.weight / item.count, piece.x + item.length / 2, z))
            left, z, odd = left - laid, z + item.diameter * (1 if square else GROOVE), not odd
    total = sum(mass for mass, _, _ in masses)
    along, up = (sum(mass[0] * mass[axis] for mass in masses) / total for axis in (1, 2))
    return along / box.depth, up / box.height


def rescaled(packing, unit, gap):
    """Return a load in another unit, with some clearance between pieces that are shorter by as much."""
    old, box = packing.instance, packing.instance.container
    items = [
        replace(one, length=(one.length - gap) * unit, diameter=one.diameter * unit) for one in old.items
    ]
    box = sf.Container((box.depth - gap) * unit, box.width * unit, box.height * unit)
    instance = replace(old, container=box, items=items, clearance=gap * unit)
    pieces = (replace(one, x=one.x * unit, z=one.z * unit, height=one.height * unit) for one in packing)
    return sf.Packing(instance, pieces)


@pytest.mark.parametrize("seed", range(12))
def test_random_loads_keep_their_tubes_and_get_no_worse(seed, monkeypatch):
    monkeypatch.setattr("semifluid.loading.arranging.tidying.MOST_WORK", 30_000)
    given = rescaled(random_load(seed)[0], Fraction(10) ** (7 * (seed % 3) - 7), seed % 2)
    tidier = sf.tidy(given)
    assert (sf.verify(given.instance, tidier), tidier.tubes) == (given.value, given.tubes)
    assert tidier == sf.tidy(sf.Packing(given.instance, given.pieces))
    (x, z), (new_x, new_z) = centre(given), centre(tidier)
    assert abs(new_x - Fraction(1, 2)) <= 0.05
    assert new_z <= z or abs(x - Fraction(1, 2)) > 0.05
    for earlier, later in combinations([step.piece for step in loading_steps(tidier)], 2):
        level = earlier.z < later.z + later.height and later.z < earlier.z + earlier.height
        assert not (level and earlier.x > later.x), "a piece bars the way of a later one"


def test_a_stack_of_steel_is_spread_over_the_floor():
    packing = sf.solve(sf.read([STEEL], "40ft", whole=True, headroom=120)).packing
    assert sorted((piece.z, piece.tubes) for piece in packing) == [(0, 130), (0, 140)]
    assert abs(centre(packing)[0] - 0.5) < 0.01


def test_steel_goes_under_plastic_where_lengths_allow_and_is_warned_of_where_not():
    rows = [PLASTIC | {"length": 5800, "unit_weight": 13}, STEEL | {"count": 160}]
    order = sf.read(rows, "20ft", whole=True)
    tidier = sf.tidy(sf.Packing(order, [sf.Piece(0, 0, 0, 1280, 112), sf.Piece(1, 0, 1280, "914.4", 160)]))
    assert [(piece.item, piece.z) for piece in tidier] == [(1, 0), (0, Fraction("914.4"))]
    with pytest.warns(sf.SemifluidWarning, match="18600 kg of 'Steel' lie on 2912 kg of 'PVC'"):
        result = sf.solve(sf.read([PLASTIC, STEEL | {"count": 200}], "40HC", whole=True, headroom=120))
    assert abs(centre(result.packing)[0] - 0.5) < 0.05
    assert "lie on 2912 kg of 'PVC'" in str(result)


def test_a_lone_piece_is_slid_by_a_round_distance_even_without_time():
    order = sf.read([STEEL | {"length": 7000, "count": 40}], "40ft", whole=True)
    assert [piece.x for piece in sf.solve(order, time_limit=0).packing] == [2520]


def test_an_item_on_itself_becomes_one_piece():
    order = sf.Instance(sf.Container(9, 4, 9), [sf.Item(9, 99, count=11, diameter=1)], staggered=True)
    given = sf.Packing(order, [sf.Piece(0, 0, 0, 1, 4), sf.Piece(0, 0, 1, 1 + GROOVE, 7)])
    assert [piece.tubes for piece in sf.tidy(given)] == [11]


def test_an_optimal_fluid_packing_loses_a_quarter_of_its_pieces():
    instance = sf.read("hard-e1.5-n0010-f2-002")
    given = sf.read_packing(Path(__file__).parents[1] / "samples" / "untidy-packing.json", instance)
    tidier = sf.tidy(given)
    assert (len(given), len(tidier), tidier.volumes) == (28, 21, given.volumes)


def test_what_is_tidy_stays_and_what_is_no_packing_is_refused():
    assert sf.tidy(BEST) is BEST
    assert not sf.tidy(sf.Packing(BEST.instance))
    with pytest.raises(sf.VerificationError, match="floats"):
        sf.tidy(sf.Packing(BEST.instance, BEST.pieces[1:]))
    with pytest.raises(sf.InputError, match="tidy takes a Packing, not Instance"):
        sf.tidy(BEST.instance)


def test_a_fluid_is_tidied_only_on_request(tmp_path, capsys):
    order = saved(tmp_path, "Length (m),Diameter (mm),Qty,Weight (kg)\n5.8,100,270,25000\n")
    command = "solve", order, "--container=40ft", "--method=lbf", "--fluid"
    assert "Warning: the centre of gravity is 25.9% of the depth" in run_command(capsys, *command)[1]
    assert "Warning: the centre" not in run_command(capsys, *command, "--tidy")[1]


def test_a_failure_in_tidying_keeps_the_packing_and_is_said(lenient, monkeypatch):
    monkeypatch.setattr(single_load, "tidied", lambda packing, *_, **__: sf.Packing(packing.instance))
    with pytest.warns(sf.SemifluidWarning):
        result = sf.solve(sf.read([STEEL], "40ft", whole=True))
    assert "changed the amount" in result.failure and result.packing.tubes == (270,)
    assert weigh(result.packing).centre[0] == 2900
