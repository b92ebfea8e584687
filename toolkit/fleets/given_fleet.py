"""The ``start`` of ``containers``: its loads, verified, in the types that are now on offer."""

from collections.abc import Mapping, Sequence

from semifluid.model import InputError, Instance, Packing, Result, VerificationError
from semifluid.model.container_types import ContainerType
from semifluid.model.fleet import Fleet, loads_of
from semifluid.model.loads import Load, joined
from semifluid.model.verifier import verify_all, verify_load

Start = Fleet | Result | Packing
Homes = Mapping[ContainerType, Instance]
"""The order in each type of container."""


class InfeasibleStartError(VerificationError):
    """The fault is the start's, and not that of a load that the search found."""


def given_loads(order: Instance, homes: Homes, start: Start) -> list[Load]:
    """Return the verified loads of a start, without its empty containers."""
    try:
        stated = [load for load in loads_of(start) if load.packing.pieces]
    except InputError:
        raise InputError(
            "the start must be a Fleet, a Result or a Packing that holds the whole order"
        ) from None
    try:
        loads = [
            Load(Packing(homes[kind], load.packing.pieces), kind, numbers)
            for load, kind, numbers in _with_types(stated, homes)
        ]
        verify_all(order, joined(loads))
    except VerificationError as error:
        raise InfeasibleStartError(f"the start is not feasible: {error}") from None
    kept = sorted(number for load in loads for number in load.numbers)
    ranks = {number: rank for rank, number in enumerate(kept)}
    return [load._replace(numbers=tuple(ranks[number] for number in load.numbers)) for load in loads]


def _with_types(loads: Sequence[Load], homes: Homes) -> list[tuple[Load, ContainerType, tuple[int, ...]]]:
    """Give the containers of each load a type, which is their own if all of those are still on offer.

    Otherwise each gets the cheapest that holds it and is left. Those that few types hold choose first.
    """
    if all(load.type in homes for load in loads):
        return [(load, load.type, load.numbers) for load in loads if load.type]
    spare = {kind: kind.count for kind in homes}
    if list(spare.values()) == [None]:
        return [(load, kind, load.numbers) for load in loads for kind in homes]
    choices = [(load, _types_that_hold(load, homes)) for load in loads]
    chosen = []
    for load, kinds in sorted(choices, key=lambda choice: len(choice[1])):
        waiting = load.numbers
        for kind in sorted(kinds, key=lambda kind: kind.cost):
            left = spare[kind]
            taken = waiting[:left]
            if taken:
                chosen.append((load, kind, taken))
                waiting = waiting[len(taken) :]
                spare[kind] = None if left is None else left - len(taken)
        if waiting:
            raise VerificationError(f"container {waiting[0]}: no type that holds it has a container left")
    return chosen


def _types_that_hold(load: Load, homes: Homes) -> list[ContainerType]:
    kinds, cause = [], None
    for kind, home in homes.items():
        try:
            verify_load(home, Packing(home, load.packing.pieces))
            kinds.append(kind)
        except VerificationError as error:
            cause = error
    if not kinds:
        raise VerificationError(f"container {load.numbers[0]}: {cause}")
    return kinds
