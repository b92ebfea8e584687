"""The steps towards the cheapest fleet. docs/containers.md describes them."""

import math
import random
import sys
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from semifluid.colgen import Settings
from semifluid.colgen.classes import MOST_CLASSES
from semifluid.colgen.fleets.feasible_loads import are_too_few
from semifluid.colgen.fleets.filling import fill_dive, moved_down
from semifluid.colgen.fleets.forest_search import ROOMY_REFILLS, TIGHT_REFILLS, ForestSearch
from semifluid.colgen.fleets.layer_dive import LayerDive
from semifluid.colgen.fleets.pricer import SLICES
from semifluid.colgen.fleets.problem import FleetProblem, RepeatedLoad
from semifluid.colgen.fleets.rounding import sliced
from semifluid.colgen.fleets.tree import FleetNode, FleetTree
from semifluid.heuristics.exact_fit import merged_exact_fit
from semifluid.methods.frame import record_failure
from semifluid.model import Progress, Run
from semifluid.model.container_types import ContainerType
from semifluid.model.problem import Problem

from .quick_fleets import SingleContainer, longest_first

_TURN = 150  # Rounds of pricing that the tree and each kind of dive first get, in turn.
_SEARCH_ROUNDS = 400  # The local search gets so many more.
_FEW_ITEMS = 60  # With more, a master is slow, and the single container's solver fills better.
_CHEAP_PRICING = 10**7  # Operations times points. Up to here whole tubes dive on the master's own columns.
_DIVING_TURNS = 10  # Those dives get so many times the rounds of a turn.
_ROUNDS_A_DIVE = 30  # For making its loads exact.
_FEW_TUBES = 200  # With more, one tube is too small a share of a payload to keep a gap open.
_LAST_TURNS = 4  # After the tree has run out of nodes.
_MOST_FLEETS = 12
_SEARCH_TURNS = 2  # After so many, a local search starts afresh.
_FEW_CONTAINERS = 5  # Up to here the tree is the likeliest way to a packing too, and gets longer turns.


