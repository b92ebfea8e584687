import pytest

import semifluid as sf
from semifluid import Container, Instance, Item
from semifluid.heuristics import best_heuristic
from semifluid.heuristics.exact_fit import exact_fit, merged_exact_fit
from semifluid.model import Run
from semifluid.model.loads import loads_from
from semifluid.model.merging import merge_lengths
from semifluid.model.problem import lower
from semifluid.model.verifier import verify_all

NAMES = ["n0020-f3-014", "n0050-f2-093", "n0050-f3-013", "n0100-f2-029", "n0100-f2-074", "n0100-f3-015"]


@pytest.mark.parametrize("name", NAMES)
def test_easy_instances_that_beat_the_rules_are_packed_exactly(name):
    instance = sf.read(f"easy-e1.0-{name}")
    assert best_heuristic(instance, Run()).fill < 1
    result = sf.solve(instance)
    assert (result.packing.fill, result.gap, set(result.packing.shares)) == (1, 0, {1})


def test_it_works_in_any_units_and_over_several_containers():
    parts = [sf.read(f"easy-e1.0-n0010-f3-00{seed}") for seed in range(3)]
    items = [Item(item.length * 12, item.volume * 12 * 3 * 7) for part in parts for item in part.items]
    instance = Instance(Container(12, 3, 7), items)
    merged = merge_lengths(lower(instance))
    loads = [(0, packing, 1) for packing in merged_exact_fit(merged, [0, 0, 0], Run())]
    packings = [packing for _, packing, _ in merged.shared_out(loads)]
    verify_all(instance, loads_from(packings))
    assert len(packings) == 3


@pytest.mark.parametrize("items", [[], [Item(3, 24)], [Item(2, 12)], [Item("1.0000001", 24)]])
def test_it_gives_up_where_there_is_no_exact_fit(items):
    assert exact_fit(lower(Instance(Container(4, 1, 6), items)), Run()) is None
