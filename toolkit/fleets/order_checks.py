"""What makes an order one that ``containers`` cannot answer.

The core problem decides. Its instance gives only the names and sizes that a message quotes.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from semifluid.model import InputError
from semifluid.model.container_types import ContainerType
from semifluid.model.packing import MAX_PIECES
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import decimal_text, exact_sum

MAX_CONTAINERS = 100_000
MAX_DIGITS = 6000
"""Of the heights' common denominator. Exact positions have as many, and would keep no time limit."""


def check_order(homes: Sequence[Problem], offer: Sequence[ContainerType] = ()) -> None:
    """Raise ``InputError`` for an order that no number of these containers holds, or that is over a limit.

    ``offer`` has the type of each, if types are on offer.
    """
    order = homes[0]
    _check_constraints(homes)
    _check_items_fit(homes, offer)
    space = sum((item.space for item in order.items), Fraction(0))
    check_count(order.name, min(_least_count(home, space) for home in homes))
    _check_heights(order)


def check_count(name: str, containers: Fraction | int) -> None:
    if containers > MAX_CONTAINERS:
        raise InputError(f"{name}: the items need more containers than the limit of {MAX_CONTAINERS}")


def _check_constraints(homes: Sequence[Problem]) -> None:
    order = homes[0]
    everything = [1] * len(order.items)
    for constraint in order.constraints:
        if not constraint.is_capacity and constraint.slack(everything) < 0:
            raise InputError(
                f"{order.name}: the whole order breaks the constraint {constraint.name!r}, with a sum of "
                f"{decimal_text(constraint.use(everything))}. "
                "Only a max without negative terms holds for each container"
            )
    for constraint in (one for home in homes for one in home.constraints if one.is_capacity):
        for index, _ in constraint.terms:
            if not order.items[index].volume:
                raise InputError(
                    f"{order.name}: item {index} counts towards {constraint.name!r}, but has no volume, "
                    "so no container can be said to hold it"
                )


def _check_items_fit(homes: Sequence[Problem], offer: Sequence[ContainerType]) -> None:
    order = homes[0]
    too_heavy = [_beyond_capacities(home) for home in homes]
    for index, item in enumerate(order.instance.items):
        reasons = [
            _misfit(home, index) or own.get(index, "") for home, own in zip(homes, too_heavy, strict=True)
        ]
        if all(reasons):
            if offer:
                reasons = [f"in {kind.name}, {reason}" for kind, reason in zip(offer, reasons, strict=True)]
            name = f"item {index} {item.name!r}" if item.name else f"item {index}"
            raise InputError(
                f"{order.name}: {name} fits in no container: {'; '.join(dict.fromkeys(reasons))}"
            )


def _check_heights(order: Problem) -> None:
    box = order.container
    for item, height in zip(order.items, order.heights, strict=True):
        if min(height / box.height, box.depth / item.length) > MAX_PIECES:
            raise InputError(f"{order.name}: a container needs more pieces than the limit of {MAX_PIECES}")
    if order.in_layers:
        return
    common = 1
    for denominator in {height.denominator for height in order.heights}:
        common = math.lcm(common, denominator)
        if common.bit_length() > MAX_DIGITS * math.log2(10):
            raise InputError(
                f"{order.name}: the heights, volume / (width x length), have a common denominator of over "
                f"{MAX_DIGITS} digits. Give volumes that are the length times a round section"
            )


def _least_count(home: Problem, space: Fraction) -> Fraction:
    uses = [exact_sum(side.terms.values()) / side.limit for side in home.capacities if side.limit > 0]
    return max([space / home.container.volume, *uses])


def _misfit(home: Problem, index: int) -> str:
    """Say why an item is too large for a container, or return nothing."""
    item, box, stated = home.items[index], home.container, home.instance
    if item.length > box.depth:
        length, depth = stated.items[index].length, stated.container.depth
        return f"it is {decimal_text(length)} long, and the container {decimal_text(depth)} deep"
    door, cell = stated.type_rules and stated.type_rules.door, stated.items[index].cell
    if item.volume and door and cell:
        unit = f" {stated.unit}" if stated.unit else ""
        words = ("wide", "high") if item.layers else ("wide",)
        for word, needed, opening in zip(words, cell, door, strict=False):
            if needed > opening:
                sizes = [f"{decimal_text(size)}{unit} {word}" for size in (needed, opening)]
                return f"a tube is {sizes[0]}, and the door is {sizes[1]}"
    if item.volume and item.layers and index not in home.fitting_tubes:
        tube = " x ".join(map(decimal_text, (item.layers.across, item.layers.pitch)))
        room = " x ".join(map(decimal_text, (box.width, box.height)))
        where = " under the headroom" if box.height < stated.container.height else ""
        return f"a tube takes {tube}, and the container has {room}{where}"
    return ""


def _beyond_capacities(home: Problem) -> dict[int, str]:
    """Say why, for each item of which a capacity allows nothing in a container."""
    reasons: dict[int, str] = {}
    what = "one tube" if home.in_layers else "any of it"
    for number, terms, _, limit in home.capacities:
        if max(terms.values(), default=0) <= limit:
            continue
        for index, own in terms.items():
            if limit <= 0 or (home.in_layers and own > limit * (home.items[index].count or 1)):
                reasons.setdefault(index, f"{what} breaks the constraint {home.constraints[number].name!r}")
    return reasons
