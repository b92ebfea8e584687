"""The pictures of a report: the four panels of the paper's overview, losses, and performance profiles."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from semifluid.instances.describing import FEATURES
from semifluid.model.run import DEFAULT_GAP

from .entries import Entry
from .formulations import proof_time
from .measures import (
    DEFAULT_TARGET,
    Measure,
    bound_loss,
    compare,
    figures_by_label,
    figures_by_seed,
    is_best,
    is_finished,
    reaches,
    seconds,
)
from .progress import (
    SHORTEST_TIME,
    best_packing_text,
    curve_times,
    loss_curves,
    progress_labels,
    steps_of,
    target_text,
    time_to,
    times_to_target,
)
from .study import OTHER, UNKNOWN, Case, Study, best_run, shared_cases
from .style import add_legend, label_y, line_of, marker_of, panels, paper_style
from .tables import labels_for, loss_reference

MISSING = "n/a"
"""Stands where a method has no figure, which must not look like a zero."""

_MOST_MARKERS = 36
"""So many markers fit side by side in a panel."""

_LEAST_LOSS = 0.01
"""Below this loss, in %, the scale of a curve is linear."""

_Z_95 = 1.959964

_SHARES = "Lines are 95% Wilson intervals."
_SPREAD = (
    "Markers are means, thick lines run from the first to the third quartile, "
    "and thin ones over all instances."
)


def all_figures(study: Study, target: float = DEFAULT_TARGET) -> Iterator[tuple[str, str, Figure]]:
    """Yield each picture's file name, caption and figure. Without times, there is no picture of them."""
    timed = progress_labels(study)
    reference = loss_reference(study)
    lost = "loss, %" if reference == "the optimum" else "loss to the best bound, %"
    profile = f"The share of runs whose loss against {reference} is at most so much."
    if timed:
        profile += " Below, the share that reach the best value found within a multiple of the fastest time."
    pictures: dict[str, tuple[str, Callable[[], Figure]]] = {
        "best": (
            f"The share of instances on which no run has a greater value. {_SHARES}",
            partial(_dots, study, is_best, "best value found, %"),
        ),
        "finished": (
            f"The share of runs that came to their end. {_SHARES}",
            partial(_dots, study, is_finished, "runs finished, %"),
        ),
        "seconds": (
            f"Wall time, counted as at least {SHORTEST_TIME:g} s, and as the time limit if the run failed. "
            f"{_SPREAD}",
            partial(_dots, study, seconds, "seconds"),
        ),
        "loss": (f"Loss against {reference}. {_SPREAD}", partial(_dots, study, bound_loss, lost)),
        "progress": (
            f"The mean loss against {best_packing_text(study)} over time, by {study.grouped_by}. A run "
            "without a packing yet loses 100%, which may be above the panel. The lines through the markers "
            "run from the first to the third quartile. progress.csv has the curves.",
            partial(_progress, study, timed),
        ),
        "time-to-target": (
            f"The share of runs that are {target_text(study, target)} by each time. Below, by each multiple "
            "of the fastest run's time.",
            partial(_time_profiles, study, times_to_target(study.cases, timed, target), timed, "the target"),
        ),
        "profile": (
            profile,
            partial(_profiles, study, timed, lost),
        ),
    }
    proving = [label for label in study.timed_labels if any(run.seeks_proof for run in study.runs(label))]
    if proving:
        pictures["proof"] = (
            "The share of runs that have proven the optimum by each time. Below, by each multiple of the "
            "fastest proof. A wrong claim is no proof.",
            partial(_time_profiles, study, proof_times(study, proving), proving, "the proof"),
        )
    if any(case.feature is not None for case in study.cases):
        pictures["loss-by-feature"] = (
            f"Loss against {reference}, by {FEATURES[study.grouped_by]}. A small marker is an instance. "
            "The lines join the means of the tables' ranges.",
            partial(_loss_by_feature, study, lost),
        )
    if not study.timed_labels:
        del pictures["seconds"]
    if not timed:
        del pictures["progress"], pictures["time-to-target"]
    for name, (caption, draw) in pictures.items():
        with paper_style():
            figure = draw()
        yield name, caption, figure


def time_ratios(study: Study, labels: Sequence[str]) -> dict[str, list[float]]:
    """Return, for each run of these labels, its time to reach the best value found over the least such time.

    A run that failed or stayed below that value has an infinite ratio. Infeasible instances are left out.
    """
    times = []
    for case in shared_cases(study.cases, labels):
        if not case.infeasible:
            best = best_run(run for _, run in case.single_runs)
            times.append([(label, _time_to(best, run)) for label in labels for run in case.runs_of(label)])
    return over_the_fastest(times, labels)


