"""Whatever a parser is given, it answers with data or with one line."""

import io
import json
import zipfile
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from orders import BEST, EXAMPLE, HEADER, ROWS, saved, table

import semifluid as sf
from semifluid.instances import check_result, instance_to_dict, read_result, result_to_dict
from semifluid.instances.numerals import NumberReader, split_unit

pytestmark = pytest.mark.filterwarnings("ignore::semifluid.SemifluidWarning")
seeded = settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))

WORDS = [
    "",
    "0",
    "-1",
    "1,200",
    "1.200",
    "1/0",
    "2/3",
    "nan",
    "1e999999999",
    "1e900",
    "1e-900",
    "6 m",
    "5 l",
    "$3",
]
WORDS += [
    "Total",
    "length",
    "Length (m)",
    "volume (m3)",
    "unit price",
    "unit_value",
    "qty",
    "value/m",
    "²",
    "٣",
]
WORDS += ['"', "\n", ",", ";", "\t", " ", "#", "{", "]", "\0", "\ufeff", "9" * 2000, "m", "item", "packing"]
words = st.sampled_from(WORDS) | st.text(max_size=4)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=4,
)
RESULT = result_to_dict(sf.Result(BEST, "m", sf.Status.OPTIMAL, 36.0, 0.0))


@contextmanager
def data_or_one_line():
    try:
        yield
    except sf.SemifluidError as error:
        assert len(str(error).splitlines()) == 1
        assert len(str(error)) < 1000


def damaged(data, content):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        insert = data.draw(words.map(str.encode) | st.binary(max_size=2))
        content = content[:at] + insert + content[at + data.draw(st.sampled_from([0, 1, 4, 10**6])) :]
    return content


def replaced(data, node):
    if not isinstance(node, dict | list) or data.draw(st.integers(0, 5)) == 5:
        return data.draw(values)
    copy = node.copy()
    key = (
        data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if node
        else None
    )
    if key is not None:
        copy[key] = replaced(data, node[key])
    return copy


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", table()),
        ("a.tsv", table(["name", "Length (m)", "Volume", "count", "Unit value"], delimiter="\t")),
        ("a.dat", "# c\n4 1 6\n2\n4 1 24\n2 1/2 48\n"),
        ("a.json", json.dumps(instance_to_dict(EXAMPLE))),
    ],
    ids=lambda value: value[:6],
)
@seeded
@given(data=st.data())
def test_a_damaged_instance(tmp_path, name, text, data):
    with data_or_one_line():
        assert isinstance(sf.read(saved(tmp_path, damaged(data, text.encode()), name), "40ft"), sf.Instance)


@seeded
@given(data=st.data())
def test_any_value_in_any_place(tmp_path, data):
    with data_or_one_line():
        sf.read(saved(tmp_path, json.dumps(replaced(data, instance_to_dict(EXAMPLE))), "a.json"))
    with data_or_one_line():
        header = [data.draw(st.just(name) | st.sampled_from(WORDS)) for name in HEADER]
        records = replaced(data, [dict(zip(header, row, strict=True)) for row in ROWS])
        sf.read(
            records if isinstance(records, list) else [records], data.draw(st.sampled_from(["40ft", "9x9x9"]))
        )
    with data_or_one_line():
        sf.read(EXAMPLE, "x".join(data.draw(st.lists(words | st.just("2"), min_size=3, max_size=3))))


@seeded
@given(data=st.data())
def test_a_damaged_result(tmp_path, data):
    for content in (damaged(data, json.dumps(RESULT).encode()), json.dumps(replaced(data, RESULT))):
        with data_or_one_line():
            check_result(EXAMPLE, read_result(saved(tmp_path, content, "r.json")))


@pytest.fixture(scope="module")
def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, *ROWS):
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@settings(seeded, max_examples=50)
@given(data=st.data())
def test_a_damaged_workbook(tmp_path, workbook, data):
    victim = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", None]))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in workbook.items():
            archive.writestr(name, damaged(data, part) if name == victim else part)
    with data_or_one_line():
        sf.read(
            saved(tmp_path, content.getvalue() if victim else damaged(data, content.getvalue()), "a.xlsx"),
            "40ft",
        )


@seeded
@given(
    st.lists(st.tuples(st.integers(0, 10**9), st.integers(0, 4)), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", " .", "'."]),
)
def test_a_spelled_number_is_read_rightly_or_called_ambiguous(pairs, marks):
    numbers = [Decimal(digits).scaleb(-places) for digits, places in pairs]
    cells = [split_unit(f"{number:,f}".translate(str.maketrans(",.", marks)))[0] for number in numbers]
    guessing, told = NumberReader(cells, point_is_usual=False), NumberReader(cells, mark=marks[1])
    for cell, number in zip(cells, numbers, strict=True):
        assert told.read(cell, "x") == Fraction(number)
        try:
            assert guessing.read(cell, "x") == Fraction(number)
        except sf.InputError as error:
            assert "ambiguous" in str(error)
