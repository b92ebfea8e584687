"""The result of packing everything into the fewest containers."""

from dataclasses import dataclass, field
from fractions import Fraction

from .container_types import ContainerType
from .instance import Instance
from .packing import Packing
from .result import Status
from .support.errors import VerificationError
from .support.text import aligned, counted, percent, printable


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
        return tuple(packing.fill for packing in self.packings)

    def __str__(self) -> str:
        lines = [
            f"instance    {printable(self.instance.name, 80)}: {counted(len(self.instance.items), 'item')}",
            f"status      {self.status}, {self.seconds:.2f} s, {counted(self.nodes, 'node')}",
            f"containers  {self.count}",
            f"bound       {self.bound}",
        ]
        rows = [[str(k), str(len(packing)), percent(packing.fill)] for k, packing in enumerate(self.packings)]
        if rows:
            lines += ["", *aligned([["container", "pieces", "  fill"], *rows], ">>>")]
        return "\n".join(lines)
