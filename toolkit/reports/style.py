"""How a report's pictures look: one column wide, with methods told apart by shape as well as by colour."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from semifluid.model.support.text import printable

COLUMN_WIDTH = 3.3
"""Inches: a column of a two-column page."""

_MOST_HEIGHT = 7.5
"""Inches for the panels, which leaves room on a page for the legend and a caption."""

_COLOURS = ("#000000", "#E69F00", "#0072B2", "#999999", "#56B4E9", "#7B3294")
"""Neither red nor green, and dark next to light."""

_MARKERS = ("o", "s", "^", "D", "v", "P", "<", "*", ">", "X", "p")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)), (0, (2, 2)))
_LEGEND_LETTERS = 54
"""About so many letters of the legend fit across a column."""

_SETTINGS = {
    "font.size": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "pdf.fonttype": 42,  # TrueType. Publishers refuse the default, Type 3.
    "savefig.dpi": 300,
}


def paper_style() -> AbstractContextManager[None]:
    """Return the context to draw in, whatever the caller's own settings of Matplotlib."""
    return matplotlib.style.context(["default", _SETTINGS])


def marker_of(index: int) -> dict[str, Any]:
    """Return the colour and marker of the method at this place. Every second one is hollow."""
    colour = _COLOURS[index % len(_COLOURS)]
    face = "white" if index % 2 else colour
    return {"color": colour, "marker": _MARKERS[index % len(_MARKERS)], "markerfacecolor": face}


def line_of(index: int) -> dict[str, Any]:
    """Return the colour, marker and dashes of the method at this place."""
    return marker_of(index) | {"linestyle": _DASHES[index % len(_DASHES)]}


def panels(count: int, columns: int, height: float, share_y: bool = True) -> tuple[Figure, list[Axes]]:
    """Return a figure with so many panels, each up to ``height`` inches high."""
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(COLUMN_WIDTH, min(_MOST_HEIGHT, height * rows)), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=share_y).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[:count]:
        ax.grid(axis="y")
    return figure, axes[:count]


def label_y(figure: Figure, text: str) -> None:
    """Label the vertical axis once, beside the one row of panels or beside them all."""
    first = figure.axes[0]
    if (grid := first.get_gridspec()) is not None and grid.nrows == 1:
        first.set_ylabel(text)
    else:
        figure.supylabel(text, fontsize="medium")


def add_legend(figure: Figure, labels: Sequence[str], shown: Sequence[str], lines: bool) -> None:
    """Name the methods ``shown`` under the panels. Their looks go by their places in ``labels``."""
    styles = (line_of(at) if lines else marker_of(at) | {"linestyle": ""} for at in map(labels.index, shown))
    handle = 7 if lines else 4
    names = [_wrapped(printable(label, 120), _LEGEND_LETTERS - 2 * handle) for label in shown]
    longest = max(len(line) for name in names for line in name.splitlines() or [""])
    rows = math.ceil(len(names) / max(1, _LEGEND_LETTERS // (longest + handle + 1)))
    if sum(len(name) + handle + 1 for name in names) <= _LEGEND_LETTERS:
        rows = 1
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.14 * (rows + "".join(names).count("\n")))
    # The names go in afterwards: a legend drops one that starts with "_", and reads "$" as mathtext.
    legend = figure.legend(
        [Line2D([], [], **style) for style in styles],
        ["name"] * len(names),
        loc="outside lower center",
        ncols=math.ceil(len(names) / rows),
        frameon=False,
        handlelength=3.0 if lines else 1.0,
        handletextpad=0.4,
        columnspacing=1.0,
        borderaxespad=0.0,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def rendered(figure: Figure, suffix: str) -> bytes:
    """Return a PNG or a PDF. The PDF has no date, so the same results give the same file."""
    content = io.BytesIO()
    with paper_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        metadata = {"CreationDate": None} if suffix == "pdf" else None
        figure.savefig(content, format=suffix, metadata=metadata)
    return content.getvalue()


def _wrapped(text: str, letters: int) -> str:
    return text if len(text) <= letters else textwrap.fill(text, letters)
