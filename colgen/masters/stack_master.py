"""The master over stack patterns as an open LP: its columns, prices and bound at each iteration."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from semifluid.colgen.classes import Floats, length_classes
from semifluid.colgen.decisions import rules_of
from semifluid.colgen.packings.heights_lp import new_lp
from semifluid.colgen.preparing import prepare
from semifluid.colgen.pricing.program import build_program
from semifluid.colgen.pricing.rates import item_rates
from semifluid.model import (
    FLOOR,
    InputError,
    Instance,
    Packing,
    Piece,
    Run,
    VerificationError,
    verify,
    volume_bound,
)

from .bundle import load_columns
from .workspace import EXACT, Aim, Workspace

_SMOOTHING = 0.8
_TOLERANCE = 1e-7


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
        restricted_value: Its value, which is no bound.
        bound: The least upper bound on the optimum that any prices so far have given.
    """

    number: int
    columns: tuple[StackColumn, ...]
    weights: tuple[float, ...]
    prices: tuple[float, ...]
    restricted_value: float
    bound: Fraction


Hook = Callable[[Iteration], Iterable[Packing] | None]


class StackMaster:
    """Rows: each item's height; stacks on a class at most what the floor patterns provide; one floor.

    Args:
        instance: The instance.
        supply: Called with each ``Iteration``. It may return packings, whose stacks become columns.

    >>> from semifluid import Container, Item
    >>> master = StackMaster(Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2)]))
    >>> *_, last = master.iterate()
    >>> round(last.restricted_value, 6), round(float(last.bound), 6)
    (36.0, 36.0)
    """

    def __init__(self, instance: Instance, supply: Hook | None = None) -> None:
        prepare()
        self.instance, self.columns, self.converged = instance, list[StackColumn](), False
        self.floor_patterns: list[dict[Fraction, int]] = []
        self._supply, self._classes = supply, length_classes(instance)
        self._class_of = {length: c for c, length in enumerate(self._classes.lengths)}
        self._row_of = {index: row for row, index in enumerate(self._classes.items)}
        self._heights = self._classes.arrays.height * float(instance.container.height)
        self._workspace = Workspace(self._classes)
        self._known: set[tuple[object, ...]] = set()
        self._stack_places: list[int] = []
        self._lp = lp = new_lp()
        sides = [1.0] * len(self._row_of) + [0.0] * len(self._class_of) + [1.0]
        lp.addRows([[]] * len(sides), [-lp.infinity()] * len(sides), sides)
        self._add_floor(())

    @property
    def size(self) -> tuple[int, int]:
        """The LP's rows and columns."""
        return self._lp.nrows(), self._lp.ncols()

    def add_columns(self, packing: Packing) -> None:
        """Add each stack of a packing as a column, and its floor as a pattern. It must be feasible.

        A stack on a length that only worthless items have is left out.

        Args:
            packing: The packing.

        Raises:
            InputError: It is not feasible.
        """
        try:
            verify(self.instance, packing)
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

        Args:
            run: The limits and the clock, or None for no limit.

        Returns:
            An iterator over the iterations.

        Raises:
            InputError: The hook supplied a packing that is not feasible.
        """
        classes, bound = self._classes, volume_bound(self.instance)
        items = len(classes.items)
        program = build_program(classes.arrays, rules_of((), len(classes), 1))
        levels = [min(256, max(16, items // 2)), min(2048, 4 * max(16, items)), EXACT]
        centre, best, number = np.full(items, 0.3), np.inf, 0
        self.converged = False
        while not self.converged:
            value = self._lp.solve(dual=False)
            if not self._lp.isOptimal():
                return
            duals = np.clip(np.array(self._lp.getDual()[:items]) / classes.arrays.value, 0.0, 1.0)
            solution, before, number = self._lp.getPrimal(), self.size, number + 1
            weights = tuple(solution[place] for place in self._stack_places)
            columns = tuple(self.columns)
            while items and levels and self.size == before and not (run and run.stop_reason()):
                for prices in (_SMOOTHING * centre + (1 - _SMOOTHING) * duals, duals):
                    estimate = self._price(program, prices, levels[0], duals, value, run)
                    if estimate < best:
                        centre, best = prices, estimate
                        points = levels[0] and 4 * levels[0]
                        bound = min(
                            bound,
                            classes.to_bound(
                                self._watched(run, self._workspace.prove, program, centre, points).bound
                            ),
                        )
                    if self.size != before:
                        break
                else:
                    levels, best = levels[1:], np.inf
            stopped = run is not None and run.stop_reason() is not None
            self.converged = self.size == before and not stopped
            step = Iteration(
                number, columns, weights, self._item_prices(duals), value * float(classes.value_unit), bound
            )
            for packing in (self._supply and self._supply(step)) or ():
                self.add_columns(packing)
            yield step
            if stopped:
                return

    def to_model(self) -> Any:
        """Return the restricted LP as a ``pyscipopt.Model``, in the instance's unit of value."""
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
        model.setMaximize()
        return model

    def _watched(self, run: Run | None, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments) if run is None else self._workspace.watched(run, function, *arguments)

    def _price(
        self, program: Any, prices: Floats, points: int, duals: Floats, value: float, run: Run | None
    ) -> float:
        """Add the best forest at these prices if it would improve the LP. Return the bound estimated."""
        bundle, arrays = self._workspace.bundle, self._classes.arrays
        load_columns(bundle, None, ())
        estimate = self._watched(run, self._workspace.improve, program, prices.copy(), points, 1.0, Aim(), 1)[
            0
        ]
        size = bundle.sizes[0]
        if size > 0 and bundle.values[0] + bundle.slopes[0] @ duals > value * (1 + _TOLERANCE):
            rates, ceiling = (
                item_rates(arrays, prices),
                float(self.instance.container.height),
            )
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
                self._lp.addCol([*shares.items(), (len(self._row_of) + self._class_of[length], 1.0)], value)
                self.columns.append(StackColumn(length, dict(heights)))
        self._add_floor([length for length, _ in kept])

    def _add_floor(self, lengths: Sequence[Fraction]) -> None:
        if self._is_new("floor", *sorted(lengths)):
            self.floor_patterns.append(pattern := dict(Counter(lengths)))
            entries = [
                (len(self._row_of) + self._class_of[length], -float(count))
                for length, count in pattern.items()
            ]
            self._lp.addCol([*entries, (self._lp.nrows() - 1, 1.0)])

    def _is_new(self, *key: object) -> bool:
        new = key not in self._known
        self._known.add(key)
        self.converged = self.converged and not new
        return new

    def _item_prices(self, duals: Floats) -> tuple[float, ...]:
        prices = [0.0] * len(self.instance.items)
        rates = duals * self._classes.arrays.value * float(self._classes.value_unit) / self._heights
        for index, rate in zip(self._classes.items, rates.tolist(), strict=True):
            prices[index] = rate
        return tuple(prices)
