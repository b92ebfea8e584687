import json

import pytest
from report_lines import packed, run, tables, written

import semifluid as sf
from semifluid.campaigns.results_file import fingerprint, store_instance
from semifluid.reports import optima

OWN = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(3, 12, 2)], name="own")
"""The optimum is 32: all of the short item, 4 high, on 2 of the long one. The volume bound is 36."""


@pytest.fixture
def solved(monkeypatch):
    """Solve in this process, and list the time limit of each run."""
    limits = []

    def run_here(tasks, jobs, finish):
        for task in tasks:
            limits.append(task.time_limit)
            finish(task, task.run("colgen"))

    monkeypatch.setattr(optima, "run_locally", run_here)
    return limits


def own_line(method, value, bound, **fields):
    pieces = {24: [sf.Piece(0, 0, 0, 6)], 32: [sf.Piece(0, 0, 0, 2), sf.Piece(1, 0, 2, 4)]}[value]
    return packed(OWN, method, sf.Packing(OWN, pieces), bound, **fields)


def own_results(folder, *more):
    path = written(folder, own_line("theirs", 24, 36.0), *more)
    store_instance(path, OWN)
    return path


def test_an_own_instance_is_solved_once(tmp_path, monkeypatch):
    path = own_results(tmp_path)
    found = tables(path, 60)
    assert found["loss"].title == "Loss against the optimum (%)"
    assert found["loss"].rows == [["other", "2", 1, 1, pytest.approx(25, abs=1e-4)]]
    assert [row[0] for row in found["methods"].rows] == ["theirs"]
    assert found["optima"].rows[0][2::3] == [32, "computed"]
    monkeypatch.setattr(optima, "run_locally", None)
    assert sf.report(path, tmp_path / "second", pictures=False).tables == found


def test_an_unproven_optimum_is_said_and_tried_again_only_with_more_time(tmp_path, solved):
    path = own_results(tmp_path)
    for _ in range(2):
        with pytest.warns(
            sf.SemifluidWarning, match="1 instance is not proven.* did not prove it in 1e-09 s"
        ):
            found = tables(path, 1e-9)
    assert found["optima"].rows[0][1:3] == ["open", None] and "best bound" in found["loss"].title
    assert "other 1 is not proven" in (tmp_path / "report" / "report.md").read_text()
    assert not tables(path, 60)["open"].rows
    assert solved == [1e-9, 60]


def test_a_proven_line_or_the_table_spares_the_work(tmp_path, solved):
    tables(own_results(tmp_path, own_line("colgen", 32, 32.0, status="optimal")), 60, methods=["theirs"])
    tabled = sf.read("hard-e1.5-n0005-f2-000")
    tables(written(tmp_path, packed(tabled, "lbf", sf.Packing(tabled, []), 100.0)), 60)
    assert not solved


def test_a_model_is_not_its_own_judge(tmp_path, solved):
    claim = vars(sf.model.result.Claim(3, 4, 30.0, 24.0, 24.0, status="optimal"))
    path = own_results(tmp_path, own_line("layered", 24, 24.0, status="optimal", claim=claim))
    with pytest.warns(sf.SemifluidWarning, match="the bound 24.0 is below the value 32"):
        assert tables(path, 60)["formulations"].rows[0][-3:] == [1, 1, 0]


def test_missing_data_are_named(tmp_path):
    with pytest.warns(sf.SemifluidWarning, match="own: its data are not beside the results"):
        assert tables(written(tmp_path, run("own", "theirs", 24)), 60)["optima"].rows[0][2] is None


def test_optima_go_to_the_report_where_they_cannot_be_beside_the_results(tmp_path, solved):
    path = own_results(tmp_path)
    (tmp_path / "results.jsonl.optima").mkdir()
    assert tables(path, 60)["optima"].rows[0][2] == tables(path, 60)["optima"].rows[0][2] == 32
    assert len(solved) == 1


def test_a_failed_attempt_is_repeated(tmp_path, solved):
    path = own_results(tmp_path)
    failed = run("own", "colgen", None, fingerprint=fingerprint(OWN))
    (tmp_path / "results.jsonl.optima").write_text(json.dumps(failed) + "\n")
    assert tables(path, 0)["open"].rows[0][3] == "colgen left it open: it broke"
    assert tables(path, 60)["optima"].rows[0][2] == 32
