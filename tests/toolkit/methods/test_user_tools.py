"""A model from any tool, in either solver, or the claim of a solver that the user ran."""

import math
from functools import partial
from pathlib import Path

import highspy
import pulp
import pyscipopt
import pytest
from any_tool import TOOLS, in_highspy, in_pulp, in_pyomo, in_pyscipopt
from orders import EXAMPLE
from pyomo import environ as pyomo
from pyomo import gdp, network
from user_models import columns

import semifluid as sf

pytestmark = pytest.mark.filterwarnings("error::semifluid.SemifluidWarning")

SMALL = sf.read("hard-e1.5-n0005-f2-000")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def claim_of(answer, **options):
    with pytest.warns(sf.SemifluidWarning, match="no decoder"):
        return sf.solve(EXAMPLE, lambda _: answer, **options).claim


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("tool", TOOLS)
def test_every_tool_gives_the_same_claim_and_packing(tool, sign, solver):
    expected = sf.solve(SMALL, columns).claim
    result = sf.solve(SMALL, partial(tool, sign=sign), solver=solver)
    claim = result.claim
    assert (claim.variables, claim.constraints, claim.status, claim.solver) == (11, 6, "optimal", solver)
    assert (claim.value, claim.bound, float(result.value)) == pytest.approx([expected.value] * 3)
    assert claim.lp_bound == pytest.approx(expected.lp_bound)
    assert claim.bound - 1e-9 <= claim.root_bound <= claim.lp_bound + 1e-9
    assert claim.history[-1][1:] == (claim.value, claim.bound)


@pytest.mark.parametrize("tool", [in_pulp, TOOLS[-1]])
def test_any_tool_is_audited_and_shrunk(tool):
    (violation,) = sf.audit(tool, EXAMPLE, exact=True, solver="highs").violations
    assert violation.side == "too low"
    assert violation.smallest.container.volume < EXAMPLE.container.volume


def one_integer(lower, upper, *rows):
    model = highspy.Highs()
    model.silent()
    x, y = model.addIntegral(lower, upper, 1), model.addIntegral(0, 10)
    for row in rows:
        model.addConstr(row(x, y))
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize(
    ("arguments", "status", "verdict"),
    [
        ((0, math.inf), "unbounded", "too high"),
        ((0, 5, lambda x, y: 2 * x + 2 * y == 3), "infeasible", "too low"),
        ((0, math.inf, lambda x, y: 2 * y == 3), "infeasible", "too low"),
        ((0.2, 0.8), "infeasible", "too low"),
    ],
)
def test_infeasible_and_unbounded_are_told_apart(arguments, status, verdict, solver):
    with pytest.warns(sf.SemifluidWarning, match="no decoder"):
        comparison = sf.compare(EXAMPLE, ["colgen", lambda _: one_integer(*arguments)], solver=solver)
    result = comparison.results[1]
    assert (result.claim.status, result.claim.bound, comparison.verdict(result)) == (status, None, verdict)


def test_unnamed_and_fixed_variables_are_decoded():
    seen = []

    def decode(values):
        seen.append(dict(values))
        return [(0, 0, 0, 1)]

    model = pyomo.ConcreteModel()
    model.x, model.fixed, model.spare = pyomo.Var(bounds=(0, 9)), pyomo.Var(), pyomo.Var(bounds=(2, 2))
    model.fixed.fix(5)
    model.row = pyomo.Constraint(expr=model.x + model.fixed <= 9)
    model.worth = pyomo.Objective(expr=model.x, sense=pyomo.maximize)
    for answer in model, one_integer(0, 4, lambda x, y: y == 1):
        sf.solve(EXAMPLE, lambda _, answer=answer: (answer, decode))
    assert seen == [{"x": 4, "fixed": 5, "spare": 2}, {"c0": 4, "c1": 1}]


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_files_that_pulp_and_highs_write_keep_their_sense(name):
    model = in_pulp(EXAMPLE)[0]
    model.objective.constant = 0
    for number, variable in enumerate(model.variables()):
        variable.name = f"x{number}"  # PuLP 4 would write the brackets, which the LP format forbids.
    (model.writeLP if name.endswith(".lp") else model.writeMPS)(name)
    assert claim_of(Path(name)).value == pytest.approx(24 + 5)
    one_integer(0, 7, lambda x, y: x + y <= 6).writeModel(name)
    assert claim_of(name).value == 6


