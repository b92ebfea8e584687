"""One thread's pricing table and bundle, and the bounds that it proves with them."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, LengthClasses, coarsened
from semifluid.colgen.pricing.program import Program
from semifluid.colgen.pricing.rates import item_rates
from semifluid.colgen.pricing.recurrence import fill_table
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.pricing.table import EXACT, PricingTable, aligned, sized_table
from semifluid.colgen.proofs import Kind, Proof, bound_of, proof_prices
from semifluid.model import Run

from .bundle import improve_prices
from .columns import Bundle, empty_bundle

FEWEST_CELLS = 256
_CELLS_A_GAP = 12.0  # Rounding lengths down adds about 4 over the cells to the bound of a cut list.
_FEWEST_POINTS, _SLOW_POINTS = 16, 32
_MOST_PIECES = 20_000
_LAYER_POINTS = 2047  # For layers whose heights have no common unit.


class Aim(NamedTuple):
    """The bound that would close a node, and when to stop lowering it: see ``improve_prices``."""

    cutoff: float = 0.0
    tolerance: float = 1.0
    patience: float = 0.0


def cells_for_gap(value: float, bound: float) -> float:
    """Return the cells at which rounding lengths down adds only a small part of this gap to a bound."""
    return _CELLS_A_GAP / max(1e-9, 1 - max(0.0, value) / bound) if bound > 0 else math.inf


class Workspace:
    """Holds the memory for pricing. Setting ``stop[0]`` makes its kernels return at once.

    If ``flowing``, whole tubes are priced as fluids, which relaxes them. ``classes`` are the ``finest``,
    or those in larger cells.
    """

    def __init__(
        self, classes: LengthClasses, stop: NDArray[np.bool_] | None = None, flowing: bool = False
    ) -> None:
        self.classes = self.finest = classes
        self._coarser = {classes.arrays.cell: classes}
        self.stop = np.zeros(1, np.bool_) if stop is None else stop
        self.stepped = classes.instance.whole and not flowing
        arrays = classes.arrays
        pieces = sum((arrays.depth // arrays.cell // arrays.cells).tolist())
        self.bundle: Bundle = empty_bundle(64, len(arrays.limits.limit), min(pieces + 1, _MOST_PIECES))
        floor = aligned(len(arrays.filled) + LANES)
        self.last_table = PricingTable(aligned(0), floor, 0, 0, False, False, self.stepped)

    def coarsen(self, cells: float, most: int) -> int:
        """Double the finest cell while the depth has so many, up to ``most`` steps unless that is zero.

        Price in those from now on, and return their steps.
        """
        arrays = self.finest.arrays
        cell = arrays.cell
        while 2 * cell <= min(arrays.depth / max(cells, FEWEST_CELLS), arrays.steps[-1], most or math.inf):
            cell *= 2
        if cell not in self._coarser:
            self._coarser[cell] = coarsened(self.finest, cell)
        self.classes = self._coarser[cell]
        return cell

    def table(self, program: Program, points: int, lifted: bool = False) -> PricingTable:
        """Return a table of so many points, or as many as memory allows."""
        arrays, curves = self.classes.arrays, len(program.flags)
        self.last_table = sized_table(arrays, self.last_table, curves, points, lifted)
        return self.last_table

    def prove(self, program: Program, prices: Floats, points: int) -> Proof:
        """Return the bound that these prices give. It is infinite if pricing was cut short."""
        arrays = self.classes.arrays
        prices = proof_prices(prices, arrays.limits.highest)
        rates, terms = item_rates(arrays, prices), arrays.limits.weight * program.limit
        return Proof(self.most_earned(program, rates, points, terms, prices), Kind.STACK, prices)

    def most_earned(
        self, program: Program, rates: Floats, points: int, terms: Floats, factors: Floats
    ) -> float:
        """Return a safe bound on what a forest earns, plus terms times factors. Without any it is -inf."""
        arrays = self.classes.arrays
        earned = fill_table(arrays, program, rates, self.table(program, points, lifted=True), self.stop)
        if program.forced.size:
            terms, factors = np.append(terms, rates * arrays.height), np.append(factors, program.forced)
        return -math.inf if earned < -1 else bound_of(earned, terms, factors, len(program.operations))

    @property
    def levels(self) -> tuple[int, ...]:
        """The points of ever finer tables."""
        if self.stepped:
            return (self.classes.arrays.tubes.exact_grid or _LAYER_POINTS) + 1, EXACT
        coarse = min(256, max(_FEWEST_POINTS, len(self.classes.items) // 2))
        if self.finest.slow:
            coarse = min(coarse, _SLOW_POINTS)
        return coarse, 4 * coarse, EXACT

    def improve(
        self, program: Program, prices: Floats, points: int, proximal: float, aim: Aim, rounds: int
    ) -> tuple[float, float, int]:
        """Run ``improve_prices`` on this workspace's bundle."""
        table = self.table(program, points)
        return improve_prices(
            self.classes.arrays, program, table, self.bundle, prices, proximal, *aim, rounds, self.stop
        )

    def watched(self, run: Run, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call one of this workspace's methods in another thread, and cut it short if the run stops."""
        self.stop[0] = False
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(function, *arguments)
            while not wait([future], 0.05).done:
                self.stop[0] = run.stop_reason() is not None
        return future.result()
