import csv
from fractions import Fraction

import numpy as np
import pytest
from report_lines import run, stated_report, stated_study, tables, written

from semifluid.cli.app import main
from semifluid.reports.figures import all_figures


@pytest.fixture
def results(tmp_path):
    lines = [run(name, "exact", 100, seconds=8.0) for name in "ab"]
    lines += [run("a", "mine", Fraction(199, 2), seconds=4.0, history=[[0.01, 80], [0.1, 96], [1.0, 99.5]])]
    lines += [run("b", "mine", 97, seconds=4.0, history=[[0.1, 90], [2.0, 100]])]
    return written(tmp_path, *lines)


def test_the_curves_are_written_and_credit_no_more_than_the_packing(results):
    tables(results)
    with open(results.parent / "report" / "progress.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["method"] == "mine"]
    losses = {float(row["seconds"]): float(row["mean loss"]) for row in rows}
    assert [losses[time] for time in (0.001, 0.01, 0.1, 1)] == pytest.approx([100, 60, 7, 5.25])
    assert losses[max(losses)] == pytest.approx(1.75)


@pytest.mark.parametrize(("target", "mine"), [(0.01, [50, 1]), (0.05, [100, 0.1]), (0, [0, None])])
def test_the_time_to_a_target(results, target, mine):
    rows = tables(results, target=target)["time-to-target"].rows
    assert {row[2]: row[4:] for row in rows} == {"exact": [100, 8], "mine": mine}


def test_the_figures_show_the_differences_and_the_target(results):
    figures = {name: figure for name, _, figure in all_figures(stated_study([results]))}
    (ax,) = figures["progress"].axes
    heights = [(ax.transScale + ax.transLimits).transform((1, loss))[1] for loss in (0, 1.75, 5.25)]
    assert 0 < heights[0] < heights[1] < heights[2] - 0.1 < 0.9
    by_time, _ = figures["time-to-target"].axes
    times, shares = by_time.lines[1].get_data()
    assert list(shares[np.searchsorted(times, [0.9, 1.1, 9], "right") - 1]) == [0, 50, 50]


def test_a_target_in_percent_is_refused(results, capsys):
    assert main(["report", str(results), "--to", str(results.parent / "out"), "--target", "1"]) == 2
    assert "such as 0.01" in capsys.readouterr().err


def test_no_empty_table_is_written_and_an_earlier_one_is_removed(tmp_path):
    def names(*lines):
        report = stated_report(written(tmp_path, *lines), tmp_path / "out", pictures=False, time_limit=0)
        assert all(len(file.read_text().splitlines()) > 1 for file in report.files if file.suffix == ".csv")
        return {file.stem for file in (tmp_path / "out").iterdir()}

    sometimes = {"failures", "seconds", "progress", "time-to-target"}
    assert sometimes <= names(run("a", "lbf", 100), run("a", "lds", None))
    assert not (sometimes | {"open", "nodes", "paired"}) & names(run("a", "theirs", 100, seconds=None))
