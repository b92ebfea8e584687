"""Lots: what the search counts as items. A lot is as much of an item as any packing could hold."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from semifluid.model import InputError, Instance
from semifluid.model.layers import Layers, layers_of

MAX_STEPS = 5000
"""The most different heights that a piece of whole tubes may have."""


class Lot(NamedTuple):
    """This ``share`` of an item, which is ``height`` high and worth ``value``.

    A lot of whole tubes has ``units`` that cannot be split, of ``tubes`` each. ``steps`` then holds the
    rising (height, units) that one piece can have, and ``height`` is as if every unit lay at its densest.
    """

    item: int
    share: Fraction
    height: Fraction
    value: Fraction
    units: int = 0
    tubes: int = 0
    steps: tuple[tuple[Fraction, int], ...] = ()


def lots_of(instance: Instance) -> Iterator[Lot]:
    """Yield the lots of the items that have a value, or that can help to meet a constraint."""
    box = instance.container
    involved = {item for side in instance.sides for item in side.terms}
    helpful = helpful_items(instance)
    most = _greatest_shares(instance)
    for index, item in enumerate(instance.items):
        if item.length > box.depth or not item.volume or not (item.unit_value or index in helpful):
            continue
        stacks = box.depth // item.length
        if instance.whole:
            yield from _whole_lots(instance, index, stacks, most.get(index, Fraction(1)), index in involved)
        elif share := min(most.get(index, Fraction(1)), box.height * stacks / instance.heights[index]):
            yield Lot(index, share, share * instance.heights[index], share * item.value)


def helpful_items(instance: Instance) -> set[int]:
    """Return the items of which more can mend a broken constraint."""
    return {item for side in instance.sides for item, coefficient in side.terms.items() if coefficient < 0}


def _greatest_shares(instance: Instance) -> dict[int, Fraction]:
    """Return the most of an item that some side allows by itself. An item that is ruled out helps none."""
    most: dict[int, Fraction] = {}
    ruled_out: set[int] | None = None
    while ruled_out != (ruled_out := {index for index, share in most.items() if not share}):
        for _, terms, limit in instance.sides:
            if limit >= 0 and all(own > 0 or index in ruled_out for index, own in terms.items()):
                for index in terms.keys() - ruled_out:
                    most[index] = min(most.get(index, Fraction(1)), limit / terms[index])
    return most


def _whole_lots(
    instance: Instance, index: int, stacks: int, share: Fraction, constrained: bool
) -> Iterator[Lot]:
    """In square layers, the full layers are one lot and the rest of the tubes, in one layer, another.

    That loses no packing: tubes can be moved from layer to layer until at most one is not full, and a layer
    left empty lowers what is on it.
    """
    item, ceiling, layers = instance.items[index], instance.container.height, layers_of(instance, index)
    assert item.count is not None
    count = min(int(item.count * share), layers.most(ceiling) * stacks)
    if not count:
        return
    whole = layers.may_stagger
    for tubes in filter(None, [count] if whole else [count - count % layers.abreast, count % layers.abreast]):
        unit = 1 if whole or constrained else min(tubes, layers.abreast)  # Else a layer is best filled.
        steps = tuple((height, held // unit) for height, held in _steps(layers, tubes, ceiling, index))
        height = tubes // unit * min(height / units for height, units in steps)
        part = Fraction(tubes, item.count)
        yield Lot(index, part, height, part * item.value, tubes // unit, unit, steps)


def _steps(layers: Layers, tubes: int, ceiling: Fraction, index: int) -> list[tuple[Fraction, int]]:
    """Return (height, tubes) of each pile that holds more than every lower one."""
    piles: list[tuple[Fraction, int]] = []
    count, needed = 1, min(ceiling, sum(block.height for block in layers.lowest(tubes)))
    while layers.height(count, (count - 1) * layers.may_stagger) <= needed:
        for sunk in [*range(0, count * layers.fewer, 2), count - 1] if layers.may_stagger else [0]:
            if (height := layers.height(count, sunk)) <= needed:
                piles.append((height, min(tubes, layers.capacity(count, sunk))))
        if len(piles) > 20 * MAX_STEPS:
            break
        count += 1
    steps: list[tuple[Fraction, int]] = []
    for height, held in sorted(piles, key=lambda pile: (pile[0], -pile[1])):
        if not steps or held > steps[-1][1]:
            steps.append((height, held))
    if len(steps) > MAX_STEPS or len(piles) > 20 * MAX_STEPS:
        raise InputError(
            f"item {index} is too thin for whole layers: a piece of it could have over {MAX_STEPS} heights. "
            "The fluid model describes such tubes well"
        )
    return steps
