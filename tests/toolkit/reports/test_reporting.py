import csv
import io
import math
import re
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt
from report_lines import (
    AWKWARD,
    packed,
    repaired,
    run,
    stated_report,
    stated_study,
    tables,
    unpacked,
    written,
)

import semifluid as sf
from semifluid.cli.app import main
from semifluid.instances import BestKnown
from semifluid.reports import study as report_data
from semifluid.reports.figures import all_figures, time_ratios
from semifluid.reports.markup import Table


@pytest.fixture
def results(tmp_path):
    return partial(written, tmp_path)


def test_figures_worked_out_by_hand(results):
    path = results(
        run("a", "lbf", 50),
        run("a", "bb", 50 + Fraction(1, 10**30), nodes=10, stats={"queued": 4, "created": 20}),
        run("b", "lbf", 60),
        run("b", "bb", 80, bound=80.0, nodes=30, stats={"queued": 0, "created": 40}, status="optimal"),
        run("c", "lbf", 90),
        run("c", "bb", None),
        run("d", "lbf", 100),
    )
    found = tables(path)
    assert found["better"].rows == [["lbf", 0, 1], ["bb", 2, 0]]
    assert found["better-net"].rows == [["lbf", 0, -1], ["bb", 1, 0]]
    assert found["loss"].rows[0] == ["other", "5", 3, 1, pytest.approx((50 + 25 + 10) / 3), 50]
    assert found["loss-to-packing"].rows[0][4:] == pytest.approx([25 / 3, 100 / 3])
    assert found["optimal"].rows[0][4:] == pytest.approx([0, 100 / 3])
    assert found["proven"].rows[0][4:] == pytest.approx([0, 100 / 3])
    assert found["best"].rows[0][4:] == pytest.approx([100 / 3, 200 / 3])
    assert found["nodes"].rows[0][4:] == pytest.approx([70 / 3, 8 / 3, 100 / 3])
    assert [row[:4] for row in found["methods"].rows] == [["lbf", 4, 0, 0], ["bb", 3, 1, 1]]
    assert found["failures"].rows == [["c", "bb", "error", "it broke"]]
    assert tables(path, methods=["lbf"])["loss"].rows[0][4:] == [pytest.approx(85 / 4)]


def test_settings_are_told_apart_where_they_meet(results):
    one, two = {"seed": 0, "node_limit": 1}, {"seed": 0, "node_limit": 2}
    lines = [
        run("a", "bb", 1, settings=one),
        run("a", "bb", None, settings=two),
        run("a", "bb", 2, settings=two),
    ]
    lines += [run("a", "lds", 3, settings=one), run("b", "lds", 3, settings=two)]
    assert tables(results(*lines))["better"].rows == [
        ["bb (node_limit=1)", 0, 0, 0],
        ["bb (node_limit=2)", 1, 0, 0],
        ["lds", 1, 1, 0],
    ]


def test_best_known_values_count_for_benchmark_data_alone(results, monkeypatch):
    name = "hard-e1.5-n0005-f2-000"
    monkeypatch.setattr(report_data, "best_known", {name: BestKnown(0.5, 0.5)}.get)
    instance = sf.read(name)
    packing = sf.solve(instance, "lbf").packing
    lost = 100 * (1 - packing.value / Fraction(1, 2))
    lines = [packed(instance, "lbf", packing, 1.0), run(name, "lbf", Fraction(1, 4), 1.0)]
    rows = tables(results(*lines))["loss"].rows
    assert rows[:2] == [["hard", "5", 1, 1, pytest.approx(lost)], ["other", "5", 1, 0, 75]]
    monkeypatch.setattr(report_data, "best_known", {name: BestKnown(0.25, 0.25)}.get)
    with pytest.warns(sf.SemifluidWarning, match="the bound 0.25 is below the value 0.33"):
        assert tables(results(lines[0]))["loss"].rows[0][4] == pytest.approx(100 * (1 - packing.value))


