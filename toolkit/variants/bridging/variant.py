"""Bridging as a variant, with its exact verifier, which shares no code with the method.

Overlap is checked among the pieces of one base level alone. That is enough: over each point of the floor,
the pieces then form one unbroken pile.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from semifluid.methods.method import Method
from semifluid.model import Instance, Packing, Piece
from semifluid.model.support.files import PathLike
from semifluid.model.support.numbers import brief
from semifluid.model.verifier import broken_rule, check_apart, check_pieces
from semifluid.variants.base import BaseVariant

from .method import StackedSlices

if TYPE_CHECKING:
    from semifluid.model.certificates.checker import CertifiedBound

_Span = tuple[Fraction, Fraction, int]


class Bridging(BaseVariant):
    name = "bridging"

    def verify(self, instance: Instance, packing: Packing) -> Fraction:
        shares = check_pieces(instance, packing, _check_support)
        return sum((share * instance.items[item].value for item, share in shares.items()), Fraction(0))

    def methods(self) -> Mapping[str, Method]:
        return {"auto": StackedSlices("auto")}

    def new_certificate(self, instance: Instance) -> object:
        from .certificates import SlicePrices

        return SlicePrices(instance)

    def check_certificate(self, instance: Instance, path: PathLike) -> "CertifiedBound":
        from .certificates import check_certificate

        return check_certificate(instance, path)


def _check_support(instance: Instance, pieces: Sequence[Piece]) -> None:
    bases: dict[Fraction, list[_Span]] = defaultdict(list)
    tops: dict[Fraction, list[_Span]] = defaultdict(list)
    for index, piece in enumerate(pieces):
        span = (piece.x, piece.x + instance.items[piece.item].length, index)
        bases[piece.z].append(span)
        tops[piece.z + piece.height].append(span)
    for level in sorted(bases):
        standing = sorted(bases[level])
        check_apart(instance, pieces, standing)
        if level == 0:
            continue
        surfaces = _joined(tops[level])
        for start, end, index in standing:
            at = bisect_right(surfaces, start, key=lambda surface: surface[0])
            covered = max(start, surfaces[at - 1][1]) if at else start
            if covered < end:
                rule = f"is not supported after x = {brief(covered)}: no top is at z = {brief(level)} there"
                raise broken_rule(instance, index, pieces[index], rule)


def _joined(tops: list[_Span]) -> list[tuple[Fraction, Fraction]]:
    """Return the stretches that level tops cover without a gap."""
    surfaces: list[tuple[Fraction, Fraction]] = []
    for start, end, _ in sorted(tops):
        if surfaces and start == surfaces[-1][1]:
            start = surfaces.pop()[0]
        surfaces.append((start, end))
    return surfaces
