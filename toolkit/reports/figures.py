"""The pictures of a report: the four panels of the paper's overview, losses, and performance profiles."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from semifluid.model.run import DEFAULT_GAP

from .entries import Entry
from .measures import Measure, bound_loss, figures_of, is_best, is_finished, margin, reaches, seconds
from .study import OTHER, Case, Study, loss
from .style import add_legend, label_y, line_of, marker_of, panels, paper_style
from .tables import loss_reference

SHORTEST_TIME = 1e-4
"""Shorter times count as this many seconds, since they are mostly noise."""

MISSING = "n/a"
"""Stands where a method has no figure, which must not look like a zero."""

_MOST_MARKERS = 36
"""So many markers fit side by side in a panel."""

_Z_95 = 1.959964

_SHARES = "Lines are 95% Wilson intervals."
_SPREAD = (
    "Markers are means, thick lines run from the first to the third quartile, and thin ones over all runs."
)


def all_figures(study: Study) -> Iterator[tuple[str, str, Figure]]:
    """Yield each picture's file name, caption and figure. Without times, there is no picture of them."""
    timed = [label for label in study.labels if any(run.seconds is not None for run in study.runs(label))]
    reference = loss_reference(study)
    lost = "loss, %" if reference == "the optimum" else "loss to the best bound, %"
    pictures: dict[str, tuple[str, Callable[[], Figure]]] = {
        "best": (
            f"The share of instances on which no method has a greater value. {_SHARES}",
            partial(_dots, study, is_best, "best value found, %"),
        ),
        "finished": (
            f"The share of runs that came to their end. {_SHARES}",
            partial(_dots, study, is_finished, "runs finished, %"),
        ),
        "seconds": (
            f"Wall time, counted as at least {SHORTEST_TIME:g} s. {_SPREAD}",
            partial(_dots, study, _least_seconds, "seconds"),
        ),
        "loss": (f"Loss against {reference}. {_SPREAD}", partial(_dots, study, bound_loss, lost)),
        "progress": (
            "The mean value over time, as a share of the best known packing. The lines through the markers "
            "run from the first to the third quartile.",
            partial(_progress, study, timed),
        ),
        "profile": (
            f"The share of runs whose loss against {reference} is at most so much."
            + " Below, the share that reach the best value found within a multiple of the fastest time."
            * bool(timed),
            partial(_profiles, study, timed, lost),
        ),
    }
    for name, (caption, draw) in pictures.items():
        if timed or name not in ("seconds", "progress"):
            with paper_style():
                figure = draw()
            yield name, caption, figure


def time_ratios(study: Study) -> dict[str, list[float]]:
    """Return, for each run, its time to reach the best value found over the least such time.

    A run that failed or stayed below that value has an infinite ratio. Untimed runs are left out, and so
    are infeasible instances.
    """
    ratios: dict[str, list[float]] = {label: [] for label in study.labels}
    for case in study.cases:
        best = max(case.runs.values(), key=lambda run: -1 if run.value is None else run.value)
        counted = {label: run for label, run in case.runs.items() if run.failed or run.seconds is not None}
        times = {label: _time_to(best, run) for label, run in counted.items() if not case.infeasible}
        for label, time in times.items():
            ratios[label].append(time / min(times.values()) if time < math.inf else math.inf)
    return ratios


