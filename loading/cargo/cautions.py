"""What a loader must know of a valid packing: its balance, heavy on light, and empty space to block."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from semifluid.model.instance import Instance
from semifluid.model.packing import FLOOR, Packing
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.text import counted

from .tube_layers import laying_of
from .weights import has_weights, parts_of, space_of, weigh

CENTRED = 0.05
"""How far the centre of gravity may be from the middle, as a share of the depth (CTU Code, annex 7)."""

DENSER = 2
"""Cargo that weighs so many times as much as other cargo, in the same space, is much heavier."""

_LOOSE = {
    "mm": Fraction(150),
    "cm": Fraction(15),
    "dm": Fraction(3, 2),
    "m": Fraction(3, 20),
    "in": 150 / Fraction("25.4"),
    "ft": 150 / Fraction("304.8"),
    "yd": 150 / Fraction("914.4"),
}
"""Empty spaces that add up to more in either horizontal direction must be blocked (CTU Code, annex 7)."""

_LOOSE_SHARE = Fraction(1, 80)
"""The same as a share of the depth, where the unit is not known."""

FAULTS = ("balance", "crushing")
"""The kinds of fault that no blocking can mend."""


class Gaps(NamedTuple):
    """The most that some tube of a piece could slide, towards the far wall and towards the door."""

    behind: Fraction
    ahead: Fraction


class SideGaps(NamedTuple):
    """The empty width to block in each full layer of a piece, and in a top layer that is not full, or 0."""

    full: Fraction
    top: Fraction


def cautions(packing: Packing) -> list[str]:
    """Return a sentence for each thing that is unsafe about a load as it stands."""
    return [*weight_faults(packing).values(), *_empty_space(packing)]


def weight_faults(packing: Packing) -> dict[str, str]:
    """Return a sentence for each of the ``FAULTS`` that a load has."""
    if not (packing and has_weights(packing.instance)):
        return {}
    found = {"balance": _off_centre(packing), "crushing": _crushed(packing)}
    return {kind: text for kind, text in found.items() if text}


def gaps_to_block(packing: Packing) -> dict[int, Gaps]:
    """Return the gaps at the ends of each piece, by its index, where the load is too loose at its height.

    A fluid without weights has none.
    """
    instance, pieces = packing.instance, packing.pieces
    if not (instance.whole or has_weights(instance)):
        return {}
    depth = instance.container.depth
    ends = [piece.x + instance.items[piece.item].length for piece in pieces]
    behind = _gaps(packing, [piece.x for piece in pieces], ends)
    ahead = _gaps(packing, [depth - end for end in ends], [depth - piece.x for piece in pieces])
    shortest = [min(instance.items[item].length for item, _ in piece.contents) for piece in pieces]
    gaps = {}
    for index in _in_loose_rows(packing, shortest):
        own = Gaps(behind[index], ahead[index] + ends[index] - pieces[index].x - shortest[index])
        if any(own):
            gaps[index] = own
    return gaps


def side_gaps_to_block(packing: Packing) -> dict[int, SideGaps]:
    """Return the empty width in the layers of each piece, by its index, where that is too much."""
    instance, gaps = packing.instance, {}
    width, loose = instance.container.width, _loose(instance)
    for index, piece in enumerate(packing if instance.whole else ()):
        cells = {item: cell for item, _ in piece.contents if (cell := instance.items[item].cell)}
        full = top = Fraction(0)
        if piece.mix:
            top = width - sum(tubes * cells[item][0] for item, tubes in piece.mix)
        elif laying := laying_of(instance, piece):
            # The layers between these lie in their grooves, and are held by them.
            if laying.layers > 1 or laying.top_is_full:
                full = width - laying.first * cells[piece.item][0]
            if not laying.top_is_full:
                top = width - laying.top * cells[piece.item][0]
        own = SideGaps(*(gap if gap > loose else Fraction(0) for gap in (full, top)))
        if any(own):
            gaps[index] = own
    return gaps


def _loose(instance: Instance) -> Fraction:
    return _LOOSE.get(instance.unit or "", instance.container.depth * _LOOSE_SHARE)


def _in_loose_rows(packing: Packing, lengths: list[Fraction]) -> list[int]:
    """Return the pieces that reach a height at which the empty spaces along the depth add up to too much."""
    changes: dict[Fraction, Fraction] = defaultdict(Fraction)
    for piece, length in zip(packing, lengths, strict=True):
        changes[piece.z] += length
        changes[piece.z + piece.height] -= length
    empty, loose = packing.instance.container.depth, _loose(packing.instance)
    loose_rows, loose_rows_below = 0, {}
    for level in sorted(changes):
        loose_rows_below[level] = loose_rows
        empty -= changes[level]
        loose_rows += empty > loose
    return [
        index
        for index, piece in enumerate(packing)
        if loose_rows_below[piece.z + piece.height] > loose_rows_below[piece.z]
    ]


def _gaps(packing: Packing, starts: list[Fraction], ends: list[Fraction]) -> dict[int, Fraction]:
    """Return how far each piece is from what comes before it, at the height where that is farthest.

    From ``levels[k]`` up to the next level, the pieces so far reach to ``reaches[k]``.
    """
    levels, reaches, gaps = [Fraction(0)], [Fraction(0)], {}
    for index in sorted(range(len(starts)), key=lambda index: (starts[index], packing.pieces[index].z)):
        base = packing.pieces[index].z
        top = base + packing.pieces[index].height
        gaps[index] = starts[index] - min(reaches[bisect_right(levels, base) - 1 : bisect_left(levels, top)])
        covered = slice(bisect_left(levels, base), bisect_right(levels, top))
        reaches[covered] = ends[index], reaches[covered.stop - 1]
        levels[covered] = base, top
    return gaps


def _off_centre(packing: Packing) -> str | None:
    if not (centre := weigh(packing).centre):
        return None
    offset = centre[0] / float(packing.instance.container.depth) - 0.5
    if abs(offset) > CENTRED + 1e-9:
        side = "door" if offset > 0 else "far wall"
        return (
            f"the centre of gravity is {max(abs(offset), CENTRED + 0.001):.1%} of the depth from the middle, "
            f"towards the {side}, and should be within {CENTRED:.0%}"
        )
    return None


def _weights_and_densities(packing: Packing) -> tuple[dict[int, float], dict[int, float]]:
    """Return them by the index of each piece whose items all have a weight."""
    weights, densities = {}, {}
    for index, piece in enumerate(packing):
        parts = parts_of(packing.instance, piece)
        if all(part.kilograms is not None for part in parts):
            weights[index] = sum(float(part.kilograms or 0) for part in parts)
            space = sum(float(space_of(packing.instance, part.item) * part.share) for part in parts)
            densities[index] = weights[index] / space if space else 0.0
    return weights, densities


def _crushed(packing: Packing) -> str | None:
    """Each much heavier piece counts against the lightest one under it, if they outweigh that together."""
    pieces = packing.pieces
    weights, densities = _weights_and_densities(packing)
    lightest: dict[int, int | None] = {FLOOR: None}
    heavier: dict[int, list[int]] = {}
    for index in sorted(range(len(pieces)), key=lambda index: pieces[index].z):
        lightest[index] = below = lightest[packing.supports[index]]
        if index not in densities:
            continue
        if below is None or densities[index] < densities[below]:
            lightest[index] = index
        elif densities[index] >= DENSER * densities[below]:
            heavier.setdefault(below, []).append(index)
    crushed = [below for below, above in heavier.items() if sum(weights[at] for at in above) > weights[below]]
    if crushed:
        heavy = [index for below in crushed for index in heavier[below]]
        upper, lower = (
            f"{decimal_text(sum(weights[at] for at in some), 5)} kg of {_names(packing, some)}"
            for some in (heavy, crushed)
        )
        return f"{upper} lie on {lower}, which is much lighter: check that it bears the load"
    return None


def _names(packing: Packing, some: Iterable[int]) -> str:
    items = sorted({item for index in some for item, _ in packing.pieces[index].contents})
    names = [_name(packing.instance, item) for item in items[:3]]
    return ", ".join(names) + (f" and {len(items) - 3} more" if items[3:] else "")


def _name(instance: Instance, index: int) -> str:
    name = instance.items[index].name
    return quote(name) if name else f"item {index}"


def _empty_space(packing: Packing) -> Iterator[str]:
    unit = f" {packing.instance.unit}" if packing.instance.unit else ""
    if gaps := gaps_to_block(packing):
        widest = decimal_text(max(max(own) for own in gaps.values()), 4)
        where = f"at the ends of {counted(len(gaps), 'piece')}"
        yield f"empty space of up to {widest}{unit} along the depth must be blocked, {where}"
    if side_gaps := side_gaps_to_block(packing):
        widest = decimal_text(max(max(own) for own in side_gaps.values()), 4)
        where = f"in the layers of {counted(len(side_gaps), 'piece')}"
        yield f"empty space of up to {widest}{unit} across the width must be blocked, {where}"
