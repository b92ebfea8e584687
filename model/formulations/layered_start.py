"""From a packing to heights at positions.

The layered model expresses every packing. The single-stack model has one position for an item on a
layer, so a second stack of it must stand on a piece of height zero of a longer item. A short search
looks for such an arrangement. Where it finds none, the piece is left out and its load moves down.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from semifluid.model.packing import FLOOR, Packing
from semifluid.model.positions import Position
from semifluid.model.problem import Problem

from .layered_rows import LayeredRows

_SEARCH_STEPS = 2000
"""The placements tried in one search for an arrangement."""


@dataclass(eq=False)
class _Pile:
    """A piece with its load. ``rank`` is its item's place in the order of stacking."""

    rank: int
    height: Fraction
    load: list["_Pile"]
    value: Fraction


def heights_by_position(
    formulation: LayeredRows, packings: Sequence[Packing[Problem]]
) -> dict[Position, Fraction]:
    """Return the heights that express valid packings, one for a container, with symmetry broken."""
    order = formulation.order
    lengths = [formulation.problem.items[item].length for item in order]
    heights: dict[Position, Fraction] = {}

    def place(holder: Position, stacks: list[_Pile]) -> None:
        copies: Counter[int] = Counter()
        for stack in sorted(stacks, key=lambda stack: -stack.height):
            position = holder.carrying(order[stack.rank], copies[stack.rank])
            copies[stack.rank] += 1
            heights[position] = stack.height
            place(position, stack.load)

    floors = [_stacks(packing, order) for packing in packings]
    if formulation.name == "single-stack":
        floors = [_one_of_each(floor, 0, formulation.problem.container.depth, lengths) for floor in floors]
    if formulation.break_symmetry:
        floors.sort(key=len, reverse=True)
    for holder, floor in zip(formulation.floors, floors, strict=False):
        place(holder, floor)
    return heights


def _stacks(packing: Packing[Problem], order: Sequence[int]) -> list[_Pile]:
    """Return the stacks on the floor, with each run of pieces of one length merged and sorted."""
    items, pieces = packing.instance.items, packing.pieces
    ranks = {item: rank for rank, item in enumerate(order)}
    on: dict[int, list[int]] = defaultdict(list)
    for index, support in enumerate(packing.supports):
        on[support].append(index)

    def stack_from(index: int) -> _Pile:
        length = items[pieces[index].item].length
        run: dict[int, Fraction] = defaultdict(Fraction)
        above = [index]
        while above and items[pieces[above[0]].item].length == length:
            run[pieces[above[0]].item] += pieces[above[0]].height
            above = on[above[0]]
        load = [stack_from(other) for other in above]
        for item in sorted(run, key=ranks.__getitem__, reverse=True):
            value = run[item] * length * items[item].unit_value + sum(stack.value for stack in load)
            load = [_Pile(ranks[item], run[item], load, value)]
        return load[0]

    return [stack_from(index) for index in on[FLOOR]]


def _one_of_each(stacks: list[_Pile], first: int, depth: Fraction, lengths: list[Fraction]) -> list[_Pile]:
    """Fit stacks to a single-stack layer for ranks from ``first`` on, keeping the most valuable."""
    kept = list(stacks)
    layer = _arrange(kept, first, depth, lengths)
    if layer is None:
        waiting, kept, layer, full = kept, [], [], set()
        while waiting:
            stack = max(waiting, key=lambda stack: stack.value)
            waiting.remove(stack)
            if stack.rank not in full and (found := _arrange([*kept, stack], first, depth, lengths)):
                kept.append(stack)
                layer = found
            else:
                full.add(stack.rank)
                waiting += stack.load
    for stack in kept:
        stack.load = _one_of_each(stack.load, stack.rank + 1, lengths[stack.rank], lengths)
    return layer


def _arrange(stacks: list[_Pile], first: int, depth: Fraction, lengths: list[Fraction]) -> list[_Pile] | None:
    """Return a layer that holds the stacks, on pieces of height zero where need be, or None."""

    def placements(stack: _Pile, layer: list[_Pile], first: int, depth: Fraction) -> Iterator[bool]:
        """Put the stack in each place in turn, and take it out again when resumed."""
        room = depth - sum(lengths[other.rank] for other in layer)
        taken = {other.rank: other for other in layer}
        for rank in range(stack.rank, first - 1, -1):
            if rank in taken:
                if rank < stack.rank and not taken[rank].height:
                    yield from placements(stack, taken[rank].load, rank + 1, lengths[rank])
            elif lengths[rank] <= room:
                if rank == stack.rank:
                    layer.append(stack)
                    yield True
                else:
                    layer.append(_Pile(rank, Fraction(0), [], Fraction(0)))
                    yield from placements(stack, layer[-1].load, rank + 1, lengths[rank])
                layer.pop()

    queue = sorted(stacks, key=lambda stack: stack.rank)
    layer: list[_Pile] = []
    trail: list[Iterator[bool]] = []
    for _ in range(_SEARCH_STEPS):
        if len(trail) == len(queue):
            return layer
        trail.append(placements(queue[len(trail)], layer, first, depth))
        while not next(trail[-1], False):
            trail.pop()
            if not trail:
                return None
    return None
