"""What is drawn of whole tubes and fleets, in pictures and on the loading sheet."""

import re
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from orders import BEST, EXAMPLE
from tube_loads import GROOVE, fleet, random_load

import semifluid as sf
from semifluid.loading.documents.loading_sheet import sheet_pages
from semifluid.plots import figures


def texts(page):
    return [text.get_text() for text in page.texts]


def table(page):
    """Return the rows that start with a step's number."""
    lines = {}
    for text in page.texts:
        lines.setdefault(text.get_position()[1], []).append(text.get_text())
    return [cells for cells in lines.values() if cells[0].isdigit()]


@pytest.mark.parametrize("seed", range(3))
def test_a_line_is_drawn_between_each_two_layers(seed):
    packing, layers = random_load(seed)
    _, lines = sf.plot(packing.instance, packing, Figure().add_subplot()).collections
    expected = [
        (piece.x, (low + high) / 2, piece.x + packing.instance.items[piece.item].length)
        for piece in packing
        for (low, _), (high, _) in pairwise(layers[piece])
    ]
    drawn = [(near, z, far) for (near, z), (far, _) in lines.get_segments()]
    assert drawn == [pytest.approx(tuple(map(float, line))) for line in expected]


@pytest.mark.parametrize(
    ("depth", "labels"),
    [
        (8, ("depth", "height")),
        (60, ("depth", "height,\nstretched 3.5 times")),
        (2, ("depth, stretched 2 times", "height")),
    ],
)
def test_a_stretched_plot_says_so(depth, labels):
    instance = replace(EXAMPLE, container=sf.Container(depth, 1, 6))
    ax = sf.plot(instance, BEST, Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_an_invalid_packing_is_drawn_without_layers(tmp_path):
    order = fleet().instance
    pieces = [sf.Piece(0, 0, 0, -500, 3), sf.Piece(0, 0, 0, 10**9, 3), sf.Piece(1, 0, 0, 100)]
    ax = sf.plot(order, sf.Packing(order, pieces), Figure().add_subplot())
    ax.figure.savefig(tmp_path / "invalid.png")
    assert (len(ax.collections), [text.get_text() for text in ax.texts]) == (1, ["Pipe", "Rail", "Pipe"])


def test_each_container_is_drawn_at_its_types_size(tmp_path):
    short, long = (figure := figures.plot_fleet(fleet())).axes
    assert short.get_title() == "containers 0-1\n20ft, fill 18.2%, 1250 kg"
    assert [text.get_text() for text in short.texts] == ["Pipe\n25 tubes, 3 staggered layers"]
    assert (
        (short.get_xlim(), short.get_ylim()) == (long.get_xlim(), long.get_ylim()) == ((0, 12032), (0, 2697))
    )
    assert (short.spines["top"].get_bounds(), short.spines["right"].get_bounds()) == ((0, 5898), (0, 2393))
    assert figure.get_suptitle() == "items: 3 containers, cost 5400.5, at least 2333.33333"
    figures.save_figure(figure, tmp_path / "fleet.pdf")
    assert set(re.findall(rb"/Subtype /(Type\d)", (tmp_path / "fleet.pdf").read_bytes())) == {b"Type0"}


def test_a_plot_says_when_it_leaves_loads_out(monkeypatch):
    monkeypatch.setattr(figures, "MAX_PANELS", 1)
    with pytest.warns(sf.SemifluidWarning, match="first 1 of 2"):
        assert "the first 1 of 2 different loads" in figures.plot_fleet(fleet()).get_suptitle()


def test_the_sheet_has_a_page_for_each_container(tmp_path):
    first, second, third = sheet_pages(fleet())
    assert texts(second)[0] == "Loading sheet: items, container 1"
    assert [" | ".join(row).replace("\u00d7", "x") for row in table(first) + table(third)] == [
        "1 | Pipe | Ø220 | 5000 | 25 | staggered: 2 x 10, then 5 on top | 0 | 0 / 898 | "
        "floor | 0 | 601 | 1250",
        "1 | Pipe | Ø220 | 5000 | 30 | square: 3 x 10 | 0 | 0 / 7032 | floor | 0 | 660 | 1500",
        "2 | Rail | 60x40 | 2400 | 80 | square: 2 x 39, then 2 on top | 0 | 0 / 9632 | "
        "step 1 | 660 | 780 | 400",
        "3 | Rail | 60x40 | 2400 | 20 | one layer, not full | 2450 | 50 / 7182 | step 1 | 660 | 700 | 100",
    ]
    door, along, up = third.axes[0].lines
    assert (door.get_ydata()[0], along.get_xdata()[0]) == (2585, 2297.5)
    assert up.get_ydata()[0] == pytest.approx(421.8)
    assert sorted(text.get_text()[:8] for text in third.axes[0].texts) == ["(1) Pipe", "(2) Rail", "(3) Rail"]
    sf.write_loading_sheet(fleet(), tmp_path / "sheet.pdf", accept=["balance", "crushing"])
    content = (tmp_path / "sheet.pdf").read_bytes()
    assert (len(re.findall(rb"/Type /Page\b", content)), b"/Type3" in content) == (3, False)


def test_many_equal_containers_share_a_page():
    shared, _ = sheet_pages(fleet(10_000))
    assert texts(shared)[0].endswith("containers 0-9999")
    assert any("Load 10000 containers in this way" in text for text in texts(shared))


def test_steps_that_do_not_fit_go_on_and_no_text_covers_another():
    item = sf.Item(400, 65 * 10**9, 1, "A very long name of a $tube$" * 2, 10**6, 10**6, "12.75")
    order = sf.Instance(sf.Container(12032, 2352, 2393), [item], unit="mm", staggered=True)
    height = order.items[0].diameter * (1 + GROOVE * 214)
    packing = sf.Packing(order, [sf.Piece(0, 400 * k, 0, height, 39_400) for k in range(25)])
    sf.verify(order, packing)
    pages = list(sheet_pages(packing))
    assert [int(row[0]) for page in pages for row in table(page)] == list(range(1, 26))
    assert f"page 2 of {len(pages)}" in texts(pages[1])
    assert [len(page.axes) for page in pages] == [1, 0, 0]  # A picture on each would take quadratic time.
    assert sum(text.startswith("Warning") for text in texts(pages[0])) == 3
    renderer = FigureCanvasAgg(pages[0]).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in pages[0].texts]
    assert all(pages[0].bbox.contains(*corner) for box in boxes for corner in box.get_points())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_sheet_of_nothing_and_a_wrong_suffix(tmp_path):
    (page,) = sheet_pages(sf.Fleet(replace(EXAMPLE, items=()), (), 0, sf.Status.OPTIMAL, 0.0))
    assert texts(page) == ["example: there is nothing to load"]
    assert [table(page) for page in sheet_pages(sf.Packing(EXAMPLE))] == [[]]
    with pytest.raises(sf.InputError, match=r"written as \.pdf"):
        sf.write_loading_sheet(BEST, tmp_path / "sheet.png")
