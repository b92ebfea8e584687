import itertools
import random

import pytest
from report_lines import run, tables, written
from scipy.stats import wilcoxon

from semifluid.reports import pairs
from semifluid.reports.pairs import holm, signed_rank_p


def by_all_signs(differences):
    sizes = [abs(difference) for difference in differences if difference]
    ranks = [sum(other < size for other in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]

    def extent(signs):
        return abs(sum(rank * sign for rank, sign in zip(ranks, signs, strict=True)))

    seen = extent([1 if difference > 0 else -1 for difference in differences if difference])
    return sum(extent(signs) >= seen for signs in itertools.product((-1, 1), repeat=len(ranks))) / 2 ** len(
        ranks
    )


def test_the_signed_rank_test_equals_an_enumeration():
    rng = random.Random(0)
    for _ in range(100):
        differences = [rng.randint(-3, 6) for _ in range(rng.randint(0, 9))]
        assert signed_rank_p(differences) == pytest.approx(by_all_signs(differences))


def test_the_normal_approximation_is_near_the_exact_count(monkeypatch):
    rng = random.Random(1)
    samples = [[round(rng.gauss(shift, 1), 1) for _ in range(250)] for shift in (0, 0.1, 0.15)]
    approximate = list(map(signed_rank_p, samples))
    monkeypatch.setattr(pairs, "_MOST_EXACT", 250)
    assert approximate == pytest.approx(list(map(signed_rank_p, samples)), abs=1e-3)


def test_the_p_value_is_scipy_s():
    rng = random.Random(2)
    samples = [
        [rng.gauss(shift, 1) for _ in range(size)] for size in (1, 7, 60, 200, 201) for shift in (0, 1)
    ]
    samples.append([round(rng.gauss(0.1, 1), 1) for _ in range(300)])
    for sample in samples:
        # SciPy's upper tail is 1 less the rest, which loses a small p-value.
        options = {
            "correction": True,
            "alternative": "less",
            "method": "approx" if len(sample) > 200 else "exact",
        }
        tail = min(wilcoxon([sign * one for one in sample], **options).pvalue for sign in (1, -1))
        assert signed_rank_p(sample) == pytest.approx(min(1, 2 * tail), rel=1e-9, abs=0)


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_table_pairs_runs_by_instance(tmp_path):
    lines = [run(str(at), method, value) for at in range(6) for method, value in (("a", 100), ("b", 99 - at))]
    lines += [run("tie", "a", 7), run("tie", "b", 7), run("alone", "a", 9), run("alone", "b", None)]
    assert tables(written(tmp_path, *lines))["paired"].rows == [
        ["a", "b", 8, 7, 1, 0, 121 / 8, 2 / 128, 2 / 128]
    ]
