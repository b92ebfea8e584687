"""A doubt is refused, and what the refusal advises settles it. The lists are made up and model-labelled."""

import re
import warnings

import pytest
from orders import read_silently, saved

import semifluid as sf
from semifluid.instances.lists.mapping_files.writing import mapping_text
from semifluid.instances.reading import inspect_list

PIPE = "Name,OD (mm),Length (m),"
SIZED = "Description,Size (mm),Length (m),Qty\n"
ROUND = "Description,Diameter (mm),Length (m),Qty"
PER_TUBE = "\nA,48.3,6,200,24.5\nB,60.3,6,15,31.2\nC,114.3,6,80,78\nD,33.7,6,400,16.1"
COLUMNS = """[columns]
Name = "name"
"OD (mm)" = { role = "diameter", unit = "mm" }
"Length (m)" = { role = "length", unit = "m" }
Qty = "count"
"""


def refusal(path, **options):
    with pytest.raises(sf.InputError) as caught:
        sf.read(path, "40ft", **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("text", "role", "header", "key", "expected"),
    [
        (PIPE + "Qty,Weight (kg)\nBar,100,5.8,100,357", "unit_weight", "Weight (kg)", "weight", [35700]),
        (PIPE + "Qty,Weight (kg)\nDuct,100,5.8,100,357", "weight", "Weight (kg)", "weight", [357]),
        (PIPE + "Qty,Weight\nA,50,6,4,9000", "weight", "Weight", "weight", [9000]),
        (PIPE + "Qty,Weight\nA,50,6,4,ask", "weight", "", "weight", [None]),
        (PIPE + "Qty,kg/m,Total weight\nA,50,6,10,3,999", "weight", "Total weight", "weight", [999]),
        (
            PIPE + "Qty,Weight per core (g)\nA,50,2,60,400",
            "unit_weight",
            "Weight per core (g)",
            "weight",
            [24],
        ),
        (PIPE + "Qty,Price\nA,50,6,4,10", "unit_price", "Price", "value", [40]),
        (PIPE + "Qty,Price\nA,50,6,4,10", "value", "Price", "value", [10]),
        (PIPE + "Qty,Value" + PER_TUBE, "unit_price", "Value", "value", [4900, 468, 6240, 6440]),
        (PIPE + "Qty,Unit price,Amount\nA,50,6,4,10,77", "value", "Amount", "value", [77]),
        (PIPE + "Qty,Unit price,Disc %\nA,50,6,4,10,15", "discount", "", "value", [40]),
        (PIPE + "Qty,Amount\nA,50,6,4,0", "value", "", "unit_value", [1]),
        (PIPE + "Qty,vaule\nA,50,6,4,7", "value", "vaule", "value", [7]),
        (PIPE + "Qty,Qty shipped\nA,50,6,40,30", "count", "Qty shipped", "count", [30]),
        (PIPE + "Qty,Pcs/bundle\nA,50,6,4,37", "bundles", "Qty", "count", [148]),
        (PIPE + "Qty,Pcs/bundle\nA,50,6,4,37", "count", "Qty", "count", [4]),
        (PIPE + "Bundles,Pcs/bundle,Total pcs\nA,50,6,4,37,300", "count", "Total pcs", "count", [300]),
        (PIPE + "Qty,Total length (m)\nA,50,6,5,300", "count", "Qty", "count", [5]),
        (PIPE + "Qty,UoM\nA,50,6,4,STG7", "unit", "", "count", [4]),
        (PIPE + "Qty,Sold as\nA,50,6,600,m", "unit", "Sold as", "count", [100]),
        (PIPE + "Amount\nA,50,6,40", "count", "Amount", "count", [40]),
        (PIPE + "Qty\nPack of 10,50,6,4", "count", "Qty", "count", [4]),
        (PIPE + "Qty\nA,50,6,4\nB,50,3,3\nC,50,9,7", "count", "Qty", "count", [4, 3, 7]),
        (PIPE + "Qty,Status\nA,50,6,4,open\nB,50,6,5,cancelled", "switch", "", "count", [4, 5]),
        (PIPE + "Qty,Include\nA,50,6,4,yes\nB,50,6,5,", "switch", "", "count", [4, 5]),
        (PIPE + "Qty\nCoil guard,50,6,4", "name", "", "count", [4]),
        ("OD (mm),Qty,Rebar length (m)\n20,9,6", "length", "Rebar length (m)", "length", [6000]),
        (PIPE + "Qty,Lap length\nA,50,6,40,12", "length", "Length (m)", "length", [6000]),
        (PIPE + "Qty,Casing (mm)\nA,60.3,12,40,125", "diameter", "Casing (mm)", "diameter", [125]),
        (PIPE + "Qty\nRHS 100x50,50,6,4", "diameter", "OD (mm)", "diameter", [50]),
        (ROUND + "\nPaper core,76,1,40", "diameter", "Diameter (mm)", "diameter", [76]),
        (SIZED + "Hose,70x5,1,40", "section", "Size (mm)", "diameter", [70]),
        (SIZED + "A,120x12,6,10", "diameter", "Size (mm)", "diameter", [120]),
        (PIPE + "Qty,Volume (m3)\nA,100,6,10,0.06", "volume", "", "volume", [6 * 10**8]),
    ],
)
def test_the_advised_column_settles_a_doubt(tmp_path, text, role, header, key, expected):
    path = saved(tmp_path, text)
    assert (f'"{role}": HEADER' if header else f'"{role}": ""') in refusal(path)
    items = read_silently(path, "40ft", columns={role: header}).items
    assert [getattr(item, key) for item in items] == expected


