import random
import signal
from fractions import Fraction

import pytest
from brute_force import optimum, tiny_instance
from hypothesis import given, settings
from hypothesis import strategies as st

import semifluid as sf
from semifluid import Container, Instance, Item
from semifluid.colgen import classes
from semifluid.colgen.tree.queue import NodeQueue
from semifluid.model import volume_bound
from semifluid.model.heights.exact import RoughPiece, exact_packing
from semifluid.model.problem import lower

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=60)

# From a separate floating-point prototype.
OPTIMA = {
    "hard-e1.0-n0005-f2-000": 0.395945604,
    "hard-e1.5-n0005-f2-001": 0.570454199,
    "hard-e1.5-n0010-f2-000": 0.67385806,
    "short-e1.5-n0005-f3-002": 0.564563299,
    "short-e1.0-n0010-f3-000": 0.605911282,
    "hard-e1.5-n0050-f2-001": 0.610590987,
    "hard-e1.0-n0050-f2-002": 0.477403487,
}
HAIR = Fraction(1, 10**25)
OPEN = "short-e1.0-n0020-f3-021"
"""An instance that no test's limit closes."""


def colgen(instance, **keywords):
    return sf.solve(instance, "colgen", **{"threads": 1, **keywords})


def assert_solved(instance, best, **keywords):
    result = colgen(instance, **keywords)
    assert result.status == "optimal"
    assert float(result.value) == pytest.approx(best, rel=2e-7)
    assert result.bound >= best * (1 - 1e-9)


