"""Evening out the loads of a fleet, by moving cargo from one container to another or exchanging it.

A container's *level* is its weight, as a share of its payload if each has one. Whole tubes without weights
go by the share of the container that they take. The *size* of some cargo is its weight, or else its space.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from random import Random
from typing import NamedTuple

from semifluid.loading.cargo.weights import has_weights, packed_shares, space_of
from semifluid.model import Instance
from semifluid.model.loads import Load, joined
from semifluid.model.support.numbers import exact_dot

from .balance import places_at_wall
from .cargo import Cargo, Name, Size
from .stowage import Prefer, Stowage, Work

_LIGHTEST, _HEAVIEST = 10, 30
"""So many of a large fleet's containers take part."""

_EVEN = 0.02
"""A level within this share of the mean counts as even."""

_LEAST_MEASURE = 0.5
"""Loads far under their payload are measured against this level, as their differences matter less."""

_SPLIT_COST = 0.0005
"""The cost of an item in a further container, against the square of a level's excess. It pays from 4%."""

_MOST_CARGOES = 10
_MOST_TRIES, _MOST_TRIES_OF_A_CARGO = 30, 5
_PARTS = (1, 1 / 2, 1 / 4)
_FLUID_STEPS = 1000


class _Ranked(NamedTuple):
    """One container of a load. They sort by their level."""

    level: float
    number: int
    capacity: float
    load: Load


class _Move(NamedTuple):
    """So much of a cargo, as a share of its whole."""

    name: Name
    share: Fraction


_Trade = tuple[_Move | None, _Move | None]
"""What the heavier of two containers gives, and what it takes in return."""


class _Hold:
    """One container's load, with the share that it holds of each cargo."""

    def __init__(self, load: Stowage, capacity: float, sizes: Sequence[float]) -> None:
        self.load, self.capacity = load, capacity
        amounts = load.amounts()
        self.shares = {cargo.name: Fraction(amount) / cargo.total for cargo, amount in amounts.items()}
        self.whole_sizes = {cargo.name: _size(cargo, sizes) for cargo in amounts}
        own = {name: self.whole_sizes[name] * float(share) for name, share in self.shares.items()}
        self.size, self.largest_first = sum(own.values()), sorted(own, key=own.__getitem__, reverse=True)

    @property
    def level(self) -> float:
        return self.size / self.capacity

    def size_of(self, move: _Move) -> float:
        return self.whole_sizes[move.name] * float(move.share)

    def density_of(self, name: Name) -> float:
        return self.whole_sizes[name] / self.load.cargo(name).space


def evened_out(loads: Sequence[Load], work: Work) -> tuple[Load, ...]:
    """Return loads for the same containers, not yet verified. No level leaves their range."""
    if sum(load.copies for load in loads) < 2:
        return tuple(loads)
    sizes = _item_sizes(loads[0].packing.instance)
    if not sizes:
        return tuple(loads)
    capacities = _capacities([load.packing.instance for load in loads])
    containers = []
    for load, capacity in zip(loads, capacities, strict=True):
        size = sum(sizes[item] * float(share) for item, share in packed_shares(load.packing).items())
        containers += [_Ranked(size / capacity, number, capacity, load) for number in load.numbers]
    containers.sort()
    del containers[_LIGHTEST:-_HEAVIEST]
    if work.is_over or not containers[-1].level:
        return tuple(loads)
    given = [_Hold(Stowage(one.load.packing, work), one.capacity, sizes) for one in containers]
    changed = {}
    for one, old, new in zip(containers, given, _Evening(given, sizes, work).holds(), strict=True):
        if new is not old:
            changed[one.number] = Load(
                new.load.packing(places_at_wall(new.load)), one.load.type, (one.number,)
            )
    rest = [load._replace(numbers=tuple(n for n in load.numbers if n not in changed)) for load in loads]
    return joined(load for load in (*rest, *changed.values()) if load.numbers)


def _item_sizes(order: Instance) -> list[float] | None:
    if all(item.weight is not None for item in order.items if item.volume):
        return [float(item.weight or 0) for item in order.items]
    if order.whole and all(item.weight is None for item in order.items):
        return [float(space_of(order, index)) for index in range(len(order.items))]
    return None


def _capacities(homes: Sequence[Instance]) -> list[float]:
    if not has_weights(homes[0]):
        return [float(home.container.volume) for home in homes]
    payloads = [float(home.payload or 0) for home in homes]
    return payloads if all(payloads) else [1.0] * len(homes)


def _size(cargo: Cargo, sizes: Sequence[float]) -> float:
    return sum(sizes[item] * float(share) for item, share in cargo.shares.items())


