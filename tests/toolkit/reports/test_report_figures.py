import math

import numpy as np
import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb
from report_lines import repaired, run, stated_study, written

from semifluid.reports.figures import MISSING, all_figures, time_ratios, wilson_interval
from semifluid.reports.style import line_of, paper_style


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    values = (100, 90, 80, 70, 10)
    lines = [run(str(at), "lbf", value, seconds=10.0**-at) for at, value in enumerate(values)]
    lines += [run(str(at), "lds", 100, seconds=2.0) for at in range(5)]
    lines += [run("large", "lds", 100, items=9, seconds=2.0)]
    study = stated_study([written(tmp_path_factory.mktemp("figures"), *lines)])
    return {name: figure for name, _, figure in all_figures(study)}


def markers(ax):
    return [line.get_ydata()[0] for line in ax.lines]


def spans(ax, name):
    return np.array([lines.get_segments()[0][:, 1] for lines in ax.collections if lines.get_gid() == name])


def test_means_and_spread_are_drawn_and_zero_is_unlike_missing(figures):
    (ax,) = figures["loss"].axes
    assert markers(ax) == pytest.approx([30, 0, 0])
    assert spans(ax, "quartiles")[0] == pytest.approx([10, 30])
    assert spans(ax, "range")[0] == pytest.approx([0, 90])
    assert [(text.get_text(), round(text.get_position()[0])) for text in ax.texts] == [(MISSING, 1)]
    assert ax.get_ylim()[0] < 0


def test_shares_have_their_interval(figures):
    (ax,) = figures["best"].axes
    assert markers(ax) == [20, 100, 100]
    assert spans(ax, "range")[0] == pytest.approx([3.62, 62.45], abs=0.01)
    for end in wilson_interval(0.3, 40):
        assert abs(0.3 - end) == pytest.approx(1.96 * math.sqrt(end * (1 - end) / 40), rel=1e-4)


def test_times_are_markers_on_a_log_axis(figures):
    (ax,) = figures["seconds"].axes
    assert (ax.get_yscale(), ax.containers) == ("log", [])
    assert markers(ax) == pytest.approx([1.1111 / 5, 2, 2])
    assert ax.get_ylim()[0] <= 1e-4 and ax.get_ylim()[1] >= 2


def test_profiles_and_progress_draw_the_runs(figures):
    def at(line, x):
        return line.get_ydata()[np.searchsorted(line.get_xdata(), x, "right") - 1]

    by_loss, by_time = figures["profile"].axes
    assert [at(by_loss.lines[0], loss) for loss in (1, 15, 50, 95)] == [20, 40, 80, 100]
    assert [at(by_time.lines[1], ratio) for ratio in (1.5, 2.5)] == pytest.approx([80, 100])
    assert [at(figures["progress"].axes[0].lines[0], time) for time in (0.005, 3)] == pytest.approx([84, 30])


def test_a_figure_fits_a_column_and_has_no_title(figures):
    for figure in figures.values():
        with paper_style():
            figure.draw_without_rendering()
            drawn = figure.get_tightbbox()
        assert figure.get_figwidth() <= 3.5 and -0.01 <= drawn.x0 < drawn.x1 <= figure.get_figwidth() + 0.01
        assert -0.01 <= drawn.y0 < drawn.y1 <= figure.get_figheight() + 0.01
        assert not figure.get_suptitle() and not any(ax.get_title() for ax in figure.axes)


def test_methods_differ_without_colour_and_none_is_red_or_green():
    styles = [line_of(index) for index in range(11)]
    assert len({style["marker"] for style in styles}) == 11
    for hue, saturation, _ in (rgb_to_hsv(to_rgb(style["color"])) for style in styles):
        assert saturation == 0 or 30 < 360 * hue < 60 or 190 < 360 * hue < 300


def test_an_untimed_method_is_left_out_of_times(tmp_path):
    theirs = run("a", "theirs", 99, seconds=None)
    assert [name for name, _, _ in all_figures(stated_study([written(tmp_path, theirs)]))] == [
        "best",
        "finished",
        "loss",
        "profile",
    ]
    study = stated_study([written(tmp_path, theirs, run("a", "lbf", 99))])
    _, by_time = next(figure for name, _, figure in all_figures(study) if name == "profile").axes
    assert len(by_time.lines) == 1


def test_a_time_counts_for_a_verified_value_within_the_tolerance(tmp_path):
    lines = [run("a", "lds", 100, seconds=4), run("a", "bb", 50, history=[[0.1, 100]])]
    lines += [run("a", "theirs", 99, seconds=2, repair=repaired(0.02))]
    assert time_ratios(stated_study([written(tmp_path, *lines)]), ["bb", "lds", "theirs"]) == {
        "bb": [math.inf],
        "lds": [2],
        "theirs": [1],
    }
