"""What a load weighs, where its weight lies, and what limits it."""

from fractions import Fraction
from typing import NamedTuple

from .instance import Instance
from .packing import Packing, Piece
from .tube_layers import laying_of


class Weighing(NamedTuple):
    """The ``kilograms`` of a load's items that have a weight, and the number that have none.

    ``centre`` is the centre of gravity as (x, z), if the load has a weight and all of it is known.
    """

    kilograms: Fraction
    unweighed: int
    centre: tuple[float, float] | None


def has_weights(instance: Instance) -> bool:
    return any(item.weight is not None for item in instance.items)


def share_of(instance: Instance, piece: Piece) -> Fraction:
    """Return the share of its item that a valid piece holds."""
    if piece.tubes is None:
        return piece.height / instance.heights[piece.item]
    return Fraction(piece.tubes, instance.items[piece.item].count or 1)


def weight_of(instance: Instance, piece: Piece) -> Fraction | None:
    """Return the kilograms of a valid piece, if its item has a weight."""
    whole = instance.items[piece.item].weight
    return None if whole is None else whole * share_of(instance, piece)


def packed_shares(packing: Packing) -> dict[int, Fraction]:
    """Return the share of each item that has a piece. A fleet's container has few of an order's items."""
    items = packing.instance.items
    return {piece.item: packing.volumes[piece.item] / (items[piece.item].volume or 1) for piece in packing}


def load_weight(packing: Packing) -> Fraction:
    """Return the kilograms of the packed items that have a weight."""
    items = packing.instance.items
    return sum(((items[at].weight or 0) * share for at, share in packed_shares(packing).items()), Fraction(0))


def weigh(packing: Packing) -> Weighing:
    """Return the weight of a valid packing. Whole tubes fill their layers from the bottom up."""
    instance, along, up = packing.instance, 0.0, 0.0
    for piece in packing:
        if weight := weight_of(instance, piece):
            laying = laying_of(instance, piece)
            along += float(weight) * (float(piece.x) + float(instance.items[piece.item].length) / 2)
            up += float(weight) * (float(piece.z) + float(laying.centre if laying else piece.height / 2))
    total = load_weight(packing)
    unweighed = len({piece.item for piece in packing if instance.items[piece.item].weight is None})
    return Weighing(total, unweighed, (along / total, up / total) if total and not unweighed else None)


def payload_of(instance: Instance) -> Fraction | None:
    """Return the most kilograms that the constraints allow in a container, if one is on the weights.

    Its coefficients may be the weights in any unit.
    """
    weights = {index: item.weight for index, item in enumerate(instance.items) if item.weight}
    limits = []
    for constraint in instance.constraints:
        if constraint.max is not None and dict(constraint.terms).keys() == weights.keys():
            ratios = {weights[index] / coefficient for index, coefficient in constraint.terms}
            if len(ratios) == 1 and (ratio := ratios.pop()) > 0:
                limits.append(constraint.max * ratio)
    return min(limits, default=None)
