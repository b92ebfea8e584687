"""One thread's pricing table and bundle, and the bounds that it proves with them."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import Floats, LengthClasses
from semifluid.colgen.pricing.program import Program
from semifluid.colgen.pricing.rates import item_rates
from semifluid.colgen.pricing.recurrence import fill_table
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.pricing.table import PricingTable, aligned
from semifluid.colgen.proofs import Kind, Proof, proof_prices, with_margin
from semifluid.model import Run

from .bundle import Bundle, empty_bundle, improve_prices

EXACT = 0
"""In place of a number of grid points: no grid."""

_MOST_NUMBERS = 24_000_000
_MOST_PIECES = 20_000


class Aim(NamedTuple):
    """The bound that would close a node, and when to stop lowering it: see ``improve_prices``."""

    cutoff: float = 0.0
    tolerance: float = 1.0
    patience: float = 0.0


class Workspace:
    """Holds the memory for pricing. Setting ``stop[0]`` makes its kernels return at once."""

    def __init__(self, classes: LengthClasses, stop: NDArray[np.bool_] | None = None) -> None:
        self.classes = classes
        self.stop = np.zeros(1, np.bool_) if stop is None else stop
        arrays = classes.arrays
        pieces = sum((arrays.depth // arrays.cell // arrays.cells).tolist()) * classes.containers
        self.bundle: Bundle = empty_bundle(64, len(classes.items), min(pieces + 1, _MOST_PIECES))
        self._floor = aligned(len(arrays.filled) + LANES)
        self._data = aligned(0)

    def table(self, program: Program, points: int, lifted: bool = False) -> PricingTable:
        """Return a table of so many points, or as many as memory allows."""
        curves = len(program.flags)
        widest = max(LANES, _MOST_NUMBERS // curves // LANES * LANES)
        exact = points == EXACT
        width = min(widest, 96 * len(self.classes.items) + 1000 if exact else -(-points // LANES) * LANES)
        if len(self._data) < curves * width + LANES:
            self._data = aligned(curves * width + LANES)
        return PricingTable(self._data, self._floor, width, 1 if exact else width - 1, exact, lifted)

    def prove(self, program: Program, prices: Floats, points: int) -> Proof:
        """Return the bound that these prices give. It is infinite if pricing was cut short."""
        prices = proof_prices(prices)
        table = self.table(program, points, lifted=True)
        arrays = self.classes.arrays
        earned = fill_table(arrays, program, item_rates(arrays, prices), table, self.stop)
        bound = -math.inf if earned < -1 else earned + float(arrays.value @ prices)
        return Proof(with_margin(bound, len(program.operations) + len(prices)), Kind.STACK, prices)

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
