"""The best heights for a fixed forest: a small LP, and the source of every packing that the search finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pyscipopt

from semifluid.colgen.classes import LengthClasses
from semifluid.model import FLOOR, Packing
from semifluid.model.heights.exact import RoughPiece, exact_packings

Forest = tuple[tuple[int, int, int], ...]
"""(class, support, copies) of each piece, supports first. Container k is the support -1 - k.

Copies stand side by side, each with all that is on it. By symmetry, equal heights for them are optimal.
"""

_REMEMBERED = 100
_QUICK = 300  # Up to so many columns, reading the clock takes much of the time.
_WALL_CLOCK = 2


def new_lp() -> Any:
    """Return an empty ``pyscipopt.LP`` to maximise, with SoPlex's tightest tolerances."""
    lp = pyscipopt.LP(sense="maximize")
    lp.setRealParam(pyscipopt.SCIP_LPPARAM.FEASTOL, 1e-10)
    lp.setRealParam(pyscipopt.SCIP_LPPARAM.DUALFEASTOL, 1e-10)
    lp.setIntParam(pyscipopt.SCIP_LPPARAM.PRESOLVING, 0)
    lp.setIntParam(pyscipopt.SCIP_LPPARAM.TIMING, 0)
    return lp


@dataclass(frozen=True)
class Layout:
    """A forest that fits, in the search's units. ``shares`` has, piece by piece, one entry for each item
    of the piece's class: the part taken of the most that one piece can take."""

    forest: Forest
    shares: Sequence[float]
    value: float


EMPTY = Layout((), (), 0.0)


class HeightsLP:
    """One row for each item, and one for each path from the floor to a bare top."""

    def __init__(self, classes: LengthClasses) -> None:
        self._lp = new_lp()
        self._solved: dict[Forest, Layout] = {}
        arrays = classes.arrays
        self._first = arrays.first.tolist()
        caps = arrays.height.clip(max=1.0)
        self._caps, self._parts = caps.tolist(), (caps / arrays.height).tolist()
        self._values = (arrays.value * caps / arrays.height).tolist()

    def solve(self, forest: Forest, seconds: float) -> Layout:
        """Return the best layout of a forest whose lengths fit, or ``EMPTY`` if the LP does not finish."""
        if forest not in self._solved:
            if len(self._solved) >= _REMEMBERED:
                del self._solved[next(iter(self._solved))]
            self._solved[forest] = self._solve(forest, seconds)
        return self._solved[forest]

    def _solve(self, forest: Forest, seconds: float) -> Layout:
        paths: list[list[int]] = [[] for _ in forest]
        rows = 0
        for piece in reversed(range(len(forest))):
            if not paths[piece]:
                paths[piece].append(rows)
                rows += 1
            if (support := forest[piece][1]) >= 0:
                paths[support] += paths[piece]
        item_rows: dict[int, int] = {}
        columns, values = [], []
        totals: list[int] = []
        for (c, support, copies), path in zip(forest, paths, strict=True):
            totals.append(total := copies * (totals[support] if support >= 0 else 1))
            for item in range(self._first[c], self._first[c + 1]):
                cap = self._caps[item]
                own = item_rows.setdefault(item, rows + len(item_rows))
                columns.append([(own, total * self._parts[item]), *[(row, cap) for row in path]])
                values.append(total * self._values[item])
        if not columns:
            return EMPTY
        lp, rows = self._lp, rows + len(item_rows)
        lp.clear()
        lp.setIntParam(pyscipopt.SCIP_LPPARAM.TIMING, _WALL_CLOCK if len(columns) > _QUICK else 0)
        lp.setRealParam(pyscipopt.SCIP_LPPARAM.LPTILIM, min(1e6, max(seconds, 0.05)))
        lp.addRows([[]] * rows, [-lp.infinity()] * rows, [1.0] * rows)
        lp.addCols(columns, values, [0.0] * len(columns), [1.0] * len(columns))
        value = lp.solve()
        return Layout(forest, lp.getPrimal(), value) if lp.isOptimal() else EMPTY


def packings_of(classes: LengthClasses, layout: Layout) -> list[Packing]:
    """Return the exact packing of each container."""
    first, caps = classes.arrays.first.tolist(), classes.arrays.height.clip(max=1.0).tolist()
    ceiling = float(classes.instance.container.height)
    shares = iter(layout.shares)
    rough: list[RoughPiece] = []
    tops: list[list[int]] = []
    for c, support, copies in layout.forest:
        parts = [(item, next(shares) * caps[item] * ceiling) for item in range(first[c], first[c + 1])]
        tops.append([])
        for below in (tops[support] if support >= 0 else [support]) * copies:
            for item, height in [part for part in parts if part[1] > 0] or parts[:1]:
                rough.append(RoughPiece(classes.items[item], below, height))
                below = len(rough) - 1
            tops[-1].append(below)
    return exact_packings(classes.instance, rough, classes.containers)


def pieces_of(classes: LengthClasses, packing: Packing) -> list[tuple[int, int]]:
    """Return (class, support) of the pieces of a valid packing. A piece on its own class joins that one."""
    class_of = {length: c for c, length in enumerate(classes.lengths)}
    forest: list[tuple[int, int]] = []
    place = {FLOOR: FLOOR}
    for index in sorted(range(len(packing)), key=lambda index: packing.pieces[index].z):
        c = class_of.get(classes.instance.items[packing.pieces[index].item].length)
        place[index] = support = place[packing.supports[index]]
        if c is not None and (support == FLOOR or forest[support][0] != c):
            place[index] = len(forest)
            forest.append((c, support))
    return forest
