"""Real certificates are accepted, and each way of spoiling one is caught."""

import ast
import gzip
import json
import math
import random
import re
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from brute_force import optimum, tiny_instance
from orders import run_command
from small_instances import awkward_instance

import semifluid as sf
from semifluid.instances import result_to_dict
from semifluid.model import volume_bound
from semifluid.model.certificates import file_format as certificate_file
from semifluid.model.certificates import passes
from semifluid.model.certificates.file_format import instance_digest, write_certificate

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "tests" / "samples" / "certificate-v1.jsonl.gz"
NAME = "hard-e1.5-n0010-f2-001"
INSTANCE = sf.read(NAME)
VOLUME = {"kind": "volume"}
BRANCH = {"address": [0], "low": 0, "high": 0}


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


@pytest.fixture(autouse=True)
def compiled_passes_first(monkeypatch):
    """Otherwise it would depend on earlier tests which passes run."""
    monkeypatch.setattr(passes, "plain_allowance", 0)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("solved") / "proof.gz"
    return sf.solve(INSTANCE, "colgen", certificate=path), path


@pytest.fixture
def verify(solved, tmp_path, capsys):
    """Run the command on the solved result and the sample certificate, with changes to either."""

    def run(header=None, nodes=None, data=None, source=NAME, **claims):
        first, *rest = lines_of(SAMPLE)
        write_certificate(tmp_path / "proof", first | (header or {}), rest if nodes is None else nodes)
        if data is not None:
            (tmp_path / "proof").write_bytes(data)
        document = result_to_dict(solved[0]) | {"bound": None, "gap": None} | claims
        (tmp_path / "r.json").write_text(json.dumps(document))
        status, out, err = run_command(
            capsys, "verify", source, tmp_path / "r.json", "--certificate", tmp_path / "proof"
        )
        err = re.sub("^Compiling the certificate checker.*\n", "", err)
        assert (err == "") if status == 0 else (out == "" and err.count("\n") == 1)
        return status, out + err

    return run


def test_a_solve_is_confirmed_from_the_result_or_its_file(solved, tmp_path):
    result, path = solved
    sf.write(result, tmp_path / "r.json")
    for given in (result, tmp_path / "r.json"):
        proven = sf.verify_certificate(INSTANCE, given, path)
        assert proven.optimal and proven.tolerance == Fraction(1, 10**6)
        assert result.value <= proven.bound == sf.certified_bound(INSTANCE, path) <= result.bound


def test_the_sample_is_accepted_zipped_or_not(verify):
    for status, text in (verify(), verify(data=gzip.decompress(SAMPLE.read_bytes()))):
        assert status == 0 and "optimal within the run's tolerance of 0.000001" in text


@pytest.mark.parametrize("seed", range(25))
def test_a_certified_bound_meets_the_true_optimum(seed, tmp_path):
    instance = tiny_instance(seed)
    result = sf.solve(instance, "colgen", certificate=tmp_path / "proof")
    proven = sf.verify_certificate(instance, result, tmp_path / "proof")
    assert float(proven.bound) == pytest.approx(optimum(instance), rel=1.1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_awkward_numbers_are_certified(seed, tmp_path):
    instance = awkward_instance(seed, 9)
    result = sf.solve(instance, "colgen", node_limit=30, certificate=tmp_path / "proof")
    assert sf.verify_certificate(instance, result, tmp_path / "proof").bound <= result.bound


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"node_limit": 1}, {"node_limit": 2}])
def test_a_run_that_stopped_early_proves_its_bound(limit, tmp_path):
    result = sf.solve(INSTANCE, "colgen", certificate=tmp_path / "proof", **limit)
    proven = sf.verify_certificate(INSTANCE, result, tmp_path / "proof")
    assert proven.optimal == (result.status == "optimal")
    assert float(proven.bound) == pytest.approx(result.bound, rel=1e-15)


def test_another_instances_certificate_is_rejected():
    *items, last = INSTANCE.items
    renamed = sf.Item(last.length, last.volume, last.unit_value, "other")
    assert sf.certified_bound(sf.Instance(INSTANCE.container, [*items, renamed], "other"), SAMPLE) > 0
    richer = sf.Item(last.length, last.volume, last.unit_value + Fraction(1, 10**20))
    with pytest.raises(sf.VerificationError, match="for another instance"):
        sf.certified_bound(sf.Instance(INSTANCE.container, [*items, richer]), SAMPLE)


