"""The words of a row settle or question its numbers. The lists are made up and model-labelled."""

from fractions import Fraction

import pytest
from orders import read_silently, saved

import semifluid as sf

SIZED = "Description,Size (mm),Length (m),Qty\n"
ROUND = "Description,Diameter (mm),Length (m),Qty"
PRICED = "Name,OD (mm),Length (m),Qty,"
PER_TUBE = "\nA,48.3,6,200,24.5\nB,60.3,6,15,31.2\nC,114.3,6,80,78\nD,33.7,6,400,16.1"


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("Flat bar S235", "100x10", (100, 10)),
        ("Stainless steel flat", "40x4", (40, 4)),
        ("Flachstahl S235JR", "60x6", (60, 6)),
        ("Firkantrør", "40x3", (40, 40)),
        ("Fer plat", "50x5", (50, 5)),
        ("Square tube", "40x2", (40, 40)),
        ("Tubo cuadrado negro", "40x2", (40, 40)),
        ("Square tube", "60x40", (60, 40)),
        ("Rectangular tube", "100x40", (100, 40)),
        ("Round tube", "60x12", 60),
        ("Flat bar", "Ø100x10", 100),
        ("Flat roof purlin", "60x3", 60),
        ("Pipe square cut", "60x3", 60),
        ("Angle brace", "40x40x3", (40, 40)),
        ("Base plate", "60x3", 60),
        ("Tube", "30x40", (30, 40)),
        ("Sq tube", "50x1.6", (50, 50)),
        ("SQ", "38", (38, 38)),
        ("FB", "50x6", (50, 6)),
        ("Kutu profil", "40x2", (40, 40)),
        ("Poteau", "TC 80x4", (80, 80)),
        ("Ligger", "Koker 80/40/3", (80, 40)),
        ("Rail", "38.1 x 16 swg", Fraction("38.1")),
        ("Rail", "50 x 25 x 14ga", (50, 25)),
        ("Square tube", "50 x 11 ga", (50, 50)),
    ],
)
def test_a_description_settles_bare_numbers(tmp_path, name, size, expected):
    (item,) = read_silently(saved(tmp_path, f"{SIZED}{name},{size},6,40"), "40ft").items
    assert (item.section or item.diameter) == expected


def test_the_same_size_is_read_by_the_type_of_each_row(tmp_path):
    text = "Type,Size,Length,Qty\nSHS,50x3,6000,40\nCHS,50x3,6000,61\nFlat,50x3,6000,25"
    items = read_silently(saved(tmp_path, text), "40ft").items
    assert [item.section or item.diameter for item in items] == [(50, 50), 50, (50, 3)]


def test_the_same_number_is_read_by_the_unit_of_each_row(tmp_path):
    text = PRICED + "UoM,Unit price,Per\nA,50,6,60,m,2,1\nB,50,6,60,pcs,2,100"
    items = read_silently(saved(tmp_path, text), "40ft").items
    assert [(item.count, float(item.value)) for item in items] == [(10, 120), (60, 1.2)]


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (PRICED + "Amount\nA,50,6,40,900\nFreight,,,1,100\nTVA 20 %,,,,200\nTotal,,,,1200", [40]),
        (PRICED + "Value\nA,100,3,300,2700\nB,125,3,40,440\nC,400,3,8,336", [300, 40, 8]),
        (ROUND + "\nA,100,3,30\nB,125,3,40\nC,200,3,8", [30, 40, 8]),
        (ROUND + "\nPVC-U pipe DN200,200,6,60\nSteel DN50,60.3,6,9", [60, 9]),
        (ROUND + ",Schedule\nA,100,6,60,2027-01-20", [60]),
        (ROUND + ",Remarks\nA,48,6,200,bundles of 61", [200]),
        ("Style,Size,Length,Qty\nRound,50x3,6000,4\nTube,50x3,6000,9", [4, 9]),
        ("Finish,Size,Length,Qty\nFlat,50x3,6000,4\nGloss,50x3,6000,9", [4, 9]),
        ("Profiili;Pituus (mm);Kpl\nCFCHS114.3X4;3000;4", [4]),
        ("Profil;Długość (mm);Kpl;Szt/kpl\nRO 114.3x4;3000;4;3", [12]),
        ("OD (mm),Length (m),Order Lines/Quantity\n110,6,60", [60]),
        (PRICED[:-1] + "\nPaper core,86,1,40", [40]),
        (ROUND + ",Delivered\nA,50,6,40,0\nB,60,6,9,0", [40, 9]),
        ("OD,Length,Bdls,Pcs/Bdl,Loose pcs\n48,5800,6,91,12\n60,5800,2,61,\n76,5800,,,7", [558, 122, 7]),
        ("OD,Length,Bdls,Pcs/Bdl,Loose pcs,Total pcs\n48,5800,1,10,12,22", [22]),
        ("O/D,Length,Pack Size,Packs,Loose\n48,5800,72,3,11", [227]),
        ("OD (mm),Boy / Length (mm),Paket / Bundles,Adet / Pieces\n48,6000,4,400", [400]),
        ("OD (mm),Length (m),Order Lines/Quantity,Order Lines/Unit of Measure\n25,4,1600,m", [400]),
        ("Type,Length (m),Count,Volume (m3)\nSHS 100x5,4,6,0.24", [6]),
        (PRICED + "Rack,Unit price,Amount\nA,50,6,4,14,2,8\nB,40,6,2,9,3,6", [4, 2]),
        ("Diámetro (mm);Longitud (m);Cantidad;Ud.\n63;6;1260;ML\n63;6;12;UD", [210, 12]),
        ("外径,长度,件数,支/件,散支,总支数\n48,6000,3,100,20,320", [320]),
        ("外径,长度,总件数\n48,6000,30", [30]),
        (SIZED + "Hollow section,114.3x4,6,10", [10]),
        (PRICED + "Pack\nA,50,6,4,101\nB,60,6,2,104", [4, 2]),
        ("OD (mm),Length,Q'ty (pcs)\n25,20 ft,1200", [1200]),
        ("OD (mm),Length (m),Ordered,Sales price,Amount\n25,6,120,38.50,4620.00", [120]),
        ("Sch,OD (in),Length (ft),Qty\n40,4,21,20", [20]),
        ("Nimike;Halkaisija (mm);Pituus (mm);Määrä (kpl)\nPutki;60,3;6000;37", [37]),
    ],
)
def test_a_clean_list_gets_no_warning(tmp_path, text, counts):
    assert [item.count for item in read_silently(saved(tmp_path, text), "40ft").items] == counts


