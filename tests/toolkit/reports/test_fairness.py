"""Failing never pays, a row is over the same instances, and a column is of one code."""

import random

import pytest
from report_lines import run, stated_report, stated_study, tables, written

import semifluid as sf
from semifluid.model.claim import Claim
from semifluid.reports.figures import all_figures

LIMIT = {"time_limit": 2.0}
LOWER_IS_BETTER = ("variables", "LP gap, %", "root gap, %", "seconds", "nodes", "PDI")
LOWER_IS_BETTER += ("sgm seconds", "sgm solver seconds", "sgm nodes")


def solved(instance, method, rng):
    seconds, nodes = rng.uniform(0.1, 2.4), rng.randint(1, 1000)
    bounds = {"lp_bound": rng.uniform(60, 90), "root_bound": rng.uniform(50, 60), "bound": 50.0}
    times = {"solve_seconds": seconds / 2, "history": [(seconds / 2, 25.0, 60.0), (seconds, 50.0, 50.0)]}
    claim = Claim(rng.randint(1, 99), 9, value=50.0, nodes=nodes, status="optimal", **bounds, **times)
    fields = {"status": "optimal", "nodes": nodes, "settings": LIMIT, "claim": vars(claim)}
    return run(instance, method, 50, 50.0, seconds, **fields)


def unsolved(instance, method, how):
    if how in ("time_limit", "node_limit"):
        claim, seconds = vars(Claim(status=how)), 1.9 if how == "time_limit" else 0.01
        return run(instance, method, 0, seconds=seconds, status=how, settings=LIMIT, claim=claim)
    return run(instance, method, None, status=how, settings=LIMIT)


@pytest.mark.parametrize("how", ["error", "hung", "late", "time_limit", "node_limit"])
def test_failing_or_stopping_improves_no_figure(how, tmp_path):
    rng = random.Random(how)
    for _ in range(3):
        good = [solved(name, "good", rng) for name in "abcd"]
        lost = rng.sample("abcd", rng.randint(1, 3))
        bad = [
            unsolved(line["instance"], "bad", how) if line["instance"] in lost else line | {"method": "bad"}
            for line in good
        ]
        found = tables(written(tmp_path, *good, *bad), methods=["good", "bad"])
        better, worse = (
            dict(zip(found["formulations"].header, row, strict=True)) for row in found["formulations"].rows
        )
        for heading in LOWER_IS_BETTER:
            assert worse[heading] >= better[heading] or (how, heading) == ("node_limit", "seconds"), heading
        assert found["loss"].rows[0][4:] == [0, 25 * len(lost)]
        assert found["nodes"].rows[0][4] <= found["nodes"].rows[0][5]
        assert found["paired"].rows[0][2:6] == [4, len(lost), 4 - len(lost), 0]
        for name in ("optimal", "proven", "best", "finished"):
            assert found[name].rows[0][4:] == [100, 100 - 25 * len(lost)]


def test_a_stopped_model_keeps_its_gap_until_the_limit(tmp_path):
    claim = Claim(value=25.0, bound=100.0, status="node_limit", history=[(0.5, 25.0, 100.0)])
    line = run("a", "mine", 25, seconds=1.0, status="node_limit", settings=LIMIT, claim=vars(claim))
    table = tables(written(tmp_path, line))["formulations"]
    row = dict(zip(table.header, table.rows[0], strict=True))
    assert (row["PDI"], row["seconds"], row["sgm seconds"]) == pytest.approx((0.5 + 1.5 * 0.75, 1, 2))


def test_a_failed_run_is_drawn_as_one(tmp_path):
    lines = [run("a", "lbf", 100, settings=LIMIT), run("b", "lbf", None, settings=LIMIT)]
    study = stated_study([written(tmp_path, *lines, run("a", "bb", 100), run("b", "bb", 100))])
    lines = {name: figure.axes[0].lines[0] for name, _, figure in all_figures(study)}
    last = {name: line.get_ydata()[-1] for name, line in lines.items()}
    assert last.pop("time-to-target") == 50
    assert last == {"best": 50, "finished": 50, "seconds": 1.5, "loss": 50, "progress": 50, "profile": 50}


@pytest.mark.parametrize(
    ("seconds", "history", "late"),
    [(4, [[4, 90]], True), (4, [], True), (1.5, [[1.5, 90]], False), (4, [[0.9, 90]], False)],
)
def test_an_old_line_is_late_by_its_times(seconds, history, late, tmp_path):
    line = run("a", "my:rule", 90, seconds=seconds, history=history, settings={"time_limit": 1})
    found = tables(written(tmp_path, line))
    assert [row[2] for row in found["failures"].rows] == ["late"] * late
    assert found["loss"].rows[0][4] == pytest.approx(100 if late else 10)
    assert found["seconds"].rows[0][4] == seconds


def test_a_row_is_over_the_instances_that_all_ran_on(tmp_path):
    lines = [run(name, "one", value) for name, value in zip("abc", (90, 80, 10), strict=True)]
    lines += [line | {"method": "same"} for line in lines[:2]]
    with pytest.warns(sf.SemifluidWarning, match="not every method ran on every instance"):
        found = tables(written(tmp_path, *lines))
    assert found["loss"].rows == [["other", "5", 2, 0, pytest.approx(15), pytest.approx(15)]]


@pytest.mark.parametrize(
    ("first", "second", "labels"),
    [
        ({"settings": {"code": "1"}}, {"settings": {"code": "2"}}, ["code=1", "code=2"]),
        (
            {"ran": "bb", "settings": {"method": "bb"}},
            {"ran": "lds", "settings": {"method": "lds"}},
            ["method=bb", "method=lds"],
        ),
        (
            {"versions": {"semifluid": "0.1"}},
            {"versions": {"semifluid": "0.2"}},
            ["release=0.1", "release=0.2"],
        ),
    ],
)
@pytest.mark.parametrize("instance", "ab")
def test_a_column_never_mixes_code(first, second, labels, instance, tmp_path):
    found = tables(written(tmp_path, run("a", "mine", 1, **first), run(instance, "mine", 2, **second)))
    assert [row[:2] for row in found["methods"].rows] == [[f"mine ({label})", 1] for label in labels]
    chosen = tables(tmp_path / "results.jsonl", methods=[f"mine ({labels[1]})"])
    assert chosen["loss"].rows[0][2:] == [1, 0, 98]


def test_only_what_reached_a_method_is_stated(tmp_path):
    def lines(method, *reached):
        settings = {"time_limit": 5, "node_limit": 7, "threads": 3, "gap": 0.1}
        made = {"bench_version": 4, "reached": reached, "jobs": 1}
        return [run("a", method, 1, settings=settings | {"seed": seed}, **made) for seed in range(2)]

    path = written(tmp_path, *lines("bb", "time_limit", "node_limit", "seed"), *lines("deaf"))
    report = stated_report(path, tmp_path / "both", pictures=False, time_limit=0)
    assert "Each run of bb had a time limit of 5 s and a node limit of 7." in report.setup
    assert (
        "bb are means over 2 seeds" in report.setup and "deaf are means over 2 repeated runs" in report.setup
    )
    assert [row[5] for row in report.tables["methods"].rows] == [
        "node_limit 7, seed 0 or 1, time_limit 5",
        "",
    ]
    setup = stated_report(path, tmp_path / "one", methods=["deaf"], pictures=False, time_limit=0).setup
    assert not [word for word in ("limit", "seed", "gap") if word in setup]
