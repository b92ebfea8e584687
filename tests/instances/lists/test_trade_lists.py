"""Bending schedules, steel lists and tallies. The lists are made up and model-labelled."""

from fractions import Fraction

import pytest
from orders import read_silently, saved

import semifluid as sf

BARS = "Mark,Dia (mm),Qty,Length (mm),"


@pytest.mark.parametrize(
    ("text", "key", "expected"),
    [
        (BARS + "Shape code\nA,20,200,5500,00", "count", [200]),
        ("Family,Size,Length,Qty\nFlat Sections,120x12,2000,50", "section", [(120, 12)]),
        ("Range,Size,Length,Qty\nFlat bars,120x12,2000,50", "section", [(120, 12)]),
        (
            "Bar size,Qty,Length\nDB20,30,5200\nT12,44,3100\nY 16,9,900\nT40,2,6000",
            "diameter",
            [20, 12, 16, 40],
        ),
        ("Shape code,Bar size,Qty,Length (ft)\n00,#4,30,20", "diameter", [Fraction("12.7")]),
        ("Dia,Qty,Length\nN12,30,5200\nH25,4,3000", "diameter", [12, 25]),
        ("Nº do item;Qtd.;Diâmetro;Comprimento\n1;12;60;3000\n2;40;48;2500", "count", [12, 40]),
        ("Nº do item;Qtd.;Diâmetro;Comprimento\n10;12;60;3000\n20;40;48;2500", "count", [12, 40]),
        ('Qty,OD (in),Length,Total length\n3,1,"40 1/2""","121 1/2"""', "count", [3]),
        ("OD (in),Length (in),Total length\n1,40 1/2,121 1/2", "count", [3]),
        ('OD (in),Length (in),Total length (ft)\n1,40½,"10\'-1 1/2"""', "count", [3]),
    ],
)
def test_a_clean_list_is_read(tmp_path, text, key, expected):
    assert [getattr(item, key) for item in read_silently(saved(tmp_path, text), "40ft").items] == expected


@pytest.mark.parametrize(
    "header", ["Length before trimming", "Length per bundle", "Length (furlongs)", "Rebar length,Lap length"]
)
def test_a_length_with_an_unknown_word_is_not_taken(tmp_path, header):
    with pytest.raises(sf.InputError, match=r'no column for length.*"length": HEADER'):
        sf.read(saved(tmp_path, f"OD (mm),Qty,{header}\n50,20,{'6,5' if ',' in header else 6}"), "40ft")


def test_no_tube_is_thin_without_a_unit(tmp_path):
    assert (
        read_silently(saved(tmp_path, "length,diameter,count\n3000,1,1"), "15000x1x1").items[0].length == 3000
    )
