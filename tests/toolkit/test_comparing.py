import json
import signal
from dataclasses import replace
from pathlib import Path

import pytest
from user_models import columns, volumes

import semifluid as sf
from semifluid import comparing
from semifluid.cli.app import main
from semifluid.instances import BestKnown
from semifluid.methods.registry import METHODS

EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)], "example")
SAMPLES = Path(__file__).parents[1] / "samples"


def test_losses_on_the_counter_example():
    comparison = sf.compare(EXAMPLE, ["lbf", "lds", "layered"])
    assert comparison.bound == 36
    assert [comparison.loss(result) for result in comparison.results] == pytest.approx([1 / 3, 1 / 3, 0])
    assert [line.split()[0] for line in str(comparison).splitlines() if "* optimal" in line] == ["layered"]


@pytest.mark.parametrize("version", [1, 2])
def test_the_sample_document_has_todays_form(version):
    sample = json.loads((SAMPLES / f"comparison-v{version}.json").read_text())
    today = sf.compare(EXAMPLE, ["lbf", "layered"]).to_dict()
    assert today["version"] == sf.compare(EXAMPLE, ["lbf"]).to_dict()["version"] == 4
    assert sample.keys() <= today.keys()
    for old, new in zip(sample["results"], today["results"], strict=True):
        assert old.keys() <= new.keys()
        assert (old["value_exact"], old["optimal"]) == (new["value_exact"], new["optimal"])


def test_the_table_is_used_only_where_it_is_tighter_and_possible(monkeypatch):
    for bound, use, source in ((30.0, True, "best_known"), (30.0, False, "volume"), (20.0, True, "volume")):
        monkeypatch.setattr(comparing, "best_known", lambda _, bound=bound: BestKnown(bound, bound))
        comparison = sf.compare(EXAMPLE, ["lbf"], use_best_known=use)
        assert comparison.bound_source == source
        assert ("table of best known" in str(comparison)) == (source == "best_known")


def test_a_large_model_and_methods_without_time_are_skipped():
    comparison = sf.compare(sf.read("hard-e1.5-n0100-f2-000"), ["lbf", "layered", "lds"], time_limit=0)
    assert [result.method for result in comparison.results] == ["lbf"]
    assert "variables" in comparison.skipped["layered"]
    assert comparison.skipped["lds"] == "no time was left"


def test_ctrl_c_keeps_what_there_is():
    pressed = []

    def press(name, _):
        if name == "bb" and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    comparison = sf.compare(sf.read("hard-e1.5-n0100-f2-000"), ["lbf", "bb", "lds"], on_progress=press)
    assert comparison.interrupted
    assert [result.status for result in comparison.results] == ["complete", "interrupted"]
    assert comparison.skipped == {"lds": "interrupted"}


def test_the_command(tmp_path, capsys):
    picture = tmp_path / "all.svg"
    arguments = ["compare", "easy-e1.0-n0005-f2-000", "-m", "wff", "-m", "lds"]
    assert main([*arguments, "--json", "--plot", str(picture)]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [result["method"] for result in document["results"]] == ["wff", "lds"]
    assert document["results"][1]["optimal"]
    assert "<svg" in picture.read_text()
    assert main([*arguments, "-m", "nothing"]) == 2
    assert main([*arguments, "--time-limit", "-1"]) == 2


def test_each_method_has_one_row_under_its_own_name():
    instance = sf.read("hard-e1.5-n0005-f2-000")
    every = [result.method for result in sf.compare(instance, node_limit=50).results]
    assert sorted(every) == sorted(set(METHODS) - {"auto"})
    assert [result.method for result in sf.compare(instance, ["auto", "layered"]).results] == [
        "auto",
        "layered",
    ]


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
def test_claims_are_judged_and_never_become_the_bound():
    comparison = sf.compare(sf.read("hard-e1.5-n0005-f2-000"), [volumes, columns, "intervals"])
    assert [comparison.verdict(result) for result in comparison.results] == ["too high", "too low", None]
    assert comparison.bound_source == "intervals"
    assert str(comparison).splitlines()[3].split()[:3] == ["user_models:volumes", "-", "-"]


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize(("least", "bound"), [(1.5, 36), (2, None)])
def test_results_without_a_packing(least, bound):
    instance = replace(EXAMPLE, constraints=[sf.Constraint([1, 1], min=least)])
    comparison = sf.compare(instance, ["single-stack", "intervals", "colgen"])
    document = json.loads(json.dumps(comparison.to_dict(), allow_nan=False))
    assert [result["loss"] for result in document["results"]] == [None, *[bound and 0] * 2]
    assert document["bound"] == bound
    assert ("No packing meets the constraints" in str(comparison)) == (bound is None)
    assert len(comparison.plot().axes) == 3


def test_methods_that_refuse_whole_tubes_are_skipped():
    tubes = sf.Instance(sf.Container(4, 2, 2), [sf.Item(2, 8, count=4, diameter=1)], whole=True)
    comparison = sf.compare(tubes)
    assert [(result.method, result.value) for result in comparison.results] == [("colgen", 8)]
    assert comparison.skipped["intervals"] == "it cannot pack whole tubes"
