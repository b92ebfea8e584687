"""``tidy``: the same amounts, rearranged for a loader.

A trial takes some pieces out and puts their cargo back. It is kept unless it is worse. The trials are seeded
and counted, so that a packing is always tidied in the same way.
"""

import math
from itertools import pairwise
from random import Random
from typing import NamedTuple

from semifluid.loading.cargo.cautions import CENTRED, DENSER
from semifluid.model import InputError, Packing, Result, VerificationError, verify

from .balance import centred_places, offset_of, places_at_wall, reach_of, reorder
from .cargo import Cargo
from .stowage import Prefer, Stack, Stowage, Work

MOST_WORK = 600_000
"""The pieces looked at for one packing. That takes about half a second."""

_PATIENCE = 60
"""The search ends after so many trials without a gain, for each piece."""

_PIECE_COST = 0.004
"""A further piece must lower the centre of gravity by this share of the height."""

_CRUSHING_COST = 0.05
"""The same, for putting the whole load on much lighter pieces."""

_DOUBLED = 3
"""An item that lies on itself, in two patterns, counts as so many further pieces."""

_ROUNDING = 1e-9
_MOST_PARTS = 12


class Measures(NamedTuple):
    """How untidy a load is, the most important first. Without weights the first three are 0.

    Attributes:
        off_centre: How far the centre of gravity is outside the middle of the depth that is allowed.
        height: The height of the centre of gravity, as a share of the room under the headroom.
        crushing: The share of the mass that lies on much lighter cargo.
        pieces: The number of pieces.
        scatter: How many pieces of an item are not next to another, or in a second pattern.
    """

    off_centre: float
    height: float
    crushing: float
    pieces: int
    scatter: int

    def is_worse_than(self, other: "Measures") -> bool:
        """The first measure that differs decides."""
        for own, theirs in zip(self, other, strict=True):
            if abs(own - theirs) > _ROUNDING:
                return own > theirs
        return False


def tidy(packing: Packing | Result) -> Packing:
    """Rearrange a packing for a loader, and keep the amount of every item exactly.

    The aims, in their order: the centre of gravity within 5% of the middle of the depth, and then low; heavy
    under light; few pieces, with an item kept together and in one pattern. Without weights only the last
    counts, and whole tubes are centred by their volume.

    Returns:
        A verified packing. The first aim in which it differs from the one given is better met.

    Raises:
        InputError: There is no packing.
        VerificationError: The packing is not valid.

    >>> from semifluid import Container, Instance, Item, Piece
    >>> steel = Instance(Container(12, 2, 2), [Item(length=5, volume=20, weight=9000)])
    >>> [(piece.x, piece.height) for piece in tidy(Packing(steel, [Piece(0, 0, 0, 2)]))]
    [(Fraction(1, 1), Fraction(1, 1)), (Fraction(6, 1), Fraction(1, 1))]
    """
    given = packing.packing if isinstance(packing, Result) else packing
    if not isinstance(given, Packing):
        what = "a result without one" if isinstance(packing, Result) else type(packing).__name__
        raise InputError(f"tidy takes a Packing, not {what}")
    verify(given.instance, given)
    tidier = tidied(given, Work(MOST_WORK))
    check_same_amounts(given, tidier)
    return tidier


def check_same_amounts(given: Packing, tidier: Packing) -> None:
    verify(given.instance, tidier)
    if tidier.loaded != given.loaded:
        raise VerificationError("tidying has changed the amount of an item")


def tidied(packing: Packing, work: Work, join_first: bool = False) -> Packing:
    """Return a valid packing tidied, but not yet verified. It is centred even if no work is left.

    With ``join_first``, two pieces of an item that lie on each other become one even if that is higher.
    """
    if not packing.pieces:
        return packing
    load = Stowage(packing, work)
    search = _Tidying(load, join_first)
    search.improve()
    return search.packing() or packing


