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
from semifluid.model.support.numbers import CommonScale, Exact, divided, exact_dot

from .simplex import Row, eliminate, maximise

TIGHT = 1e-8
"""A row is taken as an equation when its slack is under this share of its limit."""

_PARTS = 10**12
"""A rough height is rounded to one of so many parts of the most that its piece can have."""

_HAIRS = 10**8
"""A hair is this part of a piece's height."""

_NEARLY = 1 - 1e-11
"""The vertex is preferred to rounded heights if it keeps this share of their value."""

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


class _Placed(NamedTuple):
    """A piece in one of the bays, on the scales of a ``_ScaledForest``."""

    bay: int
    item: int
    x: Exact
    z: Exact
    height: Exact


def exact_packing(problem: Problem, forest: Sequence[RoughPiece]) -> Packing[Problem]:
    """Return a valid packing with nearly these heights, in the instance's units. It may break a constraint.

    The lengths on each support must fit it. A piece of height zero passes its load on to its support.
    """
    return exact_packings(problem, forest, 1)[0]


def packing_as_given(problem: Problem, forest: Sequence[RoughPiece]) -> Packing[Problem]:
    """Do the same without rounding the heights or moving them to a vertex. They are only cut to fit."""
    scaled = _ScaledForest([Bay(problem)], forest, range(len(forest)))
    heights = [scaled.vertical.up(Fraction(piece.height)) for piece in forest]
    return scaled.packings(scaled.cut_to_fit(heights))[0]


