"""The types of container that are on offer for an order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral

from .constraints import Constraint
from .instance import Container, Instance, TypeRules
from .support.errors import InputError, option_text
from .support.numbers import Number, decimal_text, limited, quote


@dataclass(frozen=True, init=False)
class ContainerType:
    """A type of container, and what one of it costs.

    Args:
        container: Its inner sizes, in the order's unit of length.
        cost: The cost of one.
        count: How many there are, or None for any number.
        payload: The most that one may carry, in kilograms. Every item then needs a weight.
        name: What results call it. The default is its sizes.
        door: The width and the height of its door. No wider tube is loaded, and no load stands higher.

    Raises:
        InputError: The cost, the payload or the door is not positive, or the count is no whole number.
    """

    container: Container
    cost: Fraction
    count: int | None
    payload: Fraction | None
    name: str
    door: tuple[Fraction, Fraction] | None

    def __init__(
        self,
        container: Container,
        cost: Number = 1,
        count: int | None = None,
        payload: Number | None = None,
        name: str | None = None,
        door: Sequence[Number] | None = None,
    ) -> None:
        if not isinstance(container, Container):
            raise InputError(f"a type's container must be a Container, not {type(container).__name__}")
        name = Instance(container, ()).container_text.replace(" ", "") if name is None else str(name)
        if count is not None and (isinstance(count, bool) or not isinstance(count, Integral) or count < 0):
            raise InputError(f"type {name!r}: the count must be a whole number from 0 up, not {quote(count)}")
        if door is not None and (isinstance(door, str) or not isinstance(door, Sequence) or len(door) != 2):
            raise InputError(f"type {name!r}: the door must be a width and a height, not {quote(door)}")
        vars(self).update(
            container=container,
            cost=_positive(cost, f"type {name!r}: the cost"),
            count=None if count is None else int(count),
            payload=None if payload is None else _positive(payload, f"type {name!r}: the payload"),
            name=name,
            door=door and tuple(_positive(size, f"type {name!r}: the door") for size in door),
        )

    @property
    def headroom(self) -> Fraction:
        """The room between the top of its door and its roof."""
        return max(self.container.height - self.door[1], Fraction(0)) if self.door else Fraction(0)

    def holding(self, order: Instance) -> Instance:
        """Return the order as it is offered to one container of this type.

        Raises:
            InputError: The type has a payload and an item has no weight, or it is lower than the headroom.
        """
        if self.payload is None and self.door is None and self.container == order.container:
            return order
        added = self._constraints(order)
        rules = TypeRules(
            name=self.name,
            payload=self.payload,
            door=self.door,
            constraints=tuple(one.name for one in added),
            own_headroom=order.headroom,
            headroom=max(order.headroom, self.headroom),
        )
        try:
            return replace(
                order,
                container=self.container,
                constraints=(*order.constraints, *added),
                headroom=rules.headroom,
                type_rules=rules,
            )
        except InputError as error:
            raise InputError(f"type {self.name!r}: {error}") from None

    def _constraints(self, order: Instance) -> list[Constraint]:
        constraints = []
        if self.payload is not None:
            constraints.append(payload_constraint(order, self.payload, f"payload of {self.name}"))
        if self.door is not None:
            too_wide = [
                int(item.cell is not None and item.cell[0] > self.door[0] and item.volume > 0)
                for item in order.items
            ]
            if any(too_wide):
                constraints.append(Constraint(too_wide, max=0, name=f"door of {self.name}"))
        return constraints


def payload_constraint(order: Instance, kilograms: Fraction, name: str) -> Constraint:
    """Return a limit on the weight, or raise ``InputError`` if an item has none."""
    for index, item in enumerate(order.items):
        if item.weight is None and item.volume:
            raise InputError(
                f"{order.place(index)} has no weight, and the {name} is {decimal_text(kilograms)} kg",
                remedy=f"add its weight, or lift the payload with {option_text('payload', 'none')}",
                option="payload",
            )
    return Constraint([item.weight or 0 for item in order.items], max=kilograms, name=name)


def enclosing(boxes: Sequence[Container]) -> Container:
    """Return the least box that holds each of these."""
    return Container(*(max(getattr(box, side) for box in boxes) for side in ("depth", "width", "height")))


def _positive(number: Number, what: str) -> Fraction:
    if (value := limited(number, what)) <= 0:
        raise InputError(f"{what} must be positive, not {quote(number)}")
    return value
