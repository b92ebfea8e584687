"""The best heights for a fixed forest: a small LP, and the source of every fluid packing of the search."""

from array import array
from collections import defaultdict
from functools import cached_property, lru_cache, partial
from typing import Any

from pyscipopt import SCIP_LPPARAM as PARAMETER

from semifluid.colgen.choices import Answers
from semifluid.colgen.classes import LengthClasses
from semifluid.model import FLOOR, Run
from semifluid.model.support.solvers import Ending, new_lp, solve_lp

from .completion import completed
from .diving import TRACE, Dive, LotColumns
from .forest_heights import fit_forest
from .layout import NO_LAYOUT, Forest, Layout, Pieces, empty_layout, exact_layout, packing_of

REMEMBERED = 100
_QUICK = 300  # Up to so many columns, reading the clock takes much of the time.
_WALL_CLOCK = 2
_MOST_DENSE = 1000  # Columns. With more, the kernel could run for long, and nothing can stop it.


class HeightsLP:
    """One row for each item, each path from the floor to a bare top, and each side of a constraint.

    The kernel of ``Forest.fit`` solves it. That starts from the empty packing and is dense, so SoPlex takes
    the LPs with constraints or choices, and very large ones.

    If ``careful``, a layout is made exact before it counts as an improvement. A ``relaxation`` of whole
    tubes is never made exact, even where its LP fails. With choices, a dive gives the layout.
    """

    def __init__(self, classes: LengthClasses, careful: bool = False, relaxation: bool = False) -> None:
        self._classes, self._careful, self._relaxation = classes, careful, relaxation
        self._completed = lru_cache(REMEMBERED)(partial(completed, classes))
        self._solved: dict[Forest, Layout] = {}
        self._dive: tuple[Forest, Dive] | None = None
        arrays = classes.arrays
        self._first = arrays.first.tolist()
        caps = arrays.height.clip(max=1.0)
        self._caps, self._parts = caps.tolist(), (caps / arrays.height).tolist()
        self._values = (arrays.value * caps / arrays.height).tolist()
        self._wholes = array("d", arrays.height.tolist())
        self._rates = array("d", (arrays.value / arrays.height).tolist())
        self._limits: list[float] = []
        self._terms: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self._scales: list[float] = []
        on_shares = classes.choices.share_coefficient if classes.choices else arrays.limits.coefficient
        for at, limit in enumerate(classes.true_limits):
            terms = slice(*arrays.limits.first[at : at + 2])
            scale = max(abs(limit), abs(arrays.limits.coefficient[terms]).max(initial=0.0) / 1e6) or 1.0
            for lot, coefficient in zip(arrays.limits.lot[terms], on_shares[terms], strict=True):
                if coefficient:
                    self._terms[int(lot)].append((at, float(coefficient / scale)))
            self._scales.append(scale)
            self._limits.append(limit / scale)

    def fit(
        self,
        pieces: Pieces,
        run: Run,
        beat: float = -1.0,
        exactly: bool = False,
        answers: Answers | None = None,
    ) -> Layout:
        """Return the best layout of these pieces and of any that displace nothing, or ``NO_LAYOUT``.

        A layout worth ``beat`` or less is of no interest. With ``exactly``, the LP is solved in fractions.
        ``answers`` fix some of the choices.
        """
        forest = self._completed(tuple(map(tuple, pieces)))
        layout = self.solve(forest, run, beat) if answers is None else self._solve(forest, run, beat, answers)
        if exactly or (self._careful and layout.value > beat):
            return self._exactly(forest, layout, run, answers)
        return layout

    def solve(self, forest: Forest, run: Run, beat: float = -1.0) -> Layout:
        """Return the best layout of a forest whose lengths fit, as far as the run allows."""
        if (layout := self._solved.get(forest)) is None:
            if len(self._solved) >= REMEMBERED:
                del self._solved[next(iter(self._solved))]
            layout = self._solve(forest, run, beat)
            if not run.stop_reason():
                self._solved[forest] = layout
        return layout

    def open_lots(self, pieces: Pieces, run: Run, beat: float, answers: Answers) -> dict[int, float]:
        """Return the shares of the lots whose choices keep these pieces from being worth over ``beat``."""
        forest = self._completed(tuple(map(tuple, pieces)))
        return self._dive_on(forest, run).open_lots(beat, answers) if forest else {}

    @cached_property
    def _lp(self) -> Any:
        return new_lp()

    def _solve_dense(self, forest: Forest) -> Layout | None:
        """Give the kernel a piece for each lot of each class. Return None if it is too large, or stalls."""
        lots, supports, copies, tops = array("q"), array("q"), array("d"), list[int]()
        for c, support, own in forest:
            below, total = (tops[support], own * copies[tops[support]]) if support >= 0 else (FLOOR, own)
            for lot in range(self._first[c], self._first[c + 1]):
                lots.append(lot)
                supports.append(below)
                copies.append(total)
                below = len(lots) - 1
            tops.append(below)
            if len(lots) > _MOST_DENSE:
                return None
        heights, caps = array("d", [0.0]) * len(lots), self._caps
        if (value := fit_forest(lots, supports, copies, heights, self._wholes, self._rates)) < 0:
            return None
        return Layout(forest, [height / caps[lot] for lot, height in zip(lots, heights, strict=True)], value)

    def _load(self, forest: Forest, run: Run) -> list[list[tuple[int, float]]]:
        """Make the LP that of a forest, and return its columns."""
        lp, (columns, values, rows) = self._lp, self._columns(forest)
        lp.clear()
        lp.setIntParam(PARAMETER.TIMING, _WALL_CLOCK if len(columns) > _QUICK else 0)
        lp.setRealParam(PARAMETER.LPTILIM, min(1e6, max(run.remaining, 0.05)))
        lp.addRows([[]] * rows, [-lp.infinity()] * rows, self._limits + [1.0] * (rows - len(self._limits)))
        lp.addCols(columns, values, [0.0] * len(columns), [1.0] * len(columns))
        return columns

    def _dive_on(self, forest: Forest, run: Run) -> Dive:
        """The last forest stays in the LP, as a node asks about it several times."""
        if self._dive is None or self._dive[0] != forest:
            choices, weights = self._classes.choices, self._classes.arrays.limits.weight
            assert choices is not None
            places = self._lot_columns(forest, self._load(forest, run))
            self._dive = forest, Dive(self._lp, choices, places, self._scales, weights)
        return self._dive[1]

    def _solve(self, forest: Forest, run: Run, beat: float, answers: Answers | None = None) -> Layout:
        if not forest:
            return empty_layout(self._classes)
        if self._classes.choices is not None:
            found = self._dive_on(forest, run).best(run, beat, answers or {})
            return empty_layout(self._classes) if found is None else Layout(forest, *found)
        if not self._limits and (dense := self._solve_dense(forest)) is not None:
            return dense
        lp = self._lp
        self._load(forest, run)
        answer = solve_lp(lp, retry=lambda: not run.stop_reason())
        layout = Layout(forest, lp.getPrimal(), max(0.0, answer.value)) if answer.solved else NO_LAYOUT
        settled = answer.optimal or (answer.ending is Ending.INFEASIBLE and min(self._limits, default=0) < 0)
        if settled or run.stop_reason() or self._relaxation:
            return layout
        return self._exactly(forest, layout, run)

    def _columns(self, forest: Forest) -> tuple[list[list[tuple[int, float]]], list[float], int]:
        """Return the entries and the value of each column, and the number of rows. The sides come first."""
        paths, totals, rows = height_paths(forest, len(self._limits))
        item_rows: dict[int, int] = {}
        columns, values = [], []
        for (c, _, _), path, total in zip(forest, paths, totals, strict=True):
            for item in range(self._first[c], self._first[c + 1]):
                cap, share = self._caps[item], total * self._parts[item]
                own = item_rows.setdefault(item, rows + len(item_rows))
                columns.append([(own, share), *[(row, cap) for row in path]])
                values.append(total * self._values[item])
                columns[-1] += [(row, coefficient * share) for row, coefficient in self._terms.get(item, ())]
        return columns, values, rows + len(item_rows)

    def _lots(self, forest: Forest) -> list[int]:
        """Return the lot of each column."""
        return [lot for c, _, _ in forest for lot in range(self._first[c], self._first[c + 1])]

    def _lot_columns(self, forest: Forest, columns: list[list[tuple[int, float]]]) -> dict[int, LotColumns]:
        places: dict[int, LotColumns] = {}
        for column, lot in enumerate(self._lots(forest)):
            row, share = columns[column][0]
            if lot not in places:
                places[lot] = LotColumns(row, [], [])
            places[lot].columns.append(column)
            places[lot].shares.append(share)
        return places

    def _exactly(self, forest: Forest, rough: Layout, run: Run, answers: Answers | None = None) -> Layout:
        if not rough.forest and (answers or rough.packing is None):  # The LP gave nothing.
            used = answers or {}
            rough = Layout(forest, [TRACE if used.get(lot) else 0.0 for lot in self._lots(forest)], 0.0)
        return exact_layout(self._classes, packing_of(self._classes, rough, run.stop_reason, best=True))


def height_paths(forest: Forest, first_row: int) -> tuple[list[list[int]], list[int], int]:
    """Give each bare top a row. Return each piece's rows and its copies in all, and the next row."""
    paths: list[list[int]] = [[] for _ in forest]
    for piece in reversed(range(len(forest))):
        if not paths[piece]:
            paths[piece].append(first_row)
            first_row += 1
        if (support := forest[piece][1]) >= 0:
            paths[support] += paths[piece]
    totals: list[int] = []
    for _, support, copies in forest:
        totals.append(copies * (totals[support] if support >= 0 else 1))
    return paths, totals, first_row
