"""Every heuristic takes its times at one point: when it has a value, before the replay on fractions."""

import pytest

import semifluid as sf
from semifluid.heuristics import heuristic
from semifluid.heuristics.methods import NAMES
from semifluid.heuristics.scaled import Scaled
from semifluid.model import Run


@pytest.mark.parametrize("name", NAMES)
def test_a_value_is_reported_before_its_replay(name, monkeypatch):
    method, replay, reported = heuristic(name), Scaled.replay, []

    def watched(self, moves, run):
        reported.append(run.history[-1][1] if run.history else 0.0)
        return replay(self, moves, run)

    monkeypatch.setattr(Scaled, "replay", watched)
    for seed in range(10):
        run = Run(node_limit=30)
        value = method(sf.read(f"hard-e1.5-n0010-f2-{seed:03}"), run).packing.value
        assert reported[-1] == pytest.approx(float(value), rel=1e-9)
        assert run.history[-1][1] <= value
