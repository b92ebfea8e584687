"""``compare``: every method on one instance, each measured against the best proven bound."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from .instances import best_known, result_to_dict
from .methods.registry import BUILT_IN, CERTIFYING, FORMULATIONS, QUICK, SEARCHES, Kind, load_method
from .methods.user_functions import UserFunction
from .model import InputError, Instance, Progress, Result, Run, Status, VerificationError, volume_bound
from .model.formulations.positions import ModelTooLargeError, check_size
from .model.result import relative_gap
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from .model.support.numbers import decimal_text, float_above
from .model.support.text import aligned, counted, printable
from .plots.figures import plot_side_by_side
from .solving import require_instance, solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT, VERSION = "semifluid-comparison", 1
TABLE = "best_known"
"""The source of a bound that comes from the table of best known values."""

_DEFAULT_METHODS = (*QUICK, *SEARCHES, *reversed(FORMULATIONS), "colgen")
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
        bound: The least proven bound.
        bound_source: The method that proved it, or ``volume``, or ``best_known``.
        gap: A result within this gap of the bound is optimal, whatever its own status says.
        seconds: The wall time of all methods.
        interrupted: Whether Ctrl-C ended the comparison.
    """

    instance: Instance
    results: tuple[Result, ...]
    skipped: Mapping[str, str]
    bound: float
    bound_source: str
    gap: float
    seconds: float
    interrupted: bool = False

    def __getitem__(self, method: str) -> Result:
        return {result.method: result for result in self.results}[method]

    def loss(self, result: Result) -> float:
        """Return (bound - value) / bound: at least the true loss, and equal to it if one is optimal.

        Args:
            result: One of the results.
        """
        return replace(result, bound=self.bound).gap

    def is_optimal(self, result: Result) -> bool:
        """Say whether a loss is within the gap.

        Args:
            result: One of the results.
        """
        return self.loss(result) <= self.gap

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document. Each result is in the form of a result file, with two more keys."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "instance": self.instance.name,
            "bound": self.bound,
            "bound_source": self.bound_source,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "results": [
                {**result_to_dict(result), "loss": self.loss(result), "optimal": self.is_optimal(result)}
                for result in self.results
            ],
            "skipped": dict(self.skipped),
        }

    def plot(self) -> "Figure":
        """Return a figure with the packings side by side."""
        titles = [
            f"{result.method}: {decimal_text(result.value, 6)}, "
            + ("optimal" if self.is_optimal(result) else f"loss {_percent(self.loss(result))}")
            for result in self.results
        ]
        return plot_side_by_side([result.packing for result in self.results], titles, self.instance.name)

    def __str__(self) -> str:
        rows = [["method", "value", "loss", "seconds", "nodes", "status", ""]]
        for result in self.results:
            optimal = self.is_optimal(result)
            figures = [decimal_text(result.value), _percent(0 if optimal else self.loss(result))]
            figures += [f"{result.seconds:.3f}", str(result.nodes)]
            rows.append([printable(result.method), *figures, str(result.status), "* optimal" * optimal])
        table = aligned(rows, "<>>>><<")
        sources = {TABLE: "from the table of best known values", "volume": "the volume bound"}
        source = sources.get(self.bound_source, f"proven by {self.bound_source}")
        notes = [f"Loss is against the best proven bound: {decimal_text(self.bound)}, {source}."]
        if not any(map(self.is_optimal, self.results)):
            notes.append("No packing here reaches that bound, so the true losses may be smaller.")
        notes += [f"Skipped {printable(method)}: {why}." for method, why in self.skipped.items()]
        title = f"{printable(self.instance.name, 80)}: {counted(len(self.instance.items), 'item')}"
        return "\n".join([f"{title}, {self.seconds:.2f} s", "", *table, "", *notes])


