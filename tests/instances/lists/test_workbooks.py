"""What a workbook holds beside plain values."""

import re
import zipfile
from datetime import date

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from orders import read_silently, run_command
from saved_mappings import mapping_with

import semifluid as sf

ROWS = [["Name", "OD (mm)", "Length", "Qty", "Value"], ["A", 50, 6000, 40, 7], ["B", 60, 3000, 30, 9]]


@pytest.fixture
def sheet():
    sheet = openpyxl.Workbook().active
    for row in ROWS:
        sheet.append(row)
    return sheet


@pytest.fixture
def save(sheet, tmp_path):
    def save():
        sheet.parent.save(tmp_path / "order.xlsx")
        return tmp_path / "order.xlsx"

    return save


def test_a_merged_size_holds_for_each_row_and_a_merged_amount_does_not(sheet, save):
    sheet.merge_cells("B2:B3")
    assert [item.diameter for item in read_silently(save(), "40ft").items] == [50, 50]
    sheet.merge_cells("D2:D3")
    with pytest.raises(sf.InputError, match="row 3: count is missing"):
        sf.read(save(), "40ft")


def test_a_number_format_states_a_unit(sheet, save):
    sheet["F1"] = "Min share"
    for row, metres in ((2, 6), (3, 2.5)):
        sheet.cell(row, 3, metres).number_format = '0.0" m"'
        sheet.cell(row, 5).number_format = '0.00" €/m"'
    sheet.cell(2, 6, 0.25).number_format = "0%"
    instance = read_silently(save(), "40ft")
    assert [(item.length, item.value) for item in instance.items] == [(6000, 7 * 240), (2500, 9 * 75)]
    assert [constraint.min for constraint in instance.constraints] == [0.25]


def counts(path, **options):
    return [item.count for item in read_silently(path, "40ft", **options).items]


def hide(sheet):
    sheet.row_dimensions[2].hidden = True


def flatten(sheet):
    sheet.row_dimensions[2].height = 0.1


def strike(sheet):
    sheet["D2"].font = Font(strike=True)


def strike_letters(sheet):
    sheet["A2"] = CellRichText([TextBlock(InlineFont(strike=True), "A"), "1"])


@pytest.mark.parametrize(
    ("mark", "key"),
    [
        (hide, "hidden_rows"),
        (flatten, "hidden_rows"),
        (strike, "struck_rows"),
        (strike_letters, "struck_rows"),
    ],
)
def test_a_hidden_or_struck_row_needs_a_decision(sheet, save, mark, key):
    mark(sheet)
    for options in ({}, {"mapping": mapping_with(save())}):
        with pytest.raises(
            sf.InputError, match=f'row 2: this row is .*write {key} = "skip" or {key} = "read"'
        ):
            sf.read(save(), "40ft", **options)
    assert counts(save(), mapping=mapping_with(save(), f'{key} = "skip"')) == [30]
    assert counts(save(), mapping=mapping_with(save(), f'{key} = "read"')) == [40, 30]


def test_struck_letters_in_a_shared_text(sheet, save):
    path = save()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    text = "<si><r><rPr><strike/></rPr><t>A</t></r><r><t>1</t></r></si>"
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{space}">{text}</sst>'
    cells = parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = re.sub('<c r="A2".*?</c>', '<c r="A2" t="s"><v>0</v></c>', cells)
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/sharedStrings"
    link = f'<Relationship Id="texts" Type="{kind}" Target="sharedStrings.xml"/></Relationships>'
    parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(
        "</Relationships>", link
    )
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", entry)
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    with pytest.raises(sf.InputError, match="row 2: this row is struck out"):
        sf.read(path, "40ft")


def test_many_hidden_rows_do_not_bury_another_fault(sheet, save, capsys):
    for row in range(4, 64):
        sheet.append([f"P{row}", 50, 6000, 4, 7])
        sheet.row_dimensions[row].hidden = True
    sheet["A3"].font = Font(strike=True)
    output = run_command(capsys, "inspect", save())[1]
    assert "row 13 and 50 more: this row is hidden" in output
    assert "row 3: this row is struck out" in output


def test_marks_beside_the_items_do_not_matter(sheet, save):
    sheet.append(["Total", None, None, 70, 16])
    sheet.row_dimensions[4].hidden = True
    sheet["F1"], sheet["F2"], sheet["G1"], sheet["G2"] = "Bay", "x", "Colour", "red"
    sheet["F1"].font = sheet["F2"].font = Font(strike=True)
    sheet.column_dimensions["G"].hidden = True
    assert counts(save()) == [40, 30]


