"""Certificates of instances with choices, forged and real, before both checkers."""

import gzip
import json
from dataclasses import replace
from fractions import Fraction

import pytest
from used_items import fluid_with_choices

import semifluid as sf
from semifluid.instances import instance_to_dict
from semifluid.model.certificates import reference
from semifluid.model.certificates.file_format import instance_digest, write_certificate

LOTS = sf.Instance(sf.Container(4, 1, 6), [sf.Item(4, 20, 2), sf.Item(4, 12, 1, min_lot=1)])
"""The first item alone is worth 40, and the best packing with the second 36."""

NEEDED = replace(LOTS, constraints=[sf.Constraint(used=[0, 1], min=1)])
VOLUME = {"kind": "volume"}


def leaf(*prices):
    return {"kind": "stack", "prices": prices}


@pytest.fixture(params=["fast", "reference"])
def holds(request, tmp_path):
    """Say whether a checker confirms a bound. The reference gets the lines unread by our reader."""

    def check(instance, bound, nodes, /, **changes):
        items = changes.get("items", [0, 1])
        header = {"format": "semifluid-certificate", "version": 4, "instance": instance_digest(instance)}
        header |= {"bound": str(bound), "tolerance": "0", "items": items, "cell": "1", "price_unit": 1}
        header |= {"units": ["1"] * (len(items) + len(instance.sides)), **changes}
        lines = list(map(json.dumps, [header, *nodes]))
        (tmp_path / "proof").write_text("\n".join(lines))
        try:
            if request.param == "fast":
                return sf.certified_bound(instance, tmp_path / "proof") == Fraction(bound)
            return reference.check(json.dumps(instance_to_dict(instance)), lines)[0] == Fraction(bound)
        except (sf.VerificationError, sf.InputError, reference.Rejected, reference.Unreadable):
            return False

    return check


def test_the_used_side_of_a_branch_comes_first(holds):
    used, unused = leaf(0, -12), leaf(40, 12)
    assert holds(LOTS, 40, [{"used": 1}, used, unused])
    assert not holds(LOTS, "39.999", [{"used": 1}, used, unused])
    assert not holds(LOTS, 47, [{"used": 1}, unused, used])
    assert not holds(LOTS, 47, [used])
    assert not holds(LOTS, 99, [{"used": 1}, used])


def test_a_certificate_is_for_its_own_lots_and_rules(holds):
    halves = replace(LOTS, items=[LOTS.items[0], replace(LOTS.items[1], min_lot="1/2")])
    on_shares = replace(LOTS, constraints=[sf.Constraint([0, 1], min=1)])
    assert holds(halves, 99, [VOLUME]) and holds(on_shares, 99, [VOLUME])
    assert not holds(halves, 99, [VOLUME], instance=instance_digest(LOTS))
    assert not holds(on_shares, 99, [VOLUME], instance=instance_digest(NEEDED))


def test_a_multiplier_may_not_be_negative(holds):
    slack = replace(LOTS, constraints=[sf.Constraint(used=[1, 1], max=100)])
    assert holds(slack, 52, [leaf(40, 12, 0)])
    assert not holds(slack, -1, [leaf(40, 12, -1)])
    assert not holds(slack, -1, [leaf(40, 12, 1)], units=["1", "1", "-1"])


def test_only_answers_that_contradict_each_other_empty_a_leaf(holds):
    loose = leaf(999, 999)
    assert holds(LOTS, 40, [{"used": 1}, {"used": 1}, leaf(0, -12), loose, leaf(40, 12)])
    assert not holds(LOTS, 40, [{"used": 1}, {"used": 1}, loose, leaf(0, -12), leaf(40, 12)])


def test_a_lot_that_cannot_fit_proves_that_there_is_no_packing(holds):
    nodes = [{"used": 1}, leaf(0, 0, 0), leaf(40, 999, 41)]
    for volume, infeasible in (24, False), (24 + Fraction(1, 10**30), True):
        tall = replace(NEEDED, items=[LOTS.items[0], sf.Item(4, volume, 1, min_lot=1)])
        assert holds(tall, -1, nodes) == infeasible


def test_an_item_cannot_be_dropped_by_leaving_it_out_of_the_list(holds):
    """The second item has no value, but the rule needs it. The optimum is 24."""
    for length in 4, 2:
        needed = replace(NEEDED, items=[LOTS.items[0], sf.Item(length, 3 * length, 0, min_lot=1)])
        assert holds(needed, 40, [leaf(40, 999)], items=[0]) == (length == 2)
        assert not holds(needed, -1, [leaf(40, 999)], items=[0])
        assert not holds(needed, 99, [{"used": 1}, VOLUME, VOLUME], items=[0])


def test_an_earlier_version_is_read_with_the_choices(holds):
    apart = replace(LOTS, constraints=[sf.Constraint(used=[1, 1], max=1)])
    assert holds(apart, 40, [leaf(40, 12, 12)], version=2)
    assert not holds(apart, 39, [leaf(40, 12, 12)], version=2)
    assert not holds(LOTS, 99, [leaf(0, -12)], version=2)
    assert not holds(LOTS, 99, [{"used": 1}, VOLUME, VOLUME], version=2)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("node_limit", [None, 1])
def test_both_confirm_what_the_solver_writes_and_nothing_less(node_limit, tmp_path):
    proof, branches, negative = tmp_path / "proof", 0, 0
    for seed in range(40):
        instance = fluid_with_choices(seed)
        result = sf.solve(instance, "colgen", threads=1, node_limit=node_limit, certificate=proof)
        proven = sf.verify_certificate(instance, result, proof)
        assert proven == sf.verify_certificate(instance, result, proof, reference=True), seed
        header, *nodes = map(json.loads, gzip.decompress(proof.read_bytes()).splitlines())
        branches += any("used" in node for node in nodes)
        negative += any(price < 0 for node in nodes for price in node.get("prices", ()))
        if result.packing is not None:
            too_low = result.value * (1 - Fraction(1, 10**30)) or -1
            write_certificate(proof, header | {"bound": str(too_low)}, nodes)
            for by_reference in False, True:
                with pytest.raises(sf.VerificationError, match="proves only"):
                    sf.certified_bound(instance, proof, reference=by_reference)
    assert node_limit or min(branches, negative) > 3
