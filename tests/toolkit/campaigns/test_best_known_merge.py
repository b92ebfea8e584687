import json
from dataclasses import asdict, replace
from pathlib import Path

import pytest

import semifluid as sf
from semifluid.campaigns.best_known_merge import merge_best_known
from semifluid.campaigns.results_file import fingerprint
from semifluid.cli.app import main
from semifluid.instances import BestKnown, benchmark_names, easy_witness
from semifluid.instances.best_known import TABLE, read_table
from semifluid.model.claim import Claim

NAMES = ["hard-e1.5-n0010-f2-000", "hard-e1.0-n0005-f2-000"]


@pytest.fixture(scope="module")
def campaigns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaigns")
    sf.bench(NAMES, ["lbf"], folder / "weak.jsonl")
    sf.bench(NAMES, ["colgen"], folder / "strong.jsonl", certificates=folder / "proofs")
    return folder / "weak.jsonl", folder / "strong.jsonl"


def test_a_merge_keeps_the_best_and_marks_what_was_checked(campaigns, tmp_path, capsys):
    (weak, strong), table = campaigns, tmp_path / "table.csv"
    assert merge_best_known([weak], table).table[NAMES[0]].gap > 0.01
    merged = merge_best_known([strong], table).table[NAMES[0]]
    assert merged.value == pytest.approx(0.67385806) == merged.bound
    assert not merged.checked
    assert main(["best-known", str(strong), "--table", str(table), "--check", "--jobs", "2"]) == 0
    assert "2 rows changed" in capsys.readouterr().out
    assert merge_best_known([weak, strong], table).changed == 0
    assert read_table(table)[NAMES[0]] == BestKnown(merged.value, merged.bound, True)


def test_a_false_line_leaves_the_table_as_it_was(campaigns, tmp_path):
    (weak, strong), table, edited = campaigns, tmp_path / "table.csv", tmp_path / "edited.jsonl"
    before = merge_best_known([strong], table).table
    line = next(sf.read_results(weak))
    for change in ({"bound": line["value"]}, {"packing": line["packing"] * 2}):
        edited.write_text(json.dumps(line | change) + "\n")
        with pytest.raises(sf.VerificationError, match=line["instance"]):
            merge_best_known([edited], table)
    edited.write_text(json.dumps(line | {"fingerprint": "other data"}) + "\n")
    assert merge_best_known([edited], table).skipped == 1
    assert read_table(table) == before


def test_claims_labels_and_other_problems_never_enter_the_table(campaigns, tmp_path):
    weak, edited = next(sf.read_results(campaigns[0])), tmp_path / "edited.jsonl"
    instance = sf.read(weak["instance"])
    claim = asdict(Claim(1, 1, weak["value"], weak["value"], weak["value"]))
    weak["bench_version"] = 2
    theirs = {"method": "colgen", "ran": "rules:mine", "bound": weak["value"], "gap": 0, "claim": claim}
    others = [
        replace(instance, headroom="0.1"),
        replace(instance, constraints=[sf.Constraint({0: 1}, max=1)]),
    ]
    changes = [theirs, {"claim": claim}, dict.fromkeys(("packing", "value", "value_exact", "gap"))]
    changes += [{"fingerprint": fingerprint(other), "bound": weak["value"], "gap": 0} for other in others]
    edited.write_text("".join(json.dumps(weak | change) + "\n" for change in changes))
    merge = merge_best_known([edited], tmp_path / "table.csv")
    assert merge.skipped == 3 and merge.table[instance.name].bound == weak["bound"] > weak["value"]


def test_the_shipped_table_is_whole_and_agrees_with_what_is_known():
    table = read_table(TABLE)
    challenges = ["short-*-n0020-*-00?", "short-*-n0050-*-00[0-2]", "short-*-n0100-*-00[0-2]"]
    challenges += ["mill-*-n0170-*-00[0-4]", "mill-*-n1000-*-00[0-4]", "mill-*-n10000-*-000"]
    challenges += [f"partition-*-n{items:04}-*-00[0-1]" for items in (25, 37, 61)]
    assert sorted(table) == sorted(
        name for pattern in ["*", *challenges] for name in benchmark_names(pattern)
    )
    assert all(table[name].checked for name in benchmark_names())
    assert all(row.value <= row.bound for row in table.values())
    for name in benchmark_names("easy-*-00?"):
        assert table[name].value == pytest.approx(easy_witness(name).value, rel=1e-15)
    assert sf.best_known("hard-e1.5-n0050-f2-001").value == pytest.approx(0.610590987, abs=1e-7)


def test_an_instance_is_found_only_with_its_own_data():
    instance = sf.read(NAMES[0])
    assert sf.best_known(instance).value == pytest.approx(0.67385806)
    assert sf.best_known(sf.Instance(instance.container, instance.items[1:], instance.name)) is None


def test_the_sample_of_version_1_opens_and_a_bad_table_is_named(tmp_path):
    sample = Path(__file__).parents[2] / "samples" / "best-known-v1.csv"
    assert read_table(sample) == {"hard-e1.0-n0005-f2-000": BestKnown(0.3959456, 0.3959457, True)}
    for line in ("name,1,2", "name,1,2,no", f"{NAMES[0]},2,1,no", f"{NAMES[0]},1,nan,no"):
        (bad := tmp_path / "bad.csv").write_text(f"{sample.read_text()}{line}\n")
        with pytest.raises(sf.InputError, match=r"bad\.csv, line 4"):
            read_table(bad)
