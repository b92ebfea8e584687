import json
import random
import signal
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import semifluid as sf
from semifluid.instances import check_result, result_to_dict
from semifluid.plots.cross_section import colour
from semifluid.variants.turning import TurningBuilder, TurningPacking, TurningPiece
from semifluid.variants.turning.variant import Turning

RULES = ["bf", "lff", "lbf", "wff", "wbf"]
HARD = "hard-e1.5-n0010-f2-052"


def solve(instance, method="auto", **settings):
    return sf.solve(instance, method, variant="turning", **settings)


def random_instance(seed, box, length, count=6):
    rng, container = random.Random(seed), sf.Container(*box)
    volumes = [container.volume * rng.randint(1, 12) / (4 * count) for _ in range(count)]
    return sf.Instance(container, [sf.Item(length(rng), volume, rng.randint(1, 9)) for volume in volumes])


def pack_by_definition(instance, rule):
    builder, items = TurningBuilder(instance), instance.items

    def rank(move):
        item, holder, along = move
        length, worth, side = items[item].length, items[item].unit_value, getattr(holder, along)
        if rule == "bf":
            return side - length, -item, -holder.number, along
        first = (-worth, -length) if rule[0] == "w" else (-length, -worth)
        return *first, item, (side, holder.number) if rule[1] == "b" else -holder.number, along

    while moves := [(item, *place) for item in range(len(items)) for place in builder.places_for(item)]:
        builder.place(*min(moves, key=rank))
    return builder.packing()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(6))
def test_a_rule_follows_its_definition_and_is_the_papers_where_nothing_can_turn(rule, seed):
    instance = random_instance(seed, (10, 8, 3), lambda rng: rng.randint(2, 11))
    assert solve(instance, rule).packing == pack_by_definition(instance, rule)
    narrow = replace(instance, container=sf.Container(10, 1, 24))
    assert solve(narrow, rule).value == sf.solve(narrow, rule).value


LENGTHS = {
    "millimetres": ((12032, 2352, 2393), lambda rng: rng.randint(800, 7000)),
    "nothing turns": ((12032, 2352, 2393), lambda rng: rng.randint(2400, 7000)),
    "wide": ((2, 7, 1), lambda rng: Fraction(rng.randint(5, 80), 10)),
    "fine": ((1, 1, 1), lambda rng: Fraction(rng.randint(10**11, 10**12), 10**12 + rng.randint(1, 10**9))),
    "near ties": (
        (1, 1, 1),
        lambda rng: Fraction(1, rng.randint(2, 5)) + Fraction(rng.randint(-2, 2), 10**25),
    ),
    "flat": ((10**9, 10**8, Fraction(1, 10**6)), lambda rng: rng.randint(10**7, 10**9)),
}


@pytest.mark.parametrize("kind", LENGTHS)
def test_the_exact_packing_is_worth_what_the_search_saw(kind):
    for seed in range(4):
        seen = []
        instance = random_instance(seed, *LENGTHS[kind])
        result = solve(instance, "anneal", node_limit=6000, seed=seed, on_progress=seen.append)
        assert float(result.value) == pytest.approx(max(step.value for step in seen), rel=1e-7)
        assert result.history[-1][1] == float(result.value)
        document = json.loads(json.dumps(result_to_dict(result)))
        assert check_result(instance, document, Turning()).packing == result.packing


@pytest.mark.parametrize("kind", ["millimetres", "nothing turns", "wide"])
def test_it_is_never_worse_than_the_optimum_along_the_depth(kind):
    instance = random_instance(7, *LENGTHS[kind], count=12)
    optimum = sf.solve(instance)
    assert optimum.status == "optimal"
    assert solve(instance, node_limit=1000).value >= optimum.value


def test_an_easy_instance_gets_its_exact_optimum():
    instance = sf.read("easy-e1.0-n0020-f2-000")
    result = solve(instance)
    assert (result.value, result.status) == (sf.solve(instance).value, "optimal")