class _Evening:
    """Improves one pair of containers at a time, the most uneven first, until no pair can be improved."""

    def __init__(self, holds: Sequence[_Hold], sizes: Sequence[float], work: Work) -> None:
        self._holds, self._sizes, self._work, self._rng = list(holds), sizes, work, Random(0)
        self._mean = sum(hold.size for hold in holds) / sum(hold.capacity for hold in holds)
        self._measure = max(self._mean, _LEAST_MEASURE)
        self._lowest, self._highest = min(hold.level for hold in holds), max(hold.level for hold in holds)

    def holds(self) -> list[_Hold]:
        holds, settled = self._holds, set[tuple[_Hold, _Hold]]()
        while not self._work.is_over:
            by_level = sorted(holds, key=lambda hold: hold.level, reverse=True)
            pairs = [pair for pair in combinations(by_level, 2) if pair not in settled]
            self._work.done += len(pairs)
            for heavy, light in sorted(pairs, key=lambda pair: pair[1].level - pair[0].level):
                if better := self._improved(heavy, light):
                    holds[holds.index(heavy)], holds[holds.index(light)] = better
                    break
                settled.add((heavy, light))
            else:
                break
        return holds

    def _improved(self, heavy: _Hold, light: _Hold) -> tuple[_Hold, _Hold] | None:
        if self._work.is_over:
            return None
        gains = {trade: self._gain(heavy, light, *trade) for trade in self._trades(heavy, light)}
        self._work.done += 20 * len(gains)
        tries = Counter[tuple[Name | None, ...]]()
        for trade in sorted(gains, key=gains.__getitem__, reverse=True):
            if gains[trade] < 1e-6 or tries.total() == _MOST_TRIES or self._work.is_late():
                break
            names = tuple(move and move.name for move in trade)
            if tries[names] < _MOST_TRIES_OF_A_CARGO:
                tries[names] += 1
                given, returned = trade
                lighter = self._changed(light, returned, given)
                heavier = self._changed(heavy, given, returned) if lighter else None
                if heavier and lighter:
                    return heavier, lighter
        return None

    def _trades(self, heavy: _Hold, light: _Hold) -> Iterator[_Trade]:
        above, below = heavy.size - self._mean * heavy.capacity, self._mean * light.capacity - light.size
        level = (heavy.size + light.size) / (heavy.capacity + light.capacity)
        equalising = heavy.size - level * heavy.capacity
        wanted = (
            min(above, below) if min(above, below) > _EVEN * self._measure * heavy.capacity else equalising
        )
        gives, takes = _candidates(heavy, light), _candidates(light, heavy)
        for back in takes:
            yield None, _Move(back, light.shares[back])
        for name in gives:
            yield _Move(name, heavy.shares[name]), None
            for part in _PARTS:
                yield _move_of_size(heavy, name, part * wanted), None
            for back in takes:
                if back != name:
                    yield from _exchanges(heavy, name, light, back, wanted)

    def _gain(self, heavy: _Hold, light: _Hold, given: _Move | None, returned: _Move | None) -> float:
        net, splits = 0.0, 0
        for move, source, target, sign in (given, heavy, light, 1), (returned, light, heavy, -1):
            if move is not None:
                net += sign * source.size_of(move)
                splits += (move.name not in target.shares) - (move.share == source.shares[move.name])
        levels = (heavy.size - net) / heavy.capacity, (light.size + net) / light.capacity
        if min(levels) < self._lowest * (1 - 1e-12) or max(levels) > self._highest * (1 + 1e-12):
            return 0.0
        before = self._unevenness(heavy.level) + self._unevenness(light.level)
        return before - sum(map(self._unevenness, levels)) - _SPLIT_COST * splits

    def _unevenness(self, level: float) -> float:
        return max(0.0, abs(level - self._mean) / self._measure - _EVEN) ** 2

    def _changed(self, hold: _Hold, leaving: _Move | None, coming: _Move | None) -> _Hold | None:
        """Return a container's load after a trade, if there is room for that, and it is not empty."""
        load = hold.load.copy()
        if leaving is not None:
            cargo = load.cargo(leaving.name)
            load.unload(cargo, cargo.amount_of(leaving.share))
        if coming is not None:
            cargo = load.cargo(coming.name)
            amounts = load.amounts()
            amounts[cargo] = amounts.get(cargo, 0) + cargo.amount_of(coming.share)
            if not _within_capacities(load.instance, amounts):
                return None
            if load.put_in(cargo, cargo.amount_of(coming.share), self._rng, Prefer.LARGE):
                load.take_out(load.stacks)
                for one in sorted(amounts, key=lambda one: one.length, reverse=True):
                    if load.put_in(one, amounts[one], self._rng, Prefer.LARGE):
                        return None
        load.join()
        return _Hold(load, hold.capacity, self._sizes) if load.stacks else None


def _candidates(source: _Hold, target: _Hold) -> list[Name]:
    """Return the cargo that is worth trying to move: first what the other container has too."""
    return sorted(source.largest_first, key=lambda name: name not in target.shares)[:_MOST_CARGOES]


def _exchanges(heavy: _Hold, name: Name, light: _Hold, back: Name, wanted: float) -> Iterator[_Trade]:
    """Yield amounts of two cargoes whose exchange moves about the size wanted, or a part of it."""
    everything = _Move(name, heavy.shares[name])
    yield everything, _move_of_size(light, back, heavy.size_of(everything) - wanted)
    for part in _PARTS:
        if returned := _move_of_size(light, back, part * light.size_of(_Move(back, light.shares[back]))):
            yield _move_of_size(heavy, name, light.size_of(returned) + part * wanted), returned
    dense, sparse = heavy.density_of(name), light.density_of(back)
    if dense > sparse:  # Each takes the space that the other leaves, which suits full containers.
        space = wanted / (dense - sparse)
        yield _move_of_size(heavy, name, space * dense), _move_of_size(light, back, space * sparse)


def _move_of_size(source: _Hold, name: Name, size: float) -> _Move | None:
    """Return the amount of a cargo that is nearest to a size, in whole tubes and whole mixed layers."""
    if not source.whole_sizes[name]:
        return _Move(name, source.shares[name])
    steps = int(source.load.cargo(name).total) if source.load.instance.whole else _FLUID_STEPS
    share = min(source.shares[name], Fraction(round(size / source.whole_sizes[name] * steps), steps))
    return _Move(name, share) if share > 0 else None


def _within_capacities(home: Instance, amounts: dict[Cargo, Size]) -> bool:
    shares: dict[int, Fraction] = defaultdict(Fraction)
    for cargo, amount in amounts.items():
        for item, share in cargo.shares.items():
            shares[item] += share * amount / cargo.total
    return all(exact_dot(side.terms, shares) <= side.limit for side in home.capacities)
