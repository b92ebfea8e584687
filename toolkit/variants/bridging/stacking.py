"""From a solution of the slice LP to an exact packing, as in the proof of Theorem 5."""

from collections import defaultdict, deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, pairwise

from semifluid.model import Packing, Piece
from semifluid.model.heights.simplex import Row, eliminate
from semifluid.model.problem import Problem

from .slices import Slice, SliceLp

_NEAR = 1e-9
_MOST_SLICES, _MOST_TERMS = 200, 30_000  # Beyond these, the vertex has too many digits or takes too long.


def stacked(problem: Problem, lp: SliceLp) -> Packing:
    """Stack the LP's slices by falling length, each pushed against the wall."""
    slices = _within_supply(problem, lp, _exact_heights(problem, lp))
    slices.sort(key=lambda one: -sum(lp.lengths[c] * count for c, count in one[0].items()))
    return Packing(problem.instance, _pieces(problem, lp, slices))


def _exact_heights(problem: Problem, lp: SliceLp) -> dict[int, Fraction]:
    """Return heights that fit the container: those of the LP's vertex, unless they take too long to find.

    At a vertex, most classes use whole items, and that gives the equations.
    """
    ceiling = problem.container.height
    shares = [Fraction(share) for _, share in lp.solution]
    scale = ceiling / max(1, sum(shares))
    rounded = {at: share * scale for at, share in enumerate(shares)}
    if len(rounded) > _MOST_SLICES:  # A hair lower, so that no class runs out and cuts a slice in two.
        return {at: height * (1 - Fraction(1, 2**32)) for at, height in rounded.items()}
    equations = []
    if sum(shares) > 1 - _NEAR:
        equations.append(Row(dict.fromkeys(rounded, Fraction(1)), ceiling))
    terms: dict[int, dict[int, Fraction]] = defaultdict(dict)
    for at in rounded:
        for c, count in lp.solution[at][0].items():
            terms[c][at] = Fraction(count)
    for c, row in terms.items():
        used = float(sum(count * rounded[at] for at, count in row.items()))
        totals = accumulate(problem.heights[item] for item in lp.members[c])
        if whole := [total for total in totals if abs(total - used) <= _NEAR * used]:
            equations.append(Row(row, whole[-1]))
    equations.sort(key=lambda row: len(row.terms))
    exact = rounded | (eliminate(equations, rounded, most_terms=_MOST_TERMS) or {})
    is_near = all(
        height >= 0 and abs(height - rounded[at]) <= _NEAR * ceiling for at, height in exact.items()
    )
    return exact if is_near and sum(exact.values()) <= ceiling else rounded


def _within_supply(
    problem: Problem, lp: SliceLp, heights: dict[int, Fraction]
) -> list[tuple[Slice, Fraction]]:
    """Drop the pieces for which nothing is left. A slice is cut in two where a class runs out."""
    left = [sum((problem.heights[item] for item in members), Fraction(0)) for members in lp.members]
    slices = []
    for at, height in heights.items():
        reach = {}  # For each class: its pieces of full height, and the height of one more.
        for c, count in lp.solution[at][0].items() if height else ():
            used = min(left[c], count * height)
            left[c] -= used
            reach[c] = divmod(used, height)
        for low, high in pairwise(sorted({Fraction(0), height, *(part for _, part in reach.values())})):
            slices.append(({c: full + (part >= high) for c, (full, part) in reach.items()}, high - low))
    return slices


def _pieces(problem: Problem, lp: SliceLp, slices: list[tuple[Slice, Fraction]]) -> Iterator[Piece]:
    """Fill each place of a slice from the items of its class, the worthiest first."""
    queues = [deque((item, problem.heights[item]) for item in members) for members in lp.members]
    base = Fraction(0)
    for pieces, height in slices:
        x, top = Fraction(0), base + height
        for c in sorted(pieces):
            for _ in range(pieces[c]):
                z = base
                while z < top:
                    item, left = queues[c].popleft()
                    taken = min(left, top - z)
                    if taken < left:
                        queues[c].appendleft((item, left - taken))
                    yield Piece(item, x, z, taken)
                    z += taken
                x += lp.lengths[c]
        base = top
