"""The loading list: a packing's pieces as CSV, in an order that can be loaded."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from semifluid.instances.containers import standard_container
from semifluid.loading.cargo.cautions import Gaps, SideGaps, gaps_to_block, side_gaps_to_block, weight_faults
from semifluid.loading.cargo.tube_layers import Laying, laying_of
from semifluid.loading.cargo.weights import Part, has_weights, parts_of, weight_of
from semifluid.model import FLOOR, Instance, Packing, Piece, Result
from semifluid.model.fleet import Fleet
from semifluid.model.loads import Load
from semifluid.model.support.files import PathLike, write_text
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.outputs import LOADING_LIST
from semifluid.model.support.text import csv_text, failure_text

from .withholding import loads_to_document

VERSION = 4
"""Version 2 added layers, weights and containers, 3 failures and mixes, and 4 blocking and faults."""

_LAYERS = ("layers", "pattern", "per_odd_layer", "per_even_layer", "in_top_layer")
_END_GAPS = ("block_wall", "block_door")
_SIDE_GAPS = ("block_across", "block_across_top")


class Step(NamedTuple):
    """A piece as it is loaded. Steps count from 1, and ``rests_on`` is a step, or None for the floor."""

    number: int
    piece: Piece
    rests_on: int | None
    parts: list[Part]
    laying: Laying | None
    weight: Fraction | None
    gaps: Gaps | None
    side_gaps: SideGaps | None


def loading_order(packing: Packing) -> list[int]:
    """Return the indices of a valid packing's pieces, stack by stack from x = 0, from the bottom up.

    With the far wall at x = 0, no piece stands between a later one and the door.
    """
    carried = defaultdict(list)
    for index in sorted(range(len(packing)), key=lambda index: packing.pieces[index].x, reverse=True):
        carried[packing.supports[index]].append(index)
    order, waiting = [], carried[FLOOR]
    while waiting:
        order.append(waiting.pop())
        waiting += carried[order[-1]]
    return order


def loading_steps(packing: Packing) -> list[Step]:
    """Return the steps that load a valid packing."""
    instance, steps = packing.instance, []
    numbers: dict[int, int] = {}
    gaps, side_gaps = gaps_to_block(packing), side_gaps_to_block(packing)
    for number, index in enumerate(loading_order(packing), 1):
        numbers[index], piece = number, packing.pieces[index]
        step = Step(
            number=number,
            piece=piece,
            rests_on=numbers.get(packing.supports[index]),
            parts=parts_of(instance, piece),
            laying=laying_of(instance, piece),
            weight=weight_of(instance, piece),
            gaps=gaps.get(index),
            side_gaps=side_gaps.get(index),
        )
        steps.append(step)
    return steps


def failure_of(plan: Packing | Result | Fleet) -> str | None:
    """Return the cause, if the plan is that of a run that broke off."""
    return None if isinstance(plan, Packing) else plan.failure


def type_name(load: Load) -> str:
    """Return the name of a load's type, or else that of its standard container, or else its sizes."""
    named = load.type or standard_container(load.packing.instance)
    return named.name if named else load.packing.instance.container_text.replace(" ", "")


def write_loading_list(packing: Packing | Result | Fleet, path: PathLike, accept: Iterable[str] = ()) -> None:
    """Write one row for each piece, in the order of loading, for a spreadsheet.

    A mixed layer has a row for each of its items, all with one step.

    Args:
        packing: A valid packing, or a result of ``solve`` or ``containers``.
        path: The CSV file, which is replaced atomically.
        accept: The faults in spite of which it is written, and which it then states: "balance", "crushing".

    Raises:
        InputError: The result has no packing or is a fluid of counted tubes, or the file cannot be written.
        VerificationError: A load has a fault that is not accepted. An earlier list at ``path`` is removed.
    """
    loads, many = loads_to_document(packing, accept, path, LOADING_LIST), isinstance(packing, Fleet)
    instance, failure = packing.instance, failure_of(packing)
    columns = _columns(instance)
    faults = ["; ".join(weight_faults(load.packing).values()) for load in loads]
    if any(faults):
        columns["fault"] = "accepted_fault"
    # These are the same in every row.
    last: dict[str, object] = {} if failure is None else {"failure": failure_text(failure)}
    last["version"] = VERSION
    containers: dict[int, list[str]] = {}
    for load, fault in zip(loads, faults, strict=True):
        kind = [type_name(load)] if many else []
        # A failure is said even where nothing is loaded.
        steps = [row | {"fault": fault} for row in _rows(load.packing)] or ([] if failure is None else [{}])
        rows = ([*kind, *(step.get(key, "") for key in columns), *last.values()] for step in steps)
        containers |= dict.fromkeys(load.numbers, csv_text(rows).split("\n")[:-1])
    first = ["container", "type"] if many else []
    lines = [",".join([*first, *columns.values(), *last])]
    for number in sorted(containers):
        lines += (f"{number},{line}" for line in containers[number]) if many else containers[number]
    content = "\r\n".join([*lines, ""])
    # Without the mark, Excel takes UTF-8 for a code page.
    write_text(path, content if content.isascii() else "\ufeff" + content)


def _columns(instance: Instance) -> dict[str, str]:
    """Return the header of each column that the instance has something for."""
    unit = f" ({instance.unit})" if instance.unit else ""
    columns = {key: key for key in ("step", "item", "name")}
    columns |= {key: csv_text([[key + unit]], "") for key in ("length", "x", "z", "height")}
    columns |= {key: key for key in ("rests_on", "share")}
    if instance.whole:
        columns |= {key: key for key in ("tubes", *_LAYERS)}
    if has_weights(instance):
        columns["weight"] = "weight (kg)"
    if instance.whole or has_weights(instance):
        columns |= {key: csv_text([[key + unit]], "") for key in _END_GAPS}
    if instance.whole:
        columns |= {key: csv_text([[key + unit]], "") for key in _SIDE_GAPS}
    return columns


def _rows(packing: Packing) -> Iterator[dict[str, object]]:
    instance = packing.instance
    for number, piece, rests_on, parts, laying, _, gaps, side_gaps in loading_steps(packing):
        for index, tubes, share, weight in parts:
            item = instance.items[index]
            row: dict[str, object] = {"step": number, "item": index, "name": instance.label(index)}
            sizes = {"length": item.length, "x": piece.x, "z": piece.z, "height": piece.height}
            row |= {key: decimal_text(size) for key, size in sizes.items()}
            row |= {"rests_on": rests_on or "floor", "share": decimal_text(share, 6)}
            if piece.mix:
                row |= {"tubes": tubes, "layers": 1, "pattern": "mixed", "in_top_layer": tubes}
            elif laying is not None:
                figures = laying.layers, laying.pattern, laying.first, laying.second, laying.top
                row |= {"tubes": tubes, **dict(zip(_LAYERS, figures, strict=True))}
            for keys, own in (_END_GAPS, gaps), (_SIDE_GAPS, side_gaps):
                row |= {key: decimal_text(gap) for key, gap in zip(keys, own or (), strict=False) if gap}
            yield row if weight is None else row | {"weight": decimal_text(weight)}
