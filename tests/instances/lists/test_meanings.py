"""Each kind of list is read rightly, or something says why not. The lists are made up and model-labelled."""

import random
import tomllib
from contextlib import suppress
from fractions import Fraction
from importlib.resources import files

import pytest
from orders import read_silently, run_command, saved

import semifluid as sf
from semifluid.instances.lists.headers.meanings import read_header

PIPE = "Name,OD (mm),Length (m),"
"""The start of a header, over rows that start with A,50,6."""

# A list, and the length, the sides, the count, the value and the weight of each item.
EXPORTS = {
    "ERP with a unit for each row": (
        "Material;Short Text;Order Quantity;OUn;Net Price;Per;Net Value;Currency;Length (mm);OD (mm)\n"
        "100234;A;1.200,000;M;450,00;100;5.400,00;EUR;6000;48,3\n"
        "100235;B;50,000;PC;31,20;1;1.560,00;EUR;6000;60,3\n",
        [(6000, "48.3", 200, 5400, None), (6000, "60.3", 50, 1560, None)],
    ),
    "database with a discount": (
        "name,product_uom_qty,product_uom,price_unit,discount,price_subtotal,length_mm,od_mm\n"
        "A,100,Units,12.5,10,1125,6000,48\nB,600,m,2,0,1200,6000,60\n",
        [(6000, 48, 100, 1125, None), (6000, 60, 100, 1200, None)],
    ),
    "steel detailer": (
        "Qty,Piecemark,Size,Length,Grade,Weight (lbs)\n"
        '4,p1,HSS4X2X1/4,"12\'-6""",A500,500\n2,p2,HSS6.625X0.280,"20\'-0""",A500,1000\n',
        [(3810, "101.6x50.8", 4, None, "226.796185"), (6096, "168.275", 2, None, "453.59237")],
    ),
    "packing list with lengths in its sizes": (
        "No.,Description,Size,Bundles,Pcs/Bdl,N.W.(KGS),G.W.(KGS),CBM\n"
        "1,ERW,48x3.2x5800,10,61,12590,12620,8.3\n2,ERW,60x3.6x5.8m,4,37,4320,4332,3.2\n"
        "TOTAL,,,14,,16910,16952,11.5\n",
        [(5800, 48, 610, None, 12620), (5800, 60, 148, None, 4332)],
    ),
    "Chinese": (
        "序号,品名,规格(mm),长度(m),件数,支/件,总支数,毛重(吨),单价(元/吨),金额(元)\n"
        "1,钢管,Φ108*4,6,5,19,95,5.86,5000,29300\n2,方管,40*40*2,6,3,100,300,4.3,4500,19350\n"
        "合计,,,,8,,395,10.16,,48650\n",
        [(6000, 108, 95, 29300, 5860), (6000, "40x40", 300, 19350, 4300)],
    ),
    "Russian": (
        "№ п/п;Наименование;Диаметр, мм;Длина, м;Кол-во, шт;Масса 1 м, кг;Цена за тонну\n"  # noqa: RUF001
        "1;Стойка;57;11,7;100;5;80 000,00\n;Итого:;;;100;;\n",
        [(11700, 57, 100, 468000, 5850)],
    ),
    "German": (
        "Pos.;Benennung;Rohraußendurchmesser;Länge mm;Menge;ME;Einzelpreis;Einzelgew. kg\n"
        "1;Rohr;48;6000;600;m;4,50;20\n",
        [(6000, 48, 100, 2700, 2000)],
    ),
    "French": (
        "Réf;Ø ext.;Long. (m);Qté;P.U. HT;Poids unitaire (kg)\nA1;42;6;120;18,50 €;15\n",
        [(6000, 42, 120, 2220, 1800)],
    ),
    "Dutch": (
        "Profiel;Lengte (mm);Aantal;Gewicht per stuk (kg);Prijs per meter\nKoker 60x40x3;3000;6;13;5,-\n",
        [(3000, "60x40", 6, 90, 78)],
    ),
    "Polish": (
        "Lp.;Średnica zewn. [mm];Długość [m];Ilość;J.m.;Cena netto;Wartość netto;Wartość brutto\n"
        "1;50;6;120;mb;10,00;1200,00;1476,00\n",
        [(6000, 50, 20, 1200, None)],
    ),
    "a header of two rows": (
        "Item,Dimensions (cm),,Quantity,,Weight (kg),\n,OD,Length,Bundles,Pcs,Unit,Total\n"
        "A,5,600,2,122,20,2440\n",
        [(6000, 50, 122, None, 2440)],
    ),
    "a form": (
        "No,Name,OD,Length,Qty,Unit,Price,Amount\n1,A,50,6000,4,pcs,10,40\n2,,,,,pcs,,0.00\n,Total,,,4,,,40\n",
        [(6000, 50, 4, 40, None)],
    ),
    "units in cells and beside them": (
        "Length,Length unit,OD,Qty,Price,Weight\n"
        "6,m,50 mm,600 m,2.50 €/m,3.5 kg/m\n20,ft,2 in,30 pcs,12 €/pc,1.2 t\n",
        [(6000, 50, 100, 1500, 2100), (6096, "50.8", 30, 360, 1200)],
    ),
    "assemblies": (PIPE + "Qty,Assy Qty,Total Qty\nA,50,6,4,25,100\n", [(6000, 50, 100, None, None)]),
    "a customer named Total": (
        "Customer,OD,Length,Qty\nTotal Oil,50,6000,4\nTotal Oil,50,3000,4\n",
        [(6000, 50, 4, None, None), (3000, 50, 4, None, None)],
    ),
    "a customer named Total in later rows": (
        "OD,Length,Qty,Customer\n50,6000,4,Acme\n50,3000,9,Total Oil\n",
        [(6000, 50, 4, None, None), (3000, 50, 9, None, None)],
    ),
    "a bare weight beside a total one": (
        PIPE + "Qty,Weight,Total weight,Price,Amount\nA,50,6,4,20,80,900,72\n",
        [(6000, 50, 4, 72, 80)],
    ),
    "a total above its rows": (
        PIPE + "Qty\nTotal,,,13\nA,50,6,4\nB,50,3,9\n",
        [(6000, 50, 4, None, None), (3000, 50, 9, None, None)],
    ),
    "rows that only happen to add up": (
        "Name,OD,Length,Qty\nA,50,1000,10\nB,50,2000,20\nC,50,3000,30\n",
        [(1000, 50, 10, None, None), (2000, 50, 20, None, None), (3000, 50, 30, None, None)],
    ),
}


