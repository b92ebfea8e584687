"""Every combination of features ends without a failure, and tiny cases agree with an explicit model.

With mixed layers, where the search proves less, the optimum by brute force lies between value and bound.

SEEDS=20000 runs the long version.
"""

import os
import random
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import mixed_brute_force
import pytest
from reference_mip import holds, optimum, random_constraints
from used_items import best_over_used_items, with_choices

import semifluid as sf
from semifluid import Constraint, Container, ContainerType, Instance, Item
from semifluid.model.problem import lower
from semifluid.model.verifier import verify_all

FAULTS = Path(__file__).parents[1] / "samples" / "faults"
TUBES = ("fluid", "whole", "staggered")
QUESTIONS = ("one container", "fleet", "mixed fleet")
FEATURES = list(product(TUBES, QUESTIONS, ("", "gaps"), ("", "constraints"), ("", "certificate")))
SEEDS = int(os.environ.get("SEEDS", 2 * len(FEATURES)))
REALISTIC_EVERY = 11  # It has no factor in common with the number of combinations.
BATCH = 24
MIXED_FEATURES = list(product(TUBES[1:], QUESTIONS, ("", "gaps"), ("", "constraints")))

DIAMETERS = (32, 50, 63, 90, 110, 160, 200, 250, 315, 500)
REAL_BOXES = Container(5898, 2352, 2393), Container(12032, 2350, 2697)


def tiny_order(rng, gaps):
    boxes = [
        Container(rng.randint(*depths), rng.randint(5, 10), rng.randint(6, 10))
        for depths in ((5, 9), (9, 12))
    ]
    items = []
    for _ in range(rng.randint(2, 3)):
        length, size, count = rng.randint(3, 9), Fraction(rng.randint(3, 8), 2), rng.randint(1, 7)
        shape = {"diameter": size} if rng.random() < 0.8 else {"section": (size, rng.randint(1, 4))}
        value, weight = Fraction(rng.randint(0, 9), rng.randint(1, 3)), count * rng.randint(1, 6)
        items.append(Item(length, count * length * size**2, value, None, count, weight, **shape))
    return Instance(
        boxes[1], items, clearance=gaps * rng.randint(0, 1), headroom=gaps * rng.randint(0, 1)
    ), boxes


def realistic_order(rng, gaps):
    """Plastic pipes of 2 to 8 kinds, which take from a third of a container to two."""
    items, rows, fill = [], rng.randint(2, 8), rng.uniform(0.3, 2)
    for _ in range(rows):
        length, size = 100 * rng.choice([rng.randint(15, 58), 30, 50, 60, 118]), rng.choice(DIAMETERS)
        volume = rng.uniform(0.2, 1.8) * fill * float(REAL_BOXES[1].volume) / rows
        count = max(1, round(volume / (length * size**2)))
        volume = count * length * size**2
        items.append(
            Item(length, volume, Fraction(rng.randint(5, 30), 10**8), None, count, volume // 10**7 + 1, size)
        )
    return Instance(
        REAL_BOXES[1], items, clearance=gaps * rng.choice([0, 50]), headroom=gaps * 120
    ), REAL_BOXES


def check_one_container(order, tiny, proof, seed):
    result = sf.solve(order, node_limit=2000 if tiny else 4, threads=1, seed=seed, certificate=proof)
    assert result.failure is None and result.status != "truncated"
    assert result.packing is None or sf.verify(order, result.packing) == result.value
    if proof:
        sf.verify_certificate(order, result, proof)
    if not tiny:
        assert order.constraints or order.share_rules or result.value > 0
    elif (best := (best_over_used_items if lower(order).choices else optimum)(order)) is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, float(result.value)) == ("optimal", pytest.approx(best, rel=2e-6, abs=1e-6))
        assert result.bound >= best * (1 - 1e-7) - 1e-7


