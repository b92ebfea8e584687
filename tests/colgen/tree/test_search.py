"""Which thread solves a node, and that the answer does not depend on it."""

import threading

import pytest

import semifluid as sf
from semifluid.colgen.tree import search
from semifluid.colgen.tree.evaluation import Evaluator


@pytest.fixture
def solving_threads(monkeypatch):
    threads, evaluate = set(), Evaluator.evaluate

    def recorded(evaluator):
        threads.add(threading.current_thread())
        return evaluate(evaluator)

    monkeypatch.setattr(Evaluator, "evaluate", recorded)
    return threads


def test_a_small_tree_is_solved_by_the_calling_thread(solving_threads):
    result = sf.solve(sf.read("hard-e1.5-n0020-f2-007"), "colgen", threads=2)
    assert result.status == "optimal" and result.nodes > 1
    assert solving_threads == {threading.current_thread()}


def test_a_large_tree_is_shared_among_the_threads(solving_threads):
    sf.solve(sf.read("short-e1.0-n0020-f3-021"), "colgen", threads=2, node_limit=200)
    assert len(solving_threads - {threading.current_thread()}) == 2


@pytest.mark.parametrize("name", ["hard-e1.5-n0020-f2-007", "hard-e1.0-n0020-f3-021"])
def test_a_pool_finds_the_same_optimum(name, monkeypatch):
    alone = sf.solve(sf.read(name), "colgen", threads=1)
    monkeypatch.setattr(search.TreeSearch, "_gains_from_threads", True)
    pooled = sf.solve(sf.read(name), "colgen", threads=2)
    assert alone.status == pooled.status == "optimal"
    assert float(pooled.value) == pytest.approx(float(alone.value), rel=1e-6)
