from dataclasses import replace

import highspy
import pytest
from reference_mip import constrained_instance, optimum

import semifluid as sf
from semifluid.colgen import StackMaster

BOX = sf.Container(4, 1, 6)
PAIR = sf.Instance(BOX, [sf.Item(4, 24, 1), sf.Item(4, 24, 3)])
CLASH = sf.Instance(BOX, [sf.Item(3, 12), sf.Item(3, 9)], constraints=[sf.Constraint([1, 1], min=2)])


def finished(instance):
    master = StackMaster(instance)
    steps = list(master.iterate())
    assert master.converged
    return master, steps


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_is_the_stack_bound_and_the_value_of_the_model(seed):
    instance = constrained_instance(seed)
    master, steps = finished(instance)
    best, stack, last = optimum(instance), sf.bound(instance, "stack"), steps[-1]
    assert best is None or all(step.bound >= best - 1e-7 * (1 + best) for step in steps)
    model = master.to_model()
    model.optimize()
    if stack.status == "infeasible":
        assert (best, last.bound < 0, model.getStatus()) == (None, True, "infeasible")
    else:
        for value in (float(last.bound), last.restricted_value, model.getObjVal()):
            assert value == pytest.approx(stack.value, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("constraints", "multipliers"),
    [
        ([sf.Constraint([0, 10], max=5)], [4.8]),
        ([sf.Constraint([10, 0], min=5)], [-4.8]),
        ([sf.Constraint([10, 0], min=5, max=8)], [-4.8]),
        ([sf.Constraint([10, 0], min=5, max=5)], [-4.8]),
        ([sf.Constraint([1, 1], max=7), sf.Constraint([0, 2], min="1/2", max=1)], [0, 24]),
    ],
)
def test_a_multiplier_is_the_value_of_raising_the_sides(constraints, multipliers):
    last = finished(replace(PAIR, constraints=constraints))[1][-1]
    assert float(last.bound) == pytest.approx(48)
    assert last.multipliers == pytest.approx(multipliers)
    assert last.prices == pytest.approx([0, 0])  # Neither item is used up.


def test_an_infeasible_instance_gets_a_negative_bound():
    assert finished(CLASH)[1][-1].bound < 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["layered", "intervals", "single-stack"])
def test_an_explicit_model_ends_as_infeasible_without_a_warning(method):
    seeded = [one for one in map(constrained_instance, range(30)) if optimum(one) is None]
    assert seeded
    for instance in (CLASH, *seeded):
        result = sf.solve(instance, method)
        assert (result.status, result.packing, result.stats.get("failure")) == ("infeasible", None, None)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_model_is_read_back_whatever_the_constraints_are_called(suffix, tmp_path):
    constraints = [
        sf.Constraint([0, 10], min=1, max=5, name="payload: 2 t <= axle"),
        sf.Constraint([1, 1], max=2, name="floor"),
    ]
    model = finished(replace(PAIR, constraints=constraints))[0].to_model()
    model.writeProblem(file := str(tmp_path / f"stacks.{suffix}"), verbose=False)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(file)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(48)
    assert solver.getLp().row_names_[-3:] == ["side_0", "side_1", "side_2"]
