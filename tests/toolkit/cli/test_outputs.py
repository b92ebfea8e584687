"""Every output of every command replaces only an earlier one of its kind, and never an input."""

import csv
import io
import shutil
import stat
from pathlib import Path

import pyscipopt
import pytest
from orders import EXAMPLE, run_command

import semifluid as sf

SAMPLES = Path(__file__).parents[2] / "samples"
LIST = "name,length (m),diameter (mm),count\nPipe,6,110,20\n"
WORST_CASE = "worst-case lbf --items 2 --trials 2"
REPORT = "report runs.jsonl --no-pictures --time-limit 0"

# A command line, and the file that it writes. {} stands for that file.
OUTPUTS = [
    ("solve in.json -m lbf -o {}", "r.json"),
    ("solve in.json -m lbf -o {}", "r.json.gz"),
    ("solve in.json -m lbf --plot {}", "p.png"),
    ("solve in.json -m lbf --plot {}", "p.svg"),
    ("solve in.json -m lbf --plot {}", "p.pdf"),
    ("solve in.json -m lbf --loading-list {}", "l.csv"),
    ("solve in.json -m lbf --loading-sheet {}", "s.pdf"),
    ("solve in.json -m colgen --certificate {}", "c.gz"),
    ("solve in.json -m colgen --tree {}", "t.svg"),
    ("containers in.json -o {}", "r.json"),
    ("containers in.json --plot {}", "p.svg"),
    ("containers in.json --loading-list {}", "l.csv"),
    ("containers in.json --loading-sheet {}", "s.pdf"),
    ("containers in.json --certificate {}", "c.gz"),
    ("inspect list.csv --save-mapping {}", "m.toml"),
    ("generate hard-e1.5-n0005-f2-000 --to .", "hard-e1.5-n0005-f2-000.dat"),
    ("compare in.json -m lbf --plot {}", "p.svg"),
    ("export in.json {}", "m.lp"),
    ("export in.json {}", "m.mps"),
    ("solution in.json scip.sol -o {}", "r.json"),
    ("solution in.json scip.sol --plot {}", "p.svg"),
    ("verify in.json given.json --tolerance 1e-6 -o {}", "r.json"),
    (WORST_CASE + " -o {}", "w.json"),
    (WORST_CASE + " --plot {}", "p.svg"),
    (WORST_CASE + " --to .", "instance.json"),
    (REPORT + " --to .", "methods.tex"),
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sf.write(EXAMPLE, "in.json")
    shutil.copy(SAMPLES / "result-v1.json", "given.json")
    shutil.copy(SAMPLES / "bench-results-v1.jsonl", "runs.jsonl")
    Path("list.csv").write_text(LIST)
    Path("audited_bounds.py").write_text("def low(instance): return 0\ndef high(instance): return 1e9\n")
    return lambda line: run_command(capsys, *line.split())


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize(("line", "name"), OUTPUTS)
def test_an_output_replaces_only_its_own_kind_and_keeps_the_mode(run, line, name):
    line, path = line.format(name), Path(name)
    if line.startswith("solution"):
        sf.export(EXAMPLE, "model.lp")
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem("model.lp")
        scip.optimize()
        scip.writeBestSol("scip.sol")
    for foreign in b"def mine(instance): ...\n", (SAMPLES / "bench-results-v3.jsonl").read_bytes():
        path.write_bytes(foreign)
        before = files()
        status, said, error = run(line)
        assert (status, said, name in error, files()) == (2, "", True, before)
    path.write_bytes(b"")
    path.chmod(0o640)
    for _ in "the empty file", "the earlier output":
        earlier = path.stat().st_ino
        assert run(line)[0] == 0
        assert path.stat().st_ino != earlier and path.stat().st_size
        assert stat.S_IMODE(path.stat().st_mode) == 0o640


@pytest.mark.parametrize(
    "line",
    [
        "solve in.json -o in.json",
        "solve in.json -o link.json",
        "solve list.csv --container 20ft --mapping m.toml -o m.toml",
        "containers list.csv --container 20ft --loading-list list.csv",
        "inspect list.csv --save-mapping list.csv",
        "verify in.json given.json --tolerance 1e-6 -o given.json",
        "solution in.json given.json -o given.json",
        "compare list.csv --container 20ft --mapping m.toml --plot m.toml",
    ],
)
def test_an_input_is_never_replaced(run, line):
    Path("link.json").symlink_to("in.json")
    run("inspect list.csv --save-mapping m.toml")
    before = files()
    status, _, error = run(line)
    assert (status, "overwrite an input" in error, files()) == (2, True, before)


@pytest.mark.parametrize(
    "line",
    [
        "bench in.json --method lbf --results {}",
        "score in.json --packings . --label mine --results {}",
        "best-known runs.jsonl --table {}",
    ],
)
@pytest.mark.parametrize("name", ["audited_bounds.py", "in.json", "given.json", "list.csv"])
def test_a_file_that_is_added_to_must_be_of_its_kind(run, line, name):
    shutil.copy("given.json", "example.json")
    before = files()
    status, _, error = run(line.format(name))
    assert (status, name in error, files()) == (2, True, before)


@pytest.mark.parametrize(
    ("first", "second", "stale"),
    [
        ("audit audited_bounds:low example.json --shrink 0", "audit audited_bounds:high in.json", "*.png"),
        ("report runs.jsonl --time-limit 0 --worst 0", REPORT, "*.png"),
    ],
)
def test_a_folder_keeps_foreign_files_and_inputs_and_loses_stale_ones(run, first, second, stale):
    shutil.copy("in.json", "example.json")
    before = files()
    run(f"{first} --to .")
    assert list(Path().glob(stale))
    assert run(f"{second} --to .")[0] == 0
    assert not list(Path().glob(stale))
    assert before.items() <= files().items()


def test_a_sheet_and_a_plot_are_different_kinds(run):
    assert run("solve in.json -m lbf --plot p.pdf --loading-sheet s.pdf")[0] == 0
    assert "no plot" in run("solve in.json -m lbf --plot s.pdf")[2]
    assert "no loading sheet" in run("solve in.json -m lbf --loading-sheet p.pdf")[2]


def test_a_start_may_be_improved_in_place_unless_it_is_read_only(run):
    assert run("solve in.json -m ascent --start given.json -o given.json")[0] == 0
    assert '"method": "ascent"' in Path("given.json").read_text()
    Path("given.json").chmod(0o444)
    assert "read-only" in run("solve in.json -m ascent -o given.json")[2]


@pytest.mark.parametrize(
    ("command", "impossible"),
    [("solve", "solve none.json"), ("containers", "containers in.json --use 4x1x6:1:1")],
)
def test_a_run_without_a_packing_removes_the_earlier_outputs(run, command, impossible):
    too_much = sf.Constraint([1, 1], min=2)
    sf.write(sf.Instance(EXAMPLE.container, EXAMPLE.items, constraints=[too_much]), "none.json")
    outputs = "--plot p.svg --loading-list l.csv --loading-sheet s.pdf"
    before = files()
    assert run(f"{command} in.json {outputs}")[0] == 0
    status, _, error = run(f"{impossible} {outputs}")
    assert (status, error.count("of an earlier run"), files()) == (0, 3, before)


def test_a_lost_certificate_leaves_no_earlier_one(run, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    assert run("solve in.json --certificate c.gz")[0] == 0
    monkeypatch.setattr("os.fsync", full_disk)
    assert run("solve in.json --certificate c.gz")[0] == 2
    assert not Path("c.gz").exists()


def test_every_edit_of_a_mapping_keeps_its_backup(run):
    edits = []
    for number in range(3):
        run("inspect list.csv --save-mapping m.toml")
        edits.append(f"# My edit {number}\n{Path('m.toml').read_text()}")
        Path("m.toml").write_text(edits[-1])
    run("inspect list.csv --mapping m.toml --save-mapping m.toml")
    assert [Path(f"m.toml{end}").read_text() for end in (".bak", ".2.bak", ".3.bak")] == edits


@pytest.mark.parametrize(
    "name", ["Pipe;=1+1;", "a,=1", "a|@b", "a\t=1", 'a;"=1', "a; +1", "a;\uff1d1", "a\n=1", "=1;-2"]
)
def test_no_separator_makes_a_formula_of_a_name(run, name):
    sf.write(sf.Instance(EXAMPLE.container, [sf.Item(4, 24, 1, name)]), "in.json")
    assert run("solve in.json -m lbf --loading-list l.csv")[0] == 0
    text = Path("l.csv").read_text("utf-8-sig")
    for separator in ",;|\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=\uff1d+-@"))]
    (row,) = csv.DictReader(io.StringIO(text))
    assert row["name"].replace("'", "") == name.replace("\t", r"\t").replace("\n", r"\n")
    assert run("verify in.json l.csv")[0] == 0
