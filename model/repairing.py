"""``repair``: an exact packing from one that another program computed or printed in floating point."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from typing import Any

from .heights.nearest import NearestHeights
from .instance import Instance
from .packing import FLOOR, Packing, Piece
from .problem import lower
from .resting import RestingPieces, beyond, refusal
from .support.errors import InputError, VerificationError, option_text
from .support.numbers import Number, decimal_text, exact, quote
from .verifier import verify

DEFAULT_TOLERANCE = 1e-5
MAX_TOLERANCE = Fraction(1, 10)

_FIELDS = ("item", "x", "z", "height")


@dataclass(frozen=True)
class Repair:
    """An exact packing, and how it differs from the pieces given.

    Attributes:
        packing: The verified packing.
        tolerance: The tolerance that was allowed.
        moved: The largest change of an x, z or height, as a share of the container's depth or height.
        value_change: The packing's value, less the value of the heights as given.
        rounded: Whether the pieces showed rounding: they needed repair, or were valid but a hair short of the
            ceiling or of a whole item.
    """

    packing: Packing
    tolerance: Fraction
    moved: Fraction
    value_change: Fraction
    rounded: bool


def repair(instance: Instance, pieces: Iterable[Any], tolerance: Number = DEFAULT_TOLERANCE) -> Packing:
    """Turn rounded pieces into an exact packing. A packing that is valid already comes back as it is.

    Args:
        instance: The instance.
        pieces: A packing, or its pieces: each a ``Piece``, a tuple (item, x, z, height) or a mapping with
            those keys. Whole tubes also need ``tubes``, and mixed layers ``mix``.
        tolerance: By how much a piece may break a rule, as a share of the container's depth and height.

    Returns:
        A verified packing that meets any constraints exactly. It is worth at most 1 + ``tolerance`` times the
        heights as given. ``measured_repair`` in this module also says how far it moved.

    Raises:
        VerificationError: A rule is broken by more than the tolerance. The message names the piece.
        InputError: A piece is malformed, or the tolerance is not from 0 to 0.1.

    >>> from semifluid import Container, Item
    >>> instance = Instance(Container(1, 1, 1), [Item(1, "2/3"), Item("1/2", 1)])
    >>> [piece.height for piece in repair(instance, [(0, 0, 0, 0.666667), (1, 0, 0.666667, 0.333333)])]
    [Fraction(2, 3), Fraction(1, 3)]
    """
    return measured_repair(instance, pieces, tolerance).packing


def measured_repair(
    instance: Instance, pieces: Iterable[Any], tolerance: Number = DEFAULT_TOLERANCE
) -> Repair:
    """Do what ``repair`` does, and say how far the pieces moved and what value that cost.

    Args:
        instance: The instance.
        pieces: The pieces, as for ``repair``.
        tolerance: The tolerance, as for ``repair``.

    Returns:
        The ``packing``, with ``moved`` and ``value_change``.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}: read a source with read()")
    if isinstance(pieces, str | bytes | Mapping) or not isinstance(pieces, Iterable):
        raise InputError(f"the pieces must be a list or a Packing, not {quote(pieces)}")
    share, box = checked_tolerance(tolerance), instance.container
    given = Packing(instance, (_piece(index, entry) for index, entry in enumerate(pieces)))
    try:
        verify(instance, given)
    except VerificationError:
        if not share:
            raise
    else:
        return Repair(given, share, Fraction(0), Fraction(0), _falls_short(given, share * box.height))
    _check_limits(instance, given.pieces, share * box.depth, share * box.height)
    every = dict(enumerate(given))
    solid = {at: piece for at, piece in every.items() if piece.height > 0 or instance.whole}
    # Heights that were rounded to nothing may together hold something up, or meet a constraint.
    attempts = solid, every, _without_traces(instance, solid, share * box.height)
    mended = _first_mended(instance, attempts, share)
    packing = Packing(instance, (piece for _, piece in sorted(mended.items()) if piece.height))
    moves = [abs(piece.height) / box.height for at, piece in every.items() if at not in mended]
    for at, new in mended.items():
        old = every[at]
        moves += [abs(new.x - old.x) / box.depth, abs(new.z - old.z) / box.height]
        moves.append(abs(new.height - old.height) / box.height)
    return Repair(packing, share, max(moves), packing.value - Packing(instance, solid.values()).value, True)


