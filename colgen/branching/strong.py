"""Splitting a node: strong branching chooses among the candidates, and both children get a proven bound.

Each candidate has two *sides*, which are numbered 2k, with its piece, and 2k + 1, without. A side gets its
rules, its pricing problem and the node's columns that obey it, and then a few rounds of column generation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.choices import starting_prices
from semifluid.colgen.classes import ClassArrays, Floats, Ints, LengthClasses
from semifluid.colgen.decisions import ADDRESS_SIZE, PRESENT, CoreDecision, after, answers_of, encoded
from semifluid.colgen.kernels import allocating, entry, inner, wide
from semifluid.colgen.masters.bundle import improve_prices
from semifluid.colgen.masters.columns import Bundle, copy_columns, keep_obeying, kept_columns, move_planes
from semifluid.colgen.masters.lagrangian_bound import lagrangian_bound
from semifluid.colgen.masters.workspace import StoppingRule
from semifluid.colgen.nodes import TreeNode
from semifluid.colgen.pricing.program import Program, build_program, with_limits
from semifluid.colgen.pricing.schedules import ProofGrid, distance_to, proof_points
from semifluid.colgen.pricing.table import PricingTable, sized_table
from semifluid.colgen.rules import add_up

_LEAST_FALL = 0.01  # Counts for a side whose bound does not fall, so that the other side still tells.
_POOR_SCORE = 0.015  # Spare candidates are tried only while the best score is lower.


class Parent(NamedTuple):
    """The node, once column generation has ended there."""

    decisions: Ints  # Encoded.
    whole: bool  # These two as in ``add_up``.
    counted_floor: bool
    limit: Floats  # These two as in its program.
    coefficient: Floats
    estimate: float
    proximal: float


class Sides(NamedTuple):
    """The encoded ``candidates``, and a line for each side. One line alone holds for all sides."""

    size: int  # Twice the candidates.
    first_spare: int  # The first side of a candidate that is tried only if those before it do poorly.
    candidates: Ints
    limit: Floats
    coefficient: Floats
    prices: Floats  # Where column generation starts.


class Trial(NamedTuple):
    """The work on one side. A fall of ``longest_way`` counts as much as one to the cutoff."""

    points: int
    rounds: int
    until: StoppingRule
    longest_way: float


class Child(NamedTuple):
    """Where column generation stands on one side."""

    prices: Floats
    estimate: float
    proximal: float
    columns: Bundle


class Split(NamedTuple):
    """The chosen ``candidate`` with its children, and the work on all sides."""

    candidate: int
    present: Child
    absent: Child
    bounds: Floats  # Of each child, proven at its prices.
    sizes: Ints  # Of each child's program.
    rounds: int
    operations: int
    table: PricingTable  # The last, whose memory may have grown.


def sides_of(
    classes: LengthClasses, node: TreeNode, candidates: Sequence[CoreDecision], spares: int
) -> Sides:
    """Return the sides of the candidates, of which the last ``spares`` are spare.

    Only a choice gives its sides limits and prices of their own.
    """
    limits, size, codes = classes.arrays.limits, 2 * len(candidates), encoded(candidates)
    first_spare = size - 2 * spares
    if classes.choices is None:
        return Sides(
            size, first_spare, codes, limits.limit[None], limits.coefficient[None], node.prices[None]
        )
    answers = answers_of(node.decisions)
    lines: list[tuple[Floats, Floats, Floats]] = []
    as_parent = (*classes.choices.limits(answers), node.prices)
    for candidate in candidates:
        if not candidate.is_choice:
            lines += as_parent, as_parent
            continue
        for decision in candidate, candidate.opposite():
            limit, coefficient = classes.choices.limits(answers | answers_of([decision]))
            prices = starting_prices(limits._replace(limit=limit, coefficient=coefficient), node.prices)
            lines.append((limit, coefficient, prices))
    return Sides(size, first_spare, codes, *map(np.array, zip(*lines, strict=True)))


@entry
def split_node(
    classes: ClassArrays,
    table: PricingTable,
    bundle: Bundle,
    parent: Parent,
    sides: Sides,
    trial: Trial,
    grid: ProofGrid,
    stop: NDArray[np.bool_],
) -> Split:
    """Choose the candidate whose sides fall most, by the product. ``bundle`` has the node's columns."""
    cutoff, tolerance, patience = trial.until
    columns, way = kept_columns(bundle), max(min(parent.estimate - cutoff, trial.longest_way), 1e-12)
    first = present = absent = Child(sides.prices[0], parent.estimate, parent.proximal, columns)
    best, best_score, first_fall, rounds, operations = 0, 0.0, 0.0, 0, 0
    for side in range(sides.size):
        if side % 2 and first_fall * (1 + _LEAST_FALL) <= best_score:
            continue  # No fall on this side could make the candidate win.
        own, program, decision = _side_problem(classes, parent, sides, side)
        _inherit(own, program, parent, columns, decision, bundle)
        table = sized_table(own, table, len(program.flags), trial.points, np.bool_(False))
        prices = _copied(sides.prices[side % len(sides.prices)])
        estimate, proximal, done = improve_prices(
            own,
            program,
            table,
            bundle,
            prices,
            parent.proximal,
            cutoff,
            tolerance,
            patience,
            trial.rounds,
            stop,
        )
        rounds, operations = rounds + done, operations + done * program.size
        child = Child(prices, min(estimate, parent.estimate), proximal, kept_columns(bundle))
        fall = min(1.0, (parent.estimate - child.estimate) / way) + _LEAST_FALL
        if side % 2 == 0:
            first, first_fall = child, fall
            continue
        if side == 1 or first_fall * fall > best_score:
            best, best_score, present, absent = side // 2, first_fall * fall, first, child
        if best_score >= (1.0 if side + 1 < sides.first_spare else _POOR_SCORE) or stop[0]:
            break
    bounds, sizes = np.empty(2), np.empty(2, np.int64)
    for at in range(2):
        child = absent if at else present
        own, program, _ = _side_problem(classes, parent, sides, 2 * best + at)
        points = proof_points(grid, distance_to(cutoff, child.estimate))
        table = sized_table(own, table, len(program.flags), points, np.bool_(True))
        bounds[at], sizes[at] = lagrangian_bound(own, program, table, child.prices, stop), program.size
    return Split(best, present, absent, bounds, sizes, rounds, operations, table)


