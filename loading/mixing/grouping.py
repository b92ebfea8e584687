"""An order in which some mixed layers are fixed, so that the solver can pack each as one wide tube."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from semifluid.model import Instance, Item, Packing, Piece
from semifluid.model.constraints import regrouped
from semifluid.model.problem import lower

from .mixed_layers import Mix, Mixer, layer_piece


class _Shape(NamedTuple):
    """All that the solver sees of a mixed layer. Its ``terms`` are by (container, constraint)."""

    length: Fraction
    width: Fraction
    height: Fraction
    value: Fraction
    terms: tuple[tuple[tuple[int, int], Fraction], ...]


class Grouping:
    """The order in each type of container, its ``homes``, and their twins without mixing, its ``instances``.

    A twin has what is left of each item, and then an item for each shape of mixed layer. Whatever a solver
    proves of a twin holds for this grouping alone.
    """

    def __init__(self, mixer: Mixer, layers: Iterable[Mix]) -> None:
        self.homes, items = mixer.homes, mixer.homes[0].items
        self._terms = _terms_by_item(self.homes)
        counts = [item.count or 0 for item in items]
        by_shape: dict[_Shape, deque[Mix]] = {}
        for mix in layers:
            by_shape.setdefault(self._shape(mix, mixer), deque()).append(mix)
            for item, tubes in mix:
                counts[item] -= tubes
        self._kept = [index for index, item in enumerate(items) if counts[index] or not item.count]
        self._groups = list(by_shape.items())
        self.instances = self._twins(counts)

    def holds_groups(self, packing: Packing) -> bool:
        return any(piece.item >= len(self._kept) for piece in packing)

    def ungrouped(self, home: int, packing: Packing) -> Packing:
        """Return a twin's packing in the order's own items. The mixed layers in it are then used up."""
        return Packing(self.homes[home], (own for piece in packing for own in self._pieces(home, piece)))

    def _pieces(self, home: int, piece: Piece) -> Iterator[Piece]:
        if piece.item < len(self._kept):
            yield replace(piece, item=self._kept[piece.item])
            return
        shape, unused = self._groups[piece.item - len(self._kept)]
        abreast, left, z = self.homes[home].container.width // shape.width, piece.tubes or 0, piece.z
        while left:
            beside = [unused.popleft() for _ in range(min(left, abreast))]
            yield layer_piece(self.homes[home], sum(beside, ()), piece.x, z)
            left, z = left - len(beside), z + shape.height

    def _shape(self, mix: Mix, mixer: Mixer) -> _Shape:
        items, value, terms = self.homes[0].items, Fraction(0), dict[tuple[int, int], Fraction]()
        for item, tubes in mix:
            share = Fraction(tubes, items[item].count or 1)
            value += share * items[item].value
            for key, coefficient in self._terms.get(item, {}).items():
                terms[key] = terms.get(key, 0) + share * coefficient
        piece = layer_piece(self.homes[0], mix, Fraction(0), Fraction(0))
        return _Shape(
            items[piece.item].length, mixer.width_for(mix), piece.height, value, tuple(sorted(terms.items()))
        )

    def _twins(self, counts: list[int]) -> tuple[Instance, ...]:
        items, contents = [], []
        for index in self._kept:
            item = self.homes[0].items[index]
            share = Fraction(counts[index], item.count) if item.count else Fraction(1)
            items.append(replace(item, volume=item.volume * share, count=counts[index], weight=None))
            contents.append({index: share})
        for shape, mixes in self._groups:
            volume, section = shape.length * shape.width * shape.height, (shape.width, shape.height)
            items.append(
                Item(
                    shape.length, volume * len(mixes), shape.value / volume, None, len(mixes), section=section
                )
            )
            content: dict[int, Fraction] = defaultdict(Fraction)
            for index, tubes in chain.from_iterable(mixes):
                content[index] += Fraction(tubes, self.homes[0].items[index].count or 1)
            contents.append(content)
        return tuple(
            replace(home, items=tuple(items), constraints=regrouped(home.constraints, contents), mixed=False)
            for home in self.homes
        )


def groupings(mixer: Mixer, preferred: Container[int] = ()) -> Iterator[Grouping]:
    """Yield different groupings of the tubes that fill no layer, the most promising first.

    The first keeps the ``preferred`` items apart from the rest. The next lets any items share a layer, and
    the last two only those of one section, and those of one length.
    """
    items, loose, known = mixer.homes[0].items, _loose_tubes(mixer.homes), [set[Mix]()]
    keys: list[Callable[[int], Hashable]] = [
        lambda item: item in preferred,
        lambda item: None,
        lambda item: items[item].cell,
        lambda item: items[item].length,
    ]
    for key in keys if preferred else keys[1:]:
        pools: dict[Hashable, dict[int, int]] = {}
        for item, tubes in loose.items():
            pools.setdefault(key(item), {})[item] = tubes
        layers = [mix for pool in pools.values() for mix in mixer.layers(pool) if len(mix) > 1]
        if set(layers) not in known:
            known.append(set(layers))
            yield Grouping(mixer, layers)


def _loose_tubes(homes: Sequence[Instance]) -> dict[int, int]:
    """Return the tubes of each item that fill no layer, in the largest container that takes them."""
    loose = {}
    for home in sorted(homes, key=lambda home: home.container.volume):
        for index, layers in lower(home).fitting_tubes.items():
            loose[index] = (home.items[index].count or 0) % layers.abreast
    return loose


def _terms_by_item(homes: Sequence[Instance]) -> dict[int, dict[tuple[int, int], Fraction]]:
    terms: dict[int, dict[tuple[int, int], Fraction]] = {}
    for number, home in enumerate(homes):
        for at, constraint in enumerate(home.constraints):
            for item, coefficient in constraint.terms:
                terms.setdefault(item, {})[number, at] = coefficient
    return terms
