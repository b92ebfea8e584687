"""From a forest with floating-point heights to an exact packing.

An LP's solution is a vertex: the rows that it meets with equality determine it. Solving those equations in
fractions recovers the vertex exactly. Whatever comes out is then cut down until it fits, so the pieces are
valid even where the equations were misjudged. Cutting may break a constraint or lose value, and then the LP
is solved in fractions. With choices there is one container, and the items with any height are the used ones.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence, Set
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.constraints import Side
from semifluid.model.packing import FLOOR, Packing, Piece
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import exact_dot

from .simplex import Row, eliminate, maximise

TIGHT = 1e-8
"""A row is taken as an equation when its slack is under this share of its limit."""

_ZERO, _HAIR = Fraction(0), Fraction(1, 10**8)

_MAX_BITS = 3000
_MAX_SOLVED = 1500
"""Larger forests are only rounded, as elimination in fractions would take too long."""


class RoughPiece(NamedTuple):
    """A piece of a forest. ``support`` is the index of an earlier piece, or ``FLOOR``."""

    item: int
    support: int
    height: float


class Bay(NamedTuple):
    """So many ``copies`` of the container of an instance, all packed alike.

    The instances of all bays have the same items and the same width.
    """

    problem: Problem
    copies: int = 1


def exact_packing(problem: Problem, forest: Sequence[RoughPiece]) -> Packing[Problem]:
    """Return a valid packing with nearly these heights, in the instance's units. It may break a constraint.

    The lengths on each support must fit it. A piece of height zero passes its load on to its support.
    """
    return exact_packings(problem, forest, 1)[0]


def packing_as_given(problem: Problem, forest: Sequence[RoughPiece]) -> Packing[Problem]:
    """Do the same without rounding the heights or moving them to a vertex. They are only cut to fit."""
    return _cut_to_fit([Bay(problem)], forest, [Fraction(piece.height) for piece in forest])[0]


def exact_packings(
    problem: Problem, forest: Sequence[RoughPiece], containers: int | Sequence[Bay]
) -> list[Packing[Problem]]:
    """Do as ``exact_packing`` for containers that share the items. The floor of container k is -1 - k."""
    bays = _bays(problem, containers)
    ceiling, free = max(bay.problem.container.height for bay in bays), isinstance(containers, int)
    free = (
        free and not problem.constraints and not problem.choices
    )  # Nothing but value is lost by rounding down.
    most = [min(ceiling, height) for height in problem.heights]
    heights = [_rounded(piece.height, most[piece.item]) for piece in forest]
    if free and _long_sums(heights):
        step = ceiling / 2**256
        return _cut_to_fit(bays, forest, [height // step * step for height in heights])
    rounded = _cut_to_fit(bays, forest, heights)
    if free and sum(map(bool, heights)) > _MAX_SOLVED:
        return rounded
    rows = _rows(bays, forest, [index for index, height in enumerate(heights) if height])
    solved = eliminate([rows[at] for at in _tight(rows, forest)], dict(enumerate(heights))) or {}
    vertex = _cut_to_fit(bays, forest, [solved.get(at, height) for at, height in enumerate(heights)])
    if meet_constraints(vertex) != meet_constraints(rounded):
        return vertex if meet_constraints(vertex) else rounded
    return vertex if _value(bays, vertex) >= _value(bays, rounded) * (1 - Fraction(1, 10**11)) else rounded


def feasible_packings(
    problem: Problem,
    forest: Sequence[RoughPiece],
    containers: int | Sequence[Bay] = 1,
    enough: Fraction | None = Fraction(0),
    stop: Callable[[], object] = lambda: False,
) -> list[Packing[Problem]] | None:
    """Return packings of this forest that meet the constraints exactly, or None if it has none.

    They have nearly the given heights if those are feasible and worth ``enough``. Otherwise, and always for
    None, they have the forest's best heights, as far as ``stop`` allows.
    """
    bays, near = _bays(problem, containers), exact_packings(problem, forest, containers)
    feasible = meet_constraints(near)
    if feasible and enough is not None and _value(bays, near) >= enough:
        return near
    rows = _rows(bays, forest, range(len(forest)))
    positive = [index for index, piece in enumerate(forest) if piece.height > 0]
    objective = [
        problem.items[piece.item].unit_value * problem.items[piece.item].length * bays[k].copies
        for piece, k in zip(forest, _floors(forest), strict=True)
    ]
    heights = maximise(objective, rows, _tight(rows, forest), positive, stop)
    best = None if heights is None else _cut_to_fit(bays, forest, heights)
    return near if feasible and (best is None or _value(bays, best) < _value(bays, near)) else best


def meet_constraints(packings: Sequence[Packing[Problem]]) -> bool:
    """A capacity holds for each container, and any other constraint for all together. Choices count too."""
    if len(packings) == 1 and packings[0].instance.choices:
        return _obeys_choices(packings[0])
    if not any(one.instance.sides for one in packings):
        return True
    loads = [(one.instance, {item: one.shares[item] for item in one.loaded}) for one in packings]
    for problem, shares in loads:
        if any(exact_dot(side.terms, shares) > side.limit for side in problem.capacities):
            return False
    return all(
        sum(exact_dot(side.terms, shares) for _, shares in loads) <= side.limit
        for side in _shared_sides(packings[0].instance)
    )


def _obeys_choices(packing: Packing[Problem]) -> bool:
    problem, shares = packing.instance, {item: packing.shares[item] for item in packing.loaded}
    if any(share < problem.choices.get(item, 0) for item, share in shares.items()):
        return False
    return all(exact_dot(side.terms, shares) <= side.limit for side in sides_with(problem, shares.keys()))


def sides_with(problem: Problem, used: Set[int]) -> list[Side]:
    """Return what the sides leave for the shares, once just these items are used."""
    return [
        side._replace(limit=side.limit - sum(own for item, own in side.used.items() if item in used))
        for side in problem.sides
    ]


def _shared_sides(problem: Problem) -> list[Side]:
    return [side for side in problem.sides if not problem.constraints[side.constraint].is_capacity]


def _bays(problem: Problem, containers: int | Sequence[Bay]) -> Sequence[Bay]:
    return [Bay(problem)] * containers if isinstance(containers, int) else containers


def _floors(forest: Sequence[RoughPiece]) -> list[int]:
    """Return the container of each piece."""
    floors: list[int] = []
    for piece in forest:
        floors.append(floors[piece.support] if piece.support >= 0 else FLOOR - piece.support)
    return floors


def _value(bays: Sequence[Bay], packings: Sequence[Packing[Problem]]) -> Fraction:
    return sum((bay.copies * one.value for bay, one in zip(bays, packings, strict=True)), Fraction(0))


def _long_sums(heights: Sequence[Fraction]) -> bool:
    """Say whether positions would have thousands of digits, which makes exact arithmetic slow."""
    common = 1
    return any(
        (common := math.lcm(common, height.denominator)).bit_length() > _MAX_BITS for height in heights
    )


def _rounded(height: float, most: Fraction) -> Fraction:
    if height <= 0 or not most:
        return _ZERO
    return most * Fraction(round(height / float(most) * 10**12), 10**12)


def _rows(bays: Sequence[Bay], forest: Sequence[RoughPiece], pieces: Iterable[int]) -> list[Row]:
    """Return the LP on the heights of some pieces: a row for each item, path and side of a constraint."""
    chosen, floor, whole = set(pieces), _floors(forest), bays[0].problem.heights
    by_item: dict[int, list[int]] = defaultdict(list)
    paths: dict[int, list[int]] = {}
    for index, piece in enumerate(forest):
        paths[index] = paths.get(piece.support, [])
        if index in chosen:
            by_item[piece.item].append(index)
            paths[index] = [*paths[index], index]
    covered = {path[-2] for path in paths.values() if len(path) > 1}
    rows = [
        Row({at: Fraction(bays[floor[at]].copies) for at in members}, whole[item])
        for item, members in by_item.items()
    ]
    for top in sorted(chosen - covered):
        rows.append(Row(dict.fromkeys(paths[top], Fraction(1)), bays[floor[top]].problem.container.height))
    problem, used = bays[0].problem, {piece.item for piece in forest if piece.height > 0}
    for item, own in by_item.items():
        if item in problem.choices and item not in used:
            rows.append(Row(dict.fromkeys(own, Fraction(1)), _ZERO))
        elif least := problem.choices.get(item):
            rows.append(Row(dict.fromkeys(own, Fraction(-1)), -least * whole[item]))
    for k, (_, terms, _, limit) in _sides_of(bays, used):
        members = ((item, at) for item in terms for at in by_item.get(item, ()) if k in (None, floor[at]))
        rows.append(Row({at: terms[item] / whole[item] for item, at in members}, limit))
    return rows


def _sides_of(bays: Sequence[Bay], used: Set[int]) -> list[tuple[int | None, Side]]:
    """Return each side, with the container that it holds for, or None if it holds for all together."""
    problem = bays[0].problem
    if problem.choices:
        return [(None, side) for side in sides_with(problem, used)]
    shared: list[tuple[int | None, Side]] = [(None, side) for side in _shared_sides(problem)]
    return shared + [(k, side) for k, bay in enumerate(bays) for side in bay.problem.capacities]


def _tight(rows: Sequence[Row], forest: Sequence[RoughPiece]) -> list[int]:
    """Return the rows that the rough heights nearly meet with equality, the nearest first."""
    slacks = []
    for terms, limit in rows:
        parts = [float(number) * forest[index].height for index, number in terms.items()]
        size = abs(float(limit)) or sum(map(abs, parts))
        slacks.append(abs(sum(parts) - float(limit)) / size if size else math.inf)
    return [at for at in sorted(range(len(rows)), key=slacks.__getitem__) if slacks[at] < TIGHT]


def _heights_above(forest: Sequence[RoughPiece], heights: Sequence[Fraction]) -> list[Fraction]:
    """Return the height of the tallest path on each piece."""
    above = [_ZERO] * len(forest)
    for index in reversed(range(len(forest))):
        if (support := forest[index].support) >= 0 and (heights[index] or above[index]):
            path = above[index] + heights[index] if heights[index] else above[index]
            above[support] = max(above[support], path) if above[support] else path
    return above


def _cut_to_fit(
    bays: Sequence[Bay], forest: Sequence[RoughPiece], heights: Sequence[Fraction]
) -> list[Packing[Problem]]:
    """Lay the pieces out. A path a hair too tall loses that from its lowest piece that can spare it."""
    problem, containers, zero = bays[0].problem, len(bays), _ZERO
    left, heights = list(problem.heights), [height if height.numerator > 0 else zero for height in heights]
    above = _heights_above(forest, heights)
    next_x = {FLOOR - k: zero for k in range(containers)}
    tops = {FLOOR - k: (zero, k) for k in range(containers)}
    pieces: list[list[Piece]] = [[] for _ in range(containers)]
    for index, (item, support, _) in enumerate(forest):
        if not (heights[index] or above[index]):  # Most pieces of a forest are empty, and carry nothing.
            continue
        x, (z, container) = next_x[support], tops[support]
        ceiling, copies, height = bays[container].problem.container.height, bays[container].copies, zero
        if heights[index]:
            height = min(heights[index], left[item] if copies == 1 else left[item] / copies, ceiling - z)
        if height and 0 < (excess := z + height + above[index] - ceiling) < height * _HAIR:
            height -= excess
        next_x[support] += problem.items[item].length
        next_x[index], tops[index] = x, (z + height if height else z, container)
        if height:
            left[item] -= height * copies
            pieces[container].append(Piece(item, x, z, height))
    return [Packing(bay.problem, own) for bay, own in zip(bays, pieces, strict=True)]
