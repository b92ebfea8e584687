"""The exact verifier of turning. It reads only the data and the pieces, and shares no code with any method.

The floor and the top of each piece are holders. The pieces on one are valid if they can be taken off one at a
time, each being the first or last in its own direction, and filling what is left of the holder across. The
order does not matter: two pieces that could go next both fill the holder across, so they are parallel,
and either can still go after the other.
"""

from collections import defaultdict
from fractions import Fraction
from numbers import Integral
from typing import NamedTuple

from semifluid.model import Instance, VerificationError
from semifluid.model.packing import FLOOR
from semifluid.model.support.numbers import brief

from .packing import DIRECTIONS, TurningPacking, TurningPiece


class _Outline(NamedTuple):
    """A piece seen from above: two corners, and its ``axis``, which is 0 along the depth and else 1."""

    near: tuple[Fraction, Fraction]
    far: tuple[Fraction, Fraction]
    axis: int
    piece: int


class _BrokenRuleError(Exception):
    """Its arguments are a piece's index and the rule that it breaks."""


def verify_turning(instance: Instance, packing: object) -> Fraction:
    """Check a packing in exact arithmetic and return its value, or raise ``VerificationError``."""
    if not isinstance(packing, TurningPacking):
        raise VerificationError(f"expected a TurningPacking, not {type(packing).__name__}")
    used: dict[int, Fraction] = defaultdict(Fraction)
    try:
        for index, piece in enumerate(packing):
            _check_alone(instance, index, piece)
            used[piece.item] += piece.depth * piece.width * piece.height
            if used[piece.item] > (volume := instance.items[piece.item].volume):
                rule = f"exceeds the item's volume: {brief(used[piece.item])} is packed of {brief(volume)}"
                raise _BrokenRuleError(index, rule)
        _check_stacking(instance, packing)
    except _BrokenRuleError as error:
        index, rule = error.args
        item = packing.pieces[index].item
        name = instance.items[item].name
        raise VerificationError(f"piece {index} (item {item}{f' {name!r}' if name else ''}) {rule}") from None
    return sum((volume * instance.items[item].unit_value for item, volume in used.items()), Fraction(0))


def _check_alone(instance: Instance, index: int, piece: TurningPiece) -> None:
    if not isinstance(piece, TurningPiece):
        raise VerificationError(f"piece {index} is a {type(piece).__name__}, not a TurningPiece")
    count = len(instance.items)
    if isinstance(piece.item, bool) or not isinstance(piece.item, Integral) or not 0 <= piece.item < count:
        raise VerificationError(f"piece {index} names item {piece.item!r}, but there are {count} items")
    for start, side in ("x", "depth"), ("y", "width"), ("z", "height"):
        near, size, limit = getattr(piece, start), getattr(piece, side), getattr(instance.container, side)
        if size <= 0:
            raise _BrokenRuleError(index, f"has {side} {brief(size)}, which is not positive")
        if near < 0 or near + size > limit:
            span = f"it spans {start} = {brief(near)} to {brief(near + size)}"
            raise _BrokenRuleError(
                index, f"sticks out of the container: {span}, and the {side} is {brief(limit)}"
            )
    size, length = getattr(piece, piece.along), instance.items[piece.item].length
    if size != length:
        rule = f"has {piece.along} {brief(size)}, but lies along it, and the item's length is {brief(length)}"
        raise _BrokenRuleError(index, rule)


def _check_stacking(instance: Instance, packing: TurningPacking) -> None:
    """``supports`` only proposes what a piece rests on. That it does rest there is checked here."""
    pieces, box = packing.pieces, instance.container
    outlines = [
        _Outline((one.x, one.y), (one.x + one.depth, one.y + one.width), DIRECTIONS.index(one.along), index)
        for index, one in enumerate(pieces)
    ]
    floor = _Outline((Fraction(0), Fraction(0)), (box.depth, box.width), 0, FLOOR)
    standing: dict[int, list[_Outline]] = defaultdict(list)
    for outline, below in zip(outlines, packing.supports, strict=True):
        level = pieces[outline.piece].z
        if level != (0 if below == FLOOR else pieces[below].z + pieces[below].height):
            rule = f"floats: no piece under its near corner has its top at z = {brief(level)}"
            raise _BrokenRuleError(outline.piece, rule)
        if below != FLOOR and not _is_within(outline, outlines[below]):
            raise _BrokenRuleError(
                outline.piece, f"overhangs piece {below}: it must rest wholly on one piece"
            )
        standing[below].append(outline)
    for below, on_it in standing.items():
        _check_holder(floor if below == FLOOR else outlines[below], on_it)


def _is_within(inner: _Outline, outer: _Outline) -> bool:
    return all(outer.near[axis] <= inner.near[axis] and inner.far[axis] <= outer.far[axis] for axis in (0, 1))


def _check_holder(holder: _Outline, standing: list[_Outline]) -> None:
    """Take the pieces off one holder. Each queue ends in the piece that is nearest to one of its sides."""
    near, far = list(holder.near), list(holder.far)
    queues = {}
    for axis in 0, 1:
        queues[axis, True] = sorted(standing, key=lambda one: one.near[axis], reverse=True)
        queues[axis, False] = sorted(standing, key=lambda one: one.far[axis])
    left = {one.piece for one in standing}
    while left:
        for (axis, is_near), queue in queues.items():  # noqa: B007
            while queue[-1].piece not in left:
                queue.pop()
            one, across = queue[-1], 1 - axis
            fills = one.axis == axis and (one.near[across], one.far[across]) == (near[across], far[across])
            if fills and near[axis] <= one.near[axis] and one.far[axis] <= far[axis]:
                break
        else:
            raise _why_stuck([one for one in standing if one.piece in left], standing, near, far)
        left.remove(one.piece)
        if is_near:
            near[axis] = one.far[axis]
        else:
            far[axis] = one.near[axis]


def _why_stuck(
    left: list[_Outline], standing: list[_Outline], near: list[Fraction], far: list[Fraction]
) -> _BrokenRuleError:
    one = min(left)
    for other in standing:
        if other is not one and all(
            one.near[k] < other.far[k] and other.near[k] < one.far[k] for k in (0, 1)
        ):
            return _BrokenRuleError(one.piece, f"overlaps piece {other.piece}")
    across = 1 - one.axis
    spans = f"it spans {'xy'[across]} = {brief(one.near[across])} to {brief(one.far[across])}"
    holder = f"the holder {brief(near[across])} to {brief(far[across])}"
    return _BrokenRuleError(
        one.piece, f"must lie at an end of its holder and fill it across: {spans}, and {holder}"
    )
