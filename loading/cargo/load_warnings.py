"""Warnings about a plan that is valid in the model, but may not be loadable as it is."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

from semifluid.instances.containers import StandardContainer, standard_container
from semifluid.instances.units import length_unit
from semifluid.model import Instance, Packing, SemifluidWarning
from semifluid.model.container_types import payload_of
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.text import containers_text

from .cautions import weight_cautions
from .figures import position_text
from .tube_layers import laying_of
from .weights import has_weights, load_weight

FEWEST_ACROSS = 8
"""With fewer tubes across the width or the height, whole layers can hold a fifth less than the fluid."""

MOST_WASTED = 0.15
"""The share of the containers that layers may waste by not being full, before mixing is advised."""

_MOST_CAUTIONS = 10

Numbers = dict[int, list[int]]
"""The containers that have each packing, by its ``id``."""

_named: ContextVar[frozenset[int]] = ContextVar("named", default=frozenset())


@contextmanager
def after_reading(order: Instance) -> Iterator[None]:
    """Give no second warning of the tubes that ``read`` has named as wider or higher than the container."""
    box, cells = order.container, enumerate(item.cell for item in order.items)
    token = _named.set(
        frozenset(at for at, cell in cells if cell and (cell[0] > box.width or cell[1] > box.height))
    )
    try:
        yield
    finally:
        _named.reset(token)


def warn_of_loads(packings: Iterable[Packing | None]) -> None:
    """Give each warning about a plan as a ``SemifluidWarning``, at the caller of this function's caller."""
    packings = list(packings)
    for message in (*load_warnings(packings, _named.get()), *_unsafe(packings), *_wasted_layers(packings)):
        warnings.warn(message, SemifluidWarning, stacklevel=3)


def load_warnings(packings: Iterable[Packing | None], named: frozenset[int] = frozenset()) -> list[str]:
    """Return what a loader must know of an order's valid packings. A repeated one is looked at once.

    The items ``named`` are already known to be too thick. With several packings, a warning names the
    containers that it concerns. The ``cautions`` of each packing are not among these.
    """
    packings = list(packings)
    numbers = _numbers(packings)
    distinct = [packing for own in numbers.values() if (packing := packings[own[0]])]
    by_instance: dict[int, list[Packing]] = {}
    for packing in distinct:
        by_instance.setdefault(id(packing.instance), []).append(packing)
    by_standard: dict[StandardContainer, list[Packing]] = {}
    for alike in by_instance.values():
        if standard := standard_container(alike[0].instance):
            by_standard.setdefault(standard, []).extend(alike)
    messages = list(_thick_tubes(distinct, named))
    for standard, own in by_standard.items():
        messages += [*_overweight(standard, own, numbers), *_above_the_door(standard, own, numbers)]
    return messages


def _numbers(packings: Sequence[Packing | None]) -> Numbers:
    numbers: Numbers = {}
    for number, packing in enumerate(packings):
        numbers.setdefault(id(packing), []).append(number)
    return numbers


def _place(packings: Iterable[Packing], numbers: Numbers) -> str:
    """Return the words that name the containers of these packings, unless there is only one container."""
    if list(numbers.values()) == [[0]]:
        return ""
    return containers_text(sorted(number for packing in packings for number in numbers[id(packing)])) + ": "


def _unsafe(packings: Sequence[Packing | None]) -> Iterator[str]:
    """Whole tubes were tidied, so what is wrong with their weight is there to stay."""
    numbers, concerned = _numbers(packings), dict[str, list[Packing]]()
    for own in numbers.values():
        if (packing := packings[own[0]]) and packing.instance.whole:
            for text in weight_cautions(packing):
                concerned.setdefault(text, []).append(packing)
    for text in list(concerned)[:_MOST_CAUTIONS]:
        yield _place(concerned[text], numbers) + text
    if rest := {id(one): one for text in list(concerned)[_MOST_CAUTIONS:] for one in concerned[text]}:
        yield _place(rest.values(), numbers) + "the summary has further warnings about balance or crushing"


