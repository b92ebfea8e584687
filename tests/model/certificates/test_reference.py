"""The reference checker as a referee meets it: alone, on files."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from orders import run_command
from random_problems import constrained_instance

import semifluid as sf
from semifluid.model.certificates import reference

FAULTS = Path(__file__).parents[2] / "samples" / "faults"
FORGED = [FAULTS / f"forged-{name}" for name in ("instance.json", "result.json", "certificate.jsonl")]


def alone(folder, *arguments):
    """Run a copy of the file, without any installed package."""
    copy = shutil.copy(reference.__file__, folder)
    done = subprocess.run([sys.executable, "-IS", copy, *arguments], capture_output=True, text=True)
    assert len((done.stdout + done.stderr).splitlines()) == 1
    return done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize("flags", [(), ("--reference",)])
def test_a_holder_beside_a_block_does_not_count_as_empty(flags, capsys):
    status, _, error = run_command(capsys, "verify", *FORGED[:2], "--certificate", FORGED[2], *flags)
    assert status == 1 and "line 4" in error and "proves only 10" in error


def test_it_runs_alone(tmp_path):
    instance, proof = sf.read("hard-e1.5-n0005-f2-001"), tmp_path / "proof.gz"
    sf.write(instance, saved := tmp_path / "instance.json")
    sf.solve(instance, "colgen", certificate=proof)
    status, said = alone(tmp_path, saved, proof)
    assert status == 0 and str(sf.certified_bound(instance, proof)) in said
    assert alone(tmp_path, FORGED[0], FORGED[2])[0] == 1
    assert alone(tmp_path, FORGED[0], proof) == (1, "error: the certificate is for another instance\n")
    (cut := tmp_path / "cut.gz").write_bytes(proof.read_bytes()[:-20])
    for arguments in [(saved, cut), (saved, tmp_path / "none"), (proof, saved), (saved,)]:
        assert alone(tmp_path, *arguments)[0] == 2


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(25))
def test_it_confirms_what_the_solver_writes(seed, tmp_path):
    instance, proof = constrained_instance(seed), tmp_path / "proof"
    result = sf.solve(instance, "colgen", certificate=proof, node_limit=None if seed % 5 else 0)
    assert sf.verify_certificate(instance, result, proof, reference=True) == sf.verify_certificate(
        instance, result, proof
    )


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (lambda lines: lines[:-1], reference.Rejected),
        (lambda lines: [*lines, lines[-1]], reference.Rejected),
        (lambda lines: [lines[0] | {"items": [0, 0, 1, 2]}, *lines[1:]], reference.Unreadable),
        (lambda lines: [lines[0] | {"version": 5}, *lines[1:]], reference.Unreadable),
        (lambda lines: [lines[0] | {"bound": 1e9}, *lines[1:]], reference.Unreadable),
        (
            lambda lines: [lines[0] | {"units": ["-1"] * 3}, {"kind": "stack", "prices": [1] * 3}],
            reference.Unreadable,
        ),
        (lambda lines: [lines[0], {"kind": "stack", "prices": [-1, 0, 0]}], reference.Unreadable),
        (lambda lines: [lines[0], {"kind": "stack", "prices": [0, 0]}], reference.Unreadable),
        (lambda lines: [lines[0], {"kind": "trust me"}], reference.Unreadable),
    ],
)
def test_a_damaged_certificate_is_refused(change, error):
    instance, lines = FORGED[0].read_text(), list(map(json.loads, FORGED[2].read_text().splitlines()))
    lines[0]["bound"] = "10"
    assert reference.check(instance, map(json.dumps, lines))[0] == 10
    with pytest.raises(error):
        reference.check(instance, map(json.dumps, change(lines)))


@pytest.mark.parametrize("extra", [{"whole": True}, {"payload": 5}, {"mixed": True}])
def test_no_key_of_the_instance_is_ignored(extra):
    with pytest.raises(reference.Unreadable):
        reference.read_instance(json.dumps(json.loads(FORGED[0].read_text()) | extra))


TYPED = {
    "container": {"depth": 4, "width": 1, "height": 6},
    "items": [
        {"name": "100", "length": 4, "volume": 24, "unit_value": 1},
        {"name": "200", "length": 2, "volume": 12, "unit_value": 2},
    ],
}


def with_item(**fields):
    return {"items": [TYPED["items"][0], {"length": 2, "volume": 12, "unit_value": 2} | fields]}


def with_constraint(**fields):
    return {"constraints": [{"coefficients": [1, 1], "max": 10} | fields]}


def test_names_are_not_taken_for_coefficients(tmp_path):
    """The certificate is right for the coefficients 100 and 200. With 1 and 1 the optimum is 36."""
    misread, named, proof = tmp_path / "misread.json", tmp_path / "named.json", tmp_path / "proof"
    misread.write_text(json.dumps(TYPED | with_constraint(coefficients=[100, 200])))
    named.write_text(json.dumps(TYPED | with_constraint(coefficients={"100": 1, "200": 1})))
    sf.solve(sf.read(misread), "colgen", certificate=proof)
    assert alone(tmp_path, misread, proof)[0] == 0
    status, said = alone(tmp_path, named, proof)
    assert status == 2 and "in place of a list" in said


@pytest.mark.parametrize(
    "change",
    [
        with_constraint(coefficients="12"),
        with_constraint(coefficients=["1.000", "1,5"]),
        with_constraint(max="1.000"),
        with_constraint(max="1_0"),
        with_constraint(items=[0, 0]),
        with_constraint(items=["100", "200"]),
        with_constraint(items=[0, 2], coefficients=[1, 0]),
        with_constraint(items={}, coefficients=[]),
        with_constraint(min=11),
        with_constraint(Min=1),
        with_constraint(used={"100": 1}),
        with_constraint(used=[1]),
        with_constraint(used=["1.000", 1]),
        with_constraint(items=[1], coefficients=[1], used=[1, 1]),
        {"constraints": [{"max": 1}]},
        with_item(min_lot="50%"),
        with_item(min_lot=True),
        with_item(min_lot=2),
        with_item(min_lot=-1),
        {"all_or_nothing": True},
        {"constraints": [{"coefficients": [1, 1]}]},
        {"constraints": {}},
        with_item(length="2.000"),
        with_item(count="3 pcs"),
        with_item(name="Total "),
        with_item(name=7),
        with_item(count=3, diameter=1),
        with_item(section="12"),
        {"items": [TYPED["items"][0], {"length": 2, "volume": 12}]},
        {"items": {}},
        {"container": TYPED["container"] | {"payload": 3}},
        {"container": "40ft"},
        {"clearance": "1.000"},
        {"format": "semifluid-result"},
        {"version": 5},
        {"whole": ""},
    ],
)
def test_a_form_that_it_does_not_fully_read_is_refused(change):
    with pytest.raises(reference.Unreadable):
        reference.read_instance(json.dumps(TYPED | change))


def test_a_key_that_stands_twice_is_refused():
    with pytest.raises(reference.Unreadable, match="twice"):
        reference.read_instance(json.dumps(TYPED).replace('"depth"', '"depth": 9, "depth"'))


@pytest.mark.parametrize(
    "change",
    [
        {"unit": "cm", "clearance": 0.125, "headroom": "1/3", "mixed": False},
        {"unit": "cm", "items": [{"length": 1.125, "volume": "1000"}]},
        with_constraint(items=[1, 0], coefficients=[1.125, "-1/3"], min="-1"),
        with_item(count=3, weight=5),
        with_item(min_lot=0.125) | {"clearance": 1},
        with_item(min_lot=0),
        with_item(min_lot="1/3") | with_constraint(items=[1, 0], used=[-2, 0]),
        {"constraints": [{"used": [1, 1], "min": 0, "max": 1}]},
        with_item(count=3, section=[1, 2]) | {"format": "semifluid-instance"},
    ],
)
def test_what_it_reads_is_what_semifluid_reads(change, tmp_path):
    (typed := tmp_path / "typed.json").write_text(json.dumps(TYPED | change))
    sf.write(sf.read(typed), saved := tmp_path / "saved.json")
    assert reference.read_instance(typed.read_text()) == reference.read_instance(saved.read_text())


def test_a_name_that_it_refuses_in_a_file_is_no_obstacle_in_python(tmp_path):
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, name=" long "), sf.Item(2, 12, 2, "")])
    sf.solve(instance, "colgen", certificate=tmp_path / "proof")
    assert sf.certified_bound(instance, tmp_path / "proof", reference=True) == pytest.approx(36)
