"""The checker's rows against plain lists, and its leaf bounds against enumeration."""

import random
from fractions import Fraction
from functools import cache

import pytest
from brute_force import optimum, tiny_instance

from semifluid.model import Container, InputError, Instance, Item
from semifluid.model.certificates import passes, recurrence, spines
from semifluid.model.certificates.curves import join, thinned, under, value_at
from semifluid.model.certificates.file_format import Branch, Header, Leaf
from semifluid.model.certificates.leaves import Classes, leaf_bound

UNIT = 8
SLACK = 1 + Fraction(1, 10**15)


@pytest.fixture(params=["plain", "compiled"])
def either_way(request, monkeypatch):
    """Start each leaf on Python's integers, or with compiled passes that thin even tiny curves."""
    monkeypatch.setattr(passes, "plain_allowance", 10**12 if request.param == "plain" else 0)
    monkeypatch.setattr(passes, "PARTS", (1, 2, 0))


def classes_of(instance, cell=1, blocks=None):
    depth = instance.container.depth
    items = [index for index, item in enumerate(instance.items) if item.value and item.length <= depth]
    return Classes(instance, Header("", Fraction(0), Fraction(0), items, Fraction(cell), UNIT, None, blocks))


def plain_under(values, rate, cap):
    return [max(values[z - t] + rate * t for t in range(min(z, cap) + 1)) for z in range(len(values))]


@pytest.mark.parametrize("seed", range(60))
def test_rows_agree_with_plain_lists(seed):
    rng = random.Random(seed)
    height = rng.randint(1, 40)
    rows = [([(height, 0, 0)], [0] * (height + 1))]
    for _ in range(40):
        (a, plain_a), (b, plain_b), (c, plain_c) = (rng.choice(rows) for _ in range(3))
        if rng.random() < 0.6:
            rate, cap = rng.randint(1, 30), rng.randint(1, rng.choice([3, height]))
            row, plain = under(a, rate, cap), plain_under(plain_a, rate, cap)
        else:
            start = rng.choice([0, rng.randint(0, height)])
            row = join(a, b, c, start, height)
            plain = [max(plain_a[z], (plain_b[z] + plain_c[z]) * (z >= start)) for z in range(height + 1)]
        assert [value_at(row, z) for z in range(height + 1)] == plain
        ends = [end for end, _, _ in row]
        assert ends == sorted(set(ends)) and ends[-1] == height
        rows.append((row, plain))
        thin = thinned(row, parts := rng.randint(1, 6))
        lifted, start = [value_at(thin, z) for z in range(height + 1)], 0
        for end, slope, _ in thin:
            assert min(lifted[z] - plain[z] for z in range(start, end + 1)) == 0
            assert 0 <= slope <= max(run[1] for run in row)
            start = end + 1
        assert start == height + 1 and len(thin) <= parts
        rows += [(thin, lifted)] * (rng.random() < 0.2)


@cache
def all_forests(lengths, depth, first=0):
    """Each is () or (class of the longest piece, the forest on it, the forest beside it)."""
    return [()] + [
        (c, load, beside)
        for c in range(first, len(lengths))
        if lengths[c] <= depth
        for load in all_forests(lengths, lengths[c], c + 1)
        for beside in all_forests(lengths, depth - lengths[c], c)
    ]


def spine(forest):
    """Return what stands beside each piece of the spine, by class."""
    return {forest[0]: forest[2], **spine(forest[1])} if forest else {}


def has_piece(forest, branch, blocks=None):
    for step in branch.address[1:]:
        by_step = {}
        for c, beside in spine(forest).items():
            start = max(start for start in blocks or [c] if start <= c)
            by_step[c if start in by_step else start] = beside
        forest = by_step.get(step, ())
    return any(branch.low <= c <= branch.high for c in spine(forest))


