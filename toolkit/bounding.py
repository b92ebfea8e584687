"""``bound`` and ``bounds``: upper bounds on the optimum, with their sizes and times."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from .model import InputError, Instance, Progress, Run, SemifluidWarning, Status, volume_bound
from .model.formulations.positions import MAX_VARIABLES, ModelTooLargeError, check_size
from .model.run import DEFAULT_TIME_LIMIT
from .model.support.numbers import float_above
from .solving import require_instance

KINDS = ("volume", "layered", "slice", "stack")

_Computed = tuple[Fraction, int, int, int, bool]
"""The bound, rows, columns, iterations, and whether it converged."""


@dataclass(frozen=True)
class Bound:
    """A valid upper bound on the optimum, and the size of the LP behind it.

    Attributes:
        kind: The kind of bound.
        value: The bound, rounded up to a float.
        status: ``complete`` if it converged. Otherwise it is weaker, but still holds.
        rows: The rows of the last LP.
        columns: Its columns.
        iterations: Rounds of pricing, or simplex iterations for an explicit model.
        seconds: Wall time, with building and without compiling.
    """

    kind: str
    value: float
    status: Status
    rows: int
    columns: int
    iterations: int
    seconds: float

    def __float__(self) -> float:
        return self.value


def bound(
    instance: Instance,
    kind: str = "stack",
    time_limit: float = DEFAULT_TIME_LIMIT,
    **options: Any,
) -> Bound:
    """Compute one upper bound on the optimum.

    Args:
        instance: The instance.
        kind: One of the kinds of ``bounds``.
        time_limit: Seconds of wall time, compiling aside.
        options: The keywords of ``bounds``.

    Returns:
        The bound, which holds also at the time limit.

    Raises:
        InputError: The kind is unknown, or its model is too large.

    >>> from semifluid import Container, Item
    >>> bound(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]), "volume").value
    36.0
    """
    return bounds(instance, [kind], time_limit, **options)[kind]


def bounds(
    instance: Instance,
    kinds: Iterable[str] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    *,
    break_symmetry: bool = True,
    tighten: bool = True,
    max_variables: int | None = MAX_VARIABLES,
    on_progress: Callable[[Progress], None] | None = None,
) -> dict[str, Bound]:
    """Compute several upper bounds on the optimum.

    Args:
        instance: The instance.
        kinds: Some of ``volume``, ``layered``, ``slice`` and ``stack``. The default is all, less a model that
            is too large, which is skipped with a warning.
        time_limit: Seconds for all kinds. Each may take an equal part of what is left.
        break_symmetry: Whether the copies of an item on a layer are used in order.
        tighten: Whether to use tighter coefficients than the paper.
        max_variables: The largest model to build, or None for no limit.
        on_progress: Called now and then with a ``Progress``.

    Returns:
        The bounds by kind.

    Raises:
        InputError: A kind is unknown, or the model of one that is named is too large.
    """
    wanted = list(KINDS if kinds is None else [kinds] if isinstance(kinds, str) else dict.fromkeys(kinds))
    for kind in wanted:
        if kind not in KINDS:
            raise InputError(f"unknown kind of bound {kind!r}: choose from {', '.join(KINDS)}")
    require_instance(instance)
    if "layered" in wanted:
        try:
            check_size(instance, "layered", max_variables)
        except ModelTooLargeError as error:
            if kinds is not None:
                raise
            wanted.remove("layered")
            cause = f"its model would have {error.size} variables, over the limit of {error.limit:,}"
            warnings.warn(f"skipped the layered bound: {cause}", SemifluidWarning, stacklevel=2)
    options = {"break_symmetry": break_symmetry, "tighten": tighten, "max_variables": max_variables}
    functions = {kind: _load(kind, options) for kind in wanted}
    run, found = Run(time_limit, on_progress=on_progress), {}
    with run.catching_ctrl_c():
        # The layered LP is the likeliest to need all the time that is left.
        for done, kind in enumerate(sorted(wanted, key=lambda kind: (kind == "layered", KINDS.index(kind)))):
            part, started = run.part(run.remaining / (len(wanted) - done)), run.elapsed
            value, rows, columns, iterations, converged = functions[kind](instance, part)
            status = Status.COMPLETE if converged else part.stop_reason() or Status.TRUNCATED
            seconds = run.elapsed - started
            found[kind] = Bound(kind, float_above(value), status, rows, columns, iterations, seconds)
            run.report(0.0, found[kind].value)
    return {kind: found[kind] for kind in wanted}


def _load(kind: str, layered_options: dict[str, Any]) -> Callable[[Instance, Run], _Computed]:
    """Import and compile what a bound needs, so that its time is its own."""
    if kind == "volume":
        return lambda instance, _: (volume_bound(instance), 0, 0, 0, True)
    if kind == "layered":
        from .model.formulations.layered_bound import layered_bound

        return partial(layered_bound, **layered_options)
    from . import colgen

    colgen.prepare()
    function = colgen.slice_bound if kind == "slice" else colgen.stack_bound

    def compute(instance: Instance, run: Run) -> _Computed:
        root = function(instance, run)
        return root.bound, root.rows, root.columns, root.iterations, root.converged

    return compute
