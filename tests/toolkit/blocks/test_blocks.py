"""Decoder and Forest against fractions, HiGHS and the verifier. SEEDS=3000 runs the long version."""

import copy
import os
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import numba
import numpy as np
import pytest
import random_problems
import small_instances
from scipy.optimize import linprog

import semifluid as sf
from semifluid.heuristics import longest_first
from semifluid.model.heights.simplex import Row, maximise

SEEDS = int(os.environ.get("SEEDS", 25))
SMALL = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2), sf.Item(3, 3, 1)])


def with_gaps(seed):
    return replace(
        sf.random_instance(items=12, seed=seed), clearance=Fraction(1, 50), headroom=Fraction(1, 7)
    )


def of_floats(seed):
    """The lengths have no common unit that fits in 64 bits, and some items cannot be packed."""
    rng = random.Random(seed)
    items = [sf.Item(0.05 + rng.random(), rng.random() / 4, rng.random()) for _ in range(10)]
    items += [sf.Item(Fraction(1, 3) + Fraction(1, 3 ** rng.choice([45, 200])), "1/20", 1), sf.Item(1, 0, 1)]
    return sf.Instance(sf.Container(1, 1, 1), items)


FAMILIES = {
    "plain": lambda seed: sf.random_instance(items=5 + seed % 30, seed=seed),
    "ties": lambda seed: small_instances.awkward_instance(seed, 9),
    "gaps": with_gaps,
    "floats": of_floats,
    "scaled": small_instances.badly_scaled_instance,
    "far-apart": lambda seed: random_problems.badly_scaled_instance(seed, 10),
}
families = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)


