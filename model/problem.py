"""The core problem, which is all that our methods see, and the one way down to it from an instance.

A problem has the instance's items in their order, so the same pieces are a packing of both.
"""

import heapq
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property

from .constraints import Constraint, Side, capacities_of, resolved, sides_of
from .instance import Container, Instance
from .items import Item
from .layers import Layers, layers_of
from .support.errors import InputError, fluid_text
from .support.numbers import sum_of_products

_SPACE_IN_GROOVES = Fraction("0.866")
"""A round tube that may be staggered takes at least this share of its cell."""


class Feature(StrEnum):
    """What a problem may have beyond the paper's. Code that does not declare a feature refuses it.

    A value says what that code then cannot do.
    """

    CHOICES = "honour least lots or rules on which items are used"
    CONSTRAINTS = "honour constraints"
    WHOLE_TUBES = "pack whole tubes"
    MIXED_LAYERS = "mix layers"


RESTRICTIONS = frozenset({Feature.CONSTRAINTS, Feature.CHOICES})
"""The features that only forbid some packings, by their shares, and that branch-and-price honours.

A bound without them still holds, and a forest that was found without them can be given heights that obey.
"""


@dataclass(frozen=True)
class CoreItem:
    """An item as a method sees it: a fluid, or ``count`` whole tubes that lie in ``layers``.

    ``space`` is the least room that all of it takes. That of a fluid is its volume. ``min_lot`` is the
    least share if any is packed, which for whole tubes is a whole number of them.
    """

    length: Fraction
    volume: Fraction
    unit_value: Fraction
    space: Fraction
    count: int = 0
    layers: Layers | None = None
    min_lot: Fraction = Fraction(0)

    @cached_property
    def value(self) -> Fraction:
        return self.volume * self.unit_value

    def part(self, share: Fraction, unit_value: Fraction) -> "CoreItem":
        """Return a share of the item, at another value and with no least lot."""
        count = int(self.count * share)
        return CoreItem(self.length, self.volume * share, unit_value, self.space * share, count, self.layers)

    def flowing(self, volume: Fraction) -> "CoreItem":
        """Return a fluid of this volume that has the item's length, value and least lot."""
        unit_value = self.value / volume if volume else Fraction(0)
        return CoreItem(self.length, volume, unit_value, volume, min_lot=self.min_lot)


