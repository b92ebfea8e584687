import random
from collections import Counter
from dataclasses import asdict
from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.variants.turning import TurningBuilder, TurningPacking, TurningPiece

INSTANCE = sf.Instance(sf.Container(5, 4, 3), [sf.Item(3, 24, 1), sf.Item(2, 12, 2), sf.Item(1, 9, 3)])
PIECES = [
    TurningPiece(0, "depth", 0, 0, 0, 3, 4, 2),
    TurningPiece(1, "width", 3, 0, 0, 2, 2, 3),
    TurningPiece(2, "width", 0, 0, 2, 3, 1, 1),
    TurningPiece(2, "depth", 0, 1, 2, 1, 3, 1),
]


def verify(instance, pieces):
    return sf.verify(instance, TurningPacking(instance, pieces), variant="turning")


def changed(piece, **changes):
    return TurningPiece(**asdict(piece) | changes)


def box_of(piece):
    return [
        (piece.x, piece.x + piece.depth),
        (piece.y, piece.y + piece.width),
        (piece.z, piece.z + piece.height),
    ]


def inside(inner, outer):
    return all(c <= a < b <= d for (a, b), (c, d) in zip(inner, outer, strict=True))


def can_be_built(holder, pieces):
    """The definition: try every piece as the first, with the holder beside it on either side."""
    if not pieces:
        return True
    for at, first in enumerate(pieces):
        box, axis, others = box_of(first), int(first.along == "width"), pieces[:at] + pieces[at + 1 :]
        if not inside(box, holder) or box[2][0] != holder[2][0] or box[1 - axis] != holder[1 - axis]:
            continue
        top = [*box[:2], (box[2][1], holder[2][1])]
        on_top = [one for one in others if inside(box_of(one), top)]
        rest = [one for one in others if not inside(box_of(one), top)]
        for span in (holder[axis][0], box[axis][0]), (box[axis][1], holder[axis][1]):
            beside = [span if k == axis else holder[k] for k in range(3)]
            if can_be_built(top, on_top) and can_be_built(beside, rest):
                return True
    return False


def is_valid(instance, pieces):
    used = Counter()
    for piece in pieces:
        used[piece.item] += piece.depth * piece.width * piece.height
        if getattr(piece, piece.along) != instance.items[piece.item].length:
            return False
    box = instance.container
    has_enough = all(volume <= instance.items[item].volume for item, volume in used.items())
    return has_enough and can_be_built([(0, box.depth), (0, box.width), (0, box.height)], pieces)


def random_pieces(rng):
    items = [sf.Item(length, rng.randint(5, 40), 1) for length in (1, 1, 2, 3)]
    builder = TurningBuilder(sf.Instance(sf.Container(rng.randint(3, 5), rng.randint(2, 5), 3), items))
    for _ in range(rng.randint(2, 9)):
        item = rng.randrange(4)
        if places := builder.places_for(item):
            builder.place(item, *rng.choice(places), height=rng.choice([1, 1, 2]))
    pieces, box = list(builder.packing()), builder.instance.container
    if rng.random() < 0.5:
        pieces = [changed(one, x=box.depth - one.x - one.depth) for one in pieces]
    if rng.random() < 0.5:
        pieces = [changed(one, y=box.width - one.y - one.width) for one in pieces]
    return builder.instance, pieces


def mutate(rng, pieces):
    at, kind = rng.randrange(len(pieces)), rng.random()
    if kind < 0.2:
        del pieces[at]
    elif kind < 0.25:
        pieces.append(pieces[at])
    elif kind < 0.35:
        pieces[at] = changed(pieces[at], along=rng.choice(["depth", "width"]), item=rng.randrange(4))
    else:
        name = rng.choice(["x", "y", "x", "y", "z", "depth", "width", "height"])
        pieces[at] = changed(pieces[at], **{name: getattr(pieces[at], name) + rng.choice([-1, 1, 2])})


def test_it_agrees_with_the_definition_on_pieces_in_any_order():
    rng, verdicts = random.Random(0), Counter()
    for _ in range(1200):
        instance, pieces = random_pieces(rng)
        assert is_valid(instance, pieces)
        for _ in range(rng.randint(0, 2)):
            if pieces:
                mutate(rng, pieces)
        rng.shuffle(pieces)
        try:
            accepted = verify(instance, pieces) == sum(one.volume for one in pieces)
        except sf.VerificationError:
            accepted = False
        assert accepted == is_valid(instance, pieces), pieces
        verdicts[accepted] += 1
    assert min(verdicts.values()) > 400


def test_a_packing_knows_its_value_and_what_rests_on_what():
    packing = TurningPacking(INSTANCE, PIECES)
    assert verify(INSTANCE, PIECES) == packing.value == 24 + 24 + 18
    assert packing.supports == (-1, -1, 0, 0)
    assert sorted(packing.to_networkx().edges) == [(0, 2), (0, 3)]


@pytest.mark.parametrize(
    ("at", "changes", "words"),
    [
        (0, {"item": 3}, "names item 3"),
        (0, {"item": True}, "names item True"),
        (0, {"height": 0}, "not positive"),
        (0, {"height": 2 + Fraction(1, 10**40)}, "exceeds the item's volume"),
        (0, {"along": "width"}, "the item's length is 3"),
        (1, {"x": 4}, "sticks out"),
        (1, {"y": -1}, "sticks out"),
        (1, {"x": 2}, "overlaps piece 0"),
        (1, {"depth": 2 - Fraction(1, 10**40)}, "fill it across"),
        (1, {"z": 1, "height": 1}, "floats"),
        (2, {"depth": 4}, "overhangs piece 0"),
        (3, {"width": 2}, "fill it across"),
    ],
)
def test_a_broken_rule_is_named(at, changes, words):
    pieces = PIECES.copy()
    pieces[at] = changed(pieces[at], **changes)
    with pytest.raises(sf.VerificationError, match=f"piece {at} .*{words}"):
        verify(INSTANCE, pieces)


def test_a_piece_leaves_one_holder_beside_it_and_not_two():
    wall = TurningPiece(2, "depth", 2, 0, 0, 1, 4, 1)
    before, behind = (TurningPiece(1, "width", x, 0, 0, 2, 2, 1) for x in (0, 3))
    assert verify(INSTANCE, [wall, before]) == verify(INSTANCE, [wall, behind])
    with pytest.raises(sf.VerificationError, match="at an end of its holder"):
        verify(INSTANCE, [wall, before, behind])


def test_a_plain_packing_with_gaps_is_one_of_turning():
    plain = sf.Packing(INSTANCE, [sf.Piece(2, x, 0, "1/2") for x in ("1/2", 2, "7/2")])
    assert sf.verify(INSTANCE, plain, variant="turning") == sf.verify(INSTANCE, plain)


def test_the_plain_verifier_does_not_accept_turned_pieces():
    with pytest.raises(sf.SemifluidError):
        sf.verify(INSTANCE, sf.Packing(INSTANCE, PIECES))
