"""A file of every version of every format opens. Whoever adds a version adds its sample here."""

import csv
import gzip
import json
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from orders import EXAMPLE, saved
from tube_loads import order

import semifluid as sf
from semifluid.instances import check_result, fleet_from_dict, packing_from_list, read_result
from semifluid.instances.best_known import read_table
from semifluid.model.certificates import reference
from semifluid.model.problem import lower

SAMPLES = Path(__file__).parent / "samples"


def instance(path, version, folder):
    read = sf.read(path)
    sf.write(read, folder / "again.json")
    assert read.items and sf.read(folder / "again.json") == read
    assert (read.whole, read.mixed, bool(lower(read).choices)) == (
        version in (2, 3),
        version == 3,
        version == 4,
    )


def result(path, version, folder):
    source = 3 if "mixed" in path.name else 2 if version == 2 else 1
    document = read_result(path)
    checked = check_result(sf.read(SAMPLES / f"instance-v{source}.json"), document)
    assert len(checked.packing) == len(document["packing"]) > 0
    assert checked.open_because == ("the tolerances are too coarse" if "open" in path.name else None)


def containers(path, version, folder):
    document = read_result(path)
    fleet = fleet_from_dict(sf.read("hard-e1.5-n0005-f2-000") if version == 1 else order(), document)
    assert fleet.count == int(document["count"]) > 0


def comparison(path, version, folder):
    results = json.loads(path.read_text())["results"]
    assert [sf.verify(EXAMPLE, check_result(EXAMPLE, each).packing) for each in results] == [24, 36]


def certified_instance(version):
    if version == 1:
        return sf.read("hard-e1.5-n0010-f2-001")
    if version == 2:
        return replace(EXAMPLE, constraints=(sf.Constraint([3, 1], min="2.7", max=3),))
    if version == 3:
        rng = random.Random(2)
        items = [
            sf.Item(Fraction(rng.randint(1200, 7000), 10), rng.randint(20, 300), rng.choice([1, 1, 2]))
            for _ in range(9)
        ]
        return sf.Instance(sf.Container(1000, 1, 1), items)
    if version == 4:
        items = [sf.Item(4, 20, 2), sf.Item(4, 12, 1, min_lot=1)]
        return sf.Instance(sf.Container(4, 1, 6), items, constraints=[sf.Constraint(used=[0, 1], min=1)])
    return EXAMPLE


def certificate(path, version, folder):
    proven = certified_instance(version)
    sf.write(proven, folder / "instance.json")
    lines = gzip.decompress(path.read_bytes()).splitlines()
    bound, _, _ = reference.check((folder / "instance.json").read_text(), lines)
    assert bound == sf.certified_bound(proven, path) == pytest.approx(sf.solve(proven).value, rel=2e-6)


def fleet_certificate(path, version, folder):
    ordered = sf.read("hard-e1.5-n0010-f2-000")
    assert sf.verify_fleet(ordered, sf.containers(ordered, use=["0.5x1x1:3", "1x1x1:5"]), path).optimal


def bridging_certificate(path, version, folder):
    instance = sf.read("hard-e1.5-n0010-f2-001")
    proven = sf.certified_bound(instance, path, variant="bridging")
    assert proven == pytest.approx(float(sf.bound(instance, "slice")), rel=1e-6)


def bench_results(path, version, folder):
    assert len(list(sf.read_results(path))) == len(path.read_text().splitlines())


def best_known(path, version, folder):
    assert list(read_table(path)) == ["hard-e1.0-n0005-f2-000"]


def loading_list(path, version, folder):
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert {row["version"] for row in rows} == {str(version)}


def audit(path, version, folder):
    document = json.loads(path.read_text())
    assert document["violations"] or document["failures"]
    for violation in document["violations"]:
        assert sf.read(violation["smallest"]["instance"]).items


def mapping(path, version, folder):
    rows = "Ware;Zuschnitt;Menge;ME;Maß;Preis;Gewicht;Lager;Lose\nPfosten;240;50;Stk;40x2;1.200;2,5;A1;\n"
    (item,) = sf.read(saved(folder, rows), "40ft", mapping=path).items
    assert (item.length, item.count, item.value) == (2400, 50, 600)


def items(path, version, folder):
    assert sf.read(path, "4x1x6").items == EXAMPLE.items


def worst_case(path, version, folder):
    document = json.loads(path.read_text())
    worst = sf.read(document["instance"])
    assert sf.verify(worst, packing_from_list(worst, document["best"])) == Fraction(document["optimum_exact"])


NEWEST = {
    instance: 4,
    result: 4,
    containers: 4,
    comparison: 4,
    certificate: 4,
    fleet_certificate: 1,
    bridging_certificate: 1,
    bench_results: 4,
    best_known: 1,
    loading_list: 4,
    audit: 2,
    mapping: 1,
    items: 1,
    worst_case: 1,
}


@pytest.mark.parametrize(
    ("opens", "version"),
    [(opens, version) for opens, newest in NEWEST.items() for version in range(1, newest + 1)],
)
def test_every_version_has_a_sample_that_opens(opens, version, tmp_path):
    paths = list(SAMPLES.glob(f"{opens.__name__.replace('_', '-')}-v{version}[.-]*"))
    assert paths
    for path in paths:
        opens(path, version, tmp_path)


@pytest.mark.parametrize("key", ["failure", "open_because"])
def test_a_cause_is_read_from_stats_in_the_earlier_versions_alone(key):
    for version, cause in (1, "a cause"), (3, "a cause"), (4, None):
        document = {"version": version, "stats": {key: "a cause"}, "packing": []}
        assert getattr(check_result(EXAMPLE, document), key) == cause


def test_files_are_written_in_the_newest_version(tmp_path):
    solved = sf.solve(EXAMPLE, certificate=tmp_path / "proof")
    header = json.loads(gzip.decompress((tmp_path / "proof").read_bytes()).splitlines()[0])
    assert header["version"] == NEWEST[certificate]
    for data, kind in (EXAMPLE, instance), (solved, result), (solved.packing, result):
        sf.write(data, tmp_path / "file.json")
        assert json.loads((tmp_path / "file.json").read_text())["version"] == NEWEST[kind]