def checked_tolerance(tolerance: Number) -> Fraction:
    """Return a tolerance as a fraction, or refuse it."""
    if not 0 <= (share := exact(tolerance, "the tolerance")) <= MAX_TOLERANCE:
        raise InputError(
            f"the tolerance is a share of the container, from 0 to 0.1, not {decimal_text(share)}"
        )
    return share


def _piece(index: int, entry: Any) -> Piece:
    if isinstance(entry, Piece):
        return entry
    values, mix = [], ()
    if isinstance(entry, Mapping):
        values = [entry[key] for key in _FIELDS if key in entry]
        values += [entry.get("tubes")] * (len(values) == len(_FIELDS))
        mix = entry.get("mix") or ()
    elif isinstance(entry, Iterable) and not isinstance(entry, str | bytes):
        values = list(entry)
    if len(values) not in (4, 5):
        raise InputError(f"piece {index} must have an item, x, z and height, and nothing else but tubes")
    item, x, z, height = values[:4]
    tubes = values[4] if len(values) == 5 else None
    try:
        return Piece(
            _whole(item, "item"), x, z, height, None if tubes is None else _whole(tubes, "tubes"), mix
        )
    except InputError as error:
        raise InputError(f"piece {index}: {error}") from None


def _whole(number: object, what: str) -> int:
    if (value := exact(number, what)).denominator != 1:
        raise InputError(f"{what} must be a whole number, not {quote(number)}")
    return value.numerator


def _falls_short(packing: Packing, up: Fraction) -> bool:
    problem = lower(packing.instance)
    slacks = [problem.container.height - piece.z - piece.height for piece in packing]
    slacks += [
        high * (1 - share) for high, share in zip(problem.heights, packing.shares, strict=True) if share
    ]
    return not problem.in_layers and any(0 < slack <= up for slack in slacks)


def _check_limits(instance: Instance, pieces: Sequence[Piece], along: Fraction, up: Fraction) -> None:
    """Refuse what leaves the container, or takes more than there is, by over the tolerance."""
    box, count = instance.container, len(instance.items)
    used: dict[int, Fraction] = defaultdict(Fraction)
    allowed: dict[int, Fraction] = defaultdict(Fraction)
    roof = "leaves less than the headroom" if instance.headroom else "goes through the ceiling"
    for index, piece in enumerate(pieces):
        if (
            isinstance(piece.item, bool)
            or not isinstance(piece.item, Integral)
            or not 0 <= piece.item < count
        ):
            raise VerificationError(
                f"piece {index} names item {piece.item!r}, but there are {count} items, counted from 0"
            )
        if piece.tubes is not None and not instance.whole:
            raise refusal(
                instance,
                index,
                piece,
                f"holds whole tubes, but the instance is fluid: give {option_text('whole', True)}",
            )
        if piece.mix and not instance.mixed:
            raise refusal(
                instance,
                index,
                piece,
                f"is a mixed layer, but the instance allows none: give {option_text('mixed', True)}",
            )
        end, top = piece.x + instance.items[piece.item].length, piece.z + piece.height
        for rule, fault, most in (
            ("has a height below zero", -piece.height, up),
            ("sticks out of the container", max(-piece.x, end - box.depth), along),
            ("is below the floor", -piece.z, up),
            (roof, top - box.height + instance.headroom, up),
        ):
            if fault > most:
                raise refusal(instance, index, piece, f"{rule} by {beyond(fault, most)}")
        if piece.height > 0 and not instance.whole:
            used[piece.item] += piece.height
            allowed[piece.item] += min(up, piece.height)
            if (excess := used[piece.item] - instance.heights[piece.item]) > allowed[piece.item]:
                by = beyond(excess, allowed[piece.item])
                raise refusal(instance, index, piece, f"exceeds the item's volume by a height of {by}")


