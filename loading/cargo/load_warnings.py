"""Warnings about a plan that is valid in the model, but may not be loadable as it is."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from semifluid.instances.containers import StandardContainer, standard_container
from semifluid.instances.units import length_unit
from semifluid.model import Instance, Packing
from semifluid.model.loads import Load
from semifluid.model.problem import lower
from semifluid.model.support.numbers import decimal_text, quote
from semifluid.model.support.text import containers_text

from .cautions import weight_cautions
from .figures import position_text
from .tube_layers import laying_of
from .weights import load_weight

FEWEST_ACROSS = 8
"""With fewer tubes across the width or the height, whole layers can hold a fifth less than the fluid."""

MOST_WASTED = 0.15
"""The share of the containers that layers may waste by not being full, before mixing is advised."""

_MOST_CAUTIONS = 10


def plan_warnings(loads: Sequence[Load], named: frozenset[int]) -> list[str]:
    """Return each warning that a run gives of its verified loads."""
    return [*load_warnings(loads, named), *_unsafe(loads), *_wasted_layers(loads)]


def load_warnings(loads: Sequence[Load], named: frozenset[int] = frozenset()) -> list[str]:
    """Return what a loader must know of an order's valid loads, beyond the ``cautions`` of each.

    The items ``named`` are already known to be too thick. With several containers, a warning names those
    that it concerns.
    """
    filled = [load for load in loads if load.packing]
    homes = {load.type: load.packing.instance for load in filled}
    standards = {kind: standard_container(home) for kind, home in homes.items()}
    by_standard: dict[StandardContainer, list[Load]] = {}
    for load in filled:
        if standard := standards[load.type]:
            by_standard.setdefault(standard, []).append(load)
    messages = list(_thick_tubes([load.packing for load in filled], named))
    for standard, own in by_standard.items():
        messages += [*_overweight(standard, own, loads), *_above_the_door(standard, own, loads)]
    return messages


def _place(concerned: Iterable[Load], fleet: Sequence[Load]) -> str:
    """Return the words that name the containers concerned, unless there is only one container."""
    if len(fleet) == 1 and fleet[0].copies == 1:
        return ""
    return containers_text(sorted({number for load in concerned for number in load.numbers})) + ": "


def _unsafe(loads: Sequence[Load]) -> Iterator[str]:
    """Whole tubes were tidied, so what is wrong with their weight is there to stay."""
    concerned: dict[str, list[Load]] = {}
    for load in loads:
        if load.packing.instance.whole:
            for text in weight_cautions(load.packing):
                concerned.setdefault(text, []).append(load)
    texts = list(concerned)
    for text in texts[:_MOST_CAUTIONS]:
        yield _place(concerned[text], loads) + text
    if rest := [load for text in texts[_MOST_CAUTIONS:] for load in concerned[text]]:
        yield _place(rest, loads) + "the summary has further warnings about balance or crushing"


def _wasted_layers(loads: Sequence[Load]) -> Iterator[str]:
    """Layers that are not full are wasteful if they are of several items, which could share them."""
    wasted, room, items = 0.0, 0.0, set()
    for load in loads:
        instance = load.packing.instance
        if not load.packing or instance.mixed:
            continue
        room += load.copies * float(instance.container.volume)
        for piece in load.packing:
            laying, item = laying_of(instance, piece), instance.items[piece.item]
            if laying and item.cell and laying.lacking:
                tube = float(item.length) * float(item.cell[0]) * float(item.cell[1])
                wasted += load.copies * laying.lacking * tube
                items.add(piece.item)
    if len(items) > 1 and wasted > MOST_WASTED * room:
        yield (
            f"layers that are not full waste {wasted / room:.0%} of the room, as each holds only one item: "
            "give --mixed to let items share a layer"
        )


def _thick_tubes(packings: Sequence[Packing], named: frozenset[int]) -> Iterator[str]:
    thick: dict[int, tuple[Fraction, Instance]] = {}
    for packing in packings:
        instance, box = packing.instance, lower(packing.instance).container
        for index in () if instance.whole else {piece.item for piece in packing} - named:
            if cell := instance.items[index].cell:
                fit = min(box.width / cell[0], box.height / cell[1])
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


def _overweight(standard: StandardContainer, own: Sequence[Load], fleet: Sequence[Load]) -> Iterator[str]:
    weighed = [(load_weight(load.packing), load) for load in own if load.packing.instance.payload is None]
    heavy = [(weight, load) for weight, load in weighed if weight > standard.payload]
    if not heavy:
        return
    weights = [decimal_text(weight, 6) for weight, _ in heavy]
    if len(weights) > _MOST_CAUTIONS:
        weights = [f"up to {decimal_text(max(weight for weight, _ in heavy), 6)}"]
    loads = "a load weighs" if len(heavy) == 1 else "the loads weigh"
    place = _place((load for _, load in heavy), fleet)
    yield (
        f"{place}unlike --use {standard.name}, --container applies no payload, so {loads} "
        f"{', '.join(weights)} kg, and a {standard.name} container usually takes "
        f"{decimal_text(standard.payload)} kg: give --payload to limit the weight"
    )


def _above_the_door(standard: StandardContainer, own: Sequence[Load], fleet: Sequence[Load]) -> Iterator[str]:
    instance = own[0].packing.instance
    tubes = {index for index, item in enumerate(instance.items) if item.count is not None or item.cell}
    tops = [max((one.z + one.height for one in load.packing if one.item in tubes), default=0) for load in own]
    if (top := max(tops)) > standard.door_height:
        door, spare = standard.door_height, standard.inside.height - standard.door_height
        high = (load for load, height in zip(own, tops, strict=True) if height > door)
        yield (
            f"{_place(high, fleet)}a load stands {position_text(instance, top)}{_unit(instance)} high, "
            f"and the door of a {standard.name} container is about "
            f"{position_text(instance, door)}{_unit(instance)} high: "
            f"give --headroom {decimal_text(spare * length_unit(instance.unit).size)}mm to stay under it"
        )


def _unit(instance: Instance) -> str:
    return f" {instance.unit}" if instance.unit else ""