def test_no_node_can_be_left_out_or_added(verify):
    _, *nodes = lines_of(SAMPLE)
    assert len(nodes) >= 5
    for at, node in enumerate(nodes):
        status, text = verify(nodes=nodes[:at] + nodes[at + 1 :])
        assert status == 1 and ("leaf is missing" if "kind" in node else "complete before") in text
    assert verify(nodes=[])[0] == verify(nodes=[*nodes, nodes[-1]])[0] == 1


def test_a_leaf_with_worse_prices_or_a_weaker_kind_is_rejected(verify):
    _, *nodes = lines_of(SAMPLE)
    for at, node in enumerate(nodes):
        if "kind" in node:
            for leaf in (VOLUME, node | {"prices": [2**32] * len(node["prices"])}):
                status, text = verify(nodes=[*nodes[:at], leaf, *nodes[at + 1 :]])
                assert status == 1 and f"line {at + 2}: this {leaf['kind']} leaf proves only" in text


def test_no_mutation_proves_a_bound_below_a_real_packing(solved, tmp_path):
    rng = random.Random(0)
    for _ in range(150):
        header, *nodes = lines_of(SAMPLE)
        for node in rng.sample(nodes, 2):
            if "kind" in node:
                node["prices"][rng.randrange(len(node["prices"]))] = rng.randrange(2**32)
            else:
                node["low"], node["high"] = sorted(rng.choices(range(6), k=2))
                node["address"] = [0, *rng.choices(range(6), k=rng.randrange(3))]
        header["bound"] = str(solved[0].value * (1 - Fraction(1, 10**30)))
        write_certificate(tmp_path / "proof", header, nodes)
        with pytest.raises(sf.VerificationError, match="leaf proves only"):
            sf.certified_bound(INSTANCE, tmp_path / "proof")


def test_the_header_must_fit_the_instance(verify):
    items = lines_of(SAMPLE)[0]["items"]
    for header, nodes, reason in [
        ({"items": items[1:]}, [VOLUME], "has no price"),
        ({"items": [*items, 99]}, [VOLUME], "item 99 is listed"),
        ({"cell": "1"}, None, "shorter than a cell"),
        ({}, [BRANCH | {"high": 10**30}, VOLUME, VOLUME], "names a class beyond"),
    ]:
        status, text = verify(header, nodes)
        assert status == 1 and reason in text


def test_an_unlisted_short_item_counts_in_full(tmp_path):
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(1, 2, 5), sf.Item(9, 1, 1)])
    header = {"instance": instance_digest(instance), "tolerance": "0", "items": [0], "cell": "4"}
    header, leaves = header | {"price_unit": 1}, [{"kind": "stack", "prices": [1]}]
    write_certificate(tmp_path / "proof", header | {"bound": "34"}, leaves)
    assert sf.certified_bound(instance, tmp_path / "proof") == 34
    write_certificate(tmp_path / "proof", header | {"bound": "33.999999999999999999999"}, leaves)
    with pytest.raises(sf.VerificationError, match="proves only 34"):
        sf.certified_bound(instance, tmp_path / "proof")


def test_a_result_may_not_claim_more_than_is_proven(verify, solved):
    loose = {"header": {"bound": str(volume_bound(INSTANCE))}, "nodes": [VOLUME]}
    status, text = verify(**loose, status="time_limit")
    assert status == 0 and "optimality is not proven" in text
    for claims, reason in [
        ({"status": "optimal"}, "status is optimal"),
        ({"status": "complete", "gap": 0.001}, "states the gap 0.001"),
        ({"status": "complete", "bound": solved[0].bound}, "states the bound"),
        ({"value_exact": "7"}, "value_exact is 7"),
    ]:
        status, text = verify(**loose, **claims)
        assert status == 1 and reason in text and "r.json" in text


