"""The method ``colgen``."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Real

from semifluid.model import InputError, Instance, Outcome, Packing, Run, Status, volume_bound
from semifluid.model.result import relative_gap
from semifluid.model.support.numbers import decimal_text, float_above

from .certificate import Certificate
from .classes import Floats, LengthClasses, in_blocks, length_classes
from .coarse_start import CoarseStart
from .packings.fitting import fitter_for, overdue
from .packings.layout import Layout, exact_layout, packing_of, pieces_of
from .skeletons.team import Team
from .tree.evaluation import MOST_CLASSES
from .tree.search import MEMORY_LIMIT, Search, Stage

_STAGES = (Stage(candidates=2, nodes=100), Stage(candidates=3, dives=0.05))
"""A search that does not end soon starts again from its best packing, with more care and fewer dives."""

_SLOW_STAGES = (Stage(candidates=3, dives=0.0),)
"""Nodes are too dear for dives or a second start. The local search finds the packings."""

_WHOLE_STAGES = (Stage(nodes=200, flowing=True, dives=0.7), Stage(careful=True))
"""Dives on the fluid relaxation quickly give forests and prices."""

_AGAIN = (Stage(candidates=6, careful=True),)
"""For when the best layout held only within the LP's tolerances."""

_ROUGH_SHARE = 0.4  # The most of the time left that a stage which cannot close the gap may take.
_FINE_GAP = 1e-6
_FINEST_GAP = 5e-8
_TINY = 1e-2  # Of the worthiest lot's value.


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
        The best packing, not yet verified, and a valid bound. With constraints there may be no packing, and
        the status ``infeasible`` then says that there is none.

    Raises:
        InputError: The memory limit is no positive number.
    """
    if not (isinstance(memory_limit, Real) and memory_limit > 0):
        raise InputError(f"the memory limit must be a positive number of megabytes, not {memory_limit!r}")
    given, instance = instance, instance.without_gaps
    if start is not None or all(side.limit >= 0 for side in instance.sides):
        start = Packing(instance, start or ())
    if start is not None and start.value == volume_bound(instance):
        return Outcome(Packing(given, start))
    run = run.leaving_time_for(len(instance.items))
    if stopped := run.stop_reason():
        return Outcome(None if start is None else Packing(given, start), stopped)
    classes = length_classes(instance)
    solve = _Solve(
        in_blocks(classes) if classes.slow else classes,
        run,
        certificate,
        memory_limit,
        start,
        volume_bound(instance),
    )
    run.keep(solve.best_packing)
    outcome = solve.outcome()
    return outcome if outcome.packing is None else replace(outcome, packing=Packing(given, outcome.packing))


@dataclass
class _Solve:
    """The best packing and the least bound over the stages of one solve."""

    classes: LengthClasses
    run: Run
    certificate: Certificate | None
    memory_limit: float
    packing: Packing | None
    bound: Fraction
    nodes: int = 0
    rounds: int = 0
    layout: Layout = field(init=False)
    search: Search | CoarseStart | None = None

    def outcome(self) -> Outcome:
        classes, run, start = self.classes, self.run, self.packing
        self.layout = self._exact_layout()
        if start is not None and not (run.stop_reason() or (classes.slow and not classes.true_limits)):
            part = run.part(run.remaining / 4)
            fitted = fitter_for(classes).fit(pieces_of(classes, start), part, self.layout.value)
            self.layout = max(self.layout, fitted, key=lambda layout: layout.value)
        team = Team(classes, run.seed)
        if classes.slow:
            status = self._coarse_to_fine(team)
        else:
            status = self._search(_WHOLE_STAGES if classes.instance.whole else _STAGES, team)
        self.packing = self.best_packing()
        if (
            status is Status.COMPLETE
            and self._exact_layout().value < self.layout.value * (1 - _FINEST_GAP) >= 0
        ):
            self.layout = self._exact_layout()
            status = self._search(_AGAIN)
            self.packing = self.best_packing()
        stats: dict[str, int | str] = {"classes": len(set(classes.lengths)), "pricing_rounds": self.rounds}
        if self.bound < 0:
            return Outcome(self.packing, Status.INFEASIBLE, self.bound, self.nodes, stats)
        gap = 1.0 if self.packing is None else relative_gap(self.packing.value, self.bound)
        if status is Status.COMPLETE and gap > max(run.gap, 2 * _FINEST_GAP):
            stats["open_because"] = self._obstacle()
        return Outcome(self.packing, status, self.bound, self.nodes, stats)

    def best_packing(self) -> Packing | None:
        layout = self.layout if self.search is None else self.search.best
        return max(self.packing, packing_of(self.classes, layout, lambda: overdue(self.run)), key=_value)

    def _exact_layout(self) -> Layout:
        return exact_layout(self.classes, self.packing)

    def _coarse_to_fine(self, team: Team) -> Status:
        classes, run = self.classes, self.run
        alone = len(classes) > MOST_CLASSES and not classes.true_limits
        self.search = start = CoarseStart(classes, run, _aim(run.gap), self.layout, team)
        start.solve(self._report, alone)
        self._take(start)
        if start.closed:
            return Status.COMPLETE
        if stopped := run.stop_reason(self.nodes):
            return stopped
        return Status.COMPLETE if alone else self._search(_SLOW_STAGES, team, start.prices)

    def _take(self, search: Search | CoarseStart) -> None:
        self.layout, self.nodes = search.best, self.nodes + search.nodes
        self.bound = min(self.bound, self.classes.to_bound(search.bound))
        if self.certificate is not None:
            self.certificate.take(self.classes, search)

    def _search(
        self, stages: tuple[Stage, ...], team: Team | None = None, prices: Floats | None = None
    ) -> Status:
        """Go through the stages, and return ``COMPLETE`` or the user's limit that ended them."""
        classes, run, keep_tree = self.classes, self.run, self.certificate is not None
        for stage in stages:
            left = None if run.node_limit is None else run.node_limit - self.nodes
            most = min((limit for limit in (stage.nodes, left) if limit is not None), default=None)
            part = run.part(run.remaining * _ROUGH_SHARE if stage.flowing else run.remaining, most)
            self.search = search = Search(
                classes,
                part,
                _aim(run.gap),
                self.layout,
                None,
                keep_tree,
                self.memory_limit,
                stage,
                prices,
                team,
            )
            status = search.solve(self._report)
            self._take(search)
            self.rounds += search.rounds
            if search.closed or (status is Status.COMPLETE and not stage.flowing):
                return Status.COMPLETE
            if stopped := run.stop_reason(self.nodes):
                return stopped
            prices = search.root_prices if stage.flowing else None
        return status

    def _report(self, search: Search | CoarseStart) -> None:
        value = max(0.0, search.best.value) * float(self.classes.value_unit) * (1 - 1e-9)
        bound = max(Fraction(0), min(self.bound, self.classes.to_bound(search.bound)))
        self.run.report(value, float_above(bound), self.nodes + search.nodes)

    def _obstacle(self) -> str:
        """Say why a search that ran to its end has left a gap."""
        classes = self.classes
        if classes.unsearched:
            cell = decimal_text(classes.step * classes.arrays.cell, 3)
            return f"items shorter than {cell} are not searched, and count whole in the bound"
        if len(classes) > MOST_CLASSES:
            return f"with more than {MOST_CLASSES} different lengths, only the root is solved"
        if self.packing is None:
            return "the constraints are met or missed by less than the search can resolve"
        if classes.to_scaled(self.bound) < _TINY:
            return "the constraints leave less of the items' value than the search can resolve"
        return "the lengths or heights differ by less than the search can resolve"


def _value(packing: Packing | None) -> Fraction:
    return Fraction(-1) if packing is None else packing.value


def _aim(gap: float) -> float:
    """Return the gap that the search works to. A fine one gets a digit to spare, which costs little."""
    return max(_FINEST_GAP, gap / 10 if gap <= _FINE_GAP else gap - _FINEST_GAP)
