import random
import warnings
from itertools import product

import pytest
from brute_force import optimum, tiny_instance
from pyscipopt import SCIP_PARAMSETTING, quicksum
from random_problems import random_packing

from semifluid import build
from semifluid.model import (
    Container,
    InputError,
    Instance,
    Item,
    Packing,
    Piece,
    SemifluidWarning,
    VerificationError,
    verify,
)
from semifluid.model.positions import Position

EXAMPLE = Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2, name="short [b]")])
BEST = Packing(EXAMPLE, [Piece(0, 0, 0, 3), Piece(1, 0, 3, 3), Piece(1, 2, 3, 3)])
OPTIONS = [{"break_symmetry": a, "tighten": b} for a, b in product([False, True], repeat=2)]


def solved(model):
    model.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    model.scip.optimize()
    assert model.scip.getStatus() == "optimal"
    return model


def test_single_stack_is_the_model_of_the_paper():
    scip = build(EXAMPLE, "single-stack").scip
    rows = {row.name: (scip.getValsLinear(row), scip.getRhs(row)) for row in scip.getConss()}
    assert rows == {
        "total_0": ({"total_0": -1, "x_0": 1}, 0),
        "total_1": ({"total_1": -1, "x_1": 1, "x_0_1": 1}, 0),
        "length_floor": ({"y_0": 2, "y_1": 1}, 2),
        "length_0": ({"y_0_1": 1, "y_0": -2}, 0),
        "link_0": ({"x_0": 1, "y_0": -1}, 0),
        "link_0_1": ({"x_0_1": 1, "y_0_1": -1}, 0),
        "link_1": ({"x_1": 1, "y_1": -1}, 0),
        "support_0_1": ({"y_0_1": 1, "y_0": -1}, 0),
        "height_0_1": ({"x_0": 1, "x_0_1": 1}, 1),
        "height_1": ({"x_1": 1}, 1),
    }
    assert {v.name: v.getObj() for v in scip.getVars() if v.getObj()} == {"total_0": 24, "total_1": 24}
    assert {(v.getLbOriginal(), v.getUbOriginal()) for v in scip.getVars()} == {(0, 1)}


@pytest.mark.parametrize("options", OPTIONS)
def test_the_objective_is_the_optimum_in_the_instances_units(options):
    for seed in range(8):
        instance = tiny_instance(seed)
        model = solved(build(instance, "layered", **options))
        assert model.scip.getObjVal() == pytest.approx(optimum(instance), rel=1e-6)
        assert float(verify(instance, model.packing())) == pytest.approx(optimum(instance), rel=1e-6)


def test_every_solution_in_the_pool_becomes_a_packing_of_its_value():
    model = solved(build(tiny_instance(5, 5), "layered", scaled=True))
    assert model.scip.getNSols() > 2
    for solution in model.scip.getSols():
        value = model.scip.getSolObjVal(solution) * float(model.value_unit)
        assert float(model.packing(solution).value) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("scaled", [False, True])
def test_a_payload_limit(scaled):
    instance = Instance(EXAMPLE.container, [Item(4, 48, 1), Item(2, 12, 2), Item(9, 1, 1)])
    model = build(instance, "layered", scaled=scaled)
    model.scip.addCons(quicksum(model.volumes) <= 15)
    assert [float(volume) for volume in solved(model).packing().volumes] == pytest.approx([3, 12, 0])
    on_floor = Position().carrying(0)
    assert model.scip.getVal(model.y[on_floor]) == pytest.approx(1)
    assert model.scip.getVal(model.x[on_floor]) == pytest.approx(3 / 48)


def test_a_model_without_a_solution_says_so():
    model = build(EXAMPLE, "layered")
    model.scip.addCons(quicksum(model.volumes) >= 25)
    model.scip.optimize()
    with pytest.raises(InputError, match=r"no solution.*infeasible"):
        model.packing()