def _wasted_layers(packings: Sequence[Packing | None]) -> Iterator[str]:
    """Layers that are not full are wasteful if they are of several items, which could share them."""
    wasted, room, items = 0.0, 0.0, set()
    for own in _numbers(packings).values():
        if not (packing := packings[own[0]]) or packing.instance.mixed or not packing.instance.whole:
            continue
        instance = packing.instance
        room += len(own) * float(instance.container.volume)
        for piece in packing:
            laying, item = laying_of(instance, piece), instance.items[piece.item]
            if laying and item.cell and (lacking := laying.lacking):
                wasted += len(own) * lacking * float(item.length) * float(item.cell[0]) * float(item.cell[1])
                items.add(piece.item)
    if len(items) > 1 and wasted > MOST_WASTED * room:
        yield (
            f"layers that are not full waste {wasted / room:.0%} of the room, as each holds only one item: "
            "give --mixed to let items share a layer"
        )


def _thick_tubes(packings: Sequence[Packing], named: frozenset[int]) -> Iterator[str]:
    thick: dict[int, tuple[Fraction, Instance]] = {}
    for packing in packings:
        instance, box = packing.instance, packing.instance.container
        for index in () if instance.whole else {piece.item for piece in packing} - named:
            if cell := instance.items[index].cell:
                fit = min(box.width / cell[0], (box.height - instance.headroom) / cell[1])
                if fit < (thick[index][0] if index in thick else FEWEST_ACROSS):
                    thick[index] = fit, instance
    if not thick:
        return
    index = min(thick, key=lambda index: (thick[index][0], index))
    fit, instance = thick[index]
    item = instance.items[index]
    sizes = " x ".join(decimal_text(size, 6) for size in item.section or [item.diameter or 0])
    what = f"item {index}{f' {quote(item.name)}' if item.name else ''} ({sizes}{_unit(instance)})"
    if len(thick) > 1:
        what += f", like {len(thick) - 1} more,"
    cause = "it does not fit in the container" if fit < 1 else f"the width or height takes only {int(fit)}"
    yield f"{what} is too thick for the fluid model, as {cause}: give --whole for a plan that can be loaded"


def _overweight(standard: StandardContainer, packings: Sequence[Packing], numbers: Numbers) -> Iterator[str]:
    instances = {id(packing.instance): packing.instance for packing in packings}
    unlimited = {key for key, own in instances.items() if has_weights(own) and payload_of(own) is None}
    weighed = [(load_weight(packing), packing) for packing in packings if id(packing.instance) in unlimited]
    heavy = [(weight, packing) for weight, packing in weighed if weight > standard.payload]
    if not heavy:
        return
    weights = [decimal_text(weight, 6) for weight, _ in heavy]
    if len(weights) > _MOST_CAUTIONS:
        weights = [f"up to {decimal_text(max(weight for weight, _ in heavy), 6)}"]
    loads = "a load weighs" if len(heavy) == 1 else "the loads weigh"
    place = _place((packing for _, packing in heavy), numbers)
    yield (
        f"{place}unlike --use {standard.name}, --container applies no payload, so {loads} "
        f"{', '.join(weights)} kg, and a {standard.name} container usually takes "
        f"{decimal_text(standard.payload)} kg: give --payload to limit the weight"
    )


def _above_the_door(
    standard: StandardContainer, packings: Sequence[Packing], numbers: Numbers
) -> Iterator[str]:
    instance = packings[0].instance
    tubes = {index for index, item in enumerate(instance.items) if item.count is not None or item.cell}
    tops = [
        max((one.z + one.height for one in packing if one.item in tubes), default=0) for packing in packings
    ]
    if (top := max(tops)) > standard.door_height:
        door, spare = standard.door_height, standard.inside.height - standard.door_height
        high = (packing for packing, own in zip(packings, tops, strict=True) if own > door)
        yield (
            f"{_place(high, numbers)}a load stands {position_text(instance, top)}{_unit(instance)} high, "
            f"and the door of a {standard.name} container is about "
            f"{position_text(instance, door)}{_unit(instance)} high: "
            f"give --headroom {decimal_text(spare * length_unit(instance.unit).size)}mm to stay under it"
        )


def _unit(instance: Instance) -> str:
    return f" {instance.unit}" if instance.unit else ""
