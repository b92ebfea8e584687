from fractions import Fraction

import pytest
from small_instances import awkward_instance

import semifluid as sf
from semifluid.heuristics import PackingBuilder, heuristic
from semifluid.heuristics.options import TIES
from semifluid.model import Run

SEARCHES = ("bb", "bfd", "lds")
HARD = sf.read("hard-e1.5-n0020-f2-000")
LARGE = sf.read("hard-e1.5-n0100-f2-000")


def search(instance, name, node_limit=None, start=None, **options):
    outcome = heuristic(name)(instance, Run(node_limit=node_limit), start, **options)
    sf.verify(instance, outcome.packing)
    return outcome


def best_of_all_moves(builder):
    """No symmetry rule and no bound."""
    values = [builder.packing().value]
    for move in builder.moves():
        child = builder.copy()
        child.place(*move)
        values.append(best_of_all_moves(child))
    return max(values)


@pytest.mark.parametrize("name", SEARCHES)
def test_compiled_and_plain_finish_with_the_same_value(name):
    for seed in range(210):
        instance = awkward_instance(seed, 5, shortest=3)
        fast, plain = search(instance, name), search(instance, name, compiled=False)
        assert (fast.status, plain.status) == ("complete", "complete")
        assert fast.packing.value == plain.packing.value


@pytest.mark.parametrize(
    ("name", "options"),
    [(name, options) for name in SEARCHES for options in ({}, {"queue_limit": 7})]
    + [("lds", {"discrepancy": "rank"}), ("lds", {"discrepancy_limit": 1})]
    + [("bb", {"ties": rule, "queue_limit": most}) for rule in TIES[1:] for most in (None, 7)],
)
def test_compiled_and_plain_agree_node_for_node(name, options):
    for source in ("easy-e1.0-n0010-f2-001", "hard-e1.5-n0010-f2-002", "hard-e1.0-n0020-f3-003"):
        fast, plain = (search(sf.read(source), name, 60, compiled=how, **options) for how in (True, False))
        assert fast == plain


def test_the_searches_lie_between_their_rule_and_all_moves():
    for seed in range(40):
        instance = awkward_instance(seed, 3, shortest=4)
        bb, bfd, lds = (search(instance, name).packing.value for name in SEARCHES)
        assert sf.solve(instance, "lff").value <= bb == lds <= bfd
        assert sf.solve(instance, "lbf").value <= bfd <= best_of_all_moves(PackingBuilder(instance))


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("name", SEARCHES)
def test_a_finished_search_proves_nothing(name, compiled):
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])
    result = sf.solve(instance, name, compiled=compiled)
    assert (result.value, result.status, result.bound) == (24, "complete", 36)


def test_no_discrepancy_is_lff_and_the_first_dive_is_lbf():
    lff, lbf = (sf.solve(LARGE, rule).packing for rule in ("lff", "lbf"))
    outcome = search(LARGE, "lds", discrepancy_limit=0)
    assert outcome.status == "truncated"
    assert outcome.packing.value >= lff.value
    assert outcome.nodes <= len(lff)
    assert search(LARGE, "bfd", len(lbf)).packing.value >= lbf.value


@pytest.mark.parametrize("name", SEARCHES)
def test_a_warm_start_prunes_and_is_never_lost(name):
    cold = search(HARD, name)
    warm = search(HARD, name, start=cold.packing)
    assert warm.packing == cold.packing
    assert warm.nodes <= cold.nodes
    assert warm.stats["created"] <= cold.stats["created"]


@pytest.mark.parametrize("name", SEARCHES)
def test_the_memory_limit_chops_and_says_so(name):
    outcome = search(LARGE, name, 5000, memory_limit=1)
    assert outcome.stats["chopped"] > 0
    assert outcome.stats["queued"] <= 10**6 / 32
    timed = sf.solve(LARGE, name, time_limit=0.2, memory_limit=1)
    assert timed.status == "truncated"


@pytest.mark.parametrize("name", SEARCHES)
def test_freeing_finished_branches_changes_nothing(name):
    """A queue limit of 50 frees memory again and again, which the plain search has no part like."""
    instance = sf.read("hard-e1.5-n0020-f2-007")
    fast, plain = (search(instance, name, 700, queue_limit=50, compiled=how) for how in (True, False))
    assert fast == plain


