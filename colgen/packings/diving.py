"""Choices for a fixed forest: rounding and diving on its heights LP."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from semifluid.colgen.choices import Answers, LotChoices
from semifluid.colgen.classes import Floats
from semifluid.model import Run
from semifluid.model.support.solvers import solve_lp

_WHOLE = 1e-9  # A use this near 0 or 1 counts as that.
TRACE = 1e-12  # The share that marks a lot as used, where its least is under the LP's tolerance.
_MORE_SOLVES = 30  # After the first dive has ended.
_MORE_WITHOUT_PACKING = 300  # The same, while no packing is known.
_UP = 0.5


class LotColumns(NamedTuple):
    """A lot in a heights LP: its row, its columns, and the share of it that each column stands for."""

    row: int
    columns: list[int]
    shares: list[float]


class Heights(NamedTuple):
    """The value of each column of a heights LP, and the objective."""

    shares: list[float]
    value: float


class Dive:
    """Gives a heights LP a column for the use of each lot, and fixes those columns one at a time.

    The LP's first rows are the sides, which were divided by their ``scales``.
    """

    def __init__(
        self,
        lp: Any,
        choices: LotChoices,
        lots: Mapping[int, LotColumns],
        scales: Sequence[float],
        weights: Floats,
    ) -> None:
        self._lp, self._first = lp, lp.ncols()
        self._too_large = [lots[lot] for lot in choices.too_large if lot in lots]
        self._lots = [lot for lot in lots if lot in choices.least]
        self._places = [lots[lot] for lot in self._lots]
        self._rows = np.array([place.row for place in self._places], np.int64)
        self._least = np.array([choices.least[lot] for lot in self._lots])
        self._weights = weights[self._lots]
        entries = {lot: [(lots[lot].row, -1.0)] for lot in self._lots}
        gaining = set()
        for term in choices.terms:
            if term.lot in entries:
                entries[term.lot].append((term.side, float(term.size) / scales[term.side]))
                if term.size < 0:
                    gaining.add(term.lot)
        self._is_counted = np.array([len(own) > 1 for own in entries.values()], np.bool_)
        if entries:
            lp.addCols(
                list(entries.values()), [0.0] * len(entries), [0.0] * len(entries), [1.0] * len(entries)
            )
        for place in self._too_large:
            lp.chgSide(place.row, -lp.infinity(), 0.0)
        for at, (lot, place) in enumerate(zip(self._lots, self._places, strict=True)):
            least = choices.least[lot]
            lp.chgSide(place.row, least - 1.0, 0.0)  # The share less the use.
            if lot in gaining and least < 1:
                own = [*zip(place.columns, place.shares, strict=True), (self._first + at, -least)]
                lp.addRow(own, 0.0, lp.infinity())

    def best(self, run: Run, beat: float) -> Heights | None:
        """Return the best heights that a short depth-first search finds, if they are worth over ``beat``."""
        best, spare, has_turned = None, _MORE_SOLVES if beat >= 0 else _MORE_WITHOUT_PACKING, False
        path: list[tuple[int, float | None]] = []  # Each fixed use, and its other value if that is untried.
        rounded: Answers | None = None
        while True:
            answer = solve_lp(self._lp, retry=lambda: not run.stop_reason())
            if answer.solved and answer.value > beat:
                primal, uses, shares = self._solution()
                at = self._most_fractional(uses, shares)
                if at is None:
                    best, beat = (
                        self._heights(primal, uses, shares, answer.value),
                        answer.value * (1 + _WHOLE),
                    )
                    spare = min(spare, _MORE_SOLVES)
                else:
                    if rounded is None:
                        rounded = dict(
                            zip(self._lots, (shares > 0) & (shares >= self._least - _WHOLE), strict=True)
                        )
                    if run.stop_reason():
                        break
                    use = float(shares[at] > _UP * (self._least[at] or 1.0))
                    self._fix(at, use, use)
                    path.append((at, 1.0 - use))
                    spare -= has_turned
                    continue
            while path and path[-1][1] is None:
                self._fix(path.pop()[0], 0.0, 1.0)
            if not path or spare <= 0 or run.stop_reason():
                break
            at, other = path.pop()
            assert other is not None
            self._fix(at, other, other)
            path.append((at, None))
            spare, has_turned = spare - 1, True
        if best is None and rounded is not None and beat < 0:
            return self.with_answers(rounded)
        return best

    def with_answers(self, answers: Answers) -> Heights | None:
        """Return the best heights with each lot used or not as given."""
        for at, lot in enumerate(self._lots):
            self._fix(at, float(answers[lot]), float(answers[lot]))
        answer = solve_lp(self._lp)
        return self._heights(*self._solution(), answer.value) if answer.solved else None

    def _fix(self, at: int, lowest: float, highest: float) -> None:
        self._lp.chgBound(self._first + at, lowest, highest)

    def _solution(self) -> tuple[list[float], Floats, Floats]:
        """Return the value of each column, and the use and the share of each lot."""
        primal = self._lp.getPrimal()
        uses = np.array(primal[self._first :])
        return primal, uses, np.array(self._lp.getActivity())[self._rows] + uses

    def _most_fractional(self, uses: Floats, shares: Floats) -> int | None:
        """The use of a lot that no side counts is open only while its share is short of the least."""
        short = np.minimum(shares, self._least - shares)
        distance = np.where(self._is_counted, np.minimum(uses, 1.0 - uses), np.minimum(short, 1.0 - uses))
        is_open = distance > _WHOLE
        return int(np.argmax(is_open * self._weights * distance)) if is_open.any() else None

    def _heights(self, primal: list[float], uses: Floats, shares: Floats, value: float) -> Heights:
        """Leave exactly the used lots with any height, as that tells the exact LP which they are."""
        is_used = np.where(self._is_counted, uses > 0.5, shares > _WHOLE)
        unused = [place for place, own in zip(self._places, is_used, strict=True) if not own]
        for place in unused + self._too_large:
            for column in place.columns:
                primal[column] = 0.0
        for at in np.flatnonzero(is_used & (self._least > 0) & (shares < _WHOLE)):
            primal[self._places[at].columns[0]] = TRACE
        return Heights(primal[: self._first], max(0.0, value))
