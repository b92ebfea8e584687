"""What a method returns, and the verified result that a user gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from .errors import VerificationError
from .numbers import float_above
from .packing import Packing


class Status(StrEnum):
    """Why a run ended. Each member equals its lower-case name."""

    OPTIMAL = "optimal"
    COMPLETE = "complete"
    TRUNCATED = "truncated"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"

    def __repr__(self) -> str:
        return repr(self.value)


def relative_gap(value: Fraction | float, bound: Fraction | float) -> float:
    """Return (bound - value) / bound, or 0 where the bound is 0."""
    return float(1 - Fraction(value) / Fraction(bound)) if bound else 0.0


@dataclass(frozen=True)
class Outcome:
    """A method's own answer, before it is verified and compared with the volume bound.

    ``bound`` is an upper bound on the true optimum, or None if the method proves none. ``status`` is
    ``COMPLETE`` for a method that ran to its end: the gap alone decides what is optimal.
    """

    packing: Packing
    status: Status = Status.COMPLETE
    bound: Fraction | None = None
    nodes: int = 0
    stats: Mapping[str, int | float | str] = field(default_factory=dict)


@dataclass(frozen=True)
class Result:
    """A verified packing with a valid upper bound on the true optimum.

    ``start_value`` is the value of the warm start, if there was one. ``history`` holds (seconds, value)
    at each improvement. ``stats`` holds the method's own counts.
    """

    packing: Packing = field(repr=False)
    method: str
    status: Status
    bound: float
    seconds: float
    nodes: int = 0
    start_value: Fraction | None = None
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    stats: Mapping[str, int | float | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.bound >= self.value:
            raise VerificationError(f"the bound {self.bound} is below the value {float(self.value)}")

    @property
    def value(self) -> Fraction:
        return self.packing.value

    @property
    def gap(self) -> float:
        """(bound - value) / bound. A bound that is the value, rounded up to a float, leaves none."""
        return 0.0 if self.bound == float_above(self.value) else relative_gap(self.value, self.bound)