def test_benchmark_data_under_further_rules_keep_their_family_but_not_their_values(tmp_path):
    plain = sf.read("hard-e1.5-n0005-f2-000")
    wholly = sf.read(plain, all_or_nothing=True)
    edited = sf.Instance(plain.container, wholly.items[1:], plain.name)
    path = tmp_path / "runs.jsonl"
    sf.bench([plain, wholly, edited], ["colgen"], path, jobs=1)
    rows = tables(path)["loss"].rows
    assert [row[0] for row in rows] == ["hard", "restricted hard", "other", "all"]
    assert sf.solve(wholly).value < sf.solve(plain).value
    assert [row[4] for row in rows] == pytest.approx([0] * 4, abs=1e-3)


def test_profiles_and_progress(results):
    lines = [run("a", "lbf", 50), run("a", "bb", 100, seconds=9, history=[[1, 20], [2, 100]])]
    study = stated_study([results(*lines, run("a", "lds", 100, seconds=6), run("a", "bfd", None))])
    assert time_ratios(study, study.labels) == {"lbf": [math.inf], "bb": [1], "bfd": [math.inf], "lds": [3]}
    progress = next(figure for name, _, figure in all_figures(study) if name == "progress")
    times, values = progress.axes[0].lines[1].get_data()
    assert list(values[np.searchsorted(times, [0.5, 1, 1.5, 10])]) == pytest.approx([100, 80, 80, 0])


def test_names_stay_text_in_tables():
    table = Table("Title", "Note", ["name", "net"], [[name, -1] for name in [*AWKWARD, "two\nlines"]])
    tokens = MarkdownIt("commonmark").enable(["table", "strikethrough"]).parse(table.markdown())
    cells = [token.children for token in tokens if token.type == "inline"][2::2]
    assert {child.type for cell in cells for child in cell} == {"text"}
    expected = [*(name.strip() for name in AWKWARD), r"two\nlines"]
    assert ["".join(child.content for child in cell) for cell in cells] == expected
    rows = list(csv.reader(io.StringIO(table.csv())))[1:]
    assert [row[0].removeprefix("'") for row in rows[:-1]] == AWKWARD
    assert all(row[0].lstrip()[0] not in "=+-@" and row[1] == "-1" for row in rows)
    for row in table.latex().splitlines()[5:-2]:
        assert not set(re.sub(r"\\text[a-z]+\{\}|\\[#$%&_{}]|\{.\}| & -1 \\\\$", "", row)) & set(
            "\\#$%&_{}^~<>"
        )


