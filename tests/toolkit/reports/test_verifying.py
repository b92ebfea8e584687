"""False lines, in ``report`` and in ``verify RESULTS.jsonl``, and what a report may do to a folder."""

import json
import shutil
from pathlib import Path

import pytest
from report_lines import run, stated_report, written

import semifluid as sf
from semifluid.cli.app import main
from semifluid.reports import line_checks

NAME = "hard-e1.5-n0005-f2-000"
OWN = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(3, 12, 2)], name="own")
SAMPLES = Path(__file__).parents[2] / "samples"
REPORT = ["report", "r.jsonl", "--to", "paper", "--no-pictures", "--time-limit", "0"]


@pytest.fixture(scope="module")
def campaign(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    sf.bench([NAME, OWN], ["lbf", "colgen"], folder / "r.jsonl", certificates=folder / "proofs")
    return folder


@pytest.fixture
def lines(campaign, tmp_path, monkeypatch):
    """Work in a copy of the campaign: lbf and colgen on a benchmark instance, and then on one's own."""
    monkeypatch.chdir(shutil.copytree(campaign, tmp_path / "moved"))
    return [json.loads(text) for text in Path("r.jsonl").read_text().splitlines()]


def save(lines):
    Path("r.jsonl").write_text("".join(f"{json.dumps(line)}\n" for line in lines))


def test_true_lines_pass(lines, capsys):
    assert main(["verify", "r.jsonl"]) == main(["verify", "r.jsonl", "--reference"]) == main(REPORT) == 0
    out = capsys.readouterr().out
    assert "4 lines: 4 packings valid" in out and "confirms the bound and status of 2 lines" in out
    assert "bound and status of 2 lines are unchecked" in out
    assert "Every packing was verified" in Path("paper/setup.tex").read_text()


@pytest.mark.parametrize("at", [0, 2])
@pytest.mark.parametrize(
    "forge",
    [
        lambda line: {"packing": []},
        lambda line: {"packing": None},
        lambda line: {"packing": line["packing"][:-1]},
        lambda line: {"packing": line["packing"] * 2},
        lambda line: {"packing": [{"item": 99, "x": "0", "z": "0", "height": "1"}]},
        lambda line: {"packing": ["piece"]},
        lambda line: {"value": line["value"] * 1.01},
        lambda line: {"value": 0.25, "value_exact": "1/4", "gap": None},
        lambda line: {"value_exact": "1/0"},
        lambda line: {"bound": line["value"] / 2},
        lambda line: {"status": "optimal"},
        lambda line: {"items": 100},
    ],
)
def test_a_false_line_is_named_and_nothing_is_written(lines, capsys, at, forge):
    save([*lines, lines[at] | forge(lines[at])])
    for command in ["verify", "r.jsonl"], REPORT:
        assert main(command) == 1
        assert f"r.jsonl, line 5 (lbf on {lines[at]['instance']})" in capsys.readouterr().err
    assert not Path("paper").exists()


def test_every_false_line_is_named_by_its_place_in_the_file(lines, capsys):
    save([line | {"packing": []} for line in lines[::2]])
    Path("r.jsonl").write_text("\n" + Path("r.jsonl").read_text())
    assert main(["verify", "r.jsonl"]) == 1
    error = capsys.readouterr().err
    assert "line 2 (" in error and "line 3 (" in error and "2 of 2 lines" in error


def test_a_bound_is_held_against_its_certificate_and_the_other_lines(lines, capsys):
    as_optimal = {"bound": lines[2]["value"], "gap": 0.0, "status": "optimal"}
    save([lines[3] | as_optimal | {name: lines[2][name] for name in ("value", "value_exact", "packing")}])
    assert main(["verify", "r.jsonl"]) == 1 and "certificate proves only" in capsys.readouterr().err
    save([lines[1] | {"certificate": lines[3]["certificate"]}])
    assert main(["verify", "r.jsonl"]) == 1
    save([lines[2] | as_optimal, lines[3]])
    assert main(["verify", "r.jsonl"]) == 1 and "verified packing in line 2" in capsys.readouterr().err


def test_what_could_not_be_checked_is_not_called_verified(lines, capsys):
    shutil.rmtree("r.jsonl.instances")
    Path("proofs", lines[1]["certificate"]).unlink()
    assert main(["verify", "r.jsonl"]) == 2
    error = capsys.readouterr().err
    assert "3 of 4 lines could not be checked" in error and "is missing" in error
    for shown in [], ["--method", "lbf"]:
        assert main([*REPORT, *shown]) == 2 and not Path("paper").exists()
        assert "line 3" in (error := capsys.readouterr().err) and "give --allow-unverified" in error
    assert main([*REPORT, "--allow-unverified"]) == 0
    for table in Path("paper").glob("*.csv"):
        if table.stem not in ("runs", "progress"):
            assert "2 packings could not be verified" in table.with_suffix(".tex").read_text()
    setup = Path("paper/setup.tex").read_text()
    assert "Only 2 of the 4 packings" in setup and "Every packing" not in setup


def test_a_line_that_is_cut_off_is_not_passed_over(lines, capsys):
    Path("r.jsonl").write_text(Path("r.jsonl").read_text()[:-50])
    assert main(["verify", "r.jsonl"]) == 2 and "line 4: it is cut off" in capsys.readouterr().err


def test_kept_optima_are_verified_too(lines):
    save(lines[2:3])
    Path("r.jsonl.optima").write_text(json.dumps(lines[3] | {"packing": lines[2]["packing"]}) + "\n")
    assert main(REPORT) == 1


def test_verify_refuses_what_does_not_go_with_a_results_file(lines, capsys):
    assert main(["verify", "r.jsonl", "--tolerance", "0"]) == 2
    assert "--tolerance is for SOURCE" in capsys.readouterr().err
    assert main(["verify", NAME]) == 2 and "SOURCE and RESULT.json" in capsys.readouterr().err


def test_an_old_sample_is_verified():
    assert main(["verify", str(SAMPLES / "bench-results-v1.jsonl")]) == 0


def test_an_equal_packing_is_verified_once(lines, monkeypatch):
    save([lines[0] | {"settings": lines[0]["settings"] | {"seed": seed}} for seed in range(50)])
    calls = []
    monkeypatch.setattr(line_checks, "check_result", lambda *arguments: calls.append(arguments))
    assert main(REPORT) == 0 and len(calls) == 1


def test_a_file_of_the_user_s_is_not_replaced(lines, capsys):
    Path("paper").mkdir()
    Path("paper/methods.tex").write_text("\\section{Methods}\n")
    assert main(REPORT) == 2 and "methods.tex" in capsys.readouterr().err
    assert [file.name for file in Path("paper").iterdir()] == ["methods.tex"]
    assert Path("paper/methods.tex").read_text() == "\\section{Methods}\n"


def test_stale_pictures_go_and_other_files_stay(tmp_path):
    path, folder = written(tmp_path, run("a", "theirs", 1, seconds=None)), tmp_path / "paper"
    stated_report(path, folder, time_limit=0)
    shutil.copy(folder / "loss.png", folder / "progress.png")
    (folder / "main.tex").write_text("mine")
    files = stated_report(path, folder, pictures=False, time_limit=0).files
    others = {file.name for file in set(folder.iterdir()) - set(files)}
    assert others == {".semifluid-report", "main.tex", "progress.png"}


def test_nothing_private_in_an_old_line_reaches_a_file(tmp_path):
    command = "env KEY=hunter2pass /home/alice/bin/prog {instance} {output}"
    settings = {"options": {"licence": "open-sesame"}, "certificates": "../../home/alice/proofs"}
    error = "/home/alice/bin/prog on node-seven refused hunter2pass"
    lines = [
        run("a", command, 1, host="node-seven", settings=settings),
        run("b", command, None, host="node-seven", settings=settings, error=error),
        run("a", "mine", 1, host="node-eight", ran=command, settings={"method": command}),
    ]
    path = tmp_path / "r.jsonl"
    path.write_text("".join(json.dumps(line | {"bench_version": 3}) + "\n" for line in lines))
    files = stated_report(
        path, tmp_path / "paper", methods=[command, "mine"], pictures=False, time_limit=0
    ).files
    text = "".join(file.read_text() for file in files)
    assert "prog" in text and "2 machines" in text
    assert not [word for word in ("hunter2", "alice", "sesame", "node-seven", "node-eight") if word in text]