def sides(item):
    return "x".join(f"{float(side):g}" for side in item.section or [item.diameter])


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_without_a_warning(tmp_path, name):
    text, expected = EXPORTS[name]
    items = read_silently(saved(tmp_path, text), "40ft").items
    found = [(i.length, sides(i), i.count, None if i.unit_value == 1 else i.value, i.weight) for i in items]
    assert found == [(a, str(b), c, d, e and Fraction(e)) for a, b, c, d, e in expected]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("Ø 60 mm", "60"),
        ("Ř48.3x3", "48.3"),
        ("60.3 OD", "60.3"),
        ('1½"', "38.1"),
        ('1.5" OD x .065', "38.1"),
        ("CHS114.3X5", "114.3"),
        ("SHS80*4", "80x80"),
        ("RHS 100x50", "100x50"),
        ("50 x 25", "50x25"),
        ('2" x 4" x 1/8"', "50.8x101.6"),
        ("FL 50x5", "50x5"),
        ("\u0424 57\u04453,5", "57"),
    ],
)
def test_the_spellings_of_a_section(cell, expected):
    assert (
        sides(read_silently([{"length": 6000, "OD (mm)": cell, "count": 900}], "40ft").items[0]) == expected
    )


@pytest.mark.parametrize(
    "cell", ["20 ft 6 in", "20'-6\"", "20' 6", '246"', "20 1/2", "20.5", "ca. 20.5", "L=246 in"]
)
def test_the_spellings_of_feet(cell):
    record = {"Length (ft)": cell, "OD (in)": 2, "count": 90}
    assert read_silently([record], "40ft").items[0].length == Fraction("6248.4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PIPE + "Qty (pairs)\nA,50,6,4", "does not count single tubes"),
        (PIPE + "Qty,Value (k€)\nA,50,6,4,3", "'k' is not understood"),
        (PIPE + "Qty (m)\nA,50,6,100", "line 2: .* makes 16.6667 tubes"),
        (PIPE + "Qty,Unit\nA,50,6,4,pcs\nB,50,6,900,kg", "line 3: the quantity is a weight"),
        (PIPE + "Qty,Unit\nA,50,6,4,BDL", "line 2: the quantity is in bundles"),
        (PIPE + "Qty\nA,50,6,20/10", "count must be one number"),
        (PIPE + "Qty\nA,1/2,6,4", "a slash in a size is read only in inches"),
        (PIPE + "Qty\nA,50,6/12,4", "a slash in a size is read only in inches"),
        (PIPE + "Qty,Value,Currency\nA,50,6,4,3,EUR\nB,50,6,4,3,USD", "line 3: .* one currency"),
        (PIPE + "N\nA,50,6,1\nB,50,6,2\nC,50,6,3", "no column for count"),
        ("Length,OD (mm),Qty,Unit\n6,50,600,m", "'Unit' may be the unit of the length"),
        ("ID (mm),Length,Qty\n50,6000,4", "is the inner diameter"),
        ('Size,Length,Qty\n"2""",6000,4', "may be a nominal size"),
        ("Description,Length,Qty\nPIPE 33.7 X 4,6000,4", "seems to hold sections: give columns=..section"),
        ("OD,Length,Qty\n50,6000,4\nOD,Qty,Length\n50,4,6000", "line 3: a second table"),
        ("OD,Length,Qty\n50,6000,4\nName,OD,Qty,Length\nA,50,4,6000", "line 1 and line 3 each start a table"),
    ],
)
def test_what_cannot_be_known_is_asked(tmp_path, text, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(saved(tmp_path, text), "40ft")


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        (PIPE + "Qty,Qty shipped\nA,50,6,40,30", {"count": "Qty shipped"}, [30]),
        (PIPE + "Qty,Pcs/bundle\nA,50,6,4,37", {"bundles": "Qty"}, [148]),
        (PIPE + "Qty,UoM\nA,50,6,4,set", {"unit": ""}, [4]),
        (PIPE + "Qty,Active\nA,50,6,4,yes\nB,50,6,5,no", {"switch": ""}, [4, 5]),
        ('Description,Length,Qty\n"TUBE, SQUARE 40 X 40 X 3",6000,4', {"section": "Description"}, [4]),
    ],
)
def test_a_choice_ends_the_doubt(tmp_path, text, columns, expected):
    assert [
        item.count for item in read_silently(saved(tmp_path, text), "40ft", columns=columns).items
    ] == expected


