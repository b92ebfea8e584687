"""``solve``: start a method, and turn its answer into a verified result."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .methods import UserFunction, load_method
from .model import Instance, Packing, Progress, Result, Run, Status, verify, volume_bound
from .model.files import PathLike
from .model.numbers import float_above
from .model.run import DEFAULT_GAP, DEFAULT_TIME_LIMIT


def solve(
    instance: Instance,
    method: str | UserFunction = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    *,
    node_limit: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    start: Packing | Result | None = None,
    certificate: PathLike | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Result:
    """Pack an instance. The result is verified, never worse than ``start``, and has a valid bound."""
    loaded = load_method(method)
    run = Run(time_limit, gap, node_limit, threads or 1, seed, on_progress)
    with run.catching_ctrl_c():
        given = start.packing if isinstance(start, Result) else start
        if given is not None:
            verify(instance, given)
            given = Packing(instance, given.pieces)
        outcome = loaded.function(instance, run, given, **options)
        verify(instance, outcome.packing)
        packing = outcome.packing if given is None or outcome.packing.value >= given.value else given
        bound = volume_bound(instance)
        if outcome.bound is not None:
            bound = min(bound, outcome.bound)
        run.report(float(packing.value), float_above(bound), outcome.nodes)
    result = Result(
        packing,
        loaded.name,
        outcome.status,
        float_above(bound),
        run.elapsed,
        outcome.nodes,
        None if given is None else given.value,
        run.history,
        outcome.stats,
    )
    return replace(result, status=Status.OPTIMAL) if result.gap <= gap else result
