"""``bound`` and ``bounds``: upper bounds on the optimum, with their sizes and times."""

import math
import warnings
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

from .methods.frame import record_failure, require_instance
from .methods.user_answers import tool_of
from .model import InputError, Instance, Progress, Run, SemifluidWarning, Status, volume_bound
from .model.formulations.catalogue import FEATURES, FORMULATIONS, check_size
from .model.positions import MAX_VARIABLES, ModelTooLargeError
from .model.problem import Feature, lower
from .model.run import DEFAULT_TIME_LIMIT, check_options
from .model.support.errors import SolverError, option_text
from .model.support.numbers import float_above

if TYPE_CHECKING:
    from .model.formulations.explicit_model import ExplicitModel

KINDS = ("volume", "layered", "intervals", "slice", "stack")

NO_BOUND = "single-stack"
"""The LP of this model is given on request. It can be below the optimum."""

_TURNS = ("volume", "slice", "stack", NO_BOUND, "intervals", "layered")
"""The explicit models are the likeliest to need all the time that is left."""

_FEATURES: dict[str, Collection[Feature]] = {
    "volume": {Feature.CONSTRAINTS, Feature.WHOLE_TUBES, Feature.MIXED_LAYERS},
    "slice": {Feature.CONSTRAINTS, Feature.WHOLE_TUBES, Feature.MIXED_LAYERS},
    "stack": {Feature.CONSTRAINTS},
    **dict.fromkeys(FORMULATIONS, FEATURES),
}

_Computed = tuple[Fraction | float, int, int, int, bool]
"""The bound (negative if there is no solution), rows, columns, iterations, and whether it converged."""


@dataclass(frozen=True)
class Bound:
    """An upper bound on the optimum, and the size of the LP behind it.

    Attributes:
        kind: The kind of bound.
        value: The bound, rounded up to a float. It is minus infinity if the status is ``infeasible``.
        status: ``complete`` if it converged, and ``infeasible`` if it proves that no packing meets the
            constraints. Otherwise it is weaker, but still holds.
        rows: The rows of the last LP.
        columns: Its columns.
        iterations: Rounds of pricing, or simplex iterations for an explicit model.
        seconds: Wall time, with building and without compiling.
        failure: The cause, if the computation broke off. The value is then the volume bound.
    """

    kind: str
    value: float
    status: Status
    rows: int
    columns: int
    iterations: int
    seconds: float
    failure: str | None = None

    @property
    def is_bound(self) -> bool:
        """False for the LP of ``single-stack``, whose value and status say nothing of the true optimum."""
        return self.kind != NO_BOUND

    def __float__(self) -> float:
        return self.value


def bound(
    instance: "Instance | ExplicitModel",
    kind: "str | ExplicitModel" = "stack",
    time_limit: float = DEFAULT_TIME_LIMIT,
    **options: Any,
) -> Bound:
    """Compute one upper bound on the optimum.

    Args:
        instance: The instance. Or what ``build`` returned, changed as you like: the bound is then the LP
            relaxation of that model, which holds for your problem and need not for the instance.
        kind: One of the kinds of ``bounds``, or such a model of the instance.
        time_limit: Seconds of wall time, compiling aside.
        options: The keywords of ``bounds``.

    Returns:
        The bound, which holds also at the time limit.

    Raises:
        InputError: The kind is unknown, or it refuses the instance, as too large or of whole tubes.

    >>> from semifluid import Container, Item
    >>> bound(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]), "volume").value
    36.0
    """
    given: Any = instance
    if tool_of(given) == "builder":
        if kind not in ("stack", given.formulation.name):
            raise InputError(f"the bound of a builder is the LP of its model, and not the kind {kind!r}")
        return _builder_bound(given, time_limit, **options)
    if tool_of(kind) == "builder":
        built: Any = kind
        if built.instance != instance:
            raise InputError("the builder is that of another instance")
        return _builder_bound(built, time_limit, **options)
    return bounds(given, [str(kind)], time_limit, **options)[str(kind)]


