"""Pictures of packings. Matplotlib is imported when the first one is drawn."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from semifluid.model import Container, InputError, Instance, Packing, Result, SemifluidWarning
from semifluid.model.container_types import enclosing
from semifluid.model.fleet import Fleet, loads_of
from semifluid.model.loads import Load
from semifluid.model.support.files import PathLike, write_bytes
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import PLOT
from semifluid.model.support.text import containers_text, counted, failure_text, percent, printable

from .fonts import pdf_font_type

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from semifluid.variants.registry import GivenVariant

MAX_PANELS = 100
"""The most different loads in the picture of a fleet."""


def plot(
    instance: Instance | Packing | Result,
    packing: Packing | Result | None = None,
    ax: "Axes | None" = None,
    *,
    variant: "GivenVariant | None" = None,
) -> "Axes":
    """Draw the container's cross-section. An item has the same colour in every picture.

    Args:
        instance: The instance. A packing or a result knows its own, and so may stand here alone.
        packing: A packing or a result. It need not be valid.
        ax: The Matplotlib axes. The default is a new pyplot figure.
        variant: The variant to draw it as. The default is the packing's own. Turning needs 3D axes.

    Returns:
        The axes.

    Raises:
        InputError: An argument has the wrong type, or a piece names no item.
    """
    if packing is None and isinstance(instance, Packing | Result):
        packing = instance
        instance = packing.instance
    failure = None
    if isinstance(packing, Result):
        if packing.packing is None:
            raise InputError(f"the result has no packing to plot: its status is {packing.status}")
        failure, packing = packing.failure, packing.packing
    if not (isinstance(instance, Instance) and isinstance(packing, Packing)):
        raise InputError("plot takes a Packing or a Result, alone or after its Instance")
    packing, projection, draw = _drawing(instance, packing, variant)
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=_panel_size(instance.container, 7, projection), layout="constrained")
        ax = figure.add_subplot(projection=projection)
    elif projection not in (None, ax.name):
        raise InputError(f"this packing needs axes with projection={projection!r}")
    draw(ax, instance, packing)
    if failure is not None:
        ax.set_title(_failure_line(failure), fontsize=10, parse_math=False)
    return ax


def _drawing(
    instance: Instance, packing: Packing, given: "GivenVariant | None" = None
) -> tuple[Packing, str | None, Callable[["Axes", Instance, Packing], None]]:
    """Return the packing as it is drawn, the projection of its axes, and the function that draws it."""
    from .cross_section import draw

    if given is None and not hasattr(packing, "variant"):
        return packing, None, draw
    from semifluid.variants.registry import variant_for

    own = getattr(packing, "variant", None)  # Only pieces of another kind name their variant.
    variant = variant_for(own if given is None else given)  # type: ignore[arg-type]
    if own not in (None, variant.name):
        raise InputError(f"the packing is of the variant {own}, and not of {variant.name}")
    return packing if own else variant.adopted(instance, packing), variant.projection, variant.draw


def _panel_size(container: Container, width: float, projection: str | None) -> tuple[float, float]:
    from .cross_section import panel_size

    return panel_size(container, width) if projection is None else (width, 0.9 * width)


def plot_result(result: Result) -> "Figure":
    """Return a figure of a result's packing, under its figures."""
    if (packing := result.packing) is None:
        raise InputError(f"the result has no packing: its status is {result.status}")
    state = "optimal" if result.status == "optimal" else f"gap {result.gap:.2%}"
    if result.bound == math.inf:
        state = "no bound"
    figures = f"value {decimal_text(result.value or 0, 7)}, {state}, fill {percent(packing.fill)}"
    name = result.instance.name + (f", {result.variant}" if result.variant else "")
    title = f"{name}\n{result.method}: {figures}"
    if result.failure is not None:
        title += f"\n{_failure_line(result.failure)}"
    return plot_side_by_side([packing], [title])