def proof_times(study: Study, labels: Sequence[str]) -> list[list[tuple[str, float]]]:
    """Return, for each instance, the label of each run and its seconds to prove the optimum."""
    return [
        [
            (label, max(SHORTEST_TIME, time))
            for label in labels
            for time in figures_by_seed(proof_time, case, label)
        ]
        for case in shared_cases(study.cases, labels)
    ]


def over_the_fastest(
    times: Sequence[Sequence[tuple[str, float]]], labels: Sequence[str]
) -> dict[str, list[float]]:
    ratios: dict[str, list[float]] = {label: [] for label in labels}
    for of_instance in times:
        fastest = min((time for _, time in of_instance), default=math.inf)
        for label, time in of_instance:
            ratios[label].append(time / fastest if time < math.inf else math.inf)
    return ratios


def wilson_interval(share: float, count: int) -> tuple[float, float]:
    """Return Wilson's 95% interval for a share, from 0 to 1, of so many trials."""
    weight = _Z_95**2 / count
    middle = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return middle - half, middle + half


def _time_to(best: Entry | None, run: Entry) -> float:
    return math.inf if best is None else time_to(run, float(best.worth), best)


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
            figures = figures_by_label(measure, study.groups[family, size], labels_for(study, measure))
            if measure is seconds:
                figures = {
                    label: [max(SHORTEST_TIME, time) for time in own] for label, own in figures.items()
                }
            for index, label in enumerate(study.labels):
                x = place - 0.5 + (index + 1) / (len(study.labels) + 1)
                _dot(ax, x, figures.get(label, []), index, is_share)
            if place % 2:
                ax.axvspan(place - 0.5, place + 0.5, color="0.96", linewidth=0, zorder=0)
        ticks = [size.replace("up to ", "≤").replace("over ", ">").replace(" to ", "\nto ") for size in sizes]
        ax.set_xticks(range(len(sizes)), ticks)
        ax.tick_params(axis="x", length=0)
        named = study.grouped_by if list(families) == [OTHER] else f"{study.grouped_by} ({family} instances)"
        ax.set(xlabel=named, xlim=(-0.5, len(sizes) - 0.5))
    label_y(figure, unit)
    if measure is seconds:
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
    figure, axes = panels(count, columns, 2.1 if count <= 2 else 1.35, share_y=False)
    times = curve_times(study)
    answers = (time for label in timed for run in study.runs(label) for time, _ in steps_of(run))
    first_shown = min(answers, default=0.0) / 2
    times = [time for time in times if time >= first_shown]
    for ax, ((family, size), cases) in zip(axes, study.groups.items(), strict=True):
        shared = shared_cases(cases, timed)
        for label in timed:
            curves = loss_curves(shared, label, times)
            if len(curves):
                style = line_of(study.labels.index(label))
                marked = _marked(len(times), timed.index(label), len(timed), 4 if count == 1 else 2)
                ax.plot(times, curves.mean(axis=0), markevery=marked, **style)
                first, third = np.percentile(curves[:, marked], [25, 75], axis=0)
                ax.vlines(np.take(times, marked), first, third, style["color"], linewidth=0.6)
        if ax.lines:
            _scale_losses(ax, np.array([line.get_ydata() for line in ax.lines]))
        else:
            ax.text(0.5, 0.5, MISSING, transform=ax.transAxes, ha="center")
        ax.set(xscale="log", xlim=(times[0], times[-1]))
        _few_ticks(ax, 7 if count == 1 else 4)
        name = f"{size} items" if study.grouped_by == "items" else size
        name = name if family == OTHER else f"{family}, {name}"
        ax.annotate(name, (0, 1), (0, 2), "axes fraction", "offset points", va="bottom", fontsize=7)
    for ax in axes[-columns:]:
        ax.set_xlabel("seconds")
    label_y(figure, f"loss to {best_packing_text(study)}, %")
    add_legend(figure, study.labels, timed, lines=True)
    return figure


