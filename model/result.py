"""What a method returns, and the verified result that a user gets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from html import escape
from typing import ClassVar

from .packing import Packing
from .summary import SUMMARY_ITEMS, item_table
from .support.errors import VerificationError
from .support.numbers import decimal_text, float_above
from .support.text import counted, percent, printable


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

    Attributes:
        packing: The best packing found.
        status: Why it ended: ``COMPLETE`` if it ran to its end, as the gap alone decides what is optimal.
        bound: An upper bound on the true optimum, or None if the method proves none.
        nodes: The nodes explored.
        stats: The method's own counts.
        method: The method that ran, if this one chose another.
    """

    packing: Packing
    status: Status = Status.COMPLETE
    bound: Fraction | None = None
    nodes: int = 0
    stats: Mapping[str, int | float | str] = field(default_factory=dict)
    method: str | None = None


@dataclass(frozen=True)
class Result:
    """A verified packing with a valid upper bound on the true optimum.

    Attributes:
        packing: The packing.
        method: The method that ran.
        status: Why the run ended.
        bound: No packing is worth more.
        seconds: Wall time, compiling aside.
        nodes: The nodes explored.
        start_value: The value of the warm start, if there was one.
        history: (seconds, value) at each improvement.
        stats: The method's own counts.

    Raises:
        VerificationError: The bound is below the value.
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

    picture: ClassVar[Callable[[Packing], str] | None] = None
    """Returns a packing's picture as an address for an HTML image. The plotting module supplies it."""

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

    def summary(self, max_items: int | None = SUMMARY_ITEMS) -> str:
        """Return the figures and the share packed of each item, as text.

        Args:
            max_items: The most items to list. None lists them all.
        """
        packing, instance = self.packing, self.packing.instance
        figures = {
            "instance": f"{printable(instance.name, 80)}: {counted(len(instance.items), 'item')}, "
            f"container {instance.container_text}",
            "method": f"{printable(self.method)}, {self.seconds:.2f} s, {counted(self.nodes, 'node')}",
            "status": str(self.status),
            "value": decimal_text(self.value),
            "bound": decimal_text(self.bound),
            "gap": f"{100 * self.gap:.3g}%" if self.gap < 0.9995 else "100%",
            "fill": f"{percent(packing.fill)} in {counted(len(packing), 'piece')}",
        }
        if self.start_value is not None:
            gain = self.value - self.start_value
            relative = f" ({float(gain / self.start_value):+.2%})" if self.start_value * 10**9 > gain else ""
            start = decimal_text(self.start_value)
            figures["gain"] = f"{decimal_text(gain, 6)}{relative} over the warm start of {start}"
        lines = [f"{name:<9} {text}" for name, text in figures.items()]
        return "\n".join([*lines, "", item_table(packing, max_items)] if instance.items else lines)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        """Show the summary and the picture in a notebook."""
        text = f"<pre>{escape(self.summary())}</pre>"
        if Result.picture is None:
            return text
        return f'{text}<img alt="the packing" style="max-width:100%" src="{Result.picture(self.packing)}">'
