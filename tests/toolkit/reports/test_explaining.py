"""Replications, rows by a feature, the worst instances, and the set-up."""

import random
from fractions import Fraction
from statistics import stdev

import pytest
from report_lines import packed, run, stated_report, stated_study, tables, written

import semifluid as sf
from semifluid.campaigns.results_file import store_instance
from semifluid.reports.figures import all_figures
from semifluid.reports.headings import MOST_RANGES, feature_ranges
from semifluid.reports.worst import worst_instances
from semifluid.reports.worst_figures import packings_to_show, worst_figures


def seeded(instance, method, *values, **settings):
    return [
        run(instance, method, value, settings={"seed": at, **settings}) for at, value in enumerate(values)
    ]


def test_seeds_are_replications(tmp_path):
    lines = [*seeded("a", "random", 100, 70, 70), *seeded("b", "random", 40, None)]
    lines += [run("a", "lbf", 80), run("b", "lbf", 30)]
    found = tables(written(tmp_path, *lines))
    assert [row[:4] for row in found["methods"].rows] == [["lbf", 2, 0, 0], ["random", 5, 1, 1]]
    assert found["loss"].rows[0][2:] == pytest.approx([2, 1, (20 + 70) / 2, (20 + 80) / 2])
    assert found["optimal"].rows[0][5] == pytest.approx(100 / 3 / 2)
    assert found["replications"].rows[0][3:] == pytest.approx(
        [2, 3, 50, (stdev([0, 30, 30]) + stdev([60, 100])) / 2, 30, 65]
    )
    assert found["paired"].rows[0][:6] == ["lbf", "random", 2, 1, 1, 0]
    assert len((tmp_path / "report" / "runs.csv").read_text().splitlines()) == 1 + 7


def test_options_are_told_apart_across_seeds_and_code_only_if_need_be(tmp_path):
    def labels(*more):
        lines = [line for settings in ({}, *more) for line in seeded("a", "colgen", 1, 2, **settings)]
        return tables(written(tmp_path, *lines))["better"].header[1:]

    first, second = ({"options": {"branching_rule": "my:rule"}, "code": code} for code in "xy")
    assert labels(first) == ["colgen", "colgen (branching_rule=my:rule)"]
    assert labels(first, second)[2] == "colgen (branching_rule=my:rule, code=y)"


def test_ranges_are_in_order_and_never_split_equal_values():
    rng = random.Random(0)
    for _ in range(200):
        scale, spread = 10.0 ** rng.randint(-9, 9), 10.0 ** rng.randint(-11, 0)
        values = sorted(scale * (1 + spread * rng.randint(0, 12)) for _ in range(rng.randint(1, 30)))
        ranges = feature_ranges(values)
        names = [ranges[value] for value in values]
        assert len(set(names)) <= MOST_RANGES and names == sorted(names, key=names.index)
        assert len(set(values)) > MOST_RANGES or len(set(names)) == len(set(values))
    assert list(feature_ranges(range(10)).values())[::2] == ["0 to 1", "2 to 3", "4 to 5", "6 to 7", "8 to 9"]


@pytest.fixture
def own_results(tmp_path):
    """One item that is 1 to 4 long. The optimum is 10 high, and "mine" is lower by the length."""
    lines, path = [run("lost", "mine", 100)], tmp_path / "results.jsonl"
    for length in (1, 2, 3, 4):
        instance = sf.Instance(sf.Container(4, 1, 10), [sf.Item(length, 10 * length)], f"long-{length}")
        store_instance(path, instance)
        for method, height in ("colgen", 10), ("mine", 10 - length):
            packing = sf.Packing(instance, [sf.Piece(0, 0, 0, height)])
            lines.append(packed(instance, method, packing, 10.0 * length))
    return written(tmp_path, *lines)


def test_rows_and_a_plot_by_a_feature(own_results):
    with pytest.warns(sf.SemifluidWarning, match="mean_length of 1 instance is unknown"):
        table = tables(own_results, by="mean_length")["loss"]
        study = stated_study([own_results], ["mine"], feature="mean_length")
    assert table.header[1] == "mean_length"
    assert [row[1] for row in table.rows] == ["0.25", "0.5", "0.75", "1", "unknown", "all"]
    assert [row[5] for row in table.rows] == pytest.approx([10, 20, 30, 40, 0, 25])
    (ax,) = next(figure for name, _, figure in all_figures(study) if name == "loss-by-feature").axes
    means = next(line for line in ax.lines if line.get_gid() == "means")
    assert means.get_xydata().ravel() == pytest.approx([0.25, 10, 0.5, 20, 0.75, 30, 1, 40])
    with pytest.raises(sf.InputError, match="cannot group by 'colour': choose a feature from items"):
        tables(own_results, by="colour")


def test_the_worst_instances_are_listed_and_drawn_beside_the_optimum(own_results):
    rows = tables(own_results, worst=2)["worst"].rows
    assert [row[:2] for row in rows] == [["mine", "long-4"], ["mine", "long-3"]]
    assert [row[-1] for row in rows] == pytest.approx([40, 30])
    shown = packings_to_show(worst_instances(stated_study([own_results], ["mine"]), 1), None)
    assert [(one.own.value, one.better.value) for one in shown] == [(Fraction(24), Fraction(40))]
    ((name, _, figure),) = worst_figures(shown)
    titles = [ax.get_title() for ax in figure.axes]
    assert (name, titles) == ("worst-1", ["long-4\nmine: value 24, loss 40.0%", "long-4\noptimum: value 40"])


MADE = {
    "settings": {"time_limit": 60.0, "gap": 1e-6, "threads": 1, "seed": 0, "node_limit": None},
    **{"bench_version": 4, "reached": ["time_limit", "gap", "threads", "seed"]},
    "versions": {"semifluid": "0.2.0", "scip": "10.0.2"},
    **{"started": "2026-01-02T03:04:05+00:00", "host": "one", "cpu": "Fast_9", "cores": 8, "jobs": 2},
}


def test_the_set_up_is_told(tmp_path):
    theirs = run("a", "theirs", 1, **MADE | {"host": "two", "file_digest": "0"})
    highs = run("a", "bb", 1, **MADE | {"versions": MADE["versions"] | {"highs": "1.9"}})
    path = written(tmp_path, run("a", "lbf", 1, **MADE), highs, theirs)
    report = stated_report(path, tmp_path, pictures=False, time_limit=0)
    setup = report.setup
    assert report.tables["seconds"].warning.startswith("3 packings could not be verified")
    assert setup.startswith(
        "The runs were made on 2026-01-02 on 1 machine (Fast_9, 8 logical cores), up to 2 at a time. "
        "They used Semifluid 0.2.0, SCIP 10.0.2 and HiGHS 1.9. Each run of lbf and bb had a thread "
        "limit of 1, a time limit of 60 s"
    )
    assert setup.endswith("do not say where and how theirs ran.")
    assert (
        r"Fast\_9" in (tmp_path / "setup.tex").read_text()
        and "Fast_9" in (tmp_path / "report.md").read_text()
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cpu": "Slow"}, "different processors"),
        ({"host": "two"}, "2 machines"),
        ({"versions": {"scip": "9.2"}}, "versions 10.0.2 and 9.2 of SCIP"),
    ],
)
def test_mixed_times_get_a_warning(change, message, tmp_path):
    path = written(tmp_path, run("a", "lbf", 1, **MADE), run("a", "bb", 1, **MADE | change))
    with pytest.warns(sf.SemifluidWarning, match=message):
        assert message in tables(path)["seconds"].latex()
    assert message not in tables(path, methods=["lbf"])["seconds"].warning
