"""The kernel that splits a node, against the steps that Python takes at a node."""

import pytest

import semifluid as sf
from semifluid.colgen.branching.strong import split_node
from semifluid.colgen.masters.workspace import Workspace
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.tree import evaluation
from semifluid.colgen.tree.evaluation import Evaluator


@pytest.mark.parametrize("all_or_nothing", [False, True])
@pytest.mark.parametrize("name", ["hard-e1.0-n0020-f2-021", "short-e1.5-n0010-f3-024"])
def test_a_childs_bound_holds_for_its_own_program(name, all_or_nothing, monkeypatch):
    evaluate, pairs = Evaluator.evaluate, []

    def checked(evaluator):
        result, classes = evaluate(evaluator), evaluator._workspace.classes
        for child, proof in result.children:
            if proof is not None:
                program = evaluator._schedule.program(child.decisions, classes)
                assert proof.operations == program.size
                pairs.append((Workspace(classes).prove(program, proof.prices, EXACT).bound, proof.bound))
        return result

    monkeypatch.setattr(Evaluator, "evaluate", checked)
    sf.solve(sf.read(name, all_or_nothing=all_or_nothing), "colgen", threads=1, node_limit=30)
    assert len(pairs) > 5
    for exact, on_grid in pairs:
        assert exact <= on_grid + 1e-7 * abs(on_grid)
        assert exact <= 0 or on_grid < 1.05 * exact


def test_spare_candidates_are_sometimes_chosen_but_never_in_place_of_a_users(monkeypatch):
    is_spare = []

    def recorded(classes, table, bundle, parent, sides, *rest):
        split = split_node(classes, table, bundle, parent, sides, *rest)
        is_spare.append(2 * split.candidate >= sides.first_spare)
        return split

    monkeypatch.setattr(evaluation, "split_node", recorded)
    instance = sf.read("hard-e1.5-n0020-f3-025", all_or_nothing=True)
    sf.solve(instance, "colgen", threads=1, node_limit=150)
    assert 0 < sum(is_spare) < len(is_spare) / 2
    is_spare.clear()
    sf.solve(instance, "colgen", threads=1, node_limit=150, branching_rule=lambda node: node.candidates[-1])
    assert is_spare and not any(is_spare)
