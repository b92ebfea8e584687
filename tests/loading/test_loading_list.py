import csv
from fractions import Fraction
from pathlib import Path

import pytest
from tube_loads import fleet, random_load

import semifluid as sf

SAMPLES = Path(__file__).parents[1] / "samples"


def rows_of(plan, folder):
    sf.write_loading_list(plan, folder / "list.csv", accept=["balance", "crushing"])
    with open(folder / "list.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(30))
def test_a_loader_can_follow_the_list(seed, tmp_path):
    packing, layers = random_load(seed)
    places = {(piece.x, round(piece.z, 5)): piece for piece in packing}
    loaded = []
    for row in rows_of(packing, tmp_path):
        piece = places.pop((int(row["x"]), Fraction(row["z"])))
        item = packing.instance.items[piece.item]
        below = None if row["rests_on"] == "floor" else loaded[int(row["rests_on"]) - 1]
        assert piece.z == (below.z + below.height if below else 0)
        for other in loaded:  # It slides in from the door, and nothing is above its way.
            assert other.z + other.height <= piece.z or other.x < piece.x
        loaded.append(piece)
        turns = [int(row["per_odd_layer"]), int(row["per_even_layer"])] * 25
        counts = [*turns[: int(row["layers"]) - 1], int(row["in_top_layer"])]
        assert counts == [count for _, count in layers[piece]]
        assert (row["pattern"] == "square") == (piece.height == len(counts) * item.diameter)
        assert int(row["tubes"]) == sum(counts)
        assert float(row["weight (kg)"]) == pytest.approx(float(item.weight * sum(counts) / item.count))
    assert not places


def test_a_fleets_list_is_as_in_its_sample(tmp_path):
    rows = rows_of(fleet(), tmp_path)
    assert [(row["container"], row["type"], row["step"], row["tubes"]) for row in rows] == [
        ("0", "20ft", "1", "25"),
        ("1", "20ft", "1", "25"),
        ("2", "40HC", "1", "30"),
        ("2", "40HC", "2", "80"),
        ("2", "40HC", "3", "20"),
    ]
    assert (tmp_path / "list.csv").read_text() == (SAMPLES / "loading-list-v4.csv").read_text()
    for earlier, row in zip(
        csv.DictReader((SAMPLES / "loading-list-v2.csv").read_text().splitlines()), rows, strict=True
    ):
        assert (earlier | {"version": "4"}).items() <= row.items()


@pytest.mark.parametrize(
    ("weight", "end"), [(None, {}), (9, {"weight (kg)": "4.5", "block_wall": "", "block_door": ""})]
)
def test_a_fluid_list_has_a_column_for_weights_only_if_it_has_any(tmp_path, weight, end):
    instance = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 24, weight=weight)])
    (row,) = rows_of(sf.Packing(instance, [sf.Piece(0, 0, 0, 3)]), tmp_path)
    assert list(row.items())[8:] == [("share", "0.5"), *end.items(), ("version", "4")]


def test_a_result_without_a_packing_has_no_list(tmp_path):
    nothing = sf.Fleet(fleet().instance, (), 0, sf.Status.INFEASIBLE, 0.0, found=False)
    for plan, message in (nothing, "its status is infeasible"), ([], "expected a Packing"):
        with pytest.raises(sf.InputError, match=message):
            sf.write_loading_list(plan, tmp_path / "list.csv")
    assert not list(tmp_path.iterdir())
