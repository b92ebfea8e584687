"""Algorithm 1 with best fit, on orders that a user chooses: the kernels behind ``Decoder``.

They check each order, as a user's Numba function calls them directly. Each call has its own memory.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semifluid.model import InputError
from semifluid.model.packing import FLOOR, MAX_PIECES
from semifluid.model.support.compiling import kernel

from .compiled_rules import HOLDER, construct
from .rules import Fit
from .scaled import MOVE, Records, Scaled

Indices = NDArray[np.int64]

_BEST = int(Fit.BEST)
_NONE = -1
_UNKNOWN, _REPEATED, _TOO_MANY_PIECES = range(3)


class OrderError(InputError):
    """An order cannot be decoded. A kernel raises it with numbers, which become words here."""

    def __str__(self) -> str:
        fault, row, item, items = self.args
        order = "the order" if row == _NONE else f"order {row}"
        if fault == _UNKNOWN:
            return f"{order} names item {item}, but there are {items} items, numbered from 0"
        if fault == _REPEATED:
            return f"{order} names item {item} twice"
        return f"{order} gives more pieces than the limit of {MAX_PIECES}"


class DecoderData(NamedTuple):
    """A ``Scaled`` problem for the kernels, which never write to it."""

    items: Records
    places: Indices  # Where each of the problem's items is in ``items``, or -1 if it cannot be packed.
    depth: int
    ceiling: float
    tolerance: float
    unit: float
    most_pieces: int


def decoder_data(scaled: Scaled) -> DecoderData:
    items = scaled.items
    places = np.full(len(scaled.problem.items), _NONE, np.int64)
    places[items["listed"]] = np.arange(len(items))
    # A piece uses up its item or reaches the ceiling, and those that reach it lie side by side.
    abreast = scaled.depth // int(items["length"][-1]) if len(items) else 0
    most = min(len(items) + abreast, MAX_PIECES)
    return DecoderData(items, places, scaled.depth, scaled.ceiling, scaled.tolerance, scaled.unit, most)


class _Memory(NamedTuple):
    items: Records
    order: Indices  # As places in ``items``.
    seen: NDArray[np.bool_]
    holders: Records
    moves: Records


@kernel(no_cpython_wrapper=True)
def _new_memory(data: DecoderData) -> _Memory:
    items = np.empty(len(data.items), data.items.dtype)
    for item in range(len(items)):
        items[item] = data.items[item]
    return _Memory(
        items,
        np.empty(len(items), np.int64),
        np.empty(len(data.places), np.bool_),
        np.empty(data.most_pieces + 2, HOLDER),
        np.empty(data.most_pieces + 1, MOVE),
    )


@kernel(no_cpython_wrapper=True)
def _decode(data: DecoderData, order: Indices, row: int, memory: _Memory) -> tuple[float, int]:
    """Return the value of an order, and the number of moves that it leaves in ``memory``."""
    items, usable, seen, holders, moves = memory
    for at in range(len(seen)):  # Numba 0.61 raises with a wrong value of a name that is used twice.
        seen[at] = False
    size = 0
    for position in range(len(order)):
        item = int(np.int64(order[position]))
        if item < 0 or item >= len(seen):
            raise OrderError(_UNKNOWN, row, item, len(seen))
        if seen[item]:
            raise OrderError(_REPEATED, row, item, len(seen))
        seen[item] = True
        if data.places[item] != _NONE:
            usable[size] = data.places[item]
            size += 1

    container = holders[0]
    container.depth, container.height, container.number, container.next = data.depth, data.ceiling, 0, 0
    fit, forbidden = np.int64(_BEST), np.int64(_NONE)  # For literals, Numba would compile ``construct`` anew.
    position, opened, count = np.int64(0), np.int64(1), np.int64(0)  # type: ignore[assignment]
    finished, value = False, 0.0
    while not finished:
        finished, position, opened, count, gained, _, _ = construct(
            fit, usable[:size], items, holders, moves, forbidden, data.tolerance, position, opened, count
        )
        value += gained
        if count == len(moves):
            raise OrderError(_TOO_MANY_PIECES, row, 0, len(seen))
    return value * data.unit, int(count)


@kernel
def order_value(data: DecoderData, order: Indices) -> float:
    return _decode(data, order, np.int64(_NONE), _new_memory(data))[0]


@kernel
def order_values(data: DecoderData, orders: Indices) -> NDArray[np.float64]:
    memory, values = _new_memory(data), np.empty(len(orders))
    for row in range(len(orders)):
        values[row] = _decode(data, orders[row], row, memory)[0]
    return values


@kernel
def order_pieces(data: DecoderData, order: Indices) -> tuple[Indices, Indices, NDArray[np.float64]]:
    """Return each piece's item, its support, and its height as a share of the container's."""
    memory = _new_memory(data)
    _, count = _decode(data, order, np.int64(_NONE), memory)
    listed, supports, heights = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count)
    rooms = np.empty(count)  # From each piece's base to the ceiling.
    left = 0.0
    for piece in range(count):
        move = memory.moves[piece]
        opener = (move.holder - 1) // 2
        if move.holder == 0:
            supports[piece], rooms[piece] = FLOOR, data.ceiling
        elif move.holder % 2:
            supports[piece], rooms[piece] = supports[opener], rooms[opener]
        else:
            supports[piece], rooms[piece] = opener, rooms[opener] - heights[opener]
        if piece == 0 or memory.moves[piece - 1].item != move.item:
            left = data.items[move.item].height
        listed[piece] = data.items[move.item].listed
        heights[piece] = min(left, rooms[piece])
        left -= heights[piece]
    for piece in range(count):
        heights[piece] /= data.ceiling
    return listed, supports, heights
