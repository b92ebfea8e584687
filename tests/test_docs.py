"""Every example in the README, the docs and the docstrings runs.

A page's python blocks run in order in one namespace, in a scratch folder, and so does each line of an
sh block that starts with ``semifluid``. A block whose fence has title="NAME" is saved as that file.
"""

import doctest
import importlib
import pkgutil
import re
import shlex
import sys
import tomllib
import types
from pathlib import Path

import matplotlib
import nbformat
import pytest
from notebooks import notebook_of
from references import names_by_job

import semifluid
from semifluid.cli.app import main

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def command_lines(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("semifluid "):
            yield shlex.split(line, comments=True)[1:]


@pytest.fixture
def namespace(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "__main__", module := types.ModuleType("__main__"))  # As in a notebook.
    yield vars(module)
    for name, loaded in list(sys.modules.items()):
        if str(getattr(loaded, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run(page, namespace):
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, settings, code = block.groups()
        if title := re.search(r'title="([^"]+)"', settings):
            Path(title[1]).write_text(code, encoding="utf-8")
            importlib.invalidate_caches()
        if language == "python":
            exec(compile("\n" * text.count("\n", 0, block.start(3)) + code, str(page), "exec"), namespace)
        elif language == "sh":
            for arguments in command_lines(code):
                assert main(arguments) == 0, f"{page.name}: semifluid {shlex.join(arguments)}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_starts_with_ten_names_and_has_each_other_under_one_job():
    first, *jobs = names_by_job().values()
    assert len(first) == 10
    assert sorted(name for names in (first, *jobs) for name in names) == sorted(semifluid.__all__)


@pytest.mark.parametrize("name", ["pulp-tutorial", "bound-tutorial", "own-heuristics", "branching-tutorial"])
def test_a_tutorials_notebook_has_all_that_runs_and_needs_no_other_file(name):
    text = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert "<!-- notebook -->" in text
    notebook = nbformat.from_dict(notebook_of(text, ROOT / "docs"))
    nbformat.validate(notebook)
    _, *code = (cell.source for cell in notebook.cells if cell.cell_type == "code")
    blocks = [block[3] for block in BLOCK.finditer(text) if block[1] in ("python", "sh")]
    for cell, block in zip(code, blocks, strict=True):
        assert cell.replace('!"{sys.executable}" -m ', "").endswith(block.strip())
    for cell in notebook.cells:
        targets = re.findall(r"\]\((?!https:)([^)]+)\)", cell.source) if cell.cell_type == "markdown" else []
        assert targets == [f"attachment:{figure}" for figure in cell.get("attachments", ())]


def test_docstring_examples(namespace):
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    failed = attempted = 0
    for package in map(importlib.import_module, packages):
        members = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
        for module in (
            package,
            *(importlib.import_module(member.name) for member in members if not member.ispkg),
        ):
            outcome = doctest.testmod(module, extraglobs={"sf": semifluid})
            failed, attempted = failed + outcome.failed, attempted + outcome.attempted
    assert failed == 0
    assert attempted > 10
