"""What ``compare`` returns: the results with their losses, as a table, a document and a picture."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .instances import result_to_dict
from .model import (
    Instance,
    Packing,
    Result,
    Status,
    volume_bound,
)
from .model.claim import SOLVER_TOLERANCE, Claim, Optimum, claimed_range, verdict
from .model.result import relative_gap
from .model.support.errors import fluid_text
from .model.support.numbers import decimal_text
from .model.support.text import aligned, counted, printable
from .plots.figures import plot_side_by_side

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, VERSION = "semifluid-comparison", 4
"""A comparison has the version of the results in it."""

TABLE = "best_known"
"""The source of a bound that comes from the table of best known values."""


@dataclass(frozen=True)
class Comparison:
    """The results of several methods. ``comparison[name]`` is one method's result.

    Attributes:
        instance: The instance.
        results: A result for each method that ran.
        skipped: For each other method, why it did not run.
        bound: The least proven bound, which is minus infinity if no packing meets the constraints.
        bound_source: The method that proved it, or ``volume``, or ``best_known``.
        gap: A result within this gap of the bound is optimal, whatever its own status says.
        seconds: The wall time of all methods.
        interrupted: Whether Ctrl-C ended the comparison.
        reference: For a variant of the problem, the method whose claim the others are held against.
        variant: The name of the variant whose values and bound these are. If it has no bound, ``bound`` is
            infinite, and losses are against the best value here.
    """

    instance: Instance
    results: tuple[Result, ...]
    skipped: Mapping[str, str]
    bound: float
    bound_source: str
    gap: float
    seconds: float
    interrupted: bool = False
    reference: str | None = None
    variant: str | None = None

    def __getitem__(self, method: str) -> Result:
        return {result.method: result for result in self.results}[method]

    @property
    def failures(self) -> dict[str, str]:
        """The cause for each method that broke off."""
        return {result.method: result.failure for result in self.results if result.failure is not None}

    def loss(self, result: Result) -> float:
        """Return (bound - value) / bound: at least the true loss, and equal to it if one is optimal.

        It is infinite for a result without a packing.

        Args:
            result: One of the results.
        """
        if self.bound == math.inf and result.value is not None:
            return relative_gap(result.value, best_value(self.results))
        return replace(result, bound=self.bound).gap

    def is_optimal(self, result: Result) -> bool:
        """Say whether a loss is within the gap.

        Args:
            result: One of the results.
        """
        return self.bound < math.inf and self.loss(result) <= self.gap

    def verdict(self, result: Result) -> str | None:
        """Say whether a model's claim is "too low" for a verified packing, or "too high" for the bound.

        With a ``reference``, that method's answer takes the place of the packings, and lowers the bound.

        Args:
            result: One of the results.

        Returns:
            One of those, or None if there is no claim or nothing here refutes it.
        """
        if result.claim is None:
            return None
        tolerance = SOLVER_TOLERANCE._replace(scale=volume_bound(self.instance))
        return verdict(claimed_range(result.claim), self._known_optimum(), tolerance)

    def _known_optimum(self) -> Optimum:
        if self.reference is None:
            return Optimum(best_value(self.results), self.bound)
        if self.reference in self.skipped:
            return Optimum(-math.inf, self.bound)
        own = self[self.reference]
        if own.claim is not None:
            low, high = claimed_range(own.claim)
        else:
            low = high = float(best_value([own]))
            if own.status not in (Status.OPTIMAL, Status.COMPLETE, Status.INFEASIBLE):
                high = own.bound
        return Optimum(min(low, self.bound), min(high, self.bound))

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document. Each result is in the form of a result file, with more keys."""
        results: list[dict[str, Any]] = [
            result_to_dict(result)
            | {
                "loss": self.loss(result) if self.loss(result) < math.inf else None,
                "optimal": self.is_optimal(result),
            }
            | ({} if result.claim is None else {"verdict": self.verdict(result)})
            for result in self.results
        ]
        return {
            "format": FORMAT,
            "version": VERSION,
            "instance": self.instance.name,
            **({} if self.variant is None else {"variant": self.variant}),
            "bound": self.bound if math.isfinite(self.bound) else None,
            "bound_source": self.bound_source,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "results": results,
            "skipped": dict(self.skipped),
            **({} if self.reference is None else {"reference": self.reference}),
        }

    def plot(self) -> "Figure":
        """Return a figure with the packings side by side."""
        titles = [f"{result.method}: {self._caption(result)}" for result in self.results]
        packings = [result.packing or Packing(self.instance) for result in self.results]
        return plot_side_by_side(packings, titles, self.instance.name + self._under)

    @property
    def _under(self) -> str:
        return "" if self.variant is None else f", variant {printable(self.variant, 80)}"

    def _caption(self, result: Result) -> str:
        failed = "" if result.failure is None else ", FAILED"
        if result.value is None or _is_undecoded(result):
            return f"no packing{failed}"
        state = "optimal" if self.is_optimal(result) else f"loss {_percent(self.loss(result))}"
        return f"{decimal_text(result.value, 6)}, {state}{failed}"

    def __str__(self) -> str:
        rows = [["method", "value", "loss", "seconds", "nodes", "status", ""]]
        for result in self.results:
            optimal, figures = self.is_optimal(result), ["-", "-"]
            if result.value is not None and not _is_undecoded(result):
                figures = [decimal_text(result.value), _percent(0 if optimal else self.loss(result))]
            figures += [f"{result.seconds:.3f}", str(result.nodes)]
            mark = "FAILED" if result.failure is not None else "* optimal" if optimal else ""
            rows.append([printable(result.method), *figures, str(result.status), mark])
        table = aligned(rows, "<>>>><<")
        sources = {TABLE: "from the table of best known values", "volume": "the volume bound"}
        sources["variant"] = "as the variant states it"
        source = sources.get(self.bound_source, f"proven by {self.bound_source}")
        notes = [f"Loss is against the best proven bound: {decimal_text(self.bound)}, {source}."]
        if self.bound == math.inf:
            notes = ["The variant has no bound, so loss is against the best value here."]
        elif self.bound == -math.inf:
            notes = [f"No packing meets the constraints: {source}."]
        elif not any(map(self.is_optimal, self.results)):
            notes.append("No packing here reaches that bound, so the true losses may be smaller.")
        if self.reference is not None:
            ours = "That is our problem. " if self.variant is None else ""
            notes.append(f"{ours}The claims are held against {printable(self.reference)}.")
        failed = "broke off" if self.variant is None else "failed"
        notes += [printable(f"{method} {failed}: {why}.", 400) for method, why in self.failures.items()]
        notes += [f"Skipped {printable(method)}: {why}." for method, why in self.skipped.items()]
        if self.skipped and self.instance.whole:
            notes.append(f"To compare those too, give {fluid_text()} for the paper's model.")
        claims = _claim_lines(
            [(one.method, one.claim, self.verdict(one)) for one in self.results if one.claim is not None]
        )
        title = f"{printable(self.instance.name, 80)}: {counted(len(self.instance.items), 'item')}"
        return "\n".join([f"{title}{self._under}, {self.seconds:.2f} s", "", *table, "", *claims, *notes])


