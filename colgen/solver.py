"""The method ``colgen``."""

from fractions import Fraction
from numbers import Real

from semifluid.model import InputError, Instance, Outcome, Packing, Run, volume_bound
from semifluid.model.numbers import float_above

from .certificate import Certificate
from .classes import LengthClasses, length_classes
from .completion import completed
from .heights import EMPTY, HeightsLP, Layout, packings_of, pieces_of
from .search import MEMORY_LIMIT, Search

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
    """Find the optimum by branch-and-price. ``certificate`` is given the tree, if there is a search."""
    if not (isinstance(memory_limit, Real) and memory_limit > 0):
        raise InputError(f"the memory limit must be a positive number of megabytes, not {memory_limit!r}")
    start = Packing(instance) if start is None else start
    if start.value == volume_bound(instance):
        return Outcome(start)
    if stopped := run.stop_reason():
        return Outcome(start, stopped)
    classes = length_classes(instance)
    if not classes.items:
        return Outcome(start)
    first = EMPTY
    if not run.stop_reason():
        first = HeightsLP(classes).solve(completed(classes, pieces_of(classes, start)), run.remaining / 4)

    def report(search: Search) -> None:
        value = search.best.value * float(classes.value_unit) * (1 - 1e-9)
        run.report(value, float_above(classes.to_bound(search.bound)), search.nodes)

    search = Search(
        classes, run, _aim(run.gap), first, keep_tree=certificate is not None, memory_limit=memory_limit
    )
    status = search.solve(report)
    if certificate is not None:
        certificate.take(classes, search)
    packing = _best_packing(classes, search.best, start)
    stats = {"classes": len(classes), "pricing_rounds": search.rounds}
    return Outcome(packing, status, classes.to_bound(search.bound), search.nodes, stats)


def _aim(gap: float) -> float:
    """Return the gap that the search works to. A fine one gets a digit to spare, which costs little."""
    return max(_FINEST_GAP, gap / 10 if gap <= _FINE_GAP else gap - _FINEST_GAP)


def _best_packing(classes: LengthClasses, layout: Layout, start: Packing) -> Packing:
    if Fraction(layout.value) * classes.value_unit < start.value * (1 - Fraction(1, 10**9)):
        return start
    (packing,) = packings_of(classes, layout)
    return packing if packing.value > start.value else start
