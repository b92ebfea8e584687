"""On random trees: every forest listed = the reference checker <= the fast checker.

SEEDS=3000 runs the long version.
"""

import os
from fractions import Fraction
from itertools import product

import pytest
import random_fleets
import random_trees
from plain_recurrence import check_shortcuts
from random_fleets import RandomFleetCertificate
from random_problems import constrained_optimum
from random_trees import RandomCertificate, all_forests, has_piece, most_earned
from reference_mip import holds
from used_items import optima_by_used_items

import semifluid.certifying  # noqa: F401  It imports each module of the checker.
from semifluid.model import certificates as fast
from semifluid.model.certificates import passes, reference

SEEDS = range(int(os.environ.get("SEEDS", 120)))


@pytest.fixture(params=["plain", "compiled"])
def either_way(request, monkeypatch):
    """Start each leaf on Python's integers, or with compiled passes that thin even tiny curves."""
    monkeypatch.setattr(passes, "plain_allowance", 10**12 if request.param == "plain" else 0)
    monkeypatch.setattr(passes, "PARTS", (1, 2, 0))


def test_the_reference_finds_the_best_of_all_forests():
    impossible = tightened = 0
    for seed in SEEDS:
        certificate = RandomCertificate(seed)
        proof, rng = certificate.proof, certificate.rng
        offers = [
            [
                (Fraction(rng.randint(1, 30), 7), Fraction(rng.randint(1, 25), 3))
                for _ in range(rng.randint(0, 2))
            ]
            for _ in proof.lengths
        ]
        everything, found = all_forests(tuple(proof.lengths), proof.problem.depth), []
        for _, decisions in certificate.leaves():
            obeying = [
                forest
                for forest in everything
                if all(has_piece(forest, one, proof.blocks) == one.present for one in decisions)
            ]
            found.append(most_earned(obeying, offers, proof.problem.height))
            forests = reference.Forests(proof.problem, proof.lengths, proof.blocks, offers, decisions)
            assert forests.best_forest() == found[-1], seed
        impossible, tightened = impossible + (None in found), tightened + (len(set(found) - {None}) > 1)
    assert min(impossible, tightened) > len(SEEDS) / 10


def test_the_reference_proves_nothing_under_the_true_optimum():
    certificates = [RandomCertificate(seed, classes=3, depth=9) for seed in SEEDS]
    tall = [one for one in certificates if min(one.instance.heights) > 1e-3]  # HiGHS blurs a lower item.
    solved = [(one, constrained_optimum(one.instance.without_gaps)) for one in tall]
    feasible = [(one, best) for one, best in solved if best is not None]
    assert len(feasible) > len(SEEDS) / 3
    for certificate, best in feasible:
        with pytest.raises(reference.Rejected, match="proves only"):
            reference.check(certificate.text, certificate.lines(Fraction(best * (1 - 1e-6) - 1e-9)))


def test_the_reference_proves_nothing_under_the_best_packing_of_any_used_items():
    checked = 0
    for seed in SEEDS[::2]:
        certificate = RandomCertificate(seed, classes=3, depth=9, choices=True)
        instance = certificate.instance.without_gaps
        if any(0 < height < 1e-3 for height in instance.heights):  # HiGHS blurs such an item.
            continue
        for uses, best in optima_by_used_items(instance):
            bounds = [
                certificate.proof.leaf_bound(leaf, path)
                for leaf, path in certificate.leaves()
                if not any(reference.Use(item, not used) in path for item, used in enumerate(uses))
            ]
            assert any(bound is not None and bound >= best - 1e-6 * (1 + best) for bound in bounds), seed
            checked += 1
    assert checked > len(SEEDS) / 2


def test_the_own_terms_of_items_cover_every_choice_and_no_more():
    assert sum(random_trees.check_own_terms(reference, seed) for seed in SEEDS) > len(SEEDS) / 2


@pytest.mark.parametrize("choices", [False, True])
def test_the_fast_checker_only_rounds_up(either_way, choices):
    for seed in SEEDS:
        random_trees.check_fast_only_rounds_up(fast, seed, choices)


def test_shortcuts_change_nothing():
    for seed in SEEDS:
        check_shortcuts(fast, seed)


def test_branching_loses_no_forest():
    for seed in SEEDS:
        random_trees.check_branching_loses_nothing(fast, seed)


def test_every_fleet_reaches_a_leaf_and_costs_at_least_its_bound(either_way):
    for seed in SEEDS[::3]:
        random_fleets.check_every_fleet_reaches_a_leaf(fast, seed)
        random_fleets.check_no_fleet_is_cheaper_than_its_leaf(fast, seed)


def test_no_random_tree_proves_more_than_the_cheapest_fleet():
    tight = 0
    for seed in SEEDS[::3]:
        certificate = RandomFleetCertificate(seed)
        homes = [kind.holding(certificate.order) for kind in certificate.offer]
        fleets = [
            (a * certificate.offer[0].cost + b * certificate.offer[1].cost, [homes[0]] * a + [homes[1]] * b)
            for a, b in product(*(range(1 + (kind.count or 3)) for kind in certificate.offer))
        ]
        fleets.sort(key=lambda fleet: fleet[0])
        if cost := next((cost for cost, fleet in fleets[1:] if holds(fleet)), None):
            assert not certificate.accepted(fast, cost + Fraction(1, 100)), seed
            assert not certificate.accepted(fast, None), seed
            tight += certificate.accepted(fast, cost)
    assert tight > 0
