"""Solutions that the real solvers wrote for our exports. Gurobi's are written here, after its manual."""

import json
import subprocess
from contextlib import suppress

import highspy
import pulp
import pyscipopt
import pytest
from orders import EXAMPLE

import semifluid as sf
from semifluid.cli.app import main

THIRDS = sf.Instance(sf.Container(7, 1, 3), [sf.Item(7, 10, 2), sf.Item(3, 7, 3), sf.Item(2, 11, 1)])


def solved_by_scip(model):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.optimize()
    return scip


def by_scip(model, folder):
    solved_by_scip(model).writeBestSol(str(folder / "scip.sol"))


def by_highs(model, folder):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(model))
    highs.run()
    for style in 0, 1, 4:
        highs.writeSolution(str(folder / f"highs-{style}.sol"), style)


def by_cbc(model, folder):
    program = getattr(getattr(pulp.apis, "coin_api", None), "pulp_cbc_path", None) or pytest.skip(
        "PuLP has no CBC"
    )
    short, long = str(folder / "cbc.sol"), str(folder / "cbc-rows.sol")
    commands = ["solve", "solution", short, "printingOptions", "all", "solution", long]
    subprocess.run([program, str(model), *commands], check=True, capture_output=True)


def as_gurobi(model, folder):
    scip = solved_by_scip(model)
    values = {variable.name: scip.getVal(variable) for variable in scip.getVars()}
    lines = [
        f"# Objective value = {scip.getObjVal()}",
        *(f"{name} {value}" for name, value in values.items()),
    ]
    (folder / "gurobi.sol").write_text("\n".join(lines))
    listed = [{"VarName": name, "X": str(value)} for name, value in values.items() if value]
    info = {"Status": 2, "ObjVal": scip.getObjVal()}
    (folder / "gurobi-json.sol").write_text(json.dumps({"SolutionInfo": info, "Vars": listed}))


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("formulation", ["intervals", "layered"])
@pytest.mark.parametrize("solve", [by_scip, by_highs, by_cbc, as_gurobi])
def test_a_solution_is_read_back_as_the_optimum(solve, formulation, name, tmp_path):
    instance, optimum = THIRDS, float(sf.solve(THIRDS, "colgen").value)
    solve(sf.export(instance, tmp_path / name, formulation).path, tmp_path)
    values = [sf.verify(instance, sf.read_solution(instance, path)) for path in tmp_path.glob("*.sol")]
    assert values and list(map(float, values)) == pytest.approx([optimum] * len(values), rel=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("solution status: infeasible\nno solution available", "there is no solution"),
        ("Infeasible - objective value 0\n 0 total_0 1 0", "no solution: Infeasible"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone", "no feasible solution"),
        ("Model status\nOptimal\nFeasible\n# Columns 9\ntotal_0 1", "cut off"),
        ("Maximize\n obj: x", "line 1: expected a name and a value"),
        ("total_0 nan", "line 1: expected a number"),
        ("total_0 1\ntotal_0 0", "line 2: 'total_0' has a value already"),
        ('{"Vars": 1}', "expected Gurobi's JSON"),
        ("total_7 1", "no variable 'total_7'"),
        ("y_0 0.5", "y_0 cannot be 0.5"),
        ("total_0 1", "break a row"),
        ("solution status: optimal solution found\n", "cut off"),
        ("objective value: 36\n", "states the objective 36, but its packing is worth 0"),
        ("Optimal - objective value -36.00000000\n", "states the objective -36, but"),
        ("# Objective value = 30\ntotal_0 1\nx_0 1\ny_0 1\n", "objective 30, but its packing is worth 24"),
        ("# Objective value = 20\ntotal_0 1\nx_0 1\ny_0 1\n", "objective 20, but its packing is worth 24"),
        ('{"SolutionInfo": {"ObjVal": "36"}, "Vars": []}', "states the objective 36"),
    ],
)
def test_what_is_no_solution_is_refused(text, message, tmp_path):
    (tmp_path / "bad.sol").write_text(text)
    with pytest.raises(sf.SemifluidError, match=f"bad.sol[:,] .*{message}"):
        sf.read_solution(EXAMPLE, tmp_path / "bad.sol")


@pytest.mark.parametrize("solve", [by_scip, by_highs, by_cbc, as_gurobi])
def test_a_file_cut_anywhere_is_refused_or_still_has_the_whole_packing(solve, tmp_path):
    solve(sf.export(EXAMPLE, tmp_path / "model.mps").path, tmp_path)
    cut = tmp_path / "cut.txt"
    for path in tmp_path.glob("*.sol"):
        text = path.read_text()
        line_ends = [at + 1 for at, character in enumerate(text) if character == "\n"]
        for size in {*range(70), *line_ends[:40], len(text) // 2}:
            cut.write_text(text[:size])
            with suppress(sf.SemifluidError):
                assert sf.read_solution(EXAMPLE, cut).value == 36, text[:size]


def test_an_mps_file_that_maximises_as_earlier_releases_wrote_it(tmp_path):
    sf.build(THIRDS, "layered").scip.writeProblem(str(model := tmp_path / "model.mps"), verbose=False)
    by_scip(model, tmp_path)
    assert sf.read_solution(THIRDS, tmp_path / "scip.sol").value == sf.solve(THIRDS).value
    (tmp_path / "cbc.sol").write_text("Optimal - objective value 0.00000000\n")
    with pytest.raises(sf.VerificationError, match="may have minimised the value"):
        sf.read_solution(THIRDS, tmp_path / "cbc.sol")


def test_the_empty_packing_is_read_where_a_solver_can_end_with_it(tmp_path):
    (path := tmp_path / "cbc.sol").write_text("Stopped on time - objective value 0.00000000\n")
    assert sf.read_solution(THIRDS, path).value == 0
    path.write_text("Optimal - objective value 0.00000000\n")
    assert sf.read_solution(sf.Instance(sf.Container(1, 1, 1), [sf.Item(2, 1)]), path).value == 0


def test_the_command_writes_what_verify_accepts(tmp_path):
    by_scip(sf.export(THIRDS, tmp_path / "model.mps", minimise=True).path, tmp_path)
    sf.write(THIRDS, source := str(tmp_path / "thirds.json"))
    for output, status in ("packing.json", 0), ("packing.json", 0), ("scip.sol", 2), ("model.mps", 2):
        assert main(["solution", source, str(tmp_path / "scip.sol"), "-o", str(tmp_path / output)]) == status
    assert main(["verify", source, str(tmp_path / "packing.json")]) == 0
