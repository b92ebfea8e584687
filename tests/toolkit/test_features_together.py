"""A user's generators, variants and lists, where they meet campaigns, reports and files."""

import json
import sys
import time
from dataclasses import replace
from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.cli.app import main
from semifluid.variants.turning import TurningPacking, TurningPiece

THIRD = sf.Instance(sf.Container(3, 1, 1), [sf.Item(3, Fraction(3, 10), 1)], name="third")


def stalls(instance, stats):
    stats["began"] = True
    yield sf.Packing(instance, [sf.Piece(0, 0, 0, Fraction(1, 20))])
    time.sleep(600)


def stalls_within(instance):
    yield sf.Packing(instance, [sf.Piece(0, 0, 0, Fraction(1, 20))])
    yield sf.solve(instance, stalls)


def never_packs(instance):
    yield None
    time.sleep(600)


def decodes(instance):
    return sf.Decoder(instance).forest([0])


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.mark.skipif(sys.platform == "win32", reason="it takes a signal")
def test_a_generator_that_stops_yielding_keeps_its_best_packing(tmp_path):
    runs = tmp_path / "runs.jsonl"
    with pytest.warns(sf.SemifluidWarning):
        sf.bench([THIRD], [stalls, stalls_within, never_packs], runs, time_limit=0.3, grace=1.5, jobs=1)
    first, nested, empty = lines_of(runs)
    for line in first, nested:
        assert (line["status"], line["value_exact"]) == ("time_limit", "3/20")
        assert "did not yield again" in line["warnings"][0]
    assert first["stats"] == {"began": True}
    assert empty["status"] == "hung"


def test_a_workers_refusal_names_the_option_as_its_user_writes_it(tmp_path):
    tubes, runs = tmp_path / "tubes.csv", tmp_path / "runs.jsonl"
    tubes.write_text("length mm,diameter mm,quantity\n3000,100,40\n")
    options = ["--container", "5000x600x600mm", "--method", f"{__name__}:decodes", "--results", str(runs)]
    main(["bench", str(tubes), *options])
    assert "give --fluid" in lines_of(runs)[0]["error"]


@pytest.mark.parametrize("variant", ["turning", "bridging"])
def test_a_rounded_plain_packing_is_repaired_under_a_variant(variant):
    def rounded(instance):
        return sf.Packing(instance, [sf.Piece(0, 0, 0, 0.1 + 1e-15)])

    result = sf.solve(THIRD, rounded, variant=variant)
    assert sf.verify(THIRD, result.packing, variant=variant) == pytest.approx(0.3)


def test_a_rounded_packing_of_turning_is_told_how_to_be_exact():
    def rounded(instance):
        return TurningPacking(instance, [TurningPiece(0, "depth", 0, 0, 0, 3, 1, 0.1 + 1e-15)])

    with pytest.raises(sf.VerificationError, match=r"exceeds the item's volume.*fractions.*TurningBuilder"):
        sf.solve(THIRD, rounded, variant="turning")


def test_a_report_without_the_variants_function_does_not_claim_its_values(tmp_path):
    runs, cost = tmp_path / "runs.jsonl", sf.Variant("cost", lambda _, packing: packing.value - len(packing))
    sf.bench([THIRD], ["lbf"], runs, variant=cost)
    with pytest.raises(sf.InputError, match="cannot be verified without its function"):
        sf.report(runs, tmp_path / "stated", pictures=False)
    with pytest.warns(sf.SemifluidWarning, match="values are as stated and were not verified"):
        sf.report(runs, tmp_path / "stated", pictures=False, allow_unverified=True)
    assert "were not verified" in (tmp_path / "stated/optima.tex").read_text()
    assert "values were not verified" in (tmp_path / "stated/setup.tex").read_text()
    assert "was verified" not in (tmp_path / "stated/report.md").read_text()
    sf.report(runs, tmp_path / "valued", pictures=False, variant=cost)
    assert "Every packing was verified" in (tmp_path / "valued/setup.tex").read_text()


def test_a_saved_instance_keeps_the_rows_that_were_left_out(tmp_path):
    file, result, proof = (str(tmp_path / name) for name in ("order.json", "result.json", "proof.cert"))
    sf.write(replace(THIRD, left_out=["line 3", "line 5"]), file)
    assert sf.read(file).left_out == ("line 3", "line 5")
    assert main(["solve", file, "-o", result, "--certificate", proof]) == 0
    assert main(["verify", file, result, "--certificate", proof, "--reference"]) == 0
    with pytest.raises(sf.InputError, match="'left_out' must be a list of texts"):
        sf.read({"container": [3, 1, 1], "items": [{"length": 1, "volume": 1}], "left_out": "line 3"})


def nothing(instance):
    return sf.Packing(instance)


def fails(instance):
    raise RuntimeError("no packing")


@pytest.mark.parametrize(("charge", "loss"), [(Fraction(13, 10), 30), (Fraction(3, 10), 100)])
def test_a_report_ranks_the_negative_values_of_a_variant(tmp_path, charge, loss):
    runs, debt = tmp_path / "runs.jsonl", sf.Variant("debt", lambda _, packing: packing.value - charge)
    sf.bench([THIRD], ["lbf", nothing, fails], runs, variant=debt, jobs=1)
    best, empty, failed = (line["method"] for line in lines_of(runs))
    tables = sf.report(runs, tmp_path / "report", variant=debt, pictures=False).tables

    def figures(name):
        row = dict(zip(tables[name].header, tables[name].rows[0], strict=True))
        return [row[best], row[empty], row[failed]]

    assert figures("loss") == pytest.approx([0, loss, 100])
    assert figures("best") == [100, 0, 0]
    wins = {row[0]: dict(zip(tables["better"].header, row, strict=True)) for row in tables["better"].rows}
    assert (wins[best][empty], wins[empty][failed], wins[failed][empty]) == (1, 1, 0)


COST = sf.Variant("cost", lambda _, packing: packing.value - len(packing))


def test_a_variant_that_could_have_no_effect_is_refused(tmp_path, capsys):
    with pytest.raises(sf.InputError, match="worst_case takes no variant"):
        sf.worst_case("lbf", variant=COST, trials=1)
    sf.bench([THIRD], ["lbf"], tmp_path / "runs.jsonl")
    assert main(["verify", str(tmp_path / "runs.jsonl"), "--variant", f"{__name__}:COST"]) == 2
    assert "no line is of the variant cost" in capsys.readouterr().err


def test_a_variant_says_how_to_lift_what_a_containers_name_brings():
    rows = [{"length m": 3, "volume m3": 1, "weight kg": 100}]
    with pytest.raises(sf.InputError, match='payload="none" and headroom=0'):
        sf.solve(sf.read(rows, "40ft"), "lbf", variant="turning")
    assert sf.solve(sf.read(rows, "40ft", payload="none", headroom=0), "lbf", variant="turning").value > 0
