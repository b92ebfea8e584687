import highspy
import pyscipopt
import pytest
from brute_force import optimum, tiny_instance

import semifluid as sf
from semifluid.cli.app import main
from semifluid.model import Run
from semifluid.model.formulations.explicit_solve import solve_explicit

SOURCE = "hard-e1.5-n0005-f2-001"


def read_back(path):
    """Return the optimum of a file by SCIP and by HiGHS."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.optimize()
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.run()
    assert scip.getStatus() == "optimal" and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return [scip.getObjVal(), highs.getObjectiveValue()]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_explicit_models_read_back_to_their_optimum(suffix, tmp_path):
    path = tmp_path / f"a [model]{suffix}"
    for seed in range(6):
        instance = tiny_instance(seed)
        sf.export(instance, path, tighten=seed % 2 == 0)
        assert read_back(path) == pytest.approx([optimum(instance)] * 2, rel=1e-6)
        sf.export(instance, path, "single-stack")
        single = float(solve_explicit(instance, Run(), None, "single-stack").packing.value)
        assert read_back(path) == pytest.approx([single] * 2, rel=1e-6)
        assert "not an upper bound" in path.read_text().splitlines()[0]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_stack_master_reads_back_and_says_that_it_is_restricted(suffix, tmp_path, capsys):
    path = tmp_path / f"stacks{suffix}"
    assert main(["export", SOURCE, str(path), "--formulation", "stacks"]) == 0
    assert "restricted LP" in capsys.readouterr().out
    assert "restricted LP" in path.read_text().splitlines()[0]
    by_scip, by_highs = read_back(path)
    assert by_scip == pytest.approx(by_highs, rel=1e-7)
    assert by_scip == pytest.approx(sf.bound(sf.read(SOURCE), "stack").value, rel=0.01)


@pytest.mark.parametrize("formulation", ["layered", "single-stack", "stacks"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_names_and_units_of_the_user_do_no_harm(formulation, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    items = [sf.Item(7000, 7e9, 3, name="odd [name]\n" * 40), sf.Item(5000, 5e9, 2, name="odd [name]\n" * 40)]
    sf.export(sf.Instance(sf.Container(12000, 2000, 2500), items, "odd\nEnd"), path, formulation)
    assert "odd" not in path.read_text()
    assert read_back(path) == pytest.approx([31e9] * 2, rel=1e-3 if formulation == "stacks" else 1e-7)
    sf.export(sf.Instance(sf.Container(1, 1, 1), []), path, formulation)
    assert read_back(path) == [0, 0]


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("model.lp.gz", [], "must end in .lp or .mps"),
        ("absent/model.lp", [], "folder does not exist"),
        ("old.lp", ["--formulation", "stack"], "unknown formulation 'stack'"),
        ("old.lp", ["--max-variables", "10"], "over the limit of 10: use the method colgen"),
        ("old.lp", ["--formulation", "stacks", "--no-tighten"], "options of layered"),
    ],
)
def test_a_refusal_is_one_line_and_loses_nothing(name, arguments, message, tmp_path, capsys):
    (tmp_path / "old.lp").write_text("old")
    assert main(["export", SOURCE, str(tmp_path / name), *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.lp", "old")]


def test_the_options_reach_the_file(tmp_path):
    path = tmp_path / "model.lp"
    for arguments, present in ([], True), (["--no-tighten", "--no-break-symmetry"], False):
        assert main(["export", SOURCE, str(path), *arguments]) == 0
        assert ("order_x" in path.read_text()) == ("volume_all" in path.read_text()) == present