@pytest.mark.parametrize("name", SEARCHES)
def test_stops_and_history(name):
    result = sf.solve(LARGE, name, node_limit=500)
    assert (result.status, result.nodes, result.stats["explored"]) == ("node_limit", 500, 500)
    values = [value for _, value in result.history]
    assert values == sorted(values)
    assert values[-1] == float(result.value)
    run = Run(on_progress=lambda progress: progress.nodes > 100 and run.interrupt())
    assert heuristic(name)(LARGE, run, None).status == "interrupted"


@pytest.mark.parametrize("name", SEARCHES)
def test_lengths_that_floats_cannot_tell_apart(name):
    over = Fraction(2, 3) + Fraction(1, 10**25)
    items = [sf.Item(over, over, 1), sf.Item("1/3", "1/3", 1), sf.Item("0.1234567", "0.01", "0.5")]
    outcome = search(sf.Instance(sf.Container(1, 1, 1), items), name)
    assert outcome.packing.value >= over
    assert outcome.status == "truncated"


@pytest.mark.parametrize(
    "options",
    [
        {"queue_limit": 0},
        {"memory_limit": float("nan")},
        {"discrepancy_limit": -1},
        {"discrepancy": 1},
        {"discrepancy": "rank", "discrepancy_limit": 0},
        {"x": 1},
    ],
)
def test_bad_options(options):
    with pytest.raises(sf.InputError, match=next(iter(options))):
        sf.solve(HARD, "lds", **options)


def test_every_tie_rule_finishes_with_the_same_value():
    for seed in range(60):
        instance = awkward_instance(seed, 4, shortest=3)
        assert len({search(instance, "bb", ties=rule).packing.value for rule in TIES}) == 1


def test_the_default_tie_rule_keeps_the_counts_of_the_first_release():
    outcome = search(sf.read("easy-e1.0-n0020-f2-001"), "bb", 2000)
    assert outcome.stats == {"explored": 2000, "queued": 7895, "created": 10351, "chopped": 0}


def test_the_deepest_node_first_dives_to_an_exact_fit():
    easy = sf.read("easy-e1.0-n0020-f2-001")
    result = sf.solve(easy, "bb", node_limit=20, ties="deepest")
    assert (result.status, len(result.packing)) == ("optimal", 20)
    assert len(sf.solve(easy, "bb", node_limit=20).packing) < 5


def test_random_ties_follow_the_seed():
    easy = sf.read("easy-e1.0-n0020-f2-001")
    counts = [sf.solve(easy, "bb", node_limit=40, ties="random", seed=seed).stats for seed in (1, 1, 10**30)]
    assert counts[0] == counts[1] != counts[2]
    assert counts[2] == sf.solve(easy, "bb", node_limit=40, ties="random", seed=10**30, compiled=False).stats


@pytest.mark.parametrize("rule", TIES[1:])
def test_a_tie_rule_survives_freeing_and_chopping(rule):
    easy = sf.read("easy-e1.0-n0050-f2-003")
    fast, plain = (search(easy, "bb", 250, ties=rule, queue_limit=50, compiled=how) for how in (True, False))
    assert fast == plain
    chopped = search(LARGE, "bb", 20_000, ties=rule, memory_limit=1).stats
    assert chopped["chopped"] > 0 and 0 < chopped["queued"] <= 10**6 / 40


@pytest.mark.parametrize("name", SEARCHES)
def test_a_named_warm_start_is_that_heuristic_as_the_start(name):
    start = sf.solve(HARD, "ascent").packing
    assert search(HARD, name, 300, warm_start="ascent") == search(HARD, name, 300, start=start)
    assert search(HARD, name, 0, start=start, warm_start="wff").packing == start


def test_bad_tie_rules_and_warm_starts():
    with pytest.raises(sf.InputError, match="ties 'widest': choose from oldest, newest, deepest, random"):
        sf.solve(HARD, "bb", ties="widest")
    with pytest.raises(sf.InputError, match="lds has no option 'ties'"):
        sf.solve(HARD, "lds", ties="deepest")
    with pytest.raises(sf.InputError, match="warm_start must be one of bf"):
        sf.solve(HARD, "bb", warm_start=True)
