"""Elimination and the simplex method in fractions, for the small LPs that floating point cannot settle."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.support.numbers import Exact, divided

_CONSTANT = -1
"""The key of an expression's constant term."""

_ARTIFICIAL = -2

_Expression = dict[int, Fraction]


class Row(NamedTuple):
    """The sum of ``terms[variable]`` times the variable is at most ``limit``."""

    terms: Mapping[int, Exact]
    limit: Exact


def eliminate(
    equations: Iterable[Row],
    guess: Mapping[int, Exact],
    choose_pivot: Callable[[dict[int, Fraction]], int] = max,
    most_terms: float = math.inf,
) -> dict[int, Exact] | None:
    """Solve rows as equations, each for the variable that ``choose_pivot`` picks from its terms.

    An equation that earlier ones settle is skipped, and the other variables keep their guess. Return the
    variables that were solved for, or None after handling ``most_terms`` terms. Ints stay ints if whole.
    """
    order: dict[int, int] = {}
    pivots: list[tuple[int, _Expression, Fraction]] = []
    handled = 0
    for terms, total in equations:
        row = {at: own for at, own in terms.items() if own}
        handled += len(row)
        while handled < most_terms and (solved := [order[at] for at in row if at in order]):
            pivot, others, rest = pivots[min(solved)]
            factor = row.pop(pivot)
            total -= factor * rest
            for at, own in others.items():
                if coefficient := row.get(at, 0) - factor * own:
                    row[at] = coefficient
                else:
                    del row[at]
            handled += len(others) + len(row) // 50
        if handled >= most_terms:
            return None
        if row:
            pivot = choose_pivot(row)
            lead, order[pivot] = row.pop(pivot), len(pivots)
            pivots.append((pivot, {at: divided(own, lead) for at, own in row.items()}, divided(total, lead)))
    values = dict(guess)
    for pivot, others, rest in reversed(pivots):
        for at, own in others.items():
            rest -= own * values[at]
        values[pivot] = rest
    return {pivot: values[pivot] for pivot in order}


def maximise(
    objective: Sequence[Fraction],
    rows: Sequence[Row],
    tight: Sequence[int] = (),
    positive: Sequence[int] = (),
    stop: Callable[[], object] = lambda: False,
) -> list[Fraction] | None:
    """Return the best point of a bounded LP whose variables are not negative, or None if it has none.

    A guess saves pivots: the ``tight`` rows, the surest first, and the ``positive`` variables. After
    ``stop``, the answer is a feasible point, or None if none is known.

    >>> one = Fraction(1)
    >>> maximise([one, one], [Row({0: 3 * one, 1: one}, one), Row({0: -one}, -one / 7)])
    [Fraction(1, 7), Fraction(4, 7)]
    """
    count = len(objective)
    dictionary = _Dictionary(objective, rows, stop)
    wanted = set(positive)
    for row in tight:
        if stop():
            return None
        if candidates := wanted & dictionary.basic[count + row].keys():
            wanted.remove(entering := max(candidates))
            dictionary.pivot(count + row, entering)
    if not dictionary.become_feasible():
        return None
    dictionary.climb(0)
    return [dictionary.value(variable) for variable in range(count)]


class _Dictionary:
    """Each basic variable and each objective, in terms of the others. Row k has the slack ``count + k``."""

    def __init__(
        self, objective: Sequence[Fraction], rows: Sequence[Row], stop: Callable[[], object]
    ) -> None:
        self._stop = stop
        self._objectives: list[_Expression] = [{at: value for at, value in enumerate(objective) if value}]
        self.basic: dict[int, _Expression] = {
            slack: {variable: Fraction(-number) for variable, number in row.terms.items() if number}
            | {_CONSTANT: Fraction(row.limit)}
            for slack, row in enumerate(rows, len(objective))
        }

    def value(self, variable: int) -> Fraction:
        return self.basic.get(variable, {}).get(_CONSTANT, Fraction(0))

    def pivot(self, leaving: int, entering: int) -> None:
        old = self.basic.pop(leaving)
        factor = -1 / old.pop(entering)
        new = {variable: number * factor for variable, number in old.items()} | {leaving: -factor}
        for expression in (*self.basic.values(), *self._objectives):
            if weight := expression.pop(entering, None):
                for variable, number in new.items():
                    if total := expression.get(variable, 0) + weight * number:
                        expression[variable] = total
                    else:
                        expression.pop(variable, None)
        self.basic[entering] = new

    def become_feasible(self) -> bool:
        """Lift the negative variables by one artificial variable, and drive that to zero."""
        negative = [variable for variable in self.basic if self.value(variable) < 0]
        if not negative:
            return True
        for variable in negative:
            self.basic[variable][_ARTIFICIAL] = -self.value(variable)
        self._objectives.append({_ARTIFICIAL: Fraction(-1)})
        self.pivot(negative[0], _ARTIFICIAL)
        self.climb(1)
        self._objectives.pop()
        if _ARTIFICIAL in self.basic:  # It leaves first on a tie, so here it is positive.
            return False
        for expression in (*self.basic.values(), *self._objectives):
            expression.pop(_ARTIFICIAL, None)
        return True

    def climb(self, which: int) -> None:
        """Raise an objective by Bland's rule, which cannot cycle."""
        objective = self._objectives[which]
        while not self._stop():
            entering = min((at for at, gain in objective.items() if at >= 0 and gain > 0), default=None)
            if entering is None:
                return
            limits = (
                (self.value(variable) / -expression[entering], variable)
                for variable, expression in self.basic.items()
                if expression.get(entering, 0) < 0
            )
            self.pivot(min(limits)[1], entering)
