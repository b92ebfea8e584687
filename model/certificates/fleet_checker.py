"""The checker of a fleet's lower bound: the leaves cover every fleet, and none allows a cheaper one.

It uses integers and fractions only, and nothing of any solver. docs/certificates.md has the proof.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from semifluid.model.container_types import ContainerType
from semifluid.model.instance import Instance
from semifluid.model.items import Item
from semifluid.model.support.errors import InputError, VerificationError
from semifluid.model.support.numbers import decimal_text

from .file_format import MAX_TREE_DEPTH, Header, refuse_whole_tubes
from .fleet_file import (
    CountBranch,
    FleetCertificate,
    FleetHeader,
    FleetLeaf,
    LoadBranch,
    offer_lines,
    order_digest,
)
from .leaves import Classes, most_earned
from .passes import Estimate
from .spines import Decision

_REMEMBERED = 256
"""The estimates that are kept for later leaves with the same prices and groups."""

_Payment = tuple[Fraction, list[Fraction | None]]
"""What the order pays, and the most that a container of each group takes in: None if there is no such one."""


class Group(NamedTuple):
    """From ``low`` to ``high`` containers of one type, each of which obeys the decisions."""

    type: int
    low: int
    high: int | None  # None for any number.
    decisions: tuple[Decision, ...] = ()


class _Taking(NamedTuple):
    """What a container takes in: what its forest earns, and its multipliers and unlisted items."""

    forest: Estimate
    extra: Fraction

    def most(self) -> Fraction | None:
        return self.forest.high + self.extra if self.forest.possible else None


def check_fleet_certificate(
    order: Instance, offer: Sequence[ContainerType], certificate: FleetCertificate
) -> Fraction | None:
    """Return the least cost, or None if no fleet holds the order. Raise ``VerificationError`` if unproven.

    Without an offer, the order's own container costs one.
    """
    header = certificate.header
    if header.instance != order_digest(order, offer):
        raise VerificationError("the certificate is for another instance")
    if header.offer != offer_lines(offer):
        raise VerificationError("the certificate is for other containers, costs or counts")
    refuse_whole_tubes(order)
    kinds = offer or [ContainerType(order.container)]
    types = _Types([_priceable(kind.holding(order).without_gaps) for kind in kinds], header)
    costs, claim = [kind.cost for kind in kinds], header.bound
    step = Fraction(
        math.gcd(*(cost.numerator for cost in costs)), math.lcm(*(cost.denominator for cost in costs))
    )
    root = tuple(Group(at, 0, kind.count) for at, kind in enumerate(kinds))
    sum(1 for _ in _leaves(certificate, root))
    for line, leaf, groups in _leaves(certificate, root):
        payments = types.payments(leaf, groups)
        try:
            proven = _proven((_least_cost(groups, costs, *paid) for paid in payments), step, claim)
        except (InputError, VerificationError) as error:
            raise type(error)(f"line {line}: {error}") from None
        if proven is not None and (claim is None or proven < claim):
            said = "that no fleet holds the order" if claim is None else f"the bound {decimal_text(claim)}"
            raise VerificationError(
                f"line {line}: this {leaf.kind} leaf proves only {decimal_text(proven)}, "
                f"but the certificate claims {said}"
            )
    return header.bound


def _proven(costs: Iterable[Fraction | None], step: Fraction, claim: Fraction | None) -> Fraction | None:
    """Return the greatest least cost, rounded up to a step, or the first that meets the claim."""
    proven = Fraction(0)
    for least in costs:
        if least is None:
            return None
        proven = max(proven, math.ceil(least / step) * step)
        if claim is not None and proven >= claim:
            break
    return proven


def _leaves(
    certificate: FleetCertificate, root: tuple[Group, ...]
) -> Iterator[tuple[int, FleetLeaf, tuple[Group, ...]]]:
    """Yield each leaf with its line and its groups. Every branch must have both its sides."""
    waiting = [root]
    for line, node in certificate.nodes():
        if not waiting:
            raise VerificationError(f"line {line}: the tree is complete before this line")
        groups = waiting.pop()
        if isinstance(node, FleetLeaf):
            yield line, node, groups
            continue
        if len(groups) + sum(len(group.decisions) for group in groups) > MAX_TREE_DEPTH:
            raise InputError(f"line {line}: the tree is deeper than the limit of {MAX_TREE_DEPTH}")
        if node.group >= len(groups) or not (sides := _sides(groups[node.group], node)):
            raise VerificationError(f"line {line}: the branch does not split a group")
        for known, *others in reversed(sides):
            waiting.append((*groups[: node.group], known, *groups[node.group + 1 :], *others))
    if waiting:
        raise VerificationError("a leaf is missing: the tree ends before it covers every fleet")


def _sides(group: Group, branch: CountBranch | LoadBranch) -> list[list[Group]]:
    """Return what takes a group's place on each side of a branch, or nothing if it cannot be split so."""
    if isinstance(branch, CountBranch):
        halves = [[group._replace(high=branch.at_most)], [group._replace(low=branch.at_most + 1)]]
        return (
            halves
            if group.low <= branch.at_most and (group.high is None or branch.at_most < group.high)
            else []
        )
    if not 1 <= branch.at_least <= group.low == group.high:
        return []
    sides = []
    for count, present in (branch.at_least, True), (group.low - branch.at_least + 1, False):
        known, rest = (
            Group(group.type, count, count, (*group.decisions, (branch.piece, present))),
            group.low - count,
        )
        sides.append([known, group._replace(low=rest, high=rest)] if rest else [known])
    return sides


