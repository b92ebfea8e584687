import json
import signal
from pathlib import Path

import pytest

import semifluid as sf
from semifluid import comparing
from semifluid.cli.app import main
from semifluid.instances import BestKnown
from semifluid.methods.registry import METHODS

EXAMPLE = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1), sf.Item(2, 12, 2)], "example")
SAMPLE = Path(__file__).parents[1] / "samples" / "comparison-v1.json"


def test_losses_on_the_counter_example():
    comparison = sf.compare(EXAMPLE, ["lbf", "lds", "layered"])
    assert comparison.bound == 36
    assert [comparison.loss(result) for result in comparison.results] == pytest.approx([1 / 3, 1 / 3, 0])
    assert [line.split()[0] for line in str(comparison).splitlines() if "* optimal" in line] == ["layered"]


def test_the_sample_document_has_todays_form():
    sample, today = json.loads(SAMPLE.read_text()), sf.compare(EXAMPLE, ["lbf", "layered"]).to_dict()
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
