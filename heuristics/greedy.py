"""Greedy loading, for fluids and whole tubes: each holder takes the first item of an order that fits.

In a container that is one tube wide and high, the order by value for its length is the greedy rule of the
0-1 knapsack, and the order by length, container after container, is first-fit decreasing.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from semifluid.model import Packing, Piece
from semifluid.model.heights.exact import meet_constraints
from semifluid.model.problem import Problem

_SLACK = 1 + 1e-12  # Floats only preselect the items that may fit. Fractions decide.
_FINEST = 2**64  # A share that a capacity cuts short is rounded down to this, lest denominators pile up.


class GreedyLoader:
    """Fills containers one after another, within the problem's capacities. It knows no other constraint.

    ``left`` has the share of each item that is still to be packed.
    """

    def __init__(self, problem: Problem, order: Sequence[int], left: Sequence[Fraction]) -> None:
        self._problem, self._order, self._left = problem, order, left
        items = [problem.items[index] for index in order]
        self._lengths = np.array([float(item.length) for item in items])
        self._least_heights = np.array([float(item.layers.pitch) if item.layers else 0.0 for item in items])
        self._is_left = np.ones(len(order), np.bool_)
        self._charges: dict[int, list[tuple[int, Fraction]]] = defaultdict(list)
        self._users = []  # Of each capacity: the places of its items in the order, and what one tube takes.
        place_of = {index: place for place, index in enumerate(order)}
        for side, terms in enumerate(capacity.terms for capacity in problem.capacities):
            for index, charge in terms.items():
                self._charges[index].append((side, charge))
            places = [place_of[index] for index in terms if index in place_of]
            least = [float(terms[order[at]]) / items[at].count if items[at].count else 0.0 for at in places]
            self._users.append((np.array(places, np.int64), np.array(least)))

    def load(self) -> tuple[list[Piece], dict[int, Fraction]]:
        """Return the pieces of one container, and the share of each item in them."""
        problem, box = self._problem, self._problem.container
        pieces, taken = list[Piece](), defaultdict[int, Fraction](Fraction)
        spare, allowed = [side.limit for side in problem.capacities], self._is_left.copy()
        holders = [(Fraction(0), Fraction(0), box.depth)]  # Each has its x, its z and its depth.
        while holders:
            x, z, depth = holders.pop()
            room = box.height - z
            may_fit = (self._lengths <= float(depth) * _SLACK) & (self._least_heights <= float(room) * _SLACK)
            for place in map(int, np.flatnonzero(allowed & may_fit)):
                index = self._order[place]
                length, share = problem.items[index].length, self._most(index, taken.get(index, 0), spare)
                if not share:
                    allowed[place], self._is_left[place] = False, bool(self._left[index])
                elif length <= depth and (parts := self._parts(index, share, room)):
                    holders.append((x + length, z, depth - length))
                    for height, part, tubes in parts:
                        pieces.append(Piece(index, x, z, height, tubes))
                        z, taken[index] = z + height, taken[index] + part
                        self._charge(index, part, spare, allowed)
                    if z < box.height:
                        holders.append((x, z, length))
                    break
        return pieces, taken

    def _most(self, index: int, taken: Fraction | int, spare: list[Fraction]) -> Fraction:
        """Return the share of an item that is left, and that the capacities still allow."""
        left = self._left[index] - taken
        most = min((spare[side] / charge for side, charge in self._charges[index] if left), default=left)
        if most >= left:
            return left
        if most.denominator > _FINEST and self._problem.items[index].layers is None:
            most = Fraction(math.floor(most * _FINEST), _FINEST)
        return max(most, Fraction(0))

    def _parts(
        self, index: int, share: Fraction, room: Fraction
    ) -> list[tuple[Fraction, Fraction, int | None]]:
        """Return (height, share, tubes) of the pieces that hold the most of an item's share in some room."""
        problem = self._problem
        layers, count = problem.items[index].layers, problem.items[index].count
        if layers is None:
            height = min(share * problem.heights[index], room)
            return [(height, height / problem.heights[index], None)]
        blocks = layers.lowest(min(math.floor(share * count), layers.most(room)))
        return [(block.height, Fraction(block.tubes, count), block.tubes) for block in blocks]

    def _charge(self, index: int, share: Fraction, spare: list[Fraction], allowed: np.ndarray) -> None:
        """Take a share off the capacities, and rule out the items that one of them then has no room for."""
        for side, charge in self._charges[index]:
            spare[side] -= charge * share
            places, least = self._users[side]
            if self._problem.items[index].layers is not None:
                allowed[places[least > float(spare[side]) * _SLACK]] = False
            elif spare[side] * _FINEST <= charge:
                allowed[places] = False


def greedy_by_value(problem: Problem) -> Packing[Problem] | None:
    """Load whole tubes by their value for the room that they take, and by the value of a tube.

    The first is also tried with one exchange. Return the best packing, or None if none meets the constraints.
    """
    per_tube, per_depth = {}, {}
    for index, item in enumerate(problem.items):
        if item.count and item.unit_value:
            per_tube[index] = float(item.value) / item.count
            to_the_ceiling = problem.layers(index).most(problem.container.height)
            per_depth[index] = per_tube[index] * to_the_ceiling / float(item.length)
    everything, packings = [Fraction(1)] * len(problem.items), []
    for worth in per_depth, per_tube:
        order = sorted(worth, key=worth.__getitem__, reverse=True)
        packings.append(Packing(problem, GreedyLoader(problem, order, everything).load()[0]))
        if worth is per_depth and (shares := _after_best_exchange(packings[0], per_tube)):
            packings.append(Packing(problem, GreedyLoader(problem, order, shares).load()[0]))
    feasible = (packing for packing in packings if meet_constraints([packing]))
    return max(feasible, key=lambda packing: packing.value, default=None)


def _after_best_exchange(packing: Packing[Problem], per_tube: dict[int, float]) -> list[Fraction] | None:
    """Return the items' shares once a tube gives way to a worthier one that the free floor has room for."""
    problem, shares = packing.instance, list(packing.shares)
    lengths = [item.length for item in problem.items]
    on_floor = [piece.item for piece in packing if piece.z == 0]
    free = problem.container.depth - sum(lengths[index] for index in on_floor)
    waiting = sorted(
        (index for index in per_tube if shares[index] < 1), key=lambda index: float(lengths[index])
    )
    worthiest: list[int] = []  # Of the waiting items up to each.
    for index in waiting:
        worthiest.append(
            index if not worthiest or per_tube[index] > per_tube[worthiest[-1]] else worthiest[-1]
        )
    exchanges = []
    for out in on_floor:
        if fitting := bisect_right(waiting, lengths[out] + free, key=lengths.__getitem__):
            exchanges.append((per_tube[worthiest[fitting - 1]] - per_tube[out], out, worthiest[fitting - 1]))
    gain, out, into = max(exchanges, default=(0.0, 0, 0))
    if gain <= 0:
        return None
    shares[out] -= Fraction(1, problem.items[out].count or 1)
    shares[into] += Fraction(1, problem.items[into].count or 1)
    return shares
