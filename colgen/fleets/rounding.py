"""From a master's solution to exact loads."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from semifluid.colgen.packings.completion import completed
from semifluid.colgen.packings.fitting import overdue
from semifluid.colgen.packings.layout import Forest, Layout, rough_pieces
from semifluid.model import FLOOR, Packing, Piece
from semifluid.model.heights import whole
from semifluid.model.heights.exact import Bay, RoughPiece, feasible_packings

from .generation import COVERED
from .groups import ContainerGroup
from .master import RestrictedMaster
from .pricer import LoadColumn
from .problem import FleetProblem, Left, RepeatedLoad

Shapes = Sequence[tuple[int, Forest, int]]
"""(type, forest, containers) of a fleet whose heights are still free."""


def forests_of(
    problem: FleetProblem, lp: RestrictedMaster, group: int, snug: bool = False
) -> list[tuple[float, Forest]]:
    """Return the different forests in a group's solution with their weights, the heaviest first."""
    weights: dict[Forest, float] = defaultdict(float)
    for weight, column in lp.used(group):
        if snug not in column.completions:
            column.completions[snug] = completed(
                problem.pricers[lp.groups[group].type].classes, column.pieces, snug
            )
        weights[column.completions[snug]] += weight
    return sorted(((weight, forest) for forest, weight in weights.items()), key=lambda pair: -pair[0])


def apportioned(weights: Sequence[float], seats: int) -> list[int]:
    """Return whole numbers near the weights that sum to ``seats``."""
    counts = [int(weight + 1e-6) for weight in weights]
    for _ in range(min(seats - sum(counts), len(weights)) if weights else 0):
        counts[max(range(len(counts)), key=lambda at: weights[at] - counts[at])] += 1
    return counts


def rounded(problem: FleetProblem, lp: RestrictedMaster) -> list[RepeatedLoad] | None:
    """Give each container of a node with fixed counts one of its group's loads, and see if they suffice."""
    if not problem.twins[0].in_layers:
        shapes = []
        for at, group in enumerate(lp.groups):
            forests = forests_of(problem, lp, at)
            counts = apportioned([weight for weight, _ in forests], group.low)
            shapes += [
                (group.type, forest, count) for (_, forest), count in zip(forests, counts, strict=True)
            ]
        return filled(problem, shapes)
    loads, left = [], problem.left_by([])
    for at, group in enumerate(lp.groups):
        used = lp.used(at)
        for (_, column), count in zip(
            used, apportioned([weight for weight, _ in used], group.low), strict=True
        ):
            more = layered(problem, group.type, column, left, count)
            loads += more
            left = problem.left_by(more, left)
    return loads


def filled(problem: FleetProblem, shapes: Shapes) -> list[RepeatedLoad] | None:
    """Return loads of these forests that hold all the items of the search, if there are any."""
    shapes = [shape for shape in shapes if shape[2] and shape[1]]
    lp = problem.master(tuple(ContainerGroup(kind, count, count) for kind, _, count in shapes), exactly=True)
    fixed_forests = [lp.add_fixed_forest(at, forest) for at, (_, forest, _) in enumerate(shapes)]
    for fixed, (_, _, count) in zip(fixed_forests, shapes, strict=True):
        lp.require(fixed, count)
    problem.rounds += 1 + len(fixed_forests) // 4
    if not shapes or not lp.solve(dual=True) or lp.covered < COVERED:
        return None
    rough: list[RoughPiece] = []
    for at, (fixed, (kind, forest, count)) in enumerate(zip(fixed_forests, shapes, strict=True)):
        layout = Layout(forest, (lp.solution[fixed.start + 1 : fixed.end] / count).tolist(), 0.0)
        rough_pieces(problem.pricers[kind].classes, layout, rough, FLOOR - at, True)
    bays, wanted = [Bay(problem.twins[kind], count) for kind, _, count in shapes], int(lp.demand.sum())
    packings = feasible_packings(bays[0].problem, rough, bays, Fraction(wanted), lambda: overdue(problem.run))
    if packings is None:
        return None
    return [
        RepeatedLoad(kind, one, count)
        for (kind, _, count), one in zip(shapes, packings, strict=True)
        if one.pieces
    ]


def layered(
    problem: FleetProblem, kind: int, column: LoadColumn, left: Left, count: int
) -> list[RepeatedLoad]:
    """Return up to ``count`` containers with a column of whole tubes, less what is gone or does not fit."""
    lots, loads = problem.pricers[kind].classes.lots, []
    tubes = [
        whole.RoughTubes(lots[c].item, support, units * lots[c].tubes) for c, support, units in column.pieces
    ]
    while count and (packing := whole.whole_packing(problem.twins[kind], tubes, left)):
        load = problem.repeated(kind, packing, left, count)
        loads.append(load)
        left, count = problem.left_by([load], left), count - load.copies
    return loads


def sliced(problem: FleetProblem, lp: RestrictedMaster) -> list[RepeatedLoad]:
    """Return the containers that a master over slices fills with one slice, for fluids without capacities."""
    loads, left = list[RepeatedLoad](), problem.left_by([])
    for at, group in enumerate(lp.groups):
        twin, items = problem.twins[group.type], problem.pricers[group.type].classes.items
        for weight, column in lp.used(at):
            count, x, pieces = int(weight + 1e-9), Fraction(0), []
            for item in (items[c] for c, *_ in column.pieces if count):
                end, whole = x + twin.items[item].length, twin.heights[item]
                height = min(left[item] * whole / count, twin.container.height)
                if height and end <= twin.container.depth:
                    pieces.append(Piece(item, x, 0, height))
                    left[item], x = left[item] - height * count / whole, end
            if pieces:
                loads.append(RepeatedLoad(group.type, Packing(twin, pieces), count))
    return loads
