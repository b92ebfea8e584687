"""The problem's data, on exact numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from .constraints import Constraint, Side, capacities_of, resolved, sides_of
from .support.errors import InputError
from .support.numbers import Number, decimal_text, exact, limited, quote
from .support.text import counted

MAX_ITEMS = 100_000
"""The most items in an instance."""

_NO_LOT = Fraction(0)


@dataclass(frozen=True, init=False)
class Container:
    """A box. Pieces lie along its depth and fill its width.

    Args:
        depth: The size along which items lie. Any number or text such as "3/7" is read exactly.
        width: The size that every piece fills.
        height: The size up to the ceiling.

    Raises:
        InputError: A size is not a number from 1e-30 to 1e30.
    """

    depth: Fraction
    width: Fraction
    height: Fraction

    def __init__(self, depth: Number, width: Number, height: Number) -> None:
        for name, size in (("depth", depth), ("width", width), ("height", height)):
            object.__setattr__(self, name, _datum(size, f"the container's {name}", allow_zero=False))

    @property
    def volume(self) -> Fraction:
        return self.depth * self.width * self.height


@dataclass(frozen=True, init=False)
class Item:
    """A semifluid of one length.

    Args:
        length: Its size along the container's depth. Any number or text such as "3/7" is read exactly.
        volume: How much there is of it.
        unit_value: The value of a unit of volume.
        name: A name for summaries and pictures.
        count: The number of tubes that make up the volume, if known.
        weight: The weight of the whole item, in kilograms. It limits nothing without a constraint.
        diameter: The outer diameter of a round tube. Only whole tubes need it.
        section: (width, height) of a rectangular tube, as it is to lie, in place of ``diameter``.
        min_lot: The least share of it that may be packed, if any is. 1 is all or nothing.

    Raises:
        InputError: A number is negative, not finite, or outside 1e-30 to 1e30, or ``min_lot`` is above 1.
    """

    length: Fraction
    volume: Fraction
    unit_value: Fraction
    name: str | None
    count: int | None
    weight: Fraction | None = field(repr=False)
    diameter: Fraction | None = field(repr=False)
    section: tuple[Fraction, Fraction] | None = field(repr=False)
    min_lot: Fraction = field(repr=False)

    def __init__(
        self,
        length: Number,
        volume: Number,
        unit_value: Number = 1,
        name: str | None = None,
        count: Number | None = None,
        weight: Number | None = None,
        diameter: Number | None = None,
        section: Iterable[Number] | None = None,
        min_lot: Number | None = None,
    ) -> None:
        object.__setattr__(self, "length", _datum(length, "length", allow_zero=False))
        object.__setattr__(self, "volume", _datum(volume, "volume", allow_zero=True))
        object.__setattr__(self, "unit_value", _datum(unit_value, "unit_value", allow_zero=True))
        object.__setattr__(self, "name", None if name is None else str(name))
        object.__setattr__(self, "count", None if count is None else _count(count))
        if diameter is not None and section is not None:
            raise InputError("a tube has a diameter or a section, not both")
        vars(self).update(
            weight=None if weight is None else _datum(weight, "weight", allow_zero=True),
            diameter=None if diameter is None else _datum(diameter, "diameter", allow_zero=False),
            section=None if section is None else _section(section),
            min_lot=_NO_LOT if min_lot is None else _lot(min_lot),
        )

    @property
    def cell(self) -> tuple[Fraction, Fraction] | None:
        """The width and height that one tube takes, if they are known."""
        return self.section if self.diameter is None else (self.diameter, self.diameter)

    @cached_property
    def value(self) -> Fraction:
        """The value of the whole item: the paper's w_i."""
        return self.volume * self.unit_value


class TypeRules(NamedTuple):
    """What a type of container has added to an order, so that another can take its place.

    Its payload and its door's width are among the ``constraints``. Its door's height may have raised the
    headroom from the order's ``own_headroom`` to ``headroom``.
    """

    name: str
    payload: Fraction | None
    door: tuple[Fraction, Fraction] | None
    constraints: tuple[str | None, ...]
    own_headroom: Fraction
    headroom: Fraction


