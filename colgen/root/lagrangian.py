"""``price``: the pricing problem at a user's prices, and the Lagrangian bound that it gives.

Item i is h[i] high, and is worth v[i] in all. Side k of the constraints reads a[k] @ shares <= b[k]. At the
prices p >= 0 and the multipliers m >= 0, no packing is worth more than

    p @ h + m @ b + the most that any forest earns,

where the whole of item i earns v[i] - p[i] h[i] - m @ a[:, i], and only each single piece is held to h[i].
If the sides count g[:, i] for an item that is used, its term p[i] h[i] is max(0, p[i] h[i] - m @ g[:, i]).
"""

import math
import threading
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from semifluid.colgen.classes import Floats, length_classes
from semifluid.colgen.masters.columns import load_columns
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.plugins.node import Column, ColumnPiece
from semifluid.colgen.preparing import prepare
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.proofs import bound_of
from semifluid.colgen.rules import rules_of
from semifluid.model import InputError, Instance
from semifluid.model.problem import Problem, lower

from .stack_master import STACK_FEATURES

_ROUNDING = 2.0**-50
"""Each term of a sum adds less than this share of the terms' sizes to its error."""

_GREATEST_CHARGE = 1e200
_SPARE_POINTS = 2048
"""The grid that stands in for exact curves which outgrow the table."""

_latest = threading.local()
"""Each thread keeps the table of the instance that it priced last."""


@dataclass(frozen=True)
class Priced:
    """The pricing problem's answer at some prices.

    Attributes:
        bound: The Lagrangian bound, rounded up. A negative one proves that no packing meets the constraints.
        column: A forest that earns the most. It may take more of an item than there is.
        subgradient: The bound's slope at each price: the item's height, less what the column takes of it.
            Where the multipliers charge more for using the item than that height pays, it counts as 0.
        slacks: Its slope at each multiplier: the constraint's side, less the column's sum. That side is
            ``max`` for a positive multiplier, ``min`` for a negative one, and at 0 the one that is broken.
    """

    bound: float
    column: Column
    subgradient: Floats = field(repr=False, compare=False)
    slacks: Floats = field(repr=False, compare=False)


