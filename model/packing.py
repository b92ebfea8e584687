"""A packing: pieces at exact positions."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

from .instance import Instance
from .problem import Problem
from .support.errors import InputError
from .support.numbers import CommonScale, Exact, Number, exact, quote, sum_of_products

if TYPE_CHECKING:
    import networkx as nx
    from typing_extensions import TypeVar

    Packed = TypeVar("Packed", bound=Instance | Problem, default=Instance, covariant=True)
else:
    from typing import TypeVar

    Packed = TypeVar("Packed")  # Python has defaults only from 3.13 on.

_Target = TypeVar("_Target", bound=Instance | Problem)

FLOOR = -1
"""What a piece on the floor rests on."""

MAX_PIECES = 200_000
"""The most pieces in a packing."""


class Tubes(NamedTuple):
    """So many tubes of one item."""

    item: int
    tubes: int


@dataclass(frozen=True, init=False, slots=True)
class Piece:
    """Part of an item, or one mixed layer, which fills the container's width.

    Args:
        item: The item's index. A mixed layer has that of its longest item.
        x: Its near end along the depth.
        z: The height of its base.
        height: Its own height.
        tubes: The tubes in it, where the instance is of whole tubes. The default is those of ``mix``.
        mix: For a mixed layer, the ``item`` and the ``tubes`` of each item in it, as pairs or mappings.
            Its tubes all start at ``x``.

    Raises:
        InputError: A position or the height is no finite number, or the mix is malformed.
    """

    item: int
    x: Fraction
    z: Fraction
    height: Fraction
    tubes: int | None = field(repr=False)
    mix: tuple[Tubes, ...] = field(repr=False)

    def __init__(
        self,
        item: int,
        x: Number,
        z: Number,
        height: Number,
        tubes: int | None = None,
        mix: Iterable[Any] = (),
    ) -> None:
        mix = () if mix == () else _mix(mix)
        if mix and tubes is None:
            tubes = sum(part.tubes for part in mix)
        object.__setattr__(self, "item", item)
        object.__setattr__(self, "x", exact(x, "x"))
        object.__setattr__(self, "z", exact(z, "z"))
        object.__setattr__(self, "height", exact(height, "height"))
        object.__setattr__(self, "tubes", tubes)
        object.__setattr__(self, "mix", mix)

    @property
    def contents(self) -> tuple[Tubes, ...]:
        """The tubes of each item in the piece. A piece of a fluid has none of its one item."""
        return self.mix or (Tubes(self.item, self.tubes or 0),)


def _mix(given: Iterable[Any]) -> tuple[Tubes, ...]:
    fault = "a mix is a list with the 'item' and the 'tubes' of each item, as whole numbers"
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{fault}, not {quote(given)}")
    parts = []
    for part in given:
        pair = (part.get("item"), part.get("tubes")) if isinstance(part, Mapping) else part
        if not isinstance(pair, tuple | list) or len(pair) != 2 or None in pair:
            raise InputError(fault)
        item, tubes = exact(pair[0], "an item of the mix", 20), exact(pair[1], "the tubes of the mix", 40)
        if item.denominator != 1 or tubes.denominator != 1 or max(abs(item), abs(tubes)) > 10**40:
            raise InputError(fault)
        parts.append(Tubes(item.numerator, tubes.numerator))
    return tuple(parts)


@dataclass(frozen=True, init=False)
class Packing(Generic[Packed]):
    """Pieces of an instance's items. Making one checks only their number: ``verify`` does the rest.

    Args:
        instance: The instance. Inside our methods, it is the instance's core problem.
        pieces: The pieces, in any order.

    Raises:
        InputError: There are over 200,000 pieces.
    """

    instance: Packed = field(repr=False)
    pieces: tuple[Piece, ...]

    def __init__(self, instance: Packed, pieces: Iterable[Piece] = ()) -> None:
        object.__setattr__(self, "instance", instance)
        object.__setattr__(self, "pieces", tuple(islice(pieces, MAX_PIECES + 1)))
        if len(self.pieces) > MAX_PIECES:
            raise InputError(f"{instance.name}: the packing has more pieces than the limit of {MAX_PIECES}")

    def __len__(self) -> int:
        return len(self.pieces)

    def __iter__(self) -> Iterator[Piece]:
        return iter(self.pieces)

    @cached_property
    def loaded(self) -> dict[int, Fraction]:
        """The volume packed of each item that has a piece, which in a fleet is few of the items."""
        items, width = self.instance.items, self.instance.container.width
        heights: dict[int, Fraction] = defaultdict(Fraction)
        counts: dict[int, int] = defaultdict(int)
        for piece in self.pieces:
            if piece.tubes is None:
                heights[piece.item] += piece.height
            else:
                for index, tubes in piece.contents:
                    counts[index] += tubes
        fluids = {at: height * items[at].length * width for at, height in heights.items()}
        return fluids | {
            at: items[at].volume * tubes / (items[at].count or 1) for at, tubes in counts.items()
        }

    @cached_property
    def volumes(self) -> tuple[Fraction, ...]:
        """The volume packed of each item."""
        volumes = [Fraction(0)] * len(self.instance.items)
        for index, volume in self.loaded.items():
            volumes[index] = volume
        return tuple(volumes)

    @cached_property
    def tubes(self) -> tuple[int, ...]:
        """The whole tubes packed of each item. The pieces of the fluid model have none."""
        tubes = [0] * len(self.instance.items)
        for piece in self.pieces:
            for item, count in piece.contents:
                tubes[item] += count
        return tuple(tubes)

    @cached_property
    def value(self) -> Fraction:
        items = self.instance.items
        return sum_of_products((*volume, items[at].unit_value) for at, volume in self._volumes_as_factors())

    def _volumes_as_factors(self) -> list[tuple[int, tuple[Fraction, ...]]]:
        """Return the item and the volume of each piece, or for whole tubes of each item."""
        items, width = self.instance.items, self.instance.container.width
        if any(piece.tubes is not None for piece in self.pieces):
            return [(at, (volume,)) for at, volume in self.loaded.items()]
        return [(piece.item, (items[piece.item].length, width, piece.height)) for piece in self.pieces]

    @cached_property
    def shares(self) -> tuple[Fraction, ...]:
        """The share packed of each item. An item without volume counts as wholly packed."""
        items, loaded, none, all_of_it = self.instance.items, self.loaded, Fraction(0), Fraction(1)
        shares = [none if item.volume else all_of_it for item in items]
        for index, volume in loaded.items():
            if items[index].volume:
                shares[index] = volume / items[index].volume
        return tuple(shares)

    @property
    def fill(self) -> Fraction:
        """The share of the container's volume that is taken. With staggered tubes it may pass 1."""
        packed = sum_of_products(volume for _, volume in self._volumes_as_factors())
        return packed / self.instance.container.volume

    @cached_property
    def supports(self) -> tuple[int, ...]:
        """For each piece of a valid packing, the index of the piece under it, or ``FLOOR``."""
        along = CommonScale(piece.x for piece in self.pieces).up
        up = CommonScale(piece.height for piece in self.pieces).up
        corners = [(along(piece.x), up(piece.z)) for piece in self.pieces]
        tops: dict[Exact, list[tuple[Exact, int]]] = defaultdict(list)
        for index, (x, z) in enumerate(corners):
            tops[z + up(self.pieces[index].height)].append((x, index))
        for level in tops.values():
            level.sort()
        last = len(self.pieces)
        return tuple(tops[z][bisect_right(tops[z], (x, last)) - 1][1] if z else FLOOR for x, z in corners)

    def to_networkx(self: "Packing[Instance]") -> "nx.DiGraph":
        """Return the forest of what rests on what.

        A node is a piece's index, with ``item``, ``name``, ``length``, ``x``, ``z`` and ``height``.
        An edge leads from a piece to each piece on it, so the roots stand on the floor.
        """
        import networkx as nx

        graph: nx.DiGraph = nx.DiGraph()
        for index, piece in enumerate(self.pieces):
            graph.add_node(
                index,
                item=piece.item,
                name=self.instance.label(piece.item),
                length=self.instance.items[piece.item].length,
                x=piece.x,
                z=piece.z,
                height=piece.height,
            )
        graph.add_edges_from((below, index) for index, below in enumerate(self.supports) if below != FLOOR)
        return graph


def empty_packing(problem: Problem) -> Packing[Problem] | None:
    """Return the packing without pieces, unless it breaks a constraint."""
    return Packing(problem) if all(side.limit >= 0 for side in problem.sides) else None


def same_pieces(target: _Target, packing: Packing[Any] | None) -> Packing[_Target] | None:
    """Return a packing of an instance as one of its problem, or the other way round."""
    return None if packing is None else type(packing)(target, packing.pieces)


def best_of(packings: Iterable[Packing[Packed] | None]) -> Packing[Packed] | None:
    """Return the first of the packings that are worth most, if there is any."""
    return max((one for one in packings if one is not None), key=lambda one: one.value, default=None)
