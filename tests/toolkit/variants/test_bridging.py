"""Bridging against an LP over all slices, and its verifier against a grid of unit cells."""

import gzip
import json
import random
from fractions import Fraction
from itertools import product

import pytest
from scipy.optimize import linprog
from small_instances import awkward_instance, badly_scaled_instance

import semifluid as sf
from semifluid.cli.app import main
from semifluid.variants.bridging import certificates

# The example of the theory: two short pieces carry a long one, or two long ones three short ones.
BOX = sf.Container(6, 1, 2)
PAIR = sf.Instance(BOX, [sf.Item(2, 6, 1), sf.Item(3, 6, 1)])


def over_all_slices(instance):
    box, items = instance.container, instance.items
    counts = product(*(range(box.depth // item.length + 1) for item in items))
    slices = [
        one for one in counts if sum(n * item.length for n, item in zip(one, items, strict=True)) <= box.depth
    ]
    rates = [float(item.length * box.width * item.unit_value) for item in items]
    values = [-sum(n * rate for n, rate in zip(one, rates, strict=True)) for one in slices]
    rows = [[1] * len(slices), *map(list, zip(*slices, strict=True))]
    return -linprog(values, rows, [float(box.height), *map(float, instance.heights)]).fun


def fine_instance(seed):
    rng = random.Random(seed)
    items = [sf.Item(rng.uniform(0.15, 1.1), rng.uniform(0, 0.6), rng.uniform(0, 3)) for _ in range(5)]
    return sf.Instance(sf.Container(1, 1, 1), [*items, sf.Item(0.5, 0.2, 2)])


@pytest.mark.parametrize("seed", range(40))
def test_the_optimum_is_that_of_the_lp_over_all_slices(seed, tmp_path):
    instance = awkward_instance(seed, 5) if seed % 2 else fine_instance(seed)
    result = sf.solve(instance, variant="bridging", certificate=tmp_path / "proof")
    assert (result.status, result.variant) == ("optimal", "bridging")
    assert float(result.value) == pytest.approx(over_all_slices(instance), rel=1e-6)
    assert sf.verify(result) == result.value
    assert sf.verify_certificate(instance, result, tmp_path / "proof").optimal


@pytest.mark.filterwarnings("ignore:the gap stays open")
@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_on_badly_scaled_data(seed):
    instance = badly_scaled_instance(seed)
    assert sf.solve(instance, variant="bridging").bound >= sf.solve(instance, "ascent").value


@pytest.mark.parametrize("items", [[], [sf.Item(7, 1, 1)], [sf.Item(1, 0, 1), sf.Item(1, 1, 0)]])
def test_nothing_to_pack(items):
    result = sf.solve(sf.Instance(BOX, items), variant="bridging")
    assert (result.value, result.status) == (0, "optimal")


def test_many_items_reach_the_slice_bound():
    instance = sf.read("hard-e1.5-n1000-f2-000")
    result = sf.solve(instance, variant="bridging")
    assert result.status == "optimal"
    assert float(result.value) == pytest.approx(float(sf.bound(instance, "slice")), rel=1e-6)


def test_a_run_without_time_has_a_valid_bound():
    instance = sf.read("hard-e1.5-n0020-f3-001")
    stopped, full = (sf.solve(instance, time_limit=limit, variant="bridging") for limit in (0, 60))
    assert stopped.status == "time_limit"
    assert 0 < stopped.value < full.value <= stopped.bound


def test_the_verifier_agrees_with_a_grid():
    instance = sf.Instance(sf.Container(4, 1, 3), [sf.Item(length, 99, 1) for length in (1, 2, 3)])
    rng, valid = random.Random(0), 0
    for _ in range(6000):
        pieces = [
            (rng.randrange(3), rng.randrange(3), rng.choice([0, 0, 1, 2]), rng.choice([1, 1, 2]))
            for _ in range(3)
        ]
        cells = [
            (x + dx, z + dz)
            for item, x, z, height in pieces
            for dx in range(item + 1)
            for dz in range(height)
        ]
        holds = len(set(cells)) == len(cells) and all(
            x < 4 and z < 3 and (z == 0 or (x, z - 1) in cells) for x, z in cells
        )
        packing = sf.Packing(instance, [sf.Piece(*piece) for piece in pieces])
        if holds:
            valid += 1
            assert sf.verify(instance, packing, variant="bridging") == len(cells)
        else:
            with pytest.raises(sf.VerificationError):
                sf.verify(instance, packing, variant="bridging")
    assert valid > 20


def test_a_bridge_is_valid_only_in_the_variant():
    result = sf.solve(PAIR, variant="bridging")
    assert result.value == 12 > sf.solve(PAIR).value
    with pytest.raises(sf.VerificationError, match="overhangs"):
        sf.verify(PAIR, result.packing)


def test_a_certificate_of_the_plain_problem_never_passes(tmp_path):
    plain = sf.solve(PAIR, certificate=tmp_path / "plain")
    with pytest.raises(sf.InputError, match="bridging needs"):
        sf.certified_bound(PAIR, tmp_path / "plain", variant="bridging")
    document = sf.instances.result_to_dict(plain) | {"variant": "bridging"}
    (tmp_path / "result.json").write_text(json.dumps(document))
    with pytest.raises(sf.InputError, match="bridging needs"):
        sf.verify_certificate(PAIR, tmp_path / "result.json", tmp_path / "plain")


def test_no_prices_prove_less_than_the_optimum(tmp_path):
    instance, path, rng = fine_instance(2), tmp_path / "proof", random.Random(0)
    result = sf.solve(instance, variant="bridging", certificate=path)
    proof = json.loads(gzip.decompress(path.read_bytes())) | {
        "bound": str(result.value - Fraction(1, 10**15))
    }
    for _ in range(10):
        prices = [price - rng.choice([0, rng.randrange(price + 1)]) for price in proof["prices"]]
        path.write_text(json.dumps(proof | {"prices": prices}))
        with pytest.raises(sf.VerificationError, match="prove only"):
            sf.certified_bound(instance, path, variant="bridging")


def test_the_commands_use_the_variants_verifier(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sf.write(PAIR, "pair.json")
    solve = "solve pair.json --variant bridging -o result.json --certificate proof --plot a.png"
    for command in solve, "verify pair.json result.json --certificate proof", f"{solve} --start result.json":
        assert main(command.split()) == 0
    assert "the packing is optimal" in capsys.readouterr().out
    document = json.loads((tmp_path / "result.json").read_text())
    del document["variant"]
    (tmp_path / "result.json").write_text(json.dumps(document))
    assert main(["verify", "pair.json", "result.json"]) == 1


@pytest.mark.parametrize("limit", [0, 1, 2])
def test_a_round_counts_as_a_node(limit):
    instance = sf.read("hard-e1.5-n0050-f3-001")
    first, again = (sf.solve(instance, node_limit=limit, variant="bridging") for _ in range(2))
    assert (first.status, first.nodes) == ("node_limit", limit)
    assert 0 < first.value == again.value < sf.solve(instance, variant="bridging").value <= first.bound


@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_the_bound_tells_a_fit_from_a_miss_by_a_hair(excess, tmp_path):
    lengths = Fraction("0.600000000007"), Fraction("0.399999999993") + Fraction(excess, 10**12)
    instance = sf.Instance(sf.Container(1, 1, 1), [sf.Item(length, length, 1) for length in lengths])
    result = sf.solve(instance, variant="bridging", certificate=tmp_path / "proof")
    assert float(result.value) == pytest.approx(0.7 if excess > 0 else 1)
    assert sf.verify_certificate(instance, result, tmp_path / "proof").optimal


@pytest.mark.parametrize("text", ["", "\n", "[]", "{}"])
def test_a_hollow_certificate_is_refused(text, tmp_path):
    (tmp_path / "proof").write_text(text)
    with pytest.raises(sf.InputError):
        sf.certified_bound(PAIR, tmp_path / "proof", variant="bridging")


@pytest.mark.parametrize("branches", [0, 3, 10**4])
def test_the_checkers_search_against_all_slices(branches, monkeypatch):
    monkeypatch.setattr(certificates, "_MOST_BRANCHES", branches)
    rng = random.Random(0)
    for _ in range(40):
        lengths = [Fraction(rng.randint(4, 21), 21) for _ in range(4)]
        prices = {length: int(length * rng.randrange(900, 1000)) for length in lengths}
        best = max(
            sum(n * price for n, price in zip(counts, prices.values(), strict=True))
            for counts in product(*(range(1 // length + 1) for length in prices))
            if sum(n * length for n, length in zip(counts, prices, strict=True)) <= 1
        )
        table = certificates._best_slices(prices, Fraction(1, 16), Fraction(1))
        found = certificates._best_fine_slice(prices, Fraction(1), table)
        assert found == best if branches > 3 else found >= best
