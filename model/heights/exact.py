"""From a forest with floating-point heights to an exact packing.

An LP's solution is a vertex: the rows that it meets with equality determine it. Solving those equations in
fractions recovers the vertex exactly. Whatever comes out is then cut down until it fits, so the pieces are
valid even where the equations were misjudged. Cutting may break a constraint or lose value, and then the LP
is solved in fractions.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.packing import FLOOR, Packing, Piece

from .simplex import Row, maximise

TIGHT = 1e-8
"""A row is taken as an equation when its slack is under this share of its limit."""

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
    """Return a valid packing with nearly these heights, in the instance's units. It may break a constraint.

    The lengths on each support must fit it. A piece of height zero passes its load on to its support.
    """
    return exact_packings(instance, forest, 1)[0]


def exact_packings(instance: Instance, forest: Sequence[RoughPiece], containers: int) -> list[Packing]:
    """Do the same for containers that share the items. The floor of container k is the support -1 - k."""
    ceiling = instance.container.height
    heights = [_rounded(piece.height, min(ceiling, instance.heights[piece.item])) for piece in forest]
    if not instance.constraints and _long_sums(heights):
        step = ceiling / 2**256
        return _cut_to_fit(instance, forest, [height // step * step for height in heights], containers)
    rounded = _cut_to_fit(instance, forest, heights, containers)
    if not instance.constraints and sum(map(bool, heights)) > _MAX_SOLVED:
        return rounded
    rows = _rows(instance, forest, containers, [index for index, height in enumerate(heights) if height])
    solved = _solve([rows[at] for at in _tight(rows, forest)], heights)
    vertex = _cut_to_fit(instance, forest, solved, containers)
    if meet_constraints(instance, vertex) != meet_constraints(instance, rounded):
        return vertex if meet_constraints(instance, vertex) else rounded
    return vertex if _value(vertex) >= _value(rounded) * (1 - Fraction(1, 10**11)) else rounded


def feasible_packings(
    instance: Instance,
    forest: Sequence[RoughPiece],
    containers: int = 1,
    enough: Fraction | None = Fraction(0),
    stop: Callable[[], object] = lambda: False,
) -> list[Packing] | None:
    """Return packings of this forest that meet the constraints exactly, or None if it has none.

    They have nearly the given heights if those are feasible and worth ``enough``. Otherwise, and always for
    None, they have the forest's best heights, as far as ``stop`` allows.
    """
    near = exact_packings(instance, forest, containers)
    feasible = meet_constraints(instance, near)
    if feasible and enough is not None and _value(near) >= enough:
        return near
    rows = _rows(instance, forest, containers, range(len(forest)))
    items = [instance.items[piece.item] for piece in forest]
    positive = [index for index, piece in enumerate(forest) if piece.height > 0]
    objective = [item.unit_value * item.length for item in items]
    heights = maximise(objective, rows, _tight(rows, forest), positive, stop)
    best = None if heights is None else _cut_to_fit(instance, forest, heights, containers)
    return near if feasible and (best is None or _value(best) < _value(near)) else best


def _value(packings: Sequence[Packing]) -> Fraction:
    return sum((packing.value for packing in packings), Fraction(0))


def meet_constraints(instance: Instance, packings: Sequence[Packing]) -> bool:
    """A capacity holds for each container, and any other constraint for all together."""
    for side in instance.sides:
        uses = [sum(number * one.shares[item] for item, number in side.terms.items()) for one in packings]
        if (max if instance.constraints[side.constraint].is_capacity else sum)(uses) > side.limit:
            return False
    return True


def _long_sums(heights: Sequence[Fraction]) -> bool:
    """Say whether positions would have thousands of digits, which makes exact arithmetic slow."""
    common = 1
    return any(
        (common := math.lcm(common, height.denominator)).bit_length() > _MAX_BITS for height in heights
    )


def _rounded(height: float, most: Fraction) -> Fraction:
    return most * Fraction(max(0, round(height / float(most) * 10**12)), 10**12) if most else most


def _rows(
    instance: Instance, forest: Sequence[RoughPiece], containers: int, pieces: Iterable[int]
) -> list[Row]:
    """Return the LP on the heights of some pieces: a row for each item, path and side of a constraint."""
    chosen, one = set(pieces), Fraction(1)
    by_item: dict[int, list[int]] = defaultdict(list)
    paths: dict[int, list[int]] = {}
    floor = {FLOOR - k: k for k in range(containers)}
    for index, piece in enumerate(forest):
        paths[index], floor[index] = paths.get(piece.support, []), floor[piece.support]
        if index in chosen:
            by_item[piece.item].append(index)
            paths[index] = [*paths[index], index]
    covered = {path[-2] for path in paths.values() if len(path) > 1}
    rows = [Row(dict.fromkeys(members, one), instance.heights[item]) for item, members in by_item.items()]
    rows += [
        Row(dict.fromkeys(paths[top], one), instance.container.height) for top in sorted(chosen - covered)
    ]
    for number, terms, limit in instance.sides:
        every = {
            at: own / instance.heights[item] for item, own in terms.items() for at in by_item.get(item, ())
        }
        if instance.constraints[number].is_capacity:
            rows += [
                Row({at: own for at, own in every.items() if floor[at] == k}, limit)
                for k in range(containers)
            ]
        else:
            rows.append(Row(every, limit))
    return rows


def _tight(rows: Sequence[Row], forest: Sequence[RoughPiece]) -> list[int]:
    """Return the rows that the rough heights nearly meet with equality, the nearest first."""
    slacks = []
    for terms, limit in rows:
        parts = [float(number) * forest[index].height for index, number in terms.items()]
        size = abs(float(limit)) or sum(map(abs, parts))
        slacks.append(abs(sum(parts) - float(limit)) / size if size else math.inf)
    return [at for at in sorted(range(len(rows)), key=slacks.__getitem__) if slacks[at] < TIGHT]


def _solve(equations: Iterable[Row], guess: Sequence[Fraction]) -> list[Fraction]:
    """Eliminate, skipping equations that earlier ones settle. Free heights keep their guess."""
    pivots: list[tuple[int, dict[int, Fraction], Fraction]] = []
    for terms, total in equations:
        row = dict(terms)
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
