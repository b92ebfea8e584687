"""The method ``colgen``: follow the plan and make the incumbent exact, or find constraints that conflict."""

from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from semifluid.model import Constraint, Instance, Outcome, Packing, Run, Status
from semifluid.model.packing import best_of, empty_packing, same_pieces
from semifluid.model.problem import RESTRICTIONS, Feature, Problem, lower
from semifluid.model.result import relative_gap
from semifluid.model.run import check_options
from semifluid.model.support.numbers import decimal_text

from .certificate import Certificate
from .classes import MOST_CLASSES, Floats, length_classes
from .packings.fitting import fitter_for, overdue
from .packings.layout import exact_layout, packing_of, pieces_of
from .plugins.adapters import PlugIns
from .settings import Settings
from .state import SolveState
from .strategies import Plan, Stage, plan_for
from .tree.merged_root import MergedRoot
from .tree.search import TreeSearch

FEATURES = RESTRICTIONS | {Feature.WHOLE_TUBES}

_DEFAULTS = Settings()
_FINE_GAP = 1e-6  # Up to this gap, the search works to a tenth of it, which costs little.
_FINEST_GAP = 5e-8  # The margin against rounding lets no smaller gap be proven.
_TINY = 1e-2  # Of the worthiest lot's value. A smaller optimum is blurred by the LPs' tolerances.
_TIME_FOR_START = 0.25  # The most of the time left that the start's heights may take.

_TRIAL_NODES = 300
"""For each trial without some constraints. One that stays undecided keeps them."""


def solve_colgen(
    instance: Instance,
    run: Run,
    start: Packing | None = None,
    *,
    certificate: Certificate | None = None,
    **options: Any,
) -> Outcome:
    """Find the optimum by branch-and-price. Call ``prepare`` before the clock starts.

    Args:
        start: A feasible packing to start from.
        certificate: Is given the tree, if there is a search.
        options: Fields of ``Settings``, such as ``memory_limit``.

    Returns:
        The best packing, not yet verified, and a valid bound. With constraints there may be no packing, and
        the status ``infeasible`` then says that there is none.

    Raises:
        InputError: An option cannot be used, or a plug-in raised or gave a bad answer.
    """
    problem = lower(instance)
    problem.require(FEATURES, "solve_colgen", "run it through solve")
    check_options("the method colgen", options, [field.name for field in fields(Settings)])
    settings = Settings(**options)
    return branch_and_price(problem, run, same_pieces(problem, start), settings, certificate).lifted(instance)


def branch_and_price(
    problem: Problem,
    run: Run,
    start: Packing[Problem] | None = None,
    settings: Settings = _DEFAULTS,
    certificate: Certificate | None = None,
) -> Outcome:
    """Solve a core problem, and return a packing of it. The toolkit and the fleet's search call this."""
    if start is None:
        start = empty_packing(problem)
    plug_ins, run = PlugIns(problem, settings), run.leaving_time_for(len(problem.items))
    if start is not None and start.value == problem.volume_bound:
        return Outcome(start, tree=plug_ins.tree)
    if stopped := run.stop_reason():
        return Outcome(start, stopped, tree=plug_ins.tree)
    plan = plan_for(length_classes(problem), settings, run.seed)
    return replace(_Solve(plan, run, start, certificate, plug_ins).outcome(), tree=plug_ins.tree)


