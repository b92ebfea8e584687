import gzip
import json
import random
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from orders import run_command
from reference_mip import holds

import semifluid as sf
from semifluid import Constraint, Container, ContainerType, Instance, Item
from semifluid.colgen.fleets.generation import ColumnGeneration
from semifluid.fewest_containers import OPTIONS
from semifluid.fleets import planner
from semifluid.instances import fleet_from_dict, read_result

SAMPLES = Path(__file__).parents[2] / "samples"
TWO_TYPES = ["0.5x1x1:3", "1x1x1:5"]


def tiny_question(seed):
    """Two types of different sizes. Some have payloads or counts, and one in three has whole tubes."""
    rng = random.Random(seed)
    items = []
    for _ in range(rng.randint(2, 3)):
        length, diameter, count = rng.randint(3, 9), rng.randint(2, 4), rng.randint(1, 5)
        items.append(
            Item(length, count * length * diameter**2, 1, None, count, count * rng.randint(1, 6), diameter)
        )
    offer = [
        ContainerType(
            Container(depth, rng.randint(4, 8), rng.randint(4, 8)),
            Fraction(rng.randint(4, 9), 2),
            rng.choice([None, None, 1, 2]),
            rng.choice([None, rng.randint(10, 30)]),
            name,
        )
        for name, depth in (("short", rng.randint(4, 8)), ("long", rng.randint(9, 12)))
    ]
    gaps = {"clearance": 1} if seed % 5 == 0 else {}
    return Instance(offer[1].container, items, whole=seed % 3 == 0, staggered=seed % 12 == 0, **gaps), offer


def assert_cheapest(order, offer, fleet):
    """No fleet that costs less holds the order. Of those, only the ones that cannot grow are tried."""
    cost = fleet.cost if fleet.found else 5 * 6
    mosts = [cost // kind.cost if kind.count is None else kind.count for kind in offer]
    if not fleet.found:
        mosts = [min(most, 6) for most in mosts]
    cheaper = {
        counts
        for counts in product(*(range(most + 1) for most in mosts))
        if not fleet.found or sum(count * kind.cost for count, kind in zip(counts, offer, strict=True)) < cost
    }
    for a, b in sorted(cheaper - {(0, 0)}):
        if not {(a + 1, b), (a, b + 1)} & cheaper:
            assert not holds([offer[0].holding(order)] * a + [offer[1].holding(order)] * b)


@pytest.mark.filterwarnings("ignore:.*too thick")
@pytest.mark.parametrize("seed", range(40))
def test_tiny_orders_agree_with_an_explicit_model(seed, tmp_path):
    order, offer = tiny_question(seed)
    proof = None if order.whole else tmp_path / "proof"
    fleet = sf.containers(order, use=offer, threads=1, certificate=proof)
    assert fleet.status == ("optimal" if fleet.found else "infeasible")
    assert_cheapest(order, offer, fleet)
    assert proof is None or sf.verify_fleet(order, fleet, proof).bound == fleet.cost


def fewest_bins(sizes, room):
    def place(at, bins):
        if at == len(sizes):
            return len(bins)
        options = [(*bins[:k], used + sizes[at], *bins[k + 1 :]) for k, used in enumerate(bins)]
        return min(place(at + 1, own) for own in [*options, (*bins, sizes[at])] if max(own) <= room)

    return place(0, ())


@pytest.mark.parametrize("seed", range(20))
def test_one_tube_to_a_section_is_bin_packing(seed):
    rng = random.Random(seed)
    rows = [(rng.randint(15, 70), rng.randint(1, 2)) for _ in range(rng.randint(3, 6))]
    items = [Item(length, count * length * 81, count=count, diameter=9) for length, count in rows]
    fleet = sf.containers(Instance(Container(100, 10, 10), items, whole=True), threads=1)
    sizes = [length for length, count in rows for _ in range(count)]
    assert (fleet.count, fleet.status) == (fewest_bins(sizes, 100), "optimal")


def perfect_load(name, box):
    return [Item(item.length * box.depth, item.volume * box.volume) for item in sf.read(name).items]


@pytest.mark.parametrize("counts", [(1, 1), (2, 1), (1, 2), (1, 1, 1), (2, 1, 1)])
def test_perfect_loads_shuffled_together_cost_exactly_their_containers(counts):
    rng = random.Random(str(counts))
    boxes = [Container(2, 1, 1), Container(1, 1, 1), Container(3, 1, Fraction(3, 2))][: len(counts)]
    chosen = [box for box, count in zip(boxes, counts, strict=True) for _ in range(count)]
    items = [
        item for box in chosen for item in perfect_load(f"easy-e1.0-n0005-f2-{rng.randrange(100):03}", box)
    ]
    rng.shuffle(items)
    fleet = sf.containers(Instance(boxes[0], items), use=[ContainerType(box, box.volume) for box in boxes])
    assert (fleet.status, fleet.cost, set(fleet.fills)) == ("optimal", sum(box.volume for box in chosen), {1})


def test_a_payload_holds_for_each_container_and_raises_the_bound(tmp_path):
    items = [Item(4, 10, weight=70), Item(2, 4, weight=25)]
    order = Instance(Container(4, 1, 6), items, constraints=[Constraint([70, 25], max=30, name="payload")])
    for limit in 0, 10:
        fleet = sf.containers(order, limit, certificate=tmp_path / "proof")
        assert (fleet.count, fleet.bound) == (4, 4) and sf.verify_fleet(
            order, fleet, tmp_path / "proof"
        ).optimal
        assert all(order.constraints[0].use(packing.shares) <= 30 for packing in fleet.packings)


def test_ten_thousand_containers_are_a_few_packings():
    instance = sf.read("hard-e1.0-n0020-f3-005")
    order = Instance(instance.container, [Item(item.length, item.volume * 10_000) for item in instance.items])
    fleet = sf.containers(order, threads=1)
    assert fleet.status == "optimal" and fleet.count >= 10_000
    assert len(set(map(id, fleet.packings))) < 100


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"constraints": [Constraint([1, -1], min=1, name="ratio")]}, "breaks the constraint 'ratio'"),
        ({"constraints": [Constraint([1, 0], max=0, name="none")]}, "item 0 fits in no container: any of it"),
        ({"constraints": [Constraint([9, 1], max=4)], "whole": True}, "one tube breaks the constraint"),
        ({"headroom": 5, "whole": True}, "a tube takes 2 x 2, and the container has 2 x 1"),
    ],
)
def test_an_order_that_no_fleet_holds_is_refused_with_the_cause(change, cause):
    items = [Item(4, 32, count=2, diameter=2), Item(2, 8, count=1, diameter=2)]
    with pytest.raises(sf.InputError, match=cause):
        sf.containers(Instance(Container(4, 2, 6), items, **change))


