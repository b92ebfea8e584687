"""``containers`` with mixed layers: the planner packs groupings, and the order as it is without mixing."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from semifluid.colgen import Settings
from semifluid.fleets.planner import FleetPlanner
from semifluid.fleets.searching import FleetOutcome, search_fleet, slice_cost
from semifluid.loading.arranging.stowage import Work
from semifluid.loading.cargo.weights import packed_shares, space_of
from semifluid.methods.frame import record_failure
from semifluid.model import Instance, Packing, Progress, Run, Status
from semifluid.model.container_types import ContainerType
from semifluid.model.loads import Load, numbered
from semifluid.model.problem import lower
from semifluid.model.relaxing import for_any_mixing

from .grouping import Grouping, groupings
from .mixed_layers import Mixer
from .shares_of_time import BOUND_SHARE, OPEN_BECAUSE, grouping_share, has_time, may_go_on
from .topping_up import topped_up

_EMPTYING_WORK = 400_000
_MOST_RECEIVERS = 60


def search_mixed_fleet(
    homes: Sequence[Instance], kinds: Sequence[ContainerType], run: Run, settings: Settings
) -> FleetOutcome:
    """Return the cheapest fleet found, with a bound that holds for every way to mix.

    The run's node limit holds for each search of the planner.
    """
    unmixed = [replace(home, mixed=False) for home in homes]
    search = _FleetSearch(homes, kinds, run, settings)
    ways = groupings(search.mixer)
    with search.surviving_failures():
        search.find_bounds(unmixed)
        if search.is_open and (first := next(ways, None)):
            merit = search.bound / search.unmixed_bound if search.unmixed_bound else 1
            search.pack_grouped(first, grouping_share(merit))
    may_gain = search.is_open and search.unmixed_bound < search.cost
    if may_gain and (search.cost == math.inf or has_time(homes[0], run)):
        part = search.quiet(run)
        search.offer(
            search_fleet(FleetPlanner(list(map(lower, unmixed)), kinds, part, settings), homes, part)
        )
    with search.surviving_failures():
        while search.is_open and may_go_on(homes[0], run) and (further := next(ways, None)):
            search.pack_grouped(further, 1.0)
    return search.found()


class _FleetSearch:
    """The cheapest fleet of the planner's answers so far. No fleet without mixing beats ``unmixed_bound``."""

    def __init__(
        self, homes: Sequence[Instance], kinds: Sequence[ContainerType], run: Run, settings: Settings
    ) -> None:
        self._homes, self._kinds, self._run, self._settings = homes, kinds, run, settings
        self._answers: list[FleetOutcome] = []
        self._loads: list[Load] | None = None
        self.cost: Fraction | float = math.inf
        self.bound: Fraction | float = Fraction(0)
        self.unmixed_bound: Fraction | float = Fraction(0)
        self._failure: str | None = None
        self.mixer = Mixer(homes)

    @property
    def is_open(self) -> bool:
        return self.cost > self.bound

    @contextmanager
    def surviving_failures(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failure = record_failure("containers", error, "no further layers are mixed")

    def find_bounds(self, unmixed: Sequence[Instance]) -> None:
        run, fluids = self._run, [for_any_mixing(lower(home)) for home in self._homes]
        self.bound = slice_cost(fluids, self._kinds, run.part(run.remaining * BOUND_SHARE))
        if has_time(unmixed[0], run):
            self.unmixed_bound = slice_cost(
                list(map(lower, unmixed)), self._kinds, run.part(run.remaining * BOUND_SHARE)
            )

    def pack_grouped(self, grouping: Grouping, share: float) -> None:
        """Let the planner pack a grouping, in this share of the time left."""
        part = self.quiet(self._run.part(self._run.remaining * share, self._run.node_limit))
        planner = FleetPlanner(list(map(lower, grouping.instances)), self._kinds, part, self._settings)
        found = search_fleet(planner, grouping.instances, part)
        if found.loads is not None:
            found = found._replace(
                loads=[own for load in found.loads for own in self._ungrouped(grouping, load)]
            )
        self.offer(found)

    def _ungrouped(self, grouping: Grouping, load: Load) -> list[Load]:
        """Mixed layers of one shape may hold different items, so containers with any are no longer alike."""
        home = self._kinds.index(load.type)
        if not grouping.holds_groups(load.packing):
            return [load._replace(packing=grouping.ungrouped(home, load.packing))]
        return [Load(grouping.ungrouped(home, load.packing), load.type, (number,)) for number in load.numbers]

    def quiet(self, run: Run) -> Run:
        """Return a run that shows this search's bound in place of the planner's, which does not hold."""
        if (on_progress := run.on_progress) is None:
            return run

        def show(progress: Progress) -> None:
            on_progress(
                replace(progress, value=min(progress.value, float(self.cost)), bound=float(self.bound))
            )

        return replace(run, on_progress=show)

    def offer(self, found: FleetOutcome) -> None:
        """Keep a fleet if it is the cheapest, after emptying what containers can be into the others."""
        self._answers.append(found)
        work = Work.within(self._run, _EMPTYING_WORK)
        while found.loads and found.cost > self.bound and not work.is_over:
            if (fewer := _without_the_emptiest(found.loads, self.mixer, work)) is None:
                break
            found = found._replace(loads=fewer)
        if found.cost < self.cost:
            self._loads, self.cost = found.loads, found.cost

    def found(self) -> FleetOutcome:
        answers = self._answers
        stopped = next((answer.stopped for answer in answers if answer.stopped), self._run.stop_reason())
        if not (stopped or may_go_on(self._homes[0], self._run)):
            stopped = Status.TIME_LIMIT
        failure = self._failure or next((answer.failure for answer in answers if answer.failure), None)
        nodes = sum(answer.nodes for answer in answers)
        return FleetOutcome(self._loads, self.bound, nodes, stopped, failure, OPEN_BECAUSE)


def _without_the_emptiest(loads: Sequence[Load], mixer: Mixer, work: Work) -> list[Load] | None:
    """Return the loads with the tubes of the emptiest container spread over the others, if all find room."""
    others = deque(sorted(loads, key=lambda load: _space_taken(load.packing)))
    emptiest = _take_container(others).packing
    order, tubes = emptiest.instance, Counter[int]()
    for piece in emptiest:
        tubes.update(dict(piece.contents))
    largest_first = sorted(tubes, key=lambda item: -space_of(order, item) / (order.items[item].count or 1))
    left = {item: tubes[item] for item in largest_first}
    receivers: list[Load] = []
    while others and len(receivers) < _MOST_RECEIVERS and not work.is_over:
        load = _take_container(others)
        fuller = topped_up(load.packing, left, load.packing.instance.capacities, mixer, work)
        receivers.append(load._replace(packing=fuller))
        if not any(left.values()):
            return numbered((load.packing, load.type, load.copies) for load in (*receivers, *others))
    return None


def _take_container(loads: deque[Load]) -> Load:
    """Remove the first container from the loads, and return its load."""
    load = loads.popleft()
    if load.copies > 1:
        loads.appendleft(load._replace(numbers=load.numbers[1:]))
    return load._replace(numbers=load.numbers[:1])


def _space_taken(packing: Packing) -> Fraction:
    shares = packed_shares(packing).items()
    return sum((space_of(packing.instance, item) * share for item, share in shares), Fraction(0))
