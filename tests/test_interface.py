"""The public interface: what was released stays, and help() explains all of it."""

import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from references import api_reference, command_reference

from semifluid.cli.app import build_app

RELEASED = {
    "": "Bound CertifiedResult Comparison Container Fleet InputError Instance Item ModelTooLargeError "
    "Packing Piece Result SemifluidError SemifluidWarning Status VerificationError audit bench best_known "
    "bound bounds certified_bound compare containers export plot read read_packing read_results report solve "
    "verify verify_certificate write write_loading_list",
    ".colgen": "Certificate Iteration RootBound StackColumn StackMaster prepare slice_bound solve_colgen "
    "stack_bound",
    ".heuristics": "Holder PackingBuilder best_fit best_heuristic first_fit heuristic longest_first prepare "
    "warm_start worthiest_first",
    ".instances": "BestKnown benchmark_names best_known check_result easy_witness fleet_to_dict "
    "generate instance_from_dict instance_to_dict loading_order packing_from_list packing_to_list "
    "parse_name read read_packing read_result result_to_dict write write_loading_list",
    ".model": "FLOOR Container InputError Instance Item Outcome Packing Piece Progress Result Run "
    "SemifluidError SemifluidWarning Status VerificationError verify volume_bound",
    ".model.layered": "LayeredModel",
    ".model.positions": "Position count_positions",
}


@pytest.mark.parametrize("path", RELEASED)
def test_released_names_stay(path):
    module = importlib.import_module(f"semifluid{path}")
    assert set(RELEASED[path].split()) <= set(module.__all__)
    assert not any(inspect.ismodule(getattr(module, name)) for name in module.__all__)


@pytest.mark.parametrize("path", RELEASED)
def test_everything_public_has_help(path):
    module = importlib.import_module(f"semifluid{path}")
    things = {name: getattr(module, name) for name in module.__all__ if name != "Status"}
    for name, thing in list(things.items()):
        members = vars(thing).items() if inspect.isclass(thing) else ()
        things |= {
            f"{name}.{key}": member for key, member in members if inspect.isfunction(member) and key[0] != "_"
        }
    assert [name for name, thing in things.items() if callable(thing) and not inspect.getdoc(thing)] == []


@pytest.mark.parametrize("path", [*RELEASED, ".model.intervals"])
def test_the_reference_has_every_public_name(path):
    section = api_reference().partition(f"## `semifluid{path}`\n")[2].partition("\n## ")[0]
    names = importlib.import_module(f"semifluid{path}").__all__
    assert [name for name in names if not re.search(rf"[`.]{name}\b", section)] == []


def test_the_reference_explains_every_option():
    rows = [line.split(" | ") for line in command_reference().splitlines() if line.startswith("| `-")]
    assert len(rows) > 130
    assert [row[0] for row in rows if not row[1].strip()] == []


def test_the_manual_has_every_flag():
    commands = typer.main.get_command(build_app()).commands
    options = [option for command in commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts if flag[0] == "-"}
    formats = (Path(__file__).parents[1] / "docs" / "formats.md").read_text(encoding="utf-8")
    assert flags - set(re.findall(r"(?<=[` ])[\w-]+", command_reference() + formats)) == set()


def test_importing_the_package_loads_only_what_a_solve_needs():
    program = """
import sys, semifluid as sf
print([name for name in ("numba", "numpy", "pyscipopt", "semifluid.campaigns") if name in sys.modules])
print(sf.bench.__name__, sf.colgen.Settings.__name__, "report" in dir(sf), hasattr(sf, "nothing"))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["[]", "bench Settings True False"]


@pytest.mark.parametrize(
    "solving",
    [
        "print(sf.solve(sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, 1)], headroom=1)))",
        "from semifluid.cli.app import main; assert main(['solve', 'hard-e1.5-n0005-f2-000']) == 0",
    ],
)
def test_solving_and_printing_a_fluid_imports_no_loading_and_no_reader_of_lists(solving):
    program = f"import sys, semifluid as sf\n{solving}\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "optimal" in done.stdout
    apart = ("semifluid.loading", "semifluid.instances.lists", "semifluid.instances.notation")
    assert [name for name in done.stdout.splitlines()[-1].split() if name.startswith(apart)] == []
