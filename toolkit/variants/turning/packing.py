"""A packing whose pieces lie along the depth or the width, and its form in a result file."""

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property
from heapq import heappop, heappush
from typing import TYPE_CHECKING, Any, ClassVar

from semifluid.instances.decoding import located
from semifluid.instances.formats.json_text import check_keys, fields
from semifluid.instances.formats.result_json import digit_limit, packing_to_list
from semifluid.model import InputError, Instance, Packing, Piece, VerificationError
from semifluid.model.packing import FLOOR, MAX_PIECES, Tubes
from semifluid.model.support.numbers import Number, exact, fraction_text, quote

if TYPE_CHECKING:
    import networkx as nx

DIRECTIONS = ("depth", "width")
_NUMBERS = ("x", "y", "z", "depth", "width", "height")
_KEYS = ("item", "along", *_NUMBERS)

_DIGITS_AN_ITEM = 100
"""Heights are divided by the sides of holders, so they have more digits than those of a plain packing."""


@dataclass(frozen=True, init=False, slots=True)
class TurningPiece:
    """Part of an item, as a box.

    Args:
        item: The item's index.
        along: "depth" or "width": the side of the box that is the item's length.
        x: Its near end along the depth.
        y: Its near end along the width.
        z: The height of its base.
        depth: Its extent along the depth.
        width: Its extent along the width.
        height: Its own height.

    Raises:
        InputError: ``along`` is neither word, or a position or size is no finite number.
    """

    item: int
    along: str
    x: Fraction
    y: Fraction
    z: Fraction
    depth: Fraction
    width: Fraction
    height: Fraction

    def __init__(
        self,
        item: int,
        along: str,
        x: Number,
        y: Number,
        z: Number,
        depth: Number,
        width: Number,
        height: Number,
    ) -> None:
        if along not in DIRECTIONS:
            raise InputError(f"a piece lies along 'depth' or 'width', not {quote(along)}")
        object.__setattr__(self, "item", item)
        object.__setattr__(self, "along", along)
        for name, number in zip(_NUMBERS, (x, y, z, depth, width, height), strict=True):
            object.__setattr__(self, name, exact(number, name))

    @property
    def volume(self) -> Fraction:
        return self.depth * self.width * self.height

    @property
    def contents(self) -> tuple[Tubes, ...]:
        """Its one item. A piece of a fluid has no whole tubes."""
        return (Tubes(self.item, 0),)


class TurningPacking(Packing):
    """A ``Packing`` of ``TurningPiece`` objects, in any order. ``verify`` checks it, making it does not."""

    variant: ClassVar[str] = "turning"
    pieces: tuple[TurningPiece, ...]  # type: ignore[assignment]

    def __init__(self, instance: Instance, pieces: Iterable[TurningPiece] = ()) -> None:
        super().__init__(instance, pieces)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[TurningPiece]:  # type: ignore[override]
        return iter(self.pieces)

    @cached_property
    def loaded(self) -> dict[int, Fraction]:
        """The volume packed of each item that has a piece."""
        volumes: dict[int, Fraction] = defaultdict(Fraction)
        for piece in self.pieces:
            volumes[piece.item] += piece.volume
        return dict(volumes)

    def _volumes_as_factors(self) -> list[tuple[int, tuple[Fraction, ...]]]:
        return [(piece.item, (piece.depth, piece.width, piece.height)) for piece in self.pieces]

    @cached_property
    def supports(self) -> tuple[int, ...]:
        """For each piece, the index of the piece under its near corner, or ``FLOOR`` if there is none."""
        bases, tops = defaultdict(list), defaultdict(list)
        for index, piece in enumerate(self.pieces):
            bases[piece.z].append(index)
            tops[piece.z + piece.height].append(index)
        supports = [FLOOR] * len(self.pieces)
        for level, standing in bases.items():
            for index, below in _under_corners(self.pieces, standing, tops.get(level, [])):
                supports[index] = below
        return tuple(supports)

    def to_networkx(self) -> "nx.DiGraph":
        """Return the forest of what rests on what. A node has a piece's fields, and its item's ``name``."""
        import networkx as nx

        graph: nx.DiGraph = nx.DiGraph()
        for index, piece in enumerate(self.pieces):
            graph.add_node(index, name=self.instance.label(piece.item), **asdict(piece))
        graph.add_edges_from((below, index) for index, below in enumerate(self.supports) if below != FLOOR)
        return graph


