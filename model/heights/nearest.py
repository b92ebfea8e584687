"""Exact heights for a forest, as near as can be to heights that were rounded.

Nothing is optimised here. A row of the LP that the heights miss by no more than rounding explains was an
equation before they were rounded, and solving those equations often gives the original heights back. What is
still too high is cut in proportion. Only a constraint that is then broken takes the simplex method.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from semifluid.model.packing import FLOOR, Piece
from semifluid.model.problem import Problem
from semifluid.model.support.errors import InputError

from .exact import sides_with
from .simplex import Row, eliminate, maximise

Heights = dict[int, Fraction]

MAX_BALANCED = 384
"""The most pieces whose heights the simplex method may change."""

_MAX_TERMS = 300_000
"""Snapping is given up when its elimination has handled so many terms."""

_REACH = 20
"""A row is snapped to only if its slack is at most so many times the largest fault that rounding has left."""

_ZERO, _ONE = Fraction(0), Fraction(1)


class NearestHeights:
    """The heights of ``pieces``, each of which comes after its support in ``supports``.

    The instance has no clearance or headroom. ``up`` is the tolerance as a height, and ``gain`` the share by
    which the value may rise. An item that has a piece counts as used, and its least lot as a constraint.
    """

    def __init__(
        self,
        problem: Problem,
        pieces: Mapping[int, Piece],
        supports: Mapping[int, int],
        up: Fraction,
        gain: Fraction,
    ) -> None:
        self._pieces, self._supports, self._up, self._gain = pieces, supports, up, gain
        self._ceiling = problem.container.height
        self._given = {at: max(_ZERO, pieces[at].height) for at in supports}
        self._leaves = sorted(supports.keys() - supports.values())
        members = defaultdict(list)
        self._rates = {}
        for at in supports:
            members[pieces[at].item].append(at)
            item = problem.items[pieces[at].item]
            self._rates[at] = item.unit_value * item.length
        self._items = [Row(dict.fromkeys(own, _ONE), problem.heights[item]) for item, own in members.items()]
        self._sides = [
            Row(
                {at: own / problem.heights[i] for i, own in terms.items() for at in members.get(i, ())},
                limit,
            )
            for _, terms, _, limit in sides_with(problem, members.keys())
        ]
        self._sides += [
            Row(dict.fromkeys(members[index], -_ONE), -least * problem.heights[index])
            for index, least in problem.choices.items()
            if least and index in members
        ]

    def fitted(self) -> Heights:
        """Return heights within the items' volumes and under the ceiling. They may break a constraint."""
        plain, stated = self._cut(self._lowered()), self._value(self._given)
        if (snapped := self._snapped()) is None:
            return plain
        snapped, most = self._cut(snapped), stated * (1 + self._gain / 2)
        low, high = self._value(plain), self._value(snapped)
        if high < min(low, stated * (1 - self._gain / 2)):
            return plain
        if high <= most:
            return snapped
        share = _rounded_down((most - low) / (high - low))
        return {at: height + share * (snapped[at] - height) for at, height in plain.items()}

    def balanced(self, heights: Heights) -> Heights | None:
        """Change fitted heights as little as the constraints need, or return None if the tolerance forbids.

        A few tall pieces are usually enough, so the LP starts with those.
        """
        if not (broken := [row for row in self._sides if _slack(row, heights) < 0]):
            return heights
        if any(_slack(row, self._given) < -self._up * _size(row) for row in broken):
            return None
        worth = Row(self._rates, self._value(self._given) * (1 + self._gain))
        rows = [*self._sides, worth, *self._items, *map(self._path, self._leaves)]
        order = sorted(heights, key=lambda at: (not any(at in row.terms for row in broken), -heights[at]))
        for count in (MAX_BALANCED // 16, MAX_BALANCED // 4, MAX_BALANCED):
            if (changed := self._changed(heights, order[:count], rows)) or count >= len(order):
                return changed
        raise InputError(
            f"repair changes at most {MAX_BALANCED} pieces to meet a constraint, which is too few"
        )

    def _changed(self, heights: Heights, free: list[int], limits: list[Row]) -> Heights | None:
        """In the LP, variable 2k raises free piece k, and 2k + 1 lowers it. Thin ones cost more."""
        number = {at: 2 * k for k, at in enumerate(free)}
        rows, costs = [], []
        for at in free:
            rise = max(_ZERO, self._given[at] + self._up - heights[at])
            fall = min(heights[at], max(_ZERO, heights[at] - self._given[at] + self._up))
            rows += [Row({number[at]: _ONE}, rise), Row({number[at] + 1: _ONE}, fall)]
            costs += [Fraction(-1 - self._ceiling // (heights[at] + self._up * self._gain))] * 2
        plays = [row.limit for row in rows]
        for row in limits:
            terms = {number[at]: own for at, own in row.terms.items() if at in number}
            terms |= {variable + 1: -own for variable, own in terms.items()}
            if (slack := _slack(row, heights)) < sum(own * plays[k] for k, own in terms.items() if own > 0):
                rows.append(Row(terms, slack))
        if (steps := maximise(costs, rows)) is None:
            return None
        return heights | {at: heights[at] + steps[k] - steps[k + 1] for at, k in number.items()}

    def _value(self, heights: Heights) -> Fraction:
        return sum((self._rates[at] * height for at, height in heights.items()), _ZERO)

    def _top(self, at: int) -> Fraction:
        return _ZERO if at == FLOOR else self._pieces[at].z + self._given[at]

    def _path(self, leaf: int) -> Row:
        terms = {}
        while leaf != FLOOR:
            terms[leaf], leaf = _ONE, self._supports[leaf]
        return Row(terms, self._ceiling)

    def _lowered(self) -> Heights:
        """In a deep stack errors add up. Let no top rise more than the tolerance above its stated place."""
        tops = {FLOOR: _ZERO}
        for at, support in self._supports.items():
            tops[at] = max(tops[support], min(tops[support] + self._given[at], self._top(at) + self._up))
        return {at: tops[at] - tops[support] for at, support in self._supports.items()}

    def _cut(self, heights: Heights) -> Heights:
        """Scale each piece down by as much as its item, or the tallest path through it, is too high."""
        below, above = {FLOOR: _ZERO}, defaultdict[int, Fraction](Fraction)
        for at, support in self._supports.items():
            below[at] = below[support] + heights[at]
        for at, support in reversed(list(self._supports.items())):
            above[support] = max(above[support], above[at] + heights[at])
        cut = {}
        for row in self._items:
            total = row.limit - _slack(row, heights)
            share = row.limit / total if total > row.limit else _ONE
            for at in row.terms:
                own = min(share, self._ceiling / max(self._ceiling, below[at] + above[at]))
                cut[at] = heights[at] if own == 1 else _rounded_down(own * heights[at])
        return cut

    def _equations(self) -> Iterator[Row]:
        """Yield the rows that are broken or nearly tight, the nearest first."""
        rows = [row for row in (*self._items, *self._sides) if row.terms]
        slacks = [_slack(row, self._given) / _size(row) for row in rows]
        slacks += [self._ceiling - self._top(leaf) for leaf in self._leaves]
        steps = (abs(self._pieces[at].z - self._top(support)) for at, support in self._supports.items())
        reach = min(self._up, _REACH * max([_ZERO, *steps, *(-slack for slack in slacks)]))
        for k in sorted(range(len(slacks)), key=lambda k: abs(slacks[k])):
            if slacks[k] <= reach:
                row = rows[k] if k < len(rows) else self._path(self._leaves[k - len(rows)])
                # An item thinner than the tolerance is always near its limit, however little is packed.
                if k >= len(self._items) or 100 * _slack(row, self._given) <= row.limit:
                    yield row

    def _snapped(self) -> Heights | None:
        """Solve each equation for its tallest piece. Return None if that moves any by over the tolerance."""
        given = self._given

        def tallest(terms: Heights) -> int:
            return max(terms, key=lambda at: abs(terms[at]) * given[at])

        if (solved := eliminate(self._equations(), given, tallest, _MAX_TERMS)) is None:
            return None
        near = all(height >= 0 and abs(height - given[at]) <= self._up for at, height in solved.items())
        return given | solved if near else None


def _slack(row: Row, heights: Heights) -> Fraction:
    return row.limit - sum(own * heights[at] for at, own in row.terms.items())


def _size(row: Row) -> Fraction:
    return sum(map(abs, row.terms.values()), _ZERO)


def _rounded_down(number: Fraction) -> Fraction:
    """Keep about 24 digits, so that sums of many such numbers stay short."""
    bits = number.numerator.bit_length() - number.denominator.bit_length()
    step = Fraction(10) ** (bits * 3 // 10 - 24)
    return number // step * step