def compare(
    instance: Instance,
    methods: Iterable[str | UserFunction] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    use_best_known: bool = True,
    on_progress: Callable[[str, Progress], None] | None = None,
) -> Comparison:
    """Run methods in turn. None sees another's packing. Ctrl-C ends with the results so far.

    Args:
        instance: The instance.
        methods: Names or functions, as for ``solve``. The default is all but ``auto``.
        time_limit: Seconds for all methods. Time that one leaves goes to the rest.
        gap: The relative gap, (bound - value) / bound, that counts as optimal.
        node_limit: The most nodes for each method.
        threads: Threads for branch-and-price. The default is the cores, up to 4.
        seed: The seed of any random choice.
        use_best_known: Whether a benchmark instance may take its bound from the shipped table.
        on_progress: Called with the running method's name and its ``Progress``.

    Returns:
        Each method's result, and its loss against the best proven bound.

    Raises:
        InputError: A setting or method cannot be used, or no method is left to run.
        VerificationError: A user's function returned a packing that is not feasible.
    """
    require_instance(instance)
    Run(time_limit, gap, node_limit, 1 if threads is None else threads, seed)  # Fail before compiling.
    chosen, skipped = _load(instance, methods)
    run = Run(time_limit, gap)
    waiting = sorted(chosen, key=_turn)
    results: dict[str, Result] = {}
    with run.catching_ctrl_c():
        while waiting:
            share = _weight(waiting[0]) / sum(map(_weight, waiting))
            name = waiting.pop(0)
            stopped = run.stop_reason()
            if results and stopped is Status.INTERRUPTED:
                skipped[name] = "interrupted"
            elif results and stopped and not (name in QUICK and run.elapsed < time_limit + _GRACE):
                skipped[name] = "no time was left"
            else:
                results[name] = solve(
                    instance,
                    chosen[name],
                    run.remaining * share,
                    gap,
                    node_limit=node_limit,
                    threads=threads,
                    seed=seed,
                    on_progress=None if on_progress is None else partial(on_progress, name),
                )
                if results[name].status is Status.INTERRUPTED:
                    run.interrupt()
    ordered = tuple(replace(results[name], method=name) for name in chosen if name in results)
    bound, source = _best_bound(instance, ordered, gap, use_best_known)
    interrupted = run.stop_reason() is Status.INTERRUPTED
    return Comparison(instance, ordered, skipped, bound, source, gap, run.elapsed, interrupted)


def _load(
    instance: Instance, methods: Iterable[str | UserFunction] | None
) -> tuple[dict[str, str | UserFunction], dict[str, str]]:
    """Compile the methods before the clock starts. Returns them by name, and those that are too large."""
    if methods is None:
        methods = _DEFAULT_METHODS
    chosen: dict[str, str | UserFunction] = {}
    skipped = {}
    for method in [methods] if isinstance(methods, str) or callable(methods) else methods:
        try:
            if isinstance(method, str) and method in FORMULATIONS:
                check_size(instance, method)
        except ModelTooLargeError as error:
            skipped[error.formulation] = (
                f"its model has {error.size} variables, over the limit of {error.limit:,}"
            )
            continue
        name = load_method(method).name
        if chosen.setdefault(name, method) != method:
            raise InputError(f"two of the methods to compare have the name {name!r}")
    if not chosen:
        causes = "".join(f"; {name}: {why}" for name, why in skipped.items())
        raise InputError(f"there is no method to compare{causes}")
    return chosen, skipped


def _turn(name: str) -> int:
    """Methods that tend to finish go first, so that the rest share the time that they leave."""
    return BUILT_IN[name].kind if name in BUILT_IN else Kind.SEARCH


def _weight(name: str) -> int:
    return _EXACT_WEIGHT if name in CERTIFYING else 1


def _best_bound(
    instance: Instance, results: tuple[Result, ...], gap: float, use_table: bool
) -> tuple[float, str]:
    """Return the least bound and its source. A bound below another method's packing is a fault."""
    reached = max(results, key=lambda result: result.value)
    tightest = min(results, key=lambda result: result.bound)
    if tightest.bound < reached.value:
        raise VerificationError(
            f"the bound {tightest.bound} of {tightest.method} is below "
            f"the value {float(reached.value)} of {reached.method}"
        )
    unproven = relative_gap(reached.value, tightest.bound) > gap
    known = best_known(instance) if use_table and unproven else None
    if known and reached.value <= known.bound < tightest.bound:
        return known.bound, TABLE
    is_volume = tightest.bound == float_above(volume_bound(instance))
    return tightest.bound, "volume" if is_volume else tightest.method


def _percent(loss: float) -> str:
    return f"{loss:.2%}" if loss == 0 or loss >= 5e-5 else "<0.01%"