@pytest.mark.parametrize(
    ("cost", "limit"),
    [("2.000000000000e+00", "3.000000000000e+00"), ("-2.000000000000e0", "3.000000000000e0")],
)
def test_an_mps_file_of_pulp_3_or_4_is_maximised(cost, limit):
    rows = f"ROWS\n N  OBJ\nCOLUMNS\n    x  OBJ  {cost}\nRHS\nBOUNDS\n UP BND  x  {limit}\n"
    Path("model.mps").write_text(f"*SENSE:Maximize\nNAME  one\n{rows}ENDATA\n")
    assert claim_of("model.mps").value == 6


def written(text):
    Path("bad.lp").write_text(text)
    return "bad.lp"


def changed(tool, change):
    model = tool(EXAMPLE)[0]
    change(model)
    return model


def add_linear_objective(model):
    objective = highspy.HighsLinearObjective()
    objective.weight, objective.coefficients = -1, [1] * model.getNumCol()
    model.addLinearObjective(objective)


def of_category(category):
    model = pulp.LpProblem("one", pulp.LpMaximize)
    model += 2 * getattr(model, "add_variable", pulp.LpVariable)("x", 0, 2.5, category)
    return model


def with_arc():
    model = pyomo.ConcreteModel()
    model.x, model.y = pyomo.Var(bounds=(0, 9)), pyomo.Var(bounds=(0, 4))
    model.out, model.into = (network.Port(initialize={"flow": one}) for one in (model.x, model.y))
    model.same = network.Arc(source=model.out, destination=model.into)
    model.worth = pyomo.Objective(expr=model.x, sense=pyomo.maximize)
    return model


@pytest.mark.skipif(int(pulp.__version__[0]) >= 4, reason="PuLP 4 keeps no category that it does not know")
def test_a_category_that_pulp_does_not_know_is_refused():
    with pytest.raises(sf.SemifluidError, match="as continuous, though its category is 'integer'"):
        sf.solve(EXAMPLE, lambda _: of_category("integer"))


def test_a_category_and_a_transformed_model_are_copied_as_their_tools_solve_them():
    assert [claim_of(of_category(one)).value for one in ("continuous", "Integer")] == [5, 4]
    pyomo.TransformationFactory("network.expand_arcs").apply_to(model := with_arc())
    assert claim_of(model).value == 4
    model.either = gdp.Disjunction(expr=[[model.x <= 3], [model.x >= 5]])
    pyomo.TransformationFactory("gdp.bigm").apply_to(model)
    assert claim_of(model).value == pytest.approx(3)


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("is_solved", [False, True])
def test_an_objective_limit_that_may_hide_the_optimum_is_refused(is_solved, sign, solver):
    model, decode = in_pyscipopt(EXAMPLE, sign)
    model.setObjlimit(sign * 30)
    model.hideOutput()
    if is_solved:
        model.optimize()
    with pytest.raises(sf.InputError, match=r"objective limit.*remove setObjlimit"):
        sf.solve(EXAMPLE, lambda _: (model, decode), solver=solver)


def test_a_model_that_was_solved_past_its_objective_limit_is_read():
    model, decode = in_pyscipopt(EXAMPLE, 1)
    model.setObjlimit(20)
    model.hideOutput()
    model.optimize()
    claim = sf.solve(EXAMPLE, lambda _: (model, decode)).claim
    assert (claim.status, claim.value, claim.bound) == ("optimal", pytest.approx(24), pytest.approx(24))


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_model_keeps_its_own_gap_unless_it_is_plain(solver):
    def loose(instance):
        model = sf.build(instance)
        model.scip.setParam("limits/gap", 10)
        return model

    own, plain = (sf.solve(SMALL, loose, solver=solver, plain=plain).claim for plain in (False, True))
    assert (own.status, plain.status) == ("gap_limit", "optimal")
    assert own.value <= plain.value < own.bound


def test_the_limits_of_one_run_do_not_stay_in_the_model():
    model = sf.build(SMALL)
    before = {name: model.scip.getParam(f"limits/{name}") for name in ("gap", "time", "totalnodes")}
    sf.solve(SMALL, lambda _: model, gap=0.5, node_limit=1)
    assert before == {name: model.scip.getParam(f"limits/{name}") for name in before}


def test_highs_refuses_a_plug_in_that_may_change_the_optimum():
    model, decode = in_pyscipopt(EXAMPLE)
    model.includeSepa(pyscipopt.Sepa(), "mine", "cuts")
    with pytest.raises(sf.InputError, match="plug-in separating/mine"):
        sf.solve(EXAMPLE, lambda _: (model, decode), solver="highs")


