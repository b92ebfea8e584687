import signal
import threading
from dataclasses import replace

import pytest
from orders import EXAMPLE
from pyscipopt import Model
from user_models import columns, volumes

import semifluid as sf

LARGE = "hard-e1.5-n0050-f2-000"


def at_most(limit, least=0, sense="maximize"):
    model = Model()
    model.setObjective(value := model.addVar(ub=limit), sense)
    model.addCons(value >= least)
    return model


def test_a_claim_is_recorded_and_is_never_the_bound():
    result = sf.solve(EXAMPLE, columns)
    assert (result.value, result.bound, result.status) == (24, 36, "complete")
    assert replace(result.claim, build_seconds=0, nodes=0) == sf.Claim(4, 3, 36, 24, 24, status="optimal")


def test_rounded_heights_become_an_exact_packing():
    instance = sf.Instance(sf.Container(3, 1, 1), [sf.Item(1, "7/3")])
    assert sf.solve(instance, columns).packing.shares == (1,)


@pytest.mark.parametrize(
    ("limits", "said"), [((1,), "optimal"), ((1, 2), "infeasible"), ((None,), "unbounded")]
)
def test_whatever_a_model_says_leaves_our_result_alone(limits, said):
    with pytest.warns(sf.SemifluidWarning, match="no decoder"):
        result = sf.solve(EXAMPLE, lambda _: at_most(*limits))
    assert (result.value, result.bound, result.claim.status) == (0, 36, said)
    assert result.status in ("complete", "truncated")


def test_constraints_and_whole_tubes_are_not_passed_in_silence():
    limited = replace(EXAMPLE, constraints=[sf.Constraint([24, 36], max=10, name="payload")])
    tubes = sf.Instance(sf.Container(4, 2, 2), [sf.Item(2, 8, count=4, diameter=1)], whole=True)
    for instance, rule, fault in (
        (limited, "honour constraints", "payload"),
        (tubes, "pack whole tubes", "tubes"),
    ):
        with pytest.raises(sf.VerificationError, match=f"decoded an invalid packing.*{fault}"):
            sf.solve(instance, columns)
        with pytest.warns(sf.SemifluidWarning, match=f"nothing checks that it can {rule}"):
            sf.solve(instance, volumes)
    assert sf.solve(tubes, lambda _: (at_most(8), lambda _: [sf.Piece(0, 0, 0, 2, 4)])).value == 8
    assert sf.solve(tubes, lambda _: sf.Packing(tubes, [sf.Piece(0, 0, 0, 2, 4)])).value == 8


def test_a_decoder_that_disagrees_with_its_model_draws_a_warning():
    with pytest.warns(sf.SemifluidWarning, match="claims the value 30, but its decoded packing is worth 4"):
        sf.solve(EXAMPLE, lambda _: (at_most(30), lambda _: [(0, 0, 0, 1)]))


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: at_most(1, sense="minimize"), "must maximise"),
        (lambda: (at_most(1), 5), r"expected \(model, decode\)"),
        (lambda: (at_most(1), lambda _: 1 / 0), "decoder of .* raised ZeroDivisionError at"),
        (lambda: (at_most(1), lambda _: (1 / 0 for _ in "x")), "decoder of .* raised ZeroDivisionError at"),
        (lambda: (at_most(1), lambda _: None), "decoded an invalid packing"),
    ],
)
def test_a_fault_is_named(answer, message):
    with pytest.raises(sf.SemifluidError, match=message):
        sf.solve(EXAMPLE, lambda _: answer())


def test_our_builder_is_a_formulation_solved_or_not():
    def solved(instance):
        model = sf.build(instance, "layered", scaled=True)
        model.scip.optimize()
        return model

    for function in sf.build, solved:
        result = sf.solve(replace(EXAMPLE, headroom=3), function)
        assert (result.value, result.claim.bound) == (24, pytest.approx(24))


def test_our_limits_and_ctrl_c_reach_the_model():
    def press(_):
        if not pressed and any(thread.name == "scip" for thread in threading.enumerate()):
            pressed.append(signal.raise_signal(signal.SIGINT))

    pressed, instance = [], sf.read(LARGE)
    assert sf.solve(instance, sf.build, time_limit=0).status == "time_limit"
    assert sf.solve(EXAMPLE, columns, node_limit=0).claim.status == "node_limit"
    assert sf.solve(instance, sf.build, on_progress=press).status == "interrupted"


def test_bench_keeps_the_claim(tmp_path):
    sf.bench(EXAMPLE, [columns, "intervals"], tmp_path / "runs.jsonl")
    lines = {line["method"]: line for line in sf.read_results(tmp_path / "runs.jsonl")}
    assert [(line["bound"], round(line["claim"]["bound"])) for line in lines.values()] == [(36, 24), (36, 36)]
