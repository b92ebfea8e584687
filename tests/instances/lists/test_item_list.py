import gzip
from collections import namedtuple
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from orders import HEADER, ITEMS, ROWS, read_silently, saved, table

import semifluid as sf


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


PLAIN = table()
IN_METRES = [[name, length / 1000, *rest] for name, length, *rest in ROWS]
SPELLINGS = {
    "plain": PLAIN,
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": table(delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "gzip": gzip.compress(PLAIN.encode()),
    "carriage returns": PLAIN.replace("\n", "\r"),
    "decomposed accents": PLAIN.replace("é A", "e\u0301\u00a0A"),
    "german": table(["Bezeichnung", "Länge [mm]", "Ø", "Stück", "Wert (€)"], delimiter=";", spell=german),
    "english thousands": table(spell=lambda number: f'"{number:,}"'),
    "swiss": table(delimiter=";", spell=lambda number: f"{number:_}".replace("_", "'")),
    "french": table(delimiter=";", spell=lambda number: german(number).replace(".", "\u202f")),
    "synonyms": table(["Description", " LEN ", "O.D.", "Qty", "Total value"]),
    "metres": table(["name", "Length (m)", "Diameter (mm)", "count", "value"], IN_METRES),
    "metres by suffix": table(["name", "length_m", "diameter in mm", "count", "value EUR"], IN_METRES),
    "metres beside bare mm": table(["name", "Length/m", *HEADER[2:]], IN_METRES),
    "row of units": table(rows=[["", "m", "mm", "pcs", "EUR"], *IN_METRES]),
    "units in cells": table(
        rows=[[n, f"{ln} m", f"{d}mm", f"{c} pcs", f"${v}"] for n, ln, d, c, v in IN_METRES]
    ),
    "title": "Order 17; length check\n\nsep=,\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,,,\n \n"),
    "extra columns": table(["No", *HEADER, "note", ""], [[7, *row, "x", ""] for row in ROWS]),
    "total": PLAIN + "Total,,,3800,18100.75\n",
    "total of all columns": PLAIN + "TOTAL:,12300,295,3800,18100.75\n",
    "total without a label": PLAIN + ",,,3800,18100.75\n",
    "total under length": table([*HEADER[1:], "name"], [[*row[1:], row[0]] for row in ROWS])
    + "Sum,,3800,,\n",
    "repeated header": table(rows=[ROWS[0], HEADER, *ROWS[1:]]),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_items(tmp_path, spelling):
    assert read_silently(saved(tmp_path, SPELLINGS[spelling]), "40ft").items == ITEMS


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('length,volume\n"1,200",7\n', 1200, "6/5"),
        ("length;volume\n1,200;7\n", 1200, "6/5"),
        ("length\tvolume\n1.200\t7\n", "6/5", 1200),
    ],
)
def test_an_ambiguous_number_needs_the_option(tmp_path, text, point, comma):
    path = saved(tmp_path, text)
    with pytest.raises(sf.InputError, match=r"line 2: length '1.200' is ambiguous.*decimal="):
        sf.read(path, "2000x1x1")
    assert sf.read(path, "2000x1x1", decimal="point").items[0].length == Fraction(point)
    assert sf.read(path, "2000x1x1", decimal="comma").items[0].length == Fraction(comma)


