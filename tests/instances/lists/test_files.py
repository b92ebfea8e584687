"""From a file's bytes to a table with a header. What each refusal advises is tried too."""

import re
import subprocess
import sys

import pytest
from orders import read_silently, run_command, saved
from saved_mappings import mapping_with

import semifluid as sf

PLAIN = "Name,Length (m),OD (mm),Qty\nA,6,50,40\nB,3,60,20\n"
NO_HEADER = "P-1,9,2100\nP-2,4,1750\nP-3,6,820\n"
BY_PLACE = {"columns": {"length": "column 3", "count": "Column 2"}, "diameter": "40mm"}


def tubes(path, **options):
    return [(item.length, item.count) for item in read_silently(path, "40ft", **options).items]


@pytest.mark.parametrize(
    ("header", "name", "code_page"),
    [
        ("Наименование;Длина;Диаметр;Количество", "Стойка", "cp1251"),
        ("Наименование;Длина;Диаметр;Количество", "Стойка", "cp866"),
        ("名称;长度;外径;数量", "立柱", "gb18030"),
        ("名稱;長度;外徑;數量", "橫樑", "big5"),
        ("Nazwa;Długość;Średnica;Ilość", "Słupek", "cp1250"),
        ("Název;Délka;Průměr;Počet", "Tyč", "cp1250"),
        ("Benämning;Längd;Ø;Antal", "Stång", "cp1252"),
        ("Désignation;Longueur;Diamètre;Quantité", "Tube à souder", "cp1252"),
        ("Name;Length;Ø;Qty", "Pipe", "cp1252"),
    ],
)
def test_a_code_page_is_detected_given_or_saved(tmp_path, header, name, code_page):
    text = f"{header}\n{name};6000;50;400" + "\nA1;3000;60;20" * 50
    path = saved(tmp_path, text.encode(code_page))
    with pytest.warns(sf.SemifluidWarning, match=r"not UTF-8.*encoding="):
        items = sf.read(path, "40ft").items
    assert (items[0].name, items[0].count) == (name, 400)
    assert read_silently(path, "40ft", encoding=code_page).items == items
    assert read_silently(saved(tmp_path, text.encode("utf-8-sig")), "40ft", encoding=code_page).items == items
    mapping = mapping_with(saved(tmp_path, text.encode(code_page)))
    for encoding in (code_page, "utf-8"):
        assert read_silently(saved(tmp_path, text.encode(encoding)), "40ft", mapping=mapping).items == items


@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize(
    "text",
    [
        "Item,Size (mm),Length (mm),Qty\nPipe,Ø48.3x3.2,5800,4\nPost,ø60.3x3,2500,9",
        "Name,Length,OD,Qty,Unit price (£)\nPipe,5000,50,2,70",
        "Name,Length (m),Volume (m³),Total value\nPipe,5,2,70",
    ],
)
def test_the_signs_of_windows_1252_are_read(tmp_path, text):
    items = sf.read(saved(tmp_path, text), "40ft").items
    assert sf.read(saved(tmp_path, text.encode("cp1252")), "40ft").items == items


@pytest.mark.parametrize(
    ("header", "code_page"), [("Długość;Średnica;Ilość", "cp852"), ("Длина;Диаметр;Количество", "koi8-r")]
)
def test_another_code_page_is_given(tmp_path, header, code_page):
    path = saved(tmp_path, f"{header}\n6000;50;400".encode(code_page))
    with pytest.raises(sf.InputError, match=r"not UTF-8.*encoding="):
        sf.read(path, "40ft")
    assert tubes(path, encoding=code_page) == [(6000, 400)]


@pytest.mark.parametrize("code_page", ["cp1250", "cp1251", "cp866", "gb18030"])
@pytest.mark.parametrize(
    "text",
    [
        "Length (m),Volume (m³)\n5,2000000",
        "Length (m),OD (mm),Qty,Price (£)\n5,50,4,7",
        "Length (m),OD (mm),Qty,Price per m³\n5,50,4,7",
        "Length (m),OD (mm),Qty,Price per m²\n5,50,4,7",
        "Length (m),OD (in),Qty\n5,1½,4",
        "Length (m),Size (in),Qty\n5,RHS 2x1½,4",
        "Length (m),OD (in),Qty\n5,1¼,4",
    ],
)
def test_a_sign_in_the_wrong_code_page_is_refused(tmp_path, text, code_page):
    path = saved(tmp_path, text.encode("cp1252"))
    if code_page == "cp1250" and "m³" in text:  # That code page has no other way to write it.
        assert sf.read(path, "40ft", encoding=code_page) == sf.read(path, "40ft", encoding="cp1252")
    else:
        with pytest.raises(sf.InputError):
            sf.read(path, "40ft", encoding=code_page)


