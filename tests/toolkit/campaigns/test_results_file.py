import json
from pathlib import Path

import pytest
from orders import EXAMPLE

import semifluid as sf
from semifluid.campaigns.line_format import parse_line
from semifluid.campaigns.results_file import ResultsFile, fingerprint
from semifluid.instances import result_to_dict
from semifluid.model.claim import Claim

SAMPLE = Path(__file__).parents[2] / "samples" / "bench-results-v1.jsonl"
NEWER = SAMPLE.with_name("bench-results-v2.jsonl")
NEWEST = SAMPLE.with_name("bench-results-v3.jsonl")
SAMPLES = [SAMPLE, NEWER, NEWEST, SAMPLE.with_name("bench-results-v4.jsonl")]


def test_the_sample_of_version_1_opens():
    solved, failed = sf.read_results(SAMPLE)
    assert (solved["method"], solved["status"], failed["status"]) == ("lbf", "complete", "error")
    assert solved["value"] == pytest.approx(0.332595422, abs=1e-9)
    assert solved["fingerprint"] == fingerprint(sf.read("hard-e1.5-n0005-f2-000"))


def test_the_sample_of_version_2_opens():
    infeasible, unsolved, labelled, scored = sf.read_results(NEWER)
    assert (infeasible["status"], infeasible["bound"], infeasible["conflict"]) == (
        "infeasible",
        None,
        ["all"],
    )
    assert (unsolved["packing"], unsolved["value"], unsolved["gap"], unsolved["bound"]) == (
        None,
        None,
        None,
        36,
    )
    assert (labelled["method"], labelled["ran"]) == ("model", "layered")
    assert Claim(**labelled["claim"]).variables == 12
    assert (scored["seconds"], scored["repair"]["tolerance"], scored["value"]) == (None, 1e-5, 36)


def test_the_sample_of_version_3_opens():
    model, broken, uncertified = sf.read_results(NEWEST)
    assert (Claim(**model["claim"]).solver, model["versions"]["highs"]) == ("highs", "1.16.1")
    assert (broken["status"], broken["failure"], broken["salvaged"]["value"]) == ("error", "no basis", 36)
    assert "cannot write" in uncertified["lost_certificate"]


def test_the_sample_of_version_4_opens():
    solved, late = sf.read_results(SAMPLES[3])
    assert (solved["value_exact"], solved["reached"]) == ("24", ["time_limit"])
    assert (late["status"], late["value"], late["salvaged"]["packing"]) == ("late", None, [])


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_record_keeps_every_field_of_its_line(sample):
    for line in sf.read_results(sample):
        kept = json.loads(json.dumps(parse_line(line).to_line()))
        if "claim" in line:
            assert kept.pop("claim").items() >= line.pop("claim").items()
        assert kept.items() >= line.items()


def test_a_line_has_every_field_of_a_result_file(tmp_path):
    sf.bench(EXAMPLE, "layered", tmp_path / "r.jsonl", plain=True)
    (line,) = sf.read_results(tmp_path / "r.jsonl")
    result = result_to_dict(sf.solve(EXAMPLE, "layered", plain=True))
    assert line.keys() >= result.keys() and line["claim"].keys() == result["claim"].keys()


def test_runs_of_another_release_are_repeated_and_the_old_lines_stay(tmp_path):
    path = tmp_path / "old.jsonl"
    path.write_bytes(before := b"".join(sample.read_bytes() for sample in SAMPLES))
    assert [sf.bench("hard-e1.5-n0005-f2-000", "lbf", path).ran for _ in range(2)] == [1, 0]
    old, *_, new = sf.read_results(path)
    assert path.read_bytes().startswith(before) and new["settings"] == old["settings"]


def test_a_file_cut_at_any_byte_keeps_exactly_its_whole_runs(tmp_path):
    whole, path = SAMPLE.read_bytes(), tmp_path / "cut.jsonl"
    ends = [at + 1 for at, byte in enumerate(whole) if byte == ord("\n")]
    for cut in {
        *range(0, len(whole), 23),
        *range(25),
        *(end + step for end in ends for step in (-2, -1, 0, 1)),
    }:
        path.write_bytes(whole[:cut])
        kept = [end for end in ends if end - 1 <= cut]
        assert len(list(sf.read_results(path))) == len(kept)
        with ResultsFile(path) as file:
            assert len(file.recorded) == len(kept)
        assert path.read_bytes() == whole[: max(kept, default=0)]


def changed(sample=SAMPLE, **fields):
    return json.dumps(json.loads(sample.read_text().splitlines()[0]) | fields).encode() + b"\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"my thesis", "line 1: this is no results file"),
        (b"length,volume\n1,2", "line 1: this is no results file"),
        (b'{"format": "semifluid-result", "version": 1, "packing": []}', "no results file"),
        (b'{\n "format": "semifluid-instance"\n}\n', "no results file"),
        (b"\x89PNG\xff\x00", "no results file"),
        (b"[" * 100_000, "no results file"),
        (changed() + b'{"bench_version": 1, "inst\n' + changed(), "line 2: the line is damaged"),
        (2 * changed().replace(b"\n", b"\r"), "line 1: it holds several runs"),
        (changed(versions=[]), "wrong type: .*versions"),
        (changed(bench_version=5), "reads only 1 to 4"),
        (changed(seconds=None), "'seconds' is missing"),
        (changed(bench_version=2, value=None), "'value_exact' is missing or has the wrong type"),
        (changed(bench_version=2, status="infeasible"), "'value' is missing or has the wrong type"),
        (changed(NEWER, status="optimal"), "'value' is missing"),
        (changed(NEWER, status="time_limit"), "'bound' is missing"),
        (changed(NEWER, claim={"variables": 1}), "'claim.constraints' is missing"),
        (changed(NEWER, repair=[]), "wrong type: .*repair"),
        (changed(bound="high"), "wrong type: .*bound"),
        (changed(bound=float("nan")), "wrong type: .*bound"),
        (changed(status=[]), "wrong type: .*status"),
        (changed(status="interrupted"), "no status of a finished run"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_file_is_never_touched(content, message, tmp_path):
    path = tmp_path / "precious"
    path.write_bytes(content)
    with pytest.raises(sf.InputError, match=message):
        sf.bench("hard-e1.5-n0005-f2-000", "lbf", path)
    assert path.read_bytes() == content


def test_a_folder_or_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(sf.InputError, match="no plain file"):
        ResultsFile(tmp_path)
    with pytest.raises(sf.InputError, match="cannot read"):
        next(sf.read_results(tmp_path / "absent"))
