"""The method ``colgen``."""

from fractions import Fraction
from numbers import Real

from semifluid.model import InputError, Instance, Outcome, Packing, Run, Status, volume_bound
from semifluid.model.result import relative_gap
from semifluid.model.support.numbers import decimal_text, float_above

from .certificate import Certificate
from .classes import LengthClasses, length_classes
from .packings.completion import completed
from .packings.heights_lp import EMPTY, HeightsLP, Layout, packings_of, pieces_of
from .tree.evaluation import MOST_CLASSES
from .tree.search import MEMORY_LIMIT, Search

_STAGES = ((2, 100), (6, None))
"""(decisions tried at a node, nodes). A search that does not end soon starts again with more care."""

_FINE_GAP = 1e-6
_FINEST_GAP = 5e-8


def solve_colgen(
    instance: Instance,
    run: Run,
    start: Packing | None = None,
    *,
    certificate: Certificate | None = None,
    memory_limit: float = MEMORY_LIMIT,
) -> Outcome:
    """Find the optimum by branch-and-price. Call ``prepare`` before the clock starts.

    Args:
        instance: The instance.
        run: The limits and the clock.
        start: A feasible packing to start from.
        certificate: Is given the tree, if there is a search.
        memory_limit: Megabytes for the queue, past which the search goes depth first.

    Returns:
        The best packing, not yet verified, and a valid bound.

    Raises:
        InputError: The memory limit is no positive number.
    """
    if not (isinstance(memory_limit, Real) and memory_limit > 0):
        raise InputError(f"the memory limit must be a positive number of megabytes, not {memory_limit!r}")
    start = Packing(instance) if start is None else start
    if start.value == volume_bound(instance):
        return Outcome(start)
    run = run.leaving_time_for(len(instance.items))
    if stopped := run.stop_reason():
        return Outcome(start, stopped)
    classes = length_classes(instance)
    if not classes.items:
        return Outcome(start, stats={"open_because": _obstacle(classes)})
    best = EMPTY
    if not run.stop_reason():
        best = HeightsLP(classes).solve(completed(classes, pieces_of(classes, start)), run.remaining / 4)
    bound, nodes, rounds = volume_bound(instance), 0, 0

    def report(search: Search) -> None:
        value = search.best.value * float(classes.value_unit) * (1 - 1e-9)
        run.report(value, float_above(classes.to_bound(search.bound)), nodes + search.nodes)

    for candidates, most in _STAGES:
        left = None if run.node_limit is None else run.node_limit - nodes
        stage = run.part(node_limit=min((limit for limit in (most, left) if limit is not None), default=None))
        search = Search(
            classes, stage, _aim(run.gap), best, None, certificate is not None, memory_limit, candidates
        )
        status = search.solve(report)
        if certificate is not None:
            certificate.take(classes, search)
        best, bound = search.best, min(bound, classes.to_bound(search.bound))
        nodes, rounds = nodes + search.nodes, rounds + search.rounds
        if status == Status.COMPLETE or run.stop_reason(nodes):
            break
    packing = _best_packing(classes, best, start)
    stats: dict[str, int | str] = {"classes": len(classes), "pricing_rounds": rounds}
    if status == Status.COMPLETE and relative_gap(packing.value, bound) > max(run.gap, 2 * _FINEST_GAP):
        stats["open_because"] = _obstacle(classes)
    return Outcome(packing, status, bound, nodes, stats)


def _obstacle(classes: LengthClasses) -> str:
    """Say why a search that ran to its end has left a gap."""
    if classes.left_out:
        cell = decimal_text(classes.step * classes.arrays.cell, 3)
        return f"items shorter than {cell} are not searched, and count whole in the bound"
    if len(classes) > MOST_CLASSES:
        return f"with more than {MOST_CLASSES} different lengths, only the root is solved"
    return "the lengths or heights differ by less than the search can resolve"


def _aim(gap: float) -> float:
    """Return the gap that the search works to. A fine one gets a digit to spare, which costs little."""
    return max(_FINEST_GAP, gap / 10 if gap <= _FINE_GAP else gap - _FINEST_GAP)


def _best_packing(classes: LengthClasses, layout: Layout, start: Packing) -> Packing:
    if Fraction(layout.value) * classes.value_unit < start.value * (1 - Fraction(1, 10**9)):
        return start
    (packing,) = packings_of(classes, layout)
    return packing if packing.value > start.value else start
