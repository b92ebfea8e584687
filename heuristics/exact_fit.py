"""An exact fit: a packing that fills containers with no room to spare.

Where the items' volume equals the containers', one wasted sliver means failure, and neither the rules nor
an LP notices it in time. This is a beam search, class by class from the longest, that keeps the states
whose open holders the classes left could fill exactly with the fewest pieces.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from semifluid.model import Container, Packing, Piece, Run
from semifluid.model.merging import Merged, merge_lengths
from semifluid.model.problem import CoreItem, Problem

_MOST_ENTRIES = 150_000_000
_MOST_STEPS = 20_000
_MOST_WORK = 150_000
_NEVER = 120

_Holders = tuple[tuple[int, int], ...]
"""(depth, room) of the open holders, in whole steps and in order."""

_Path = tuple[Any, ...]
"""() or (the path so far, class, holder, height)."""


def exact_fit(problem: Problem, run: Run) -> Packing[Problem] | None:
    """Return a packing that fills the container with all the items, or None if none is found.

    It gives up at once unless the volumes match and the lengths and heights have small common units.
    """
    box = problem.container
    both = zip(problem.items, problem.heights, strict=True)
    shares = (height / box.height for item, height in both if item.length <= box.depth)
    if not _steps(shares) or run.stop_reason():
        return None
    merged = merge_lengths(problem)
    packings = merged_exact_fit(merged, [0], run)
    if packings is None:
        return None
    [(_, packing, _)] = merged.shared_out([(0, packings[0], 1)])
    return packing


def merged_exact_fit(merged: Merged, homes: Sequence[int], run: Run) -> list[Packing[Problem]] | None:
    """Do the same for merged items without constraints, in a container of each of these homes."""
    items = merged.twins[0].items
    boxes = [merged.twins[home].container for home in homes]
    if not items or _volume(items) != _volume(boxes):
        return None
    heights = _member_heights(merged)
    depth = _steps([*(item.length for item in items), *(box.depth for box in boxes)])
    room = _steps(chain((box.height for box in boxes), *heights))
    holders = [(int(box.depth * depth), int(box.height * room)) for box in boxes]
    deepest, tallest = map(max, zip(*holders, strict=True))
    if not depth or not 0 < sum(tall for _, tall in holders) <= _MOST_STEPS or run.stop_reason():
        return None
    if deepest * tallest * len(items) > _MOST_ENTRIES or max(map(sum, heights)) * room > 10 * _MOST_STEPS:
        return None
    lengths = [int(item.length * depth) for item in items]
    whole = [[int(height * room) for height in group] for group in heights]
    beam = _Beam(lengths, whole, max(deepest, lengths[0]), tallest, run)
    path = beam.widening_search(tuple(sorted(holders)))
    if path is None:
        return None
    pieces = _replay(path, lengths, depth, room, holders)
    return [Packing(merged.twins[home], own) for home, own in zip(homes, pieces, strict=True)]


def _volume(things: Iterable[CoreItem | Container]) -> Fraction:
    return sum((thing.volume for thing in things), Fraction(0))


def _member_heights(merged: Merged) -> list[list[Fraction]]:
    """Return the heights of each merged item's members, as shares of the first container's."""
    first = merged.homes[0]
    return [[first.heights[index] / first.container.height for index in group] for group in merged.members]


def _steps(shares: Iterable[Fraction]) -> int:
    """Return the common denominator of the shares, or 0 if it is too large."""
    common = 1
    for share in shares:
        if (common := math.lcm(common, share.denominator)) > _MOST_STEPS:
            return 0
    return common


class _Beam:
    """``_fewest[c][d, z]`` pieces of the classes from c on fill a holder, each a sum of whole items.

    An item may be counted more than once there, so the count is a guide, but ``_NEVER`` is a proof.
    """

    def __init__(self, lengths: list[int], heights: list[list[int]], depth: int, room: int, run: Run) -> None:
        self._lengths, self._run, self._work, self.trimmed = lengths, run, 0, False
        self._sums = [_subset_sums(group) for group in heights]
        table = np.full((depth + 1, room + 1), _NEVER, np.uint8)
        table[0], table[:, 0] = 0, 0
        self._fewest = [table.data]
        for length, sums in zip(reversed(lengths), reversed(self._sums), strict=True):
            if self.spent:
                return
            stack, table = np.full(room + 1, _NEVER, np.uint8), table.copy()
            for height in (height for height in sums if height <= room):
                np.minimum(stack[height:], table[length, : room + 1 - height] + 1, out=stack[height:])
            for start in range(length, depth + 1, length):
                block = table[start : start + length]
                np.minimum(block, table[start - length : start - length + len(block)] + stack, out=block)
            self._fewest.insert(0, table.data)

    @property
    def spent(self) -> bool:
        return self._work > _MOST_WORK or self._run.stop_reason() is not None

    def widening_search(self, start: _Holders) -> _Path | None:
        """Search with ever wider beams, until one finds a fit or leaves nothing out."""
        width = 2
        while not self.spent:
            path = self.search(start, width)
            if path is not None or not self.trimmed:
                return path
            width *= 3
        return None

    def search(self, start: _Holders, width: int) -> _Path | None:
        beam: dict[_Holders, _Path] = {start: ()}
        self.trimmed = False
        for c, sums in enumerate(self._sums):
            for holders, path in beam.items():
                if (whole := self._pour(c, holders, path)) is not None:
                    return whole
            done: dict[_Holders, tuple[int, _Path]] = {}
            states, placed = {(max(sums), holders): path for holders, path in beam.items()}, 0
            while states and not self.spent:
                going_on = []
                for (left, holders), path in states.items():
                    for pieces, at, height in self._moves(c, left, holders):
                        if height < left:
                            going_on.append((pieces, left - height, holders, at, height, path))
                        else:
                            step = (path, c, holders[at], height)
                            done.setdefault(self._after(c, holders, at, height), (pieces + placed, step))
                going_on.sort(key=lambda move: move[:2])
                states, placed = {}, placed + 1
                for _, left, holders, at, height, path in going_on:
                    if len(states) == width:
                        self.trimmed = True
                        break
                    states.setdefault(
                        (left, self._after(c, holders, at, height)), (path, c, holders[at], height)
                    )
            self.trimmed |= len(done) > width
            beam = {
                holders: done[holders][1] for holders in sorted(done, key=lambda key: done[key][0])[:width]
            }
        return beam.get(())

    def _moves(self, c: int, left: int, holders: _Holders) -> Iterator[tuple[int, int, int]]:
        """Yield (pieces still needed, holder, height) for each next piece of class c."""
        length, sums, now, later = self._lengths[c], self._sums[c], self._fewest[c], self._fewest[c + 1]
        without = [later[holder] for holder in holders]
        with_c = sum(now[holder] for holder in holders)
        needy = [at for at, pieces in enumerate(without) if pieces >= _NEVER]
        self._work += len(holders)
        for at in needy[:1] or range(len(holders)):
            depth, room = holders[at]
            if depth < length or now[depth - length, room] >= _NEVER:
                continue
            if left <= room and len(needy) <= 1:
                top, beside = later[length, room - left], later[depth - length, room]
                if max(top, beside) < _NEVER:
                    yield sum(without) - without[at] + top + beside, at, left
            others = with_c - now[depth, room] + now[depth - length, room]
            for height in sums:
                self._work += 1
                if height >= left or height > room:
                    break
                if left - height in sums and (top := later[length, room - height]) < _NEVER:
                    yield others + top, at, height

    def _pour(self, first: int, holders: _Holders, path: _Path) -> _Path | None:
        """Finish greedily, splitting at the ceiling. Among short classes that often works."""
        for c in range(first, len(self._lengths)):
            length, left = self._lengths[c], max(self._sums[c])
            shortest = self._lengths[-1]
            while left:
                self._work += len(holders)
                fitting = (at for at, (d, _) in enumerate(holders) if d == length or d >= length + shortest)
                if (at := next(fitting, None)) is None:
                    return None
                height = min(left, holders[at][1])
                path = (path, c, holders[at], height)
                holders, left = self._after(c, holders, at, height), left - height
        return path

    def _after(self, c: int, holders: _Holders, at: int, height: int) -> _Holders:
        (depth, room), length = holders[at], self._lengths[c]
        opened = [holder for holder in ((length, room - height), (depth - length, room)) if all(holder)]
        return tuple(sorted((*holders[:at], *holders[at + 1 :], *opened)))


def _subset_sums(heights: list[int]) -> dict[int, None]:
    """Return the positive sums of some of the heights, rising."""
    bits = 1
    for height in heights:
        bits |= bits << height
    return dict.fromkeys(total for total, bit in enumerate(reversed(f"{bits:b}")) if total and bit == "1")


def _replay(
    path: _Path, lengths: list[int], depth: int, room: int, holders: Sequence[tuple[int, int]]
) -> list[list[Piece]]:
    """Give the moves their places. One is ``depth`` steps long, and ``room`` steps high."""
    moves = []
    while path:
        path, *move = path
        moves.append(move)
    places = defaultdict(list)
    for container, holder in enumerate(holders):
        places[holder].append((container, 0))
    pieces: list[list[Piece]] = [[] for _ in holders]
    for c, (deep, tall), height in reversed(moves):
        container, x = places[deep, tall].pop()
        pieces[container].append(
            Piece(c, Fraction(x, depth), Fraction(holders[container][1] - tall, room), Fraction(height, room))
        )
        places[lengths[c], tall - height].append((container, x))
        places[deep - lengths[c], tall].append((container, x + lengths[c]))
    return pieces
