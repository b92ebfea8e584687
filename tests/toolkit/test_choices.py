"""Least lots and rules on used items: every part honours them or refuses. SEEDS=400 is the long version."""

import json
import os
import random
from dataclasses import fields, replace
from fractions import Fraction
from inspect import signature
from pathlib import Path

import pyscipopt
import pytest
from used_items import best_over_used_items, fluid_with_choices, tubes_with_choices

import semifluid as sf
from semifluid import Constraint, Container, Instance, Item, Packing, Piece
from semifluid.auditing.shrinking import shrink_instance
from semifluid.heuristics import PackingBuilder
from semifluid.model.constraints import TERM_KINDS, regrouped
from semifluid.model.identity import extra_lines
from semifluid.model.items import SHARE_RULES
from semifluid.model.problem import lower

SEEDS = int(os.environ.get("SEEDS", 18))
BOX = Container(4, 1, 6)
ITEMS = [Item(4, 16, 1, "food"), Item(4, 16, 2, "acid"), Item(2, 2, 1, "salt")]
FLUID = Instance(BOX, ITEMS)
WHOLLY = sf.read(FLUID, all_or_nothing=True)
APART = replace(FLUID, constraints=[Constraint(used={"acid": 1, "food": 1}, max=1, name="apart")])

pytestmark = pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")


def assert_optimum(result, best):
    assert result.failure is None
    if best is None:
        assert result.status == "infeasible"
    else:
        assert float(result.value) == pytest.approx(best, rel=2e-6, abs=1e-6)
        assert result.bound >= best * (1 - 1e-7) - 1e-7 and (result.status == "optimal" or best < 1e-9)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_methods_and_bounds_agree_with_brute_force(seed):
    instance = fluid_with_choices(seed)
    best = best_over_used_items(instance)
    assert_optimum(sf.solve(instance, "colgen", threads=1), best)
    options = {"solver": ("scip", "highs")[seed % 2], "tighten": seed % 4 < 2}
    for name in "layered", "intervals":
        assert_optimum(sf.solve(instance, name, **options), best)
        unaided = sf.solve(instance, name, plain=True, **options)
        assert (unaided.value is None) if best is None else float(unaided.value) == pytest.approx(best, 2e-4)
    for name in "single-stack", "ascent", "fit", "bb":
        result = sf.solve(instance, name, node_limit=200)
        assert result.failure is None
        if result.packing is None:
            assert any(side.limit < 0 for side in instance.sides)
        else:
            assert sf.verify(instance, result.packing) <= best + 1e-6
    for kind in ("volume", "layered", "intervals", "slice", "stack") if best is not None else ():
        assert sf.bound(instance, kind).value >= best - 1e-6


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_whole_tubes_agree_with_brute_force(seed):
    order = tubes_with_choices(seed)
    best = best_over_used_items(order)
    assert_optimum(sf.solve(order, threads=1), best)
    assert best is None or min(sf.bound(order, kind).value for kind in ("volume", "slice")) >= best - 1e-6


def test_fit_is_no_worse_than_its_base():
    instance = sf.read("hard-e1.5-n0020-f2-300", all_or_nothing=True)
    assert sf.solve(instance, "fit").value >= sf.solve(instance, "ascent").value > 0


def test_the_verifier_is_exact():
    hair = Fraction(1, 10**20)
    assert sf.verify(WHOLLY, Packing(WHOLLY, [Piece(1, 0, 0, 4)])) == 32
    with pytest.raises(sf.VerificationError, match="item 1 'acid' is all or nothing"):
        sf.verify(WHOLLY, Packing(WHOLLY, [Piece(1, 0, 0, 4 - hair)]))
    half = Instance(BOX, [Item(2, 8, min_lot="1/2")])
    assert sf.verify(half, Packing(half, [Piece(0, 0, 0, 1), Piece(0, 2, 0, 1)])) == 4
    with pytest.raises(sf.VerificationError, match="least lot"):
        sf.verify(half, Packing(half, [Piece(0, 0, 0, 1), Piece(0, 2, 0, 1 - hair)]))
    with pytest.raises(sf.VerificationError, match="'apart' is broken: its sum is 2"):
        sf.verify(APART, Packing(APART, [Piece(1, 0, 0, 4), Piece(0, 0, 4, hair)]))


def test_an_item_without_volume_is_never_used():
    instance = replace(APART, items=[ITEMS[0], replace(ITEMS[1], volume=0)], constraints=())
    instance = replace(instance, constraints=[Constraint(used=[1, 1], max=1)])
    result = sf.solve(instance)
    assert (result.value, instance.constraints[0].use(result.packing.shares)) == (16, 1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Item(1, 1, min_lot=2), "min_lot is a share"),
        (lambda: Item(1, 1, min_lot=-1), "min_lot must be zero or more"),
        (lambda: Constraint(max=1), "give coefficients, used or both"),
        (lambda: Constraint(used="acid", max=1), "used must be a list or a mapping"),
        (lambda: replace(FLUID, constraints=[Constraint(used=[1, 1], max=1)]), "2 numbers in used for 3"),
        (lambda: replace(FLUID, constraints=[Constraint(used={"tea": 1}, max=1)]), "no item has that name"),
        (lambda: replace(FLUID, constraints=[Constraint(used=[0, 0, 1], min=1)]), "trace of item 2 'salt'"),
        (lambda: replace(FLUID, constraints=[Constraint(used=[1, -1, 0], max=0)]), "trace of item 1 'acid'"),
    ],
)
def test_bad_choices_are_refused(make, message):
    with pytest.raises(sf.InputError, match=message):
        make()