@pytest.mark.parametrize("options", OPTIONS)
def test_layered_accepts_any_packing_whole(options):
    for seed in range(30):
        instance = tiny_instance(seed, 5)
        start = random_packing(instance, random.Random(seed))
        model = build(instance, "layered", scaled=seed % 2 == 0, **options)
        with warnings.catch_warnings(action="error"):
            model.warm_start(start)
        assert model.scip.getNSols() == 1
        held = model.packing(model.scip.getSols()[0])
        assert list(map(float, held.volumes)) == pytest.approx(list(map(float, start.volumes)))


def test_single_stack_warns_exactly_when_it_cuts():
    cuts = 0
    for seed in range(80):
        instance = tiny_instance(seed, 5)
        start = random_packing(instance, random.Random(seed))
        with warnings.catch_warnings(record=True, action="always") as caught:
            (held,) = build(instance, "single-stack", tighten=seed % 2 == 0).warm_start(start)
        assert bool(caught) == (held.value < start.value * (1 - 1e-9))
        cuts += bool(caught)
    assert 0 < cuts < 80


def test_single_stack_keeps_the_most_that_it_can_of_two_stacks():
    with pytest.warns(SemifluidWarning, match="from a value of 36 to 24"):
        build(EXAMPLE, "single-stack").warm_start(BEST)


def test_single_stack_takes_back_its_own_solutions():
    for seed in range(40):
        instance = tiny_instance(seed, 5)
        own = solved(build(instance, "single-stack")).packing()
        with warnings.catch_warnings(action="error"):
            (held,) = build(instance, "single-stack").warm_start(own)
        assert float(held.value) == pytest.approx(float(own.value))


def test_a_second_stack_stands_on_a_piece_of_height_zero():
    instance = Instance(Container(5, 1, 1), [Item(3, 1, 0), Item(2, 4, 1)])
    start = Packing(instance, [Piece(1, 0, 0, 1), Piece(1, 2, 0, 1)])
    assert build(instance, "single-stack").warm_start(start)[0].value == 4


def test_a_bad_start_is_an_error():
    model = build(EXAMPLE, "layered")
    with pytest.raises(VerificationError, match="ceiling"):
        model.warm_start(Packing(EXAMPLE, [Piece(0, 0, 0, 7)]))
    model.scip.addCons(quicksum(model.volumes) <= 15)
    with pytest.raises(VerificationError, match="SCIP rejects"):
        model.warm_start(BEST)


@pytest.mark.parametrize("options", OPTIONS)
def test_containers_share_the_items(options):
    instance = Instance(Container(10, 1, 1), [Item(6, 12, 2), Item(4, 6, 1), Item(7, 7, 3)])
    for containers, value in (1, 21), (2, 37), (3, 51):
        packings = solved(build(instance, "layered", containers=containers, **options)).packings()
        assert len(packings) == containers
        assert sum(verify(instance, packing) for packing in packings) == value
        for index, item in enumerate(instance.items):
            assert sum(packing.volumes[index] for packing in packings) <= item.volume
        again = build(instance, "layered", containers=containers, **options)
        assert sum(held.value for held in again.warm_start(packings[::-1])) == value
    with pytest.raises(InputError, match="packings"):
        again.packing()


def test_pieces_that_fit_only_within_the_tolerance_are_left_out():
    instance = Instance(Container(1, 1, 1), [Item("0.5000000001", 1), Item("0.50000000005", 1)])
    model = build(instance, "layered")
    solution = model.scip.createOrigSol()
    for item in 0, 1:
        model.scip.setSolVal(solution, model.y[Position().carrying(item)], 1)
        model.scip.setSolVal(solution, model.x[Position().carrying(item)], 0.25)
    with pytest.warns(SemifluidWarning, match="tolerance"):
        assert len(model.packing(solution)) == 1


def test_values_that_scip_would_take_for_zero_draw_a_warning():
    with pytest.warns(SemifluidWarning, match="scaled=True"):
        build(Instance(Container(1, 1, 1), [Item(1, 1, 1e-12)]), "layered")
