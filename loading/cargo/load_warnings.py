"""The warnings that a run gives of its loads, and the faults for which a load gets no sheet and no list."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from semifluid.model.loads import Load
from semifluid.model.support.errors import option_text
from semifluid.model.support.text import containers_text

from .cautions import weight_faults
from .tube_layers import laying_of

MOST_WASTED = 0.15
"""The share of the containers that layers may waste by not being full, before mixing is advised."""

_MOST_CAUTIONS = 10


def plan_warnings(loads: Sequence[Load]) -> list[str]:
    """Return each warning that a run gives of its verified loads."""
    return [*_unsafe(loads), *_wasted_layers(loads)]


def unaccepted_faults(loads: Sequence[Load], accepted: Collection[str]) -> dict[str, str]:
    """Return the first fault of each kind that is not accepted, with the containers that have that kind."""
    concerned: dict[str, list[Load]] = {}
    first: dict[str, str] = {}
    for load in loads:
        for kind, text in weight_faults(load.packing).items():
            if kind not in accepted:
                concerned.setdefault(kind, []).append(load)
                first.setdefault(kind, _place([load], loads) + text)
    for kind, (_, *others) in concerned.items():
        if others:
            first[kind] += f" (likewise {_place(others, loads).removesuffix(': ')})"
    return first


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
            for text in weight_faults(load.packing).values():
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
            f"give {option_text('mixed', True)} to let items share a layer"
        )
