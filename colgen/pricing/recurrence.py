"""Pricing: the most that a forest can earn at given prices."""

import numpy as np
from numpy.typing import NDArray

from semifluid.colgen.classes import ClassArrays, Floats, Ints
from semifluid.colgen.kernels import entry, inlined, inner, wide
from semifluid.colgen.rules import NO_LIMIT

from .exact_curves import join_exactly, stack_exactly
from .grid_curves import stack_on_grid
from .knapsack import solve_knapsack
from .program import FLOOR, FLOOR_JOIN, FREE, JOIN, MUST_GO_ON, NONE, Program
from .simd import LANES, raise_forwards, raise_to_sum
from .step_curves import best_step, stack_in_layers, unit_gain
from .table import (
    IMPOSSIBLE,
    PAD_OF_BELOW,
    PAD_OF_FIRST,
    PricingTable,
    copy_curve,
    first_spare_curve,
    load_curve,
    read,
    set_curve,
    stack_curve,
)


@entry(_nrt=False, separate=True)
def fill_table(
    classes: ClassArrays, program: Program, rates: Floats, table: PricingTable, stop: NDArray[np.bool_]
) -> float:
    """Run the program, and return what the best forest earns.

    From the shortest class up, for holders without rules:

        S[c](z)    = max over t <= z of earn_c(t) + V[c+1][l_c](z - t)
        V[c][d](z) = max(V[c+1][d](z), S[c](z) + V[c][d - l_c](z))

    A spine with rules has curves of its own, from the same two steps. The result is negative if no forest
    obeys the rules, and infinite if ``stop[0]`` was set or an exact table is too narrow.
    """
    floor, operations = table.floor, program.operations
    ceiling = float(table.cells)
    for curve in range(len(program.flags)):
        pad = curve in (PAD_OF_BELOW, PAD_OF_FIRST)
        set_curve(table, curve, IMPOSSIBLE if pad or program.flags[curve] & MUST_GO_ON else 0.0)
    for depth in range(len(classes.filled) + LANES):
        floor[depth] = 0.0
    opened = 0
    for depth in range(np.uint64(1), np.uint64(len(program.depth_curve))):
        table.open_depths[np.uint64(opened)] = depth
        opened += program.depth_curve[depth] != NONE
    for at in range(len(operations) - 1, -1, -1):
        kind, target = operations[at, 0], wide(operations[at, 1])
        a, b = wide(operations[at, 2]), wide(operations[at, 3])
        if kind == JOIN:
            if not _join(table, target, a, b, wide(0), stop):
                return np.inf
        elif kind == FLOOR_JOIN:
            earned = read(table, a, ceiling) + (floor[b] if b >= 0 else read(table, -b, ceiling))
            if earned > read(table, target, ceiling):
                set_curve(table, target, earned)
        elif kind == FLOOR:
            add_to_knapsack(floor, a, classes.cells[b], read(table, stack_curve(b), ceiling))
        else:
            stack, top, holder = (stack_curve(b), a, NONE) if kind == FREE else (target, target - 1, a)
            copy_curve(table, stack, top)
            if stop[0] or not _put_under(classes, program, rates, table, stack, holder, b):
                return np.inf
            if kind == FREE:
                copy_curve(table, stack - 1, a)
            if kind == FREE and target:
                opened = _spread(table, program, opened, stack, classes.cells[b], target, stop)
                if opened == NONE:
                    return np.inf
    if program.copies.size:
        return _fill_counted_floor(classes, program.copies, rates, table, stop)
    return read(table, first_spare_curve(len(classes.cells)), ceiling)


@inner
def _fill_counted_floor(
    classes: ClassArrays, copies: Ints, rates: Floats, table: PricingTable, stop: NDArray[np.bool_]
) -> float:
    """Return the most that a floor earns, once the table has the best load on each class.

    The stacks stand on their exact lengths. ``table.stacks`` gets how many each lot carries.

    A packing has no empty piece, so each stack on the floor uses up a unit of the lot at its bottom. A bottom
    piece that earns nothing can be taken out, which lowers its load onto the floor and loses nothing. So a
    bounded knapsack counts one of the best packings, unless a decision on a spine requires such a piece.
    """
    for c in range(len(copies)):
        table.floor[c], _, _ = best_floor_stack(classes, rates, table, c)
    return solve_knapsack(
        classes.steps, copies, table.floor, classes.depth, table.most_states, table.stacks, stop
    )


