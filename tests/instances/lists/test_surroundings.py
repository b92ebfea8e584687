"""What stands around a cell settles or questions it. The lists are made up and model-labelled."""

import pytest
from orders import read_silently, saved

import semifluid as sf

SIZED = "Description,Size (mm),Length (m),Qty\n"
WALLED = "Description,Size (mm),Thickness (mm),Length (m),Qty\n"
PER_CFT = "OD (in),Length (ft),Pieces,Price/CFT"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            WALLED + "Rectangular tube,80x10,1.2,6,10\n,50x10,1,6,9\n,40x20,1,6,7",
            [(80, 10), (50, 10), (40, 20)],
        ),
        (WALLED + "A,80x10,1.2,6,10\nB,80x10,10,6,7", [(80, 10), 80]),
        (WALLED + "Square tube,40x2,2,6,10", [(40, 40)]),
        ("Size (mm),Wall (in),Length (m),Qty\n60x3,0.118,6,10", [60]),
        ("Size,Wall,Length,Qty\n60x3,0.118,6000,10", [60]),
        ("Size (mm),Zinc thickness,Length (m),Qty\n60x3,1,6,10", [60]),
        ("Mark,Shape,Size,Length,Qty\nC1,SHS,100x5,3200,8\nC2,CHS,100x5,3200,7", [(100, 100), 100]),
        (SIZED + "Profil zamknięty,40x2,6,10\nJekl,40x2,6,7\nVKR,40x2,6,5\nMetalon,40x2,6,9", [(40, 40)] * 4),
        (SIZED + "A,TR 60x3,6,10\nB,TR 4HR 40x3,6,7", [60, (40, 40)]),
        (SIZED + "A,50 x 25 x 2 box,6,10\nB,Box 40x2,6,7", [(50, 25), (40, 40)]),
        (SIZED + "Box section,200x10,6,10", [(200, 200)]),
        (SIZED + "Square tube,40x2,6,10\nPipe,60x3,6,7\n,76x3,6,5", [(40, 40), 60, 76]),
        ("12 Market Square\n" + SIZED + "A,60x3,6,10", [60]),
        ("SHS and CHS\n" + SIZED + "A,60x3,6,10", [60]),
        ("Size (mm),Length (m),Qty,Ends\n60x3,6,10,square", [60]),
    ],
)
def test_a_clean_list_gives_its_sections(tmp_path, text, expected):
    items = read_silently(saved(tmp_path, text), "40ft").items
    assert [item.section or item.diameter for item in items] == expected


def test_an_amount_shows_that_cft_is_100_ft(tmp_path):
    (item,) = read_silently(saved(tmp_path, PER_CFT + ",Ext. Price\n2,20,50,685,6850"), "40ft").items
    assert item.value == 6850


@pytest.mark.parametrize("header", ["No. off", "How many", "Delivery quantity"])
def test_headers_of_counts(tmp_path, header):
    (item,) = read_silently(saved(tmp_path, f"OD,Length,{header}\n60,6000,8"), "40ft").items
    assert item.count == 8


def test_a_quantity_in_mt_may_be_metres(tmp_path):
    with pytest.raises(sf.InputError, match="write m if MT means metres"):
        sf.read(saved(tmp_path, "Diametro (mm),Lunghezza (mm),U.M.,Quantità\n48,6000,MT,600"), "40ft")
