import json
import signal
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import optimum as enumerated
from orders import BEST, EXAMPLE, run_command
from user_models import columns, volumes

import semifluid as sf
from semifluid.auditing.search import tiny_instances
from semifluid.auditing.shrinking import shrink_instance
from semifluid.instances import instance_from_dict, instance_to_dict
from semifluid.model import volume_bound

IMPOSSIBLE = replace(EXAMPLE, constraints=[sf.Constraint([1, 1], min=2)])


def optimum(instance):
    return BEST


@pytest.mark.parametrize(
    ("claim", "violated"),
    [(24, True), (36, False), (36 - 1e-9, False), (36 - Fraction(1, 10**20), True), (35.99, True)],
)
def test_audit_compares_with_a_verified_packing(claim, violated):
    found = sf.audit(lambda instance: claim, EXAMPLE, method=["lbf", optimum])
    assert found.passed != violated
    assert [(v.bound, sf.verify(EXAMPLE, v.packing)) for v in found.violations] == [(claim, 36)] * violated
    assert found.undecided == ()


def test_audit_says_where_its_packings_cannot_decide():
    found = sf.audit(lambda instance: 30, EXAMPLE, method="lbf")
    assert (found.violations, found.undecided) == ((), ("example",))


def test_audit_passes_the_volume_bound_and_lists_errors():
    found = sf.audit(volume_bound, "hard-e1.5-n0005-f2-00?", method="ascent")
    assert (found.checked, found.passed, found.undecided) == (10, True, ())
    for bound, message in ((lambda _: 1 / 0, "ZeroDivisionError"), (lambda _: float("nan"), "no number")):
        found = sf.audit(bound, EXAMPLE, method=optimum)
        assert not found.passed and message in found.errors[0][1] and message in str(found)


def test_audit_solves_a_formulation():
    from pyscipopt import Model

    def at_most(limit, sense="maximize"):
        model = Model()
        model.setObjective(model.addVar(ub=limit), sense)
        return sf.audit(lambda instance: model, EXAMPLE, method=optimum)

    assert at_most(24).violations[0].bound == 24
    assert at_most(36).passed and at_most(None).passed
    assert "minimises" in at_most(36, "minimize").errors[0][1]


def is_readable(instance):
    box, items = instance.container, instance.items
    numbers = [box.depth, box.width, box.height, *instance.heights]
    numbers += [number for item in items for number in (item.length, item.unit_value)]
    return len(items) <= 3 and all(number.denominator == 1 and number <= 12 for number in numbers)


def test_a_loose_model_is_refuted_only_where_it_is_to_be_exact():
    source = "hard-e1.5-n0010-f3-000"
    assert sf.audit(volumes, source).passed
    (violation,) = sf.audit(volumes, source, exact=True).violations
    assert violation.side == "too high" and violation.bound > violation.proven >= violation.value
    assert is_readable(violation.smallest)
    assert volume_bound(violation.smallest) > 1.01 * enumerated(violation.smallest)


def test_a_tight_model_shrinks_to_a_packing_that_beats_it():
    (violation,) = sf.audit(columns, "hard-e1.5-n0010-f3-001").violations
    small = violation.shrunk
    assert violation.side == small.side == "too low" and is_readable(violation.smallest)
    assert sf.verify(violation.smallest, small.packing) > 1.01 * sf.solve(violation.smallest, columns).value
    assert sf.audit(columns, violation.instance, shrink=0).violations[0].smallest == violation.instance


def test_a_fault_that_needs_odd_numbers_keeps_them():
    def rounding(instance):
        items = [sf.Item(round(item.length + Fraction(49, 100)), item.volume) for item in instance.items]
        return volume_bound(sf.Instance(instance.container, items))

    instance = sf.Instance(sf.Container("2.7183", 1, 1), [sf.Item("2.6181", "1.4142")])
    smallest = sf.audit(rounding, instance).violations[0].smallest
    assert rounding(smallest) < enumerated(smallest) and smallest != instance


def test_a_constraint_that_the_model_ignores_is_kept_and_named():
    payload, idle = sf.Constraint([24, 36], max=10, name="payload"), sf.Constraint([1, 1], max=5)
    (violation,) = sf.audit(columns, replace(EXAMPLE, constraints=[idle, payload])).violations
    assert violation.side == "invalid" and "'payload'" in str(violation)
    assert [constraint.name for constraint in violation.smallest.constraints] == ["payload"]


