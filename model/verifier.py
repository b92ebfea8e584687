"""The exact verifier. It reads only the data and the pieces, and shares no code with any method.

Overlap is checked among the pieces on one support alone. That is enough: every piece lies wholly
on its support, so two pieces in different branches are kept apart by their ancestors.
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from .constraints import Constraint
from .container_types import ContainerType
from .instance import Instance
from .items import Item
from .loads import Load
from .packing import Packing, Piece
from .support.errors import VerificationError, fluid_text, option_text
from .support.numbers import Exact, brief, decimal_text

_GROOVE = Fraction("0.86603")
"""A staggered layer adds this share of a diameter: half the root of 3, rounded up."""

_MOST_STEPS = 2**10_000
"""Whole numbers are quicker than fractions only up to about this size."""

Span = tuple[Exact, Exact, int]
"""Where a piece starts and ends along the depth, and its index."""


class _Box(NamedTuple):
    """Where a piece is, in the steps of a ``_Ruler``."""

    near: Exact
    far: Exact
    base: Exact
    top: Exact


class _Ruler:
    """Measures the given numbers in whole ``steps`` of a common unit. If that is too fine, the unit is 1."""

    def __init__(self, numbers: Iterable[Fraction]) -> None:
        self.steps = 1
        for denominator in {number.denominator for number in numbers}:
            self.steps = math.lcm(self.steps, denominator)
            if self.steps > _MOST_STEPS:
                self.steps = 1
                break

    def measure(self, number: Fraction) -> Exact:
        """Return any number times ``steps``, exactly."""
        above, below = number.as_integer_ratio()
        if self.steps % below == 0:
            return above * (self.steps // below)
        return number if self.steps == 1 else number * self.steps


def verify(instance: Instance, packing: Packing | None) -> Fraction:
    """Check a packing in exact arithmetic, and return its value.

    Raises:
        VerificationError: It is not feasible. The message names the piece and the rule, or the constraint.
    """
    shares = check_pieces(instance, packing)
    _check_constraints(instance, shares, instance.constraints)
    return sum((share * instance.items[item].value for item, share in shares.items()), Fraction(0))


def verify_all(instance: Instance, loads: Sequence[Load]) -> None:
    """Check the loads of several containers, and that together they hold each item exactly.

    A capacity, such as a payload, holds for each container. Any other constraint holds for the whole order.
    """
    used: Counter[ContainerType] = Counter()
    for load in loads:
        if load.type is not None:
            used[load.type] += load.copies
    for kind, count in used.items():
        if kind.count is not None and count > kind.count:
            raise VerificationError(
                f"{count} containers are of the type {kind.name!r}, which has {kind.count}"
            )
    inside = {kind: kind.holding(instance) for kind in used}
    totals: dict[int, Fraction] = defaultdict(Fraction)
    for load in loads:
        try:
            shares = verify_load(instance if load.type is None else inside[load.type], load.packing)
        except VerificationError as error:
            raise VerificationError(f"container {load.numbers[0]}: {error}") from None
        for index, share in shares.items():
            totals[index] += load.copies * share
    _check_whole_order(instance, totals)


def verify_load(instance: Instance, packing: Packing) -> dict[int, Fraction]:
    """Check the packing of one of several containers, and return the share that it holds of each item."""
    shares = check_pieces(instance, packing)
    _check_constraints(instance, shares, [one for one in instance.constraints if one.is_capacity])
    return shares


def _check_whole_order(instance: Instance, totals: Mapping[int, Fraction]) -> None:
    for index, item in enumerate(instance.items):
        if item.volume and totals[index] != 1:
            name = f"item {index}{f' {item.name!r}' if item.name else ''}"
            raise VerificationError(f"{name} is not packed exactly: {_amount(instance, item, totals[index])}")
    _check_constraints(instance, totals, [one for one in instance.constraints if not one.is_capacity])


def check_pieces(
    instance: Instance,
    packing: Packing | None,
    check_stacking: Callable[[Instance, Sequence[Piece]], None] | None = None,
) -> dict[int, Fraction]:
    """Check all but the constraints, and return the share of each item that has a piece.

    ``check_stacking`` replaces the rule of how pieces rest on each other.
    """
    if not isinstance(packing, Packing):
        raise VerificationError(f"expected a Packing, not {type(packing).__name__}")
    pieces, container = packing.pieces, instance.container
    for index, piece in enumerate(pieces):
        _check_is_piece(instance, index, piece)
    lengths = [instance.items[piece.item].length for piece in pieces]
    along = _Ruler([container.depth, instance.clearance, *lengths, *(piece.x for piece in pieces)])
    up = _Ruler([container.height, instance.headroom, *(piece.height for piece in pieces)])
    depth, ceiling = along.measure(container.depth), up.measure(container.height - instance.headroom)
    boxes = []
    for index, piece in enumerate(pieces):
        near, base = along.measure(piece.x), up.measure(piece.z)
        height = up.measure(piece.height)
        far, top = near + along.measure(lengths[index]), base + height
        if height <= 0 or near < 0 or far > depth or base < 0 or top > ceiling:
            raise broken_rule(instance, index, piece, _why_not_inside(instance, piece))
        if rule := _fault_in_layers(instance, piece):
            raise broken_rule(instance, index, piece, rule)
        boxes.append(_Box(near, far, base, top))
    if check_stacking is None:
        _check_stacking(instance, pieces, boxes, along)
    else:
        check_stacking(instance, pieces)
    shares = _check_volumes(instance, pieces, up)
    _check_lots(instance, shares)
    return shares


def broken_rule(instance: Instance, index: int, piece: Piece, rule: str) -> VerificationError:
    name = instance.items[piece.item].name
    return VerificationError(f"piece {index} (item {piece.item}{f' {name!r}' if name else ''}) {rule}")


def _check_is_piece(instance: Instance, index: int, piece: Piece) -> None:
    if not isinstance(piece, Piece):
        raise VerificationError(f"piece {index} is a {type(piece).__name__}, not a Piece")
    item, count = piece.item, len(instance.items)
    if isinstance(item, bool) or not isinstance(item, (int, Integral)) or not 0 <= item < count:
        raise VerificationError(f"piece {index} names item {item!r}, but there are {count} items")


def _why_not_inside(instance: Instance, piece: Piece) -> str:
    box = instance.container
    end, top = piece.x + instance.items[piece.item].length, piece.z + piece.height
    if piece.height <= 0:
        return f"has height {brief(piece.height)}, which is not positive"
    if piece.x < 0 or end > box.depth:
        return (
            f"sticks out of the container: it spans x = {brief(piece.x)} to {brief(end)}, "
            f"and the depth is {brief(box.depth)}"
        )
    if piece.z < 0:
        return f"is below the floor, at z = {brief(piece.z)}"
    if top > box.height:
        return (
            f"goes through the ceiling: its top is at {brief(top)}, "
            f"and the container's height is {brief(box.height)}"
        )
    left, wanted = brief(box.height - top), brief(instance.headroom)
    return f"leaves {left} under the roof, less than the headroom of {wanted}"


def _check_stacking(instance: Instance, pieces: Sequence[Piece], boxes: list[_Box], along: _Ruler) -> None:
    bases: dict[Exact, list[Span]] = defaultdict(list)
    tops: dict[Exact, list[Span]] = defaultdict(list)
    for index, box in enumerate(boxes):
        span = (box.near, box.far, index)
        bases[box.base].append(span)
        tops[box.top].append(span)
    clearance = along.measure(instance.clearance)
    for level in sorted(bases):
        standing = sorted(bases[level])
        check_apart(instance, pieces, standing, clearance, along.steps)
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
                rule = f"floats: no piece under it has its top at z = {brief(pieces[index].z)}"
            raise broken_rule(instance, index, pieces[index], rule)


def check_apart(
    instance: Instance,
    pieces: Sequence[Piece],
    standing: Sequence[Span],
    clearance: Exact = 0,
    steps: int = 1,
) -> None:
    """Check the sorted spans of the pieces on one level. A unit of length has ``steps`` of their units."""
    for (_, end, first), (start, _, second) in pairwise(standing):
        if start < end:
            raise broken_rule(instance, second, pieces[second], f"overlaps piece {first}")
        if clearance and start - end < clearance:
            left, wanted = brief(Fraction(start - end, steps)), brief(instance.clearance)
            rule = f"is {left} from piece {first}, less than the clearance of {wanted}"
            raise broken_rule(instance, second, pieces[second], rule)


def _fault_in_layers(instance: Instance, piece: Piece) -> str | None:
    """A piece of whole tubes is exactly as high as its layers, square or staggered."""
    item, tubes, width = instance.items[piece.item], piece.tubes, instance.container.width
    if piece.mix:
        return _fault_in_mix(instance, piece)
    if not instance.whole or item.cell is None:
        return (
            None
            if tubes is None
            else f"holds whole tubes, but the instance is fluid: give {option_text('whole', True)}"
        )
    if tubes is None:
        return f"must hold a whole number of tubes from 1 up: for a packing of fluids, give {fluid_text()}"
    if isinstance(tubes, bool) or not isinstance(tubes, Integral) or tubes < 1:
        return f"must hold a whole number of tubes from 1 up, not {tubes!r}"
    across, high = item.cell
    if not (abreast := width // across):
        return f"has tubes {brief(across)} wide, and the container's width is {brief(width)}"
    heights = {"square": -(-int(tubes) // abreast) * high}
    if instance.staggered and item.diameter is not None:
        pairs, rest = divmod(int(tubes), abreast + (width - across / 2) // across)
        layers = 2 * pairs + (rest > 0) + (rest > abreast)
        heights["staggered"] = high * (1 + _GROOVE * (layers - 1))
    if piece.height in heights.values():
        return None
    ways = " or ".join(f"{decimal_text(height)} in {way} layers" for way, height in heights.items())
    return f"has the height {decimal_text(piece.height, 17)}, but its {tubes} tubes are {ways}"


def _fault_in_mix(instance: Instance, piece: Piece) -> str | None:
    """A mixed layer fits the width, and is as high as its thickest tube and as long as its longest."""
    if not instance.mixed:
        return f"is a mixed layer, but the instance allows none: give {option_text('mixed', True)}"
    across = high = Fraction(0)
    for index, tubes in piece.mix:
        if not 0 <= index < len(instance.items):
            return f"mixes in item {index}, but there are {len(instance.items)} items"
        if tubes < 1:
            return f"must hold a whole number of tubes from 1 up of item {index}, not {tubes}"
        item = instance.items[index]
        if item.length > instance.items[piece.item].length:
            return f"must be named after its longest item, but item {index} in it is longer"
        assert item.cell is not None
        across, high = across + tubes * item.cell[0], max(high, item.cell[1])
    if all(index != piece.item for index, _ in piece.mix):
        return "must be named after its longest item, but holds no tube of that item"
    if piece.tubes != (total := sum(tubes for _, tubes in piece.mix)):
        return f"states {piece.tubes!r} tubes, but its mix has {total}"
    if across > (width := instance.container.width):
        return (
            f"has tubes that are {brief(across)} wide together, and the container's width is {brief(width)}"
        )
    if piece.height != high:
        return f"has the height {brief(piece.height)}, but its thickest tube is {brief(high)} high"
    return None


def _check_volumes(instance: Instance, pieces: Sequence[Piece], up: _Ruler) -> dict[int, Fraction]:
    """Whole tubes are counted, and a fluid is measured by its height in steps."""
    used: dict[int, Exact] = defaultdict(int)
    there_is: dict[int, Fraction] = {}
    steps_over_width = up.steps / instance.container.width
    for index, piece in enumerate(pieces):
        for at, tubes in piece.mix or [(piece.item, piece.tubes)]:
            item = instance.items[at]
            if at not in there_is and tubes is None:
                there_is[at] = item.volume / item.length * steps_over_width
            elif at not in there_is:
                there_is[at] = Fraction(item.count or 0)
            used[at] += up.measure(piece.height) if tubes is None else int(tubes)
            if there_is[at] < used[at]:
                if tubes is None:
                    what, packed, whole = (
                        "the item's volume",
                        used[at] * item.length / steps_over_width,
                        item.volume,
                    )
                else:
                    what = f"the count of item {at}" if piece.mix else "the item's count"
                    packed, whole = used[at], there_is[at]
                rule = f"exceeds {what}: {brief(packed)} is packed of {brief(whole)}"
                raise broken_rule(instance, index, piece, rule)
    return {item: amount / there_is[item] for item, amount in used.items()}


def _amount(instance: Instance, item: Item, share: Fraction) -> str:
    whole = Fraction(item.count or 0) if instance.whole else item.volume
    return f"{brief(share * whole)} is packed of {brief(whole)}"


def _check_lots(instance: Instance, shares: Mapping[int, Fraction]) -> None:
    for index, share in shares.items():
        item = instance.items[index]
        if item.min_lot and share < item.min_lot:
            name = f"item {index}{f' {item.name!r}' if item.name else ''}"
            rule = "is all or nothing" if item.min_lot == 1 else f"has a least lot of {brief(item.min_lot)}"
            raise VerificationError(f"{name} {rule}, but only the share {brief(share)} is packed")


def _check_constraints(
    instance: Instance, shares: Mapping[int, Fraction], some: Iterable[Constraint]
) -> None:
    for constraint in some:
        use = Fraction(0)
        for item, coefficient in constraint.terms:
            if item in shares or not instance.items[item].volume:
                use += coefficient * (shares[item] if instance.items[item].volume else 1)
        use += sum(coefficient for item, coefficient in constraint.used_terms if shares.get(item))
        for side, name, sign in (constraint.max, "above its max", 1), (constraint.min, "below its min", -1):
            if side is not None and (excess := sign * (use - side)) > 0:
                raise VerificationError(
                    f"the constraint {constraint.name!r} is broken: its sum is {decimal_text(use)}, "
                    f"{decimal_text(excess, 3)} {name} of {decimal_text(side)}"
                )
