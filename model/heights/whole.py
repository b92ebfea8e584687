"""From a forest with numbers of tubes to an exact packing in whole layers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.packing import FLOOR, Packing, Piece
from semifluid.model.problem import Problem

from .exact import meet_constraints


class RoughTubes(NamedTuple):
    """Tubes of an item on a ``support``, which is an earlier load, or ``FLOOR``."""

    item: int
    support: int
    tubes: int


def whole_packing(
    problem: Problem, loads: Sequence[RoughTubes], shares: Sequence[Fraction] | None = None
) -> Packing[Problem] | None:
    """Lay out as many of the tubes as there are and as fit. Return None if that breaks a constraint.

    With ``shares``, there is only so much of each item. One that falls short of its least lot is left out.
    """
    box, zero = problem.container, Fraction(0)
    left = {
        item: int((problem.items[item].count or 0) * (1 if shares is None else shares[item]))
        for item, _, _ in loads
    }
    # For each support: where its next load starts and may end, and its top.
    places = {FLOOR: (zero, box.depth, zero)}
    pieces = []
    for index, (item, support, wanted) in enumerate(loads):
        if wanted < 0:
            raise ValueError(f"load {index} has {wanted} tubes")
        if support not in places:
            continue
        (x, end, z), length = places[support], problem.items[item].length
        if x + length > end:
            continue
        places[support] = x + length, end, z
        if wanted and left[item]:
            layers = problem.layers(item)
            for block in layers.lowest(min(wanted, left[item], layers.most(box.height - z))):
                pieces.append(Piece(item, x, z, block.height, block.tubes))
                left[item], z = left[item] - block.tubes, z + block.height
        places[index] = x, x + length, z
    packing = Packing(problem, pieces)
    least = problem.choices
    if short := {item for item in packing.loaded if item in least and packing.shares[item] < least[item]}:
        rest = [load._replace(tubes=0) if load.item in short else load for load in loads]
        return whole_packing(problem, rest, shares)
    return packing if meet_constraints([packing]) else None
