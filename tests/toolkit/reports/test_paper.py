import runpy
from pathlib import Path

import pytest
from report_lines import run, stated_study, written

import semifluid as sf

ROOT = Path(__file__).parents[3]
paper = runpy.run_path(str(ROOT / "benchmarks" / "paper.py"))


def test_node_limits_come_from_table_3():
    hard, easy = sf.read("hard-e1.0-n0050-f3-001"), sf.read("easy-e1.0-n0010-f2-001")
    assert [paper["node_limit"](hard, m) for m in ("bb", "bfd", "lds", "ascent")] == [891, 447, 10488, None]
    assert [paper["node_limit"](easy, m) for m in ("bb", "bfd", "lds")] == [3194, None, None]


def test_the_page_takes_every_table_and_keeps_its_prose(tmp_path):
    results, methods = tmp_path / "results.jsonl", [*paper["RULES"], "ascent", *paper["SEARCHES"]]
    sf.bench("hard-e1.5-n0005-f2-000", methods, results, node_limit=paper["node_limit"])
    texts, page = paper["for_the_page"](paper["blocks"]([results])), (ROOT / "docs" / "paper.md").read_text()
    assert "| ascent | 1 (2041) |" in texts["searches"]
    assert texts["loss"].startswith("| family | items | lbf |") and texts["loss"].splitlines()[0] in page
    once = paper["refreshed"](page, texts)
    assert all(text in once for text in texts.values()) and paper["refreshed"](once, texts) == once
    blank = dict.fromkeys(texts, "")
    assert paper["refreshed"](once, blank) == paper["refreshed"](page, blank)
    results.write_text(results.read_text().replace('"status": "complete"', '"status": "time_limit"', 1))
    with pytest.raises(sf.InputError, match="ran out of time"):
        paper["blocks"]([results])


def test_the_tables_of_ideas(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    ideas = runpy.run_path(str(ROOT / "benchmarks" / "ideas.py"))
    values = dict.fromkeys(ideas["variants"](), 50) | {"lbf-fit": 80, "bb-deepest": 60, "lds-warm": 40}
    lines = [run("a", label, value, stats={"created": 3}) for label, value in values.items()]
    texts = ideas["blocks"](stated_study([written(tmp_path, *lines)]).cases)
    assert "| other | lbf | 50.00 → 20.00 | 0.0 → 0.0 | 1 | 0 |" in texts["fit"]
    assert "| other | lds | 50.00 → 60.00 |" in texts["warm"] and "| deepest | 1 : 0 |" in texts["ties"]
    page = paper["refreshed"]((ROOT / "docs" / "paper.md").read_text(), texts)
    assert all(text in page for text in texts.values())
