"""What a method returns, and the verified result that a user gets."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .claim import Claim
from .instance import Instance
from .packing import Packing, same_pieces
from .support.errors import InputError, VerificationError
from .support.numbers import float_above
from .verifier import verify as verify_packing

if TYPE_CHECKING:
    import networkx as nx


SUMMARY_ITEMS = 100
"""The most items that a summary lists by default."""

_Found = TypeVar("_Found", bound=Packing[Any] | None, covariant=True)


class Status(StrEnum):
    """Why a run ended. Each member equals its lower-case name."""

    OPTIMAL = "optimal"
    COMPLETE = "complete"
    INFEASIBLE = "infeasible"
    TRUNCATED = "truncated"
    TIME_LIMIT = "time_limit"
    NODE_LIMIT = "node_limit"
    INTERRUPTED = "interrupted"

    def __repr__(self) -> str:
        return repr(self.value)


def relative_gap(value: Fraction | float, bound: Fraction | float) -> float:
    """Return (bound - value) / |bound|. Where the bound is 0 that is 0, or infinite for a negative value."""
    if not bound:
        return math.inf if value < 0 else 0.0
    return float((Fraction(bound) - Fraction(value)) / abs(Fraction(bound)))


@dataclass(frozen=True)
class Outcome(Generic[_Found]):
    """A method's own answer, before it is verified and compared with the volume bound.

    Attributes:
        packing: The best packing found, or None if none is known to meet the constraints.
        status: Why it ended: ``COMPLETE`` if it ran to its end, as the gap alone decides what is optimal.
        bound: An upper bound on the true optimum, or None if the method proves none.
        nodes: The nodes explored.
        stats: The method's own counts.
        method: The method that ran, if this one chose another.
        claim: What an explicit model says of itself.
        failure: The cause, if the method or a part of it broke off.
        tree: The explored tree, if it was recorded.
        open_because: Why a gap is left, should the method have run to its end.
    """

    packing: _Found
    status: Status = Status.COMPLETE
    bound: Fraction | None = None
    nodes: int = 0
    stats: Mapping[str, int | float | str] = field(default_factory=dict)
    method: str | None = None
    claim: Claim | None = None
    failure: str | None = None
    tree: "nx.DiGraph | None" = None
    open_because: str | None = None

    def lifted(self, instance: Instance) -> "Outcome[Any]":
        """Return the outcome for a core problem as one for its instance."""
        lifted: Outcome[Any] = self
        return replace(lifted, packing=same_pieces(instance, self.packing))


@dataclass(frozen=True)
class Result:
    """A verified packing with a valid upper bound on the true optimum.

    Attributes:
        packing: The packing. Only with constraints can it be None: if the status is ``infeasible``, or the
            run stopped before it knew a feasible packing.
        method: The method that ran.
        status: Why the run ended.
        bound: No packing is worth more. It is minus infinity if there is no packing at all.
        seconds: Wall time, compiling aside.
        nodes: The nodes explored.
        start_value: The value of the warm start, if there was one.
        history: (seconds, value) at each improvement.
        stats: The method's own counts.
        claim: What an explicit model says of itself, unverified.
        conflict: If the status is ``infeasible``, the names of constraints that no packing meets together.
        instance: The instance. The default is the packing's.
        failure: The cause, if the run broke off. The packing and the bound still hold.
        settings: The method's options that were not at their default. A function stands by its name.
        bound_history: (seconds, bound) at each improvement.
        tree: With ``record_tree=True``, the explored tree as a NetworkX graph. No file holds it.
        open_because: If the status is ``complete`` and an exact method has left a gap, the reason.
        variant: The name of the variant whose value and bound these are, or None for the paper's problem.
            Where a variant has no bound, ``bound`` and ``gap`` are infinite.

    Raises:
        VerificationError: The bound is below the value.
    """

    packing: Packing | None = field(repr=False)
    method: str
    status: Status
    bound: float
    seconds: float
    nodes: int = 0
    start_value: Fraction | None = None
    history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    stats: Mapping[str, int | float | str] = field(default_factory=dict)
    claim: Claim | None = field(default=None, repr=False)
    conflict: tuple[str, ...] = field(default=(), repr=False)
    instance: Instance = field(default=None, repr=False, compare=False)  # type: ignore[assignment]
    failure: str | None = field(default=None, repr=False)
    settings: Mapping[str, bool | int | float | str | None] = field(default_factory=dict, repr=False)
    bound_history: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    tree: "nx.DiGraph | None" = field(default=None, repr=False, compare=False)
    open_because: str | None = field(default=None, repr=False)
    variant: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.packing is not None:
            object.__setattr__(self, "instance", self.packing.instance)
        if self.value is not None and not self.bound >= self.value:
            raise VerificationError(f"the bound {self.bound} is below the value {float(self.value)}")

    @property
    def value(self) -> Fraction | None:
        """The packing's exact value, if there is a packing."""
        return None if self.packing is None else self.packing.value

    @property
    def gap(self) -> float:
        """(bound - value) / bound, and infinite without a packing or a bound.

        A bound that is the value, rounded up to a float, leaves none.
        """
        if self.value is None or self.bound == math.inf:
            return math.inf
        return 0.0 if self.bound == float_above(self.value) else relative_gap(self.value, self.bound)

    def summary(self, max_items: int | None = SUMMARY_ITEMS) -> str:
        """Return the figures and the share packed of each item, as text.

        Args:
            max_items: The most items to list. None lists them all.
        """
        from semifluid.summaries.result_summary import describe_result

        return describe_result(self, max_items)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        """Show the summary and the picture in a notebook."""
        from semifluid.plots.figures import inline_picture

        text = f"<pre>{escape(self.summary())}</pre>"
        if self.packing is None:
            return text
        return f'{text}<img alt="the packing" style="max-width:100%" src="{inline_picture(self.packing)}">'


def verify(instance: Instance | Result, packing: Packing | Result | None = None) -> Fraction:
    """Check a packing, or that of a result, in exact arithmetic, and return its value.

    ``verify(result)`` checks it against the result's own instance. A result's bound is not checked.

    Raises:
        VerificationError: It is not feasible. The message names the piece and the rule, or the constraint.
    """
    return verify_packing(*packing_of(instance, packing))


def packing_of(
    instance: Instance | Result, packing: Packing | Result | None
) -> tuple[Instance, Packing | None]:
    """Return the instance and the packing that the arguments of ``verify`` stand for."""
    if isinstance(instance, Result) and packing is None:
        packing = instance
        instance = packing.instance
    if not isinstance(instance, Instance):
        raise InputError("verify takes a Result, or an Instance and then a Packing or a Result")
    if isinstance(packing, Result):
        if packing.packing is None:
            raise VerificationError(f"the result has no packing: its status is {packing.status}")
        packing = packing.packing
    return instance, packing