@dataclass(frozen=True)
class Problem:
    """A box with any clearance and headroom folded in, items, and linear constraints on their shares.

    ``may_mix`` says whether tubes of different items may share a layer. ``source`` is the instance that was
    lowered, for the verifier and a user's code. A problem that a method makes for itself has none.
    """

    container: Container
    items: tuple[CoreItem, ...]
    constraints: tuple[Constraint, ...] = ()
    may_mix: bool = False
    source: Instance | None = field(default=None, repr=False, compare=False)

    @cached_property
    def features(self) -> frozenset[Feature]:
        used = {
            Feature.CHOICES: bool(self.choices),
            Feature.CONSTRAINTS: bool(self.constraints),
            Feature.WHOLE_TUBES: self.in_layers,
            Feature.MIXED_LAYERS: self.may_mix and self._two_items_fit_abreast(),
        }
        return frozenset(feature for feature in Feature if used[feature])

    def unsupported(self, supported: Collection[Feature]) -> Feature | None:
        """Return the first feature that is used and not among these, if any."""
        return next((one for one in Feature if one in self.features and one not in supported), None)

    def require(self, supported: Collection[Feature], who: str, remedy: str) -> None:
        """Raise ``InputError`` for a feature that ``who`` would otherwise ignore."""
        if feature := self.unsupported(supported):
            if feature is Feature.WHOLE_TUBES:
                remedy = f"give {fluid_text()} for the paper's model, or {remedy}"
            raise InputError(f"{who} cannot {feature}", remedy=remedy)

    @property
    def instance(self) -> Instance:
        """The ``source`` of a problem that was lowered."""
        assert self.source is not None, "only a lowered problem reaches the verifier or a user's code"
        return self.source

    @property
    def name(self) -> str:
        return "instance" if self.source is None else self.source.name

    @property
    def is_constrained(self) -> bool:
        """Whether any of the ``RESTRICTIONS`` forbids packings that fit the container."""
        return bool(self.features & RESTRICTIONS)

    @property
    def in_layers(self) -> bool:
        """Whether the items are whole tubes. Either all are, or none is."""
        return bool(self.items) and self.items[0].layers is not None

    def layers(self, item: int) -> Layers:
        """Return the layers of an item of whole tubes."""
        layers = self.items[item].layers
        assert layers is not None
        return layers

    @cached_property
    def fitting_tubes(self) -> dict[int, Layers]:
        """The layers of each item of which a whole tube fits in the container."""
        box = self.container
        return {
            index: layers
            for index, item in enumerate(self.items)
            if item.count and (layers := item.layers)
            if item.length <= box.depth and layers.abreast and layers.pitch <= box.height
        }

    @cached_property
    def heights(self) -> tuple[Fraction, ...]:
        """The height of each item as one piece of fluid."""
        width = self.container.width
        return tuple(
            item.volume / (item.length if width == 1 else width * item.length) for item in self.items
        )

    @cached_property
    def sides(self) -> tuple[Side, ...]:
        """The constraints as upper limits."""
        return sides_of(self.constraints, self.items, self.container.depth)

    @cached_property
    def choices(self) -> dict[int, Fraction]:
        """The least lot of each item of which it matters whether it is used, by rising index.

        It is 0 only for a fluid whose use helps to meet no constraint. An item that has no volume, or is
        longer than the container, is never used and has no entry.
        """
        counted = {index for side in self.sides for index in side.used}
        return {
            index: item.min_lot
            for index, item in enumerate(self.items)
            if (item.min_lot or index in counted) and item.volume and item.length <= self.container.depth
        }

    @cached_property
    def capacities(self) -> tuple[Side, ...]:
        """The sides that hold for each of several containers."""
        return capacities_of(self.constraints, self.sides)

    @cached_property
    def volume_bound(self) -> Fraction:
        """The value of the container's volume, filled with the items that are worth most for their space."""
        room, amounts = self.container.volume, []
        for item in sorted(self.as_fluid.items, key=_by_unit_value, reverse=True):
            if item.length <= self.container.depth:
                taken = min(room, item.volume)
                room -= taken
                amounts.append((taken, item.unit_value))
                if room == 0:
                    break
        return sum_of_products(amounts)

    @cached_property
    def as_fluid(self) -> "Problem":
        """A relaxation without whole tubes, in which the shares packed mean the same."""
        if not self.in_layers:
            return self
        items = tuple(item.flowing(item.space) for item in self.items)
        return Problem(self.container, items, self.constraints)

    @property
    def unconstrained(self) -> "Problem":
        """The relaxation without any of the ``RESTRICTIONS``, which has a source if this has."""
        if self.source is not None:
            return lower(self.source.unrestricted)
        items = tuple(item.part(Fraction(1), item.unit_value) for item in self.items)
        return replace(self, items=items, constraints=())

    def with_items(self, items: Iterable[CoreItem]) -> "Problem":
        return replace(self, items=tuple(items), source=None)

    def with_constraints(self, constraints: Iterable[Constraint]) -> "Problem":
        """Return this problem under other constraints, which name their items by index."""
        return replace(self, constraints=resolved(constraints, self.items), source=None)

    def _two_items_fit_abreast(self) -> bool:
        narrowest = heapq.nsmallest(2, (layers.across for layers in self.fitting_tubes.values()))
        return len(narrowest) == 2 and sum(narrowest) <= self.container.width


def lower(instance: Instance) -> Problem:
    """Return an instance's core problem. The instance keeps it, so a second call costs nothing."""
    kept = vars(instance)
    if "_problem" not in kept:
        inner = instance.without_gaps
        counted = {index for side in inner.sides for index in side.used}
        items = [_core_item(item, inner, index in counted) for index, item in enumerate(inner.items)]
        kept["_problem"] = Problem(inner.container, tuple(items), inner.constraints, inner.mixed, instance)
    return kept["_problem"]


def volume_bound(instance: Instance) -> Fraction:
    """Fill the container's volume with the items that fit in it, by falling unit value.

    Args:
        instance: The instance.

    Returns:
        An exact upper bound on the value of any packing. It takes no account of constraints, which can only
        lower the optimum: ``bound(instance, "volume")`` does.
    """
    return lower(instance).volume_bound


def _core_item(item: Item, instance: Instance, use_is_counted: bool) -> CoreItem:
    if not instance.whole:
        return CoreItem(item.length, item.volume, item.unit_value, item.volume, min_lot=item.min_lot)
    assert item.count is not None and item.cell is not None
    staggered = instance.staggered and item.diameter is not None
    layers = layers_of(item.cell, instance.container.width, staggered)
    space = item.count * item.length * layers.across * layers.pitch  # Whatever volume is stated.
    if staggered:
        space *= _SPACE_IN_GROOVES
    tubes = max(1, math.ceil(item.min_lot * item.count))
    min_lot = Fraction(tubes, item.count) if tubes > 1 or use_is_counted else Fraction(0)
    return CoreItem(item.length, item.volume, item.unit_value, space, item.count, layers, min_lot)


def _by_unit_value(item: CoreItem) -> tuple[float, Fraction]:
    """Fractions are slow to compare, so they decide only where their floats tie."""
    return float(item.unit_value), item.unit_value
