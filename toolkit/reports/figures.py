"""The pictures of a report: the four panels of the paper's overview, losses, and performance profiles."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from semifluid.model.run import DEFAULT_GAP
from semifluid.model.support.text import printable

from .study import Case, Entry, Study, loss
from .tables import Measure, bound_loss, is_best, is_finished, mean, seconds

SHORTEST_TIME = 1e-4
"""Shorter times count as this many seconds, since they are mostly noise."""

_DASHES = ("-", "--", "-.", ":")


def all_figures(study: Study) -> Iterator[tuple[str, str, Figure]]:
    """Yield each picture's file name, title and figure."""
    bars = {
        "best": ("Best value found", "% of instances", is_best),
        "finished": ("Runs finished", "% of instances", is_finished),
        "seconds": ("Mean time", "seconds", seconds),
        "loss": ("Loss against the optimum or best bound", "mean loss, %", bound_loss),
    }
    for name, (title, unit, measure) in bars.items():
        yield name, title, _titled(_bars(study, measure, unit), title, study, lines=False)
    title = "Mean value over time"
    yield "progress", title, _titled(_progress(study), title, study, lines=True)
    title = "Performance profiles"
    yield "profile", title, _titled(_profiles(study), title, study, lines=True)


def time_ratios(study: Study) -> dict[str, list[float]]:
    """Return, for each run, its time to reach the best value found over the least such time.

    A run that failed or stayed below that value has an infinite ratio.
    """
    ratios: dict[str, list[float]] = {label: [] for label in study.labels}
    for case in study.cases:
        times = {label: _time_to(float(case.found), run) for label, run in case.runs.items()}
        least = min(times.values())
        for label, time in times.items():
            ratios[label].append(time / least if time < math.inf else math.inf)
    return ratios


def mean_progress(cases: Sequence[Case], label: str, times: np.ndarray) -> np.ndarray | None:
    """Return the mean value at each time, in % of the best known packing."""
    curves = []
    for case in cases:
        run = case.runs.get(label)
        if run is not None and run.value is not None and case.value > 0:
            moments, values = zip((0.0, 0.0), *_steps(run), strict=True)
            curves.append(np.array(values)[np.searchsorted(moments, times, "right") - 1] / case.value)
    return 100 * np.mean(curves, axis=0) if curves else None


def _steps(run: Entry) -> list[tuple[float, float]]:
    return [*run.history, (run.seconds, float(run.value or 0))]


def _time_to(target: float, run: Entry) -> float:
    if run.value is None:
        return math.inf
    reached = (time for time, value in _steps(run) if loss(value, target) <= DEFAULT_GAP)
    return max(SHORTEST_TIME, min(reached, default=math.inf))


def _style(index: int) -> dict[str, Any]:
    shade = 2 * index % 20 + index // 10 % 2
    return {"color": colormaps["tab20"](shade), "linestyle": _DASHES[index % len(_DASHES)]}


def _families(study: Study) -> dict[str, dict[str, Sequence[Case]]]:
    families: dict[str, dict[str, Sequence[Case]]] = {}
    for (family, size), cases in study.groups.items():
        families.setdefault(family, {})[size] = cases
    return families


def _bars(study: Study, measure: Measure, unit: str) -> Figure:
    families = _families(study)
    figure = Figure(figsize=(9, 0.8 + 2.2 * len(families)), layout="constrained")
    rows = figure.subplots(len(families), squeeze=False, sharey=True)[:, 0]
    width = 0.8 / len(study.labels)
    for ax, (family, sizes) in zip(rows, families.items(), strict=True):
        for index, label in enumerate(study.labels):
            means = (mean(measure, cases, label) for cases in sizes.values())
            heights = [math.nan if height is None else height for height in means]
            places = np.arange(len(sizes)) - 0.4 + (index + 0.5) * width
            ax.bar(places, heights, width, color=_style(index)["color"], zorder=2)
        ax.set_xticks(range(len(sizes)), list(sizes))
        ax.set(title=family, ylabel=unit, xlim=(-0.6, len(sizes) - 0.4))
        ax.grid(axis="y", alpha=0.3)
    rows[-1].set_xlabel("items")
    if measure is seconds:
        rows[0].set_ylim(SHORTEST_TIME / 10, 2 * _longest_time(study))
        rows[0].set_yscale("log")
    else:
        rows[0].set_ylim(0, None if measure is bound_loss else 100)
    return figure


def _longest_time(study: Study) -> float:
    return max(10 * SHORTEST_TIME, *(run.seconds for case in study.cases for run in case.runs.values()))


def _progress(study: Study) -> Figure:
    families = _families(study)
    columns = max(map(len, families.values()))
    figure = Figure(figsize=(max(7, 1 + 2.3 * columns), 0.8 + 2.4 * len(families)), layout="constrained")
    grid = figure.subplots(len(families), columns, squeeze=False, sharey=True)
    times = np.geomspace(SHORTEST_TIME, 1.5 * _longest_time(study), 200)
    for row, (family, sizes) in zip(grid, families.items(), strict=True):
        for ax, (size, cases) in zip(row, sizes.items(), strict=False):
            for index, label in enumerate(study.labels):
                if (curve := mean_progress(cases, label, times)) is not None:
                    ax.plot(times, curve, **_style(index))
            ax.set(title=f"{family}, {size} items", xlim=(times[0], times[-1]), ylim=(0, 102))
            ax.set(xscale="log", xlabel="seconds")
            ax.minorticks_off()
            ax.grid(alpha=0.3)
        row[0].set_ylabel("% of the best packing")
        for ax in row[len(sizes) :]:
            ax.set_visible(False)
    return figure


def _profiles(study: Study) -> Figure:
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    by_time, by_loss = figure.subplots(1, 2, sharey=True)
    losses = {
        label: [
            math.inf if (lost := bound_loss(case, case.runs[label])) is None else lost
            for case in study.cases
            if label in case.runs
        ]
        for label in study.labels
    }
    for ax, series, start in ((by_time, time_ratios(study), 1.0), (by_loss, losses, 100 * DEFAULT_GAP)):
        end = 1.5 * max([10 * start, *(x for figures in series.values() for x in figures if x < math.inf)])
        for index, label in enumerate(study.labels):
            figures = np.sort(series[label])
            points = np.unique(np.clip([start, *figures, end], start, end))
            shares = 100 * np.searchsorted(figures, points, "right") / len(figures)
            ax.step(points, shares, where="post", **_style(index))
        ax.set(xscale="log", xlim=(start, end), ylim=(-1, 101))
        ax.grid(alpha=0.3)
    by_time.set(xlabel="time to the best value found, over the fastest method's", ylabel="% of instances")
    by_loss.set(xlabel="loss against the optimum or best bound, %")
    return figure


def _titled(figure: Figure, title: str, study: Study, lines: bool) -> Figure:
    styles = map(_style, range(len(study.labels)))
    handles = [Line2D([], [], **style) if lines else Patch(color=style["color"]) for style in styles]
    names = [printable(label, 90) for label in study.labels]
    columns = max(1, min(len(names), int(figure.get_figwidth() * 11 / (max(map(len, names)) + 8))))
    figure.set_figheight(figure.get_figheight() + 0.25 * math.ceil(len(names) / columns))
    # The names go in afterwards: a legend drops one that starts with "_", and reads "$" as mathtext.
    legend = figure.legend(handles, ["name"] * len(names), loc="outside lower center", ncols=columns)
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False, usetex=False)
    legend.set_frame_on(False)
    figure.suptitle(title)
    return figure