class FleetPlanner:
    """``best`` holds the order, if anything found so far does, and ``tree.bound`` is the least cost.

    Only a fleet that is cheaper than ``known_cost`` counts as found.
    """

    def __init__(
        self,
        homes: Sequence[Problem],
        kinds: Sequence[ContainerType],
        run: Run,
        settings: Settings,
        known_cost: Fraction | float = math.inf,
    ) -> None:
        self.kinds = kinds
        self.problem = FleetProblem(homes, kinds, run)
        self._run, self._settings = run, settings
        self.tree = FleetTree(self.problem, self._offer)
        self.best: list[RepeatedLoad] | None = None
        self.cost: Fraction | float = known_cost
        self._rng, self._starts = random.Random(int(run.seed)), 0
        self._is_plain = not any(twin.features for twin in self.problem.twins)
        self._tried: set[FleetNode] = set()
        self._searches: dict[FleetNode | None, tuple[ForestSearch, int]] = {}  # With their turns so far.
        self._layer_dive = LayerDive(self.problem, self.problem.root, self._rng)
        self._single = SingleContainer(self.problem)
        self._offer([])

    @property
    def nodes(self) -> int:
        return self.tree.nodes + self.problem.fills

    @property
    def bound(self) -> Fraction | float:
        return min(self.cost, self.tree.bound)

    def solve(self) -> str | None:
        """Search until the cost is proven or the run stops. After a failure, warn and return its cause."""
        try:
            self._search()
        except Exception as error:
            return record_failure("containers", error, "the result is the best fleet and bound so far")
        return None

    def obstacle(self) -> str:
        """Say why a search that ran to its end has left a gap."""
        if not self.problem.demand.all():
            return "some items are too short for the search, and are only loaded greedily"
        if len(self.problem.items) > MOST_CLASSES:
            return f"with more than {MOST_CLASSES} different lengths, only the root is solved"
        return "the order fits or fails to fit by less than the search can resolve"

    def _search(self) -> None:
        if self._goes_on() and self.best is not None:
            self._offer(moved_down(self.problem, self.best))
        while self._goes_on() and self.tree.root.level == SLICES and self.tree.has_work(self.cost):
            self.tree.advance(self.cost)
        if self._goes_on() and self._is_plain and self.tree.slices is not None:
            self._offer(sliced(self.problem, self.tree.slices))
        if self._goes_on() and self.tree.slices is not None:
            self._layer_dive.start_from(self.tree.slices)
        self._in_turns()

    def _in_turns(self) -> None:
        """Work is counted in rounds of pricing and not in seconds, so that runs repeat."""
        turn, idle, whole = 0, 0, self.problem.twins[0].in_layers
        while self._goes_on() and idle < _LAST_TURNS:
            rounds = _TURN * (1 + min(turn, 4) + turn // 8)
            self._exact_fits()
            self._single_containers(turn)
            if self._goes_on() and self._dives_on_columns:
                self._layer_dives(_DIVING_TURNS * rounds)
            is_small = self.bound <= _FEW_CONTAINERS * max(self.problem.costs)
            self._branch(rounds * (3 if whole or is_small else 1))
            if self._goes_on() and turn and self._has_heavy_tubes:
                self._refute_cheapest_fleets()
            if self._goes_on() and self._wants_fill_dive(turn):
                self._fill_dive(turn)
            if self._goes_on() and self._settings.local_search and not whole and self.problem.demand.any():
                self._forest_search(turn, _SEARCH_ROUNDS + rounds)
            turn, idle = turn + 1, 0 if self.tree.has_work(self.cost) else idle + 1

    def _goes_on(self) -> bool:
        """Tell the user how things stand, and say whether a gap and time are left."""
        if self._run.on_progress is not None:
            self._run.on_progress(
                Progress(self._run.elapsed, float(self.cost), float(self.bound), self.nodes)
            )
        return self.cost > self.bound and not self._run.stop_reason(self.nodes)

    def _offer(self, loads: list[RepeatedLoad]) -> None:
        """Keep loads, with what they leave loaded greedily, if that is the cheapest so far."""
        complete = longest_first(self.problem, loads) if self.problem.cost(loads) < self.cost else None
        if complete is not None and (cost := self.problem.cost(complete)) < self.cost:
            self.best, self.cost = complete, cost

    def _branch(self, rounds: int) -> None:
        """Fix the counts of a few more fleets for the dives to aim at, and go on with the cheapest."""
        end = self.problem.rounds + rounds
        while self._goes_on() and self.problem.rounds < end and self.tree.has_work(self.cost):
            self.problem.rounds += 1
            self.tree.advance(self.cost)
        while self._goes_on() and self.problem.rounds < end + _TURN and len(self._fleets()) < _MOST_FLEETS:
            self.problem.rounds += 1
            if not self.tree.advance(self.cost, counts_only=True):
                break

    def _fleets(self) -> list[FleetNode]:
        """Return the nodes with fixed counts that may still improve on the best, the cheapest first."""
        alive = [node for node in self.tree.fleets if node.bound < self.cost]
        self.tree.fleets[:] = (
            node for node in alive if any(leaf.bound < self.cost for leaf in self.tree.leaves(node))
        )
        return sorted(self.tree.fleets, key=lambda node: node.bound)

    def _target(self, turn: int) -> FleetNode | None:
        """Return the cheapest fleet or any, in turn. None stands for no aim."""
        fleets = self._fleets()
        if not fleets or (turn % 4 == 0 and self.cost - self.bound > min(self.problem.costs)):
            return None
        return fleets[0] if turn % 2 == 0 else self._rng.choice(fleets)

    def _exact_fits(self) -> None:
        """Where the volume is exactly that of a fleet, one wasted sliver means failure."""
        while self._goes_on() and self._is_plain and not self.tree.fleets and self.tree.has_work(self.cost):
            self.tree.advance(self.cost)
        for node in self._fleets() if self._is_plain else ():
            if node not in self._tried and self._goes_on() and sum(group.low for group in node.groups) <= 64:
                self._tried.add(node)
                kinds = [group.type for group in node.groups for _ in range(group.low)]
                if packings := merged_exact_fit(self.problem.merged, kinds, self._run):
                    self._offer(
                        [
                            RepeatedLoad(kind, packing, 1)
                            for kind, packing in zip(kinds, packings, strict=True)
                        ]
                    )

    def _forest_search(self, turn: int, rounds: int) -> None:
        problem, node = self.problem, self._target(turn)
        if len(problem.items) > _FEW_ITEMS and not (node and node.children):
            return  # Its dive would take as long as the node's own master.
        search, turns = self._searches.pop(node, (None, 0))
        loads = None
        if search is None:
            refills = (None,) if node is None else TIGHT_REFILLS if node.room < 1e-6 else ROOMY_REFILLS
            refill, self._starts = refills[self._starts % len(refills)], self._starts + 1
            search = ForestSearch(problem, node.groups if node else problem.root, self._rng, refill)
            loads = search.dive()
        if loads := loads or search.wander(rounds):
            self._offer(loads)
        elif node is not None and search.can_wander and turns + 1 < _SEARCH_TURNS:
            self._searches[node] = search, turns + 1

    def _single_containers(self, turn: int) -> None:
        for kind in list(self._single.types):
            may_be_best = self._goes_on() and self.bound <= self.problem.costs[kind] < self.cost
            if may_be_best and (load := self._single.try_type(kind, turn, self._nodes_left())):
                self._offer([load])

    def _nodes_left(self) -> int:
        return sys.maxsize if self._run.node_limit is None else self._run.node_limit - self.nodes

    @cached_property
    def _dives_on_columns(self) -> bool:
        if not (self._settings.diving and self.problem.twins[0].in_layers):
            return False
        return max(pricer.work for pricer in self.problem.pricers) <= _CHEAP_PRICING

    @cached_property
    def _has_heavy_tubes(self) -> bool:
        """Whether the order has capacities, and so few tubes that each may take much of one."""
        tubes = sum(item.count for item in self.problem.items)
        twins = self.problem.twins
        return twins[0].in_layers and tubes <= _FEW_TUBES and any(twin.capacities for twin in twins)

    def _refute_cheapest_fleets(self) -> None:
        for node in self._fleets():
            if self._goes_on() and node.bound <= self.bound and node not in self._tried:
                self._tried.add(node)
                if are_too_few(self.problem, node.groups, self._nodes_left):
                    self.tree.refute(node)

    def _layer_dives(self, rounds: int) -> None:
        end = self.problem.rounds + rounds
        while self._goes_on() and self.problem.rounds < end:
            self.problem.rounds += _ROUNDS_A_DIVE
            self._offer(self._layer_dive.dive(self.cost))

    def _wants_fill_dive(self, turn: int) -> bool:
        """It is slow, so it gets only every fourth turn where another heuristic does well."""
        if self.problem.twins[0].in_layers:
            has_rival = self._dives_on_columns
        else:
            has_rival = len(self.problem.items) <= _FEW_ITEMS
        return self._settings.diving and (turn % 4 == 1 or not has_rival)

    def _fill_dive(self, turn: int) -> None:
        node = self._target(turn) if turn else None
        groups = self.problem.root if node is None or len(node.groups) == 1 else node.groups
        loads = fill_dive(self.problem, groups, self._rng, self.cost if turn else None)
        self._offer(loads if any(self.problem.left_by(loads)) else moved_down(self.problem, loads))
