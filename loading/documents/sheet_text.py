"""What a loading sheet says of one container: its facts, warnings, steps and notes."""

from fractions import Fraction
from typing import NamedTuple

from semifluid.instances import standard_container
from semifluid.instances.units import IMPERIAL, INCH, MM, find_unit
from semifluid.loading.cargo.cautions import SideGaps, cautions, gaps_to_block
from semifluid.loading.cargo.figures import load_figures, position_text
from semifluid.loading.cargo.tube_layers import Laying
from semifluid.model import Instance, Item, Packing
from semifluid.model.loads import Load
from semifluid.model.support.numbers import decimal_text
from semifluid.model.support.text import containers_text, counted, failure_text, percent, printable

from .loading_list import Step, loading_steps, type_name

LAYERS = "layers, from the bottom"
GAPS = "block: wall / door"

_TIMES = "\u00d7"
_LETTERS_OF_LAYERS, _LETTERS_OF_A_MIX = 22, 150


class TableRow(NamedTuple):
    """A line of the table: a step's ``cells`` by their header, or a ``text`` that goes on with the step."""

    step: Step
    cells: dict[str, str]
    text: str = ""


def heading(load: Load, fleet_size: int | None) -> str:
    title = f"Loading sheet: {printable(load.packing.instance.name, 36)}"
    return title if fleet_size is None else f"{title}, {containers_text(load.numbers, 2)}"


def facts(load: Load, fleet_size: int | None) -> list[str]:
    instance, figures = load.packing.instance, load_figures(load.packing, leftovers=fleet_size is None)
    if "left over" in figures:  # Values are not the loader's business.
        figures["left over"] = figures["left over"].partition(", value")[0]
    named = f" {printable(type_name(load), 40)}," if load.type or standard_container(instance) else ""
    container = f"Container{named} inside {instance.container_text}, {percent(load.packing.fill)} filled."
    if load.copies > 1:
        container += f" Load {load.copies} containers in this way."
    if fleet_size is not None:
        container += f" The order has {counted(fleet_size, 'container')}, numbered from 0."
    said = {name: f"{name.capitalize()}: {text}." for name, text in figures.items()}
    if "centre" in figures:
        said["centre"] = f"Centre {figures['centre']}."
    lines = (("tubes", "weight", "left over"), ("centre",), ("rules",))
    return [
        container,
        *filter(None, (" ".join(said[name] for name in line if name in said) for line in lines)),
    ]


def alerts(packing: Packing, failure: str | None) -> list[str]:
    """Return what the loader must read before the first step."""
    lines = [f"Warning: {printable(text)}." for text in cautions(packing)]
    if packing.instance.left_out:
        lines.append(f"Left out of this plan: {printable(packing.instance.left_out_text)}.")
    if failure is not None:
        lines.insert(
            0, f"FAILED: {failure_text(failure, 70)}. This plan is valid, but may be far from the best."
        )
    return lines


def notes(packing: Packing) -> str:
    instance = packing.instance
    said = [f"Sizes are in {instance.unit}."] if instance.unit else []
    said.append("Load in the order of the steps, measuring from the far wall to where a piece starts.")
    if gaps_to_block(packing):
        said.append(
            '"Block" is the widest empty space at each end of a piece. '
            "Block it on the side of the wall before loading the piece."
        )
    if instance.whole:
        said.append(
            "Spread a layer that is not full evenly over the width, and board it over before loading on it."
        )
    if any(piece.mix for piece in packing):
        said.append(
            "The tubes of a mixed layer lie side by side, all from the same start. Board it over level."
        )
    if instance.staggered:
        said.append(
            f"Staggered layers lie in the grooves, and 5 {_TIMES} 9/8 means 5 layers, of 9 and 8 in turn."
        )
    return " ".join([*said, "Boards, lashing and axle loads are not part of the plan."])


def table_rows(packing: Packing) -> list[TableRow]:
    """Return a row for each step. The tubes of a mixed layer, and the width to block, follow it."""
    instance, rows = packing.instance, []
    for step in loading_steps(packing):
        rows.append(TableRow(step, _cells(instance, step)))
        rows += [TableRow(step, {}, line) for line in _mix_lines(instance, step)]
        if step.side_gaps:
            rows.append(TableRow(step, {}, _side_gaps_text(instance, step.side_gaps, step.laying)))
    return rows