def test_a_floats_text_stands_for_the_float_and_for_nothing_less(verify):
    assert Fraction("1.1") < Fraction(1.1)
    header = {"bound": str(Fraction(1.1))}
    assert verify(header, status="complete", bound=1.1)[0] == 0
    assert verify(header, status="complete", bound=math.nextafter(1.1, 0))[0] == 1
    assert verify(header, status="complete", bound="1.09999999999999999999")[0] == 1
    assert verify({"bound": "1e900"}, status="complete", bound="1e800")[0] == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": b""}, "empty"),
        ({"data": SAMPLE.read_bytes()[:-3]}, "cut off"),
        ({"data": gzip.decompress(SAMPLE.read_bytes())[:-9]}, "cut off"),
        ({"data": b"[" * 100_000}, "no certificate"),
        ({"data": b"\xff\xfe\x00"}, "no certificate"),
        ({"data": b" " * (5 * 2**20)}, "longer than the limit"),
        ({"header": {"format": "other"}}, "the format is 'other'"),
        ({"header": {"version": 5}}, "reads versions 1 to 4"),
        ({"header": {"version": 3}}, "'blocks' must be a list"),
        ({"header": {"version": 3, "blocks": [1]}}, "must start with 0 and rise"),
        ({"header": {"version": 3, "blocks": [0, 1, 1]}}, "must start with 0 and rise"),
        ({"header": {"version": 2}}, "'units' must be a list"),
        ({"header": {"bound": 0.5}}, "'bound' must be a string"),
        ({"header": {"bound": "nan"}}, "finite number"),
        ({"header": {"tolerance": "-1"}}, "negative"),
        ({"header": {"items": [0, 0]}}, "twice"),
        ({"header": {"cell": "0"}}, "positive"),
        ({"header": {"cell": "1e-900"}}, "cell is too small"),
        ({"header": {"price_unit": 1}}, "above 'price_unit'"),
        ({"nodes": [{}]}, "line 2: a node must have"),
        ({"nodes": [{"kind": ["stack"]}]}, "'kind' must be"),
        ({"nodes": [{"kind": "stack", "prices": [0]}]}, "1 prices for"),
        ({"nodes": [{"kind": "stack", "prices": [-1]}]}, "whole numbers"),
        ({"nodes": [{"kind": "stack", "prices": [0.5]}]}, "whole numbers"),
        ({"nodes": [{"used": 0}, VOLUME, VOLUME]}, "from version 4 on"),
        ({"header": {"version": 4}, "nodes": [BRANCH | {"used": 0}]}, "just one of"),
        ({"header": {"version": 4}, "nodes": [{"used": True}]}, "'used' must be a whole number"),
        ({"header": {"version": 4}, "nodes": [{"kind": "stack", "prices": [-1]}]}, "from 0 up"),
        ({"nodes": [BRANCH | {"address": [1]}]}, "start with 0"),
        ({"nodes": [BRANCH | {"low": 1}]}, "'low' is above"),
        ({"nodes": [BRANCH] * 10_001}, "deeper than the limit"),
    ],
)
def test_a_malformed_file_is_bad_input(verify, change, cause):
    status, text = verify(**change)
    assert status == 2 and cause in text and "proof" in text


def test_a_missing_file_and_a_zip_bomb_are_bad_input(tmp_path, monkeypatch):
    with pytest.raises(sf.InputError, match="cannot read"):
        sf.certified_bound(INSTANCE, tmp_path / "proof")
    monkeypatch.setattr(certificate_file, "MAX_BYTES", 2**20)
    (tmp_path / "proof").write_bytes(gzip.compress(b"\n" * 2**23))
    with pytest.raises(sf.InputError, match="larger than the limit of 1 MiB"):
        sf.certified_bound(INSTANCE, tmp_path / "proof")


def test_a_fleets_leaf_is_refined_until_it_is_settled(tmp_path, monkeypatch):
    instance = sf.read("hard-e1.0-n0020-f2-007")
    order = sf.Instance(
        instance.container, [sf.Item(item.length, item.volume * 3) for item in instance.items]
    )
    fleet = sf.containers(order, threads=1, certificate=tmp_path / "proof")
    coarsened = passes.coarsened

    def far_too_high(problem):
        coarse, unit = coarsened(problem)
        return coarse, 100 * unit

    monkeypatch.setattr(passes, "coarsened", far_too_high)
    assert sf.verify_fleet(order, fleet, tmp_path / "proof").optimal
    monkeypatch.setattr(passes, "MAX_PLAIN_WORK", 0)
    with pytest.raises(sf.InputError, match="too large to check"):
        sf.verify_fleet(order, fleet, tmp_path / "proof")
    monkeypatch.setattr(passes, "coarsened", coarsened)
    assert sf.verify_fleet(order, fleet, tmp_path / "proof").optimal


