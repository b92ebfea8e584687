"""The bound that a leaf's prices prove, in integers. docs/certificates.md has the recurrences."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from semifluid.model.constraints import Side
from semifluid.model.instance import Instance
from semifluid.model.support.errors import InputError, VerificationError
from semifluid.model.support.numbers import quote

from .file_format import Branch, Header, Leaf, UseBranch
from .passes import Estimate
from .recurrence import MAX_CELLS, PricedLeaf
from .spines import Decision, Lengths, Spines

_FINENESS = 2**64
"""The ticks in the lowest item, and the units of value in the worthiest piece."""

Answer = tuple[Branch | UseBranch, bool]
"""A branch, and whether its piece is present or its item used."""


class _ListedSide(NamedTuple):
    """A side with the listed items, by their places in the header."""

    usable: list[tuple[int, Fraction]]  # What the usable part of an item counts.
    used: list[tuple[int, Fraction]]  # What it counts if it is used.
    limit: Fraction


class Classes:
    """The listed items by length class, on integers."""

    def __init__(self, instance: Instance, header: Header) -> None:
        box, items = instance.container, instance.items
        heights = _usable_heights(instance)
        lengths = _class_lengths(instance, header, heights)
        rates = {index: items[index].unit_value * items[index].length * box.width for index in heights}
        self.unlisted, self.unlisted_items = Fraction(0), sorted(heights.keys() - set(header.items))
        for index in self.unlisted_items:
            if lengths and items[index].length >= lengths[-1]:
                raise VerificationError(f"item {index} has no price, and is not shorter than every class")
            self.unlisted += rates[index] * heights[index]

        scale = math.lcm(header.cell.denominator, *(length.denominator for length in lengths))
        self.lengths = [int(length * scale) for length in lengths]
        self.measures = Lengths(self.lengths, math.floor(box.depth * scale), int(header.cell * scale))
        self.blocks = _blocks(header, len(lengths))
        number = {length: c for c, length in enumerate(lengths)}
        self.class_of = [number[items[index].length] for index in header.items]

        caps = [min(heights[index], box.height) for index in header.items]
        self.values = [rates[index] * heights[index] for index in header.items]
        self.units = self.values if header.units is None else header.units
        if len(self.units) != len(header.items) + len(instance.sides):
            raise VerificationError("there must be a unit for each listed item and each side of a constraint")
        worthiest: Fraction = max(
            (unit * cap / heights[i] for unit, i, cap in zip(self.units, header.items, caps, strict=False)),
            default=Fraction(0),
        ) or Fraction(1)
        self.ticks = math.ceil(box.height / min(caps, default=box.height)) * _FINENESS
        self.caps = [math.ceil(cap / box.height * self.ticks) for cap in caps]
        self.unit = worthiest / self.ticks / _FINENESS  # The value that a curve counts as one.
        self.per_tick = [box.height / self.ticks / self.unit / heights[index] for index in header.items]
        self.price_unit = header.price_unit
        self.place = {index: at for at, index in enumerate(header.items)}
        self.sides = _sides(instance, self.place, heights)
        # The least lots, as shares of the usable parts. One that is above 1 cannot be packed.
        self.least = [items[i].min_lot * instance.heights[i] / heights[i] for i in header.items]


def _class_lengths(instance: Instance, header: Header, heights: dict[int, Fraction]) -> list[Fraction]:
    """Return the lengths of the listed items, the longest first."""
    box, items = instance.container, instance.items
    for index in header.items:
        if index not in heights:
            raise VerificationError(
                f"item {quote(index)} is listed, but is no item that fits and has value or can help"
            )
    lengths = sorted({items[index].length for index in header.items}, reverse=True)
    if lengths and box.depth // header.cell > MAX_CELLS:
        raise InputError(f"the cell is too small: the depth is over the limit of {MAX_CELLS} cells")
    if lengths and lengths[-1] < header.cell:
        raise VerificationError("the shortest class is shorter than a cell")
    return lengths


def _blocks(header: Header, classes: int) -> list[range]:
    """Return the block of each class."""
    starts = range(classes) if header.blocks is None else header.blocks
    if starts and starts[-1] >= classes:
        raise VerificationError(f"a block starts at a class beyond the {classes} there are")
    blocks = (range(start, stop) for start, stop in pairwise([*starts, classes]))
    return [block for block in blocks for _ in block]


def _sides(instance: Instance, place: dict[int, int], heights: dict[int, Fraction]) -> list[_ListedSide]:
    """Return each side, on the usable part of the listed items. The others help it as much as they could."""
    sides = []
    for _, terms, used, limit in instance.sides:
        usable = {i: own * heights[i] / instance.heights[i] for i, own in terms.items() if i in heights}
        limit -= sum(own for i, own in usable.items() if own < 0 and i not in place)
        limit -= sum(own for i, own in used.items() if own < 0 and i in heights and i not in place)
        on_usable = [(place[i], own) for i, own in usable.items() if i in place]
        on_use = [(place[i], own) for i, own in used.items() if i in place]
        sides.append(_ListedSide(on_usable, on_use, limit))
    return sides


def _usable_heights(instance: Instance) -> dict[int, Fraction]:
    """Return the most height that a packing can hold of each item that has value, or can help a side.

    Leaving out the other items loses no value and breaks no constraint.
    """
    box = instance.container
    helpful, limiting = set[int](), []
    for side in instance.sides:
        helpful_if_used = {index for index, own in side.used.items() if own < 0}
        helpful |= helpful_if_used
        helpful |= {index for index, own in side.terms.items() if own < 0}
        if not helpful_if_used:
            limiting.append(side)
    heights = {
        index: min(instance.heights[index], box.height * (box.depth // item.length))
        for index, item in enumerate(instance.items)
        if (item.value or index in helpful) and item.length <= box.depth
    }
    return _lowered(instance, heights, limiting)


def _lowered(instance: Instance, heights: dict[int, Fraction], limiting: list[Side]) -> dict[int, Fraction]:
    """A side that no item can help limits each of its items, and may rule them out."""
    ruled_out: set[int] = set()
    while True:
        before = set(ruled_out)
        for _, terms, _, limit in limiting:
            if limit >= 0 and all(own > 0 or index in before for index, own in terms.items()):
                ruled_out |= set() if limit else terms.keys()
                for index in (terms.keys() - before) & heights.keys():
                    heights[index] = min(heights[index], instance.heights[index] * limit / terms[index])
        if ruled_out == before:
            return {index: height for index, height in heights.items() if height}


def leaf_bound(
    classes: Classes,
    leaf: Leaf,
    path: Sequence[Answer],
    claim: Fraction | None = None,
    one_pass: bool = False,
) -> Fraction | None:
    """Return a bound on the packings that give these answers, or None if there are no such packings.

    Given a claim, the bound is only close enough to be on the same side of it as the closest one.
    With ``one_pass`` it is the first and cheapest bound.
    """
    prices = [
        unit * price / classes.price_unit for unit, price in zip(classes.units, leaf.prices, strict=True)
    ]
    listed = len(classes.values)
    paid, charges = Fraction(0), [Fraction(0)] * listed
    profits = [value - price for value, price in zip(classes.values, prices, strict=False)]
    for multiplier, side in zip(prices[listed:], classes.sides, strict=True):
        if multiplier:
            paid += multiplier * side.limit
            for at, coefficient in side.usable:
                profits[at] -= multiplier * coefficient
            for at, coefficient in side.used:
                charges[at] += multiplier * coefficient
    own_terms = _own_terms(classes, prices, charges, path)
    if own_terms is None:
        return None
    paid += own_terms
    decisions = [(branch, present) for branch, present in path if isinstance(branch, Branch)]
    earned, fixed = most_earned(classes, profits, leaf.kind, decisions), classes.unlisted + paid
    while earned.possible and paid + earned.high >= 0:  # No packing has a negative value.
        bound = fixed + earned.high
        refuted = claim is not None and paid + earned.low >= 0 and fixed + earned.low > claim
        if one_pass or refuted or (claim is not None and bound <= claim) or not earned.refine():
            return bound
    return None


def _own_terms(
    classes: Classes, prices: Sequence[Fraction], charges: Sequence[Fraction], path: Sequence[Answer]
) -> Fraction | None:
    """Return the most that the listed items pay, less the charges on those that are used.

    It is None if an item can be neither used nor unused.
    """
    answers = {(branch.item, used) for branch, used in path if isinstance(branch, UseBranch)}
    total = Fraction(0)
    for item, at in classes.place.items():
        price, least, terms = prices[at], classes.least[at], []
        if (item, True) not in answers:
            terms.append(Fraction(0))
        if (item, False) not in answers and least <= 1:
            terms.append((price * least if price < 0 else price) - charges[at])
        if not terms:
            return None
        total += max(terms)
    return total


def most_earned(
    classes: Classes, profits: Sequence[Fraction], kind: str, decisions: Iterable[Decision]
) -> Estimate:
    """Estimate the most that a forest earns that obeys the decisions.

    ``profits`` has what the usable part of each listed item earns.
    """
    listed = zip(classes.class_of, profits, classes.per_tick, classes.caps, strict=True)
    offers = sorted((c, math.ceil(profit * scale), cap) for c, profit, scale, cap in listed if profit > 0)
    spines = Spines(classes.measures, classes.blocks, () if kind == "slice" else decisions)
    problem = PricedLeaf(classes.ticks, classes.measures.in_cells, offers, spines.joints, spines.links)
    return Estimate(problem, kind == "slice", classes.unit)
