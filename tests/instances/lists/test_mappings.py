"""``inspect``, and reading by a saved mapping. The lists are made up and model-labelled."""

import warnings
from pathlib import Path

import openpyxl
import pytest
from orders import read_silently, run_command, saved

import semifluid as sf
from semifluid.instances.lists.mapping_files.writing import mapping_text
from semifluid.instances.reading import inspect_list

SAMPLE = Path(__file__).parents[2] / "samples" / "mapping-v1.toml"
CASES = Path(__file__).parent / "cases"
GERMAN = "Ware;Zuschnitt;Menge;ME;Maß;Preis;Gewicht;Lager;Lose\n"
MAY = "Name,Length (m),OD,Qty,Value,Bay\nA,6,50,40,900,x1\nB,3,60,20,700,x2\nTotal,,,60,1600,\n"


def mapping_of(path, edit=("", ""), **options):
    text = mapping_text(inspect_list(str(path), **options))
    assert edit[0] in text
    return saved(path.parent, text.replace(*edit), "mapping.toml")


def numbers(instance):
    return [
        (each.name, each.length, each.cell, each.count, each.value, each.weight) for each in instance.items
    ]


@pytest.mark.parametrize("version", [1, 2])
def test_the_sample_of_each_version_opens(tmp_path, version):
    rows = (
        "Pfosten;240;50;Stk;40x2;1.200;2,5;A1;\nSample;10;1;Stk;40x2;0;1;;\nHolm;600;120;m;60x3;450;5;B2;\n"
    )
    instance = read_silently(
        saved(tmp_path, GERMAN + rows), "40ft", mapping=SAMPLE.with_stem(f"mapping-v{version}")
    )
    assert numbers(instance) == [
        ("Pfosten", 2400, (40, 40), 50, 600, 300),
        ("Holm", 6000, (60, 60), 20, 540, 600),
    ]
    assert "  line 3 is skipped by the mapping and was left out" in instance.notes


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize(
    "name", sorted(path.name for path in CASES.iterdir() if "other-format" not in path.name)
)
def test_a_list_reads_by_its_saved_mapping_as_it_did(tmp_path, name):
    path = saved(tmp_path, (CASES / name).read_bytes(), name)
    mapping = mapping_of(path, container="40ft")
    if inspect_list(str(path), container="40ft").faults:
        for options in ({}, {"mapping": mapping}):
            with pytest.raises(sf.InputError):
                sf.read(path, "40ft", **options)
    else:
        assert numbers(sf.read(path, "40ft", mapping=mapping)) == numbers(sf.read(path, "40ft"))


@pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("OD (in),Qty,Ft,In\n2,12,19,6.5\n2,16,,11 1/2", {}),
        ("Item,Dimensions (cm),,Quantity\n,OD,Length,Pcs\nA,5,600,122", {}),
        ("Size (mm),Wall,Type,Length,Qty,Qty,\n80x10,1.2,,6000,4,4,a\n50x3,3,SHS,6000,9,9,b", {}),
        ("Profile;Length;Qty;Weight\nCHS60.3*3;6000;40;1015,5", {}),
        (
            '"Len ""cut""\n(m)",Remark\n6,\x7f',
            {"count": 3, "diameter": "110", "columns": {"length": 'Len "cut" (m)'}},
        ),
        ("Length;OD;Qty;Total weight (kg)\n6,000;2;4;0,5", {"unit": "in", "decimal": "comma"}),
        ("Nazwa;Długość;Średnica;Ilość\nSłupek;6000;50;400".encode("cp1250"), {"encoding": "cp1250"}),
    ],
)
def test_a_mapping_holds_the_options_and_the_layout(tmp_path, text, options):
    path = saved(tmp_path, text)
    mapping = mapping_of(path, **options)
    assert numbers(sf.read(path, "40ft", mapping=mapping)) == numbers(sf.read(path, "40ft", **options))


def test_next_months_export_reads_the_same_way(tmp_path):
    mapping = mapping_of(saved(tmp_path, MAY), ('role = "value", per = "row"', 'role = "unit_price"'))
    june = (
        "Order of June\n\nQty;Value;Name;Length (m);OD\n1;2.5;C;0.5;3\n2;4;D;1;4\n3;1;E;1.200;5\n6;;Total;;\n"
    )
    instance = read_silently(saved(tmp_path, june), "12x2.35x2.39m", mapping=mapping)
    found = [(each.count, each.value, each.length * 1000, each.diameter * 1000) for each in instance.items]
    assert found == [(1, 2.5, 500, 3), (2, 8, 1000, 4), (3, 3, 1200, 5)]
    assert "  the unused column 'Bay' has gone" in instance.notes