def test_a_side_that_cannot_be_broken_needs_no_least_lot():
    assert sf.solve(replace(FLUID, constraints=[Constraint(used=[1, 1, 0], min=0, max=1)])).value == 34


@pytest.mark.parametrize("instance", [WHOLLY, APART])
def test_what_cannot_honour_choices_refuses_them(instance, tmp_path):
    tubes = [replace(item, count=4, diameter="1/4") for item in instance.items]
    for call in (
        lambda: sf.containers(instance),
        lambda: sf.build(instance, "layered", containers=2),
        lambda: sf.solve(replace(instance, items=tubes, mixed=True)),
        lambda: sf.Decoder(instance),
        lambda: sf.Forest(instance),
        lambda: PackingBuilder(instance),
    ):
        with pytest.raises(sf.InputError, match="least lots"):
            call()
    with pytest.raises(sf.InputError, match="all or nothing" if instance is WHOLLY else "no constraints"):
        sf.write(instance, tmp_path / "a.dat")


def test_choices_are_part_of_the_identity():
    half = replace(FLUID, items=[replace(item, min_lot="1/2") for item in ITEMS])
    by_share = replace(FLUID, constraints=[Constraint([1, 1, 0], max=1)])
    assert len({extra_lines(one) for one in (FLUID, WHOLLY, half, APART, by_share)}) == 5
    assert not WHOLLY.is_plain and WHOLLY != FLUID


def test_the_sample_is_what_is_written(tmp_path):
    sf.write(replace(APART, items=[*ITEMS[:2], replace(ITEMS[2], min_lot="1/3")]), tmp_path / "a.json")
    sample = Path(__file__).parents[1] / "samples" / "instance-v4.json"
    assert (tmp_path / "a.json").read_text() == sample.read_text()


def test_files_keep_choices(tmp_path):
    many = Instance(BOX, ITEMS * 20, constraints=[Constraint({3: 2}, max=1, used={5: "1/3", 50: 1})])
    for instance in many, APART, *map(fluid_with_choices, range(20)), *map(tubes_with_choices, range(10)):
        sf.write(instance, tmp_path / "a.json")
        assert sf.read(tmp_path / "a.json") == instance
    assert sf.read(WHOLLY, "400x100x600cm", unit="m").items[0].min_lot == 1


@pytest.mark.parametrize(
    "terms", [{"used": [1, 1, 0]}, {"used": {"acid": 1, "food": 1}}, {"items": ["acid", 0], "used": [1, 1]}]
)
def test_used_takes_the_forms_of_coefficients(terms, tmp_path):
    document = sf.instances.instance_to_dict(FLUID) | {"constraints": [{"name": "apart", "max": 1, **terms}]}
    (tmp_path / "a.json").write_text(json.dumps(document))
    assert sf.read(tmp_path / "a.json") == APART


def test_the_option_gives_the_lots_that_a_file_s_rule_needs():
    document = sf.instances.instance_to_dict(FLUID) | {"constraints": [{"used": {"food": 1}, "min": 1}]}
    assert sf.solve(sf.read(document, all_or_nothing=True)).packing.shares == (1, 0, 1)


def test_a_list_may_have_least_lots(tmp_path):
    (tmp_path / "a.csv").write_text("length,volume,min_lot\n1,1,50%\n2,1,1\n3,1,\n3,1,1/3\n")
    lots = [item.min_lot for item in sf.read(tmp_path / "a.csv", "4x1x1").items]
    assert lots == [Fraction(1, 2), 1, 0, Fraction(1, 3)]
    sellers = [{"length": 1, "volume": 1, "Min lot": 1}]
    with pytest.raises(sf.InputError, match="may be the item's least lot, as a share"):
        sf.read(sellers, "4x1x1")
    for header in "Min lot", "":
        assert sf.read(sellers, "4x1x1", columns={"min_lot": header}).items[0].min_lot == bool(header)


@pytest.mark.parametrize("name", ["layered", "single-stack", "intervals"])
@pytest.mark.parametrize("instance", [WHOLLY, APART])
def test_an_export_has_the_choices(instance, name, tmp_path):
    sf.export(instance, tmp_path / "a.lp", name)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "a.lp"))
    scip.optimize()
    scip.writeBestSol(str(tmp_path / "a.sol"))
    assert sf.read_solution(instance, tmp_path / "a.sol", name).value == 34 < sf.solve(FLUID).value


def test_a_start_sets_the_binaries():
    built = sf.build(WHOLLY)
    built.warm_start(Packing(WHOLLY, [Piece(0, 0, 0, 4)]))
    assert [built.scip.getBestSol()[built.used[item]] for item in range(3)] == [1, 0, 0]


