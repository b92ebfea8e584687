"""From a forest with floating-point heights to an exact packing.

An LP's solution is a vertex: the items used up and the paths that reach the ceiling determine it.
Solving those equations in fractions recovers the vertex exactly. Whatever comes out is then cut
down until it fits, so the packing is feasible even where the equations were misjudged.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .instance import Instance
from .packing import FLOOR, Packing, Piece

TIGHT = 1e-8
"""A constraint is taken as an equation when its slack is under this share of its limit."""

_MAX_SOLVED = 1500
"""Larger forests are only rounded, as elimination in fractions would take too long."""


class RoughPiece(NamedTuple):
    """A piece of a forest. ``support`` is the index of an earlier piece, or ``FLOOR``."""

    item: int
    support: int
    height: float


def exact_packing(instance: Instance, forest: Sequence[RoughPiece]) -> Packing:
    """Return a feasible packing with nearly these heights, in the instance's units.

    The lengths on each support must fit it. A piece of height zero passes its load on to its support.
    """
    ceiling = instance.container.height
    heights = [_rounded(piece.height, min(ceiling, instance.heights[piece.item])) for piece in forest]
    rounded = _cut_to_fit(instance, forest, heights)
    if sum(map(bool, heights)) > _MAX_SOLVED:
        return rounded
    vertex = _cut_to_fit(instance, forest, _solve(_equations(instance, forest, heights), heights))
    return vertex if vertex.value >= rounded.value * (1 - Fraction(1, 10**11)) else rounded


def _rounded(height: float, most: Fraction) -> Fraction:
    return most * Fraction(max(0, round(height / float(most) * 10**12)), 10**12) if most else most


def _equations(
    instance: Instance, forest: Sequence[RoughPiece], heights: Sequence[Fraction]
) -> list[tuple[list[int], Fraction]]:
    """Return the sets of pieces whose heights add up to a limit, each with that limit."""
    ceiling = instance.container.height
    by_item: dict[int, list[int]] = defaultdict(list)
    paths: dict[int, list[int]] = {FLOOR: []}
    for index, piece in enumerate(forest):
        paths[index] = paths[piece.support]
        if heights[index]:
            by_item[piece.item].append(index)
            paths[index] = [*paths[index], index]
    sums = [(members, instance.heights[item]) for item, members in by_item.items()]
    sums += [(paths[index], ceiling) for index, height in enumerate(heights) if height]
    slacks = [abs(sum(forest[index].height for index in members) / float(cap) - 1) for members, cap in sums]
    return [sums[at] for at in sorted(range(len(sums)), key=slacks.__getitem__) if slacks[at] < TIGHT]


def _solve(equations: list[tuple[list[int], Fraction]], guess: Sequence[Fraction]) -> list[Fraction]:
    """Eliminate, skipping equations that earlier ones settle. Free heights keep their guess."""
    pivots: list[tuple[int, dict[int, Fraction], Fraction]] = []
    for members, total in equations:
        row = dict.fromkeys(members, Fraction(1))
        for pivot, others, rest in pivots:
            if factor := row.pop(pivot, 0):
                total -= factor * rest
                for index, coefficient in others.items():
                    row[index] = row.get(index, 0) - factor * coefficient
        row = {index: coefficient for index, coefficient in row.items() if coefficient}
        if row:
            pivot = max(row)
            lead = row.pop(pivot)
            pivots.append((pivot, {index: value / lead for index, value in row.items()}, total / lead))
    heights = list(guess)
    for pivot, others, rest in reversed(pivots):
        heights[pivot] = rest - sum(value * heights[index] for index, value in others.items())
    return heights


def _cut_to_fit(instance: Instance, forest: Sequence[RoughPiece], heights: Sequence[Fraction]) -> Packing:
    left = list(instance.heights)
    zero = Fraction(0)
    next_x, tops, pieces = {FLOOR: zero}, {FLOOR: zero}, []
    for index, (item, support, _) in enumerate(forest):
        x, z = next_x[support], tops[support]
        height = max(zero, min(heights[index], left[item], instance.container.height - z))
        next_x[support] += instance.items[item].length
        next_x[index], tops[index] = x, z + height
        if height:
            left[item] -= height
            pieces.append(Piece(item, x, z, height))
    return Packing(instance, pieces)