def test_a_mapping_finds_its_sheet_and_reads_records(tmp_path):
    mapping = saved(tmp_path, '[columns]\nX = { role = "length", unit = "m" }\nY = "count"\n', "m.toml")
    book = openpyxl.Workbook()
    book.active.append(["Length", "Qty"])
    for row in (["Y", "X"], [7, 2]):
        (book["June"] if "June" in book else book.create_sheet("June")).append(row)
    book.save(tmp_path / "order.xlsx")
    for source in (tmp_path / "order.xlsx", [{"x": 2, "y": 7}]):
        (item,) = read_silently(source, "40ft", mapping=mapping, diameter="5cm").items
        assert (item.length, item.count) == (2000, 7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            ("(m)", "(ft)"),
            r"mapping.toml, line \d+: the column 'Length \(m\)' has gone or changed.*'Length \(ft\)'",
        ),
        (("Qty", "Bundles"), "the column 'Qty' has gone or changed"),
        (("A,6,", 'A,"6,5",'), r"line 2: length is '6,5'.*decimal in .*mapping.toml, line \d+"),
        (("A,6,50", "A,6,red"), r'line 2: diameter .*mapping.toml, line \d+.*skip = \["A"\]'),
    ],
)
def test_a_changed_list_is_refused_with_the_line_of_the_mapping(tmp_path, change, message):
    mapping = mapping_of(saved(tmp_path, MAY))
    with pytest.raises(sf.InputError, match=message):
        sf.read(saved(tmp_path, MAY.replace(*change)), "40ft", mapping=mapping)


def test_a_column_that_is_new_or_fills_up_is_named(tmp_path):
    row = "Holm;600;20;Stk;60x3;450;5;B2;"
    with pytest.raises(sf.InputError, match="line 17: the column 'Lose' was empty"):
        sf.read(saved(tmp_path, f"{GERMAN}{row}3"), "40ft", mapping=SAMPLE)
    with pytest.warns(sf.SemifluidWarning, match="'Farbe' is a new column"):
        sf.read(saved(tmp_path, f"{GERMAN.strip()};Farbe\n{row};rot"), "40ft", mapping=SAMPLE)
    with pytest.raises(sf.InputError, match="'Lager' says 'cancelled'"):
        sf.read(saved(tmp_path, GERMAN + row.replace("B2", "cancelled")), "40ft", mapping=SAMPLE)


def test_a_sum_is_left_out_only_if_the_mapping_says_so(tmp_path):
    path = saved(tmp_path, "Name,OD,Length,Qty\nA,50,6000,4\nB,50,3000,3\n,50,9000,7")
    with pytest.raises(sf.InputError, match="line 4: this row may be a total"):
        sf.read(path, "40ft", mapping=mapping_of(path))
    mapping = mapping_of(path, ('["total", ', '["total", "sum", '))
    with pytest.warns(sf.SemifluidWarning, match="line 4: .* sums those above it"):
        assert len(sf.read(path, "40ft", mapping=mapping).items) == 2


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("version = 1", "version = 3"), "line 2: the format's version is '3'"),
        (("decimal =", "decimals ="), "line 4: unknown key 'decimals'"),
        (('"remark"', '"remarks"'), "line 5: unknown kind of row 'remarks'"),
        (('"length"', '"lenght"'), "line 10: unknown role 'lenght'"),
        (('"cm"', '"kg"'), "line 10: 'kg' is no unit of the length"),
        ((', unit = "cm"', ""), r"line 2: length has no unit.*line 10"),
        (('unit = "cm"', 'per = "m"'), "line 10: a column with the role length has no per"),
        (('"length", unit = "cm"', '"unused"'), 'line 8: no column for length: write role = "length"'),
        (
            ('unit_column = "ME"', 'unit_column = "Lager"'),
            "line 11: there is no column 'Lager' with the role unit",
        ),
        (('per = "m"', 'per = "t"'), "line 15: a weight cannot be per 't'"),
        (('"unused" }', '"width" }'), "line 16: 'Lager' needs a column with the role height"),
        (("[columns]", "[columns"), "not valid TOML.*line 8"),
    ],
)
def test_a_fault_in_a_mapping_is_named_with_its_line(tmp_path, edit, message):
    mapping = saved(tmp_path, SAMPLE.read_text("utf-8").replace(*edit), "m.toml")
    with pytest.raises(sf.InputError, match=message):
        sf.read(saved(tmp_path, GERMAN + "Holm;600;20;Stk;60x3;450;5;B2;"), "40ft", mapping=mapping)


