"""The pages of one container in a loading sheet. Places are in inches from the page's top left corner."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from semifluid.instances import standard_container
from semifluid.loading.cargo.weights import weigh
from semifluid.model import Instance, Packing
from semifluid.model.loads import Load
from semifluid.model.support.text import printable
from semifluid.plots.cross_section import OUTLINE, draw, piece_colour

from .sheet_text import GAPS, LAYERS, TableRow, alerts, facts, heading, notes, table_rows

WIDTH, HEIGHT = 11.69, 8.27
"""A4, lying."""

_MARGIN, _ROW, _LINE, _PICTURE = 0.5, 0.21, 0.17, 2.45
_LETTERS, _BOLD_LETTERS = 178, 140
"""What a line of small text holds, and one of a warning."""

_COLUMNS = {
    "step": (1.05, "right"),
    "item": (1.4, "left"),
    "section": (3.95, "right"),
    "length": (4.5, "right"),
    "tubes": (5.0, "right"),
    LAYERS: (5.1, "left"),
    "share": (6.3, "right"),
    "from wall": (8.0, "right"),
    GAPS: (9.2, "right"),
    "rests on": (9.3, "left"),
    "base": (10.22, "right"),
    "top": (10.68, "right"),
    "kg": (WIDTH - _MARGIN, "right"),
}
"""Where each column of the steps is, and which of its sides lies there."""


def container_pages(load: Load, fleet_size: int | None, failure: str | None = None) -> Iterator[Figure]:
    """Yield a load's pages. The first has the picture, and the steps that do not fit under it follow."""
    packing, rows = load.packing, table_rows(load.packing)
    lines = [(text, "normal") for text in facts(load, fleet_size)]
    lines += [
        (line, "bold") for text in alerts(packing, failure) for line in textwrap.wrap(text, _BOLD_LETTERS)
    ]
    footnotes = textwrap.wrap(notes(packing), _LETTERS)
    picture = _MARGIN + 0.55 + _LINE * len(lines)
    foot = HEIGHT - _MARGIN - 0.14 * (len(footnotes) - 1)
    first_top, later_top = picture + _PICTURE + 0.7, picture + 0.05
    first_room, later_room = (max(2, int((foot - 0.2 - top) / _ROW)) for top in (first_top, later_top))
    tables = _paged(rows, first_room, later_room)
    for number, own_rows in enumerate(tables, 1):
        page = _page(heading(load, fleet_size))
        _write(page, WIDTH - _MARGIN, _MARGIN + 0.1, f"page {number} of {len(tables)}", ha="right")
        for line, (text, weight) in enumerate(lines):
            _write(page, _MARGIN, _MARGIN + 0.38 + _LINE * line, text, weight=weight)
        if number == 1:
            _draw_load(page, picture, packing, rows)
        _write_rows(page, first_top if number == 1 else later_top, own_rows)
        for line, text in enumerate(footnotes):
            _write(page, _MARGIN, foot + 0.14 * line, text, size=8)
        yield page


def empty_page(instance: Instance) -> Figure:
    return _page(f"{printable(instance.name, 40)}: there is nothing to load")


def _paged(rows: Sequence[TableRow], first_room: int, later_room: int) -> list[list[TableRow]]:
    """Share the rows out over pages. A step stays on one page if it can."""
    pages: list[list[TableRow]] = [[]]
    room = first_room
    for _, group in groupby(rows, lambda row: row.step.number):
        own = list(group)
        if pages[-1] and len(own) <= later_room and len(pages[-1]) + len(own) > room:
            pages.append([])
            room = later_room
        for row in own:
            if len(pages[-1]) == room:
                pages.append([])
                room = later_room
            pages[-1].append(row)
    return pages


def _draw_load(page: Figure, top: float, packing: Packing, rows: Sequence[TableRow]) -> None:
    """Draw the side view with the door and the centre of gravity, to scale if it then is wide enough."""
    instance, box = packing.instance, packing.instance.container
    left, room = _MARGIN + 0.85, WIDTH - 2 * _MARGIN - 1.6
    width = min(room, max(_PICTURE * float(box.depth / box.height), 3))
    ax = page.add_axes((left / WIDTH, 1 - (top + _PICTURE) / HEIGHT, width / WIDTH, _PICTURE / HEIGHT))
    draw(
        ax,
        instance,
        packing,
        steps={row.step.piece: row.step.number for row in rows},
        aspect=_PICTURE / width,
    )
    ax.tick_params(labelsize=8)
    for axis in ax.xaxis, ax.yaxis:
        axis.label.set_fontsize(8)
    for x, side, text in (left, "left", "far wall"), (left + width, "right", "door"):
        _write(page, x, top - 0.05, text, size=8, ha=side, weight="bold")
    if standard := standard_container(instance):
        ax.axhline(float(standard.door_height), color="black", linewidth=0.7, linestyle=(0, (6, 4)))
        level = top + _PICTURE * float(1 - standard.door_height / box.height)
        _write(page, left + width + 0.05, level + 0.04, "top of door", size=8)
    if centre := weigh(packing).centre:
        # On the axes' edges, where the marks hide no label.
        ax.plot([centre[0]], [0], "k^", markersize=7, clip_on=False)
        ax.plot([float(box.depth)], [centre[1]], "k<", markersize=7, clip_on=False)
        level = top + _PICTURE * (1 - centre[1] / float(box.height))
        _write(page, left + width + 0.09, max(level, top + 0.4) + 0.15, "centre of\ngravity", size=8)


def _write_rows(page: Figure, top: float, rows: Sequence[TableRow]) -> None:
    header = [key for key in _COLUMNS if any(row.cells.get(key) for row in rows)]
    for key in header:
        _write(page, _COLUMNS[key][0], top, key, size=8, ha=_COLUMNS[key][1], weight="bold")
    _rule(page, top, 0.8)
    for line, row in enumerate(rows, 1):
        base = top + _ROW * line
        if row.text:
            _write(page, _COLUMNS["item"][0], base, row.text, size=8)
        else:
            for key in header:
                _write(page, _COLUMNS[key][0], base, row.cells.get(key, ""), size=8.5, ha=_COLUMNS[key][1])
            _square(page, _MARGIN, base, facecolor="white", linewidth=0.6)  # To tick.
            _square(page, 1.17, base, facecolor=piece_colour(row.step.piece), linewidth=0)
        if line == len(rows) or not rows[line].text:
            _rule(page, base, 0.25)


def _rule(page: Figure, base: float, thickness: float) -> None:
    rule = Line2D((_MARGIN, WIDTH - _MARGIN), [HEIGHT - base - 0.06] * 2, transform=page.dpi_scale_trans)
    rule.set(color=OUTLINE, linewidth=thickness)
    page.add_artist(rule)


def _square(page: Figure, x: float, base: float, **style: Any) -> None:
    corner = (x, HEIGHT - base - 0.02)
    page.add_artist(Rectangle(corner, 0.13, 0.13, transform=page.dpi_scale_trans, edgecolor=OUTLINE, **style))


def _page(heading: str) -> Figure:
    page = Figure(figsize=(WIDTH, HEIGHT))
    page.set_layout_engine("none")
    _write(page, _MARGIN, _MARGIN + 0.1, heading, size=14, weight="bold")
    return page


def _write(page: Figure, x: float, y: float, text: str, size: float = 9, **style: Any) -> None:
    page.text(
        x / WIDTH, 1 - y / HEIGHT, text, size=size, color="black", parse_math=False, usetex=False, **style
    )
