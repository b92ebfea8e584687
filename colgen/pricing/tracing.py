"""Reading the best forest back from a filled pricing table.

The table keeps only what each holder earns, so tracing asks again, holder by holder from the floor up,
which choice gave that. The holders that are still to be filled wait on a stack of tasks.
"""

from typing import NamedTuple

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes, Floats, Ints
from semifluid.colgen.kernels import inlined, inner, shared, wide

from .forests import BESIDE, CLASS, GROUND, SUPPORT, UNITS
from .program import (
    LINK_BESIDE,
    LINK_CLASS,
    LINK_GAP,
    LINK_HOLDER,
    LINK_NEXT,
    LINK_TOP,
    MUST_GO_ON,
    NONE,
    ON_FLOOR,
    Program,
)
from .recurrence import add_to_knapsack, allowed_units, best_floor_stack
from .step_curves import best_step
from .table import PricingTable, first_spare_curve, load_curve, read, segment_end, stack_curve

_NEARLY = 1.0 - 1e-11
"""Two sums count as equal within this factor."""

_SINGLE_ERROR = 2.0**-23  # Twice the share that one sum can be off by, in single precision.

# The kinds of task. Each has a support, and the room above it.
_JOINT = wide(0)  # Go on with a spine that has rules, from the joint `curve`.
_FREE_HOLDER = wide(1)  # Fill a holder without rules, of this curve and depth, with classes from `first` on.
_FREE_STACK = wide(2)  # Build the best stack without rules on the class `first`.

_KIND, _SUPPORT, _CURVE, _DEPTH, _FIRST = range(5)
_WAITING, _PLACED = range(2)
_SPARE_TASKS = 3  # One step pushes two tasks at most, and a third stays free for the next step.


class Trace(NamedTuple):
    """The memory for tracing."""

    tasks: Ints
    rooms: Floats  # Of each task, in steps of the grid.
    pieces: Codes
    counters: Ints


@shared
def empty_trace(pieces: int, depth: int) -> Trace:
    """Return room for a forest of so many pieces, in a container of this depth in cells."""
    most = pieces + 2 * depth + _SPARE_TASKS
    tasks, counters = np.empty((most, _FIRST + 1), np.int64), np.empty(2, np.int64)
    return Trace(tasks, np.empty(most), np.empty((pieces, BESIDE), np.int32), counters)


@inner(separate=True)
def trace_forest(
    classes: ClassArrays, program: Program, rates: Floats, table: PricingTable, trace: Trace
) -> int:
    """Write (class, support, units) of each piece of a best forest to ``trace.pieces``, and count them.

    A piece of height zero is kept only on a spine with rules.
    """
    tasks, counters = trace.tasks, trace.counters
    counters[_WAITING], counters[_PLACED] = 0, 0
    if program.copies.size:
        _unpack_counted_floor(classes, rates, table, trace)
    else:
        _push(trace, _JOINT, GROUND, float(table.cells), first_spare_curve(len(classes.cells)), NONE, NONE)
    while counters[_WAITING] and counters[_PLACED] < len(trace.pieces):
        counters[_WAITING] -= 1
        at = counters[_WAITING]
        support, room, curve, first = (
            tasks[at, _SUPPORT],
            trace.rooms[at],
            tasks[at, _CURVE],
            tasks[at, _FIRST],
        )
        if tasks[at, _KIND] == _FREE_STACK:
            _build_free_stack(classes, program, rates, table, trace, support, room, first)
        elif tasks[at, _KIND] == _FREE_HOLDER:
            _fill_free_holder(classes, program, table, trace, support, room, curve, tasks[at, _DEPTH], first)
        else:
            _follow_joint(classes, program, rates, table, trace, support, room, curve)
    return counters[_PLACED]


@inner
def _unpack_counted_floor(classes: ClassArrays, rates: Floats, table: PricingTable, trace: Trace) -> None:
    """Place the pieces on the floor, and leave a task for the load on each."""
    for c in range(len(table.stacks)):
        _, tall, units = best_floor_stack(classes, rates, table, c)
        for _ in range(min(table.stacks[c], len(trace.pieces))):
            if trace.counters[_PLACED] < len(trace.pieces):
                piece = _place(trace, c, GROUND, units)
                _push(trace, _FREE_HOLDER, piece, table.cells - tall, load_curve(c), classes.cells[c], c + 1)


@inlined
def _build_free_stack(
    classes: ClassArrays,
    program: Program,
    rates: Floats,
    table: PricingTable,
    trace: Trace,
    support: int,
    room: float,
    c: int,
) -> None:
    tall, units = _best_piece(classes, program, rates, table, NONE, c, load_curve(c), room)
    if tall > 0.0 or units:
        support = _place(trace, c, support, units)
    _push(trace, _FREE_HOLDER, support, room - tall, load_curve(c), classes.cells[c], c + 1)