def test_the_command_draws_awkward_names_and_failed_runs(results, tmp_path):
    lines = [run(name, name, at, items=at) for at, name in enumerate(AWKWARD)]
    path = results(*lines, run(AWKWARD[0], "broken", None))
    assert (
        main(
            ["report", str(path), "--to", str(tmp_path / "report"), "--time-limit", "0", "--allow-unverified"]
        )
        == 0
    )
    pictures = re.findall(r"^!\[.*\]\((.*)\)$", (tmp_path / "report" / "report.md").read_text(), re.MULTILINE)
    assert len(pictures) == 7
    assert all((tmp_path / "report" / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    for name in pictures:
        pdf = (tmp_path / "report" / name).with_suffix(".pdf").read_bytes()
        assert b"/Type3" not in pdf and b"/FontFile2" in pdf
    _, _, figure = next(all_figures(stated_study([path])))
    assert {text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()} == {
        *AWKWARD,
        "broken",
    }


def test_bad_input(results, tmp_path):
    with pytest.raises(sf.InputError, match="no runs to report"):
        tables(results())
    with pytest.raises(sf.InputError, match="no runs of 'bb', only of lbf"):
        tables(results(run("a", "lbf", 1)), methods=["bb"])
    with pytest.raises(sf.VerificationError, match=r"lbf on a\): value_exact is no fraction"):
        tables(results(run("a", "lbf", 1, value_exact="1e999999999")))
    path = results(run("a", "lbf", 1))
    with pytest.raises(sf.InputError, match="it is no folder"):
        stated_report(path, path)
    with pytest.raises(sf.InputError, match="would overwrite"):
        stated_report(path.rename(tmp_path / "runs.csv"), tmp_path)


@pytest.mark.parametrize(
    "option", [{"time_limit": -1}, {"jobs": 0}, {"tolerance": 1}, {"tolerance": math.nan}]
)
def test_bad_settings(results, option):
    with pytest.raises(sf.InputError, match=next(iter(option)).replace("_", " ")):
        tables(results(run("a", "lbf", 1)), **option)


def test_a_single_row_is_not_repeated_as_all(results):
    assert len(tables(results(run("a", "lbf", 1)))["loss"].rows) == 1
    rows = tables(results(run("a", "lbf", 50), run("b", "lbf", 70, items=9)))["loss"].rows
    assert rows[2] == ["all", "all", 2, 0, pytest.approx(40)]


def test_options_name_a_column(results):
    lines = [run("a", "bb", 1), run("a", "bb", 2, settings={"options": {"ties": "deepest"}})]
    assert tables(results(*lines))["better"].header == ["method", "bb", "bb (ties=deepest)"]


def test_only_a_repaired_value_gets_a_tolerance(results):
    hair = Fraction(1, 10**4)
    path = results(
        run("a", "lbf", 100),
        run("a", "bb", 100 - 5 * hair),
        run("a", "theirs", 100 - 9 * hair, repair=repaired(1e-5)),
        run("b", "lbf", 100),
        *(run(name, "bb", value) for name, value in zip("bcd", (100, 100, 50), strict=True)),
        run("b", "theirs", 100 - 11 * hair, repair=repaired(1e-5)),
        run("c", "lbf", 100),
        run("c", "theirs", 100 - 25 * hair, repair=repaired(1e-5, -2e-3)),
        run("d", "lbf", 50),
        run("d", "theirs", 50 + hair, repair=repaired(1e-5)),
    )
    found = tables(path)
    assert found["better"].rows == [["lbf", 0, 1, 1], ["bb", 0, 0, 1], ["theirs", 0, 0, 0]]
    assert "theirs: 1e-05" in found["better"].note and "theirs: 1e-05" in found["best"].note
    assert found["best"].rows[0][4:] == [100, 75, 75]
    assert found["paired"].rows[1][:6] == ["lbf", "theirs", 4, 1, 3, 0]
    exact = tables(path, tolerance=0)["better"]
    assert exact.rows == [["lbf", 0, 1, 3], ["bb", 0, 0, 3], ["theirs", 1, 1, 0]]
    assert exact.note.endswith("Values are compared exactly.")
    assert not any(any(row[1:]) for row in tables(path, tolerance=1e-4)["better"].rows)


def test_runs_without_a_packing_or_a_time(results, tmp_path):
    found = tables(
        results(
            unpacked("none", "colgen", "infeasible", None),
            unpacked("none", "lbf", "complete"),
            run("some", "colgen", 80, 80.0, status="optimal"),
            unpacked("some", "lbf", "complete"),
            run("some", "theirs", 60, seconds=None),
            unpacked("unknown", "colgen", "time_limit"),
        )
    )
    assert [row[:3] for row in found["optima"].rows] == [
        ["none", "infeasible", None],
        ["some", "closed", 80],
        ["unknown", "open", None],
    ]
    assert found["loss"].rows == [["other", "5", 1, 1, 0, 100, 25]]
    assert found["optimal"].rows[0][4:] == [100, 0, 0]
    alone = tables(tmp_path / "results.jsonl", methods=["colgen"])
    assert (alone["loss"].rows[0][4], alone["proven"].rows[0][4]) == pytest.approx((50, 200 / 3))
    assert found["seconds"].rows[0][4:] == [1, 1, None]
    assert [row[4] for row in found["methods"].rows] == [2, 2, 0] and not found["failures"].rows


def test_a_packing_refutes_infeasible(results):
    with pytest.warns(sf.SemifluidWarning, match="below the value 50"):
        found = tables(results(unpacked("a", "colgen", "infeasible", None), run("a", "lbf", 50)))
    assert found["optima"].rows[0][1] == "open" and found["proven"].rows[0][4] == 0


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_sample_of_each_version_opens(tmp_path, version):
    sample = Path(__file__).parents[2] / "samples" / f"bench-results-v{version}.jsonl"
    found = stated_report(sample, tmp_path, pictures=False, time_limit=0).tables
    assert sum(row[1] for row in found["methods"].rows) == len(sample.read_text().splitlines())
    assert not found["open"].rows