def _without_traces(instance: Instance, pieces: Mapping[int, Piece], up: Fraction) -> dict[int, Piece]:
    """Leave out each item with a choice of which no more is packed than the tolerance."""
    packed: dict[int, Fraction] = defaultdict(Fraction)
    for piece in pieces.values():
        packed[piece.item] += piece.height
    traces = {item for item in lower(instance).choices if packed[item] <= up and not instance.whole}
    return {at: piece for at, piece in pieces.items() if piece.item not in traces}


def _first_mended(
    instance: Instance, attempts: Sequence[Mapping[int, Piece]], share: Fraction
) -> dict[int, Piece]:
    """Return the first of these sets of pieces that can be mended, or raise the error of the first."""
    errors = []
    for number, pieces in enumerate(attempts):
        if pieces not in attempts[:number]:
            try:
                return _mended(instance, pieces, share)
            except VerificationError as error:
                errors.append(error)
    raise errors[0]


def _mended(instance: Instance, pieces: Mapping[int, Piece], share: Fraction) -> dict[int, Piece]:
    """Return each piece in its exact place, verified. One that has come to nothing has the height zero."""
    up = share * instance.container.height
    forest = RestingPieces(instance, pieces, share * instance.container.depth, up)
    if instance.whole:
        heights = {at: _layers_height(instance, at, piece, up) for at, piece in pieces.items()}
    else:
        nearest = NearestHeights(lower(instance), pieces, forest.supports, up, share)
        heights = nearest.fitted()
        heights = nearest.balanced(heights) or heights
    places, tops, mended = forest.places(), {FLOOR: Fraction(0)}, {}
    for at, support in forest.supports.items():
        tops[at] = tops[support] + heights[at]
        mended[at] = replace(
            pieces[at], item=int(pieces[at].item), x=places[at], z=tops[support], height=heights[at]
        )
    try:
        verify(instance, Packing(instance, (piece for _, piece in sorted(mended.items()) if piece.height)))
    except VerificationError as error:
        raise VerificationError(f"{error}, and no heights within the tolerance mend that") from None
    return mended


def _layers_height(instance: Instance, index: int, piece: Piece, up: Fraction) -> Fraction:
    """Return the height of a piece's tubes, in square or staggered layers, that is nearest to the given."""
    layers, tubes = lower(instance).layers(piece.item), piece.tubes
    if isinstance(tubes, bool) or not isinstance(tubes, Integral) or tubes < 1:
        raise refusal(instance, index, piece, f"must hold a whole number of tubes from 1 up, not {tubes!r}")
    if not layers.abreast:
        raise refusal(instance, index, piece, "has tubes that are wider than the container")
    heights = [layers.height(-(-tubes // layers.abreast), 0)]
    if piece.mix:
        cells = (instance.items[item].cell for item, _ in piece.mix if 0 <= item < len(instance.items))
        heights = [max((cell[1] for cell in cells if cell), default=piece.height)]
    elif layers.may_stagger:
        pairs, rest = divmod(tubes, 2 * layers.abreast - layers.fewer)
        count = 2 * pairs + (rest > 0) + (rest > layers.abreast)
        heights.append(layers.height(count, count - 1))
    height = min(heights, key=lambda height: abs(height - piece.height))
    if (miss := abs(height - piece.height)) > up:
        rule = f"has {tubes} tubes, whose layers are {decimal_text(height)} high: it misses that by"
        raise refusal(instance, index, piece, f"{rule} {beyond(miss, up)}")
    return height