@pytest.mark.parametrize(
    ("text", "message", "edit"),
    [
        (ROUND + "\nPipe,DN50,6,40", "line 2: .*'DN50' is a nominal size", ("DN50", "60.3")),
        (ROUND + "\nPipe,NPS 2,6,40", "line 2: .* nominal size", ("NPS 2", "60.3")),
        (SIZED + "Pipe,DN50x3,6,40", "line 2: .* nominal size", ("DN50", "60.3")),
        (ROUND + "\nPipe Sch 40,50,6,52", "line 2: .* outer size of 'Pipe Sch 40'", (",50", ",60.3")),
        (ROUND + ",Schedule\nA,50,6,52,40", "line 2: .* outer size of 'Schedule 40'", (",50", ",60.3")),
        (ROUND + "\nA,25,6,61\nB,40,6,37\nC,65,6,19", "holds only nominal sizes", ("65", "76.1")),
        (ROUND + "\nPre-insulated 60.3/125,60.3,6,9", "line 2: .* outer size", (",60.3", ",125")),
        (ROUND + "\nFlat bar,50,6,9", "line 2: .* outer size of 'Flat bar'", (",50", ",FL 50x5")),
        (
            ROUND + ",Shape code\nA,12,2.4,30,51",
            "line 2: .* be bent",
            ("12,2.4,30,51", "400x12,0.7,30,"),
        ),
        (ROUND + ",Remarks\nA,10,2,20,closed stirrup", "line 2: .* may be bent", ("closed stirrup", "")),
        (SIZED + "Angle,50x5,6,40", "line 2: '50x5' may be round or not", (",50", ",L50")),
        (SIZED + "Square tube,40x2,6,10\n,50x3,6,7", "line 3: .* says 'Square tube'", (",50", ",SHS 50")),
        ("SHS cut list\n" + SIZED + "C1,100x5,3,8", "line 3: .* 'SHS cut list'", (",100", ",SHS 100")),
        (SIZED + "A,100x10,6,10", "line 2: .* a flat bar takes less room", (",100", ",FL 100")),
        (SIZED + "A,100x30,6,10", "line 2: .* a diameter and its wall", (",100", ",RHS 100")),
        (SIZED + "A,20x22,5,40", "line 2: .* two diameters", ("20x22", "Ø22")),
        (SIZED + "A,60/40,5,40", "line 2: .* two diameters", ("60/40", "RHS 60x40")),
        (SIZED + "A,RHS 80x10,6,10", "line 2: .* both sides and the wall", ("x10", "x10x1")),
        (SIZED + "A,UB 203x133x25,6,10", "line 2: .* no outer sizes", ("UB 203x133x25", "204x134")),
        (PIPE + "Qty\nA,50,6,5 sets", "line 2: .* bundles or sets", ("5 sets", "20")),
        (PIPE + "Qty\nA,50,6,5 dozen", "line 2: .* 'dozen' beside it", ("5 dozen", "60")),
        (PIPE + "Qty,UoM\nA,50,6,5,DZ", "line 2: the unit 'DZ'", ("5,DZ", "60,pcs")),
        (PIPE + "Qty,Remarks\nA,50,6,5,dozen", "'Remarks' may hold the unit", ("5,dozen", "60,")),
        (PIPE + "Qty (dozen)\nA,50,6,5", "does not count single tubes", (" (dozen)", "")),
        (PIPE + "Qty\nA,50,6,5\nOrder for 5 sets,,,", "line 3: .* may multiply", ("Order for 5 sets", "")),
        (
            PIPE + "Qty,Assy Qty\nA,50,6,4,25",
            "may multiply 'Qty'",
            ("Qty\nA,50,6,4,25", "Qty,Total Qty\nA,50,6,4,25,100"),
        ),
        (PIPE + "Qty,Spares\nA,50,6,4,2", "on top of 'Qty'", (",Qty", ",Total Qty")),
        (PIPE + "Qty\nA,50,6,4\nB,50,3,2\nTotal,,,16", "line 4: the total of 'Qty' is 16", ("16", "6")),
        (PIPE + "Qty\nA,50,6,4\nB,50,3,3\n,50,9,7", "line 4: this row may be a total", (",50,9,7", "")),
        (PIPE + "Qty\nA,50,6,4\nB,tba,tba,many", "line 3: ", ("tba,tba,many", "50,2,9")),
        (PIPE + "Qty,Price/CFT\nA,50,6,4,9", "per volume or not", ("/CFT", " per 100 ft")),
        ("OD,Length,Qty\n11,600,400", "hardly millimetres", ("OD,Length", "OD (cm),Length (cm)")),
        ("OD,Length (m),Qty\n8.625,6,400", "look like inches", ("OD", "OD (in)")),
        ("OD (in),Length (ft),Qty,Weight\n2,20,400,29000", "beside feet", ("Weight", "Weight (lb)")),
    ],
)
def test_the_advised_edit_settles_a_doubt(tmp_path, text, message, edit):
    assert re.search(message, refusal(saved(tmp_path, text)))
    assert read_silently(saved(tmp_path, text.replace(*edit)), "40ft").items


