from fractions import Fraction
from random import Random

import pytest
from orders import BEST, EXAMPLE

import semifluid as sf
from semifluid.model import FLOOR
from semifluid.model.heights.exact import RoughPiece, exact_packing
from semifluid.model.problem import lower


@pytest.mark.parametrize("low", [Fraction(1, 7), Fraction(1, 7) + Fraction(1, 3**900)], ids=["short", "long"])
def test_a_noisy_vertex_is_recovered_exactly(low):
    instance = sf.Instance(sf.Container(1, 1, 1), [sf.Item(1, 1), sf.Item("1/3", low, 2)])
    forest = [RoughPiece(0, FLOOR, 6 / 7 + 1e-11), *(RoughPiece(1, 0, 1 / 7 - k * 1e-11) for k in range(3))]
    assert [piece.height for piece in exact_packing(lower(instance), forest)] == [1 - low, low, low, low]


def test_a_piece_of_height_zero_passes_its_load_on():
    forest = [
        RoughPiece(0, FLOOR, 3.0),
        RoughPiece(0, 0, -1e-12),
        RoughPiece(1, 1, 3.0),
        RoughPiece(1, 1, 3.0),
    ]
    assert exact_packing(lower(EXAMPLE), forest).pieces == BEST.pieces


def test_any_heights_become_feasible_and_feasible_ones_keep_their_value():
    rng = Random(0)
    for seed in range(100):
        instance = sf.read(f"hard-e1.5-n0010-f2-{seed:03}")
        room, forest = {FLOOR: Fraction(1)}, []
        for _ in range(40):
            item, support = rng.randrange(10), rng.choice(list(room))
            length = instance.items[item].length
            if length <= room[support]:
                room[support] -= length
                room[len(forest)] = length
                forest.append(RoughPiece(item, support, rng.uniform(-0.1, 0.7)))
        packing = exact_packing(lower(instance), forest)
        value = sf.verify(instance, packing)
        pairs = zip(packing, packing.supports, strict=True)
        again = exact_packing(
            lower(instance), [RoughPiece(p.item, below, float(p.height)) for p, below in pairs]
        )
        assert sf.verify(instance, again) >= value * (1 - Fraction(1, 10**9))
