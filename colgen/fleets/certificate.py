"""Writing the fleet's tree as a certificate. docs/certificates.md has the format."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from semifluid.colgen.classes import Floats
from semifluid.model import Instance
from semifluid.model.certificates.file_format import write_lines
from semifluid.model.certificates.fleet_file import FORMAT, VERSION, offer_lines, order_digest
from semifluid.model.container_types import ContainerType
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import fraction_text

from .groups import CountSplit
from .problem import PRICE_UNITS, FleetProblem
from .tree import FleetNode


def write_fleet_certificate(
    path: PathLike,
    order: Instance,
    offer: Sequence[ContainerType],
    problem: FleetProblem,
    root: FleetNode,
    bound: Fraction | float,
) -> None:
    """Write the proof that no fleet costs less than ``bound``, atomically."""
    members, lines = problem.merged.members, list(_lines(root, bound))
    priced = any("prices" in line for line in lines)
    searches = [pricer.classes for pricer in problem.pricers] if priced else []
    depth = problem.merged.homes[0].container.depth
    header = {
        "format": FORMAT,
        "version": VERSION,
        "instance": order_digest(order, offer),
        "offer": offer_lines(offer),
        "bound": None if bound == math.inf else fraction_text(Fraction(bound)),
        "members": members if priced else [],
        "items": [[index for at in classes.items for index in members[at]] for classes in searches],
        "cells": [fraction_text(classes.step * classes.arrays.cell * depth) for classes in searches],
    }
    write_lines(path, [header, *lines])


def _lines(root: FleetNode, bound: Fraction | float) -> Iterator[dict[str, Any]]:
    """Yield the tree in preorder, cut off at the first nodes that prove the bound."""
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if node.bound >= bound and node.proof.prices is None:
            yield {"kind": "totals"}
        elif node.bound >= bound and node.proof.prices is not None:
            items, multipliers = node.proof.prices
            yield {
                "kind": str(node.proof.kind),
                "prices": _whole(items),
                "multipliers": list(map(_whole, multipliers)),
            }
        elif isinstance(node.branch, CountSplit):
            yield node.branch._asdict()
        else:
            assert node.branch is not None, "a node without children has at least the tree's bound"
            group, at_least, (address, low, high, *_) = node.branch
            yield {"group": group, "at_least": at_least, "address": address, "low": low, "high": high}
        if node.bound < bound:
            waiting += reversed(node.children)


def _whole(prices: Floats) -> list[int]:
    return list(map(int, (prices * PRICE_UNITS).tolist()))
