"""One thread's pricing table and restricted master, and the Lagrangian bounds that it proves with them."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, LengthClasses, coarsened
from semifluid.colgen.pricing.program import Program, with_limits
from semifluid.colgen.pricing.simd import LANES
from semifluid.colgen.pricing.table import PricingTable, aligned, sized_table
from semifluid.colgen.proofs import Proof, ProofKind
from semifluid.model import Run

from .bundle import improve_prices
from .columns import Bundle, empty_bundle
from .lagrangian_bound import lagrangian_bound, most_earned

_SLOTS = 64  # Columns in the restricted master.
_MOST_PIECES = 20_000  # In one column.

POLL_SECONDS = 0.05


class StoppingRule(NamedTuple):
    """The bound that would close a node, and when to stop lowering it: see ``improve_prices``."""

    cutoff: float = 0.0
    tolerance: float = 1.0
    patience: float = 0.0


class Workspace:
    """Holds the memory for pricing. Setting ``stop[0]`` makes its kernels return at once.

    Without ``step_curves``, whole tubes are priced as fluids, which relaxes them.
    """

    def __init__(
        self, classes: LengthClasses, stop: NDArray[np.bool_] | None = None, step_curves: bool = False
    ) -> None:
        self.classes, arrays = classes, classes.arrays
        self._finest, self._by_cell = classes, {arrays.cell: classes}
        self.stop = np.zeros(1, np.bool_) if stop is None else stop
        pieces = sum((arrays.depth // arrays.cell // arrays.cells).tolist())
        self.bundle: Bundle = empty_bundle(_SLOTS, len(arrays.limits.limit), min(pieces + 1, _MOST_PIECES))
        floor = aligned(max(len(arrays.filled) + LANES, len(classes)))
        stacks = np.zeros(len(classes), np.int64)
        open_depths = np.empty(len(arrays.filled), np.int32)
        self.last_table = PricingTable(
            aligned(0), floor, stacks, open_depths, 0, 0, False, False, step_curves, 0
        )

    def use_step_curves(self, step_curves: bool) -> None:
        """Change between layers and fluids."""
        if step_curves != self.last_table.stepped:
            self.last_table = self.last_table._replace(stepped=step_curves)

    def use_cells(self, cell: int) -> None:
        """From now on, price in cells of so many steps."""
        if cell not in self._by_cell:
            self._by_cell[cell] = coarsened(self._finest, cell)
        self.classes = self._by_cell[cell]

    def table(self, program: Program, points: int, lifted: bool = False) -> PricingTable:
        """Return a table of so many points, or as many as memory allows."""
        arrays, curves = self.classes.arrays, len(program.flags)
        self.last_table = sized_table(arrays, self.last_table, curves, points, lifted)
        return self.last_table

    def prove(self, program: Program, prices: Floats, points: int) -> Proof:
        """Return the Lagrangian bound at these prices. It is infinite if pricing was cut short."""
        table, rounded = self.table(program, points, lifted=True), prices.copy()
        bound = lagrangian_bound(self._arrays_at(program), program, table, rounded, self.stop)
        return Proof(bound, ProofKind.STACK, rounded, program.size)

    def most_earned(
        self, program: Program, rates: Floats, points: int, terms: Floats, factors: Floats
    ) -> float:
        """Return a safe bound on what a forest earns, plus terms times factors. Without any it is -inf."""
        table = self.table(program, points, lifted=True)
        return most_earned(self.classes.arrays, program, table, rates, terms, factors, self.stop)

    def improve(
        self, program: Program, prices: Floats, points: int, proximal: float, until: StoppingRule, rounds: int
    ) -> tuple[float, float, int]:
        """Run ``improve_prices`` on this workspace's bundle."""
        arrays, table = self._arrays_at(program), self.table(program, points)
        return improve_prices(
            arrays, program, table, self.bundle, prices, proximal, *until, rounds, self.stop
        )

    def _arrays_at(self, program: Program) -> ClassArrays:
        """Return the classes with the coefficients that the sides have at a program's node."""
        arrays = self.classes.arrays
        if self.classes.choices is None:
            return arrays
        return with_limits(arrays, program.limit, program.coefficient)

    def watched(self, run: Run, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call one of this workspace's methods in another thread, and cut it short if the run stops."""
        self.stop[0] = False
        with ThreadPoolExecutor(1) as pool:
            job = pool.submit(function, *arguments)
            wait_for([job], run, self.stop)
        return job.result()


def wait_for(
    jobs: Sequence[Future[Any]],
    run: Run,
    stop: NDArray[np.bool_],
    report: Callable[[], object] | None = None,
) -> None:
    """Return once the jobs are done. They are asked to ``stop`` if the run stops, or on an error.

    Only a thread that waits can notice Ctrl-C and report progress.
    """
    try:
        while wait(jobs, min(POLL_SECONDS, run.remaining + 0.001)).not_done:
            if run.stop_reason():
                stop[0] = True
            if report is not None:
                report()
    except BaseException:
        stop[0] = True
        raise
