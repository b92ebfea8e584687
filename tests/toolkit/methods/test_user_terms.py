"""Equal terms for our formulations and a user's: solvers, starts, settings and limits."""

import signal
import subprocess
import sys
import threading
from functools import partial

import pytest
from any_tool import in_pulp
from brute_force import optimum, tiny_instance
from orders import EXAMPLE
from pyscipopt import SCIP_RESULT, Conshdlr, Model
from user_models import columns

import semifluid as sf
from semifluid.cli.app import main
from semifluid.model.support.errors import SolverError

SMALL, HARDER, LARGE = (sf.read(f"hard-e1.5-n00{items}-f2-000") for items in ("05", "10", "20"))
SOLVERS = ("scip", "highs")


def counts(claim):
    return claim.nodes, claim.value, claim.root_bound, claim.solver, claim.start, claim.settings


@pytest.mark.parametrize("formulation", ["intervals", "layered"])
def test_highs_proves_the_optimum_of_our_formulations(formulation):
    for instance in map(tiny_instance, range(6)):
        result, best = sf.solve(instance, formulation, solver="highs"), optimum(instance)
        assert (result.status, float(result.value)) == ("optimal", pytest.approx(float(best), rel=1e-6))
        assert result.bound >= best * (1 - 1e-12) and result.claim.solver == "highs"


@pytest.mark.parametrize("solver", SOLVERS)
def test_plain_gives_the_same_search_by_either_road(solver):
    def started(instance):
        built = sf.build(instance)
        built.warm_start(sf.solve(instance, "ascent").packing)
        built.scip.setParam("separating/maxroundsroot", 0)
        return built

    ours = sf.solve(SMALL, "intervals", solver=solver, plain=True)
    assert (ours.start_value, ours.claim.start, ours.claim.settings) == (None, "none", "default")
    for function in sf.build, started:
        assert counts(sf.solve(SMALL, function, solver=solver, plain=True).claim) == counts(ours.claim)


def test_tuned_gives_a_builder_what_ours_have():
    instance = sf.read("hard-e1.5-n0010-f2-003")
    ours = sf.solve(instance, "intervals").claim
    assert (ours.start, ours.settings, ours.nodes > 1) == ("heuristic", "tuned", True)
    assert counts(sf.solve(instance, partial(sf.build, scaled=True), tuned=True).claim) == counts(ours)
    assert ours.bound < ours.root_bound <= ours.lp_bound * (1 + 1e-9)
    times, values, bounds = zip(*ours.history, strict=True)
    assert sorted(times) == list(times) and sorted(values) == list(values)
    assert len(set(bounds)) > 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_encoder_gives_any_model_a_start(solver):
    def encoded(instance):
        def encode(packing):
            return {"shift": 5, "n[0]": 1, "h[0]": sum(one.height for one in packing if one.item == 0)}

        return *in_pulp(instance), encode

    start = sf.Packing(EXAMPLE, [sf.Piece(0, 0, 0, 2)])
    result = sf.solve(EXAMPLE, encoded, start=start, solver=solver)
    assert (result.claim.start, result.claim.history[0][1], result.value) == ("given", 8, 24)
    assert sf.solve(EXAMPLE, encoded, solver=solver).claim.start == "heuristic"


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (in_pulp, {}, "returned no .model, decode, encode"),
        (lambda one: (*in_pulp(one), lambda _: {"h[0]": 1}), {}, "no solution of the model"),
    ],
)
def test_a_start_is_never_ignored_in_silence(method, options, message):
    with pytest.warns(sf.SemifluidWarning, match=message):
        result = sf.solve(EXAMPLE, method, start=sf.solve(EXAMPLE), **options)
    assert (result.value, result.claim.start) == (36, "none")


@pytest.mark.parametrize("method", ["intervals", sf.build])
def test_a_start_for_a_plain_solve_is_refused(method):
    with pytest.raises(sf.InputError, match="plain solve has no start"):
        sf.solve(EXAMPLE, method, start=sf.solve(EXAMPLE), plain=True)


def test_a_comparison_gives_its_solver_only_to_the_functions_that_return_a_model():
    compared = sf.compare(EXAMPLE, [sf.Packing, in_pulp], solver="highs")
    assert [result.claim and result.claim.solver for result in compared.results] == [None, "highs"]


def test_an_option_of_the_explicit_models_is_refused_for_any_other_bound():
    with pytest.raises(sf.InputError, match=r"tighten=\.\.\. is only for the kinds layered"):
        sf.bound(EXAMPLE, "slice", tighten=True)


@pytest.mark.parametrize("method", ["intervals", in_pulp])
def test_parameters_are_set_recorded_and_checked(method):
    for solver, name, value in ("scip", "limits/solutions", 99), ("highs", "presolve", "off"):
        claim = sf.solve(EXAMPLE, method, solver=solver, **{f"{solver}_parameters": {name: value}}).claim
        assert claim.settings.endswith(f", {name}={value}")
    for options, message in (
        ({"solver": "cplex"}, "choose from scip, highs"),
        ({"solver": "highs", "highs_parameters": {"speed": 1}}, "HiGHS has no parameter 'speed'"),
        ({"solver": "highs", "highs_parameters": {"threads": "many"}}, "'threads' cannot be 'many'"),
        ({"solver": "highs", "scip_parameters": {"limits/nodes": 1}}, "for the solver scip"),
        ({"plain": True, "tuned": True}, "not both"),
    ):
        with pytest.raises(sf.InputError, match=message):
            sf.solve(EXAMPLE, method, **options)


