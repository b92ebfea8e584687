import math

import pytest
from report_lines import run, stated_study, tables, unpacked, written

import semifluid as sf
from semifluid.model.claim import Claim
from semifluid.reports.figures import all_figures, over_the_fastest, proof_times


def claiming(instance, method, lp_bound, value, bound, status="optimal", nodes=1):
    return run(instance, method, 10, claim=vars(Claim(12, 20, lp_bound, value, bound, nodes, 0.1, status)))


def test_the_table_worked_out_by_hand(tmp_path):
    proofs = [run(name, "colgen", 50, 50.0, status="optimal") for name in "abcd"]
    lines = [
        claiming("a", "mine", 60.0, 50.0001, 50.0001, nodes=9),
        claiming("b", "mine", 49.5, 49.0, 49.0),
        claiming("c", "mine", 65.0, 51.0, 58.0, "time_limit"),
        run("d", "mine", None),
        claiming("open", "mine", 99.0, 90.0, 90.0),
    ]
    found = tables(written(tmp_path, *proofs, *lines))
    (row,) = (dict(zip(found["formulations"].header, row, strict=True)) for row in found["formulations"].rows)
    assert row == {
        **{"family": "other", "items": "5", "formulation": "mine", "instances": 5, "closed": 4},
        **{"variables": 12, "constraints": 20, "LP gap, %": pytest.approx(20), "solved, %": 60},
        **{"seconds": 1, "nodes": 4.2, "wrong": 2, "too low": 1, "too high": 1, "solved": 3},
        **{"sgm seconds": pytest.approx(1), "sgm nodes": pytest.approx((109**2 * 101**3) ** 0.2 - 100)},
        **dict.fromkeys(("sgm solver seconds", "root gap, %")),
        "PDI": 1,
        **{"lazy rows": "no", "solver": "-", "start": "-", "settings": "-"},
    }
    assert [row[:3] for row in found["wrong-claims"].rows] == [
        ["b", "mine", "too low"],
        ["c", "mine", "too high"],
    ]
    assert [row[2] for row in found["optima"].rows] == [50, 50, 50, 50, None]


def test_claims_about_feasibility(tmp_path):
    empty, full = (vars(Claim(1, 1, status="infeasible")), vars(Claim(1, 1, 0.0, 0.0, 0.0, status="optimal")))
    lines = [unpacked(name, "colgen", "infeasible", None) for name in "ab"] + [run("c", "colgen", 0)]
    lines += [
        unpacked(name, "mine", "complete", claim=claim)
        for name, claim in zip("abc", (empty, full, empty), strict=True)
    ]
    wrong = tables(written(tmp_path, *lines))["wrong-claims"].rows
    assert [row[:3] for row in wrong] == [["b", "mine", "too high"], ["c", "mine", "too low"]]


def test_a_model_without_a_decoder_has_no_loss(tmp_path):
    undecoded = run("a", "mine", 0, packing=[], claim=vars(Claim(1, 1, 60.0, 50.0, 50.0, status="optimal")))
    found = tables(written(tmp_path, run("a", "colgen", 50, 50.0), undecoded))
    assert found["loss"].rows[0][4:] == [0, None] and found["better"].rows == [["colgen", 0]]
    assert found["formulations"].rows[0][7:9] == [pytest.approx(20), 100]


def model(instance, method, packed=10, seconds=1.0, limits=None, **said):
    claim = vars(Claim(**{"value": 50.0, "bound": 50.0, "status": "optimal", **said}))
    return run(instance, method, packed, seconds=seconds, settings=limits or {}, claim=claim)


def rows(found):
    table = found["formulations"]
    return {row[2]: dict(zip(table.header, row, strict=True)) for row in table.rows}