def near(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def some_order(instance, rng):
    count = len(instance.items)
    return rng.sample(range(count), rng.choice([count, count, rng.randint(0, count)]))


def plain_value(instance, order):
    """The decoder's definition, on fractions."""
    box, gap, value = instance.container, instance.clearance, Fraction(0)
    holders = [(box.depth, box.height - instance.headroom)]
    for index in order:
        item, left = instance.items[index], instance.heights[index]
        while left and (deep_enough := [holder for holder in holders if holder[0] >= item.length]):
            depth, room = min(deep_enough, key=lambda holder: holder[0])
            holders.remove((depth, room))
            height = min(left, room)
            holders.append((depth - item.length - gap, room))
            if height < room:
                holders.append((item.length, room - height))
            left -= height
            value += height * item.length * box.width * item.unit_value
    return value


def heights_lp(forest):
    """Return the rates, and a row for every piece's path and for every item."""
    instance, pieces = forest.instance, forest.pieces
    paths, members = {None: []}, {}
    for at, piece in enumerate(pieces):
        paths[piece] = [*paths[piece.on], at]
        members.setdefault(piece.item, []).append(at)
    rows = [(paths[piece], instance.container.height - instance.headroom) for piece in pieces]
    rows += [(own, instance.heights[item]) for item, own in members.items()]
    items = [instance.items[piece.item] for piece in pieces]
    return [item.unit_value * item.length * instance.container.width for item in items], rows


def best_in_highs(forest):
    rates, rows = heights_lp(forest)
    matrix = np.zeros((len(rows), len(rates)))
    for at, (columns, _) in enumerate(rows):
        matrix[at, columns] = 1
    return -linprog(-np.array(rates, float), matrix, [float(limit) for _, limit in rows], method="highs").fun


def best_in_fractions(forest):
    rates, rows = heights_lp(forest)
    exact_rows = [Row(dict.fromkeys(columns, Fraction(1)), limit) for columns, limit in rows]
    heights = maximise(rates, exact_rows, [], [], lambda: False)
    return sum(rate * height for rate, height in zip(rates, heights, strict=True))


def check(forest):
    assert forest.value == near(sf.verify(forest.instance, forest.packing()))


def edit(forest, rng):
    """Any item goes on any piece. That must work exactly where the forest lists a holder for it."""
    pieces, item = forest.pieces, rng.randrange(len(forest.instance.items))
    if pieces and rng.random() < 0.3:
        forest.remove(rng.choice([rng.choice(pieces), rng.randrange(len(pieces))]))
        return
    places, on = [holder.on for holder in forest.holders_for(item)], rng.choice([None, *pieces])
    if on not in places:
        with pytest.raises(sf.InputError, match="does not fit"):
            forest.insert(item, on=on)
        assert forest.pieces == pieces
    if places:
        assert forest.insert(item, on=on if on in places else rng.choice(places)) == forest.pieces[-1]


@families
def test_the_decoder_follows_its_definition(family):
    for seed in range(SEEDS):
        instance, rng = family(seed), random.Random(seed)
        decoder, order = sf.Decoder(instance), some_order(instance, rng)
        expected, forest = near(plain_value(instance, order)), decoder.forest(order)
        assert (decoder.value(order), forest.value) == (expected, expected), seed
        assert list(decoder.values([order[::-1], order])) == [decoder.value(order[::-1]), expected]
        check(forest)


@families
def test_edits_keep_a_forest_feasible_and_fit_finds_its_best_heights(family):
    for seed in range(SEEDS):
        instance, rng = family(seed), random.Random(seed)
        forest = sf.Decoder(instance).forest(some_order(instance, rng))
        for _ in range(2):
            for _ in range(8):
                edit(forest, rng)
            check(forest)
            before = forest.value
            assert forest.fit() == forest.value >= before * (1 - 1e-14)
            assert forest.value == near(best_in_fractions(forest)), seed
            check(forest)


@pytest.mark.parametrize("lengths", [(0, 1), (0.01, 0.1)])
@pytest.mark.parametrize("items", [5, 20, 100, 1000])
def test_each_size_against_fractions_and_highs(items, lengths):
    instance, rng = sf.random_instance(items=items, seed=items, lengths=lengths), random.Random(items)
    decoder, order = sf.Decoder(instance), rng.sample(range(items), items)
    assert decoder.value(order) == near(plain_value(instance, order))
    forest = decoder.forest(longest_first(instance))
    assert forest.value == near(sf.solve(instance, "lbf").value)
    for _ in range(40):
        edit(forest, rng)
    assert forest.fit() == pytest.approx(best_in_highs(forest), rel=1e-7)
    check(forest)


def test_a_fit_that_is_false_by_a_hair_never_reaches_a_packing():
    hair = Fraction(1, 10**25)
    instance = sf.Instance(
        sf.Container(1, 1, 1), [sf.Item("1/2", "1/2", 1), sf.Item(Fraction(1, 2) + hair, "1/4", 1)]
    )
    forest = sf.Decoder(instance).forest([0, 1])
    assert (sf.verify(instance, forest.packing()), forest.value) == (0.5, 0.5)
    assert forest.holders_for(1) == []


def test_a_very_low_and_very_valuable_piece_keeps_its_height():
    items = [sf.Item(1, "0.9999999999", 0), sf.Item(1, "1e-9", 10**9)]
    instance = sf.Instance(sf.Container(1, 1, 1), items)
    pieces = [sf.Piece(0, 0, 0, "0.999999999"), sf.Piece(1, 0, "0.999999999", "1e-10")]
    forest = sf.Forest.of(sf.Packing(instance, pieces))
    assert sf.verify(instance, forest.packing()) == near(0.1)


def test_what_lay_on_a_removed_piece_comes_down():
    forest = sf.Forest(SMALL)
    low = forest.insert(2)
    high = forest.insert(1, on=low)
    assert [(holder.on, holder.depth, holder.height) for holder in forest.holders] == [
        (None, 1, 6),
        (low, 1, near(5)),
        (high, 2, 0),
    ]
    kept = forest.copy()
    forest.remove(low)
    assert [(piece, piece.on, piece.height) for piece in forest.pieces] == [(high, None, near(5))]
    assert [(piece.z, piece.height) for piece in forest.packing()] == [(0, near(5))]
    assert (kept.value, forest.value, forest.fit(), kept.value) == (near(23), near(20), near(24), near(23))
    kept.remove(high)
    assert kept.pieces == [low]


def test_copies_and_pickles_stand_alone():
    decoder = pickle.loads(pickle.dumps(sf.Decoder(SMALL)))
    forest = decoder.forest([2, 1])
    for other in copy.copy(forest), copy.deepcopy(forest), pickle.loads(pickle.dumps(forest)):
        assert other.packing() == forest.packing()
        other.remove(0)
        assert len(other.pieces) == len(forest.pieces) - 1


@families
def test_a_packing_is_kept_whole_or_cut_down_for_a_changed_instance(family):
    for seed in range(SEEDS // 2):
        instance, rng = family(seed), random.Random(seed)
        pieces = list(sf.Decoder(instance).forest(some_order(instance, rng)).packing())
        packing = sf.Packing(instance, rng.sample(pieces, len(pieces)))
        assert sf.Forest.of(packing).value == near(packing.value)

        def changed(number, rng=rng):
            return number * Fraction(rng.choice([7, 9, 10, 10, 11]), 10)

        box = instance.container
        items = [sf.Item(changed(one.length), changed(one.volume), one.unit_value) for one in instance.items]
        other = sf.Instance(sf.Container(changed(box.depth), box.width, changed(box.height)), items)
        forest = sf.Forest.of(packing, other)
        assert forest.instance is other
        check(forest)


def test_only_what_no_longer_fits_is_cut():
    result = sf.solve(SMALL)
    assert sf.Forest.of(result).value == near(36)
    packing = sf.Packing(SMALL, [sf.Piece(0, 0, 0, 3), sf.Piece(1, 0, 3, 3), sf.Piece(1, 2, 3, 3)])
    lower, shallower = (replace(SMALL, container=sf.Container(*box)) for box in [(4, 1, 5), (3, 1, 6)])
    assert sf.Forest.of(packing, lower).packing().value == 12 + 16
    assert sf.Forest.of(packing, shallower).packing().pieces == (sf.Piece(1, 0, 0, 3),)


def test_an_instance_without_usable_items():
    instance = sf.Instance(sf.Container(1, 1, 1), [sf.Item(2, 1, 1), sf.Item(1, 0, 1)])
    decoder = sf.Decoder(instance)
    forest = decoder.forest([1, 0])
    assert (decoder.value([0, 1]), forest.fit(), forest.packing().pieces) == (0, 0, ())
    assert (len(decoder.values([])), list(decoder.values([[], []]))) == (0, [0, 0])


def refused(call, *arguments, match):
    with pytest.raises(sf.InputError, match=match) as caught:
        call(*arguments)
    assert "\n" not in str(caught.value)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ([0, 3], "names item 3, but there are 3"),
        ([-1], "names item -1"),
        ([1, 0, 1], "names item 1 twice"),
        ([0.0, 1.0], "whole numbers, not float64"),
        ([True, False], "not bool"),
        ([10**30], "not object"),
        (np.array([2**64 - 1], np.uint64), "names item"),
        (["0"], "whole numbers"),
        ([[0, 1]], "shape"),
        ([[0], [0, 1]], "different lengths"),
    ],
)
def test_a_bad_order_is_one_line(order, cause):
    decoder = sf.Decoder(SMALL)
    refused(decoder.value, order, match=cause)
    refused(decoder.forest, order, match=cause)
    refused(decoder.values, [order], match=cause)