@dataclass(frozen=True, init=False)
class Instance:
    """A container and the items offered for it.

    Args:
        container: The container.
        items: The items. A piece names one by its index.
        name: A name for results.
        unit: The unit of length, where it is known.
        notes: Lines that say how a file was read.
        constraints: Linear constraints on the shares packed, such as a payload.
        whole: Whether pieces hold whole tubes in whole layers. Each item then needs a count, and a diameter
            or a section.
        staggered: Whether round tubes may also lie in the grooves of the layer below. It implies ``whole``.
        mixed: Whether tubes of different items may share a layer. It implies ``whole``.
        clearance: The room to leave between the ends of pieces that stand side by side.
        headroom: The room to leave under the roof.
        places: Where each item stands in its list, such as "row 3", for messages.
        left_out: The places of the goods in that list that the user's mapping leaves out.
        lifted: The limits of named containers that the user has lifted: "payload" and "headroom".
        type_rules: The rules that came with the container's name.

    Raises:
        InputError: An argument cannot be used, or there are over 100,000 items or 1000 constraints.

    >>> instance = Instance(Container(4, 1, 6), [Item(4, 24, 1), Item(2, 12, 2, name="short")])
    >>> instance.heights
    (Fraction(6, 1), Fraction(6, 1))
    """

    container: Container
    items: tuple[Item, ...]
    name: str
    unit: str | None = field(compare=False, repr=False)
    notes: tuple[str, ...] = field(compare=False, repr=False)
    constraints: tuple[Constraint, ...] = field(repr=False)
    whole: bool = field(repr=False)
    staggered: bool = field(repr=False)
    clearance: Fraction = field(repr=False)
    headroom: Fraction = field(repr=False)
    mixed: bool = field(repr=False)
    places: tuple[str, ...] = field(compare=False, repr=False)
    left_out: tuple[str, ...] = field(compare=False, repr=False)
    lifted: frozenset[str] = field(compare=False, repr=False)
    type_rules: TypeRules | None = field(compare=False, repr=False)

    def __init__(
        self,
        container: Container,
        items: Iterable[Item],
        name: str = "instance",
        unit: str | None = None,
        notes: Iterable[str] = (),
        constraints: Iterable[Constraint] = (),
        *,
        whole: bool = False,
        staggered: bool = False,
        mixed: bool = False,
        clearance: Number = 0,
        headroom: Number = 0,
        places: Iterable[str] = (),
        left_out: Iterable[str] = (),
        lifted: Iterable[str] = (),
        type_rules: TypeRules | None = None,
    ) -> None:
        if not isinstance(container, Container):
            raise InputError(f"the container must be a Container, not {type(container).__name__}")
        object.__setattr__(self, "container", container)
        object.__setattr__(self, "items", tuple(islice(items, MAX_ITEMS + 1)))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "unit", unit)
        object.__setattr__(self, "notes", tuple(notes))
        if len(self.items) > MAX_ITEMS:
            raise InputError(f"{name}: more items than the limit of {MAX_ITEMS}")
        for index, item in enumerate(self.items):
            if not isinstance(item, Item):
                raise InputError(f"item {index} must be an Item, not {type(item).__name__}")
        vars(self).update(
            constraints=resolved(
                () if constraints is None else constraints, self.items, [item.name for item in self.items]
            ),
            whole=bool(whole or staggered or mixed),
            mixed=bool(mixed),
            staggered=bool(staggered),
            clearance=_datum(clearance, "the clearance", allow_zero=True),
            headroom=_datum(headroom, "the headroom", allow_zero=True),
            places=tuple(places),
            left_out=tuple(left_out),
            lifted=frozenset(lifted),
            type_rules=type_rules,
        )
        if self.headroom >= container.height:
            raise InputError(f"the headroom of {decimal_text(self.headroom)} leaves nothing of the height")
        for index, item in enumerate(self.items if self.whole else ()):
            _check_tubes(item, self.place(index))
        if not self.whole and any(constraint.used_terms for constraint in self.constraints):
            _check_attained(self)

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        """The constraints as upper limits: of each its ``max``, then its ``min`` negated."""
        return sides_of(self.constraints, self.items, self.container.depth)

    @cached_property
    def capacities(self) -> tuple[Side, ...]:
        """The upper side of each constraint that is a capacity. With several containers it holds for each."""
        return capacities_of(self.constraints, self.sides)

    @cached_property
    def without_gaps(self) -> "Instance":
        """The same problem, with the same pieces, and no clearance or headroom.

        The clearance is added to the depth and to every length, and the headroom taken from the height.
        """
        if not (self.clearance or self.headroom):
            return self
        box, items = self.container, []
        for item in self.items:
            stretch = 1 + self.clearance / item.length
            length, volume = item.length * stretch, item.volume * stretch
            items.append(replace(item, length=length, volume=volume, unit_value=item.unit_value / stretch))
        inside = Container(box.depth + self.clearance, box.width, box.height - self.headroom)
        return replace(
            self, container=inside, items=tuple(items), clearance=Fraction(0), headroom=Fraction(0)
        )

    @cached_property
    def without_type_rules(self) -> "Instance":
        """The order without the payload and the door that came with its container's name."""
        if self.type_rules is None:
            return self
        added = self.type_rules
        return replace(
            self,
            constraints=tuple(one for one in self.constraints if one.name not in added.constraints),
            headroom=added.own_headroom if self.headroom == added.headroom else self.headroom,
            type_rules=None,
        )

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's problem: no constraints, least lots, whole tubes or gaps."""
        return not (self.constraints or self.has_lots or self.whole or self.clearance or self.headroom)

    @cached_property
    def has_lots(self) -> bool:
        """Whether an item has a least lot."""
        return any(item.min_lot for item in self.items)

    @cached_property
    def heights(self) -> tuple[Fraction, ...]:
        """The height of each item as one piece: h_i = v_i / (W l_i)."""
        return tuple(item.volume / (self.container.width * item.length) for item in self.items)

    @cached_property
    def payload(self) -> Fraction | None:
        """The most kilograms in a container, if a constraint has the weights, in any unit, as its terms."""
        weights = {index: item.weight for index, item in enumerate(self.items) if item.weight}
        limits = []
        for constraint in self.constraints:
            if constraint.max is None or constraint.used_terms:
                continue
            if dict(constraint.terms).keys() == weights.keys():
                ratios = (weights[index] / coefficient for index, coefficient in constraint.terms)
                ratio = next(ratios, Fraction(0))
                if ratio > 0 and all(other == ratio for other in ratios):
                    limits.append(constraint.max * ratio)
        return min(limits, default=None)

    @cached_property
    def is_cargo(self) -> bool:
        """Whether an item has a count, a section or a weight, which the paper's fluids have not."""
        return any(item.count is not None or item.cell or item.weight is not None for item in self.items)

    @property
    def has_fluid_tubes(self) -> bool:
        """Whether tubes are counted that the model takes for fluids."""
        return not self.whole and any(item.count is not None for item in self.items)

    @property
    def rules_text(self) -> str:
        """The rules that it adds to the fluid model, if any."""
        rules = []
        if self.whole:
            patterns = "square or staggered" if self.staggered else "square"
            rules.append(f"whole tubes in {patterns} layers")
        if self.mixed:
            rules.append("items may share a layer")
        if self.has_lots:
            lots = [item.min_lot for item in self.items if item.min_lot]
            kind = "all or nothing" if min(lots) == 1 else "a least lot"
            rules.append(
                f"{kind} for {'each item' if len(lots) == len(self.items) else counted(len(lots), 'item')}"
            )
        for name, gap in (("clearance", self.clearance), ("headroom", self.headroom)):
            if gap:
                rules.append(f"{name} {decimal_text(gap, 6)} {self.unit or ''}".rstrip())
        return ", ".join(rules)

    @property
    def left_out_text(self) -> str:
        """The rows that the user's mapping leaves out, if any."""
        if not self.left_out:
            return ""
        more = f" and {len(self.left_out) - 5} more" if self.left_out[5:] else ""
        return f"{counted(len(self.left_out), 'row')} by the mapping: {', '.join(self.left_out[:5])}{more}"

    @property
    def container_text(self) -> str:
        """The container's sizes for people, with their unit where it is known."""
        box = self.container
        sizes = " x ".join(map(decimal_text, (box.depth, box.width, box.height)))
        return f"{sizes} {self.unit}" if self.unit else sizes

    def label(self, index: int) -> str:
        """Return an item's name, or its index where it has none.

        Args:
            index: The item's index.
        """
        return self.items[index].name or str(index)

    def place(self, index: int) -> str:
        """Return an item's row in its list, or else its index and name, for a message.

        Args:
            index: The item's index.
        """
        if len(self.places) == len(self.items):
            return self.places[index]
        name = self.items[index].name
        return f"item {index} {quote(name)}" if name else f"item {index}"