def check_fleet(order, offer, tiny, proof, seed):
    fleet = sf.containers(
        order, node_limit=5000 if tiny else 4, threads=1, seed=seed, use=offer, certificate=proof
    )
    assert fleet.failure is None and fleet.status != "truncated"
    if fleet.found:
        verify_all(order, fleet.loads)
    if proof:
        sf.verify_fleet(order, fleet, proof)
    if not tiny:
        return
    assert fleet.status == ("optimal" if fleet.found else "infeasible")
    kinds = offer or [ContainerType(order.container)]
    cost = (fleet.cost if offer else fleet.count) if fleet.found else 4 * max(kind.cost for kind in kinds)
    cheaper = {
        counts
        for counts in product(*(range(1 + (kind.count or cost // kind.cost)) for kind in kinds))
        if sum(count * kind.cost for count, kind in zip(counts, kinds, strict=True)) < cost
    }
    for counts in cheaper:
        larger = {(*counts[:at], counts[at] + 1, *counts[at + 1 :]) for at in range(len(counts))}
        if 0 < sum(counts) <= 3 and not larger & cheaper:  # With more, the explicit model is slow.
            assert not holds(
                [kind.holding(order) for n, kind in zip(counts, kinds, strict=True) for _ in range(n)]
            )


def check(seed, folder, choices=False):
    rng, tiny = random.Random(seed), seed % REALISTIC_EVERY > 0
    tubes, question, gaps, constraints, certificate = FEATURES[seed % len(FEATURES)]
    order, boxes = (tiny_order if tiny else realistic_order)(rng, bool(gaps))
    order = replace(order, whole=tubes != "fluid", staggered=tubes == "staggered")
    weights = [item.weight for item in order.items]
    payload = max(6, sum(weights) * rng.randint(3, 9) // 10)
    if constraints and question == "one container":
        order = replace(order, constraints=random_constraints(rng, len(weights))[:2])
    elif constraints and question == "fleet":
        order = replace(order, constraints=[Constraint(weights, max=payload, name="payload")])
    offer = [
        ContainerType(box, Fraction(rng.randint(4, 9), 2), count, payload if constraints else None, name)
        for box, name, count in zip(boxes, "ab", rng.choices([None, None, None, 1, 2], k=2), strict=True)
        if question == "mixed fleet"
    ]
    if choices:
        order = with_choices(order, rng)
    if lower(order).choices and question != "one container":
        with pytest.raises(sf.InputError, match="containers cannot honour least lots"):
            sf.containers(order, use=offer)
        return
    proof = folder / "proof" if certificate else None
    if proof and order.whole:
        with pytest.raises(sf.InputError, match="no certificates for whole tubes"):
            (sf.solve if question == "one container" else sf.containers)(order, certificate=proof)
        proof = None
    if question == "one container":
        check_one_container(order, tiny, proof, seed)
    else:
        check_fleet(order, offer, tiny, proof, seed)


@pytest.mark.parametrize("choices", [False, True])
@pytest.mark.parametrize("first", range(0, SEEDS, BATCH))
def test_features_work_together(first, choices, tmp_path):
    for seed in range(first, min(SEEDS, first + BATCH)):
        with warnings.catch_warnings(action="ignore"):
            try:
                check(seed, tmp_path, choices)
            except Exception as error:
                error.add_note(f"seed {seed}: {FEATURES[seed % len(FEATURES)]}")
                raise


def mixed_order(seed, tubes, question, gaps, constraints):
    order = mixed_brute_force.tiny_order(seed)
    weights = [item.weight for item in order.items]
    limits = [Constraint(weights, max=max(9, sum(weights) // 2), name="payload")]
    if question == "one container":
        limits += order.constraints
    box, unit = order.container, max(item.length for item in order.items) / 8
    gap = unit if gaps else 0
    return replace(
        order,
        container=Container(box.depth, box.width, box.height - order.headroom + gap),
        staggered=tubes == "staggered",
        clearance=gap,
        headroom=gap,
        constraints=limits if constraints else (),
    )


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_mixed_layers_work_with_the_other_features(seed, tmp_path):
    features = MIXED_FEATURES[seed % len(MIXED_FEATURES)]
    order, question = mixed_order(seed, *features), features[1]
    with pytest.raises(sf.InputError, match="no certificates for whole tubes"):
        (sf.solve if question == "one container" else sf.containers)(order, certificate=tmp_path / "proof")
    if question == "one container":
        result, best = sf.solve(order, threads=1, seed=seed), mixed_brute_force.best_value(order)
        assert result.failure is None
        if best is None:
            assert result.packing is None
        elif result.packing is None:  # On these orders, the heuristic misses the mix that meets a minimum.
            assert seed in (61, 133)
            assert result.status == "complete" and best <= result.bound
        else:
            assert sf.verify(order, result.packing) == result.value <= best <= result.bound
        return
    box = order.container
    offer = [ContainerType(box, name="a")]
    if question == "mixed fleet":
        offer.append(ContainerType(Container(box.depth, 2 * box.width, box.height), Fraction(3, 2), name="b"))
    fleet = sf.containers(order, threads=1, seed=seed, use=offer if question == "mixed fleet" else ())
    assert fleet.failure is None
    verify_all(order, fleet.loads)
    bound, cost = (fleet.cost_bound, fleet.cost) if question == "mixed fleet" else (fleet.bound, fleet.count)
    assert bound <= mixed_brute_force.least_cost(order, offer) <= cost


def test_staggered_layers_never_hold_a_negative_number_of_tubes():
    result = sf.solve(sf.read(FAULTS / "staggered.csv", "40HC", staggered=True, headroom="120mm"))
    assert (result.status, sum(piece.tubes for piece in result.packing)) == ("optimal", 6704)


def test_a_type_that_is_not_worth_using_does_not_end_the_search():
    fleet = sf.containers(
        sf.read(FAULTS / "unused-type.csv", "10x8x10m", whole=True), use=["10x8x10m:30", "12x7x5m:5"]
    )
    assert (fleet.status, fleet.cost) == ("optimal", 15)


@pytest.mark.parametrize("seed", [4214, 19335])
def test_a_tiny_fleet_closes_where_the_payload_must_be_met_in_whole_tubes(seed, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        check(seed, tmp_path)


def test_a_type_without_a_count_that_holds_no_tube_does_not_keep_an_order_open(tmp_path):
    with warnings.catch_warnings(action="ignore"):
        check(6164, tmp_path)
