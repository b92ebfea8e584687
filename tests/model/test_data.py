import itertools
import math
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from orders import BEST, EXAMPLE

import semifluid as sf
from semifluid.model import volume_bound
from semifluid.model.support.numbers import decimal_text, exact, float_above, fraction_text

seeded = settings(derandomize=True, deadline=None, database=None)


@seeded
@given(st.from_regex(r"[+-]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,9})([eE][+-]?[0-9]{1,2})?", fullmatch=True))
def test_a_decimal_is_read_as_the_standard_library_reads_it(text):
    assert exact(text, "x") == Fraction(Decimal(text))


@seeded
@given(st.fractions(), st.sampled_from([1, 7**900, 10**5000 + 1]).map(Fraction))
def test_a_fraction_of_any_length_reads_back(value, scale):
    for number in (value * scale, value / scale):
        assert exact(fraction_text(number), "x", 20_000) == number


@seeded
@given(st.fractions(min_value=0, max_value=10**30))
def test_float_above_is_the_least_float_not_below(value):
    assert math.nextafter(float_above(value), -math.inf) < value <= float_above(value)


def test_decimal_text_of_extreme_numbers():
    assert decimal_text(Fraction(10**5000 + 1, 3 * 10**5000), 3) == "0.333"
    assert decimal_text(Fraction(1, 10**400)) == "1e-400"


@pytest.mark.parametrize(
    "bad", [0, -1, math.nan, math.inf, "1e999999999", "1/0", ".", True, None, 1e31, "1e-31"]
)
def test_a_bad_size_is_refused(bad):
    with pytest.raises(sf.InputError, match="length"):
        sf.Item(bad, 1)
    with pytest.raises(sf.InputError, match="width"):
        sf.Container(1, bad, 1)


def test_endless_items_and_pieces_are_refused():
    with pytest.raises(sf.InputError, match="limit"):
        sf.Instance(EXAMPLE.container, itertools.repeat(EXAMPLE.items[0]))
    with pytest.raises(sf.InputError, match="limit"):
        sf.Packing(EXAMPLE, itertools.repeat(BEST.pieces[0]))


def test_a_packings_figures_and_forest():
    assert (BEST.value, BEST.shares, BEST.fill) == (36, (Fraction(1, 2), 1), 1)
    forest = BEST.to_networkx()
    assert sorted(forest.edges) == [(0, 1), (0, 2)]
    assert forest.nodes[2] == {"item": 1, "name": "short", "length": 2, "x": 2, "z": 3, "height": 3}


def test_the_volume_bound_leaves_out_what_is_too_long():
    assert volume_bound(sf.Instance(EXAMPLE.container, [*EXAMPLE.items, sf.Item(5, 9, 99)])) == 36


def test_a_result_refuses_a_bound_below_its_value():
    with pytest.raises(sf.VerificationError, match="below the value"):
        sf.Result(BEST, "m", sf.Status.OPTIMAL, 35.999, 0.0)


def test_the_summary():
    items = [sf.Item(4, 24, 1, "\x1b[2J<b>", count=25), EXAMPLE.items[1]]
    packing = sf.Packing(sf.Instance(EXAMPLE.container, items), BEST)
    result = sf.Result(packing, "m", sf.Status.TIME_LIMIT, 40.0, 1.0, start_value=Fraction(24))
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    assert lines[2:8] == [
        "status time_limit",
        "value 36",
        "bound 40",
        "gap 10%",
        "fill 100% in 3 pieces",
        "gain 12 (+50.00%) over the warm start of 24",
    ]
    assert lines[10:12] == [r"0 \x1b[2J<b> 4 1 50.0%", "1 short 2 2 100%"]
    assert "and 1 more: 1 whole, 0 in part, 0 left out" in result.summary(max_items=1)
    page = result._repr_html_()
    assert "&lt;b&gt;" in page
    assert 'src="data:image/png;base64,iVBOR' in page


def test_items_that_differ_in_section_or_weight_are_not_equal():
    extras = [{}, {"weight": 1}, {"weight": 2}, {"diameter": 1}, {"diameter": 2}, {"section": (1, 1)}]
    items = [sf.Item(1, 1, **extra) for extra in extras * 2]
    assert (
        len(set(items)) == len({sf.Instance(sf.Container(1, 1, 1), [item]) for item in items}) == len(extras)
    )
