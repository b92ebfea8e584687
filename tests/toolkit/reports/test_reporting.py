import csv
import io
import math
import re
from fractions import Fraction

import numpy as np
import pytest
from markdown_it import MarkdownIt

import semifluid as sf
from semifluid.campaigns.results_file import encode_line
from semifluid.campaigns.tasks import fingerprint
from semifluid.cli.app import main
from semifluid.instances import BestKnown
from semifluid.reports import study as report_data
from semifluid.reports.figures import all_figures, mean_progress, time_ratios
from semifluid.reports.markup import Table

AWKWARD = [
    "=cmd|' /C calc'!A0",
    "_a_ *b* `c` [d](e) ![f](g) <b>h</b> ~~i~~ a_b",
    r"$\frac{$ \input{x} 5% #1 a&b &amp; ^~",
    "+1",
    " @SUM(A1)",
    "管 é",
]


def run(instance, method, value, bound=100.0, seconds=1.0, **fields):
    line = {"instance": instance, "fingerprint": "0", "items": 5, "method": method, "settings": {}}
    if value is None:
        return line | {"status": "error", "error": "it broke"} | fields
    line |= {"status": "complete", "value": float(value), "value_exact": str(value), "bound": bound}
    return line | {"seconds": seconds, "nodes": 0, "stats": {}, "history": []} | fields


@pytest.fixture
def results(tmp_path):
    def write(*lines):
        (tmp_path / "results.jsonl").write_bytes(b"".join(map(encode_line, lines)))
        return tmp_path / "results.jsonl"

    return write


def tables(path, **options):
    return sf.report(path, path.parent / "report", pictures=False, **options).tables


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
    assert found["better"].rows == [["lbf", 0, 0], ["bb", 2, 0]]
    assert found["better-net"].rows == [["lbf", 0, -2], ["bb", 2, 0]]
    assert found["loss"].rows[0] == ["other", "5", 4, 2, pytest.approx((50 + 25 + 10) / 4), 25]
    assert found["loss-to-packing"].rows[0][4:] == [25 / 4, 0]
    assert found["optimal"].rows[0][4:] == pytest.approx([25, 100 / 3])
    assert found["proven"].rows[0][4:] == pytest.approx([0, 100 / 3])
    assert found["best"].rows[0][4:] == pytest.approx([50, 200 / 3])
    assert found["nodes"].rows[0][4:] == [20, 2, 30]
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
    true = {"fingerprint": fingerprint(sf.read(name))}
    lines = [run(name, "lbf", Fraction(1, 4), 1.0, **true), run(name, "lbf", Fraction(1, 4), 1.0)]
    assert tables(results(*lines))["loss"].rows[:2] == [["hard", "5", 1, 1, 50], ["other", "5", 1, 0, 75]]
    with pytest.warns(sf.SemifluidWarning, match="the bound 0.5 is below the value 0.75"):
        assert tables(results(run(name, "lbf", Fraction(3, 4), 1.0, **true)))["loss"].rows[0][4] == 25


def test_profiles_and_progress(results):
    lines = [run("a", "lbf", 50), run("a", "bb", 100, seconds=9, history=[[1, 20], [2, 100]])]
    study = report_data.load_study([results(*lines, run("a", "lds", 100, seconds=6), run("a", "bfd", None))])
    assert time_ratios(study) == {"lbf": [math.inf], "bb": [1], "bfd": [math.inf], "lds": [3]}
    assert list(mean_progress(study.cases, "bb", np.array([0.5, 1, 1.5, 20]))) == [0, 20, 20, 100]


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
    assert main(["report", str(path), "--to", str(tmp_path / "report")]) == 0
    pictures = re.findall(r"^!\[.*\]\((.*)\)$", (tmp_path / "report" / "report.md").read_text(), re.MULTILINE)
    assert len(pictures) == 6
    assert all((tmp_path / "report" / name).read_bytes().startswith(b"\x89PNG") for name in pictures)
    _, _, figure = next(all_figures(report_data.load_study([path])))
    assert {text.get_text() for text in figure.legends[0].get_texts()} == {*AWKWARD, "broken"}


def test_bad_input(results, tmp_path):
    with pytest.raises(sf.InputError, match="no runs to report"):
        tables(results())
    with pytest.raises(sf.InputError, match="no runs of 'bb', only of lbf"):
        tables(results(run("a", "lbf", 1)), methods=["bb"])
    with pytest.raises(sf.InputError, match="lbf on a: value_exact is no fraction"):
        tables(results(run("a", "lbf", 1, value_exact="1e999999999")))
    path = results(run("a", "lbf", 1))
    with pytest.raises(sf.InputError, match="it is no folder"):
        sf.report(path, path)
    with pytest.raises(sf.InputError, match="would overwrite"):
        sf.report(path.rename(tmp_path / "runs.csv"), tmp_path)