@pytest.mark.usefixtures("lenient")
def test_a_failure_leaves_the_best_fleet_and_bound(monkeypatch):
    monkeypatch.setattr(planner, "moved_down", lambda *_: 1 / 0)
    with pytest.warns(sf.SemifluidWarning, match="ZeroDivisionError"):
        fleet = sf.containers(sf.read("hard-e1.5-n0010-f2-000"), use=TWO_TYPES)
    assert fleet.status == "truncated" and 0 < fleet.cost_bound < fleet.cost
    assert "ZeroDivisionError" in fleet.failure and "ZeroDivisionError" in str(fleet)


@pytest.mark.parametrize("counts", [("", ""), ("2", "3")])
@pytest.mark.usefixtures("lenient")
def test_a_failure_inside_a_node_does_not_raise_the_bound(monkeypatch, counts):
    order, use = (
        sf.read("hard-e1.5-n0010-f2-000"),
        [f"{one}:{count}" for one, count in zip(TWO_TYPES, counts, strict=True)],
    )
    best = sf.containers(order, use=use).cost
    monkeypatch.setattr(ColumnGeneration, "run", lambda *_, **__: [][0])
    with pytest.warns(sf.SemifluidWarning, match="IndexError"):
        fleet = sf.containers(order, use=use)
    assert fleet.status == "truncated" and fleet.cost_bound <= best


def test_no_number_of_short_containers_makes_up_for_a_long_one(tmp_path):
    order = Instance(Container(10, 1, 1), [Item(9, 20), Item(2, 7)])
    fleet = sf.containers(order, use=["10x1x1:1000:2", "4x1x1:0.001"], certificate=tmp_path / "proof")
    assert fleet.status == "infeasible" and sf.verify_fleet(order, fleet, tmp_path / "proof").bound is None


def test_equal_items_under_a_payload_get_an_accepted_certificate(tmp_path):
    order = Instance(
        Container(10, 1, 4), [Item(3, 24, weight=80), Item(3, 24, weight=80), Item(8, 40, weight=1)]
    )
    offer = [ContainerType(order.container, 5, payload=50), ContainerType(Container(4, 1, 4), 2, payload=45)]
    fleet = sf.containers(order, use=offer, certificate=tmp_path / "proof")
    assert sf.verify_fleet(order, fleet, tmp_path / "proof").optimal


def test_orders_that_mean_nothing_for_a_fleet_are_refused():
    box, payload = Container(4, 1, 6), [Constraint([15, 5], max=10, name="payload")]
    with pytest.raises(sf.InputError, match="item 1 counts towards 'payload', but has no volume"):
        sf.containers(Instance(box, [Item(4, 1), Item(1, 0)], constraints=payload))
    with pytest.raises(sf.InputError, match="more containers than the limit"):
        sf.containers(Instance(box, [Item(4, 1, count=2 * 10**9, section=(1, 6))], whole=True))


