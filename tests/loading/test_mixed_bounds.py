"""The bound with mixed layers holds for every way to mix, and mixing is never worse.

SEEDS=600 runs the long version.
"""

import math
import os
import random
from dataclasses import replace

import pytest
from mixed_brute_force import best_value, least_cost, tiny_order

import semifluid as sf

pytestmark = pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")

SEEDS = range(int(os.environ.get("SEEDS", 20)))


@pytest.mark.parametrize("seed", SEEDS)
def test_one_container_against_brute_force(seed):
    order = tiny_order(seed)
    best, shown = best_value(order), []
    result = sf.solve(order, threads=1, on_progress=shown.append)
    unmixed = sf.solve(replace(order, mixed=False), threads=1)
    if best is None:
        assert result.packing is None
        return
    assert result.status != "infeasible"
    bounds = [sf.bound(order, kind).value for kind in ("slice", "volume")]
    assert min(result.bound, *bounds, *(progress.bound for progress in shown)) >= best
    if result.status == "optimal":
        assert result.value == best
    if unmixed.packing is not None:
        assert unmixed.value <= sf.verify(order, result.packing) <= best


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fleet_against_brute_force(seed):
    order, draw = tiny_order(seed), random.Random(seed)
    box, shown = order.container, []
    offer = [sf.ContainerType(box, 5, name="usual")]
    if seed % 2:
        sizes = (size * draw.choice([2, 3, 4, 8]) / 4 for size in (box.depth, box.width))
        offer.append(
            sf.ContainerType(sf.Container(*sizes, box.height), draw.randint(2, 9), None, draw.randint(5, 30))
        )
    best = least_cost(order, offer)
    assert best < math.inf
    fleet = sf.containers(order, threads=1, use=offer, on_progress=shown.append)
    unmixed = sf.containers(replace(order, mixed=False), threads=1, use=offer)
    assert (
        max([fleet.cost_bound, *(progress.bound for progress in shown)]) <= best <= fleet.cost <= unmixed.cost
    )
    assert (fleet.status == "optimal") == (fleet.cost == fleet.cost_bound)


def test_two_tubes_share_the_only_layer():
    items = [sf.Item(4, 4, 1, count=1, diameter=1), sf.Item(3, 3, 1, count=1, diameter=1)]
    order = sf.Instance(sf.Container(4, 2, 1), items, mixed=True)
    result = sf.solve(order)
    assert (result.value, result.status, result.packing.pieces[0].mix) == (7, "optimal", ((0, 1), (1, 1)))
    assert sf.solve(replace(order, mixed=False)).value == 4
