"""SEEDS=300 runs the long comparison."""

import os
from fractions import Fraction
from pathlib import Path

import pytest
from reference_mip import least_height, optimum, tiny_order

import semifluid as sf
from semifluid.colgen.lots import lots_of
from semifluid.colgen.packings.layers_fitter import LayersFitter
from semifluid.colgen.packings.layout import NO_LAYOUT
from semifluid.model.problem import lower

ORDER = Path(__file__).parents[1] / "samples" / "tubes-weighed.csv"
SEEDS = int(os.environ.get("SEEDS", 40))

PAYLOAD = sf.Constraint([3, 2], max=4)

pytestmark = pytest.mark.filterwarnings("ignore:.*(door|--payload)")


def assert_agrees(seed, **options):
    result, best = sf.solve(order := tiny_order(seed), threads=1, **options), optimum(order)
    if best is None:
        assert result.status == "infeasible", seed
    else:
        assert float(result.value) == pytest.approx(best, rel=1e-6, abs=1e-9), seed
        assert result.status == "optimal", seed


@pytest.mark.parametrize("first", range(0, SEEDS, 20))
def test_tiny_orders_agree_with_an_independent_mip(first):
    for seed in range(first, first + 20):
        assert_agrees(seed)


@pytest.mark.parametrize("options", [{"fluid_start": False}, {"grid_points": 2}])
def test_branching_alone_reaches_the_optimum(monkeypatch, options):
    monkeypatch.setattr(LayersFitter, "_search", lambda *_: NO_LAYOUT)
    for seed in range(1000, 1030):
        assert_agrees(seed, **options)


def test_a_run_that_stops_between_fluids_and_layers_has_a_valid_bound():
    stopped = 0
    for seed in range(1000, 1030):
        best = optimum(order := tiny_order(seed))
        for nodes in range(1, 5) if best is not None else ():
            result = sf.solve(order, threads=1, grid_points=2, warm_start=False, node_limit=nodes)
            assert result.bound >= best * (1 - 1e-6), (seed, nodes)
            stopped += result.status == "node_limit"
    assert stopped >= 10


def test_one_tree_prices_fluids_near_its_root_and_layers_further_down():
    seen = []
    result = sf.solve(sf.read(ORDER, "12032x2352x2393mm"), threads=1, on_node=seen.append, record_tree=True)
    in_layers = [any(piece.tubes for piece in node.columns[0].pieces) for node in seen if node.columns]
    assert (result.status, result.value) == ("optimal", Fraction("15285.4"))
    assert not in_layers[0] and any(in_layers)
    assert [number for number, parents in result.tree.in_degree if not parents] == [0]


@pytest.mark.parametrize(("payload", "best"), [(None, "15285.4"), ("20000kg", "14748.8")])
def test_the_optima_of_a_real_sized_order(payload, best):
    result = sf.solve(sf.read(ORDER, "12032x2352x2393mm", payload=payload), time_limit=300)
    assert (result.status, result.value) == ("optimal", Fraction(best))


@pytest.mark.parametrize("width", [4, 5, 6, 7, 10, 12, 14])
def test_the_lowest_pile_equals_a_trial_of_every_pile(width):
    order = sf.Instance(sf.Container(1, width, 99), [sf.Item(1, 1, count=40, diameter=4)], staggered=True)
    layers = lower(order).layers(0)
    for tubes in range(1, 41):
        height = least_height(Fraction(width), Fraction(4), Fraction(4), True, tubes)
        assert sum(block.height for block in layers.lowest(tubes)) == height
        assert layers.most(height - Fraction(1, 10**9)) < tubes <= layers.most(height)


@pytest.mark.parametrize("method", ["lbf", "bb", "fit", "layered", "intervals"])
def test_other_methods_say_that_they_cannot(method):
    with pytest.raises(sf.InputError, match="cannot pack whole tubes"):
        sf.solve(tiny_order(0), method)


@pytest.mark.parametrize("function", [sf.solve, sf.containers])
def test_a_certificate_is_refused(function, tmp_path):
    with pytest.raises(sf.InputError, match="no certificates for whole tubes"):
        function(sf.read(ORDER, "12032x2352x2393mm"), certificate=tmp_path / "proof")


def very_many_tubes(count, width, **rules):
    items = [sf.Item(length, count * length, 1, count=count, diameter=1) for length in (5, 3)]
    return sf.Instance(sf.Container(12, width, 20), items, **rules)


def test_billions_of_tubes_are_packed_while_their_layers_can_be_counted():
    result = sf.solve(very_many_tubes(3 * 10**9, 10**8, whole=True), threads=1)
    assert result.status == "optimal"
    assert float(result.value) == pytest.approx(10**8 * optimum(very_many_tubes(30, 1, whole=True)))


@pytest.mark.parametrize("count", [3 * 10**9, 10**25])
@pytest.mark.parametrize("rules", [{"staggered": True}, {"whole": True, "constraints": [PAYLOAD]}])
def test_more_tubes_in_a_container_than_the_search_counts_are_refused(count, rules):
    with pytest.raises(sf.InputError, match="more than 2,000,000,000 tubes of item 0"):
        sf.solve(very_many_tubes(count, count // 30, **rules))


@pytest.mark.parametrize("width", [4, 7, 9, 12, 16, 17, 23])
def test_a_piece_may_have_the_least_height_of_every_number_of_tubes(width):
    order = sf.Instance(sf.Container(1, width, 60), [sf.Item(1, 1, count=70, diameter=4)], staggered=True)
    (lot,) = lots_of(lower(order))
    for tubes in range(1, lot.steps[-1][1] + 1):
        lowest = min(ticks * lot.tick for ticks, held in lot.steps if held >= tubes)
        assert lowest == least_height(Fraction(width), Fraction(4), Fraction(4), True, tubes)


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
def test_the_start_of_a_very_long_order_improves_on_the_greedy_load():
    """The dear short tubes lead the greedy rule to leave the floor bare above them."""
    rows = [(1 + k % 10, 5 if k % 10 else 6) for k in range(1200)]
    items = [sf.Item(length, length, value, count=1, diameter=1) for length, value in rows]
    order = sf.Instance(sf.Container(10, 1, 200), items, whole=True)
    greedy, start = (sf.solve(order, time_limit=limit, node_limit=0).start_value for limit in (0, 60))
    assert greedy < start