def _side_gaps_text(instance: Instance, gaps: SideGaps, laying: Laying | None) -> str:
    places = ("each full layer", "the top layer") if laying and laying.layers > 1 else ("the layer",) * 2
    unit = f" {instance.unit}" if instance.unit else ""
    spaces = [
        f"{position_text(instance, gap)}{unit} in {place}"
        for gap, place in zip(gaps, places, strict=True)
        if gap
    ]
    return f"Then block the empty width: {', and '.join(spaces)}."


def _cells(instance: Instance, step: Step) -> dict[str, str]:
    piece, item = step.piece, instance.items[step.piece.item]
    cells = {
        "step": str(step.number),
        "item": _name(instance, piece.item),
        "section": _section_text(instance, item),
        "length": decimal_text(item.length, 6),
        "from wall": position_text(instance, piece.x),
        GAPS: " / ".join(position_text(instance, gap) for gap in step.gaps or ()),
        "rests on": f"step {step.rests_on}" if step.rests_on else "floor",
        "base": position_text(instance, piece.z),
        "top": position_text(instance, piece.z + piece.height),
        "kg": "" if step.weight is None else decimal_text(round(step.weight, 0 if step.weight > 100 else 1)),
    }
    if piece.mix:
        if not _has_one_section(instance, step):
            cells["section"] = "several"
        name = f"mixed layer of {counted(len(piece.mix), 'item')}:"
        return cells | {"item": name, "tubes": str(piece.tubes), LAYERS: "one layer"}
    if step.laying is not None:
        return cells | {"tubes": str(step.laying.tubes), LAYERS: _layers_text(step.laying)}
    return cells | {"share": percent(step.parts[0].share)}


def _mix_lines(instance: Instance, step: Step) -> list[str]:
    lines: list[str] = []
    one_section = _has_one_section(instance, step)
    for index, tubes in step.piece.mix:
        sizes = decimal_text(instance.items[index].length, 6)
        if not one_section:
            sizes = f"{_section_text(instance, instance.items[index])}, {sizes}"
        entry = f"{_name(instance, index)} ({sizes})"
        entry = entry if tubes == 1 else f"{tubes} {_TIMES} {entry}"
        if lines and len(lines[-1]) + len(entry) + 3 <= _LETTERS_OF_A_MIX:
            lines[-1] += f";  {entry}"
        else:
            lines.append(entry)
    return lines


def _has_one_section(instance: Instance, step: Step) -> bool:
    items = [instance.items[index] for index, _ in step.piece.contents]
    return len({(item.diameter, item.section) for item in items}) == 1


def _name(instance: Instance, index: int) -> str:
    name = printable(instance.items[index].name or f"item {index}")
    return name if len(name) <= 28 else f"{name[:15]}... (item {index})"


def _section_text(instance: Instance, item: Item) -> str:
    """Tubes go by their section in millimetres or inches, whatever the container is measured in."""
    sizes = [size for size in item.section or [item.diameter] if size]
    factor, suffix = Fraction(1), ""
    if sizes and (own := find_unit(instance.unit or "", "length")) and own not in (MM, INCH):
        usual = INCH if own in IMPERIAL else MM
        factor, suffix = own.size / usual.size, f" {usual.name}"
    sign = "Ø" if item.diameter else ""
    return sign + _TIMES.join(decimal_text(size * factor, 5) for size in sizes) + suffix


def _layers_text(laying: Laying) -> str:
    if laying.layers == 1:
        return "one layer" if laying.top_is_full else "one layer, not full"
    full = laying.layers if laying.top_is_full else laying.layers - 1
    turns = f"/{laying.second}" if laying.second != laying.first and full > 1 else ""
    text = f"{laying.pattern}: {full} {_TIMES} {laying.first}{turns}"
    if not laying.top_is_full:
        text += f", then {laying.top}" + (" on top" if len(text) <= _LETTERS_OF_LAYERS else "")
    return text
