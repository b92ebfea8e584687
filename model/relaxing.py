"""Fluids that stand in for whole tubes: one for the heuristics, and one whose slices bound mixed layers."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache

from .constraints import MAX_CONSTRAINTS, Constraint
from .instance import Container
from .layers import Layers
from .problem import Problem
from .support.numbers import common_unit

_MOST_BIT_STEPS = 10**8
"""The most work for finding which sums of sizes there are."""


def as_high_as_layers(problem: Problem) -> Problem:
    """Return the items as fluids that are as high as their full layers, without any restrictions."""
    box, items = problem.container, []

    @cache
    def section_of_a_tube(layers: Layers) -> Fraction:
        held = layers.most(box.height)
        return box.width * sum(block.height for block in layers.lowest(held)) / (held or 1)

    for index, item in enumerate(problem.items):
        items.append(item.flowing(section_of_a_tube(problem.layers(index)) * item.count * item.length))
    fluid = Problem(box, tuple(items))
    return fluid.unconstrained if fluid.is_constrained else fluid


def for_any_mixing(problem: Problem) -> Problem:
    """Return a fluid whose slice bound holds for whole tubes, however they are mixed.

    Each line along the depth crosses tubes that fit behind each other, so it is a slice. In square layers
    the container is cut down to the width and the height that tubes can add up to. The fluid's *optimum* is
    no bound, as a short tube in a mixed layer helps to carry a longer piece.
    """
    fluid, fitting, box = problem.as_fluid, problem.fitting_tubes, problem.container
    too_thick = {
        index: 1
        for index, item in enumerate(problem.items)
        if item.count and index not in fitting and item.length <= box.depth
    }
    if too_thick and len(fluid.constraints) < MAX_CONSTRAINTS:
        fluid = fluid.with_constraints([*fluid.constraints, Constraint(too_thick, max=0)])
    if not fitting or any(layers.may_stagger for layers in fitting.values()):
        return fluid
    widths, heights = Counter[Fraction](), Counter[Fraction]()
    for index, layers in fitting.items():
        widths[layers.across] += problem.items[index].count
        heights[layers.pitch] += problem.items[index].count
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
