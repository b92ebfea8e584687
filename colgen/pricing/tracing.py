"""Reading the best forest back from a filled pricing table."""

import numpy as np

from semifluid.colgen.classes import ClassArrays, Codes, Floats
from semifluid.colgen.kernels import allocating, inner, wide

from .program import (
    LINK_BESIDE,
    LINK_CLASS,
    LINK_GAP,
    LINK_NEXT,
    LINK_TOP,
    MUST_GO_ON,
    ON_FLOOR,
    TOPS,
    Program,
)
from .recurrence import add_to_knapsack
from .table import PricingTable, read

_NEARLY = 1.0 - 1e-11
"""Two sums count as equal within this factor."""

# A task is a holder still to be filled: (support, curve, depth in cells, first class, room). A depth of
# _SPINE marks the curve of a spine with rules. A curve of _ONE_STACK marks one stack, on that first class.
_SPINE = _ONE_STACK = wide(-1)


@allocating
def trace_forest(
    classes: ClassArrays, program: Program, prices: Floats, table: PricingTable, pieces: Codes
) -> int:
    """Write (class, support) of each piece of a best forest to ``pieces``, and return their number.

    Container k is the support -1 - k. A piece of height zero is kept only on a spine with rules.
    """
    knapsack, links, count, lengths = table.floor, program.links, len(classes.cells), classes.cells
    tasks = np.empty((len(pieces) + program.containers + 2 * len(classes.filled), 5))
    todo, size = wide(0), wide(0)
    for k in range(program.containers):
        todo = _push(tasks, todo, -1 - k, TOPS + 2 * count + k, _SPINE, wide(0), float(table.cells))
    while todo and size < len(pieces):
        todo -= 1
        support, curve, depth, first = (
            int(tasks[todo, 0]),
            int(tasks[todo, 1]),
            int(tasks[todo, 2]),
            int(tasks[todo, 3]),
        )
        room = tasks[todo, 4]
        z = room if table.exact else max(1.0, np.floor(room + 0.5))
        if curve == _ONE_STACK:
            tall = _best_height(classes, prices, table, first, TOPS + 2 * first, room)
            if tall > 0.0:
                pieces[size, 0], pieces[size, 1], support = first, support, size
                size += 1
            todo = _push(tasks, todo, support, TOPS + 2 * first, lengths[first], first + 1, room - tall)
        elif depth != _SPINE:
            while room > 0.0 and todo < len(tasks) - 3:
                c = _best_stack(classes, program, table, curve, depth, first, z)
                if c < 0:
                    break
                todo = _push(tasks, todo, support, _ONE_STACK, depth, c, room)
                depth = classes.filled[depth - lengths[c]]
                curve = wide(program.depth_curve[depth])
        elif program.flags[curve] & MUST_GO_ON or (room > 0.0 and read(table, curve, z) > 0.0):
            link, by_knapsack = _best_link(classes, program, table, curve, z)
            if link < 0 or todo >= len(tasks) - 3:
                continue
            c, top = wide(links[link, LINK_CLASS]), wide(links[link, LINK_TOP])
            beside, gap = wide(links[link, LINK_BESIDE]), wide(links[link, LINK_GAP])
            pieces[size, 0], pieces[size, 1] = c, support
            above = room - _best_height(classes, prices, table, c, top, room)
            todo = _push(tasks, todo, size, top, lengths[c] if top == TOPS + 2 * c else _SPINE, c + 1, above)
            size += 1
            if beside >= 0:
                todo = _push(tasks, todo, support, beside, _SPINE, c, room)
            elif not by_knapsack:
                gap = classes.filled[gap]
                todo = _push(tasks, todo, support, wide(program.depth_curve[gap]), gap, c, room)
            else:
                while room > 0.0 and c < count and knapsack[gap] > 0.0 and todo < len(tasks) - 3:
                    earned = _own_earning(table, c, z) if lengths[c] <= gap else 0.0
                    if earned > 0.0 and earned + knapsack[gap - lengths[c]] >= knapsack[gap] * _NEARLY:
                        todo = _push(tasks, todo, support, _ONE_STACK, gap, c, room)
                        gap -= lengths[c]
                    else:
                        c += 1
    return size


