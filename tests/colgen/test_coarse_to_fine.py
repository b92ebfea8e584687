"""The way of long lists, forced on small instances, against enumeration and the plain search."""

import gzip
import json
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.colgen import classes
from semifluid.colgen.pricing import schedules
from semifluid.colgen.tree import merged_root
from semifluid.model.certificates import checker
from semifluid.model.problem import lower

SAMPLE = Path(__file__).parents[1] / "samples" / "certificate-v3.jsonl.gz"


def go_coarse(monkeypatch):
    """Every table is large, starts with few cells, and has wide blocks."""
    monkeypatch.setattr(classes, "_LARGE_TABLE", 0)
    monkeypatch.setattr(classes, "_BLOCK_SPAN", 1.5)
    monkeypatch.setattr(schedules, "_CELLS_A_GAP", 0.5)
    monkeypatch.setattr(schedules, "_CELLS_A_DECISION", 8)
    monkeypatch.setattr(merged_root, "_EFFORT", 50.0)
    monkeypatch.setattr(checker, "_FEWEST_CELLS", 4)
    for module in schedules, merged_root:
        monkeypatch.setattr(module, "FEWEST_CELLS", 4)


def small_list(seed):
    rng = random.Random(seed)
    items = [
        sf.Item(Fraction(rng.randint(1200, 7000), 10), rng.randint(20, 300), rng.choice([1, 1, 2]))
        for _ in range(9)
    ]
    instance = sf.Instance(sf.Container(1000, 1, 1), items)
    if seed % 2:
        weights = [rng.randint(1, 9) for _ in items]
        sides = sf.Constraint(weights, max=sum(weights) // 2), sf.Constraint([1] + [0] * 8, min="0.1")
        return replace(instance, constraints=sides)
    return instance


def assert_bounds_hold(instance, best, proof):
    for nodes in 1, 4, None:
        seen = []
        result = sf.solve(instance, "colgen", node_limit=nodes, on_progress=seen.append, certificate=proof)
        assert min(progress.bound for progress in seen) >= best * (1 - 1e-9)
        assert sf.verify_certificate(instance, result, proof).bound >= best * (1 - 1e-9)
    assert result.status == "optimal"
    assert result.value == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_instances_agree_with_enumeration(seed, monkeypatch, tmp_path):
    go_coarse(monkeypatch)
    assert_bounds_hold(instance := tiny_instance(seed), optimum(instance), tmp_path / "proof")


@pytest.mark.parametrize("seed", range(16))
def test_small_lists_agree_with_the_plain_search(seed, monkeypatch, tmp_path):
    best = float(sf.solve(instance := small_list(seed), "colgen").value)
    go_coarse(monkeypatch)
    assert_bounds_hold(instance, best, tmp_path / "proof")


@pytest.mark.parametrize("seed", range(0, 8, 2))
def test_the_checkers_larger_cells_accept_no_claim_under_the_optimum(seed, monkeypatch, tmp_path):
    result = sf.solve(instance := small_list(seed), "colgen", certificate=tmp_path / "proof")
    header, *nodes = gzip.decompress((tmp_path / "proof").read_bytes()).decode().splitlines()
    monkeypatch.setattr(checker, "_FEWEST_CELLS", 4)

    def claim(bound):
        (tmp_path / "proof").write_text(
            "\n".join([json.dumps(json.loads(header) | {"bound": str(bound)}), *nodes])
        )
        return sf.certified_bound(instance, tmp_path / "proof")

    with pytest.raises(sf.VerificationError, match="proves only"):
        claim(result.value * Fraction(9999, 10000))
    assert claim(2 * result.value) == pytest.approx(2 * result.value)


def test_too_many_classes_get_the_local_search_and_a_checked_root(monkeypatch, tmp_path):
    best = float(sf.solve(instance := small_list(4), "colgen").value)
    go_coarse(monkeypatch)
    monkeypatch.setattr(classes, "MOST_CLASSES", 3)
    monkeypatch.setattr("semifluid.colgen.strategies._FEW_ITEMS", 3)
    with pytest.warns(sf.SemifluidWarning, match="only the root is solved"):
        result = sf.solve(instance, "colgen", certificate=tmp_path / "proof")
    proven = sf.verify_certificate(instance, result, tmp_path / "proof")
    assert (result.status, proven.leaves) == ("complete", 1)
    assert result.value <= best * (1 + 1e-6) < proven.bound
    assert sf.solve(instance, "colgen", node_limit=3).status == "node_limit"


def test_a_long_list_comes_close_in_few_nodes_and_repeats(tmp_path):
    instance, proof = sf.read("mill-e1.5-n0170-f1-027"), tmp_path / "proof"
    first = sf.solve(instance, node_limit=4, threads=2, certificate=proof)
    again = sf.solve(instance, node_limit=4, threads=2)
    assert (first.value, first.bound) == (again.value, again.bound)
    assert sf.verify_certificate(instance, first, proof).gap < 0.04


@pytest.mark.parametrize("count", [40, 170, 1000])
def test_blocks_side_by_side_leave_few_choices_of_classes(count):
    rng = random.Random(count)
    items = [sf.Item(Fraction(rng.randint(8000, 40000), 10), 10**8) for _ in range(count)]
    own = classes.in_blocks(
        classes.length_classes(lower(sf.Instance(sf.Container(12032, 2352, 2393), items)))
    )
    sizes = Counter(own.arrays.block.tolist())
    assert max(sizes.values()) > 2
    for start, size in sizes.items():
        assert size ** (12032 // own.lengths[start + size - 1]) <= 500_000 / len(own)


def test_a_certificate_of_version_3_opens_and_needs_its_blocks(tmp_path):
    instance = small_list(2)
    assert sf.certified_bound(instance, SAMPLE) == pytest.approx(sf.solve(instance).value, rel=1e-6)
    header, *nodes = gzip.decompress(SAMPLE.read_bytes()).decode().splitlines()
    for blocks, cause in (list(range(9)), "proves only"), ([0, 9], "a block starts at a class beyond"):
        (tmp_path / "proof").write_text(
            "\n".join([json.dumps(json.loads(header) | {"blocks": blocks}), *nodes])
        )
        with pytest.raises(sf.VerificationError, match=cause):
            sf.certified_bound(instance, tmp_path / "proof")


def test_a_floor_that_fits_only_when_rounded_does_not_hold_the_bound_up(tmp_path):
    lengths = "1263.1", "358.9", "1295.3", "1387.7", "386.2", "2291.6"
    volumes = 10437599367, 11089949327, 13046999209, 7175849565, 12394649248, 16961098971
    instance = sf.Instance(sf.Container(12032, 2352, 2393), list(map(sf.Item, lengths, volumes)))
    result = sf.solve(instance, "colgen", node_limit=500, certificate=tmp_path / "proof")
    assert sf.verify_certificate(instance, result, tmp_path / "proof").optimal
    assert result.value / instance.container.volume == pytest.approx(0.991999, abs=1e-6)
