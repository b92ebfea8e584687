"""The bounded knapsack by lists of states, against enumeration and the plain recurrence."""

import itertools
import random

import numpy as np
import pytest

from semifluid.colgen.pricing.knapsack import MANY_STATES, solve_knapsack


def solved(rows, depth, states=MANY_STATES, stop=False):
    """Return what the filling earns and the bound, having checked that the filling is one."""
    lengths, copies, earnings = zip(*rows, strict=True)
    counts = np.empty(len(rows), np.int64)
    arrays = np.array(lengths), np.array(copies), np.array(earnings, float)
    bound = solve_knapsack(*arrays, depth, states, counts, np.array([stop]))
    assert all(0 <= count <= most for count, most in zip(counts, copies, strict=True))
    assert sum(count * length for count, length in zip(counts.tolist(), lengths, strict=True)) <= depth
    return counts @ arrays[2], bound


def by_recurrence(rows, depth):
    best = np.zeros(depth + 1)
    for length, copies, earning in rows:
        for _ in range(min(copies, depth // length)):
            best[length:] = np.maximum(best[length:], best[: depth + 1 - length] + earning)
    return best[-1]


def drawn(rng, count, longest, copies):
    earning = rng.choice(
        [
            lambda _: rng.uniform(-1, 3),
            lambda length: length / longest,
            lambda length: length / longest + 0.1,
            lambda length: length / longest - 0.1,
            lambda length: length / longest * rng.uniform(0.999, 1.001),
            lambda _: 10 ** rng.uniform(-12, 3),
        ]
    )
    lengths = [rng.randint(rng.choice([1, 1 + longest // 2]), longest) for _ in range(count)]
    return [(length, rng.choice(copies), earning(length)) for length in lengths]


def test_lengths_that_fit_only_just_agree_with_enumeration():
    rng = random.Random(0)
    for _ in range(600):
        rows = drawn(rng, rng.randint(1, 6), rng.choice([9, 10**9, 2**55]), [0, 1, 1, 2, 3])
        depth = max(1, sum(length * rng.randint(0, copies) for length, copies, _ in rows) - rng.randint(0, 1))
        best = max(
            sum(count * row[2] for count, row in zip(counts, rows, strict=True))
            for counts in itertools.product(*(range(copies + 1) for _, copies, _ in rows))
            if sum(count * row[0] for count, row in zip(counts, rows, strict=True)) <= depth
        )
        assert solved(rows, depth) == pytest.approx((best, best), rel=1e-11, abs=0)


def test_long_lists_agree_with_the_recurrence_and_shortened_ones_enclose_it():
    rng, shortened = random.Random(1), 0
    for _ in range(300):
        rows = drawn(rng, rng.choice([5, 40, 150]), rng.choice([30, 700]), [1, 1, 1, 2, 7, 10**9])
        depth = rng.randint(1, 3000)
        best = by_recurrence(rows, depth)
        assert solved(rows, depth) == pytest.approx((best, best), rel=1e-11, abs=0)
        for states in 1, 3, 20:
            earned, bound = solved(rows, depth, states)
            assert bound >= best * (1 - 1e-13)
            shortened += earned < best * (1 - 1e-9)
    assert shortened > 50


def test_a_stop_gives_no_bound():
    assert solved([(5, 1, 6), (4, 2, 4)], 8, stop=True)[1] == np.inf
