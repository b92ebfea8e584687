import re
import shutil
import subprocess

import pytest
from report_lines import AWKWARD

from semifluid.reports.markup import Table

HEADER = ["family", "items", *(f"my_rules:rule_{at} explored" for at in range(14))]
WIDE = Table(
    "Wide", "", HEADER, [["hard", "5", *(1000.5 * row + at for at in range(14))] for row in range(90)], keys=2
)
WORDY = Table(
    "Wordy", "", ["name", "error"], [["W" * 90, "it broke, " * 60], *([n, n] for n in AWKWARD[:-1])]
)


def test_a_split_table_has_every_cell_once_and_repeats_its_keys():
    text = WIDE.latex()
    assert sorted(map(float, re.findall(r"\d+\.\d\d", text))) == sorted(
        x for row in WIDE.rows for x in row[2:]
    )
    assert text.count(r"\begin{tabular}") == text.count("family & items") > 3


def test_a_narrow_table_is_one_plain_tabular():
    lines = Table("T", "N", ["a", "b"], [["x", 1]]).latex().splitlines()
    assert (lines[1], lines[-1]) == (r"\begin{tabular}{lr}", r"\end{tabular}")


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs LaTeX")
def test_latex_sets_them_within_the_page(tmp_path):
    growing = [Table("", "", HEADER[:count], [WIDE.rows[-1][:count]], keys=2) for count in range(3, 12)]
    body = "\n".join(f"\\noindent\n{table.latex()}" for table in (WIDE, WORDY, *growing))
    page = f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n"
    (tmp_path / "page.tex").write_text(page)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "Overfull" not in done.stdout
