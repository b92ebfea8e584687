"""An order and the containers on offer, as the fleet's search sees them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import Floats, length_classes
from semifluid.colgen.packings.completion import completed
from semifluid.colgen.packings.layout import Forest, empty_layout, unfolded
from semifluid.colgen.proofs import ProofKind
from semifluid.colgen.settings import Settings
from semifluid.colgen.solver import branch_and_price
from semifluid.colgen.state import SolveState
from semifluid.colgen.strategies import plan_for
from semifluid.colgen.tree.search import TreeSearch
from semifluid.model import Packing, Run
from semifluid.model.constraints import Side, regrouped
from semifluid.model.container_types import ContainerType
from semifluid.model.merging import merge_lengths
from semifluid.model.problem import Problem
from semifluid.model.support.numbers import common_unit, exact_sum

from .groups import ANY_NUMBER, ContainerGroup, FleetProof, Groups, Prices, least_cost
from .master import RestrictedMaster
from .pricer import SLICES, Pricer

PRICE_UNITS = 2**52
"""The prices of a proof are whole multiples of one over this, so that a certificate holds them exactly."""

_FILL_NODES = 3
_FOREST_GAP = 1e-4
_ONE_PLAIN_SEARCH = Settings(local_search=False, merged_root=False, blocks=False)

Left = Sequence[Fraction]
"""The share of each merged item that is still to be packed."""


class RepeatedLoad(NamedTuple):
    """So many containers of a type, with one packing of the merged items."""

    type: int
    packing: Packing[Problem]
    copies: int


class FleetProblem:
    """``twins`` has the merged order as a problem in each type of container: see ``merge_lengths``.

    Every cost is a multiple of ``step``.
    """

    def __init__(self, homes: Sequence[Problem], offer: Sequence[ContainerType], run: Run) -> None:
        self.merged, self.offer, self.run = merge_lengths(*homes), offer, run
        self.twins, self.costs = self.merged.twins, [kind.cost for kind in offer]
        self.items = self.twins[0].items
        self.root = tuple(
            ContainerGroup(at, 0, _most_containers(kind, self.twins[at])) for at, kind in enumerate(offer)
        )
        self.step = common_unit(self.costs)
        self.fills = 0  # The nodes of single containers' searches.
        self.rounds = 0  # Of pricing and LPs, as a measure of work that runs repeat.

    @cached_property
    def pricers(self) -> list[Pricer]:
        return [Pricer(twin, self.run) for twin in self.twins]

    @cached_property
    def demand(self) -> Floats:
        """One for each item, but zero for one that is too short for some type's search."""
        demand = np.ones(len(self.items))
        for pricer in self.pricers:
            demand[list(pricer.classes.unsearched)] = 0.0
        return demand

    def master(self, groups: Groups, left: Left | None = None, exactly: bool = False) -> RestrictedMaster:
        demand = self.demand if left is None else self.demand * [float(share) for share in left]
        volume = float(demand @ [float(item.volume) for item in self.items])
        size = max(1.0, volume / max(float(twin.container.volume) for twin in self.twins))
        return RestrictedMaster(
            self.pricers, np.array([float(cost) for cost in self.costs]), groups, demand, size, exactly
        )

    def proof(self, groups: Groups, prices: Prices, level: int) -> FleetProof:
        """Return what prices prove on a table of some level. Items outside the search pay nothing."""
        items, *multipliers = (
            np.floor(own * PRICE_UNITS) / PRICE_UNITS for own in (prices.items, *prices.multipliers)
        )
        earnings = []
        for group, own in zip(groups, multipliers, strict=True):
            most = self.pricers[group.type].most(group.decisions, items * self.demand, own, level)
            earnings.append(None if most == -math.inf else most if most == math.inf else Fraction(most))
        exact = Prices(items * self.demand, tuple(multipliers))
        kind = ProofKind.SLICE if level == SLICES else ProofKind.STACK
        return FleetProof(sum(map(Fraction, exact.items.tolist()), Fraction(0)), tuple(earnings), kind, exact)

    def bound(self, groups: Groups, proof: FleetProof) -> Fraction | float:
        """Return the least cost of a node, by a proof."""
        cost = least_cost(groups, self.costs, proof.total, proof.earnings)
        return cost if cost == math.inf else math.ceil(cost / self.step) * self.step

    def cost(self, loads: Sequence[RepeatedLoad]) -> Fraction:
        return sum((self.costs[load.type] * load.copies for load in loads), Fraction(0))

    @cached_property
    def totals(self) -> list[FleetProof]:
        """The proofs of the order's volume, and of what it takes of each capacity."""
        homes = self.merged.homes
        volume = sum((item.space for item in homes[0].items), Fraction(0))
        proofs = [FleetProof(volume, tuple(home.container.volume for home in homes))]
        # A capacity is compared only with those that charge the same: the payloads of the several types.
        alike: dict[tuple[object, ...], list[list[Side]]] = defaultdict(lambda: [[] for _ in homes])
        least_depth = min(home.container.depth for home in homes)
        fits_all = [item.length <= least_depth for item in homes[0].items]
        for kind, home in enumerate(homes):
            for side in home.capacities:
                charges = tuple(
                    (at, own.as_integer_ratio()) for at, own in side.terms.items() if fits_all[at]
                )
                alike[charges][kind].append(side)
        for of_each_type in alike.values():
            different: list[dict[int, Fraction]] = []
            for side in (side for sides in of_each_type for side in sides):
                if side.terms not in different:
                    different.append(side.terms)
            for terms in different:
                limits = (
                    min((side.limit for side in sides if _within(terms, side.terms, home)), default=math.inf)
                    for home, sides in zip(homes, of_each_type, strict=True)
                )
                proofs.append(FleetProof(exact_sum(terms.values()), tuple(limits)))
        return proofs

    def roomy_types(self) -> list[int]:
        """Return the types on offer of which one container has the depth, volume and capacities for all."""
        totals, longest = self.totals, max((item.length for item in self.items), default=0)
        return [
            kind
            for kind, group in enumerate(self.root)
            if group.high
            and longest <= self.twins[kind].container.depth
            and all(proof.total <= (proof.earnings[kind] or 0) for proof in totals)
        ]

    def left_by(self, loads: Sequence[RepeatedLoad], left: Left | None = None) -> list[Fraction]:
        rest = [Fraction(1)] * len(self.items) if left is None else list(left)
        for _, packing, copies in loads:
            for item, volume in packing.loaded.items():
                rest[item] -= copies * volume / self.items[item].volume
        return rest

    def rest(self, kind: int, left: Left, values: Sequence[float] | None = None) -> Problem:
        """Return what is left as a problem in a type of container, with ``values`` for whole items."""
        twin, items = self.twins[kind], []
        for at, (item, share) in enumerate(zip(twin.items, left, strict=True)):
            unit_value = Fraction(1 if values is None else f"{values[at] / item.volume:.9g}")
            items.append(item.part(share, unit_value))
        constraints = regrouped(twin.constraints, [{at: share} for at, share in enumerate(left)])
        return twin.with_items(items).with_constraints(constraints)

    def fill(self, kind: int, left: Left, values: Sequence[float], gap: float) -> Packing[Problem]:
        """Return a good load of what is left for one container, from a few nodes of its own search."""
        run = replace(self.run.part(node_limit=_FILL_NODES).muted(), gap=gap, on_progress=None)
        rest = self.rest(kind, left, values)
        outcome = branch_and_price(rest, run)
        self.fills += outcome.nodes
        self.rounds += 5 + int(outcome.stats.get("pricing_rounds", 0)) // 4
        return outcome.packing or Packing(rest)

    def forest(self, kind: int, left: Left, values: Sequence[float], nodes: int) -> Forest:
        """Return only the forest of such a load of fluids, with snug pieces added."""
        classes, own = length_classes(self.rest(kind, left, values)), self.pricers[kind].classes
        run = replace(self.run.part(node_limit=nodes).muted(), threads=1, on_progress=None)
        state = SolveState(classes, run, _FOREST_GAP, empty_layout(classes))
        TreeSearch(state, plan_for(classes, _ONE_PLAIN_SEARCH, run.seed).stage).solve()
        self.fills, self.rounds = self.fills + state.nodes, self.rounds + 5 + state.rounds // 4
        class_of = {length: c for c, length in enumerate(own.lengths)}
        pieces = unfolded(state.incumbent.forest)
        known = all(classes.lengths[c] in class_of for c, *_ in pieces)
        return completed(
            own, [(class_of[classes.lengths[c]], below) for c, below, _ in pieces if known], snug=True
        )

    def repeated(self, kind: int, packing: Packing[Problem], left: Left, most: int) -> RepeatedLoad:
        """Return a packing of what is left, as often as that allows."""
        own = Packing(self.twins[kind], packing)
        times = (left[item] * self.items[item].volume // volume for item, volume in own.loaded.items())
        return RepeatedLoad(kind, own, min([most, *times]))


def _most_containers(kind: ContainerType, order: Problem) -> int:
    """The cheapest fleet has no empty container, so it has at most one for each tube that is short enough."""
    most = ANY_NUMBER if kind.count is None else min(kind.count, ANY_NUMBER)
    if not order.in_layers:
        return most
    return min(most, sum(item.count for item in order.items if item.length <= order.container.depth))


def spare_of(groups: Groups, loads: Sequence[RepeatedLoad]) -> list[int]:
    """Return how many containers of each type the loads leave."""
    return [group.high - sum(load.copies for load in loads if load.type == group.type) for group in groups]


def _within(terms: dict[int, Fraction], others: dict[int, Fraction], home: Problem) -> bool:
    """Say whether a capacity charges at least these terms for every item that fits its container."""
    if terms is others:
        return True
    depth = home.container.depth
    return all(others.get(at, 0) >= own or home.items[at].length > depth for at, own in terms.items())
