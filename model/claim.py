"""What an explicit model says of itself, and the judge of whether a claim is too low or too high."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .support.numbers import decimal_text
from .support.text import printable

CLAIM_TOLERANCE = 1e-5
"""By this share a solver's value or bound may be off: ten times SCIP's usual tolerance for a row."""

NEAR_ZERO = 1e-9
"""What SCIP counts as 0, and so the least error in a claim that counts."""

TOO_LOW, TOO_HIGH = "too low", "too high"

Moment = tuple[float, float | None, float | None]
"""The seconds on the run's clock, and the solver's value and bound then. None stands for none yet."""


@dataclass(frozen=True)
class Claim:
    """What an explicit model says of itself. Nothing here is verified, and none of it is our bound.

    Values and bounds are values packed, also if the model minimises their negation. Two claims are equal if
    they agree in the fields up to ``status``. The later ones say how the solver got there.

    Attributes:
        variables: The model's variables, before presolving. 0 if they are not stated.
        constraints: Its constraints, likewise.
        lp_bound: The optimum of its LP relaxation, if that was found.
        value: The objective of its best solution, if it has one.
        bound: The solver's dual bound, if that is finite.
        nodes: The nodes that the solver explored.
        build_seconds: The time to build it.
        status: ``optimal`` or ``infeasible`` if the solver solved it, and else why the solver stopped.
        solver: ``scip``, ``highs``, or the name of a solver that the user ran. Empty if it is not stated.
        solver_version: That solver's version.
        start: The solution that the solver began with: ``none``, ``heuristic`` from our heuristics,
            ``given`` by the caller, or the model's ``own``. Empty if it is not stated.
        settings: ``default`` for the solver's own or ``tuned`` for ours, followed by any parameters that
            were set besides. Empty if they are not stated.
        root_bound: The dual bound when the root node was done, after presolving and cuts.
        lazy_rows: Whether callbacks may add rows, which ``lp_bound`` and ``constraints`` then lack.
        solve_seconds: The solver's wall time, without building and without the LP of ``lp_bound``.
        history: (seconds, value, bound) whenever one of the two changed, with None for none yet.
    """

    variables: int = 0
    constraints: int = 0
    lp_bound: float | None = None
    value: float | None = None
    bound: float | None = None
    nodes: int = 0
    build_seconds: float = 0.0
    status: str = ""
    solver: str = field(default="", compare=False)
    solver_version: str = field(default="", compare=False)
    start: str = field(default="", compare=False)
    settings: str = field(default="", compare=False)
    root_bound: float | None = field(default=None, compare=False)
    lazy_rows: bool = field(default=False, compare=False)
    solve_seconds: float | None = field(default=None, compare=False)
    history: tuple[Moment, ...] = field(default=(), compare=False, repr=False)


class Optimum(NamedTuple):
    """The optimum is from ``low`` to ``high``, as far as is known or claimed.

    A ``low`` of minus infinity is no solution so far. A ``high`` of minus infinity is no solution at all.
    """

    low: Fraction | float
    high: Fraction | float


class Tolerance(NamedTuple):
    """A figure may be off by a ``share`` of itself, or of ``scale`` if it is 0, plus ``absolute``."""

    share: float
    absolute: float = 0.0
    scale: Fraction | float = 0.0

    def below(self, figure: Fraction | float) -> Fraction | float:
        """Return the least number that counts as equal to the figure, without rounding."""
        return -self.above(-figure)

    def above(self, figure: Fraction | float) -> Fraction | float:
        """Return the greatest number that counts as equal to the figure, without rounding."""
        if abs(figure) == math.inf:
            return figure
        size = abs(Fraction(figure or self.scale))
        return Fraction(figure) + Fraction(self.share) * size + Fraction(self.absolute)


SOLVER_TOLERANCE = Tolerance(CLAIM_TOLERANCE, NEAR_ZERO)
"""For any figure that comes from a solver."""


def claimed_range(claim: Claim) -> Optimum:
    """Return where a claim puts the optimum: from its value to the least of its bounds."""
    if claim.status == "infeasible":
        return Optimum(-math.inf, -math.inf)
    if claim.status == "unbounded":
        return Optimum(math.inf, math.inf)
    bounds = [bound for bound in (claim.bound, claim.lp_bound, claim.root_bound) if bound is not None]
    return Optimum(-math.inf if claim.value is None else claim.value, min(bounds, default=math.inf))


def exceeds(one: Fraction | float, other: Fraction | float, tolerance: Tolerance = SOLVER_TOLERANCE) -> bool:
    """Say whether a figure is above another by more than the tolerance explains."""
    return one > other and one > tolerance.above(other)


def verdict(claimed: Optimum, known: Optimum, tolerance: Tolerance = SOLVER_TOLERANCE) -> str | None:
    """Return ``TOO_LOW`` if a known solution beats the claimed bound, ``TOO_HIGH`` if the claimed value beats
    a proven bound, and None if nothing refutes the claim.

    >>> verdict(Optimum(24, 24), known=Optimum(36, 40)), verdict(Optimum(24, 36), known=Optimum(36, 40))
    ('too low', None)
    """
    if claimed.high < known.low and claimed.high < tolerance.below(known.low):
        return TOO_LOW
    if exceeds(claimed.low, known.high, tolerance):
        return TOO_HIGH
    return None


def claimed_status(value: float, bound: float, gap: float) -> str:
    """Return the status of a solver that says it is done: ``optimal`` only if the run's gap is met.

    Solvers also say that at a gap limit of the model's own. They measure the gap against different numbers.
    """
    allowed = (gap + CLAIM_TOLERANCE) * max(abs(value), abs(bound)) + NEAR_ZERO
    return "optimal" if math.isfinite(allowed) and bound - value <= allowed else "gap_limit"


def claim_text(claim: Claim) -> str:
    parts = [f"{claim.variables:,} variables, {claim.constraints:,} constraints"] if claim.variables else []
    relaxation = "LP bound without lazy rows" if claim.lazy_rows else "LP bound"
    for name, number in (relaxation, claim.lp_bound), ("value", claim.value), ("bound", claim.bound):
        if number is not None:
            parts.append(f"{name} {decimal_text(number)}")
    if claim.status:
        parts.append(f"{claim.solver or 'its solver'} says {claim.status}")
    return f"{printable(', '.join(parts))} (unverified)"
