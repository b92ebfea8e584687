"""A warm start and a user's function are timed as the heuristics are: before their exact work."""

from types import SimpleNamespace

import pytest

import semifluid as sf
from semifluid.heuristics.scaled import Scaled
from semifluid.methods import user_models, user_packings
from semifluid.model import run

EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])


@pytest.fixture
def slowed(monkeypatch):
    """Return a function that makes each call of an attribute take 1000 seconds on the run's clock."""
    clock, skipped = run.time.perf_counter, []
    monkeypatch.setattr(run, "time", SimpleNamespace(perf_counter=lambda: clock() + sum(skipped)))

    def slow(owner, name):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments: skipped.append(1000) or function(*arguments))

    return slow


def first_at(result, value):
    return next(seconds for seconds, own in result.history if own >= value * (1 - 1e-9))


def test_a_function_is_timed_before_it_is_verified(slowed):
    best = sf.solve(EXAMPLE).packing
    slowed(user_packings, "repair")
    result = sf.solve(EXAMPLE, lambda _: best)
    assert first_at(result, 36) < 1000 < result.seconds


def test_a_model_is_timed_before_it_is_decoded(slowed):
    slowed(user_models, "decoded_packing")
    result = sf.solve(EXAMPLE, lambda instance: sf.build(instance, "layered"))
    assert first_at(result, 36) < 1000 < result.seconds


def test_an_invalid_packing_is_never_reported():
    seen = []
    with pytest.raises(sf.VerificationError):
        sf.solve(EXAMPLE, lambda one: sf.Packing(one, [sf.Piece(0, 0, 0, 7)]), on_progress=seen.append)
    assert {progress.value for progress in seen} == {0}


@pytest.mark.parametrize("method", ["auto", "colgen", "layered"])
def test_a_warm_start_is_timed_before_its_replay(method, slowed):
    slowed(Scaled, "replay")
    result = sf.solve(sf.read("hard-e1.5-n0005-f2-000"), method, time_limit=10_000)
    assert first_at(result, result.start_value) < 1000 < result.seconds


@pytest.mark.parametrize("method", ["single-stack", "colgen"])
def test_no_history_is_above_its_result(method):
    for seed in range(8):
        result = sf.solve(sf.read(f"hard-e1.5-n0005-f2-{seed:03}"), method)
        assert result.history[-1][1] == pytest.approx(float(result.value), rel=1e-9)


def test_single_stack_is_not_credited_with_a_start_that_it_cannot_express():
    result = sf.solve(sf.Instance(EXAMPLE.container, [sf.Item(2, 24)]), "single-stack")
    assert result.history[-1][1] == pytest.approx(float(result.value))
    assert result.value < 24
