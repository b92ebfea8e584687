"""The user's options for reading, and an instance in the container and the unit that they ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

from semifluid.model import Container, InputError, Instance, Item
from semifluid.model.support.errors import option_text
from semifluid.model.support.numbers import Number, exact, quote

from .containers import StandardContainer
from .units import Unit, length_unit


@dataclass(frozen=True)
class ReaderOptions:
    """The options of ``read``. ``unit`` is that of sizes that state none, and ``mark`` the decimal mark.

    ``choices`` has the header for some roles. ``count`` and ``diameter`` hold for every row of an item list.
    ``standard`` is the container if it was given by name. From ``payload`` on they are the rules of loading,
    which apply to any source. With ``only_given_rules``, as for a result of release 0.2, a list is not taken
    for whole tubes, and a container's name gives only its sizes.
    """

    container: Container | None = None
    container_unit: Unit | None = None
    standard: StandardContainer | None = None
    unit: Unit | None = None
    mark: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    count: Fraction | None = None
    diameter: Number | None = None
    encoding: str | None = None
    sheet: str | None = None
    mapping: str | None = None
    payload: Number | None = None
    whole: bool | None = None
    staggered: bool = False
    mixed: bool = False
    clearance: Number | None = None
    headroom: Number | None = None
    all_or_nothing: bool = False
    only_given_rules: bool = False

    @property
    def given(self) -> list[str]:
        """The roles that an option fills for every row."""
        return [role for role in ("count", "diameter") if getattr(self, role) is not None]


def replacement_note(keyword: str) -> str:
    """Return the note that an option takes the place of what the source states."""
    return f"{option_text(keyword)} replaces the source's own"


def whole_count(given: object, what: str) -> Fraction:
    """Return the number of tubes that the user gives for every row."""
    count = exact(given, what)
    if count <= 0 or count.denominator != 1:
        raise InputError(f"{what} must be a whole number from 1, not {quote(given)}")
    return count


def in_container(instance: Instance, options: ReaderOptions) -> Instance:
    """Put an instance's items in the container that the user gave, if any, and in its unit."""
    if options.given:
        raise InputError(f"{option_text(options.given[0])} is for item lists and JSON, and this is neither")
    if options.container:
        instance = instance.without_type_rules
    own = length_unit(instance.unit) if instance.unit else options.unit
    unit = options.container_unit or own
    scale = own.size / unit.size if own and unit else Fraction(1)
    notes = [replacement_note("container")] if options.container else []
    return replace(
        instance,
        container=options.container or instance.container,
        items=tuple(scaled(item, scale) for item in instance.items),
        unit=unit.name if unit else None,
        notes=(*instance.notes, *notes),
        clearance=instance.clearance * scale,
        headroom=instance.headroom * scale,
    )


def scaled(item: Item, scale: Fraction) -> Item:
    """Return an item in another unit of length, with the same value."""
    if scale == 1:
        return item
    return replace(
        item,
        length=item.length * scale,
        volume=item.volume * scale**3,
        unit_value=item.unit_value / scale**3,
        diameter=item.diameter and item.diameter * scale,
        section=item.section and (item.section[0] * scale, item.section[1] * scale),
    )
