"""How a run with mixed layers shares out its time, for one container and for a fleet."""

import math
from fractions import Fraction

from semifluid.model import InputError, Instance, Run

BOUND_SHARE = 0.15
"""The most of the time left that one bound may take."""

_ROWS_A_SECOND, _COEFFICIENTS_A_SECOND = 1500, 5000
"""Grouping, packing and verifying an order once cannot be cut short, and go at least so fast."""

_OVERTIME = 0.4
"""So many seconds of that work may fall after the time limit."""

_STEP_SHARE = 0.35
"""The share of that work that one grouping takes, and again the finishing of the answer."""

OPEN_BECAUSE = "mixed layers are formed by a heuristic, and the bound holds for every way to mix"


def _least_seconds(order: Instance) -> float:
    coefficients = sum(len(constraint.terms) for constraint in order.constraints)
    return len(order.items) / _ROWS_A_SECOND + coefficients / _COEFFICIENTS_A_SECOND


def check_time_to_mix(order: Instance, time_limit: float) -> None:
    """Refuse a time limit that mixing the layers of so large an order would overrun."""
    if (least := _least_seconds(order) - _OVERTIME) > time_limit:
        raise InputError(
            f"{order.name}: mixed layers need a second for each {_ROWS_A_SECOND} rows and each "
            f"{_COEFFICIENTS_A_SECOND} coefficients of constraints: give a time limit of at least "
            f"{math.ceil(least)} s, or do not mix layers"
        )


def leaving_time_to_mix(order: Instance, run: Run) -> Run:
    """Return a run that ends early enough for the order's mixed layers to be spelled out and verified."""
    if not order.mixed:
        return run
    return run.part(run.remaining - _STEP_SHARE * _least_seconds(order), run.node_limit)


def has_time(order: Instance, run: Run) -> bool:
    """Say whether to start a further step. A small order gets its first answer even after the limit."""
    seconds = _least_seconds(order)
    if seconds <= _OVERTIME / 2:
        return True
    return not run.interrupted and run.remaining > _STEP_SHARE * seconds


def may_go_on(order: Instance, run: Run) -> bool:
    """Say whether to try one more grouping."""
    return not run.stop_reason() and has_time(order, run)


def grouping_share(unmixed_merit: Fraction | float) -> float:
    """Return the share of the time left for the grouped order. The order without mixing gets the rest.

    ``unmixed_merit`` is about 1 if the bounds leave it as good as mixing, and less the more it falls short.
    """
    return 0.35 if unmixed_merit > 0.85 else 0.9