def bounds(
    instance: Instance,
    kinds: Iterable[str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    break_symmetry: bool | None = None,
    tighten: bool | None = None,
    max_variables: int | None = MAX_VARIABLES,
    on_progress: Callable[[Progress], None] | None = None,
    single_stack: bool = False,
) -> dict[str, Bound]:
    """Compute several upper bounds on the optimum. Each honours the instance's constraints.

    Args:
        instance: The instance.
        kinds: Some of ``volume``, ``layered``, ``intervals``, ``slice`` and ``stack``. The default is all,
            less those that refuse the instance, which are skipped with a warning. ``single-stack`` gives
            the LP of that model, which is no bound.
        time_limit: Seconds for all kinds. Each may take an equal part of what is left.
        break_symmetry: As for ``build``.
        tighten: As for ``build``.
        max_variables: The largest model to build, or None for no limit.
        on_progress: Called now and then with a ``Progress``.
        single_stack: Whether to add the LP of ``single-stack``, if that model can be built.

    Returns:
        The bounds by kind.

    Raises:
        InputError: A kind is unknown, or one that is named refuses the instance.
    """
    wanted = list(KINDS if kinds is None else [kinds] if isinstance(kinds, str) else dict.fromkeys(kinds))
    for kind in wanted:
        if kind not in _TURNS:
            raise InputError(f"unknown kind of bound {kind!r}: choose from {', '.join(KINDS)} or {NO_BOUND}")
    require_instance(instance)
    for name, flag in ("break_symmetry", break_symmetry), ("tighten", tighten):
        if flag is not None and not (single_stack or set(wanted) & set(FORMULATIONS)):
            raise InputError(
                f"{option_text(name)} is only for the kinds {', '.join(FORMULATIONS)}", option=name
            )
    for kind in list(wanted):
        if cause := _obstacle(instance, kind, max_variables, tighten, named=kinds is not None):
            wanted.remove(kind)
            warnings.warn(f"skipped the {kind} bound: {cause}", SemifluidWarning, stacklevel=2)
    if single_stack and NO_BOUND not in wanted and not _obstacle(instance, NO_BOUND, max_variables, tighten):
        wanted.append(NO_BOUND)
    options = {"break_symmetry": break_symmetry, "tighten": tighten, "max_variables": max_variables}
    functions = {kind: _load(instance, kind, options) for kind in wanted}
    run, found = Run(time_limit, on_progress=on_progress), {}
    with run.catching_ctrl_c():
        for done, kind in enumerate(sorted(wanted, key=_TURNS.index)):
            part = run.part(run.remaining / (len(wanted) - done))
            part = part.muted() if kind == NO_BOUND else part
            found[kind] = _measured(kind, partial(functions[kind], instance), part, volume_bound(instance))
            if found[kind].value < 0:
                found[kind] = replace(found[kind], value=-math.inf, status=Status.INFEASIBLE)
            part.report(0.0, found[kind].value)
    return {kind: found[kind] for kind in wanted}


def _measured(kind: str, compute: Callable[[Run], _Computed], run: Run, fallback: Fraction | float) -> Bound:
    """Compute a bound. If that breaks off, ``fallback`` takes its place."""
    started, failure = run.elapsed, None
    try:
        value, rows, columns, iterations, converged = compute(run)
    except SolverError as error:
        failure = record_failure(f"of the {kind} bound", error, "a weaker bound stands in for it")
        value, rows, columns, iterations, converged = fallback, 0, 0, 0, False
    status = Status.COMPLETE if converged else run.stop_reason() or Status.TRUNCATED
    if value == -math.inf:
        status = Status.INFEASIBLE
    upper = value if isinstance(value, float) else float_above(value)
    return Bound(kind, upper, status, rows, columns, iterations, run.elapsed - started, failure)


def _builder_bound(
    built: "ExplicitModel",
    time_limit: float,
    on_progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Bound:
    from .model.formulations.relaxation import changed_lp_bound
    from .model.solvers.callbacks import beyond_linear, has_lazy_rows

    check_options("the bound of a model that is built already", options, ["on_progress"])
    if obstacle := beyond_linear(built.scip):
        raise InputError(f"the builder's model has no LP relaxation here, as it has {obstacle}")
    if has_lazy_rows(built.scip):
        warnings.warn("the bound lacks the model's lazy rows", SemifluidWarning, stacklevel=3)
    run = Run(time_limit, on_progress=on_progress)
    with run.catching_ctrl_c():
        compute = partial(changed_lp_bound, built.scip, built.value_unit)
        return _measured(built.formulation.name, compute, run, math.inf)


def _obstacle(
    instance: Instance, kind: str, max_variables: int | None, tighten: bool | None, named: bool = False
) -> str | None:
    """Say why a kind cannot be computed. If the user named it, that is an error."""
    problem = lower(instance)
    if named:
        problem.require(_FEATURES[kind], f"the {kind} bound", "use the kind slice or volume")
    elif feature := problem.unsupported(_FEATURES[kind]):
        return f"it cannot {feature}"
    try:
        if kind in FORMULATIONS:
            check_size(problem, kind, max_variables, tighten=tighten)
    except ModelTooLargeError as error:
        if named:
            raise
        return f"its model would have {error.size} variables, over the limit of {error.limit:,}"
    return None


def _load(instance: Instance, kind: str, options: dict[str, Any]) -> Callable[[Instance, Run], _Computed]:
    """Import and compile what a bound needs, so that its time is its own."""
    if kind == "volume" and not instance.constraints:
        return lambda instance, _: (volume_bound(instance), 0, 0, 0, True)
    if kind in (*FORMULATIONS, "volume"):
        from .model.formulations.relaxation import lp_bound, volume_lp_bound

        if kind == "volume":
            return lambda instance, run: volume_lp_bound(lower(instance), run)
        return lambda instance, run: lp_bound(lower(instance), run, kind, **options)
    from . import colgen

    colgen.prepare(local_search=False)
    function = colgen.slice_bound if kind == "slice" else colgen.stack_bound

    def compute(instance: Instance, run: Run) -> _Computed:
        root = function(instance, run)
        return root.bound, root.rows, root.columns, root.iterations, root.converged

    return compute
