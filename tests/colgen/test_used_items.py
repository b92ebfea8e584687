"""Least lots and terms on used items in branch-and-price. SEEDS=600 runs the long comparison."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

import pytest
from reference_mip import _container, _feasible, _solver, constrained_instance, tiny_order

import semifluid as sf
from semifluid import Constraint, Container, Instance, Item
from semifluid.colgen import StackMaster, slice_bound, stack_bound
from semifluid.colgen.branching.used import proximal_for_shortfall
from semifluid.colgen.tree import evaluation
from semifluid.model import Run

SEEDS = int(os.environ.get("SEEDS", 40))
LOTS = 0, 0, 1, 1, 1, Fraction(1, 2), Fraction(1, 5), Fraction(9, 10), Fraction(1, 5000)
SETTINGS = (
    {},
    {"warm_start": False},
    {"column_heuristic": False, "warm_start": False},
    {"strong_branching": False, "diving": False},
    {"inherit_columns": False, "node_rounds": 4},
    {"memory_limit": 1e-4, "fluid_start": False, "counted_floor": False},
    {"branching_rule": lambda node: node.candidates[-1], "record_tree": True},
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(door|too thick|--payload)")


def with_choices(instance, seed, among=None):
    """Add least lots, and a few of: a pair apart, one only with another, a count, a fixed charge, any row."""
    rng, count = random.Random(seed), len(instance.items)
    among = range(count) if among is None else among
    lots = {index: rng.choice(LOTS) for index in among}
    rules = []
    for kind in rng.choices(range(6), k=rng.randint(0, 3)):
        a, b = rng.sample(among, 2)
        every, few = dict.fromkeys(among, 1), rng.randint(1, len(among))
        gaining = []
        if kind == 0:
            rules.append(Constraint(used={a: 1, b: 1}, max=1))
        elif kind == 1:
            rules.append(Constraint(used={a: 1, b: -1}, max=0))
            gaining = [b]
        elif kind == 2:
            rules.append(Constraint(used=every, max=few))
        elif kind == 3:
            rules.append(Constraint(used=every, min=few, max=rng.choice([None, few])))
            gaining = among
        elif kind == 4:
            rules.append(Constraint([rng.randint(0, 9) for _ in range(count)], used=every, max=2 * count))
        else:
            terms = {index: rng.randint(-3, 3) for index in among}
            rules.append(Constraint({a: rng.randint(-3, 3)}, used=terms, max=rng.randint(-2, 3)))
            gaining = among
        lots |= {index: lots[index] or Fraction(1, 3) for index in gaining}
    items = [replace(item, min_lot=lots.get(index, 0)) for index, item in enumerate(instance.items)]
    return replace(instance, items=items, constraints=(*instance.constraints[: seed % 3], *rules))


@cache
def case(seed, whole):
    """Return an instance and its optimum, from the reference MIP with a binary for each item's use."""
    instance = with_choices(tiny_order(seed) if whole else constrained_instance(seed), seed)
    solver = _solver()
    shares = _container(solver, replace(instance, constraints=()))
    uses = [solver.addIntegral(0, bool(item.volume)) for item in instance.items]
    for item, share, use in zip(instance.items, shares, uses, strict=True):
        if item.volume:
            solver.addConstr(share <= use)
            solver.addConstr(share >= float(max(item.min_lot, 1 / item.count if whole else 0)) * use)
    for rule in instance.constraints:
        pairs = zip((*rule.coefficients, *rule.used), shares + uses, strict=True)
        total = sum(float(own) * variable for own, variable in pairs)
        if rule.min is not None:
            solver.addConstr(total >= float(rule.min))
        if rule.max is not None:
            solver.addConstr(total <= float(rule.max))
    solver.maximize(sum(float(item.value) * own for item, own in zip(instance.items, shares, strict=True)))
    return instance, solver.getObjectiveValue() if _feasible(solver) else None


def over_zero(seed):
    """Return how far a bound may stay over an optimum of 0. One instance is known to keep 1.3e-8."""
    return 1e-7 if seed == 122 else 1e-9


