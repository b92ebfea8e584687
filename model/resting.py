"""What each piece of a rounded packing rests on, and exact places along the depth.

Seen from above, the pieces of a packing nest and never cross, and lengths are data, free of rounding. So the
pieces are laid from the longest, each on a surface that is still bare where it stands. Heights only order
pieces of one length, which keeps pieces that are thinner than the tolerance in their place.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from .instance import Instance
from .packing import FLOOR, Piece
from .support.errors import VerificationError
from .support.numbers import decimal_text


class _Bare(NamedTuple):
    """A stretch of the floor, or of a piece's top, on which nothing has been laid."""

    start: Fraction
    end: Fraction
    owner: int


_START = attrgetter("start")
_SECOND_TRIES = 20
"""A piece shorter than the tolerance may suit several surfaces. So many other choices are tried."""


def refusal(instance: Instance, index: int, piece: Piece, rule: str) -> VerificationError:
    """Return the error for a piece that no repair can mend."""
    name = instance.items[piece.item].name
    return VerificationError(f"piece {index} (item {piece.item}{f' {name!r}' if name else ''}) {rule}")


def beyond(amount: Fraction, allowed: Fraction) -> str:
    """Return the size of a fault, for a message."""
    return f"{decimal_text(amount, 6)}, and the tolerance allows {decimal_text(allowed, 6)}"


class RestingPieces:
    """The support of each piece, found within ``along`` on the depth and ``up`` on the height.

    ``pieces`` are keyed by their index in the user's packing. ``supports`` lists each after its support.

    Raises:
        VerificationError: A piece overlaps, overhangs or floats.
    """

    def __init__(
        self, instance: Instance, pieces: Mapping[int, Piece], along: Fraction, up: Fraction
    ) -> None:
        self._instance, self._pieces, self._along, self._up = instance, pieces, along, up
        gap = instance.clearance
        self._lengths = {at: instance.items[piece.item].length + gap for at, piece in pieces.items()}
        self._shortest = min(self._lengths.values(), default=Fraction(0))
        self._lengths[FLOOR] = instance.container.depth + gap
        self._tops = {at: piece.z + piece.height for at, piece in pieces.items()} | {FLOOR: Fraction(0)}
        self._order = sorted(pieces, key=lambda at: (-self._lengths[at], pieces[at].z + self._tops[at]))
        try:
            self._lay_all()
        except VerificationError:
            stuck = pieces[self._order[len(self.supports)]].x
            near = [choice for choice in self._passed_over if abs(pieces[choice[0]].x - stuck) <= 4 * along]
            for choice in reversed(near[-_SECOND_TRIES:]):
                with suppress(VerificationError):
                    self._lay_all(choice)
                    return
            raise

    def places(self) -> dict[int, Fraction]:
        """Return each piece's x: the given one, or the nearest at which it and its neighbours fit."""
        carried = defaultdict(list)
        for index, support in self.supports.items():
            carried[support].append(index)
        places = {FLOOR: Fraction(0)}
        for support in (FLOOR, *self.supports):
            least, spare = places[support], self._room[support]
            for index in sorted(carried[support], key=lambda at: 2 * self._pieces[at].x + self._lengths[at]):
                places[index] = min(max(self._pieces[index].x, least), least + spare)
                least, spare = places[index] + self._lengths[index], spare - (places[index] - least)
        return places

    def _lay_all(self, instead: tuple[int, int] | None = None) -> None:
        """Lay each piece on the surface that suits it best, but for one (piece, rank of its surface)."""
        self._room = dict(self._lengths)
        self._bare = [_Bare(Fraction(0), self._lengths[FLOOR], FLOOR)]
        self._passed_over: list[tuple[int, int]] = []
        self.supports: dict[int, int] = {}
        for index in self._order:
            self._lay(index, instead[1] if instead and instead[0] == index else 0)

    def _lay(self, index: int, rank: int) -> None:
        piece, length = self._pieces[index], self._lengths[index]
        start, end = piece.x, piece.x + length
        misfits = {}
        for at in self._near(start):
            bare = self._bare[at]
            across = max(bare.start - start, end - bare.end, Fraction(0)) / self._along
            upward = abs(piece.z - self._tops[bare.owner]) / self._up
            if max(across, upward) <= 1:
                misfits[at] = across + upward
        fitting = [at for at in misfits if length <= self._room[self._bare[at].owner]]
        if not fitting:
            rule = self._too_long(index, self._bare[min(misfits)].owner) if misfits else self._fault(index)
            raise refusal(self._instance, index, piece, rule)
        self._passed_over += [(index, other) for other in range(1, min(3, len(fitting)))]
        bare = self._bare.pop(sorted(fitting, key=misfits.__getitem__)[rank])
        self.supports[index] = bare.owner
        self._room[bare.owner] -= length
        for rest in bare._replace(end=start), _Bare(start, end, index), bare._replace(start=end):
            if self._room[rest.owner] and self._shortest <= rest.end - rest.start + 2 * self._along:
                insort(self._bare, rest, key=_START)

    def _near(self, x: Fraction) -> range:
        """Return the stretches that may hold a piece from x on. They overlap by at most the tolerance."""
        before = bisect_right(self._bare, x - self._along, key=_START)
        first = self._bare[before - 1].start - 2 * self._along if before else x - self._along
        return range(
            bisect_left(self._bare, first, key=_START), bisect_right(self._bare, x + self._along, key=_START)
        )

    def _too_long(self, index: int, support: int) -> str:
        where = "sticks out of the container" if support == FLOOR else f"overhangs piece {support}"
        excess = decimal_text(self._lengths[index] - self._room[support], 6)
        return f"{where}: with the pieces beside it, it is {excess} too long, and lengths are exact"

    def _fault(self, index: int) -> str:
        """Say why a piece has no support."""
        piece, clearance = self._pieces[index], self._instance.clearance
        sharing = dict(self._sharing_depth(index))
        for other, shared in sharing.items():
            high = min(self._tops[index] - self._pieces[other].z, self._tops[other] - piece.z)
            if high > self._up and shared > self._along:
                if clearance and shared <= clearance + self._along:
                    return f"is nearer to piece {other} than the clearance by {beyond(shared, self._along)}"
                sideways = (shared - clearance) / self._along < high / self._up
                by = beyond(shared - clearance, self._along) if sideways else beyond(high, self._up)
                return f"overlaps piece {other} by {by}"
        under = [other for other in sharing if self._tops[other] <= piece.z + self._up]
        support = max(under, key=lambda other: (self._tops[other], sharing[other]), default=FLOOR)
        if (drop := piece.z - self._tops[support]) > self._up:
            below = "the floor" if support == FLOOR else f"piece {support}"
            return f"floats above {below} by {beyond(drop, self._up)}"
        if support != FLOOR and (out := self._lengths[index] - sharing[support]) > self._along:
            return f"overhangs piece {support} by {beyond(out, self._along)}"
        if support != FLOOR and self._lengths[index] > self._lengths[support]:
            return self._too_long(index, support)
        return "has no support: the longer pieces under it leave no level surface for it"

    def _sharing_depth(self, index: int) -> Iterator[tuple[int, Fraction]]:
        """Yield each other piece that is above or below this one, with the length that they share."""
        start, end = self._pieces[index].x, self._pieces[index].x + self._lengths[index]
        least = min(self._along, self._lengths[index] / 2)
        for other, piece in self._pieces.items():
            shared = min(end, piece.x + self._lengths[other]) - max(start, piece.x)
            if other != index and shared > least:
                yield other, shared
