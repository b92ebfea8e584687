import matplotlib
import pytest
from matplotlib.figure import Figure
from orders import BEST, EXAMPLE

import semifluid as sf
from semifluid.plots.figures import plot_side_by_side, save_figure


def test_each_piece_is_drawn_in_its_place_and_its_items_colour():
    ax = Figure().add_subplot()
    assert sf.plot(EXAMPLE, BEST, ax) is ax
    (pieces,) = ax.collections
    assert [path.get_extents().bounds for path in pieces.get_paths()] == [
        (0, 0, 4, 3),
        (0, 3, 2, 3),
        (2, 3, 2, 3),
    ]
    long, short, other = map(tuple, pieces.get_facecolor())
    assert long != short == other
    assert sorted(text.get_text() for text in ax.texts) == ["long", "short", "short"]


def test_a_name_stays_text_and_is_shown_only_where_it_fits(tmp_path):
    items = [sf.Item(4, 24, 1, r"_$\no{$ [b]"), sf.Item(2, 12, 2, "sliver")]
    instance = sf.Instance(EXAMPLE.container, items)
    packing = sf.Packing(instance, [sf.Piece(0, 0, 0, 3), sf.Piece(1, 0, 3, 0.001)])
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_figure(plot_side_by_side([packing], [r"$\no$"]), tmp_path / "a.svg")
    picture = (tmp_path / "a.svg").read_text()
    assert r">_$\no{$ [b]<" in picture
    assert ">sliver: 0.1%<" in picture
    assert ">sliver<" not in picture


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_several_packings_side_by_side(tmp_path, suffix, start):
    figure = plot_side_by_side([BEST, sf.Packing(EXAMPLE)], ["best", "empty"])
    assert [ax.get_title() for ax in figure.axes] == ["best", "empty"]
    save_figure(figure, tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