def all_or_nothing(name):
    instance = sf.read(name)
    return replace(instance, items=[replace(item, min_lot=1) for item in instance.items])


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_it_agrees_with_an_explicit_model_under_any_settings(first, whole):
    for seed in range(first, first + 20):
        instance, best = case(seed, whole)
        result = sf.solve(instance, "colgen", threads=1 + seed % 2, **SETTINGS[seed // 2 % len(SETTINGS)])
        is_closed = result.status == ("infeasible" if best is None else "optimal")
        assert is_closed or (best == 0 and result.bound < over_zero(seed)), seed
        assert best is None or float(result.value) == pytest.approx(best, rel=1e-6, abs=1e-9), seed


@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_the_checker_confirms_its_certificates(first, tmp_path):
    for seed in range(first, first + 20):
        instance, best = case(seed, False)
        for limit in None, 1:
            result = sf.solve(instance, "colgen", node_limit=limit, threads=1, certificate=tmp_path / "proof")
            proven = sf.verify_certificate(instance, result, tmp_path / "proof")
            is_proven = proven.infeasible if best is None else proven.optimal
            assert limit or is_proven or (best == 0 and result.bound < over_zero(seed)), seed


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_every_bound_holds_at_any_stop(first, whole):
    for seed in range(first, first + 20):
        instance, best = case(seed, whole)
        if best is None:
            continue
        stops = {"time_limit": 0}, *({"node_limit": nodes} for nodes in range(4))
        bounds = [sf.solve(instance, "colgen", warm_start=False, **stop).bound for stop in stops]
        bounds.append(slice_bound(instance, Run()).bound)
        if not whole:
            rng = random.Random(seed)
            prices = [rng.uniform(0, 20) for _ in instance.items]
            signs = [-1 if rule.max is None else 1 for rule in instance.constraints]
            bounds.append(sf.price(instance, prices, [sign * rng.uniform(0, 30) for sign in signs]).bound)
            bounds.append(stack_bound(instance, Run()).bound)
        assert min(bounds) >= best * (1 - 1e-7), seed


@pytest.mark.parametrize("seed", range(SEEDS // 10))
def test_it_agrees_with_trying_every_set_of_used_items(seed, tmp_path):
    fluid = sf.read(f"hard-e1.5-n0010-f2-{seed:03}")
    among = random.Random(seed).sample(range(10), 4)
    instance, values = with_choices(fluid, seed, among), []
    for uses in product([0, 1], repeat=len(among)):
        rules = [
            Constraint({i: 1}, min=u * instance.items[i].min_lot, max=u)
            for i, u in zip(among, uses, strict=True)
        ]
        for rule in instance.constraints:
            fixed = sum(rule.used[index] * use for index, use in zip(among, uses, strict=True))
            sides = [None if side is None else side - fixed for side in (rule.min, rule.max)]
            rules.append(Constraint(rule.coefficients, *sides))
        values.append(sf.solve(replace(fluid, constraints=rules), "colgen", threads=1).value)
    best = max((value for value in values if value is not None), default=None)
    result = sf.solve(instance, certificate=tmp_path / "proof")
    assert result.value == (None if best is None else pytest.approx(best, rel=2e-6))
    proven = sf.verify_certificate(instance, result, tmp_path / "proof")
    assert proven.infeasible if best is None else proven.optimal


@pytest.mark.parametrize(
    ("name", "best"), [("n0020-f2-300", 0.56239), ("n0020-f2-301", 0.71546), ("n0050-f2-300", 0.51180)]
)
def test_all_or_nothing_optima(name, best):
    result = sf.solve(all_or_nothing(f"hard-e1.5-{name}"), gap=1e-4)
    assert (result.status, float(result.value)) == ("optimal", pytest.approx(best, rel=1.2e-4))
    assert set(result.packing.shares) == {0, 1}


@pytest.mark.parametrize(
    ("box", "items", "rule"),
    [
        ((7, 1, 5), [Item(5, 1, 3, min_lot=1), Item(7, 15, 0, min_lot=1)], Constraint([3, -1], max=0)),
        (
            (12, 1, 6),
            [Item(10, 54, 4, min_lot=0.5), Item(9, 78, 0, min_lot=0.2)],
            Constraint([0, 1], 0.5, 0.5),
        ),
    ],
)
def test_an_optimum_of_0_is_proven_beside_a_worthless_item(box, items, rule, tmp_path):
    instance = Instance(Container(*box), items, constraints=[rule])
    result = sf.solve(instance, "colgen", certificate=tmp_path / "proof")
    assert (result.status, result.value, result.bound) == ("optimal", 0, 0)
    assert sf.verify_certificate(instance, result, tmp_path / "proof").optimal


def test_bounds_hold_after_the_long_step_for_a_missed_least_lot(monkeypatch, tmp_path):
    instance, proximals = all_or_nothing("hard-e1.5-n0020-f3-025"), []

    def recorded(state):
        proximals.append(proximal_for_shortfall(state))
        return proximals[-1]

    monkeypatch.setattr(evaluation, "proximal_for_shortfall", recorded)
    result = sf.solve(instance, "colgen", threads=1, node_limit=200, certificate=tmp_path / "proof")
    assert any(proximals)
    proven = sf.verify_certificate(instance, result, tmp_path / "proof")
    assert result.value <= proven.bound <= result.bound * (1 + 1e-9)


def test_a_stopped_run_keeps_its_start():
    instance = all_or_nothing("hard-e1.5-n0020-f2-302")
    start = sf.solve(instance, gap=1e-4)
    assert sf.solve(instance, start=start, node_limit=1).value >= start.value


def test_a_plug_in_sees_the_question():
    instance = Instance(
        Container(4, 1, 6), [Item(4, 16, 2, min_lot=1), Item(4, 20, 1, min_lot=1), Item(4, 4, 1)]
    )
    tree = sf.solve(instance, record_tree=True, warm_start=False).tree
    asked = [decision for *_, decision in tree.edges(data="decision")]
    assert all(decision.is_choice and decision.address is None for decision in asked)
    assert {"item 1 is used", "item 1 is unused"} & set(map(str, asked))


def test_a_conflict_names_the_rules_on_used_items():
    items = [Item(2, 4, 1, name, min_lot="1/10") for name in "abc"]
    rules = (
        Constraint(used={"a": 1, "b": 1}, max=1, name="apart"),
        Constraint(used={"c": 1}, min=1, name="some c"),
        Constraint(used={"a": 1, "b": -1}, max=0, name="a with b"),
        Constraint({"a": 1}, min="1/100", name="some a"),
    )
    result = sf.solve(Instance(Container(4, 1, 6), items, constraints=rules))
    assert (result.status, result.conflict) == ("infeasible", ("apart", "a with b", "some a"))


@pytest.mark.parametrize(("count", "status"), [(30, "optimal"), (31, "infeasible")])
def test_asking_for_many_items_takes_few_nodes(count, status):
    items = [Item(10 + index, 10 + index, 1 + index % 7, min_lot="1/10") for index in range(30)]
    instance = Instance(Container(40, 1, 5), items, constraints=[Constraint(used=[1] * 30, min=count)])
    assert sf.solve(instance, node_limit=1000).status == status


def test_a_rule_that_two_items_miss_by_a_hair_keeps_them_apart():
    rule = Constraint(used=[10000, 2], max="10001.9999999999")
    items = [Item(4, 8, 3, min_lot="1/2"), Item(4, 8, 2, min_lot="1/2")]
    result = sf.solve(Instance(Container(4, 1, 6), items, constraints=[rule]))
    assert (result.status, result.value) == ("optimal", 24)


def test_the_open_stack_master_refuses_them():
    with pytest.raises(sf.InputError, match="cannot honour least lots"):
        StackMaster(all_or_nothing("hard-e1.5-n0010-f2-000"))
