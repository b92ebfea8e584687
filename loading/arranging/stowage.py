"""A load as a forest of what rests on what, from which cargo can be taken and into which it can be put.

Positions along the depth are left open: pieces fit on a support if their lengths do.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from enum import Enum
from random import Random
from typing import NamedTuple

from semifluid.model import FLOOR, Packing, Run
from semifluid.model.problem import lower

from .cargo import Cargo, Name, Size, cargo_of, scale_of, scaled

_MOMENT = 0.1


@dataclass(eq=False, slots=True)
class Support:
    """The floor or a piece, with the pieces on it in their order from the far wall.

    The last three figures are those of the latest ``Stowage.survey``.
    """

    length: Size
    height: Size
    carried: list["Stack"]
    base: Size = field(default=0, init=False)
    stack_height: Size = field(default=0, init=False)
    stack_mass: float = field(default=0.0, init=False)

    @property
    def free_length(self) -> Size:
        return self.length - sum(stack.length for stack in self.carried)


@dataclass(eq=False, slots=True)
class Stack(Support):
    """A piece, with all that is on it. ``mass`` is that of the piece alone."""

    cargo: Cargo
    amount: Size
    mass: float

    @property
    def is_doubled(self) -> bool:
        """Whether the piece on it is of the same item."""
        return bool(self.carried) and self.carried[0].cargo is self.cargo and self.cargo.joins


def new_stack(cargo: Cargo, amount: Size, height: Size, carried: list[Stack]) -> Stack:
    return Stack(cargo.length, height, carried, cargo, amount, cargo.mass(amount))


class Place(NamedTuple):
    """Room for an ``amount`` of cargo on a support, under the stacks that are then ``lifted``.

    If the support is of the same cargo it ``grows`` instead.
    """

    support: Support
    lifted: list[Stack]
    amount: Size
    grows: bool


class Prefer(Enum):
    """Which places cargo takes first."""

    LARGE = "any of those that take the most, for few pieces"
    LOW = "of those that take the most, the one that raises the centre of gravity least"
    SMALL = "those that take the least, which leaves tall places to shorter cargo"


@dataclass
class Work:
    """Counts the pieces looked at, as a measure of effort that runs repeat. ``is_late`` tells the time."""

    limit: float
    is_late: Callable[[], bool] = lambda: False
    done: int = 0

    @classmethod
    def within(cls, run: Run, limit: float) -> "Work":
        """Return work that ends with a run. It gets a moment even if the run has stopped already."""
        earliest = run.elapsed + _MOMENT
        return cls(limit, lambda: run.elapsed > earliest and run.stop_reason() is not None)

    @property
    def is_over(self) -> bool:
        return self.done >= self.limit or self.is_late()


class Stowage:
    """A valid packing, open to change. ``stacks`` lists each piece after the one under it."""

    def __init__(self, packing: Packing, work: Work) -> None:
        self.instance, self.scale, self.work = packing.instance, scale_of(packing), work
        box, inside = self.instance.container, lower(self.instance).container
        self.ceiling = scaled(inside.height, self.scale.up)
        self.depth = scaled(box.depth, self.scale.along)
        self.floor = Support(scaled(inside.depth, self.scale.along), 0, [])
        self._cargoes: dict[Name, Cargo] = {}
        stacks = []
        for piece in packing:
            height = scaled(piece.height, self.scale.up)
            if piece.mix:
                amount: Size = 1
            else:
                amount = int(piece.tubes) if piece.tubes else height
            stacks.append(new_stack(self.cargo(piece.mix or int(piece.item)), amount, height, []))
        self.given_places = {
            stack: scaled(piece.x, self.scale.along) for stack, piece in zip(stacks, packing, strict=True)
        }
        for index in sorted(range(len(stacks)), key=lambda index: self.given_places[stacks[index]]):
            below = packing.supports[index]
            (self.floor if below == FLOOR else stacks[below]).carried.append(stacks[index])
        self.survey()

    def cargo(self, name: Name) -> Cargo:
        if name not in self._cargoes:
            self._cargoes[name] = cargo_of(self.instance, self.scale, name)
        return self._cargoes[name]

    def copy(self) -> "Stowage":
        twin = copy(self)
        twin.floor = Support(self.floor.length, 0, self.floor.carried)
        waiting = [twin.floor]
        for support in waiting:
            support.carried = [
                Stack(one.length, one.height, one.carried, one.cargo, one.amount, one.mass)
                for one in support.carried
            ]
            waiting += support.carried
        twin.survey()
        return twin

    @property
    def supports(self) -> list[Support]:
        return [self.floor, *self.stacks]

    def survey(self) -> None:
        """List the pieces, and work out the base of each and the height and mass of its stack."""
        self.stacks = stacks = list(self.floor.carried)
        for stack in stacks:
            stack.base = 0
        for stack in stacks:
            for above in stack.carried:
                above.base = stack.base + stack.height
            stacks += stack.carried
        for stack in reversed(stacks):
            tallest: Size = 0
            mass = stack.mass
            for above in stack.carried:
                tallest, mass = max(tallest, above.stack_height), mass + above.stack_mass
            stack.stack_height, stack.stack_mass = stack.height + tallest, mass
        self.floor.stack_mass = sum(stack.stack_mass for stack in self.floor.carried)
        self.work.done += len(stacks) + 1

    def amounts(self) -> dict[Cargo, Size]:
        amounts: dict[Cargo, Size] = {}
        for stack in self.stacks:
            amounts[stack.cargo] = amounts.get(stack.cargo, 0) + stack.amount
        return amounts

    def take_out(self, pieces: Iterable[Stack]) -> dict[Cargo, Size]:
        """Remove some pieces and return their amounts. What was on them sinks into their place."""
        gone, amounts = set(pieces), dict[Cargo, Size]()
        for stack in self.stacks:
            if stack in gone:
                amounts[stack.cargo] = amounts.get(stack.cargo, 0) + stack.amount
        for support in reversed(self.supports):
            if not gone.isdisjoint(support.carried):
                support.carried = [
                    kept
                    for stack in support.carried
                    for kept in (stack.carried if stack in gone else [stack])
                ]
        self.survey()
        return amounts

    def unload(self, cargo: Cargo, amount: Size) -> None:
        """Remove an amount of a cargo, from its smallest pieces first."""
        emptied = []
        for stack in sorted((one for one in self.stacks if one.cargo is cargo), key=lambda one: one.amount):
            if amount >= stack.amount:
                emptied.append(stack)
                amount -= stack.amount
            elif amount:
                _resize(stack, stack.amount - amount, staggered=True)
                break
        self.take_out(emptied)

    def put_in(
        self,
        cargo: Cargo,
        amount: Size,
        rng: Random,
        prefer: Prefer = Prefer.LOW,
        parts: int = 1,
        staggered: bool = True,
    ) -> Size:
        """Load an amount, and return what finds no room.

        Args:
            cargo: What to load.
            amount: How much of it.
            rng: Chooses among places that are about as good.
            prefer: Which places to take first.
            parts: Load it in at least so many equal parts, of which some may join.
            staggered: Whether tubes may be staggered, where the instance allows it.
        """
        while amount and cargo.holds(self.ceiling, staggered) and not self.work.is_over:
            wanted = cargo.part(amount, parts, staggered)
            places = list(self._places(cargo, wanted, rng, staggered))
            if not places:
                break
            place = self._choose(cargo, places, prefer, rng)
            self._fill(cargo, place, rng, staggered)
            amount, parts = amount - place.amount, max(1, parts - 1)
        return amount

    def join(self) -> None:
        """Make one piece of two of an item that lie on each other, wherever there is the height for it."""
        for stack in [stack for stack in reversed(self.stacks) if stack.is_doubled]:
            above = stack.carried[0]
            amount, both = stack.amount + above.amount, stack.height + above.height
            higher = max((one.stack_height for one in above.carried), default=0)
            room = self.ceiling - stack.base - higher
            if amount <= stack.cargo.holds(room, staggered=True):
                stack.carried = above.carried
                _resize(stack, amount, staggered=True)
                if stack.height > both:  # Less room is left for the next.
                    self.survey()
        self.survey()

    def packing(self, places: Mapping[Stack, Size]) -> Packing:
        """Return the load as a packing, with each piece at the x that is given for it."""
        stacks = sorted(self.stacks, key=lambda stack: (places[stack], stack.base))
        pieces = (one.cargo.piece(one.amount, places[one], one.base, one.height) for one in stacks)
        return Packing(self.instance, pieces)

    def _places(self, cargo: Cargo, wanted: Size, rng: Random, staggered: bool) -> Iterator[Place]:
        for support in self.supports:
            if support.length < cargo.length:
                continue
            if isinstance(support, Stack) and support.cargo is cargo and cargo.joins:
                room = self.ceiling - support.base - support.stack_height + support.height
                if (amount := cargo.holds(room, staggered) - support.amount) > 0:
                    yield Place(support, [], min(amount, wanted), grows=True)
            elif (lifted := _to_lift(support, cargo, rng)) is not None:
                tallest = max((stack.stack_height for stack in lifted), default=0)
                if amount := cargo.holds(self.ceiling - support.base - support.height - tallest, staggered):
                    yield Place(support, lifted, min(amount, wanted), grows=False)
        self.work.done += len(self.stacks)

    def _choose(self, cargo: Cargo, places: list[Place], prefer: Prefer, rng: Random) -> Place:
        if prefer is Prefer.SMALL:
            places = [place for place in places if not place.lifted] or places
            return min(places, key=lambda place: place.amount) if rng.random() < 0.8 else rng.choice(places)
        most = max(place.amount for place in places)
        places = [place for place in places if place.amount == most]
        if prefer is Prefer.LOW:
            return min(places, key=lambda place: self._rise(cargo, place) * rng.uniform(1, 1.2))
        return rng.choice([place for place in places if place.grows] or places)

    def _rise(self, cargo: Cargo, place: Place) -> float:
        """Estimate how much filling a place adds to the load's moment about the floor."""
        support = place.support
        height = float(cargo.height(place.amount, staggered=False) / self.ceiling)
        base = float((support.base + support.height) / self.ceiling)
        lifted = sum(stack.stack_mass for stack in (support.carried if place.grows else place.lifted))
        return cargo.mass(place.amount) * (base + height / 2) + lifted * height

    def _fill(self, cargo: Cargo, place: Place, rng: Random, staggered: bool) -> None:
        support, lifted, amount, grows = place
        if grows and isinstance(support, Stack):
            _resize(support, support.amount + amount, staggered)
        else:
            support.carried = [stack for stack in support.carried if stack not in lifted]
            alike = [at for at, stack in enumerate(support.carried) if stack.cargo is cargo]
            at = alike[0] if alike else rng.randint(0, len(support.carried))
            support.carried.insert(at, new_stack(cargo, amount, cargo.height(amount, staggered), lifted))
        self.survey()


def _to_lift(support: Support, cargo: Cargo, rng: Random) -> list[Stack] | None:
    """Return low stacks that make room for a new piece on a support by moving onto it, if there are any."""
    lacking = cargo.length - support.free_length
    if lacking <= 0:
        return []
    shorter = [one for one in support.carried if one.length <= cargo.length]
    if cargo.joins:
        shorter = [one for one in shorter if one.cargo is not cargo]
    shorter.sort(key=lambda stack: stack.stack_height)
    if len(shorter) > 1 and rng.random() < 0.3:
        shorter.insert(0, shorter.pop(rng.randrange(len(shorter))))
    lifted = []
    length: Size = 0
    for stack in shorter:
        if length + stack.length <= cargo.length:
            lifted.append(stack)
            length += stack.length
            if length >= lacking:
                return lifted
    return None


def _resize(stack: Stack, amount: Size, staggered: bool) -> None:
    stack.amount, stack.height = amount, stack.cargo.height(amount, staggered)
    stack.mass = stack.cargo.mass(amount)
