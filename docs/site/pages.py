"""What the site adds to the pages, which stay plain Markdown in the repository.

A comment such as ``<!-- commands -->`` stands for a part that is generated.
"""

import json
import re
from pathlib import Path

from docutils import nodes
from notebooks import BLOCK, notebook_of
from references import api_reference, command_reference, with_linked_names
from sphinx.application import Sphinx

_SECTION = re.compile(r"^## (.+)\n((?:(?!## ).*\n)*)", re.MULTILINE)
_PROSE = 45  # A table's cell of more characters is a sentence.


def _prepare(app: Sphinx, name: str, source: list[str]) -> None:
    text = source[0]
    if "<!-- changelog -->" in text:
        text = (Path(app.srcdir).parent / "CHANGELOG.md").read_text(encoding="utf-8").replace("](docs/", "](")
    if "<!-- notebook -->" in text:
        text = text.replace("<!-- notebook -->", _notebook_link(app, name, text))
    text = BLOCK.sub(_with_caption, text)
    if "<!-- api -->" in text:
        text = with_linked_names(text).replace("<!-- api -->", api_reference())
    if "<!-- commands -->" in text:
        text = text.replace("<!-- commands -->", command_reference())
    source[0] = text + _navigation(text) if name == "index" else text


def _notebook_link(app: Sphinx, name: str, text: str) -> str:
    path = Path(app.outdir) / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook_of(text, Path(app.srcdir)), indent=1), encoding="utf-8")
    return f'<p><a href="{path.name}" download>Download this tutorial as a notebook.</a></p>'


def _with_caption(block: re.Match[str]) -> str:
    """Show the name of a block that is a file."""
    language = {"csv": "text"}.get(block["language"], block["language"])
    if block["file"] is None:
        return f"```{language}\n{block['code']}```"
    return f"```{{code-block}} {language}\n:caption: {block['file']}\n\n{block['code']}```"


def _navigation(index: str) -> str:
    """Return a group of the sidebar for each section of the index, with the pages that it links to."""
    groups = []
    for title, section in _SECTION.findall(index):
        if pages := re.findall(r"\]\(([\w-]+)\.md\)", section):
            groups.append("\n".join(["```{toctree}", ":hidden:", f":caption: {title}", "", *pages, "```"]))
    return "\n" + "\n\n".join(groups)


def _mark_prose(_: Sphinx, page: nodes.document) -> None:
    """Mark the cells that hold sentences, which site.css keeps wide enough to read."""
    for cell in page.findall(nodes.entry):
        if len(cell.astext()) > _PROSE:
            cell["classes"].append("prose")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _mark_prose)
    app.connect("source-read", _prepare)
    return {"parallel_read_safe": True}
