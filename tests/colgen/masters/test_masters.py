from itertools import product

import highspy
import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.colgen import StackMaster, slice_bound, stack_bound
from semifluid.model import Run


def slice_lp(instance):
    """The slice LP with every pattern written out."""
    box, lp = instance.container, highspy.Highs()
    lp.silent()
    items = [
        (item, h)
        for item, h in zip(instance.items, instance.heights, strict=True)
        if item.length <= box.depth
    ]
    counts = product(*(range(box.depth // item.length + 1) for item, _ in items))
    patterns = [
        p for p in counts if sum(n * item.length for n, (item, _) in zip(p, items, strict=True)) <= box.depth
    ]
    slices = [lp.addVariable() for _ in patterns]
    packed = [lp.addVariable(ub=float(height)) for _, height in items]
    lp.addConstr(sum(slices) <= float(box.height))
    for at, height in enumerate(packed):
        lp.addConstr(height <= sum(pattern[at] * own for pattern, own in zip(patterns, slices, strict=True)))
    rates = [float(item.unit_value * item.length * box.width) for item, _ in items]
    lp.maximize(sum((rate * height for rate, height in zip(rates, packed, strict=True)), 0 * slices[0]))
    return lp.getObjectiveValue()


@pytest.mark.parametrize("seed", range(40))
def test_the_slice_bound_is_its_lp_and_the_stack_bound_lies_under_it(seed):
    instance = tiny_instance(seed)
    slices, stacks = slice_bound(instance, Run()), stack_bound(instance, Run())
    assert slices.converged and stacks.converged
    assert float(slices.bound) == pytest.approx(slice_lp(instance), rel=1e-7)
    assert optimum(instance) * (1 - 1e-9) <= stacks.bound <= slices.bound * (1 + 1e-6)


def test_the_root_of_a_hundred_items():
    instance = sf.read("hard-e1.0-n0100-f2-000")
    assert float(slice_bound(instance, Run()).bound) == pytest.approx(0.5387, abs=1e-4)
    assert 0.4409 < stack_bound(instance, Run()).bound < 0.4500


def test_each_iteration_is_a_solved_lp_under_a_valid_bound():
    instance = sf.read("hard-e1.5-n0010-f2-000")
    master = StackMaster(instance)
    steps = list(master.iterate())
    for step in steps:
        assert step.restricted_value <= step.bound >= 0.67385806
        pairs = list(zip(step.weights, step.columns, strict=True))
        used = [sum(w * column.heights.get(item, 0) for w, column in pairs) for item in range(10)]
        rates = [float(item.unit_value * item.length) for item in instance.items]
        assert sum(r * h for r, h in zip(rates, used, strict=True)) == pytest.approx(step.restricted_value)
        for price, height, most in zip(step.prices, used, instance.heights, strict=True):
            assert price < 1e-9 or height == pytest.approx(most)
    model = master.to_model()
    model.optimize()
    assert master.converged
    assert model.getObjVal() == pytest.approx(steps[-1].restricted_value) == pytest.approx(steps[-1].bound)


def test_supplied_columns_enter_the_lp():
    instance = sf.read("hard-e1.5-n0010-f2-000")
    best = sf.solve(instance).packing
    plain = [step.restricted_value for step in StackMaster(instance).iterate()]
    helped = [step.restricted_value for step in StackMaster(instance, lambda _: [best]).iterate()]
    assert plain[1] < best.value * 0.99
    assert helped[1] >= best.value * (1 - 1e-9)
    assert helped[-1] == pytest.approx(plain[-1], rel=1e-6)
    with pytest.raises(sf.InputError, match=r"supplied column is not feasible.*ceiling"):
        StackMaster(instance).add_columns(sf.Packing(instance, [sf.Piece(0, 0, 0, 2)]))