def test_inspect_shows_columns_rows_totals_and_doubts(tmp_path, capsys):
    path = saved(tmp_path, MAY.replace("Value,Bay", "Price,kg/m").replace(",x", ","))
    status, output, _ = run_command(capsys, "inspect", path)
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert status == 0
    assert "OD diameter in mm (not stated) 50 | 60" in lines
    assert "line 4 is a total: Total | 60 | 1600" in lines
    assert "Totals: 2 items, 60 tubes, 360 kg" in lines
    assert "'Price' may be of one tube or of the row" in output


def test_a_refused_list_is_inspected_mended_and_solved(tmp_path, capsys):
    path, mapping = saved(tmp_path, "Lg (m),DN,Qty\n6,50,4\nask,60,5\n"), tmp_path / "m.toml"
    status, output, _ = run_command(capsys, "inspect", path, "--save-mapping", mapping)
    assert (status, "MISSING  diameter" in output, "line 3: length must be" in output) == (0, True, True)
    text = mapping.read_text("utf-8").replace("skip = []", 'skip = ["ask"]')
    mapping.write_text(text.replace('role = "unused"', 'role = "diameter", unit = "mm"'), "utf-8")
    options = ["--mapping", mapping, "--container", "40ft", "--json"]
    status, output, errors = run_command(capsys, "solve", path, *options)
    assert (status, f'"value": {4 * 50 * 50 * 6000}' in output, "warning" in errors) == (0, True, False)


def test_saving_again_keeps_the_edited_mapping(tmp_path, capsys):
    path = saved(tmp_path, MAY)
    mapping = mapping_of(path, ("skip = []", 'skip = ["A"]'))
    edited = mapping.read_bytes()
    assert "mapping.toml.bak" in run_command(capsys, "inspect", path, "--save-mapping", mapping)[2]
    assert ".bak" not in run_command(capsys, "inspect", path, "--save-mapping", mapping)[2]
    assert (tmp_path / "mapping.toml.bak").read_bytes() == edited != mapping.read_bytes()


def test_a_mapped_size_without_a_unit_points_to_the_mapping(tmp_path):
    path = saved(tmp_path, "Name,Zz,OD (mm),Qty\nA,6000,50,4\n")
    mapping = mapping_of(path, ('role = "unused"', 'role = "length"'))
    with pytest.raises(sf.InputError, match=r"length has no unit: .* in the mapping.*toml, line \d+"):
        sf.read(path, "40ft", mapping=mapping)


def test_rows_are_not_blamed_for_columns_that_have_gone(tmp_path):
    mapping = mapping_of(saved(tmp_path, MAY))
    changed = saved(tmp_path, MAY.replace("Length (m),OD", "Zz,Yy"))
    inspection = inspect_list(str(changed), mapping=mapping)
    assert [row.name for row in inspection.reading.rows] == ["A", "B"]
    assert ["has gone or changed" in fault for fault in inspection.faults] == [True, True]


def test_inspect_keeps_the_list_and_refuses_other_files(tmp_path, capsys):
    path = saved(tmp_path, MAY)
    assert run_command(capsys, "inspect", path, "--save-mapping", path)[0] == 2
    assert path.read_text() == MAY
    assert "no item list" in run_command(capsys, "inspect", SAMPLE.with_name("instance-v1.json"))[2]


def test_our_own_json_is_not_guessed_at(monkeypatch):
    monkeypatch.setattr("semifluid.instances.lists.item_list.infer", None)
    items = [{"name": "Total", "length": 6, "diameter": "11/100", "count": 9}]
    with warnings.catch_warnings(action="error"):
        (item,) = sf.read({"unit": "m", "container": "40ft", "items": items}).items
    assert (item.name, item.length, item.volume, item.unit_value) == ("Total", 6000, 9 * 110**2 * 6000, 1)
