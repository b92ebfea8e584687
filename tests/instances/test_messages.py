"""An error has its parts as fields, and names an option as its user writes it."""

import inspect
import pickle

import pytest
from orders import run_command

import semifluid as sf
from semifluid.cli.source import PANELS


def test_a_command_names_the_flag_and_python_the_keyword(tmp_path, capsys):
    (path := tmp_path / "list.csv").write_text('length,volume\n"1,200",7\n')
    _, _, said = run_command(capsys, "solve", path, "--container", "9x9x9")
    assert f"{path}, line 2: length '1,200' is ambiguous: give --decimal point to read it as 1200" in said
    with pytest.raises(sf.InputError) as caught:
        sf.read(path, "9x9x9")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.places, error.option) == ((str(path), "line 2"), "decimal")
    assert error.cause == "length '1,200' is ambiguous"
    assert str(error).endswith(
        'give decimal="point" to read it as 1200, or decimal="comma" to read it as 1.2'
    )


def test_a_cell_that_looks_like_a_flag_gets_the_same_advice_as_any():
    with pytest.raises(sf.InputError, match="to leave the row out"):
        sf.read([{"length": 1, "volume": 1}, {"length": "a --unit", "volume": 1}], "9x9x9")


def test_every_keyword_of_read_is_a_flag():
    flags = {name for options in PANELS.values() for name in options}
    assert flags ^ set(inspect.signature(sf.read).parameters) == {"source", "column", "columns", "fluid"}