def test_a_release_of_highs_that_loses_optima_is_refused(monkeypatch):
    monkeypatch.setattr("highspy.Highs.versionMinor", lambda _: 9)
    with pytest.raises(sf.InputError, match="install a newer highspy"):
        sf.solve(EXAMPLE, "intervals", solver="highs")


def test_limits_and_ctrl_c_reach_highs():
    def press(_):
        if not pressed and any(thread.name == "highs" for thread in threading.enumerate()):
            pressed.append(signal.raise_signal(signal.SIGINT))

    pressed = []
    assert sf.solve(EXAMPLE, in_pulp, solver="highs", time_limit=0).claim.status == "time_limit"
    assert sf.solve(EXAMPLE, in_pulp, solver="highs", node_limit=0).claim.status == "node_limit"
    result = sf.solve(LARGE, "intervals", solver="highs", relax=False, on_progress=press)
    assert (result.status, result.claim.status) == ("interrupted", "interrupted")
    assert result.value >= result.start_value


@pytest.mark.parametrize("solved_already", [False, True])
def test_a_models_own_gap_limit_is_not_optimal(solved_already):
    def content(instance):
        built = sf.build(instance)
        built.scip.setParam("limits/absgap", 0.3)
        if solved_already:
            built.scip.optimize()
        return built

    result = sf.solve(HARDER, content)
    assert result.claim.value < 0.99 * result.claim.bound
    assert (result.status, result.claim.status) == ("truncated", "gap_limit")
    assert sf.solve(HARDER, content, gap=0.9).claim.status == "optimal"


def at_most_one_and_a_half(vtype):
    model = Model()
    model.setObjective(x := model.addVar(vtype=vtype), "maximize")
    model.addCons(2 * x <= 3)
    return model


@pytest.mark.filterwarnings("ignore:.*no decoder")
@pytest.mark.parametrize("vtype", ["I", "M"])
def test_the_lp_bound_has_no_integrality_of_any_kind(vtype):
    assert sf.solve(EXAMPLE, lambda _: at_most_one_and_a_half(vtype)).claim.lp_bound == 1.5


class Lazy(Conshdlr):
    """Allows every solution, after calling ``check``."""

    def __init__(self, check):
        self.check = check

    def conscheck(self, *_):
        self.check()
        return {"result": SCIP_RESULT.FEASIBLE}

    consenfolp = conscheck

    def conslock(self, *_):
        pass


def with_lazy_rows(instance, check=lambda: None):
    model, decode = columns(instance)
    model.includeConshdlr(Lazy(check), "lazy", "", enfopriority=-1, chckpriority=-1, needscons=False)
    return model, decode


def raising(instance):
    return with_lazy_rows(instance, lambda: 1 / 0)


def test_an_lp_bound_says_that_it_lacks_lazy_rows():
    comparison = sf.compare(EXAMPLE, [with_lazy_rows, "intervals"])
    assert [(one.claim.lazy_rows, one.claim.status) for one in comparison.results] == [
        (True, "optimal"),
        (False, "optimal"),
    ]
    assert "lacks its lazy rows" in str(comparison) and "not solved on equal terms" in str(comparison)
    assert "equal terms" not in str(sf.compare(EXAMPLE, [columns, "intervals"], plain=True))
    with pytest.raises(sf.InputError, match="this one has lazy rows: use the solver scip"):
        sf.solve(EXAMPLE, with_lazy_rows, solver="highs")


@pytest.mark.parametrize("call", [sf.solve, sf.compare, lambda one, function: sf.audit(function, one)])
def test_a_model_that_breaks_off_raises_when_strict(call):
    with pytest.raises(SolverError, match="a callback raised ZeroDivisionError"):
        call(EXAMPLE, raising)


@pytest.mark.usefixtures("lenient")
@pytest.mark.parametrize("flags", [[], ["--json"]])
@pytest.mark.parametrize("command", [["solve", "-m"], ["compare", "-m"], ["audit"]])
def test_a_model_that_breaks_off_says_so_and_exits_with_3(command, flags, monkeypatch, capsys):
    monkeypatch.setattr("user_models.volumes", raising)
    assert main([*command, "user_models:volumes", SMALL.name, *flags]) == 3
    assert "a callback raised ZeroDivisionError" in capsys.readouterr().out


@pytest.mark.usefixtures("lenient")
def test_an_lp_bound_that_breaks_off_is_a_failure(monkeypatch):
    def fail(*_):
        raise SolverError("SCIP failed: error in LP solver")

    monkeypatch.setattr("semifluid.methods.user_models.lp_optimum", fail)
    with pytest.warns(sf.SemifluidWarning, match="no LP bound"):
        result = sf.solve(EXAMPLE, columns)
    assert (result.value, result.failure) == (24, "SCIP failed: error in LP solver")


_REDIRECTED = """
import os, pyscipopt, semifluid as sf
del os.environ["SEMIFLUID_STRICT"]

class Heuristic(pyscipopt.Heur):
    def heurexec(self, *_):
        pyscipopt.Model().redirectOutput()
        raise KeyError("mine")

class Handler(pyscipopt.Eventhdlr):
    def eventinit(self):
        raise KeyError("mine")

for include in (
    lambda scip: scip.includeHeur(Heuristic(), "h", "", "h"),
    lambda scip: scip.includeEventhdlr(Handler(), "e", ""),
):
    def model(instance):
        built = sf.build(instance)
        built.scip.redirectOutput()
        include(built.scip)
        return built
    assert sf.solve(sf.read("hard-e1.5-n0005-f2-000"), model).failure
"""


def test_a_callback_that_raises_after_redirect_output_is_no_crash():
    done = subprocess.run([sys.executable, "-c", _REDIRECTED], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