@pytest.mark.parametrize("name", ["layered", "intervals", "colgen"])
def test_a_tiny_lot_still_needs_a_piece(name):
    items = [Item(3, 18, 5), Item(2, 12, 1, min_lot="1e-9")]
    instance = Instance(BOX, items, constraints=[Constraint(used=[0, 1], min=1)])
    assert float(sf.solve(instance, name).value) == pytest.approx(90, rel=1e-5)


def test_repair_fills_a_lot_and_drops_a_trace():
    third = Instance(Container(1, 1, 1), [Item(1, "1/3", min_lot=1), Item(1, 1, min_lot="1/3")])
    pieces = [(0, 0, 0, 0.333333), (1, 0, 0.333333, 0.333333)]
    assert sf.repair(third, pieces).shares == (1, Fraction(1, 3))
    for instance in WHOLLY, APART:
        assert sf.repair(instance, [(0, 0, 0, 1e-9), (1, 0, 1e-9, 4)]).shares == (0, 1, 0)
    with pytest.raises(sf.VerificationError, match="all or nothing"):
        sf.repair(WHOLLY, [(1, 0, 0, 3.9)])


def test_shrinking_keeps_the_choices_that_matter():
    def binds(instance):
        return sf.solve(instance).value < sf.solve(replace(instance, constraints=())).value

    small = shrink_instance(APART, binds)
    assert len(small.items) <= 2 and small.constraints[0].used_terms


@pytest.mark.parametrize("seed", range(SEEDS))
def test_leaving_out_items_is_like_packing_none_of_them(seed):
    instance, rng = fluid_with_choices(seed), random.Random(seed)
    kept = rng.sample(range(len(instance.items)), len(instance.items) - 1)
    smaller = instance.only_items(kept)
    assert [item.min_lot for item in smaller.items] == [instance.items[index].min_lot for index in kept]
    for _ in range(10):
        shares = {index: Fraction(rng.randint(0, 2), 2) for index in kept}
        every = [shares.get(index, 0) for index in range(len(instance.items))]
        slacks = [one.slack(list(shares.values())) for one in smaller.constraints]
        assert slacks == [one.slack(every) for one in instance.constraints]


def test_regrouping_keeps_both_kinds_of_term_or_refuses():
    half = Fraction(1, 2)
    rules = replace(WHOLLY, constraints=[Constraint([2, 4, 8], min=1, max=9, used={"food": 3})]).constraints
    [new] = regrouped(rules, [{1: half, 2: half}, {0: half}, {2: half}])
    assert (new.coefficients, new.used, new.min, new.max) == ({0: 6, 1: 1, 2: 4}, {1: 3}, 1, 9)
    for contents in [{0: half}, {0: half}], [{0: half, 1: half}]:
        with pytest.raises(sf.InputError, match="counts the use of item 0"):
            regrouped(rules, contents)


def test_the_tables_name_every_field_and_kind_of_term():
    goods = {"length", "volume", "unit_value", "name", "count", "weight", "diameter", "section"}
    assert {field.name for field in fields(Item)} - goods == SHARE_RULES.keys()
    assert signature(Constraint).parameters.keys() - {"min", "max", "name"} == TERM_KINDS.keys()
    assert APART.constraints[0].terms_by_kind.keys() == TERM_KINDS.keys()


@pytest.mark.parametrize("name", SHARE_RULES)
def test_no_rule_on_a_share_is_lost_on_the_way(name, tmp_path):
    third = Fraction(1, 3)
    ruled = replace(FLUID, items=[replace(ITEMS[0], **{name: third}), *ITEMS[1:]], clearance=1)
    sf.write(ruled, tmp_path / "a.json")
    (tmp_path / "a.csv").write_text(f"length,volume,{name}\n4,16,1/3\n")
    copies = [
        sf.read(tmp_path / "a.json"),
        sf.read(tmp_path / "a.csv", "4x1x6"),
        sf.read(ruled, "400x100x600cm", unit="m"),
        sf.ContainerType(Container(5, 1, 6), door=(1, 5)).holding(ruled),
        ruled.without_gaps,
        ruled.only_items([0]),
    ]
    assert [copy.items[0].share_rules for copy in copies] == [{name: third}] * len(copies)
    assert lower(ruled).is_constrained and not lower(ruled).unconstrained.is_constrained
    assert extra_lines(ruled) != extra_lines(ruled.unrestricted)


def test_fit_gives_a_start_new_heights_under_a_constraint():
    def base(instance):
        return Packing(instance, [Piece(0, 0, 0, 6)])

    items = [Item(3, 18, 5), Item(2, 12, 4), Item(2, 12, 4)]
    instance = Instance(BOX, items, constraints=[Constraint([1, 1, 1], max=2)])
    start = Packing(instance, [Piece(1, 0, 0, 6), Piece(2, 2, 0, 1)])
    result = sf.solve(instance, "fit", start=start, base=base)
    assert (result.stats["base_value"], result.value) == (90, 96)
