import random
import threading
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.model import Container, InputError, Instance, Item, Packing, Piece, Run, Status, verify
from semifluid.model.explicit_solve import solve_explicit
from semifluid.model.problem import lower

HARD = "hard-e1.5-n0010-f2-000"
HARD_OPTIMUM = 0.67385806


def assert_solved(instance, best, **options):
    outcome = solve_explicit(lower(instance), Run(), **options)
    assert outcome.status == Status.COMPLETE
    assert best * (1 - 1e-6) <= verify(instance, outcome.packing) <= best * (1 + 1e-8)
    assert best <= outcome.bound <= outcome.packing.value * (1 + 1e-6)


@pytest.mark.parametrize(("break_symmetry", "tighten"), list(product([False, True], repeat=2)))
def test_layered_equals_brute_force(break_symmetry, tighten):
    for seed in range(25):
        instance = tiny_instance(seed + 100 * break_symmetry + 200 * tighten, 3 + break_symmetry)
        assert_solved(instance, optimum(instance), break_symmetry=break_symmetry, tighten=tighten)


def test_single_stack_is_never_above_and_sometimes_below_and_proves_nothing():
    below = 0
    for seed in range(30):
        instance = tiny_instance(seed)
        outcome = solve_explicit(lower(instance), Run(), None, "single-stack")
        assert outcome.bound is None
        assert verify(instance, outcome.packing) <= optimum(instance) * (1 + 1e-9)
        below += outcome.packing.value < 0.999 * optimum(instance)
    assert 0 < below < 30


def test_single_stack_is_not_called_optimal():
    instance = Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)])
    result = sf.solve(instance, "single-stack")
    assert (result.value, result.bound, result.status) == (24, 36, "complete")


@pytest.mark.parametrize("tighten", [False, True])
def test_data_that_span_nine_orders_of_magnitude(tighten):
    for seed in range(24):
        plain, rng, items = tiny_instance(seed), random.Random(seed), []
        for item in plain.items:
            factor = Fraction(10) ** rng.randint(-9, 0)
            volume, value = [(factor, 1 / factor), (1, factor), (factor * 10**6, 1)][seed % 3]
            items.append(Item(item.length, item.volume * volume, item.unit_value * value))
        instance = Instance(plain.container, items)
        assert_solved(instance, optimum(instance), tighten=tighten)


@pytest.mark.parametrize(("size", "value"), [("1e-6", "1e-12"), ("1e6", "1e15"), ("1/7", "1e-20")])
def test_units_change_nothing(size, value):
    size, value = Fraction(size), Fraction(value)
    for seed in range(8):
        plain = tiny_instance(seed)
        box = plain.container
        items = [Item(it.length * size, it.volume * size**3, it.unit_value * value) for it in plain.items]
        instance = Instance(Container(box.depth * size, box.width * size, box.height * size), items)
        assert_solved(instance, optimum(plain) * float(size**3 * value))


@pytest.mark.parametrize(
    "lengths",
    [
        ("1/3", "0.1234567"),
        ("0.5000000001", "0.5"),
        ("0.33333333334", "2/3", "0.66666666668"),
        ("0.250000000001",),
    ],
)
def test_lengths_that_fit_or_fail_by_a_hair(lengths):
    items = [Item(length, Fraction(length) * 9, 3 - index) for index, length in enumerate(lengths)]
    instance = Instance(Container(1, 1, 1), items)
    assert_solved(instance, optimum(instance))


def test_items_of_one_length_share_a_stack():
    instance = Instance(Container(5, 1, 6), [Item(5, 10, 1), Item(5, 5, 3), Item(5, 10, 2), Item(2, 4, 9)])
    assert solve_explicit(lower(instance), Run()).packing.value == 81


@pytest.mark.parametrize("items", [[], [Item(2, 1)], [Item(1, 0)], [Item(1, 1, 0)]])
def test_nothing_worth_packing(items):
    result = sf.solve(Instance(Container(1, 1, 1), items), "layered")
    assert (result.value, result.bound, result.status) == (0, 0, "optimal")


def test_no_time_returns_the_start():
    instance = sf.read(HARD)
    start = sf.solve(instance, "lbf").packing
    outcome = solve_explicit(lower(instance), Run(0), start)
    assert (outcome.packing, outcome.status, outcome.bound) == (start, Status.TIME_LIMIT, None)


def test_a_time_limit_leaves_a_valid_bound():
    result = sf.solve(sf.read(HARD), "layered", time_limit=1)
    assert result.status == "time_limit"
    assert result.value <= HARD_OPTIMUM + 1e-8 <= result.bound


def test_a_node_limit_is_repeatable_and_valid():
    instance = sf.read("hard-e1.0-n0005-f2-000")
    first, second = (solve_explicit(lower(instance), Run(node_limit=3, seed=5)) for _ in range(2))
    assert replace(first, claim=None) == replace(second, claim=None)
    assert (first.status, first.nodes) == (Status.NODE_LIMIT, 3)
    assert first.packing.value <= 0.395945614 < first.bound


@pytest.mark.parametrize("while_solving", [False, True])
def test_an_interrupt_stops_building_and_solving(while_solving):
    def interrupt(progress):
        if not while_solving or any(thread.name == "scip" for thread in threading.enumerate()):
            run.interrupt()

    for thread in threading.enumerate():
        if thread.name == "scip":
            thread.join()
    run, instance = Run(on_progress=interrupt), sf.read(HARD)
    start = sf.solve(instance, "lbf").packing
    outcome = solve_explicit(lower(instance), run, start)
    assert outcome.status == Status.INTERRUPTED
    assert bool(outcome.stats) == while_solving
    assert verify(instance, outcome.packing) >= start.value


def test_progress_holds_only_true_values_and_bounds():
    seen, instance = [], tiny_instance(5, 5)
    outcome = solve_explicit(lower(instance), Run(on_progress=seen.append))
    assert all(step.value <= optimum(instance) * (1 + 1e-9) <= step.bound for step in seen)
    assert seen[-1].value == float(outcome.packing.value)


def test_only_a_users_start_draws_a_warning(recwarn):
    instance = Instance(Container(4, 1, 6), [Item(2, 24, 2)])
    start = Packing(instance, [Piece(0, 0, 0, 6), Piece(0, 2, 0, 6)])
    assert solve_explicit(lower(instance), Run(), start, "single-stack", is_warm=True).packing.value == 24
    assert not recwarn
    solve_explicit(lower(instance), Run(), start, "single-stack")
    assert "cut down" in str(recwarn.pop(sf.SemifluidWarning).message)


def test_scip_parameters_apply_and_void_the_bound():
    outcome = solve_explicit(
        lower(sf.read("hard-e1.0-n0005-f2-000")), Run(), scip_parameters={"limits/nodes": 1}
    )
    assert (outcome.status, outcome.nodes, outcome.bound) == (Status.NODE_LIMIT, 1, None)
    with pytest.raises(InputError, match="no parameter 'limits/nods'"):
        solve_explicit(lower(tiny_instance(0)), Run(), scip_parameters={"limits/nods": 1})
    with pytest.raises(InputError, match="cannot be 'many'"):
        solve_explicit(lower(tiny_instance(0)), Run(), scip_parameters={"limits/nodes": "many"})