def test_claims_about_an_infeasible_instance():
    assert sf.audit("intervals", IMPOSSIBLE, exact=True) == sf.auditing.Audit(1, (), (), ())
    (violation,) = sf.audit(volumes, IMPOSSIBLE, exact=True, shrink=0).violations
    assert violation.packing is None and "no packing meets" in str(violation)
    (violation,) = sf.audit(lambda _: sf.build(IMPOSSIBLE), EXAMPLE, shrink=0).violations
    assert "no solution" in str(violation) and violation.value == 36


def test_a_method_that_refuses_is_passed_over_or_is_an_error():
    tubes = sf.Instance(sf.Container(4, 2, 2), [sf.Item(2, 8, count=4, diameter=1)], whole=True)
    with pytest.warns(sf.SemifluidWarning, match="whole tubes"):
        assert sf.audit(volume_bound, tubes, method=["lbf", "auto"]).passed
    assert "no method gave a reference" in sf.audit(volume_bound, tubes, method="lbf").errors[0][1]


def test_the_search_stops_at_a_counter_example_and_finds_none_for_the_interval_model():
    found = sf.audit("single-stack", search=200)
    assert len(found.violations) == 1 and found.checked < 200
    assert sf.audit("intervals", search=45, exact=True) == sf.auditing.Audit(45, (), (), ())
    assert list(tiny_instances(9, 1)) == list(tiny_instances(9, 1))
    assert len(sf.audit(lambda _: 1 / 0, search=200).errors) == 5


def test_the_command_saves_what_verify_accepts(tmp_path, capsys):
    arguments = "audit", "user_models:volumes", "--exact", "--to", tmp_path / "out", "--json"
    status, out, _ = run_command(capsys, *arguments)
    (violation,) = json.loads(out)["violations"]
    assert status == 1 and violation["smallest"]["claim"] > violation["smallest"]["proven"]
    instance, packing, picture = sorted((tmp_path / "out").glob("tiny*"))
    assert run_command(capsys, "verify", instance, packing)[0] == 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert run_command(capsys, "audit", "user_models:volumes", instance)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "expected package.module:function"),
        (["intervals", "--search", "-1"], "0 or more"),
        (["intervals", "--shrink", "nan"], "zero or more"),
        (["intervals", "--method", "simplex"], "unknown method"),
        (["intervals", "--payload", "2t"], "a search has none"),
        (["intervals", "absent.json"], "matches no file"),
    ],
)
def test_bad_input_is_one_line(arguments, message, capsys):
    status, _, error = run_command(capsys, "audit", *arguments)
    assert status == 2 and message in error and error.count("\n") == 1


def test_the_sample_document_has_todays_form():
    sample = json.loads((Path(__file__).parents[2] / "samples" / "audit-v1.json").read_text())
    today = sf.audit(columns, EXAMPLE).to_dict()
    (old,), (new,) = sample["violations"], today["violations"]
    assert sample.keys() <= today.keys() and old.keys() <= new.keys()
    assert old["smallest"].keys() <= new["smallest"].keys()
    assert not sf.audit(columns, instance_from_dict(old["smallest"]["instance"]), shrink=0).passed


def test_ctrl_c_keeps_what_was_found(monkeypatch, capsys):
    def press(instance):
        if instance.name.endswith("smallest"):
            signal.raise_signal(signal.SIGINT)
        return 0

    monkeypatch.setattr("user_models.volumes", press)
    status, out, _ = run_command(capsys, "audit", "user_models:volumes", "hard-e1.5-n0005-f2-00?")
    assert status == 130 and out.startswith("1 instance: 1 violated")


def all_or_nothing(instance, formulation="intervals"):
    built = sf.build(instance, formulation)
    for share in built.shares:
        built.scip.addCons(share == built.scip.addVar(vtype="B"))
    return built


