"""The types of container that are on offer for an order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral

from .constraints import Constraint
from .instance import Container, Instance
from .support.errors import InputError
from .support.numbers import Number, limited, quote


@dataclass(frozen=True, init=False)
class ContainerType:
    """A type of container, and what one of it costs.

    Args:
        container: Its inner sizes, in the order's unit of length.
        cost: The cost of one.
        count: How many there are, or None for any number.
        payload: The most that one may carry, in kilograms. Every item then needs a weight.
        name: What results call it. The default is its sizes.

    Raises:
        InputError: The cost or the payload is not positive, or the count is no whole number from 0 up.
    """

    container: Container
    cost: Fraction
    count: int | None
    payload: Fraction | None
    name: str

    def __init__(
        self,
        container: Container,
        cost: Number = 1,
        count: int | None = None,
        payload: Number | None = None,
        name: str | None = None,
    ) -> None:
        if not isinstance(container, Container):
            raise InputError(f"a type's container must be a Container, not {type(container).__name__}")
        name = Instance(container, ()).container_text.replace(" ", "") if name is None else str(name)
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 0):
            raise InputError(f"type {name!r}: the count must be a whole number from 0 up, not {quote(count)}")
        vars(self).update(
            container=container,
            cost=_positive(cost, f"type {name!r}: the cost"),
            count=None if count is None else int(count),
            payload=None if payload is None else _positive(payload, f"type {name!r}: the payload"),
            name=name,
        )

    def holding(self, order: Instance) -> Instance:
        """Return the order as it is offered to one container of this type.

        Raises:
            InputError: The type has a payload and an item has no weight, or it is lower than the headroom.
        """
        constraints = list(order.constraints)
        if self.payload is not None:
            for index, item in enumerate(order.items):
                if item.weight is None:
                    raise InputError(f"type {self.name!r} has a payload, but item {index} has no weight")
            weights = [item.weight or 0 for item in order.items]
            constraints.append(Constraint(weights, max=self.payload, name=f"payload of {self.name}"))
        elif self.container == order.container:
            return order
        try:
            return replace(order, container=self.container, constraints=tuple(constraints))
        except InputError as error:
            raise InputError(f"type {self.name!r}: {error}") from None


def enclosing(boxes: Sequence[Container]) -> Container:
    """Return the least box that holds each of these."""
    return Container(*(max(getattr(box, side) for box in boxes) for side in ("depth", "width", "height")))


def _positive(number: Number, what: str) -> Fraction:
    if (value := limited(number, what)) <= 0:
        raise InputError(f"{what} must be positive, not {quote(number)}")
    return value