def test_the_options_for_all_rows_reach_the_reader(tmp_path, capsys):
    path = saved(tmp_path, "Length,Qty\n6000,7\n")
    arguments = ["--container", "40ft", "--diameter", "100", "--count", "2", "--json"]
    status, output, errors = run_command(capsys, "solve", path, *arguments)
    assert (status, f'"value": {2 * 100 * 100 * 6000}' in output) == (0, True)
    assert "--count holds for every row, so 'Qty' is not used" in errors
    with pytest.raises(sf.InputError, match=r"count=\.\.\. is for item lists"):
        sf.read("hard-e1.5-n0010-f2-007", count=1)


def test_the_vocabulary_is_consistent():
    folder = files("semifluid.instances.notation") / "words"
    tables = {file.name: tomllib.loads(file.read_text("utf-8")) for file in folder.iterdir()}
    for tier in tables.pop("preferred.toml").values():
        for label, headers in tier.items():
            columns = [read_header(header.strip()) for header in headers.split(",")]
            assert {(each.label, each.unknown) for each in columns} == {(label, ())}, columns
    assert {meaning for table in tables.values() for meaning in table} == tables["english.toml"].keys()


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
def test_a_shuffled_list_gives_an_instance_or_an_error(tmp_path):
    chance, read = random.Random(0), 0
    odd = [
        "",
        "0",
        "-",
        "1e900",
        "1/0",
        "0x0",
        "Ø",
        "9" * 300,
        "per 0",
        "0 m",
        "5 t",
        "Total",
        "½",
        "Qty (m)",
    ]
    for _ in range(300):
        text = chance.choice(list(EXPORTS.values()))[0]
        mark = ";" if ";" in text else ","
        rows = [line.split(mark) for line in text.splitlines()]
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice([*odd, *chance.choice(rows)])
        with suppress(sf.InputError):
            read += bool(sf.read(saved(tmp_path, "\n".join(map(mark.join, rows))), "40ft").items)
    assert 50 < read < 300