def twice_named():
    model = one_integer(0, 1)
    model.passColName(0, "c1")
    return model


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 36.0, "returned 36.0: return an sf.Packing, a model of .* Pyomo, the path .* sf.Claim"),
        (lambda: "model.txt", "returned 'model.txt': return .* an .lp or .mps file"),
        (lambda: [(0, 0, 0, 1)], "returned a list that begins with a tuple"),
        (lambda: "missing.lp", "missing.lp: no such file"),
        (lambda: written("Maximize\n obj: x\nSubject To\n c: x <= 1"), "it is cut off"),
        (lambda: written("Maximize\n obj: x\nSubject To\n c: x <= <= 1\nEnd"), "line 4: expected a number"),
        (lambda: written("hello\nEnd"), "it is no model"),
        (lambda: pulp.LpProblem("nothing"), "no objective"),
        (
            lambda: changed(in_highspy, lambda one: one.changeObjectiveSense(highspy.ObjSense.kMinimize)),
            "must maximise",
        ),
        (twice_named, "2 of its variables have the name 'c1'"),
        (
            lambda: changed(in_pyomo, lambda one: one.depth.set_value(one.h[0] ** 2 <= 1)),
            "depth is not linear",
        ),
        (lambda: changed(in_pyomo, lambda one: one.worth.deactivate()), "0 active objectives"),
        (lambda: changed(in_highspy, add_linear_objective), "addLinearObjective"),
        (
            lambda: changed(in_highspy, lambda one: one.setOptionValue("solve_relaxation", True)),
            "option solve_relaxation may change",
        ),
        (
            lambda: changed(
                in_highspy, lambda one: one.changeColIntegrality(2, highspy.HighsVarType.kSemiContinuous)
            ),
            "kSemiContinuous",
        ),
        (with_arc, "it has the Arc same"),
        (lambda: changed(in_pyomo, lambda one: one.add_component("d", gdp.Disjunct())), "the Disjunct d"),
        (pyomo.AbstractModel, "abstract"),
        (lambda: (in_pulp(EXAMPLE)[0], lambda values: values["m"]), "no variable named 'm'"),
        (sf.Claim, "no value, no bound and no status"),
        (lambda: sf.Claim(value=math.nan), "value must be a number"),
        (lambda: sf.Claim(value=-24, bound=-36), "state both as values packed"),
        (lambda: (sf.Claim(value=1), print), r"expected \(claim, pieces\)"),
        (lambda: (sf.Claim(value=28), [(0, 0, 0, 7)]), "invalid packing"),
    ],
)
def test_what_cannot_be_taken_gets_one_line(answer, message, capfd):
    with pytest.raises(sf.SemifluidError, match=message) as raised:
        sf.solve(EXAMPLE, lambda _: answer())
    assert "\n" not in str(raised.value) and capfd.readouterr().err == ""


def test_the_options_of_a_highspy_model_are_not_dropped_in_silence():
    model, decode = in_highspy(EXAMPLE)
    model.setOptionValue("mip_rel_gap", 0.5)
    with pytest.warns(sf.SemifluidWarning, match="not used .mip_rel_gap"):
        sf.solve(EXAMPLE, lambda _: (model, decode))


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (sf.Claim(value=24, bound=24), "optimal"),
        (sf.Claim(value=24, status="OPTIMAL"), "optimal"),
        (sf.Claim(value=24, bound=30), "stopped"),
        (sf.Claim(value=24, bound=math.inf), "stopped"),
        (sf.Claim(value=24, bound=30, status="optimal"), "gap_limit"),
        (sf.Claim(value=24, bound=30, status="time_limit"), "time_limit"),
    ],
)
def test_a_stated_claim_is_optimal_only_if_its_numbers_are(claim, status):
    result = sf.solve(EXAMPLE, lambda _: (claim, [(0, 0, 0, 6.0000001)]))
    assert (result.value, result.bound, result.claim.status) == (24, 36, status)


def test_a_stated_claim_is_audited():
    assert sf.audit(lambda _: sf.Claim(bound=40), EXAMPLE).passed
    assert sf.audit(lambda _: sf.Claim(value=24, bound=24), EXAMPLE, shrink=0).violations[0].side == "too low"


def test_an_option_without_a_model_to_use_it_is_not_ignored():
    with pytest.raises(sf.InputError, match="plain and solver can have no effect"):
        sf.solve(EXAMPLE, sf.Packing, solver="highs", plain=True)
    own = sf.solve(EXAMPLE, lambda _, solver: (sf.Claim(value=0, solver=solver), []), solver="gurobi")
    assert own.claim.solver == "gurobi"