@allocating(separate=True)
def _side_problem(
    classes: ClassArrays, parent: Parent, sides: Sides, side: int
) -> tuple[ClassArrays, Program, Ints]:
    """Return the classes with a side's limits, its pricing problem, and its encoded decision."""
    start, taken = wide(0), len(parent.decisions)
    for _ in range(side // 2):
        start = after(sides.candidates, start)
    codes = np.empty(taken + after(sides.candidates, start) - start, np.int64)
    for at in range(len(codes)):
        codes[at] = parent.decisions[at] if at < taken else sides.candidates[start + at - taken]
    if side % 2:
        codes[taken + PRESENT] = 1 - codes[taken + PRESENT]
    line = side % len(sides.limit)
    own = with_limits(classes, sides.limit[line], sides.coefficient[line])
    program = build_program(own, add_up(classes.block, codes, parent.whole, parent.counted_floor))
    return own, program, codes[taken:]


@inner(separate=True)
def _inherit(
    classes: ClassArrays, program: Program, parent: Parent, columns: Bundle, decision: Ints, bundle: Bundle
) -> None:
    """Fill the bundle with the parent's columns that obey a decision. One without an address keeps all."""
    copy_columns(bundle, columns)
    if decision[ADDRESS_SIZE]:
        keep_obeying(classes.block, bundle, decision)
    else:
        move_planes(classes.limits, bundle, parent.limit, parent.coefficient, program.limit)


@allocating
def _copied(numbers: Floats) -> Floats:
    copy = np.empty(len(numbers))
    for at in range(len(numbers)):
        copy[at] = numbers[at]
    return copy
