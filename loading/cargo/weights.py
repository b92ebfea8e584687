"""What a load weighs, where its weight lies, and what limits it."""

from fractions import Fraction
from typing import NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.packing import Packing, Piece

from .tube_layers import laying_of


class Weighing(NamedTuple):
    """The ``kilograms`` of a load's items that have a weight, and the number that have none.

    ``centre`` is the centre of gravity as (x, z), if the load has a weight and all of it is known.
    """

    kilograms: Fraction
    unweighed: int
    centre: tuple[float, float] | None


class Part(NamedTuple):
    """The ``tubes`` of an item in a piece, which are 0 for a fluid, and their ``share`` of the item."""

    item: int
    tubes: int
    share: Fraction
    kilograms: Fraction | None


def has_weights(instance: Instance) -> bool:
    return any(item.weight is not None for item in instance.items)


def space_of(instance: Instance, index: int) -> Fraction:
    """Return the room that a whole item takes. A whole tube takes its cell, whatever volume is stated."""
    item = instance.items[index]
    if instance.whole and item.cell and item.count:
        return item.count * item.length * item.cell[0] * item.cell[1]
    return item.volume


def parts_of(instance: Instance, piece: Piece) -> list[Part]:
    """Return what a valid piece holds of each item. Only a mixed layer has several parts."""
    parts = []
    for index, tubes in piece.contents:
        item = instance.items[index]
        share = Fraction(tubes, item.count or 1) if tubes else piece.height / instance.heights[index]
        parts.append(Part(index, tubes, share, None if item.weight is None else item.weight * share))
    return parts


def weight_of(instance: Instance, piece: Piece) -> Fraction | None:
    """Return the kilograms of a valid piece, if each of its items has a weight."""
    weights = [part.kilograms for part in parts_of(instance, piece)]
    return None if None in weights else sum(filter(None, weights), Fraction(0))


def packed_shares(packing: Packing) -> dict[int, Fraction]:
    """Return the share of each item that has a piece."""
    items = packing.instance.items
    return {index: volume / (items[index].volume or 1) for index, volume in packing.loaded.items()}


def load_weight(packing: Packing) -> Fraction:
    """Return the kilograms of the packed items that have a weight."""
    items = packing.instance.items
    return sum(((items[at].weight or 0) * share for at, share in packed_shares(packing).items()), Fraction(0))


def weigh(packing: Packing) -> Weighing:
    """Return the weight of a valid packing. Whole tubes fill their layers from the bottom up."""
    instance, along, up = packing.instance, 0.0, 0.0
    total, unweighed = Fraction(0), set()
    for piece in packing:
        for part in parts_of(instance, piece):
            item = instance.items[part.item]
            if part.kilograms is None:
                unweighed.add(part.item)
                continue
            middle = piece.height / 2
            if piece.mix and item.cell:
                middle = item.cell[1] / 2
            elif laying := laying_of(instance, piece):
                middle = laying.centre
            total += part.kilograms
            along += float(part.kilograms) * (float(piece.x) + float(item.length) / 2)
            up += float(part.kilograms) * (float(piece.z) + float(middle))
    return Weighing(total, len(unweighed), (along / total, up / total) if total and not unweighed else None)