def test_numbers_under_a_header_that_may_be_misread_are_refused(tmp_path):
    path = saved(tmp_path, "Length,OD,Qty,A\u011f\u0131rl\u0131k\n6000,50,400,9000".encode("cp1254"))
    with pytest.raises(sf.InputError, match=r"may be misread.*encoding="):
        sf.read(path, "40ft")
    assert read_silently(path, "40ft", encoding="cp1254").items[0].weight == 9000


@pytest.mark.filterwarnings("ignore:the file is not UTF-8")
@pytest.mark.parametrize("code_page", ["cp1252", "cp1250", "cp1251", "big5"])
@pytest.mark.parametrize("form", ["csv", "json"])
def test_a_name_is_never_read_in_a_wrong_code_page(tmp_path, form, code_page):
    names = {
        "cp1252": ["Müller", "Café", "Pipe 1½", "£5 pipe", "Tube à souder", "Caño"],
        "cp1250": ["Tyč", "Łata", "Cső"],
        "cp1251": ["Стойка"],
        "big5": ["橫樑"],
    }
    path = tmp_path / f"order.{form}"
    for name in names[code_page]:
        text = f"Name,Length,OD,Qty\n{name},6000,50,4"
        if form == "json":
            text = f'{{"items": [{{"name": "{name}", "length": 6000, "volume": 50, "unit_value": 1}}]}}'
        path.write_bytes(text.encode(code_page))
        assert sf.read(path, "40ft", encoding=code_page).items[0].name == name
        if name in ("Müller", "Café"):
            assert sf.read(path, "40ft").items[0].name == name
        else:
            with pytest.raises(sf.InputError, match=r"a name is .*not UTF-8.*encoding="):
                sf.read(path, "40ft")


@pytest.mark.parametrize("title", ["Order,17", "1,2,3,4", "Container,12032,2352,2393", "Total,9,110,60"])
def test_a_title_may_hold_numbers(tmp_path, title):
    assert tubes(saved(tmp_path, f"{title}\n{PLAIN}")) == [(6000, 40), (3000, 20)]


def test_a_refusal_says_that_the_code_page_was_guessed(tmp_path):
    path = saved(tmp_path, "Länge;Stück;Ø\n6000;4;50".encode("cp850"))
    with pytest.raises(sf.InputError, match=r"not UTF-8.*encoding="):
        sf.read(path, "40ft")
    assert tubes(path, encoding="cp850") == [(6000, 4)]


def test_a_benchmark_name_does_not_import_the_detector():
    code = "import sys, semifluid.cli.app; semifluid.read('hard-e1.5-n0010-f2-007'); print(*sys.modules)"
    assert "chardet" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


@pytest.mark.parametrize(
    "text",
    [
        NO_HEADER,
        NO_HEADER.replace("P-1", "Tube"),
        NO_HEADER.replace(",", ";").replace("0\n", "0,0\n"),
        NO_HEADER.replace(",", "\t") + "Total\t19\t\n",
    ],
)
def test_a_first_row_of_numbers_is_data(tmp_path, text):
    path = saved(tmp_path, text)
    for columns in (None, {"length": "2100", "count": "9"}):
        with pytest.raises(sf.InputError, match=r'line 1 holds numbers, so there is no header.*"column 3"'):
            sf.read(path, "40ft", diameter="40mm", columns=columns)
    expected = [(2100, 9), (1750, 4), (820, 6)]
    assert tubes(path, **BY_PLACE) == tubes(path, mapping=mapping_with(path, **BY_PLACE)) == expected


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize(
    "top", ["Order 17\n", "Xx,Yy,Zz\n", "Order 17\nXx,Yy,Zz\n", "Mark,Qty,Zz\n", "L,0,1\n"]
)
def test_a_column_is_chosen_by_its_place(tmp_path, top):
    items = sf.read(saved(tmp_path, top + NO_HEADER), "40ft", **BY_PLACE).items
    assert [(item.length, item.count) for item in items[-3:]] == [(2100, 9), (1750, 4), (820, 6)]


def test_without_a_header_a_shifted_row_is_refused(tmp_path):
    with pytest.raises(sf.InputError, match="line 2: 4 cells after 3"):
        sf.read(saved(tmp_path, NO_HEADER.replace("1750", "1,750")), "40ft", **BY_PLACE)


