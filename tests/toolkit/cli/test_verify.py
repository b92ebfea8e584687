import json
from pathlib import Path

import pytest
from orders import BEST, EXAMPLE, run_command

import semifluid as sf
from semifluid.instances import result_to_dict

ROUNDED = [
    {"item": 0, "x": 0, "z": 0, "height": 3.0000000000000004},
    {"item": 1, "x": 0, "z": 3, "height": 3},
    {"item": 1, "x": 2, "z": 3, "height": 3},
]
WITHIN = ("--tolerance", "1e-5")


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sf.write(EXAMPLE, "example.json")

    def verify(document, *options):
        Path("theirs").write_text(document if isinstance(document, str) else json.dumps(document))
        return run_command(capsys, "verify", "example.json", "theirs", *options)

    return verify


def test_verify_stays_exact_and_points_to_the_tolerance_only_where_it_helps(verify):
    status, out, err = verify(ROUNDED)
    assert (status, out) == (1, "") and "floats" in err and "try --tolerance 1e-5" in err
    for options in ((), WITHIN):
        status, _, err = verify(ROUNDED[1:], *options)
        assert status == 1 and "floats" in err and "--tolerance" not in err
    assert verify(ROUNDED, "--tolerance", "0")[0] == 1


def test_the_repair_is_reported_and_saved(verify):
    status, out, _ = verify(
        {"packing": ROUNDED, "value": 36.0001, "bound": 36, "gap": 0}, *WITHIN, "-o", "exact.json"
    )
    assert status == 0 and "more than 6.67e-17 of the container" in out and "changed by -1.6e-15" in out
    assert sf.read_packing("exact.json", EXAMPLE) == BEST
    status, out, _ = verify("item,x,z,height\n0,0,0,6\n", *WITHIN)
    assert (status, out) == (0, "The packing is valid: 1 piece, value 24.\n")


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"value": 36.1}, "value is 36.1, but the packing is worth 36"),
        ({"bound": 35.9}, "the bound is 35.9"),
        ({"bound": 40, "gap": 0}, "states the gap 0"),
        ({"status": "infeasible"}, "the packing is feasible"),
    ],
)
def test_a_tolerance_excuses_no_false_figure(verify, figures, message):
    status, _, err = verify({"packing": ROUNDED, **figures}, *WITHIN)
    assert status == 1 and message in err


@pytest.mark.parametrize(
    ("document", "options", "message"),
    [
        (ROUNDED, (*WITHIN, "--certificate", "proof"), "with a certificate must be exact"),
        ({"packings": [ROUNDED]}, WITHIN, "a result of containers must be exact"),
        (ROUNDED, ("--output", "exact.json"), "needs --tolerance"),
        (ROUNDED, (*WITHIN, "--output", "theirs"), "would overwrite"),
        (ROUNDED, ("--tolerance", "-1"), "from 0 to 0.1"),
    ],
)
def test_options_that_cannot_work_are_refused(verify, document, options, message):
    status, _, err = verify(document, *options)
    assert status == 2 and message in err and err.count("\n") == 1


def test_a_result_that_claims_too_much(verify):
    result = result_to_dict(sf.solve(EXAMPLE, "lbf"))
    assert verify(result)[0] == 0
    for options in ((), WITHIN):
        status, out, err = verify(result | {"status": "optimal", "gap": 0}, *options)
        assert (status, out) == (1, "") and "the gap 0, but its own value and bound leave 0.333" in err
        assert "--tolerance" not in err


def test_a_fleet_that_claims_too_much(verify):
    packings = [[{"item": item, "x": 0, "z": 0, "height": 6}] for item in (0, 1)]
    fleet = {"packings": packings, "count": 2, "bound": 2, "status": "optimal", "fills": [1, 0.5]}
    assert verify(fleet)[0] == 0
    for change, expected, message in [
        ({"status": "OPTIMAL", "bound": 1}, 2, "the status 'OPTIMAL' is unknown"),
        ({"bound": 1}, 1, "the status is optimal, but the bound 1"),
        ({"fills": [9, 9]}, 1, "the fill is 9"),
    ]:
        status, out, err = verify(fleet | change)
        assert (status, out) == (expected, "") and message in err
