from dataclasses import replace
from fractions import Fraction

import pytest
from orders import run_command, saved

import semifluid as sf
from semifluid.fleets.offers import offer_notes, offer_of, room_of

ROWS = [{"length (m)": 6, "diameter (mm)": 110, "count": 9, "total weight": 90}]
METRES = sf.read(ROWS, "12x2x2m")


def test_a_type_is_read_into_the_orders_unit():
    own = sf.ContainerType(sf.Container(9, 2, 2), 7, name="own")
    offer = offer_of(METRES, ["20GP:1500,5:3", " 800x200x250cm : 900 : : 2t ", "7x2x2:1:0:1000lb", own])
    assert offer == (
        sf.ContainerType(
            sf.Container("5.898", "2.352", "2.393"), "1500.5", 3, 28_250, "20GP", ("2.34", "2.28")
        ),
        sf.ContainerType(sf.Container(8, 2, "2.5"), 900, None, 2000, "800x200x250cm"),
        sf.ContainerType(sf.Container(7, 2, 2), 1, 0, "453.59237", "7x2x2"),
        own,
    )
    assert offer_of(METRES, "700x200x200:1", unit="cm")[0].container == sf.Container(7, 2, 2)
    assert offer_of(METRES, offer) == offer


def test_the_usual_payload_is_taken_unless_a_lower_one_is_given():
    assert offer_of(METRES, ["40ft:1"])[0].payload == 26_760
    assert "40ft takes its usual payload of 26760 kg" in offer_notes(METRES, ["40ft:1"])[0]
    in_tonnes = replace(METRES, constraints=[sf.Constraint([Fraction(9, 100)], max=20, name="axles")])
    unweighed = replace(METRES, items=[replace(METRES.items[0], weight=None)])
    for order in (sf.read(METRES, payload="20t"), sf.read(METRES, payload="none"), in_tonnes, unweighed):
        assert offer_of(order, ["40ft:1"])[0].payload is None
        assert offer_notes(order, ["40ft:1"]) == []
    assert offer_notes(METRES, ["40ft:1::20t", "12032x2352x2393mm:1"]) == []


def test_an_order_without_a_unit_is_in_that_of_the_types():
    order = replace(METRES, unit=None)
    assert offer_of(order, ["20ft:1::9t"])[0].container.depth == 5898
    assert "taken to be in mm" in offer_notes(order, ["20ft:1::9t"])[0]
    with pytest.raises(sf.InputError, match="in mm and in m, but the order has no unit"):
        offer_of(order, ["20ft:1", "6x2x2m:1"])


def test_the_room_for_reading_holds_every_type():
    box, unit = room_of(["3x3x2m:1", "20ft:2"])
    assert (box, unit.name) == (sf.Container("5.898", 3, "2.393"), "m")


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (["40ft"], "--use '40ft': a type on offer is TYPE:COST"),
        (["40ft:"], "TYPE:COST"),
        (["40ft:1:2:3:4"], "TYPE:COST"),
        (["30ft:1"], "must be 20ft, 40ft"),
        (["40ft:cheap"], "the cost must be a finite number"),
        (["40ft:5kg"], "the cost must be a plain number"),
        (["40ft:1,500"], "ambiguous"),
        (["40ft:0"], "the cost must be positive"),
        (["40ft:1:1.5"], "the count must be a whole number"),
        (["40ft:1:26t"], "the count must be a whole number"),
        (["40ft:1::3m"], "no unit of weight"),
        (["40ft:1", "40ft:2"], "both named '40ft'"),
        ([7], "must be a ContainerType"),
        (7, "must be a list"),
    ],
)
def test_a_bad_offer_is_refused(use, message):
    with pytest.raises(sf.InputError, match=message):
        offer_of(METRES, use)


@pytest.mark.parametrize(
    ("use", "headroom", "message"),
    [
        (["6x2x1m:1", "6x2x3m:2"], "1m", "type '6x2x1m': the headroom of 1 leaves nothing"),
        (["6x2x1m:1"], "2m", "type '6x2x1m': the headroom of 2 leaves nothing"),
        (["6x2x1m:1"], "0.8m", "in 6x2x1m, a tube takes 0.3 x 0.3, and the container has 2 x 0.2 under the"),
    ],
)
def test_an_error_about_headroom_names_the_type(use, headroom, message, tmp_path, capsys):
    order = saved(tmp_path, "Length (m),Diameter (mm),Qty\n5,300,4\n")
    offer = [f"--use={kind}" for kind in use]
    status, _, said = run_command(capsys, "containers", order, "--whole", "--headroom", headroom, *offer)
    assert status == 2 and message in said
    if use[1:]:
        with pytest.raises(sf.InputError, match=message):
            sf.containers(sf.read(order, "6x2x3m", headroom=headroom), use=use)
