"""Pictures of packings. Matplotlib is imported when the first one is drawn."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from semifluid.model import InputError, Instance, Packing, Piece, Result, SemifluidWarning
from semifluid.model.fleet import Fleet
from semifluid.model.support.files import PathLike, check_writable, replacing
from semifluid.model.support.text import counted, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")


def plot(instance: Instance, packing: Packing | Result, ax: "Axes | None" = None) -> "Axes":
    """Draw the container's cross-section. An item has the same colour in every picture.

    Args:
        instance: The instance.
        packing: A packing or a result. It need not be valid.
        ax: The Matplotlib axes. The default is a new pyplot figure.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type, or a piece names no item.
    """
    from .cross_section import draw, panel_size

    if isinstance(packing, Result):
        if packing.packing is None:
            raise InputError(f"the result has no packing to plot: its status is {packing.status}")
        packing = packing.packing
    if not (isinstance(instance, Instance) and isinstance(packing, Packing)):
        raise InputError("plot takes an Instance, then a Packing or a Result")
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=panel_size(instance.container, 7), layout="constrained")
    draw(ax, instance, packing)
    return ax


def plot_side_by_side(packings: Sequence[Packing], titles: Sequence[str], title: str = "") -> "Figure":
    """Return a figure with one titled panel for each packing. It needs no display and no closing."""
    from matplotlib.figure import Figure

    from .cross_section import add_legend, draw, panel_size, plain

    count = max(1, len(packings))
    width, height = (
        panel_size(packings[0].instance.container, 7 if count == 1 else 4.2) if packings else (4, 1)
    )
    columns = min(count, math.ceil(math.sqrt(1.4 * count * height / width)))
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    shrink = min(1.0, 40 / max(width * columns, height * rows))
    figure = Figure(figsize=(width * columns * shrink, height * rows * shrink), layout="constrained")
    for index, (packing, text) in enumerate(zip(packings, titles, strict=True)):
        ax = figure.add_subplot(rows, columns, index + 1)
        draw(ax, packing.instance, packing)
        ax.set_title(plain(text), fontsize=10, parse_math=False)
        if count == 1 and add_legend(ax, packing):
            figure.set_figwidth(width + 2)
    if title:
        figure.suptitle(plain(title), parse_math=False)
    return figure


def plot_fleet(fleet: Fleet) -> "Figure":
    """Return a figure of all the containers. Those that are packed alike share a panel."""
    alike: dict[tuple[Piece, ...], list[int]] = {}
    for number, packing in enumerate(fleet.packings):
        alike.setdefault(packing.pieces, []).append(number)
    packings = [fleet.packings[numbers[0]] for numbers in alike.values()]
    titles = [
        f"container {first}{f' and {len(others)} more' if others else ''}, fill {percent(packing.fill)}"
        for (first, *others), packing in zip(alike.values(), packings, strict=True)
    ]
    state = "optimal" if fleet.status == "optimal" else f"at least {fleet.bound}"
    return plot_side_by_side(
        packings, titles, f"{fleet.instance.name}: {counted(fleet.count, 'container')}, {state}"
    )


def check_picture_path(path: PathLike) -> None:
    """Raise ``InputError`` now if a figure could not be saved there later."""
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise InputError(f"{path}: a plot is written as .png, .svg or .pdf")
    check_writable(path)


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure atomically, in the format of the path's suffix."""
    check_picture_path(path)
    with replacing(path) as scratch, _one_font_warning():
        figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=150, bbox_inches="tight")


@contextmanager
def _one_font_warning() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        if "Glyph" in str(warning.message):
            message = "the plot's font lacks some letters of the names: set font.family in matplotlibrc"
            warnings.warn(message, SemifluidWarning, stacklevel=1)
            break


def _inline_picture(packing: Packing) -> str:
    content = io.BytesIO()
    with _one_font_warning():
        plot_side_by_side([packing], [""]).savefig(content, format="png", dpi=100, bbox_inches="tight")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()


Result.picture = _inline_picture
