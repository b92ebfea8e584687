"""An instance: a container, its items and the rules of loading, on exact numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from .constraints import Constraint, Side, capacities_of, regrouped, resolved, sides_of
from .items import SHARE_RULES, Item, datum
from .support.errors import InputError
from .support.numbers import Number, decimal_text, quote
from .support.text import counted

MAX_ITEMS = 100_000
"""The most items in an instance."""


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
            object.__setattr__(self, name, datum(size, f"the container's {name}", allow_zero=False))

    @property
    def volume(self) -> Fraction:
        return self.depth * self.width * self.height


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
            clearance=datum(clearance, "the clearance", allow_zero=True),
            headroom=datum(headroom, "the headroom", allow_zero=True),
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
        box, items = self.container, list(self.items)
        for index, item in enumerate(self.items if self.clearance else ()):
            stretch = 1 + self.clearance / item.length
            length, volume = item.length * stretch, item.volume * stretch
            items[index] = replace(item, length=length, volume=volume, unit_value=item.unit_value / stretch)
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
    def unrestricted(self) -> "Instance":
        """The same goods without the constraints and the items' rules on their shares."""
        unset: dict[str, Any] = dict.fromkeys(self.share_rules)
        items = tuple(replace(item, **unset) for item in self.items) if unset else self.items
        return replace(self, items=items, constraints=())

    def only_items(self, kept: Sequence[int]) -> "Instance":
        """Return the instance with only some of its items. The constraints lose their terms on the others.

        Args:
            kept: The indices of the items, in their new order.
        """
        has_places = len(self.places) == len(self.items)
        return replace(
            self,
            items=tuple(self.items[index] for index in kept),
            constraints=regrouped(self.constraints, [{index: Fraction(1)} for index in kept]),
            places=tuple(self.places[index] for index in kept) if has_places else (),
        )

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's problem: no constraints, rules on shares, whole tubes or gaps."""
        return not (self.constraints or self.share_rules or self.whole or self.clearance or self.headroom)

    @cached_property
    def share_rules(self) -> dict[str, dict[int, Fraction]]:
        """Each field that restricts some items' shares, such as ``min_lot``, with its value by item."""
        found: dict[str, dict[int, Fraction]] = {}
        for index, item in enumerate(self.items):
            for name, share in item.share_rules.items():
                found.setdefault(name, {})[index] = share
        return found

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
        for name, shares in self.share_rules.items():
            kind = "all or nothing" if min(shares.values()) == 1 else f"a {SHARE_RULES[name].title}"
            items = "each item" if len(shares) == len(self.items) else counted(len(shares), "item")
            rules.append(f"{kind} for {items}")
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