@inlined
def _fill_free_holder(
    classes: ClassArrays,
    program: Program,
    table: PricingTable,
    trace: Trace,
    support: int,
    room: float,
    curve: int,
    depth: int,
    first: int,
) -> None:
    while room > 0.0 and _has_space(trace):
        c = _best_stack(classes, program, table, curve, depth, first, _nearest_point(table, room))
        if c == NONE:
            break
        _push(trace, _FREE_STACK, support, room, NONE, NONE, c)
        depth = classes.filled[depth - classes.cells[c]]
        curve = wide(program.depth_curve[depth])


@inlined
def _follow_joint(
    classes: ClassArrays,
    program: Program,
    rates: Floats,
    table: PricingTable,
    trace: Trace,
    support: int,
    room: float,
    joint: int,
) -> None:
    """Place the spine's next piece, if it has one, and leave tasks for what is on it and beside it."""
    z, links = _nearest_point(table, room), program.links
    if not (program.flags[joint] & MUST_GO_ON or (room > 0.0 and read(table, joint, z) > 0.0)):
        return
    link, by_knapsack = _best_link(classes, program, table, joint, z)
    if link == NONE or not _has_space(trace):
        return
    c, top = wide(links[link, LINK_CLASS]), wide(links[link, LINK_TOP])
    beside, gap = wide(links[link, LINK_BESIDE]), wide(links[link, LINK_GAP])
    tall, units = _best_piece(classes, program, rates, table, wide(links[link, LINK_HOLDER]), c, top, room)
    kind = _FREE_HOLDER if top == load_curve(c) else _JOINT
    _push(trace, kind, _place(trace, c, support, units), room - tall, top, classes.cells[c], c + 1)
    if beside != NONE:
        _push(trace, _JOINT, support, room, beside, NONE, c)
    elif by_knapsack:
        _unpack_knapsack(classes, table, trace, support, room, gap, c)
    else:
        gap = classes.filled[gap]
        _push(trace, _FREE_HOLDER, support, room, wide(program.depth_curve[gap]), gap, c)


@inlined
def _unpack_knapsack(
    classes: ClassArrays, table: PricingTable, trace: Trace, support: int, room: float, gap: int, c: int
) -> None:
    """Leave a task for each stack, of a class from c on, in the knapsack that ``_best_link`` has filled."""
    knapsack, lengths, z = table.floor, classes.cells, _nearest_point(table, room)
    while room > 0.0 and c < len(lengths) and knapsack[gap] > 0.0 and _has_space(trace):
        earned = _own_earning(table, c, z) if lengths[c] <= gap else 0.0
        if earned > 0.0 and earned + knapsack[gap - lengths[c]] >= knapsack[gap] * _NEARLY:
            _push(trace, _FREE_STACK, support, room, NONE, NONE, c)
            gap -= lengths[c]
        else:
            c += 1


@inner
def _nearly(table: PricingTable, sums: int) -> float:
    """Return the factor within which a number of the table, made by so many sums, is right."""
    return 1.0 - sums * _SINGLE_ERROR if table.single else _NEARLY


@inner
def _own_earning(table: PricingTable, c: int, z: float) -> float:
    """Return what the best stack on class c earns, or zero if its bottom piece adds nothing."""
    earned = read(table, stack_curve(c), z)
    return earned if earned * _NEARLY > read(table, load_curve(c), z) else 0.0


@inlined
def _best_stack(
    classes: ClassArrays, program: Program, table: PricingTable, curve: int, depth: int, first: int, z: float
) -> int:
    """Return the class of one stack in the best content of a holder without rules, or NONE."""
    wanted, best, chosen = read(table, curve, z) * _nearly(table, wide(1)), 0.0, NONE
    for c in range(first, len(classes.cells)):
        if best >= wanted:
            break
        if classes.cells[c] <= depth:
            rest = wide(program.filled_curve[depth - classes.cells[c]])
            earned = _own_earning(table, c, z)
            if rest >= 0 and earned > 0.0 and earned + read(table, rest, z) > best:
                best, chosen = earned + read(table, rest, z), c
    return chosen


