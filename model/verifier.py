"""The exact verifier. It reads only the data and the pieces, and shares no code with any method.

Overlap is checked among the pieces on one support alone. That is enough: every piece lies wholly
on its support, so two pieces in different branches are kept apart by their ancestors.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from numbers import Integral

from .instance import Instance
from .packing import Packing, Piece
from .support.errors import VerificationError
from .support.numbers import brief


def verify(instance: Instance, packing: Packing) -> Fraction:
    """Check a packing in exact arithmetic.

    Args:
        instance: The instance.
        packing: The packing.

    Returns:
        Its value.

    Raises:
        VerificationError: It is not feasible. The message names the piece and the rule broken.
    """
    if not isinstance(packing, Packing):
        raise VerificationError(f"expected a Packing, not {type(packing).__name__}")
    pieces = packing.pieces
    for index, piece in enumerate(pieces):
        _check_inside(instance, index, piece)
    _check_stacking(instance, pieces)
    return _check_volumes(instance, pieces)


def verify_all(instance: Instance, packings: Sequence[Packing]) -> None:
    """Check the packings of several containers, and that together they hold each item exactly."""
    heights: dict[int, Fraction] = defaultdict(Fraction)
    for container, packing in enumerate(packings):
        try:
            verify(instance, packing)
        except VerificationError as error:
            raise VerificationError(f"container {container}: {error}") from None
        for piece in packing:
            heights[piece.item] += piece.height
    for index, item in enumerate(instance.items):
        volume = heights[index] * item.length * instance.container.width
        if volume != item.volume:
            name = f"item {index}{f' {item.name!r}' if item.name else ''}"
            raise VerificationError(
                f"{name} is not packed exactly: {brief(volume)} is packed of {brief(item.volume)}"
            )


def _broken(instance: Instance, index: int, piece: Piece, rule: str) -> VerificationError:
    name = instance.items[piece.item].name
    return VerificationError(f"piece {index} (item {piece.item}{f' {name!r}' if name else ''}) {rule}")


def _check_inside(instance: Instance, index: int, piece: Piece) -> None:
    if not isinstance(piece, Piece):
        raise VerificationError(f"piece {index} is a {type(piece).__name__}, not a Piece")
    count = len(instance.items)
    if isinstance(piece.item, bool) or not isinstance(piece.item, Integral) or not 0 <= piece.item < count:
        raise VerificationError(f"piece {index} names item {piece.item!r}, but there are {count} items")
    box = instance.container
    end, top = piece.x + instance.items[piece.item].length, piece.z + piece.height
    if piece.height <= 0:
        rule = f"has height {brief(piece.height)}, which is not positive"
    elif piece.x < 0 or end > box.depth:
        rule = (
            f"sticks out of the container: it spans x = {brief(piece.x)} to {brief(end)}, "
            f"and the depth is {brief(box.depth)}"
        )
    elif piece.z < 0:
        rule = f"is below the floor, at z = {brief(piece.z)}"
    elif top > box.height:
        rule = (
            f"goes through the ceiling: its top is at {brief(top)}, "
            f"and the container's height is {brief(box.height)}"
        )
    else:
        return
    raise _broken(instance, index, piece, rule)


def _check_stacking(instance: Instance, pieces: Sequence[Piece]) -> None:
    Span = tuple[Fraction, Fraction, int]
    bases: dict[Fraction, list[Span]] = defaultdict(list)
    tops: dict[Fraction, list[Span]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        span = (piece.x, piece.x + instance.items[piece.item].length, index)
        bases[piece.z].append(span)
        tops[piece.z + piece.height].append(span)
    for level in sorted(bases):
        standing = sorted(bases[level])
        for (_, end, first), (start, _, second) in pairwise(standing):
            if start < end:
                raise _broken(instance, second, pieces[second], f"overlaps piece {first}")
        if level == 0:
            continue
        below = sorted(tops.get(level, ()))
        for start, end, index in standing:
            at = bisect_right(below, start, key=lambda span: span[0])
            if at and end <= below[at - 1][1]:
                continue
            touched = [other for near, far, other in below if near < end and start < far]
            if touched:
                rule = f"overhangs piece {touched[0]}: it must rest wholly on one piece"
            else:
                rule = f"floats: no piece under it has its top at z = {brief(level)}"
            raise _broken(instance, index, pieces[index], rule)


def _check_volumes(instance: Instance, pieces: Sequence[Piece]) -> Fraction:
    used: dict[int, Fraction] = defaultdict(Fraction)
    for index, piece in enumerate(pieces):
        item = instance.items[piece.item]
        used[piece.item] += item.length * instance.container.width * piece.height
        if used[piece.item] > item.volume:
            rule = f"exceeds the item's volume: {brief(used[piece.item])} is packed of {brief(item.volume)}"
            raise _broken(instance, index, piece, rule)
    return sum((volume * instance.items[item].unit_value for item, volume in used.items()), Fraction(0))
