"""The five rules of Algorithm 1, on exact numbers. The compiled rules must give the same packings."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from semifluid.model import Instance, Outcome, Run, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.problem import Problem

from .allowance import Allowance
from .builder import Holder, PackingBuilder


class Fit(IntEnum):
    """How a holder is chosen."""

    FIRST = 0
    """The last open holder that is deep enough."""
    BEST = 1
    """The shallowest holder that is deep enough, the earliest on a tie."""
    PAIR = 2
    """Item and holder together, to leave the least depth: the item listed last, then the last holder."""


class Rule(NamedTuple):
    worthiest_first: bool
    fit: Fit


RULES = {
    "bf": Rule(False, Fit.PAIR),
    "lff": Rule(False, Fit.FIRST),
    "lbf": Rule(False, Fit.BEST),
    "wff": Rule(True, Fit.FIRST),
    "wbf": Rule(True, Fit.BEST),
}


def usable_items(instance: Instance | Problem) -> list[int]:
    """Return the items that have a volume and are no longer than the container."""
    depth, items = instance.container.depth, instance.items
    return [index for index in range(len(items)) if items[index].volume and items[index].length <= depth]


def longest_first(instance: Instance | Problem) -> list[int]:
    """Return the indices of the items by falling length, then falling unit value, then as listed.

    Those without a volume, or longer than the container, are left out.
    """
    items = instance.items
    return sorted(usable_items(instance), key=lambda i: (items[i].length, items[i].unit_value), reverse=True)


def worthiest_first(instance: Instance | Problem) -> list[int]:
    """Return the indices of the items by falling unit value, then falling length, then as listed.

    Those without a volume, or longer than the container, are left out.
    """
    items = instance.items
    return sorted(usable_items(instance), key=lambda i: (items[i].unit_value, items[i].length), reverse=True)


def first_fit(holders: Sequence[Holder]) -> Holder:
    """Return the holder that was opened last, of at least one from ``PackingBuilder.holders_for``."""
    return holders[-1]


def best_fit(holders: Sequence[Holder]) -> Holder:
    """Return the holder of least depth, the earliest on a tie. There must be at least one."""
    return min(holders, key=lambda holder: holder.depth)


def pack_plainly(problem: Problem, name: str, run: Run, forbidden: int | None = None) -> Outcome:
    """Algorithm 1: place what the rule chooses, until no item fits in an open holder."""
    allowance = Allowance(run)
    rule, builder = RULES[name], PackingBuilder(problem)
    order = worthiest_first(problem) if rule.worthiest_first else longest_first(problem)
    order = [item for item in order if item != forbidden]
    choices = _tightest_pairs(builder, order) if rule.fit is Fit.PAIR else _in_order(builder, order, rule.fit)
    for count, choice in enumerate(choices):
        if stopped := Status.TRUNCATED if count == MAX_PIECES else allowance.spent():
            return Outcome(builder.packing(), stopped)
        if choice is not None:
            allowance.note(builder.place(*choice))
    return Outcome(builder.packing())


def _in_order(
    builder: PackingBuilder[Problem], order: list[int], fit: Fit
) -> Iterator[tuple[int, Holder] | None]:
    """One pass is enough: holders only get shallower, so an item that fits nowhere never will again.

    None marks the end of an item, where the caller looks at the clock.
    """
    choose = first_fit if fit is Fit.FIRST else best_fit
    for item in order:
        while holders := builder.holders_for(item):
            yield item, choose(holders)
        yield None


def _tightest_pairs(
    builder: PackingBuilder[Problem], order: list[int]
) -> Iterator[tuple[int, Holder] | None]:
    rising = sorted((builder.instance.items[item].length, item) for item in order)
    while True:
        pairs: list[tuple[Fraction, int, int, Holder]] = []
        for holder in builder.holders:
            if at := bisect_right(rising, holder.depth, key=lambda entry: entry[0]):
                pairs.append((rising[at - 1][0] - holder.depth, at - 1, holder.number, holder))
            else:
                builder.close(holder)
        if not pairs:
            return
        _, at, _, holder = max(pairs, key=lambda pair: (pair[0], rising[pair[1]][1], pair[2]))
        yield rising[at][1], holder
        if not builder.height_left(rising[at][1]):
            del rising[at]
