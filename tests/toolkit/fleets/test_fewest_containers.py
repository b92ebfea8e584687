import json
import random
import signal
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import tiny_instance

import semifluid as sf
from semifluid import Container, Instance, Item, build
from semifluid.cli.app import main
from semifluid.model.verifier import verify_all

SAMPLES = Path(__file__).parents[2] / "samples"


def scaled(name, factor):
    instance = sf.read(name)
    return Instance(instance.container, [Item(item.length, item.volume * factor) for item in instance.items])


def tiny_order(seed):
    instance = tiny_instance(seed, 3)
    box = instance.container
    return Instance(
        box, [Item(i.length, i.volume * (1 + seed % 2)) for i in instance.items if i.length <= box.depth]
    )


def layered_holds(instance, count):
    """Whether the explicit model over so many containers packs all the volume."""
    volume = float(sum(item.volume for item in instance.items))
    if not (count and volume):
        return not volume
    model = build(instance, "layered", containers=count)
    model.scip.optimize()
    return sum(float(packing.value) for packing in model.packings()) > volume * (1 - 1e-6)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
@pytest.mark.parametrize("digits", [2, 3])
def test_a_union_of_easy_instances_needs_exactly_that_many(count, digits):
    rng = random.Random(count)
    for _ in range(5):
        names = [f"easy-e1.0-n0005-f{digits}-{seed:03}" for seed in rng.sample(range(100), count)]
        items = [item for name in names for item in sf.read(name).items]
        rng.shuffle(items)
        fleet = sf.containers(Instance(Container(1, 1, 1), items))
        assert (fleet.count, fleet.bound, fleet.status, set(fleet.fills)) == (count, count, "optimal", {1})


@pytest.mark.parametrize("seed", range(40))
def test_tiny_orders_agree_with_the_layered_model(seed, tmp_path):
    fleet = sf.containers(instance := tiny_order(seed), threads=1, certificate=tmp_path / "proof")
    assert fleet.status == "optimal" and sf.verify_fleet(instance, fleet, tmp_path / "proof").optimal
    assert layered_holds(instance, fleet.count)
    if fleet.count:
        assert not layered_holds(instance, fleet.count - 1)


def test_the_search_proves_more_than_the_lp():
    """The slices (7, 3) and (6, 4) fill two containers by height, but neither can stand on the other."""
    heights = {7: Fraction(3, 2), 3: Fraction(3, 2), 6: Fraction(1, 2), 4: Fraction(1, 2)}
    instance = Instance(Container(10, 1, 1), [Item(length, length * h) for length, h in heights.items()])
    fleet = sf.containers(instance)
    assert (fleet.count, fleet.bound) == (3, 3)
    assert not layered_holds(instance, 2)


def test_hundreds_of_containers():
    fleet = sf.containers(scaled("hard-e1.0-n0020-f2-021", 300))
    assert fleet.status == "optimal"
    assert fleet.count >= 300


def test_any_stop_gives_packings_and_a_valid_bound():
    instance = scaled("hard-e1.0-n0020-f3-037", 10)

    def ctrl_c(progress):
        if progress.nodes and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    pressed = []
    stops = {
        "time_limit": {"time_limit": 0},
        "node_limit": {"node_limit": 2},
        "interrupted": {"on_progress": ctrl_c},
    }
    for status, keywords in stops.items():
        fleet = sf.containers(instance, **keywords)
        verify_all(instance, fleet.loads)
        assert (fleet.status, fleet.bound) == (status, 10)


def test_edge_cases():
    box = Container(4, 1, 6)
    assert [sf.containers(Instance(box, items)).count for items in ([], [Item(1, 0)], [Item(4, 25, 0)])] == [
        0,
        0,
        2,
    ]
    with pytest.raises(sf.InputError, match="item 1 'mast' fits in no container"):
        sf.containers(Instance(box, [Item(1, 1), Item(5, 1, name="mast")]))
    with pytest.raises(sf.InputError, match="more containers than the limit"):
        sf.containers(Instance(box, [Item(1, 10**20)]))
    with pytest.raises(sf.InputError, match="common denominator"):
        sf.containers(Instance(box, [Item(Fraction(k, 10**6), 1) for k in range(10**6, 10**6 + 4000)]))


def test_thousands_of_lengths():
    items = [Item(Fraction(k, 1000), Fraction(k, 10**5)) for k in range(1, 3001)]
    fleet = sf.containers(Instance(Container(4, 1, 6), items), time_limit=0)
    assert (fleet.count, fleet.bound) == (3, 2)


def test_the_command_writes_what_verify_checks(tmp_path, capsys):
    source, result, picture = "hard-e1.5-n0010-f2-000", tmp_path / "fleet.json", tmp_path / "fleet.png"
    assert main(["containers", source, "--json", "--output", str(result), "--plot", str(picture)]) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["count"] == document["bound"] == len(document["packings"]) == 2
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert main(["verify", source, str(result)]) == 0
    first, second = document["packings"]
    for change, reason in [
        ({"packings": [first]}, "is not packed exactly"),
        ({"packings": [first, second, second]}, "is not packed exactly"),
        ({"packings": [first, [{**second[0], "x": "1"}, *second[1:]]]}, "container 1: piece 0"),
        ({"count": 1}, "the count is 1"),
        ({"bound": 3}, "the bound is 3"),
        ({"bound": 1}, "the status is optimal"),
    ]:
        result.write_text(json.dumps(document | change))
        assert main(["verify", source, str(result)]) == 1
        assert reason in capsys.readouterr().err


def test_the_sample_of_version_1_opens():
    assert main(["verify", "hard-e1.5-n0005-f2-000", str(SAMPLES / "containers-v1.json")]) == 0