@pytest.mark.parametrize(
    ("extra", "row"),
    [
        ("Shape code", "B,12,2,30,51"),
        ("Note", "Soft coil,12,9,3,"),
        ("Note", "Elbow,50,,9,"),
        ("Note", "B,50,6,9,cancelled"),
    ],
)
def test_the_advised_skip_leaves_a_row_out_and_counts_it(tmp_path, extra, row):
    path = saved(tmp_path, f"{PIPE}Qty,{extra}\nA,50,6,4,\n{row}")
    skip = re.search(r"skip = \[.*?\]", refusal(path))[0]
    columns = f'{COLUMNS}"{extra}" = "unused"'
    assert "line 3" in refusal(path, mapping=saved(tmp_path, f"leave_out = []\n{columns}", "m.toml"))
    instance = read_silently(path, "40ft", mapping=saved(tmp_path, f"{skip}\n{columns}", "m.toml"))
    assert ([item.name for item in instance.items], instance.left_out) == (["A"], ("line 3",))


def test_a_mapping_settles_unused_columns_and_totals(tmp_path):
    path = saved(tmp_path, PIPE + "Qty,Spares\nA,50,6,4,2\nTotal,,,16,")
    assert len(inspect_list(str(path)).faults) == 2
    mapping = saved(tmp_path, f'skip = ["Total"]\n{COLUMNS}Spares = "unused"', "m.toml")
    instance = read_silently(path, "40ft", mapping=mapping)
    assert (instance.items[0].count, instance.left_out) == (4, ())