def test_a_variant_is_held_against_its_reference():
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 20, 1), sf.Item(2, 12, 2), sf.Item(3, 15, 1)])
    reference = lambda one: all_or_nothing(one, "layered")  # noqa: E731
    assert sf.audit(all_or_nothing, instance, exact=True, shrink=0).violations[0].side == "too low"
    assert sf.audit(all_or_nothing, instance, exact=True, reference=reference, search=3).passed
    for wrong, side in ("intervals", "too high"), (lambda _: 0.01, "too low"):
        (violation,) = sf.audit(wrong, instance, exact=True, reference=reference, shrink=0).violations
        assert violation.side == side
    for chosen, verdicts in (None, ["too low", None]), (reference, [None, "too high"]):
        comparison = sf.compare(instance, [all_or_nothing, "intervals"], reference=chosen)
        assert [comparison.verdict(result) for result in comparison.results[:2]] == verdicts


def test_a_reference_may_be_a_number_a_packing_or_a_method_but_not_above_our_bound():
    for reference in lambda _: 36, sf.solve, "colgen", "layered":
        assert sf.audit("intervals", EXAMPLE, exact=True, reference=reference).passed
    assert "above our bound" in sf.audit("intervals", EXAMPLE, reference=lambda _: 40).errors[0][1]


@pytest.mark.usefixtures("lenient")
def test_a_method_that_breaks_off_fails_the_audit(monkeypatch):
    monkeypatch.setattr("semifluid.methods.running.warm_start", lambda *_: [][0])
    with pytest.warns(sf.SemifluidWarning, match="broke off"):
        found = sf.audit(lambda _: 40, EXAMPLE)
    assert found.to_dict() == json.loads(
        (Path(__file__).parents[2] / "samples" / "audit-v2.json").read_text()
    )


@pytest.mark.filterwarnings("ignore:.*no decoder")
def test_one_claim_gets_one_verdict():
    for value, side in (36 - 1e-4, None), (36 - 1e-3, "too low"), (36 + 1e-4, None), (36 + 1e-3, "too high"):
        function = lambda _, value=value: sf.model.Claim(value=value, status="optimal")  # noqa: E731
        comparison = sf.compare(EXAMPLE, [function, "colgen"])
        assert comparison.verdict(comparison.results[0]) == side
        found = sf.audit(function, EXAMPLE, exact=True, shrink=0)
        assert [violation.side for violation in found.violations] == ([side] if side else [])


TUBES = sf.Instance(
    sf.Container(97, 2, 2),
    [sf.Item(41, 164, count=4, diameter=1, weight=7), sf.Item(23, 46, count=2, diameter=1, weight=3)],
    mixed=True,
    staggered=True,
    clearance=3,
    headroom="0.3",
)


def features(instance):
    own = {
        name for name in ("whole", "staggered", "mixed", "clearance", "headroom") if getattr(instance, name)
    }
    return own | {name for name in ("count", "weight") if getattr(instance.items[0], name)}


@pytest.mark.parametrize(
    "needed",
    [set(), {"weight"}, {"count"}, {"clearance"}, {"headroom"}]
    + [{"whole", "count", *more} for more in ([], ["mixed"], ["staggered"])],
)
def test_shrinking_keeps_the_features_that_are_needed_and_no_others(needed):
    smallest = shrink_instance(TUBES, lambda instance: needed <= features(instance))
    assert features(smallest) == needed and len(smallest.items) == 1
    assert smallest.whole or smallest.container.depth <= 2


@pytest.mark.filterwarnings("ignore:the gap stays open")
def test_a_fault_on_mixed_layers_is_shrunk_and_shown():
    (violation,) = sf.audit(lambda _: 0, TUBES).violations
    assert violation.smallest.is_plain and is_readable(violation.smallest)
    (violation,) = sf.audit(lambda instance: 0 if instance.mixed else 10**6, TUBES).violations
    assert "whole tubes, mixed" in violation.explain() and "of diameter 1" in violation.explain()


def test_saving_touches_no_input_and_leaves_no_stale_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    typed = json.dumps(instance_to_dict(EXAMPLE))
    Path("example.json").write_text(typed)
    status, _, _ = run_command(
        capsys, "audit", "user_models:columns", "example.json", "--shrink", "0", "--to", "."
    )
    assert status == 1 and Path("example.json").read_text() == typed
    assert sorted(path.name for path in Path().glob("example_*")) == [
        "example_.json",
        "example_.packing.json",
        "example_.png",
    ]
    assert sf.audit("intervals", "example_.json").save(".") == []
    assert sorted(path.name for path in Path().glob("example*")) == ["example.json", "example_.json"]