def price(
    instance: Instance, prices: ArrayLike, multipliers: ArrayLike | None = None, *, points: int | None = None
) -> Priced:
    """Find the forest that earns the most at these prices, and the upper bound that follows from it.

    Args:
        instance: Fluids, with any constraints, clearance and headroom. Least lots are relaxed.
        prices: For each item, the charge for a unit of its height: 0 or more.
        multipliers: For each constraint, the charge for a unit of its sum: positive for its ``max``, and
            negative for its ``min``. The default is 0, which relaxes the constraints.
        points: Price on a grid of about so many heights, which is quicker with many items. The bound still
            holds, but is weaker, and the column is only nearly the best. The default is no grid.

    Returns:
        The bound, the column, and a subgradient.

    Raises:
        InputError: The instance is of whole tubes, or a price or a multiplier cannot be used.

    >>> from semifluid import Container, Item
    >>> priced = price(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]), [0, 2])
    >>> round(priced.bound, 6)
    36.0
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}: read a source with read()")
    problem = lower(instance)
    lagrangian: _Lagrangian | None = getattr(_latest, "lagrangian", None)
    if lagrangian is None or lagrangian.problem is not problem:
        problem.require(STACK_FEATURES, "price", "use the slice bound, or read the instance as a fluid")
        lagrangian = _latest.lagrangian = _Lagrangian(problem)
    charges = _numbers(prices, "prices", len(problem.items), "item")
    if (charges < 0).any():
        item = int(charges.argmin())
        raise InputError(f"the price of item {item} is {charges[item]:g}, but only 0 or more gives a bound")
    if multipliers is None:
        multipliers = np.zeros(len(problem.constraints))
    if points is not None and not (isinstance(points, Integral) and points >= 2):
        raise InputError(f"the points of a grid must be a whole number of 2 or more, not {points!r}")
    given = _numbers(multipliers, "multipliers", len(problem.constraints), "constraint")
    return lagrangian.price(charges, given, EXACT if points is None else int(points))


def _numbers(given: ArrayLike, name: str, count: int, each: str) -> Floats:
    try:
        numbers = np.asarray(given)
        if numbers.dtype.kind in "USc":
            raise TypeError
        numbers = numbers.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"the {name} must be a list of numbers, one for each {each}") from None
    if numbers.shape != (count,):
        found = len(numbers) if numbers.ndim == 1 else f"an array of the shape {numbers.shape}"
        raise InputError(f"give {count} {name}, one for each {each}, and not {found}")
    if not np.isfinite(numbers).all():
        at = int(np.isfinite(numbers).argmin())
        raise InputError(f"the {name} must be finite, but that of {each} {at} is {numbers[at]}")
    return numbers


class _Lagrangian:
    """The pricing table of one problem, and its numbers as floats.

    The table is built for the shapes alone, since a multiplier can make a worthless item earn something.
    """

    def __init__(self, problem: Problem) -> None:
        prepare(local_search=False)
        self.problem = problem
        shapes = tuple(item.part(Fraction(1), unit_value=Fraction(1)) for item in problem.items)
        self._classes = classes = length_classes(Problem(problem.container, shapes))
        self._workspace = Workspace(classes)
        self._program = build_program(classes.arrays, rules_of((), classes.arrays))
        self._searched = np.array(classes.items, np.int64)
        self._unsearched = np.array(sorted(classes.unsearched), np.int64)
        self._lot_shares = np.array([float(lot.share) for lot in classes.lots])
        self._members = [classes.items[a:b] for a, b in pairwise(classes.arrays.first.tolist())]
        self._heights = np.array([float(height) for height in problem.heights])
        self._values = np.array([float(item.value) for item in problem.items])

        # The sides of a constraint are its max and then its min, negated. Here it has the user's signs.
        count = len(problem.constraints)
        self._coefficients = np.zeros((count, len(problem.items)))
        self._used = np.zeros_like(self._coefficients)
        self._most, self._least = np.full(count, math.inf), np.full(count, -math.inf)
        for number, terms, used, limit in problem.sides:
            is_max = problem.constraints[number].max is not None and self._most[number] == math.inf
            sign = 1.0 if is_max else -1.0
            (self._most if is_max else self._least)[number] = sign * float(limit)
            for item, coefficient in terms.items():
                self._coefficients[number, item] = sign * float(coefficient)
            for item, coefficient in used.items():
                self._used[number, item] = sign * float(coefficient)

    def price(self, prices: Floats, multipliers: Floats, points: int) -> Priced:
        sides = self._charged_sides(multipliers)
        with np.errstate(over="ignore", invalid="ignore"):
            charges = prices * self._heights
            sizes = self._values + charges + abs(multipliers) @ abs(self._coefficients)
            sizes_of_use = abs(multipliers) @ abs(self._used)
            if not sizes.sum() + sizes_of_use.sum() + abs(multipliers) @ abs(sides) < _GREATEST_CHARGE:
                raise InputError(f"the prices and multipliers charge over {_GREATEST_CHARGE:g} in all")
        earnings = self._values - charges - multipliers @ self._coefficients
        rounding = _ROUNDING * (len(multipliers) + 2)
        earned, column = self._best_forest(earnings, rounding * sizes, points)
        if_used, is_counted = charges - multipliers @ self._used, sizes_of_use > 0
        earned += float((if_used + rounding * (charges + sizes_of_use))[is_counted].clip(min=0.0).sum())
        terms, factors = np.append(self._heights * ~is_counted, sides), np.append(prices, multipliers)
        shares = np.array(column.shares)
        uses = np.where(if_used >= 0, 1.0, 0.0)
        sums = self._coefficients @ shares + self._used @ uses
        slacks = np.where(multipliers == 0, sums.clip(self._least, self._most), sides) - sums
        return Priced(bound_of(earned, terms, factors, 0), column, self._heights * (uses - shares), slacks)

    def _charged_sides(self, multipliers: Floats) -> Floats:
        sides = np.where(multipliers > 0, self._most, np.where(multipliers < 0, self._least, 0.0))
        for number in np.flatnonzero(np.isinf(sides)):
            sign, side = ("positive", "max") if multipliers[number] > 0 else ("negative", "min")
            raise InputError(f"the multiplier of constraint {number} is {sign}, but that has no {side}")
        return sides

    def _best_forest(self, earnings: Floats, errors: Floats, points: int) -> tuple[float, Column]:
        """Return at least what any forest earns, and the best one. ``earnings`` are of whole items.

        An item that is too short for the table counts in full, if it earns anything.
        """
        shares, highest = np.zeros(len(earnings)), earnings + errors
        shares[self._unsearched] = earnings[self._unsearched] > 0
        earned = float(highest[self._unsearched].clip(min=0.0).sum())
        pieces: tuple[ColumnPiece, ...] = ()
        of_lots = highest[self._searched] * self._lot_shares
        if (unit := float(of_lots.max(initial=0.0))) > 0:
            scaled = of_lots.clip(min=-unit) / unit
            most = self._most_earned(scaled, points)
            if most == math.inf:
                points = _SPARE_POINTS
                most = self._most_earned(scaled, points)
            earned += most * unit
            pieces, taken = self._traced(scaled, points)
            shares[self._searched] = taken * self._lot_shares
        return earned, Column(pieces, tuple(shares.tolist()), float(shares @ self._values))

    def _most_earned(self, earnings: Floats, points: int) -> float:
        rates, nothing = earnings / self._classes.arrays.height, np.empty(0)
        return self._workspace.most_earned(self._program, rates, points, nothing, nothing)

    def _traced(self, earnings: Floats, points: int) -> tuple[tuple[ColumnPiece, ...], Floats]:
        """Return the pieces of the best forest, and the share that it takes of each lot."""
        classes, bundle = self._classes, self._workspace.bundle
        value, ceiling = classes.arrays.value, float(self.problem.container.height)
        load_columns(bundle)
        self._workspace.improve(self._program, 1 - earnings / value, points, 1.0, StoppingRule(), 1)
        if (size := bundle.sizes[0]) < 0:
            return (), np.zeros(len(value))
        pieces = tuple(
            ColumnPiece(classes.lengths[c], self._members[c], support, height * ceiling, 0)
            for (c, support), height in zip(
                bundle.forests[0, :size, :2].tolist(), bundle.heights[0, :size].tolist(), strict=True
            )
        )
        return pieces, (1 - bundle.slopes[0] / value).clip(min=0.0)
