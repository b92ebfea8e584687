"""Choosing the decision that splits a node."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.decisions import ANYWHERE, Address, Decision
from semifluid.colgen.masters.bundle import Bundle
from semifluid.colgen.pricing.forests import CLASS, SUPPORT

from .range_scores import best_ranges

_AGREED = 0.999
_WIDE = 3
"""A floor is wide when its longest piece fits on it this often."""


def candidates(classes: LengthClasses, bundle: Bundle, prices: Floats, wanted: int) -> list[Decision]:
    """Return up to ``wanted`` decisions that the columns disagree on, or none if they are one forest.

    Many stacks side by side can trade places and so dodge any decision high up. Then the floor goes first.
    """
    column = int(np.argmax(bundle.weights))
    wide = (
        bundle.sizes[column] > 0
        and _WIDE * classes.whole_lengths[bundle.forests[column, 0, CLASS]] <= classes.whole_depth
    )
    return (_on_floor(classes, bundle) if wide else []) or best_ranges(classes, bundle, prices, wanted)


def _on_floor(classes: LengthClasses, bundle: Bundle) -> list[Decision]:
    """Go along the floor while nearly all columns agree, and cut in two the classes of the next piece."""
    columns = np.flatnonzero(bundle.weights > 1e-6)
    for container in range(classes.containers):
        floors = []
        for column in columns:
            forest = bundle.forests[column, : bundle.sizes[column]]
            floors.append(
                (float(bundle.weights[column]), forest[forest[:, SUPPORT] == -1 - container, CLASS].tolist())
            )
        address: Address = (container,)
        first = 0
        while True:
            weights: dict[int, float] = defaultdict(float)
            for weight, floor in floors:
                weights[floor[len(address) - 1] if len(floor) >= len(address) else len(classes)] += weight
            order, usual = sorted(weights), max(weights, key=weights.__getitem__)
            *sums, total = accumulate(weights[c] for c in order)
            if weights[usual] < _AGREED * total:
                cuts = zip(sums, pairwise(order), strict=True)
                _, cut = max((part * (total - part), sum(pair) // 2) for part, pair in cuts)
                return [Decision(address, first, cut, True)]
            if usual == len(classes):
                break
            floors = [entry for entry in floors if entry[1][len(address) - 1 : len(address)] == [usual]]
            address, first = (*address, usual), usual
    return []


def sides(decision: Decision, taken: Sequence[Decision], containers: int) -> list[list[Decision]]:
    """Return the decisions that each child adds: first the one with the piece.

    Containers with equal decisions can be swapped. So if any of them has the piece, this one may be taken
    to, and the other child has it in none.
    """
    if containers == 1 or decision.address == ANYWHERE:
        return [[decision], [decision.opposite()]]
    own: list[set[tuple[object, ...]]] = [set() for _ in range(containers)]
    for address, *rest in taken:
        if address != ANYWHERE:
            own[address[0]].add((address[1:], *rest))
    chosen, *path = decision.address
    equal = [container for container in range(containers) if own[container] == own[chosen]]
    return [[decision], [decision.opposite()._replace(address=(container, *path)) for container in equal]]


def overfull_piece(classes: LengthClasses, bundle: Bundle, taken: Sequence[Decision]) -> list[Decision]:
    """Return a decision on a piece of the heaviest column that fits on rounded lengths only, if there is one.

    A holder that a decision names is priced on finer lengths, so neither child has that column, unless it
    fails to fit by less than a step.
    """
    column = int(np.argmax(bundle.weights))
    places: dict[int, tuple[Address, int]] = {
        -1 - k: ((k,), classes.whole_depth) for k in range(classes.containers)
    }
    for piece, (c, support) in enumerate(bundle.forests[column, : max(0, bundle.sizes[column]), :2].tolist()):
        (address, room), length = places[support], classes.whole_lengths[c]
        if length > room:
            decision = Decision(address, c, c, True)
            return [] if decision in taken else [decision]
        places[piece], places[support] = (address, length), ((*address, c), room - length)
    return []
