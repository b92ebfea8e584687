"""``compare``: every method on one instance, each measured against the best proven bound."""

import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from .instances import best_known, result_to_dict
from .methods.method import Method, Options
from .methods.registry import METHODS, method_for
from .methods.user_functions import UserFunction, UserMethod, names_function
from .model import (
    InputError,
    Instance,
    Packing,
    Progress,
    Result,
    Run,
    Status,
    VerificationError,
    volume_bound,
)
from .model.claim import SOLVER_TOLERANCE, Claim, Optimum, claimed_range, verdict
from .model.problem import lower
from .model.result import relative_gap
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from .model.solvers.solver_options import SolverOptions
from .model.support.errors import fluid_text
from .model.support.files import PathLike
from .model.support.numbers import decimal_text, float_above
from .model.support.text import aligned, counted, printable
from .model.support.user_code import function_name
from .plots.figures import plot_side_by_side
from .solving import able_for, solve
from .sources import instance_of
from .variants.base import BaseVariant, ForbiddenError
from .variants.judging import method_of, supported
from .variants.registry import GivenVariant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, VERSION = "semifluid-comparison", 4
"""A comparison has the version of the results in it."""

TABLE = "best_known"
"""The source of a bound that comes from the table of best known values."""

_EXACT_WEIGHT = 3
"""``colgen`` and ``auto`` prove the bound for all, so each gets this many times another method's time."""

_GRACE = 0.1
"""A rule still runs this long after the limit, as it takes next to no time."""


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
            return relative_gap(result.value, _best_value(self.results))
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
            return Optimum(_best_value(self.results), self.bound)
        if self.reference in self.skipped:
            return Optimum(-math.inf, self.bound)
        own = self[self.reference]
        if own.claim is not None:
            low, high = claimed_range(own.claim)
        else:
            low = high = float(_best_value([own]))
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


def compare(
    instance: Instance | PathLike,
    methods: Iterable[str | UserFunction] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    use_best_known: bool = True,
    solver: str | None = None,
    plain: bool = False,
    reference: str | UserFunction | None = None,
    variant: GivenVariant | None = None,
    on_progress: Callable[[str, Progress], None] | None = None,
) -> Comparison:
    """Run methods in turn. None sees another's packing. Ctrl-C ends with the results so far.

    Args:
        instance: The instance, or a benchmark name or a path to ``read``.
        methods: Names or functions, as for ``solve``. The default is all but ``auto``.
        time_limit: Seconds for all methods. Time that one leaves goes to the rest.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes for each method.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        use_best_known: Whether a benchmark instance may take its bound from the shipped table.
        solver: The solver of the formulations, ours and yours: ``scip`` unless it is ``highs``.
        plain: Whether to solve them with the solver's own settings and no start.
        reference: For a variant of the problem, the method whose answer is its optimum. It runs too.
        variant: "bridging", "turning" or a ``Variant``. A method whose packing it forbids has failed.
        on_progress: Called with the running method's name and its ``Progress``.

    Returns:
        Each method's result, and its loss against the best proven bound.

    Raises:
        InputError: A setting or method cannot be used, or no method is left to run.
        VerificationError: A user's function returned a packing that is not feasible.
    """
    instance = instance_of(instance)
    Run(time_limit, gap, node_limit, 1 if threads is None else threads, seed)  # Fail before compiling.
    for_models = _solver_options(solver, plain)
    judge = None if variant is None else supported(variant, instance)
    chosen, skipped = _load(instance, methods, reference, for_models, judge)
    run = Run(time_limit, gap)
    waiting = sorted(chosen.values(), key=_turn)
    results: dict[str, Result] = {}
    with run.catching_ctrl_c():
        while waiting:
            share = _weight(waiting[0]) / sum(map(_weight, waiting))
            method = waiting.pop(0)
            name = method.name
            stopped = run.stop_reason()
            if results and stopped is Status.INTERRUPTED:
                skipped[name] = "interrupted"
            elif results and stopped and not (method.is_quick and run.elapsed < time_limit + _GRACE):
                skipped[name] = "no time was left"
            else:
                results[name] = _solve_or_fail(
                    instance,
                    method,
                    run.remaining * share,
                    gap,
                    node_limit=node_limit,
                    threads=threads,
                    seed=seed,
                    variant=judge,
                    on_progress=None if on_progress is None else partial(on_progress, name),
                    **(for_models if method.is_ours and method.uses_solver else {}),
                )
                if results[name].status is Status.INTERRUPTED:
                    run.interrupt()
    ordered = tuple(replace(results[name], method=name) for name in chosen if name in results)
    bound, source = _best_bound(instance, ordered, gap, use_best_known, judge)
    interrupted = run.stop_reason() is Status.INTERRUPTED
    named = None if reference is None else function_name(reference)
    comparison = Comparison(instance, ordered, skipped, bound, source, gap, run.elapsed, interrupted, named)
    return comparison if judge is None else replace(comparison, variant=judge.name)