def test_a_small_certificate_does_not_wait_for_numba():
    check = f"sf.certified_bound(sf.read({NAME!r}), {str(SAMPLE)!r})"
    program = f"import sys, semifluid as sf; assert {check} > 0 and 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_certificate_of_a_hundred_items_needs_only_compiled_passes(tmp_path, monkeypatch):
    instance = sf.read("hard-e1.5-n0100-f3-020")
    result = sf.solve(instance, "colgen", threads=1, certificate=tmp_path / "proof")
    monkeypatch.setattr(passes, "MAX_PLAIN_WORK", 0)
    assert sf.verify_certificate(instance, result, tmp_path / "proof").optimal
    header, *nodes = lines_of(tmp_path / "proof")
    write_certificate(
        tmp_path / "proof", header | {"bound": str(result.value * (1 - Fraction(1, 10**9)))}, nodes
    )
    with pytest.raises(sf.VerificationError, match="leaf proves only"):
        sf.certified_bound(instance, tmp_path / "proof")


def test_the_checker_imports_no_solver_and_names_no_float():
    allowed = "bisect collections collections.abc dataclasses fractions gzip hashlib io itertools json math"
    allowed = {*allowed.split(), "operator", "typing", "zlib", "curves", "file_format", "leaves"}
    allowed |= {"passes", "recurrence", "spines"}
    allowed |= {"checker", "fleet_file", "functools", "semifluid.model.container_types"}
    ours = ("errors", "files", "numbers")
    allowed |= {f"semifluid.model.support.{name}" for name in ours}
    allowed |= {f"semifluid.model.{name}" for name in ("constraints", "identity", "instance", "items")}
    compiling = {"semifluid.model.support.compiling"}
    also = {
        "machine.py": compiling | {"concurrent.futures", "numpy", "types", "wide"},
        "wide.py": compiling | {"llvmlite", "numba", "numba.extending"},
        "passes.py": {"machine"},
        "file_format.py": {"warnings"},
    }
    for path in (ROOT / "model" / "certificates").glob("*.py"):
        if path.name == "reference.py":  # Its own tests run it without any package. It prints floats.
            continue
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None)
                names = {module} if module else {alias.name for alias in node.names}
                assert names <= allowed | also.get(path.name, set())
            assert getattr(node, "id", None) != "float" and type(getattr(node, "value", None)) is not float


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("BYTES", "bytes unzipped"),
        ("LINE_BYTES", "one line"),
        ("NODES", "nodes"),
        ("TREE_DEPTH", "levels"),
        ("ADDRESS", "address"),
    ],
)
def test_a_run_warns_of_a_certificate_that_the_checker_will_refuse(limit, what, tmp_path, monkeypatch):
    monkeypatch.setattr(certificate_file, f"MAX_{limit}", 1)
    with pytest.warns(sf.SemifluidWarning, match=f"the checker will refuse this certificate: .*{what}"):
        sf.solve(sf.read("hard-e1.5-n0010-f2-007"), certificate=tmp_path / "proof")


def test_a_run_warns_of_a_leaf_that_may_be_too_large_to_check(tmp_path, monkeypatch):
    monkeypatch.setattr("semifluid.colgen.certificate.MAX_LINKS", 10)
    with pytest.warns(sf.SemifluidWarning, match="the checker may refuse this certificate as too large"):
        sf.solve(INSTANCE, certificate=tmp_path / "proof")


def test_a_full_disk_loses_the_certificate_with_status_2_and_keeps_the_result(tmp_path):
    program = "import resource, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    program += "from semifluid.cli.app import main; sys.exit(main())"
    arguments = ["solve", NAME, "--certificate", tmp_path / "proof"]
    done = subprocess.run([sys.executable, "-Bc", program, *arguments], capture_output=True, text=True)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "the certificate is lost" in done.stderr and "optimal" in done.stdout