def test_orders_may_be_any_kind_of_whole_numbers():
    decoder, frozen = sf.Decoder(SMALL), np.array([2, 1, 0])
    frozen.flags.writeable = False
    others = np.array([2, 1, 0], np.uint8), np.array([2, 1, 0], ">i8"), np.arange(3)[::-1]
    for order in frozen, (2, 1, 0), range(2, -1, -1), *others:
        assert decoder.value(order) == near(23)
    assert list(decoder.values(np.array([[2, 0], [1, 1]]).T)) == [near(23), near(24)]


def test_a_bad_edit_is_one_line_and_changes_nothing():
    forest, other = sf.Decoder(SMALL).forest([2, 1]), sf.Decoder(SMALL).forest([2, 1])
    gone = forest.pieces[1]
    forest.remove(gone)
    for piece in 1, -1, 0.0, True, "0", gone, other.pieces[0]:
        refused(forest.remove, piece, match="piece")
        refused(forest.insert, 1, piece, match="piece")
    for item in 3, -1, 1.0, None, SMALL.items[0]:
        refused(forest.insert, item, match="item")
        refused(forest.holders_for, item, match="item")
    refused(forest.insert, 0, 0, match="item 0 does not fit on piece 0: it is 4.0 long, and 3.0 is free")
    assert forest.packing().pieces == (sf.Piece(2, 0, 0, 1),)