def _solve_or_fail(instance: Instance, method: Method, *limits: float, **keywords: Any) -> Result:
    """Solve. If a variant forbids the packing, that method has failed, and the others still run."""
    began = time.perf_counter()
    try:
        return solve(instance, method, *limits, **keywords)
    except ForbiddenError as error:
        seconds, name = time.perf_counter() - began, keywords["variant"].name
        failed = Result(None, method.name, Status.TRUNCATED, math.inf, seconds, instance=instance)
        return replace(failed, failure=str(error), variant=name)


def _solver_options(solver: str | None, plain: bool) -> dict[str, Any]:
    """Check the options for the formulations' solver, and return those that are given."""
    SolverOptions(solver or "scip", plain)
    return {name: value for name, value in (("solver", solver), ("plain", plain)) if value}


def _load(
    instance: Instance,
    methods: Iterable[str | UserFunction] | None,
    reference: str | UserFunction | None,
    for_models: Options,
    variant: BaseVariant | None,
) -> tuple[dict[str, Method], dict[str, str]]:
    """Compile the methods before the clock starts. Returns them by name, and why the others refuse."""
    if methods is None:
        methods = _default_methods() if variant is None or variant.narrows else list(variant.methods())
    listed: list[Any] = [methods] if isinstance(methods, str) or callable(methods) else list(methods)
    if reference is not None and function_name(reference) not in map(function_name, listed):
        listed.append(reference)
    problem, given = lower(instance), dict[str, object]()
    chosen: dict[str, Method] = {}
    skipped = {}
    ours = method_for if variant is None else partial(method_of, variant)
    for one in listed:
        method = UserMethod(one, for_models) if names_function(one) else ours(one)
        if given.setdefault(method.name, one) != one:
            raise InputError(f"two of the methods to compare have the name {method.name!r}")
        if cause := able_for(method, problem).refusal(problem):
            skipped[method.name] = cause
        else:
            method.prepare(problem)
            chosen[method.name] = method
    if not chosen:
        causes = "".join(f"; {name}: {why}" for name, why in skipped.items())
        remedy = f"give {fluid_text()} for the paper's model" if instance.whole else ""
        raise InputError(f"there is no method to compare{causes}", remedy=remedy)
    if for_models and not any(method.uses_solver for method in chosen.values()):
        raise InputError(f"{' and '.join(for_models)}: none of the methods to compare is a formulation")
    return chosen, skipped


def _default_methods() -> list[str]:
    """Return the heuristics, the explicit models and branch-and-price, but none that only chooses another."""
    ours = [method for method in METHODS.values() if method.without_tolerances is method]
    heuristics = sorted((one for one in ours if not (one.uses_solver or one.certifies)), key=_turn)
    models = [method for method in reversed(ours) if method.uses_solver]
    return [method.name for method in (*heuristics, *models, *(one for one in ours if one.certifies))]


def _turn(method: Method) -> int:
    """Methods that tend to finish go first, so that the rest share the time that they leave."""
    if method.is_quick:
        return 0
    if method.certifies:
        return 1
    return 3 if method.is_ours and method.uses_solver else 2


def _weight(method: Method) -> int:
    return _EXACT_WEIGHT if method.certifies else 1


def _best_bound(
    instance: Instance, results: tuple[Result, ...], gap: float, use_table: bool, variant: BaseVariant | None
) -> tuple[float, str]:
    """Return the least bound and its source. A bound below another method's packing is a fault."""
    value = _best_value(results)
    tightest = min(results, key=lambda result: result.bound)
    if tightest.bound < value:
        reached = next(result for result in results if result.value == value)
        raise VerificationError(
            f"the bound {tightest.bound} of {tightest.method} is below "
            f"the value {float(value)} of {reached.method}"
        )
    if variant is not None and variant.narrows and tightest.bound > -math.inf:
        return tightest.bound, "variant"
    unproven = variant is None and instance.is_plain and relative_gap(value, tightest.bound) > gap
    known = best_known(instance) if use_table and unproven else None
    if known and value <= known.bound < tightest.bound:
        return known.bound, TABLE
    is_volume = tightest.bound == float_above(volume_bound(instance))
    return tightest.bound, "volume" if is_volume else tightest.method


def _is_undecoded(result: Result) -> bool:
    """A model with a solution and no decoder has the empty packing, which is no loss of everything."""
    return result.claim is not None and bool(result.claim.value) and not result.packing


def _best_value(results: Iterable[Result]) -> Fraction | float:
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