def test_a_choice_ends_the_doubt(tmp_path):
    read_silently(saved(tmp_path, PRICED + "Value" + PER_TUBE), "40ft", columns={"value": "Value"})
    text = ROUND + "\nDuctile iron DN200,200,6,24"
    read_silently(saved(tmp_path, text), "40ft", columns={"diameter": "Diameter (mm)"})


def test_a_column_of_forms_settles_bare_numbers(tmp_path):
    rows = "Form,Size (mm),Length (m),Qty\nFlat,50x6,4,60"
    assert read_silently(saved(tmp_path, rows), "40ft").items[0].section == (50, 6)


def test_hss_in_a_column_of_its_own_means_inches(tmp_path):
    rows = "Shape,Dimensions,Length (ft),Qty\nHSS,6 x 4 x 1/4,20,6"
    assert list(map(float, read_silently(saved(tmp_path, rows), "40ft").items[0].section)) == [152.4, 101.6]


@pytest.mark.parametrize("header", ["Length (ft),Length (in)", "Ft,In", "Length,\n,,Ft,In"])
def test_feet_and_inches_in_two_columns_are_one_length(tmp_path, header):
    rows = f"OD (in),Qty,{header}\n2,12,19,6.5\n2,8,12,0\n2,16,,11 1/2"
    lengths = [item.length / Fraction("25.4") for item in read_silently(saved(tmp_path, rows), "40ft").items]
    assert lengths == [234.5, 144, 11.5]


def test_a_length_that_is_stated_twice_is_not_added(tmp_path):
    rows = "OD (in),Qty,Length (ft),Length (in)\n2,12,10,120\n2,8,0.5,6"
    assert [float(item.length) for item in read_silently(saved(tmp_path, rows), "40ft").items] == [
        3048,
        152.4,
    ]


def test_an_actual_weight_comes_before_a_theoretical_one(tmp_path):
    rows = PRICED + "Theo. Wt (kg),Actual Wt (kg)\nA,50,6,100,2000,2150"
    assert read_silently(saved(tmp_path, rows), "40ft").items[0].weight == 2150


def test_a_quantity_in_kg_beside_a_number_of_bars(tmp_path):
    rows = "Dimensioni;Lunghezza mm;N. barre;U.M.;Quantità;Prezzo;Sconto %;Importo\n"
    rows += "42,4x2;6000;37;KG;449,0;4,20;10;1.697,22"
    (item,) = read_silently(saved(tmp_path, rows), "40ft").items
    assert (item.count, item.weight, item.value) == (37, 449, Fraction("1697.22"))


def test_columns_lined_up_with_spaces_are_refused_as_such(tmp_path):
    with pytest.raises(sf.InputError, match="lined up with spaces"):
        sf.read(saved(tmp_path, "OD    LENGTH   QTY\n50    6000     40"), "40ft")


def test_an_apostrophe_in_a_word_is_no_foot_mark(tmp_path):
    path = saved(tmp_path, "OD (mm),Length,Q'nty sh'pd\n25,20 ft,1200")
    assert read_silently(path, "40ft", columns={"count": "Q'nty sh'pd"}).items[0].count == 1200


def test_loose_tubes_without_bundles_are_refused(tmp_path):
    with pytest.raises(sf.InputError, match="'Rest' comes on top of full bundles"):
        sf.read(saved(tmp_path, PRICED + "Rest\nA,50,6,40,3"), "40ft", columns={"loose": "Rest"})


def test_a_given_count_replaces_loose_tubes_too(tmp_path):
    path = saved(tmp_path, "OD,Length,Bdls,Pcs/Bdl,Loose pcs\n48,5800,6,91,12")
    with pytest.warns(sf.SemifluidWarning) as caught:
        assert sf.read(path, "40ft", count=5).items[0].count == 5
    assert any("'Loose pcs' is not used" in str(each.message) for each in caught)
