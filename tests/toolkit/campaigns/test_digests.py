"""An edit of the user's code changes its digest, and nothing else does."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import semifluid as sf
from semifluid.campaigns.commands import parse_command

PYTHON = shlex.quote(sys.executable)


@pytest.mark.parametrize(
    ("arguments", "main"),
    [
        ("-m prog", "prog.py"),
        ("-X dev -Bmprog", "prog.py"),
        ("-m prog", "prog/__main__.py"),
        ("-m prog.solver", "prog/solver.py"),
        ("-m prog", "on_path/prog.py"),
        ("-c 'import prog'", "prog.py"),
        ("tools/prog.py -m unrelated", "tools/prog.py"),
    ],
)
def test_a_python_program_is_digested_with_its_imports(arguments, main, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "on_path")
    main = Path(main)
    helper = Path("helper.py") if main.parts[0] == "prog" else main.with_name("helper.py")
    main.parent.mkdir(exist_ok=True)
    codes = []
    for file, text in (
        (main, "import helper"),
        (helper, ""),
        (helper, "A = 1"),
        (main, "import helper\nB = 1"),
    ):
        file.write_text(text)
        codes.append(parse_command(f"{PYTHON} {arguments} {{instance}}").code)
    Path("unrelated.py").write_text("C = 1")
    assert len(set(codes)) == 4 and parse_command(f"{PYTHON} {arguments} {{instance}}").code == codes[-1]


def test_an_installed_module_is_digested_and_a_missing_one_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(sf.SemifluidWarning, match="module absent is not found"):
        missing = parse_command(f"{PYTHON} -m absent {{instance}}").code
    installed = {parse_command(f"{PYTHON} -m {name} {{instance}}").code for name in ("json.tool", "this")}
    assert len(installed - {missing}) == 2


ANNOTATED = """
from dataclasses import dataclass
from semifluid.campaigns.shipping import pack_method

class Plain:
    share: float = 0.5
    def height(self, instance: "Instance") -> float:
        return self.share

@dataclass(slots=True)
class Data:
    share: float = 0.5

print(pack_method(lambda instance: (Plain(), Data())).code)
"""


def test_annotated_classes_have_one_digest_in_every_process():
    first, second = (subprocess.check_output([sys.executable, "-c", ANNOTATED]) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(
    ("command", "wrapper", "edited"),
    [
        ("sh tools/run.sh", 'python3 solver.py "$@" >> log 2>&1; cat log', "solver.py"),
        ("sh tools/run.sh", "python3 solver.py $1 | tee -a log", "helper.py"),
        ("sh tools/run.sh", 'exec "$(dirname "$0")/engine" "$@"', "tools/engine"),
        ("sh tools/run.sh", "exec $(dirname $0)/engine $1", "tools/engine"),
        ("sh tools/run.sh", 'HERE=tools\n"${HERE}"/engine \\\n  --rules=rules.txt', "rules.txt"),
        ("sh tools/run.sh", "# it's run.sh, without log\nsh tools/run.sh && sh inner.sh", "helper.py"),
        ("sh tools/run.sh", "python3 -m solver $1", "helper.py"),
        ("tools/run", "#!/bin/sh\nengine $1", "tools/engine"),
        ("python3 tools/run.py", "subprocess.run(['tools/engine'], stdout=open('log', 'a'))", "tools/engine"),
        ("python3 tools/run.py", "os.system(f'sh inner.sh {path}')", "helper.py"),
        ("sh -c 'python3 solver.py $0 2>log'", "", "helper.py"),
        ("env A=1 timeout 5 engine", "", "tools/engine"),
    ],
)
def test_what_a_wrapper_names_counts_but_not_its_log(command, wrapper, edited, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path / "tools"), prepend=":")
    Path("tools").mkdir()
    files = dict.fromkeys(("tools/run.sh", "tools/run", "tools/run.py"), wrapper)
    files |= {"solver.py": "import helper", "inner.sh": "python3 solver.py", "helper.py": "", "rules.txt": ""}
    for name, text in (files | {"tools/engine": "\0"}).items():
        Path(name).write_text(text)
    Path("tools/engine").chmod(0o755)
    first = parse_command(f"{command} {{instance}}").code
    Path("log").write_text("a run")
    assert parse_command(f"{command} {{instance}}").code == first
    Path(edited).write_text("A = 1")
    assert parse_command(f"{command} {{instance}}").code != first
