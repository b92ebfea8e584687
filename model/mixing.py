"""What holds for every way to mix tubes of different items in layers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from .constraints import MAX_CONSTRAINTS, Constraint
from .instance import Container, Instance
from .support.errors import InputError
from .support.numbers import common_unit
from .volume_bound import as_fluid

_MOST_BIT_STEPS = 10**8
"""The most work for finding which sums of sizes there are."""


def can_mix(instance: Instance) -> bool:
    """Say whether mixed layers are allowed, and tubes of two items fit side by side."""
    if not instance.mixed:
        return False
    widths = sorted(across for across, _ in fitting_cells(instance).values())
    return len(widths) > 1 and widths[0] + widths[1] <= instance.container.width


def refuse_mixing(instance: Instance, who: str) -> None:
    """Raise ``InputError`` for code whose bound would hold only without mixed layers."""
    if can_mix(instance):
        raise InputError(f"{who} cannot mix layers on its own: run it through solve")


def fitting_cells(instance: Instance) -> dict[int, tuple[Fraction, Fraction]]:
    """Return the width and height of a tube, for each item of which one fits in the container."""
    box, room = instance.container, instance.container.height - instance.headroom
    return {
        index: cell
        for index, item in enumerate(instance.items)
        if item.count and (cell := item.cell)
        if item.length <= box.depth and cell[0] <= box.width and cell[1] <= room
    }


def relaxed(instance: Instance) -> Instance:
    """Return a fluid instance whose slice bound holds for whole tubes, however they are mixed.

    Each line along the depth crosses tubes that fit behind each other, so it is a slice. In square layers
    the container is cut down to the width and the height that tubes can add up to. The fluid's *optimum* is
    no bound, as a short tube in a mixed layer helps to carry a longer piece.
    """
    fluid, cells = as_fluid(instance), fitting_cells(instance)
    too_thick = {
        index: 1
        for index, item in enumerate(instance.items)
        if item.count and index not in cells and item.length <= instance.container.depth
    }
    if too_thick and len(fluid.constraints) < MAX_CONSTRAINTS:
        fluid = replace(fluid, constraints=(*fluid.constraints, Constraint(too_thick, max=0)))
    if not cells or (instance.staggered and any(instance.items[index].diameter for index in cells)):
        return fluid
    widths, heights = Counter[Fraction](), Counter[Fraction]()
    for index, (across, high) in cells.items():
        widths[across] += instance.items[index].count or 0
        heights[high] += instance.items[index].count or 0
    box = fluid.container
    inside = Container(box.depth, _greatest_sum(widths, box.width), _greatest_sum(heights, box.height))
    return replace(fluid, container=inside)


def _greatest_sum(counts: Mapping[Fraction, int], limit: Fraction) -> Fraction:
    """Return the greatest sum of these sizes up to the limit, or more if that would take long to find."""
    unit = common_unit(list(counts))
    most = limit // unit
    if most * len(counts) > _MOST_BIT_STEPS:
        return most * unit
    sums, wanted = 1, (2 << most) - 1  # Bit k says that k units are a sum.
    for size, count in counts.items():
        left, batch = min(count, limit // size), 1
        while left:
            batch = min(batch, left)
            sums = (sums | sums << batch * (size // unit)) & wanted
            left, batch = left - batch, 2 * batch
    return (sums.bit_length() - 1) * unit