def _scale_losses(ax: Axes, curves: np.ndarray) -> None:
    """Give the height of a panel to the losses at which the methods end, on a log scale that can show 0."""
    ends = curves[:, -1]
    top = min(130.0, max(2 * ends.max(), 10.0))
    if ends.min() >= _LEAST_LOSS:
        bottom = ends.min() / 1.5
        ax.set_yscale("log")
        ax.set(yticks=_round_numbers(bottom, top), ylim=(bottom, top))
    else:
        least = max(_LEAST_LOSS, curves[curves > 0].min(initial=1.0))
        linear = 10.0 ** math.floor(math.log10(least))
        ax.set_yscale("symlog", linthresh=linear, linscale=0.5)
        ax.set(yticks=[0, *_round_numbers(linear, top)], ylim=(-0.3 * linear, top))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.yaxis.set_minor_locator(NullLocator())


def _profiles(study: Study, timed: Sequence[str], lost: str) -> Figure:
    figure, axes = panels(2 if timed else 1, 1, 1.9)
    losses = _of_every_run(_profile_loss, study, study.packing_labels)
    _profile(axes[0], study, losses, 100 * DEFAULT_GAP)
    axes[0].set_xlabel(lost)
    if timed:
        _profile(axes[1], study, time_ratios(study, timed), 1.0)
        axes[1].set_xlabel("time to the best value, over the fastest")
    label_y(figure, "% of instances")
    add_legend(figure, study.labels, study.labels, lines=True)
    return figure


def _time_profiles(
    study: Study, times: Sequence[Sequence[tuple[str, float]]], labels: Sequence[str], goal: str
) -> Figure:
    """Draw the share of runs at a goal, by seconds and by ratio. ``times`` has the runs of each instance."""
    figure, (by_time, by_ratio) = panels(2, 1, 1.9)
    runs = [run for of_instance in times for run in of_instance]
    fastest = min([1.0, *(time for _, time in runs)])
    by_label = {label: [time for own, time in runs if own == label] for label in labels}
    _profile(by_time, study, by_label, fastest / 1.5)
    by_time.set_xlabel(f"seconds to {goal}")
    _profile(by_ratio, study, over_the_fastest(times, labels), 1.0)
    by_ratio.set_xlabel(f"time to {goal}, over the fastest")
    label_y(figure, "% of instances")
    add_legend(figure, study.labels, labels, lines=True)
    return figure


def _loss_by_feature(study: Study, lost: str) -> Figure:
    figure, (ax,) = panels(1, 1, 2.4)
    ranges: dict[str, list[Case]] = {}
    for (_, name), cases in study.groups.items():
        if name != UNKNOWN:
            ranges.setdefault(name, []).extend(cases)
    labels = study.packing_labels
    means: dict[str, list[tuple[float, float]]] = {label: [] for label in labels}
    for cases in ranges.values():
        counted, losses = compare(shared_cases(cases, labels), [(label, bound_loss) for label in labels])
        features = [case.feature or 0.0 for case in counted]
        for label, own in zip(labels, losses, strict=True):
            if own:
                style = marker_of(study.labels.index(label))
                ax.plot(features, own, linestyle="", markersize=2, alpha=0.4, gid="instances", **style)
                means[label].append((fmean(features), fmean(own)))
    for label, points in means.items():
        if points:
            style = line_of(study.labels.index(label))
            ax.plot(*zip(*sorted(points), strict=True), zorder=3, gid="means", **style)
    ax.set_xlabel(study.grouped_by)
    label_y(figure, lost)
    add_legend(figure, study.labels, study.labels, lines=True)
    return figure


def _of_every_run(measure: Measure, study: Study, labels: Sequence[str]) -> dict[str, list[float]]:
    cases = shared_cases(study.cases, labels)
    return {
        label: [figure for case in cases for figure in figures_by_seed(measure, case, label)]
        for label in labels
    }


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
    if end / start < 100:
        ticks = _round_numbers(start, end)
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])


def _marked(points: int, place: int, lines: int, count: int) -> list[int]:
    """Return where a line gets its markers: staggered, so that lines that coincide can all be seen."""
    return [int(points * (step + (place + 0.5) / lines) / count) for step in range(count)]


def _round_numbers(low: float, high: float) -> list[float]:
    """Return ticks for a log scale: the powers of ten, and on a short scale also 2 and 5 times them."""
    leads = (1, 2, 5) if high / low < 100 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    ticks = (lead * 10.0**power for power in powers for lead in leads)
    return [tick for tick in ticks if low <= tick <= high]


def _few_ticks(ax: Axes, most: int) -> None:
    ax.xaxis.set_major_locator(LogLocator(numticks=most))
    ax.xaxis.set_minor_locator(NullLocator())
