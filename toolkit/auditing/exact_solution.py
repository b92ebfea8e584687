"""From a solver's solution of a formulation to an exact one with the same pieces.

A solver meets rows and integrality only within tolerances, which a large coefficient can turn into any
violation. So the binary variables are rounded and fixed, and the LP that is left is solved in fractions.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache

from semifluid.model.heights.simplex import Row, maximise
from semifluid.model.solvers.linear import LinearModel

_TIGHT = 1e-9
"""A row with less slack in the solver's solution is guessed to be tight."""


@lru_cache(maxsize=4096)
def _fraction(number: float) -> Fraction:
    """Return the simple fraction that a float was rounded from, such as 1/3, or else its own value."""
    simple = Fraction(number).limit_denominator(10**7)
    return simple if float(simple) == number else Fraction(number)


def exact_solution(
    model: LinearModel, rough: Sequence[float], tick: Callable[[], None]
) -> list[Fraction] | None:
    """Return the best solution that has the integers of ``rough``, or None if there is none.

    Every column must have finite bounds. ``tick`` is called often, and may raise to stop.
    """
    lower = [_fraction(column.lower) for column in model.columns]
    upper = [_fraction(column.upper) for column in model.columns]
    for at, column in enumerate(model.columns):
        if column.integer:
            lower[at] = upper[at] = Fraction(round(rough[at]))
    rows = _presolved(_upper_limits(model, tick), lower, upper, tick)
    if rows is None:
        return None
    objective = [_fraction(column.objective) for column in model.columns]
    return _best_point(objective, rows, lower, upper, rough, tick)


def _upper_limits(model: LinearModel, tick: Callable[[], None]) -> list[Row]:
    rows = []
    for row in model.rows:
        tick()
        terms = {at: _fraction(number) for at, number in row.entries if number}
        if row.upper < math.inf:
            rows.append(Row(terms, _fraction(row.upper)))
        if row.lower > -math.inf:
            rows.append(Row({at: -number for at, number in terms.items()}, -_fraction(row.lower)))
    return rows


def _best_point(
    objective: list[Fraction],
    rows: list[Row],
    lower: list[Fraction],
    upper: list[Fraction],
    rough: Sequence[float],
    tick: Callable[[], None],
) -> list[Fraction] | None:
    """The simplex method has variables from 0 up, so each counts from its lower bound."""
    free = [at for at in range(len(lower)) if lower[at] < upper[at]]
    shifted = [Row({at: Fraction(1)}, upper[at] - lower[at]) for at in free]
    for terms, limit in rows:
        shifted.append(Row(terms, limit - sum(number * lower[at] for at, number in terms.items())))
    guess = [value - float(least) for value, least in zip(rough, lower, strict=True)]
    tight = [number for number, row in enumerate(shifted) if _slack(row, guess) < _TIGHT]
    positive = [at for at in free if guess[at] > _TIGHT]
    gains = [gain if lower[at] < upper[at] else Fraction(0) for at, gain in enumerate(objective)]
    steps = maximise(gains, shifted, tight, positive, tick)
    return None if steps is None else [least + step for least, step in zip(lower, steps, strict=True)]


def _presolved(
    rows: list[Row], lower: list[Fraction], upper: list[Fraction], tick: Callable[[], None]
) -> list[Row] | None:
    """Take out the fixed variables, and turn each row of one variable into its bound.

    Returns the other rows, or None if there is no solution. ``lower`` and ``upper`` are changed.
    """
    while True:
        left = []
        for row in rows:
            tick()
            terms = {at: number for at, number in row.terms.items() if lower[at] < upper[at]}
            limit = row.limit - sum(number * lower[at] for at, number in row.terms.items() if at not in terms)
            if len(terms) > 1:
                left.append(Row(terms, limit))
            elif terms:
                [(at, number)] = terms.items()
                if number > 0:
                    upper[at] = min(upper[at], limit / number)
                else:
                    lower[at] = max(lower[at], limit / number)
                if lower[at] > upper[at]:
                    return None
            elif limit < 0:
                return None
        if len(left) == len(rows):
            return left
        rows = left


def _slack(row: Row, values: Sequence[float]) -> float:
    return float(row.limit) - sum(float(number) * values[at] for at, number in row.terms.items())