@pytest.mark.parametrize(
    ("profile", "box"),
    [
        ("IPE200", (200, 100)),
        ("HEA160", (152, 160)),
        ("HE 200 A", (190, 200)),
        ("heb 400", (400, 300)),
        ("UNP 120", (120, 55)),
        ("L50x5", (50, 50)),
        ("L 100x65", (100, 65)),
        ("L100*65*7", (100, 65)),
        ("PL10*200", (10, 200)),
        ("RH250*125*6*9", (250, 125)),
        ("U125*65*6*8", (125, 65)),
    ],
)
def test_a_profile_loads_by_its_outer_box(tmp_path, profile, box):
    text = f"Mark,Profile,Length,Qty\nP1,SHS100*4,3000,12\nP2,{profile},5000,4"
    assert [item.section for item in read_silently(saved(tmp_path, text), "40ft").items] == [(100, 100), box]


@pytest.mark.parametrize("profile", ["W12X26", "IPE205", "WI300-15-20*300", "T50", "C10x20"])
def test_a_profile_without_outer_sizes_is_refused(tmp_path, profile):
    text = f"Mark,Profile,Length,Qty\nP1,SHS100*4,3000,12\nP2,{profile},5000,4"
    assert "line 3: 'P2' has a section" in refusal(saved(tmp_path, text))


def test_only_a_tube_that_is_known_to_be_round_is_staggered(tmp_path):
    path = saved(tmp_path, SIZED + "Post,100x5,5.8,560")
    assert read_silently(path, "40ft").items[0].cell == (100, 100)
    assert "line 2: '100x5' may be round or not" in refusal(path, staggered=True)
    assert read_silently(path, "40ft", staggered=True, columns={"diameter": "Size"}).items[0].diameter == 100
    known = saved(tmp_path, SIZED + "Pipe,100x5,6,9\nPost,Ø100x5,6,9\nPost,48.3x3,6,9\nPost,SHS 100x5,6,9")
    items = read_silently(known, "40ft", staggered=True).items
    assert [item.diameter is None for item in items] == [False, False, False, True]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Weight (kg)", "2000"),
        ("Stock qty", "14"),
        ("Certified", "no"),
        ("Status", "open"),
        ("Order no", "4711"),
    ],
)
def test_a_plain_column_is_no_doubt(tmp_path, header, cell):
    with warnings.catch_warnings(action="error"):
        assert (
            sf.read(saved(tmp_path, f"{PIPE}Qty,{header}\nA,50,6,100,{cell}"), "40ft").items[0].count == 100
        )


def test_a_weight_that_no_pipe_has_is_of_the_row(tmp_path):
    text = PIPE + "Qty,Weight (kg)\nPipe,600,11.95,9,9000"
    assert read_silently(saved(tmp_path, text), "40ft").items[0].weight == 9000
    assert "of one tube or of the row" in refusal(saved(tmp_path, text.replace("Pipe", "Shaft")))


@pytest.mark.parametrize(
    "text",
    [
        PIPE + "Qty,Weight\nBar,100,5.8,100,357",
        PIPE + "Qty,Price\nA,50,6,4,10",
        PIPE + "Qty,Pcs/bundle\nA,50,6,4,37",
        ROUND + "\nHose,76,1,40",
        "OD,Length,Qty\n11,600,400",
    ],
)
def test_saving_a_mapping_does_not_settle_a_doubt(tmp_path, text):
    path = saved(tmp_path, text)
    assert refusal(path, mapping=saved(tmp_path, mapping_text(inspect_list(str(path))), "m.toml"))


def test_a_misspelled_key_of_an_item_is_refused():
    with pytest.raises(sf.InputError, match="'wieght' of an item is unknown: did you mean 'weight'"):
        sf.read({"container": "4x1x1", "items": [{"length": 1, "volume": 1, "wieght": 2}]})
