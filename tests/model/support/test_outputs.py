import re
from pathlib import Path

import pytest
from orders import BEST

from semifluid.model import InputError
from semifluid.model.support import outputs
from semifluid.model.support.outputs import OutputFolder
from semifluid.plots.figures import plot_side_by_side, save_figure

SAMPLES = Path(__file__).parents[2] / "samples"
KINDS = {
    outputs.RESULT: "result-|containers-",
    outputs.INSTANCE: "instance-",
    outputs.CERTIFICATE: "(fleet-|bridging-)?certificate-",
    outputs.MAPPING: "mapping-",
    outputs.LOADING_LIST: "loading-list-",
}


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*-v[0-9]*")), ids=lambda path: path.name)
def test_a_file_of_every_release_is_of_its_own_kind_alone(sample):
    for kind, names in KINDS.items():
        assert kind.matches(sample) == bool(re.match(names, sample.name)), kind.name


def test_results_that_were_appended_to_one_file_are_no_result(tmp_path):
    (tmp_path / "all.jsonl").write_text('{"format": "semifluid-result", "version": 1}\n' * 2)
    assert not outputs.RESULT.matches(tmp_path / "all.jsonl")


def fill(path, *names, **options):
    folder = OutputFolder(path, "report", **options)
    folder.check(names)
    for name in names:
        folder.write(name, lambda file: file.write_text(f"ours, one of {len(names)}"))
    folder.remove_stale()
    return {file.name: file.read_text() for file in path.glob("[!.]*")}


def test_a_folder_loses_only_the_commands_own_stale_files(tmp_path):
    (tmp_path / "notes").write_text("mine")
    fill(tmp_path, "kept", "stale", "edited", "input")
    (tmp_path / "edited").write_text("mine now")
    assert fill(tmp_path, "kept", inputs=[tmp_path / "input"]) == {
        "notes": "mine",
        "edited": "mine now",
        "input": "ours, one of 4",
        "kept": "ours, one of 1",
    }
    for name in "notes", "edited":
        with pytest.raises(InputError, match=f"{name}: report did not write this file"):
            fill(tmp_path, name)
    with pytest.raises(InputError, match="overwrite an input"):
        fill(tmp_path, "kept", inputs=[tmp_path / "kept"])


def test_a_folder_without_a_list_loses_no_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="not replaced: choose another folder"):
        fill(tmp_path, "a")
    assert fill(tmp_path, "b") == {"a": "old", "b": "ours, one of 1"}


def test_the_files_of_a_run_that_broke_off_are_still_its_own(tmp_path):
    OutputFolder(tmp_path, "report").write("a", lambda file: file.write_text("half"))
    assert fill(tmp_path) == {}
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_a_users_figure_is_no_plot_however_like_ours_it_is(tmp_path, suffix):
    mine, ours = tmp_path / f"mine.{suffix}", tmp_path / f"ours.{suffix}"
    plot_side_by_side([BEST], [""]).savefig(mine, dpi=150, bbox_inches="tight")
    save_figure(plot_side_by_side([BEST], [""]), ours)
    assert [outputs.PLOT.matches(path) for path in (mine, ours)] == [False, True]
    assert not outputs.LOADING_SHEET.matches(mine) and not outputs.LOADING_SHEET.matches(ours)
