"""Loads without any search: by the paper's rules, or in plain columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from semifluid.colgen.fleets.problem import FleetProblem, Left, Load, spare_of
from semifluid.heuristics import heuristic
from semifluid.model import Instance, Packing, Piece
from semifluid.model.layers import layers_of

_GRACE_SECONDS = 0.1


def by_rule(problem: FleetProblem, loads: Sequence[Load], rule: str, cutoff: Fraction | float) -> list[Load]:
    """Go on container by container, in the type that takes the most volume for its cost.

    Once the run has stopped, or the loads cost ``cutoff``, the rest is left.
    """
    loads, left, run = list(loads), problem.left_by(loads), replace(problem.run.muted(), on_progress=None)
    while (
        any(left)
        and problem.cost(loads) < cutoff
        and not (run.stop_reason() and run.elapsed > _GRACE_SECONDS)
    ):
        options = []
        for kind, spare in enumerate(spare_of(problem.root, loads)):
            if spare and (packing := heuristic(rule)(problem.rest(kind, left), run).packing):
                options.append(
                    (packing.value / problem.costs[kind], problem.repeated(kind, packing, left, spare))
                )
        if not options:
            break
        loads.append(max(options, key=lambda option: option[0])[1])
        left = problem.left_by(loads[-1:], left)
    return loads


def in_columns(problem: FleetProblem, loads: Sequence[Load]) -> list[Load] | None:
    """Stack what the loads leave from the longest, one column after another. Only counts can make it fail."""
    loads, left, spare = list(loads), problem.left_by(loads), spare_of(problem.root, loads)
    kinds = sorted(
        range(len(spare)), key=lambda at: problem.costs[at] / problem.instances[at].container.volume
    )
    first = 0
    while (first := next((at for at in range(first, len(left)) if left[at]), -1)) >= 0:
        filled = ((kind, _columns(problem.instances[kind], left, first)) for kind in kinds if spare[kind])
        kind, (pieces, taken) = next((pair for pair in filled if pair[1][0]), (0, ([], {})))
        if not pieces:
            return None
        copies = min(spare[kind], *(left[item] // share for item, share in taken.items()))
        loads.append(Load(kind, Packing(problem.instances[kind], pieces), copies))
        spare[kind] -= copies
        for item, share in taken.items():
            left[item] -= copies * share
    return loads


def _columns(instance: Instance, left: Left, first: int) -> tuple[list[Piece], dict[int, Fraction]]:
    """Fill one container with the items from ``first`` on. Return its pieces, and their shares."""
    box, pieces, taken = instance.container, list[Piece](), dict[int, Fraction]()
    room = [side.limit for side in instance.capacities]
    x = z = end = Fraction(0)
    for index in range(first, len(left)):
        length, share = instance.items[index].length, left[index]
        charges = [side.terms.get(index, 0) for side in instance.capacities]
        while share:
            most = min([share, *(own / charge for own, charge in zip(room, charges, strict=True) if charge)])
            parts = _parts(instance, index, most, box.height - z) if end else []
            if not parts:
                x, z, end = end, Fraction(0), end + length
                if end > box.depth or not (parts := _parts(instance, index, most, box.height)):
                    return pieces, taken
            for height, part, tubes in parts:
                pieces.append(Piece(index, x, z, height, tubes))
                z, share, taken[index] = z + height, share - part, taken.get(index, 0) + part
                room = [own - charge * part for own, charge in zip(room, charges, strict=True)]
    return pieces, taken


def _parts(
    instance: Instance, index: int, share: Fraction, room: Fraction
) -> list[tuple[Fraction, Fraction, int | None]]:
    """Return (height, share, tubes) of the pieces that hold the most of an item's share in some room."""
    if not instance.whole:
        height = min(share * instance.heights[index], room)
        return [(height, height / instance.heights[index], None)] if height else []
    layers, count = layers_of(instance, index), instance.items[index].count or 0
    blocks = layers.lowest(min(math.floor(share * count), layers.most(room)))
    return [(block.height, Fraction(block.tubes, count), block.tubes) for block in blocks]
