"""Centring a load along the depth, by the order of the pieces on each support and by sliding them.

An offset is the distance of the centre of gravity from the middle, as a share of the depth. It is negative
towards the far wall.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from .cargo import Size
from .stowage import Stack, Stowage

_MOST_SWEEPS = 12
_DIGITS = 3
"""A piece is slid by a round distance, of at most so many digits of the depth."""


class Reach(NamedTuple):
    """The offsets of a load with every piece pushed to the far wall, and to the door."""

    at_wall: float
    at_door: float

    @property
    def least_offset(self) -> float:
        """The least distance from the middle that sliding can give."""
        return max(self.at_wall, -self.at_door, 0.0)


def offset_of(load: Stowage, places: Mapping[Stack, Size]) -> float:
    if not load.floor.stack_mass:
        return 0.0
    moment = sum(one.mass * (float(places[one] / load.depth) + one.cargo.middle) for one in load.stacks)
    return moment / load.floor.stack_mass - 0.5


def reach_of(load: Stowage) -> Reach:
    if not (total := load.floor.stack_mass):
        return Reach(0.0, 0.0)
    moment, sliding = sum(stack.mass * stack.cargo.middle for stack in load.stacks), 0.0
    for support in load.supports:
        x: Size = 0
        mass = 0.0
        for stack in support.carried:
            moment += stack.stack_mass * float(x / load.depth)
            x, mass = x + stack.length, mass + stack.stack_mass
        sliding += mass * float((support.length - x) / load.depth)
    return Reach(moment / total - 0.5, (moment + sliding) / total - 0.5)


def reorder(load: Stowage, allowed: float) -> Reach:
    """Exchange neighbours until sliding can bring the offset within what is allowed, or no exchange helps.

    An exchange moves both ends of the reach by the same distance, whatever the other pieces do.
    """
    reach = reach_of(load)
    for _ in range(_MOST_SWEEPS):
        before = reach
        for carried in (support.carried for support in load.supports):
            for at in range(len(carried) - 1):
                if reach.least_offset <= allowed:
                    return reach
                near, far = carried[at], carried[at + 1]
                moment = near.stack_mass * float(far.length / load.depth)
                moment -= far.stack_mass * float(near.length / load.depth)
                shift = moment / load.floor.stack_mass
                exchanged = Reach(reach.at_wall + shift, reach.at_door + shift)
                if exchanged.least_offset < reach.least_offset:
                    carried[at], carried[at + 1], reach = far, near, exchanged
        load.work.done += len(load.stacks)
        if reach is before:
            break
    return reach


def centred_places(load: Stowage, allowed: float) -> dict[Stack, Size]:
    """Return the x of each piece: against the wall if that offset is allowed, and else the most central.

    The pieces on one support stay together, so that there is little to block.
    """
    reach = reach_of(load)
    share = Fraction(0)
    if reach.at_wall < -allowed:
        share = Fraction(1 if reach.at_door <= 0 else reach.at_wall / (reach.at_wall - reach.at_door))
    return _slid(load, share)


def places_at_wall(load: Stowage) -> dict[Stack, Size]:
    return _slid(load, Fraction(0))


def _slid(load: Stowage, share: Fraction) -> dict[Stack, Size]:
    """Return the x of each piece, with about this share of each support's free length behind its pieces."""
    step = (
        Fraction(10) ** (math.floor(math.log10(load.instance.container.depth)) - _DIGITS) * load.scale.along
    )
    places: dict[Stack, Size] = {}
    for support in load.supports:
        x = places[support] if isinstance(support, Stack) else 0
        free = support.free_length
        x += free if share == 1 else min(free, round(share * free / step) * step)
        for stack in support.carried:
            places[stack], x = x, x + stack.length
    return places