class _Solve:
    """Keeps the best exact packing. The incumbent, which is in floating point, may be ahead of it."""

    def __init__(
        self,
        plan: Plan,
        run: Run,
        start: Packing[Problem] | None,
        certificate: Certificate | None,
        plug_ins: PlugIns,
    ) -> None:
        self._plan, self._certificate, self._plug_ins, self._packing = plan, certificate, plug_ins, start
        gap = max(_FINEST_GAP, run.gap / 10 if run.gap <= _FINE_GAP else run.gap - _FINEST_GAP)
        self._state = SolveState(plan.classes, run, gap, exact_layout(plan.classes, start))
        run.keep(self._best_packing)

    def outcome(self) -> Outcome:
        state, plan, classes = self._state, self._plan, self._plan.classes
        self._improve_start()
        status = self._from_merged_root() if plan.merged_root else self._search(plan.stage)
        self._packing = self._best_packing()
        exact = exact_layout(classes, self._packing)
        nearly_all = state.incumbent.value * (1 - _FINEST_GAP)
        if status is Status.COMPLETE and nearly_all >= 0 and exact.value < nearly_all:
            state.incumbent = exact
            status = self._search(plan.careful)
            self._packing = self._best_packing()
        stats: dict[str, int | str] = {"classes": len(set(classes.lengths)), "pricing_rounds": state.rounds}
        if state.bound < 0:
            return Outcome(self._packing, Status.INFEASIBLE, state.bound, state.nodes, stats)
        gap = 1.0 if self._packing is None else relative_gap(self._packing.value, state.bound)
        is_open = status is Status.COMPLETE and gap > max(state.run.gap, 2 * _FINEST_GAP)
        open_because = self._obstacle() if is_open else None
        return Outcome(self._packing, status, state.bound, state.nodes, stats, open_because=open_because)

    def _improve_start(self) -> None:
        """Give the start's forest its best heights. In a long list the local search is quicker at that."""
        state, classes, run = self._state, self._plan.classes, self._state.run
        left_to_local_search = self._plan.merged_root and not classes.is_constrained
        if self._packing is None or run.stop_reason() or left_to_local_search:
            return
        pieces, part = pieces_of(classes, self._packing), run.part(_TIME_FOR_START * run.remaining)
        state.offer(fitter_for(classes).fit(pieces, part, state.incumbent.value), effort=0.0)

    def _from_merged_root(self) -> Status:
        state, classes = self._state, self._plan.classes
        tree_follows = classes.can_branch or classes.is_constrained
        root = MergedRoot(state, self._plan.local_search)
        root.solve(tree_follows)
        if self._take(root):
            return Status.COMPLETE
        if stopped := state.run.stop_reason(state.nodes):
            return stopped
        return self._search(self._plan.stage, root.root_prices) if tree_follows else Status.COMPLETE

    def _search(self, stage: Stage, prices: Floats | None = None) -> Status:
        """Search from the root, and return ``COMPLETE`` or the user's limit that ended it."""
        search = TreeSearch(
            self._state, self._plug_ins.added_to(stage), prices, self._certificate is not None
        )
        status = search.solve()
        return Status.COMPLETE if self._take(search) else status

    def _take(self, search: TreeSearch | MergedRoot) -> bool:
        """Keep the bound of a search that has ended, and say whether it closes the gap."""
        state = self._state
        state.bound = min(state.bound, state.classes.to_reachable_bound(search.bound))
        if self._certificate is not None:
            self._certificate.take(state.classes, search)
        return search.bound <= state.cutoff

    def _best_packing(self) -> Packing[Problem] | None:
        state = self._state
        incumbent = packing_of(state.classes, state.incumbent, lambda: overdue(state.run))
        return best_of([self._packing, incumbent, self._plug_ins.best_packing])

    def _obstacle(self) -> str:
        """Say why a search that ran to its end has left a gap."""
        classes = self._plan.classes
        if classes.unsearched:
            cell = decimal_text(classes.step * classes.arrays.cell, 3)
            return f"items shorter than {cell} are not searched, and count whole in the bound"
        if not classes.can_branch:
            return f"with more than {MOST_CLASSES} different lengths, only the root is solved"
        if self._packing is None:
            return "the constraints are met or missed by less than the search can resolve"
        if classes.to_scaled(self._state.bound) < _TINY:
            return "the constraints leave less of the items' value than the search can resolve"
        return "the lengths or heights differ by less than the search can resolve"


def feasibility(problem: Problem, run: Run) -> Outcome:
    """Search with all values set aside, so that the first feasible packing ends the search."""
    worthless = problem.with_items(replace(item, unit_value=Fraction(0)) for item in problem.items)
    return branch_and_price(worthless, run.muted())


def conflict(problem: Problem, run: Run) -> tuple[Constraint, ...]:
    """Return constraints of an infeasible problem that are proven infeasible together.

    Ever smaller groups are left out for as long as the rest stays infeasible. If the time allows and every
    trial is decided, none of those returned can be left out.
    """
    kept, size = problem.constraints, len(problem.constraints)
    while size > 1:
        size, at = (size + 1) // 2, 0
        while at < len(kept) and not run.stop_reason():
            rest = kept[:at] + kept[at + size :]
            trial = run.part(run.remaining / 2, _TRIAL_NODES)
            if rest and feasibility(problem.with_constraints(rest), trial).status is Status.INFEASIBLE:
                kept = rest
            else:
                at += size
    return kept