@inner
def _own_earning(table: PricingTable, c: int, z: float) -> float:
    """Return what the best stack on class c earns, or zero if its bottom piece adds nothing."""
    earned = read(table, TOPS + 2 * c + 1, z)
    return earned if earned * _NEARLY > read(table, TOPS + 2 * c, z) else 0.0


@inner
def _best_stack(
    classes: ClassArrays, program: Program, table: PricingTable, curve: int, depth: int, first: int, z: float
) -> int:
    """Return the class of one stack in the best content of a holder without rules, or -1 if it is empty."""
    wanted, best, chosen = read(table, curve, z) * _NEARLY, 0.0, -1
    for c in range(first, len(classes.cells)):
        if best >= wanted:
            break
        if classes.cells[c] <= depth:
            rest = wide(program.depth_curve[classes.filled[depth - classes.cells[c]]])
            earned = _own_earning(table, c, z)
            if rest >= 0 and earned > 0.0 and earned + read(table, rest, z) > best:
                best, chosen = earned + read(table, rest, z), c
    return chosen


@inner
def _best_link(
    classes: ClassArrays, program: Program, table: PricingTable, curve: int, z: float
) -> tuple[int, bool]:
    """Return the link that gave a spine's curve its value at z, preferring the shortest class.

    The table's curves have since taken in longer classes. So where such a class would fit beside the piece,
    and on the floor, the holder beside is solved again as a knapsack, and the second result is true.
    """
    knapsack, links = table.floor, program.links
    wanted = read(table, curve, z) * _NEARLY * _NEARLY
    link = wide(program.first_link[curve])
    if link < 0 or wanted < 0.0:
        return -1, False
    deepest = wide(links[link, LINK_GAP])
    while link >= 0:
        c, beside, gap = links[link, LINK_CLASS], wide(links[link, LINK_BESIDE]), links[link, LINK_GAP]
        if beside < 0 and not program.flags[curve] & ON_FLOOR and (c == 0 or gap < classes.cells[c - 1]):
            beside = wide(program.depth_curve[classes.filled[gap]])
        if beside >= 0 and read(table, links[link, LINK_TOP] + 1, z) + read(table, beside, z) >= wanted:
            return link, False
        link = wide(links[link, LINK_NEXT])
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
    return -1, False


@inner
def _best_height(
    classes: ClassArrays, prices: Floats, table: PricingTable, c: int, top: int, room: float
) -> float:
    """Return the best height for a piece of class c under curve ``top``.

    It leaves one of the curve's own points above it, or ends where the earning changes.
    """
    best, chosen, used, earned, previous = _between(table, top, room) / _NEARLY, 0.0, 0.0, 0.0, np.inf
    start = top * table.width
    while used < room:
        rate, tall = 0.0, 0.0  # The best earning below the previous one, and the height that has it.
        for item in range(classes.first[c], classes.first[c + 1]):
            own = classes.value[item] * (1.0 - prices[item]) / classes.height[item] / table.cells
            if rate <= own < previous:
                tall = (tall if own == rate else 0.0) + classes.height[item]
                rate = own
        if rate <= 0.0:
            break
        end = min(room, used + tall * table.cells)
        for at in range(int(table.data[start]) - 1 if table.exact else int(room - used), -2, -1):
            point = table.data[start + 1 + 3 * at] if table.exact and at >= 0 else float(max(0, at))
            height = min(end, room - point)
            if height > used:
                total = earned + rate * (height - used) + _between(table, top, room - height)
                if total > best:
                    best, chosen = total, height
            if height == end:
                break
        earned, used, previous = earned + rate * (end - used), end, rate
    return chosen


@inner
def _between(table: PricingTable, curve: int, z: float) -> float:
    """Return a curve's value at any z."""
    whole = z if table.exact else np.floor(z)
    low = read(table, curve, whole)
    return low + (z - whole) * (read(table, curve, whole + 1.0) - low) if z > whole else low


@inner
def _push(tasks: Floats, at: int, support: int, curve: int, depth: int, first: int, room: float) -> int:
    tasks[at, 0], tasks[at, 1], tasks[at, 2], tasks[at, 3], tasks[at, 4] = support, curve, depth, first, room
    return at + 1
