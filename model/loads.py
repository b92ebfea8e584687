"""The loads of a fleet. Each is kept once, with the containers that are packed in that way."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from .container_types import ContainerType
from .packing import Packing, Piece
from .support.errors import VerificationError


class Load(NamedTuple):
    """The containers of one type that are packed alike, by their rising ``numbers`` from 0.

    The ``type`` is None where the container is the instance's own.
    """

    packing: Packing
    type: ContainerType | None
    numbers: tuple[int, ...]

    @property
    def copies(self) -> int:
        return len(self.numbers)


def numbered(batches: Iterable[tuple[Packing, ContainerType | None, int]]) -> list[Load]:
    """Return a load for each packing, type and count, with the containers numbered in this order."""
    loads, first = [], 0
    for packing, kind, copies in batches:
        loads.append(Load(packing, kind, tuple(range(first, first + copies))))
        first += copies
    return loads


def joined(loads: Iterable[Load]) -> tuple[Load, ...]:
    """Join the loads that have the same pieces and type, and order them by their first container."""
    alike: dict[tuple[tuple[Piece, ...], ContainerType | None], list[Load]] = {}
    for load in sorted(loads, key=lambda load: load.numbers[0]):
        alike.setdefault((load.packing.pieces, load.type), []).append(load)
    return tuple(
        same[0]._replace(numbers=tuple(sorted(number for load in same for number in load.numbers)))
        for same in alike.values()
    )


def loads_from(packings: Sequence[Packing], types: Sequence[ContainerType] = ()) -> tuple[Load, ...]:
    """Return the different loads, given a packing for each container, and its type if types are on offer."""
    if types and len(types) != len(packings):
        raise VerificationError(f"there are {len(types)} types for {len(packings)} packings")

    def content(number: int) -> tuple[tuple[Piece, ...], ContainerType | None]:
        return packings[number].pieces, types[number] if types else None

    loads = []
    for (_, kind), neighbours in groupby(range(len(packings)), content):
        numbers = tuple(neighbours)
        loads.append(Load(packings[numbers[0]], kind, numbers))
    return joined(loads)


def by_container(loads: Iterable[Load]) -> list[Load]:
    """Return the load of each container, in the order of their numbers."""
    own = {number: load for load in loads for number in load.numbers}
    return [own[number] for number in range(len(own))]


def cost_of(loads: Iterable[Load]) -> Fraction:
    """Return the cost of the containers. The instance's own container costs 1."""
    return sum((load.copies * (load.type.cost if load.type else Fraction(1)) for load in loads), Fraction(0))