def plot_side_by_side(packings: Sequence[Packing], titles: Sequence[str], title: str = "") -> "Figure":
    """Return a figure with one titled panel for each packing, all to one scale. It needs no closing."""
    from matplotlib.figure import Figure

    from .cross_section import add_legend, draw, plain

    count = max(1, len(packings))
    frame = enclosing([packing.instance.container for packing in packings]) if packings else None
    _, projection, draw_own = _drawing(packings[0].instance, packings[0]) if packings else (None, None, draw)
    width, height = _panel_size(frame, 7 if count == 1 else 4.2, projection) if frame else (4, 1)
    columns = min(count, math.ceil(math.sqrt(1.4 * count * height / width)))
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    shrink = min(1.0, 40 / max(width * columns, height * rows))
    figure = Figure(figsize=(width * columns * shrink, height * rows * shrink), layout="constrained")
    for index, (packing, text) in enumerate(zip(packings, titles, strict=True)):
        ax = figure.add_subplot(rows, columns, index + 1, projection=projection)
        if projection is None:
            draw(ax, packing.instance, packing, frame)
            middle = float(packing.instance.container.depth) / ax.get_xlim()[1] / 2
        else:
            draw_own(ax, packing.instance, packing)
            middle = 0.5
        ax.set_title(plain(text), x=middle, fontsize=10, parse_math=False)
        if count == 1 and add_legend(ax, packing):
            figure.set_figwidth(width + 2)
    if title:
        figure.suptitle(plain(title), parse_math=False)
    return figure


def plot_fleet(fleet: Fleet) -> "Figure":
    """Return a figure of all the containers. Those that are packed alike share a panel."""
    loads = loads_of(fleet)[:MAX_PANELS]
    title = f"{fleet.instance.name}: {counted(fleet.count, 'container')}"
    if fleet.cost is not None:
        title += f", cost {decimal_text(fleet.cost)}"
    if fleet.status == "optimal":
        title += ", optimal"
    elif (bound := fleet.cost_bound if fleet.offer else fleet.bound) is not None:
        title += f", at least {decimal_text(bound)}"
    if fleet.failure is not None:
        title += f"\n{_failure_line(fleet.failure)}"
    if len(loads) < len(fleet.loads):
        title += f"\nthe first {len(loads)} of {len(fleet.loads)} different loads"
        message = f"the plot shows only the first {len(loads)} of {len(fleet.loads)} different loads"
        warnings.warn(f"{message}: the loading sheet has them all", SemifluidWarning, stacklevel=2)
    return plot_side_by_side([load.packing for load in loads], list(map(_panel_title, loads)), title)


def _failure_line(failure: str) -> str:
    return f"FAILED: {failure_text(failure, 60)}"


def _panel_title(load: Load) -> str:
    from semifluid.loading.cargo.figures import weight_text
    from semifluid.loading.cargo.weights import has_weights, weigh

    packing, kind, numbers = load
    names = containers_text(numbers, 2)
    figures = [printable(kind.name, 30)] if kind else []
    figures += [f"fill {percent(packing.fill)}"]
    if has_weights(packing.instance):
        figures.append(f"{weight_text(weigh(packing))} kg")
    return names + (", " if len(figures) == 1 else "\n") + ", ".join(figures)


def save_figure(figure: "Figure", path: PathLike) -> None:
    """Write a figure atomically, in the format of the path's suffix."""
    PLOT.check_suffix(path)
    content, file_format = io.BytesIO(), Path(path).suffix[1:].lower()
    creator = {"Software" if file_format == "png" else "Creator": "semifluid plot"}
    with saving():
        figure.savefig(content, format=file_format, dpi=150, bbox_inches="tight", metadata=creator)
    write_bytes(path, content.getvalue())


@contextmanager
def saving() -> Iterator[None]:
    """Embed fonts as TrueType where they are that, and warn once of letters that they lack."""
    from matplotlib import rc_context

    with rc_context({"pdf.fonttype": pdf_font_type()}), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        if "Glyph" in str(warning.message):
            message = "the plot's font lacks some letters of the names: set font.family in matplotlibrc"
            warnings.warn(message, SemifluidWarning, stacklevel=1)
            break


def inline_picture(packing: Packing) -> str:
    """Return a packing's picture as an address for an HTML image."""
    content = io.BytesIO()
    with saving():
        plot_side_by_side([packing], [""]).savefig(content, format="png", dpi=100, bbox_inches="tight")
    return "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
