import pytest
from small_instances import awkward_instance

import semifluid as sf
from semifluid.cli.app import main
from semifluid.heuristics.methods import NAMES

SPLIT = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)])
HARD = sf.read("hard-e1.5-n0010-f2-000")


def test_the_papers_example_needs_a_split_below_the_ceiling():
    result = sf.solve(SPLIT, "fit", base="lbf")
    assert (result.stats["base_value"], result.value, result.status) == (24, 36, "optimal")


@pytest.mark.parametrize("base", NAMES)
def test_a_fit_lies_between_its_base_and_the_optimum(base):
    for seed in range(12):
        instance = awkward_instance(seed, 4, shortest=3)
        plain, fitted = (
            sf.solve(instance, base, node_limit=50),
            sf.solve(instance, "fit", node_limit=50, base=base),
        )
        assert fitted.stats["base_value"] == float(plain.value) and fitted.nodes == plain.nodes
        assert plain.value <= fitted.value <= sf.solve(instance, "colgen").bound


def test_options_go_to_the_base():
    fitted = sf.solve(HARD, "fit", node_limit=40, base="bb", ties="newest")
    assert fitted.stats["created"] == sf.solve(HARD, "bb", node_limit=40, ties="newest").stats["created"]
    assert fitted.status == "node_limit"
    with pytest.raises(sf.InputError, match="fit has no option 'ties'"):
        sf.solve(HARD, "fit", ties="newest")


def test_a_users_function_and_a_start_get_new_heights():
    thin = sf.Packing(SPLIT, [sf.Piece(0, 0, 0, 1)])
    assert sf.solve(SPLIT, "fit", base=lambda instance: thin).value == 36
    start = sf.solve(HARD, "wff")
    expected = sf.solve(HARD, "fit", base="wff").value
    assert sf.solve(HARD, "fit", base="lbf").value < expected > start.value
    assert sf.solve(HARD, "fit", base="lbf", start=start).value == expected
    with pytest.raises(sf.InputError, match=r"the base .* returned an invalid packing"):
        sf.solve(SPLIT, "fit", base=lambda instance: sf.Packing(instance, [sf.Piece(0, 0, 1, 1)]))


def test_the_flags(capsys):
    assert main(["solve", HARD.name, "-m", "fit", "--base", "lbf"]) == 0
    assert main(["solve", HARD.name, "-m", "bb", "--ties", "deepest", "--node-limit", "9"]) == 0
    assert main(["solve", HARD.name, "-m", "fit", "--base", "colgen"]) == 2
    assert "unknown base 'colgen'" in capsys.readouterr().err
