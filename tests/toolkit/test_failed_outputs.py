"""A run that broke off says so in every output, and a full disk gives one line."""

import csv
import json
import math
import resource
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from orders import BEST, EXAMPLE, run_command
from tube_loads import fleet, order

import semifluid as sf
from semifluid.cli import containers
from semifluid.instances import check_result, fleet_from_dict, read_result, result_to_dict
from semifluid.loading.documents.loading_sheet import sheet_pages
from semifluid.plots.figures import plot_fleet, plot_result, save_figure

SAMPLES = Path(__file__).parents[1] / "samples"
CAUSE = "KeyError: 7"
RESULT = sf.Result(
    BEST,
    "colgen",
    sf.Status.TRUNCATED,
    40.0,
    0.5,
    failure=CAUSE,
    settings={"diving": False, "cells": 12, "share": 0.25, "branching_rule": "mine"},
    bound_history=((0.0, 48.0), (0.25, 40.0)),
)
FLEET = replace(fleet(), status=sf.Status.TRUNCATED, failure=CAUSE)


def test_the_files_keep_the_failure_and_are_as_their_samples(tmp_path):
    for plan, name in (RESULT, "result-v4.json"), (FLEET, "containers-v4-failed.json"):
        sf.write(plan, tmp_path / name)
        sample = json.loads((SAMPLES / name).read_text()) | {"semifluid_version": sf.__version__}
        assert json.loads((tmp_path / name).read_text()) == sample
    checked = check_result(EXAMPLE, read_result(SAMPLES / "result-v3.json"))
    assert (checked.failure, checked.bound_history) == (CAUSE, RESULT.bound_history)
    assert repr(checked.settings) == repr(RESULT.settings)
    assert fleet_from_dict(order(), read_result(SAMPLES / "containers-v3.json")) == FLEET


def test_an_infinite_setting_is_still_json():
    document = result_to_dict(replace(RESULT, settings={"share": math.inf}))
    assert json.loads(json.dumps(document, allow_nan=False))["settings"] == {"share": "inf"}


@pytest.mark.parametrize(
    "change", [{"failure": [1]}, {"settings": [1]}, {"bound_history": [[1]]}, {"bound_history": [["a", 1]]}]
)
def test_a_malformed_record_is_refused(change):
    with pytest.raises(sf.InputError, match=next(iter(change))):
        check_result(EXAMPLE, result_to_dict(RESULT) | change)


@pytest.mark.parametrize("plan", [RESULT, FLEET, replace(RESULT, packing=sf.Packing(EXAMPLE))])
def test_the_list_the_sheet_and_the_picture_say_it(plan, tmp_path):
    said = f"the run broke off: {CAUSE}"
    sf.write_loading_list(plan, tmp_path / "list.csv", accept=["balance"])
    rows = csv.DictReader((tmp_path / "list.csv").read_text().splitlines())
    assert {(row["failure"], row["version"]) for row in rows} == {(said, "4")}
    assert all(any(said in text.get_text() for text in page.texts) for page in sheet_pages(plan))
    if plan is FLEET:
        assert said in plot_fleet(plan).get_suptitle()
    else:
        assert said in plot_result(plan).axes[0].get_title()
        assert said in sf.plot(EXAMPLE, plan, Figure().add_subplot()).get_title()


def test_containers_writes_its_outputs_and_exits_with_3(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(containers, "containers", lambda *_, **__: FLEET)
    sf.write(order(), source := tmp_path / "order.json")
    status, said, _ = run_command(capsys, "containers", source, "--output", tmp_path / "fleet.json")
    assert status == 3 and CAUSE in said
    status, said, _ = run_command(capsys, "verify", source, tmp_path / "fleet.json")
    assert status == 0 and CAUSE in said


@pytest.mark.parametrize("name", ["sheet.pdf", "plot.pdf", "plot.png", "plot.svg", "list.csv", "result.json"])
def test_a_full_disk_is_an_input_error_and_keeps_the_old_file(name, tmp_path):
    writers = {
        "sheet": sf.write_loading_sheet,
        "plot": lambda _, path: save_figure(Figure(figsize=(1, 1)), path),
        "list": sf.write_loading_list,
        "result": sf.write,
    }
    (path := tmp_path / name).write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(sf.InputError, match=f"{name}: cannot write: File too large"):
            writers[path.stem](RESULT, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "old")]