def enumerated_bound(instance, prices, decisions, blocks=None):
    """Heights are whole numbers here, and so are the best heights of every forest."""
    box = instance.container
    lengths = tuple(sorted({item.length for item in instance.items}, reverse=True))
    offers, paid = [[] for _ in lengths], 0
    for item, height, price in zip(instance.items, instance.heights, prices, strict=True):
        usable, rate = min(height, box.height * (box.depth // item.length)), item.value / height
        paid += rate * usable * price / UNIT
        offers[lengths.index(item.length)].append((int(rate * (UNIT - price)), int(usable)))

    @cache
    def earned(forest):
        if not forest:
            return [0] * (int(box.height) + 1)
        values = earned(forest[1])
        for rate, cap in offers[forest[0]]:
            values = plain_under(values, rate, cap)
        return [a + b for a, b in zip(values, earned(forest[2]), strict=True)]

    values = [
        earned(forest)[-1]
        for forest in all_forests(tuple(map(int, lengths)), int(box.depth))
        if all(has_piece(forest, branch, blocks) == present for branch, present in decisions)
    ]
    return paid + Fraction(max(values), UNIT) if values else None


def random_leaf(seed):
    rng = random.Random(seed)
    lengths = [rng.randint(3, rng.choice([6, 13])) for _ in range(rng.randint(2, 6))]
    items = [Item(length, 2 * length * rng.randint(1, 7), rng.randint(1, 9)) for length in lengths]
    instance, lengths = Instance(Container(13, 2, 6), items), tuple(sorted(set(lengths), reverse=True))
    witness, decisions = rng.choice(all_forests(lengths, 13)), []
    for _ in range(rng.randint(0, 6)):
        address = (0, *sorted(rng.choices(range(len(lengths)), k=rng.choice([0, 0, 1, 1, 2]))))
        low = rng.randrange(len(lengths))
        branch = Branch(address, low, rng.choice([low, rng.randrange(low, len(lengths))]))
        decisions.append((branch, has_piece(witness, branch) != (rng.random() < 0.15)))
    return instance, [rng.choice([0, UNIT, rng.randint(0, UNIT)]) for _ in items], decisions


def test_a_stack_leaf_is_the_best_forest_that_obeys_the_decisions(either_way):
    impossible = tightened = 0
    for seed in range(800):
        instance, prices, decisions = random_leaf(seed)
        leaf, expected = Leaf("stack", prices), enumerated_bound(instance, prices, decisions)
        bound = leaf_bound(classes_of(instance), leaf, decisions)
        if expected is None:
            assert bound is None, seed
            impossible += 1
            continue
        assert expected <= bound <= expected * SLACK, seed
        for claim in (expected / 2, expected - Fraction(1, 10**30), expected * SLACK, expected * 2):
            settled = leaf_bound(classes_of(instance), leaf, decisions, claim)
            assert settled >= expected and (settled <= claim) == (expected <= claim), seed
        tightened += bound < leaf_bound(classes_of(instance), leaf, [])
        for cell in (Fraction(7, 10), 2, 3):
            assert leaf_bound(classes_of(instance, cell), leaf, decisions) >= expected, seed
    assert impossible > 50 and tightened > 100


def test_steps_name_the_first_piece_of_a_block_and_others_by_their_class(either_way):
    changed = 0
    for seed in range(300):
        rng = random.Random(seed)
        lengths = tuple(sorted([rng.randint(2, 3), *rng.sample(range(4, 12), 3)], reverse=True))
        items = [Item(length, 2 * length * rng.randint(1, 7), rng.randint(1, 9)) for length in lengths]
        instance, prices = Instance(Container(11, 2, 6), items), [rng.randint(0, UNIT) for _ in items]
        blocks = [0, *(c for c in range(1, 4) if rng.random() < 0.3)]
        witness, decisions = rng.choice(all_forests(lengths, 11)), []
        for _ in range(8):
            address = (0, *sorted(rng.choices(range(4), k=rng.choice([1, 1, 2]))))
            branch = Branch(address, *sorted(rng.choices(range(4), k=2)))
            decisions.append((branch, has_piece(witness, branch, blocks)))
        leaf, expected = Leaf("stack", prices), enumerated_bound(instance, prices, decisions, blocks)
        bound = leaf_bound(classes_of(instance, 1, blocks), leaf, decisions)
        assert expected <= bound <= expected * SLACK, seed
        assert leaf_bound(classes_of(instance, 2, blocks), leaf, decisions) >= expected, seed
        changed += bound != leaf_bound(classes_of(instance), leaf, decisions)
    assert changed > 50


def test_a_slice_leaf_is_the_best_row_of_pieces_at_full_height(either_way):
    for seed in range(100):
        instance, prices, _ = random_leaf(seed)
        best, paid = [0] * 14, 0
        for item, height, price in zip(instance.items, instance.heights, prices, strict=True):
            rate, length = item.value / height, int(item.length)
            paid += rate * min(height, 6 * (13 // length)) * price / UNIT
            for depth in range(length, 14):
                best[depth] = max(best[depth], best[depth - length] + 6 * rate * (UNIT - price) / UNIT)
        bound = leaf_bound(classes_of(instance), Leaf("slice", prices), [])
        assert paid + best[13] <= bound <= (paid + best[13]) * SLACK, seed


@pytest.mark.parametrize("seed", range(30))
def test_any_prices_bound_the_true_optimum(seed):
    instance, rng = tiny_instance(seed), random.Random(seed)
    classes, best = classes_of(instance, rng.choice([1, 2])), optimum(instance)
    for kind in ["stack", "slice"] * 10:
        prices = [rng.randint(0, UNIT) for _ in classes.caps]
        assert leaf_bound(classes, Leaf(kind, prices), []) >= best * (1 - 1e-8)


@pytest.mark.parametrize("span", [10**9, 10**25])
def test_rounding_costs_nothing_visible_when_sizes_span_many_orders(span, either_way):
    items = [Item(3, Fraction(1, span), span), Item(2, 100, Fraction(1, 7)), Item(1, 1, Fraction(1, span))]
    bound = leaf_bound(classes_of(Instance(Container(3, 1, 1), items)), Leaf("stack", [0, 0, 0]), [])
    exact = 1 + (1 - Fraction(1, 3 * span)) * (Fraction(2, 7) + Fraction(1, span))
    assert exact <= bound <= exact * SLACK


def test_a_tall_tower_of_classes_needs_no_deep_recursion(either_way):
    count = 1500
    instance = Instance(Container(2 * count, 1, 1), [Item(2 * count - k, 10**6) for k in range(count)])
    decisions = [(Branch((0,), c, c), True) for c in range(count)]
    bound = leaf_bound(classes_of(instance), Leaf("stack", [0] * count), decisions)
    assert 2 * count <= bound <= 2 * count * SLACK


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (passes, "MAX_WORK", "takes over 1 steps"),
        (passes, "MAX_PLAIN_WORK", "takes over 1 steps"),
        (recurrence, "MAX_HELD", "holds over 1 runs"),
        (spines, "MAX_LINKS", "have over 1 links"),
    ],
)
def test_a_leaf_that_is_too_large_is_an_error(module, limit, cause, monkeypatch):
    instance = Instance(Container(9, 1, 6), [Item(4, 8, 3), Item(3, 9, 2), Item(2, 2, 5)])
    leaf = (classes_of(instance), Leaf("stack", [0, 0, 0]), [(Branch((0,), 1, 1), True)])
    monkeypatch.setattr(passes, "plain_allowance", 0)
    assert leaf_bound(*leaf) > 0
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match=f"too large to check: .*{cause}"):
        leaf_bound(*leaf)
