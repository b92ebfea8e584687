"""Whatever a plug-in does, the bound holds and so does the certificate."""

import pickle
import random
from dataclasses import FrozenInstanceError, replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from known_optima import assert_optimal, tiny_problem
from orders import run_command

import semifluid as sf

NAME = "hard-e1.5-n0010-f2-007"
INSTANCE = sf.read(NAME)


def vandalise(node):
    """Overwrite all that can be overwritten, in spite of the frozen classes."""
    for decision in (*node.candidates, *node.decisions):
        object.__setattr__(decision, "longest", Fraction(0))
        object.__setattr__(decision, "present", False)
    for name in ("bound", "estimate", "prices", "weights", "decisions"):
        object.__setattr__(node, name, -1)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(60))
def test_random_and_hostile_plug_ins_change_no_optimum(seed, tmp_path):
    (instance, best), rng, seen = tiny_problem(seed), random.Random(seed), []

    def rule(node):
        picked = rng.sample(node.candidates, rng.randint(1, len(node.candidates)))
        vandalise(node)
        return rng.choice([picked, picked[0]])

    def heuristic(node):
        packing = node.best_packing(rng.choice(node.columns)) if node.columns else None
        vandalise(node)
        if packing is not None:
            vars(packing)["value"] = 10**9
        return packing

    proof = None if instance.whole else tmp_path / "proof"
    plug_ins = {"branching_rule": rule, "primal_heuristic": heuristic, "on_node": seen.append}
    result = sf.solve(instance, threads=1 + seed % 3, certificate=proof, warm_start=False, **plug_ins)
    assert len(seen) == result.nodes
    assert_optimal(instance, result, best, proof)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_search_branches_as_the_rule_says(threads, tmp_path):
    chosen, seen = {}, []

    def last(node):
        chosen[node.number] = node.candidates[-1]
        return chosen[node.number]

    result = sf.solve(
        INSTANCE, threads=threads, branching_rule=last, on_node=seen.append, certificate=tmp_path / "p"
    )
    assert sf.verify_certificate(INSTANCE, result, tmp_path / "p").optimal
    assert result.value == pytest.approx(sf.solve(INSTANCE).value) and result.nodes > 5
    assert result.settings["branching_rule"].endswith(":last")
    by_number = {}
    for node in seen:
        assert by_number.setdefault(node.number, node) is node
        if node.parent is not None:
            parent = by_number[node.parent]
            assert node.decisions[:-1] == parent.decisions and node.bound <= parent.bound
            assert replace(node.decisions[-1], present=True) == chosen[node.parent]


def test_a_node_is_in_the_instances_own_terms():
    box = sf.Container(12032, 2352, 2393)
    items = [
        sf.Item(item.length * 12000, item.volume * box.volume, item.unit_value) for item in INSTANCE.items
    ]
    instance, seen = sf.Instance(box, items, clearance=50, headroom=100), []
    result = sf.solve(instance, on_node=seen.append, early_branching=0)
    root = pickle.loads(pickle.dumps(seen[0]))
    assert (root.number, root.parent, root.depth, root.instance) == (0, None, 0, instance)
    assert result.value < root.bound == pytest.approx(root.estimate, rel=0.01)
    assert sum(root.weights) == pytest.approx(1) and list(root.weights) == sorted(root.weights, reverse=True)
    *_, master = sf.colgen.StackMaster(instance).iterate()
    pairs = list(zip(root.weights, root.columns, strict=True))
    assert sum(weight * column.value for weight, column in pairs) == pytest.approx(
        master.restricted_value, rel=0.01
    )
    charges = [price * height for price, height in zip(root.prices, instance.heights, strict=True)]
    usable = [
        min(1, 2293 * (12082 // (item.length + 50)) / own)
        for item, own in zip(items, instance.heights, strict=True)
    ]
    earned = max(column.value - np.dot(charges, column.shares) for column in root.columns)
    assert np.dot(charges, usable) + earned == pytest.approx(root.estimate, rel=1e-3)
    for column in root.columns:
        assert all(instance.items[piece.items[0]].length == piece.length for piece in column.pieces)
        volume = sum(piece.length * box.width * piece.height for piece in column.pieces)
        assert volume == pytest.approx(
            sum(share * item.volume for share, item in zip(column.shares, items, strict=True))
        )
    assert (
        all(0 < one.weight < 1 and one.shortest <= one.longest for one in root.candidates) and root.candidates
    )
    with pytest.raises(FrozenInstanceError):
        root.bound = 0


def test_a_heuristics_packing_becomes_the_incumbent():
    best, off = sf.solve(INSTANCE), {"warm_start": False, "column_heuristic": False, "node_limit": 1}
    assert sf.solve(INSTANCE, **off).value < best.value
    assert sf.solve(INSTANCE, primal_heuristic=lambda node: best.packing, **off).value == best.value


def mine(node):
    return 1 / 0


@pytest.mark.usefixtures("lenient")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("role", "function", "cause"),
    [
        ("branching_rule", mine, "mine raised ZeroDivisionError at .*test_plug_ins.py"),
        ("primal_heuristic", mine, "mine raised ZeroDivisionError"),
        ("on_node", mine, "mine raised ZeroDivisionError"),
        ("on_node", lambda node: exit(0), "raised SystemExit"),
        ("branching_rule", lambda node: None, "must return one of node.candidates"),
        ("branching_rule", lambda node: [], "must return one of node.candidates"),
        ("branching_rule", lambda node: 0, "must return one of node.candidates"),
        ("branching_rule", lambda node: replace(node.candidates[0], longest=7), "must return one of"),
        ("primal_heuristic", lambda node: "a packing", "invalid packing: expected a Packing, not str"),
        (
            "primal_heuristic",
            lambda node: sf.Packing(INSTANCE, [sf.Piece(0, 0, 0, 9)]),
            "invalid packing: piece 0",
        ),
    ],
)
def test_an_exception_or_a_bad_answer_is_one_line_that_names_the_plug_in(role, function, cause, threads):
    with pytest.raises(sf.InputError, match=f"^the {role} .*{cause}") as caught:
        sf.solve(INSTANCE, threads=threads, **{role: function})
    assert "\n" not in str(caught.value)


def test_the_tree_and_the_history_of_the_bound(tmp_path, capsys):
    result = sf.solve(INSTANCE, record_tree=True, threads=2)
    assert nx.is_arborescence(result.tree) and len(result.tree) == result.nodes
    for parent, child, decision in result.tree.edges(data="decision"):
        assert result.tree.nodes[child]["bound"] <= result.tree.nodes[parent]["bound"]
        assert result.tree.nodes[parent]["outcome"] == "split" and "piece of" in str(decision)
    seconds, bounds = zip(*result.bound_history, strict=True)
    assert list(seconds) == sorted(seconds) and list(bounds) == sorted(set(bounds), reverse=True)
    assert bounds[-1] == result.bound and len(bounds) > 2
    assert run_command(capsys, "solve", NAME, "--tree", tmp_path / "tree.svg")[0] == 0
    assert "nodes" in (tmp_path / "tree.svg").read_text()
    with pytest.raises(sf.InputError, match="record_tree=True"):
        sf.plot_tree(sf.solve(INSTANCE))
