"""What the stages of one solve share: the incumbent, the least bound, and the work done so far."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model import Run
from semifluid.model.support.numbers import float_above

from .classes import LengthClasses
from .packings.fitting import Fitter
from .packings.layout import Layout


class Effort(NamedTuple):
    """Work in microseconds. It is estimated from sizes and never read from a clock, so runs repeat."""

    total: float = 0.0
    at_last_incumbent: float = 0.0


@dataclass
class SolveState:
    """Only the thread that leads the search changes this. ``gap`` is the relative gap that it works to."""

    classes: LengthClasses
    run: Run
    gap: float
    incumbent: Layout
    bound: Fraction = field(init=False)  # The least that a finished stage has proven.
    nodes: int = 0
    rounds: int = 0
    effort: Effort = field(default_factory=Effort)
    node_numbers: Iterator[int] = field(default_factory=itertools.count)

    def __post_init__(self) -> None:
        self.bound = self.classes.problem.volume_bound

    @property
    def cutoff(self) -> float:
        """A node whose bound is at most this is closed."""
        return self.classes.cutoff(self.incumbent.value, self.gap)

    def offer(self, layout: Layout, effort: float) -> bool:
        """Count the effort, and make the layout the incumbent if it is better. Say whether it was."""
        total, better = self.effort.total + effort, layout.beats(self.incumbent.value)
        self.effort = Effort(total, total if better else self.effort.at_last_incumbent)
        if better:
            self.incumbent = layout
        return better

    def report(self, stage_bound: float) -> None:
        """Tell the run how things stand. The value is lowered a little, as the incumbent is not yet exact."""
        value = max(0.0, self.incumbent.value) * float(self.classes.value_unit) * (1 - 1e-9)
        bound = max(Fraction(0), min(self.bound, self.classes.to_reachable_bound(stage_bound)))
        self.run.report(value, float_above(bound), self.nodes)


class Job(NamedTuple):
    """What a thread has for the work at one node. No two jobs in flight have the same ``slot``."""

    slot: int
    incumbent: Layout
    effort: Effort
    fitter: Fitter
    run: Run
    stop: NDArray[np.bool_]
    run_bound: float = math.inf  # The bound of the whole solve, when the job was given out.
