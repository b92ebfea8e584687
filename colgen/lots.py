"""Lots: what the search counts as items. A lot is as much of an item as any packing could hold."""

from collections.abc import Iterator, Set
from fractions import Fraction
from typing import NamedTuple

from semifluid.model import InputError
from semifluid.model.layers import TICKS, Layers
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import ratio

MAX_STEPS = 5000
"""The most different heights that a piece of whole tubes may have."""

MAX_UNITS = 2_000_000_000
"""The most units in a lot, which the kernels count in 32 bits."""

_ALL = Fraction(1)


class Lot(NamedTuple):
    """This ``share`` of an item, which is ``height`` high and worth ``value``.

    A lot of whole tubes has ``units`` that cannot be split, of ``tubes`` each. ``steps`` then holds the
    rising (height, units) that one piece can have, in multiples of ``tick``. The lot's ``height`` is as if
    every unit lay at its densest.
    """

    item: int
    share: Fraction
    height: Fraction
    value: Fraction
    units: int = 0
    tubes: int = 0
    steps: tuple[tuple[int, int], ...] = ()
    tick: Fraction = Fraction(0)


def lots_of(problem: Problem, among: Set[int] | None = None) -> Iterator[Lot]:
    """Yield the lots of the items, or of those ``among``, that have a value or help with a constraint."""
    box = problem.container
    involved = {item for side in problem.sides for item in side.terms} | problem.choices.keys()
    helpful = helpful_items(problem)
    most = _greatest_shares(problem)
    for index, item in enumerate(problem.items):
        if among is not None and index not in among:
            continue
        stacks = box.depth // item.length
        if not stacks or not item.volume or not (item.unit_value or index in helpful):
            continue
        share = most.get(index, _ALL)
        if item.layers is not None:
            yield from _whole_lots(problem, index, stacks, share, index in involved)
            continue
        height = problem.heights[index]
        if ratio(height, box.height) >= float(stacks):  # Rounding both sides keeps their order.
            share = min(share, box.height * stacks / height)
        if share == 1:
            yield Lot(index, share, height, item.value)
        elif share:
            yield Lot(index, share, share * height, share * item.value)


def helpful_items(problem: Problem) -> set[int]:
    """Return the items of which more can mend a broken constraint."""
    return {item for side in problem.sides for item in side.helpful}


def _greatest_shares(problem: Problem) -> dict[int, Fraction]:
    """Return the most of an item that some side allows by itself. An item that is ruled out helps none."""
    most: dict[int, Fraction] = {}
    ruled_out: set[int] = set()
    sides = [side for side in problem.sides if all(own > 0 for own in side.used.values())]
    while True:
        for _, terms, _, limit in sides:
            if limit >= 0 and all(own.numerator > 0 or index in ruled_out for index, own in terms.items()):
                for index in terms.keys() - ruled_out:
                    if terms[index] > limit:
                        most[index] = min(most.get(index, Fraction(1)), limit / terms[index])
        without_share = {index for index, share in most.items() if not share}
        if without_share == ruled_out:
            return most
        ruled_out = without_share


def _whole_lots(
    problem: Problem, index: int, stacks: int, share: Fraction, constrained: bool
) -> Iterator[Lot]:
    """In square layers, the full layers are one lot and the rest of the tubes, in one layer, another.

    That loses no packing: tubes can be moved from layer to layer until at most one is not full, and a layer
    left empty lowers what is on it. An item with a choice is one lot, so that its use is that lot's.
    """
    item, ceiling, layers = problem.items[index], problem.container.height, problem.layers(index)
    count = min(int(item.count * share), layers.most(ceiling) * stacks)
    if not count:
        return
    loose = 0 if layers.may_stagger or index in problem.choices else count % layers.abreast
    tick = layers.pitch / TICKS
    for tubes in filter(None, [count - loose, loose]):
        unit = 1 if layers.may_stagger or constrained else min(tubes, layers.abreast)  # A layer is best full.
        if tubes // unit > MAX_UNITS:
            raise InputError(
                f"a container could hold more than {MAX_UNITS:,} tubes of item {index}, which is the limit "
                "for whole tubes. The fluid model describes such tubes well"
            )
        steps = tuple((ticks, held // unit) for ticks, held in _steps(layers, tubes, ceiling, index))
        height = tubes // unit * tick * _least_ratio(steps)
        part = Fraction(tubes, item.count)
        yield Lot(index, part, height, part * item.value, tubes // unit, unit, steps, tick)


def _least_ratio(pairs: tuple[tuple[int, int], ...]) -> Fraction:
    above, below = pairs[0]
    for other_above, other_below in pairs:
        if other_above * below < above * other_below:
            above, below = other_above, other_below
    return Fraction(above, below)


def _steps(layers: Layers, tubes: int, ceiling: Fraction, index: int) -> list[tuple[int, int]]:
    """Return (ticks, tubes) of each pile that holds more than every lower one."""
    tubes = min(tubes, layers.most(ceiling))
    too_thin = InputError(
        f"item {index} is too thin for whole layers: a piece of it could have over {MAX_STEPS} heights. "
        "The fluid model describes such tubes well"
    )
    if tubes > MAX_STEPS * layers.abreast:
        raise too_thin
    needed = sum(block.height for block in layers.lowest(tubes)) * TICKS // layers.pitch
    piles: list[tuple[int, int]] = []
    count = 1
    while layers.ticks(count, count - 1 if layers.may_stagger else 0) <= needed:
        piles += [(ticks, min(tubes, held)) for ticks, held in layers.piles(count) if ticks <= needed]
        if len(piles) > 20 * MAX_STEPS:
            raise too_thin
        count += 1
    steps: list[tuple[int, int]] = []
    for ticks, held in sorted(piles, key=lambda pile: (pile[0], -pile[1])):
        if not steps or held > steps[-1][1]:
            steps.append((ticks, held))
    if len(steps) > MAX_STEPS:
        raise too_thin
    return steps
