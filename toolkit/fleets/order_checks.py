"""What makes an order one that ``containers`` cannot answer."""

import math
from collections.abc import Sequence
from fractions import Fraction

from semifluid.model import InputError, Instance
from semifluid.model.container_types import ContainerType
from semifluid.model.packing import MAX_PIECES
from semifluid.model.problem import lower
from semifluid.model.support.numbers import decimal_text, exact_sum

MAX_CONTAINERS = 100_000
MAX_DIGITS = 6000
"""Of the heights' common denominator. Exact positions have as many, and would keep no time limit."""


def check_order(homes: Sequence[Instance], offer: Sequence[ContainerType] = ()) -> None:
    """Raise ``InputError`` for an order that no number of these containers holds, or that is over a limit.

    ``offer`` has the type of each, if types are on offer.
    """
    order = homes[0]
    for constraint in order.constraints:
        if not constraint.is_capacity and constraint.slack([1] * len(order.items)) < 0:
            everything = constraint.use([1] * len(order.items))
            raise InputError(
                f"{order.name}: the whole order breaks the constraint {constraint.name!r}, with a sum of "
                f"{decimal_text(everything)}. Only a max without negative terms holds for each container"
            )
    for constraint in (one for home in homes for one in home.constraints if one.is_capacity):
        for index in (index for index, _ in constraint.terms if not order.items[index].volume):
            raise InputError(
                f"{order.name}: item {index} counts towards {constraint.name!r}, but has no volume, "
                "so no container can be said to hold it"
            )
    too_heavy = [_beyond_capacities(home) for home in homes]
    for index, item in enumerate(order.items):
        reasons = [
            _misfit(home, index) or own.get(index, "") for home, own in zip(homes, too_heavy, strict=True)
        ]
        if all(reasons):
            if offer:
                reasons = [f"in {kind.name}, {reason}" for kind, reason in zip(offer, reasons, strict=True)]
            name = f"item {index}{f' {item.name!r}' if item.name else ''}"
            raise InputError(
                f"{order.name}: {name} fits in no container: {'; '.join(dict.fromkeys(reasons))}"
            )
    volume = sum((item.space for item in lower(order).items), Fraction(0))
    check_count(order, min(_least_count(home, volume) for home in homes))
    box, common = order.container, 1
    stacks = (
        min(height / box.height, box.depth / item.length)
        for item, height in zip(order.items, order.heights, strict=True)
    )
    if max(stacks, default=0) > MAX_PIECES:
        raise InputError(f"{order.name}: a container needs more pieces than the limit of {MAX_PIECES}")
    for denominator in () if order.whole else {height.denominator for height in order.heights}:
        if (common := math.lcm(common, denominator)).bit_length() > MAX_DIGITS * math.log2(10):
            raise InputError(
                f"{order.name}: the heights, volume / (width x length), have a common denominator of over "
                f"{MAX_DIGITS} digits. Give volumes that are the length times a round section"
            )


def check_count(order: Instance, containers: Fraction | int) -> None:
    if containers > MAX_CONTAINERS:
        raise InputError(f"{order.name}: the items need more containers than the limit of {MAX_CONTAINERS}")


def _least_count(home: Instance, volume: Fraction) -> Fraction:
    uses = [exact_sum(side.terms.values()) / side.limit for side in lower(home).capacities if side.limit > 0]
    return max([volume / lower(home).container.volume, *uses])


def _misfit(home: Instance, index: int) -> str:
    """Say why an item is too large for a container, or return nothing."""
    item, box = home.items[index], home.container
    if item.length > box.depth:
        return f"it is {decimal_text(item.length)} long, and the container {decimal_text(box.depth)} deep"
    if not item.volume:
        return ""
    if item.cell is not None and lower(home).in_layers and index not in lower(home).fitting_tubes:
        tube = " x ".join(map(decimal_text, item.cell))
        room = " x ".join(map(decimal_text, (box.width, lower(home).container.height)))
        where = " under the headroom" if home.headroom else ""
        return f"a tube takes {tube}, and the container has {room}{where}"
    return ""


def _beyond_capacities(home: Instance) -> dict[int, str]:
    """Say why, for each item of which a capacity allows nothing in a container."""
    reasons: dict[int, str] = {}
    what = "one tube" if home.whole else "any of it"
    for number, terms, limit in lower(home).capacities:
        if max(terms.values(), default=0) <= limit:
            continue
        for index, own in terms.items():
            if limit <= 0 or (home.whole and own > limit * (home.items[index].count or 1)):
                reasons.setdefault(index, f"{what} breaks the constraint {home.constraints[number].name!r}")
    return reasons