def test_what_they_cannot_honour_is_refused():
    packing = sf.Decoder(SMALL).forest([0]).packing()
    limited = replace(SMALL, constraints=[sf.Constraint({0: 1}, max="1/2")])
    tubes = sf.Instance(sf.Container(4, 1, 6), [sf.Item(2, 1, 1, count=2, diameter="1/2")] * 3, whole=True)
    for make in sf.Decoder, sf.Forest, lambda instance: sf.Forest.of(packing, instance):
        refused(make, limited, match="cannot honour constraints")
        refused(make, tubes, match="cannot pack whole tubes")
        refused(make, "a name", match="needs an Instance")
    refused(sf.Forest.of, SMALL, match="needs a Packing")
    refused(sf.Forest.of, packing, replace(SMALL, items=SMALL.items[:2]), match="of 3 items")
    with pytest.raises(sf.VerificationError, match="floats"):
        sf.Forest.of(sf.Packing(SMALL, [sf.Piece(0, 0, 1, 1)]))


def test_sizes_past_the_limits_are_refused():
    def sticks(count):
        return sf.Decoder(sf.Instance(sf.Container(count, 1, 1), [sf.Item(1, count, 1)]))

    assert sticks(200_000).value([0]) == near(200_000)
    refused(sticks(200_001).value, [0], match="more pieces than the limit")
    refused(sticks(6000).forest([0]).fit, match="over the limit")


def test_a_decoder_works_in_a_users_numba_function():
    instance = sf.random_instance(items=30, seed=1)
    decoder, orders = sf.Decoder(instance), np.argsort(np.random.default_rng(0).random((40, 30)))

    @numba.njit
    def given(decoder, orders):
        return decoder.value(orders[0]), decoder.values(orders)

    @numba.njit
    def enclosed(item):
        return decoder.value([0, item])

    @numba.njit
    def passed_on(decoder, order):
        return decoder.value(order)

    first, values = given(decoder, orders)
    assert [first, *values] == [near(plain_value(instance, order)) for order in [orders[0], *orders]]
    assert enclosed(5) == near(plain_value(instance, [0, 5]))
    assert passed_on(sf.Decoder(SMALL), np.array([2, 1])) == near(23)
    refused(enclosed, 30, match="the order names item 30, but there are 30 items")
    refused(enclosed, 0, match="names item 0 twice")
    refused(passed_on, decoder, orders[0] * 1.0, match="whole numbers, not array.float64")
    refused(passed_on, decoder, orders, match="1-D array")
    orders[7, 3] = -5
    refused(given, decoder, orders, match="order 7 names item -5")


def test_a_forest_is_recognised_without_numba():
    code = "import sys, semifluid; semifluid.Forest; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