def _check_attained(fluid: Instance) -> None:
    """Refuse a rule that any trace of a fluid helps to meet: ever thinner pieces may be ever better."""
    for side in fluid.sides:
        helpful = [index for index, own in side.used.items() if own < 0 and not fluid.items[index].min_lot]
        greatest_sum = sum(own for own in (*side.terms.values(), *side.used.values()) if own > 0)
        if helpful and greatest_sum > side.limit:
            raise InputError(
                f"the constraint {fluid.constraints[side.constraint].name!r} gains from any trace of "
                f"{fluid.place(helpful[0])}, so a best packing need not exist: "
                "give that item a min_lot above 0"
            )


def _check_tubes(item: Item, what: str) -> None:
    missing = []
    if item.count is None:
        missing.append("a count")
    if item.cell is None:
        missing.append("a diameter, or a width and height")
    if missing:
        raise InputError(f"{what}: whole tubes need {', and '.join(missing)}")
    if bool(item.count) != bool(item.volume):
        raise InputError(f"{what} has {item.count} tubes, but the volume {decimal_text(item.volume)}")


def _section(section: Iterable[Number]) -> tuple[Fraction, Fraction]:
    sizes = list(section) if isinstance(section, Iterable) and not isinstance(section, str) else []
    if len(sizes) != 2:
        raise InputError(f"section must be a width and a height, not {quote(section)}")
    return _datum(sizes[0], "width", allow_zero=False), _datum(sizes[1], "height", allow_zero=False)


def _lot(number: Number) -> Fraction:
    share = _datum(number, "min_lot", allow_zero=True)
    if share > 1:
        raise InputError(f"min_lot is a share of the item, from 0 to 1, but is {decimal_text(share)}")
    return share


def _count(number: Number) -> int:
    value = _datum(number, "count", allow_zero=True)
    if value.denominator != 1:
        raise InputError(f"count must be a whole number, not {quote(float(value))}")
    return value.numerator


def _datum(number: Number, what: str, allow_zero: bool) -> Fraction:
    value = exact(number, what)
    if not value and allow_zero:
        return value
    if value.numerator <= 0:
        shown = "zero" if value == 0 else "negative"
        raise InputError(f"{what} must be {'zero or more' if allow_zero else 'positive'}, but is {shown}")
    return limited(value, what)
