"""Containers by name or size, and the doors and usual payloads of the standard ones.

The insides of the high cubes are those of the World Shipping Council's page "Dry Cargo Containers". Doors
and payloads are those of CMA CGM's container specification, for boxes of 30,480 kg gross.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from semifluid.model import Container, InputError, Instance
from semifluid.model.container_types import ContainerType
from semifluid.model.support.numbers import quote

from .numerals import NumberReader, split_unit
from .units import MM, Unit, find_unit, length_unit


@dataclass(frozen=True)
class StandardContainer:
    """A container that shipping lines offer.

    Args:
        name: "20ft", "40ft", "40HC" or "45HC".
        inside: Its inner sizes.
        door_width: The width of the door opening.
        door_height: The height of the door opening.
        payload: The weight of cargo that it usually takes, in kilograms.
    """

    name: str
    inside: Container
    door_width: Fraction
    door_height: Fraction
    payload: Fraction

    def in_unit(self, unit: Unit) -> "StandardContainer":
        """Return it with its sizes, which are in mm, in another unit."""
        box = self.inside
        return replace(
            self,
            inside=Container(box.depth / unit.size, box.width / unit.size, box.height / unit.size),
            door_width=self.door_width / unit.size,
            door_height=self.door_height / unit.size,
        )

    def type_for(self, order: Instance) -> ContainerType:
        """Return it as a type for an order in its unit, with the limits that the user has not lifted.

        The payload is left out where no item has a weight, or where the order's own is no higher.
        """
        weighed = any(item.weight is not None for item in order.items)
        is_lowered = order.payload is not None and order.payload <= self.payload
        has_payload = weighed and not is_lowered and "payload" not in order.lifted
        height = self.inside.height if "headroom" in order.lifted else self.door_height
        return ContainerType(
            self.inside,
            payload=self.payload if has_payload else None,
            name=self.name,
            door=(self.door_width, height),
        )


STANDARD_CONTAINERS = tuple(
    StandardContainer(name, Container(*inside), Fraction(2340), Fraction(door_height), Fraction(payload))
    for name, inside, door_height, payload in (
        ("20ft", (5898, 2352, 2393), 2280, 28_250),
        ("40ft", (12032, 2352, 2393), 2280, 26_760),
        ("40HC", (12032, 2350, 2697), 2585, 26_580),
        ("45HC", (13556, 2347, 2696), 2585, 25_780),
    )
)
"""With their sizes in mm."""


def named_container(name: object) -> StandardContainer | None:
    """Return the container of a name such as 20ft, 20GP, 40'HQ or 45HC, with its sizes in mm."""
    if not isinstance(name, str):
        return None
    match = re.fullmatch(
        r"(\d\d)(?:(?:ft|')?(?:gp|dv|dc)|ft|'|(?:ft|')?(hc|hq))", re.sub(r"[\s-]", "", name.lower())
    )
    wanted = match and match[1] + ("HC" if match[2] else "ft")
    return next((standard for standard in STANDARD_CONTAINERS if standard.name == wanted), None)


def standard_container(instance: Instance) -> StandardContainer | None:
    """Return the standard container that an instance's container is, judging by its sizes and its unit.

    Its sizes are in the instance's unit. An instance without a unit has no standard container.

    >>> order = sf.read([{"length": 6, "diameter": 0.11, "count": 9}], "12.032x2.35x2.697m")
    >>> standard_container(order).name, float(standard_container(order).door_height)
    ('40HC', 2.585)
    """
    unit = find_unit(instance.unit or "", "length")
    if unit is None:
        return None
    converted = (standard.in_unit(unit) for standard in STANDARD_CONTAINERS)
    return next((standard for standard in converted if standard.inside == instance.container), None)


def parse_container(given: object, mark: str | None = None) -> tuple[Container, Unit | None]:
    """Return a container from a name, DxWxH or three sizes, with the unit of its sizes if that is stated.

    >>> box, unit = parse_container("12 x 2,35 x 2,4 m")
    >>> box.width, unit.name
    (Fraction(47, 20), 'm')
    """
    if isinstance(given, Container):
        return given, None
    parts = given
    if isinstance(given, str):
        if standard := named_container(given):
            return standard.inside, MM
        parts = [part.strip() for part in re.split("[xX\u00d7*]", given)]
    if not isinstance(parts, list | tuple) or len(parts) != 3:
        names = ", ".join(standard.name for standard in STANDARD_CONTAINERS)
        raise InputError(f"the container must be {names} or DxWxH, not {quote(given)}")
    cells, suffixes = zip(*map(split_unit, parts), strict=True)
    if any(suffixes) and not (all(suffixes) or suffixes[:2] == ("", "")):
        raise InputError("give the container's unit once at the end, or after each of its three sizes")
    numbers = NumberReader(cells, mark=None if any("." in str(cell) for cell in cells) else mark)
    sides = ("depth", "width", "height")
    sizes = [numbers.read(cell, f"the container's {name}") for cell, name in zip(cells, sides, strict=True)]
    if not any(suffixes):
        return Container(*sizes), None
    units = [length_unit(suffix or suffixes[-1]) for suffix in suffixes]
    return Container(
        *(size * unit.size / units[0].size for size, unit in zip(sizes, units, strict=True))
    ), units[0]