class _Tidying:
    """``best`` is the tidiest load so far. Its pieces have no places yet."""

    def __init__(self, load: Stowage, join_first: bool) -> None:
        items = [load.instance.items[index] for cargo in load.amounts() for index in cargo.shares]
        self._weighed = any(item.weight for item in items)
        self._centres = self._weighed or load.instance.whole
        self._rng, self._join_first = Random(0), join_first
        self._given_offset = abs(offset_of(load, load.given_places))
        self._allowed = min(CENTRED - _ROUNDING, self._given_offset + _ROUNDING)
        if join_first:
            load.join()
        self._given = self._measures(load, self._given_offset)
        self.best, self._score = load, self._judge(load)

    def improve(self) -> None:
        joined = self.best.copy()
        joined.join()
        self._offer(joined)
        failures = 0
        while failures < _PATIENCE * len(self.best.stacks) and not (self._is_done or self.best.work.is_over):
            before = self._score
            if trial := self._trial():
                self._offer(trial)
            failures = 0 if self._score < before else failures + 1

    def packing(self) -> Packing | None:
        """Return the best load with its places, or None if the one given is as good."""
        places = centred_places(self.best, self._allowed) if self._centres else places_at_wall(self.best)
        offset = abs(offset_of(self.best, places))
        measures = self._measures(self.best, offset)
        if not self._join_first:
            if measures.is_worse_than(self._given):
                return None
            more_central = self._centres and self._given_offset > max(CENTRED, offset + _ROUNDING)
            if not (self._given.is_worse_than(measures) or more_central):
                return None
        return self.best.packing(places)

    @property
    def _is_done(self) -> bool:
        """Without weights, nothing beats one piece of each item, if that can be centred."""
        load = self.best
        if self._weighed or len(load.stacks) > len(load.amounts()):
            return False
        return not self._centres or reach_of(load).least_offset <= CENTRED

    def _offer(self, load: Stowage) -> None:
        if (score := self._judge(load)) <= self._score:
            self.best, self._score = load, score

    def _judge(self, load: Stowage) -> tuple[float, ...]:
        """Return a score that is less for a tidier load, having put its pieces in a good order.

        Unlike the measures, it does not give a further piece for a hair of height or of balance.
        """
        reach = reorder(load, self._allowed) if self._centres else None
        offset = reach.least_offset if reach else 0.0
        measures = self._measures(load, offset)
        pieces = measures.pieces + _DOUBLED * sum(stack.is_doubled for stack in load.stacks)
        cost = measures.height + _CRUSHING_COST * measures.crushing + _PIECE_COST * pieces
        return (
            measures.is_worse_than(self._given),
            math.ceil(200 * measures.off_centre),
            round(cost, 9),
            measures.scatter,
            round(max(offset, self._allowed), 9),
            bool(reach and reach.at_wall < -self._allowed),
        )

    def _measures(self, load: Stowage, offset: float) -> Measures:
        if not self._weighed:
            return Measures(0.0, 0.0, 0.0, len(load.stacks), _scatter(load))
        figures = max(0.0, offset - CENTRED), _centre_height(load), _crushing(load)
        return Measures(*figures, len(load.stacks), _scatter(load))

    def _trial(self) -> Stowage | None:
        """Return a copy of the best load with some cargo loaded anew, if all of that finds room."""
        load, rng = self.best.copy(), self._rng
        loose = load.take_out(self._some_pieces(load))
        cargoes = list(loose)
        rng.shuffle(cargoes)
        order = rng.random()
        if order < 0.4:
            cargoes.sort(key=lambda cargo: cargo.length, reverse=True)
        elif order < 0.7 and self._weighed:
            cargoes.sort(key=lambda cargo: cargo.density, reverse=True)
        low, staggered = self._weighed and rng.random() < 0.8, rng.random() < 0.8
        for cargo in cargoes:
            prefer = Prefer.LOW if low else Prefer.LARGE
            if not low and cargo is not cargoes[-1] and rng.random() < 0.5:
                prefer = Prefer.SMALL
            most_parts = min(_MOST_PARTS, load.floor.length // cargo.length) if low else 1
            if load.put_in(cargo, loose[cargo], rng, prefer, rng.randint(1, most_parts), staggered):
                return None
        load.join()
        return load

    def _some_pieces(self, load: Stowage) -> list[Stack]:
        """Choose a few pieces, and most often all the others of their items with them."""
        rng, stacks = self._rng, load.stacks
        draw = rng.random()
        if draw < 0.04:
            return stacks
        some = rng.sample(stacks, min(len(stacks), rng.randint(1, 4)))
        if draw < 0.35:
            return some
        cargoes = {stack.cargo for stack in some}
        return [stack for stack in stacks if stack.cargo in cargoes]


def _centre_height(load: Stowage) -> float:
    moment = 0.0
    for stack in load.stacks:
        own = stack.cargo.centre(stack.amount, stack.height) * float(stack.height / load.ceiling)
        moment += stack.mass * (float(stack.base / load.ceiling) + own)
    return moment / load.floor.stack_mass


def _crushing(load: Stowage) -> float:
    lightest_below = dict.fromkeys(load.floor.carried, math.inf)
    mass = 0.0
    for stack in load.stacks:
        if stack.cargo.density >= DENSER * lightest_below[stack]:
            mass += stack.mass
        for above in stack.carried:
            lightest_below[above] = min(lightest_below[stack], stack.cargo.density)
    return mass / load.floor.stack_mass


def _scatter(load: Stowage) -> int:
    patterns: set[tuple[Cargo, bool]] = set()
    if load.instance.staggered:
        patterns = {(one.cargo, one.cargo.is_staggered(one.amount, one.height)) for one in load.stacks}
    second_patterns = len(patterns) - len({cargo for cargo, _ in patterns})
    neighbours = sum(
        near.cargo is far.cargo for support in load.supports for near, far in pairwise(support.carried)
    )
    return len(load.stacks) - len({stack.cargo for stack in load.stacks}) - neighbours + second_patterns
