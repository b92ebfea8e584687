"""A user's heuristic: what it yields or returns, and what it is given."""

import json
import signal
import time
from fractions import Fraction
from itertools import count

import numpy as np
import pytest
from matplotlib.figure import Figure

import semifluid as sf
from semifluid.model import run as run_module

EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)], "example")
NAME = "hard-e1.5-n0005-f2-000"


def slab(instance, height):
    """A packing worth four times its height."""
    return sf.Packing(instance, [sf.Piece(0, 0, 0, height)])


@pytest.fixture
def clock(monkeypatch):
    """The runs' clock, which can be put ahead."""

    class Clock:
        ahead = 0

        def perf_counter(self):
            return time.perf_counter() + self.ahead

    monkeypatch.setattr(run_module, "time", Clock())
    return run_module.time


def rounded(history):
    return [(round(seconds, -2), value) for seconds, value in history]


def test_the_best_in_time_counts_and_each_improvement_is_timed(clock):
    closed = []

    def search(instance, stats):
        try:
            for height in 1, None, 3, 2, 3, 6, 6:
                clock.ahead += 100
                yield height and slab(instance, height)
        finally:
            closed.append(True)
            stats["closed"] = np.int64(1)

    result = sf.solve(EXAMPLE, search, time_limit=550)
    assert (result.value, result.status, result.nodes) == (12, "time_limit", 5)
    assert rounded(result.history) == [(100, 4), (300, 12)]
    assert closed and json.dumps(result.stats) == '{"closed": 1}'


def test_a_first_packing_after_the_limit_is_not_taken_in_silence(clock):
    def slow(instance):
        clock.ahead += 100
        yield slab(instance, 6)

    with pytest.warns(sf.SemifluidWarning, match="past its time limit"):
        result = sf.solve(EXAMPLE, slow, time_limit=50)
    assert (result.value, result.status, result.history) == (0, "time_limit", ())


@pytest.mark.parametrize(("limit", "value"), [(0, 0), (1, 0), (2, 4), (4, 8)])
def test_the_node_limit_counts_yields(limit, value):
    def search(instance, node_limit, stats):
        for step in count():
            stats["steps"] = step + 1
            assert node_limit == limit
            yield slab(instance, (step + 1) // 2) if step % 2 else None

    result = sf.solve(EXAMPLE, search, node_limit=limit)
    assert (result.value, result.status, result.nodes) == (value, "node_limit", limit)
    assert result.stats.get("steps", 0) == limit


def test_what_a_generator_returns_counts_too():
    def search(instance):
        yield slab(instance, 1)
        return slab(instance, 2)

    result = sf.solve(EXAMPLE, search)
    assert (result.value, result.status, result.nodes) == (8, "complete", 1)


@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_keeps_the_best(presses):
    def search(instance):
        yield slab(instance, 2)
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        while True:
            yield None

    result = sf.solve(EXAMPLE, search)
    assert (result.value, result.status) == (8, "interrupted")


def test_the_history_has_no_value_that_the_packing_lacks():
    dearer = sf.Instance(EXAMPLE.container, [sf.Item(4, 24, 100), sf.Item(2, 12, 200)])

    def search(instance):
        yield slab(dearer, 1)
        yield slab(instance, 6.00001)
        yield slab(instance, 6.00002)

    result = sf.solve(EXAMPLE, search)
    assert result.value == 24 and [value for _, value in result.history] == [4, 24]


def test_a_forest_may_be_edited_after_it_is_yielded():
    def search(instance):
        forest = sf.Forest(instance)
        long = forest.insert(0)
        yield forest
        forest.insert(1, on=long), forest.insert(1, on=long), forest.fit()
        yield forest
        forest.remove(long)
        yield forest

    result = sf.solve(EXAMPLE, search)
    assert result.value == 36 and [value for _, value in result.history] == pytest.approx([24, 36])


def test_a_forest_counts_with_the_true_values_and_may_be_returned():
    dearer = sf.Instance(EXAMPLE.container, [sf.Item(4, 24, 1), sf.Item(2, 12, 200)])

    def search(instance):
        yield sf.Decoder(dearer).forest([1])
        yield slab(instance, 6)
        yield sf.Decoder(dearer).forest([0])

    assert [value for _, value in sf.solve(EXAMPLE, search).history] == [24]
    assert sf.solve(EXAMPLE, lambda instance: sf.Decoder(instance).forest([0])).value == 24


def test_progress_is_shown_during_the_search(clock):
    def search(instance):
        for height in 1, 2:
            clock.ahead += 1
            yield slab(instance, height)
            assert seen[-1].value == 4 * height

    seen = []
    assert sf.solve(EXAMPLE, search, on_progress=seen.append).value == seen[-1].value == 8


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (lambda: slab(EXAMPLE, 7), sf.VerificationError, "at yield 2, an invalid packing.*ceiling"),
        (lambda: sf.Packing(EXAMPLE, [sf.Piece(9, 0, 0, 1)]), sf.VerificationError, "names item 9"),
        (lambda: 3.5, sf.VerificationError, "yielded 3.5: yield an sf.Forest"),
        (lambda: 1 / 0, sf.InputError, r"raised ZeroDivisionError at .*test_user_packings.py, line"),
    ],
)
def test_a_fault_of_a_generator_is_named(answer, error, message):
    def search(instance):
        yield slab(instance, 1)
        yield answer()

    with pytest.raises(error, match=message):
        sf.solve(EXAMPLE, search)