def _is_undecoded(result: Result) -> bool:
    """A model with a solution and no decoder has the empty packing, which is no loss of everything."""
    return result.claim is not None and bool(result.claim.value) and not result.packing


def best_value(results: Iterable[Result]) -> Fraction | float:
    return max((result.value for result in results if result.value is not None), default=-math.inf)


def _percent(loss: float) -> str:
    return f"{loss:.2%}" if loss == 0 or loss >= 5e-5 else "<0.01%"


def _claim_lines(claims: Sequence[tuple[str, Claim, str | None]]) -> list[str]:
    """Return a table of claims, each with its model's name and verdict, and how they were solved."""
    if not claims:
        return []
    rows = [["model", "variables", "constraints", "build s", "LP bound", "value", "bound", "status", ""]]
    by_terms: dict[str, list[str]] = {}
    for name, claim, side in claims:
        figures = [f"{count:,}" if claim.variables else "-" for count in (claim.variables, claim.constraints)]
        figures.append(f"{claim.build_seconds:.3f}")
        said = claim.lp_bound, claim.value, claim.bound
        figures += ["-" if number is None else decimal_text(number, 7) for number in said]
        rows.append([printable(name), *figures, printable(claim.status), side or ""])
        terms = {"solver": claim.solver, "start": claim.start, "settings": claim.settings}
        text = "; ".join(f"{key} {value or 'not stated'}" for key, value in terms.items())
        by_terms.setdefault(text, []).append(name)
    notes = [f"{', '.join(names)}: {text}." for text, names in by_terms.items()]
    if len(by_terms) > 1:
        notes.append("These were not solved on equal terms, so their times and nodes do not compare.")
    notes += [f"The LP bound of {name} lacks its lazy rows." for name, claim, _ in claims if claim.lazy_rows]
    table = aligned(rows, "<>>>>>><<")
    return [
        "What the models claim, unverified:",
        "",
        *table,
        "",
        *(printable(note, 400) for note in notes),
        "",
    ]
