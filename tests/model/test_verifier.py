from fractions import Fraction
from itertools import combinations
from random import Random

import pytest
from orders import BEST, EXAMPLE

import semifluid as sf


def holds(instance, pieces):
    """The rules of the problem, checked pair by pair."""
    box = instance.container
    spans = [(p.x, p.x + instance.items[p.item].length, p.z, p.z + p.height) for p in pieces]
    inside = all(a >= 0 and b <= box.depth and 0 <= low < high <= box.height for a, b, low, high in spans)
    apart = all(
        p[1] <= q[0] or q[1] <= p[0] or p[3] <= q[2] or q[3] <= p[2] for p, q in combinations(spans, 2)
    )
    carried = all(
        p[2] == 0 or any(q[3] == p[2] and q[0] <= p[0] and p[1] <= q[1] for q in spans) for p in spans
    )
    available = all(
        sum(p.height for p in pieces if p.item == index) * item.length * box.width <= item.volume
        for index, item in enumerate(instance.items)
    )
    return inside and apart and carried and available


@pytest.mark.parametrize("spare", [0, Fraction(1, 7), Fraction(1, 3**7000)], ids=["whole", "short", "long"])
def test_the_verifier_agrees_with_a_check_of_all_pairs(spare):
    """The container's spare room sets the unit that the verifier measures in."""
    rng = Random(0)
    instance = sf.Instance(
        sf.Container(6 + spare, 2, 5 + spare),
        [sf.Item(length, 8 * length, length) for length in (1, 2, 3, 4)],
    )
    verdicts = []
    for _ in range(150):
        pieces = []
        for _ in range(40):
            z = rng.choice([0, rng.randint(-1, 4), *(p.z + p.height for p in pieces)])
            trial = [
                *pieces,
                sf.Piece(rng.randrange(4), rng.randint(-1, 5), z, rng.choice([0, 1, 1, 1, 2, 3])),
            ]
            rng.shuffle(trial)
            verdicts.append(holds(instance, trial))
            if verdicts[-1]:
                pieces = trial
                value = sum(2 * p.height * (p.item + 1) ** 2 for p in pieces)
                assert sf.verify(instance, sf.Packing(instance, trial)) == value
            else:
                with pytest.raises(sf.VerificationError):
                    sf.verify(instance, sf.Packing(instance, trial))
    assert 500 < sum(verdicts) < len(verdicts) - 500


TINY = Fraction(1, 10**40)


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        ([(0, TINY, 0, 1)], r"piece 0 \(item 0 'long'\) sticks out"),
        ([(0, 0, 0, 6 + TINY)], "through the ceiling"),
        ([(0, 0, 0, 0)], "not positive"),
        ([(0, 0, -1, 1)], "below the floor"),
        ([(-1, 0, 0, 1)], "names item -1"),
        ([(1, 0, 0, 1), (1, 2 - TINY, 0, 1)], "piece 1 .* overlaps piece 0"),
        ([(0, 0, 0, 1), (1, 0, 1 + TINY, 1)], "piece 1 .* floats"),
        ([(1, 0, 0, 1), (1, 2, 0, 1), (0, 0, 1, 1)], "piece 2 .* overhangs piece 0"),
        ([(1, 0, 0, 3), (1, 2, 0, 3 + TINY)], "piece 1 .* exceeds the item's volume"),
    ],
)
def test_the_piece_and_the_rule_are_named(pieces, message):
    with pytest.raises(sf.VerificationError, match=message):
        sf.verify(EXAMPLE, sf.Packing(EXAMPLE, [sf.Piece(*piece) for piece in pieces]))


def test_the_value_is_that_of_the_instance_given():
    dearer = sf.Instance(EXAMPLE.container, [sf.Item(4, 24, 2), sf.Item(2, 12, 2)])
    assert (sf.verify(EXAMPLE, BEST), sf.verify(dearer, BEST)) == (36, 48)
