"""Made-up lists, after layouts and spellings in public cut lists. The right results are model-labelled."""

import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import semifluid as sf

CASES = Path(__file__).parent / "cases"
THREE = {"name": ["A", "B", "C"], "length": [5500, 4000, 2400], "value": [4200, 2850, 3900]}
FOUR_TUBES = {"count": [4], "length": [1200], "diameter": [40]}

READ = {
    "approx-mark.csv": (FOUR_TUBES, None),
    "disabled-row.csv": ({"name": ["a"]}, "line 3: 'b' is switched off"),
    "dutch-header.csv": (FOUR_TUBES | {"name": ["Buis"]}, None),
    "escaped-line-break.xlsx": (THREE, None),
    "feet-and-inches.csv": ({"length": [Fraction("6261.1")], "diameter": [Fraction("50.8")]}, None),
    "high-cube.csv": ({"length": [6000], "count": [400]}, None),
    "large-pipes.csv": ({"diameter": [1219], "count": [6]}, None),
    "merged-header.xlsx": (THREE, None),
    "mixed-fraction.csv": ({"diameter": [Fraction("38.1"), Fraction("60.325")]}, None),
    "od-x-wall.csv": ({"cell": [(110, 110), (63, 63), (40, 40)], "diameter": [110, 63, None]}, None),
    "overweight.csv": ({"weight": [75850], "value": [90000]}, None),
    "pcs-per-bundle.csv": ({"count": [732, 728]}, None),
    "polish-header.csv": (FOUR_TUBES | {"name": ["Rura"]}, None),
    "price-per-tonne.csv": ({"value": [13651, 11600]}, None),
    "qty-in-metres.csv": ({"count": [100, 100]}, None),
    "qty-uom-column.csv": ({"count": [100, 100]}, None),
    "row-number-italian.csv": ({"count": [400, 250, 120]}, None),
    "slash-diameter.csv": ({"diameter": [27, 60]}, None),
    "square-section.csv": ({"section": [(40, 40)], "volume": [100 * 40 * 40 * 6000]}, None),
    "strict.xlsx": (THREE, None),
    "subtotal-row.csv": ({"count": [4, 2, 3]}, None),
    "too-long.csv": ({"length": [6000, 5800]}, "item 0 'Standard': it is longer than the container"),
    "unit-column.csv": ({"length": [6000, 3000], "diameter": [110, 63]}, None),
    "value-hint.csv": ({"count": [2, 4]}, None),
    "volume-each.csv": ({"volume": [156 * 10**9]}, None),
    "wider-than-container.csv": ({"diameter": [2500, 100]}, "'Culvert': it is wider than the container"),
    "zero-rows.csv": ({"name": ["Job"]}, None),
}
REFUSED = {
    "dn-header.csv": "'DN' is only nominal",
    "feet-inches-unstated.csv": "the longest item is only 39 long",
    "plate-row.csv": "line 3: 'END PLATE' is no tube",
    "row-number-as-count.csv": "'Amount' may be money or the count",
    "volume-overrides.csv": "0.096 times what count and section take",
    "formula-not-calculated.xlsx": "row 3: the formula in E3 was never calculated: open",
    "formula-row.xlsx": "row 3: the formula in .3 was never calculated",
    "no-diameter.csv": "no column for diameter among .*diameter=D",
    "other-format.txt": "taken for the paper's .dat",
    "qty-in-kg.csv": r"'Quantity \(kg\)' is a weight",
    "tally-no-count.csv": "no column for count among .*count=1",
}


def container(name):
    return "40HC" if "cube" in name else "20ft" if name.endswith(("xlsx", "too-long.csv")) else "40ft"


def test_every_file_has_its_result():
    assert {path.name for path in CASES.iterdir()} == READ.keys() | REFUSED.keys()


@pytest.mark.parametrize("name", READ)
def test_a_list_is_read(name):
    expected, doubt = READ[name]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        items = sf.read(CASES / name, container(name)).items
    assert {key: [getattr(item, key) for item in items] for key in expected} == expected
    assert [bool(re.search(doubt or "", str(each.message))) for each in caught] == [True] * bool(doubt)


@pytest.mark.parametrize("name", REFUSED)
def test_a_list_is_refused(name):
    with pytest.raises(sf.InputError, match=REFUSED[name]):
        sf.read(CASES / name, container(name))


@pytest.mark.filterwarnings("error")
def test_an_option_supplies_the_missing_column():
    items = sf.read(CASES / "no-diameter.csv", "40ft", diameter="11 cm").items
    assert [item.volume for item in items] == [80 * 110**2 * 2400, 40 * 110**2 * 1800]
    assert sf.read(CASES / "no-diameter.csv", "40ft", diameter="60x40").items[0].section == (60, 40)
    assert [item.count for item in sf.read(CASES / "tally-no-count.csv", "40ft", count=1).items] == [1, 1]
    assert sf.read(CASES / "dn-header.csv", "40ft", columns={"diameter": "DN"}).items[0].diameter == 200