@pytest.mark.parametrize("mark", ["hidden", "grouped", "struck"])
def test_a_hidden_or_struck_column_is_read_only_on_request(sheet, save, mark):
    sheet["F1"], sheet["F2"], sheet["F3"] = "Later", 11, 12
    if mark == "struck":
        sheet["D1"].font = sheet["D2"].font = Font(strike=True)
    else:
        sheet.column_dimensions.group("D", "D" if mark == "hidden" else "E", hidden=True)
    with pytest.raises(sf.InputError, match=r"""'Qty' is (hidden|struck).*\{"count": "column 4"\}"""):
        sf.read(save(), "40ft")
    with pytest.raises(sf.InputError, match="'Qty' is a new column"):
        sf.read(save(), "40ft", mapping=mapping_with(save()))
    assert counts(save(), columns={"count": "column 4", "value": "Value"}) == [40, 30]
    assert counts(save(), columns={"count": "Later", "value": "Value"}) == [11, 12]


def test_a_result_that_is_calculated_by_hand_may_be_stale(sheet, save):
    def with_result(mode):
        sheet.parent.calculation.calcMode = mode
        with zipfile.ZipFile(path := save()) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>20</v>", part))
        return path

    sheet["D3"] = "=D2/2"
    assert counts(with_result("auto")) == [40, 20]
    path = with_result("manual")
    with pytest.raises(
        sf.InputError, match=r'row 3: the result in D3 may be stale.*manual_formulas = "read"'
    ):
        sf.read(path, "40ft")
    assert counts(path, mapping=mapping_with(path, 'manual_formulas = "read"')) == [40, 20]


def test_a_hidden_sheet_is_read_only_on_request(sheet, save):
    cover = sheet.parent.create_sheet("Cover")
    cover.append(["Order 17"])
    sheet.parent.active, sheet.sheet_state = 1, "hidden"
    with pytest.raises(sf.InputError, match=r"'Sheet' holds an item list but is hidden.*sheet="):
        sf.read(save(), "40ft")
    assert counts(save(), sheet="Sheet") == [40, 30]
    cover.append(ROWS[0])
    cover.append(ROWS[2])
    assert counts(save()) == [30]


def test_a_list_that_goes_on_in_another_sheet_is_refused(sheet, save):
    sheet.parent.create_sheet("More").append(ROWS[2])
    with pytest.raises(sf.InputError, match="'Sheet', 'More' each hold an item list"):
        sf.read(save(), "40ft")
    assert counts(save(), sheet="Sheet") == [40, 30]


def test_a_formula_matters_only_in_a_used_cell(sheet, save):
    sheet["F1"], sheet["F2"] = "Area", "=B2*C2"
    sheet.append(["Total", None, None, "=SUM(D2:D3)"])
    assert len(read_silently(save(), "40ft").items) == 2
    sheet["D3"] = "=D2"
    with pytest.raises(sf.InputError, match="the formula in D3 was never calculated"):
        sf.read(save(), "40ft")


@pytest.mark.parametrize(("cell", "message"), [(date(2024, 1, 2), "is a date"), ("#REF!", "'#REF!'")])
def test_a_spoilt_size_is_refused(sheet, save, cell, message):
    sheet["B3"] = cell
    with pytest.raises(sf.InputError, match=f"row 3: diameter .*{message}"):
        sf.read(save(), "40ft")


@pytest.mark.parametrize(
    ("value", "number_format", "length"),
    [
        (600, '0" cm"_)', 6000),
        ("600", '0" cm"_)', 6000),
        ("600", '@" cm"', 6000),
        ("\uff16\uff10\uff10\uff10", "General", 6000),
        (600, '_(* #,##0" cm"_);_(* \\(#,##0\\);_(* "-"_);_(@_)', 6000),
        (600, "[Blue][$-407]0\\ \\c\\m;[Red]-0", 6000),
        (600, "0\\ [$cm]", 6000),
        (600, '"L="0" cm"', 6000),
        (6, '0.0E+00" m"', 6000),
        (6, 'General" m"', 6000),
        (240.5, '# ?/?\\"', 6108.7),
        (20.5, "# ?/16\\'", 6248.4),
        (6000, "#,##0_);(#,##0)", 6000),
    ],
)
def test_the_grammar_of_a_number_format(sheet, save, value, number_format, length):
    for row in (2, 3):
        sheet.cell(row, 3, value).number_format = number_format
    assert float(read_silently(save(), "40ft").items[0].length) == length


@pytest.mark.parametrize(
    ("cell", "number_format", "message"),
    [
        ("D2", '0" dozen"', "row 2: the number format of 'Qty' shows 'dozen'"),
        ("D2", '0" bundles"', "shows 'bundles'"),
        ("C2", '[>=100]0" mm";0.0" m"', "shows '.>=100"),
        ("C2", '0.0," m"', "shows '0.0,"),
        ("C2", '0"m"000', "shows 'm'"),
        ("E3", "[$$-409]0", "row 3: .* shows '\\$' beside '€'"),
    ],
)
def test_other_text_in_a_number_format_is_named(sheet, save, cell, number_format, message):
    sheet["E2"].number_format, sheet["D3"].number_format = "0.00\\ [$€-407]", '0" pcs"'
    sheet[cell].number_format = number_format
    with pytest.raises(sf.InputError, match=f'{message}.*number_formats = "ignore"'):
        sf.read(save(), "40ft")
    assert counts(save(), mapping=mapping_with(save(), 'number_formats = "ignore"')) == [40, 30]