def test_a_count_settles_the_decimal_mark(tmp_path):
    instance = sf.read(saved(tmp_path, "length;diameter;count\n6.000;50;2.400\n"), "40ft")
    assert (instance.items[0].length, instance.items[0].count) == (6000, 2400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("a,b\n1,2\n", "line 1: no column for length"),
        ("length,count\n1,2\n", "no column for diameter"),
        ("length,length,volume\n1,2,3\n", "could both be the length"),
        ("length (kg),volume\n1,2\n", "unknown unit 'kg'"),
        ("length,volume (l/tube)\n1,2\n", "no column for count"),
        ("length,volume,price per kg\n1,2,3\n", "per kg, which needs a weight"),
        ("length,volume\n0,2\n", "line 2: length must be positive"),
        ("length,diameter,count\n9,-2,1\n", "line 2: diameter must be positive"),
        ("length,diameter,count\n9,2,1.5\n", "line 2: count must be a whole number"),
        ("length,volume\n1,2\nNaN,2\n", "line 3: length must be a finite number"),
        ("length,volume,value\n1,2,3\n4,5", "line 3: value is missing"),
        ("length,volume\n1,200,5\n", "line 2: 3 cells under a header of 2"),
        ("length,volume,note\n3,4,\n1,200,5,\n", "line 3: 4 cells"),
        ("name,length,volume\na,1,2\nb;3;4\n", "line 3: .* not split into columns"),
        ('name,length,volume\n"a,1,2\nb,3,4\n', "line 2: a quotation mark is never closed"),
        ("length,volume\n6 m,2\n7,2\n", "line 3: only some cells"),
        ("length,volume,value\n1,2,$3\n1,2,3 €\n", "one currency"),
        ("length,volume,value,unit_value\n1,2,3,4\n", "worth 3 by 'value' and 8 by 'unit_value'"),
        ("length (cm),diameter,count\n600,110,5\n", "diameter could be in mm or cm"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(sf.InputError, match=message) as caught:
        sf.read(saved(tmp_path, text), "40ft")
    assert str(caught.value).startswith(str(tmp_path))


@pytest.mark.parametrize(
    ("extra", "worth"),
    [
        ({}, 600_000_000),
        ({"unit_value": 2}, 1_200_000_000),
        ({"Unit value (EUR/m³)": 50}, 30),
        ({"price per litre": 2}, 1200),
        ({"Unit price": 7}, 70),
        ({"Price/pc": 7, "Total": 70}, 70),
        ({"Price (€/m)": 2}, 120),
        ({"Volume (m3)": "0.5", "unit_value": 8}, 4),
    ],
)
def test_what_a_value_is_per(extra, worth):
    record = {"length": 6000, "diameter": 100, "count": 10} | extra
    assert read_silently([record], "40ft").items[0].value == worth


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize(
    "container", ["40 FT", "12032x2352x2393", "12.032x2.352x2.393", "1203,2 x 235,2 x 239,3 cm"]
)
def test_the_containers_unit_changes_no_share(tmp_path, container):
    instance = sf.read(saved(tmp_path, SPELLINGS["metres"]), container)
    box, item = instance.container, instance.items[0]
    assert item.length / box.depth == Fraction(6500, 12032)
    assert item.volume / box.volume == ITEMS[0].volume / (12032 * 2352 * 2393)
    assert item.value == 3150.5


def test_options_settle_units_and_columns():
    instance = read_silently(
        [{"Cut": 20, "Room": 8, "len": 1}], "20ft", unit="in", columns={"length": "cut", "volume": "Room"}
    )
    assert (instance.items[0].length, instance.items[0].volume) == (508, 8 * Fraction("25.4") ** 3)
    assert "  length: 'Cut', in in (not stated)" in instance.notes
    assert "  not used: 'len'" in instance.notes


@pytest.mark.parametrize(
    ("records", "container", "message"),
    [
        ([{"length": 6000, "volume": 9}], "40ft", "under a millionth"),
        ([{"length": 6, "diameter": 110, "count": 900}], "40ft", "thicker than it is long"),
        ([{"length (m)": 6, "diameter": 0.11, "count": 9}], "40ft", "the diameter could be in mm or m"),
        ([{"length": 1, "volume": 1, "vaule": 3}], "2x1x1", "'vaule' may be a misspelling"),
        ([{"length": 600, "diameter": 100, "count": 9, "price": 3}], "40ft", "of one tube or of the row"),
        ([{"name": "Total", "length": 1, "volume": 1}], "2x1x1", "may be a total"),
    ],
)
def test_a_doubt_is_refused(records, container, message):
    with pytest.raises(sf.InputError, match=message):
        sf.read(records, container)


@pytest.mark.parametrize("container", [None, "30ft", "1x2", "1x2x0", "1x2x3kg", "1x2mx3", "1,200x1x1", 7])
def test_a_bad_container_is_refused(container):
    with pytest.raises(sf.InputError, match="container"):
        sf.read([{"length": 1, "volume": 1}], container)


def test_records_and_frames():
    frame = pd.DataFrame([*ROWS, [None] * 5], columns=HEADER)
    Row = namedtuple("Row", HEADER)
    columns = dict(zip(HEADER, zip(*ROWS, strict=True), strict=True))
    for source in (
        frame,
        frame.convert_dtypes(),
        frame.set_index("name"),
        [Row(*row) for row in ROWS],
        columns,
    ):
        assert read_silently(source, "40ft").items == ITEMS
    narrow = pd.DataFrame({"length": [0.1], "volume": [0.3]}, dtype="float32")
    assert sf.read(narrow, "1x1x1").items[0].length == Fraction(1, 10)


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "order.xlsx"
    book.active.append(["Cover"])
    noisy = [[name, length + 1e-12, *rest] for name, length, *rest in ROWS]
    for title, rows in (("May", noisy), ("June", ROWS[:1])):
        sheet = book.create_sheet(title)
        for row in (["Order"], [], HEADER, *rows, ["Total", None, None, "=SUM(D4:D6)"]):
            sheet.append(row)
        book.save(path)
        if title == "May":
            assert read_silently(path, "40ft").items == ITEMS
    with pytest.raises(sf.InputError, match=r"'May', 'June' each hold an item list.*sheet="):
        sf.read(path, "40ft")
    assert sf.read(path, "40ft", sheet="june").items == ITEMS[:1]
    with pytest.raises(sf.InputError, match="cut-off or damaged"):
        sf.read(saved(tmp_path, path.read_bytes()[:900], "cut.xlsx"), "40ft")
