"""Simulated annealing on skeletons: the kernel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, Ints
from semifluid.colgen.kernels import entry, uniform

from .filling import Filling, best_value, effort, share_out
from .moves import move
from .settling import drop_empty, settle
from .skeleton import MOST_CHAINS, Stock, bare_floor, copy_skeleton

_TWO_MOVES = 0.3  # The chance that a step makes a second move.
CURRENT, BEST, TEMPERATURE, COOLING, STEPS_LEFT = range(5)


class Walk(NamedTuple):
    """One cooling, which can be left and taken up again."""

    current: Ints
    best: Ints
    numbers: Floats  # The values of those two, the temperature as a share of the value, and its schedule.
    seed: Ints
    rough: Ints  # The rest is scratch.
    settled: Ints
    lists: Ints

    def begin(self, skeleton: Ints, hot: float, cold: float, steps: float) -> None:
        """Start from a skeleton that need not fit."""
        self.current[:] = skeleton
        self.numbers[:] = -1.0, 0.0, hot, (cold / hot) ** (1 / steps), steps


def new_walk(seed: int) -> Walk:
    return Walk(
        bare_floor(),
        bare_floor(),
        np.zeros(STEPS_LEFT + 1),
        np.array([seed], np.int64),
        bare_floor(),
        bare_floor(),
        np.zeros((2, MOST_CHAINS), np.int64),
    )


@entry(_nrt=False)
def anneal(stock: Stock, filling: Filling, walk: Walk, allowed: float, stop: NDArray[np.bool_]) -> float:
    """Take steps until the walk ends or the effort allowed is spent, and return that effort.

    A walk whose current value is negative has a new skeleton, which is first settled and valued as it is.
    """
    numbers, seed, rough, settled, spent = walk.numbers, walk.seed, walk.rough, walk.settled, 0.0
    while numbers[STEPS_LEFT] > 0 and spent < allowed and not stop[0]:
        copy_skeleton(rough, walk.current)
        for _ in range(0 if numbers[CURRENT] < 0 else 1 + (uniform(seed) < _TWO_MOVES)):
            move(stock, rough, seed)
        settle(stock, rough, settled, seed, walk.lists)
        value = best_value(stock, settled, filling)
        if value >= max(0.0, numbers[CURRENT] * (1.0 + numbers[TEMPERATURE] * np.log1p(-uniform(seed)))):
            if value > numbers[BEST]:
                copy_skeleton(walk.best, settled)
                numbers[BEST] = value
            share_out(stock, settled, filling)
            drop_empty(settled, walk.lists[0])
            copy_skeleton(walk.current, settled)
            numbers[CURRENT] = value
        numbers[TEMPERATURE] *= numbers[COOLING]
        numbers[STEPS_LEFT] -= 1
        spent += effort(stock, filling)
    return spent


@entry(_nrt=False)
def fill_best(stock: Stock, filling: Filling, walk: Walk) -> None:
    """Leave the parts of the walk's best skeleton in ``filling``."""
    copy_skeleton(walk.settled, walk.best)
    best_value(stock, walk.settled, filling)
    share_out(stock, walk.settled, filling)
