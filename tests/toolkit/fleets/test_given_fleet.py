"""``containers`` with a start, and with an order that one container holds."""

from dataclasses import replace

import pytest
from orders import flat_order

import semifluid as sf
from semifluid.cli.app import main
from semifluid.model import verifier

pytestmark = pytest.mark.filterwarnings("ignore")

ROWS = [(5, 1, 1), (4, 1, 1), (3, 3, 1), (2, 1, 1)]  # First-fit decreasing takes three bins of 10.


@pytest.mark.parametrize("mixed", [False, True])
@pytest.mark.parametrize("use", [(), ["10x1x1:3", "4x1x1:2:1"]])
def test_the_answer_is_never_dearer_than_the_start(use, mixed):
    order = replace(flat_order(10, ROWS), mixed=mixed)
    best = sf.containers(order, use=use)
    assert best.count == 2 < sf.containers(replace(order, mixed=False), 0, use=use).count
    again = sf.containers(order, 0, use=use, start=best)
    assert (again.count, again.cost) == (2, best.cost)


def test_a_poor_start_is_improved_and_a_proof_holds_beside_a_good_one(tmp_path):
    order = sf.read("hard-e1.5-n0010-f2-000")
    poor, best = sf.containers(order, 0), sf.containers(order)
    assert sf.containers(order, start=poor).count == best.count < poor.count
    again = sf.containers(order, start=best, certificate=tmp_path / "proof")
    assert sf.verify_fleet(order, again, tmp_path / "proof").optimal


def test_a_start_moves_into_the_types_that_are_now_on_offer():
    order = flat_order(10, ROWS)
    start = sf.containers(order)
    assert sf.containers(order, 0, use=["11x1x1:5", "10x1x1:4:1", "6x1x1:3"], start=start).cost == 9
    with pytest.raises(sf.VerificationError, match="the start is not feasible: container 1: no type"):
        sf.containers(order, use=["10x1x1:4:1"], start=start)
    with pytest.raises(sf.InputError, match="the start must be"):
        sf.containers(order, start="fleet.json")


def test_the_command_takes_a_fleet_or_one_load_of_everything(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    easy, hard = "easy-e1.0-n0020-f3-001", "hard-e1.5-n0005-f2-000"
    for command, name in ("solve", easy), ("containers", easy), ("solve", hard):
        assert main([command, name, "-o", f"{command}-{name}.json"]) == 0
    for command in "solve", "containers":
        start = ["--start", f"{command}-{easy}.json"]
        assert main(["containers", easy, *start, "--time-limit", "0", "-o", "again.json"]) == 0
        assert len(sf.instances.read_result("again.json")["packings"]) == 1
    capsys.readouterr()
    assert main(["containers", hard, "--start", f"solve-{hard}.json"]) == 2
    assert f"solve-{hard}.json: the start is not feasible: item" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(4))
def test_an_order_that_solve_loads_whole_takes_containers_few_more_nodes(seed):
    source = sf.read(f"hard-e1.5-n0020-f3-04{seed}")
    volumes = sf.solve(source).packing.volumes
    items = [
        sf.Item(item.length, float(own) * 0.99)
        for item, own in zip(source.items, volumes, strict=True)
        if own
    ]
    order = sf.Instance(source.container, items)
    result, fleet = sf.solve(order, "colgen", threads=1), sf.containers(order, threads=1)
    assert (fleet.count, fleet.status) == (1, "optimal")
    assert fleet.nodes <= 3 * result.nodes + 5


def test_a_small_load_leaves_the_only_large_container_to_the_large_load():
    order = sf.Instance(sf.Container(4, 1, 6), [sf.Item(2, 4), sf.Item(4, 24)])
    small, large = (sf.Packing(order, [piece]) for piece in (sf.Piece(0, 0, 0, 2), sf.Piece(1, 0, 0, 6)))
    for packings in (small, large), (large, sf.Packing(order), small):
        start = replace(sf.containers(order), packings=packings)
        fleet = sf.containers(order, 0, use=["2x1x2:3:1", "4x1x6:2.5:1"], start=start)
        assert (fleet.count, fleet.cost) == (2, 5.5)


def test_a_minimum_holds_for_the_whole_start_and_not_for_each_container():
    everything = sf.Constraint([1] * len(ROWS), min=len(ROWS))
    order = replace(flat_order(10, ROWS), constraints=(everything,))
    start = sf.containers(order)
    assert sf.containers(order, 0, start=start).count == 2
    assert sf.containers(order, 0, use=["11x1x1:5", "10x1x1:4:1"], start=start).cost == 9


def test_the_command_verifies_its_start_once(tmp_path, monkeypatch):
    order = flat_order(10, ROWS)
    start = sf.containers(order)
    sf.write(order, tmp_path / "order.json")
    sf.write(start, tmp_path / "start.json")
    checked, verify_load = [], verifier.verify_load
    monkeypatch.setattr(verifier, "verify_load", lambda *given: checked.append(given) or verify_load(*given))
    assert main(["containers", str(tmp_path / "order.json"), "--start", str(tmp_path / "start.json")]) == 0
    assert len(checked) == 2 * len(start.loads)  # Those of the start, and those of the answer.


def test_a_start_loses_its_empty_containers_and_keeps_the_order_of_the_others():
    order = sf.Instance(sf.Container(4, 1, 1), [sf.Item(4, 8), sf.Item(3, 3)])
    full, short = (sf.Packing(order, [sf.Piece(item, 0, 0, 1)]) for item in (0, 1))
    start = sf.Fleet(order, (full, sf.Packing(order, []), short, full), 0, sf.Status.COMPLETE, 0.0)
    assert [load.numbers for load in start.loads] == [(0, 3), (1,), (2,)]
    fleet = sf.containers(order, 0, start=start)
    assert (fleet.packings, [load.numbers for load in fleet.loads]) == ((full, short, full), [(0, 2), (1,)])
