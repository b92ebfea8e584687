"""The result of packing everything into the fewest containers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from .container_types import ContainerType
from .instance import Instance
from .loads import Load, by_container, joined, loads_from
from .packing import Packing
from .result import Result, Status
from .support.errors import InputError, VerificationError


@dataclass(frozen=True)
class Fleet:
    """Verified packings that hold every item completely.

    Attributes:
        instance: The instance.
        packings: One for each container.
        bound: At least so many containers are needed.
        status: ``optimal`` if the count equals the bound, or else why the run ended.
        seconds: Wall time, compiling aside.
        nodes: The nodes explored.
        offer: The types of container on offer, if the question was the cheapest fleet.
        types: Then the type of each packing, whose ``instance`` has that type's container and payload.
        cost_bound: Then no fleet costs less. ``optimal`` means that ``cost`` equals it.
        found: Whether the packings hold the order. If not, there are none: the status is ``infeasible``, or
            the run stopped before it knew how to make do with the containers on offer.
        failure: The cause, if the run broke off. The packings and the bound still hold.
        settings: The options that were not at their default.

    Raises:
        VerificationError: The bound is above the count.
    """

    instance: Instance = field(repr=False)
    packings: tuple[Packing, ...] = field(repr=False)
    bound: int
    status: Status
    seconds: float
    nodes: int = 0
    offer: tuple[ContainerType, ...] = field(default=(), repr=False)
    types: tuple[ContainerType, ...] = field(default=(), repr=False)
    cost_bound: Fraction | None = field(default=None, repr=False)
    found: bool = field(default=True, repr=False)
    failure: str | None = field(default=None, repr=False)
    settings: Mapping[str, bool | int | float | str | None] = field(
        default_factory=dict, repr=False, hash=False
    )

    @classmethod
    def of_loads(cls, instance: Instance, loads: Iterable[Load], **figures: Any) -> "Fleet":
        """Return the fleet of these loads, given its other attributes by name."""
        distinct = joined(loads)
        each = by_container(distinct)
        packings = tuple(load.packing for load in each)
        fleet = cls(instance, packings, types=tuple(load.type for load in each if load.type), **figures)
        vars(fleet)["loads"] = distinct
        return fleet

    def __post_init__(self) -> None:
        if self.found and self.bound > self.count:
            raise VerificationError(f"the bound {self.bound} is above the count {self.count}")
        if self.cost is not None and self.cost_bound is not None and self.cost_bound > self.cost:
            raise VerificationError(f"the bound {self.cost_bound} is above the cost {self.cost}")

    @property
    def cost(self) -> Fraction | None:
        """The cost of the containers, if types were on offer and hold the order."""
        return sum((kind.cost for kind in self.types), Fraction(0)) if self.offer and self.found else None

    @property
    def count(self) -> int:
        return len(self.packings)

    @property
    def fills(self) -> tuple[Fraction, ...]:
        """The share of each container's volume that is taken."""
        fills: dict[int, Fraction] = {}
        for load in self.loads:
            fills |= dict.fromkeys(load.numbers, load.packing.fill)
        return tuple(fills[number] for number in range(self.count))

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """Each different load: its ``packing``, its ``type`` or None, and its containers' ``numbers``."""
        return loads_from(self.packings, self.types)

    def __str__(self) -> str:
        from semifluid.summaries.fleet_summary import describe_fleet

        return describe_fleet(self)


def loads_of(plan: Packing | Result | Fleet) -> tuple[Load, ...]:
    """Return the different loads of a plan, or raise ``InputError`` if it has no packing."""
    if isinstance(plan, Packing):
        return (Load(plan, None, (0,)),)
    if not isinstance(plan, Result | Fleet):
        raise InputError(f"expected a Packing, a Result or a Fleet, not {type(plan).__name__}")
    if isinstance(plan, Result) and plan.variant is not None:
        raise InputError(f"a result of the variant {plan.variant} is no plan for loading")
    if isinstance(plan, Fleet) and plan.found:
        return plan.loads
    if isinstance(plan, Result) and plan.packing is not None:
        return loads_of(plan.packing)
    raise InputError(f"the result has no packing: its status is {plan.status}")
