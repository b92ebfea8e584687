"""A problem as the kernels see it, and the way back from their moves to an exact packing."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model import Packing, Piece, Run, Status
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import CommonScale

from .allowance import Allowance
from .rules import usable_items

Records = NDArray[Any]

ITEM = np.dtype(
    [
        ("length", np.int64),
        ("height", np.float64),  # of the whole item
        ("left", np.float64),  # the height not yet packed: a kernel's working copy
        ("share", np.float64),  # the share of the container's volume in a unit of height
        ("worth", np.float64),  # the value of the container's volume of it, in units of ``Scaled.unit``
        ("listed", np.int64),  # the index in the problem
        ("twin", np.int64),  # the first item of the same length and unit value
    ]
)
MOVE = np.dtype([("item", np.int32), ("holder", np.int32), ("ending", np.int32)])

ENDS_BELOW, ENDS_AT_CEILING, IS_SPLIT = -1, 0, 1
"""A move's ``ending``: the sign of the item's height left less the holder's height."""

_DEPTH_STEPS = 2**62
_HEIGHT_STEPS = 2**30
_HEIGHT_TOLERANCE = 1e-11


class Replay(NamedTuple):
    """``faithful``: each move was possible, and ended as the kernel said. ``stopped``: time ran out."""

    packing: Packing[Problem]
    faithful: bool
    stopped: Status | None


class Scaled:
    """The usable items, longest first, with whole lengths and floating-point heights.

    Lengths are exact if they have a common unit above 2^-62 of the depth (``exact_lengths``). Otherwise
    they are rounded down, which keeps every true fit, and ``replay`` rejects a false one. Heights are
    whole, and so exact, if they have a common unit above 2^-30 of the container's. Otherwise two heights
    within ``tolerance`` count as equal. Values are in units of about the volume bound.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        box = problem.container
        usable = usable_items(problem)
        items = [problem.items[index] for index in usable]
        lengths = [_ratio(item.length, box.depth) for item in items]
        heights = [_ratio(problem.heights[index], box.height) for index in usable]
        depth, ceiling = _common(lengths, _DEPTH_STEPS), _common(heights, _HEIGHT_STEPS)
        self.exact_lengths = depth is not None
        self.depth = depth or _DEPTH_STEPS
        self.ceiling = float(ceiling or 1)
        self.tolerance = 0.0 if ceiling else _HEIGHT_TOLERANCE

        table = np.zeros(len(items), ITEM)
        table["length"] = [max(1, above * self.depth // below) for above, below in lengths]
        table["height"] = [above * (ceiling or 1) / below for above, below in heights]
        table["share"] = [above / below / self.ceiling for above, below in lengths]
        table["worth"] = [item.unit_value.numerator / item.unit_value.denominator for item in items]
        table["listed"] = usable
        length_rank = -table["length"] if depth else _ranks([item.length for item in items])
        value_rank = _ranks([item.unit_value for item in items])
        order = np.lexsort((value_rank, length_rank))
        length_rank, value_rank = length_rank[order], value_rank[order]
        self.items: Records = table[order]
        self.longest = np.arange(len(items))
        self.worthiest = np.argsort(value_rank, kind="stable")
        self.last_listed = np.lexsort((-self.items["listed"], length_rank))

        differs = np.ones(len(items), bool)
        differs[1:] = (length_rank[1:] != length_rank[:-1]) | (value_rank[1:] != value_rank[:-1])
        self.items["twin"] = np.maximum.accumulate(self.longest * differs)
        volumes = np.minimum(self.items["height"] * self.items["share"], 1.0)[self.worthiest]
        room = np.maximum(0.0, 1.0 - (np.cumsum(volumes) - volumes))
        bound = float(np.minimum(volumes, room) @ self.items["worth"][self.worthiest]) or 1.0
        self.items["worth"] /= bound
        self.unit = bound * float(box.volume)

    def replay(self, moves: Records, run: Run) -> Replay:
        """Make a kernel's moves on exact numbers, leaving out any that is not possible after all."""
        problem, box, allowance = self.problem, self.problem.container, Allowance(run)
        items = self.items["listed"][moves["item"]].tolist()
        moved = set(items)
        along = CommonScale([box.depth, *(problem.items[item].length for item in moved)])
        up = CommonScale([box.height, *(problem.heights[item] for item in moved)])
        lengths = {item: along.up(problem.items[item].length) for item in moved}
        left = {item: up.up(problem.heights[item]) for item in moved}
        holders = {0: (0, 0, along.up(box.depth), up.up(box.height))}  # x, z, depth and room, by number.
        pieces: list[Piece] = []
        faithful = True
        steps = zip(items, moves["holder"].tolist(), moves["ending"].tolist(), strict=True)
        for step, (item, number, ending) in enumerate(steps):
            if pieces and (stopped := allowance.spent()):
                return Replay(Packing(problem, pieces), faithful, stopped)
            if number not in holders or not left[item] or holders[number][2] < lengths[item]:
                faithful = False
                continue
            x, z, depth, room = holders.pop(number)
            height = min(left[item], room)
            left[item] -= height
            pieces.append(Piece(item, along.down(x), up.down(z), up.down(height)))
            allowance.note(pieces[-1])
            holders[2 * step + 1] = (x + lengths[item], z, depth - lengths[item], room)
            if room_above := room - height:
                holders[2 * step + 2] = (x, z + height, lengths[item], room_above)
            faithful &= ending == (IS_SPLIT if left[item] else ENDS_BELOW if room_above else ENDS_AT_CEILING)
        return Replay(Packing(problem, pieces), faithful, None)


def enlarged(array: Records, size: int, used: int) -> Records:
    """Return an array of ``size`` entries that starts with the ``used`` first of ``array``."""
    larger = np.empty(size, array.dtype)
    larger[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return larger


def _ratio(part: Fraction, whole: Fraction) -> tuple[int, int]:
    above, below = part.numerator * whole.denominator, part.denominator * whole.numerator
    divisor = math.gcd(above, below)
    return above // divisor, below // divisor


def _common(ratios: Sequence[tuple[int, int]], most: int) -> int | None:
    """Return the least common denominator, unless it is above ``most``."""
    common = 1
    for _, below in ratios:
        common = math.lcm(common, below)
        if common > most:
            return None
    return common


def _ranks(numbers: Sequence[Fraction]) -> NDArray[np.int64]:
    """Number the distinct values from the greatest. Fractions are compared only where floats tie."""
    pairs = [number.as_integer_ratio() for number in numbers]
    distinct = dict(zip(pairs, numbers, strict=True))
    falling = sorted(distinct, key=lambda pair: (pair[0] / pair[1], distinct[pair]), reverse=True)
    rank = {pair: at for at, pair in enumerate(falling)}
    return np.array([rank[pair] for pair in pairs], np.int64)
