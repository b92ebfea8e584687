"""``solve`` with mixed layers: the solver packs groupings, and the order as it is without mixing."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from semifluid.colgen import slice_bound
from semifluid.loading.arranging.stowage import Work
from semifluid.loading.cargo.weights import space_of
from semifluid.model import Instance, Outcome, Packing, Result, Run, Status
from semifluid.model.problem import lower
from semifluid.model.result import relative_gap
from semifluid.model.support.numbers import common_unit, float_above

from .grouping import Grouping, groupings
from .mixed_layers import Mixer
from .shares_of_time import BOUND_SHARE, OPEN_BECAUSE, grouping_share, has_time, may_go_on
from .topping_up import topped_up

Solver = Callable[[Instance, Run, Packing | None], Result]
"""Packs an instance that has no mixed layers, from a start or None."""

_TOPPING_WORK = 200_000


def solve_mixed(solver: Solver, instance: Instance, run: Run, start: Packing | None) -> Outcome:
    """Return the best packing found, not yet verified, with a bound that holds for every way to mix.

    The run's node limit holds for each call of the solver.
    """
    bound = _bound(instance, run.muted().part(run.remaining * BOUND_SHARE))
    if bound < 0:
        return Outcome(None, Status.INFEASIBLE)
    unmixed, unmixed_bound = replace(instance, mixed=False), bound
    if has_time(instance, run):
        unmixed_bound = slice_bound(unmixed, run.muted().part(run.remaining * BOUND_SHARE)).bound
    search = _MixedSearch(solver, instance, run, bound, start)
    ways = groupings(search.mixer, search.preferred)
    if search.is_open and (first := next(ways, None)):
        search.pack_grouped(first, grouping_share(unmixed_bound / bound if bound else 1))
    may_gain = search.is_open and (search.value < unmixed_bound or not search.results)
    if may_gain and (not search.results or has_time(instance, run)):
        mixes = start is None or any(piece.mix for piece in start)
        result = solver(unmixed, run.muted(), None if mixes else Packing(unmixed, start or ()))
        search.offer(result, None if result.packing is None else Packing(instance, result.packing))
    while search.is_open and may_go_on(instance, run) and (further := next(ways, None)):
        search.pack_grouped(further, 1.0)
    return search.outcome(ran_out=not may_go_on(instance, run))


class _MixedSearch:
    """The best packing of the solver's results so far, each with the tubes added that still find room."""

    def __init__(
        self, solver: Solver, instance: Instance, run: Run, bound: Fraction, start: Packing | None
    ) -> None:
        self._solver, self._instance, self._run, self._bound = solver, instance, run, bound
        self._best, self.results, self.mixer = start, list[Result](), Mixer([instance])
        self._by_merit, self.preferred = _ranked(instance)
        run.keep(lambda: self._best)
        self._report()

    @property
    def value(self) -> Fraction:
        """The best value, which is -1 while there is no packing."""
        return Fraction(-1) if self._best is None else self._best.value

    @property
    def is_open(self) -> bool:
        return self._best is None or relative_gap(self.value, self._bound) > self._run.gap

    def pack_grouped(self, grouping: Grouping, share: float) -> None:
        """Let the solver pack a grouping, in this share of the time left."""
        run = self._run.muted().part(self._run.remaining * share, self._run.node_limit)
        result = self._solver(grouping.instances[0], run, None)
        self.offer(result, None if result.packing is None else grouping.ungrouped(0, result.packing))

    def offer(self, result: Result, packing: Packing | None) -> None:
        self.results.append(result)
        if packing is not None:
            items = self._instance.items
            wanted = (item for item in self._by_merit if items[item].unit_value)
            left = {item: (items[item].count or 0) - packing.tubes[item] for item in wanted}
            if any(left.values()):
                work = Work.within(self._run, _TOPPING_WORK)
                packing = topped_up(packing, left, self._instance.sides, self.mixer, work)
            if packing.value > self.value:
                self._best = packing
        self._report()

    def outcome(self, ran_out: bool) -> Outcome:
        ends = (Status.OPTIMAL, Status.COMPLETE, Status.INFEASIBLE)
        early = (result.status for result in self.results if result.status not in ends)
        status = next(early, None) or self._run.stop_reason()
        status = status or (Status.TIME_LIMIT if ran_out else Status.COMPLETE)
        open_because = OPEN_BECAUSE if self.is_open else None
        failure = next((result.failure for result in self.results if result.failure is not None), None)
        return Outcome(
            self._best,
            status,
            self._bound,
            self._nodes,
            method="colgen",
            failure=failure,
            open_because=open_because,
        )

    @property
    def _nodes(self) -> int:
        return sum(result.nodes for result in self.results)

    def _report(self) -> None:
        self._run.report(max(0.0, float(self.value)), float_above(self._bound), self._nodes)


def _bound(instance: Instance, run: Run) -> Fraction:
    """Return the slice bound, rounded down to what whole tubes can be worth.

    It is negative if nothing meets the constraints.
    """
    bound = slice_bound(instance, run).bound
    unit = common_unit([item.value / item.count for item in instance.items if item.count])
    return bound // unit * unit if unit else bound


def _ranked(instance: Instance) -> tuple[list[int], set[int]]:
    """Return the items by falling value for what they take, and the best ones that fill the container.

    Those are likely to be loaded, and the others would cheapen their layers. If all fit, none is preferred.
    """
    items, room = instance.items, lower(instance).container.volume
    sides = [side for side in instance.capacities if side.limit > 0]
    demands = {
        item: [
            float(space_of(instance, item) / room),
            *(float(side.terms.get(item, 0) / side.limit) for side in sides),
        ]
        for item in lower(instance).fitting_tubes
    }
    totals = [sum(column) for column in zip(*demands.values(), strict=True)]
    scarcest = totals.index(max(totals))

    def merit(item: int) -> tuple[float, float]:
        """Of items that are as good but for rounding, the larger tube is first."""
        ratio = float(items[item].value) / (demands[item][scarcest] or demands[item][0])
        return float(f"{ratio:.6g}"), demands[item][0] / (items[item].count or 1)

    order, taken = sorted(demands, key=merit, reverse=True), [0.0] * len(totals)
    for count, item in enumerate(order, 1):
        taken = [total + own for total, own in zip(taken, demands[item], strict=True)]
        if max(taken) > 1:
            return order, set(order[:count])
    return order, set()
