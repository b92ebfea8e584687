"""The master over stack patterns as an open LP: its columns, prices and bound at each iteration."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from semifluid.colgen.classes import Floats, length_classes
from semifluid.colgen.masters.columns import load_columns
from semifluid.colgen.masters.dual_prices import SideRows, Smoothing, blend
from semifluid.colgen.masters.workspace import StoppingRule, Workspace
from semifluid.colgen.preparing import prepare
from semifluid.colgen.pricing.program import Program, build_program
from semifluid.colgen.pricing.rates import item_rates
from semifluid.colgen.pricing.table import EXACT
from semifluid.colgen.proofs import bound_of
from semifluid.colgen.rules import rules_of
from semifluid.model import (
    FLOOR,
    InputError,
    Instance,
    Packing,
    Piece,
    Run,
    VerificationError,
    verify,
)
from semifluid.model.problem import RESTRICTIONS, Feature, lower
from semifluid.model.support.solvers import new_lp, solve_lp

STACK_FEATURES = RESTRICTIONS

_SMOOTHING = 0.8
FIRST_PRICE = 0.3
_TOLERANCE = 1e-7
_OVERCHARGE = 1e-9


class StackColumn(NamedTuple):
    """A stack.

    Attributes:
        length: The length of its bottom piece.
        heights: The height that it holds of each item, by index.
    """

    length: Fraction
    heights: dict[int, float]


@dataclass(frozen=True)
class Iteration:
    """The master after one solve of its LP.

    Attributes:
        number: The iteration, from 1.
        columns: The LP's stacks.
        weights: Its solution, one for each of ``columns``.
        prices: Its duals: for each item, the value of a unit of its height.
        restricted_value: Its value, which is no bound. Until its stacks can meet the constraints, it
            includes a high cost for breaking them.
        bound: The least upper bound on the optimum that any prices so far have given. It is negative once
            they prove that no packing meets the constraints.
        multipliers: For each constraint, the value of raising its sides by one. It is negative where
            ``min`` binds.
    """

    number: int
    columns: tuple[StackColumn, ...]
    weights: tuple[float, ...]
    prices: tuple[float, ...]
    restricted_value: float
    bound: Fraction
    multipliers: tuple[float, ...] = ()


Hook = Callable[[Iteration], Iterable[Packing] | None]


class StackMaster:
    """Rows: each item's height; stacks on a class at most what the floor patterns provide; one floor.

    Each side of a constraint is one more row.

    Args:
        instance: Fluids, with any constraints.
        supply: Called with each ``Iteration``. It may return packings, whose stacks become columns.

    Raises:
        InputError: The instance is of whole tubes, or has choices.

    >>> from semifluid import Container, Item
    >>> master = StackMaster(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> *_, last = master.iterate()
    >>> round(last.restricted_value, 6), round(float(last.bound), 6)
    (36.0, 36.0)
    """

    def __init__(self, instance: Instance, supply: Hook | None = None) -> None:
        problem = lower(instance)
        problem.require({Feature.CONSTRAINTS}, "the stack master", "use the slice bound or the layered model")
        prepare(local_search=False)
        instance = instance.without_gaps
        self.instance, self.columns, self.converged = instance, list[StackColumn](), False
        self.floor_patterns: list[dict[Fraction, int]] = []
        self._supply, self._classes = supply, length_classes(problem)
        self._class_of = {length: c for c, length in enumerate(self._classes.lengths)}
        self._row_of = {index: row for row, index in enumerate(self._classes.items)}
        self._heights = self._classes.arrays.height * float(instance.container.height)
        self._workspace = Workspace(self._classes)
        self._known: set[tuple[object, ...]] = set()
        self._stack_places: list[int] = []
        self._lp = lp = new_lp()
        sides = [1.0] * len(self._row_of) + [0.0] * len(self._class_of) + [1.0]
        lp.addRows([[]] * len(sides), [-lp.infinity()] * len(sides), sides)
        self._floor_row, self._sides = len(sides) - 1, SideRows(self._classes, lp)
        first = len(self._row_of)
        for side, highest in enumerate(self._classes.arrays.limits.highest[first:].tolist()):
            # The items' rows imply such a side. Pricing takes no multiplier for it, so it must get none.
            if not highest:
                lp.chgSide(len(sides) + side, -lp.infinity(), lp.infinity())
        self._capped = self._capping_sides()
        self._add_floor(())

    @property
    def size(self) -> tuple[int, int]:
        """The LP's rows and columns."""
        return self._lp.nrows(), self._lp.ncols()

    def add_columns(self, packing: Packing) -> None:
        """Add each stack of a packing as a column, and its floor as a pattern.

        It must be feasible, but need not meet the constraints. A stack on a length that only worthless
        items have is left out.

        Raises:
            InputError: It is not feasible.
        """
        try:
            verify(replace(self.instance, constraints=()), packing)
        except VerificationError as error:
            raise InputError(f"a supplied column is not feasible: {error}") from None
        pieces: Sequence[Piece] = packing.pieces
        supports, roots = Packing(self.instance, pieces).supports, dict[int, int]()
        stacks: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for index in sorted(range(len(pieces)), key=lambda index: pieces[index].z):
            roots[index] = index if supports[index] == FLOOR else roots[supports[index]]
            if pieces[index].item in self._row_of:
                stacks[roots[index]][pieces[index].item] += float(pieces[index].height)
        self._add_forest([(self.instance.items[pieces[root].item].length, stacks[root]) for root in stacks])

    def iterate(self, run: Run | None = None) -> Iterator[Iteration]:
        """Solve the LP and add the best stacks, until none improves it or ``run`` stops.

        Raises:
            InputError: The hook supplied a packing that is not feasible.
        """
        classes, bound = self._classes, self._classes.problem.volume_bound
        items, limits = len(classes.items), classes.arrays.limits
        program = build_program(classes.arrays, rules_of((), classes.arrays))
        grids = [min(256, max(16, items // 2)), min(2048, 4 * max(16, items)), EXACT]
        centre = np.where(np.arange(len(limits.limit)) < items, FIRST_PRICE, 0.0)
        smoothing, number = Smoothing[Floats](_SMOOTHING, centre, blend), 0
        self.converged = False
        while not self.converged:
            answer = solve_lp(self._lp, dual=False)
            if not answer.optimal:
                return
            value, duals = answer.value, self._duals()
            solution, before, number = self._lp.getPrimal(), self.size, number + 1
            weights = tuple(solution[place] for place in self._stack_places)
            columns = tuple(self.columns)
            if not items and classes.true_limits:
                bound = min(bound, classes.to_bound(bound_of(0.0, limits.weight * limits.limit, duals, 0)))
            while items and grids and bound >= 0 and self.size == before and not _is_stopped(run):
                bound = min(bound, self._price_smoothly(program, smoothing, grids[0], duals, value, run))
                if self.size == before:  # Estimates on the next grid are not comparable with these.
                    grids, smoothing.bound = grids[1:], np.inf
            stopped = _is_stopped(run)
            self.converged = self.size == before and not stopped
            value *= float(classes.value_unit)
            step = Iteration(
                number, columns, weights, self._item_prices(duals), value, bound, self._multipliers(duals)
            )
            for packing in (self._supply and self._supply(step)) or ():
                self.add_columns(packing)
            yield step
            if stopped:
                return

    def to_model(self) -> Any:
        """Return the restricted LP as a ``pyscipopt.Model``, in the instance's unit of value.

        The row ``side_k`` is the k-th of the instance's ``sides``. No column may break one, so the model is
        infeasible until the stacks can meet the constraints.
        """
        model, box = pyscipopt.Model("stacks"), self.instance.container
        model.hideOutput()
        used: dict[int, list[Any]] = defaultdict(list)
        standing: dict[Fraction, list[Any]] = defaultdict(list)
        for number, (length, heights) in enumerate(self.columns):
            items = {index: self.instance.items[index] for index in heights}
            value = sum(
                float(item.unit_value * item.length * box.width) * heights[i] for i, item in items.items()
            )
            stack = model.addVar(f"stack_{number}", obj=value)
            standing[length].append(stack)
            for index, height in heights.items():
                used[index].append(height / self._heights[self._row_of[index]] * stack)
        floors = [model.addVar(f"floor_{number}") for number in range(len(self.floor_patterns))]
        for pattern, floor in zip(self.floor_patterns, floors, strict=True):
            for length, count in pattern.items():
                standing[length].append(-count * floor)
        for index in sorted(used):
            model.addCons(pyscipopt.quicksum(used[index]) <= 1, f"item_{index}")
        for length in sorted(standing, reverse=True):
            model.addCons(pyscipopt.quicksum(standing[length]) <= 0, f"class_{self._class_of[length]}")
        model.addCons(pyscipopt.quicksum(floors) <= 1, "floor")
        for k, (_, terms, _, limit) in enumerate(self._classes.problem.sides):
            shares = {i: float(self._classes.lots[self._row_of[i]].share) for i in terms.keys() & used.keys()}
            use = pyscipopt.quicksum(float(terms[i]) * shares[i] * part for i in shares for part in used[i])
            model.addCons(use <= float(limit), f"side_{k}")
        model.setMaximize()
        return model

    def _watched(self, run: Run | None, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments) if run is None else self._workspace.watched(run, function, *arguments)

    def _duals(self) -> Floats:
        """Return the LP's duals as prices in their range."""
        limits, items = self._classes.arrays.limits, len(self._classes.items)
        rows = np.array(self._lp.getDual())
        duals = self._sides.prices(rows)
        duals[:items] = np.clip(rows[:items] / limits.weight[:items], 0.0, limits.highest[:items])
        return duals

    def _price_smoothly(
        self,
        program: Program,
        smoothing: Smoothing[Floats],
        points: int,
        duals: Floats,
        value: float,
        run: Run | None,
    ) -> Fraction:
        """Price on one grid until a column is added. Return the least bound that any new centre proves."""
        bound, before = self._classes.problem.volume_bound, self.size
        proof_points = EXACT if points == EXACT else 4 * points
        for prices in smoothing.trials(duals):
            if smoothing.offer(prices, self._price(program, prices, points, duals, value, run)):
                proof = self._watched(run, self._workspace.prove, program, prices, proof_points)
                bound = min(bound, self._classes.to_bound(proof.bound))
            if self.size != before:
                break
        return bound

    def _price(
        self, program: Program, prices: Floats, points: int, duals: Floats, value: float, run: Run | None
    ) -> float:
        """Add the best forest at these prices if it would improve the LP. Return the bound estimated."""
        bundle, arrays = self._workspace.bundle, self._classes.arrays
        load_columns(bundle)
        # With sides, rates are rounded up. An item at its highest price would then earn a trifle, and enter
        # the forest although its true dual may be higher still: the LP would seem to have converged.
        dearest = (prices >= arrays.limits.highest) & bool(self._classes.problem.sides)
        prices = np.where(dearest, prices * (1 + _OVERCHARGE), prices)
        estimate = self._watched(
            run, self._workspace.improve, program, prices, points, 1.0, StoppingRule(), 1
        )[0]
        size = bundle.sizes[0]
        if size > 0 and bundle.values[0] + bundle.slopes[0] @ duals > value + abs(value) * _TOLERANCE:
            rates, ceiling = item_rates(arrays, prices), float(self.instance.container.height)
            stacks: list[tuple[Fraction, dict[int, float]]] = []
            for (c, support), height in zip(
                bundle.forests[0, :size, :2].tolist(), bundle.heights[0, :size].tolist(), strict=True
            ):
                if support < 0:
                    stacks.append((self._classes.lengths[c], defaultdict(float)))
                for item in sorted(
                    range(arrays.first[c], arrays.first[c + 1]), key=lambda item: -rates[item]
                ):
                    if (taken := min(height, float(arrays.height[item]))) > 0:
                        stacks[-1][1][self._classes.items[item]] += taken * ceiling
                        height -= taken
            self._add_forest(stacks)
        return float(estimate)

    def _add_forest(self, stacks: Sequence[tuple[Fraction, dict[int, float]]]) -> None:
        kept = [(length, heights) for length, heights in stacks if length in self._class_of]
        for length, heights in kept:
            if self._is_new(length, *sorted(heights.items())):
                shares = {
                    self._row_of[index]: height / self._heights[self._row_of[index]]
                    for index, height in heights.items()
                }
                value = sum(self._classes.arrays.value[row] * share for row, share in shares.items())
                self._stack_places.append(self._lp.ncols())
                standing = len(self._row_of) + self._class_of[length], 1.0
                self._lp.addCol([*shares.items(), standing, *self._sides.entries(shares)], value)
                self.columns.append(StackColumn(length, dict(heights)))
        self._add_floor([length for length, _ in kept])

    def _add_floor(self, lengths: Sequence[Fraction]) -> None:
        if self._is_new("floor", *sorted(lengths)):
            self.floor_patterns.append(pattern := dict(Counter(lengths)))
            entries = [
                (len(self._row_of) + self._class_of[length], -float(count))
                for length, count in pattern.items()
            ]
            self._lp.addCol([*entries, (self._floor_row, 1.0)])

    def _is_new(self, *key: object) -> bool:
        new = key not in self._known
        self._known.add(key)
        self.converged = self.converged and not new
        return new

    def _capping_sides(self) -> dict[int, int]:
        """Return the side, for each item's row that stands for the most that this side allows of the item."""
        capped: dict[int, int] = {}
        for side, (_, terms, _, limit) in enumerate(self._classes.problem.sides):
            rows = {self._row_of[index]: own for index, own in terms.items() if index in self._row_of}
            if all(own > 0 for own in rows.values()):
                shares = {row: self._classes.lots[row].share for row in rows}
                capped |= {row: side for row, own in shares.items() if own < 1 and own * rows[row] == limit}
        return capped

    def _item_prices(self, duals: Floats) -> tuple[float, ...]:
        prices = [0.0] * len(self.instance.items)
        count = len(self._heights)
        rates = duals[:count] * [float(unit) for unit in self._classes.price_units[:count]] / self._heights
        for index, row in self._row_of.items():
            prices[index] = 0.0 if row in self._capped else float(rates[row])
        return tuple(prices)

    def _multipliers(self, duals: Floats) -> tuple[float, ...]:
        constraints, seen = self.instance.constraints, set()
        multipliers = [0.0] * len(constraints)
        sides, units, first = self._classes.problem.sides, self._classes.price_units, len(self._heights)
        prices = [float(duals[at] * units[at]) for at in range(first, first + len(sides))]
        for row, side in self._capped.items():
            prices[side] += float(duals[row] * units[row] / sides[side].limit)
        for (number, *_), price in zip(sides, prices, strict=True):
            upper = constraints[number].max is not None and number not in seen
            multipliers[number] += price if upper else -price
            seen.add(number)
        return tuple(multipliers)


def _is_stopped(run: Run | None) -> bool:
    return run is not None and run.stop_reason() is not None