def exact_packings(
    problem: Problem, forest: Sequence[RoughPiece], containers: int | Sequence[Bay]
) -> list[Packing[Problem]]:
    """Do as ``exact_packing`` for containers that share the items. The floor of container k is -1 - k."""
    scaled = _ScaledForest(_bays(problem, containers), forest, _positive(forest))
    heights = scaled.rounded()
    only_value_at_stake = isinstance(containers, int) and not problem.is_constrained
    if only_value_at_stake and _long_sums(heights):
        step = Fraction(max(scaled.ceilings), 2**256)
        return scaled.packings(scaled.cut_to_fit([height // step * step for height in heights]))
    with_height = [index for index, height in enumerate(heights) if height]
    if only_value_at_stake and len(with_height) > _MAX_SOLVED:
        return scaled.packings(scaled.cut_to_fit(heights))
    rows = scaled.rows(with_height)
    solved = eliminate([rows[at] for at in scaled.tight(rows)], dict(enumerate(heights))) or {}
    vertex = scaled.cut_to_fit([solved.get(at, height) for at, height in enumerate(heights)])
    packings, value = scaled.packings(vertex), scaled.float_value(vertex)
    feasible = meet_constraints(packings)
    if feasible and value >= scaled.rough_value() * _NEARLY:
        return packings
    rounded = scaled.cut_to_fit(heights)
    others = scaled.packings(rounded)
    if meet_constraints(others) != feasible:
        return packings if feasible else others
    return packings if value >= scaled.float_value(rounded) * _NEARLY else others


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
    scaled = _ScaledForest(bays, forest, range(len(forest)))
    rows = scaled.rows(range(len(forest)))
    objective = [
        problem.items[piece.item].unit_value * problem.items[piece.item].length * bays[k].copies
        for piece, k in zip(forest, scaled.bay_of, strict=True)
    ]
    heights = maximise(objective, rows, scaled.tight(rows), _positive(forest), stop)
    best = None if heights is None else scaled.packings(scaled.cut_to_fit(heights))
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


def _positive(forest: Sequence[RoughPiece]) -> list[int]:
    return [index for index, piece in enumerate(forest) if piece.height > 0]


def _value(bays: Sequence[Bay], packings: Sequence[Packing[Problem]]) -> Fraction:
    return sum((bay.copies * one.value for bay, one in zip(bays, packings, strict=True)), Fraction(0))


def _long_sums(heights: Sequence[Exact]) -> bool:
    """Say whether positions would have thousands of digits, which makes exact arithmetic slow."""
    common = 1
    for denominator in {height.denominator for height in heights}:
        common = math.lcm(common, denominator)
        if common.bit_length() > _MAX_BITS:
            return True
    return False


def _sides_of(bays: Sequence[Bay], used: Set[int]) -> list[tuple[int | None, Side]]:
    """Return each side, with the container that it holds for, or None if it holds for all together."""
    problem = bays[0].problem
    if problem.choices:
        return [(None, side) for side in sides_with(problem, used)]
    shared: list[tuple[int | None, Side]] = [(None, side) for side in _shared_sides(problem)]
    return shared + [(k, side) for k, bay in enumerate(bays) for side in bay.problem.capacities]


class _ScaledForest:
    """A forest in its bays, of which only the ``chosen`` pieces may have a height.

    Every exact height here is on the scale ``vertical``, and so as a rule a whole number.
    """

    def __init__(self, bays: Sequence[Bay], forest: Sequence[RoughPiece], chosen: Sequence[int]) -> None:
        self._bays, self._forest, self._problem = bays, forest, bays[0].problem
        whole = {forest[at].item: self._problem.heights[forest[at].item] for at in chosen}
        ceilings = [bay.problem.container.height for bay in bays]
        self.vertical = CommonScale([*ceilings, *whole.values()], _PARTS)
        self.ceilings = [self.vertical.up(height) for height in ceilings]
        self._whole = {item: self.vertical.up(height) for item, height in whole.items()}
        self.bay_of: list[int] = []
        for _, support, _ in forest:
            self.bay_of.append(self.bay_of[support] if support >= 0 else FLOOR - support)
        needed: set[int] = set()  # Most pieces of a forest are empty, and carry nothing.
        for index in chosen:
            while index >= 0 and index not in needed:
                needed.add(index)
                index = forest[index].support
        self._needed = [(index, *forest[index]) for index in sorted(needed)]
        items = {item: self._problem.items[item] for _, item, _, _ in self._needed}
        self._horizontal = CommonScale(item.length for item in items.values())
        self._lengths = {at: self._horizontal.up(item.length) for at, item in items.items()}
        self._rates = {at: float(items[at].length) * float(items[at].unit_value) for at in whole}

    def rounded(self) -> list[Exact]:
        """Return the rough heights, each rounded to parts of the most that its piece can have."""
        heights: list[Exact] = [0] * len(self._forest)
        ceiling = max(self.ceilings)
        for index, item, _, height in self._needed:
            if height > 0 and (most := min(ceiling, self._whole[item])):
                part = divided(most, _PARTS)
                heights[index] = part * round(height / float(most / self.vertical.factor) * _PARTS)
        return heights

    def rows(self, pieces: Iterable[int]) -> list[Row]:
        """Return the LP on the heights of some pieces: a row for each item, path and side of a constraint."""
        chosen, bay_of = set(pieces), self.bay_of
        by_item: dict[int, list[int]] = defaultdict(list)
        paths: dict[int, list[int]] = {}
        for index, item, support, _ in self._needed:
            paths[index] = paths.get(support, [])
            if index in chosen:
                by_item[item].append(index)
                paths[index] = [*paths[index], index]
        covered = {paths[index][-2] for index in chosen if len(paths[index]) > 1}
        rows = [
            Row({at: self._bays[bay_of[at]].copies for at in members}, self._whole[item])
            for item, members in by_item.items()
        ]
        for top in sorted(chosen - covered):
            rows.append(Row(dict.fromkeys(paths[top], 1), self.ceilings[bay_of[top]]))
        return rows + self._constraint_rows(by_item)

    def _constraint_rows(self, by_item: dict[int, list[int]]) -> list[Row]:
        problem, rows = self._problem, []
        used = {item for _, item, _, height in self._needed if height > 0}
        for item, own in by_item.items():
            if item in problem.choices and item not in used:
                rows.append(Row(dict.fromkeys(own, 1), 0))
            elif least := problem.choices.get(item):
                rows.append(Row(dict.fromkeys(own, -1), -least * self._whole[item]))
        for k, (_, terms, _, limit) in _sides_of(self._bays, used):
            members = ((item, at) for item in terms for at in by_item.get(item, ()))
            row = {
                at: terms[item] / problem.heights[item]
                for item, at in members
                if k in (None, self.bay_of[at])
            }
            rows.append(Row(row, self.vertical.up(limit)))
        return rows

    def tight(self, rows: Sequence[Row]) -> list[int]:
        """Return the rows that the rough heights nearly meet with equality, the nearest first."""
        slacks, heights = [], [piece.height for piece in self._forest]
        for terms, scaled_limit in rows:
            parts = [float(number) * heights[index] for index, number in terms.items()]
            limit = float(scaled_limit / self.vertical.factor)
            size = abs(limit) or sum(map(abs, parts))
            slacks.append(abs(sum(parts) - limit) / size if size else math.inf)
        return [at for at in sorted(range(len(rows)), key=slacks.__getitem__) if slacks[at] < TIGHT]

    def cut_to_fit(self, heights: Sequence[Exact]) -> list[_Placed]:
        """Lay the pieces out. A path a hair too tall loses that from its lowest piece that can spare it."""
        left, heights = dict(self._whole), [height if height > 0 else 0 for height in heights]
        above = self._tallest_paths_above(heights)
        next_x = {FLOOR - k: 0 for k in range(len(self._bays))}
        tops, placed = dict(next_x), []
        for index, item, support, _ in self._needed:
            if not (heights[index] or above[index]):
                continue
            x, z, bay, height = next_x[support], tops[support], self.bay_of[index], heights[index]
            ceiling, copies = self.ceilings[bay], self._bays[bay].copies
            if height:
                height = min(height, left[item] if copies == 1 else divided(left[item], copies), ceiling - z)
            if height and (excess := z + height + above[index] - ceiling) > 0 and excess * _HAIRS < height:
                height -= excess
            next_x[support] += self._lengths[item]
            next_x[index], tops[index] = x, z + height
            if height:
                left[item] -= height * copies
                placed.append(_Placed(bay, item, x, z, height))
        return placed

    def _tallest_paths_above(self, heights: Sequence[Exact]) -> list[Exact]:
        above: list[Exact] = [0] * len(heights)
        for index, _, support, _ in reversed(self._needed):
            if support >= 0 and (path := above[index] + heights[index]) > above[support]:
                above[support] = path
        return above

    def rough_value(self) -> float:
        """Return the value of the rough heights, for a width of one."""
        return math.fsum(
            self._bays[self.bay_of[index]].copies * self._rates[item] * height
            for index, item, _, height in self._needed
            if height > 0
        )

    def float_value(self, placed: Iterable[_Placed]) -> float:
        """Return the same for pieces that are laid out."""
        return math.fsum(
            self._bays[bay].copies * self._rates[item] * float(height / self.vertical.factor)
            for bay, item, _, _, height in placed
        )

    def packings(self, placed: Iterable[_Placed]) -> list[Packing[Problem]]:
        pieces: list[list[Piece]] = [[] for _ in self._bays]
        along, up = self._horizontal.down, self.vertical.down
        for bay, item, x, z, height in placed:
            pieces[bay].append(Piece(item, along(x), up(z), up(height)))
        return [Packing(bay.problem, own) for bay, own in zip(self._bays, pieces, strict=True)]