@pytest.fixture(scope="module")
def proven(tmp_path_factory):
    """An order whose proof splits groups, and the lines of that proof."""
    instance, path = sf.read("hard-e1.0-n0020-f2-007"), tmp_path_factory.mktemp("proof") / "proof"
    order = Instance(instance.container, [Item(item.length, item.volume * 3) for item in instance.items])
    fleet = sf.containers(order, threads=1, certificate=path)
    assert sf.verify_fleet(order, fleet, path).bound == fleet.count == 4
    return order, fleet, [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def changed(lines, key, change):
    at = next(at for at, line in enumerate(lines) if key in line)
    return [*lines[:at], lines[at] | change(lines[at]), *lines[at + 1 :]]


@pytest.mark.parametrize(
    ("change", "error", "cause"),
    [
        (lambda lines: lines[:-1], sf.VerificationError, "a leaf is missing"),
        (lambda lines: [*lines, lines[-1]], sf.VerificationError, "complete before this line"),
        (
            lambda lines: changed(lines, "bound", lambda _: {"bound": "5"}),
            sf.VerificationError,
            "proves only 4",
        ),
        (
            lambda lines: changed(lines, "bound", lambda _: {"bound": None}),
            sf.VerificationError,
            "no fleet holds",
        ),
        (
            lambda lines: changed(lines, "bound", lambda _: {"bound": "3"}),
            sf.VerificationError,
            "status is optimal",
        ),
        (
            lambda lines: changed(lines, "offer", lambda _: {"offer": ["1"]}),
            sf.VerificationError,
            "other containers",
        ),
        (
            lambda lines: changed(lines, "at_least", lambda _: {"at_least": 9}),
            sf.VerificationError,
            "does not split",
        ),
        (
            lambda lines: changed(lines, "at_least", lambda _: {"high": 99}),
            sf.VerificationError,
            "a class beyond",
        ),
        (
            lambda lines: changed(lines, "prices", lambda line: {"prices": [1] * len(line["prices"])}),
            sf.VerificationError,
            "proves only 3",
        ),
        (
            lambda lines: changed(lines, "prices", lambda _: {"prices": [1]}),
            sf.VerificationError,
            "a price for each",
        ),
        (lambda lines: changed(lines, "prices", lambda _: {"prices": [-1]}), sf.InputError, "whole numbers"),
        (lambda lines: changed(lines, "members", lambda _: {"members": [[0], [0]]}), sf.InputError, "twice"),
        (
            lambda lines: changed(lines, "at_most", lambda _: {"at_most": 10**400}),
            sf.InputError,
            r"above the limit of 2\*\*192",
        ),
        (lambda lines: changed(lines, "version", lambda _: {"version": 2}), sf.InputError, "reads version 1"),
    ],
)
def test_a_changed_certificate_is_rejected(proven, tmp_path, change, error, cause):
    order, fleet, lines = proven
    (tmp_path / "proof").write_text("".join(json.dumps(line) + "\n" for line in change(lines)))
    with pytest.raises(error, match=cause):
        sf.verify_fleet(order, fleet, tmp_path / "proof")


def test_the_commands_prove_a_cost_and_that_an_offer_is_too_small(tmp_path, capsys):
    source, files = (
        "hard-e1.5-n0010-f2-000",
        ["-o", tmp_path / "fleet.json", "--certificate", tmp_path / "proof"],
    )
    for use, said in (TWO_TYPES, "The fleet is optimal"), (["1x1x1:5:1"], "cannot hold the order"):
        assert run_command(capsys, "containers", source, *(f"--use={one}" for one in use), *files)[0] == 0
        status, out, _ = run_command(capsys, "verify", source, *files[1:])
        assert status == 0 and said in out


def test_the_sample_certificate_opens():
    order = sf.read("hard-e1.5-n0010-f2-000")
    fleet = sf.containers(order, use=TWO_TYPES)
    assert sf.verify_fleet(order, fleet, SAMPLES / "fleet-certificate-v1.jsonl.gz").optimal


@pytest.mark.parametrize("switch", OPTIONS)
def test_a_part_that_is_switched_off_changes_no_optimum_and_is_recorded(switch, capsys, tmp_path):
    name, saved = "hard-e1.5-n0010-f2-000", tmp_path / "fleet.json"
    use = [f"--use={one}" for one in TWO_TYPES]
    assert run_command(capsys, "containers", name, *use, f"--option={switch}=false", "-o", saved)[0] == 0
    fleet = fleet_from_dict(sf.read(name), read_result(saved))
    assert (fleet.status, fleet.cost) == ("optimal", sf.containers(sf.read(name), use=TWO_TYPES).cost)
    assert fleet.settings == {switch: False}


def test_a_setting_of_the_single_containers_search_is_refused():
    with pytest.raises(sf.InputError, match="containers has no option 'on_node'"):
        sf.containers(sf.read("hard-e1.5-n0010-f2-000"), on_node=print)
