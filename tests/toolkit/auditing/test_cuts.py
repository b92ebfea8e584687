import random

import pytest
from orders import EXAMPLE
from pyscipopt import quicksum

import semifluid as sf
from semifluid.model.support.errors import SolverError

SMALL = sf.read("hard-e1.5-n0005-f2-000")


def two_pieces(built):
    yield quicksum(built.y.values()) <= 2


def no_crossing_under_an_end(built):
    """Valid: over a piece's end, the shorter pieces across it have no height."""
    ceiling = float(built.instance.container.height)
    for (length, point), e in built.e.items():
        across = [h for at, h in built.h.items() if at.length <= length and at.start < point < at.end]
        yield quicksum(across) <= ceiling * (1 - e)


@pytest.mark.parametrize("formulation", ["intervals", "layered"])
def test_a_false_cut_that_keeps_the_optimum_is_found_and_shrunk(formulation, tmp_path):
    def changed(instance):
        built = sf.build(instance, formulation)
        built.scip.addConss(list(two_pieces(built)))
        return built

    instance = sf.Instance(sf.Container(9, 1, 2), [sf.Item(9, 18, 5), sf.Item(2, 7, 1)])
    assert sf.audit(changed, instance, exact=True).passed
    found = sf.audit_cuts(two_pieces, instance, formulation)
    (violation,) = found.violations
    assert not found.passed and not violation.needs_empty_pieces
    assert violation.amount == pytest.approx(3)  # Four short pieces on the long one.
    assert len(violation.packing) > 2 and sf.verify(instance, violation.packing) > 0
    assert len(violation.smallest.items) == 1 and len(violation.shrunk.packing) == 3
    assert [path.suffix for path in found.save(tmp_path)] == [".json", ".json", ".png"]


def test_valid_cuts_close_what_the_same_rows_close_in_the_builder():
    found = sf.audit_cuts(no_crossing_under_an_end, SMALL)
    loose, tight = (sf.bound(SMALL, "intervals", tighten=on).value for on in (False, True))
    expected = (loose - tight) / (loose - float(sf.solve(SMALL, "colgen").value))
    assert found.passed and 0 < found.gap_closed == pytest.approx(expected, abs=1e-4)
    assert "with its symmetry breaking" in str(found)


def test_symmetry_breaking_decides_for_a_cut_that_rests_on_it():
    def first_at_the_wall(built):
        at_wall, behind = (y for at, y in built.y.items() if at.length == 2)
        return behind <= at_wall

    assert sf.audit_cuts(first_at_the_wall, EXAMPLE).passed
    assert sf.audit_cuts(first_at_the_wall, EXAMPLE, break_symmetry=False, shrink=0).violations


def test_a_violation_that_needs_a_piece_without_height_says_so():
    def nothing_on_a_full_piece(built):
        (long, *_), (_, short, _) = built.h.values(), built.y.values()
        yield long + 1e-3 * short <= 6 + 1e-3 - 2e-5

    (violation,) = sf.audit_cuts(nothing_on_a_full_piece, EXAMPLE, shrink=0, tolerance=1e-6).violations
    assert violation.needs_empty_pieces and "without height" in str(violation)


def test_both_sides_of_an_equation_are_tested():
    (violation,) = sf.audit_cuts(lambda built: [True, built.shares[0] == 1], EXAMPLE, shrink=0).violations
    assert (violation.number, violation.inequality, violation.amount) == (1, "total_0 >= 1", pytest.approx(1))


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (lambda built: None, "gave None: yield inequalities"),
        (lambda built: [built.shares[0]], "yield inequalities"),
        (lambda built: [built.shares[0] * built.shares[1] <= 1], "not linear"),
        (lambda built: [built.scip.addCons(built.shares[0] <= 1)], "changed the model"),
        (lambda built: [sf.build(EXAMPLE).shares[0] <= 1], "another model"),
        (lambda built: (1 / 0 for _ in "x"), "raised ZeroDivisionError"),
    ],
)
def test_a_fault_of_the_function_is_an_error(cuts, message):
    found = sf.audit_cuts(cuts, EXAMPLE)
    assert not found.passed and message in found.errors[0][1]


