"""From a forest with floating-point heights to an exact packing.

An LP's solution is a vertex: the items used up and the paths that reach the ceiling determine it.
Solving those equations in fractions recovers the vertex exactly. Whatever comes out is then cut
down until it fits, so the packing is feasible even where the equations were misjudged.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.packing import FLOOR, Packing, Piece

TIGHT = 1e-8
"""A constraint is taken as an equation when its slack is under this share of its limit."""

_HAIR = Fraction(1, 10**8)

_MAX_BITS = 3000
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
    return exact_packings(instance, forest, 1)[0]


def exact_packings(instance: Instance, forest: Sequence[RoughPiece], containers: int) -> list[Packing]:
    """Do the same for containers that share the items. The floor of container k is the support -1 - k."""
    ceiling = instance.container.height
    heights = [_rounded(piece.height, min(ceiling, instance.heights[piece.item])) for piece in forest]
    if _long_sums(heights):
        step = ceiling / 2**256
        return _cut_to_fit(instance, forest, [height // step * step for height in heights], containers)
    rounded = _cut_to_fit(instance, forest, heights, containers)
    if sum(map(bool, heights)) > _MAX_SOLVED:
        return rounded
    vertex = _cut_to_fit(instance, forest, _solve(_equations(instance, forest, heights), heights), containers)
    exact, near = (sum(packing.value for packing in packings) for packings in (vertex, rounded))
    return vertex if exact >= near * (1 - Fraction(1, 10**11)) else rounded


def _long_sums(heights: Sequence[Fraction]) -> bool:
    """Say whether positions would have thousands of digits, which makes exact arithmetic slow."""
    common = 1
    return any(
        (common := math.lcm(common, height.denominator)).bit_length() > _MAX_BITS for height in heights
    )


def _rounded(height: float, most: Fraction) -> Fraction:
    return most * Fraction(max(0, round(height / float(most) * 10**12)), 10**12) if most else most


def _equations(
    instance: Instance, forest: Sequence[RoughPiece], heights: Sequence[Fraction]
) -> list[tuple[list[int], Fraction]]:
    """Return the sets of pieces whose heights add up to a limit, each with that limit."""
    ceiling = instance.container.height
    by_item: dict[int, list[int]] = defaultdict(list)
    paths: dict[int, list[int]] = {}
    for index, piece in enumerate(forest):
        paths[index] = paths.get(piece.support, [])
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


def _cut_to_fit(
    instance: Instance, forest: Sequence[RoughPiece], heights: Sequence[Fraction], containers: int
) -> list[Packing]:
    """Lay the pieces out. A path a hair too tall loses that from its lowest piece that can spare it."""
    left, ceiling, zero = list(instance.heights), instance.container.height, Fraction(0)
    above = [zero] * len(forest)  # The height of the tallest path on each piece.
    for index in reversed(range(len(forest))):
        if (support := forest[index].support) >= 0:
            above[support] = max(above[support], above[index] + max(zero, heights[index]))
    next_x = {FLOOR - k: zero for k in range(containers)}
    tops = {FLOOR - k: (zero, k) for k in range(containers)}
    pieces: list[list[Piece]] = [[] for _ in range(containers)]
    for index, (item, support, _) in enumerate(forest):
        x, (z, container) = next_x[support], tops[support]
        height = max(zero, min(heights[index], left[item], ceiling - z))
        if 0 < (excess := z + height + above[index] - ceiling) < height * _HAIR:
            height -= excess
        next_x[support] += instance.items[item].length
        next_x[index], tops[index] = x, (z + height, container)
        if height:
            left[item] -= height
            pieces[container].append(Piece(item, x, z, height))
    return [Packing(instance, own) for own in pieces]
