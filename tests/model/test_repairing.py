import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from orders import BEST, EXAMPLE
from rounded_packings import broken, exact_packing, rounded

import semifluid as sf
from semifluid.model.heights import nearest
from semifluid.model.repairing import measured_repair

TOLERANCE = Fraction(1, 10**5)
CUBE = sf.Container(1, 1, 1)


def worth(instance, pieces):
    return sf.Packing(instance, pieces).value


@pytest.mark.parametrize(
    "seed", [*range(30), 1794]
)  # In the last, two narrow stacks end at nearly one height.
def test_rounding_is_repaired_and_a_real_fault_is_refused(seed):
    packing = exact_packing(seed)
    instance, value = packing.instance, sf.verify(packing.instance, packing)
    for digits in (6, 7 + seed % 11):
        pieces = rounded(packing, digits)
        repair = measured_repair(instance, pieces)
        repaired = sf.verify(instance, repair.packing)
        assert abs(repaired - value) <= TOLERANCE * value
        assert (
            repair.value_change == repaired - worth(instance, pieces) <= TOLERANCE * worth(instance, pieces)
        )
        box = instance.container
        moves = [
            (
                abs(new.x - old.x) / box.depth,
                abs(new.z - old.z) / box.height,
                abs(new.height - old.height) / box.height,
            )
            for new, old in zip(repair.packing, pieces, strict=True)
        ]
        assert max(map(max, moves)) == repair.moved <= TOLERANCE
    for _, pieces in broken(packing, 100 * TOLERANCE, random.Random(seed)):
        with pytest.raises(sf.VerificationError, match=r"^piece \d+ \(item \d+\) "):
            sf.repair(instance, rounded(pieces, 6 + seed % 12))


def test_six_decimals_give_a_heuristics_value_back_exactly():
    for seed in range(10):
        packing = sf.solve(sf.read(f"hard-e1.5-n0020-f2-{seed:03}"), "lbf").packing
        assert sf.repair(packing.instance, rounded(packing, 6, round)).value == packing.value


def test_a_valid_packing_is_kept_and_any_form_of_piece_is_taken():
    rows = [(0, 0, 0, 3), (1, 0, 3, 3), (1, 2, 3, 3)]
    named = [dict(zip(("item", "x", "z", "height"), row, strict=True)) for row in rows]
    for pieces in (BEST, iter(rows), named, np.array(rows, dtype=float)):
        repair = measured_repair(EXAMPLE, pieces)
        assert (repair.packing, repair.moved, repair.rounded) == (BEST, 0, False)
    short = measured_repair(EXAMPLE, [(0, 0, 0, 5.999999)])
    assert (short.packing.pieces[0].height, short.moved, short.rounded) == (Fraction("5.999999"), 0, True)


def test_gaps_within_the_tolerance_add_up_to_no_gain():
    instance = sf.Instance(CUBE, [sf.Item(1, "0.005")] * 200)
    pieces = [sf.Piece(k, 0, Fraction(k, 200), "0.004991") for k in range(200)]
    repair = measured_repair(instance, pieces)
    assert 0 <= repair.value_change <= TOLERANCE * worth(instance, pieces)
    assert repair.moved == pytest.approx(199 * 9e-6, rel=0.01)


def test_a_deep_stack_that_was_rounded_up_stays_in_place():
    instance = sf.Instance(CUBE, [sf.Item(1, 2)])
    pieces = rounded([sf.Piece(0, 0, Fraction(k, 600), Fraction(1, 600)) for k in range(600)], 6, round)
    repair = measured_repair(instance, pieces)
    assert worth(instance, pieces) > 1.0001 and 1 - TOLERANCE <= repair.packing.value <= 1
    assert repair.moved < 2 * TOLERANCE


def test_pieces_that_were_rounded_to_nothing_hold_up_others_or_are_left_out():
    instance = sf.Instance(CUBE, [sf.Item(1, 1), sf.Item("1/2", 1)])
    films = [sf.Piece(0, 0, Fraction(4 * k, 10**7), Fraction(4, 10**7)) for k in range(100)]
    assert sf.repair(instance, rounded([*films, sf.Piece(1, 0, "4e-5", "0.5")], 6, round)).value == 0.25
    assert sf.repair(instance, [(1, 0.3, 0, 0), (1, 0.2, 0.7, -1e-12), (1, 0, 0, 1)]).value == 0.5


