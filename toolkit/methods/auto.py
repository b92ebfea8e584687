"""The method ``auto``: the explicit model where it is tiny, and column generation otherwise."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from semifluid.colgen import Certificate, Settings, solve_colgen
from semifluid.model import Instance, Outcome, Packing, Run
from semifluid.model.explicit_solve import solve_explicit
from semifluid.model.positions import count_positions
from semifluid.model.result import relative_gap

from .failures import record_failure

MOST_POSITIONS = 150
"""Up to here the layered model takes about 0.1 s or less. docs/benchmarks.md has the measurement."""

MOST_NODES = 200
"""The layered model hands over after so many nodes: a count and not a time, so that runs repeat."""

_LEAST_SHARE = Fraction(1, 10**4)
"""SCIP's tolerances would blur an item that is lower or worth less than this share of the most."""


def solve_auto(
    instance: Instance,
    run: Run,
    start: Packing | None = None,
    *,
    certificate: Certificate | None = None,
    **options: Any,
) -> Outcome:
    """Try ``layered`` if it is small, and go on with ``colgen`` if need be.

    A certificate, a plug-in or a setting of the search asks for ``colgen`` alone.
    """
    first, inner = Outcome(start), instance.without_gaps
    wants_colgen = certificate is not None or Settings.from_options(options).changed.keys() - {"memory_limit"}
    if not wants_colgen and _suits_scip(inner):
        nodes = MOST_NODES if run.node_limit is None else min(MOST_NODES, run.node_limit)
        try:
            first = solve_explicit(inner, run.part(node_limit=nodes), start, warn_start=False, relax=False)
        except Exception as error:
            first = replace(first, failure=record_failure("layered", error, "going on with colgen"))
        first = replace(first, method="layered", claim=None)
        if (
            first.packing is not None
            and first.bound is not None
            and relative_gap(first.packing.value, first.bound) <= run.gap
        ):
            return first
        if stopped := run.stop_reason(first.nodes):
            return replace(first, status=stopped)
    left = None if run.node_limit is None else run.node_limit - first.nodes
    last = solve_colgen(
        instance, run.part(node_limit=left), first.packing, certificate=certificate, **options
    )
    value = 0 if last.packing is None else last.packing.value
    bound = min(
        (one.bound for one in (first, last) if one.bound is not None and one.bound >= value), default=None
    )
    return replace(last, method="colgen", bound=bound, nodes=first.nodes + last.nodes, failure=first.failure)


def _suits_scip(instance: Instance) -> bool:
    """The bound of ``layered`` rests on SCIP's tolerances, so it is used on well-scaled data alone."""
    if not instance.is_plain or count_positions(instance, limit=MOST_POSITIONS) > MOST_POSITIONS:
        return False
    box = instance.container
    pieces = [
        (height := min(own, box.height), height * item.length * item.unit_value)
        for item, own in zip(instance.items, instance.heights, strict=True)
        if item.value and item.length <= box.depth
    ]
    most = max((value for _, value in pieces), default=0)
    return all(
        height >= _LEAST_SHARE * box.height and value >= _LEAST_SHARE * most for height, value in pieces
    )
