"""The containers of a fleet as text for people."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from semifluid.loading.cargo.cautions import cautions
from semifluid.loading.cargo.figures import LAYER_ASSUMPTION, position_text, weight_text
from semifluid.loading.cargo.weights import Weighing, has_weights, weigh
from semifluid.model import Status
from semifluid.model.container_types import ContainerType
from semifluid.model.fleet import Fleet
from semifluid.model.instance import Instance
from semifluid.model.loads import Load
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import (
    aligned,
    containers_text,
    counted,
    failure_text,
    percent,
    printable,
    ranges_text,
)


def describe_fleet(fleet: Fleet) -> str:
    """Return the figures of a run, the types on offer, the loads and their warnings."""
    figures = {
        "instance": f"{printable(fleet.instance.name, 80)}: {counted(len(fleet.instance.items), 'item')}",
        "left out": printable(fleet.instance.left_out_text, 300),
        "status": f"{fleet.status}, {fleet.seconds:.2f} s, {counted(fleet.nodes, 'node')}",
        "FAILED": "" if fleet.failure is None else failure_text(fleet.failure),
        "settings": ", ".join(f"{name}={value}" for name, value in fleet.settings.items()),
        **_figures(fleet),
        "rules": fleet.instance.rules_text,
    }
    lines = [f"{name:<11} {text}" for name, text in figures.items() if text]
    tables = (
        describe_offer(fleet.instance, fleet.offer, fleet.loads),
        describe_loads(fleet.instance, fleet.loads),
        describe_cautions(fleet.loads),
    )
    return "\n\n".join(["\n".join(lines), *filter(None, tables)])


def _figures(fleet: Fleet) -> dict[str, str]:
    if fleet.status == Status.INFEASIBLE:
        cause = (
            "the containers on offer cannot hold the order" if fleet.offer else "none meet the constraints"
        )
        return {"containers": cause}
    return {
        "containers": str(fleet.count) if fleet.found else "no way to hold the order is known",
        "bound": str(fleet.bound),
        "cost": "" if fleet.cost is None else decimal_text(fleet.cost, 15),
        "cost bound": "" if fleet.cost_bound is None else decimal_text(fleet.cost_bound, 15),
    }


def describe_offer(order: Instance, offer: Sequence[ContainerType], loads: Sequence[Load]) -> str:
    """Return a table of the types on offer, with how many of each are used."""
    used: Counter[ContainerType | None] = Counter()
    for load in loads:
        used[load.type] += load.copies
    rows = [
        {
            "type": printable(kind.name, 40),
            "inside": Instance(kind.container, (), unit=order.unit).container_text,
            "door": " x ".join(decimal_text(size, 7) for size in kind.door or ()),
            "payload (kg)": "" if kind.payload is None else decimal_text(kind.payload, 7),
            "cost": decimal_text(kind.cost, 15),
            "on offer": "any" if kind.count is None else str(kind.count),
            "used": str(used[kind]),
        }
        for kind in offer
    ]
    return "\n".join(_table(rows))


def describe_loads(order: Instance, loads: Sequence[Load]) -> str:
    """Return a table with a row for each different load, then their totals and what the figures assume."""
    weighings = [weigh(load.packing) for load in loads] if has_weights(order) else []
    repeats = any(load.copies > 1 for load in loads)
    rows = [
        {
            "container": ranges_text(numbers),
            "times": str(len(numbers)) if repeats else "",
            "type": printable(kind.name, 40) if kind else "",
            "pieces": str(len(packing)),
            "tubes": str(sum(packing.tubes)) if order.whole else "",
            "  fill": percent(packing.fill),
        }
        for packing, kind, numbers in loads
    ]
    for row, load, weighing in zip(rows, loads, weighings, strict=False):
        row |= _weight_cells(load.packing.instance, weighing)
    lines = _table(rows)
    totals = []
    if loads and (weighings or order.whole) and not order.left_out:
        totals.append("Nothing is left over.")
    if weighings:
        pairs = zip(weighings, loads, strict=True)
        total = sum((weighing.kilograms * load.copies for weighing, load in pairs), Fraction(0))
        unweighed = max(weighing.unweighed for weighing in weighings)
        totals.append(f"The loads weigh {weight_text(Weighing(total, unweighed, None))} kg.")
    if totals:
        lines.append(" ".join(totals))
    if any(weighing.centre for weighing in weighings):
        lines.append("The centre of gravity is measured from the far wall and from the floor.")
        if order.whole:
            lines.append(LAYER_ASSUMPTION)
    return "\n".join(lines)


def describe_cautions(loads: Sequence[Load]) -> str:
    """Return a line for each thing that is unsafe, with all the containers that it concerns."""
    concerned: dict[str, list[int]] = {}
    for load in loads:
        for text in cautions(load.packing):
            concerned.setdefault(text, []).extend(load.numbers)
    return "\n".join(
        f"Warning, {containers_text(sorted(numbers))}: {printable(text)}."
        for text, numbers in concerned.items()
    )


def _weight_cells(instance: Instance, weighing: Weighing) -> dict[str, str]:
    payload = instance.payload
    unit = f" ({instance.unit})" if instance.unit else ""
    x, z = [position_text(instance, at) for at in weighing.centre] if weighing.centre else ("", "")
    return {
        "weight (kg)": weight_text(weighing),
        "spare (kg)": "" if payload is None else decimal_text(payload - weighing.kilograms, 6),
        f"centre x{unit}": x,
        f"z{unit}": z,
    }


def _table(rows: Sequence[dict[str, str]]) -> list[str]:
    """Return the lines of a table, without the columns that are empty."""
    header = [key for key in (rows[0] if rows else ()) if any(row[key] for row in rows)]
    sides = "".join("<" if key in ("type", "inside") else ">" for key in header)
    return aligned([header, *([row[key] for key in header] for row in rows)], sides) if rows else []
