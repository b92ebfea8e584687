import json
from pathlib import Path

import pytest

import semifluid as sf
from semifluid.campaigns.results_file import ResultsFile
from semifluid.campaigns.tasks import fingerprint

SAMPLE = Path(__file__).parents[2] / "samples" / "bench-results-v1.jsonl"


def test_the_sample_of_version_1_opens():
    solved, failed = sf.read_results(SAMPLE)
    assert (solved["method"], solved["status"], failed["status"]) == ("lbf", "complete", "error")
    assert solved["value"] == pytest.approx(0.332595422, abs=1e-9)
    assert solved["fingerprint"] == fingerprint(sf.read("hard-e1.5-n0005-f2-000"))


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
            assert len(file.statuses) == len(kept)
        assert path.read_bytes() == whole[: max(kept, default=0)]


def changed(**fields):
    return json.dumps(json.loads(SAMPLE.read_text().splitlines()[0]) | fields).encode() + b"\n"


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
        (changed(bench_version=2), "reads only 1"),
        (changed(bound="high"), "'bound' is missing or has the wrong type"),
        (changed(status=[]), "'status' is missing or has the wrong type"),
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