def test_the_figures_of_the_field_worked_out_by_hand(tmp_path):
    limit = {"time_limit": 15}
    history = [(1, None, 100), (2, 25, 100), (4, 25, 50), (6, 50, 50)]
    lines = [run(name, "colgen", 50, 50.0, seconds=0.5, status="optimal") for name in "abc"]
    lines += [
        model("a", "mine", seconds=7, limits=limit, root_bound=55.0, solve_seconds=3, history=history),
        model("b", "mine", limits=limit, root_bound=40.0, solve_seconds=0, history=[(0.25, 50, 50)]),
        run("c", "mine", None, settings=limit),
    ]
    path = written(tmp_path, *lines)
    row = rows(tables(path))["mine"]
    assert row["sgm seconds"] == pytest.approx((8 * 2 * 16) ** (1 / 3) - 1)
    assert row["sgm solver seconds"] == pytest.approx(3)
    assert row["PDI"] == pytest.approx(((2 + 2 * 0.75 + 2 * 0.5) + 0.25 + 15) / 3)
    assert (row["root gap, %"], row["too low"], row["variables"]) == (pytest.approx(10), 1, None)
    study = stated_study([path])
    assert over_the_fastest(proof_times(study, study.labels), study.labels) == {
        "colgen": [1, 1, 1],
        "mine": [14, math.inf, math.inf],
    }
    proof = next(figure for name, _, figure in all_figures(study) if name == "proof")
    assert [line.get_ydata()[-1] for line in proof.axes[0].lines] == pytest.approx([100, 100 / 3])


@pytest.mark.parametrize(
    ("status", "gap", "solved"), [("gap_limit", 0, 0), ("optimal", 0, 0), ("optimal", 0.5, 1)]
)
def test_a_model_is_solved_only_within_the_gap_of_the_run(status, gap, solved, tmp_path):
    line = model("a", "mine", limits={"gap": gap}, value=30.0, status=status)
    assert rows(tables(written(tmp_path, line)))["mine"]["solved"] == solved


def test_rows_on_unequal_terms_get_a_warning(tmp_path):
    plain = {"solver": "scip", "start": "none", "settings": "default"}
    lines = [model("a", "intervals", **plain), model("a", "mine", **plain, lazy_rows=True)]
    found = tables(written(tmp_path, *lines))
    assert "equal terms" not in found["formulations"].warning
    assert "lack the lazy rows of mine" in found["formulations"].note
    assert [row["lazy rows"] for row in rows(found).values()] == ["no", "yes"]
    lines[0]["claim"]["start"] = "heuristic"
    with pytest.warns(sf.SemifluidWarning, match=r"differ in start \(intervals: heuristic; mine: none\):"):
        assert rows(tables(written(tmp_path, *lines)))["intervals"]["start"] == "heuristic"
    for name in ("report.md", "formulations.tex", "formulations-short.tex"):
        assert "not on equal terms" in (tmp_path / "report" / name).read_text()


def test_a_reference_defines_the_optimum_of_a_variant(tmp_path):
    lines = [run(name, "colgen", 80, 80.0, status="optimal") for name in "abcde"]
    lines += [model(name, "mine", 50, lp_bound=60.0) for name in "abcde"]
    lines += [
        model("a", "ref", 50, value=50.0001, bound=50.0001),
        run("b", "ref", 55),
        model("c", "ref", 45, value=45.0, bound=70.0, status="time_limit"),
        model("d", "ref", value=90.0, bound=90.0),
    ]
    path = written(tmp_path, *lines)
    assert rows(tables(path))["mine"]["wrong"] == 5
    with pytest.warns(sf.SemifluidWarning, match="3 instances is not proven.*c: the reference did not solve"):
        found = tables(path, reference="ref", methods=["mine", "ref"])
    assert [row[2:5] for row in found["optima"].rows] == [
        [50, 50, 50],
        [55, 55, 55],
        [None, 45, 70],
        [None, None, 80],
        [None, None, 80],
    ]
    assert [row[:3] for row in found["wrong-claims"].rows] == [
        ["b", "mine", "too low"],
        ["d", "ref", "too high"],
    ]
    assert rows(found)["mine"]["LP gap, %"] == pytest.approx(20)
    with pytest.warns(sf.SemifluidWarning) as caught:
        tables(path, reference="ref")
    assert "more than the optimum of the reference ref (3 of colgen)" in str(caught[-1].message)
    with pytest.raises(sf.InputError, match="no runs of 'other'"):
        tables(path, reference="other")
