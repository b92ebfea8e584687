"""Ever closer bounds on a leaf's recurrence, so that a leaf costs only the accuracy that it needs.

The last pass is on Python's integers. No earlier one is below it, so no verdict depends on which ones ran.
"""

from collections.abc import Iterator
from fractions import Fraction

from semifluid.model.support.errors import InputError

from . import recurrence
from .recurrence import (
    HELD,
    MACHINE_LIMIT,
    NO_FOREST,
    SPENT,
    THINNED,
    PricedLeaf,
    best_forest,
    best_slices,
    exhausted,
    new_meter,
    slope_limit,
)

MAX_WORK = 2**34
"""The most steps in a compiled pass. A step is a run or a table entry."""

MAX_PLAIN_WORK = 2**30
"""The same on Python's integers."""

PARTS = (32, 128, 512, 0)
"""The runs of a thinned stack in each compiled pass. The last thins nothing."""

plain_allowance = 500_000
"""The steps that this process will still take on Python's integers rather than wait for Numba."""

_Range = tuple[Fraction, Fraction]


class Estimate:
    """The most that a forest earns is from ``low`` to ``high``, if any forest is ``possible``."""

    def __init__(self, problem: PricedLeaf, slices: bool, unit: Fraction) -> None:
        self._passes, self._unit = _passes(problem, slices), unit
        self.low = self.high = Fraction(0)
        self.possible = True
        self.refine()

    def refine(self) -> bool:
        """Run the next pass. Return False if there is none, and then ``low`` is ``high``."""
        for low, high in self._passes if self.possible else ():
            self.low, self.high, self.possible = low * self._unit, high * self._unit, high >= 0
            return True
        return False


def _passes(problem: PricedLeaf, slices: bool) -> Iterator[_Range]:
    global plain_allowance
    plain = best_slices if slices else best_forest
    if plain_allowance > 0:
        earned = plain(problem, meter := new_meter(min(plain_allowance, MAX_PLAIN_WORK)))
        plain_allowance -= meter[SPENT]
        if not exhausted(meter):
            yield Fraction(earned), Fraction(earned)
            return
    yield from _compiled_passes(problem, slices)
    earned = plain(problem, meter := new_meter(MAX_PLAIN_WORK))
    _refuse_if_exhausted(meter, MAX_PLAIN_WORK)
    yield Fraction(earned), Fraction(earned)


def _compiled_passes(problem: PricedLeaf, slices: bool) -> Iterator[_Range]:
    from . import machine

    coarse, unit = coarsened(problem)
    for parts in PARTS:
        earned = machine.best(coarse._replace(parts=parts), slices, meter := new_meter(MAX_WORK))
        _refuse_if_exhausted(meter, MAX_WORK)
        if meter[THINNED] or earned == NO_FOREST:
            yield Fraction(0), earned * unit
            continue
        # Take back the rounding: one from the rate of each cell, and one tick from the lowest cap.
        lowest = min((cap for _, _, cap in coarse.offers), default=1)
        least = max(0, earned - coarse.joints[0].cells * coarse.ticks) * (lowest - 1) // lowest
        yield least * unit, earned * unit
        return


def coarsened(problem: PricedLeaf) -> tuple[PricedLeaf, Fraction]:
    """Round rates and caps up to fit machine integers. Return also the worth of the new unit of value."""
    divisor = slope_limit(problem) // (MACHINE_LIMIT // 2) + 1  # The other half is for rounding up.
    offers = [
        (c, -(-rate // divisor), -(-cap * MACHINE_LIMIT // problem.ticks)) for c, rate, cap in problem.offers
    ]
    coarse = problem._replace(ticks=MACHINE_LIMIT, offers=offers)
    return coarse, Fraction(divisor * problem.ticks, MACHINE_LIMIT)


def _refuse_if_exhausted(meter: list[int], allowed: int) -> None:
    if exhausted(meter):
        runs = recurrence.MAX_HELD
        cause = f"holds over {runs} runs" if meter[HELD] > runs else f"takes over {allowed} steps"
        raise InputError(f"the leaf is too large to check: it {cause}")
