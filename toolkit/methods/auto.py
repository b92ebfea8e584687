"""The method ``auto``: the explicit model where it is tiny, and column generation otherwise."""

from dataclasses import replace

from semifluid.colgen import Certificate, solve_colgen
from semifluid.colgen.tree.search import MEMORY_LIMIT
from semifluid.model import Instance, Outcome, Packing, Run
from semifluid.model.formulations.layered_solve import solve_layered
from semifluid.model.formulations.positions import count_positions
from semifluid.model.result import relative_gap

MOST_POSITIONS = 150
"""Up to here the layered model takes about 0.1 s or less. docs/benchmarks.md has the measurement."""

MOST_NODES = 200
"""The layered model hands over after so many nodes: a count and not a time, so that runs repeat."""


def solve_auto(
    instance: Instance,
    run: Run,
    start: Packing | None = None,
    *,
    certificate: Certificate | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Outcome:
    """Try ``layered`` if it is small and no certificate is wanted. Go on with ``colgen`` if need be."""
    first = Outcome(Packing(instance) if start is None else start)
    if certificate is None and count_positions(instance, limit=MOST_POSITIONS) <= MOST_POSITIONS:
        nodes = MOST_NODES if run.node_limit is None else min(MOST_NODES, run.node_limit)
        first = solve_layered(instance, run.part(node_limit=nodes), start, warn_start=False)
        if first.bound is not None and relative_gap(first.packing.value, first.bound) <= run.gap:
            return replace(first, method="layered")
        if stopped := run.stop_reason(first.nodes):
            return replace(first, method="layered", status=stopped)
    left = None if run.node_limit is None else run.node_limit - first.nodes
    last = solve_colgen(
        instance, run.part(node_limit=left), first.packing, certificate=certificate, memory_limit=memory_limit
    )
    bound = min((outcome.bound for outcome in (first, last) if outcome.bound is not None), default=None)
    return replace(last, method="colgen", bound=bound, nodes=first.nodes + last.nodes)
