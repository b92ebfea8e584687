"""Where the pieces of the interval model can stand, and how many variables that takes.

Push every piece towards the far wall, the longest first. A piece then starts at a sum of lengths that are at
least its own. The sums are exact, so no tolerance decides what fits.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from semifluid.model.positions import item_order
from semifluid.model.problem import Problem

Point = Any
"""A place along the depth, in steps: a whole number, or a fraction if the lengths share no short step."""

_MAX_STEPS = 2**256


class LengthClass(NamedTuple):
    """The items of one length, by falling unit value, and the rising starts of its pieces.

    ``inner`` has the points inside those pieces at which a piece that is at least as long can start or end.
    """

    length: Point
    items: list[int]
    starts: list[Point]
    inner: list[Point]

    def around(self, point: Point) -> range:
        """Return the numbers of the starts whose piece has the point strictly inside."""
        return range(bisect_right(self.starts, point - self.length), bisect_left(self.starts, point))


def steps_per_unit(problem: Problem) -> int:
    """Return a number that makes every length whole, or 1 if that would be huge."""
    steps = problem.container.depth.denominator
    for item in problem.items:
        if (steps := math.lcm(steps, item.length.denominator)) > _MAX_STEPS:
            return 1
    return steps


def length_classes(
    problem: Problem, most_starts: float = math.inf, tick: Callable[[], None] = lambda: None
) -> Iterator[LengthClass]:
    """Yield the classes from the longest. A class with more starts than ``most_starts`` is cut short."""
    steps = steps_per_unit(problem)
    depth = _in_steps(problem.container.depth, steps)
    sums: list[Point] = [0]
    known = {0}
    for size, items in groupby(item_order(problem), lambda item: problem.items[item].length):
        length = _in_steps(size, steps)
        starts, new = sums[: bisect_right(sums, depth - length)], []
        for start in starts:  # It grows while we walk through it.
            tick()
            if (end := start + length) not in known and len(starts) <= most_starts:
                known.add(end)
                new.append(end)
                if end + length <= depth:
                    starts.append(end)
        starts.sort()
        if len(new) == 1:
            sums.insert(bisect_left(sums, new[0]), new[0])
        else:
            sums = sorted(sums + new)
        own = LengthClass(length, list(items), starts, [])
        if len(starts) <= most_starts:
            own.inner.extend(filter(own.around, sums[: bisect_left(sums, starts[-1] + length)]))
        yield own


def _in_steps(size: Fraction, steps: int) -> Point:
    return int(size * steps) if (size * steps).denominator == 1 else size * steps