def test_a_mapping_cannot_take_a_row_of_numbers_for_the_header(tmp_path):
    mapping = saved(tmp_path, '[columns]\n2100 = { role = "length", unit = "mm" }\n9 = "count"', "m.toml")
    with pytest.raises(sf.InputError, match="line 2: '2100' is a size and no header"):
        sf.read(saved(tmp_path, NO_HEADER), "40ft", mapping=mapping, diameter="40mm")


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Length (mm),D10,D13,D16", {}),
        ("Length (mm),D10,D13,D16", {"columns": {"count": "D10"}, "diameter": "10mm"}),
        ("Length (mm),10,12,Total qty", {"diameter": "10mm"}),
        ("Length (mm),40x2,60x3,Ø80", {}),
        ("OD (mm),3 m,4 m,6 m", {}),
    ],
)
def test_a_cross_table_is_refused(tmp_path, header, options):
    with pytest.raises(sf.InputError, match=r"line 1: this is a cross table.*give each size its own rows"):
        sf.read(saved(tmp_path, f"{header}\n420,12,3,4\n310,5,20,6\n"), "40ft", **options)


def test_columns_of_years_make_no_cross_table(tmp_path):
    path = saved(tmp_path, "Length (m),OD (mm),2025,2026\n6,50,4,7\n")
    assert tubes(path, columns={"count": "2026", "value": ""}) == [(6000, 7)]


@pytest.mark.parametrize(
    ("title", "message"),
    [("Order for 5 sets", "may mean that the counts are of one set"), ("C,2,70,5", "looks like an item")],
)
def test_a_row_above_the_header_that_may_change_the_counts(tmp_path, title, message):
    path = saved(tmp_path, f"{title}\n{PLAIN}")
    for options in ({}, {"mapping": mapping_with(path)}):
        with pytest.raises(sf.InputError, match=f"line 1: .*{message}") as caught:
            sf.read(path, "40ft", **options)
    advice = re.search(r"skip = \[.*?\]", str(caught.value))[0]
    assert tubes(path, mapping=mapping_with(path, advice)) == [(6000, 40), (3000, 20)]


def test_a_title_that_names_another_unit(tmp_path):
    path = saved(tmp_path, "All dimensions in cm\nOD,Length,Qty\n30,1100,4")
    with pytest.raises(sf.InputError, match=r'line 1: .*unit="cm", or unit="mm"'):
        sf.read(path, "40ft")
    assert (tubes(path, unit="cm"), tubes(path, unit="mm")) == ([(11000, 4)], [(1100, 4)])
    with pytest.raises(sf.InputError, match=r"line 1: .*change the columns' units in the mapping"):
        sf.read(path, "40ft", mapping=mapping_with(path))
    assert tubes(path, mapping=mapping_with(path, unit="cm")) == [(11000, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "Assembly,Part,OD,Length,Qty\nT1,,,,3\n,p1,80,4000,2",
        "Pos,Name,OD,Length,Qty\n1,Frame,,,3\n1.1,Post,50,1200,4",
    ],
)
def test_parts_of_several_assemblies_are_refused(tmp_path, text):
    path = saved(tmp_path, text)
    with pytest.raises(sf.InputError, match="may be of one assembly: export a flat list"):
        sf.read(path, "40ft", mapping=mapping_with(path, 'skip = ["T1", "Frame"]'))
    with pytest.raises(sf.InputError):
        sf.read(path, "40ft")


@pytest.mark.parametrize("header", ["Gross weight (kg)", "Qty", "Sets", "Cancelled"])
def test_a_new_column_with_a_known_role_needs_its_line(tmp_path, header):
    mapping = mapping_with(saved(tmp_path, PLAIN))
    path = saved(tmp_path, f"Name,Length (m),OD (mm),Qty,{header}\nA,6,50,40,0\n")
    with pytest.raises(sf.InputError, match="is a new column") as caught:
        sf.read(path, "40ft", mapping=mapping)
    key = re.search('add the line (".*?")', str(caught.value))[1]
    mapping.write_text(f'{mapping.read_text()}{key} = "unused"\n')
    assert sf.read(path, "40ft", mapping=mapping).items[0].count == 40


def test_inspect_shows_every_fault_and_needs_no_container(tmp_path, capsys):
    path = saved(tmp_path, PLAIN)
    mapping = saved(
        tmp_path,
        '[columns]\nName = "name"\nQty = "count"\n"Length (m)" = { role = "length", unit = "m" }\n'
        '"OD (mm)" = { role = "diameter", unit = "mm" }',
        "m.toml",
    )
    output = run_command(capsys, "inspect", path, "--mapping", mapping)[1]
    assert ("Faults" in output, "Totals: 2 items, 60 tubes" in output) == (False, True)
    path = saved(tmp_path, f"Order for 5 sets\n{PLAIN}C,ask,70,5\nD,2,red,5\n")
    faults = run_command(capsys, "inspect", path, "--mapping", mapping)[1].partition("Faults")[2]
    assert sorted(re.findall(r"^  line (\d):", faults, re.MULTILINE)) == ["1", "5", "6"]
