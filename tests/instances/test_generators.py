from fractions import Fraction

import pytest

import semifluid as sf
from semifluid.instances import benchmark_names, easy_witness, generate, parse_name
from semifluid.instances.generators import partition_witness


def test_a_hard_instance_has_the_reference_data():
    items = generate("hard-e1.5-n0010-f2-000").items
    assert [item.length * 100 for item in items] == [84, 26, 78, 58, 28, 25, 81, 73, 47, 61]
    assert (items[0].volume, items[0].unit_value) == (Fraction(379, 2320), Fraction(421, 1000))
    assert sum(item.volume for item in items) == Fraction(3, 2)


def test_short_lengths_stay_in_their_range():
    lengths = [item.length * 1000 for item in generate("short-e1.0-n2000-f3-000").items]
    assert (min(lengths), max(lengths)) == (20, 250)


@pytest.mark.parametrize("name", benchmark_names("easy-*-00[01]"))
def test_an_easy_instance_fills_its_container(name):
    witness = easy_witness(name)
    assert witness.instance == generate(name)
    assert len(witness.instance.items) == int(name.split("-")[2][1:])
    assert sf.verify(witness.instance, witness) == sum(item.value for item in witness.instance.items)
    assert witness.fill == 1


def test_patterns():
    assert [len(benchmark_names(pattern)) for pattern in ("*", "hard-*", "short-*", "x*")] == [
        3000,
        2000,
        1000,
        0,
    ]


@pytest.mark.parametrize(
    "name",
    [
        "hard",
        "hard-e0-n0005-f2-000",
        "hard-e1.0-n0-f2-000",
        "hard-e1.0-n999999999-f2-000",
        "easy-e1.5-n0005-f2-000",
        "partition-e1.5-n0037-f3-000",
        "partition-e1.0-n0036-f3-000",
        "partition-e1.0-n0001-f3-000",
        "partition-e1.0-n0037-f2-000",
        "partition-e1.0-n0004-f1-000",
    ],
)
def test_an_impossible_name_is_refused(name):
    with pytest.raises(sf.InputError, match=name):
        generate(name)


def test_a_mill_instance_is_a_long_list_for_a_40ft_container():
    instance = generate("mill-e1.5-n0170-f1-000")
    lengths = sorted(item.length for item in instance.items)
    assert instance.container.depth == 12032 and 1300 < lengths[85] < 3900
    assert all((10 * length).denominator == 1 for length in lengths)
    assert abs(sum(item.volume for item in instance.items) / instance.container.volume - 1.5) < 1e-3
    assert {item.unit_value for item in instance.items} == {1}


@pytest.mark.parametrize("name", [*benchmark_names("partition-*-000"), "partition-e1.0-n0301-f5-001"])
def test_a_partition_instance_has_planted_triples(name):
    witness, parts = partition_witness(name), parse_name(name)
    assert witness.instance == sf.read(name)
    assert sf.verify(witness.instance, witness) == 1 == sum(item.value for item in witness.instance.items)
    total = 10**parts.digits
    *numbers, base = (item.length * total * (parts.size // 3) for item in witness.instance.items)
    assert base == total and len(numbers) == parts.size - 1
    assert numbers == sorted(set(numbers))
    assert all(number.denominator == 1 and total / 4 < number < total / 2 for number in numbers)


def test_a_partition_instance_keeps_its_data():
    assert [item.length * 2000 for item in generate("partition-e1.0-n0007-f3-000").items] == [
        271,
        315,
        330,
        351,
        355,
        378,
        1000,
    ]