def _least_cost(
    groups: Sequence[Group], costs: Sequence[Fraction], total: Fraction, earnings: Sequence[Fraction | None]
) -> Fraction | None:
    """Return the least cost of containers, in any fractions, whose earnings reach ``total``, if any do."""
    pairs = list(zip(groups, earnings, strict=True))
    if any(group.low and earned is None for group, earned in pairs):
        return None
    cost = sum((group.low * costs[group.type] for group in groups), Fraction(0))
    useful = [(group, earned) for group, earned in pairs if earned]
    total -= sum(group.low * earned for group, earned in useful)
    for group, earned in sorted(useful, key=lambda pair: costs[pair[0].type] / pair[1]):
        more = max(total, Fraction(0)) / earned
        more = more if group.high is None else min(more, Fraction(group.high - group.low))
        cost, total = cost + more * costs[group.type], total - more * earned
    return cost if total <= 0 else None


def _priceable(home: Instance) -> Instance:
    """Keep only the constraints that hold for each container, and make each item worth one."""
    items = [Item(item.length, item.volume, item.volume and 1 / item.volume) for item in home.items]
    return replace(
        home, items=tuple(items), constraints=tuple(one for one in home.constraints if one.is_capacity)
    )


class _Types:
    """What a container of each type can take in, when the items pay for their places."""

    def __init__(self, homes: Sequence[Instance], header: FleetHeader) -> None:
        self._homes, self._header, self._items = homes, header, homes[0].items
        if any(
            index >= len(self._items) or not self._items[index].volume
            for own in header.members
            for index in own
        ):
            raise VerificationError("'members' names an item that has no volume, or does not exist")
        self._classes = cache(self._classes_of)
        self._earned = lru_cache(_REMEMBERED)(self._most_earned)

    def payments(self, leaf: FleetLeaf, groups: Sequence[Group]) -> Iterator[_Payment]:
        """Yield each way of paying that a leaf stands for. That of prices comes ever more accurately."""
        if leaf.kind == "totals":
            yield from self._totals([self._homes[group.type] for group in groups])
            return
        if len(leaf.prices) != len(self._header.members) or len(leaf.multipliers) != len(groups):
            raise VerificationError(
                "there must be a price for each of 'members', and multipliers for each group"
            )
        pairs = zip(groups, leaf.multipliers, strict=True)
        paid = sum(price for price, own in zip(leaf.prices, self._header.members, strict=True) if own)
        takings = [
            self._earned(leaf.kind, leaf.prices, own, group.type, group.decisions)
            if group.high != 0
            else None
            for group, own in pairs
        ]
        refined = True
        while refined:
            yield Fraction(paid), [taking.most() if taking else None for taking in takings]
            refined = sum(taking.forest.refine() for taking in takings if taking) > 0

    def _totals(self, homes: Sequence[Instance]) -> Iterator[_Payment]:
        """The items pay their volumes, or what they take of one capacity."""
        yield (
            sum((item.volume for item in self._items), Fraction(0)),
            [home.container.volume for home in homes],
        )
        for terms in (side.terms for home in self._homes for side in home.capacities):
            total, limits = sum(terms.values(), Fraction(0)), list[Fraction | None]()
            for home in homes:
                fitting = {
                    at: own for at, own in terms.items() if self._items[at].length <= home.container.depth
                }
                alike = [
                    side
                    for side in home.capacities
                    if all(side.terms.get(at, 0) >= own for at, own in fitting.items())
                ]
                limits.append(min((max(side.limit, Fraction(0)) for side in alike), default=total))
            yield total, limits

    def _classes_of(self, kind: int) -> Classes:
        header, home = self._header, self._homes[kind]
        if not len(header.items) == len(header.cells) == len(self._homes):
            raise VerificationError("'items' and 'cells' must have an entry for each type")
        units = [Fraction(1)] * (len(header.items[kind]) + len(home.sides))
        return Classes(
            home, Header("", Fraction(0), Fraction(0), header.items[kind], header.cells[kind], 1, units)
        )

    def _most_earned(
        self,
        how: str,
        prices: Sequence[int],
        multipliers: Sequence[int],
        kind: int,
        decisions: Sequence[Decision],
    ) -> _Taking:
        classes, home, listed = self._classes(kind), self._homes[kind], self._header.items[kind]
        if len(multipliers) != len(home.capacities):
            raise VerificationError("a group must have a multiplier for each capacity")
        if any(max(branch.high, *branch.address) >= len(classes.lengths) for branch, _ in decisions):
            raise VerificationError(f"a branch names a class beyond the {len(classes.lengths)} there are")
        pays = [Fraction(0)] * len(self._items)
        for price, own in zip(prices, self._header.members, strict=True):
            volume = sum(self._items[index].volume for index in own)
            for index in own:
                pays[index] = price * self._items[index].volume / volume
        extra = sum((pays[index] for index in classes.unlisted_items), Fraction(0))
        for multiplier, (_, terms, _, limit) in zip(multipliers, home.capacities, strict=True):
            extra += multiplier
            for index, coefficient in terms.items() if limit > 0 else ():
                pays[index] -= multiplier * coefficient / limit
        profits = [pays[index] * share for index, share in zip(listed, classes.values, strict=True)]
        return _Taking(most_earned(classes, profits, how, decisions), extra)