def test_an_audit_that_decides_nothing_does_not_pass():
    assert not sf.audit_cuts(lambda built: [], EXAMPLE).passed
    for audit, function in (sf.audit_cuts, two_pieces), (sf.audit, "intervals"):
        with pytest.warns(sf.SemifluidWarning, match="left 1 of 1 instance undecided"):
            found = audit(function, SMALL, time_limit=0)
        assert not found.passed and "No instance is decided" in str(found)


def test_a_failure_of_scip_is_raised_or_recorded(monkeypatch):
    def fail(_):
        raise SolverError("SCIP failed")

    monkeypatch.setattr("semifluid.model.solvers.callbacks.optimize", fail)
    with pytest.raises(SolverError):
        sf.audit_cuts(two_pieces, EXAMPLE)
    monkeypatch.delenv("SEMIFLUID_STRICT")
    with pytest.warns(sf.SemifluidWarning, match="broke off"):
        found = sf.audit_cuts(two_pieces, EXAMPLE)
    assert found.failures and not found.passed


SIDE_BY_SIDE = sf.Instance(sf.Container(3, 1, 1), [sf.Item(2, 2), sf.Item(1, 1)])


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("factor", [2**-30, 1, 2**20])
def test_a_big_m_hides_no_violation_and_makes_none(big, factor):
    def at_most(short_pieces, with_the_long_one):
        def cut(built):
            long, *short = built.y.values()
            off = 1 - long if with_the_long_one else long
            return factor * quicksum(short) <= factor * (short_pieces + big * off)

        return sf.audit_cuts(cut, SIDE_BY_SIDE, shrink=0)

    for with_the_long_one in False, True:  # Three short pieces fit, with the long one or without.
        assert at_most(1, with_the_long_one).violations[0].amount == 2 * factor
        assert at_most(3, with_the_long_one).passed


@pytest.mark.parametrize("formulation", ["intervals", "layered"])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_volume_is_judged_in_its_own_units(formulation, unit):
    instance = sf.Instance(sf.Container(10, unit, 1), [sf.Item(5, 4000 * unit)])

    def at_most(volume):
        return sf.audit_cuts(
            lambda built: sum(built.volumes) <= volume * unit, instance, formulation, shrink=0
        )

    (violation,) = at_most(9.97).violations
    assert violation.amount == pytest.approx(0.03 * unit)
    assert sf.verify(instance, violation.packing) > 9.97 * unit
    assert at_most(10).passed


@pytest.mark.parametrize("formulation", ["intervals", "layered"])
def test_the_formulations_own_rows_are_confirmed_at_any_scale(formulation):
    def own_rows(built):
        scip, rng = built.scip, random.Random(0)
        rows = scip.getConss(False)
        for row in rng.sample(rows, min(3, len(rows))):
            factor, terms = (
                rng.choice([1e-7, 1 / 3, 1e9]),
                zip(scip.getConsVals(row), scip.getConsVars(row), strict=True),
            )
            yield quicksum(factor * number * variable for number, variable in terms) <= factor * scip.getRhs(
                row
            )

    found = sf.audit_cuts(own_rows, formulation=formulation, search=16)
    assert found.passed and not found.undecided


@pytest.mark.filterwarnings("ignore:the audit left")
def test_what_floating_point_cannot_tell_is_undecided():
    def rounded(built):  # Valid as typed, but 0.1 + 1e12 is rounded down by 2e-5.
        y, x = built.piece_variables[0]
        return 0.1 * x <= 0.1 + 1e12 * (1 - y)

    def false_beside_a_huge_height(built):
        (_, *short), (height, *_) = built.y.values(), built.h.values()
        return quicksum(short) <= 1 + 1e14 * height

    for cut in rounded, false_beside_a_huge_height:
        assert sf.audit_cuts(cut, SIDE_BY_SIDE).undecided == ("instance",)


def test_the_time_limit_ends_an_endless_generator():
    def endless(built):
        while True:
            yield quicksum(built.y.values()) <= 7

    with pytest.warns(sf.SemifluidWarning, match="undecided"):
        assert not sf.audit_cuts(endless, SMALL, time_limit=0.2).passed


def test_an_instance_without_inequalities_confirms_nothing():
    def none_or_endless(built):
        while built.instance is SMALL:
            yield True

    with pytest.warns(sf.SemifluidWarning, match="undecided"):
        assert not sf.audit_cuts(none_or_endless, [EXAMPLE, SMALL], time_limit=0.2).passed