@pytest.mark.parametrize("snapping", [True, False])
def test_an_equation_is_met_exactly_or_refused(snapping, monkeypatch):
    if not snapping:
        monkeypatch.setattr(nearest, "_MAX_TERMS", 0)
    equations = [sf.Constraint([3, 0], 1, 1, "third"), sf.Constraint([1, -2], 0, 0, "ratio")]
    instance = sf.Instance(CUBE, [sf.Item(1, 1), sf.Item(1, 1)], constraints=equations)
    packing = sf.repair(instance, [(0, 0, 0, 0.333333), (1, 0, 0.333333, 0.166667)])
    assert packing.shares == (Fraction(1, 3), Fraction(1, 6))
    with pytest.raises(sf.VerificationError, match="the constraint 'ratio' is broken"):
        sf.repair(instance, [(0, 0, 0, Fraction(1, 3)), (1, 0, 0.333333, 0.1677)])
    beyond_reach = replace(instance, constraints=[sf.Constraint([1, 1], min="1.000001", name="more")])
    with pytest.raises(sf.VerificationError, match=r"'more' is broken.*no heights within the tolerance"):
        sf.repair(beyond_reach, [(0, 0, 0, 1.000001)])


def test_whole_tubes_get_the_height_of_their_layers():
    tubes = sf.Item(1, 1, count=20, diameter="1/7")
    instance = sf.Instance(sf.Container(1, "3/7", 1), [tubes], staggered=True)
    pieces = [(0, 0, 0, 0.285714, 6), (0, 0, 0.285714, 0.390294, 8)]
    heights = [piece.height for piece in sf.repair(instance, pieces)]
    assert heights == [Fraction(2, 7), (1 + 2 * Fraction("0.86603")) / 7]
    for piece, message in [((0, 0, 0, 0.285714, 7), "has 7 tubes"), (pieces[0][:4], "whole number of tubes")]:
        with pytest.raises(sf.VerificationError, match=message):
            sf.repair(instance, [piece])
    with pytest.raises(sf.VerificationError, match="goes through the ceiling"):
        sf.repair(replace(instance, container=sf.Container(1, "3/7", 0.285714)), pieces[:1])


@pytest.mark.parametrize(
    ("rules", "pieces", "message"),
    [
        ({}, [(1, 0, 0, 3), (1, 1.99, 0, 3)], "piece 1 .* overlaps piece 0 by 0.01, .* allows 0.00004"),
        ({}, [(0, 0, 0, 3), (1, 0, 2.99, 3)], "piece 1 .* overlaps piece 0 by 0.01, .* allows 0.00006"),
        ({}, [(1, 0, 0, 3), (1, 0.01, 3, 3)], "piece 1 .* overhangs piece 0 by 0.01"),
        ({}, [(1, 0, 0, 3), (1, 2, 0, 3), (0, 0, 3, 3)], "piece 2 .* overhangs piece 0 by 2"),
        ({}, [(0, 0, 0, 3), (1, 0, 3.01, 2)], "piece 1 .* floats above piece 0 by 0.01"),
        ({}, [(1, 2.01, 0, 3)], "piece 0 .* sticks out of the container by 0.01"),
        ({}, [(1, 0, 0, 4), (1, 2, 0, 2.01)], "piece 1 .* exceeds the item's volume"),
        ({}, [(2, 0, 0, 3)], "names item 2, but there are 2 items, counted from 0"),
        ({"headroom": 1}, [(0, 0, 0, 5.01)], "leaves less than the headroom by 0.01"),
        ({"clearance": 0.1}, [(1, 0, 0, 3), (1, 2, 0, 3)], "nearer to piece 0 than the clearance by 0.1"),
        ({"clearance": 1e-9}, [(1, 0, 0, 3), (1, 2, 0, 3)], "1e-9 too long, and lengths are exact"),
    ],
)
def test_a_refusal_names_the_piece_and_the_size_of_the_fault(rules, pieces, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.repair(replace(EXAMPLE, **rules), pieces)


@pytest.mark.parametrize(
    ("pieces", "tolerance", "message"),
    [
        (BEST, -1e-5, "from 0 to 0.1"),
        (BEST, 1, "from 0 to 0.1"),
        (BEST, float("nan"), "the tolerance must be a finite number"),
        ("packing.json", 1e-5, "must be a list"),
        ([(0, 0, 3)], 1e-5, "piece 0 must have an item, x, z and height"),
        ([{"item": 0, "x": 0, "height": 3}], 1e-5, "piece 0 must have"),
        ([(0.5, 0, 0, 3)], 1e-5, "piece 0: item must be a whole number"),
        ([(0, 0, 0, float("inf"))], 1e-5, "piece 0: height must be a finite number"),
    ],
)
def test_bad_input(pieces, tolerance, message):
    with pytest.raises(sf.InputError, match=message):
        sf.repair(EXAMPLE, pieces, tolerance)