@inlined
def _best_link(
    classes: ClassArrays, program: Program, table: PricingTable, curve: int, z: float
) -> tuple[int, bool]:
    """Return the link that gave a spine's curve its value at z, preferring the shortest class.

    The table's curves have since taken in longer classes. So where such a class would fit beside the piece,
    and on the floor, the holder beside is solved again as a knapsack, and the second result is true.
    """
    knapsack, links = table.floor, program.links
    wanted = read(table, curve, z) * _NEARLY * _nearly(table, wide(1))
    link = wide(program.first_link[curve])
    if link < 0 or wanted < 0.0:
        return NONE, False
    deepest = wide(links[link, LINK_GAP])
    while link >= 0:
        c, beside, gap = links[link, LINK_CLASS], wide(links[link, LINK_BESIDE]), links[link, LINK_GAP]
        if beside < 0 and not program.flags[curve] & ON_FLOOR and (c == 0 or gap < classes.cells[c - 1]):
            beside = wide(program.filled_curve[gap])
        if beside >= 0 and read(table, links[link, LINK_TOP] + 1, z) + read(table, beside, z) >= wanted:
            return link, False
        link = wide(links[link, LINK_NEXT])
    wanted *= _nearly(table, deepest // classes.cells[-1])
    for depth in range(deepest + 1):
        knapsack[depth] = 0.0
    link, added = wide(program.first_link[curve]), len(classes.cells)
    while link >= 0:
        while added > links[link, LINK_CLASS]:
            added -= 1
            earned = _own_earning(table, added, z)
            if earned > 0.0:
                add_to_knapsack(knapsack, deepest, classes.cells[added], earned)
        total = read(table, links[link, LINK_TOP] + 1, z) + knapsack[links[link, LINK_GAP]]
        if links[link, LINK_BESIDE] < 0 and total >= wanted:
            return link, True
        link = wide(links[link, LINK_NEXT])
    return NONE, False


@inlined
def _best_piece(
    classes: ClassArrays,
    program: Program,
    rates: Floats,
    table: PricingTable,
    holder: int,
    c: int,
    top: int,
    room: float,
) -> tuple[float, int]:
    """Return the height of the best piece of class c under curve ``top``, and its units of whole tubes."""
    if not table.stepped:
        return _best_height(classes, rates, table, c, top, room), 0
    least, most = allowed_units(program, holder, c)
    return best_step(classes, table, top, c, rates[c], least, most, room)


@inlined
def _best_height(
    classes: ClassArrays, rates: Floats, table: PricingTable, c: int, top: int, room: float
) -> float:
    """Return the best height for a piece of class c under curve ``top``.

    It leaves one of the curve's own points above it, or ends where the earning changes.
    """
    best, chosen, used, earned, previous = _between(table, top, room) / _NEARLY, 0.0, 0.0, 0.0, np.inf
    start = top * table.width
    while used < room:
        rate, tall = 0.0, 0.0  # The best earning below the previous one, and the height that has it.
        for item in range(classes.first[c], classes.first[c + 1]):
            own = rates[item] / table.cells
            if rate <= own < previous:
                tall = (tall if own == rate else 0.0) + classes.height[item]
                rate = own
        if rate <= 0.0:
            break
        end = min(room, used + tall * table.cells)
        last_point = int(table.data[start]) - 1 if table.exact else int(room - used)
        for at in range(last_point, -1, -1):
            point = segment_end(table, top, at) if table.exact else float(at)
            height = room - point
            if height >= end:
                break
            if height > used:
                total = earned + rate * (height - used) + read(table, top, point)
                if total > best:
                    best, chosen = total, height
        earned, used, previous = earned + rate * (end - used), end, rate
        total = earned + _between(table, top, room - end)
        if total > best:
            best, chosen = total, end
    return chosen


@inner
def _between(table: PricingTable, curve: int, z: float) -> float:
    """Return a curve's value at any z."""
    whole = z if table.exact else np.floor(z)
    low = read(table, curve, whole)
    return low + (z - whole) * (read(table, curve, whole + 1.0) - low) if z > whole else low


@inner
def _nearest_point(table: PricingTable, room: float) -> float:
    """Return the room at which to read the table. On a grid, the point 0 would earn nothing."""
    return room if table.exact or table.stepped else max(1.0, np.floor(room + 0.5))


@inner
def _place(trace: Trace, c: int, support: int, units: int) -> int:
    piece = trace.counters[_PLACED]
    trace.pieces[piece, CLASS], trace.pieces[piece, SUPPORT], trace.pieces[piece, UNITS] = c, support, units
    trace.counters[_PLACED] = piece + 1
    return piece


@inner
def _has_space(trace: Trace) -> bool:
    return trace.counters[_WAITING] < len(trace.tasks) - _SPARE_TASKS


@inner
def _push(trace: Trace, kind: int, support: int, room: float, curve: int, depth: int, first: int) -> None:
    tasks, at = trace.tasks, trace.counters[_WAITING]
    tasks[at, _KIND], tasks[at, _SUPPORT], tasks[at, _CURVE] = kind, support, curve
    tasks[at, _DEPTH], tasks[at, _FIRST], trace.rooms[at] = depth, first, room
    trace.counters[_WAITING] = at + 1