@inner
def best_floor_stack(
    classes: ClassArrays, rates: Floats, table: PricingTable, c: int
) -> tuple[float, float, int]:
    """Return what the best stack on a unit or more of lot c earns, and that piece's height and units."""
    gain, ceiling = unit_gain(classes, c, rates[c]), float(table.cells)
    if gain == 0.0:
        return 0.0, 0.0, 0
    most = classes.tubes.units[c]
    height, units = best_step(classes, table, load_curve(c), c, rates[c], wide(1), most, ceiling)
    return gain * units + read(table, load_curve(c), ceiling - height), height, units


@inlined
def allowed_units(program: Program, holder: int, c: int) -> tuple[int, int]:
    """Return the fewest and the most units in a piece of class c on a holder's spine, or on none."""
    if holder == NONE or not program.least.size:
        return 0, NO_LIMIT
    return program.least[holder, c], program.most[holder, c]


@inlined
def _put_under(
    classes: ClassArrays,
    program: Program,
    rates: Floats,
    table: PricingTable,
    target: int,
    holder: int,
    c: int,
) -> bool:
    """Put the best piece of class c under a curve. Return false if a curve is too narrow."""
    if table.stepped:
        least, most = allowed_units(program, holder, c)
        return stack_in_layers(classes, table, target, c, rates[c], least, most)
    if read(table, target, 0.0) < 0.5 * IMPOSSIBLE:
        return True
    for item in range(classes.first[c], classes.first[c + 1]):
        rate, cap = rates[item], min(1.0, classes.height[item])
        if rate > 0.0 and not table.exact:
            stack_on_grid(table, target, rate, cap)
        elif rate > 0.0 and not stack_exactly(table, target, rate, cap):
            return False
    return True


@inlined
def _join(table: PricingTable, target: int, a: int, b: int, low: int, stop: NDArray[np.bool_]) -> bool:
    """target = max(target, a + b), on a grid from the point ``low`` on.

    Return false if an exact curve is too narrow, or if the run stops.
    """
    if table.exact:
        return not stop[0] and join_exactly(table, target, a, b)
    width = table.width
    raise_to_sum(
        table.data, table.single, width - low, target * width + low, a * width + low, b * width + low
    )
    return True


@inlined
def _spread(
    table: PricingTable,
    program: Program,
    opened: int,
    stack: int,
    length: int,
    known: int,
    stop: NDArray[np.bool_],
) -> int:
    """The hot loop: offer a stack to each open holder, from the shallowest. Return how many stay open.

    A holder stays open if the stack fits in it and its curve comes before ``known``. Classes grow longer, and
    ``known`` falls, so none is opened again. The result is NONE if a join fails.
    """
    low = _first_useful_block(table, stack)
    if low == NONE:
        return opened
    depths, kept = table.open_depths, np.uint64(0)
    for at in range(np.uint64(opened)):
        depth = depths[at]
        target = wide(program.depth_curve[np.uint32(depth)])
        if depth >= length and target < known:
            depths[kept] = depth
            kept += np.uint64(1)
            if not _join(
                table, target, stack, wide(program.filled_curve[np.uint64(depth - length)]), low, stop
            ):
                return NONE
    return wide(kept)


@inner
def _first_useful_block(table: PricingTable, stack: int) -> int:
    """Return a point under which a stack's piece adds nothing to its load, or NONE if it never adds any.

    There the stack need not be offered: the load stands in every holder already.
    """
    if table.exact:
        data, own = table.data, stack * table.width
        for at in range(own, own + 1 + 3 * int(data[own])):
            if data[at] != data[at - table.width]:
                return 0
        return NONE
    for point in range(table.cells + 1):
        if read(table, stack, float(point)) > read(table, stack - 1, float(point)):
            return point - point % LANES
    return NONE


@inner
def add_to_knapsack(best: Floats, depth: int, length: int, earning: float) -> None:
    """best[d] = max(best[d], earning + best[d - length]), for d up to ``depth`` or a block further."""
    if length >= 2 * LANES:
        raise_forwards(best, False, depth + 1 - length, length, 0, earning)
    else:
        for at in range(np.uint64(length), np.uint64(depth + 1)):
            best[at] = max(best[at], earning + best[at - np.uint64(length)])
