"""The search: annealing from the longest-first packing of the items that the volume bound takes."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from semifluid.model import Container, Instance, Item, Run, Status
from semifluid.model.packing import MAX_PIECES
from semifluid.model.support.compiling import ensure_compiled

from .annealing import DRAWS, SCALE, Floats, KernelData, anneal, decode
from .builder import Placement, TurningBuilder, usable_items

_FIRST_ROUND = 2000
"""The steps of the first round of cooling. Each round is twice as long as the one before."""

_HOT, _COLD = 0.05, 0.001
"""A round's first and last temperature, as shares of the gap."""

_PATIENCE = 3_000_000
"""The search ends after so many steps without a gain."""

_WORK_A_TURN = 2_000_000
"""The kernel returns to Python after looking at about so many holders."""

_SECONDS_A_PIECE = 5e-4
"""The time that is left to make a piece exact and verify it."""

_FEW_PIECES = 5000
"""A packing may have so many pieces and five for each item, or more if the time limit allows."""


class TurningSearch:
    """Its steps do not depend on the clock, which decides only where they end.

    Attributes:
        steps: The steps taken, which count as nodes.
        history: (seconds, value) at each gain, in floating point.
    """

    def __init__(self, instance: Instance, bound: Fraction, run: Run) -> None:
        """Start a search. ``bound`` is the volume bound, which must be positive."""
        box, items = instance.container, instance.items
        self._items = sorted(usable_items(instance), key=lambda item: -float(items[item].unit_value))
        scale, integers = _as_integers({box.depth, box.width, *(items[item].length for item in self._items)})
        cube = float((SCALE / scale) ** 2 * box.height)
        self._data = KernelData(
            np.array([integers[items[item].length] for item in self._items]),
            np.array([float(items[item].volume) for item in self._items]) / cube,
            np.array([float(items[item].unit_value) for item in self._items]) * (cube / float(bound)),
            integers[max(box.depth, box.width)],
            integers[min(box.depth, box.width)],
            int(min(MAX_PIECES, max(_FEW_PIECES + 5 * len(items), run.time_limit / _SECONDS_A_PIECE / 2))),
        )
        self._random = np.random.default_rng(run.seed)
        self._orders = self._first_orders()
        self._best, self._bound = self._orders.copy(), float(bound)
        self._share, self._pieces, work = decode(self._data, self._best, np.empty((0, 4)))
        self._turn = min(250, 1 + _WORK_A_TURN // (1 + work + len(self._orders)))
        self._last_gain = self.steps = 0
        self.history: list[tuple[float, float]] = []

    @property
    def value(self) -> float:
        """The best value so far, in floating point."""
        return self._share * self._bound

    def advance(self, run: Run) -> Status:
        """Anneal until a limit or the gap is reached, or the gains have ceased."""
        while 1 - self._share > max(0.99 * run.gap, 1e-11) and self.steps < self._last_gain + _PATIENCE:
            if stopped := run.stop_reason(self.steps):
                return stopped
            if run.remaining < min(_SECONDS_A_PIECE * self._pieces, run.time_limit):
                return Status.TIME_LIMIT
            steps = self._turn if run.node_limit is None else min(self._turn, run.node_limit - self.steps)
            cooled = np.log2(1 + self.steps / _FIRST_ROUND) % 1
            heat = float(_HOT * (_COLD / _HOT) ** cooled)
            draws = self._random.random((steps, DRAWS))
            share, self._pieces = anneal(self._data, self._orders, self._best, draws, heat)
            self.steps += steps
            if share > self._share + 1e-7:
                self._last_gain = self.steps
                self.history.append((run.elapsed, share * self._bound))
            self._share = share
            run.show_progress(self.value * (1 - 1e-9), self.steps)
        return Status.COMPLETE

    def placements(self, builder: TurningBuilder) -> Iterator[Placement | None]:
        """Return the best packing's pieces, each of which the caller places exactly."""
        trace = np.empty((self._pieces, 4))
        decode(self._data, self._best, trace)
        return self._replay(builder, trace)

    def _replay(self, builder: TurningBuilder, trace: Floats) -> Iterator[Placement | None]:
        """A piece that only rounding allowed is left out with what is on it. The next gets its holder."""
        instance = builder.instance
        holders, along = {0: builder.holder(0)}, "depth"
        for piece, (index, number, short, height) in enumerate(trace.tolist()):
            item, holder = self._items[int(index)], holders.get(int(number))
            holders[2 * piece + 1] = holder
            if holder is None:
                continue
            if short >= 0:
                along = "depth" if (holder.depth < holder.width) == bool(short) else "width"
            if builder.volume_left(item) and getattr(holder, along) >= instance.items[item].length:
                most = Fraction(f"{height:.15g}") * instance.container.height if height else None
                yield Placement(item, holder, along, most)
                for opened in 1, 2:
                    holders[2 * piece + opened] = builder.holder(2 * len(builder) - 2 + opened)

    def _first_orders(self) -> Floats:
        """The volume bound's shares, longest first, among spare orders. Then what is left, worthiest first.

        Each order takes the holder whose long side is least, and lies along the short side where it can.
        That keeps long holders for long items, and leaves strips that shorter items fill lengthwise.
        """
        lengths, volumes, _, long_side, short_side, _ = self._data
        count = len(lengths)
        room = long_side * short_side / SCALE**2 - np.concatenate([[0], np.cumsum(volumes)[:-1]])
        shares = np.clip(room, 0, volumes) / volumes
        longest_first = np.argsort(-lengths, kind="stable")
        chosen = [(item, shares[item]) for item in longest_first if shares[item]]
        spare = 8 + count // 2
        places = self._random.integers(len(chosen) + 1, size=spare)
        unused = np.column_stack([self._random.integers(count, size=spare), np.zeros(spare)])
        rows = np.vstack([np.insert(chosen, places, unused, axis=0), [(item, 1) for item in range(count)]])
        return np.hstack([rows, np.tile([1, 0, 1, 0.01, 0, 0], (len(rows), 1))])


def _as_integers(sizes: set[Fraction]) -> tuple[Fraction, dict[Fraction, int]]:
    """Return a scale and each size on it, such that what fits as integers fits exactly.

    Sizes with too fine a common unit are rounded up, and get a margin that rises with their rank, but never
    to double. So their order is kept, and two of them have more margin than any one.
    """
    scale, denominator = SCALE / max(sizes), 1
    for size in sizes:
        denominator = math.lcm(denominator, size.denominator)
        if denominator > scale:
            ranked = enumerate(sorted(sizes), len(sizes) + 1)
            return scale, {size: math.ceil(size * scale) + margin for margin, size in ranked}
    scale = Fraction(scale // denominator * denominator)
    return scale, {size: int(size * scale) for size in sizes}


def prepare() -> None:
    """Compile the kernels, or load them."""

    def exercise() -> None:
        search = TurningSearch(Instance(Container(3, 3, 1), [Item(2, 9, 1)]), Fraction(9), Run())
        search.advance(Run(node_limit=1, time_limit=float("inf")))

    ensure_compiled("the search of turning", (decode, anneal), exercise)