def mean_progress(cases: Sequence[Case], label: str, times: np.ndarray) -> np.ndarray | None:
    """Return the mean value at each time, in % of the best known packing."""
    curves = _curves(cases, label, times)
    return np.mean(curves, axis=0) if curves else None


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share, from 0 to 1, of so many trials."""
    weight = _Z_95**2 / count
    middle = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return middle - half, middle + half


def _least_seconds(case: Case, entry: Entry) -> float | None:
    time = seconds(case, entry)
    return None if time is None else max(SHORTEST_TIME, time)


def _steps(run: Entry) -> list[tuple[float, float]]:
    """Return (seconds, value) of a timed run with a packing. No step is above the value that was verified."""
    if run.value is None or run.seconds is None:
        return []
    value = float(run.value)
    return [*((time, min(reached, value)) for time, reached in run.history), (run.seconds, value)]


def _curves(cases: Sequence[Case], label: str, times: np.ndarray) -> list[np.ndarray]:
    curves = []
    for case in cases:
        if label in case.runs and case.value > 0 and (steps := _steps(case.runs[label])):
            moments, values = zip((0.0, 0.0), *steps, strict=True)
            curves.append(100 * np.array(values)[np.searchsorted(moments, times, "right") - 1] / case.value)
    return curves


def _time_to(best: Entry, run: Entry) -> float:
    target = float(best.value or 0)
    slack = margin(target, run, best)
    reached = (time for time, value in _steps(run) if loss(value + slack, target) <= DEFAULT_GAP)
    return max(SHORTEST_TIME, min(reached, default=math.inf))


def _dots(study: Study, measure: Measure, unit: str) -> Figure:
    """Draw a marker for each size and method. A family has a panel, or several if it has many markers."""
    families: dict[str, list[str]] = {}
    for family, size in study.groups:
        families.setdefault(family, []).append(size)
    parts = []
    for family, sizes in families.items():
        count = math.ceil(len(sizes) / max(1, _MOST_MARKERS // (len(study.labels) + 1)))
        step = math.ceil(len(sizes) / count)
        parts += [(family, sizes[at : at + step]) for at in range(0, len(sizes), step)]
    figure, axes = panels(len(parts), 1, 2.0 if len(parts) == 1 else 1.6)
    is_share = measure in (is_best, is_finished)
    for ax, (family, sizes) in zip(axes, parts, strict=True):
        for place, size in enumerate(sizes):
            for index, label in enumerate(study.labels):
                x = place - 0.5 + (index + 1) / (len(study.labels) + 1)
                _dot(ax, x, figures_of(measure, study.groups[family, size], label), index, is_share)
            if place % 2:
                ax.axvspan(place - 0.5, place + 0.5, color="0.96", linewidth=0, zorder=0)
        ax.set_xticks(
            range(len(sizes)), [size.replace("up to ", "≤").replace("over ", ">") for size in sizes]
        )
        ax.tick_params(axis="x", length=0)
        named = "items" if list(families) == [OTHER] else f"items ({family} instances)"
        ax.set(xlabel=named, xlim=(-0.5, len(sizes) - 0.5))
    label_y(figure, unit)
    if measure is _least_seconds:
        axes[0].set_yscale("log")
        low, high = axes[0].get_ylim()
        axes[0].set_ylim(10.0 ** math.floor(math.log10(low)), 10.0 ** math.ceil(math.log10(high)))
        axes[0].yaxis.set_minor_locator(NullLocator())
    else:
        top = 100 if is_share else max(100 * DEFAULT_GAP, *(ax.dataLim.ymax for ax in axes))
        axes[0].set_ylim(-0.05 * top, 1.05 * top)
    add_legend(figure, study.labels, study.labels, lines=False)
    return figure


def _dot(ax: Axes, x: float, figures: Sequence[float], index: int, is_share: bool) -> None:
    style = marker_of(index)
    if not figures:
        place = ax.get_xaxis_transform()
        ax.text(x, 0.03, MISSING, transform=place, rotation=90, ha="center", va="bottom", fontsize=6)
        return
    middle = fmean(figures)
    if is_share:
        low, high = (100 * end for end in wilson_interval(middle / 100, len(figures)))
    else:
        low, first, third, high = np.percentile(figures, [0, 25, 75, 100])
        ax.vlines(x, first, third, style["color"], linewidth=2.6, alpha=0.5, gid="quartiles")
    ax.vlines(x, low, high, style["color"], linewidth=0.6, gid="range")
    ax.plot(x, middle, linestyle="", **style)


def _progress(study: Study, timed: Sequence[str]) -> Figure:
    count = len(study.groups)
    columns = 1 if count == 1 else 2 if count <= 12 else 3
    figure, axes = panels(count, columns, 2.1 if count <= 2 else 1.35)
    longest = max(run.seconds or 0 for label in timed for run in study.runs(label))
    times = np.geomspace(SHORTEST_TIME, 2 * max(longest, 10 * SHORTEST_TIME), 200)
    for ax, ((family, size), cases) in zip(axes, study.groups.items(), strict=True):
        for label in timed:
            if curves := _curves(cases, label, times):
                index = study.labels.index(label)
                marked = _marked(len(times), timed.index(label), len(timed), 4 if count == 1 else 2)
                ax.plot(times, np.mean(curves, axis=0), markevery=marked, **line_of(index))
                first, third = np.percentile(np.array(curves)[:, marked], [25, 75], axis=0)
                ax.vlines(times[marked], first, third, line_of(index)["color"], linewidth=0.6)
        if not ax.lines:
            ax.text(0.5, 0.5, MISSING, transform=ax.transAxes, ha="center")
        ax.set(xscale="log", xlim=(times[0], times[-1]), ylim=(-5, 105))
        _few_ticks(ax, 7 if count == 1 else 4)
        name = f"{size} items" if family == OTHER else f"{family}, {size} items"
        ax.annotate(name, (0, 1), (0, 2), "axes fraction", "offset points", va="bottom", fontsize=7)
    for ax in axes[-columns:]:
        ax.set_xlabel("seconds")
    label_y(figure, "value, % of the best packing")
    add_legend(figure, study.labels, timed, lines=True)
    return figure


def _profiles(study: Study, timed: Sequence[str], lost: str) -> Figure:
    figure, axes = panels(2 if timed else 1, 1, 1.9)
    losses = {label: figures_of(_profile_loss, study.cases, label) for label in study.labels}
    _profile(axes[0], study, losses, 100 * DEFAULT_GAP)
    axes[0].set_xlabel(lost)
    if timed:
        ratios = time_ratios(study)
        _profile(axes[1], study, {label: ratios[label] for label in timed}, 1.0)
        axes[1].set_xlabel("time to the best value, over the fastest")
    label_y(figure, "% of instances")
    add_legend(figure, study.labels, study.labels, lines=True)
    return figure


def _profile_loss(case: Case, entry: Entry) -> float | None:
    if entry.value is None:
        return None if case.infeasible else math.inf
    return 0.0 if reaches(entry, case.bound) else bound_loss(case, entry)


def _profile(ax: Axes, study: Study, series: dict[str, list[float]], start: float) -> None:
    """Draw, for each label, the share of its figures that are at most x."""
    end = 1.5 * max([10 * start, *(x for figures in series.values() for x in figures if x < math.inf)])
    grid = np.geomspace(start, end, 200)
    for place, (label, figures) in enumerate(series.items()):
        if figures:
            marks = grid[_marked(len(grid), place, len(series), 3)]
            points = np.unique(np.clip([start, *figures, *marks, end], start, end))
            shares = 100 * np.searchsorted(np.sort(figures), points, "right") / len(figures)
            marked = np.searchsorted(points, marks).tolist()
            ax.step(points, shares, where="post", markevery=marked, **line_of(study.labels.index(label)))
    ax.set(xscale="log", xlim=(start, end), ylim=(-5, 105))
    _few_ticks(ax, 8)


def _marked(points: int, place: int, lines: int, count: int) -> list[int]:
    """Return where a line gets its markers: staggered, so that lines that coincide can all be seen."""
    return [int(points * (step + (place + 0.5) / lines) / count) for step in range(count)]


def _few_ticks(ax: Axes, most: int) -> None:
    ax.xaxis.set_major_locator(LogLocator(numticks=most))
    ax.xaxis.set_minor_locator(NullLocator())
