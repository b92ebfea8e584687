"""Pictures of a method's worst instances, each beside a better packing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semifluid.campaigns.results_file import numbered_runs
from semifluid.instances import packing_from_list
from semifluid.model import Packing
from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import printable
from semifluid.plots.cross_section import draw, panel_size

from .entries import Entry
from .evidence import loss
from .measures import beats, reaches
from .study import Prove, best_run
from .style import COLUMN_WIDTH, paper_style
from .worst import Miss

_MOST_ROWS = 3
"""More instances go into a further picture."""

_PANEL_WIDTH = 2.6
"""Inches, for a panel that is as wide as it is high."""


@dataclass(frozen=True)
class Shown:
    """A method's packing, and the best packing that is at hand if that is any better."""

    miss: Miss
    own: Packing
    better: Packing | None

    @property
    def better_is_optimal(self) -> bool:
        return self.better is not None and loss(self.better.value, self.miss.case.bound) <= DEFAULT_GAP


def packings_to_show(misses: Sequence[Miss], prove: Prove | None) -> list[Shown]:
    """Read the packings of the misses whose instances can be had. ``prove`` finds those of tabled optima."""
    cases = {miss.case.name: miss.case for miss in misses}
    instances = {name: instance for name, case in cases.items() if (instance := case.stored.instance())}
    best = {name: cases[name].best for name in instances}
    lacking = [name for name, run in best.items() if run is None or not reaches(run, cases[name].value)]
    if prove is not None:
        for name, attempts in zip(lacking, prove([cases[name].stored for name in lacking]), strict=True):
            best[name] = best_run(filter(None, [best[name], *attempts.entries]))
    misses = [miss for miss in misses if miss.case.name in instances]
    pieces = _read_pieces([*(miss.run for miss in misses), *filter(None, best.values())])

    def packing(name: str, run: Entry | None) -> Packing | None:
        if run is None or pieces.get(run.place) is None:
            return None
        return packing_from_list(instances[name], pieces[run.place])

    shown = []
    for miss in misses:
        name = miss.case.name
        other = best[name]
        if (own := packing(name, miss.run)) is not None:
            shown.append(Shown(miss, own, packing(name, other) if other and beats(other, miss.run) else None))
    return shown


def _read_pieces(runs: Iterable[Entry]) -> dict[tuple[PathLike, int], object]:
    wanted = defaultdict(set)
    for path, number in (run.place for run in runs):
        wanted[path].add(number)
    return {
        (path, number): record.packing
        for path, numbers in wanted.items()
        for number, record in numbered_runs(path)
        if number in numbers
    }


def worst_figures(shown: Sequence[Shown]) -> Iterator[tuple[str, str, Figure]]:
    """Yield each picture's file name, caption and figure. Labels may be any text, so files go by number."""
    number = 0
    for label in dict.fromkeys(one.miss.label for one in shown):
        own = [one for one in shown if one.miss.label == label]
        for first in range(0, len(own), _MOST_ROWS):
            number += 1
            rows = own[first : first + _MOST_ROWS]
            with paper_style():
                figure = _figure(rows)
            names = ", ".join(one.miss.case.name for one in rows)
            caption = f"Where {label} loses most: {names}. Its packing is on the left."
            if any(one.miss.case.runs[label].replications for one in rows):
                caption += " It is that of the worst seed."
            yield f"worst-{number}", caption, figure


def _figure(rows: Sequence[Shown]) -> Figure:
    sizes = [panel_size(one.own.instance.container, COLUMN_WIDTH) for one in rows]
    heights = [min(_PANEL_WIDTH, height) + 0.2 for _, height in sizes]
    figure = Figure(figsize=(2 * COLUMN_WIDTH, sum(heights)), layout="constrained")
    axes = figure.subplots(len(rows), 2, squeeze=False, height_ratios=heights)
    for one, (left, right) in zip(rows, axes, strict=True):
        name, lost = printable(one.miss.case.name, 45), loss(one.own.value, one.miss.case.value)
        _panel(left, one.own, f"{name}\n{printable(one.miss.label, 25)}", f", loss {lost:.1%}")
        if one.better is None:
            right.set_axis_off()
            right.text(0.5, 0.5, "no better packing is at hand", ha="center", transform=right.transAxes)
        else:
            _panel(right, one.better, f"{name}\n{'optimum' if one.better_is_optimal else 'best at hand'}")
    return figure


def _panel(ax: Axes, packing: Packing, title: str, more: str = "") -> None:
    draw(ax, packing.instance, packing)
    ax.set_title(f"{title}: value {decimal_text(packing.value, 5)}{more}", fontsize=8, parse_math=False)
