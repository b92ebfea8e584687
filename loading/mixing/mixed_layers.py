"""Choosing which loose tubes share a layer. A layer takes the room of its longest tube by its thickest."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from semifluid.model import Instance, Piece
from semifluid.model.packing import Tubes
from semifluid.model.problem import lower
from semifluid.model.support.numbers import common_unit

Mix = tuple[Tubes, ...]

_WINDOW = 150
"""A layer looks for its partners among so many of the next largest."""


@dataclass
class _Layer:
    """Tubes side by side, with sizes in whole multiples of the mixer's unit.

    ``uses`` has what they take of each capacity, by (container, capacity).
    """

    tubes: dict[int, int]
    length: int
    height: int
    width: int
    containers: frozenset[int]
    uses: dict[tuple[int, int], Fraction]

    @property
    def area(self) -> int:
        return self.length * self.height


class Mixer:
    """Forms layers that fit in each of the containers that their largest tube fits in."""

    def __init__(self, homes: Sequence[Instance]) -> None:
        self.homes = homes
        self._fitting = [lower(home).fitting_tubes for home in homes]
        sizes = {home.container.width for home in homes}
        sizes.update(size for item in homes[0].items for size in (item.length, *(item.cell or ())))
        self._unit = common_unit(list(sizes))
        self._widths = [home.container.width // self._unit for home in homes]
        self._singles: dict[int, _Layer] = {}
        self._uses: dict[int, dict[tuple[int, int], Fraction]] = {}
        for number, home in enumerate(homes):
            for at, side in enumerate(home.capacities):
                for item, use in side.terms.items():
                    self._uses.setdefault(item, {})[number, at] = use / (home.items[item].count or 1)

    def layers(self, loose: Mapping[int, int]) -> list[Mix]:
        """Return layers that hold these tubes of each item, but for those that fit in no container.

        The largest tube opens a layer, and the largest that are no longer and no thicker fill it. Then two
        layers become one wherever that takes less room.
        """
        singles = [(self._single(item), item, tubes) for item, tubes in loose.items() if tubes]
        singles.sort(key=lambda entry: (-entry[0].area, entry[1]))
        left = {item: tubes for single, item, tubes in singles if single.containers}
        waiting, layers = deque(entry[:2] for entry in singles if entry[1] in left), []
        narrowest = min((single.width for single, _ in waiting), default=0)
        while waiting:
            first = waiting[0][0]
            layer = _Layer({}, first.length, first.height, 0, first.containers, {})
            width, seen = self._width(layer.containers), list[tuple[_Layer, int]]()
            while waiting and len(seen) < _WINDOW and layer.width + narrowest <= width:
                single, item = waiting.popleft()
                seen.append((single, item))
                if single.height <= layer.height and single.length <= layer.length:
                    left[item] -= self._add(layer, single, left[item])
            waiting.extendleft(entry for entry in reversed(seen) if left[entry[1]])
            layers.append(layer)
        return [
            tuple(Tubes(*pair) for pair in layer.tubes.items()) for layer in self._united(layers, narrowest)
        ]

    def width_for(self, mix: Mix) -> Fraction:
        """Return the width of the narrowest container that one of these layers is meant for."""
        containers = frozenset.intersection(*(self._single(item).containers for item, _ in mix))
        return self._width(containers) * self._unit

    def _width(self, containers: frozenset[int]) -> int:
        return min(self._widths[number] for number in containers)

    def _single(self, item: int) -> _Layer:
        """Return one tube as a layer."""
        if item not in self._singles:
            tube, uses = self.homes[0].items[item], self._uses.get(item, {})
            assert tube.cell is not None
            length, width, height = (size // self._unit for size in (tube.length, *tube.cell))
            containers = {number for number, fitting in enumerate(self._fitting) if item in fitting}
            containers -= {number for (number, at), use in uses.items() if use > self._limit(number, at)}
            self._singles[item] = _Layer({item: 1}, length, height, width, frozenset(containers), uses)
        return self._singles[item]

    def _limit(self, container: int, capacity: int) -> Fraction:
        return self.homes[container].capacities[capacity].limit

    def _add(self, layer: _Layer, other: _Layer, most: int) -> int:
        """Add up to so many copies of another layer's tubes, and return how many fit."""
        copies = min(most, (self._width(layer.containers) - layer.width) // other.width)
        if not (copies and layer.containers <= other.containers):
            return 0
        for key, use in other.uses.items():
            if key[0] in layer.containers:
                copies = min(copies, (self._limit(*key) - layer.uses.get(key, 0)) // use)
        if copies:
            layer.length, layer.height = max(layer.length, other.length), max(layer.height, other.height)
            layer.width += copies * other.width
            for item, tubes in other.tubes.items():
                layer.tubes[item] = layer.tubes.get(item, 0) + copies * tubes
            for key, use in other.uses.items():
                layer.uses[key] = layer.uses.get(key, 0) + copies * use
        return copies

    def _united(self, layers: list[_Layer], narrowest: int) -> list[_Layer]:
        done, waiting = list[_Layer](), list[_Layer]()
        for layer in layers:
            is_full = layer.width + narrowest > self._width(layer.containers)
            (done if is_full else waiting).append(layer)
        while waiting:
            layer = waiting.pop(0)
            done.append(layer)
            apart = []
            for other in waiting[:_WINDOW]:
                together = max(layer.length, other.length) * max(layer.height, other.height)
                if not (together < layer.area + other.area and self._add(layer, other, 1)):
                    apart.append(other)
            waiting[:_WINDOW] = apart
        return done


def layer_piece(instance: Instance, mix: Mix, x: Fraction, z: Fraction) -> Piece:
    """Return one layer as a piece, with its longest tubes first. That of a single item has no mix."""
    counts: dict[int, int] = {}
    for item, tubes in sorted(mix, key=lambda part: (-instance.items[part.item].length, part.item)):
        counts[item] = counts.get(item, 0) + tubes
    height = max(cell[1] for item in counts if (cell := instance.items[item].cell))
    return Piece(
        next(iter(counts)), x, z, height, sum(counts.values()), counts.items() if len(counts) > 1 else ()
    )
