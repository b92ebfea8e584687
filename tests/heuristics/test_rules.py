from fractions import Fraction

import pytest
from small_instances import awkward_instance

import semifluid as sf
from semifluid.heuristics import PackingBuilder, best_fit, best_heuristic, heuristic, longest_first
from semifluid.model import Run

NAMES = ("bf", "lff", "lbf", "wff", "wbf", "ascent")
UNIT = sf.Container(1, 1, 1)


def packed(instance, name, **options):
    outcome = heuristic(name)(instance, Run(), None, **options)
    sf.verify(instance, outcome.packing)
    assert outcome.status == "complete"
    return outcome.packing


@pytest.mark.parametrize(
    ("name", "lbf", "ascent"),
    [
        ("hard-e1.0-n0005-f2-000", 0.325596012, 0.386402148),
        ("hard-e1.5-n0005-f2-000", 0.332595422, 0.379566962),
        ("hard-e1.5-n0010-f2-013", 0.492305247, 0.674606543),
        ("hard-e1.5-n0010-f3-007", 0.456903869, 0.505459348),
        ("hard-e1.5-n0020-f2-001", 0.358423373, 0.462187813),
        ("hard-e1.5-n0020-f2-015", 0.482430075, 0.485735005),
        ("hard-e1.5-n0020-f3-009", 0.368615015, 0.410304831),
        ("hard-e1.5-n0050-f2-003", 0.459275656, 0.479387173),
        ("hard-e1.5-n0100-f3-002", 0.372483166, 0.385380192),
    ],
)
def test_values_equal_those_of_a_separate_implementation(name, lbf, ascent):
    instance = sf.read(name)
    assert float(packed(instance, "lbf").value) == pytest.approx(lbf, abs=1e-8)
    assert float(packed(instance, "ascent").value) == pytest.approx(ascent, abs=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_compiled_and_plain_place_the_same_pieces(name):
    instances = [awkward_instance(seed, 8) for seed in range(120)]
    instances += [
        sf.read(f"{family}-n0020-f2-00{k}") for family in ("easy-e1.0", "hard-e1.5") for k in range(5)
    ]
    for instance in instances:
        assert packed(instance, name).pieces == packed(instance, name, compiled=False).pieces


@pytest.mark.parametrize("excess", [-1, 0, 1])
@pytest.mark.parametrize("name", NAMES)
def test_a_height_too_near_the_ceiling_for_floats(name, excess):
    items = [sf.Item(1, 1 + Fraction(excess, 10**20), 1), sf.Item("1/2", "1/7", "1/2")]
    instance = sf.Instance(UNIT, items)
    assert packed(instance, name).pieces == packed(instance, name, compiled=False).pieces


def test_the_warm_start_is_the_best_of_all_six():
    for seed in range(20):
        instance = sf.read(f"hard-e1.5-n0010-f2-{seed:03}")
        assert best_heuristic(instance, Run()).value == max(packed(instance, name).value for name in NAMES)
    for seed in range(60):
        instance = awkward_instance(seed, 8)
        sf.verify(instance, best_heuristic(instance, Run()))


def test_a_rule_written_with_the_builder_equals_lbf():
    instance = sf.read("hard-e1.5-n0020-f2-007")
    builder = PackingBuilder(instance)
    for item in longest_first(instance):
        while holders := builder.holders_for(item):
            builder.place(item, best_fit(holders))
    assert builder.moves() == []
    assert builder.packing() == packed(instance, "lbf")


def test_the_builder_refuses_what_would_be_infeasible():
    builder = PackingBuilder(sf.Instance(UNIT, [sf.Item("1/2", "1/4"), sf.Item(1, 1)]))
    [container] = builder.holders
    builder.place(0, container)
    beside = builder.holders[0]
    for item, holder, cause in (
        (1, container, "not open"),
        (0, beside, "none of it is left"),
        (1, beside, "deep"),
        (-1, beside, "index"),
        (1, 0, "expected a Holder"),
    ):
        with pytest.raises(sf.InputError, match=cause):
            builder.place(item, holder)
    assert builder.packing().value == Fraction(1, 4)


@pytest.mark.parametrize("name", [*NAMES, "bb", "bfd", "lds"])
def test_empty_instances_no_time_and_endless_pieces(name):
    for items in ([], [sf.Item(2, 1)], [sf.Item(1, 0)], [sf.Item(1, 1, 0)]):
        result = sf.solve(sf.Instance(UNIT, items), name)
        assert (result.value, result.status) == (0, "optimal")
    assert sf.solve(sf.read("hard-e1.5-n0020-f2-007"), name, time_limit=0).value > 0
    dust = sf.solve(sf.Instance(UNIT, [sf.Item("1e-25", 1)]), name, time_limit=0.05)
    assert dust.status in ("time_limit", "truncated")
    assert dust.value > 0 or name not in NAMES  # A search ignores gains under 1e-12 of the bound.


def test_ascent_stops_when_interrupted_and_keeps_lbf():
    instance, run = sf.read("hard-e1.5-n0100-f2-000"), Run()
    run.interrupt()
    outcome = heuristic("ascent")(instance, run, None)
    assert (outcome.status, outcome.packing) == ("interrupted", packed(instance, "lbf"))


def test_unknown_names_and_options():
    with pytest.raises(sf.InputError, match="unknown heuristic"):
        heuristic("best")
    with pytest.raises(sf.InputError, match="no option 'queue_limit'"):
        sf.solve(awkward_instance(0, 3), "lbf", queue_limit=3)
