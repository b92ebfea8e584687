"""What an audit of cuts finds: as data, as text and as files."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from semifluid.model import Instance, Packing
from semifluid.model.claim import CLAIM_TOLERANCE
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import counted, printable
from semifluid.plots.figures import plot_side_by_side

from .findings import audit_folder, explanation, save_examples, summary_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class CutViolation:
    """An inequality that a solution of the formulation breaks.

    Attributes:
        instance: The instance.
        number: Which of the function's inequalities it is, counted from 0.
        inequality: The inequality, in the names of the model's variables.
        amount: The most by which an exact solution was found to break it, in its own units.
        packing: The verified packing of a solution that breaks it.
        needs_empty_pieces: Whether only solutions with a piece without height break it. ``packing`` lacks
            such pieces, and may have another solution that meets the inequality.
        shrunk: A violation of the same kind on a smaller instance, if one was found.
    """

    instance: Instance = field(repr=False)
    number: int
    inequality: str
    amount: float
    packing: Packing = field(repr=False)
    needs_empty_pieces: bool = False
    shrunk: "CutViolation | None" = field(default=None, repr=False)

    @property
    def smallest(self) -> Instance:
        """The simplest instance found that still shows the violation."""
        return (self.shrunk or self).instance

    @property
    def finding(self) -> str:
        """What is wrong, in one line."""
        broken = (
            f"inequality {self.number}, {self.inequality}, is broken by up to {decimal_text(self.amount, 6)}"
        )
        if self.needs_empty_pieces:
            return f"{broken}, but only by solutions that have a piece without height"
        return f"{broken}, and removes a packing of {counted(len(self.packing), 'piece')}"

    @property
    def title(self) -> str:
        """The title of the picture of ``packing``."""
        if self.needs_empty_pieces:
            return f"with pieces without height, this breaks inequality {self.number}"
        return f"removed by inequality {self.number}"

    def explain(self) -> str:
        """Return the finding, then the smallest instance and what is wrong on it."""
        return explanation(str(self), self.smallest, [] if self.shrunk is None else [self.shrunk.finding])

    def plot(self) -> "Figure":
        """Return a picture of what the inequality removes on the smallest instance."""
        small = self.shrunk or self
        return plot_side_by_side([small.packing], [small.title])

    def __str__(self) -> str:
        return f"{printable(self.instance.name)}: {self.finding}"


class RootGap(NamedTuple):
    """An instance's LP bound without and with the inequalities that hold on it, and its model's optimum."""

    instance: str
    lp_bound: float
    with_cuts: float
    optimum: float

    @property
    def closed(self) -> float | None:
        """The share of the gap from the LP bound to the optimum that is closed. None if there is no gap."""
        if self.lp_bound - self.optimum <= CLAIM_TOLERANCE * abs(self.lp_bound):
            return None
        return min(1.0, max(0.0, (self.lp_bound - self.with_cuts) / (self.lp_bound - self.optimum)))


@dataclass(frozen=True)
class CutAudit:
    """What an audit of cuts found.

    Attributes:
        formulation: The formulation's name.
        break_symmetry: Whether it had its symmetry breaking.
        checked: The number of instances.
        inequalities: The number of inequalities on all of them, as far as the time limit let them be read.
        violations: For each instance on which any inequality is false, the first of those.
        errors: (instance name, message) where the function raised, the formulation refused or SCIP failed.
        undecided: The instances on which no inequality is refuted, and not all are confirmed.
        failures: Those of the errors in which SCIP failed.
        gaps: The root gap of each instance that has valid inequalities and whose optimum was found.
        confirmed: The number of instances that have inequalities, all of them confirmed.
        inputs: The files that were read, which ``save`` leaves alone.
    """

    formulation: str
    break_symmetry: bool
    checked: int = 0
    inequalities: int = 0
    violations: tuple[CutViolation, ...] = ()
    errors: tuple[tuple[str, str], ...] = ()
    undecided: tuple[str, ...] = ()
    failures: tuple[tuple[str, str], ...] = ()
    gaps: tuple[RootGap, ...] = field(default=(), repr=False)
    confirmed: int = field(default=0, repr=False)
    inputs: tuple[PathLike, ...] = field(default=(), compare=False, repr=False)

    @property
    def passed(self) -> bool:
        """Whether the inequalities are confirmed on some instance, without violations and errors."""
        return self.confirmed > 0 and not self.violations and not self.errors

    @property
    def gap_closed(self) -> float | None:
        """The mean share of the root gap that the valid inequalities close. None if no instance has one."""
        return fmean(self._shares) if self._shares else None

    @property
    def _shares(self) -> list[float]:
        return [gap.closed for gap in self.gaps if gap.closed is not None]

    def save(self, folder: PathLike) -> list[Path]:
        """Write each violation's smallest instance, with the packing removed as JSON and as a picture.

        Args:
            folder: Where to write NAME.json, NAME.packing.json and NAME.png. It is made if need be.
                Those of an earlier audit are replaced or removed, and no other file is touched.
        """
        smallest = (violation.shrunk or violation for violation in self.violations)
        examples = [(one.instance, one.packing, one.title) for one in smallest]
        return save_examples(audit_folder(folder, self.inputs), examples)

    def __str__(self) -> str:
        explanations = [violation.explain() for violation in self.violations]
        lines = summary_lines(self.checked, explanations, self.errors, self.undecided)
        if not (self.inequalities or self.errors or self.undecided):
            lines.append("The function gave no inequality, so the audit does not pass.")
        elif not (self.confirmed or self.violations or self.errors) and len(self.undecided) < self.checked:
            lines.append("No instance with inequalities is decided, so the audit does not pass.")
        if self.gap_closed is not None:
            lines.append(
                f"The valid inequalities close {self.gap_closed:.1%} of the root gap, "
                f"in the mean of {counted(len(self._shares), 'instance')} with a gap."
            )
        if self.break_symmetry and self.passed:
            lines.append(
                f"This holds for {self.formulation} with its symmetry breaking. "
                "For every arrangement of the pieces, audit with break_symmetry=False."
            )
        return "\n".join(lines)