def test_the_counter_example_gives_exactly_36():
    result = colgen(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    assert (result.value, result.bound, result.status, result.start_value) == (36, 36, "optimal", 24)


@settings(seeded, max_examples=200)
@given(st.integers(0, 10**6))
def test_it_equals_an_enumeration_of_forests(seed):
    assert_solved(instance := tiny_instance(seed), optimum(instance))


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("threads", [1, 2])
def test_it_agrees_with_the_prototype(name, threads):
    result = colgen(sf.read(name), threads=threads)
    assert result.status == "optimal"
    assert float(result.value) == pytest.approx(OPTIMA[name], abs=1e-7)


@pytest.mark.parametrize(
    "name", ["hard-e1.5-n0005-f2-021", "hard-e1.5-n0020-f3-000", "hard-e1.0-n0005-f3-047"]
)
def test_columns_that_agree_before_the_prices_converge_do_not_end_a_node(name):
    assert colgen(sf.read(name)).status == "optimal"


@seeded
@given(st.integers(0, 10**6))
def test_lengths_without_a_common_unit(seed):
    """Each length moves by a hair, so that rows of pieces just fit or just fail."""
    rng, instance = random.Random(seed), tiny_instance(seed)
    hairs = [0, Fraction(1, 3 * 10**7), -Fraction(1234567, 10**14), Fraction(1, 7 * 10**11)]
    items = [Item(item.length + rng.choice(hairs), item.volume, item.unit_value) for item in instance.items]
    assert_solved(moved := Instance(instance.container, items), optimum(moved))


def test_a_third_beside_seven_digits():
    items = [Item("1/3", "0.7", 3), Item("0.1234567", "0.1", 2), Item("0.6666667", "0.5", 4)]
    assert_solved(instance := Instance(Container(1, 1, 1), items), optimum(instance))


@seeded
@given(st.integers(0, 10**6), st.sampled_from(["value", "volume", "both"]))
def test_nine_orders_of_magnitude(seed, what):
    rng, instance, items = random.Random(seed), tiny_instance(seed), []
    for item in instance.items:
        factor = 10 ** rng.choice([0, 0, 3, 6, 9])
        volume = item.volume / factor if what != "value" else item.volume
        items.append(Item(item.length, volume, item.unit_value * (factor if what != "volume" else 1)))
    assert_solved(wide := Instance(instance.container, items), optimum(wide))


@settings(seeded, max_examples=25)
@given(
    st.integers(100, 999), st.lists(st.sampled_from(["1e-6", "1/7", "25.4", "1e6"]), min_size=4, max_size=4)
)
def test_units_and_order_change_no_optimum(seed, scales):
    instance = sf.read(f"hard-e1.5-n0010-f3-{seed}")
    depth, width, height, money = map(Fraction, scales)
    volume = depth * width * height
    items = [Item(i.length * depth, i.volume * volume, i.unit_value * money / volume) for i in instance.items]
    random.Random(seed).shuffle(items)
    assert_solved(Instance(Container(depth, width, height), items), float(colgen(instance).value * money))


@pytest.mark.parametrize("name", ["hard-e1.0-n0050-f2-002", "short-e1.0-n0010-f3-000"])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_bound_holds_at_every_stop(name, threads):
    instance, stops = sf.read(name), set()
    limits = [{"node_limit": nodes} for nodes in (0, 1, 2, 3, 5, 8)]
    for limit in [*limits, *({"time_limit": seconds} for seconds in (0, 0.003, 0.01, 0.02))]:
        result = colgen(instance, threads=threads, **limit)
        assert 0 < result.value <= OPTIMA[name] + 1e-7
        assert result.bound >= OPTIMA[name] - 1e-9
        assert result.nodes <= limit.get("node_limit", result.nodes)
        stops.add(result.status)
    assert {"node_limit", "time_limit"} <= stops


def test_progress_reports_valid_bounds_and_ctrl_c_keeps_the_best():
    seen = []

    def watch(progress):
        seen.append(progress)
        if progress.nodes >= 5 and sum(earlier.nodes >= 5 for earlier in seen) == 1:
            signal.raise_signal(signal.SIGINT)

    result = colgen(sf.read(OPEN), threads=2, on_progress=watch)
    assert result.status == "interrupted"
    assert result.value > result.start_value
    assert all(progress.value <= result.value <= result.bound <= progress.bound for progress in seen)


@pytest.mark.parametrize("threads", [1, 2])
def test_runs_repeat(threads):
    first, second = (colgen(sf.read(OPEN), node_limit=60, threads=threads) for _ in range(2))
    assert (first.packing, first.bound, first.stats) == (second.packing, second.bound, second.stats)


def test_it_is_never_worse_than_its_start():
    instance = sf.read("hard-e1.5-n0020-f2-007")
    best = colgen(instance)
    for limit in ({"time_limit": 0}, {"node_limit": 1}):
        result = colgen(instance, start=best, **limit)
        assert result.value >= result.start_value == best.value
    with pytest.raises(sf.VerificationError, match="the start is not feasible: piece 0"):
        colgen(instance, start=sf.Packing(instance, [sf.Piece(0, 0, "1/2", "1/100")]))


def test_a_tiny_queue_goes_depth_first_and_loses_nothing(monkeypatch):
    name = "short-e1.5-n0005-f3-002"
    assert_solved(sf.read(name), OPTIMA[name], memory_limit=0.001)
    pop, sizes = NodeQueue.pop, []
    monkeypatch.setattr(NodeQueue, "pop", lambda queue: sizes.append(len(queue)) or pop(queue))
    colgen(sf.read(OPEN), node_limit=400, memory_limit=0.002)
    assert max(sizes) < 60
    colgen(sf.read(OPEN), node_limit=400)
    assert max(sizes) > 60


def test_a_gap_of_zero_ends_without_a_false_optimal():
    result = colgen(sf.read("hard-e1.5-n0010-f2-000"), gap=0)
    assert result.status == "complete"
    assert 0 < result.gap < 1e-7


@pytest.mark.parametrize("items", [[], [Item(5, 1)], [Item(1, 0)], [Item(1, 1, 0)]])
def test_nothing_to_gain(items):
    result = colgen(Instance(Container(4, 1, 6), items))
    assert (result.value, result.bound, result.status) == (0, 0, "optimal")


def test_an_item_under_one_cell_counts_whole_in_the_bound():
    long = [Item("0.7", "0.7", 1), Item("0.6", "0.6", 2)]
    result = colgen(Instance(Container(1, 1, 1), [*long, Item("1e-7", "1e-8", 1e6)]))
    assert result.bound == pytest.approx(optimum(Instance(Container(1, 1, 1), long)) + 0.01, rel=1e-6)


def test_too_many_classes_end_at_the_root(monkeypatch):
    monkeypatch.setattr(classes, "MOST_CLASSES", 5)
    with pytest.warns(sf.SemifluidWarning, match="only the root is solved"):
        result = colgen(instance := sf.read("hard-e1.0-n0050-f2-002"))
    assert (result.status, result.nodes) == ("complete", 1)
    assert OPTIMA[instance.name] < result.bound < volume_bound(instance)


@pytest.mark.parametrize(
    ("items", "best", "cause"),
    [
        ([Item("0.6", 1, 3), Item("1/20000", "0.5")], 2.2, "items shorter than 0.0001 are not searched"),
        ([Item(Fraction(1, 2) + HAIR, 1, 2), Item(Fraction(1, 2) - HAIR / 2, "0.4")], 1, "can resolve"),
    ],
)
def test_a_gap_that_stays_open_has_a_valid_bound_and_a_warning(items, best, cause):
    with pytest.warns(sf.SemifluidWarning, match=cause):
        result = colgen(Instance(Container(1, 1, 1), items))
    assert result.status == "complete"
    assert result.value <= best * (1 + 1e-9) <= result.bound


def test_thousands_of_lengths_give_short_positions():
    rng = random.Random(1)
    items = [Item(Fraction(rng.randint(10**5, 10**6), 10**6), Fraction(1, 1200)) for _ in range(1200)]
    chain = sorted(range(1200), key=lambda index: -items[index].length)
    instance = Instance(Container(1, 1, 4), items)
    forest = [RoughPiece(item, at - 1, float(instance.heights[item])) for at, item in enumerate(chain)]
    packing = exact_packing(lower(instance), forest)
    assert sf.verify(instance, packing) == pytest.approx(1, rel=1e-12)
    assert max(piece.z.denominator for piece in packing) <= 2**256


def test_dives_find_the_planted_triples_of_a_partition_instance():
    result = sf.solve(sf.read("partition-e1.0-n0025-f3-001"), "colgen", threads=1, node_limit=600)
    assert (result.status, result.value) == ("optimal", 1)
