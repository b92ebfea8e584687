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
_MORE_SOLVES = 20  # After the first dive has ended.
_MORE_BELOW_ANSWERS = 2  # The same at a node, where the tree will try the other answers anyway.
_MORE_WITHOUT_PACKING = 300  # The same, while no packing is known.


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
        self._fixed: list[bool | None] = [None] * len(self._lots)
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

    def best(self, run: Run, beat: float, answers: Answers) -> Heights | None:
        """Return the best heights with these answers that a short search finds, if they beat that value."""
        self._give(answers)
        more = _MORE_BELOW_ANSWERS if answers else _MORE_SOLVES
        best, spare, has_turned = None, more if beat >= 0 else _MORE_WITHOUT_PACKING, False
        path: list[tuple[int, bool]] = []  # Each use that was fixed, and whether its other value was tried.
        rounded: Answers | None = None
        while True:
            answer, at = solve_lp(self._lp, retry=lambda: not run.stop_reason()), None
            if answer.solved and answer.value > beat:
                primal, uses, shares = self._solution()
                if (scores := self._scores(uses, shares)).any():
                    at, rounded = int(scores.argmax()), rounded or self._rounded_down(shares)
                else:
                    best, beat = (
                        self._heights(primal, uses, shares, answer.value),
                        answer.value * (1 + _WHOLE),
                    )
                    spare = min(spare, more)
            if run.stop_reason():
                break
            if at is not None:
                self._fix(at, bool(2 * shares[at] > (self._least[at] or 1.0)))
                path.append((at, False))
            elif spare > 0 and self._turn_back(path):
                has_turned = True
            else:
                break
            spare -= has_turned
        if best is None and rounded is not None and beat < 0:
            self._give(rounded)
            if (answer := solve_lp(self._lp)).solved:
                return self._heights(*self._solution(), answer.value)
        return best

    def open_lots(self, beat: float, answers: Answers) -> dict[int, float]:
        """Return the share of each lot whose choice the LP breaks, if it beats that value."""
        if any(is_used and lot not in self._lots for lot, is_used in answers.items()):
            return {}
        self._give(answers)
        if not (answer := solve_lp(self._lp)).solved or answer.value <= beat:
            return {}
        _, uses, shares = self._solution()
        return {self._lots[at]: float(shares[at]) for at in np.flatnonzero(self._scores(uses, shares))}

    def _turn_back(self, path: list[tuple[int, bool]]) -> bool:
        """Give the last use that has an untried value that value, and say whether there is one."""
        while path:
            at, was_turned = path.pop()
            self._fix(at, None if was_turned else not self._fixed[at])
            if not was_turned:
                path.append((at, True))
                return True
        return False

    def _give(self, answers: Answers) -> None:
        for at, lot in enumerate(self._lots):
            if (is_used := answers.get(lot)) is not self._fixed[at]:
                self._fix(at, is_used)

    def _fix(self, at: int, is_used: bool | None) -> None:
        self._fixed[at] = is_used
        self._lp.chgBound(self._first + at, float(is_used is True), float(is_used is not False))

    def _rounded_down(self, shares: Floats) -> Answers:
        reached = (shares > 0) & (shares >= self._least - _WHOLE)
        return dict(zip(self._lots, reached.tolist(), strict=True))

    def _solution(self) -> tuple[list[float], Floats, Floats]:
        """Return the value of each column, and the use and the share of each lot."""
        primal = self._lp.getPrimal()
        uses = np.array(primal[self._first :])
        return primal, uses, np.array(self._lp.getActivity())[self._rows] + uses

    def _scores(self, uses: Floats, shares: Floats) -> Floats:
        """Weigh how far each choice is from made. One that no side counts is made once it has its least."""
        short = np.minimum(shares, self._least - shares)
        distance = np.minimum(np.where(self._is_counted, uses, short), 1.0 - uses)
        return np.where(distance > _WHOLE, self._weights * distance, 0.0)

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
