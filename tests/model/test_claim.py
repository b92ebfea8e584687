import math
from fractions import Fraction

import pytest

from semifluid.model.claim import Claim, Optimum, Tolerance, claimed_range, verdict

NOTHING = Optimum(-math.inf, -math.inf)


@pytest.mark.parametrize(
    ("claim", "known", "expected"),
    [
        (Claim(value=35.9999, bound=35.9999), Optimum(36, 36), None),
        (Claim(value=35.999, bound=35.999), Optimum(36, 36), "too low"),
        (Claim(value=36.0001, bound=36.0001), Optimum(36, 36), None),
        (Claim(value=36.001, bound=37), Optimum(36, 36), "too high"),
        (Claim(bound=40, lp_bound=30), Optimum(36, 36), "too low"),
        (Claim(bound=40, root_bound=30), Optimum(36, 36), "too low"),
        (Claim(value=30, bound=30), Optimum(24, 36), None),
        (Claim(status="infeasible"), Optimum(0, 36), "too low"),
        (Claim(status="infeasible"), Optimum(-math.inf, 36), None),
        (Claim(status="infeasible"), NOTHING, None),
        (Claim(status="unbounded"), Optimum(0, 36), "too high"),
        (Claim(value=0, bound=0), NOTHING, "too high"),
        (Claim(value=1e-10, bound=1e-10), Optimum(0, 0), None),
    ],
)
def test_the_verdict_on_a_solvers_claim(claim, known, expected):
    assert verdict(claimed_range(claim), known) == expected


def test_without_a_tolerance_nothing_is_rounded():
    close = 36 - Fraction(1, 10**30)
    assert verdict(Optimum(close, close), Optimum(36, 36.0), Tolerance(0)) == "too low"