def _under_corners(
    pieces: Sequence[TurningPiece], standing: list[int], below: list[int]
) -> Iterator[tuple[int, int]]:
    """Yield each standing piece with the one below that holds its near corner, by a sweep along the depth."""
    waiting = sorted(below, key=lambda index: pieces[index].x, reverse=True)
    crossed: list[tuple[Fraction, int]] = []
    ends: list[tuple[Fraction, int]] = []
    for index in sorted(standing, key=lambda index: pieces[index].x) if below else ():
        x, y = pieces[index].x, pieces[index].y
        while waiting and pieces[waiting[-1]].x <= x:
            other = waiting.pop()
            insort(crossed, (pieces[other].y, other))
            heappush(ends, (pieces[other].x + pieces[other].depth, other))
        while ends and ends[0][0] <= x:
            _, other = heappop(ends)
            del crossed[bisect_right(crossed, (pieces[other].y, other)) - 1]
        if at := bisect_right(crossed, (y, len(pieces))):
            start, other = crossed[at - 1]
            if y < start + pieces[other].width:
                yield index, other


def as_turning(instance: Instance, packing: Iterable[Any]) -> TurningPacking:
    """Return the same pieces as a packing of this variant. A plain ``Piece`` lies along the depth."""
    pieces, width, count = [], instance.container.width, len(instance.items)
    for index, piece in enumerate(packing):
        if isinstance(piece, Piece):
            if piece.tubes is not None:
                raise VerificationError(f"piece {index} holds whole tubes, but the variant turning is fluid")
            if piece.item not in range(count):
                raise VerificationError(
                    f"piece {index} names item {piece.item!r}, but there are {count} items"
                )
            length = instance.items[int(piece.item)].length
            piece = TurningPiece(piece.item, "depth", piece.x, 0, piece.z, length, width, piece.height)
        pieces.append(piece)
    return TurningPacking(instance, pieces)


@packing_to_list.register
def _to_list(packing: TurningPacking) -> list[dict[str, Any]]:
    """Return the pieces as the ``packing`` of a result file, with their numbers as exact text."""
    return [
        {"item": int(piece.item), "along": piece.along}
        | {name: fraction_text(getattr(piece, name)) for name in _NUMBERS}
        for piece in packing
    ]


def from_list(instance: Instance, entries: object) -> TurningPacking:
    """Return the packing that ``packing_to_list`` wrote, not yet verified, or raise ``InputError``."""
    if not isinstance(entries, list | tuple):
        raise InputError(f"the packing must be a list of pieces, not {quote(entries)}")
    if len(entries) > MAX_PIECES:
        raise InputError(f"the packing has {len(entries)} pieces, over the limit of {MAX_PIECES}")
    digits = digit_limit(instance) + _DIGITS_AN_ITEM * len(instance.items)
    pieces, common = [], 1
    for index, entry in enumerate(entries):
        with located(f"piece {index}"):
            piece = _read_piece(fields(entry, "a piece"), digits)
            common = math.lcm(
                common, piece.depth.denominator, piece.width.denominator, piece.height.denominator
            )
            if common.bit_length() > digits * math.log2(10):
                raise InputError(f"the sizes' common denominator is over the limit of {digits} digits")
        pieces.append(piece)
    return TurningPacking(instance, pieces)


def _read_piece(entry: dict[str, Any], digits: int) -> TurningPiece:
    check_keys(entry, _KEYS, "a piece")
    for key in _KEYS:
        if key not in entry:
            raise InputError(
                f"the key {key!r} is missing", remedy=f"a piece of turning has {', '.join(_KEYS)}"
            )
    item = exact(entry["item"], "item", 20)
    if item.denominator != 1:
        raise InputError(f"item must be a whole number, not {quote(entry['item'])}")
    return TurningPiece(
        item.numerator, entry["along"], *(exact(entry[name], name, digits) for name in _NUMBERS)
    )