@pytest.mark.parametrize("size", [20, 50, 100, 1000])
def test_hard_instances_come_close_to_the_volume_bound(size):
    assert solve(f"hard-e1.5-n{size:04}-f3-050", node_limit=200_000 // size if size < 1000 else 0).gap < 3e-4


def test_an_item_that_is_too_long_for_the_depth_counts_if_it_fits_the_width():
    instance = sf.Instance(sf.Container(1, 3, 1), [sf.Item(3, 2, 5), sf.Item(4, 9, 9), sf.Item(1, 9, 1)])
    result = solve(instance)
    assert (result.value, result.bound, result.status) == (11, 11, "optimal")
    assert solve(instance, "lbf").bound == 11


@pytest.mark.parametrize("method", ["auto", "anneal", "bf", "lbf"])
@pytest.mark.parametrize("item", [sf.Item(2, 1, 1), sf.Item(1, 0, 1), sf.Item(1, 1, 0)])
def test_nothing_to_gain(method, item):
    result = solve(sf.Instance(sf.Container(1, 1, 1), [item]), method)
    assert (result.value, result.status) == (0, "optimal")


def test_a_run_repeats_and_keeps_its_limits():
    first, again, other = (solve(HARD, node_limit=7003, seed=seed) for seed in (1, 1, 2))
    assert first.packing == again.packing != other.packing
    assert (first.nodes, first.status) == (7003, "node_limit")
    at_once = solve(HARD, time_limit=0)
    assert at_once.status == "time_limit" and at_once.gap < 0.1
    assert solve(HARD, gap=0.02).status == "optimal"


def test_ctrl_c_keeps_the_best_packing():
    def press(progress):
        if progress.nodes == 6000 and not pressed:
            pressed.append(progress.value)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    result = solve(HARD, time_limit=600, on_progress=press)
    assert (result.status, result.nodes) == ("interrupted", 6000)
    assert result.value >= pressed[0]


def test_a_users_heuristic_is_judged():
    def crosswise(instance):
        builder = TurningBuilder(instance)
        builder.place(0, builder.holders[0], "width")
        return builder.packing()

    def too_narrow(instance):
        return TurningPacking(instance, [TurningPiece(0, "width", 0, 0, 0, 1, 3, 1)])

    instance = sf.Instance(sf.Container(2, 3, 1), [sf.Item(3, 4, 2)])
    assert solve(instance, crosswise).value == 8
    with pytest.raises(sf.VerificationError, match="fill it across"):
        solve(instance, too_narrow)


def test_the_builder_refuses_what_is_not_feasible():
    builder = TurningBuilder(sf.Instance(sf.Container(2, 3, 1), [sf.Item(3, 4, 2), sf.Item(1, 0, 1)]))
    floor = builder.holders[0]
    for move, words in [
        ((0, floor, "depth"), "the holder's depth is 2"),
        ((0, floor, "up"), "not 'up'"),
        ((0, floor, "width", 0), "must be positive"),
        ((0, replace(floor, depth=9), "width"), "not open"),
        ((1, floor, "width"), "none of it is left"),
        ((-1, floor, "width"), "by its index"),
    ]:
        with pytest.raises(sf.InputError, match=words):
            builder.place(*move)
    assert builder.holders == [floor]


@pytest.mark.parametrize("changes", [{"clearance": 1}, {"headroom": 1}])
def test_gaps_are_refused(changes):
    with pytest.raises(sf.InputError, match="turning cannot"):
        solve(sf.Instance(sf.Container(9, 9, 9), [sf.Item(3, 4, 2)], **changes))


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"along": "x"}, "lies along"), ({"y": None}, "y must be a number"), ({"item": 0.5}, "whole number")],
)
def test_a_malformed_piece_in_a_file_is_named(changes, words):
    result = solve(HARD, "lbf")
    document = result_to_dict(result)
    document["packing"][1] |= changes
    with pytest.raises(sf.InputError, match=f"piece 1.*{words}"):
        check_result(result.instance, document, Turning())


@pytest.mark.parametrize(("azimuth", "in_front"), [(180, 0), (0, 1)])
def test_the_picture_shows_the_piece_in_front_from_either_side(azimuth, in_front):
    instance = sf.Instance(sf.Container(2, 1, 1), [sf.Item(1, 1, 1)] * 2)
    packing = TurningPacking(instance, [TurningPiece(k, "depth", k, 0, 0, 1, 1, 1) for k in (0, 1)])
    canvas = FigureCanvasAgg(Figure(figsize=(2, 2)))
    ax = sf.plot(packing, ax=canvas.figure.add_subplot(projection="3d"))
    ax.view_init(elev=0, azim=azimuth)
    canvas.draw()
    pixel = np.asarray(canvas.buffer_rgba())[100, 100, :3] / 255
    assert pixel == pytest.approx(0.8 * np.array(colour(in_front)), abs=0.01)
