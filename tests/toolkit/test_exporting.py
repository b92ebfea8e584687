import re
import shutil
import subprocess
from dataclasses import replace

import highspy
import pyscipopt
import pytest
from brute_force import optimum, tiny_instance
from random_problems import constrained_instance, constrained_optimum

import semifluid as sf
from semifluid.cli.app import main
from semifluid.model import Run
from semifluid.model.explicit_solve import solve_explicit
from semifluid.model.problem import lower

SOURCE = "hard-e1.5-n0005-f2-001"


def read_back(path):
    """Return the optimum of a file by SCIP and by HiGHS, as a value packed."""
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
    sign = -1 if path.suffix == ".mps" else 1
    return [sign * scip.getObjVal(), sign * highs.getObjectiveValue()]


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_explicit_models_read_back_to_their_optimum(suffix, tmp_path):
    path = tmp_path / f"a [model]{suffix}"
    for seed in range(6):
        instance = tiny_instance(seed)
        sf.export(instance, path, tighten=seed % 2 == 0)
        assert read_back(path) == pytest.approx([optimum(instance)] * 2, rel=1e-6)
        sf.export(instance, path, "single-stack")
        single = float(solve_explicit(lower(instance), Run(), None, "single-stack").packing.value)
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


@pytest.mark.parametrize("formulation", ["layered", "single-stack", "intervals", "stacks"])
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
        ("model.lp.gz", [], "written as .lp or .mps"),
        ("absent/model.lp", [], "folder does not exist"),
        ("old.lp", ["--formulation", "stack"], "unknown formulation 'stack'"),
        ("old.lp", ["--max-variables", "10"], "over the limit of 10: use the method colgen"),
        ("old.lp", ["--formulation", "stacks", "--no-tighten"], "options of layered"),
    ],
)
def test_a_refusal_is_one_line_and_loses_nothing(name, arguments, message, tmp_path, capsys):
    (tmp_path / "old.lp").write_text(old := "\\ The interval model.")
    assert main(["export", SOURCE, str(tmp_path / name), *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.lp", old)]


def test_the_options_reach_the_file(tmp_path):
    path = tmp_path / "model.lp"
    for arguments, present in ([], True), (["--no-tighten", "--no-break-symmetry"], False):
        assert main(["export", SOURCE, str(path), *arguments]) == 0
        assert ("order_x" in path.read_text()) == ("volume_all" in path.read_text()) == present


def by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_program(pattern, *command):
    if shutil.which(command[0]) is None:
        pytest.skip(f"{command[0]} is not installed")
    subprocess.run(command, check=True, capture_output=True)
    found = re.search(pattern, command[-1].read_text(), re.DOTALL)
    return found and float(found[1])


def by_cbc(path):
    return by_program(
        r"^Optimal - objective value (\S+)", "cbc", path, "solve", "solu", path.with_suffix(".txt")
    )


def by_glpk(path):
    form = "--freemps" if path.suffix == ".mps" else "--lp"
    return by_program(
        r"Status: +(?:INTEGER )?OPTIMAL.*?= (\S+)", "glpsol", form, path, "-o", path.with_suffix(".txt")
    )


@pytest.mark.parametrize("solver", [by_scip, by_highs, by_cbc, by_glpk])
@pytest.mark.parametrize(("name", "sign"), [("model.mps", -1), ("model.lp", 1)])
def test_every_solver_that_we_name_finds_the_optimum_under_constraints(solver, name, sign, tmp_path):
    nothing = sf.Instance(sf.Container(1, 1, 1), [sf.Item(2, 1)])
    cases = [(nothing, 0), (replace(nothing, constraints=[sf.Constraint([1], min=1)]), None)]
    cases += [(instance, constrained_optimum(instance)) for instance in map(constrained_instance, range(8))]
    for number, (instance, best) in enumerate(cases):
        written = sf.export(instance, tmp_path / name, ("intervals", "layered")[number % 2])
        assert solver(written.path) == (best and pytest.approx(sign * best, rel=1e-4)), number


def test_the_screen_says_when_the_value_is_negated(tmp_path, capsys):
    for name, flags, negated in ("a.mps", [], True), ("a.lp", [], False), ("a.lp", ["--minimise"], True):
        assert main(["export", SOURCE, str(tmp_path / name), *flags]) == 0
        assert ("the negated value" in capsys.readouterr().out) == negated
    with pytest.raises(sf.InputError, match="not every solver reads"):
        sf.export(sf.read(SOURCE), tmp_path / "a.mps", minimise=False)


def test_a_model_of_the_user_is_not_replaced(tmp_path):
    (mine := tmp_path / "mine.lp").write_text(text := "Maximize\n x\nEnd\n")
    assert main(["export", SOURCE, str(mine)]) == 2
    assert mine.read_text() == text


@pytest.mark.parametrize("formulation", ["layered", "single-stack", "intervals", "stacks"])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_every_formulation_has_the_constraints_whatever_their_names(formulation, suffix, tmp_path):
    constraints = [sf.Constraint([24], max=most, name="pay [load]") for most in (20, 10)]
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24)], constraints=constraints)
    assert read_back(sf.export(instance, tmp_path / f"m{suffix}", formulation).path) == pytest.approx(
        [10, 10]
    )


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_model_that_a_full_disk_cuts_off_is_not_written(suffix, tmp_path):
    resource, instance = pytest.importorskip("resource"), sf.read("hard-e1.5-n0005-f2-000")
    path = tmp_path / f"model{suffix}"
    whole = sf.export(instance, path).path.read_bytes()

    def limit(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    limit(len(whole) // 2)
    try:
        with pytest.raises(sf.InputError, match="cut off"):
            sf.export(instance, path)
    finally:
        limit(before[0])
    assert path.read_bytes() == whole