def test_a_start_is_handed_over_and_never_lost():
    seen = []

    def worse(instance, start):
        seen.append(start and start.value)
        yield slab(instance, 1)

    assert sf.solve(EXAMPLE, worse, start=slab(EXAMPLE, 5)).value == 20
    assert sf.solve(EXAMPLE, worse).value == 4 and seen == [20, None]


def test_a_functions_own_default_stands_for_a_missing_limit():
    def rule(instance, node_limit=2):
        return slab(instance, node_limit)

    assert [sf.solve(EXAMPLE, rule, node_limit=limit).value for limit in (None, 3)] == [8, 12]


def test_a_returned_result_keeps_its_history_on_the_runs_clock(clock):
    def wrapper(instance, stats):
        clock.ahead += 500
        stats["mine"] = 1
        history = (100, 4.0), (200, 8.0), (250, 9.0)
        return sf.Result(slab(instance, 2), "x", sf.Status.OPTIMAL, 8.0, 300, 7, None, history, {"its": 2})

    result = sf.solve(EXAMPLE, wrapper, time_limit=1000)
    assert rounded(result.history) == [(300, 4), (400, 8)]
    assert (result.nodes, result.stats, result.status) == (7, {"its": 2, "mine": 1}, "complete")
    assert result.bound >= 36
    clock.ahead = 0
    assert rounded(sf.solve(EXAMPLE, wrapper, time_limit=400).history) == [(500, 8)]


def test_floats_are_repaired():
    instance = sf.Instance(sf.Container(1, 1, "3/10"), [sf.Item(1, "1/10"), sf.Item(1, 1)])

    def rule(instance):
        return sf.Packing(instance, [sf.Piece(0, 0, 0, 0.1), sf.Piece(1, 0, 0.1, 0.1 + 0.2 - 0.1)])

    assert sf.solve(instance, rule).value == Fraction(3, 10)


def test_a_generator_in_compare_and_under_fit():
    def search(instance):
        while True:
            yield sf.Packing(instance, [sf.Piece(0, 0, 0, 1), sf.Piece(1, 0, 1, 1), sf.Piece(1, 2, 1, 1)])

    (result,) = sf.compare(EXAMPLE, search, node_limit=3).results
    assert (result.value, result.nodes) == (12, 3)
    fitted = sf.solve(EXAMPLE, "fit", base=search, node_limit=3)
    assert [value for _, value in fitted.history] == [12, 36]


def test_bench_keeps_the_best_in_time_and_calls_only_a_lone_answer_late(tmp_path):
    def overruns(instance, stats):
        stats["failure"] = 0
        yield sf.Packing(instance, [sf.Piece(0, 0, 0, 1)])
        time.sleep(1.1)
        yield sf.Packing(instance, [sf.Piece(0, 0, 0, 2)])

    def only_late(instance):
        time.sleep(1.1)
        yield sf.Packing(instance, [sf.Piece(0, 0, 0, 2)])

    path = tmp_path / "runs.jsonl"
    with pytest.warns(sf.SemifluidWarning, match="only_late came after"):
        sf.bench(EXAMPLE, [overruns, only_late], path, time_limit=0.5)
    kept, late = sf.read_results(path)
    assert (kept["status"], kept["value"], kept["stats"]) == ("time_limit", 4, {"failure": 0})
    assert {"time_limit", "node_limit"} <= set(kept["reached"]) and late["status"] == "late"


def test_worst_case_gives_a_generator_its_node_limit():
    def longest(instance, stats):
        stats["number"] = 1
        best = sf.solve(instance, "lbf").packing
        while True:
            yield best

    worst = sf.worst_case(longest, items=2, trials=5, node_limit=2, trial_time_limit=30)
    assert worst.failure is None and worst.trials == 5
    assert worst.value == sf.solve(worst.instance, "lbf").value


def test_a_model_of_another_tool_is_named_with_the_way_out():
    model = type("Mine", (type("Model", (), {"__module__": "gurobipy._core"}),), {})()
    with pytest.raises(sf.VerificationError, match=r"from gurobipy .* write it to an \.lp or \.mps file"):
        sf.solve(EXAMPLE, lambda instance: (model, None))


def test_names_paths_and_results_are_taken(tmp_path):
    result = sf.solve(NAME, "lbf")
    sf.write(result.instance, tmp_path / "a.json")
    assert sf.compare(tmp_path / "a.json", "lbf")["lbf"].value == result.value
    assert sf.verify(result) == sf.verify(sf.read(NAME), result) == result.value
    with pytest.raises(sf.VerificationError):
        sf.verify(sf.Instance(EXAMPLE.container, []), result)
    alone, with_instance = Figure().subplots(2)
    sf.plot(result, ax=alone)
    sf.plot(result.instance, result, with_instance)
    assert len(alone.get_children()) == len(with_instance.get_children()) > len(Figure().gca().get_children())
