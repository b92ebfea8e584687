"""Layouts: the search's packings in floating point, and the way to exact ones and back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from semifluid.colgen.classes import Ints, LengthClasses
from semifluid.colgen.decisions import CONTAINER, Spines, step_of
from semifluid.model import FLOOR, Packing
from semifluid.model.heights.exact import RoughPiece, feasible_packings
from semifluid.model.problem import Problem

Pieces = Sequence[Sequence[int]]
"""(class, support, units) of each piece, supports first."""

Forest = tuple[tuple[int, int, int], ...]
"""(class, support, copies) of each piece, supports first.

Copies stand side by side, each with all that is on it. By symmetry, equal heights for them are optimal.
"""

_NEARLY = 1 - Fraction(1, 10**8)


@dataclass(frozen=True)
class Layout:
    """A forest that fits, in the search's units.

    ``shares`` has, piece by piece, one entry for each lot of the piece's class: the part taken of the most
    that one piece can take. A layout that is exact already has a ``packing`` instead.
    """

    forest: Forest
    shares: Sequence[float]
    value: float
    packing: Packing[Problem] | None = None

    def beats(self, value: float) -> bool:
        """Say whether it is worth more, and by more than rounding could make it."""
        return self.value > value + 1e-12 * abs(value)


NO_LAYOUT = Layout((), (), -1.0)
"""Worth less than any packing."""


def spines_of(pieces: Pieces, block: Ints) -> Spines:
    """Return the spines of a column, whose pieces on one support come from the longest."""
    spines: Spines = {}
    next_on = {FLOOR: (CONTAINER, -1)}  # The address of the next piece on a support, and the class under it.
    for piece, (c, support, units) in enumerate(pieces):
        address, below = next_on[support]
        next_on[piece], next_on[support] = (address, c), ((*address, int(step_of(block, below, c))), -1)
        spines.setdefault(address, []).append((c, units))
    return spines


def unfolded(forest: Forest, most: float = math.inf) -> Forest:
    """Return a forest in which each copy is a piece, unless that has over ``most`` pieces."""
    pieces: list[tuple[int, int, int]] = []
    places: list[list[int]] = []
    for c, support, copies in forest:
        supports = (places[support] if support >= 0 else [support]) * copies
        places.append(list(range(len(pieces), len(pieces) + len(supports))))
        pieces += [(c, below, 1) for below in supports]
        if len(pieces) > most:
            return forest
    return tuple(pieces)


def exact_layout(classes: LengthClasses, packing: Packing[Problem] | None) -> Layout:
    """Return the layout of a feasible packing. Items outside the search do not count."""
    if packing is None:
        return NO_LAYOUT
    items, value = classes.problem.items, packing.value
    for at in classes.unsearched:
        value -= packing.volumes[at] * items[at].unit_value
    return Layout((), (), classes.to_scaled(value), packing)


def empty_layout(classes: LengthClasses) -> Layout:
    """Return the layout without pieces, if the constraints allow that."""
    if any(side.limit < 0 for side in classes.problem.sides):
        return NO_LAYOUT
    return Layout((), (), 0.0, Packing(classes.problem))


def packing_of(
    classes: LengthClasses, layout: Layout, stop: Callable[[], object], best: bool = False
) -> Packing[Problem] | None:
    """Return the exact packing, or None if the forest cannot meet the constraints.

    With ``best``, or if the layout's own heights lose value or break a constraint, its LP is solved in
    fractions, until ``stop()``.
    """
    if layout.packing is not None or layout.value < 0:
        return layout.packing
    keep_all = best or classes.is_constrained
    enough = None if best else Fraction(layout.value) * classes.value_unit * _NEARLY
    rough = rough_pieces(classes, layout, [], FLOOR, keep_all)
    packings = feasible_packings(classes.problem, rough, 1, enough, stop)
    return None if packings is None else packings[0]


def rough_pieces(
    classes: LengthClasses, layout: Layout, rough: list[RoughPiece], floor: int, keep_all: bool
) -> list[RoughPiece]:
    """Add a layout's pieces, item by item, to ``rough``. Only ``keep_all`` keeps all without height."""
    first, caps = classes.arrays.first.tolist(), classes.arrays.height.clip(max=1.0).tolist()
    ceiling, shares = float(classes.problem.container.height), iter(layout.shares)
    tops: list[list[int]] = []
    for c, support, copies in layout.forest:
        parts = []
        for lot in range(first[c], first[c + 1]):
            height = next(shares) * caps[lot] * ceiling
            if keep_all or height > 0:
                parts.append((classes.items[lot], height))
        parts = parts or [(classes.items[first[c]], 0.0)]
        own_tops = []
        for below in (tops[support] if support >= 0 else [floor]) * copies:
            for item, height in parts:
                rough.append(RoughPiece(item, below, height))
                below = len(rough) - 1
            own_tops.append(below)
        tops.append(own_tops)
    return rough


def pieces_of(classes: LengthClasses, packing: Packing[Problem]) -> Pieces:
    """Return the pieces of a packing that is valid in its shapes. A piece on its own class joins that one.

    For whole tubes it may be a packing of the same items as fluids, whose pieces are cut down to layers.
    """
    class_of = {length.as_integer_ratio(): c for c, length in enumerate(classes.lengths)}
    lot_of = {item: at for at, item in reversed(list(enumerate(classes.items)))}
    forest: list[list[int]] = []
    place = {FLOOR: FLOOR}
    levels = [(float(piece.z), piece.z) for piece in packing]  # The fractions decide only where floats tie.
    for index in sorted(range(len(packing)), key=levels.__getitem__):
        piece = packing.pieces[index]
        item = classes.problem.items[piece.item]
        c = class_of.get(item.length.as_integer_ratio()) if item.layers is None else lot_of.get(piece.item)
        place[index] = support = place[packing.supports[index]]
        if c is None:
            continue
        if support == FLOOR or forest[support][0] != c:
            place[index] = len(forest)
            forest.append([c, support, 0])
        if item.layers is not None:
            forest[place[index]][2] += -(-item.layers.most(piece.height) // classes.lots[c].tubes)
    return forest
